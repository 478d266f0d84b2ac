"""Reads the sheets of an Excel workbook."""

import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta
from typing import Any

from shopwright._files.decoding import MOST_BYTES, Source, check_count, needs_extra, refuse
from shopwright._files.sheets import Sheet
from shopwright._text import MOST_QUOTED
from shopwright.errors import InvalidRequestError

UNCALCULATED = "#UNCALCULATED!"
"""This stands in a cell whose formula has no saved result."""
_MOST_MERGED = 300_000
"""Merges may cover this many cells below their first. Each is held in memory, and one merge can span a column."""
_LONGEST_DURATION = timedelta(days=60)
"""A date this close to the epoch is really a duration. Excel's false 29 February 1900 falls at this limit."""

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_BARE_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3}\d{1,7})"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_ESCAPED = re.compile(r"_x(00[01][0-9A-F])_")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_workbook(source: Source) -> list[Sheet]:
    if source.data.startswith(_OLD_OFFICE):
        raise refuse(source.name, "it is an old .xls workbook or has a password; save it as .xlsx, without one")
    try:
        import openpyxl
    except ImportError:
        raise needs_extra(source.name, "reading a workbook") from None
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive, warnings.catch_warnings():
            _check_archive(source.name, archive)
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it would not write back.
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
            sheets: list[Sheet] = []
            for worksheet in book.worksheets:
                cells_before = sheets[-1].cell_count if sheets else 0
                sheets.append(_read_sheet(source.name, worksheet, archive, cells_before))
            return sheets
    except InvalidRequestError:
        raise
    except Exception as failure:  # A damaged workbook fails in the zip, XML or openpyxl code, each in its own way.
        cause = f"{type(failure).__name__}: {str(failure)[:MOST_QUOTED]}"
        raise refuse(source.name, f"it is not a sound workbook ({cause}); open it and save it again as .xlsx") from None


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """`zipfile` never unpacks more than a member declares, so the declared sizes can be trusted."""
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise refuse(name, f"unpacked it is larger than {MOST_BYTES >> 20} MB, the most that is read")
    if not any(path.startswith("xl/") and path.endswith(".xml") for path in archive.namelist()):
        raise refuse(name, "it is not an Excel workbook; save it as .xlsx or .csv")


def _read_sheet(file: str, worksheet: Any, archive: zipfile.ZipFile, cells_before: int) -> Sheet:
    sheet = Sheet(file, worksheet.title, cell_count=cells_before)
    worksheet.reset_dimensions()  # Other programs often declare them wrongly.
    markup = archive.read(worksheet._worksheet_path)
    check_count(file, cells_before + markup.count(b"<c") + markup.count(b"<row"))

    # Streaming leaves out merged cells, and shows a formula that has no saved result as an empty cell.
    uncalculated = _uncalculated_cells(markup)
    merged_with_above = _cells_merged_with_above(markup, sheet)

    row_above: list[object] = []
    for number, cells in enumerate(worksheet.iter_rows(), 1):
        values = [None if cell.value is None else _value(cell, worksheet.parent.epoch) for cell in cells]
        for column in uncalculated.get(number, ()):
            values[column] = UNCALCULATED
        if merged_with_above and any(value is not None for value in values):
            values += [None] * (len(row_above) - len(values))
            for column, value in enumerate(row_above):
                if (number, column) in merged_with_above:
                    values[column] = value
        sheet.add(number, values)
        row_above = values or row_above
    return sheet


def _uncalculated_cells(markup: bytes) -> dict[int, list[int]]:
    """Returns the columns, from 0, whose formulas have no saved result, by their row's number."""
    from openpyxl.utils.cell import coordinate_to_tuple

    columns_by_row: dict[int, list[int]] = {}
    for coordinate in _BARE_FORMULA.findall(markup):
        row, column = coordinate_to_tuple(coordinate.decode())
        columns_by_row.setdefault(row, []).append(column - 1)
    return columns_by_row


def _cells_merged_with_above(markup: bytes, sheet: Sheet) -> set[tuple[int, int]]:
    """Returns the cells that repeat the one above them, each as its row's number and its column from 0."""
    from openpyxl.utils.cell import range_boundaries

    cells: set[tuple[int, int]] = set()
    for merged_range in _MERGED.findall(markup):
        left, top, _, bottom = range_boundaries(merged_range.decode())
        assert left and top and bottom
        if len(cells) + bottom - top > _MOST_MERGED:
            raise refuse(sheet.location(top), "too many cells are merged; unmerge them")
        cells.update((row, left - 1) for row in range(top + 1, bottom + 1))
    return cells


class Padded(int):
    """A Padded is a number that its cell shows with leading zeros: as an id it is 007, not 7."""

    shown: str


def _value(cell: Any, epoch: datetime) -> object:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, datetime):
        since_epoch = value - epoch
        if since_epoch < _LONGEST_DURATION:  # The cell is formatted as a time of day, and holds 24 hours or more.
            if epoch.year < 1900:  # In the 1900 date system, openpyxl has added a day to such an early date.
                return since_epoch - timedelta(days=1)
            return since_epoch
        shows_time = "h" in cell.number_format.lower() or value.time() != datetime.min.time()
        return value if shows_time else value.date()
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        padded = Padded(value)
        padded.shown = str(value).zfill(len(cell.number_format))
        return padded
    return value
