"""Where an axis has its ticks, and what they say."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise

from shopwright._text import number

CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, *(3600 * hours for hours in (1, 2, 3, 4, 6, 12, 24, 48, 168)))
"""The ticks of a clock are so many seconds apart, or else whole weeks. The page's script is given the same list."""
_SECONDS_PER_DAY = 24 * 3600
_FURTHEST_UNIX_TIME = 1900 * 365 * _SECONDS_PER_DAY
"""UTC offsets are looked up no further from 1970 than this, because `datetime` begins with the year 1."""
_MOST_OFFSET_SAMPLES = 4000
"""A zone's offset is sampled daily, but only about this often in all. More cost time, and fewer can miss a change."""
_SMALLEST_STEP = 1e-12
"""Ticks are at least this far apart, so that the step of an empty range still has a logarithm."""
_ROUNDING_SLACK = 1e-9
"""A tick may lie this share of a step outside the range, so that a rounding error does not drop one at either end."""
_MONDAY = datetime(1970, 1, 5)
"""Steps are counted from this midnight, so that weekly ticks fall on Mondays."""


@dataclass(frozen=True)
class Tick:
    """A tick is a labelled position on an axis."""

    at: float
    label: str
    day: str = ""
    """The first tick of each day names the day. Where ticks are days apart, the first of each year names the year."""


def round_ticks(low: float, high: float, most: float, whole: bool = False) -> list[float]:
    """Returns the multiples in the range of a step that is 1, 2 or 5 times a power of ten.

    The range holds no more than `most` steps. With `whole`, the step is a whole number.
    """
    least_step = max((high - low) / max(most, 1), 1 if whole else _SMALLEST_STEP)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_step)
    first = math.ceil(low / step - _ROUNDING_SLACK)
    last = math.floor(high / step + _ROUNDING_SLACK)
    return [multiple * step for multiple in range(first, last + 1)]


def number_ticks(start: float, end: float, most: float) -> list[Tick]:
    return [Tick(at, number(at)) for at in round_ticks(start, end, most)]


def period_ticks(periods: float, most: float) -> list[Tick]:
    """Each tick stands in the middle of its period, and period 1 lies between 0 and 1."""
    return [Tick(period - 0.5, number(period)) for period in round_ticks(1, periods, most, whole=True)]


@dataclass(frozen=True)
class Clock:
    """A clock converts between a plan's offsets and the plant's local time.

    An offset counts time units from the origin. A wall time is a local time without a zone.
    """

    origin: datetime
    unit_seconds: int
    zone: tzinfo

    def local(self, offset: float) -> datetime:
        return (self.origin + timedelta(seconds=offset * self.unit_seconds)).astimezone(self.zone)

    def offset(self, wall: datetime) -> float:
        return (wall.replace(tzinfo=self.zone).timestamp() - self.origin.timestamp()) / self.unit_seconds

    def ticks(self, start: float, end: float, most: float) -> list[Tick]:
        """The ticks fall on round local times, also across a change of the clocks."""
        step = _clock_step((end - start) * self.unit_seconds / max(most, 1))
        steps_before_start = (self.local(start).replace(tzinfo=None) - _MONDAY) // step
        wall = _MONDAY + steps_before_start * step

        ticks = list[Tick]()
        last_day = None
        while (at := self.offset(wall)) <= end:
            if at >= start and self._exists(wall):
                label, day = _label_and_day(wall, step)
                ticks.append(Tick(at, label, day if day != last_day else ""))
                last_day = day
            wall += step
        return ticks

    def utc_offsets(self, start: float, end: float) -> list[tuple[float, float]]:
        """Lists each UTC offset after the Unix time from which it holds, both in seconds.

        With this list, a page does not depend on its browser's zones.
        """
        first = self._unix_time(start)
        last = self._unix_time(end)
        stride = max(_SECONDS_PER_DAY, (last - first) // _MOST_OFFSET_SAMPLES)

        changes = [(float(first), self._utc_offset(first))]
        for before, after in pairwise(range(first, last + stride + 1, stride)):
            _, old_offset = changes[-1]
            if self._utc_offset(after) != old_offset:
                change = self._time_of_change(old_offset, before, after)
                changes.append((change, self._utc_offset(change)))
        return changes

    def _exists(self, wall: datetime) -> bool:
        """A wall time that the clocks skip comes back later when it is converted to an offset and back."""
        converted = self.local(self.offset(wall)).replace(tzinfo=None, microsecond=0)
        return converted - wall < timedelta(minutes=1)

    def _unix_time(self, offset: float) -> int:
        unix_time = round(self.origin.timestamp() + offset * self.unit_seconds)
        return min(max(unix_time, -_FURTHEST_UNIX_TIME), _FURTHEST_UNIX_TIME)

    def _utc_offset(self, unix_time: int) -> float:
        moment = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=unix_time)).astimezone(self.zone)
        return (moment.utcoffset() or timedelta()).total_seconds()

    def _time_of_change(self, old_offset: float, before: int, after: int) -> int:
        """Bisects for the first second at which the old UTC offset no longer holds."""
        while after - before > 1:
            middle = (before + after) // 2
            if self._utc_offset(middle) == old_offset:
                before = middle
            else:
                after = middle
        return after


def _clock_step(least_seconds: float) -> timedelta:
    for seconds in CLOCK_STEPS:
        if seconds >= least_seconds:
            return timedelta(seconds=seconds)
    week = CLOCK_STEPS[-1]
    return timedelta(seconds=week * math.ceil(least_seconds / week))


def _label_and_day(wall: datetime, step: timedelta) -> tuple[str, str]:
    if step.days:
        return f"{wall.day} {wall:%b}", f"{wall:%Y}"
    label = f"{wall:%H:%M:%S}" if step < timedelta(minutes=1) else f"{wall:%H:%M}"
    return label, f"{wall:%a} {wall.day} {wall:%b}"
