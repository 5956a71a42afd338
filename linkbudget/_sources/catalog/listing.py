"""What a person is told of an object: its inputs with their sources, or a few words."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from linkbudget._analysis.budget import Budget
from linkbudget._base import kinds
from linkbudget._base.table import tables_of
from linkbudget._model.band import Band, gigahertz
from linkbudget._model.base import Leaf, Model, leaves
from linkbudget._model.conversion import Conversion
from linkbudget._model.link import Link
from linkbudget._model.origins import Origin, covers, origins_of, parts_of
from linkbudget._model.site import Site
from linkbudget._model.telemetry import Telemetry
from linkbudget._model.weather import WeatherModel


class Input(NamedTuple):
    """One field of an object, and where its value came from."""

    field: str
    value: float | str
    unit: str
    status: str
    source: str


def inputs_of(
    whole: Model, cell: Callable[[Leaf], tuple[float | str, str]] = Leaf.cell
) -> list[Input]:
    """Every field but the names. Of a link's weather, only that which it uses."""
    origins, parts = origins_of(whole), dict(_all_parts(whole, ""))
    unused = [
        f"{prefix}site.weather.{index}"
        for prefix, link in parts.items()
        if isinstance(link, Link)
        for index, weather in enumerate(link.site.weather)
        if weather != link.weather
    ]
    rows = []
    for leaf in leaves(whole):
        above, dot, name = leaf.path.rpartition(".")
        owner = parts.get(above + dot)
        if (owner and name == "name") or any(covers(each, leaf.path) for each in unused):
            continue
        unmarked = Origin(owner.source if isinstance(owner, WeatherModel) else "")
        source, status = origins.get(leaf.path, unmarked)
        rows.append(Input(leaf.path, *cell(leaf), status, source))
    return rows


def summary(value: Model | None) -> str:
    """A few words on an entry. None is one that waits for its weather."""
    match value:
        case None:
            return "its weather is read when it is asked for"
        case Band():
            return _gigahertz(value.frequency)
        case Site():
            frequencies = ", ".join(_gigahertz(each.frequency) for each in value.weather)
            return f"weather at {frequencies}" if frequencies else "no weather"
        case Link():
            return tables_of(value)[0].title.removeprefix("Link ")
        case Budget():
            return tables_of(value)[0].title.partition(": ")[2]
        case Conversion():
            return f"{_gigahertz(value.from_frequency)} to {_gigahertz(value.to_frequency)}"
        case Telemetry():
            return ", ".join(code.name for code in value.codes)
    shown = [leaf.cell() for leaf in leaves(value) if leaf.path != "name"][:2]
    return ", ".join(
        f"{cell if isinstance(cell, str) else format(cell, '.4g')} {unit}".strip()
        for cell, unit in shown
    )


def _all_parts(whole: object, prefix: str) -> Iterator[tuple[str, object]]:
    yield prefix, whole
    for name, part in parts_of(whole):
        yield from _all_parts(part, f"{prefix}{name}.")


def _gigahertz(frequency: object) -> str:
    return gigahertz(kinds.FREQUENCY.plain(frequency))
