"""The job orders that a search has passed and that none of the others beats in all of the goal's metrics.

A search for one goal times millions of orders. Keeping these fills a Pareto front at almost no cost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Flags, Floats, Ints, inner

_ROWS = 32


class ParetoArchive(NamedTuple):
    slots: Ints
    """Of the metrics compared, which are all minimised. Empty when there is nothing to trade."""
    values: Floats
    """Infinite in a row that is free."""
    orders: Ints
    fresh: Flags


def new_pareto_archive(goal: Goal, jobs: int) -> ParetoArchive:
    slots = np.array(sorted(metric.slot for metric in goal.metrics) if len(goal.metrics) > 1 else [], dtype=np.int64)
    orders = np.zeros((_ROWS, jobs), dtype=np.int64)
    return ParetoArchive(slots, np.full((_ROWS, len(slots)), np.inf), orders, np.zeros(_ROWS, dtype=np.bool_))


def take_fresh(archive: ParetoArchive, most: int) -> Iterator[Ints]:
    for row in np.flatnonzero(archive.fresh)[:most]:
        archive.fresh[row] = False
        yield archive.orders[row].copy()


@inner
def add_to_archive(archive: ParetoArchive, values: Floats, order: Ints) -> None:
    free = -1
    for row in range(len(archive.fresh)):
        better = worse = False
        for column in range(len(archive.slots)):
            better |= values[archive.slots[column]] < archive.values[row, column]
            worse |= values[archive.slots[column]] > archive.values[row, column]
        if not better:
            return
        if not worse:
            archive.fresh[row], free = False, row if free < 0 else free
            for column in range(len(archive.slots)):
                archive.values[row, column] = np.inf
    if free >= 0:
        archive.fresh[free] = True
        for column in range(len(archive.slots)):
            archive.values[free, column] = values[archive.slots[column]]
        for place in range(len(order)):
            archive.orders[free, place] = order[place]
