"""Collects everything that is wrong with a request, so that the caller hears it all at once."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Protocol, TypeVar

from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper

from shopwright import v1

LARGEST_NUMBER = 1e15  # whole numbers stay exact in a double up to here
_MOST_SUGGESTIONS = 50  # each one compares against every known id
_LONGEST_QUOTE = 80

T = TypeVar("T")


class BadInputError(Exception):
    """The request cannot be solved as it stands."""

    def __init__(self, faults: Iterable[v1.Finding]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)


class _Named(Protocol):
    id: str


def quoted(text: str) -> str:
    """A user's text, fit for a message: short, and with control characters spelt out."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def shown(number: float) -> str:
    return f"{float(number):.12g}"


class Faults:
    """Errors and warnings by field path. `of` names the thing concerned, as in "job 'A'"."""

    def __init__(self) -> None:
        self.errors: list[v1.Finding] = []
        self.warnings: list[v1.Finding] = []

    def error(self, field: str, message: str, of: str = "") -> None:
        self.errors.append(v1.Finding(field=field, message=f"{of}: {message}" if of else message))

    def warn(self, field: str, message: str, of: str = "") -> None:
        self.warnings.append(v1.Finding(field=field, message=f"{of}: {message}" if of else message))

    def raise_errors(self) -> None:
        if self.errors:
            raise BadInputError(self.errors)

    def number(
        self,
        field: str,
        value: float,
        of: str = "",
        *,
        at_least: float = 0.0,
        at_most: float = LARGEST_NUMBER,
        positive: bool = False,
    ) -> float:
        """Returns `value`, or a harmless stand-in after reporting it, so that reading can go on."""
        if at_least <= value <= at_most and (value > 0 or not positive):
            return value
        if not math.isfinite(value):
            way_out = "give a finite number"
        elif value > at_most:
            way_out = f"give at most {shown(at_most)}" + (", in a larger unit" if at_most == LARGEST_NUMBER else "")
        else:
            way_out = "give a number above 0" if positive else f"give at least {shown(at_least)}"
        self.error(field, f"{field.rpartition('.')[2]} is {shown(value)}; {way_out}", of)
        return min(max(at_least, 1.0), at_most)

    def signed(self, field: str, value: float, of: str = "") -> float:
        return self.number(field, value, of, at_least=-LARGEST_NUMBER)

    def choice(self, field: str, value: int, enum: EnumTypeWrapper, *, required: bool = False) -> bool:
        """True when `value` is a member of the enum that may be used."""
        if value in enum.values() and (value or not required):
            return True
        names = ", ".join(name for name, number in enum.items() if number)
        self.error(field, f"{f'unknown value {value}' if value else 'missing'}; give one of {names}")
        return False

    def index(self, field: str, kind: str, items: Iterable[_Named], of: str = "") -> dict[str, int]:
        """Positions by id, with an error for each id that is missing or repeated."""
        positions: dict[str, int] = {}
        for position, item in enumerate(items):
            name = item.id
            if not name:
                self.error(f"{field}[{position}].id", f"this {kind} has no id; give it one", of)
            elif positions.setdefault(name, position) != position:
                message = f"{kind} {quoted(name)} is already {field}[{positions[name]}]; give each its own id"
                self.error(f"{field}[{position}].id", message, of)
        return positions

    def lookup(self, field: str, kind: str, name: str, known: Mapping[str, T], of: str = "") -> T | None:
        found = known.get(name)
        if found is None:
            fault = f"unknown {kind} {quoted(name)}" if name else f"no {kind} is named"
            self.error(field, f"{fault}; {self._way_out(kind, name, known)}", of)
        return found

    def _way_out(self, kind: str, name: str, known: Collection[str]) -> str:
        if name and len(self.errors) < _MOST_SUGGESTIONS:
            folded = {other.casefold()[:_LONGEST_QUOTE]: other for other in known}
            for close in difflib.get_close_matches(name.casefold()[:_LONGEST_QUOTE], folded, n=1):
                return f"did you mean {quoted(folded[close])}?"
        if 0 < len(known) <= 8:
            return f"use one of {', '.join(map(quoted, known))}"
        return f"define it, or name another {kind}"
