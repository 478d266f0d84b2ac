"""Collects everything that is wrong with a request, so that the caller hears it all at once."""

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Protocol, TypeVar

from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper

from shopwright import v1

LARGEST_NUMBER = 1e15
"""No number in a request may be larger. Whole numbers stay exact in a double up to here."""
_MOST_SUGGESTIONS = 50
"""After this many errors no more ids are suggested, since each suggestion compares against every known id."""
_LONGEST_QUOTE = 80
"""A message quotes this many characters of a user's text, which is enough to recognise it and fits a line."""
_MOST_IDS_LISTED = 8
"""A message lists the known ids only if there are at most this many, since a longer list would bury the fault."""

T = TypeVar("T")


class BadInputError(Exception):
    """The request cannot be solved as it stands."""

    def __init__(self, faults: Iterable[v1.Finding]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)


class _Named(Protocol):
    """A _Named is any item of a request that has an id."""

    id: str


def quoted(text: str) -> str:
    """Returns a user's text fit for a message: short, and with control characters spelt out."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def shown(number: float) -> str:
    return f"{float(number):.12g}"


class Faults:
    """Faults collects a request's errors and warnings, each under the path of its field.

    In every method, `of` names the thing concerned, as in "job 'A'".
    """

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
            advice = "give a finite number"
        elif value > at_most:
            advice = f"give at most {shown(at_most)}"
            if at_most == LARGEST_NUMBER:
                advice += ", in a larger unit"
        elif positive:
            advice = "give a number above 0"
        else:
            advice = f"give at least {shown(at_least)}"
        field_name = field.rpartition(".")[2]
        self.error(field, f"{field_name} is {shown(value)}; {advice}", of)
        return min(max(at_least, 1.0), at_most)

    def signed(self, field: str, value: float, of: str = "") -> float:
        """Works like `number`, but allows negative values."""
        return self.number(field, value, of, at_least=-LARGEST_NUMBER)

    def choice(self, field: str, value: int, enum: EnumTypeWrapper, *, required: bool = False) -> bool:
        """Returns whether `value` is a member of the enum that may be used, and reports it if not."""
        if value in enum.values() and (value or not required):
            return True
        names = ", ".join(name for name, number in enum.items() if number)
        fault = f"unknown value {value}" if value else "missing"
        self.error(field, f"{fault}; give one of {names}")
        return False

    def index(self, field: str, kind: str, items: Iterable[_Named], of: str = "") -> dict[str, int]:
        """Returns the items' positions by id, and reports each id that is missing or repeated."""
        positions: dict[str, int] = {}
        for position, item in enumerate(items):
            name = item.id
            if not name:
                self.error(f"{field}[{position}].id", f"this {kind} has no id; give it one", of)
            elif name in positions:
                message = f"{kind} {quoted(name)} is already {field}[{positions[name]}]; give each its own id"
                self.error(f"{field}[{position}].id", message, of)
            else:
                positions[name] = position
        return positions

    def lookup(self, field: str, kind: str, name: str, known: Mapping[str, T], of: str = "") -> T | None:
        """Returns what `known` has under `name`, or None after reporting that it has nothing."""
        found = known.get(name)
        if found is None:
            fault = f"unknown {kind} {quoted(name)}" if name else f"no {kind} is named"
            self.error(field, f"{fault}; {self._advice_for_unknown(kind, name, known)}", of)
        return found

    def _advice_for_unknown(self, kind: str, name: str, known: Collection[str]) -> str:
        if name and len(self.errors) < _MOST_SUGGESTIONS:
            by_folded_id = {known_id.casefold()[:_LONGEST_QUOTE]: known_id for known_id in known}
            closest = difflib.get_close_matches(name.casefold()[:_LONGEST_QUOTE], by_folded_id, n=1)
            if closest:
                return f"did you mean {quoted(by_folded_id[closest[0]])}?"
        if 0 < len(known) <= _MOST_IDS_LISTED:
            return f"use one of {', '.join(map(quoted, known))}"
        return f"define it, or name another {kind}"
