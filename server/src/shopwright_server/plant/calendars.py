"""Reads shift calendars and downtimes, and lays them out as breaks."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from shopwright import v1
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.breaks import Breaks, Span
from shopwright_server.plant.clock import Clock

SPAN_DAYS = 3660
"""Calendars are laid out for at most this long on either side of the origin."""

_DAY = 86400
_EPOCH = datetime(1970, 1, 1)
_TIME_OF_DAY = re.compile(r"(\d{1,2}):([0-5]\d)(?::00)?", re.ASCII)


@dataclass(frozen=True)
class Calendar:
    id: str
    shifts: tuple[tuple[int, int, int], ...]
    """Weekday from Monday as 0, then start and end in seconds from that day's local midnight."""
    holidays: frozenset[int]
    """Days since 1970."""


@dataclass(frozen=True)
class Availability:
    """When one machine works."""

    calendar: Calendar | None = None
    downtimes: tuple[Span, ...] = ()


def read_calendars(faults: Faults, clock: Clock, given: Sequence[v1.Calendar]) -> dict[str, Calendar]:
    field = f"{clock.field}.calendars"
    if given and clock.origin_nanos is None:
        faults.error(f"{clock.field}.origin_at", "calendars need to know the date; set origin_at and time_unit")
    calendars = [_read_calendar(faults, f"{field}[{place}]", each) for place, each in enumerate(given)]
    return {name: calendars[place] for name, place in faults.index(field, "calendar", given).items()}


def read_availability(
    faults: Faults, clock: Clock, path: str, machine: Any, calendars: dict[str, Calendar], of: str
) -> Availability:
    """From the machine's `calendar` and `downtimes`."""
    downtimes = []
    for place, downtime in enumerate(machine.downtimes):
        where = f"{path}.downtimes[{place}]"
        start = clock.point(faults, where, downtime, "start", of) or 0.0
        end = clock.point(faults, where, downtime, "end", of)
        if end is None:
            faults.error(f"{where}.end", "a downtime needs an end; give end or end_at", of)
        elif end < start:
            faults.error(f"{where}.end", f"it ends at {shown(end)}, before its start {shown(start)}; swap them", of)
        else:
            downtimes.append((start, end))
    named = faults.lookup(f"{path}.calendar", "calendar", machine.calendar, calendars, of) if machine.calendar else None
    return Availability(named, tuple(downtimes))


def _read_calendar(faults: Faults, path: str, given: v1.Calendar) -> Calendar:
    of = f"calendar {quoted(given.id)}"
    if not given.shifts:
        faults.error(f"{path}.shifts", "it has no working time; add a shift", of)
    shifts = []
    for place, shift in enumerate(given.shifts):
        where = f"{path}.shifts[{place}]"
        start = _time_of_day(faults, f"{where}.start", shift.start, _DAY - 60, of)
        end = _time_of_day(faults, f"{where}.end", shift.end, _DAY, of)
        for number, day in enumerate(shift.days or range(1, 8)):
            if faults.choice(f"{where}.days[{number}]", day, v1.Weekday, required=True):
                shifts.append((day - 1, start, end if end > start else end + _DAY))
    holidays = set()
    for place, text in enumerate(given.holidays):
        try:
            holidays.add((datetime.strptime(text, "%Y-%m-%d") - _EPOCH).days)
        except ValueError:
            faults.error(f"{path}.holidays[{place}]", f"{quoted(text)} is no date; write it as YYYY-MM-DD", of)
    return Calendar(given.id, tuple(sorted(set(shifts))), frozenset(holidays))


def _time_of_day(faults: Faults, field: str, text: str, latest: int, of: str) -> int:
    match = _TIME_OF_DAY.fullmatch(text)
    seconds = int(match[1]) * 3600 + int(match[2]) * 60 if match else -1
    if not 0 <= seconds <= latest:
        faults.error(field, f'{quoted(text)} is no time of day; write it as "HH:MM", such as "06:00"', of)
    return max(seconds, 0)


