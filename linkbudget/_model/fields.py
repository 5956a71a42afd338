"""Declaring the fields of model objects, each with its checks.

A field's metadata has its `kind` and `form` if it is a number, and its `part` if it holds objects,
with the `classes` of ours among them where there are several. A `tacit` field is neither shown nor
saved while it has its default.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar, dataclass_transform

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, check_type
from linkbudget._base.types import Field, Measure, Quantity
from linkbudget._base.units import Kind

_Class = TypeVar("_Class", bound=type)


def _converting(convert: Callable[[Any, str], object], **options: Any) -> Any:
    converter: Any = attrs.Converter(lambda x, field: convert(x, field.name), takes_field=True)
    return attrs.field(converter=converter, **options)


def measured(
    kind: Kind,
    *,
    default: object = attrs.NOTHING,
    form: str = "any",
    classes: tuple[type, ...] = (),
    tacit: bool = False,
    **options: Any,
) -> Any:
    """A numeric field, or one of `classes` in its place.

    Its `form` is "any" (it broadcasts), "one" (a scalar) or "rows" (a list).
    """

    def convert(value: object, name: str) -> object:
        if (value is None and default is None) or isinstance(value, classes):
            return value
        if form == "one":
            kind.read_one(name, value)
        kept = kind.keep(name, value)
        if form == "rows" and np.ndim(kind.plain(kept)) != 1:
            raise LinkBudgetError(f"{name}: got {brief(value)}. Give a flat list of values.")
        return kept

    metadata = {"kind": kind, "form": form, "tacit": tacit}
    if classes:
        metadata |= {"part": classes[0], "classes": classes}
    return _converting(convert, default=default, metadata=metadata, **options)


def part(cls: type, *, default: object = attrs.NOTHING, **options: Any) -> Any:
    """A field that holds an instance of `cls`."""

    def check(_: object, field: Any, value: object) -> None:
        if value is not None or default is not None:
            check_type(field.name, value, cls)

    return attrs.field(default=default, validator=check, metadata={"part": cls}, **options)


def parts(cls: type, *, tacit: bool = False, **options: Any) -> Any:
    """A field that holds any number of instances of `cls`, as a tuple."""

    def convert(value: Any, name: str) -> tuple[object, ...]:
        if value is None and tacit:
            return ()
        items = tuple(value) if isinstance(value, list | tuple) else (value,)
        for item in items:
            check_type(name, item, cls)
        return items

    return _converting(convert, metadata={"part": cls, "many": True, "tacit": tacit}, **options)


def _texts(value: str | Sequence[str], field: "attrs.Attribute[object]") -> tuple[str, ...]:
    texts = tuple(value) if isinstance(value, list | tuple) else (value,)
    for text in texts:
        check_type(field.name, text, str)
    return tuple(map(str, texts))


#: The converter of a field that holds one text or several.
TEXTS = attrs.Converter(_texts, takes_field=True)


class Losses(Mapping[str, Quantity]):
    """Decibels by name, which cannot be changed."""

    def __init__(self, given: Mapping[str, object] | None, field: str) -> None:
        if not isinstance(given, Mapping | None):
            raise LinkBudgetError(
                f'{field}: got {brief(given)}. Give names and decibels, as in {{"Rain": "2 dB"}}.'
            )
        self._losses: dict[str, Any] = {}
        for name, loss in (given or {}).items():
            if not isinstance(name, str) or not name.strip():
                raise LinkBudgetError(
                    f'{field}: {brief(name)} is no name. Give one such as "Rain".'
                )
            self._losses[name] = kinds.LOSS.keep(f"{field}.{name}", loss)

    def __getitem__(self, name: str) -> Quantity:
        loss: Quantity = self._losses[name]
        return loss

    def __iter__(self) -> Iterator[str]:
        return iter(self._losses)

    def __len__(self) -> int:
        return len(self._losses)

    def __repr__(self) -> str:
        return repr(self._losses)


NamedLosses: TypeAlias = Field[Mapping[str, Quantity], Mapping[str, Measure] | None]


def named_losses(*, default: None, **options: Any) -> Any:
    """A field that holds `Losses`."""
    return _converting(Losses, default=default, metadata={"losses": True, "tacit": True}, **options)


def _own_first(cls: type, fields: list[Any]) -> list[Any]:
    return sorted(fields, key=lambda field: field.inherited)


# Not declared frozen: mypy would then read an inherited field as the type that it is given in.
@dataclass_transform(
    eq_default=False,
    field_specifiers=(measured, part, parts, named_losses, attrs.field),
)
def model(*, kw_only: bool = False, init: bool = True) -> Callable[[_Class], _Class]:
    """Make a class of such fields frozen, and show its constructor to type checkers."""
    return attrs.frozen(
        eq=False, repr=False, slots=False, kw_only=kw_only, init=init, field_transformer=_own_first
    )
