"""Which view to use when: one at a time, with time lost between two links."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from linkbudget._analysis.passes.view_periods import INSTANT
from linkbudget._base.times import DAY
from linkbudget._physics.decibels import Array

#: Each second counts for this share of a view's mean return, and each pass costs this share of its
#: whole return. So of equal plans the one with the longest and the fewest passes wins.
_BONUS, _TOLL = 1e-7, 1e-9
#: Two returns that differ by less than this share are equal.
_EQUAL = 1e-7
# What happens at one moment happens in this order.
_END, _READY, _START = range(3)


class CumulativeVolume(NamedTuple):
    """What a view of the link with this number would return up to each of its `edges`."""

    link: int
    edges: Array
    totals: Array

    @classmethod
    def of(cls, link: int, edges: Array, returns: Array) -> "CumulativeVolume":
        """From what each cell returns, in bit/s."""
        bits = (returns + _BONUS * returns.mean()) * np.diff(edges)
        return cls(link, edges, np.append(0.0, np.cumsum(bits)))

    def up_to(self, times: Array) -> Array:
        return np.interp(times, self.edges, self.totals)


class Sharing(NamedTuple):
    """The rules for the use of several views. Times are seconds from the plan's start."""

    handover_time: float
    passes_per_day: int | None
    #: The midnight at or before the start.
    midnight: float

    def day(self, time: float) -> int:
        return math.floor((time - self.midnight + INSTANT / 100) / DAY)


class _Chain(NamedTuple):
    """Passes, by the last of them. While that goes on, `bits` lacks its offer's running total."""

    bits: float
    #: The day on which the last pass started, and how many did.
    day: int = -1
    started: int = 0
    offer: int = -1
    start: float = math.nan
    end: float = math.nan
    earlier: "_Chain | None" = None


def best_spans(offers: Sequence[CumulativeVolume], rules: Sharing) -> dict[int, Array]:
    """For each offer that is used, rows of the start and the end of its passes.

    It is exact. A best plan changes link only at the few moments that `_moments` finds, and
    dynamic programming over those keeps the best chain of passes for each count of the day's.
    """
    most = rules.passes_per_day
    # Chains that any link may follow, that the same link may, and that are in an offer's pass.
    ready = [_Chain(0.0)]
    ended: dict[int, list[_Chain]] = {offer.link: [] for offer in offers}
    going: dict[int, list[_Chain]] = {number: [] for number in range(len(offers))}
    waiting: dict[tuple[int, float], list[_Chain]] = {}
    for time, event, number, value in sorted(_events(offers, rules)):
        link, today = offers[number].link, rules.day(time)
        if event == _START:
            cost = value + _TOLL * offers[number].totals[-1]
            counted = (
                (x, x.started if most and x.day == today else 0) for x in ready + ended[link]
            )
            begun = [
                _Chain(x.bits - cost, today, count + 1 if most else 0, number, time, earlier=x)
                for x, count in counted
                if most is None or count < most
            ]
            going[number] = _best(going[number] + begun, today)
        elif event == _END:
            over = [x._replace(bits=x.bits + value, end=time) for x in going[number]]
            waiting[number, time], ended[link] = over, _best(ended[link] + over, today)
        else:
            ready = _best(ready + waiting.pop((number, value)), today)
    chain = max(ready, key=lambda x: x.bits)
    spans: dict[int, list[tuple[float, float]]] = {}
    while chain.earlier is not None:
        if chain.end - chain.start > 10 * INSTANT:
            spans[chain.offer] = [(chain.start, chain.end), *spans.get(chain.offer, ())]
        chain = chain.earlier
    return {number: np.array(spans[number]) for number in sorted(spans)}


def _best(chains: list[_Chain], today: int) -> list[_Chain]:
    """For each number of passes started today, the first chain that returns the most."""
    kept: dict[int, _Chain] = {}
    for chain in chains:
        count = chain.started if chain.day == today else 0
        if count not in kept or chain.bits > kept[count].bits:
            kept[count] = chain
    return list(kept.values())


def _events(
    offers: Sequence[CumulativeVolume], rules: Sharing
) -> Iterator[tuple[float, int, int, float]]:
    """Times, what happens, and to which offer; with its running total, or the time of its end."""
    for number, (offer, moments) in enumerate(zip(offers, _moments(offers, rules), strict=True)):
        for event, found in zip((_START, _END), moments, strict=True):
            times = np.unique(np.clip(found, offer.edges[0], offer.edges[-1]))
            for time, total in zip(times.tolist(), offer.up_to(times).tolist(), strict=True):
                yield time, event, number, total
                if event == _END:
                    yield time + rules.handover_time, _READY, number, time


def _moments(
    offers: Sequence[CumulativeVolume], rules: Sharing
) -> list[tuple[list[float], list[float]]]:
    """For each offer, the times at which a pass of a best plan can start, and can end."""
    moments = [([float(x.edges[0])], [float(x.edges[-1])]) for x in offers]
    lost = rules.handover_time
    # A pass that starts just before or at midnight counts for the day that has room for it.
    turns = [_midnights(offer, rules) if rules.passes_per_day else [] for offer in offers]
    for (starts, _), times in zip(moments, turns, strict=True):
        starts += times
    for pair in neighbours([(x.edges[0], x.edges[-1] + lost) for x in offers]):
        for old, new in (pair, pair[::-1]):
            ends = _crossings(offers[old], offers[new], lost) + [x - lost for x in turns[new]]
            moments[old][1].extend(ends)
            moments[new][0].extend(end + lost for end in ends)
    return moments


def _midnights(offer: CumulativeVolume, rules: Sharing) -> list[float]:
    days = range(rules.day(offer.edges[0]) + 1, rules.day(offer.edges[-1]) + 1)
    return [rules.midnight + day * DAY - early for day in days for early in (1, 0)]


def _crossings(old: CumulativeVolume, new: CumulativeVolume, lost: float) -> list[float]:
    """The times to leave `old` for `new` that are better than those just before and after."""
    low, high = max(old.edges[0], new.edges[0] - lost), min(old.edges[-1], new.edges[-1] - lost)
    if low > high:
        return []
    times = np.concatenate([old.edges, new.edges - lost])
    times = np.sort(np.append(times[(times > low) & (times < high)], (low, high)))
    times = times[np.append(np.diff(times) > 100 * INSTANT, True)]
    kept, gained = np.diff(old.up_to(times)), np.diff(new.up_to(times + lost))
    staying = kept > gained * (1 + _EQUAL)
    return [float(low), *times[1:-1][staying[:-1] & ~staying[1:]].tolist(), float(high)]


def neighbours(spans: Sequence[tuple[float, float]]) -> Iterator[tuple[int, int]]:
    """The pairs of spans that overlap, in order of time, the one that starts earlier first."""
    lasting: list[int] = []
    for number in sorted(range(len(spans)), key=lambda each: spans[each][0]):
        lasting = [each for each in lasting if spans[each][1] > spans[number][0]]
        yield from ((each, number) for each in lasting)
        lasting.append(number)
