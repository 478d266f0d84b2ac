"""Writes a request as the workbook or flat table that reads back as the same request."""

from collections.abc import Iterator
from datetime import UTC, date
from typing import Any

from shopwright import v1
from shopwright._files.decoding import refuse
from shopwright._files.matching import OPERATIONS
from shopwright._files.records import split_id_and_amount
from shopwright._files.shorthands import RELEASED_IN_PAUSES
from shopwright._files.vocabularies import OBJECTIVES, SHORTHANDS, heading_of, setting_name, sheet_tables
from shopwright._files.writing import Page, as_csv, as_workbook
from shopwright._rows import Row
from shopwright._schema import Column, Kind, Shape, Table, columns_of, short_name
from shopwright._timeline import Timeline

_WITHOUT_SHEET = ("needs", "alternatives")
"""Needs are written in a cell and alternatives as repeated rows, so these lists get no sheet."""
_FIRST_SHEETS = ("operations", "jobs", "orders")


def request_workbook(name: str, request: v1.SolveRequest) -> bytes:
    """The workbook has every column and setting, also the empty ones, so that it shows what can be said."""
    writer = _Writer(request)
    tables = [table for table in sheet_tables(writer.kind) if table.list_name not in _WITHOUT_SHEET]
    pages = [writer.page(table) for table in tables]
    pages.sort(key=lambda page: (page.name not in _FIRST_SHEETS, not page.rows))  # Empty sheets come last.
    return as_workbook(name, [*pages, writer.settings()])


def request_csv(name: str, request: v1.SolveRequest) -> bytes:
    shop = request.shop
    writer = _Writer(request)
    other_fields = {field.name for field, _ in shop.ListFields()} - {"jobs", "machines"}
    machines_have_more_than_ids = any(len(machine.ListFields()) > 1 for machine in shop.machines)
    if writer.kind != "shop" or other_fields or machines_have_more_than_ids:
        raise refuse(name, "one table holds only a shop's jobs and operations; end the name in .xlsx")

    assert OPERATIONS.parent
    job_rows = {row["job"]: row for row in writer.rows(OPERATIONS.parent)}
    rows = [row | job_rows[row["job"]] for row in writer.rows(OPERATIONS)]
    return as_csv(Page.of("", rows))


