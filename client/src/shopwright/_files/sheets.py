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

_DELIMITERS = ",;\t|"
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff"))
# A spreadsheet runs a cell that starts like this, and it may split cells at other marks than we did.
_FORMULA = re.compile(r"((?:^|[;\t\r\n]) *)(?='*[=+\-@])")
_GUARDED = re.compile(r"((?:^|[;\t\r\n]) *)'(?='*[=+\-@])")


@dataclass
class Sheet:
    file: str
    name: str
    """Empty for delimited text."""
    delimiter: str = ""
    rows: list[tuple[int, list[object]]] = field(default_factory=list)
    """Those that hold something, with their numbers from 1. An empty cell is None."""
    cell_count: int = 0

    def add(self, number: int, cells: Iterable[object]) -> None:
        row = [tidy(cell) or None if isinstance(cell, str) else cell for cell in cells]
        self.cell_count += len(row) + 1
        check_count(self.file, self.cell_count)
        while row and row[-1] is None:
            row.pop()
        if row:
            self.rows.append((number, row))

    def place(self, row: int | None = None, column: str = "") -> str:
        parts = [self.file, self.name and f"sheet {self.name}", row and f"row {row}", column and f"column {column}"]
        return ", ".join(part for part in parts if part)


def first_column(rows: Iterable[tuple[int, list[object]]]) -> int:
    """The first one that holds something."""
    return min((next(at for at, cell in enumerate(cells) if cell is not None) for _, cells in rows), default=0)


def tidy(text: str) -> str:
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ").strip()


def guarded(text: str) -> str:
    """With an apostrophe wherever a spreadsheet would see a formula. `read_delimited` takes it off again."""
    return _FORMULA.sub(r"\1'", text)


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def read_delimited(source: Source, headings: Collection[str]) -> Sheet:
    """The delimiter is the one that sets most of the known (folded) `headings` apart."""
    text = source.text().replace("\0", "")
    declared = re.match(r'\s*"?sep=(.)"?.*', text, re.IGNORECASE)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda each: _fit(text, each, headings))
    check_count(source.name, text.count(delimiter) + text.count("\n"))
    sheet = Sheet(source.name, "", delimiter)
    number = 0
    # A last line of our own comes back as a row of its own unless a quote was left open.
    lines = itertools.chain(io.StringIO(text.rstrip("\n") + "\n"), ["\n"])
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
            sheet.add(number, [_GUARDED.sub(r"\1", cell) if "'" in cell else cell for cell in cells])
    except (csv.Error, ValueError) as failure:
        raise refuse(sheet.place(number + 1), f"not a table ({failure}); is a quote left open?") from None
    if sheet.rows and sheet.rows[-1][0] == number:
        raise refuse(sheet.place(number), 'a quote (") is opened here and never closed; close or remove it')
    return sheet


def _fit(text: str, delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    rows = [line.split(delimiter) for line in text[:20_000].split("\n")[:60]]
    return max(sum(folded(cell) in headings for cell in row) for row in rows), sum(map(len, rows))
