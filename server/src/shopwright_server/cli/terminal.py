"""Prints for people. A user's text is printed as text: never as markup, and never as control codes."""

import sys
from collections.abc import Iterable, Sequence
from typing import Protocol

from shopwright._server_api.text import number, plain, table

__all__ = ["complain", "number", "plain", "print_faults", "print_table", "print_warnings", "quoted", "remark"]

_LONGEST_QUOTE = 80
"""A message repeats only so many letters of what the user typed, which is about a line."""


class _Remark(Protocol):
    """A remark is a message about a field: a `Fault` or a `v1.Finding`."""

    @property
    def field(self) -> str: ...
    @property
    def message(self) -> str: ...


def remark(finding: _Remark) -> str:
    return plain(f"{finding.field}: {finding.message}" if finding.field else finding.message)


def quoted(text: str) -> str:
    return repr(text[:_LONGEST_QUOTE])


def complain(text: str) -> None:
    print(f"error: {plain(text)}", file=sys.stderr)


def print_faults(faults: Iterable[_Remark]) -> None:
    for fault in faults:
        complain(remark(fault))


def print_warnings(warnings: Iterable[_Remark]) -> None:
    for warning in warnings:
        print(f"warning: {remark(warning)}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(table(header, rows))
