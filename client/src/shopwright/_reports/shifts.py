"""When operators and tools are off duty. A plan lists this for machines only, but work pauses for both."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from shopwright import v1
from shopwright._reports.axis import Clock
from shopwright._reports.gantt import Span


def off_duty(calendar: v1.Calendar, clock: Clock, start: float, end: float) -> list[Span]:
    """Returns the gaps between the shifts from `start` to `end`."""
    first_day = clock.local(start).date() - timedelta(days=1)  # A night shift may have begun the day before.
    last_day = clock.local(end).date()
    holidays = set(calendar.holidays)

    working = []
    for days in range((last_day - first_day).days + 1):
        day = first_day + timedelta(days=days)
        if day.isoformat() in holidays:
            continue
        for shift in calendar.shifts:
            if not shift.days or day.isoweekday() in shift.days:
                working.append(_span_of(shift, day, clock))
    return [(gap_start, gap_end) for (_, gap_start), (gap_end, _) in pairwise(merged(working))]


def merged(spans: Iterable[Span]) -> list[Span]:
    """Sorts the spans, and joins those that touch or overlap."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            last_start, last_end = joined[-1]
            joined[-1] = (last_start, max(end, last_end))
        else:
            joined.append((start, end))
    return joined


def _span_of(shift: v1.Shift, day: date, clock: Clock) -> Span:
    midnight = datetime.combine(day, time())
    start = midnight + _since_midnight(shift.start)
    end = midnight + _since_midnight(shift.end)
    if end <= start:  # The shift ends on the next day.
        end += timedelta(days=1)
    return clock.offset(start), clock.offset(end)


def _since_midnight(clock_time: str) -> timedelta:
    hours, minutes = clock_time.split(":")[:2]
    return timedelta(hours=int(hours), minutes=int(minutes))
