"""Decides which problem a workbook holds, and which table each sheet is."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest

from shopwright._files.cells import as_text
from shopwright._files.decoding import Source, refuse
from shopwright._files.headings import SUGGESTION_SIMILARITY, Header, find_header, fullest_header
from shopwright._files.sheets import Sheet, first_column
from shopwright._files.vocabularies import sheet_tables, table_vocabulary
from shopwright._schema import PROBLEMS, Table, tables_of
from shopwright._text import MOST_QUOTED, closest, folded, suggestion

OPERATIONS = tables_of(PROBLEMS["shop"])["operations"]
_SETTINGS = ("settings", "options")
_OTHER_NAMES = {"shop": {"orders": "jobs", "changeovers": "setups"}, "make_and_pack": {"changeovers": "setups"}}
_FOR_PEOPLE = ("notes", "help", "readme")
_TITLE_ROWS = 5
"""A matrix's top row is sought in this many rows. That allows for a title, and each try reads the whole sheet."""


@dataclass
class Match:
    """A Match reads a workbook as one kind of problem. It holds the header, and so the sheet, of each table."""

    kind: str
    settings: Sheet | None
    headers: dict[Table, Header] = field(default_factory=dict)


def match_sheets(source: Source, sheets: list[Sheet]) -> Match:
    """Unless the settings name the problem, it is the one that understands the most columns."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    settings = next((sheet for sheet in sheets if folded(sheet.name) in _SETTINGS), None)
    data_sheets = [_setup_matrix_as_pairs(sheet) for sheet in sheets if sheet is not settings]

    stated_kind = _stated_kind(settings)
    kinds = [stated_kind] if stated_kind else list(PROBLEMS)
    matches = [Match(kind, settings, _find_headers(kind, data_sheets)) for kind in kinds]
    best = max(matches, key=_known_columns)
    if best.kind == "shop" and OPERATIONS not in best.headers:
        _refuse_without_operations(source, data_sheets)

    for sheet in data_sheets:
        is_read = any(header.sheet is sheet for header in best.headers.values())
        if not is_read and folded(sheet.name) not in _FOR_PEOPLE:
            _report_unread_sheet(source, sheet, best)
    return best


def _known_columns(match: Match) -> int:
    return sum(len(header.destinations) for header in match.headers.values())


def _report_unread_sheet(source: Source, sheet: Sheet, match: Match) -> None:
    """Refuses a sheet that has a table's name, and warns of any other."""
    if table := _table_named_by(sheet, match.kind):
        columns = ", ".join(table_vocabulary(table).names)
        cause = "another sheet holds" if table in match.headers else f"it has no header row ({columns}) for"
        raise refuse(sheet.location(), f"{cause} the {table.name}; mend, rename or remove it")

    names = [known.name for known in sheet_tables(match.kind)]
    close = closest(sheet.name, [*names, "settings"], cutoff=SUGGESTION_SIMILARITY)
    hint = f"; did you mean {close!r}?" if close else ""
    source.warn(sheet.location(), f"the sheet {sheet.name!r} is not read{hint}")


def _setup_matrix_as_pairs(sheet: Sheet) -> Sheet:
    """Rewrites a matrix of setups, from each row's family to each column's, with a row for each pair.

    Any other sheet is returned as it is.
    """
    if folded(sheet.name).removesuffix("s") not in ("setup", "changeover"):
        return sheet
    for row_index, (top_number, top_cells) in enumerate(sheet.rows[:_TITLE_ROWS]):
        body = sheet.rows[row_index + 1 :]
        left = first_column(body)
        to_families = top_cells[left + 1 :]
        families = {as_text(cell) for cell in to_families if cell is not None}
        is_matrix = len(families) > 1 and body and all(as_text(cells[left]) in families for _, cells in body)
        if not is_matrix:
            continue

        rows: list[tuple[int, list[object]]] = [(top_number, ["from_family", "to_family", "duration"])]
        for number, cells in body:
            for to_family, duration in zip_longest(to_families, cells[left + 1 :]):
                if duration not in (None, "-"):
                    rows.append((number, [cells[left], to_family, duration]))
        return replace(sheet, rows=rows)
    return sheet


