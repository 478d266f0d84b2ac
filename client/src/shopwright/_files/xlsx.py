"""Reads the sheets of an Excel workbook."""

import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta
from typing import Any

from shopwright._files.decoding import MOST_BYTES, Source, check_count, needs_extra, refuse
from shopwright._files.sheets import Sheet
from shopwright.errors import InvalidRequestError

UNCALCULATED = "#UNCALCULATED!"
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_MOST_MERGED = 300_000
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
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl would not write back
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
            sheets: list[Sheet] = []
            for each in book.worksheets:
                sheets.append(_sheet(source.name, each, archive, sheets[-1].cell_count if sheets else 0))
            return sheets
    except InvalidRequestError:
        raise
    except Exception as failure:  # a damaged workbook fails in the zip, XML or openpyxl code, each in its own way
        cause = f"{type(failure).__name__}: {str(failure)[:80]}"
        raise refuse(source.name, f"it is not a sound workbook ({cause}); open it and save it again as .xlsx") from None


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """`zipfile` never unpacks more than a member declares, so the declared sizes can be trusted."""
    if sum(each.file_size for each in archive.infolist()) > MOST_BYTES:
        raise refuse(name, f"unpacked it is larger than {MOST_BYTES >> 20} MB, the most that is read")
    if not any(each.startswith("xl/") and each.endswith(".xml") for each in archive.namelist()):
        raise refuse(name, "it is not an Excel workbook; save it as .xlsx or .csv")


def _sheet(file: str, worksheet: Any, archive: zipfile.ZipFile, cells_before: int) -> Sheet:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    sheet = Sheet(file, worksheet.title, cell_count=cells_before)
    worksheet.reset_dimensions()  # other programs often declare them wrongly
    markup = archive.read(worksheet._worksheet_path)
    check_count(file, cells_before + markup.count(b"<c") + markup.count(b"<row"))
    # Streaming leaves out merged cells, and shows a formula that has no saved result as an empty cell.
    uncalculated: dict[int, list[int]] = {}
    for row, column in (coordinate_to_tuple(each.decode()) for each in _BARE_FORMULA.findall(markup)):
        uncalculated.setdefault(row, []).append(column - 1)
    above: set[tuple[int, int]] = set()
    for left, top, _, bottom in (range_boundaries(each.decode()) for each in _MERGED.findall(markup)):
        assert left and top and bottom
        if len(above) + bottom - top > _MOST_MERGED:
            raise refuse(sheet.place(top), "too many cells are merged; unmerge them")
        above.update((row, left - 1) for row in range(top + 1, bottom + 1))
    before: list[object] = []
    for number, cells in enumerate(worksheet.iter_rows(), 1):
        values = [None if cell.value is None else _value(cell, worksheet.parent.epoch) for cell in cells]
        for column in uncalculated.get(number, ()):
            values[column] = UNCALCULATED
        if above and any(value is not None for value in values):
            values += [None] * (len(before) - len(values))
            for column, value in enumerate(before):
                if (number, column) in above:
                    values[column] = value
        sheet.add(number, values)
        before = values or before
    return sheet


class Padded(int):
    """A number that its cell shows with leading zeros: as an id it is 007, not 7."""

    shown: str


def _value(cell: Any, epoch: datetime) -> object:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, datetime):
        if value - epoch < timedelta(days=60):  # 24 hours or more in a cell formatted as a time of day
            return value - epoch - timedelta(days=epoch.year < 1900)
        shows_time = "h" in cell.number_format.lower() or value.time() != datetime.min.time()
        return value if shows_time else value.date()
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        padded = Padded(value)
        padded.shown = str(value).zfill(len(cell.number_format))
        return padded
    return value
