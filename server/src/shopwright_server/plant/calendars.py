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
"""Calendars are laid out for at most this long on either side of the origin: ten years, which bounds the work."""

_SHIFT_REACH_DAYS = 3
"""A day's shifts lie within this many days of its midnight in UTC: a night shift runs into the next day, and the time
zone adds less than one more."""

_MINUTE = 60
_HOUR = 3600
_DAY = 86400
"""These three are lengths in seconds."""

_MINUTES_PER_DAY = 1440
_MINUTES_PER_WEEK = 7 * _MINUTES_PER_DAY
_EPOCH = datetime(1970, 1, 1)
_EPOCH_WEEKDAY = _EPOCH.weekday()
_TIME_OF_DAY = re.compile(r"(\d{1,2}):([0-5]\d)(?::00)?", re.ASCII)


@dataclass(frozen=True)
class Calendar:
    """A Calendar is a weekly pattern of shifts in local time, with the days on which none of them starts."""

    id: str
    shifts: tuple[tuple[int, int, int], ...]
    """A shift is a weekday (Monday is 0), then a start and an end in seconds from that day's local midnight."""
    holidays: frozenset[int]
    """These are counted in days since 1970."""


@dataclass(frozen=True)
class Availability:
    """An Availability says when one machine works: in its calendar's shifts, if it has one, except in downtimes."""

    calendar: Calendar | None = None
    downtimes: tuple[Span, ...] = ()


def read_calendars(faults: Faults, clock: Clock, given: Sequence[v1.Calendar]) -> dict[str, Calendar]:
    field = f"{clock.field}.calendars"
    if given and clock.origin_nanos is None:
        faults.error(f"{clock.field}.origin_at", "calendars need to know the date; set origin_at and time_unit")
    calendars = [_read_calendar(faults, f"{field}[{index}]", calendar) for index, calendar in enumerate(given)]
    return {name: calendars[index] for name, index in faults.index(field, "calendar", given).items()}


def read_availability(
    faults: Faults, clock: Clock, path: str, machine: Any, calendars: dict[str, Calendar], of: str
) -> Availability:
    """Reads the machine's `calendar` and `downtimes`. `of` names the machine in messages."""
    downtimes = []
    for index, downtime in enumerate(machine.downtimes):
        where = f"{path}.downtimes[{index}]"
        start = clock.read_time(faults, where, downtime, "start", of) or 0.0
        end = clock.read_time(faults, where, downtime, "end", of)
        if end is None:
            faults.error(f"{where}.end", "a downtime needs an end; give end or end_at", of)
        elif end < start:
            faults.error(f"{where}.end", f"it ends at {shown(end)}, before its start {shown(start)}; swap them", of)
        else:
            downtimes.append((start, end))

    calendar = None
    if machine.calendar:
        calendar = faults.lookup(f"{path}.calendar", "calendar", machine.calendar, calendars, of)
    return Availability(calendar, tuple(downtimes))


def _read_calendar(faults: Faults, path: str, given: v1.Calendar) -> Calendar:
    of = f"calendar {quoted(given.id)}"
    if not given.shifts:
        faults.error(f"{path}.shifts", "it has no working time; add a shift", of)

    shifts = []
    for index, shift in enumerate(given.shifts):
        where = f"{path}.shifts[{index}]"
        start = _time_of_day(faults, f"{where}.start", shift.start, _DAY - _MINUTE, of)
        end = _time_of_day(faults, f"{where}.end", shift.end, _DAY, of)
        if end <= start:
            end += _DAY  # The shift ends on the next day.
        days = shift.days or range(1, 8)  # A shift that names no days runs from Monday to Sunday.
        for day_index, day in enumerate(days):
            if faults.choice(f"{where}.days[{day_index}]", day, v1.Weekday, required=True):
                shifts.append((day - 1, start, end))

    holidays = set()
    for index, text in enumerate(given.holidays):
        try:
            holidays.add((datetime.strptime(text, "%Y-%m-%d") - _EPOCH).days)
        except ValueError:
            faults.error(f"{path}.holidays[{index}]", f"{quoted(text)} is no date; write it as YYYY-MM-DD", of)
    return Calendar(given.id, tuple(sorted(set(shifts))), frozenset(holidays))


def _time_of_day(faults: Faults, field: str, text: str, latest: int, of: str) -> int:
    """Reads "HH:MM" as seconds since midnight, which may be at most `latest`."""
    match = _TIME_OF_DAY.fullmatch(text)
    seconds = int(match[1]) * _HOUR + int(match[2]) * _MINUTE if match else 0
    if not match or seconds > latest:
        faults.error(field, f'{quoted(text)} is no time of day; write it as "HH:MM", such as "06:00"', of)
    return seconds


def week(clock: Clock) -> float:
    """The length of a week in the problem's time unit."""
    return 7 * _DAY / clock.unit_seconds


