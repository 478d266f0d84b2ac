"""Decides which problem a workbook holds, and which table each sheet is."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest

from shopwright._files.cells import as_text
from shopwright._files.decoding import Source, refuse
from shopwright._files.headings import Header, find_header
from shopwright._files.sheets import Sheet, first_column
from shopwright._files.vocabularies import sheet_tables, table_vocabulary
from shopwright._schema import PROBLEMS, Table, tables_of
from shopwright._text import closest, folded, suggestion

OPERATIONS = tables_of(PROBLEMS["shop"])["operations"]
_SETTINGS = ("settings", "options")
_OTHER_NAMES = {"shop": {"orders": "jobs", "changeovers": "setups"}, "make_and_pack": {"changeovers": "setups"}}
_TITLE_ROWS = 5
_FOR_PEOPLE = ("notes", "help", "readme")


@dataclass
class Match:
    kind: str
    settings: Sheet | None
    headers: dict[Table, Header] = field(default_factory=dict)


def match_sheets(source: Source, sheets: list[Sheet]) -> Match:
    sheets = [sheet for sheet in sheets if sheet.rows]
    settings = next((sheet for sheet in sheets if folded(sheet.name) in _SETTINGS), None)
    others = [_unfolded(sheet) for sheet in sheets if sheet is not settings]
    matches = [_match(Match(kind, settings), others) for kind in _stated_kind(settings) or PROBLEMS]
    best = max(matches, key=lambda match: sum(len(header.destinations) for header in match.headers.values()))
    if best.kind == "shop" and OPERATIONS not in best.headers:
        _refuse_without_operations(source, others)
    for sheet in others:
        if all(header.sheet is not sheet for header in best.headers.values()) and folded(sheet.name) not in _FOR_PEOPLE:
            names = [table.name for table in sheet_tables(best.kind)]
            if table := _named(best.kind, sheet):
                columns = ", ".join(table_vocabulary(table).names)
                cause = "another sheet holds" if table in best.headers else f"it has no header row ({columns}) for"
                raise refuse(sheet.place(), f"{cause} the {table.name}; mend, rename or remove it")
            close = closest(sheet.name, [*names, "settings"], cutoff=0.7)
            source.warn(
                sheet.place(), f"the sheet {sheet.name!r} is not read" + f"; did you mean {close!r}?" * bool(close)
            )
    return best


def _unfolded(sheet: Sheet) -> Sheet:
    """A matrix of setups, from the family of each row to that of each column, as a row for each pair."""
    if folded(sheet.name).removesuffix("s") not in ("setup", "changeover"):
        return sheet
    for position, (number, top) in enumerate(sheet.rows[:_TITLE_ROWS]):
        body = sheet.rows[position + 1 :]
        left = first_column(body)
        families = {as_text(cell) for cell in top[left + 1 :] if cell is not None}
        if len(families) > 1 and body and all(as_text(cells[left]) in families for _, cells in body):
            rows = [
                (row, [cells[left], to_family, duration])
                for row, cells in body
                for to_family, duration in zip_longest(top[left + 1 :], cells[left + 1 :])
                if duration not in (None, "-")
            ]
            return replace(sheet, rows=[(number, ["from_family", "to_family", "duration"]), *rows])
    return sheet


def _stated_kind(settings: Sheet | None) -> list[str]:
    for number, cells in settings.rows if settings else ():
        given = [as_text(cell) for cell in cells if cell is not None]
        if settings and len(given) > 1 and folded(given[0]) == "problem":
            if kinds := [kind for kind in PROBLEMS if folded(kind) == folded(given[1])]:
                return kinds
            raise refuse(settings.place(number), f"unknown problem {given[1][:80]!r}; {suggestion(given[1], PROBLEMS)}")
    return []


def _named(kind: str, sheet: Sheet) -> Table | None:
    name = folded(_OTHER_NAMES.get(kind, {}).get(folded(sheet.name), sheet.name))
    tables = sheet_tables(kind)
    by_name = {folded(table.noun): table for table in reversed(tables)} | {folded(each.name): each for each in tables}
    return by_name.get(name)


def _match(match: Match, sheets: list[Sheet]) -> Match:
    named = [(sheet, _named(match.kind, sheet)) for sheet in sheets]
    for sheet, table in named:
        # A sheet may hold the rows of the table below the one that names it: "calendars" those of the shifts.
        free = [child for child in table.children if all(child is not other for _, other in named)] if table else []
        found = [(each, find_header(sheet, table_vocabulary(each))) for each in ([table, *free] if table else [])]
        headers = [(each, head) for each, head in found if head and (each is table or _is_own(each, head))]
        if headers:
            best, header = max(headers, key=lambda pair: len(pair[1].destinations))
            match.headers.setdefault(best, header)
    if match.kind == "shop" and OPERATIONS not in match.headers:
        for sheet, table in named:
            flat = None if table else find_header(sheet, table_vocabulary(OPERATIONS))
            if flat and not _missing(flat):
                match.headers.setdefault(OPERATIONS, flat)
    return match


def _is_own(table: Table, header: Header) -> bool:
    """One column alone, such as a remark headed "start", does not make a sheet another table."""
    return sum(destination.table is table for destination in header.destinations.values()) > 1


def _missing(header: Header | None) -> list[str]:
    assert OPERATIONS.parent
    present = {
        "job": header and header.has_key(OPERATIONS.parent),
        "machine": header and header.has("machine", "stage", "alternatives"),
        "duration": header and header.has("duration", "duration_per_unit", "alternatives"),
    }
    return [name for name, is_there in present.items() if not is_there]


def _refuse_without_operations(source: Source, sheets: list[Sheet]) -> None:
    headers = [header for sheet in sheets if (header := find_header(sheet, table_vocabulary(OPERATIONS)))]
    way_out = "a table of operations has the columns job, operation, machine and duration (see `shopwright template`)"
    if not headers:
        raise refuse(source.name, f"no header row was found; {way_out}")
    header = max(headers, key=lambda each: len(each.destinations))
    unread = [
        as_text(cell) for at, cell in enumerate(header.sheet.rows[header.position][1]) if at not in header.destinations
    ]
    missing = [
        f"{name!r}" + (f" (is it {close!r}?)" if (close := closest(name, unread)) else "") for name in _missing(header)
    ]
    if not missing:
        raise refuse(header.sheet.place(), "these are operations; name the sheet 'operations'")
    raise refuse(str(header.cell_position), f"there is no column {' or '.join(missing)}; {way_out}")
