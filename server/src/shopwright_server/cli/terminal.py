"""Prints for people. A user's text is printed as text: never as markup, and never as control codes."""

import sys
from collections.abc import Iterable, Sequence
from typing import Protocol

from shopwright._server_api.text import number, plain, table

__all__ = ["complain", "number", "plain", "print_faults", "print_table", "print_warnings", "remark"]


class _Remark(Protocol):
    @property
    def field(self) -> str: ...
    @property
    def message(self) -> str: ...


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
    print(table(header, rows))