def last_holiday(clock: Clock, calendars: Iterable[Calendar]) -> float:
    """A moment after which the calendars repeat from week to week; at least 0."""
    holidays = [day for calendar in calendars for day in calendar.holidays]
    if not holidays:
        return 0.0
    origin_seconds = (clock.origin_nanos or 0) / 1e9
    regular_from = (max(holidays) + _SHIFT_REACH_DAYS) * _DAY
    return max(0.0, (regular_from - origin_seconds) / clock.unit_seconds)


def weekly_work(clock: Clock, calendars: Iterable[Calendar]) -> float:
    """How long all these calendars work together in an ordinary week."""
    # A set of minutes is an integer with a bit for each minute of the week.
    common_minutes = (1 << _MINUTES_PER_WEEK) - 1
    for calendar in calendars:
        minutes = 0
        for weekday, start, end in calendar.shifts:
            length = (end - start) // _MINUTE
            first_minute = weekday * _MINUTES_PER_DAY + start // _MINUTE
            minutes |= ((1 << length) - 1) << first_minute
        past_sunday = minutes >> _MINUTES_PER_WEEK  # A shift from Sunday night goes on at the start of the week.
        common_minutes &= minutes | past_sunday
    return common_minutes.bit_count() * _MINUTE / clock.unit_seconds


class BreakFinder:
    """A BreakFinder lays out the breaks of a machine together with any further calendars, and remembers them.

    Its breaks are right from `start` to `end`. They say nothing of other times.
    """

    def __init__(self, clock: Clock, start: float, end: float) -> None:
        self._clock = clock
        self.start = max(start, -self.reach(clock))
        self.end = min(end, self.reach(clock))
        self._off_shifts: dict[Calendar, list[Span]] = {}
        self._breaks: dict[tuple[frozenset[Calendar], tuple[Span, ...]], Breaks] = {}
        self._utc_offsets: dict[int, int] = {}

    @staticmethod
    def reach(clock: Clock) -> float:
        """How far from the origin calendars can be laid out, in the problem's time unit."""
        return SPAN_DAYS * _DAY / clock.unit_seconds

    def breaks(self, machine: Availability, others: Iterable[Calendar] = ()) -> Breaks:
        """When the machine or any of the other calendars is off. Equal calendars and downtimes give the same object."""
        calendars = frozenset([*others, machine.calendar] if machine.calendar else others)
        key = (calendars, machine.downtimes)
        if key not in self._breaks:
            spans = list(machine.downtimes)
            for calendar in calendars:
                if calendar not in self._off_shifts:
                    self._off_shifts[calendar] = self._off_shift(calendar)
                spans += self._off_shifts[calendar]
            self._breaks[key] = Breaks(spans)
        return self._breaks[key]

    def _off_shift(self, calendar: Calendar) -> list[Span]:
        """The spans between the calendar's shifts, in the problem's time unit."""
        unit = self._clock.unit_seconds
        origin, origin_nanos = divmod(self._clock.origin_nanos or 0, 10**9)
        first_day = math.floor((origin + self.start * unit) / _DAY) - _SHIFT_REACH_DAYS
        end_day = math.floor((origin + self.end * unit) / _DAY) + _SHIFT_REACH_DAYS

        # The shifts are laid out in whole seconds from the origin's second, which is exact.
        shifts_by_weekday: list[list[tuple[int, int]]] = [[] for _ in range(7)]
        for weekday, start, end in calendar.shifts:
            shifts_by_weekday[weekday].append((start, end))
        shifts = []
        for day in range(first_day, end_day):
            if day not in calendar.holidays:
                for start, end in shifts_by_weekday[(day + _EPOCH_WEEKDAY) % 7]:
                    shifts.append((self._utc(day, start) - origin, self._utc(day, end) - origin))
        merged = Breaks(shifts)  # This only serves to join the shifts that touch or overlap.

        before_all_shifts = (first_day - 1) * _DAY - origin
        after_all_shifts = (end_day + _SHIFT_REACH_DAYS) * _DAY - origin
        gaps = zip([before_all_shifts, *merged.ends], [*merged.starts, after_all_shifts], strict=True)
        origin_fraction = origin_nanos / 1e9
        return [((start - origin_fraction) / unit, (end - origin_fraction) / unit) for start, end in gaps]

    def _utc(self, day: int, second: int) -> int:
        """A local time as seconds since 1970. One that occurs twice is the first, and a skipped one moves forward."""
        offset = self._utc_offset(day)
        clocks_change = offset != self._utc_offset(day + _SHIFT_REACH_DAYS)
        if clocks_change:
            local = _EPOCH + timedelta(days=day, seconds=second)
            return round(local.replace(tzinfo=self._clock.zone).astimezone(UTC).timestamp())
        return day * _DAY + second - offset

    def _utc_offset(self, day: int) -> int:
        """How many seconds local time is ahead of UTC when the day begins."""
        if day not in self._utc_offsets:
            midnight = datetime.combine(date.fromordinal(_EPOCH.toordinal() + day), _EPOCH.time(), self._clock.zone)
            self._utc_offsets[day] = round((midnight.utcoffset() or timedelta()).total_seconds())
        return self._utc_offsets[day]
