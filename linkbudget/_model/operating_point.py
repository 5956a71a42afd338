"""What a link does at one choice of design weather."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from linkbudget._base.table import Column, Table, Tabular, flattened
from linkbudget._base.types import Measure, Numbers
from linkbudget._model.base import Comparable


@attrs.frozen(eq=False, repr=False, kw_only=True)
class OperatingPoint(Comparable, Tabular):
    """The result of `Link.optimum`.

    `rate` is the rate to command, and `average_rate` is that times `availability`. `code` is the
    name of the code in use. `limited_by` is "power", "bandwidth", "max_rate" or "carrier".
    """

    elevation: Measure
    design_Tz: Measure
    availability: Numbers
    rate: Measure
    average_rate: Measure
    pr_n0_dbhz: Numbers
    system_temperature: Measure
    atmosphere_loss_db: Numbers
    code: Any
    limited_by: Any
    _title: str = attrs.field(eq=False)
    _has_telemetry: bool = attrs.field(eq=False)
    _table_ends: Sequence[float] = attrs.field(eq=False)

    def _table(self) -> Table:
        columns = [
            Column("elevation", self.elevation.magnitude, "deg", ".1f"),
            Column("design Tz", self.design_Tz.magnitude, "K"),
            Column("availability", 100 * self.availability, "%", ".1f"),
            Column("Pr/N0", self.pr_n0_dbhz, "dB-Hz"),
            Column("rate", self.rate.magnitude, "bit/s", "#.4g"),
            Column("average rate", self.average_rate.magnitude, "bit/s", "#.4g"),
        ]
        if self._has_telemetry:
            columns += [Column("code", self.code), Column("limited by", self.limited_by)]
        notes = []
        if np.isin(self.availability, self._table_ends).any():
            notes = ["An optimum lies at an end of the weather table: more rows could move it."]
        return Table(self._title, flattened(*columns), notes)
