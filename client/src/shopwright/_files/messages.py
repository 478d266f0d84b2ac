"""Fills a message from plain data. Unlike protobuf's own parser it reports every fault, with a way out."""

import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal, InvalidOperation
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeVar

from google.protobuf.message import Message

from shopwright._schema import OBJECTIVE_VALUES, Kind, enum_prefix, is_map, kind_of
from shopwright._text import MOST_QUOTED, suggestion
from shopwright._timeline import Timeline
from shopwright._times import Span, parse_date, parse_span, unit_named
from shopwright.errors import Fault, InvalidRequestError

M = TypeVar("M", bound=Message)

MOST_FAULTS = 200
"""Reading stops at this many faults. So many mostly share a cause, and each one's suggestion takes time."""
_MOST_SECONDS = 1e11
"""A number of seconds must be below this, about 3,000 years, which is within the range of a protobuf Duration."""
_LARGEST_EXPONENT = 19
"""No 64-bit integer reaches a higher power of ten, and a number such as 1e999999 would take long to convert."""
_CACHED_LAYOUTS = 1024
"""So many lists of keys are remembered. A real file has a few dozen, and a faulty one must not fill the memory."""

_UTC_SECOND = re.compile(r"[1-9]\d{3}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
_NANOSECONDS = re.compile(r"\S+T\S+\.\d{7,9}(Z|[+-]\d\d:\d\d)")
_OTHER_SPELLINGS = {"UTILISATION": "UTILIZATION"}


def from_document(message_type: type[M], document: object, timeline: Timeline | None = None) -> M:
    """Takes canonical protobuf JSON, and also field names as in the protos, short enum names and plain seconds.

    With a `timeline` it also takes local dates, a date in place of an offset, and durations such as "90 min".
    """
    message = message_type()
    fill(message, document, timeline)
    return message


def fill(message: Message, document: object, timeline: Timeline | None) -> None:
    """Each field that the document gives replaces the message's own."""
    filler = _Filler(timeline)
    filler.fill(message, document, "")
    if filler.faults:
        raise InvalidRequestError(filler.faults)


def enum_number(enum: Any, text: str) -> int:
    """Reads an enum's value from its number, or from its name in any case and with or without the prefix."""
    if text.isdecimal():
        return int(text)
    prefix = enum_prefix(enum)
    known = {value.name.removeprefix(prefix): int(value.number) for value in enum.values}

    name = unicodedata.normalize("NFKC", text).strip(" .").upper()
    name = re.sub(r"[-\s]+", "_", name).removeprefix(prefix)
    if enum.name == "TimeUnit":
        name = (unit_named(name) or name).upper()
    elif enum.name == "Weekday" and len(name) > 1:  # Two letters tell the days apart.
        name = next((day for day in known if day.startswith(name)), name)
    name = _OTHER_SPELLINGS.get(name, name)

    if name not in known:
        is_long = text.startswith(prefix)
        specified = list(known)[1:]  # The first value is UNSPECIFIED.
        choices = [prefix + choice if is_long else choice.lower() for choice in specified]
        raise ValueError(f"unknown value {described(text)}; {suggestion(text, choices)}")
    return known[name]


def described(value: object) -> str:
    """Names a wrong value briefly, for a message."""
    if isinstance(value, date):
        return "a date"
    if isinstance(value, Span | timedelta | time):
        return "a time"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, dict):
        return "an object"
    return repr(value)[:MOST_QUOTED]


@cache
def _fields(descriptor: Any) -> dict[str, Any]:
    """Returns a message's fields by both of their names, that in the proto and that in JSON."""
    return {name: field for field in descriptor.fields for name in (field.name, field.json_name)}


class _Target(NamedTuple):
    """A target is the field that a key names, with what a single value in it needs to be read quickly."""

    field: Any
    name: str
    is_text: bool
    is_number: bool
    is_time: bool


@lru_cache(maxsize=_CACHED_LAYOUTS)
def _layout(message_type: Any, keys: tuple[Any, ...]) -> dict[str, _Target] | None:
    """Returns the target of each key, or None if a key is unknown or two of them exclude each other."""
    fields = _fields(message_type.DESCRIPTOR)
    if len({fields[key].containing_oneof or fields[key] for key in keys if key in fields}) < len(keys):
        return None
    layout = {}
    for key in keys:
        field = fields[key]
        kind = None if field.is_repeated else kind_of(field)
        is_time = kind in (Kind.LENGTH, Kind.POINT)
        layout[key] = _Target(field, field.name, kind is Kind.TEXT, is_time or kind is Kind.NUMBER, is_time)
    return layout


