"""A plan's station: one link on its track, with the rules for its rates and what to say of it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from linkbudget._analysis import sun
from linkbudget._analysis.passes.by_month import MONTHS_NOTE, links_by_month
from linkbudget._analysis.passes.cells import INSTANT, Cells
from linkbudget._analysis.passes.contact import Contact, check_site, site_with_horizon
from linkbudget._analysis.passes.link_on_track import (
    NO_SUN_ANGLE,
    PATH_FIELDS,
    check_boresight,
    lowest_elevation,
    sun_notes,
)
from linkbudget._analysis.passes.planet_noise import planet_noise_notes
from linkbudget._analysis.passes.settings import PlanSettings
from linkbudget._analysis.passes.strategy import RateProfile, Strategy
from linkbudget._analysis.passes.view_periods import ViewPeriod
from linkbudget._base.errors import LinkBudgetError, check_type, error_prefix
from linkbudget._base.times import DAY, after, seconds
from linkbudget._base.units import quantity
from linkbudget._model.equation import Equation
from linkbudget._model.link import AnyLink, Link, Uplink, equation_of
from linkbudget._model.site import Site
from linkbudget._model.track import Track
from linkbudget._physics.channel import Channel
from linkbudget._physics.decibels import Array

_CUSTOMARY_AVAILABILITY = 0.9
#: The best rates are found for so many pairs of a cell and an allowed rate at a time.
_CHUNK = 2**16
#: A view period that lasts longer than this does not keep the weather of the month of its start.
_ENDLESS = 2 * DAY


class Season(NamedTuple):
    """The cells in which a station has one table of weather: all of them, or some months'."""

    equation: Equation
    strategy: Strategy
    cells: Cells
    channel: Channel
    #: The weather that it is customary to design for, if the table reaches it.
    customary_Tz: float | None


def checked_equation(link: AnyLink, track: Track) -> Equation:
    """The equation of a link that can follow a track."""
    if isinstance(link, AnyLink) and equation_of(link).ground is None:
        raise LinkBudgetError(
            "link: a Crosslink has no elevation, so it has no passes over a station. Give a Link "
            "or an Uplink. A lander's relay is one of those, with the lander as its site."
        )
    check_type("link", link, Link, Uplink)
    check_type("track", track, Track)
    equation = equation_of(link)
    if arrays := sorted(equation.shapes.keys() - set(PATH_FIELDS)):
        raise LinkBudgetError(
            f"link: {arrays[0]} is an array. Make one plan for each of its values."
        )
    return equation


def site_of(link: AnyLink, track: Track) -> Site | None:
    """Where a station is: at its link's site, or else at its track's."""
    return equation_of(link).site or track.site


def site_name(link: AnyLink, track: Track) -> str:
    """The name by which a station's windows are found. It is empty if there is no site."""
    site = site_of(link, track)
    return "" if site is None else site.name


