"""Several profiles as one result, as the command `profile` gives them."""

from collections.abc import Mapping

import attrs

from linkbudget._analysis.profile import Profile
from linkbudget._base.table import Column, Table, Tabular, tables_of


@attrs.frozen(eq=False, repr=False)
class ProfileCases(Tabular):
    """A person sees an overview and each one's tables. A CSV is one table with a case column."""

    profiles: Mapping[str, Profile]

    def _tables(self) -> list[Table]:
        own = [
            attrs.evolve(table, title=f"{label}: {table.title}")
            for label, profile in self.profiles.items()
            for table in tables_of(profile)
        ]
        return [self._overview(), *own]

    def _overview(self) -> Table:
        profiles = self.profiles.values()
        rates = [each.max_rate.magnitude for each in profiles]
        columns = [
            Column("case", list(self.profiles)),
            Column("closes", [100 * each.closes.mean() for each in profiles], "% of times", ".1f"),
            Column("outages", [len(each.outages) for each in profiles], spec="d"),
            Column("lowest rate", [min(x[x > 0], default=0.0) for x in rates], "bit/s", "#.4g"),
            Column("highest rate", [x.max() for x in rates], "bit/s", "#.4g"),
        ]
        return Table("Profiles", columns, ["The rates are the highest that close, where any does."])

    def _table(self) -> Table:
        cases = [
            {"case": [label] * profile.times.size, **profile.to_dict()}
            for label, profile in self.profiles.items()
        ]
        columns = [
            Column(
                heading,
                [x for case in cases for x in case.get(heading, [None] * len(case["case"]))],
            )
            for heading in dict.fromkeys(heading for case in cases for heading in case)
        ]
        return Table("Profiles", columns)
