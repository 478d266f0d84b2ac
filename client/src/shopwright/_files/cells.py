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
"""A spreadsheet stores a date as a serial number, which counts the days from this one."""

_LOWEST_SERIAL_DATE = 20_000
"""Where a date is expected, a number above this one (in 1954) is a serial date. A smaller one is likely a slip."""
_HIGHEST_SERIAL_DATE = 200_000
"""A serial date is below this one (in 2447), which keeps it well apart from a date written as 20270301."""
_LARGEST_NUMBER = 1e300
"""A numeric cell must be below this, near the end of a float's range. That rules out infinity and NaN too."""

_ERROR = re.compile(r"#(N/A|NV|[A-ZÀ-Ý/0]{3,12}[!?]|#{3,})")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso"), False)
_SPELLINGS = {
    mark: re.compile(rf"[+-]?(?=[.,]?\d)([1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|\d*)([{point}]\d*)?([eE][+-]?\d+)?")
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
# Those who part cells with semicolons write decimal commas, and the others decimal points. The key is the delimiter,
# and whether the number has a comma; a number that goes against its file's habit stays ambiguous.
_USUAL_DECIMAL_MARK = {(";", True): "comma", (",", False): "point", ("\t", False): "point", ("|", False): "point"}
_WITH_UNIT = re.compile(r"(.*\d) ?([a-zA-Z]+)\.?")


@dataclass(frozen=True)
class Conventions:
    """Conventions say how one file writes numbers and dates, and read its cells accordingly."""

    decimal: str | None
    """The decimal mark is "point" or "comma", or None when the file does not show which."""
    date_order: str | None
    """The order is "dmy" or "mdy", or None when the file does not show which."""
    delimiter: str
    """The delimiter hints at the decimal mark. It is empty for a workbook, and for a file that uses both marks."""

    @classmethod
    def shown_by(
        cls, numbers: Iterable[str], dates: Iterable[str], delimiter: str, decimal: str | None, date_order: str | None
    ) -> "Conventions":
        """One 2,5 tells what 1,250 is, and one 31/01 tells what 03/04 is, unless other cells contradict it."""
        marks: set[str] = set()
        for text in numbers:
            readings = _readings(_bare(text))
            if len(readings) == 1:
                marks.update(readings)
        orders = {order for order in map(date_order_shown, dates) if order}
        if len(marks) > 1:
            delimiter = ""
        return cls(decimal or _only(marks), date_order or _only(orders), delimiter)

    def number(self, value: object) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST_NUMBER:
            return float(value)
        text = _bare(value) if isinstance(value, str) else ""
        readings = _readings(text)
        if not readings:
            raise ValueError(f"expected a number, not {described(value)}")

        if len(set(readings.values())) > 1:
            mark = self.decimal or _USUAL_DECIMAL_MARK.get((self.delimiter, "," in text))
            if not mark:
                either = " or ".join(f"{reading:g}" for reading in sorted(readings.values()))
                raise ValueError(f"{value!r} may be {either}; say which with --decimal point or --decimal comma")
            number = readings[mark]
        else:
            number = next(iter(readings.values()))

        if not math.isfinite(number):
            raise ValueError(f"{described(value)} is too large")
        return number / 100 if str(value).endswith("%") else number

    def value(self, column: Column, cell: object, unit: str | None = None) -> object:
        """Reads a cell as one value for `messages.fill`. `unit` is the one that the heading names, or "date"."""
        if isinstance(cell, str) and _ERROR.fullmatch(cell):
            if cell == UNCALCULATED:
                raise ValueError("this formula has no saved result; open the workbook in Excel and save it")
            raise ValueError(f"the cell shows the error {cell}; mend its formula or type the value")

        match column.kind:
            case Kind.TEXT:
                return as_text(cell)
            case Kind.FLAG:
                flag = _FLAGS.get(folded(as_text(cell)))
                if flag is None:
                    raise ValueError(f"expected yes or no, not {described(cell)}")
                return flag
            case Kind.CHOICE:
                return enum_number(column.field.enum_type, as_text(cell))
            case Kind.CLOCK:
                return _clock(cell)
            case Kind.MOMENT | Kind.DAY:
                found = self._date(cell, numbers_too=True)
                if not found:
                    _refuse_date(cell, "a date")
                return found
            case Kind.POINT:
                return self._point(cell, unit)
            case Kind.LENGTH | Kind.SECONDS:
                return self._length(cell, unit)
        if column.field.full_name in OBJECTIVE_VALUES:
            return self._length(cell, unit)
        if column.kind is Kind.WHOLE and str(cell).isdecimal():
            return int(str(cell))  # A float would round a long one, such as a seed.
        return self.number(cell)

    def values(self, column: Column, cell: object, unit: str | None = None) -> list[object]:
        """Reads a list that is typed into one cell."""
        if not isinstance(cell, str):
            return [self.value(column, cell, unit)]
        if column.kind in NUMERIC:
            # A comma with no space after it may be a decimal mark.
            items = [item for item in re.split(r"[;\n]|, ", cell) if item.strip()]
        else:
            items = split_list(cell)
        if column.kind is Kind.CHOICE:
            return [day for item in items for day in self._range(column, item)]
        return [self.value(column, item.strip(), unit) for item in items]

    def _range(self, column: Column, text: str) -> list[object]:
        """Reads one day or a range of days, such as Mon-Fri, or Sun-Thu around the week's end."""
        enum = column.field.enum_type
        names = re.split(r" ?[-\u2013] ?| to ", text, maxsplit=1)
        ends = [enum_number(enum, name) for name in names]
        if len(ends) == 1:
            return [ends[0]]

        first, last = ends
        cycle = len(enum.values) - 1  # The days count from 1, since 0 is UNSPECIFIED.
        length = (last - first) % cycle + 1
        return [(first - 1 + step) % cycle + 1 for step in range(length)]

    def _date(self, cell: object, *, numbers_too: bool) -> date | None:
        """With `numbers_too`, a spreadsheet's serial number and eight digits such as 20270301 are dates as well."""
        if isinstance(cell, date):
            return cell
        text = unicodedata.normalize("NFKC", as_text(cell))
        if found := parse_date(text, self.date_order):
            return found
        if not numbers_too:
            return None

        if _readings(text):
            days = self.number(cell)
            if _LOWEST_SERIAL_DATE < days < _HIGHEST_SERIAL_DATE:
                return EXCEL_EPOCH + timedelta(seconds=round(days * 86400))
        if re.fullmatch(r"\d{8}", text):
            return parse_date(f"{text[:4]}-{text[4:6]}-{text[6:]}", None)
        return None

    def _point(self, cell: object, unit: str | None) -> object:
        """Reads a point in time, which is a date or a length of time from the start."""
        if found := self._date(cell, numbers_too=unit == "date"):
            return found
        if unit == "date":
            _refuse_date(cell, "a date")
        if not unit and (isinstance(cell, time) or (isinstance(cell, str) and parse_clock(cell))):
            raise ValueError(f"{as_text(cell)!r} has no day; add it, or give the time from the start, as in 8 h")
        if isinstance(cell, str) and not (_readings(_bare(cell)) or parse_span(cell)):
            _refuse_date(cell, "a number or a date")
        return self._length(cell, unit)

    def _length(self, cell: object, unit: str | None) -> object:
        """Returns a `Span` where the cell or its heading has a unit, and else a bare number."""
        if isinstance(cell, time):
            cell = datetime.combine(EXCEL_EPOCH, cell) - EXCEL_EPOCH
        if isinstance(cell, timedelta):
            return Span.from_timedelta(cell)
        if isinstance(cell, str):
            with_unit = _WITH_UNIT.fullmatch(cell)
            if with_unit and unit_named(with_unit[2]) and _readings(with_unit[1]):
                cell = with_unit[1]
                unit = unit_named(with_unit[2])
            elif span := parse_span(cell):
                return span
        amount = self.number(cell)
        return Span.of(amount, unit) if unit and unit != "date" else amount


def as_text(cell: object) -> str:
    """Returns the cell as the spreadsheet shows it."""
    if isinstance(cell, Padded):
        return cell.shown
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def split_list(text: str) -> list[str]:
    """Splits at semicolons or line ends, and where there are none at commas. Quotes protect an item."""
    delimiter = ";" if ";" in text or "\n" in text else ","
    rows = csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True)
    return [item.strip() for row in rows for item in row if item.strip()]


def _bare(text: str) -> str:
    """Drops a number's currency or percent sign, and makes its digits and minus sign plain."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip(" $€£¥%")


def _readings(text: str) -> dict[str, float]:
    """Returns the number that the text means under each decimal mark with which it is well formed."""
    if text.isascii() and text.isdecimal():
        return {"point": float(text), "comma": float(text)}
    readings = {}
    for mark, thousands_separator in (("point", ","), ("comma", ".")):
        if _SPELLINGS[mark].fullmatch(text):
            ungrouped = re.sub(r"[ '\u2019]", "", text).replace(thousands_separator, "")
            readings[mark] = float(ungrouped.replace(",", "."))
    return readings


def _clock(cell: object) -> str:
    """Returns a time of day as "HH:MM". A number below 1 is a share of the day, and a larger one counts hours."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and 0 <= cell <= 24 and cell != 1:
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
