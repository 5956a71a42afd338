"""Tracks from an ephemeris or from JPL Horizons."""
