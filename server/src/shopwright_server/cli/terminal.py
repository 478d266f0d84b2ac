"""Prints for people. A user's text is printed as text: never as markup, and never as control codes."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import Protocol

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _Remark(Protocol):
    @property
    def field(self) -> str: ...
    @property
    def message(self) -> str: ...


def plain(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 or not value else f"{value:.4g}"


def remark(each: _Remark) -> str:
    return plain(f"{each.field}: {each.message}" if each.field else each.message)


def complain(text: str) -> None:
    print(f"error: {plain(text)}", file=sys.stderr)


def print_faults(faults: Iterable[_Remark]) -> None:
    for fault in faults:
        complain(remark(fault))


def print_warnings(warnings: Iterable[_Remark]) -> None:
    for warning in warnings:
        print(f"warning: {remark(warning)}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Numbers stand to the right and text to the left."""
    cells = [[number(cell) if isinstance(cell, int | float) else plain(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    right = [any(isinstance(row[place], int | float) for row in rows) for place in range(len(header))]
    for row in (header, *cells):
        parts = zip(row, widths, right, strict=True)
        print("  ".join(cell.rjust(width) if flush else cell.ljust(width) for cell, width, flush in parts).rstrip())
