"""A model object's numeric fields as the plain SI numbers that enter the arithmetic.

Each class lists them with their types, so that mypy checks the arithmetic:

    class _BandSI:
        frequency: Reals
        bandwidth: Reals | None

    class Band(Model):
        ...
        _si = si_values(_BandSI)

A test holds each list to its class's fields.
"""

from functools import cached_property
from typing import TypeVar

import attrs

from linkbudget._base.table import Tabular

_Values = TypeVar("_Values")


def si_values(declared: type[_Values]) -> cached_property[_Values]:
    """A property that holds an instance of `declared`. A part that stands for a number is None."""

    def convert(whole: attrs.AttrsInstance) -> _Values:
        values = declared()
        for field in attrs.fields(type(whole)):
            if kind := field.metadata.get("kind"):
                value = getattr(whole, field.name)
                is_number = value is not None and not isinstance(value, Tabular)
                setattr(values, field.name, kind.plain(value) if is_number else None)
        return values

    return cached_property(convert)