class _Writer:
    """A writer lays out one request as the rows and pages that the readers understand."""

    def __init__(self, request: v1.SolveRequest) -> None:
        self._request = request
        self.kind = request.WhichOneof("problem") or "shop"
        self._problem = getattr(request, self.kind)
        self._zone = Timeline.of(self._problem).zone or UTC

    def settings(self) -> Page:
        rows: list[list[object]] = [["problem", self.kind]]
        for message in (self._problem, self._request):
            for column in columns_of(message.DESCRIPTOR):
                if column.name == "options_tabu" and self.kind != "lot_sizing":
                    continue
                value = self._cells(message, column, "value").get("value")
                rows.append([setting_name(column), value])
        return Page("settings", ["setting", "value"], rows)

    def page(self, table: Table) -> Page:
        """The columns that the request uses come first, and the empty ones after them."""
        rows = list(self.rows(table))
        shorthands = [
            column for column in SHORTHANDS.get(table.descriptor.name, ()) if column.name in ("cost", "needs")
        ]
        kinds = {level.noun: Kind.TEXT for level in table.ancestors}
        kinds |= {heading_of(table, column): column.kind for column in (*table.columns, *shorthands)}

        ranks = {name: rank for rank, name in enumerate(kinds)}
        used = list(dict.fromkeys(heading for row in rows for heading in row))
        used.sort(key=lambda heading: ranks[_without_key(heading)])
        used_names = {_without_key(heading) for heading in used}
        header = used + [name for name in kinds if name not in used_names]

        cells = [[row.get(heading) for heading in header] for row in rows]
        text_columns = [name for name, kind in kinds.items() if kind in (Kind.TEXT, Kind.CLOCK)]
        return Page(table.name, header, cells, text_columns)

    def rows(self, table: Table) -> Iterator[Row]:
        """Yields a row for each message, except that an operation with alternatives has one for each of them."""
        for parent_ids, item in self._walk(table):
            row = dict(parent_ids)
            for column in table.columns:
                row |= self._cells(item, column, heading_of(table, column))
            if needs := getattr(item, "needs", ()):
                row["needs"] = _listed([_need_text(need) for need in needs])

            if alternatives := getattr(item, "alternatives", ()):
                for alternative in alternatives:
                    yield self._alternative_row(row, alternative)
            else:
                yield row

    def _alternative_row(self, operation_row: Row, alternative: Any) -> Row:
        """The alternative's cells follow the ids, and replace the operation's cells of the same name."""
        row = {"job": operation_row["job"], "operation": operation_row["operation"]}
        for column in columns_of(alternative.DESCRIPTOR):
            row |= self._cells(alternative, column, column.name)
        for heading, cell in operation_row.items():
            row.setdefault(heading, cell)
        return row

    def _walk(self, table: Table) -> Iterator[tuple[Row, Any]]:
        """Yields each message of the table, after the ids of its parents."""
        if not table.parent:
            owner = self._request if table is OBJECTIVES else self._problem
            for item in getattr(owner, table.name):
                yield {}, item
            return
        for outer_ids, parent in self._walk(table.parent):
            for item in getattr(parent, table.list_name):
                yield outer_ids | {table.parent.noun: parent.id}, item

    def _cells(self, message: Any, column: Column, heading: str) -> Row:
        """A field that is not set gives no cell. A map gives one for each id, and a per-period list for each period."""
        *outer, name = column.path
        for step in outer:
            message = getattr(message, step)
        if column.kind is Kind.POINT and message.HasField(f"{name}_at"):
            return {heading: getattr(message, f"{name}_at").ToDatetime(self._zone)}
        value = getattr(message, name)
        is_set = message.HasField(name) if column.field.has_presence else bool(value)
        if not is_set:
            return {}

        if column.shape is Shape.MAP:
            return {f"{heading}: {key}": value[key] for key in sorted(value)}
        if column.shape is Shape.PERIODS:
            if len(value) == 1:
                return {heading: value[0]}
            return {f"{heading} {period}": amount for period, amount in enumerate(value, 1)}
        if column.shape is Shape.LIST:
            return {heading: _listed([str(self._cell(column, item)) for item in value])}
        return {heading: self._cell(column, value)}

    def _cell(self, column: Column, value: Any) -> object:
        if column.kind is Kind.MOMENT:
            moment: date = value.ToDatetime(self._zone)
            return moment
        if column.kind is Kind.SECONDS:
            return value.ToNanoseconds() / 1e9
        if column.kind is Kind.CHOICE:
            name = short_name(column.field.enum_type, value)
            return name[:3].title() if column.field.enum_type.name == "Weekday" else name
        return value


def _without_key(heading: str) -> str:
    """Drops the id or the period from a heading such as "demand 3"."""
    return heading.partition(" ")[0].rstrip(":")


def _need_text(need: v1.Need) -> str:
    """An id such as "line:2" seems to end in an amount, so its true amount is always written."""
    text = need.resource
    if need.HasField("amount"):
        text += f": {repr(need.amount).removesuffix('.0')}"
    elif split_id_and_amount(text)[1] is not None:
        text += ": 1"
    return f"{text} {RELEASED_IN_PAUSES}" if need.released_in_pauses else text


def _listed(items: list[str]) -> str:
    """Writes a list into one cell, so that `split_list` reads it back."""
    text = "; ".join(map(_quoted_if_needed, items))
    if len(items) == 1 and "," in items[0]:
        # It needs a semicolon, or it would be split at the comma.
        return f"{text};"
    return text


def _quoted_if_needed(item: str) -> str:
    """Quotes as CSV does. On newer Pythons, `csv.writer` refuses to put "; " between items."""
    if item and not any(character in item for character in '; "'):
        return item
    return '"' + item.replace('"', '""') + '"'
