"""Reads a request from sheets, as plain data."""

from dataclasses import dataclass
from itertools import chain

from shopwright._files import shorthands
from shopwright._files.cells import as_text
from shopwright._files.decoding import Source
from shopwright._files.headings import CellPosition, Entry, Header
from shopwright._files.matching import OPERATIONS, Match, match_sheets
from shopwright._files.records import Record, RowReader
from shopwright._files.sheets import Sheet, first_column
from shopwright._files.vocabularies import OBJECTIVES, REQUEST, settings_vocabulary, sheet_tables
from shopwright._schema import Table
from shopwright._text import MOST_QUOTED, closest, folded, suggestion
from shopwright.errors import Fault

_DEFAULT_ID = "default"
_FOR_ALL_MACHINES = ("calendars", "setup_tables")
"""Where no column names one of these, there is a single one with the default id, and all machines have it."""
_MISSPELT_SETTING_SIMILARITY = 0.75
"""An unknown setting this similar to a known one is refused as misspelt. Less would refuse the user's own notes."""
_MOST_SUGGESTIONS = 20
"""Only this many first faults suggest an id, since each suggestion is a comparison with all known ids."""


@dataclass
class Workbook:
    """A Workbook is a request that has been read from sheets, with what is needed to convert its times."""

    document: Record
    unit_hint: str | None
    """This is the time unit of the headings, where they agree on one."""
    serial_like: list[tuple[CellPosition, float]]
    """These points in time are numbers, but may be dates that have lost their format."""


def read_sheets(source: Source, sheets: list[Sheet]) -> Workbook:
    match = match_sheets(source, sheets)
    faults: list[Fault] = []
    rows_by_table = {table: list(header.rows(source, faults)) for table, header in match.headers.items()}
    settings = _settings(source, match, faults)
    reader = RowReader(source, chain([settings], *rows_by_table.values()), faults)

    stated = reader.read(settings)
    document = stated.get(REQUEST, Record())
    problem = stated.get(None, Record())
    # A fault of the whole request or problem must not point at the row of its first setting.
    document.cell_position = None
    problem.cell_position = None
    document.pop("problem", None)
    document[match.kind] = problem

    listed = {table for table, rows in rows_by_table.items() if rows}
    builder = _DocumentBuilder(reader, document, problem, listed)
    for table in sheet_tables(match.kind):
        if table in listed:
            builder.add_sheet(table, match.headers[table], rows_by_table[table])
    if match.kind == "shop" and not rows_by_table[OPERATIONS]:
        reader.fault(match.headers[OPERATIONS].cell_position, "no operations follow the header; add a row for each")
    shorthands.expand(match.kind, problem, reader, builder.defaults)
    reader.raise_faults()

    unit_hint = next(iter(reader.units)) if len(reader.units) == 1 else None
    return Workbook(document, unit_hint, reader.serial_like)


def _settings(source: Source, match: Match, faults: list[Fault]) -> list[Entry]:
    """Reads the sheet of settings, in which each row has a name and then its value."""
    sheet = match.settings
    if not sheet:
        return []
    vocabulary = settings_vocabulary(match.kind)
    left = first_column(sheet.rows)
    entries = []
    for number, cells in sheet.rows:
        padded = [*cells, None]  # A row without a value ends after its name.
        name, value = padded[left : left + 2]
        if name is None or value is None or folded(as_text(value)) == "value":  # The last is the header.
            continue
        if destination := vocabulary.destination(name):
            entries.append(Entry(destination, value, CellPosition(sheet, number, "value")))
        elif close := closest(as_text(name), vocabulary.names, cutoff=_MISSPELT_SETTING_SIMILARITY):
            faults.append(Fault(sheet.location(number), f"unknown setting {name!r}; did you mean {close!r}?"))
        else:
            quoted = repr(as_text(name)[:MOST_QUOTED])
            source.warn(sheet.location(number), f"the setting {quoted} is unknown and is not read")
    return entries


