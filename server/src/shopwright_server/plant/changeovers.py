"""Setup tables as arrays, for kernels and models."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner
from shopwright_server.plant.setups import NO_CHANGEOVER, SetupTable

NO_FAMILY = -1
NO_TABLE = -1
FORBIDDEN = -1
"""In place of a duration."""


class Changeovers(NamedTuple):
    """Entry 0 is no changeover. Each table then has its default, and a square for the `listed` families."""

    listed: int
    duration: Ints
    cost: Floats


def number_families(tables: Iterable[SetupTable], others: Iterable[str]) -> dict[str, int]:
    """Listed families come first, so that many unlisted ones cost no memory. The empty name is no family."""
    names = [*(family for table in tables for pair in table.listed for family in pair), *others]
    return {name: number for number, name in enumerate(dict.fromkeys(filter(None, names)))} | {"": NO_FAMILY}


def build_changeovers(
    tables: Sequence[SetupTable], families: dict[str, int], steps: Callable[[float], int]
) -> Changeovers:
    """A table's number is its place in `tables`. `steps` puts a duration on the time grid."""
    listed = len({family for table in tables for pair in table.listed for family in pair})
    size = 1 + listed**2
    duration = np.zeros(1 + len(tables) * size, dtype=np.int64)
    cost = np.zeros(1 + len(tables) * size)
    for number, table in enumerate(tables):
        first = 1 + number * size
        duration[first : first + size] = steps(table.default.duration)
        duration[first + 1 : first + size : listed + 1] = NO_CHANGEOVER.duration
        entries = [first + 1 + families[before] * listed + families[after] for before, after in table.listed]
        duration[entries] = [FORBIDDEN if each.forbidden else steps(each.duration) for each in table.listed.values()]
        cost[entries] = [each.cost for each in table.listed.values()]
    return Changeovers(listed, duration, cost)


def plain_entry(listed: int, table: int, before: int, after: int) -> int:
    """Where the changeover stands in the arrays."""
    if table == NO_TABLE or before == NO_FAMILY or after == NO_FAMILY:
        return 0
    first = 1 + table * (1 + listed * listed)
    if before < listed and after < listed:
        return first + 1 + before * listed + after
    return 0 if before == after else first


entry = inner(plain_entry)
"""The same for kernels."""
