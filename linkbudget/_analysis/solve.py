"""Solving many equations in one unknown at once, where no bracket is known beforehand."""

from collections.abc import Callable, Iterator

import numpy as np

from linkbudget._physics.decibels import Array

#: How far each rung is from the start, in powers of ten: fine nearby, where a curve may turn.
_DECADES = np.r_[np.arange(0.02, 0.4, 0.02), np.arange(0.4, 1, 0.05), np.arange(1, 18, 0.25)]
#: A residual this small is a root, in dB.
_SOLVED = 1e-9


def nearest_root(
    residual: Callable[[Array], Array], start: Array, low: Array, high: Array
) -> Array:
    """The root of `residual` nearest to `start`, from `low` to `high` inclusive; NaN if none.

    `residual` is in dB, maps an array to one of its shape, and may give NaN. Where it steps over
    zero, the answer is the side of the step at which it is positive.
    """
    from scipy.optimize.elementwise import find_root

    def bounded(x: Array) -> Array:
        return np.clip(residual(x), -1e3, 1e3)

    at_start = np.asarray(bounded(start))
    start = np.broadcast_to(start, at_start.shape)
    root = np.where(np.abs(at_start) <= _SOLVED, start, np.nan)
    near, far = np.full(root.shape, np.nan), np.full(root.shape, np.nan)
    last = dict.fromkeys((1, -1), (start, at_start))
    for side, rung in _rungs(start, low, high):
        unsolved = np.isnan(root) & np.isnan(far)
        if not unsolved.any():
            break
        previous, before = last[side]
        if np.array_equal(rung, previous):
            continue
        now = bounded(rung)
        root = np.where(unsolved & (np.abs(now) <= _SOLVED), rung, root)
        crossed = unsolved & np.isnan(root) & (before * now < 0)
        near, far = np.where(crossed, previous, near), np.where(crossed, rung, far)
        last[side] = rung, now

    where = np.flatnonzero(~np.isnan(far))
    if where.size:

        def some(x: Array, index: Array) -> Array:  # the solver drops the points that it has solved
            trial = start.copy()
            trial.flat[index] = x
            return np.ravel(bounded(trial))[index]

        ends = np.sort([near.flat[where], far.flat[where]], axis=0)
        limits = {"fatol": _SOLVED, "xrtol": 1e-13}
        found = find_root(some, (ends[0], ends[1]), args=(where,), tolerances=limits)
        positive = np.where(found.f_bracket[0] >= 0, *found.bracket)
        root.flat[where] = np.where(np.abs(found.f_x) <= _SOLVED, found.x, positive)
    return root


def _rungs(start: Array, low: Array, high: Array) -> Iterator[tuple[int, Array]]:
    """Trial values that move away from `start` on both sides by turns, and end at the bounds."""
    scale = np.where(start == 0, 1e-6, np.abs(start))
    for decades in _DECADES:
        reach = scale * (10**decades - 1)
        yield 1, np.minimum(start + reach, high)
        yield -1, np.maximum(np.where(low >= 0, start / 10**decades, start - reach), low)
