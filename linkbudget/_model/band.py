"""A radio band, and the rule for when two frequencies count as the same band."""

import numpy as np

from linkbudget._base import kinds
from linkbudget._base.types import MaybeMeasured, Measured, Quantity, Reals
from linkbudget._base.units import ROUNDING, quantity
from linkbudget._model.base import Model
from linkbudget._model.fields import measured, model, part
from linkbudget._physics import radio

#: How far weather or hardware may be from a link's frequency, as a fraction of it.
FREQUENCY_TOLERANCE = 0.05


@model()
class Band(Model):
    """A downlink frequency.

    `bandwidth` limits the symbol rate. Within `scintillation_angle` of the Sun, a pass plan counts
    no data.
    """

    name: str = part(str)
    frequency: Measured = measured(kinds.FREQUENCY)
    bandwidth: MaybeMeasured = measured(kinds.BANDWIDTH, default=None)
    scintillation_angle: MaybeMeasured = measured(
        kinds.ACUTE_ANGLE, default=None, form="one", kw_only=True
    )

    @property
    def wavelength(self) -> Quantity:
        """The wavelength in a vacuum."""
        return quantity(radio.wavelength(self._si.frequency), "m")


def serves(offered: Reals, wanted: Reals) -> bool:
    """Whether something made for the frequency `offered` will do at `wanted`."""
    return bool(np.all(np.abs(offered - wanted) <= (FREQUENCY_TOLERANCE + ROUNDING) * wanted))


def gigahertz(frequency: Reals) -> str:
    """A frequency, or the span of an array of them, for a message."""
    low, high = (f"{end(frequency) / 1e9:.6g}" for end in (np.min, np.max))
    return f"{low} GHz" if low == high else f"{low} to {high} GHz"
