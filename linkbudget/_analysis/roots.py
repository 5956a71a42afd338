"""Solving many equations in one unknown at once, where no bracket is known beforehand."""

from collections.abc import Callable, Iterator

import numpy as np

from linkbudget._base.errors import LinkBudgetError
from linkbudget._physics.decibels import Array, Index, Reals

#: How far each rung is from the start, in powers of ten: fine nearby, where a curve may turn.
_DECADES = np.r_[np.arange(0.02, 0.4, 0.02), np.arange(0.4, 1, 0.05), np.arange(1, 18, 0.25)]
#: A residual this small is a root, in dB.
_SOLVED = 1e-9


def nearest_root(
    residual: Callable[[Reals], Reals], start: Reals, low: Reals, high: Reals
) -> Array:
    """The root of `residual` nearest to `start`, from `low` to `high` inclusive; NaN if none.

    `residual` is in dB, maps an array to one of its shape, and may give NaN. Where it steps over
    zero, the answer is the side of the step at which it is positive. Where it refuses a value, the
    search on that side ends at the last one that it takes.
    """
    from scipy.optimize.elementwise import find_root

    def bounded(x: Reals) -> Array:
        return np.asarray(np.clip(residual(x), -1e3, 1e3))

    at_start = bounded(start)
    start = np.broadcast_to(start, at_start.shape)
    root = np.where(np.abs(at_start) <= _SOLVED, start, np.nan)
    near, far = np.full(root.shape, np.nan), np.full(root.shape, np.nan)
    last = dict.fromkeys((1, -1), (start, at_start))
    for side, rung in _rungs(start, low, high):
        unsolved = np.isnan(root) & np.isnan(far)
        if not unsolved.any():
            break
        if side not in last or np.array_equal(rung, last[side][0]):
            continue
        previous, before = last.pop(side)
        try:
            now = bounded(rung)
            last[side] = rung, now
        except LinkBudgetError:
            rung, now = _last_taken(bounded, previous, before, rung)
        root = np.where(unsolved & (np.abs(now) <= _SOLVED), rung, root)
        crossed = unsolved & np.isnan(root) & (before * now < 0)
        near, far = np.where(crossed, previous, near), np.where(crossed, rung, far)

    where = np.flatnonzero(~np.isnan(far))
    if where.size:

        def some(x: Array, index: Index) -> Array:  # the solver drops the points that it has solved
            trial = np.array(start)
            trial.flat[index] = x
            return np.ravel(bounded(trial))[index]

        ends = np.sort([near.flat[where], far.flat[where]], axis=0)
        limits = {"fatol": _SOLVED, "xrtol": 1e-13}
        found = find_root(some, (ends[0], ends[1]), args=(where,), tolerances=limits)
        positive = np.where(found.f_bracket[0] >= 0, *found.bracket)
        root.flat[where] = np.where(np.abs(found.f_x) <= _SOLVED, found.x, positive)
    return root


def _last_taken(
    residual: Callable[[Array], Array], taken: Array, found: Array, refused: Array
) -> tuple[Array, Array]:
    """The last value that `residual` takes on the way to one that it refuses, and its result."""
    for _ in range(45):
        middle = (taken + refused) / 2
        try:
            taken, found = middle, residual(middle)
        except LinkBudgetError:
            refused = middle
    return taken, found


def _rungs(start: Array, low: Reals, high: Reals) -> Iterator[tuple[int, Array]]:
    """Trial values that move away from `start` on both sides by turns, and end at the bounds."""
    scale = np.where(start == 0, 1e-6, np.abs(start))
    for decades in _DECADES:
        reach = scale * (10**decades - 1)
        yield 1, np.minimum(start + reach, high)
        yield -1, np.maximum(np.where(low >= 0, start / 10**decades, start - reach), low)
