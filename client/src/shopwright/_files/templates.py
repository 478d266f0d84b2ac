"""Writes a request as the workbook or flat table that reads back as the same request."""

import csv
import io
from collections.abc import Iterator
from datetime import UTC, date
from typing import Any

from shopwright import v1
from shopwright._files.decoding import refuse
from shopwright._files.matching import OPERATIONS
from shopwright._files.vocabularies import OBJECTIVES, SHORTHANDS, heading_of, setting_name, sheet_tables
from shopwright._files.writing import Page, as_csv, as_workbook
from shopwright._rows import Row
from shopwright._schema import Column, Kind, Shape, Table, columns_of, short_name
from shopwright._timeline import Timeline

_IN_CELLS = ("needs", "alternatives")


def request_workbook(name: str, request: v1.SolveRequest) -> bytes:
    """With every column and setting, also those that the request leaves empty, so that it shows what can be said."""
    writer = _Writer(request)
    tables = [table for table in sheet_tables(writer.kind) if table.list_name not in _IN_CELLS]
    pages = [writer.page(table) for table in tables]
    pages.sort(key=lambda page: (page.name not in ("operations", "jobs", "orders"), not page.rows))
    return as_workbook(name, [*pages, writer.settings()])


def request_csv(name: str, request: v1.SolveRequest) -> bytes:
    shop = request.shop
    writer = _Writer(request)
    beyond = {field.name for field, _ in shop.ListFields()} - {"jobs", "machines"}
    if writer.kind != "shop" or beyond or any(len(machine.ListFields()) > 1 for machine in shop.machines):
        raise refuse(name, "one table holds only a shop's jobs and operations; end the name in .xlsx")
    assert OPERATIONS.parent
    jobs = {row["job"]: row for row in writer.rows(OPERATIONS.parent)}
    return as_csv(Page.of("", [row | jobs[row["job"]] for row in writer.rows(OPERATIONS)]))


class _Writer:
    def __init__(self, request: v1.SolveRequest) -> None:
        self._request = request
        self.kind = request.WhichOneof("problem") or "shop"
        self._problem = getattr(request, self.kind)
        self._zone = Timeline.of(self._problem).zone or UTC

    def settings(self) -> Page:
        rows: list[list[object]] = [["problem", self.kind]]
        for message in (self._problem, self._request):
            for column in columns_of(message.DESCRIPTOR):
                if column.name != "options_tabu" or self.kind == "lot_sizing":
                    rows.append([setting_name(column), self._cells(message, column, "value").get("value")])
        return Page("settings", ["setting", "value"], rows)

    def page(self, table: Table) -> Page:
        rows = list(self.rows(table))
        extra = [each for each in SHORTHANDS.get(table.descriptor.name, ()) if each.name in ("cost", "needs")]
        headings = {level.noun: Kind.TEXT for level in table.ancestors}
        headings |= {heading_of(table, column): column.kind for column in (*table.columns, *extra)}
        used = list(dict.fromkeys(key for row in rows for key in row))
        rank = {name: place for place, name in enumerate(headings)}
        used.sort(key=lambda key: rank[_stem(key)])
        header = used + [name for name in headings if name not in map(_stem, used)]
        texts = [name for name, kind in headings.items() if kind in (Kind.TEXT, Kind.CLOCK)]
        return Page(table.name, header, [[row.get(name) for name in header] for row in rows], texts)

    def rows(self, table: Table) -> Iterator[Row]:
        for keys, item in self._walk(table):
            row = dict(keys)
            for column in table.columns:
                row |= self._cells(item, column, heading_of(table, column))
            if needs := getattr(item, "needs", ()):
                row["needs"] = _listed(
                    [each.resource + f": {each.amount:g}" * each.HasField("amount") for each in needs]
                )
            for choice in getattr(item, "alternatives", ()):
                cells = [self._cells(choice, column, column.name) for column in columns_of(choice.DESCRIPTOR)]
                own = {name: value for each in cells for name, value in each.items()}
                yield {name: row[name] for name in ("job", "operation")} | own | row | own
            if not getattr(item, "alternatives", ()):
                yield row

    def _walk(self, table: Table) -> Iterator[tuple[Row, Any]]:
        if not table.parent:
            yield from (
                ({}, item) for item in getattr(self._request if table is OBJECTIVES else self._problem, table.name)
            )
            return
        for keys, parent in self._walk(table.parent):
            yield from ((keys | {table.parent.noun: parent.id}, item) for item in getattr(parent, table.list_name))

    def _cells(self, message: Any, column: Column, heading: str) -> Row:
        *outer, name = column.path
        for step in outer:
            message = getattr(message, step)
        if column.kind is Kind.POINT and message.HasField(f"{name}_at"):
            return {heading: getattr(message, f"{name}_at").ToDatetime(self._zone)}
        value = getattr(message, name)
        if not (message.HasField(name) if column.field.has_presence else value):
            return {}
        if column.shape is Shape.MAP:
            return {f"{heading}: {key}": value[key] for key in sorted(value)}
        if column.shape is Shape.PERIODS:
            return (
                {heading: value[0]} if len(value) == 1 else {f"{heading} {at}": one for at, one in enumerate(value, 1)}
            )
        if column.shape is Shape.LIST:
            return {heading: _listed([str(self._cell(column, each)) for each in value])}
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


def _stem(heading: str) -> str:
    return heading.partition(" ")[0].rstrip(":")


def _listed(items: list[str]) -> str:
    text = io.StringIO()
    for item in items:
        csv.writer(text, delimiter=";", lineterminator="; ").writerow([item])
    return text.getvalue().removesuffix("; " if len(items) > 1 or "," not in items[0] else " ")
