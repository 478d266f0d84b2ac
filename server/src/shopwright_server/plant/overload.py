"""Sets work against working time, between releases and deadlines.

Work may be split and shared at will here, so an overload proves that there is no plan (Horn 1974).
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from shopwright_server.plant.breaks import Breaks, slack

Supply = Callable[[float], float]
"""A supply gives the work that can have been done by a time. It never falls, and only its differences count."""

_SLACKS_PER_DEMAND = 4
"""Each demand may overrun by so many slacks, which covers what a checker allows at both of its ends."""


class Demand(NamedTuple):
    """A demand is work that must be done between two finite times."""

    release: float
    deadline: float
    work: float


class Overload(NamedTuple):
    """An overload is a window of time that must take more work than it can."""

    start: float
    end: float
    work: float
    available: float
    demands: list[int]
    """These are the indices of the demands that lie within the window, in rising order."""

    @property
    def excess(self) -> float:
        return self.work - self.available


def pooled(machines: Iterable[Breaks]) -> Supply:
    """The working time of these machines together."""
    counts = Counter(machines)
    return lambda time: sum(count * breaks.reading(time) for breaks, count in counts.items())


def unbroken_room(machines: Iterable[Breaks], length: float, first: float, last: float) -> Supply:
    """Counts how many unbroken operations of this length the machines can have done, between the two times."""
    tables = []
    for breaks, count in Counter(machines).items():
        within = slice(bisect_right(breaks.ends, first), bisect_left(breaks.starts, last))
        opens = [first, *breaks.ends[within]]
        closes = [*breaks.starts[within], last]
        fits = (max(end - start, 0.0) // length for start, end in zip(opens, closes, strict=True))
        tables.append((count, opens, closes, [0.0, *accumulate(fits)]))

    def done_by(time: float) -> float:
        total = 0.0
        for count, opens, closes, before in tables:
            stretch = max(bisect_right(opens, time) - 1, 0)
            total += count * (before[stretch] + max(min(time, closes[stretch]) - opens[stretch], 0.0) // length)
        return total

    return done_by


def find_overload(
    demands: Sequence[Demand], supply: Supply, *, tolerance: float = 0.0, gone: Supply | None = None
) -> Overload | None:
    """Returns the window with the largest excess, if any has one. It takes n log n steps for n demands.

    Each demand may overrun by `tolerance`, beyond float noise. A window has the supply at its end less what is `gone`
    at its start, which by default is the supply there.
    """
    if not demands:
        return None
    gone = gone or supply
    opens = {time: gone(time) for time in {demand.release for demand in demands}}
    closes = {time: supply(time) for time in {demand.deadline for demand in demands}}
    end = _most_missed_deadline(demands, opens, closes)

    due = [index for index, demand in enumerate(demands) if demand.deadline <= end]
    due.sort(key=lambda index: -demands[index].release)
    largest_number = max(abs(end), abs(closes[end]))
    allowed = tolerance + _SLACKS_PER_DEMAND * slack(largest_number)
    largest_excess = 0.0
    worst_count = 0
    work = 0.0
    for count, index in enumerate(due, 1):
        work += demands[index].work
        excess = work - max(closes[end] - opens[demands[index].release], 0.0) - count * allowed
        if excess > largest_excess:
            largest_excess = excess
            worst_count = count
    if not worst_count:
        return None

    within = sorted(due[:worst_count])
    start = demands[due[worst_count - 1]].release
    available = max(closes[end] - opens[start], 0.0)
    return Overload(start, end, math.fsum(demands[index].work for index in within), available, within)


def _most_missed_deadline(demands: Sequence[Demand], opens: dict[float, float], closes: dict[float, float]) -> float:
    """Does the work by earliest deadline first, on a clock that counts supply. No order misses by less."""
    unreleased = sorted(demands, reverse=True)
    waiting: list[tuple[float, float]] = []  # This is a heap of deadlines, each with the work that is left for it.
    clock = -math.inf
    worst = (math.inf, math.inf)  # This is the least room that was left at a deadline, and that deadline.
    while unreleased or waiting:
        if not waiting:
            clock = max(clock, opens[unreleased[-1].release])
        while unreleased and opens[unreleased[-1].release] <= clock:
            released = unreleased.pop()
            heapq.heappush(waiting, (released.deadline, released.work))

        deadline, work = heapq.heappop(waiting)
        next_release = opens[unreleased[-1].release] if unreleased else math.inf
        if clock + work > next_release:
            heapq.heappush(waiting, (deadline, clock + work - next_release))
            clock = next_release
        else:
            clock += work
            worst = min(worst, (closes[deadline] - clock, deadline))
    return worst[1]
