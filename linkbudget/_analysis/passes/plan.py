"""How many bits come down over a track, and which rates to command."""

import math

import numpy as np

from linkbudget._analysis import sun
from linkbudget._analysis.passes.contact import Cells, cells_above
from linkbudget._analysis.passes.results import Pass, passes_table, planned_pass
from linkbudget._analysis.passes.strategy import Strategy
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_count, check_type
from linkbudget._base.progress import progress_line
from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.times import seconds
from linkbudget._base.types import Measure
from linkbudget._base.units import quantity
from linkbudget._model.link import Link, equation_of
from linkbudget._model.track import Track
from linkbudget._physics.decibels import to_db

_CUSTOMARY_AVAILABILITY = 0.9
_COARSE_STEP = 3600.0


class PassPlan(Tabular):
    """The passes of a track above `min_elevation`, each planned for the greatest expected volume.

    `rates_per_pass` is the most different rates that a pass may use, each as often as it pays; with
    None the rate follows the elevation. Nothing is sent while a rate would have less than
    `min_availability`. `allowed_rates` lists the rates to choose from, and `switch_time` is lost at
    each change of rate. The track's distance stands in for the link's.

    `volume` is the expected number of bits, and `availability` its share of those sent. `gain_db`
    is the gain over `customary_volume`: that of one rate a pass, designed for 90 % weather.
    """

    def __init__(
        self,
        link: Link,
        track: Track,
        min_elevation: Measure = "10 deg",
        rates_per_pass: int | None = None,
        *,
        min_availability: Measure | None = None,
        allowed_rates: Measure | None = None,
        switch_time: Measure = "0 s",
        progress: bool = True,
    ) -> None:
        check_type("link", link, Link)
        check_type("track", track, Track)
        for path in link._shapes.keys() - {"distance"}:
            raise LinkBudgetError(
                f"link: {path} is an array. Make one plan for each of its values."
            )
        kinds.ELEVATION.read_one("min_elevation", min_elevation)
        horizon = equation_of(link).read_elevation(min_elevation, "min_elevation")
        strategy = _strategy(link, rates_per_pass, min_availability, allowed_rates, switch_time)
        self.link, self.track = link, track
        self._most_rates = strategy.most_rates

        above = cells_above(track, horizon)
        spoilt = sun.scintillating(equation_of(link), above.sun_angle) | np.zeros(
            above.start.size, dtype=bool
        )
        cells = above.take(~spoilt)
        passes, customary = self._plan(cells, strategy, horizon, progress)

        volume, sent = sum(p.volume.magnitude for p in passes), sum(p._sent for p in passes)
        self.passes: tuple[Pass, ...] = tuple(passes)
        self.volume: Measure = quantity(float(volume), "bit")
        self.availability: float = volume / sent if sent else 0.0
        self.duration: Measure = quantity(cells.duration.sum() / 3600, "h")
        self.customary_volume: Measure = quantity(customary, "bit")
        with np.errstate(all="ignore"):
            self.gain_db = float(to_db(np.divide(volume, customary)))
        self.notes = tuple(self._notes(cells, above.duration[spoilt].sum(), horizon))

    def _plan(
        self, cells: Cells, strategy: Strategy, horizon: float, progress: bool
    ) -> tuple[list[Pass], float]:
        link = self.link.replace({"distance": quantity(cells.distance, "m")})
        designable = link.weather.availability[-1] >= _CUSTOMARY_AVAILABILITY
        customary_Tz = equation_of(link).lowest_Tz(_CUSTOMARY_AVAILABILITY) if designable else None
        passes, customary = [], 0.0 if designable else math.nan
        with np.errstate(all="ignore"), progress_line("Planning passes", progress) as report:
            whole = equation_of(link).channel(cells.elevation, cells.sun_angle)
            for span in cells.passes():
                channel, own = whole.take(span), cells.take(span)
                passes.append(
                    planned_pass(self.track.times[0], own, strategy.plan(channel, own), horizon)
                )
                if customary_Tz is not None:
                    customary += strategy.customary_volume(channel, own, customary_Tz)
                report(span.stop / cells.start.size)
        return passes, customary

    def _notes(self, cells: Cells, spoilt_seconds: float, horizon: float) -> list[str]:
        track, notes = self.track, []
        gaps, highest = track._gaps(), np.max(track._si.elevation)
        if not self.passes and highest <= horizon:
            notes.append(
                "There are no passes: the target never rises above "
                f"{math.degrees(horizon):.4g} deg. "
                f"Its highest elevation is {math.degrees(highest):.1f} deg."
            )
        if gaps.any():
            notes.append(
                f"The track has {gaps.sum()} gap(s), which do not count as contact. "
                "If they are only long steps, give the track a max_gap."
            )
        if np.any(seconds(np.diff(track.times))[~gaps] > _COARSE_STEP):
            notes.append(
                "The track has steps of over an hour, too coarse to follow the elevation well."
            )
        if self.passes and not self.volume.magnitude:
            notes.append("No rate closes at any time, within the limits given.")
        if math.isnan(self.customary_volume.magnitude):
            notes.append(
                "The weather table ends below 90 %, so there is no customary design to "
                "compare with."
            )
        if spoilt_seconds:
            notes.append(f"{spoilt_seconds / 3600:.1f} h are lost to solar scintillation.")
        if cells.sun_angle is None:
            return [
                *notes,
                "The track has no sun_angle, so the Sun's noise and scintillation are left out.",
            ]
        return notes + sun.missing_figures(equation_of(self.link), cells.sun_angle)

    def _title(self) -> str:
        most = self._most_rates
        rule = (
            "the rate following the elevation" if most is None else f"at most {most} rate(s) a pass"
        )
        return f"{self.link._label}, {rule}"

    def _table(self) -> Table:
        return passes_table(f"Passes of {self._title()}", self.passes)

    def _tables(self) -> list[Table]:
        totals = [
            Column("passes", [len(self.passes)], spec="d"),
            Column("contact", [self.duration.magnitude], "h", ".1f"),
            Column("availability", [100 * self.availability], "%", ".1f"),
            Column("volume", [self.volume.magnitude], "bit", "#.4g"),
            Column("one rate at 90 %", [self.customary_volume.magnitude], "bit", "#.4g"),
            Column("gain", [self.gain_db], "dB", "+.2f"),
        ]
        return [self._table(), Table("Totals", totals, self.notes)]


def _strategy(
    link: Link, most: int | None, floor: Measure, allowed: Measure, switch_time: Measure
) -> Strategy:
    if most is not None:
        most = check_count("rates_per_pass", most)
    if allowed is not None:
        allowed = np.unique(kinds.DATA_RATE.read("allowed_rates", allowed))
        if not allowed.size:
            raise LinkBudgetError(
                "allowed_rates: the list is empty. Give some rates, or None for any."
            )
    lost = kinds.DURATION.read_one("switch_time", switch_time)
    if lost and most is None and allowed is None:
        raise LinkBudgetError(
            "switch_time: a rate that follows the elevation changes all the time. "
            "Give rates_per_pass or allowed_rates as well."
        )
    share = 0.0 if floor is None else kinds.FRACTION.read_one("min_availability", floor)
    return Strategy(most, allowed, lost, float(equation_of(link).lowest_Tz(share)))
