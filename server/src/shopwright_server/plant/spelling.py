"""Finds the name that another is a slip of the hand for."""

import re
from collections.abc import Iterable, Iterator

_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+|\d+")
_SHORTEST_WORD = 4
"""Shorter words are often codes, such as PE and PP, in which one letter makes another thing."""
_LONGEST_NAME = 80
"""A longer name is not typed by hand, and would have many variants."""


class Spellings:
    """Spellings knows some names, and finds one that differs from another only in case, separators or one letter.

    Digits and the first letters of words must agree, since "grade-2" and "HDPE" are no slips for "grade-1" and "LDPE".
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._names: dict[str, list[str]] = {}
        for name in names:
            for variant in _variants(name):
                self._names.setdefault(variant, []).append(name)

    def meant_by(self, name: str) -> str | None:
        alike = (known for variant in _variants(name) for known in self._names.get(variant, ()))
        return next((known for known in alike if known != name), None)


def _variants(name: str) -> Iterator[str]:
    """Yields the name without case and separators, and then that without each letter that may be a slip."""
    words = [word.casefold() for word in _WORD.findall(name)]
    if not words or len(name) > _LONGEST_NAME:
        return
    # Numbers stay apart, so that "1.5" is not taken for "15".
    words = [f"{word}." if word.isdecimal() else word for word in words]
    whole = "".join(words)
    yield whole

    first = 0
    for word in words:
        if len(word) >= _SHORTEST_WORD and word.isalpha():
            for place in range(first + 1, first + len(word)):
                yield whole[:place] + whole[place + 1 :]
        first += len(word)
