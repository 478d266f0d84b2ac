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
"""Excel holds this many rows below a header."""
_MOST_PAGE_BREAKS = 1023
"""Excel holds this many manual page breaks in a sheet."""
_LARGEST_NUMBER = 1e300
"""A number from this size on is written as text, since a cell holds no infinity, NaN or float near the range's end."""
_LAST_YEAR_AS_TEXT = 1904
"""A time up to this year is written as text, since spreadsheets start their count of days in 1900 or in 1904."""

_WIDTH_SAMPLE_ROWS = 200
"""A column's width is fitted to this many first rows, so that a long sheet is not spelt out twice."""
_HEADING_PADDING = 4
"""A column is this many characters wider than its heading, which leaves room for bold type and a filter button."""
_CELL_PADDING = 2
"""A column is this many characters wider than its longest cell, so that neighbours do not touch."""
_NARROWEST_COLUMN = 10
"""A column is at least this many characters wide, so that an empty one has room to type in."""
_WIDEST_COLUMN = 70
"""A column is at most this many characters wide, so that one long text does not push the rest off the screen."""
_PRINT_SCALE_PERCENT = 70
"""A sheet with page breaks is printed at this scale. A smaller one fits more columns, and is harder to read."""


@dataclass
class Page:
    """A Page is one table to write, as a sheet of a workbook or as a CSV file."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: Sequence[str] = ()
    """These are formatted as text also where empty, so that an id typed there later keeps its zeros."""
    breaks: Sequence[int] = ()
    """These rows, from 0, begin a new printed page."""

    @classmethod
    def of(cls, name: str, rows: Sequence[dict[str, Any]]) -> "Page":
        header = list(dict.fromkeys(key for row in rows for key in row))
        return cls(name, header, [[row.get(key) for key in header] for row in rows])


def as_csv(page: Page) -> bytes:
    """The file has a byte-order mark where Excel would otherwise misread letters."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in (page.header, *page.rows):
        writer.writerow([_spelt(cell) for cell in row])
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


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
        column_format = formats["text"] if heading in page.text_columns else None
        sheet.set_column(column, column, _column_width(page, column), column_format)
        sheet.write_string(0, column, heading, formats["header"])
    for number, row in enumerate(page.rows, 1):
        for column, cell in enumerate(row):
            _write_cell(sheet, number, column, cell, formats)

    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    if page.breaks:  # Excel drops manual page breaks from a sheet that is fitted to the page.
        sheet.autofilter(0, 0, len(page.rows), len(page.header) - 1)
        breaks = [row + 1 for row in page.breaks if row]  # The header moves each row down by one.
        sheet.set_h_pagebreaks(breaks[:_MOST_PAGE_BREAKS])
        sheet.set_print_scale(_PRINT_SCALE_PERCENT)
    else:
        sheet.fit_to_pages(1, 0)


def _column_width(page: Page, column: int) -> int:
    longest_cell = max((len(_spelt(row[column])) for row in page.rows[:_WIDTH_SAMPLE_ROWS]), default=0)
    wanted = max(len(page.header[column]) + _HEADING_PADDING, longest_cell + _CELL_PADDING, _NARROWEST_COLUMN)
    return min(wanted, _WIDEST_COLUMN)


def _write_cell(sheet: Any, row: int, column: int, cell: object, formats: dict[str, Any]) -> None:
    if isinstance(cell, datetime) and not is_unclear(cell) and not cell.microsecond and cell.year > _LAST_YEAR_AS_TEXT:
        precision = "second" if cell.second else "minute"
        sheet.write_datetime(row, column, cell.replace(tzinfo=None), formats[precision])
    elif isinstance(cell, date) and not isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell, formats["day"])
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < _LARGEST_NUMBER:
        sheet.write_number(row, column, cell)
    elif cell is not None and cell != "":
        text = cell if isinstance(cell, str) else _spelt(cell)
        sheet.write_string(row, column, text, formats["text"])


def _spelt(cell: object) -> str:
    """Returns a cell as text. A local time has its offset only in the hour that the clocks repeat."""
    if isinstance(cell, datetime):
        local = cell if is_unclear(cell) else cell.replace(tzinfo=None)
        return local.isoformat(" ", "auto" if cell.second or cell.microsecond else "minutes")
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return repr(cell + 0.0).removesuffix(".0")  # Adding zero turns -0.0 into 0.0.
    if isinstance(cell, str):
        return guarded(cell)
    return "" if cell is None else str(cell)
