"""A fit that carries sky brightness from one frequency to another."""

from linkbudget._base import kinds
from linkbudget._base.errors import LinkBudgetError
from linkbudget._base.types import Measure, Measured, Plain
from linkbudget._model.band import gigahertz, serves
from linkbudget._model.base import Model
from linkbudget._model.fields import measured, model
from linkbudget._physics import atmosphere
from linkbudget._physics.decibels import Reals


@model()
class Conversion(Model):
    """Zenith brightness at `to_frequency` as c0 + c1 T + c2 T^2, in kelvin (Eqs. 15 and 16).

    T is the zenith brightness at `from_frequency`, and `coefficients` is [c0, c1, c2].
    """

    from_frequency: Measured = measured(kinds.FREQUENCY, form="one")
    to_frequency: Measured = measured(kinds.FREQUENCY, form="one")
    coefficients: Plain = measured(kinds.NUMBER, form="rows")

    def _check(self) -> None:
        if len(self.coefficients) != 3 or self.coefficients[1] <= 0:
            raise LinkBudgetError(
                f"coefficients: got {self.coefficients.tolist()}. "
                "Give [c0, c1, c2], with c1 above 0."
            )

    def _apply(self, frequency: float, brightness: Reals) -> tuple[Measure, Reals]:
        """The other frequency and the brightness there, which is NaN outside the fit's range."""
        start, end, fit = self._si.from_frequency, self._si.to_frequency, self.coefficients
        if serves(start, frequency) and abs(start - frequency) <= abs(end - frequency):
            return self.to_frequency, atmosphere.converted_brightness(brightness, *fit)
        if serves(end, frequency):
            return self.from_frequency, atmosphere.unconverted_brightness(brightness, *fit)
        raise LinkBudgetError(
            f"conversion: it runs between {gigahertz(start)} and {gigahertz(end)}, but the weather "
            f"is at {gigahertz(frequency)}. Give weather within 5 % of either."
        )
