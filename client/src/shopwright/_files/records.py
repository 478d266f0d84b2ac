"""Plain data that remembers the cells it came from, so that a later fault can name sheet, row and column."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from shopwright._files.cells import DATED, EXCEL_EPOCH, NUMERIC, Conventions, as_text, split_list
from shopwright._files.decoding import Source, refuse
from shopwright._files.headings import CellPosition, Destination, Entry
from shopwright._files.messages import MOST_FAULTS
from shopwright._schema import Column, Kind, Shape, Table
from shopwright.errors import Fault, InvalidRequestError

_NOTHING = {"-", "\u2013", "\u2014", "n/a", "na", "null", "none"}
_ROUNDED_ID = re.compile(r"\d[.,]\d+[Ee]\+\d+")
_SERIAL_DAYS = (43_831, 54_789)  # 2020 to 2050, as a spreadsheet counts


class Record(dict[str, Any]):
    def __init__(self, cell_position: CellPosition | None = None) -> None:
        self.cell_position = cell_position
        self.spots: dict[str, CellPosition] = {}

    def put(self, path: Sequence[str], value: object, cell_position: CellPosition) -> None:
        """Raises `ValueError` when another cell has said otherwise."""
        name, *rest = path
        if rest:
            self.setdefault(name, Record(cell_position)).put(rest, value, cell_position)
        elif self.setdefault(name, value) != value:
            first = self.spots[name]
            where = (
                f"row {first.row}"
                if first.sheet is cell_position.sheet
                else f"sheet {first.sheet.name}, row {first.row}"
            )
            raise ValueError(f"{where} gives it another {name.replace('_', ' ')}; make them agree, or leave one empty")
        self.spots.setdefault(name, cell_position)

    def absorb(self, other: "Record", faults: list[Fault]) -> None:
        for name, value in other.items():
            if isinstance(value, Record):
                self.setdefault(name, Record(value.cell_position)).absorb(value, faults)
                continue
            try:
                self.put([name], value, other.spots[name])
            except ValueError as failure:
                faults.append(Fault(str(other.spots[name]), str(failure)))

    def take(self, *names: str) -> "Record":
        """Moves these fields to a record of their own."""
        taken = Record(self.cell_position)
        for name in names:
            if name in self:
                taken.put([name], self.pop(name), self.spots.pop(name))
        return taken


def locate(document: object, field: str) -> CellPosition | None:
    """The cell, or failing that the row, of a path such as `shop.jobs[3].due_at`."""
    cell_position = None
    for name, position in re.findall(r"(\w+)(?:\[(\d+)\])?", field):
        if not isinstance(document, Record):
            break
        name = name if name in document else name.removesuffix("_at")
        cell_position = document.spots.get(name, cell_position)
        document = document.get(name)
        if position and isinstance(document, list) and int(position) < len(document):
            document = document[int(position)]
        cell_position = (document.cell_position if isinstance(document, Record) else None) or cell_position
    return cell_position


class RowReader:
    """Turns the entries of a file into values, and collects the faults."""

    def __init__(self, source: Source, rows: Iterable[list[Entry]], faults: list[Fault]) -> None:
        self.source = source
        self.faults = faults
        self.units: set[str] = set()
        """The time units that headings name."""
        self.serial_like: list[tuple[CellPosition, float]] = []
        """Points in time that may be dates which lost their format."""
        self._periods: dict[tuple[int, Column], set[int]] = {}
        numbers = set[str]()
        dates = set[str]()
        delimiter = ""
        for entry in (entry for row in rows for entry in row):
            destination = entry.destination
            delimiter = entry.cell_position.sheet.delimiter
            if isinstance(destination.key, int):
                self._periods.setdefault((id(entry.cell_position.sheet), destination.column), set()).add(
                    destination.key
                )
            if destination.unit and destination.unit != "date" and destination.column.kind is not Kind.SECONDS:
                self.units.add(destination.unit)
            if isinstance(entry.cell, str) and destination.column.kind in NUMERIC:
                numbers.add(entry.cell)
            if isinstance(entry.cell, str) and destination.column.kind in DATED:
                dates.update(split_list(entry.cell) if destination.column.shape is Shape.LIST else [entry.cell])
        self.conventions = Conventions.shown_by(numbers, dates, delimiter, source.decimal, source.date_order)

    def count_periods(self, cell_position: CellPosition, destinations: Iterable[Destination]) -> None:
        """From the header, since a period's column may be empty throughout."""
        for destination in destinations:
            if isinstance(destination.key, int):
                self._periods.setdefault((id(cell_position.sheet), destination.column), set()).add(destination.key)
        for (sheet, column), periods in self._periods.items():
            if sheet == id(cell_position.sheet) and periods != set(range(1, len(periods) + 1)):
                self.fault(cell_position, f"number the columns of {column.name} from 1 with no gap")

    def fault(self, cell_position: CellPosition | None, message: str) -> None:
        _, asks, question = message.partition("; say which with ")
        if asks and any(each.message.endswith(question) for each in self.faults):  # one flag answers them all
            return
        self.faults.append(Fault(str(cell_position or self.source.name), message))
        if len(self.faults) >= MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise InvalidRequestError(self.faults[:MOST_FAULTS])

    def read(self, row: list[Entry]) -> dict[Table | None, Record]:
        """A row's values, by the table that they belong to."""
        records: dict[Table | None, Record] = {}
        for entry in row:
            if entry.destination.table not in records:
                records[entry.destination.table] = Record(
                    CellPosition(entry.cell_position.sheet, entry.cell_position.row)
                )
            try:
                self._put(records[entry.destination.table], entry)
            except (ValueError, OverflowError) as failure:
                self.fault(entry.cell_position, str(failure))
        return records

    def _put(self, record: Record, entry: Entry) -> None:
        destination = entry.destination
        cell = entry.cell
        cell_position = entry.cell_position
        column = destination.column
        read = self.conventions
        if column.kind not in (Kind.TEXT, Kind.CHOICE) and isinstance(cell, str) and cell.lower() in _NOTHING:
            return self.source.warn(str(cell_position), f"{cell!r} is read as an empty cell")
        value: Any
        if column.shape is Shape.ONE:
            value = read.value(column, cell, destination.unit)
            if column.kind is Kind.POINT:
                self._remark_on_point(value, entry)
            elif column.kind is Kind.TEXT and _ROUNDED_ID.fullmatch(value):
                self.source.warn(
                    str(cell_position), "this id looks like a long number that was rounded; format ids as text"
                )
        elif destination.key is not None:
            return self._put_part(record, entry)
        elif column.shape is Shape.MAP:
            pairs = [labelled(item) for item in split_list(as_text(cell))]
            if any(amount is None for _, amount in pairs) or len(dict(pairs)) < len(pairs):
                raise ValueError(f"write each id once with its number (A: 2; B: 3), or a column '{column.name}: A'")
            value = {key: read.value(column, amount, destination.unit) for key, amount in pairs}
        else:
            value = read.values(column, cell, destination.unit)
        return record.put(column.path, value, cell_position)

    def _put_part(self, record: Record, entry: Entry) -> None:
        """One id of a map, or one period of a list; a period that is left empty is 0."""
        destination = entry.destination
        name = entry.destination.column.name
        count = max(self._periods.get((id(entry.cell_position.sheet), destination.column), [0]))
        if name not in record:
            record.put([name], [0] * count if isinstance(destination.key, int) else {}, entry.cell_position)
        elif isinstance(destination.key, int) and len(record[name]) != count:
            raise ValueError(f"{name} is given for all periods too; keep one of the two")
        place = destination.key - 1 if isinstance(destination.key, int) else destination.key
        record[name][place] = self.conventions.value(destination.column, entry.cell, destination.unit)

    def _remark_on_point(self, value: object, entry: Entry) -> None:
        if isinstance(value, float) and _SERIAL_DAYS[0] < value < _SERIAL_DAYS[1]:
            self.serial_like.append((entry.cell_position, value))
        is_day = isinstance(value, date) and not isinstance(value, datetime)
        if is_day and entry.destination.column.name in ("due", "deadline", "end"):
            self.source.warn(str(entry.cell_position), "a date without a time means 00:00, as that day begins")


def refuse_serial_dates(serial_like: list[tuple[CellPosition, float]], problem: Any) -> None:
    """A number is refused only where, read as a date, it would fall near the plan's start."""
    if not hasattr(problem, "origin_at") or not problem.HasField("origin_at"):
        return
    for cell_position, number in serial_like:
        day = EXCEL_EPOCH + timedelta(days=number)
        if -60 < (day - problem.origin_at.ToDatetime()).days < 370:
            way_out = "format it as a date, or add the unit to the heading, as in 'due (minutes)'"
            raise refuse(
                str(cell_position), f"{number:g} may be the date {day:%Y-%m-%d} that has lost its format; {way_out}"
            )


def labelled(item: str) -> tuple[str, str | None]:
    """Parts "operator: 2" into its id and its amount, which may be left out."""
    match = re.fullmatch(r"(.+?)[:=] *([\d.,].*)", item, re.DOTALL)
    return (match[1].strip(), match[2]) if match else (item, None)
