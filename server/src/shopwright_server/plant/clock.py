"""Ties a problem's numbers to real time."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from fractions import Fraction
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from google.protobuf.timestamp_pb2 import Timestamp

from shopwright import v1
from shopwright_server.faults import LARGEST_NUMBER, Faults
from shopwright_server.time_words import TimeWords

_UNIT_SECONDS = {v1.TIME_UNIT_SECONDS: 1, v1.TIME_UNIT_MINUTES: 60, v1.TIME_UNIT_HOURS: 3600, v1.TIME_UNIT_DAYS: 86400}
_NANOS = 10**9  # A second has this many nanoseconds.

_FIRST_SECOND = -30_610_224_000
LAST_SECOND = 221_845_392_000
"""Dates lie between the years 1000 and 9000, given here in seconds since 1970. That leaves room for a calendar on
either side within the years that Python's dates can hold."""

_DATE_RESOLUTION_SECONDS = 1e-6
"""A plan's dates are rounded to microseconds, so a date and a number that are closer than this name the same moment."""

_ROUNDING_NANOS = 500
"""Rounding to microseconds moves a date by at most this much."""

_LARGEST_DENOMINATOR = 1000
"""A rounded date is read as a fraction of the time unit with at most this denominator. With a much larger one, dates
that were meant exactly would often lie close to some fraction too."""

_PLAIN_NUMBERS = TimeWords()


@dataclass(frozen=True)
class Clock:
    """A Clock converts between dates and a problem's times, which count time units from an origin."""

    field: str
    """This is the problem's field in the request."""
    unit_seconds: int = 1
    """The problem's time unit has this many seconds."""
    origin_nanos: int | None = None
    """This is time 0 in nanoseconds since 1970, or None when the problem has plain numbers only."""
    zone: tzinfo = UTC
    words: TimeWords = _PLAIN_NUMBERS

    def read_time(
        self, faults: Faults, path: str, message: Any, name: str, of: str = "", *, at_least: float = -LARGEST_NUMBER
    ) -> float | None:
        """Reads a time from the field `name` of the message at `path`, or from its `_at` twin; else None."""
        twin = f"{name}_at"
        if not message.HasField(twin):
            if not message.HasField(name):
                return None
            return faults.number(f"{path}.{name}", getattr(message, name), of, at_least=at_least)

        if message.HasField(name):
            faults.error(f"{path}.{twin}", f"both {name} and {twin} are given; keep one", of)
        if self.origin_nanos is None:
            faults.error(f"{path}.{twin}", f"a date needs {self.field}.origin_at and time_unit; set them", of)
        elif _in_range(faults, f"{path}.{twin}", getattr(message, twin), of):
            return self._offset(getattr(message, twin))
        return 0.0

    def read_planned_time(self, faults: Faults, path: str, message: Any, name: str) -> float | None:
        """Reads a time of a plan, which may carry both twins. The date wins, since the origin may have moved."""
        twin = f"{name}_at"
        offset = faults.signed(f"{path}.{name}", getattr(message, name)) if message.HasField(name) else None
        if not message.HasField(twin):
            return offset
        if self.origin_nanos is None:
            if offset is None:
                faults.error(f"{path}.{twin}", f"a date needs {self.field}.origin_at and time_unit; set them")
            return offset

        stamp = getattr(message, twin)
        dated = self._offset(stamp) if _in_range(faults, f"{path}.{twin}", stamp, "") else 0.0
        if offset is not None and abs(offset - dated) * self.unit_seconds < _DATE_RESOLUTION_SECONDS:
            return offset  # The two agree, and the number is the more exact.
        return dated

    def write(self, message: Any, start: float, end: float) -> None:
        """Sets `start` and `end`, and their twins where there is an origin."""
        message.start = start
        message.end = end
        if self.origin_nanos is not None:
            for stamp, offset in ((message.start_at, start), (message.end_at, end)):
                micros = round(offset * self.unit_seconds * 1e6)
                stamp.seconds, stamp.nanos = divmod(self.origin_nanos + micros * 1000, _NANOS)

    def can_date(self, offset: float) -> bool:
        """False when this time would need a date outside the years allowed."""
        if self.origin_nanos is None:
            return True
        second = self.origin_nanos / _NANOS + offset * self.unit_seconds
        return _FIRST_SECOND <= second <= LAST_SECOND

    def _offset(self, stamp: Timestamp) -> float:
        """The date in time units from the origin."""
        nanos = stamp.seconds * _NANOS + stamp.nanos - (self.origin_nanos or 0)
        unit = self.unit_seconds * _NANOS
        is_whole_milliseconds = nanos % 10**6 == 0
        if not is_whole_milliseconds:
            # A time such as a seventh of an hour comes back rounded to microseconds, so the fraction is restored.
            simple = Fraction(nanos, unit).limit_denominator(_LARGEST_DENOMINATOR)
            if abs(simple * unit - nanos) <= _ROUNDING_NANOS:
                return float(simple)
        return nanos / unit


def read_clock(faults: Faults, field: str, problem: Any) -> Clock:
    """Reads the problem's `time_unit`, `origin_at` and `time_zone`."""
    faults.choice(f"{field}.time_unit", problem.time_unit, v1.TimeUnit)
    zone: tzinfo = UTC
    if problem.time_zone and faults.lookup(f"{field}.time_zone", "time zone", problem.time_zone, _zones()):
        zone = ZoneInfo(problem.time_zone)

    origin = None
    origin_date = None
    if problem.HasField("origin_at"):
        if not problem.time_unit:
            faults.choice(f"{field}.time_unit", problem.time_unit, v1.TimeUnit, required=True)
        valid = _in_range(faults, f"{field}.origin_at", problem.origin_at, "")
        origin = problem.origin_at.seconds * _NANOS + problem.origin_at.nanos if valid else 0
        origin_date = problem.origin_at.ToDatetime(UTC) if valid else None
    elif problem.time_zone:
        faults.warn(f"{field}.time_zone", "it has no effect without origin_at")
    words = TimeWords(problem.time_unit, origin_date, zone)
    return Clock(field, _UNIT_SECONDS.get(problem.time_unit, 1), origin, zone, words)


@cache
def _zones() -> dict[str, bool]:
    """The names of all time zones, as the mapping that `Faults.lookup` takes."""
    return dict.fromkeys(sorted(available_timezones()), True)


def _in_range(faults: Faults, field: str, stamp: Timestamp, of: str) -> bool:
    """True for a date within the years allowed. Any other is reported."""
    valid = _FIRST_SECOND <= stamp.seconds <= LAST_SECOND and 0 <= stamp.nanos < _NANOS
    if not valid:
        faults.error(field, "give a date between the years 1000 and 9000", of)
    return valid
