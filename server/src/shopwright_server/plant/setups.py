"""Reads setup tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import Any, NamedTuple

from shopwright import v1
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted

_MOST_PAIRS = 20_000_000
"""This caps the tables times the square of the listed families. Searches hold all those pairs, at 16 bytes each."""


class Changeover(NamedTuple):
    """A Changeover is what it takes to switch a machine from one family to another, in the caller's units."""

    duration: float = 0.0
    cost: float = 0.0
    forbidden: bool = False


NO_CHANGEOVER = Changeover()


@dataclass(frozen=True, eq=False)
class SetupTable:
    """A SetupTable gives the changeover between any two families."""

    place: int
    """This is the table's index in the request's list."""
    default: Changeover
    """This applies between two different families whose pair is not listed."""
    listed: dict[tuple[str, str], Changeover]
    """The key is the family before and the family after."""

    def between(self, before: str, after: str) -> Changeover:
        if not before or not after:
            return NO_CHANGEOVER
        return self.listed.get((before, after), NO_CHANGEOVER if before == after else self.default)

    @cached_property
    def changeovers(self) -> list[Changeover]:
        """Each distinct changeover stands once."""
        return list(dict.fromkeys([self.default, *self.listed.values()]))

    @cached_property
    def families(self) -> list[str]:
        """Each listed family stands once, in the order in which they are first named."""
        return list(dict.fromkeys(chain.from_iterable(self.listed)))


def read_setup_tables(faults: Faults, field: str, given: Sequence[v1.SetupTable]) -> dict[str, SetupTable]:
    """Reads the list of tables at the path `field`. A table's `needs` are left to the problem."""
    tables = [_read_table(faults, f"{field}[{index}]", index, table) for index, table in enumerate(given)]
    families = len({family for table in tables for family in table.families})
    if len(tables) * families**2 > _MOST_PAIRS:
        size = f"{len(tables)} tables over {families} listed families pass the limit of {_MOST_PAIRS:,} pairs"
        faults.error(field, f"{size}; merge families, or leave pairs to default_duration")
    return {name: tables[index] for name, index in faults.index(field, "setup table", given).items()}


def read_machine_table(
    faults: Faults, path: str, machine: Any, tables: dict[str, SetupTable], of: str
) -> SetupTable | None:
    """Looks up the machine's `setup_table`. A machine with an `initial_family` must have one."""
    if machine.setup_table:
        return faults.lookup(f"{path}.setup_table", "setup table", machine.setup_table, tables, of)
    if machine.initial_family:
        faults.error(f"{path}.initial_family", "it needs a setup_table; name one, or leave this out", of)
    return None


def _read_table(faults: Faults, path: str, index: int, given: v1.SetupTable) -> SetupTable:
    of = f"setup table {quoted(given.id)}"
    default = faults.number(f"{path}.default_duration", given.default_duration, of)
    listed: dict[tuple[str, str], Changeover] = {}
    # A table may have a million rows, so equal changeovers share one object, and only a fault spells out its path.
    changeover = cache(Changeover)
    for number, setup in enumerate(given.setups):
        pair = (setup.from_family, setup.to_family)
        before, after = pair
        if not before or not after:
            missing = "to_family" if before else "from_family"
            faults.error(f"{path}.setups[{number}].{missing}", "a family is missing; name it", of)
        elif pair in listed:
            fault = f"{quoted(before)} to {quoted(after)} is listed twice; keep one"
            faults.error(f"{path}.setups[{number}]", fault, of)

        duration = setup.duration
        if not duration and not setup.HasField("duration"):
            duration = 0.0 if before == after else default
        cost = setup.cost
        if not (0 <= duration <= LARGEST_NUMBER and 0 <= cost <= LARGEST_NUMBER):
            duration = faults.number(f"{path}.setups[{number}].duration", duration, of)
            cost = faults.number(f"{path}.setups[{number}].cost", cost, of)
        listed[pair] = changeover(duration, cost, setup.forbidden)
    return SetupTable(index, Changeover(default), listed)
