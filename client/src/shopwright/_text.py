"""Text for people. A user's text is printed as text: never as markup, and never as control codes."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Sequence
from datetime import datetime

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

BEST_ATTEMPT = "best_attempt: "
"""This code begins each warning that names a rule which the best attempt broke. Programs rely on it."""

MOST_QUOTED = 80
"""A message quotes at most this many characters of a user's text: enough to find it, and about one line."""
_MOST_LISTED = 30
"""A message lists the valid names only up to this many, since a longer list would bury the fault."""
_MOST_GUESSES = 3
"""A message offers at most this many names that end in the given word; more would hardly narrow the choice."""
_USUAL_SIMILARITY = 0.6
"""Two names are close from this similarity on, which is the default of `difflib`."""
_SMALLEST_IN_DECIMALS = 0.1
"""Below this, four decimals would show fewer than four significant digits."""


def plain(text: str) -> str:
    """Writes control characters as escapes."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def number(value: float) -> str:
    if abs(value) >= _SMALLEST_IN_DECIMALS or not value:
        return f"{value:,.4f}".rstrip("0").rstrip(".")
    return f"{value:.4g}"


def folded(name: str) -> str:
    """Drops case, spaces and punctuation, so that "Due Date", "due_date" and "dueDate" are one name."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def closest(name: str, known: Collection[str], cutoff: float = _USUAL_SIMILARITY) -> str | None:
    """Returns the known name that is most like `name`, if their similarity, from 0 to 1, reaches `cutoff`."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name[:MOST_QUOTED].lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[close[0]] if close else None


def suggestion(name: str, known: Collection[str], otherwise: str = "check the spelling") -> str:
    """Returns the advice that ends a message about an unknown name."""
    same_ending = [candidate for candidate in known if candidate.lower().endswith(f"_{name.lower()}")]
    if 0 < len(same_ending) <= _MOST_GUESSES:
        return f"did you mean {' or '.join(map(repr, same_ending))}?"
    if close := closest(name, known):
        return f"did you mean {close!r}?"
    if 0 < len(known) <= _MOST_LISTED:
        return f"use one of {', '.join(known)}"
    return otherwise


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Lays out a table in which numbers stand to the right and text to the left."""
    texts = [[cell_text(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    numeric = [any(type(row[column]) in (int, float) for row in rows) for column in range(len(header))]

    lines = []
    for row_texts in texts:
        padded = []
        for text, width, is_numeric in zip(row_texts, widths, numeric, strict=True):
            gap = " " * (width - _width(text))
            padded.append(gap + text if is_numeric else text + gap)
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def cell_text(value: object) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, datetime):
        return f"{value:%a %Y-%m-%d %H:%M:%S}" if value.second else f"{value:%a %Y-%m-%d %H:%M}"
    return number(value) if isinstance(value, int | float) else plain(str(value))


def _width(text: str) -> int:
    """Counts a terminal's columns: none for a combining mark, and two for a wide East Asian character."""
    if text.isascii():
        return len(text)
    width = 0
    for character in text:
        if not unicodedata.combining(character):
            width += 2 if unicodedata.east_asian_width(character) in "WF" else 1
    return width
