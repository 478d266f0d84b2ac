"""Dates and working time, worked out for checkers from the caller's own messages."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from shopwright import v1
from shopwright_server.checking import exceeds

_SECONDS = {v1.TIME_UNIT_MINUTES: 60, v1.TIME_UNIT_HOURS: 3600, v1.TIME_UNIT_DAYS: 86400}
_FURTHEST = timedelta(days=3700)

Stretch = tuple[float, float]


class Dates:
    """For a valid problem with `time_unit`, `origin_at`, `time_zone` and `calendars`."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self._unit = _SECONDS.get(problem.time_unit, 1)
        self._dated = problem.HasField("origin_at")

    def given(self, message: Any, name: str) -> float | None:
        """A point in time of a request or plan: the field, or its `_at` twin, which wins where they disagree."""
        number: float | None = getattr(message, name) if message.HasField(name) else None
        if not self._dated or not message.HasField(name + "_at"):
            return number
        stamp = getattr(message, name + "_at")
        origin = self._problem.origin_at
        seconds: float = stamp.seconds - origin.seconds + (stamp.nanos - origin.nanos) / 1e9
        agree = number is not None and abs(number * self._unit - seconds) < 2e-6
        return number if agree else seconds / self._unit

    @property
    def resolution(self) -> float:
        """A date names its moment to a microsecond, so a time that came as a date may be off by this."""
        return 1e-6 / self._unit if self._dated else 0.0

    def downtimes(self, machine: Any) -> list[Stretch]:
        return [(self.given(each, "start") or 0.0, self.given(each, "end") or 0.0) for each in machine.downtimes]

    def off_shift(self, calendar_id: str, earliest: float, latest: float) -> list[Stretch]:
        """When the calendar does not work, right at least between the two times."""
        calendar = next(each for each in self._problem.calendars if each.id == calendar_id)
        zone = ZoneInfo(self._problem.time_zone or "UTC")
        origin = self._problem.origin_at.ToDatetime(UTC).replace(microsecond=0)
        part = self._problem.origin_at.nanos / 1e9
        furthest = _FURTHEST.total_seconds()
        first, last = (
            (origin + timedelta(seconds=min(max(time * self._unit, -furthest), furthest))).date()
            for time in (earliest, latest)
        )
        holidays = {datetime.strptime(text, "%Y-%m-%d").date() for text in calendar.holidays}
        pattern = [
            (set(shift.days), _since_midnight(shift.start), _since_midnight(shift.end)) for shift in calendar.shifts
        ]
        shifts = []
        for day in (first + timedelta(days=number) for number in range(-3, (last - first).days + 3)):
            midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
            for days, start, end in pattern if day not in holidays else ():
                if not days or day.isoweekday() in days:
                    edges = (midnight + start, midnight + end + timedelta(days=end <= start))
                    shifts.append(
                        [((edge.astimezone(UTC) - origin).total_seconds() - part) / self._unit for edge in edges]
                    )
        off = []
        worked_until = min(earliest, 0.0) - 2 * furthest
        for opens, closes in sorted(shifts):
            if opens > worked_until:
                off.append((worked_until, opens))
            worked_until = max(worked_until, closes)
        return [*off, (worked_until, max(latest, worked_until) + furthest)]


def _since_midnight(text: str) -> timedelta:
    hours, minutes = text.split(":")[:2]
    return timedelta(hours=int(hours), minutes=int(minutes))


class TimeOff:
    """Stretches, which may overlap, in which something does not work."""

    def __init__(self, stretches: Iterable[Stretch]) -> None:
        self._stretches: list[Stretch] = []
        for start, end in sorted(each for each in stretches if each[1] > each[0]):
            if self._stretches and start <= self._stretches[-1][1]:
                earlier = self._stretches.pop()
                start = earlier[0]
                end = max(end, earlier[1])
            self._stretches.append((start, end))
        self._ends = [end for _, end in self._stretches]

    def within(self, start: float, end: float) -> list[Stretch]:
        """The parts that fall between the two times, without those that are mere float noise."""
        found = []
        for place in range(bisect_right(self._ends, start), len(self._ends)):
            opens, closes = self._stretches[place]
            if opens >= end:
                break
            if exceeds(min(closes, end), max(opens, start)):
                found.append((max(opens, start), min(closes, end)))
        return found

    def worked(self, start: float, end: float) -> float:
        return end - start - sum(closes - opens for opens, closes in self.within(start, end))
