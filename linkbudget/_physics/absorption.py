"""The zenith loss as dry air, water vapour and cloud, which carries it to another frequency.

Losses are in dB, and columns of vapour and of liquid water in kg/m^2.
"""

from typing import NamedTuple

import numpy as np

from linkbudget._physics.decibels import Array


class Absorption(NamedTuple):
    """At one frequency, the loss is `dry` + V (`vapour` + `vapour_squared` V) + `liquid` L."""

    dry: float
    vapour: float
    vapour_squared: float
    liquid: float

    def of_vapour(self, column: Array) -> Array:
        """The loss of so much water vapour."""
        return column * (self.vapour + self.vapour_squared * column)

    def vapour_for(self, loss: Array) -> Array:
        """The column of water vapour that has this loss."""
        discriminant = np.maximum(self.vapour**2 + 4 * self.vapour_squared * loss, 0.0)
        column: Array = 2 * loss / (self.vapour + np.sqrt(discriminant))
        return column

    def loss(self, air: "Air") -> Array:
        """The zenith loss of each row."""
        return air.dry * self.dry + self.of_vapour(air.vapour) + self.liquid * air.liquid

    def explain(self, losses: Array, most_vapour: Array, first_is_dry: bool) -> "Air":
        """The air that has these rising losses. What `most_vapour` cannot explain is liquid.

        The dry air is scaled to the first row if that is dry, or if it lies under the model's.
        """
        dry = losses[0] if first_is_dry else min(losses[0], self.dry)
        vapour = np.minimum(most_vapour, self.vapour_for(losses - dry))
        liquid = np.maximum(losses - dry - self.of_vapour(vapour), 0.0) / self.liquid
        return Air(dry / self.dry, vapour, liquid)


class Air(NamedTuple):
    """What the air holds in each row of a weather table."""

    #: The loss of its dry air, over the model's.
    dry: float
    vapour: Array
    liquid: Array