class _DocumentBuilder:
    """A document builder nests the rows of the sheets, each below the parents that it names."""

    def __init__(self, reader: RowReader, document: Record, problem: Record, listed: set[Table]) -> None:
        self._reader = reader
        self._document = document
        self._problem = problem
        self._listed = listed
        """These tables have a sheet with rows. In any other, naming a row is enough to make it."""
        self._by_id: dict[tuple[int, Table], dict[str, Record]] = {}
        """This holds the rows so far: by the `id()` of their parent and by their table, then by their own id."""
        self.defaults: list[str] = []
        """These fields of the machines take the one calendar or setup table that has no name."""

    def add_sheet(self, table: Table, header: Header, rows: list[list[Entry]]) -> None:
        self._reader.count_periods(header.cell_position, header.destinations.values())

        ids_above: dict[Table, str] = {}
        for level in table.ancestors:
            if header.has_id_of(level):
                continue
            if level.name not in _FOR_ALL_MACHINES or level in self._listed:
                self._reader.fault(header.cell_position, f"add a column {level.noun!r} that says whose each row is")
                return
            ids_above[level] = _DEFAULT_ID
            self.defaults.append(level.noun)

        is_numbered = table is OPERATIONS and not _gives_ids(table, rows)
        if table.has_ids and not is_numbered and not header.has_id_of(table):
            self._reader.fault(header.cell_position, f"add a column {table.noun!r} that names each row")
            self._reader.raise_faults()

        for row in rows:
            self._add_row(table, header, row, ids_above, is_numbered)

    def _add_row(
        self, table: Table, header: Header, row: list[Entry], ids_above: dict[Table, str], is_numbered: bool
    ) -> None:
        """Follows the parents that a row names, from the outermost, and adds the row below the last.

        `ids_above` holds the parents of the row above, which stand in for any that this row leaves out. This row's
        parents are noted there in turn.
        """
        reader = self._reader
        row_position = CellPosition(header.sheet, row[0].cell_position.row)
        faults_before = len(reader.faults)
        records = reader.read(row)

        parent: Record | None = self._document if table is OBJECTIVES else self._problem
        for level in table.ancestors:
            record = records.get(level, Record(row_position))
            if "id" not in record and level in ids_above and table in records:
                if header.has_id_of(level):
                    reader.source.warn(str(row_position), f"a row with no {level.noun} belongs to the one above it")
                record.put(["id"], ids_above[level], row_position)
            if parent is None:
                continue
            if "id" in record:
                ids_above[level] = record["id"]
                parent = self._find_or_add_parent(parent, level, record)
            else:
                parent = None
                if len(reader.faults) == faults_before:  # Otherwise the id may be in a cell that was just refused.
                    reader.fault(row_position, f"this row names no {level.noun}; fill it in")

        if parent is not None and table in records:
            self._add_record(parent, table, records[table], is_numbered)

    def _find_or_add_parent(self, owner: Record, table: Table, record: Record) -> Record | None:
        """Returns the row of `table` that `record` names, or None if that table has a sheet which lacks it."""
        known = self._by_id.setdefault((id(owner), table), {})
        name = record["id"]
        if found := known.get(name):
            found.absorb(record, self._reader.faults)
            return found

        if table in self._listed:
            may_suggest = len(self._reader.faults) < _MOST_SUGGESTIONS
            way_out = suggestion(name, known, "add it there") if may_suggest else "add it"
            message = f"{name[:MOST_QUOTED]!r} is not among the {table.name}; {way_out}"
            self._reader.fault(record.field_positions["id"], message)
            return None

        owner.setdefault(table.list_name, []).append(record)
        known[name] = record
        return record

    def _add_record(self, owner: Record, table: Table, record: Record, is_numbered: bool) -> None:
        """With `is_numbered`, the sheet gives no ids, and the rows of each owner are numbered from 1."""
        known = self._by_id.setdefault((id(owner), table), {})
        if is_numbered:
            record["id"] = str(len(known) + 1)
        if table.has_ids and "id" not in record:
            self._reader.fault(record.cell_position, f"this row names no {table.noun}; fill it in")
            return

        if table is OPERATIONS:
            alternative = record.take("machine", "duration", "cost")
            if first := known.get(record["id"]):  # A row that repeats an operation is an alternative.
                first.absorb(record, self._reader.faults)
                first[shorthands.ROWS].append(alternative)
                return
            record[shorthands.ROWS] = [alternative]

        owner.setdefault(table.list_name, []).append(record)
        known.setdefault(record.get("id", ""), record)


def _gives_ids(table: Table, rows: list[list[Entry]]) -> bool:
    destinations = (entry.destination for row in rows for entry in row)
    return any(destination.table is table and destination.column.name == "id" for destination in destinations)
