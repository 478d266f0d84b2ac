"""Holds non-working time, in the caller's own numbers."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate

Span = tuple[float, float]
"""A span is a start and an end."""

_ABSOLUTE_SLACK = 5e-10
_RELATIVE_SLACK = 5e-13
"""These allow for the noise of float sums. They are half of what the checkers allow, which leaves a margin."""

_LARGEST_DENOMINATOR = 100_000
"""Times snap to fractions with at most this denominator, which covers five decimals and the seconds of a day."""

_SNAP_SLACK_DIVISOR = 5
"""Snapping moves a time by at most its slack over this, so that most of the slack is left for later sums."""


def slack(time: float) -> float:
    """Moments closer together than this are the same."""
    return _ABSOLUTE_SLACK + _RELATIVE_SLACK * abs(time)


def snapped(time: float) -> float:
    """The time without the noise of sums, which would otherwise make an ordinary decimal miss the time grid."""
    simple = float(Fraction(time).limit_denominator(_LARGEST_DENOMINATOR)) if time % 1 else time
    return simple if abs(simple - time) <= slack(time) / _SNAP_SLACK_DIVISOR else time


class Breaks:
    """Breaks are sorted spans of time off, which neither touch nor overlap. The rest is working time."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.starts: list[float] = []
        self.ends: list[float] = []
        for start, end in sorted(spans):
            if self.ends and start <= self.ends[-1] + slack(start):
                self.ends[-1] = max(self.ends[-1], end)
            elif end > start:
                self.starts.append(start)
                self.ends.append(end)

        self._time_off = [0.0, *accumulate(end - start for start, end in self.spans)]
        """Item i is the total length of the first i breaks."""
        self._readings = [start - time_off for start, time_off in zip(self.starts, self._time_off, strict=False)]
        """Item i is the `reading` during break i."""
        self._longest_stretches: dict[Span, float] = {}

    def __bool__(self) -> bool:
        return bool(self.starts)

    @property
    def spans(self) -> list[Span]:
        return list(zip(self.starts, self.ends, strict=True))

    def reading(self, time: float) -> float:
        """The time on a clock that stands still during breaks."""
        passed = bisect_right(self.ends, time)
        if passed < len(self.starts):
            time = min(time, self.starts[passed])
        return time - self._time_off[passed]

    def worked(self, start: float, end: float) -> float:
        """The working time between the two moments."""
        return self.reading(end) - self.reading(start)

    def finish(self, start: float, work: float) -> float:
        """When work that begins at `start` is done, if it pauses over breaks."""
        if work <= 0 or not self.starts:
            return start + work
        reading = self.reading(start) + work
        passed = bisect_left(self._readings, reading - slack(reading))
        return reading + self._time_off[passed]

    def begin(self, end: float, work: float) -> float:
        """The latest start from which the work is done by `end`, if it pauses over breaks."""
        reading = self.reading(end) - work
        passed = bisect_right(self._readings, reading + slack(reading))
        return reading + self._time_off[passed]

    def earliest(self, time: float, work: float, *, pausable: bool) -> float:
        """The first start at or after `time`: in working time, and with room for all the work unless it may pause."""
        next_break = bisect_right(self.ends, time + slack(time))
        while work > 0 and next_break < len(self.starts):
            room = self.starts[next_break] - time
            can_start = room > slack(time) if pausable else room >= work - slack(time)
            if can_start:
                break
            time = self.ends[next_break]
            next_break += 1
        return time

    def longest_stretch(self, start: float, end: float) -> float:
        """The length of the longest unbroken working time between the two moments."""
        if (start, end) not in self._longest_stretches:
            stretches = zip([-math.inf, *self.ends], [*self.starts, math.inf], strict=True)
            lengths = [min(closes, end) - max(opens, start) for opens, closes in stretches]
            self._longest_stretches[start, end] = max(0.0, *lengths)
        return self._longest_stretches[start, end]
