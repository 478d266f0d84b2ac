"""Reads a cell as the value of a field, by the conventions of its file."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NoReturn

from shopwright._files.messages import described, enum_number
from shopwright._files.xlsx import UNCALCULATED, Padded
from shopwright._schema import OBJECTIVE_VALUES, Column, Kind
from shopwright._text import folded
from shopwright._times import Span, date_order_shown, parse_clock, parse_date, parse_span, unit_named

NUMERIC = (Kind.WHOLE, Kind.NUMBER, Kind.LENGTH, Kind.POINT)
DATED = (Kind.POINT, Kind.MOMENT, Kind.DAY)
EXCEL_EPOCH = datetime(1899, 12, 30)

_ERROR = re.compile(r"#(N/A|NV|[A-ZÀ-Ý/0]{3,12}[!?]|#{3,})")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso"), False)
_SPELLINGS = {
    mark: re.compile(rf"[+-]?(?=[.,]?\d)([1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|\d*)([{point}]\d*)?([eE][+-]?\d+)?")
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_WITH_UNIT = re.compile(r"(.*\d) ?([a-zA-Z]+)\.?")


@dataclass(frozen=True)
class Conventions:
    decimal: str | None
    """The mark, "point" or "comma"; None when the file does not show which."""
    date_order: str | None
    delimiter: str

    @classmethod
    def shown_by(
        cls, numbers: Iterable[str], dates: Iterable[str], delimiter: str, decimal: str | None, date_order: str | None
    ) -> "Conventions":
        """One 2,5 tells what 1,250 is, and one 31/01 tells what 03/04 is, unless other cells contradict it."""
        marks = {next(iter(found)) for text in numbers if len(found := _readings(_bare(text))) == 1}
        orders = {order for text in dates if (order := date_order_shown(text))}
        if len(marks) > 1:
            delimiter = ""
        return cls(decimal or _only(marks), date_order or _only(orders), delimiter)

    def number(self, value: object) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
            return float(value)
        text = _bare(value) if isinstance(value, str) else ""
        readings = _readings(text)
        if not readings:
            raise ValueError(f"expected a number, not {described(value)}")
        if len(set(readings.values())) > 1:
            # Those who part cells with semicolons write decimal commas, and the others decimal points.
            usual = {(";", True): "comma", (",", False): "point", ("\t", False): "point", ("|", False): "point"}
            if not (mark := self.decimal or usual.get((self.delimiter, "," in text))):
                either = " or ".join(f"{each:g}" for each in sorted(readings.values()))
                raise ValueError(f"{value!r} may be {either}; say which with --decimal point or --decimal comma")
            readings = {mark: readings[mark]}
        number = next(iter(readings.values()))
        if not math.isfinite(number):
            raise ValueError(f"{described(value)} is too large")
        return number / 100 if str(value).endswith("%") else number

    def value(self, column: Column, cell: object, unit: str | None = None) -> object:
        """One value for `messages.fill`. `unit` is the one that the heading names, or "date"."""
        if isinstance(cell, str) and _ERROR.fullmatch(cell):
            if cell == UNCALCULATED:
                raise ValueError("this formula has no saved result; open the workbook in Excel and save it")
            raise ValueError(f"the cell shows the error {cell}; mend its formula or type the value")
        match column.kind:
            case Kind.TEXT:
                return as_text(cell)
            case Kind.FLAG:
                if (flag := _FLAGS.get(folded(as_text(cell)))) is None:
                    raise ValueError(f"expected yes or no, not {described(cell)}")
                return flag
            case Kind.CHOICE:
                return enum_number(column.field.enum_type, as_text(cell))
            case Kind.CLOCK:
                return _clock(cell)
            case Kind.MOMENT | Kind.DAY:
                return self._date(cell, serial=True) or _refuse_date(cell, "a date")
            case Kind.POINT:
                return self._point(cell, unit)
            case Kind.LENGTH | Kind.SECONDS:
                return self._length(cell, unit)
        if column.field.full_name in OBJECTIVE_VALUES:
            return self._length(cell, unit)
        return int(str(cell)) if column.kind is Kind.WHOLE and str(cell).isdecimal() else self.number(cell)

    def values(self, column: Column, cell: object, unit: str | None = None) -> list[object]:
        """A list that is typed into one cell."""
        if not isinstance(cell, str):
            return [self.value(column, cell, unit)]
        if column.kind in NUMERIC:
            items = [each for each in re.split(r"[;\n]|, ", cell) if each.strip()]
        else:
            items = split_list(cell)
        if column.kind is Kind.CHOICE:
            return [day for item in items for day in self._range(column, item)]
        return [self.value(column, item.strip(), unit) for item in items]

    def _range(self, column: Column, text: str) -> list[object]:
        """Mon-Fri, and Sun-Thu around the week's end."""
        ends = [enum_number(column.field.enum_type, each) for each in re.split(r" ?[-\u2013] ?| to ", text, maxsplit=1)]
        count = len(column.field.enum_type.values) - 1
        if len(ends) == 1:
            return [ends[0]]
        return [(ends[0] - 1 + step) % count + 1 for step in range((ends[1] - ends[0]) % count + 1)]

    def _date(self, cell: object, *, serial: bool) -> date | None:
        if isinstance(cell, date):
            return cell
        text = unicodedata.normalize("NFKC", as_text(cell))
        if found := parse_date(text, self.date_order):
            return found
        if serial and _readings(text) and 20_000 < (days := self.number(cell)) < 200_000:
            return EXCEL_EPOCH + timedelta(seconds=round(days * 86400))
        return (
            parse_date(f"{text[:4]}-{text[4:6]}-{text[6:]}", None) if serial and re.fullmatch(r"\d{8}", text) else None
        )

    def _point(self, cell: object, unit: str | None) -> object:
        if found := self._date(cell, serial=unit == "date"):
            return found
        if unit == "date":
            _refuse_date(cell, "a date")
        if not unit and (isinstance(cell, time) or (isinstance(cell, str) and parse_clock(cell))):
            raise ValueError(f"{as_text(cell)!r} has no day; add it, or give the time from the start, as in 8 h")
        if isinstance(cell, str) and not (_readings(_bare(cell)) or parse_span(cell)):
            _refuse_date(cell, "a number or a date")
        return self._length(cell, unit)

    def _length(self, cell: object, unit: str | None) -> object:
        if isinstance(cell, time):
            cell = datetime.combine(EXCEL_EPOCH, cell) - EXCEL_EPOCH
        if isinstance(cell, timedelta):
            return Span.from_timedelta(cell)
        if isinstance(cell, str):
            named = _WITH_UNIT.fullmatch(cell)
            if named and unit_named(named[2]) and _readings(named[1]):
                cell = named[1]
                unit = unit_named(named[2])
            elif span := parse_span(cell):
                return span
        return Span.of(self.number(cell), unit) if unit and unit != "date" else self.number(cell)


