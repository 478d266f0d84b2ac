"""Finds a sheet's header, and the field that each column stands for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from shopwright._files.cells import NUMERIC, as_text
from shopwright._files.decoding import Source
from shopwright._files.grids import Sheet, column_letters
from shopwright._layout import Column, Kind, Shape, Table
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
class Slot:
    """Where the cells of a column go."""

    table: Table | None
    column: Column
    unit: str | None = None
    key: str | int | None = None
    """The id in a map, or the period in a per-period list."""
    is_alias: bool = False
    """An alias gives way to a column that has the proper name."""


@dataclass(frozen=True, slots=True)
class Spot:
    sheet: Sheet
    row: int
    heading: str = ""

    def __str__(self) -> str:
        return self.sheet.place(self.row, self.heading)


@dataclass(frozen=True, slots=True)
class Entry:
    slot: Slot
    cell: object
    spot: Spot


class Vocabulary:
    """The headings that one kind of sheet understands."""

    def __init__(self, slots: Mapping[str, Slot]) -> None:
        self.names = [name for name, slot in slots.items() if not slot.is_alias and not slot.unit]
        self.slots = {folded(name): slot for name, slot in reversed(list(slots.items()))}

    @cached_property
    def _keyed(self) -> list[tuple[re.Pattern[str], Slot]]:
        return [
            (re.compile(r"[\s_-]*".join(name.removesuffix("s").split("_")) + r"s?([\s_:.(\[]+|(?=\d))(.+)", re.I), slot)
            for name in self.names
            if (slot := self.slots[folded(name)]).column.shape in (Shape.MAP, Shape.PERIODS)
        ]

    def slot(self, heading: object) -> Slot | None:
        if not isinstance(heading, str) or len(heading) > 200:
            return None
        if found := self.slots.get(folded(heading)):
            return found
        heading = heading.translate(_WIDE_MARKS)
        for pattern, slot in self._keyed:
            if match := pattern.fullmatch(heading):
                is_bracketed = bool(set(match[1]) & set("(["))
                key = match[2].rstrip(")]") if is_bracketed else match[2]
                if slot.column.shape is Shape.MAP and not (is_bracketed and len(key) > 1 and unit_named(key)):
                    return replace(slot, key=key)
                if period := _PERIOD.fullmatch(key):
                    return replace(slot, key=int(period[1]))
        return self._with_remark(heading)

    def _with_remark(self, heading: str) -> Slot | None:
        """Such as "Duration (min)", "duration_hours" and "Quantity (kg)"."""
        bracketed = _BRACKETED.fullmatch(heading)
        match = bracketed or _UNIT_SUFFIX.fullmatch(heading)
        if not match or not (slot := self.slots.get(folded(match[1]))):
            return None
        if slot.column.kind in _TIMED and (unit := unit_named(re.sub(r"^in ", "", match[2]))):
            return replace(slot, unit=unit)
        is_mass = slot.column.name == "weight" and folded(match[2]) in ("kg", "g", "t", "lb", "lbs")
        return slot if bracketed and not is_mass else None


@dataclass
class Header:
    sheet: Sheet
    vocabulary: Vocabulary
    position: int
    """Among the sheet's rows."""
    slots: dict[int, Slot]

    def has(self, *names: str) -> bool:
        return any(slot.column.name in names for slot in self.slots.values())

    def has_key(self, table: Table) -> bool:
        return any(slot.table is table and slot.column.name == "id" for slot in self.slots.values())

    @property
    def spot(self) -> Spot:
        return Spot(self.sheet, self.sheet.rows[self.position][0])

    def rows(self, source: Source, faults: list[Fault]) -> Iterator[list[Entry]]:
        """Without a row of units, headers repeated on later pages, and totals."""
        headings = self.sheet.rows[self.position][1]
        self._remark_on_headings(headings, source, faults)
        labels = {index: " ".join(as_text(headings[index]).split()) for index in self.slots}
        body = self.sheet.rows[self.position + 1 :]
        if body and self._take_units(body[0][1]):
            body = body[1:]
        for number, cells in body:
            if cells == headings:
                continue
            if len(cells) > len(headings):
                self._remark_on_overflow(Spot(self.sheet, number, column_letters(len(cells) - 1)), source, faults)
            entries = [
                Entry(slot, cells[index], Spot(self.sheet, number, labels[index]))
                for index, slot in self.slots.items()
                if index < len(cells) and cells[index] is not None
            ]
            if self._is_totals(entries, is_last=len(body) > 1 and number == body[-1][0]):
                source.warn(self.sheet.place(number), "this row looks like totals and is not read")
            elif entries:
                yield entries

    def _is_totals(self, entries: list[Entry], *, is_last: bool) -> bool:
        words = [entry.cell for entry in entries if entry.slot.column.kind not in NUMERIC]
        expected = sum(slot.column.kind is Kind.TEXT for slot in self.slots.values())
        return len(words) == 1 and (expected > 1 or is_last) and bool(_TOTALS.fullmatch(folded(as_text(words[0]))))

    def _take_units(self, cells: list[object]) -> bool:
        given = {index: cell for index, cell in enumerate(cells) if cell is not None and index in self.slots}
        if not given or not all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in given.values()):
            return False
        kinds = [self.slots[index].column.kind for index, cell in given.items() if folded(str(cell))]
        if Kind.TEXT in kinds or Kind.CHOICE in kinds:
            return False
        for index, cell in given.items():
            if self.slots[index].column.kind in _TIMED and (unit := unit_named(str(cell))):
                self.slots[index] = replace(self.slots[index], unit=unit)
        return True

    def _remark_on_headings(self, headings: list[object], source: Source, faults: list[Fault]) -> None:
        seen: dict[object, int] = {}
        for index, heading in enumerate(headings):
            where = str(replace(self.spot, heading=column_letters(index)))
            if slot := self.slots.get(index):
                first = seen.setdefault((slot.table, slot.column, slot.key, slot.unit == "date"), index)
                if first != index:
                    twice = f"{heading!r} is the same as {headings[first]!r} in column {column_letters(first)}"
                    faults.append(Fault(where, f"{twice}; keep one"))
            elif heading is not None and len(source.warnings) < 50:
                close = closest(as_text(heading), self.vocabulary.names, cutoff=0.7)
                hint = f"; did you mean {close!r}?" if close and not self.vocabulary.slot(heading) else ""
                source.warn(where, f"the column {as_text(heading)[:80]!r} is not read{hint}")

    def _remark_on_overflow(self, spot: Spot, source: Source, faults: list[Fault]) -> None:
        if self.sheet.delimiter:
            way_out = f"put quotes around a value that holds {self.sheet.delimiter!r}, or give the column a heading"
            faults.append(Fault(str(spot), f"this row has more cells than the header; {way_out}"))
        else:
            source.warn(str(spot), "cells without a heading are not read")


def find_header(sheet: Sheet, vocabulary: Vocabulary) -> Header | None:
    """The first row that has the most known headings; a title or export details may stand above it."""
    best = None
    for position, (_, cells) in enumerate(sheet.rows[:_HEADER_ROWS]):
        slots = {index: slot for index, cell in enumerate(cells[:_MOST_COLUMNS]) if (slot := vocabulary.slot(cell))}
        proper = {(slot.table, slot.column) for slot in slots.values() if not slot.is_alias}
        slots = {at: slot for at, slot in slots.items() if not slot.is_alias or (slot.table, slot.column) not in proper}
        if len(slots) > (len(best.slots) if best else 0):
            best = Header(sheet, vocabulary, position, slots)
    return best


def named_slots(table: Table | None, column: Column, *names: str) -> dict[str, Slot]:
    """The first name is the proper one, and the others are aliases."""
    slots = {name: Slot(table, column, is_alias=place > 0) for place, name in enumerate(names)}
    if column.kind is Kind.POINT:
        slots[f"{names[0]}_at"] = Slot(table, column, unit="date")
    return slots
