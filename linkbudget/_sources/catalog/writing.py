"""From model objects to the text of a TOML file."""

import json
import re
from typing import Any

import numpy as np

from linkbudget._base.errors import LinkBudgetError, located
from linkbudget._base.units import Kind
from linkbudget._model.antennas import is_built_in
from linkbudget._model.base import Model, stated
from linkbudget._sources.catalog.schema import FORMAT, SECTION_OF, Entries, Entry, Origin, joined

_LINE = 100


def catalog_text(entries: Entries) -> str:
    """A file that stands alone. A part that equals an entry is written as that entry's name."""
    lines = [f"format = {FORMAT}"]
    for section, listed in entries.items():
        for name, entry in listed.items():
            with located(f"[{section}.{name}] "):
                table = _Writer(entry, entries).table(entry.value, "")
            if table.get("name") == name:
                del table["name"]
            lines += _table_lines(f"{section}.{_key(name)}", table)
    return "\n".join(lines) + "\n"


class _Writer:
    def __init__(self, entry: Entry, entries: Entries) -> None:
        self._origins, self._entries = entry.origins, entries

    def table(self, model: Model, path: str) -> dict[str, Any]:
        table = _origin_table(self._origins.get(path, Origin()))
        sources = {}
        for field, value in stated(model):
            inner = joined(path, field.name)
            if value is None or (
                isinstance(value, str | tuple) and not value and field.name not in ("name", "value")
            ):
                continue
            if field.metadata.get("many"):
                table[field.name] = [
                    self._part(each, joined(inner, n)) for n, each in enumerate(value)
                ]
            elif isinstance(value, Model) or field.name == "antenna":
                table[field.name] = self._part(value, inner)
                continue
            else:
                kind = field.metadata.get("kind")
                table[field.name] = _numbers(kind, value) if kind else value
            if inner in self._origins:
                sources[field.name] = _origin_table(self._origins[inner])
        return table | ({"sources": sources} if sources else {})

    def _part(self, value: Any, path: str) -> Any:
        if path.endswith("antenna") and not is_built_in(value):
            raise LinkBudgetError(
                f"{path}: a {type(value).__name__} is code, and a catalog holds only data. "
                "Save a Dish or a FixedGain in its place, and swap yours in after loading."
            )
        for name, entry in self._entries.get(SECTION_OF.get(type(value), ""), {}).items():
            if entry.value == value:
                return name
        return self.table(value, path)


def _origin_table(origin: Origin) -> dict[str, Any]:
    return {key: text for key, text in origin._asdict().items() if text}


def _numbers(kind: Kind, value: Any) -> Any:
    magnitude, unit = kind.shown(value)
    unit = "dBi" if "dBi" in kind.aliases else unit

    def typed(numbers: Any) -> Any:
        if isinstance(numbers, list):
            return [typed(each) for each in numbers]
        return f"{repr(numbers).removesuffix('.0')} {unit}" if unit else numbers

    return typed(np.asarray(magnitude).tolist())


def _table_lines(heading: str, table: dict[str, Any], brackets: str = "[{}]") -> list[str]:
    own, below = ["", brackets.format(heading)], []
    for key, value in table.items():
        line, inner = f"{_key(key)} = {_inline(value)}", f"{heading}.{_key(key)}"
        if len(line) <= _LINE or not isinstance(value, dict | list):
            own.append(line)
        elif isinstance(value, dict):
            below += _table_lines(inner, value)
        elif all(isinstance(each, dict) for each in value):
            below += [text for each in value for text in _table_lines(inner, each, "[[{}]]")]
        else:
            own += [f"{_key(key)} = [", *(f"    {_inline(each)}," for each in value), "]"]
    return own + below


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_inline(each)}' for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    # TOML's numbers and strings are JSON's, except that it wants the delete character escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)
