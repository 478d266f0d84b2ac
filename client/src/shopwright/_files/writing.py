"""Writes tables as CSV or as a workbook. A user's text stays text, and never becomes a formula."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from shopwright._files.decoding import needs_extra, refuse
from shopwright._files.sheets import guarded
from shopwright._timeline import is_unclear

_MOST_ROWS = 1_048_575
_MOST_PAGE_BREAKS = 1023


@dataclass
class Page:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: Sequence[str] = ()
    """Formatted as text also where empty, so that an id typed there later keeps its zeros."""
    breaks: Sequence[int] = ()
    """The rows, from 0, that begin a new printed page."""

    @classmethod
    def of(cls, name: str, rows: Sequence[dict[str, Any]]) -> "Page":
        header = list(dict.fromkeys(key for row in rows for key in row))
        return cls(name, header, [[row.get(key) for key in header] for row in rows])


def as_csv(page: Page) -> bytes:
    """With a byte-order mark where Excel would otherwise misread letters."""
    text = io.StringIO()
    csv.writer(text).writerows([_spelt(cell) for cell in row] for row in (page.header, *page.rows))
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def as_workbook(name: str, pages: Sequence[Page]) -> bytes:
    try:
        import xlsxwriter
    except ImportError:
        raise needs_extra(name, "writing a workbook") from None
    if any(len(page.rows) > _MOST_ROWS for page in pages):
        raise refuse(name, f"a sheet holds at most {_MOST_ROWS:,} rows; write a .csv file")
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        styles = {
            "header": {"bold": True, "bg_color": "#DDE6F0", "bottom": 1},
            "text": {"num_format": "@"},
            "day": {"num_format": "yyyy-mm-dd", "align": "left"},
            "minute": {"num_format": "yyyy-mm-dd hh:mm", "align": "left"},
            "second": {"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"},
        }
        formats = {key: book.add_format(style) for key, style in styles.items()}
        for page in pages:
            _write_sheet(book.add_worksheet(page.name), page, formats)
    return data.getvalue()


def _write_sheet(sheet: Any, page: Page, formats: dict[str, Any]) -> None:
    for column, heading in enumerate(page.header):
        longest = max((len(_spelt(row[column])) for row in page.rows[:200]), default=0)
        width = min(max(len(heading) + 4, longest + 2, 10), 70)
        sheet.set_column(column, column, width, formats["text"] if heading in page.text_columns else None)
        sheet.write_string(0, column, heading, formats["header"])
    for number, row in enumerate(page.rows, 1):
        for column, cell in enumerate(row):
            _write_cell(sheet, number, column, cell, formats)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    if page.breaks:  # Excel drops manual page breaks from a sheet that is fitted to the page
        sheet.autofilter(0, 0, len(page.rows), len(page.header) - 1)
        sheet.set_h_pagebreaks([row + 1 for row in page.breaks if row][:_MOST_PAGE_BREAKS])
        sheet.set_print_scale(70)
    else:
        sheet.fit_to_pages(1, 0)


def _write_cell(sheet: Any, row: int, column: int, cell: object, formats: dict[str, Any]) -> None:
    if isinstance(cell, datetime) and not is_unclear(cell) and not cell.microsecond and cell.year > 1904:
        sheet.write_datetime(row, column, cell.replace(tzinfo=None), formats["second" if cell.second else "minute"])
    elif isinstance(cell, date) and not isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell, formats["day"])
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300:
        sheet.write_number(row, column, cell)
    elif cell is not None and cell != "":
        sheet.write_string(row, column, cell if isinstance(cell, str) else _spelt(cell), formats["text"])


def _spelt(cell: object) -> str:
    """A local time has its offset only in the hour that the clocks repeat."""
    if isinstance(cell, datetime):
        local = cell if is_unclear(cell) else cell.replace(tzinfo=None)
        return local.isoformat(" ", "auto" if cell.second or cell.microsecond else "minutes")
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return repr(cell + 0.0).removesuffix(".0")
    return guarded(cell) if isinstance(cell, str) else "" if cell is None else str(cell)
