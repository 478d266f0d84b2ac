"""Plain data that remembers the cells it came from, so that a later fault can name sheet, row and column."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from shopwright._files.cells import DATED, EXCEL_EPOCH, NUMERIC, Conventions, as_text, split_list
from shopwright._files.decoding import Source, refuse
from shopwright._files.headings import Entry, Slot, Spot
from shopwright._files.messages import MOST_FAULTS
from shopwright._layout import Column, Kind, Shape, Table
from shopwright.errors import Fault, InvalidRequestError

_NOTHING = {"-", "\u2013", "\u2014", "n/a", "na", "null", "none"}
_ROUNDED_ID = re.compile(r"\d[.,]\d+[Ee]\+\d+")
_SERIAL_DAYS = (43_831, 54_789)  # 2020 to 2050, as a spreadsheet counts


class Record(dict[str, Any]):
    def __init__(self, spot: Spot | None = None) -> None:
        self.spot = spot
        self.spots: dict[str, Spot] = {}

    def put(self, path: Sequence[str], value: object, spot: Spot) -> None:
        """Raises `ValueError` when another cell has said otherwise."""
        name, *rest = path
        if rest:
            self.setdefault(name, Record(spot)).put(rest, value, spot)
        elif self.setdefault(name, value) != value:
            first = self.spots[name]
            where = f"row {first.row}" if first.sheet is spot.sheet else f"sheet {first.sheet.name}, row {first.row}"
            raise ValueError(f"{where} gives it another {name.replace('_', ' ')}; make them agree, or leave one empty")
        self.spots.setdefault(name, spot)

    def absorb(self, other: "Record", faults: list[Fault]) -> None:
        for name, value in other.items():
            if isinstance(value, Record):
                self.setdefault(name, Record(value.spot)).absorb(value, faults)
                continue
            try:
                self.put([name], value, other.spots[name])
            except ValueError as failure:
                faults.append(Fault(str(other.spots[name]), str(failure)))

    def take(self, *names: str) -> "Record":
        """Moves these fields to a record of their own."""
        taken = Record(self.spot)
        for name in names:
            if name in self:
                taken.put([name], self.pop(name), self.spots.pop(name))
        return taken


def locate(document: object, field: str) -> Spot | None:
    """The cell, or failing that the row, of a path such as `shop.jobs[3].due_at`."""
    spot = None
    for name, position in re.findall(r"(\w+)(?:\[(\d+)\])?", field):
        if not isinstance(document, Record):
            break
        name = name if name in document else name.removesuffix("_at")
        spot, document = document.spots.get(name, spot), document.get(name)
        if position and isinstance(document, list) and int(position) < len(document):
            document = document[int(position)]
        spot = (document.spot if isinstance(document, Record) else None) or spot
    return spot


class RowReader:
    """Turns the entries of a file into values, and collects the faults."""

    def __init__(self, source: Source, rows: Iterable[list[Entry]], faults: list[Fault]) -> None:
        self.source, self.faults = source, faults
        self.units: set[str] = set()
        """The time units that headings name."""
        self.serial_like: list[tuple[Spot, float]] = []
        """Points in time that may be dates which lost their format."""
        self._periods: dict[tuple[int, Column], set[int]] = {}
        numbers, dates, delimiter = set[str](), set[str](), ""
        for entry in (entry for row in rows for entry in row):
            slot, delimiter = entry.slot, entry.spot.sheet.delimiter
            if isinstance(slot.key, int):
                self._periods.setdefault((id(entry.spot.sheet), slot.column), set()).add(slot.key)
            if slot.unit and slot.unit != "date" and slot.column.kind is not Kind.SECONDS:
                self.units.add(slot.unit)
            if isinstance(entry.cell, str) and slot.column.kind in NUMERIC:
                numbers.add(entry.cell)
            if isinstance(entry.cell, str) and slot.column.kind in DATED:
                dates.update(split_list(entry.cell) if slot.column.shape is Shape.LIST else [entry.cell])
        self.conventions = Conventions.shown_by(numbers, dates, delimiter, source.decimal, source.date_order)

    def count_periods(self, spot: Spot, slots: Iterable[Slot]) -> None:
        """From the header, since a period's column may be empty throughout."""
        for slot in slots:
            if isinstance(slot.key, int):
                self._periods.setdefault((id(spot.sheet), slot.column), set()).add(slot.key)
        for (sheet, column), periods in self._periods.items():
            if sheet == id(spot.sheet) and periods != set(range(1, len(periods) + 1)):
                self.fault(spot, f"number the columns of {column.name} from 1 with no gap")

    def fault(self, spot: Spot | None, message: str) -> None:
        _, asks, question = message.partition("; say which with ")
        if asks and any(each.message.endswith(question) for each in self.faults):  # one flag answers them all
            return
        self.faults.append(Fault(str(spot or self.source.name), message))
        if len(self.faults) >= MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise InvalidRequestError(self.faults[:MOST_FAULTS])

    def read(self, row: list[Entry]) -> dict[Table | None, Record]:
        """A row's values, by the table that they belong to."""
        records: dict[Table | None, Record] = {}
        for entry in row:
            if entry.slot.table not in records:
                records[entry.slot.table] = Record(Spot(entry.spot.sheet, entry.spot.row))
            try:
                self._put(records[entry.slot.table], entry)
            except (ValueError, OverflowError) as failure:
                self.fault(entry.spot, str(failure))
        return records

    def _put(self, record: Record, entry: Entry) -> None:
        slot, cell, spot = entry.slot, entry.cell, entry.spot
        column, read = slot.column, self.conventions
        if column.kind not in (Kind.TEXT, Kind.CHOICE) and isinstance(cell, str) and cell.lower() in _NOTHING:
            return self.source.warn(str(spot), f"{cell!r} is read as an empty cell")
        value: Any
        if column.shape is Shape.ONE:
            value = read.value(column, cell, slot.unit)
            if column.kind is Kind.POINT:
                self._remark_on_point(value, entry)
            elif column.kind is Kind.TEXT and _ROUNDED_ID.fullmatch(value):
                self.source.warn(str(spot), "this id looks like a long number that was rounded; format ids as text")
        elif slot.key is not None:
            return self._put_part(record, entry)
        elif column.shape is Shape.MAP:
            pairs = [labelled(item) for item in split_list(as_text(cell))]
            if any(amount is None for _, amount in pairs) or len(dict(pairs)) < len(pairs):
                raise ValueError(f"write each id once with its number (A: 2; B: 3), or a column '{column.name}: A'")
            value = {key: read.value(column, amount, slot.unit) for key, amount in pairs}
        else:
            value = read.values(column, cell, slot.unit)
        return record.put(column.path, value, spot)

    def _put_part(self, record: Record, entry: Entry) -> None:
        """One id of a map, or one period of a list; a period that is left empty is 0."""
        slot, name = entry.slot, entry.slot.column.name
        count = max(self._periods.get((id(entry.spot.sheet), slot.column), [0]))
        if name not in record:
            record.put([name], [0] * count if isinstance(slot.key, int) else {}, entry.spot)
        elif isinstance(slot.key, int) and len(record[name]) != count:
            raise ValueError(f"{name} is given for all periods too; keep one of the two")
        place = slot.key - 1 if isinstance(slot.key, int) else slot.key
        record[name][place] = self.conventions.value(slot.column, entry.cell, slot.unit)

    def _remark_on_point(self, value: object, entry: Entry) -> None:
        if isinstance(value, float) and _SERIAL_DAYS[0] < value < _SERIAL_DAYS[1]:
            self.serial_like.append((entry.spot, value))
        is_day = isinstance(value, date) and not isinstance(value, datetime)
        if is_day and entry.slot.column.name in ("due", "deadline", "end"):
            self.source.warn(str(entry.spot), "a date without a time means 00:00, as that day begins")


def refuse_serial_dates(serial_like: list[tuple[Spot, float]], problem: Any) -> None:
    """A number is refused only where, read as a date, it would fall near the plan's start."""
    if not hasattr(problem, "origin_at") or not problem.HasField("origin_at"):
        return
    for spot, number in serial_like:
        day = EXCEL_EPOCH + timedelta(days=number)
        if -60 < (day - problem.origin_at.ToDatetime()).days < 370:
            way_out = "format it as a date, or add the unit to the heading, as in 'due (minutes)'"
            raise refuse(str(spot), f"{number:g} may be the date {day:%Y-%m-%d} that has lost its format; {way_out}")


def labelled(item: str) -> tuple[str, str | None]:
    """Parts "operator: 2" into its id and its amount, which may be left out."""
    match = re.fullmatch(r"(.+?)[:=] *([\d.,].*)", item, re.DOTALL)
    return (match[1].strip(), match[2]) if match else (item, None)
