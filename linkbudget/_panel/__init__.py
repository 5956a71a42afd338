"""The panel that `explore` shows in a notebook."""
