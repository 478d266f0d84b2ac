"""Text for people. A user's text is printed as text: never as markup, and never as control codes."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Sequence
from datetime import datetime

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_MOST_LISTED = 30


def plain(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".") if abs(value) >= 0.1 or not value else f"{value:.4g}"


def folded(name: str) -> str:
    """Without case, spaces and punctuation: "Due Date", "due_date" and "dueDate" are one name."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def closest(name: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {each.lower(): each for each in known}
    close = difflib.get_close_matches(name[:80].lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[close[0]] if close else None


def suggestion(name: str, known: Collection[str], otherwise: str = "check the spelling") -> str:
    ending = [each for each in known if each.lower().endswith(f"_{name.lower()}")]
    if 0 < len(ending) < 4:
        return f"did you mean {' or '.join(map(repr, ending))}?"
    if close := closest(name, known):
        return f"did you mean {close!r}?"
    return f"use one of {', '.join(known)}" if 0 < len(known) <= _MOST_LISTED else otherwise


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Numbers stand to the right and text to the left."""
    cells = [[cell_text(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    right = [any(type(row[place]) in (int, float) for row in rows) for place in range(len(header))]
    lines = []
    for row in cells:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        parts = zip(row, gaps, right, strict=True)
        lines.append("  ".join(gap + cell if flush else cell + gap for cell, gap, flush in parts).rstrip())
    return "\n".join(lines)


def cell_text(value: object) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, datetime):
        return f"{value:%a %Y-%m-%d %H:%M}" + (f":{value:%S}" if value.second else "")
    return number(value) if isinstance(value, int | float) else plain(str(value))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
