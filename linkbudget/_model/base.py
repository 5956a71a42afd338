"""What model objects share: checked fields, equality by value, printing and `replace`."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple, Self, TypeVar, dataclass_transform

import attrs
import numpy as np

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, brief, check_type, located, match_name
from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.types import Quantity
from linkbudget._base.units import Kind, common_shape

_Class = TypeVar("_Class", bound=type)


def measured(
    kind: Kind, *, default: object = attrs.NOTHING, form: str = "any", **options: Any
) -> Any:
    """A numeric field. Its `form` is "any" (it broadcasts), "one" (a scalar) or "rows" (a list)."""

    def convert(value: object, field: Any) -> object:
        if value is None and default is None:
            return None
        if form == "one":
            kind.read_one(field.name, value)
        kept = kind.keep(field.name, value)
        if form == "rows" and np.ndim(kind.plain(kept)) != 1:
            raise LinkBudgetError(f"{field.name}: got {brief(value)}. Give a flat list of values.")
        return kept

    converter: Any = attrs.Converter(convert, takes_field=True)
    metadata = {"kind": kind, "form": form}
    return attrs.field(default=default, converter=converter, metadata=metadata, **options)


def part(cls: type, *, default: object = attrs.NOTHING, **options: Any) -> Any:
    """A field that holds an instance of `cls`."""

    def check(_: object, field: Any, value: object) -> None:
        if value is not None or default is not None:
            check_type(field.name, value, cls)

    return attrs.field(default=default, validator=check, metadata={"part": cls}, **options)


def parts(cls: type, **options: Any) -> Any:
    """A field that holds any number of instances of `cls`, as a tuple."""

    def convert(value: Any, field: Any) -> tuple[Any, ...]:
        items = tuple(value) if isinstance(value, list | tuple) else (value,)
        for item in items:
            check_type(field.name, item, cls)
        return items

    converter: Any = attrs.Converter(convert, takes_field=True)
    return attrs.field(converter=converter, metadata={"part": cls, "many": True}, **options)


@dataclass_transform(
    eq_default=False, frozen_default=True, field_specifiers=(measured, part, parts, attrs.field)
)
def model(*, kw_only: bool = False, init: bool = True) -> Callable[[_Class], _Class]:
    """Make a class of such fields frozen, and show its constructor to type checkers."""
    return attrs.frozen(eq=False, repr=False, slots=False, kw_only=kw_only, init=init)


class Leaf(NamedTuple):
    """A field that holds no further model object, and the dotted path to it."""

    path: str
    value: Any
    kind: Kind | None
    form: str | None

    def numeric_kind(self) -> Kind:
        """The kind of a field that can be varied as an array, ours or a user's own antenna's."""
        if self.kind and self.form == "any" and not isinstance(self.value, Model):
            return self.kind
        if self.kind is None and isinstance(self.value, Quantity):
            return kinds.for_unit(f"{self.value.units:~C}")
        if self.kind is None and isinstance(self.value, int | float | np.number | np.ndarray):
            return kinds.NUMBER
        cure = 'Give the path to a number, such as "station.antenna.efficiency".'
        if isinstance(self.value, Model):
            inside = (x.path for x in leaves(self.value, f"{self.path}.") if x.form == "any")
            cure = f"Choose one of its fields: {', '.join(inside) or 'it has none'}."
        raise LinkBudgetError(f'"{self.path}" is not a number that can be varied. {cure}')

    def cell(self) -> tuple[Any, str]:
        """The value and its unit, for a table."""
        if self.kind is None:
            return (self.value if isinstance(self.value, str) else repr(self.value)), ""
        magnitude, unit = self.kind.shown(self.value)
        if "%" in self.kind.symbols:
            magnitude, unit = magnitude * 100, "%"
        elif "dBi" in self.kind.aliases:
            unit = "dBi"
        return (_array_text(magnitude) if np.ndim(magnitude) else magnitude), unit


class Comparable:
    """Equality and hash by the values of an attrs class's fields, whatever their units."""

    def _key(self) -> tuple[object, ...]:
        fields = [field for field in fields_of(self) if field.eq]
        return tuple(_value_key(getattr(self, f.name), f.metadata.get("kind")) for f in fields)

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and bool(other._key() == self._key())

    def __hash__(self) -> int:
        return hash(self._key())


