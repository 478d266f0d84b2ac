"""Finds a sheet's header, and the field that each column stands for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from shopwright._files.cells import NUMERIC, as_text
from shopwright._files.decoding import Source
from shopwright._files.sheets import Sheet, column_letters
from shopwright._schema import Column, Kind, Shape, Table
from shopwright._text import MOST_QUOTED, closest, folded
from shopwright._times import unit_named
from shopwright.errors import Fault

SUGGESTION_SIMILARITY = 0.7
"""An unread column or sheet gets a suggestion from this similarity on. Many are the user's own, so it is strict."""
_HEADER_ROWS = 30
"""The header is sought in this many rows: enough to pass a title and export details, without reading the data."""
_MOST_COLUMNS = 3000
"""Headings are sought in this many columns, which leaves room for one per period and bounds the work on a row."""
_LONGEST_HEADING = 200
"""A longer text is no heading, and the limit keeps the patterns below quick."""
_MOST_COLUMN_WARNINGS = 50
"""Unread columns are reported until a file has this many warnings, which leaves room for other kinds."""

_BRACKETED = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_UNIT_SUFFIX = re.compile(r"(.+?)(?:[\s_,/-]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z]))([A-Za-z]+)\.?")
_PERIOD = re.compile(r"(?:p|period|w|week)?[ _]?(\d{1,4})", re.IGNORECASE)
_TOTALS = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt|gesamtergebnis")
_WIDE_MARKS = str.maketrans("\uff08\uff09\uff3b\uff3d\uff1a", "()[]:")
_TIMED = (Kind.LENGTH, Kind.POINT, Kind.SECONDS)
_WORDED = (Kind.TEXT, Kind.CHOICE, Kind.FLAG)
_RULED_LINE = re.compile(r"[-=_]{3,}")
_MASS_UNITS = ("kg", "g", "t", "lb", "lbs")


@dataclass(frozen=True)
class Destination:
    """A Destination is the field that the cells of a sheet's column go to."""

    table: Table | None
    column: Column
    unit: str | None = None
    """This is the time unit that the heading names, or "date" where the column holds only dates."""
    key: str | int | None = None
    """This is the id in a map, or the period in a per-period list."""
    is_alias: bool = False
    """An alias gives way to a column that has the proper name."""


@dataclass(frozen=True, slots=True)
class CellPosition:
    """A CellPosition names a cell for messages, or a whole row if it has no heading."""

    sheet: Sheet
    row: int
    heading: str = ""

    def __str__(self) -> str:
        return self.sheet.location(self.row, self.heading)


@dataclass(frozen=True, slots=True)
class Entry:
    """An Entry is one filled cell, with the field that it goes to and the position that it came from."""

    destination: Destination
    cell: object
    cell_position: CellPosition