class _Filler:
    """A filler copies one document into a message, and collects the faults on the way."""

    def __init__(self, timeline: Timeline | None) -> None:
        self.timeline = timeline or Timeline()
        self.converts = timeline is not None
        """This says whether local dates and durations are accepted, and converted by the timeline."""
        self.faults: list[Fault] = []

    def fill(self, message: Any, document: object, path: str) -> None:
        """A large file is a million objects with the same few keys and plain values, so those take a short way."""
        if not isinstance(document, dict) or not (layout := _layout(message.__class__, tuple(document))):
            self._fill_checking_keys(message, document, path)
            return

        message.SetInParent()
        for key, value in document.items():
            field, name, is_text, is_number, is_time = layout[key]
            if type(value) is str:
                try:
                    if is_text:
                        setattr(message, name, value)
                        continue
                    if is_number:
                        setattr(message, name, float(value))
                        if is_time and self.converts and value != "0":
                            self.timeline.met_bare_number = True
                        continue
                except ValueError:
                    pass  # It may be a date or a duration, and is else reported below.
            if value is not None:
                self._set_or_fault(message, field, value, f"{path}.{name}" if path else name)

    def _fill_checking_keys(self, message: Any, document: object, path: str) -> None:
        if isinstance(document, type(message)):
            message.CopyFrom(document)
            return
        if not isinstance(document, Mapping):
            self._fault(path or "request", f"expected an object with fields, not {described(document)}")
            return

        message.SetInParent()
        fields = _fields(message.DESCRIPTOR)
        prefix = f"{path}." if path else ""
        first_keys: dict[object, str] = {}  # A field has two names, and a oneof has several fields.
        for key, value in document.items():
            if len(self.faults) >= MOST_FAULTS:
                return
            field = fields.get(key)
            if field is None:
                self._fault_unknown_field(message, key, prefix)
                continue
            if value is None:
                continue

            where = prefix + field.name
            first_key = first_keys.setdefault(field.containing_oneof or field, key)
            if first_key != key:
                self._fault(where, f"{first_key!r} is given too; keep one of them")
            self._set_or_fault(message, field, value, where)

    def _set_or_fault(self, message: Any, field: Any, value: object, where: str) -> None:
        try:
            self._set(message, field, value, where)
        except (ValueError, TypeError, OverflowError) as failure:
            self._fault(where, str(failure))

    def _fault_unknown_field(self, message: Any, key: object, prefix: str) -> None:
        """Suggests names in the spelling that the key seems to have, that of the protos or that of JSON."""
        name = str(key)
        known = [field.name if "_" in name else field.json_name for field in message.DESCRIPTOR.fields]
        self._fault(prefix + name[:MOST_QUOTED], f"unknown field {described(key)}; {suggestion(name, known)}")

    def _fault(self, where: str, message: str) -> None:
        if len(self.faults) < MOST_FAULTS:
            self.faults.append(Fault(where, message))

    def _set(self, message: Any, field: Any, value: object, where: str) -> None:
        kind = kind_of(field)
        if field.is_repeated:
            message.ClearField(field.name)
            self._set_many(getattr(message, field.name), field, value, where)
        elif kind is None:
            self.fill(getattr(message, field.name), value, where)
        elif kind is Kind.SECONDS:
            getattr(message, field.name).FromNanoseconds(_nanoseconds(value))
        elif kind is Kind.MOMENT:
            self._set_moment(getattr(message, field.name), value)
        elif kind is Kind.POINT and self.converts and (moment := self._date(value)):
            if message.HasField(f"{field.name}_at"):
                raise ValueError(f"{field.name}_at is given too; keep one of them")
            self.timeline.met_date = True
            self._set_moment(getattr(message, f"{field.name}_at"), moment)
        else:
            setattr(message, field.name, self._scalar(field, value))

    def _set_many(self, target: Any, field: Any, value: object, where: str) -> None:
        if is_map(field):
            if not isinstance(value, Mapping):
                raise ValueError(f"expected an object from id to value, not {described(value)}")
            for key, item in value.items():
                target[str(key)] = self._scalar(field, item)
        elif type(value) is not list and (isinstance(value, str | Mapping) or not isinstance(value, Iterable)):
            if kind_of(field) not in (Kind.NUMBER, Kind.LENGTH) or isinstance(value, Mapping):
                raise ValueError(f"expected a list, not {described(value)}")
            target.append(self._scalar(field, value))  # One value stands for all periods.
        elif field.message_type:
            add = target.add
            for index, item in enumerate(value):
                if len(self.faults) < MOST_FAULTS:
                    self.fill(add(), item, f"{where}[{index}]")
        else:
            target.extend([self._scalar(field, item) for item in value])

    def _date(self, value: object) -> date | None:
        if isinstance(value, str) and not value.isdecimal():
            return parse_date(value, self.timeline.date_order)
        return value if isinstance(value, date) else None

    def _set_moment(self, stamp: Any, value: object) -> None:
        if isinstance(value, str) and _NANOSECONDS.fullmatch(value):  # A `datetime` would lose the last digits.
            stamp.FromJsonString(value)
            return
        if isinstance(value, str) and _UTC_SECOND.fullmatch(value):  # A saved plan has these by the thousand.
            with suppress(ValueError):
                stamp.seconds = int(datetime.fromisoformat(value).timestamp())
                stamp.nanos = 0
                return
        moment = self._date(value)
        if not moment or not (self.converts or getattr(moment, "tzinfo", None)):
            raise ValueError(f'expected a time such as "2027-03-01T06:00:00+01:00", not {described(value)}')
        stamp.FromDatetime(self.timeline.instant(moment))

    def _scalar(self, field: Any, value: object) -> object:
        """Returns the value as the field's own type."""
        kind = kind_of(field)
        if kind is Kind.FLAG:
            word = str(value).lower()
            if word not in ("true", "false"):
                raise ValueError(f"expected true or false, not {described(value)}")
            return word == "true"

        if kind is Kind.CLOCK and isinstance(value, time):
            return value.isoformat("auto" if value.second else "minutes")
        if kind is Kind.DAY and self.converts and (day := self._date(value)):
            if isinstance(day, datetime):
                day = day.date()
            return day.isoformat()
        if self.converts and (kind in (Kind.LENGTH, Kind.POINT) or field.full_name in OBJECTIVE_VALUES):
            if span := _span(value):
                return self.timeline.amount(span)
            # An objective's value need not be a time, and zero is the same in every unit.
            if kind is not Kind.NUMBER and value not in (0, "0"):
                self.timeline.met_bare_number = True

        is_text = kind in (Kind.TEXT, Kind.CLOCK, Kind.DAY, Kind.CHOICE)
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
            raise ValueError(f"expected {'text' if is_text else 'a number'}, not {described(value)}")
        if is_text:
            return enum_number(field.enum_type, str(value)) if kind is Kind.CHOICE else str(value)
        try:
            return _whole(Decimal(str(value))) if kind is Kind.WHOLE else float(value)
        except (ValueError, InvalidOperation):
            expected = "a whole number" if kind is Kind.WHOLE else "a number"
            if kind is Kind.POINT and self.converts:
                expected += " or a date"
            raise ValueError(f"expected {expected}, not {described(value)}") from None


def _span(value: object) -> Span | None:
    if isinstance(value, timedelta):
        return Span.from_timedelta(value)
    if isinstance(value, str) and not value.isdecimal():
        return parse_span(value)
    return value if isinstance(value, Span) else None


def _nanoseconds(value: object) -> int:
    try:
        span = _span(value)
        seconds = span.seconds if span else Decimal(str(value).removesuffix("s"))
        if not -_MOST_SECONDS < seconds < _MOST_SECONDS:
            raise ValueError
        return int(seconds * 10**9)
    except (ArithmeticError, ValueError):
        raise ValueError(f'expected seconds such as "10s", not {described(value)}') from None


def _whole(number: Decimal) -> int:
    if not number.is_finite() or number.adjusted() > _LARGEST_EXPONENT or number != number.to_integral_value():
        raise ValueError
    return int(number)
