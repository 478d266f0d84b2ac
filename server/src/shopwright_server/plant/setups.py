"""Reads setup tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from shopwright import v1
from shopwright_server.faults import Faults, quoted

_MOST_PAIRS = 20_000_000  # tables times listed families squared: searches hold them all


class Changeover(NamedTuple):
    duration: float = 0.0
    cost: float = 0.0
    forbidden: bool = False


NO_CHANGEOVER = Changeover()


@dataclass(frozen=True, eq=False)
class SetupTable:
    place: int
    """In the request's list."""
    default: Changeover
    listed: dict[tuple[str, str], Changeover]

    def between(self, before: str, after: str) -> Changeover:
        if not before or not after:
            return NO_CHANGEOVER
        return self.listed.get((before, after), NO_CHANGEOVER if before == after else self.default)

    @property
    def changeovers(self) -> list[Changeover]:
        return [self.default, *self.listed.values()]


def read_setup_tables(faults: Faults, field: str, given: Sequence[v1.SetupTable]) -> dict[str, SetupTable]:
    """`field` is the path of the list. A table's `needs` are left to the problem."""
    tables = [_read_table(faults, f"{field}[{place}]", place, each) for place, each in enumerate(given)]
    families = len({family for table in tables for pair in table.listed for family in pair})
    if len(tables) * families**2 > _MOST_PAIRS:
        size = f"{len(tables)} tables over {families} listed families pass the limit of {_MOST_PAIRS:,} pairs"
        faults.error(field, f"{size}; merge families, or leave pairs to default_duration")
    return {name: tables[place] for name, place in faults.index(field, "setup table", given).items()}


def read_machine_table(
    faults: Faults, path: str, machine: Any, tables: dict[str, SetupTable], of: str
) -> SetupTable | None:
    """From the machine's `setup_table`; its `initial_family` needs one."""
    if machine.setup_table:
        return faults.lookup(f"{path}.setup_table", "setup table", machine.setup_table, tables, of)
    if machine.initial_family:
        faults.error(f"{path}.initial_family", "it needs a setup_table; name one, or leave this out", of)
    return None


def _read_table(faults: Faults, path: str, place: int, given: v1.SetupTable) -> SetupTable:
    of = f"setup table {quoted(given.id)}"
    default = faults.number(f"{path}.default_duration", given.default_duration, of)
    listed: dict[tuple[str, str], Changeover] = {}
    for number, setup in enumerate(given.setups):
        where = f"{path}.setups[{number}]"
        pair = (setup.from_family, setup.to_family)
        if not all(pair):
            faults.error(f"{where}.{'to_family' if pair[0] else 'from_family'}", "a family is missing; name it", of)
        elif pair in listed:
            faults.error(where, f"{quoted(pair[0])} to {quoted(pair[1])} is listed twice; keep one", of)
        duration = 0.0 if pair[0] == pair[1] else default
        if setup.HasField("duration"):
            duration = faults.number(f"{where}.duration", setup.duration, of)
        listed[pair] = Changeover(duration, faults.number(f"{where}.cost", setup.cost, of), setup.forbidden)
    return SetupTable(place, Changeover(default), listed)
