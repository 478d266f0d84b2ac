"""When operators and tools are off duty. A plan lists this for machines only, but work pauses for both."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import pairwise

from shopwright import v1
from shopwright._reports.axis import Clock
from shopwright._reports.gantt import Span


def off_duty(calendar: v1.Calendar, clock: Clock, start: float, end: float) -> list[Span]:
    """The gaps between the shifts from `start` to `end`."""
    first = clock.local(start).date() - timedelta(days=1)
    last = clock.local(end).date()
    holidays = set(calendar.holidays)
    working = []
    for day in (first + timedelta(days=count) for count in range((last - first).days + 1)):
        for shift in calendar.shifts:
            if day.isoformat() not in holidays and (not shift.days or day.isoweekday() in shift.days):
                begins, ends = (datetime.combine(day, time()) + _since_midnight(at) for at in (shift.start, shift.end))
                working.append((clock.offset(begins), clock.offset(ends + timedelta(days=ends <= begins))))
    return [(before[1], after[0]) for before, after in pairwise(merged(working))]


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def _since_midnight(clock_time: str) -> timedelta:
    hours, minutes = clock_time.split(":")[:2]
    return timedelta(hours=int(hours), minutes=int(minutes))
