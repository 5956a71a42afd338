"""What the commands share: finding links in catalogs, and drawing."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from linkbudget._base.errors import LinkBudgetError, error_prefix, fold, match_name
from linkbudget._model.link import AnyLink, equation_of
from linkbudget._sources.catalog.catalog import Catalog
from linkbudget._sources.catalog.loading import shipped
from linkbudget._sources.catalog.schema import SECTIONS, noun
from linkbudget._sources.files import as_path

STUDY = "w-band-study"
_MOST_PANELS = 6


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that the user gave."""
    found = {name: getattr(options, name, None) for name in names}
    return {name: value for name, value in found.items() if value is not None}


def catalog_with(name: str, options: Namespace, *sections: str) -> Catalog:
    """The catalog asked for, or else the shipped one that has this entry, the study's first."""
    if options.catalog is not None:
        return Catalog.load(options.catalog)
    seen: list[str] = []
    for catalog in map(_shipped, sorted(shipped(), key=STUDY.__ne__)):
        seen += (each for section in sections or SECTIONS for each in catalog.names(section))
        if fold(name) in map(fold, seen):
            break
    with error_prefix("in the shipped catalogs: "):
        match_name(name, seen, noun(sections[0]) if sections else "entry")
    return catalog


def swaps(link: AnyLink, options: Namespace) -> dict[str, object]:
    """The changes that --site, --station and --distance make to a link."""
    changes = given(options, "site", "station", "distance")
    ground = equation_of(link).ground
    for flag in changes.keys() - {"distance"} if ground is None else ():
        raise LinkBudgetError(f"--{flag}: a relay has no end on the ground. Leave it out.")
    if "station" in changes:
        changes[str(ground)] = changes.pop("station")
    if "distance" in changes and ground is not None:
        changes["altitude"] = None
    return changes


def draw(
    options: Namespace,
    panels: Callable[..., object] | Sequence[Callable[..., object]],
    size: tuple[float, float] = (8, 4.5),
) -> None:
    """Write the file of --plot, if it is given, with a panel of `size` for each function."""
    if options.plot is None:
        return
    from linkbudget.plot._files import save_panels

    listed = [panels] if callable(panels) else panels
    if len(listed) > _MOST_PANELS:
        raise LinkBudgetError(
            f"--plot: there are {len(listed)} cases, and a figure holds {_MOST_PANELS}. "
            "Give fewer, or take --report."
        )
    save_panels(as_path(options.plot), listed, (size[0] * len(listed), size[1]))


@cache
def _shipped(name: str) -> Catalog:
    return Catalog.load(name)
