"""Sheets of cells, and reading one from delimited text."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from shopwright._files.decoding import Source, check_count, refuse
from shopwright._text import folded

SAMPLE_CHARACTERS = 20_000
"""A format or delimiter is guessed from this much of a file's start, so that a large file takes no longer."""
SAMPLE_LINES = 60
"""Of that start, this many lines count. They reach past any title to the header and the first rows."""

_DELIMITERS = ",;\t|"
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff"))
# A spreadsheet runs a cell that starts like this, and it may split cells at other marks than we did.
_FORMULA = re.compile(r"((?:^|[;\t\r\n]) *)(?='*[=+\-@])")
_GUARDED = re.compile(r"((?:^|[;\t\r\n]) *)'(?='*[=+\-@])")


@dataclass
class Sheet:
    """A Sheet holds the cells of one worksheet, or of one file of delimited text."""

    file: str
    name: str
    """The name is empty for delimited text."""
    delimiter: str = ""
    """The delimiter is empty for a worksheet."""
    rows: list[tuple[int, list[object]]] = field(default_factory=list)
    """These are the rows that hold something, with their numbers from 1. An empty cell is None."""
    cell_count: int = 0
    """This counts the cells and rows read so far from the whole file, earlier sheets included."""

    def add(self, number: int, cells: Iterable[object]) -> None:
        row = [(tidy(cell) or None) if isinstance(cell, str) else cell for cell in cells]
        self.cell_count += len(row) + 1
        check_count(self.file, self.cell_count)
        while row and row[-1] is None:
            row.pop()
        if row:
            self.rows.append((number, row))

    def location(self, row: int | None = None, column: str = "") -> str:
        """Names the sheet, or a row or cell of it, for a message."""
        parts = [self.file, self.name and f"sheet {self.name}", row and f"row {row}", column and f"column {column}"]
        return ", ".join(part for part in parts if part)


def first_column(rows: Iterable[tuple[int, list[object]]]) -> int:
    """Returns the index of the first column that holds something."""
    first_filled = []
    for _, cells in rows:
        first_filled.append(next(index for index, cell in enumerate(cells) if cell is not None))
    return min(first_filled, default=0)


def tidy(text: str) -> str:
    """Drops invisible characters and the spaces at either end."""
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ").strip()


def guarded(text: str) -> str:
    """Puts an apostrophe wherever a spreadsheet would see a formula. `read_delimited` takes it off again."""
    return _FORMULA.sub(r"\1'", text)


def column_letters(index: int) -> str:
    """Names a column as a spreadsheet does: 0 is A, and 26 is AA."""
    last_letter = chr(ord("A") + index % 26)
    if index < 26:
        return last_letter
    return column_letters(index // 26 - 1) + last_letter


def read_delimited(source: Source, headings: Collection[str]) -> Sheet:
    """Reads CSV or the like. Unless a `sep=` line declares the delimiter, it is guessed from the folded `headings`."""
    text = source.text().replace("\0", "")
    declared = re.match(r'\s*"?sep=(.)"?.*', text, re.IGNORECASE)
    if declared:
        delimiter = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]  # The rows keep their numbers.
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _delimiter_score(text, candidate, headings))
    check_count(source.name, text.count(delimiter) + text.count("\n"))

    sheet = Sheet(source.name, "", delimiter)
    number = 0
    # An empty line is added at the end. It comes back as an empty last row, unless a quote was left open.
    lines = itertools.chain(io.StringIO(text.rstrip("\n") + "\n"), ["\n"])
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
            sheet.add(number, [_GUARDED.sub(r"\1", cell) if "'" in cell else cell for cell in cells])
    except (csv.Error, ValueError) as failure:
        raise refuse(sheet.location(number + 1), f"not a table ({failure}); is a quote left open?") from None
    if sheet.rows and sheet.rows[-1][0] == number:
        raise refuse(sheet.location(number), 'a quote (") is opened here and never closed; close or remove it')
    return sheet


def _delimiter_score(text: str, delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    """The best delimiter sets most known headings apart in one row. Among equals, it gives the most cells."""
    lines = text[:SAMPLE_CHARACTERS].split("\n")[:SAMPLE_LINES]
    rows = [line.split(delimiter) for line in lines]
    most_headings = max(sum(folded(cell) in headings for cell in row) for row in rows)
    cell_count = sum(map(len, rows))
    return most_headings, cell_count
