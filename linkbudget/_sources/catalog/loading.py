"""Finding catalog files, and reading them with all that they include."""

import re
import tomllib
from functools import partial
from pathlib import Path

from linkbudget._base.errors import (
    LinkBudgetError,
    brief,
    check_type,
    error_prefix,
    fold,
    match_name,
)
from linkbudget._sources.catalog.building import Scope, build_entry
from linkbudget._sources.catalog.entries import Entries, Entry, overlaid
from linkbudget._sources.catalog.schema import FORMAT, SECTIONS, Toml, known_keys
from linkbudget._sources.files import MEGABYTE, FilePath, as_path, read_text

_LARGEST_FILE = 10 * MEGABYTE
_DEEPEST_INCLUDE = 20


def shipped() -> dict[str, Path]:
    """The shipped catalogs: inside the package once it is built, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    folder = (
        package / "catalogs" if (package / "catalogs").is_dir() else package.parent / "catalogs"
    )
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def locate(source: FilePath, folder: Path) -> Path:
    """The shipped catalog of this name, or else this file, relative to `folder`."""
    names = shipped()
    if isinstance(source, str) and fold(source) in names:
        return names[fold(source)]
    path = folder / as_path(source)
    if isinstance(source, str) and re.fullmatch(r"[\w -]{0,200}", source) and not path.is_file():
        with error_prefix("there is no such file, and "):
            match_name(source, names, "shipped catalog")
    return path


def load(path: Path) -> Entries:
    """The entries of a file and of those that it includes."""
    return _load(path, (), {})[0]


def _load(
    path: Path, chain: tuple[Path, ...], loaded: dict[Path, tuple[Entries, int]]
) -> tuple[Entries, int]:
    """The entries, and how deep the includes go below this file. Each file is read once."""
    real = path.resolve()
    if real in chain:
        cycle = " -> ".join(each.name for each in (*chain[chain.index(real) :], real))
        raise LinkBudgetError(f"the includes form a cycle, {cycle}. Remove one of them.")
    if len(chain) + loaded.get(real, ({}, 0))[1] > _DEEPEST_INCLUDE:
        raise LinkBudgetError(
            f"includes go more than {_DEEPEST_INCLUDE} deep. Include the files side by side."
        )
    if real not in loaded:
        entries: Entries = {section: {} for section in SECTIONS}
        depth = 0
        with error_prefix(f"{path}: "):
            document = parse(read_text(path, _LARGEST_FILE))
            includes = document.get("include", [])
            for source in includes if isinstance(includes, list) else [includes]:
                check_type("include", source, str)
                included, below = _load(locate(source, path.parent), (*chain, real), loaded)
                depth = max(depth, below + 1)
                for section, listed in included.items():
                    entries[section] = overlaid(entries[section], listed)
            entries = _add_own(document, entries, path)
        if real not in shipped().values():
            _check_own(document, entries)
        loaded[real] = entries, depth
    return loaded[real]


def parse(text: str) -> Toml:
    """The top level of a catalog, with its format checked first."""
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else ""
        cure = 'Values with units go in straight quotes, as in "32 GHz".'
        if unseen := re.search(r"[^\S \t]|[\u200b\ufeff]", line):
            cure = f"It has the invisible character U+{ord(unseen[0]):04X}. Type a plain blank."
        where = f" in {brief(line)}" if number else ""
        raise LinkBudgetError(f"TOML syntax error: {error}{where}. {cure}") from None
    version = next((value for key, value in document.items() if fold(key) == "format"), FORMAT)
    if type(version) is not int or version < 1:
        raise LinkBudgetError(f"format: got {brief(version)}. Write format = {FORMAT}.")
    if version > FORMAT:
        raise LinkBudgetError(
            f"format {version} is newer than this linkbudget, which reads format {FORMAT}. "
            "Upgrade linkbudget."
        )
    return known_keys(document, ["format", "include", *SECTIONS])


def _add_own(document: Toml, included: Entries, path: Path) -> Entries:
    """The included entries, with a document's own over them."""
    scope = Scope({}, included, path.parent.absolute())
    for section in SECTIONS:
        tables = document.get(section, {})
        if not isinstance(tables, dict):
            raise LinkBudgetError(
                f"{section}: got {brief(tables)}. Give named tables, as in [{section}.name]."
            )
        own = {
            name: Entry(section, name, partial(build_entry, scope, section, name, table), path)
            for name, table in tables.items()
        }
        with error_prefix(f"{section}: "):
            scope.entries[section] = overlaid(included[section], own)
    return scope.entries


def _check_own(document: Toml, entries: Entries) -> None:
    """Find a file's faults now, where that needs no weather file, no extra and no analysis."""
    for section in SECTIONS:
        for name in document.get(section, ()) if section != "budgets" else ():
            entries[section][name].if_quick()
