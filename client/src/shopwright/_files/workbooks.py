"""Reads a request from sheets, as plain data."""

from dataclasses import dataclass

from shopwright._files import shorthands
from shopwright._files.cells import as_text
from shopwright._files.decoding import Source
from shopwright._files.headings import CellPosition, Entry, Header
from shopwright._files.matching import OPERATIONS, Match, match_sheets
from shopwright._files.records import Record, RowReader
from shopwright._files.sheets import Sheet, first_column
from shopwright._files.vocabularies import OBJECTIVES, REQUEST, settings_vocabulary, sheet_tables
from shopwright._schema import Table
from shopwright._text import closest, folded, suggestion
from shopwright.errors import Fault

_DEFAULT_ID = "default"
_FOR_ALL_MACHINES = ("calendars", "setup_tables")


@dataclass
class Workbook:
    document: Record
    unit_hint: str | None
    """The time unit of the headings, where they agree on one."""
    serial_like: list[tuple[CellPosition, float]]


def read_sheets(source: Source, sheets: list[Sheet]) -> Workbook:
    match = match_sheets(source, sheets)
    faults = list[Fault]()
    rows = {table: list(header.rows(source, faults)) for table, header in match.headers.items()}
    settings = _settings(source, match, faults)
    reader = RowReader(source, [settings, *(row for table in rows.values() for row in table)], faults)
    stated = reader.read(settings)
    document = stated.get(REQUEST, Record())
    problem = stated.get(None, Record())
    document.cell_position = problem.cell_position = None
    document.pop("problem", None)
    document[match.kind] = problem
    tree = _Tree(reader, document, problem, {table for table in rows if rows[table]})
    for table in sheet_tables(match.kind):
        if rows.get(table):
            tree.add_sheet(table, match.headers[table], rows[table])
    if match.kind == "shop" and not rows[OPERATIONS]:
        reader.fault(match.headers[OPERATIONS].cell_position, "no operations follow the header; add a row for each")
    shorthands.expand(match.kind, problem, reader, tree.defaults)
    reader.raise_faults()
    return Workbook(document, next(iter(reader.units)) if len(reader.units) == 1 else None, reader.serial_like)


def _settings(source: Source, match: Match, faults: list[Fault]) -> list[Entry]:
    """Each row has a name and then its value."""
    if not match.settings:
        return []
    vocabulary = settings_vocabulary(match.kind)
    entries = []
    left = first_column(match.settings.rows)
    for number, cells in match.settings.rows:
        name, value = [*cells, None][left : left + 2]
        if name is None or value is None or folded(as_text(value)) == "value":
            continue
        cell_position = CellPosition(match.settings, number, "value")
        if destination := vocabulary.destination(name):
            entries.append(Entry(destination, value, cell_position))
        elif close := closest(as_text(name), vocabulary.names, cutoff=0.75):
            faults.append(Fault(match.settings.place(number), f"unknown setting {name!r}; did you mean {close!r}?"))
        else:
            source.warn(match.settings.place(number), f"the setting {as_text(name)[:80]!r} is unknown and is not read")
    return entries


class _Tree:
    """Hangs each row below the parents that it names."""

    def __init__(self, reader: RowReader, document: Record, problem: Record, listed: set[Table]) -> None:
        self._reader = reader
        self._document = document
        self._problem = problem
        self._listed = listed
        self._by_id: dict[tuple[int, Table], dict[str, Record]] = {}
        self.defaults: list[str] = []
        """The machines' fields that take the one calendar or setup table that has no name."""

    def add_sheet(self, table: Table, header: Header, rows: list[list[Entry]]) -> None:
        self._reader.count_periods(header.cell_position, header.destinations.values())
        above: dict[Table, str] = {}
        for level in table.ancestors:
            if header.has_key(level):
                continue
            if level.name not in _FOR_ALL_MACHINES or level in self._listed:
                return self._reader.fault(
                    header.cell_position, f"add a column {level.noun!r} that says whose each row is"
                )
            above[level] = _DEFAULT_ID
            self.defaults.append(level.noun)
        named = (
            entry.destination.table is table and entry.destination.column.name == "id" for row in rows for entry in row
        )
        is_numbered = table is OPERATIONS and not any(named)
        if table.has_ids and not is_numbered and not header.has_key(table):
            self._reader.fault(header.cell_position, f"add a column {table.noun!r} that names each row")
            self._reader.raise_faults()
        for row in rows:
            cell_position = CellPosition(header.sheet, row[0].cell_position.row)
            faults_before = len(self._reader.faults)
            records = self._reader.read(row)
            parent: Record | None = self._document if table is OBJECTIVES else self._problem
            for level in table.ancestors:
                record = records.get(level, Record(cell_position))
                if "id" not in record and level in above and table in records:
                    if header.has_key(level):
                        self._reader.source.warn(
                            str(cell_position), f"a row with no {level.noun} belongs to the one above it"
                        )
                    record.put(["id"], above[level], cell_position)
                if parent is not None and "id" in record:
                    above[level] = record["id"]
                    parent = self._parent(parent, level, record)
                elif parent is not None:
                    parent = None
                    if len(self._reader.faults) == faults_before:
                        self._reader.fault(cell_position, f"this row names no {level.noun}; fill it in")
            if parent is not None and table in records:
                self._add(parent, table, records[table], is_numbered)
        return None

    def _parent(self, owner: Record, table: Table, record: Record) -> Record | None:
        known = self._by_id.setdefault((id(owner), table), {})
        if found := known.get(record["id"]):
            found.absorb(record, self._reader.faults)
            return found
        if table in self._listed:
            way_out = suggestion(record["id"], known, "add it there") if len(self._reader.faults) < 20 else "add it"
            self._reader.fault(record.spots["id"], f"{record['id'][:80]!r} is not among the {table.name}; {way_out}")
            return None
        owner.setdefault(table.list_name, []).append(record)
        return known.setdefault(record["id"], record)

    def _add(self, owner: Record, table: Table, record: Record, is_numbered: bool) -> None:
        known = self._by_id.setdefault((id(owner), table), {})
        if is_numbered:
            record["id"] = str(len(known) + 1)
        if table.has_ids and "id" not in record:
            return self._reader.fault(record.cell_position, f"this row names no {table.noun}; fill it in")
        if table is OPERATIONS:
            choice = record.take("machine", "duration", "cost")
            if first := known.get(record["id"]):  # a row that repeats an operation is an alternative
                first.absorb(record, self._reader.faults)
                first[shorthands.ROWS].append(choice)
                return None
            record[shorthands.ROWS] = [choice]
        owner.setdefault(table.list_name, []).append(record)
        known.setdefault(record.get("id", ""), record)
        return None
