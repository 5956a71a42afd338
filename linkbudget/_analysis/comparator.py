"""Why one link beats another, and what it would take to break even."""

import numpy as np

from linkbudget._analysis.ranges import first_guess, valid_range
from linkbudget._analysis.solve import nearest_root
from linkbudget._analysis.thermometer import Thermometer, terms_between
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, warn
from linkbudget._base.table import Column, Table
from linkbudget._base.types import MaybePlain, Measure, Numbers, Quantity
from linkbudget._base.units import common_shape, quantity, result
from linkbudget._model.base import Model, find_leaf, measured, model, part
from linkbudget._model.link import Link, read_elevation
from linkbudget._physics.decibels import Array, from_db, to_db
from linkbudget._physics.optimum import best_design_Tz


@model()
class Comparator(Model):
    """A `candidate` link against a `baseline`, each at its own optimum."""

    candidate: Link = part(Link)
    baseline: Link = part(Link)
    min_availability: MaybePlain = measured(kinds.FRACTION, default=None)

    def _check(self) -> None:
        for link in (self.candidate, self.baseline):
            link._lowest_Tz(self._floor)

    def advantage_db(self, elevation: Measure) -> Numbers:
        """The candidate's best average rate over the baseline's (Eq. 13)."""
        radians, _, shape = self._read(elevation)
        with np.errstate(all="ignore"):
            advantage = to_db(
                self._best(self.candidate, radians) / self._best(self.baseline, radians)
            )
        _warn_of_silence(advantage)
        return result(advantage + np.zeros(shape))

    def thermometer(self, elevation: Measure) -> Thermometer:
        """The advantage, term by term (Eq. 14)."""
        radians, _, shape = self._read(elevation)
        with np.errstate(all="ignore"):
            terms = terms_between(self.candidate, self.baseline, radians, self._floor)
            total = sum(terms.values(), np.zeros(shape))
        _warn_of_silence(total)
        zeros = np.zeros(np.shape(total))
        return Thermometer(
            terms_db={name: result(value + zeros) for name, value in terms.items()},
            total_db=result(total),
            elevation=quantity(np.round(np.degrees(radians), 12) + zeros, "deg"),
            label=self._label,
            site=self._site,
        )

    def break_even_efficiency(self, elevation: Measure, advantage: Measure = "0 dB") -> Numbers:
        """The peak efficiency that the candidate's ground antenna needs for `advantage` (Eq. 12).

        Above 1 means out of reach. Where a limit on the rate, and not the power, stands in the way,
        it is infinite, with a warning.
        """
        radians, wanted, shape = self._read(elevation, advantage)
        link, present = self.candidate, self._efficiency()
        with np.errstate(all="ignore"):
            target = self._best(self.baseline, radians) * from_db(wanted)
            if link._law.proportional:
                boost = target / self._best(link, radians)
            else:
                channel, lowest = link._channel(radians), link._lowest_Tz(self._floor)

                def residual(factor: Array) -> Array:
                    boosted = channel._replace(power=channel.power * factor)
                    rate = boosted.average_rate(best_design_Tz(boosted, lowest))
                    return to_db(rate / target) + 1e-8  # where it is level, seek where that begins

                boost = nearest_root(residual, np.ones(shape), 0.0, np.inf)
                boost = np.where(target > 0, np.where(np.isnan(boost), np.inf, boost), 0.0)
        if not np.all(np.isfinite(boost)):
            warn(
                "No efficiency reaches that advantage: more power does not raise the candidate's "
                "rate enough."
            )
        return result(present * boost + np.zeros(shape))

    def break_even(
        self, field: str, elevation: Measure, advantage: Measure = "0 dB", shared: bool = False
    ) -> Quantity:
        """The value of the candidate's numeric `field` that gives `advantage`.

        With `shared`, the field is set on both links. Of several such values, it is the one nearest
        to the present one. Where there is none it is NaN, with a warning.
        """
        check_type("field", field, str)
        check_type("shared", shared, bool, np.bool_)
        radians, wanted, shape = self._read(elevation, advantage)
        leaf = find_leaf(self.candidate, field.removeprefix("candidate."))
        kind = leaf.numeric_kind()
        links = [self.candidate, self.baseline] if shared else [self.candidate]
        start = first_guess(leaf, kind) + np.zeros(shape)
        low, high = valid_range(leaf, kind, links)

        with np.errstate(all="ignore"):
            fixed = self._best(self.baseline, radians)

            def residual(value: Array) -> Array:
                change = {leaf.path: kind.wrap(value, leaf.value)}
                changed = [link.replace(change) for link in links]
                ours = self._best(changed[0], radians)
                theirs = self._best(changed[1], radians) if shared else fixed
                faint = np.maximum(ours, theirs) < 1e-200  # a ratio of underflows means nothing
                return np.where(faint, np.nan, to_db(ours / theirs) - wanted) + np.zeros(shape)

            root = nearest_root(residual, start, low, high)
        if missed := np.count_nonzero(np.isnan(root)):
            where = f" at {missed} of {root.size} points" if root.ndim else ""
            tried = " from zero up" if leaf.kind is None and np.all(low == 0) else ""
            warn(f"No value of {leaf.path}{tried} reaches that advantage{where}, so it is NaN.")
        return kind.wrap(root, leaf.value)

    @property
    def _floor(self) -> Array:
        return 0.0 if self.min_availability is None else self.min_availability

    def _read(
        self, elevation: Measure, advantage: Measure = "0 dB"
    ) -> tuple[Array, Array, tuple[int, ...]]:
        radians, wanted = read_elevation(elevation), kinds.DECIBELS.read("advantage", advantage)
        shapes = {"elevation": np.shape(radians), "advantage": np.shape(wanted)}
        return radians, wanted, common_shape(self._shapes | shapes)

    def _best(self, link: Link, elevation: Array) -> Array:
        channel, Tz = link._optimised(elevation, self._floor)
        return channel.average_rate(Tz)

    def _efficiency(self) -> Array:
        antenna = self.candidate.station.antenna
        if not hasattr(antenna, "efficiency"):
            raise LinkBudgetError(
                f"station.antenna: a {type(antenna).__name__} has no efficiency. Use a Dish, or "
                'solve for another field, as in break_even("station.antenna.gain", ...).'
            )
        return kinds.EFFICIENCY.read("station.antenna.efficiency", antenna.efficiency)

    @property
    def _label(self) -> str:
        ours, theirs = self.candidate.band.name, self.baseline.band.name
        return f"{ours} over {theirs}" if ours != theirs else f"Candidate over baseline in {ours}"

    @property
    def _site(self) -> str:
        return " and ".join(dict.fromkeys([self.candidate.site.name, self.baseline.site.name]))

    def _table(self) -> Table:
        sides = [
            {leaf.path: leaf.cell() for leaf in link._shown_leaves()}
            for link in (self.candidate, self.baseline)
        ]
        paths = list(sides[0] | sides[1])
        columns = [Column("field", paths)]
        for name, side in zip(("candidate", "baseline"), sides, strict=True):
            values, units = zip(*(side.get(path, (None, "")) for path in paths), strict=True)
            columns += [Column(name, values, spec=".10g"), Column(f"{name} unit", units)]
        floor = self.min_availability
        notes = [] if floor is None else [f"Availability of at least {np.round(100 * floor, 6)} %."]
        return Table(f"{self._label} at {self._site}", columns, notes)


def _warn_of_silence(advantage: Array) -> None:
    if np.isnan(advantage).any():
        warn("Neither link returns any data, so the advantage is NaN.")
