"""Catalogs, weather files, ITU-R models and ephemerides: the only code that reads files."""