class TrackedLink:
    """Its times are seconds from the plan's epoch. Callers hold `numpy.errstate(all="ignore")`."""

    def __init__(
        self, label: str, link: AnyLink, track: Track, strategy: Strategy, settings: PlanSettings
    ) -> None:
        self.label, self.link, self.track, self.strategy = label, link, track, strategy
        self.equation = equation = equation_of(link)
        self.notes = check_site(track, equation.site)
        check_boresight(equation, track)
        site, notes = site_with_horizon(track, equation.site)
        contact = Contact(track, self._min_elevation(settings), site, equation.upward)
        self.notes += notes + contact.notes()
        self._track_start = float(seconds(track.times[0] - settings.epoch))
        self._lowest_elevation = contact.lowest_elevation_by_time()
        cells = contact.cells()
        del contact  # ten years of its samples take hundreds of megabytes
        if shift := self._track_start:
            cells = cells._replace(start=cells.start + shift, end=cells.end + shift)
        cells = self._within_windows(cells, settings)
        cells = self._long_enough(self._clear_of_the_sun(cells), settings)
        self.seasons = list(self._seasons(cells, settings))
        self.notes += self._link_notes(cells)
        self._radio_loss_is_noted = False

    def _min_elevation(self, settings: PlanSettings) -> float:
        lowest, notes = lowest_elevation(self.equation, settings.min_elevation)
        self.notes += notes
        return float(self.equation.read_elevation(quantity(lowest, "rad"), "min_elevation"))

    def _within_windows(self, cells: Cells, settings: PlanSettings) -> Cells:
        windows = settings.windows.get(site_name(self.link, self.track))
        if windows is not None and cells.start.size:
            _, cells = cells.clipped(windows)
            if not cells.start.size:
                self.notes.append("No window holds any time at which the target is in view.")
        return cells

    def _clear_of_the_sun(self, cells: Cells) -> Cells:
        if cells.sun_angle is None:
            self.notes.append(NO_SUN_ANGLE)
            return cells
        scintillating = sun.scintillating(self.equation, cells.sun_angle, cells.distance)
        if np.any(scintillating):
            hours = cells.duration[scintillating].sum() / 3600
            self.notes.append(f"{hours:.1f} h are lost to solar scintillation.")
            cells = cells.take(~scintillating)
        assert cells.sun_angle is not None
        self.notes += sun_notes(self.equation, self.track, cells.sun_angle, cells.distance)
        return cells

    def _long_enough(self, cells: Cells, settings: PlanSettings) -> Cells:
        if settings.min_duration is None:
            return cells
        spans = cells.spans()
        too_short = spans[:, 1] - spans[:, 0] < settings.min_duration - INSTANT
        if too_short.any():
            self.notes.append(
                f"{too_short.sum()} pass(es) are shorter than the min_duration of "
                f"{settings.min_duration / 60:.4g} min, and are not used."
            )
        return cells.clipped(spans[~too_short])[1]

    def _seasons(self, cells: Cells, settings: PlanSettings) -> Iterator[Season]:
        """Each view period has the weather of the month in which it starts."""
        spans = _divided_by_month(cells.spans(), settings.epoch)
        links, numbers = links_by_month(self.link, after(settings.epoch, spans[:, 0]))
        if len(links) > 1:
            self.notes.append(f"{MONTHS_NOTE} Each pass has that of the month in which it starts.")
        for number in np.unique(numbers).tolist():
            own = cells if len(links) == 1 else cells.clipped(spans[numbers == number])[1]
            yield self._season(equation_of(links[number]), own, settings)

    def _season(self, equation: Equation, cells: Cells, settings: PlanSettings) -> Season:
        month = None if equation.site is None else equation.site.month
        with error_prefix("" if month is None else f"{equation.label}, {month}: "):
            lowest_Tz = float(equation.lowest_Tz(settings.min_availability or 0.0))
        customary_Tz = None
        if equation.distribution.availabilities[-1] >= _CUSTOMARY_AVAILABILITY:
            customary_Tz = float(equation.lowest_Tz(_CUSTOMARY_AVAILABILITY))
        return Season(
            equation,
            self.strategy._replace(lowest_Tz=lowest_Tz),
            cells._replace(sun_angle=None, earth_elevation=None),
            equation.channel(
                cells.elevation, cells.sun_angle, cells.distance, cells.earth_elevation
            ),
            customary_Tz,
        )

    def _link_notes(self, cells: Cells) -> Iterator[str]:
        if not cells.start.size:
            yield from self.equation.notes
            return
        clearest = float(self.equation.distribution.temperatures[0])
        highest, nearest = float(cells.elevation.max()), float(cells.distance.min())
        yield from planet_noise_notes(self.link, self.track, highest, nearest, clearest)
        yield from self.equation.notes_at(
            min(cells.start_elevation.min(), cells.end_elevation.min()), nearest
        )
        if any(season.customary_Tz is None for season in self.seasons):
            yield (
                "The weather table ends below 90 %, so there is no customary design to "
                "compare with."
            )

    def view_periods(self, report: Callable[[float], None]) -> list[tuple[Season, ViewPeriod]]:
        """Each unbroken time in which the link could be used, in order of time."""
        allowed = self.strategy.allowed_rates
        size = _CHUNK // (1 if allowed is None else allowed.size) + 1
        found, done, total = [], 0, sum(season.cells.start.size for season in self.seasons)
        for season in self.seasons:
            count = season.cells.start.size
            whole = ViewPeriod(season.cells, season.channel, np.empty(count), np.empty(count))
            for first in range(0, count, size):
                part = whole.take(slice(first, first + size))
                best = season.strategy.best(part.channel, part.rate.size)
                part.rate[:], part.availability[:] = best
                done += part.rate.size
                report(done / total)
            conditions = season.cells.elevation, whole.availability, season.cells.distance
            self.notes += season.equation.warn_of_doubts(*conditions)
            found += [(season, whole.take(span)) for span in season.cells.passes()]
        return sorted(found, key=lambda each: each[1].start)

    def is_on_the_horizon(self, time: float, elevation: float) -> bool:
        """Whether the target rises or sets at this time, at which it has this elevation."""
        return bool(elevation < self._lowest_elevation(time - self._track_start) + 1e-9)

    def check_loop(self, channel: Channel, rates: RateProfile) -> None:
        """Note it if the radio loss is in doubt, in the worst weather that a rate is to survive."""
        signal = self.equation.signal
        if signal.chain.carrier_margin is None or self._radio_loss_is_noted:
            return
        worst = channel.receive(float(channel.weather.temperatures[-1])).pr_n0
        rate = np.where(rates.availability > 0, rates.rate, 0.0)
        notes = signal.radio_loss_notes(np.maximum(channel.law.needed(rate), worst), rate)
        self.notes += notes
        self._radio_loss_is_noted = bool(notes)


def _divided_by_month(spans: Array, epoch: np.datetime64) -> Array:
    """Rows of a start and an end. One whose target does not set is cut at each month's start."""
    cuts = []
    for start, end in spans[spans[:, 1] - spans[:, 0] > _ENDLESS]:
        first, last = after(epoch, np.array([start, end])).astype("datetime64[M]")
        cuts += seconds(np.arange(first + 1, last + 1) - epoch).tolist()
    return np.sort(np.append(spans, 2 * cuts)).reshape(-1, 2)
