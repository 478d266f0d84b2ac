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

_UNIT_SECONDS = {v1.TIME_UNIT_SECONDS: 1, v1.TIME_UNIT_MINUTES: 60, v1.TIME_UNIT_HOURS: 3600, v1.TIME_UNIT_DAYS: 86400}
_FIRST_SECOND, LAST_SECOND = -30_610_224_000, 221_845_392_000  # the years 1000 and 9000
_NANOS = 10**9


@dataclass(frozen=True)
class Clock:
    field: str
    """The problem's field in the request."""
    unit_seconds: int = 1
    origin_nanos: int | None = None
    """Since 1970; None when the problem has plain numbers only."""
    zone: tzinfo = UTC

    def point(
        self, faults: Faults, path: str, message: Any, name: str, of: str = "", *, at_least: float = -LARGEST_NUMBER
    ) -> float | None:
        """The field `name` of the message at `path`, or its `_at` twin; None when neither is given."""
        twin = f"{name}_at"
        if not message.HasField(twin):
            given = message.HasField(name)
            return faults.number(f"{path}.{name}", getattr(message, name), of, at_least=at_least) if given else None
        if message.HasField(name):
            faults.error(f"{path}.{twin}", f"both {name} and {twin} are given; keep one", of)
        if self.origin_nanos is None:
            faults.error(f"{path}.{twin}", f"a date needs {self.field}.origin_at and time_unit; set them", of)
        elif _in_range(faults, f"{path}.{twin}", getattr(message, twin), of):
            return self._offset(getattr(message, twin))
        return 0.0

    def planned(self, faults: Faults, path: str, message: Any, name: str) -> float | None:
        """The same for a plan, which carries both. The date wins, since the origin may have moved."""
        offset = faults.signed(f"{path}.{name}", getattr(message, name)) if message.HasField(name) else None
        stamp = getattr(message, f"{name}_at")
        if not message.HasField(f"{name}_at"):
            return offset
        if self.origin_nanos is None:
            if offset is None:
                faults.error(f"{path}.{name}_at", f"a date needs {self.field}.origin_at and time_unit; set them")
            return offset
        dated = self._offset(stamp) if _in_range(faults, f"{path}.{name}_at", stamp, "") else 0.0
        return offset if offset is not None and abs(offset - dated) * self.unit_seconds < 1e-6 else dated

    def write(self, message: Any, start: float, end: float) -> None:
        """Sets `start` and `end`, and their twins where there is an origin."""
        message.start = start
        message.end = end
        if self.origin_nanos is not None:
            for stamp, offset in ((message.start_at, start), (message.end_at, end)):
                micros = round(offset * self.unit_seconds * 1e6)
                stamp.seconds, stamp.nanos = divmod(self.origin_nanos + micros * 1000, _NANOS)

    def can_date(self, offset: float) -> bool:
        origin = self.origin_nanos
        return origin is None or _FIRST_SECOND <= origin / _NANOS + offset * self.unit_seconds <= LAST_SECOND

    def _offset(self, stamp: Timestamp) -> float:
        nanos = stamp.seconds * _NANOS + stamp.nanos - (self.origin_nanos or 0)
        unit = self.unit_seconds * _NANOS
        if nanos % 10**6:  # a seventh of an hour comes back cut to microseconds
            simple = Fraction(nanos, unit).limit_denominator(1000)
            if abs(simple * unit - nanos) <= 500:
                return float(simple)
        return nanos / unit


def read_clock(faults: Faults, field: str, problem: Any) -> Clock:
    """From the problem's `time_unit`, `origin_at` and `time_zone`."""
    faults.choice(f"{field}.time_unit", problem.time_unit, v1.TimeUnit)
    zone: tzinfo = UTC
    if problem.time_zone and faults.lookup(f"{field}.time_zone", "time zone", problem.time_zone, _zones()):
        zone = ZoneInfo(problem.time_zone)
    origin = None
    if problem.HasField("origin_at"):
        if not problem.time_unit:
            faults.choice(f"{field}.time_unit", problem.time_unit, v1.TimeUnit, required=True)
        valid = _in_range(faults, f"{field}.origin_at", problem.origin_at, "")
        origin = problem.origin_at.seconds * _NANOS + problem.origin_at.nanos if valid else 0
    elif problem.time_zone:
        faults.warn(f"{field}.time_zone", "it has no effect without origin_at")
    return Clock(field, _UNIT_SECONDS.get(problem.time_unit, 1), origin, zone)


@cache
def _zones() -> dict[str, bool]:
    return dict.fromkeys(sorted(available_timezones()), True)


def _in_range(faults: Faults, field: str, stamp: Timestamp, of: str) -> bool:
    valid = _FIRST_SECOND <= stamp.seconds <= LAST_SECOND and 0 <= stamp.nanos < _NANOS
    if not valid:
        faults.error(field, "give a date between the years 1000 and 9000", of)
    return valid
