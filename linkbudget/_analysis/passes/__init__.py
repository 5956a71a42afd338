"""Data return over real passes."""
