"""The job orders that a search has passed and that none of the others beats in all of the goal's metrics.

A search for one goal times millions of orders. Keeping these fills a Pareto front at almost no cost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Flags, Floats, Ints, inner

_ROWS = 32


class Sightings(NamedTuple):
    slots: Ints
    """Of the metrics compared, which are all minimised. Empty when there is nothing to trade."""
    values: Floats
    """Infinite in a row that is free."""
    orders: Ints
    fresh: Flags


def new_sightings(goal: Goal, jobs: int) -> Sightings:
    slots = np.array(sorted(metric.slot for metric in goal.metrics) if len(goal.metrics) > 1 else [], dtype=np.int64)
    orders = np.zeros((_ROWS, jobs), dtype=np.int64)
    return Sightings(slots, np.full((_ROWS, len(slots)), np.inf), orders, np.zeros(_ROWS, dtype=np.bool_))


def take_fresh(seen: Sightings, most: int) -> Iterator[Ints]:
    for row in np.flatnonzero(seen.fresh)[:most]:
        seen.fresh[row] = False
        yield seen.orders[row].copy()


@inner
def sight(seen: Sightings, values: Floats, order: Ints) -> None:
    free = -1
    for row in range(len(seen.fresh)):
        better = worse = False
        for column in range(len(seen.slots)):
            better |= values[seen.slots[column]] < seen.values[row, column]
            worse |= values[seen.slots[column]] > seen.values[row, column]
        if not better:
            return
        if not worse:
            seen.fresh[row], free = False, row if free < 0 else free
            for column in range(len(seen.slots)):
                seen.values[row, column] = np.inf
    if free >= 0:
        seen.fresh[free] = True
        for column in range(len(seen.slots)):
            seen.values[free, column] = values[seen.slots[column]]
        for place in range(len(order)):
            seen.orders[free, place] = order[place]
