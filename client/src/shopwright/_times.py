"""Dates and lengths of time as people spell them. Nothing ambiguous is guessed."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from fractions import Fraction

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
_UNIT_WORDS = {
    "seconds": "s sec secs second seconds",
    "minutes": "m min mins minute minutes minuten",
    "hours": "h hr hrs hour hours std stunden",
    "days": "d day days tage",
}
_UNIT_OF = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_MONTHS = (
    "january januar",
    "february februar",
    "march märz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
)

_LONGEST_TEXT = 60
"""No date or duration is spelt longer than this, and the limit keeps the patterns below quick on any text."""

_AMOUNT = r"(\d{1,15}(?:\.\d{1,15}|,\d{1,2})?) ?([a-z]+)"
_STOPWATCH = re.compile(r"(?:(\d{1,6}) ?(?:d|days?),? )?(\d{1,6})[:h]([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?")
_ISO_SPAN = re.compile(r"p(?=.*\d)([\d.]+d)?(?:t([\d.]+h)?([\d.]+m)?([\d.]+s)?)?")
_CLOCK = (
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
)
_DATED_CLOCK = re.compile(rf"(?P<day>.+?)(?:,? |t| at ){_CLOCK} ?(?P<offset>z|utc|[+-]\d\d(?::?\d\d)?)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})[.日]?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_NAMED_MONTH = (
    re.compile(r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?[ -/]?(?P<month>[a-zä]{3,9})\.?,?[ -/]?(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-zä]{3,9})\.?[ -](?P<day>\d{1,2})(?:st|nd|rd|th)?,?[ -](?P<year>\d{4})"),
)


@dataclass(frozen=True)
class Span:
    """A Span is a length of time. Unlike a `timedelta` it is exact below a microsecond, as a time per unit may need."""

    seconds: Fraction

    @classmethod
    def of(cls, amount: float, unit: str) -> "Span":
        return cls(Fraction(repr(amount)) * UNIT_SECONDS[unit])

    @classmethod
    def from_timedelta(cls, length: timedelta) -> "Span":
        return cls(Fraction(length // timedelta(microseconds=1), 10**6))


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(word.strip(" .()[]").lower().removeprefix("time_unit_"))


def parse_span(text: str) -> Span | None:
    """Reads 1:30 (hours and minutes), 1:30:00, 90 min, 1h 30m and PT1H30M."""
    text = " ".join(text.lower().split())
    if len(text) > _LONGEST_TEXT:
        return None
    if match := _STOPWATCH.fullmatch(text):
        days, hours, minutes, seconds = map(Fraction, match.groups("0"))
        return Span(days * 86400 + hours * 3600 + minutes * 60 + seconds)

    if match := _ISO_SPAN.fullmatch(text):
        text = "".join(match.groups(""))  # "pt1h30m" becomes "1h30m".
    if not re.fullmatch(rf"(?:{_AMOUNT}\.?,? ?)+", text):
        return None
    total = Fraction()
    for amount, word in re.findall(_AMOUNT, text):
        unit = unit_named(word)
        if not unit:
            return None
        total += Fraction(amount.replace(",", ".")) * UNIT_SECONDS[unit]
    return Span(total)


def parse_clock(text: str) -> str | None:
    """Returns a time of day as "HH:MM", or None for other text and for a time with seconds."""
    match = re.fullmatch(_CLOCK, " ".join(text.lower().split()))
    if not match or int(match["second"] or 0):
        return None
    return f"{_hour(match):02}:{match['minute'] or '00'}"


def date_order_shown(text: str) -> str | None:
    """Returns the order that a date such as 31/01/2027 proves: "dmy" or "mdy"."""
    match = _YEAR_LAST.match(_WEEKDAY.sub("", text.lower()))
    if not match:
        return None
    first_may_be_month = int(match[1]) <= 12
    second_may_be_month = int(match[3]) <= 12
    if first_may_be_month == second_may_be_month:
        return None
    return "mdy" if first_may_be_month else "dmy"


def parse_date(text: str, order: str | None) -> date | None:
    """Returns a `datetime` where the text has a time of day, and None where it is no date at all.

    Raises `ValueError` for an ambiguous or impossible date.
    """
    spelt = _WEEKDAY.sub("", " ".join(text.lower().split()))
    if len(spelt) > _LONGEST_TEXT:
        return None
    clock = _DATED_CLOCK.fullmatch(spelt)
    parts = _year_month_day(clock["day"] if clock else spelt, order, text)
    if not parts:
        return None

    year, month, day = parts
    if year < 100:
        year += 2000
    try:
        found = date(year, month, day)
        return _at_clock(found, clock) if clock else found
    except (ValueError, OverflowError) as failure:
        raise ValueError(f"{text!r} is no date: {failure}") from None


def _year_month_day(text: str, order: str | None, as_given: str) -> tuple[int, int, int] | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[2]), int(match[3])

    if match := _YEAR_LAST.fullmatch(text):
        first = int(match[1])
        separator = match[2]
        second = int(match[3])
        year = int(match[4])
        order = order or date_order_shown(text)
        if not order and (separator == "." or first == second):  # Dates with periods have the day first.
            order = "dmy"
        if not order and first <= 12:
            way_out = "say which with --date-order dmy or mdy"
            raise ValueError(f"{as_given!r} may have the day or the month first; {way_out}")
        return (year, first, second) if order == "mdy" else (year, second, first)

    for pattern in _NAMED_MONTH:
        if match := pattern.fullmatch(text):
            for month, names in enumerate(_MONTHS, 1):
                if any(name.startswith(match["month"]) for name in names.split()):
                    return int(match["year"]), month, int(match["day"])
    return None


def _hour(clock: re.Match[str]) -> int:
    """Returns the hour on a 24-hour clock."""
    hour = int(clock["hour"])
    if not clock["half"] or hour > 12:
        return hour
    return hour % 12 + 12 if clock["half"] == "p" else hour % 12


def _at_clock(day: date, clock: re.Match[str]) -> datetime:
    hour = _hour(clock)
    minute = int(clock["minute"] or 0)
    second = int(clock["second"] or 0)
    if (hour, minute, second) == (24, 0, 0):
        day = day + timedelta(days=1)
        hour = 0

    zone = None
    if offset := clock["offset"]:
        digits = re.sub(r"\D", "", offset).ljust(4, "0")
        shift = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        zone = timezone(-shift if offset[0] == "-" else shift)

    decimals = clock["part"] or ""
    microsecond = int(decimals.ljust(6, "0")[:6])
    return datetime.combine(day, time(hour, minute, second, microsecond), zone)
