"""Results of one kind side by side, each with the conditions that it was computed for."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar

import attrs
import numpy as np

from linkbudget._analysis.budget import Budget, recipes_of
from linkbudget._base.errors import LinkBudgetError, fold
from linkbudget._base.table import Column, Table, Tabular, tables_of
from linkbudget._base.types import Quantity
from linkbudget._model.base import Leaf, Model, leaves
from linkbudget._sources.catalog.listing import cell_of

Cell: TypeAlias = float | str | None
#: Values with their formats, by name and unit.
Rows: TypeAlias = dict[tuple[str, str], tuple[Cell, str]]
_Key = TypeVar("_Key")
MOST_CASES = 200
#: The verdicts on tolerances, and the standard deviations that each takes from the mean margin.
SIGMAS = {"Mean margin": 0, "Mean less 2 sigma": 2, "Mean less 3 sigma": 3}

#: What every exported budget states, where it has it, and in which unit.
_ALWAYS = {
    "link.band.frequency": "GHz",
    "link.distance": "km",
    "link.altitude": "km",
    "elevation": "deg",
    "availability": "%",
    "rate": "bit/s",
    "sun_angle": "deg",
}
#: The conditions that budgets side by side show, even where they are the same for all.
_SHOWN = ("elevation", "availability", "rate", "sun_angle")
_SUMMARY = ("The link closes", "The link does not", "At this rate", "Highest", "Margin:", "Flux")


class Condition(NamedTuple):
    """A value that a result was computed for."""

    value: Cell
    unit: str = ""

    @classmethod
    def of(cls, leaf: Leaf) -> "Condition":
        return cls(None) if leaf.value is None else cls(*cell_of(leaf))

    def to(self, unit: str) -> "Condition":
        if self.value is None or isinstance(self.value, str) or unit == self.unit:
            return self
        return Condition(float(f"{Quantity(self.value, self.unit).m_as(unit):.15g}"), unit)

    def __str__(self) -> str:
        if self.value is None or isinstance(self.value, str):
            return self.value or "none"
        return f"{self.value:.6g} {self.unit}".strip()


@attrs.frozen
class Case:
    """A result, the object that it was computed from, and the conditions that tell it apart."""

    name: str
    result: Tabular
    subject: Model
    conditions: Mapping[str, Condition] = attrs.field(factory=dict)
    #: The conditions that the user asked about, which a case on its own repeats under its table.
    asked: Sequence[str] = ()
    #: The condition that was solved for, and the aim, such as "the link just closes".
    solved: tuple[str, str] | None = None

    @property
    def remarks(self) -> list[str]:
        """Sentences on what was changed and what was solved for."""
        path, aim = self.solved or ("", "")
        changes = ", ".join(f"{k} = {self.conditions[k]}" for k in self.asked if k != path)
        remarks = [f"With {changes}."] if changes else []
        return remarks + [f"Solved: {aim} at {path} = {self.conditions.get(path)}."] * bool(path)

    @property
    def table(self) -> Table:
        own = tables_of(self.result)[0]
        return attrs.evolve(own, notes=[*own.notes, *self.remarks])

    @property
    def shown(self) -> dict[str, Condition]:
        """The conditions above its column."""
        own = {name: each for name, each in self.stated.items() if name in _SHOWN}
        return own | {name: each for name, each in self.conditions.items() if name not in own}

    @cached_property
    def stated(self) -> dict[str, Condition]:
        """All of its conditions, as an export states them."""
        stated = {"case": Condition(self.name)}
        if isinstance(self.subject, Budget):
            found = {leaf.path: leaf for leaf in leaves(self.subject)}
            names = (found[p].value for p in ("link.band.name", "link.site.name") if p in found)
            stated |= dict(zip(("band", "site"), map(Condition, names), strict=False))
            stated |= {
                path.removeprefix("link."): Condition.of(found[path]).to(unit)
                for path, unit in _ALWAYS.items()
                if path in found
            }
        return stated | {name: c for name, c in self.conditions.items() if name not in stated}


@attrs.frozen(eq=False, repr=False)
class Cases(Tabular):
    """Budgets, or thermometers. A person sees a column for each; an export has rows for each."""

    cases: Sequence[Case]
    #: Whether exports have the conditions. Without them, one case exports as its result does.
    with_conditions: bool = True

    @property
    def budgets(self) -> list[Budget]:
        """The results, if they are budgets."""
        return [case.result for case in self.cases if isinstance(case.result, Budget)]

    def labels(self) -> list[str]:
        """A heading for each case: its name, with a number if several have that name."""
        return distinct([case.name for case in self.cases])

    def conditions(self, all_stated: bool = False) -> list[Column]:
        """A column for each condition, with a row for each case, in the first one's unit."""
        held = [case.stated if all_stated else case.shown for case in self.cases]
        columns = []
        for name in merged(held):
            own = [each.get(name, Condition(None)) for each in held]
            unit = next((each.unit for each in own if each.unit), "")
            columns.append(Column(name, [each.to(unit).value for each in own], unit, ".6g"))
        return columns

    def side_by_side(self, span: slice = slice(None)) -> Table:
        """One table with a column for each case, or for those in `span`."""
        cases, labels = self.cases[span], self.labels()[span]
        sides: list[Rows] = [{} for _ in cases]
        for column in self.conditions():
            for side, cell in zip(sides, column.cells[span], strict=True):
                side[column.name, column.unit] = cell, ".6g"
        for side, case in zip(sides, cases, strict=True):
            side |= _rows(case.result)
        keys = merged(sides, totals_of(case.result for case in cases))
        budgets = isinstance(cases[0].result, Budget)
        columns = [
            Column("line" if budgets else "term", [name for name, _ in keys]),
            Column("unit", [unit for _, unit in keys]),
        ]
        for label, side in zip(labels, sides, strict=True):
            cells, specs = zip(*(side.get(key, (None, "")) for key in keys), strict=True)
            columns.append(Column(label, cells, spec=specs))
        title = "Design control tables" if budgets else "The candidate's advantage"
        return Table(title, columns, self.notes(span))

    def exported(self) -> list[Table]:
        """Each case's own table, with its conditions in further columns."""
        conditions, tables = self.conditions(all_stated=True) * self.with_conditions, []
        for number, case in enumerate(self.cases):
            table = case.table
            rows = len(table.columns[0].cells)
            added = [attrs.evolve(c, cells=[c.cells[number]] * rows) for c in conditions]
            tables.append(attrs.evolve(table, columns=[*table.columns, *added]))
        return tables

    def notes(
        self, span: slice = slice(None), more: Callable[[Tabular], list[str]] = lambda _: []
    ) -> list[str]:
        """The notes that the rows do not cover. One that is not for all cases names its own."""
        owners: dict[str, list[str]] = {}
        for label, case in zip(self.labels()[span], self.cases[span], strict=True):
            solved = ["Solved for {}, so that {}.".format(*case.solved)] if case.solved else []
            for note in (*cautions(case.result), *solved, *more(case.result)):
                owners.setdefault(note, []).append(label)
        return [
            note if len(labels) == len(self.cases[span]) else f"{', '.join(labels)}: {note}"
            for note, labels in owners.items()
        ]

    def _tables(self) -> list[Table]:
        return [self.side_by_side() if self.cases[1:] else self.cases[0].table]

    def _exports(self) -> list[Table]:
        return self.exported()

    def _table(self) -> Table:
        tables = self.exported()
        data = [table.data() for table in tables]
        counts = [len(table.columns[0].cells) for table in tables]
        columns = [Column("point", np.repeat(np.arange(len(tables)), counts))] if data[1:] else []
        for heading in merged(data):
            cells = (own.get(heading, [None] * n) for own, n in zip(data, counts, strict=True))
            columns.append(Column(heading, [cell for each in cells for cell in each]))
        return Table("Cases", columns)


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that is there more than once in any letter case."""
    counts = Counter(map(fold, names))
    if len(counts) == len(names):
        return list(names)
    numbered = (f"{x} ({n})" if counts[fold(x)] > 1 else x for n, x in enumerate(names, 1))
    return distinct(list(numbered))


def merged(sequences: Iterable[Iterable[_Key]], totals: Container[_Key] = ()) -> list[_Key]:
    """All keys in one order. One that earlier sequences lack comes after the key before it.

    So does one of the `totals` that would stand above that key.
    """
    order: list[_Key] = []
    for sequence in sequences:
        place = 0
        for key in sequence:
            if key in totals and key in order[:place]:
                order.remove(key)
                place -= 1
            if key not in order:
                order.insert(place, key)
            place = max(place, order.index(key) + 1)
    return order


def totals_of(results: Iterable[Tabular]) -> set[tuple[str, str]]:
    """The name and the unit of each line that follows from others in any of the budgets."""
    budgets = (each for each in results if isinstance(each, Budget))
    return {(name, each.lines[name].unit) for each in budgets for name in recipes_of(each)}


def check_case_count(
    name: str, count: int, cure: str = "Give fewer values, or use trade.sweep."
) -> None:
    """Refuse more cases than a person can read side by side."""
    if count > MOST_CASES:
        raise LinkBudgetError(
            f"{name}: that makes {count:,} cases, and the limit is {MOST_CASES}. {cure}"
        )


def verdicts(budget: Budget) -> Rows:
    """What a budget concludes."""
    rows: Rows = {}
    if budget.tolerances and "Margin" in budget.lines:
        margins = (budget.margin_mean_db, budget.margin_2sigma_db, budget.margin_3sigma_db)
        rows = {(name, "dB"): (x, ".2f") for name, x in zip(SIGMAS, margins, strict=True)}
    if "Required margin" in budget.lines:  # it sends data
        rows["Highest rate is limited by", ""] = budget.limited_by, ""
        rows["Code or mode", ""] = budget.code, ""
    rows["Closes", ""] = "yes" if budget.closes else "no", ""
    return rows


def cautions(result: Tabular) -> list[str]:
    """A result's notes, but for a budget's summary of its own lines."""
    return [note for note in tables_of(result)[0].notes if not note.startswith(_SUMMARY)]


def budget_rows(budget: Budget) -> Rows:
    """The design values of a budget's lines."""
    columns = {column.name: column for column in tables_of(budget)[0].columns}
    keys = zip(columns["line"].cells, columns["unit"].cells, strict=True)
    cells = zip(columns["design"].cells, columns["design"].spec, strict=True)
    return dict(zip(keys, cells, strict=True))


def _rows(result: Tabular) -> Rows:
    if isinstance(result, Budget):
        return budget_rows(result) | verdicts(result)
    names, values = tables_of(result)[0].columns
    pairs = zip(names.cells, values.cells, strict=True)
    return {(name, values.unit): (value, str(values.spec)) for name, value in pairs}
