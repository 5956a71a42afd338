"""Why one link beats another, and what it would take to break even."""

import numpy as np

from linkbudget._analysis.roots import nearest_root
from linkbudget._analysis.solve import field_to_vary, root_of
from linkbudget._analysis.thermometer import Thermometer, terms_between
from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError, check_type, quietly, warn
from linkbudget._base.table import Column, Table
from linkbudget._base.types import MaybePlain, Measure, Numbers, Quantity, Reals
from linkbudget._base.units import common_shape, quantity, result
from linkbudget._model.base import Model, shown_leaves, valid_range
from linkbudget._model.equation import Equation
from linkbudget._model.fields import measured, model, part
from linkbudget._model.link import AnyLink, LinkField, equation_of
from linkbudget._physics.decibels import from_db, to_db


@model()
class Comparator(Model):
    """Two links against each other, each designed for the weather that returns it the most data.

    It says how far one is ahead, why, and what it would take to break even. The links may be of
    any kinds. The method is that of Shambayati, IPN Progress Report 42-154.

    Parameters
    ----------
    candidate : Link, Uplink or Crosslink
        The link in question. Positive decibels are in its favour.
    baseline : Link, Uplink or Crosslink
        The link that it is compared with.
    min_availability : float or str, optional
        The least share of the time for which both must work, such as ``"95 %"``.

    Examples
    --------
    >>> study = Catalog.load("w-band-study")
    >>> versus = Comparator(study.link("W", site="Madrid"), study.link("Ka", site="Madrid"))
    >>> round(versus.advantage_db("30 deg"), 2)
    -3.72
    """

    candidate: LinkField = part(AnyLink)
    baseline: LinkField = part(AnyLink)
    min_availability: MaybePlain = measured(kinds.FRACTION, default=None)

    def _check(self) -> None:
        for equation in self._equations:
            equation.lowest_Tz(self._floor)

    @np.errstate(all="ignore")
    def advantage_db(self, elevation: Measure | None = None) -> Numbers:
        """How much more data the candidate returns on average than the baseline.

        Parameters
        ----------
        elevation : str or Quantity, optional
            Such as ``"30 deg"``. Leave it out if neither link depends on it.

        Returns
        -------
        float or numpy.ndarray
            The ratio of their best average rates, in dB (the article's Eq. 13).
        """
        radians, _, shape = self._read(elevation)
        ours, theirs = (self._best(equation, radians) for equation in self._equations)
        advantage = to_db(np.divide(ours, theirs))
        _warn_of_silence(advantage)
        return result(advantage + np.zeros(shape))

    @np.errstate(all="ignore")
    def thermometer(self, elevation: Measure | None = None) -> Thermometer:
        """The advantage split into terms, which say why one link beats the other.

        Parameters
        ----------
        elevation : str or Quantity, optional
            Such as ``"30 deg"``. Leave it out if neither link depends on it.

        Returns
        -------
        Thermometer
            The decibels that the frequency, the antennas, the atmosphere and so on each give or
            take (the article's Eq. 14). They add up to `advantage_db`.
        """
        radians, _, shape = self._read(elevation)
        terms, notes = terms_between(*self._equations, radians, self._floor)
        total = sum(terms.values(), np.zeros(shape))
        _warn_of_silence(total)
        zeros = np.zeros(np.shape(total))
        degrees = quantity(np.round(np.degrees(radians), 12) + zeros, "deg")
        return Thermometer(
            terms_db={name: result(value + zeros) for name, value in terms.items()},
            total_db=result(total),
            elevation=None if elevation is None else degrees,
            subject=self,
            title=self._title(),
            notes=notes,
        )

    @np.errstate(all="ignore")
    def break_even_efficiency(
        self, elevation: Measure | None = None, advantage: Measure = "0 dB"
    ) -> Numbers:
        """The peak efficiency that the candidate's ground antenna needs to match the baseline.

        Parameters
        ----------
        elevation : str or Quantity, optional
            Such as ``"30 deg"``. Leave it out if neither link depends on it.
        advantage : str or Quantity, default "0 dB"
            How far ahead the candidate is to be.

        Returns
        -------
        float or numpy.ndarray
            The efficiency (the article's Eq. 12). Above 1 means out of reach. It is infinite, with
            a warning, where a limit on the rate and not the power stands in the way.
        """
        radians, wanted, shape = self._read(elevation, advantage)
        (ours, theirs), present = self._equations, ground_efficiency(self)
        target = self._best(theirs, radians) * from_db(wanted)
        # A body in the beam brings more noise to a better antenna.
        if ours.law.proportional and ours.sensitivity is None and not ours.has_background:
            boost = np.divide(target, self._best(ours, radians))
        else:

            def residual(factor: Reals) -> Reals:
                channel, Tz = ours.boosted(factor).optimised(radians, self._floor)
                return (
                    to_db(channel.average_rate(Tz) / target) + 1e-8
                )  # where it is level, seek where that begins

            ours.warn_of_doubts(radians, self._floor)
            # The nudge keeps it on the working side of a step, in spite of rounding.
            with quietly():
                boost = nearest_root(residual, np.ones(shape), 0.0, np.inf) * (1 + 1e-9)
            boost = np.where(target > 0, np.where(np.isnan(boost), np.inf, boost), 0.0)
        if not np.all(np.isfinite(boost)):
            warn(
                "No efficiency reaches that advantage: more power does not raise the candidate's "
                "rate enough."
            )
        return result(present * boost + np.zeros(shape))

    @np.errstate(all="ignore")
    def break_even(
        self,
        field: str,
        elevation: Measure | None = None,
        advantage: Measure = "0 dB",
        shared: bool = False,
    ) -> Quantity:
        """The value that one of the candidate's fields needs for it to match the baseline.

        Parameters
        ----------
        field : str
            The path of a number, such as ``"spacecraft.antenna.diameter"``.
        elevation : str or Quantity, optional
            Such as ``"30 deg"``. Leave it out if neither link depends on it.
        advantage : str or Quantity, default "0 dB"
            How far ahead the candidate is to be.
        shared : bool, default False
            Whether to set the field on both links, as for the surface of a dish that they share.

        Returns
        -------
        Quantity
            The value, in the field's own unit. Of several, it is the nearest to the present one.
            Where there is none it is NaN, with a warning.
        """
        check_type("field", field, str)
        check_type("shared", shared, bool, np.bool_)
        radians, wanted, shape = self._read(elevation, advantage)
        leaf = field_to_vary(self.candidate, field.removeprefix("candidate."))
        fixed = self._best(self._equations[1], radians)

        def residual(changed: Comparator) -> Reals:
            ours = self._best(changed._equations[0], radians)
            theirs = self._best(changed._equations[1], radians) if shared else fixed
            faint = np.maximum(ours, theirs) < 1e-200  # a ratio of underflows means nothing
            return np.where(faint, np.nan, to_db(np.divide(ours, theirs)) - wanted) + np.zeros(
                shape
            )

        sides = ("candidate", "baseline") if shared else ("candidate",)
        found = root_of(self, [f"{side}.{leaf.path}" for side in sides], residual)
        missed = np.isnan(getattr(found, "magnitude", found))
        if missed.any():
            where = f" at {missed.sum()} of {missed.size} points" if missed.ndim else ""
            positive = leaf.kind is None and np.all(valid_range(self.candidate, leaf)[0] == 0)
            tried = " from zero up" if positive else ""
            warn(f"No value of {leaf.path}{tried} reaches that advantage{where}, so it is NaN.")
        return found

    @property
    def _equations(self) -> tuple[Equation, Equation]:
        return equation_of(self.candidate), equation_of(self.baseline)

    @property
    def _floor(self) -> Reals:
        return 0.0 if self.min_availability is None else self.min_availability

    def _read(
        self, elevation: Measure | None, advantage: Measure = "0 dB"
    ) -> tuple[Reals, Reals, tuple[int, ...]]:
        grounded = [x for x in self._equations if x.ground] or self._equations
        radians = [equation.read_elevation(elevation) for equation in grounded][-1]
        wanted = kinds.DECIBELS.read("advantage", advantage)
        shapes = {"elevation": np.shape(radians), "advantage": np.shape(wanted)}
        return radians, wanted, common_shape(self._shapes | shapes)

    def _best(self, equation: Equation, elevation: Reals) -> Reals:
        channel, Tz = equation.optimised(elevation, self._floor)
        equation.warn_of_doubts(elevation, equation.distribution.cdf(Tz))
        return channel.average_rate(Tz)

    def _title(self) -> str:
        return " at ".join(filter(None, (subject_of(self), place_of(self))))

    def _table(self) -> Table:
        sides = [
            {leaf.path: leaf.cell() for leaf in shown_leaves(link)}
            for link in (self.candidate, self.baseline)
        ]
        paths = list(sides[0] | sides[1])
        columns = [Column("field", paths)]
        for name, side in zip(("candidate", "baseline"), sides, strict=True):
            values, units = zip(*(side.get(path, (None, "")) for path in paths), strict=True)
            columns += [Column(name, values, spec=".10g"), Column(f"{name} unit", units)]
        floor = self.min_availability
        notes = [] if floor is None else [f"Availability of at least {np.round(100 * floor, 6)} %."]
        return Table(self._title(), columns, notes)