def as_text(cell: object) -> str:
    """As the spreadsheet shows it."""
    if isinstance(cell, Padded):
        return cell.shown
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def split_list(text: str) -> list[str]:
    """At semicolons or line ends, and where there are none at commas. Quotes protect an item."""
    delimiter = ";" if ";" in text or "\n" in text else ","
    rows = csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def _bare(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip(" $€£¥%")


def _readings(text: str) -> dict[str, float]:
    """The number, under each decimal mark with which the text is one."""
    if text.isascii() and text.isdecimal():
        return {"point": float(text), "comma": float(text)}
    return {
        mark: float(re.sub(r"[ '\u2019]", "", text).replace(group, "").replace(",", "."))
        for mark, group in (("point", ","), ("comma", "."))
        if _SPELLINGS[mark].fullmatch(text)
    }


def _clock(cell: object) -> str:
    if isinstance(cell, int | float) and 0 <= cell <= 24 and cell != 1:
        cell = timedelta(days=cell) if cell < 1 else timedelta(hours=cell)
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    text = as_text(cell)
    if clock := parse_clock(f"{text}:00" if text.isdecimal() else text):
        return clock
    raise ValueError(f"expected a time of day such as 06:00, not {described(cell)}")


def _refuse_date(cell: object, expected: str) -> NoReturn:
    raise ValueError(f"expected {expected} such as 2027-03-01 14:00, not {described(cell)}")


def _only(found: set[str]) -> str | None:
    return next(iter(found)) if len(found) == 1 else None
