"""Non-working time, in the caller's own numbers."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate

Span = tuple[float, float]


def slack(time: float) -> float:
    """Moments closer together than this are the same."""
    return 5e-10 + 5e-13 * abs(time)


def snapped(time: float) -> float:
    """Without the noise of sums, which would otherwise make an ordinary decimal miss the time grid."""
    simple = float(Fraction(time).limit_denominator(100_000)) if time % 1 else time
    return simple if abs(simple - time) <= slack(time) / 5 else time


class Breaks:
    """Sorted stretches that neither touch nor overlap. All other time is working time."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.starts: list[float] = []
        self.ends: list[float] = []
        for start, end in sorted(spans):
            if self.ends and start <= self.ends[-1] + slack(start):
                self.ends[-1] = max(self.ends[-1], end)
            elif end > start:
                self.starts.append(start)
                self.ends.append(end)
        self._lost = [0.0, *accumulate(end - start for start, end in self.spans)]
        self._worked = [start - lost for start, lost in zip(self.starts, self._lost, strict=False)]

    def __bool__(self) -> bool:
        return bool(self.starts)

    @property
    def spans(self) -> list[Span]:
        return list(zip(self.starts, self.ends, strict=True))

    def reading(self, time: float) -> float:
        """The time on a clock that stands still during breaks."""
        passed = bisect_right(self.ends, time)
        return (min(time, self.starts[passed]) if passed < len(self.starts) else time) - self._lost[passed]

    def worked(self, start: float, end: float) -> float:
        return self.reading(end) - self.reading(start)

    def finish(self, start: float, work: float) -> float:
        """When so much work that pauses over breaks is done."""
        if work <= 0 or not self.starts:
            return start + work
        reading = self.reading(start) + work
        return reading + self._lost[bisect_left(self._worked, reading - slack(reading))]

    def begin(self, end: float, work: float) -> float:
        """The latest start from which so much work that pauses is done by `end`."""
        reading = self.reading(end) - work
        return reading + self._lost[bisect_right(self._worked, reading + slack(reading))]

    def earliest(self, time: float, work: float, *, pausable: bool) -> float:
        """The first start at or after `time`: in working time, and with room for all the work unless it may pause."""
        place = bisect_right(self.ends, time + slack(time))
        while work > 0 and place < len(self.starts):
            room = self.starts[place] - time
            if room > slack(time) if pausable else room >= work - slack(time):
                break
            time = self.ends[place]
            place = place + 1
        return time

    def longest_stretch(self, start: float, end: float) -> float:
        """Of unbroken working time between the two."""
        stretches = zip([-math.inf, *self.ends], [*self.starts, math.inf], strict=True)
        return max(0.0, *(min(closes, end) - max(opens, start) for opens, closes in stretches))
