"""Plain data that remembers the cells it came from, so that a later fault can name sheet, row and column."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from itertools import chain
from typing import Any

from shopwright._files.cells import DATED, EXCEL_EPOCH, NUMERIC, Conventions, as_text, split_list
from shopwright._files.decoding import Source, refuse
from shopwright._files.headings import CellPosition, Destination, Entry
from shopwright._files.messages import MOST_FAULTS
from shopwright._schema import Column, Kind, Shape, Table
from shopwright.errors import Fault, InvalidRequestError

_NOTHING = {"-", "\u2013", "\u2014", "n/a", "na", "null", "none"}
_ROUNDED_ID = re.compile(r"\d[.,]\d+[Ee]\+\d+")

_SERIAL_2020 = 43_831
"""A spreadsheet counts 1 January 2020 so. A larger number may be a recent date that has lost its format."""
_SERIAL_2050 = 54_789
"""A spreadsheet counts 1 January 2050 so. A larger number is too far ahead to be a date of a plan."""
_DAYS_BEFORE_START = 60
"""Such a number is refused if its date is within this many days before the plan's start, as an overdue one may be."""
_DAYS_AFTER_START = 370
"""It is also refused within this many days after the start, about a year. More would refuse more true offsets."""


class Record(dict[str, Any]):
    """A Record is one message's fields as plain data, together with the cells that they came from."""

    def __init__(self, cell_position: CellPosition | None = None) -> None:
        self.cell_position = cell_position
        """This is the row or cell where the record begins."""
        self.field_positions: dict[str, CellPosition] = {}
        """An item of a list of plain values may have a cell of its own, under a key such as `demand[2]`."""

    def put(self, path: Sequence[str], value: object, cell_position: CellPosition) -> None:
        """Sets a field, which may be nested. Raises `ValueError` when another cell has given it another value."""
        name, *rest = path
        if rest:
            nested = self.setdefault(name, Record(cell_position))
            nested.put(rest, value, cell_position)
        else:
            held = self.setdefault(name, value)
            if held != value:
                raise self._disagreement(name, cell_position)
        self.field_positions.setdefault(name, cell_position)

    def _disagreement(self, name: str, cell_position: CellPosition) -> ValueError:
        first = self.field_positions[name]
        where = f"row {first.row}"
        if first.sheet is not cell_position.sheet:
            where = f"sheet {first.sheet.name}, {where}"
        return ValueError(f"{where} gives it another {name.replace('_', ' ')}; make them agree, or leave one empty")

    def absorb(self, other: "Record", faults: list[Fault]) -> None:
        """Adds the fields of another record of the same thing. Each disagreement is a fault."""
        for name, value in other.items():
            if isinstance(value, Record):
                nested = self.setdefault(name, Record(value.cell_position))
                nested.absorb(value, faults)
                continue
            try:
                self.put([name], value, other.field_positions[name])
            except ValueError as failure:
                faults.append(Fault(str(other.field_positions[name]), str(failure)))

    def take(self, *names: str) -> "Record":
        """Moves these fields to a record of their own."""
        taken = Record(self.cell_position)
        for name in names:
            if name in self:
                taken.put([name], self.pop(name), self.field_positions.pop(name))
        return taken


def locate(document: object, field: str) -> CellPosition | None:
    """Returns the cell, or failing that the row, of a path such as `shop.jobs[3].due_at`."""
    cell_position = None
    for name, index in re.findall(r"(\w+)(?:\[(\d+)\])?", field):
        if not isinstance(document, Record):
            break
        if name not in document:
            name = name.removesuffix("_at")  # The column `due` also fills the field `due_at`.
        cell_position = document.field_positions.get(name, cell_position)
        cell_position = document.field_positions.get(f"{name}[{index}]", cell_position)

        document = document.get(name)
        if index and isinstance(document, list) and int(index) < len(document):
            document = document[int(index)]
        if isinstance(document, Record) and document.cell_position:
            cell_position = document.cell_position
    return cell_position


