"""Solving many equations in one unknown at once, where no bracket is known beforehand.

Trial values move away from the start on both sides, like the rungs of a ladder, until the residual
changes its sign. One of scipy's solvers then closes in on the root between the last two.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from linkbudget._base.errors import LinkBudgetError
from linkbudget._physics.decibels import Array, Index, Reals

#: How far each rung is from the start, in powers of ten: fine nearby, where a curve may turn.
_DECADES = np.r_[np.arange(0.02, 0.4, 0.02), np.arange(0.4, 1, 0.05), np.arange(1, 18, 0.25)]
_RELATIVE_WIDTH = 1e-13

_Residual: TypeAlias = Callable[[Reals], Array]


class _Brackets(NamedTuple):
    """At each point a root that a rung has hit, or else the rungs on both sides of one, or NaN."""

    root: Array
    near: Array
    far: Array


def nearest_root(
    residual: Callable[[Reals], Reals],
    start: Reals,
    low: Reals,
    high: Reals,
    *,
    solved: float = 1e-9,
    at_once: bool = False,
) -> Array:
    """The root of `residual` nearest to `start`, from `low` to `high` inclusive; NaN if none.

    `residual` is in dB, maps an array to one of its shape, and may give NaN. Within `solved` of
    zero is a root. Where it steps over zero, the answer is the side of the step at which it is
    positive. Where it refuses a value, the search on that side ends at the last one that it takes.
    `at_once` says that there is one equation, which can take the whole ladder as an array.
    """

    def bounded(x: Reals) -> Array:
        return np.asarray(np.minimum(np.maximum(residual(x), -1e3), 1e3))

    brackets = None
    if at_once:
        with suppress(LinkBudgetError):  # some rung is refused, so they are tried one by one
            brackets = _whole_ladder(bounded, start, low, high, solved)
    root, near, far = brackets or _rung_by_rung(bounded, start, low, high, solved)
    between = ~np.isnan(far)
    if root.ndim and between.any():
        root[between] = _many_roots(bounded, np.broadcast_to(start, root.shape), near, far, solved)
    elif between.any():
        root[...] = _one_root(bounded, float(near), float(far))
    return root


def _rungs(start: Reals, low: Reals, high: Reals, decades: Reals) -> tuple[Reals, Reals]:
    """The trial values above and below the start, which end at the bounds."""
    reach = np.where(start == 0, 1e-6, np.abs(start)) * (10**decades - 1)
    below = np.where(low >= 0, start / 10**decades, start - reach)
    return np.minimum(start + reach, high), np.maximum(below, low)


def _whole_ladder(
    residual: _Residual, start: Reals, low: Reals, high: Reals, solved: float
) -> _Brackets:
    rungs = np.stack(_rungs(start, low, high, np.append(0.0, _DECADES)), axis=1)
    found = residual(rungs)
    hit = np.abs(found) <= solved
    crossed = found * np.vstack([found[:1], found[:-1]]) < 0
    rung, side = np.unravel_index(np.argmax(hit | crossed), found.shape)
    brackets = _Brackets(*(np.array(np.nan) for _ in range(3)))
    if hit[rung, side]:
        brackets.root[...] = rungs[rung, side]
    elif crossed[rung, side]:
        brackets.near[...], brackets.far[...] = rungs[rung - 1 : rung + 1, side]
    return brackets


def _rung_by_rung(
    residual: _Residual, start: Reals, low: Reals, high: Reals, solved: float
) -> _Brackets:
    at_start = residual(start)
    start = np.broadcast_to(start, at_start.shape)
    root = np.where(np.abs(at_start) <= solved, start, np.nan)
    near, far = np.full(root.shape, np.nan), np.full(root.shape, np.nan)
    last: dict[int, tuple[Reals, Array]] = dict.fromkeys((0, 1), (start, at_start))
    for side, rung in (x for each in _DECADES for x in enumerate(_rungs(start, low, high, each))):
        unsolved = np.isnan(root) & np.isnan(far)
        if not unsolved.any():
            break
        if side not in last or np.array_equal(rung, last[side][0]):
            continue
        previous, before = last.pop(side)
        try:
            now = residual(rung)
            last[side] = rung, now
        except LinkBudgetError:
            rung, now = _last_taken(residual, previous, before, rung)
        root = np.where(unsolved & (np.abs(now) <= solved), rung, root)
        crossed = unsolved & np.isnan(root) & (before * now < 0)
        near, far = np.where(crossed, previous, near), np.where(crossed, rung, far)
    return _Brackets(root, near, far)


def _last_taken(
    residual: _Residual, taken: Reals, found: Array, refused: Reals
) -> tuple[Reals, Array]:
    """The last value that `residual` takes on the way to one that it refuses, and its result."""
    for _ in range(45):
        middle = (taken + refused) / 2
        try:
            taken, found = middle, residual(middle)
        except LinkBudgetError:
            refused = middle
    return taken, found


def _one_root(residual: _Residual, near: float, far: float) -> float:
    """For one equation, `find_root` would cost more than the residuals do."""
    from scipy.optimize import brentq

    tried: dict[float, float] = {}

    def noted(x: float) -> float:
        if x not in tried:
            tried[x] = float(np.fmax(residual(x), -1e3))  # brentq refuses a NaN
        return tried[x]

    if noted(near) * noted(far) > 0:  # an array's rounding put the root in the next bracket
        return min(near, far, key=lambda x: abs(noted(x)))
    root = brentq(noted, near, far, xtol=1e-300, rtol=_RELATIVE_WIDTH, maxiter=500)
    return min((x for x in tried if tried[x] >= 0), key=lambda x: abs(x - root))


def _many_roots(residual: _Residual, start: Array, near: Array, far: Array, solved: float) -> Array:
    from scipy.optimize.elementwise import find_root

    def some(x: Array, index: Index) -> Array:  # the solver drops the points that it has solved
        trial = np.array(start)
        trial.flat[index] = x
        return np.ravel(residual(trial))[index]

    where = np.flatnonzero(~np.isnan(far))
    ends = np.sort([near.flat[where], far.flat[where]], axis=0)
    limits = {"fatol": solved, "xrtol": _RELATIVE_WIDTH}
    found = find_root(some, (ends[0], ends[1]), args=(where,), tolerances=limits)
    positive = np.where(found.f_bracket[0] >= 0, *found.bracket)
    roots: Array = np.where(np.abs(found.f_x) <= solved, found.x, positive)
    return roots
