"""One planned pass, and its schedule of rates."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from linkbudget._analysis.passes.contact import Cells
from linkbudget._analysis.passes.strategy import Sending
from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.times import after, seconds, time_text
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity


@attrs.frozen(eq=False, repr=False)
class Schedule(Tabular):
    """Arrays with one entry for each run at one `rate`. Between runs, nothing is sent."""

    start: Any
    end: Any
    rate: Measure

    def __len__(self) -> int:
        return len(self.start)

    def _table(self) -> Table:
        columns = [
            Column("start", time_text(self.start), "UTC"),
            Column("end", time_text(self.end), "UTC"),
            Column("rate", self.rate.magnitude, "bit/s", "#.4g"),
        ]
        return Table("Rate schedule", columns)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Pass(Tabular):
    """One unbroken contact.

    `volume` is the expected number of bits delivered, and `availability` is its share of those
    sent. A pass is not `complete` if the track's ends, a gap or the Sun cut it short.
    """

    start: np.datetime64
    end: np.datetime64
    max_elevation: Measure
    volume: Measure
    availability: float
    complete: bool
    schedule: Schedule
    _sent: float
    _cells: Cells
    #: The expected bits of each cell.
    _bits: Any
    _epoch: np.datetime64

    def _table(self) -> Table:
        return self.schedule._table()

    def _tables(self) -> list[Table]:
        return [passes_table("Pass", [self]), self._table()]


def planned_pass(
    epoch: np.datetime64, cells: Cells, sending: Sending, min_elevation: float
) -> Pass:
    """Sum up the sending in the cells of one pass."""
    active = (sending.availability > 0) & (sending.start < cells.end)
    start, end, rate = sending.start[active], cells.end[active], sending.rate[active]
    sent = rate * (end - start)
    bits = sending.rate * sending.availability * (cells.end - sending.start)
    volume = float(bits.sum())
    opens = np.ones(rate.size, dtype=bool)
    opens[1:] = (rate[1:] != rate[:-1]) | (start[1:] - end[:-1] > 1e-4)
    closes = np.roll(opens, -1)
    return Pass(
        start=after(epoch, cells.start[0]),
        end=after(epoch, cells.end[-1]),
        max_elevation=quantity(np.degrees(max(cells.first.max(), cells.last.max())), "deg"),
        volume=quantity(volume, "bit"),
        availability=volume / float(sent.sum()) if volume else 0.0,
        complete=bool(max(cells.first[0], cells.last[-1]) < min_elevation + 1e-9),
        schedule=Schedule(
            after(epoch, start[opens]), after(epoch, end[closes]), quantity(rate[opens], "bit/s")
        ),
        sent=float(sent.sum()),
        cells=cells,
        bits=bits,
        epoch=epoch,
    )


def passes_table(title: str, passes: Sequence[Pass]) -> Table:
    """One row for each pass."""
    rates = [each.schedule.rate.magnitude if len(each.schedule) else np.zeros(1) for each in passes]
    columns = [
        Column("start", [str(time_text(each.start)) for each in passes], "UTC"),
        Column("end", [str(time_text(each.end)) for each in passes], "UTC"),
        Column("length", [seconds(each.end - each.start) / 3600 for each in passes], "h"),
        Column("peak", [each.max_elevation.magnitude for each in passes], "deg", ".1f"),
        Column("lowest rate", [each.min() for each in rates], "bit/s", "#.4g"),
        Column("highest rate", [each.max() for each in rates], "bit/s", "#.4g"),
        Column("availability", [100 * each.availability for each in passes], "%", ".1f"),
        Column("volume", [each.volume.magnitude for each in passes], "bit", "#.4g"),
        Column("note", ["" if each.complete else "cut short" for each in passes]),
    ]
    return Table(title, columns)
