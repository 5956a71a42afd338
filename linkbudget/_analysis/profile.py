"""A budget at each time of a track: the rate and the margin against the date."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from linkbudget._analysis import sun
from linkbudget._analysis.budget import Budget, notes_of
from linkbudget._analysis.passes.by_month import MONTHS_NOTE, links_by_month
from linkbudget._analysis.passes.cells import merged
from linkbudget._analysis.passes.contact import check_site
from linkbudget._analysis.passes.link_on_track import (
    NO_SUN_ANGLE,
    PATH_FIELDS,
    check_boresight,
    sun_notes,
)
from linkbudget._analysis.passes.planet_noise import planet_noise_notes
from linkbudget._analysis.profile_track import ProfileTrack, TrackPoints
from linkbudget._base.errors import LinkBudgetError, brief, quietly, warn
from linkbudget._base.table import Column, Table, with_prefix
from linkbudget._base.times import after, read_time, seconds, time_text
from linkbudget._base.types import Moment, Quantity, Times
from linkbudget._base.units import quantity
from linkbudget._model.base import Model, shapes_of
from linkbudget._model.equation import Equation
from linkbudget._model.fields import model, part
from linkbudget._model.link import AnyLink, equation_of
from linkbudget._model.track import Track
from linkbudget._physics.decibels import Array, Index, Mask, Reals

#: The causes of outages.
OUT_OF_VIEW, CONJUNCTION, NO_MARGIN = "out of view", "solar conjunction", "too little margin"
#: Margins that differ by less than this, in dB, are equal.
_SAME_MARGIN = 1e-6


@model()
class Profile(Model):
    """A budget at each time of a track: the data rate and the margin against the date.

    The track's distance and Sun angle replace the budget's. By default the elevation stays the
    budget's own and nothing hides the target, so a track with steps of a day gives the chart for a
    whole mission. With ``follow_elevation=True`` it is the prediction for a pass.

    Parameters
    ----------
    budget : Budget
        The link and its conditions. Give it a rate to see that rate's margin over time. Without
        one it sends at each date's highest rate, and the margin is usually the required one.
    track : Track
        The target as the link's site sees it.
    follow_elevation : bool, default False
        Whether the track's elevation replaces the budget's too. The link then does not close while
        the target is hidden, or under the site's horizon or the transmitter's ``min_elevation``.
        A lander's track replaces the budget's ``earth_elevation`` as well.

    Notes
    -----
    At a site with weather by month, each date has the weather of its month. The results are design
    values. The budgets of `worst` and `at` have the tolerances too.

    Examples
    --------
    >>> link = Catalog.load("dsn").link("Juno")
    >>> track = body_track("Mars", link.site, "2027-01-01", "2029-01-01", step="1 d")
    >>> profile = Profile(Budget(link, "30 deg", "90 %", rate="120 kbit/s"), track)
    >>> print(f"{profile.at('2027-08-01').margin_db:.1f} dB")
    8.7 dB
    >>> for start, end in profile.outages:
    ...     print(start.astype("datetime64[D]"), "to", end.astype("datetime64[D]"))
    2028-03-11 to 2028-03-31
    """

    budget: Budget = part(Budget)
    track: Track = part(Track)
    follow_elevation: bool = attrs.field(default=False)

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, ...]]:
        """A profile is one case: its track's arrays do not broadcast with anything."""
        return {}

    def _check(self) -> None:
        if not isinstance(self.follow_elevation, bool | np.bool_):
            raise LinkBudgetError(
                f"follow_elevation: got {brief(self.follow_elevation)}. Give True or False."
            )
        if self.follow_elevation and self._equation.ground is None:
            raise LinkBudgetError(
                "follow_elevation: a Crosslink has no elevation. Leave it out, or give a Link or "
                "an Uplink whose site is the lander."
            )
        replaced = self._changes(self._sky.geometry(0))
        if arrays := sorted(shapes_of(self.budget).keys() - replaced.keys()):
            raise LinkBudgetError(
                f"budget: {arrays[0]} is an array. Make one profile for each of its values, "
                "as a trade study does with vectorized=False."
            )
        check_boresight(self._equation, self.track)
        self._doubts  # noqa: B018 (errors and warnings belong to the line that builds the profile)

    @property
    def _equation(self) -> Equation:
        return equation_of(self.budget.link)

    @cached_property
    def _sky(self) -> ProfileTrack:
        return ProfileTrack(self.track, self._equation, self.follow_elevation)

    def _changes(self, geometry: TrackPoints) -> dict[str, object]:
        """What puts the budget in this geometry."""
        unit = self.track.distance.units
        stated = (x for x in PATH_FIELDS if getattr(self.budget.link, x, None) is not None)
        changes: dict[str, object] = {f"link.{name}": None for name in stated}
        changes["link.distance"] = quantity(geometry.distance, "m").to(unit)
        for name in ("sun_angle", "elevation", "earth_elevation"):
            if (angle := getattr(geometry, name)) is not None:
                changes[name] = quantity(np.degrees(angle), "deg")
        return changes

    def _budget_in(self, geometry: TrackPoints, link: AnyLink) -> Budget:
        """Without tolerances or warnings: a failure is a result, and doubts are in the notes."""
        with quietly():
            return self.budget.replace({"link": link, "tolerances": None} | self._changes(geometry))

    @cached_property
    def _budgets(self) -> list[tuple[Index, Budget]]:
        """For each table of weather, the samples in view that have it, and their budget."""
        links, numbers = links_by_month(self.budget.link, self.times)
        found = []
        for number, link in enumerate(links):
            if (rows := np.flatnonzero((numbers == number) & self._sky.in_view)).size:
                found.append((rows, self._budget_in(self._sky.geometry(rows), link)))
        return found

    def _gathered(self, result: Callable[[Budget], object], out_of_view: object) -> NDArray[Any]:
        values = np.full(self.times.size, out_of_view)
        for rows, budget in self._budgets:
            values[rows] = result(budget)
        return values

    @property
    def times(self) -> Times:
        """The track's times, in UTC at the site. Each result has a value for each of them."""
        return self.track.times

    @property
    def pt_n0_dbhz(self) -> Array:
        """Total received power over noise density, in dB-Hz; NaN while out of view."""
        return self._gathered(lambda budget: budget.pt_n0_dbhz, math.nan)

    @property
    def margin_db(self) -> Array:
        """The budget's margin, in dB; NaN while the target is out of view."""
        return self._gathered(lambda budget: budget.margin_db, math.nan)

    @property
    def max_rate(self) -> Quantity:
        """The highest rate that closes with the required margin, in bit/s; 0 where none does."""
        return quantity(self._gathered(lambda budget: budget.max_rate.magnitude, 0.0), "bit/s")

    @property
    def closes(self) -> Mask:
        """Whether the link closes: at the budget's rate if it has one, and otherwise at any."""
        return self._gathered(lambda budget: budget.closes, False)

    @property
    def outages(self) -> tuple[tuple[np.datetime64, np.datetime64], ...]:
        """The spans of time in which the link does not close, each as its start and its end in UTC.

        Risings, settings and occultations have their exact times. Any other outage begins and ends
        midway between two samples.
        """
        spans = merged(np.concatenate(list(self._outages_by_cause.values())))
        return tuple((start, end) for start, end in after(self.times[0], spans))

    @cached_property
    def _outages_by_cause(self) -> dict[str, Array]:
        sky, fails = self._sky, ~self.closes
        distance, sun_angle, *_ = sky.geometry()
        near_sun = sun.scintillating(self._equation, sun_angle, distance)
        return {
            OUT_OF_VIEW: sky.spans_out_of_view(),
            CONJUNCTION: sky.spans_around(fails & near_sun),
            NO_MARGIN: sky.spans_around(fails & ~near_sun),
        }

    @property
    def worst(self) -> Budget:
        """The budget with the least margin. Of equal margins, it is that with the least Pt/N0."""
        if not self._budgets:
            raise LinkBudgetError(
                "worst: the target is never in view, so there is no budget. Give a track in which "
                "it rises, or leave follow_elevation False."
            )
        row = self._worst_row()
        return self._budget_at(self.times[row], self._sky.geometry(row))

    def _worst_row(self) -> int:
        margins = np.where(self._sky.in_view, np.nan_to_num(self.margin_db, nan=-np.inf), np.inf)
        least = np.flatnonzero(margins <= margins.min() + _SAME_MARGIN)
        return int(least[self.pt_n0_dbhz[least].argmin()])

    def at(self, time: Moment) -> Budget:
        """The whole budget at one time, to print its table or to solve it.

        Parameters
        ----------
        time : str, datetime or datetime64
            A time within the track, in UTC, such as ``"2027-08-01"``. Between two samples the
            geometry is interpolated.

        Returns
        -------
        Budget
            The profile's budget, with the geometry of that time and the weather of its month.
        """
        moment = read_time("time", time)
        return self._budget_at(moment, self._sky.geometry_at(moment))

    def _budget_at(self, time: np.datetime64, geometry: TrackPoints) -> Budget:
        links, (number,) = links_by_month(self.budget.link, np.array([time]))
        bare = self._budget_in(geometry, links[number])
        # Absolute extremes were stated about the budget's own values, which the track may move.
        stated = self.budget.tolerances or {}
        kept = {name: each for name, each in stated.items() if _can_have(bare, {name: each})}
        if left_out := [f'"{name}"' for name in stated if name not in kept]:
            warn(
                f"The tolerance of {' and '.join(left_out)} does not fit the budget at "
                f"{time_text(time)}, and is left out there. Give it as offsets on a line, which "
                "follow the line's design value."
            )
        with quietly():
            return bare.replace({"tolerances": kept or None})

    @property
    def notes(self) -> tuple[str, ...]:
        """What the result assumes or leaves out, as it is printed under the table."""
        return tuple(dict.fromkeys([*self._assumptions(), *self._doubts, *self._sky.notes()]))

    @cached_property
    @np.errstate(all="ignore")
    def _doubts(self) -> list[str]:
        """The notes that may come with a warning."""
        equation, availability = self._equation, self.budget.availability
        doubts = check_site(self.track, equation.site)
        if self._budgets:
            distance, sun_angle, *_ = self._sky.geometry(self._sky.in_view)
            weather = 1.0 if availability is None else availability
            doubts += equation.warn_of_doubts(self._elevations(), weather, distance)
            if sun_angle is not None:
                doubts += sun_notes(equation, self.track, sun_angle, distance)
        return doubts

    def _elevations(self) -> Reals:
        """Those of the samples in view, or else the budget's own."""
        followed = self._sky.geometry(self._sky.in_view).elevation
        with quietly():
            return (
                self._equation.read_elevation(self.budget.elevation)
                if followed is None
                else followed
            )

    def _assumptions(self) -> Iterator[str]:
        budget, equation = self.budget, self._equation
        if not self.follow_elevation and budget.elevation is not None:
            yield (
                f"The elevation is {budget.elevation.m_as('deg'):.4g} deg on every date, and "
                "nothing hides the target."
            )
        if self.track.sun_angle is None and budget.sun_angle is None:
            yield NO_SUN_ANGLE
        for _, each in self._budgets:
            of_the_month = equation_of(each.link)
            if of_the_month.weather is not equation.weather:
                yield f"{MONTHS_NOTE} Each date has that of its month."
            month_named = set(of_the_month.notes) - set(equation.notes)
            yield from (note for note in notes_of(each) if note not in month_named)
        if self._budgets:
            highest = float(np.max(self._elevations()))
            nearest = float(np.min(self._sky.geometry(self._sky.in_view).distance))
            Tz = float(equation.design_Tz("availability", budget.availability))
            yield from planet_noise_notes(budget.link, self.track, highest, nearest, Tz)

    def _title(self) -> str:
        parts = [f"Profile of {self._equation.label}"]
        if self.budget.availability is not None:
            parts.append(f"{100 * self.budget.availability:.6g} % weather")
        if self.budget.rate is not None:
            parts.append(with_prefix(self.budget.rate.m_as("bit/s"), "bit/s"))
        return ", ".join(parts)

    def _table(self) -> Table:
        geometry, in_view = self._sky.geometry(), self._sky.in_view
        distance = quantity(geometry.distance, "m")
        unit, spec = ("au", ".4f") if distance.m_as("au").max() > 0.02 else ("km", ".0f")
        columns = [
            Column("time", time_text(self.times), "UTC"),
            Column("distance", distance.m_as(unit), unit, spec),
        ]
        for name, angle in (("elevation", geometry.elevation), ("Sun angle", geometry.sun_angle)):
            if angle is not None:
                columns.append(Column(name, np.degrees(angle), "deg", ".1f"))
        blank = np.array(None)
        columns += [
            Column("Pt/N0", np.where(in_view, self.pt_n0_dbhz, blank), "dB-Hz"),
            Column("margin", np.where(in_view, self.margin_db, blank), "dB"),
            Column("highest rate", self.max_rate.magnitude, "bit/s", "#.4g"),
            Column("closes", np.where(self.closes, "yes", "no")),
        ]
        return Table(self._title(), columns, [*self._summary(), *self.notes])

    def _summary(self) -> Iterator[str]:
        yield f"The link closes at {self.closes.sum()} of {self.times.size} times."
        if (rates := self.max_rate.magnitude[self.max_rate.magnitude > 0]).size:
            lowest, highest = (with_prefix(x, "bit/s") for x in (rates.min(), rates.max()))
            spread = highest if lowest == highest else f"from {lowest} to {highest}"
            yield f"Where any rate closes, the highest is {spread}."
        if self._budgets and self.budget.rate is not None:
            row = self._worst_row()
            margin = round(self.margin_db[row], 2) + 0.0
            yield f"The least margin is {margin:.2f} dB, at {time_text(self.times[row])}."

    def _tables(self) -> list[Table]:
        if not (outages := np.array(self.outages)).size:
            return [self._table()]
        starts, ends = outages.T
        causes: list[list[str]] = [[] for _ in starts]
        for cause, spans in outages_by_cause(self).items():
            for row in np.unique(np.searchsorted(starts, spans[:, 0], "right") - 1):
                causes[row].append(cause)
        columns = [
            Column("start", time_text(starts), "UTC"),
            Column("end", time_text(ends), "UTC"),
            Column("length", seconds(ends - starts) / 3600, "h"),
            Column("cause", [", ".join(each) for each in causes]),
        ]
        return [self._table(), Table("Outages", columns)]

    def __repr__(self) -> str:
        return str(self)


def _can_have(budget: Budget, tolerances: Mapping[str, object]) -> bool:
    try:
        with quietly():
            budget.replace({"tolerances": tolerances})
    except LinkBudgetError:
        return False
    return True


def title_of(profile: Profile) -> str:
    """A profile's link and conditions, in a few words."""
    return profile._title()


def outages_by_cause(profile: Profile) -> dict[str, Times]:
    """For each cause, rows of the start and the end of the time that it takes from the link."""
    return {cause: after(profile.times[0], x) for cause, x in profile._outages_by_cause.items()}
