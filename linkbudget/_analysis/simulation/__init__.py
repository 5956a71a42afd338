"""A plan in weather that comes and goes."""
