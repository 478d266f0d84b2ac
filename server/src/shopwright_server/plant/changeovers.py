"""Lays out setup tables as arrays, for kernels and models."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner
from shopwright_server.plant.setups import NO_CHANGEOVER, SetupTable

NO_FAMILY = -1
"""This is the family number of a job or machine that has no family."""

NO_TABLE = -1
"""This is the table number of a machine that has no setup table."""

FORBIDDEN = -1
"""This stands in place of the duration of a changeover that is not allowed."""


class Changeovers(NamedTuple):
    """Changeovers holds all setup tables in two flat arrays, which `entry` indexes.

    Entry 0 is no changeover. Each table then has its default, and a square for the `listed` families.
    """

    listed: int
    """This many families are named in some table. They have the lowest numbers."""
    duration: Ints
    """A duration is in time steps, or is FORBIDDEN."""
    cost: Floats


def number_families(tables: Iterable[SetupTable], others: Iterable[str]) -> dict[str, int]:
    """Gives each family a number. Listed families come first, so that many unlisted ones cost no memory."""
    listed = [family for table in tables for family in table.families]
    distinct_names = dict.fromkeys(name for name in (*listed, *others) if name)
    numbers = {name: number for number, name in enumerate(distinct_names)}
    numbers[""] = NO_FAMILY
    return numbers


def build_changeovers(
    tables: Sequence[SetupTable], families: dict[str, int], steps: Callable[[float], int]
) -> Changeovers:
    """A table's number is its index in `tables`. `steps` puts a duration on the time grid."""
    listed = len({family for table in tables for family in table.families})
    table_size = 1 + listed**2
    duration = np.zeros(1 + len(tables) * table_size, dtype=np.int64)
    cost = np.zeros(1 + len(tables) * table_size)
    for number, table in enumerate(tables):
        default_entry = 1 + number * table_size
        square = default_entry + 1
        end = default_entry + table_size
        duration[default_entry:end] = steps(table.default.duration)
        diagonal = slice(square, end, listed + 1)
        duration[diagonal] = NO_CHANGEOVER.duration

        cells = [families[before] * listed + families[after] for before, after in table.listed]
        entries = square + np.array(cells, dtype=np.int64)
        setups = table.listed.values()
        in_steps = {setup: FORBIDDEN if setup.forbidden else steps(setup.duration) for setup in table.changeovers}
        duration[entries] = [in_steps[setup] for setup in setups]
        cost[entries] = [setup.cost for setup in setups]
    return Changeovers(listed, duration, cost)


def plain_entry(listed: int, table: int, before: int, after: int) -> int:
    """The index in the arrays of a table's changeover from family `before` to family `after`."""
    if table == NO_TABLE or before == NO_FAMILY or after == NO_FAMILY:
        return 0
    default_entry = 1 + table * (1 + listed * listed)
    if before < listed and after < listed:
        return default_entry + 1 + before * listed + after
    return 0 if before == after else default_entry


entry = inner(plain_entry)
"""This is `plain_entry`, compiled for kernels."""
