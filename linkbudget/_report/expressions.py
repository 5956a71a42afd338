"""Numbers that remember how they were computed, so that a spreadsheet can compute them again.

Arithmetic and numpy's ufuncs on an `Expression` give another. So the library's own equations, run
on the addresses of cells, write a workbook's formulas.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

#: How tightly each form binds.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
#: A part that is longer than this, in characters, gets a cell of its own.
_LONGEST_PART = 150


class _Form(NamedTuple):
    """A function as a spreadsheet writes it, and how tightly each argument must bind."""

    template: str
    binding: int = _ATOM
    arguments: tuple[int, ...] = (_SUM, _SUM)


#: A scaled Bessel function. A spreadsheet's own overflows, so its asymptotic series takes over.
_BESSEL = "IF({{0}}<300,BESSELI({{0}},{order})*EXP(-{{0}}),(1{series})/SQRT(2*PI()*{{0}}))"
_FORMS = {
    "add": _Form("{0}+{1}", _SUM),
    "subtract": _Form("{0}-{1}", _SUM, (_SUM, _PRODUCT)),
    "multiply": _Form("{0}*{1}", _PRODUCT, (_PRODUCT, _POWER)),
    "divide": _Form("{0}/{1}", _PRODUCT, (_PRODUCT, _POWER)),
    "power": _Form("{0}^{1}", _POWER, (_ATOM, _ATOM)),
    "cbrt": _Form("{0}^(1/3)", _POWER, (_ATOM,)),
    **{name: _Form(f"{name.upper()}({{0}})") for name in ("exp", "log10", "sqrt")},
    **dict.fromkeys(("minimum", "fmin"), _Form("MIN({0},{1})")),
    **dict.fromkeys(("maximum", "fmax"), _Form("MAX({0},{1})")),
    "i0e": _Form(_BESSEL.format(order=0, series="+1/8/{0}+9/128/{0}^2"), _ATOM, (_ATOM,)),
    "i1e": _Form(_BESSEL.format(order=1, series="-3/8/{0}-15/128/{0}^2"), _ATOM, (_ATOM,)),
}


class Expression(np.lib.mixins.NDArrayOperatorsMixin):
    """A cell, or a function of other expressions, with its present value."""

    def __init__(self, value: float, form: _Form, operands: "Sequence[Operand]" = ()) -> None:
        self.value, self.form, self.operands = value, form, operands

    @classmethod
    def cell(cls, address: str, value: float) -> "Expression":
        return cls(value, _Form(address))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: "Operand") -> "Operand":
        operands = [x if isinstance(x, Expression) else float(x) for x in given]
        if ufunc is np.negative:
            return self.__array_ufunc__(np.subtract, method, 0.0, self)
        if (simpler := _simplified(ufunc, operands)) is not None:
            return simpler
        value = float(ufunc(*map(value_of, operands)))
        return Expression(value, _FORMS[ufunc.__name__], operands)


Operand: TypeAlias = Expression | float


def value_of(operand: Operand) -> float:
    """What an expression, or a plain number, comes to."""
    return operand.value if isinstance(operand, Expression) else float(operand)


def _is(operand: Operand, number: float) -> bool:
    return not isinstance(operand, Expression) and operand == number


def _negated(operand: Operand) -> Expression | None:
    """x, if the operand is 0 - x."""
    is_difference = isinstance(operand, Expression) and operand.form is _FORMS["subtract"]
    if isinstance(operand, Expression) and is_difference and _is(operand.operands[0], 0):
        inner = operand.operands[1]
        return inner if isinstance(inner, Expression) else None
    return None


def _simplified(ufunc: np.ufunc, operands: Sequence[Operand]) -> Operand | None:
    """The result without the zeros and ones that a person would not write."""
    first, last = operands[0], operands[-1]
    if ufunc in (np.add, np.subtract) and _is(last, 0):
        return first
    if ufunc is np.add and _is(first, 0):
        return last
    if ufunc is np.add and (taken := _negated(last)) is not None:
        difference: Operand = operator.sub(first, taken)
        return difference
    if ufunc is np.multiply:
        for factor, other in ((first, last), (last, first)):
            if _is(factor, 0) or _is(factor, 1) or _is(factor, -1):
                product: dict[float, Operand] = {0: 0.0, 1: other, -1: operator.neg(other)}
                return product[value_of(factor)]
    return None


class Writer:
    """Turns expressions into text. `working` puts a long part in a cell, and gives its address."""

    def __init__(self, working: Callable[[str, float], str] | None) -> None:
        self._working = working
        self._written: dict[int, tuple[Expression, str, int]] = {}
        self._addresses: dict[str, str] = {}

    def text(self, operand: Operand) -> str:
        return self._written_as(operand)[0]

    def _written_as(self, operand: Operand) -> tuple[str, int]:
        if not isinstance(operand, Expression):
            return f"{operand:.15g}".upper(), _SUM if operand < 0 else _ATOM
        if id(operand) not in self._written:
            form = operand.form
            parts = map(self._part, operand.operands, form.arguments)
            text = form.template.format(*parts).replace("+-", "-")
            # The operand is held too, so that no later object can take its id.
            self._written[id(operand)] = operand, text, form.binding
        return self._written[id(operand)][1:]

    def _part(self, operand: Operand, needed: int) -> str:
        text, binding = self._written_as(operand)
        is_running_sum = binding == needed == _SUM and len(text) < 10 * _LONGEST_PART
        long = len(text) > _LONGEST_PART and not is_running_sum
        if long and self._working is not None and math.isfinite(value_of(operand)):
            if text not in self._addresses:
                self._addresses[text] = self._working(text, value_of(operand))
            return self._addresses[text]
        return text if binding >= needed else f"({text})"
