"""Questions asked of links."""
