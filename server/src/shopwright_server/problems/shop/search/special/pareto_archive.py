"""Keeps the job orders that a search has visited and that no other dominates in the goal's metrics.

A search for one goal times millions of orders. Keeping these fills a Pareto front at almost no cost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Flags, Floats, Ints, inner

_CAPACITY = 32
"""The archive holds this many orders. Each order visited is compared with them, so more would slow the search."""


class ParetoArchive(NamedTuple):
    """A ParetoArchive holds non-dominated job orders, one in each row, in arrays that a kernel can fill."""

    slots: Ints
    """These are the slots of the metrics compared, all minimised. It is empty when there is nothing to trade."""
    values: Floats
    """A row holds one order's value of each metric, or infinities if it is free."""
    orders: Ints
    fresh: Flags
    """A row is fresh until `take_fresh` has given it out."""


def new_pareto_archive(goal: Goal, jobs: int) -> ParetoArchive:
    slots = sorted(metric.slot for metric in goal.metrics) if len(goal.metrics) > 1 else []
    return ParetoArchive(
        slots=np.array(slots, dtype=np.int64),
        values=np.full((_CAPACITY, len(slots)), np.inf),
        orders=np.zeros((_CAPACITY, jobs), dtype=np.int64),
        fresh=np.zeros(_CAPACITY, dtype=np.bool_),
    )


def take_fresh(archive: ParetoArchive, most: int) -> Iterator[Ints]:
    """Yields up to `most` orders that it has not yielded before."""
    for row in np.flatnonzero(archive.fresh)[:most]:
        archive.fresh[row] = False
        yield archive.orders[row].copy()


@inner
def add_to_archive(archive: ParetoArchive, values: Floats, order: Ints) -> None:
    """Drops the orders that this one dominates, and stores it unless another is as good or no row is free."""
    free_row = -1
    for row in range(len(archive.fresh)):
        better_in_one = worse_in_one = False
        for column in range(len(archive.slots)):
            value = values[archive.slots[column]]
            better_in_one |= value < archive.values[row, column]
            worse_in_one |= value > archive.values[row, column]
        if not better_in_one:
            return
        if not worse_in_one:
            archive.fresh[row] = False
            for column in range(len(archive.slots)):
                archive.values[row, column] = np.inf
            if free_row < 0:
                free_row = row

    if free_row >= 0:
        archive.fresh[free_row] = True
        for column in range(len(archive.slots)):
            archive.values[free_row, column] = values[archive.slots[column]]
        for position in range(len(order)):
            archive.orders[free_row, position] = order[position]