class Model(Comparable, Tabular):
    """Base of the frozen objects that users build."""

    def __attrs_post_init__(self) -> None:
        common_shape(self._shapes)
        self._check()

    def _check(self) -> None:
        """Refuse fields that are each valid but do not go together."""

    @cached_property
    def _si(self) -> SimpleNamespace:
        """The numeric fields as plain numbers."""
        numeric = {f.name: f.metadata["kind"] for f in fields_of(self) if "kind" in f.metadata}
        values = {name: getattr(self, name) for name in numeric}
        plain = {
            n: v if v is None or isinstance(v, Model) else numeric[n].plain(v)
            for n, v in values.items()
        }
        return SimpleNamespace(**plain)

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each field, here or in a part, that is an array and broadcasts."""
        shapes = {
            leaf.path: np.shape(getattr(leaf.value, "magnitude", leaf.value))
            for leaf in leaves(self)
            if leaf.form == "any"
        }
        return {path: shape for path, shape in shapes.items() if shape}

    def replace(self, changes: Mapping[str, object]) -> Self:
        """A changed, validated copy. Keys are dotted paths, as in "station.antenna.efficiency"."""
        check_type("changes", changes, Mapping)
        changed: Self = _replaced(self, changes)
        return changed

    def _title(self) -> str:
        return " ".join([type(self).__name__, getattr(self, "name", "")]).strip()

    def _shown_leaves(self) -> list[Leaf]:
        return list(leaves(self))

    def _table(self) -> Table:
        shown = self._shown_leaves()
        values, units = zip(*(leaf.cell() for leaf in shown), strict=True)
        paths = Column("field", [leaf.path for leaf in shown])
        return Table(
            self._title(), [paths, Column("value", values, spec=".10g"), Column("unit", units)]
        )

    def __repr__(self) -> str:
        given = ((f, getattr(self, f.name)) for f in fields_of(self) if f.repr)
        inside = (
            f"{f.name}={_short(v, f.metadata.get('kind'))}" for f, v in given if v is not None
        )
        return f"{type(self).__name__}({', '.join(inside)})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def fields_of(thing: Any) -> tuple[Any, ...]:
    """The fields of an attrs class or instance."""
    return tuple(attrs.fields(thing if isinstance(thing, type) else type(thing)))


def leaves(whole: Model, prefix: str = "") -> Iterator[Leaf]:
    """Every field that is set, down through the parts."""
    for field in fields_of(whole):
        value, path = getattr(whole, field.name), prefix + field.name
        if isinstance(value, Model):
            yield from leaves(value, f"{path}.")
        elif field.metadata.get("many"):
            for index, item in enumerate(value):
                yield from leaves(item, f"{path}.{index}.")
        elif value is not None and field.repr and not (isinstance(value, str) and not value):
            yield Leaf(path, value, field.metadata.get("kind"), field.metadata.get("form"))


def find_leaf(thing: Any, path: str) -> Leaf:
    """The field at a dotted path."""
    check_type("path", path, str)
    walked = ""
    metadata: Mapping[str, Any] = {}
    for step in path.split("."):
        children = _children(thing)
        with located(f'"{path}": '):
            name = match_name(step, children, "field")
        ours = isinstance(thing, Model)
        metadata = getattr(attrs.fields(type(thing)), name).metadata if ours else {}
        walked, thing = f"{walked}.{name}", children[name]
    return Leaf(walked[1:], thing, metadata.get("kind"), metadata.get("form"))


def _children(thing: Any) -> dict[str, Any]:
    """What a path can step into: our objects, tuples, and users' attrs classes and dataclasses."""
    if isinstance(thing, tuple):
        return {str(index): item for index, item in enumerate(thing)}
    if attrs.has(type(thing)):
        return {f.name: getattr(thing, f.name) for f in fields_of(thing) if f.init}
    if dataclasses.is_dataclass(thing):
        return {f.name: getattr(thing, f.name) for f in dataclasses.fields(thing) if f.init}
    return {}


def _replaced(thing: Any, changes: Mapping[str, Any], prefix: str = "") -> Any:
    """All changes to one object are made at once, since some are only valid together."""
    children = _children(thing)
    own: dict[str, Any] = {}
    deeper: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        step, dot, rest = str(path).partition(".")
        if not children:
            raise LinkBudgetError(
                f'"{prefix}{path}": {prefix[:-1]} is {brief(thing)}, which has no fields to '
                "change. Replace it whole."
            )
        with located(f'"{prefix}{path}": '):
            name = match_name(step, [*children, *getattr(thing, "_other_arguments", ())], "field")
        if dot:
            deeper.setdefault(name, {})[rest] = value
        else:
            own[name] = value
    for name, inner in deeper.items():
        own[name] = _replaced(own.get(name, children.get(name)), inner, f"{prefix}{name}.")
    if isinstance(thing, tuple):
        return tuple((children | own).values())
    with located(prefix):
        if hasattr(thing, "_evolved"):
            return thing._evolved(own)
        if attrs.has(type(thing)):
            return attrs.evolve(thing, **own)
        return dataclasses.replace(thing, **own)


def _value_key(value: Any, kind: Kind | None) -> object:
    if isinstance(value, Quantity):
        value = kind.plain(value) if kind else value.magnitude
    if isinstance(value, Mapping):
        return tuple((name, _value_key(each, None)) for name, each in value.items())
    if isinstance(value, list | tuple):
        return tuple(_value_key(each, None) for each in value)
    if not isinstance(value, float | np.ndarray):
        return value
    if np.asarray(value).dtype.kind != "f":
        return np.shape(value), tuple(np.ravel(value).tolist())
    # Twelve digits or so: "8.42 GHz" and "8420 MHz" may differ in their last bit.
    mantissa, exponent = np.frexp(value)
    return np.shape(value), (np.ldexp(np.round(mantissa * 2**40), exponent - 40) + 0.0).tobytes()


def _array_text(array: Any) -> str:
    flat = [
        f"{number:.6g}" for number in np.ravel(array)[[0, -1] if array.size > 5 else slice(None)]
    ]
    if array.size > 5:
        return f"[{flat[0]} ... {flat[1]}] ({' x '.join(map(str, array.shape))} values)"
    return f"[{', '.join(flat)}]"


def _short(value: Any, kind: Kind | None) -> str:
    if kind is None or isinstance(value, Model):
        return repr(value)
    magnitude, unit = kind.shown(value)
    text = _array_text(magnitude) if np.ndim(magnitude) else f"{magnitude:.10g}"
    return f"'{text} {unit}'" if unit else text