class Vocabulary:
    """A Vocabulary holds the headings that one kind of sheet understands."""

    def __init__(self, destinations: Mapping[str, Destination]) -> None:
        self.names = [
            name for name, destination in destinations.items() if not destination.is_alias and not destination.unit
        ]
        """These are the proper headings, which messages offer."""
        self.destinations = {folded(name): destination for name, destination in reversed(list(destinations.items()))}
        """This holds every heading, folded. Of two that fold alike, the first counts."""

    @cached_property
    def _keyed_patterns(self) -> list[tuple[re.Pattern[str], Destination]]:
        """These match a heading with an id or a period, such as "demand 3". Their groups are separator and key."""
        patterns = []
        for name in self.names:
            destination = self.destinations[folded(name)]
            if destination.column.shape in (Shape.MAP, Shape.PERIODS):
                singular = r"[\s_-]*".join(name.removesuffix("s").split("_"))
                pattern = re.compile(singular + r"s?([\s_:.(\[]+|(?=\d))(.+)", re.IGNORECASE)
                patterns.append((pattern, destination))
        return patterns

    def destination(self, heading: object) -> Destination | None:
        if not isinstance(heading, str) or len(heading) > _LONGEST_HEADING:
            return None
        if found := self._with_exact_id(heading) or self.destinations.get(folded(heading)):
            return found
        heading = heading.translate(_WIDE_MARKS)
        return self._with_key(heading) or self._with_remark(heading)

    def _with_exact_id(self, heading: str) -> Destination | None:
        """In a heading such as "unit_times: saw", all after the colon is the id, with any brackets or periods."""
        name, _, key = heading.partition(": ")
        destination = self.destinations.get(folded(name)) if key else None
        if destination and destination.column.shape is Shape.MAP:
            return replace(destination, key=key.strip())
        return None

    def _with_key(self, heading: str) -> Destination | None:
        """Reads a heading that names one id of a map, or one period of a list."""
        for pattern, destination in self._keyed_patterns:
            match = pattern.fullmatch(heading)
            if not match:
                continue
            separator, key = match.groups()
            is_bracketed = "(" in separator or "[" in separator
            if is_bracketed:
                key = key.rstrip(")]")
            # "(min)" is a unit, but a single letter such as "(M)" may well be an id.
            is_unit = is_bracketed and len(key) > 1 and unit_named(key)
            if destination.column.shape is Shape.MAP and not is_unit:
                return replace(destination, key=key)
            if period := _PERIOD.fullmatch(key):
                return replace(destination, key=int(period[1]))
        return None

    def _with_remark(self, heading: str) -> Destination | None:
        """Reads a heading such as "Duration (min)", "duration_hours" or "Quantity (kg)"."""
        bracketed = _BRACKETED.fullmatch(heading)
        match = bracketed or _UNIT_SUFFIX.fullmatch(heading)
        if not match:
            return None
        name, remark = match.groups()
        destination = self.destinations.get(folded(name))
        if not destination:
            return None

        if destination.column.kind in _TIMED and (unit := unit_named(remark.removeprefix("in "))):
            return replace(destination, unit=unit)
        # The field `weight` is an importance, so "Weight (kg)" is another thing.
        is_mass = destination.column.name == "weight" and folded(remark) in _MASS_UNITS
        return destination if bracketed and not is_mass else None


@dataclass
class Header:
    """A Header is the row of a sheet that names its columns. It reads the rows below it as entries."""

    sheet: Sheet
    vocabulary: Vocabulary
    row_index: int
    """This is an index into `sheet.rows`, which leaves out empty rows."""
    destinations: dict[int, Destination]
    """This holds the columns that are understood, by their index."""

    def has(self, *names: str) -> bool:
        return any(destination.column.name in names for destination in self.destinations.values())

    def has_id_of(self, table: Table) -> bool:
        return any(
            destination.table is table and destination.column.name == "id" for destination in self.destinations.values()
        )

    @property
    def cell_position(self) -> CellPosition:
        number, _ = self.sheet.rows[self.row_index]
        return CellPosition(self.sheet, number)

    @property
    def headings(self) -> list[object]:
        _, cells = self.sheet.rows[self.row_index]
        return cells

    def rows(self, source: Source, faults: list[Fault]) -> Iterator[list[Entry]]:
        """Yields the rows of data. It leaves out a row of units, headers repeated on later pages, and totals."""
        headings = self.headings
        self._report_headings(source, faults)
        labels = {index: " ".join(as_text(headings[index]).split()) for index in self.destinations}
        body = self.sheet.rows[self.row_index + 1 :]
        if body and self._is_units(body[0][1]):
            _, units = body.pop(0)
            self._apply_units(units)

        for number, cells in body:
            if cells == headings:
                continue
            if len(cells) > len(headings):
                last_cell = CellPosition(self.sheet, number, column_letters(len(cells) - 1))
                self._report_overflow(last_cell, source, faults)
            entries = [
                Entry(destination, cells[index], CellPosition(self.sheet, number, labels[index]))
                for index, destination in self.destinations.items()
                if index < len(cells) and cells[index] is not None
            ]
            if self._is_totals(entries, is_last=len(body) > 1 and number == body[-1][0]):
                source.warn(self.sheet.location(number), "this row looks like totals and is not read")
            elif entries:
                yield entries

    def _is_totals(self, entries: list[Entry], *, is_last: bool) -> bool:
        """A row of totals has one word, such as "Sum", beside its numbers."""
        words = [entry.cell for entry in entries if entry.destination.column.kind not in NUMERIC]
        if len(words) != 1:
            return False
        text_columns = sum(destination.column.kind is Kind.TEXT for destination in self.destinations.values())
        if text_columns <= 1 and not is_last:  # Every row has one word here, so this one may be an id.
            return False
        return bool(_TOTALS.fullmatch(folded(as_text(words[0]))))

    def _filled_cells(self, cells: list[object]) -> dict[int, object]:
        """Returns a row's filled cells in the columns that are understood, by their index."""
        return {index: cell for index, cell in enumerate(cells) if cell is not None and index in self.destinations}

    def _is_units(self, cells: list[object]) -> bool:
        """A row of units has no digits, and no words in the columns where the data has words.

        It fills some column of numbers or times, unless it is only a line below the header. An id such as "+" is data.
        """
        filled = self._filled_cells(cells)
        if not filled or not all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in filled.values()):
            return False
        has_measures = any(self.destinations[index].column.kind not in _WORDED for index in filled)
        if not has_measures and not all(_RULED_LINE.fullmatch(str(cell)) for cell in filled.values()):
            return False
        kinds_with_words = [self.destinations[index].column.kind for index, cell in filled.items() if folded(str(cell))]
        return Kind.TEXT not in kinds_with_words and Kind.CHOICE not in kinds_with_words

    def _apply_units(self, cells: list[object]) -> None:
        for index, cell in self._filled_cells(cells).items():
            destination = self.destinations[index]
            if destination.column.kind in _TIMED and (unit := unit_named(str(cell))):
                self.destinations[index] = replace(destination, unit=unit)

    def _report_headings(self, source: Source, faults: list[Fault]) -> None:
        """Refuses two columns for one field, and warns of each column that is not read."""
        headings = self.headings
        first_columns: dict[object, int] = {}
        for index, heading in enumerate(headings):
            where = str(replace(self.cell_position, heading=column_letters(index)))
            if destination := self.destinations.get(index):
                field = (destination.table, destination.column, destination.key, destination.unit == "date")
                first = first_columns.setdefault(field, index)
                if first != index:
                    twice = f"{heading!r} is the same as {headings[first]!r} in column {column_letters(first)}"
                    faults.append(Fault(where, f"{twice}; keep one"))
            elif heading is not None and len(source.warnings) < _MOST_COLUMN_WARNINGS:
                close = closest(as_text(heading), self.vocabulary.names, cutoff=SUGGESTION_SIMILARITY)
                # An alias that gave way to the proper heading is not misspelt.
                hint = f"; did you mean {close!r}?" if close and not self.vocabulary.destination(heading) else ""
                source.warn(where, f"the column {as_text(heading)[:MOST_QUOTED]!r} is not read{hint}")

    def _report_overflow(self, cell_position: CellPosition, source: Source, faults: list[Fault]) -> None:
        if self.sheet.delimiter:
            way_out = f"put quotes around a value that holds {self.sheet.delimiter!r}, or give the column a heading"
            faults.append(Fault(str(cell_position), f"this row has more cells than the header; {way_out}"))
        else:
            source.warn(str(cell_position), "cells without a heading are not read")