def _stated_kind(settings: Sheet | None) -> str | None:
    """Returns the kind of problem that the setting `problem` names."""
    if settings is None:
        return None
    for number, cells in settings.rows:
        texts = [as_text(cell) for cell in cells if cell is not None]
        if len(texts) < 2 or folded(texts[0]) != "problem":
            continue
        stated = texts[1]
        for kind in PROBLEMS:
            if folded(kind) == folded(stated):
                return kind
        way_out = suggestion(stated, PROBLEMS)
        raise refuse(settings.location(number), f"unknown problem {stated[:MOST_QUOTED]!r}; {way_out}")
    return None


def _table_named_by(sheet: Sheet, kind: str) -> Table | None:
    """A sheet may have a table's name, its singular, or another usual name for it."""
    other_names = _OTHER_NAMES.get(kind, {})
    name = other_names.get(folded(sheet.name), sheet.name)
    tables = sheet_tables(kind)
    by_noun = {folded(table.noun): table for table in reversed(tables)}  # Of two tables, the first keeps the noun.
    by_name = {folded(table.name): table for table in tables}
    return (by_noun | by_name).get(folded(name))


def _find_headers(kind: str, sheets: list[Sheet]) -> dict[Table, Header]:
    """Returns the header of each table that the sheets hold, if they are a problem of this kind."""
    named_tables = [_table_named_by(sheet, kind) for sheet in sheets]
    headers: dict[Table, Header] = {}
    for sheet, table in zip(sheets, named_tables, strict=True):
        if table and (found := _best_header(sheet, table, named_tables)):
            held_table, header = found
            headers.setdefault(held_table, header)

    if kind == "shop" and OPERATIONS not in headers:  # A flat table of operations may have any name.
        for sheet, table in zip(sheets, named_tables, strict=True):
            if table:
                continue
            flat = find_header(sheet, table_vocabulary(OPERATIONS))
            if flat and not _missing_columns(flat):
                headers.setdefault(OPERATIONS, flat)
    return headers


def _best_header(sheet: Sheet, table: Table, named_tables: list[Table | None]) -> tuple[Table, Header] | None:
    """A sheet holds the table that names it, or one below that has no sheet: "calendars" may hold the shifts."""
    children_without_sheet = [child for child in table.children if child not in named_tables]
    found = []
    for candidate in (table, *children_without_sheet):
        header = find_header(sheet, table_vocabulary(candidate))
        if header and (candidate is table or _has_own_columns(candidate, header)):
            found.append((candidate, header))
    return max(found, key=lambda pair: len(pair[1].destinations), default=None)


def _has_own_columns(table: Table, header: Header) -> bool:
    """One column alone, such as a remark headed "start", does not make a sheet another table."""
    return sum(destination.table is table for destination in header.destinations.values()) > 1


def _missing_columns(header: Header) -> list[str]:
    """Returns the columns that a table of operations needs and this header lacks."""
    assert OPERATIONS.parent
    present = {
        "job": header.has_id_of(OPERATIONS.parent),
        "machine": header.has("machine", "stage", "alternatives"),
        "duration": header.has("duration", "duration_per_unit", "alternatives"),
    }
    return [name for name, is_there in present.items() if not is_there]


def _refuse_without_operations(source: Source, sheets: list[Sheet]) -> None:
    """Says what is wrong with the sheet that comes closest to a table of operations."""
    way_out = "a table of operations has the columns job, operation, machine and duration (see `shopwright template`)"
    header = fullest_header(sheets, table_vocabulary(OPERATIONS))
    if not header:
        raise refuse(source.name, f"no header row was found; {way_out}")

    unread = [as_text(cell) for index, cell in enumerate(header.headings) if index not in header.destinations]
    missing = []
    for name in _missing_columns(header):
        close = closest(name, unread)
        missing.append(f"{name!r} (is it {close!r}?)" if close else repr(name))
    if not missing:
        raise refuse(header.sheet.location(), "these are operations; name the sheet 'operations'")
    raise refuse(str(header.cell_position), f"there is no column {' or '.join(missing)}; {way_out}")