def week(clock: Clock) -> float:
    return 7 * _DAY / clock.unit_seconds


def last_holiday(clock: Clock, calendars: Iterable[Calendar]) -> float:
    """A moment after which the calendars repeat from week to week; at least 0."""
    days = [day for calendar in calendars for day in calendar.holidays]
    return max([0.0, *(((day + 3) * _DAY - (clock.origin_nanos or 0) / 1e9) / clock.unit_seconds for day in days)])


def weekly_work(clock: Clock, calendars: Iterable[Calendar]) -> float:
    """How long all these calendars work together in an ordinary week."""
    common = (1 << 7 * 1440) - 1  # a bit for each minute
    for calendar in calendars:
        minutes = 0
        for day, start, end in calendar.shifts:
            minutes |= ((1 << (end - start) // 60) - 1) << (day * 1440 + start // 60)
        common &= minutes | minutes >> 7 * 1440
    return common.bit_count() * 60 / clock.unit_seconds


class BreakFinder:
    """The breaks of any machine and calendars together, from `start` to `end`. It says nothing of other times."""

    def __init__(self, clock: Clock, start: float, end: float) -> None:
        self._clock = clock
        self.start, self.end = max(start, -self.reach(clock)), min(end, self.reach(clock))
        self._off: dict[Calendar, list[Span]] = {}
        self._breaks: dict[tuple[frozenset[Calendar], tuple[Span, ...]], Breaks] = {}
        self._utc_offsets: dict[int, int] = {}

    @staticmethod
    def reach(clock: Clock) -> float:
        return SPAN_DAYS * _DAY / clock.unit_seconds

    def breaks(self, machine: Availability, others: Iterable[Calendar] = ()) -> Breaks:
        """Equal working time gives the same object."""
        calendars = frozenset([*others, machine.calendar] if machine.calendar else others)
        key = (calendars, machine.downtimes)
        if key not in self._breaks:
            self._breaks[key] = Breaks(
                [*machine.downtimes, *(span for each in calendars for span in self._off_shift(each))]
            )
        return self._breaks[key]

    def _off_shift(self, calendar: Calendar) -> list[Span]:
        if calendar not in self._off:
            unit = self._clock.unit_seconds
            origin, nanos = divmod(self._clock.origin_nanos or 0, 10**9)
            first, last = (math.floor((origin + edge * unit) / _DAY) for edge in (self.start, self.end))
            by_weekday = [[shift[1:] for shift in calendar.shifts if shift[0] == weekday] for weekday in range(7)]
            shifts = Breaks(
                (self._utc(day, start) - origin, self._utc(day, end) - origin)
                for day in range(first - 3, last + 3)
                if day not in calendar.holidays
                for start, end in by_weekday[(day + 3) % 7]  # 1970 began on a Thursday
            )
            edges = zip(
                [(first - 4) * _DAY - origin, *shifts.ends], [*shifts.starts, (last + 6) * _DAY - origin], strict=True
            )
            self._off[calendar] = [((start - nanos / 1e9) / unit, (end - nanos / 1e9) / unit) for start, end in edges]
        return self._off[calendar]

    def _utc(self, day: int, second: int) -> int:
        """Seconds since 1970 of a local time. Of one that occurs twice, the first; a skipped one moves forward."""
        offset = self._utc_offset(day)
        if offset != self._utc_offset(day + 3):
            local = _EPOCH + timedelta(days=day, seconds=second)
            return round(local.replace(tzinfo=self._clock.zone).astimezone(UTC).timestamp())
        return day * _DAY + second - offset

    def _utc_offset(self, day: int) -> int:
        if day not in self._utc_offsets:
            midnight = datetime.combine(date.fromordinal(_EPOCH.toordinal() + day), _EPOCH.time(), self._clock.zone)
            self._utc_offsets[day] = round((midnight.utcoffset() or timedelta()).total_seconds())
        return self._utc_offsets[day]
