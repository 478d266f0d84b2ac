"""Each order's best batches if it had the plant to itself: a bound on cost and flow time, and a first plan."""

import math
from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints, kernel
from shopwright_server.problems.make_and_pack.arrays import Records
from shopwright_server.problems.make_and_pack.instance import Instance

_MOST_EFFORT = 1e8  # about a tenth of a second
_MOST_QUANTITY = 2_000_000


@dataclass(frozen=True)
class Cheapest:
    splits: list[list[int]]
    total: float


def cheapest(instance: Instance, per_time: float, per_money: float) -> Cheapest | None:
    """`per_time` is multiplied by each order's weight. None when sizes are too finely divided to try them all."""
    arrays = instance.arrays
    orders = instance.sizes.orders
    quantities = arrays.orders["quantity"].tolist()
    spans = [(each.ranges[0][0], min(each.ranges[-1][1], int(each.quantity))) for each in orders]
    routing = int((np.diff(arrays.first_machine) ** 2).sum()) + 3 * arrays.modes[0].size
    effort = sum((high - low + 1) * (each + routing) for each, (low, high) in zip(quantities, spans, strict=True))
    if effort > _MOST_EFFORT or sum(quantities) > _MOST_QUANTITY:
        return None
    splits = []
    total = 0.0
    spent = np.zeros(len(arrays.machines))
    for number, (left, (low, high)) in enumerate(zip(quantities, spans, strict=True)):
        prices = per_time * float(arrays.orders[number]["weight"]), per_money
        least = np.append(0.0, np.full(left, math.inf))
        last_size = np.zeros(left + 1, dtype=np.int64)
        routes = arrays.modes[number], arrays.first_machine, arrays.open_paths
        _knapsack(*routes, low, high, *prices, spent, least, last_size)
        total = total + float(least[left])
        split = []
        while left:
            split.append(int(last_size[left]))
            left -= split[-1]
        splits.append(split)
    return Cheapest(splits, total)


@kernel
def _knapsack(
    modes: Records,
    first_machine: Ints,
    open_paths: Flags,
    smallest: int,
    largest: int,
    per_time: float,
    per_money: float,
    spent: Floats,
    least: Floats,
    last_size: Ints,
) -> None:
    """A shortest path through the stages for each size, and then the best sizes for each quantity.

    `least[q]` becomes the price of the quantity q, and `last_size[q]` the size of one of its batches.
    """
    for size in range(largest, smallest - 1, -1):
        route = math.inf
        for stage in range(len(first_machine) - 1):
            route = math.inf
            for machine in range(first_machine[stage], first_machine[stage + 1]):
                before = math.inf if stage else 0.0
                spent[machine] = math.inf
                for source in range(first_machine[max(stage - 1, 0)], first_machine[stage]):
                    before = min(before, spent[source]) if open_paths[source, machine] else before
                for level in range(modes.shape[1]):
                    mode = modes[machine, level]
                    if mode.smallest <= size <= mode.largest:
                        price = per_time * (mode.fixed_time + mode.unit_time * size)
                        price += per_money * (mode.fixed_cost + mode.unit_cost * size)
                        spent[machine] = min(spent[machine], before + price)
                route = min(route, spent[machine])
        for made in range(size, len(least)):
            if least[made - size] + route < least[made]:
                least[made] = least[made - size] + route
                last_size[made] = size
