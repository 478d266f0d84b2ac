"""Works out dates and working time for checkers, from the caller's own messages."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from shopwright import v1
from shopwright_server.checking import exceeds

_SECONDS = {v1.TIME_UNIT_MINUTES: 60, v1.TIME_UNIT_HOURS: 3600, v1.TIME_UNIT_DAYS: 86400}

_FURTHEST_SECONDS = timedelta(days=3700).total_seconds()
"""Shifts are laid out at most this far from the origin, which is a little further than the solvers lay them out."""

_MARGIN_DAYS = 3
"""Shifts are laid out this many days further at either end, since night shifts and time zones reach into other days."""

_DATE_RESOLUTION_SECONDS = 1e-6
"""A date names its moment to a microsecond."""

_AGREEMENT_SECONDS = 2e-6
"""A number and a date agree if they are closer than this, which allows for the date's rounding and for float noise."""

Stretch = tuple[float, float]
"""A stretch is a start and an end, in the problem's time unit."""


class Dates:
    """Dates turns a problem's dates and calendars into times in its own unit.

    The problem must be valid, and have the fields `time_unit`, `origin_at`, `time_zone` and `calendars`.
    """

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self._unit = _SECONDS.get(problem.time_unit, 1)
        self._dated = problem.HasField("origin_at")
        self._origin_seconds = problem.origin_at.seconds
        self._origin_nanos = problem.origin_at.nanos

    def given(self, message: Any, name: str) -> float | None:
        """A point in time of a request or plan: the field, or its `_at` twin, which wins where they disagree."""
        number: float | None = getattr(message, name) if message.HasField(name) else None
        if not self._dated or not message.HasField(name + "_at"):
            return number

        stamp = getattr(message, name + "_at")
        seconds: float = stamp.seconds - self._origin_seconds + (stamp.nanos - self._origin_nanos) / 1e9
        agree = number is not None and abs(number * self._unit - seconds) < _AGREEMENT_SECONDS
        return number if agree else seconds / self._unit

    def stretch(self, message: Any) -> tuple[float, float | None]:
        """The `start`, or else 0, and the `end`, as `given` reads them. This is quicker where all fields agree."""
        start: float = message.start
        end: float = message.end
        if start and end:
            if not self._dated:
                return start, end
            starts_at = message.start_at
            ends_at = message.end_at
            origin = self._origin_seconds
            is_whole = starts_at.nanos == ends_at.nanos == self._origin_nanos
            unit = self._unit
            if is_whole and starts_at.seconds - origin == start * unit and ends_at.seconds - origin == end * unit:
                return start, end
        return self.given(message, "start") or 0.0, self.given(message, "end")

    @property
    def resolution(self) -> float:
        """How far a time that came as a date may be off, in the problem's time unit."""
        return _DATE_RESOLUTION_SECONDS / self._unit if self._dated else 0.0

    def downtimes(self, machine: Any) -> list[Stretch]:
        stretches = []
        for downtime in machine.downtimes:
            start, end = self.stretch(downtime)
            stretches.append((start, end or 0.0))
        return stretches

    def off_shift(self, calendar_id: str, earliest: float, latest: float) -> list[Stretch]:
        """When the calendar does not work. The answer is right at least between the two times."""
        calendar = next(calendar for calendar in self._problem.calendars if calendar.id == calendar_id)
        off = []
        worked_until = min(earliest, 0.0) - 2 * _FURTHEST_SECONDS  # This is before any shift, in any time unit.
        for opens, closes in sorted(self._shifts(calendar, earliest, latest)):
            if opens > worked_until:
                off.append((worked_until, opens))
            worked_until = max(worked_until, closes)
        off.append((worked_until, max(latest, worked_until) + _FURTHEST_SECONDS))
        return off

    def _shifts(self, calendar: v1.Calendar, earliest: float, latest: float) -> list[Stretch]:
        """The calendar's shifts on the days between the two times, and on a few more at either end."""
        zone = ZoneInfo(self._problem.time_zone or "UTC")
        origin = self._problem.origin_at.ToDatetime(UTC).replace(microsecond=0)
        origin_fraction = self._problem.origin_at.nanos / 1e9

        def day_of(time: float) -> date:
            seconds = min(max(time * self._unit, -_FURTHEST_SECONDS), _FURTHEST_SECONDS)
            moment: datetime = origin + timedelta(seconds=seconds)
            return moment.date()

        def time_of(moment: datetime) -> float:
            seconds: float = (moment.astimezone(UTC) - origin).total_seconds() - origin_fraction
            return seconds / self._unit

        holidays = {datetime.strptime(text, "%Y-%m-%d").date() for text in calendar.holidays}
        pattern = []
        for shift in calendar.shifts:
            start = _since_midnight(shift.start)
            end = _since_midnight(shift.end)
            if end <= start:
                end += timedelta(days=1)
            pattern.append((set(shift.days), start, end))

        first_day = day_of(earliest)
        day_count = (day_of(latest) - first_day).days
        shifts = []
        for number in range(-_MARGIN_DAYS, day_count + _MARGIN_DAYS):
            day = first_day + timedelta(days=number)
            if day in holidays:
                continue
            midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
            for weekdays, start, end in pattern:
                if not weekdays or day.isoweekday() in weekdays:
                    shifts.append((time_of(midnight + start), time_of(midnight + end)))
        return shifts


def _since_midnight(text: str) -> timedelta:
    hours, minutes = text.split(":")[:2]
    return timedelta(hours=int(hours), minutes=int(minutes))


class TimeOff:
    """TimeOff holds the stretches in which something does not work. Those that it is given may overlap."""

    def __init__(self, stretches: Iterable[Stretch]) -> None:
        self._stretches: list[Stretch] = []
        not_empty = [(start, end) for start, end in stretches if end > start]
        for start, end in sorted(not_empty):
            if self._stretches and start <= self._stretches[-1][1]:
                earlier_start, earlier_end = self._stretches[-1]
                self._stretches[-1] = (earlier_start, max(end, earlier_end))
            else:
                self._stretches.append((start, end))
        self._ends = [end for _, end in self._stretches]

    def is_clear(self, start: float, end: float) -> bool:
        """True when no stretch reaches between the two times, not even by float noise."""
        index = bisect_right(self._ends, start)
        return index == len(self._ends) or self._stretches[index][0] >= end

    def within(self, start: float, end: float) -> list[Stretch]:
        """The parts that fall between the two times, without those that are mere float noise."""
        parts = []
        for index in range(bisect_right(self._ends, start), len(self._ends)):
            off_from, off_until = self._stretches[index]
            if off_from >= end:
                break
            part_start = max(off_from, start)
            part_end = min(off_until, end)
            if exceeds(part_end, part_start):
                parts.append((part_start, part_end))
        return parts

    def worked(self, start: float, end: float) -> float:
        """The working time between the two times."""
        time_off = 0.0
        for part_start, part_end in self.within(start, end):
            time_off += part_end - part_start
        return end - start - time_off
