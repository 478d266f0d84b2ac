"""Finds a sheet's header, and the field that each column stands for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from shopwright._files.cells import NUMERIC, as_text
from shopwright._files.decoding import Source
from shopwright._files.sheets import Sheet, column_letters
from shopwright._schema import Column, Kind, Shape, Table
from shopwright._text import closest, folded
from shopwright._times import unit_named
from shopwright.errors import Fault

_HEADER_ROWS = 30
_MOST_COLUMNS = 3000
_BRACKETED = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_UNIT_SUFFIX = re.compile(r"(.+?)(?:[\s_,/-]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z]))([A-Za-z]+)\.?")
_PERIOD = re.compile(r"(?:p|period|w|week)?[ _]?(\d{1,4})", re.IGNORECASE)
_TOTALS = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt|gesamtergebnis")
_WIDE_MARKS = str.maketrans("\uff08\uff09\uff3b\uff3d\uff1a", "()[]:")
_TIMED = (Kind.LENGTH, Kind.POINT, Kind.SECONDS)


@dataclass(frozen=True)
class Destination:
    """Where the cells of a column go."""

    table: Table | None
    column: Column
    unit: str | None = None
    key: str | int | None = None
    """The id in a map, or the period in a per-period list."""
    is_alias: bool = False
    """An alias gives way to a column that has the proper name."""


@dataclass(frozen=True, slots=True)
class CellPosition:
    sheet: Sheet
    row: int
    heading: str = ""

    def __str__(self) -> str:
        return self.sheet.place(self.row, self.heading)


@dataclass(frozen=True, slots=True)
class Entry:
    destination: Destination
    cell: object
    cell_position: CellPosition


class Vocabulary:
    """The headings that one kind of sheet understands."""

    def __init__(self, destinations: Mapping[str, Destination]) -> None:
        self.names = [
            name for name, destination in destinations.items() if not destination.is_alias and not destination.unit
        ]
        self.destinations = {folded(name): destination for name, destination in reversed(list(destinations.items()))}

    @cached_property
    def _keyed(self) -> list[tuple[re.Pattern[str], Destination]]:
        return [
            (
                re.compile(r"[\s_-]*".join(name.removesuffix("s").split("_")) + r"s?([\s_:.(\[]+|(?=\d))(.+)", re.I),
                destination,
            )
            for name in self.names
            if (destination := self.destinations[folded(name)]).column.shape in (Shape.MAP, Shape.PERIODS)
        ]

    def destination(self, heading: object) -> Destination | None:
        if not isinstance(heading, str) or len(heading) > 200:
            return None
        if found := self.destinations.get(folded(heading)):
            return found
        heading = heading.translate(_WIDE_MARKS)
        for pattern, destination in self._keyed:
            if match := pattern.fullmatch(heading):
                is_bracketed = bool(set(match[1]) & set("(["))
                key = match[2].rstrip(")]") if is_bracketed else match[2]
                if destination.column.shape is Shape.MAP and not (is_bracketed and len(key) > 1 and unit_named(key)):
                    return replace(destination, key=key)
                if period := _PERIOD.fullmatch(key):
                    return replace(destination, key=int(period[1]))
        return self._with_remark(heading)

    def _with_remark(self, heading: str) -> Destination | None:
        """Such as "Duration (min)", "duration_hours" and "Quantity (kg)"."""
        bracketed = _BRACKETED.fullmatch(heading)
        match = bracketed or _UNIT_SUFFIX.fullmatch(heading)
        if not match or not (destination := self.destinations.get(folded(match[1]))):
            return None
        if destination.column.kind in _TIMED and (unit := unit_named(re.sub(r"^in ", "", match[2]))):
            return replace(destination, unit=unit)
        is_mass = destination.column.name == "weight" and folded(match[2]) in ("kg", "g", "t", "lb", "lbs")
        return destination if bracketed and not is_mass else None


@dataclass
class Header:
    sheet: Sheet
    vocabulary: Vocabulary
    position: int
    """Among the sheet's rows."""
    destinations: dict[int, Destination]

    def has(self, *names: str) -> bool:
        return any(destination.column.name in names for destination in self.destinations.values())

    def has_key(self, table: Table) -> bool:
        return any(
            destination.table is table and destination.column.name == "id" for destination in self.destinations.values()
        )

    @property
    def cell_position(self) -> CellPosition:
        return CellPosition(self.sheet, self.sheet.rows[self.position][0])

    def rows(self, source: Source, faults: list[Fault]) -> Iterator[list[Entry]]:
        """Without a row of units, headers repeated on later pages, and totals."""
        headings = self.sheet.rows[self.position][1]
        self._remark_on_headings(headings, source, faults)
        labels = {index: " ".join(as_text(headings[index]).split()) for index in self.destinations}
        body = self.sheet.rows[self.position + 1 :]
        if body and self._take_units(body[0][1]):
            body = body[1:]
        for number, cells in body:
            if cells == headings:
                continue
            if len(cells) > len(headings):
                self._remark_on_overflow(
                    CellPosition(self.sheet, number, column_letters(len(cells) - 1)), source, faults
                )
            entries = [
                Entry(destination, cells[index], CellPosition(self.sheet, number, labels[index]))
                for index, destination in self.destinations.items()
                if index < len(cells) and cells[index] is not None
            ]
            if self._is_totals(entries, is_last=len(body) > 1 and number == body[-1][0]):
                source.warn(self.sheet.place(number), "this row looks like totals and is not read")
            elif entries:
                yield entries

    def _is_totals(self, entries: list[Entry], *, is_last: bool) -> bool:
        words = [entry.cell for entry in entries if entry.destination.column.kind not in NUMERIC]
        expected = sum(destination.column.kind is Kind.TEXT for destination in self.destinations.values())
        return len(words) == 1 and (expected > 1 or is_last) and bool(_TOTALS.fullmatch(folded(as_text(words[0]))))

    def _take_units(self, cells: list[object]) -> bool:
        given = {index: cell for index, cell in enumerate(cells) if cell is not None and index in self.destinations}
        if not given or not all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in given.values()):
            return False
        kinds = [self.destinations[index].column.kind for index, cell in given.items() if folded(str(cell))]
        if Kind.TEXT in kinds or Kind.CHOICE in kinds:
            return False
        for index, cell in given.items():
            if self.destinations[index].column.kind in _TIMED and (unit := unit_named(str(cell))):
                self.destinations[index] = replace(self.destinations[index], unit=unit)
        return True

    def _remark_on_headings(self, headings: list[object], source: Source, faults: list[Fault]) -> None:
        seen: dict[object, int] = {}
        for index, heading in enumerate(headings):
            where = str(replace(self.cell_position, heading=column_letters(index)))
            if destination := self.destinations.get(index):
                first = seen.setdefault(
                    (destination.table, destination.column, destination.key, destination.unit == "date"), index
                )
                if first != index:
                    twice = f"{heading!r} is the same as {headings[first]!r} in column {column_letters(first)}"
                    faults.append(Fault(where, f"{twice}; keep one"))
            elif heading is not None and len(source.warnings) < 50:
                close = closest(as_text(heading), self.vocabulary.names, cutoff=0.7)
                hint = f"; did you mean {close!r}?" if close and not self.vocabulary.destination(heading) else ""
                source.warn(where, f"the column {as_text(heading)[:80]!r} is not read{hint}")

    def _remark_on_overflow(self, cell_position: CellPosition, source: Source, faults: list[Fault]) -> None:
        if self.sheet.delimiter:
            way_out = f"put quotes around a value that holds {self.sheet.delimiter!r}, or give the column a heading"
            faults.append(Fault(str(cell_position), f"this row has more cells than the header; {way_out}"))
        else:
            source.warn(str(cell_position), "cells without a heading are not read")


def find_header(sheet: Sheet, vocabulary: Vocabulary) -> Header | None:
    """The first row that has the most known headings; a title or export details may stand above it."""
    best = None
    for position, (_, cells) in enumerate(sheet.rows[:_HEADER_ROWS]):
        destinations = {
            index: destination
            for index, cell in enumerate(cells[:_MOST_COLUMNS])
            if (destination := vocabulary.destination(cell))
        }
        proper = {
            (destination.table, destination.column) for destination in destinations.values() if not destination.is_alias
        }
        destinations = {
            at: destination
            for at, destination in destinations.items()
            if not destination.is_alias or (destination.table, destination.column) not in proper
        }
        if len(destinations) > (len(best.destinations) if best else 0):
            best = Header(sheet, vocabulary, position, destinations)
    return best


def named_destinations(table: Table | None, column: Column, *names: str) -> dict[str, Destination]:
    """The first name is the proper one, and the others are aliases."""
    destinations = {name: Destination(table, column, is_alias=place > 0) for place, name in enumerate(names)}
    if column.kind is Kind.POINT:
        destinations[f"{names[0]}_at"] = Destination(table, column, unit="date")
    return destinations
