"""Finds the moments at which a time zone's clocks change, which are the only ones where weekly shifts do not repeat."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import Availability, BreakFinder, Calendar, week
from shopwright_server.plant.clock import Clock

_WEEK_SECONDS = 7 * 86400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_SAMPLED_CHANGES = 4
"""So many changes, those of two years, stand for all. A zone's rule puts them at the same hour of the week."""


def clock_changes(clock: Clock, start: float, end: float) -> list[float]:
    """The moments between the two at which the clocks go forward or back, in the problem's time unit."""
    if clock.zone is UTC or clock.origin_nanos is None:
        return []
    origin = clock.origin_nanos / 1e9

    def utc_offset(second: int) -> timedelta | None:
        return (_EPOCH + timedelta(seconds=second)).astimezone(clock.zone).utcoffset()

    changes = []
    first, last = (int(origin + time * clock.unit_seconds) for time in (start, end))
    for before in range(first, last, _WEEK_SECONDS):
        after = before + _WEEK_SECONDS
        offset = utc_offset(before)
        if utc_offset(after) == offset:
            continue
        while after - before > 1:
            middle = (before + after) // 2
            if utc_offset(middle) == offset:
                before = middle
            else:
                after = middle
        changes.append((after - origin) / clock.unit_seconds)
    return changes


class ChangingWeeks:
    """ChangingWeeks compares the weeks in which the clocks change with an ordinary one. It leaves holidays aside."""

    def __init__(self, clock: Clock, changes: list[float]) -> None:
        self._week = week(clock)
        self._ordinary = BreakFinder(replace(clock, zone=UTC), 0.0, 2 * self._week)
        self._around = {
            change: BreakFinder(clock, change - self._week, change + self._week)
            for change in changes[:_SAMPLED_CHANGES]
        }

    def fits_only_then(self, calendars: frozenset[Calendar], work: float) -> bool:
        """True when only a change of the clocks lets all the calendars work for so long without a break."""
        ordinary = self._ordinary_stretch(calendars)
        if work <= ordinary or ordinary > self._week:
            return False
        longest = max(_longest_stretch(finder, calendars) for finder in self._around.values())
        # Anything near the longest stretch counts, since float noise must not hide an exact fit.
        return longest > ordinary * (1 + 1e-9) and work <= longest * (1 + 1e-6)

    def shortest_rest(self, calendars: frozenset[Calendar]) -> float | None:
        """How long none of the calendars works around a change, at least. None if they all work round the clock."""
        with_breaks = [
            frozenset({each}) for each in calendars if self._ordinary_stretch(frozenset({each})) <= self._week
        ]
        if not with_breaks:
            return None
        rests = []
        for change, finder in self._around.items():
            spans = [_break_at(_breaks(finder, calendar), change) for calendar in with_breaks]
            rests.append(min(end for _, end in spans) - max(start for start, _ in spans))
        return min(rests)

    def _ordinary_stretch(self, calendars: frozenset[Calendar]) -> float:
        return _longest_stretch(self._ordinary, calendars)


def _breaks(finder: BreakFinder, calendars: frozenset[Calendar]) -> Breaks:
    return finder.breaks(Availability(), (replace(calendar, holidays=frozenset()) for calendar in calendars))


def _longest_stretch(finder: BreakFinder, calendars: frozenset[Calendar]) -> float:
    return _breaks(finder, calendars).longest_stretch(finder.start, finder.end)


def _break_at(breaks: Breaks, time: float) -> tuple[float, float]:
    """The break in which the time lies, or else one of no length."""
    return next(((start, end) for start, end in breaks.spans if start <= time <= end), (time, time))
