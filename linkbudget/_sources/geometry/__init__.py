"""Tracks from an ephemeris, from JPL Horizons, or from a mission's trajectory file."""