def subject_of(comparator: Comparator) -> str:
    """What is compared, such as "W over Ka"."""
    ours, theirs = (equation.band for equation in comparator._equations)
    return f"{ours} over {theirs}" if ours != theirs else f"Candidate over baseline in {ours}"


def place_of(comparator: Comparator) -> str:
    """The links' sites, if they have any."""
    return " and ".join(dict.fromkeys(x.site.name for x in comparator._equations if x.site))


def ground_efficiency(comparator: Comparator) -> Reals:
    """The present efficiency of the candidate's antenna on the ground."""
    name = comparator._equations[0].ground
    if name is None:
        raise LinkBudgetError(
            "candidate: a relay has no antenna on the ground. Solve for one of its own, as in "
            'break_even("receiver.antenna.efficiency").'
        )
    if comparator._equations[0].is_array:
        raise LinkBudgetError(
            "station: an array has no one efficiency. Solve for a member's, as in "
            'break_even("station.members.0.antenna.efficiency", ...).'
        )
    end = getattr(comparator.candidate, name)
    for whole in ("eirp", "g_over_t"):
        if getattr(end, whole, None) is not None:
            raise LinkBudgetError(
                f"{name}: its {whole} is stated, so no efficiency changes the link. "
                f'Solve for that, as in break_even("{name}.{whole}", ...).'
            )
    if not hasattr(end.antenna, "efficiency"):
        raise LinkBudgetError(
            f"{name}.antenna: a {type(end.antenna).__name__} has no efficiency. Use a Dish, or "
            f'solve for another field, as in break_even("{name}.antenna.gain", ...).'
        )
    return kinds.EFFICIENCY.read(f"{name}.antenna.efficiency", end.antenna.efficiency)


def _warn_of_silence(advantage: Reals) -> None:
    if np.isnan(advantage).any():
        warn("Neither link returns any data, so the advantage is NaN.")