def find_header(sheet: Sheet, vocabulary: Vocabulary) -> Header | None:
    """Finds the first row that has the most known headings. A title or export details may stand above it."""
    best = None
    most_known = 0
    for row_index, (_, cells) in enumerate(sheet.rows[:_HEADER_ROWS]):
        destinations = _destinations_of(cells, vocabulary)
        if len(destinations) > most_known:
            best = Header(sheet, vocabulary, row_index, destinations)
            most_known = len(destinations)
    return best


def fullest_header(sheets: list[Sheet], vocabulary: Vocabulary) -> Header | None:
    """Finds the first header with the most known headings among all the sheets."""
    headers = [find_header(sheet, vocabulary) for sheet in sheets]
    found = [header for header in headers if header]
    return max(found, key=lambda header: len(header.destinations), default=None)


def _destinations_of(cells: list[object], vocabulary: Vocabulary) -> dict[int, Destination]:
    """Reads a row as a header. An alias is dropped where another column has its field's proper name."""
    destinations = {}
    properly_named = set()
    for index, cell in enumerate(cells[:_MOST_COLUMNS]):
        if destination := vocabulary.destination(cell):
            destinations[index] = destination
            if not destination.is_alias:
                properly_named.add((destination.table, destination.column))
    return {
        index: destination
        for index, destination in destinations.items()
        if not destination.is_alias or (destination.table, destination.column) not in properly_named
    }


def named_destinations(table: Table | None, column: Column, *names: str) -> dict[str, Destination]:
    """The first name is the proper one, and the others are aliases."""
    destinations = {name: Destination(table, column, is_alias=index > 0) for index, name in enumerate(names)}
    if column.kind is Kind.POINT:
        destinations[f"{names[0]}_at"] = Destination(table, column, unit="date")
    return destinations
