"""Finds the cells and rows of a table that a finding is about."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from shopwright import v1
from shopwright._files.headings import CellPosition
from shopwright._files.records import Record, locate
from shopwright.errors import Fault, InvalidRequestError

_MOST_ROWS = 4
"""A finding names at most so many rows of a plan. An overlap needs two, and many more would hide the message."""

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NAMED = re.compile(rf"\b(job|order|product|facility) ({_QUOTED})(?:, operation ({_QUOTED}))?")
"""A message names what it is about like this, with the ids as Python quotes them."""

_NOUN_OF_FIELD = {"job": "job", "order": "order", "product": "product", "id": "facility"}


@dataclass
class Origin:
    """An Origin knows which cell each field of a message came from."""

    document: object = None

    def located(self, finding: Fault | v1.Finding) -> Fault:
        """Returns the finding with its cell in place of its field's path, where the cell is known."""
        cell_position = locate(self.document, finding.field.removeprefix("solution."))
        return Fault(str(cell_position) if cell_position else finding.field, finding.message)

    @contextmanager
    def locating_faults(self) -> Iterator[None]:
        try:
            yield
        except InvalidRequestError as refusal:
            raise InvalidRequestError(map(self.located, refusal.faults)) from None

    def rows_named_in(self, message: str) -> str:
        """Words the rows of a plan that hold the operations, jobs or orders which the message names, if any."""
        found: list[CellPosition] = []
        for names in _NAMED.findall(message):
            found += self._plan_rows.get(names, ())
        numbers = list(dict.fromkeys(position.row for position in found))
        if not numbers:
            return ""
        first, *others = numbers[:_MOST_ROWS]
        parts = [found[0].sheet.location(first), *(f"row {number}" for number in others)]
        if len(numbers) > _MOST_ROWS:
            parts.append(f"{len(numbers) - _MOST_ROWS:,} more")
        *before, last = parts
        return f"{', '.join(before)} and {last}" if before else last

    @cached_property
    def _plan_rows(self) -> dict[tuple[str, str, str], list[CellPosition]]:
        """The key is a noun, its quoted id, and a quoted operation or nothing."""
        rows = defaultdict(list)
        for record in _plan_records(self.document):
            for field, noun in _NOUN_OF_FIELD.items():
                if field in record and record.cell_position:
                    rows[noun, repr(record[field]), ""].append(record.cell_position)
                    if "operation" in record:
                        rows[noun, repr(record[field]), repr(record["operation"])].append(record.cell_position)
        return rows


def _plan_records(solution: object) -> Iterator[Record]:
    if isinstance(solution, Record):
        for plan in solution.values():
            for items in plan.values():
                yield from (item for item in items if isinstance(item, Record))
