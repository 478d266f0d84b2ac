"""Puts times into a message in the planner's terms: dates where the problem has an origin, and its unit."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, Self
from zoneinfo import ZoneInfo

from shopwright import v1
from shopwright_server.faults import shown

_UNITS = {
    v1.TIME_UNIT_SECONDS: ("second", timedelta(seconds=1)),
    v1.TIME_UNIT_MINUTES: ("minute", timedelta(minutes=1)),
    v1.TIME_UNIT_HOURS: ("hour", timedelta(hours=1)),
    v1.TIME_UNIT_DAYS: ("day", timedelta(days=1)),
}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # These do not depend on the server's locale.
_HALF_SECOND = timedelta(milliseconds=500)
_SPAN_DIGITS = 6  # A length of time has so many significant digits, which hides the noise of a subtraction.


@dataclass(frozen=True)
class TimeWords:
    """TimeWords writes one problem's times for people. Without a unit and an origin, they are plain numbers."""

    time_unit: v1.TimeUnit = v1.TIME_UNIT_UNSPECIFIED
    origin: datetime | None = None
    zone: tzinfo = UTC

    @classmethod
    def of(cls, problem: Any) -> Self:
        """The problem must have valid fields `time_unit`, `origin_at` and `time_zone`."""
        origin = problem.origin_at.ToDatetime(UTC) if problem.HasField("origin_at") else None
        return cls(problem.time_unit, origin, ZoneInfo(problem.time_zone) if problem.time_zone else UTC)

    def moment(self, time: float) -> str:
        """A point in time: "Mon 2027-03-01 06:00" in the problem's time zone, or else the number."""
        local = self.local(time)
        if local is None:
            return shown(time)
        clock_time = f"{local:%H:%M:%S}" if local.second else f"{local:%H:%M}"
        text = f"{_WEEKDAYS[local.weekday()]} {local:%Y-%m-%d} {clock_time}"
        comes_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return f"{text} {local:%Z}" if comes_twice else text

    def span(self, duration: float) -> str:
        """A length of time: "2.5 hours", or the number where the problem has no unit."""
        number = shown(float(f"{duration:.{_SPAN_DIGITS}g}") if duration % 1 else duration)
        if self.time_unit not in _UNITS:
            return number
        name, _ = _UNITS[self.time_unit]
        return f"{number} {name}" if number == "1" else f"{number} {name}s"

    def local(self, time: float) -> datetime | None:
        """The time on the plant's clocks, to the second. It is None without an origin, or where no date can say it."""
        if self.origin is None or self.time_unit not in _UNITS:
            return None
        _, unit = _UNITS[self.time_unit]
        try:
            moment = (self.origin + time * unit + _HALF_SECOND).replace(microsecond=0)
            return moment.astimezone(self.zone)
        except (OverflowError, ValueError):
            return None
