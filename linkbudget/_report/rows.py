"""A report as one CSV table, whose rows each state the conditions that they were computed for."""

from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.table import Column, Report, Table, tables_of
from linkbudget._report.cases import Cases, Condition
from linkbudget._report.contents import Contents
from linkbudget._report.subjects import Subject


def rows(contents: Contents) -> bytes:
    """The file's content: the columns of `to_csv`, and then the conditions."""
    (name, result), *others = contents.results
    if others:
        raise LinkBudgetError(
            "results: a CSV file holds one table. Give one result or only budgets, "
            "or end the file's name in .xlsx."
        )
    if isinstance(result, Cases):
        result = Cases(result.cases)
    data = result.to_dict()
    conditions: dict[str, str] = {}
    if not isinstance(result, Cases):
        tables = tables_of(result)
        conditions = {
            "case": name,
            "conditions": tables[0].title,
            "computed from": "; ".join(map(_in_brief, contents.subjects)),
            "notes": " ".join(note for table in tables for note in table.notes),
        }
    conditions |= {"command": contents.command, "version": contents.version}
    count = len(next(iter(data.values())))
    columns = [Column(heading, cells) for heading, cells in data.items()]
    columns += [
        Column(h, [text] * count) for h, text in conditions.items() if text and h not in data
    ]
    return Report(Table(contents.title, columns)).to_csv().encode(errors="replace")


def _in_brief(subject: Subject) -> str:
    """Its name, and any settings."""
    settings = ", ".join(f"{x.field} = {Condition(x.value, x.unit)}" for x in subject.settings)
    return f"{subject.name} ({settings})" if settings else subject.name