class RowReader:
    """A RowReader turns the entries of one file into values, and collects the faults."""

    def __init__(self, source: Source, rows: Iterable[list[Entry]], faults: list[Fault]) -> None:
        self.source = source
        self.faults = faults
        self.units: set[str] = set()
        """These are the time units that headings name."""
        self.serial_like: list[tuple[CellPosition, float]] = []
        """These points in time are numbers, but may be dates that have lost their format."""
        self._periods: dict[tuple[int, Column], set[int]] = {}
        """This holds the periods that have a column, by the `id()` of their sheet and by their field."""
        self.conventions = self._survey(rows)

    def _survey(self, rows: Iterable[list[Entry]]) -> Conventions:
        """Looks over the whole file before any cell is read. It notes periods and units, and finds the conventions."""
        numbers: set[str] = set()
        dates: set[str] = set()
        delimiter = ""
        for entry in chain.from_iterable(rows):
            destination = entry.destination
            column = destination.column
            sheet = entry.cell_position.sheet
            delimiter = sheet.delimiter
            if isinstance(destination.key, int):
                self._periods.setdefault((id(sheet), column), set()).add(destination.key)
            if destination.unit and destination.unit != "date" and column.kind is not Kind.SECONDS:
                self.units.add(destination.unit)

            if not isinstance(entry.cell, str):
                continue
            if column.kind in NUMERIC:
                numbers.add(entry.cell)
            if column.kind in DATED:
                dates.update(split_list(entry.cell) if column.shape is Shape.LIST else [entry.cell])
        return Conventions.shown_by(numbers, dates, delimiter, self.source.decimal, self.source.date_order)

    def count_periods(self, cell_position: CellPosition, destinations: Iterable[Destination]) -> None:
        """Notes the periods of a header, since a period's column may be empty throughout, and refuses a gap."""
        this_sheet = id(cell_position.sheet)
        for destination in destinations:
            if isinstance(destination.key, int):
                self._periods.setdefault((this_sheet, destination.column), set()).add(destination.key)
        for (sheet, column), periods in self._periods.items():
            if sheet == this_sheet and periods != set(range(1, len(periods) + 1)):
                self.fault(cell_position, f"number the columns of {column.name} from 1 with no gap")

    def fault(self, cell_position: CellPosition | None, message: str) -> None:
        """Notes a fault. Of those that ask for the same flag only the first is kept, since the flag mends them all."""
        _, asks_for_flag, flag = message.partition("; say which with ")
        if asks_for_flag and any(fault.message.endswith(flag) for fault in self.faults):
            return
        self.faults.append(Fault(str(cell_position or self.source.name), message))
        if len(self.faults) >= MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise InvalidRequestError(self.faults[:MOST_FAULTS])

    def read(self, row: list[Entry]) -> dict[Table | None, Record]:
        """Returns a row's values, by the table that they belong to."""
        records: dict[Table | None, Record] = {}
        for entry in row:
            table = entry.destination.table
            cell_position = entry.cell_position
            if table not in records:
                records[table] = Record(CellPosition(cell_position.sheet, cell_position.row))
            try:
                self._put(records[table], entry)
            except (ValueError, OverflowError) as failure:
                self.fault(cell_position, str(failure))
        return records

    def _put(self, record: Record, entry: Entry) -> None:
        destination = entry.destination
        cell = entry.cell
        cell_position = entry.cell_position
        column = destination.column
        if column.kind not in (Kind.TEXT, Kind.CHOICE) and isinstance(cell, str) and cell.lower() in _NOTHING:
            self.source.warn(str(cell_position), f"{cell!r} is read as an empty cell")
            return

        value: Any
        if column.shape is Shape.ONE:
            value = self.conventions.value(column, cell, destination.unit)
            if column.kind is Kind.POINT:
                self._check_point(value, entry)
            elif column.kind is Kind.TEXT and _ROUNDED_ID.fullmatch(value):
                warning = "this id looks like a long number that was rounded; format ids as text"
                self.source.warn(str(cell_position), warning)
        elif destination.key is not None:
            self._put_part(record, entry)
            return
        elif column.shape is Shape.MAP:
            value = self._whole_map(entry)
        else:
            value = self.conventions.values(column, cell, destination.unit)
        record.put(column.path, value, cell_position)

    def _whole_map(self, entry: Entry) -> dict[str, object]:
        """Reads a map that is typed into one cell, such as "A: 2; B: 3"."""
        column = entry.destination.column
        pairs = [split_id_and_amount(item) for item in split_list(as_text(entry.cell))]
        lacks_an_amount = any(amount is None for _, amount in pairs)
        repeats_an_id = len(dict(pairs)) < len(pairs)
        if lacks_an_amount or repeats_an_id:
            raise ValueError(f"write each id once with its number (A: 2; B: 3), or a column '{column.name}: A'")
        return {key: self.conventions.value(column, amount, entry.destination.unit) for key, amount in pairs}

    def _put_part(self, record: Record, entry: Entry) -> None:
        """Sets one id of a map, or one period of a list. A period that is left empty is 0."""
        destination = entry.destination
        column = destination.column
        name = column.name
        key = destination.key
        if isinstance(key, int):
            period_count = max(self._periods[id(entry.cell_position.sheet), column])
            if name not in record:
                record.put([name], [0] * period_count, entry.cell_position)
            elif len(record[name]) != period_count:
                raise ValueError(f"{name} is given for all periods too; keep one of the two")
            key -= 1  # Periods count from 1.
            record.field_positions[f"{name}[{key}]"] = entry.cell_position
        elif name not in record:
            record.put([name], {}, entry.cell_position)
        record[name][key] = self.conventions.value(column, entry.cell, destination.unit)

    def _check_point(self, value: object, entry: Entry) -> None:
        """Notes a point in time that may be meant otherwise than it is read."""
        if isinstance(value, float) and _SERIAL_2020 < value < _SERIAL_2050:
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
        days_from_start = (day - problem.origin_at.ToDatetime()).days
        if -_DAYS_BEFORE_START < days_from_start < _DAYS_AFTER_START:
            way_out = "format it as a date, or add the unit to the heading, as in 'due (minutes)'"
            raise refuse(
                str(cell_position), f"{number:g} may be the date {day:%Y-%m-%d} that has lost its format; {way_out}"
            )


def split_id_and_amount(item: str) -> tuple[str, str | None]:
    """Splits "operator: 2" into its id and its amount, which may be left out.

    Both may hold a colon, as in "line:2: 1:30", so the last one with a space after it is tried first.
    """
    match = re.fullmatch(r"(.+): +([\d.,].*)", item, re.DOTALL)
    match = match or re.fullmatch(r"(.+?)[:=] *([\d.,].*)", item, re.DOTALL)
    return (match[1].strip(), match[2]) if match else (item, None)
