"""Where an axis has its ticks, and what they say."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise

from shopwright._text import number

_DAY = 86400
# In seconds. The page's script is given the same list.
CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, *(3600 * hours for hours in (1, 2, 3, 4, 6, 12, 24, 48, 168)))
_FURTHEST = 1900 * 365 * _DAY
_MONDAY = datetime(1970, 1, 5)


def round_ticks(low: float, high: float, most: float, whole: bool = False) -> list[float]:
    """The multiples of 1, 2 or 5 times a power of ten."""
    rough = max((high - low) / max(most, 1), 1 if whole else 1e-12)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [place * step for place in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


@dataclass(frozen=True)
class Tick:
    at: float
    label: str
    day: str = ""
    """Set on the first tick of each day."""


@dataclass(frozen=True)
class Clock:
    """Turns a plan's offsets into the plant's local time."""

    origin: datetime
    unit_seconds: int
    zone: tzinfo

    def local(self, offset: float) -> datetime:
        return (self.origin + timedelta(seconds=offset * self.unit_seconds)).astimezone(self.zone)

    def ticks(self, start: float, end: float, most: float) -> list[Tick]:
        """On round local times, also across a change of the clocks."""
        rough = (end - start) * self.unit_seconds / max(most, 1)
        week = CLOCK_STEPS[-1]
        step = timedelta(seconds=next((each for each in CLOCK_STEPS if each >= rough), week * math.ceil(rough / week)))
        wall = _MONDAY + (self.local(start).replace(tzinfo=None) - _MONDAY) // step * step
        ticks = list[Tick]()
        last_day = None
        while (at := self.offset(wall)) <= end:
            if at >= start and self.local(at).replace(tzinfo=None, microsecond=0) - wall < timedelta(minutes=1):
                if step.days:
                    label = f"{wall.day} {wall:%b}"
                    day = f"{wall:%Y}"
                else:
                    label = f"{wall:%H:%M:%S}"[: 8 if step.seconds < 60 else 5]
                    day = f"{wall:%a} {wall.day} {wall:%b}"
                ticks.append(Tick(at, label, day if day != last_day else ""))
                last_day = day
            wall += step
        return ticks

    def utc_offsets(self, start: float, end: float) -> list[tuple[float, float]]:
        """From which Unix time on which offset holds, so that a page does not depend on its browser's zones."""
        times = (round(self.origin.timestamp() + each * self.unit_seconds) for each in (start, end))
        first, last = (min(max(time, -_FURTHEST), _FURTHEST) for time in times)
        changes = [(float(first), self._utc_offset(first))]
        stride = max(_DAY, (last - first) // 4000)
        for before, after in pairwise(range(first, last + stride + 1, stride)):
            if self._utc_offset(after) != changes[-1][1]:
                while after - before > 1:
                    middle = (before + after) // 2
                    before, after = (middle, after) if self._utc_offset(middle) == changes[-1][1] else (before, middle)
                changes.append((after, self._utc_offset(after)))
        return changes

    def _utc_offset(self, unix_time: int) -> float:
        moment = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=unix_time)).astimezone(self.zone)
        return (moment.utcoffset() or timedelta()).total_seconds()

    def offset(self, wall: datetime) -> float:
        return (wall.replace(tzinfo=self.zone).timestamp() - self.origin.timestamp()) / self.unit_seconds


def number_ticks(start: float, end: float, most: float) -> list[Tick]:
    return [Tick(at, number(at)) for at in round_ticks(start, end, most)]


def period_ticks(periods: float, most: float) -> list[Tick]:
    """Period 1 lies between 0 and 1."""
    return [Tick(at - 0.5, number(at)) for at in round_ticks(1, periods, most, whole=True)]
