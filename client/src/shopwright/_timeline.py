"""Turns dates and lengths of time into a request's numbers and timestamps."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from shopwright import v1
from shopwright._text import MOST_QUOTED, suggestion
from shopwright._times import UNIT_SECONDS, Span, unit_named

DEFAULT_UNIT = "minutes"


@dataclass
class Timeline:
    """A Timeline holds the time unit and zone to convert with.

    Its `met_` flags note which kinds of time it has converted, so that a missing start, unit or zone can be asked for.
    """

    unit: str | None = None
    zone: tzinfo | None = None
    date_order: str | None = None
    met_date: bool = False
    met_span: bool = False
    met_bare_number: bool = False
    met_local_time: bool = False
    met_offset: bool = False
    """A date had an offset from UTC other than zero."""

    @classmethod
    def of(cls, problem: Any, date_order: str | None = None) -> "Timeline":
        """Returns the timeline of a problem message. A zone that does not exist is left for the server to refuse."""
        unit_number = getattr(problem, "time_unit", 0)
        unit = unit_named(v1.TimeUnit.Name(unit_number)) if unit_number in v1.TimeUnit.values() else None
        try:
            zone = zone_named(getattr(problem, "time_zone", ""))
        except ValueError:
            zone = None
        return cls(unit, zone, date_order)

    def amount(self, span: Span) -> float:
        """Returns the span as a number of time units."""
        self.met_span = True
        return float(span.seconds / UNIT_SECONDS[self.unit or DEFAULT_UNIT])

    def instant(self, moment: date) -> datetime:
        """A day alone is its first moment, and a time without an offset is local."""
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        if moment.tzinfo:
            if moment.utcoffset():
                self.met_offset = True
            return moment

        self.met_local_time = True
        local = moment.replace(tzinfo=self.zone or UTC)
        if is_unclear(local) and moment.time() != time():
            raise ValueError(
                f"the clocks change at {moment:%Y-%m-%d %H:%M} in {self.zone}, so that time comes twice or never; "
                f"add the offset, as in {local.isoformat(' ', 'minutes')}"
            )
        return local


def is_unclear(local: datetime) -> bool:
    """Tells whether a time falls in the hour that a change of the clocks skips or repeats."""
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def zone_named(name: str) -> tzinfo | None:
    if not name:
        return None
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        way_out = suggestion(name, sorted(available_timezones()), otherwise="give a name such as Europe/Berlin")
        raise ValueError(f"unknown time zone {name[:MOST_QUOTED]!r}; {way_out}") from None
