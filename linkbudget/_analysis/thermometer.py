"""The advantage of one link over another, term by term (Eq. 14)."""

from collections.abc import Mapping

import attrs
import numpy as np

from linkbudget._base.table import Column, Table, Tabular
from linkbudget._base.types import Measure, Numbers
from linkbudget._model.link import Link
from linkbudget._physics.decibels import Array, to_db

#: The terms of Eq. 14, in the order of the signal's path. The others follow them.
ARTICLE_TERMS = (
    "frequency",
    "amplifier_efficiency",
    "spacecraft_pointing",
    "atmosphere",
    "ground_pointing",
    "ground_antenna",
    "system_temperature",
    "availability",
)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Thermometer(Tabular):
    """`terms_db` maps each term to its decibels, positive where the candidate gains.

    They sum to `total_db`, the advantage.
    """

    terms_db: Mapping[str, Numbers]
    total_db: Numbers
    elevation: Measure
    _label: str
    _site: str

    def _shown_terms(self) -> list[str]:
        """The article's terms, and those of the others that are not zero."""
        return [k for k, v in self.terms_db.items() if k in ARTICLE_TERMS or np.any(v != 0)]

    def _table(self) -> Table:
        title = f"{self._label} at {self._site}"
        cells = {name: self.terms_db[name] for name in self._shown_terms()}
        cells["total"] = self.total_db
        degrees = self.elevation.magnitude
        if not np.ndim(self.total_db):
            columns = [
                Column("term", list(cells)),
                Column("advantage", list(cells.values()), "dB", "+.2f"),
            ]
            return Table(f"{title}, {degrees:.6g} deg", columns)
        columns = [Column(name, np.ravel(values), "dB", "+.2f") for name, values in cells.items()]
        return Table(title, [Column("elevation", np.ravel(degrees), "deg", ".1f"), *columns])


def terms_between(
    candidate: Link, baseline: Link, elevation: Array, floor: Array
) -> dict[str, Array]:
    """Each term of the candidate over that of the baseline, in dB."""
    ours, theirs = (_factors(link, elevation, floor) for link in (candidate, baseline))
    if not ("amplifier_efficiency" in ours and "amplifier_efficiency" in theirs):
        for factors in (ours, theirs):  # one input power is unknown, so compare what is radiated
            factors["power"] = factors["power"] * factors.get("amplifier_efficiency", 1.0)
            factors["amplifier_efficiency"] = 1.0
    terms = {name: to_db(ours[name] / theirs[name]) for name in (*ARTICLE_TERMS, *ours)}
    return {name: np.where(np.abs(value) < 1e-12, 0.0, value) for name, value in terms.items()}


def _factors(link: Link, elevation: Array, floor: Array) -> dict[str, Array]:
    """Factors whose product is the link's best average rate, but for a constant.

    With the frequency taken out, the gains are effective areas and the space loss is the distance.
    """
    frequency, terms = link.band._si.frequency, link._terms(elevation)
    channel, Tz = link._optimised(elevation, floor)
    reception = channel.receive(Tz)
    return {term.key: term.factor / frequency**term.frequency_exponent for term in terms} | {
        "frequency": np.power(frequency, sum(term.frequency_exponent for term in terms)),
        "atmosphere": reception.transmission,
        "system_temperature": 1 / reception.temperature,
        "availability": reception.availability,
        "telemetry": _yield(channel.law.rate(reception.pr_n0), reception.pr_n0),
    }


def _yield(rate: Array, pr_n0: Array) -> Array:
    """Rate for each unit of Pr/N0. Where no power arrives, the blame lies with other terms."""
    return np.where(pr_n0 > 0, rate / pr_n0, 1.0)
