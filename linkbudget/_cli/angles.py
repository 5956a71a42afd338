"""Angles as they are typed on a command line."""

import re

DEGREES = "a bare number is in degrees"


def angle(text: str) -> str:
    """An angle as it was typed. A bare number is in degrees."""
    return f"{text} deg" if re.fullmatch(r".*[\d.] *", text) else text
