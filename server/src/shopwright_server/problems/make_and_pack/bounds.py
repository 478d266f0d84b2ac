"""Finds each order's best batches with the plant to itself. They bound cost and flow time, and give a first plan."""

import math
from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints, kernel
from shopwright_server.engine.records import Records
from shopwright_server.problems.make_and_pack.arrays import PackArrays
from shopwright_server.problems.make_and_pack.instance import Instance

# The dynamic program may take this many inner steps, which is about a tenth of a second.
_MOST_EFFORT = 1e8
# Pricing one mode counts as this many inner steps, since it works out both a time and a cost.
_EFFORT_PER_MODE = 3
# The orders may have this many size steps in all. The program's tables have an entry for each.
_MOST_QUANTITY = 2_000_000


@dataclass(frozen=True)
class CheapestSplits:
    """Cheapest holds the best batch sizes of each order by itself, and their total price."""

    splits: list[list[int]]
    total: float


def cheapest(instance: Instance, per_time: float, per_money: float) -> CheapestSplits | None:
    """`per_time` is multiplied by each order's weight. Returns None when there are too many sizes to try them all."""
    arrays = instance.arrays
    quantities = arrays.orders["quantity"].tolist()
    size_ranges = [
        (order.ranges[0][0], min(order.ranges[-1][1], int(order.quantity))) for order in instance.sizes.orders
    ]
    if _effort(arrays, quantities, size_ranges) > _MOST_EFFORT or sum(quantities) > _MOST_QUANTITY:
        return None

    splits = []
    total = 0.0
    path_prices = np.zeros(len(arrays.machines))
    for number, (quantity, (smallest, largest)) in enumerate(zip(quantities, size_ranges, strict=True)):
        least = np.append(0.0, np.full(quantity, math.inf))
        last_size = np.zeros(quantity + 1, dtype=np.int64)
        _knapsack(
            arrays.modes[number],
            arrays.first_machine,
            arrays.open_paths,
            smallest,
            largest,
            per_time * float(arrays.orders[number]["weight"]),
            per_money,
            path_prices,
            least,
            last_size,
        )
        total += float(least[quantity])
        splits.append(_trace_back(last_size, quantity))
    return CheapestSplits(splits, total)


def _effort(arrays: PackArrays, quantities: list[int], size_ranges: list[tuple[int, int]]) -> int:
    """Each size of each order takes one shortest path, and one pass over the order's quantity."""
    arcs = int((np.diff(arrays.first_machine) ** 2).sum())
    per_path = arcs + _EFFORT_PER_MODE * int(arrays.modes[0].size)
    return sum(
        (largest - smallest + 1) * (quantity + per_path)
        for quantity, (smallest, largest) in zip(quantities, size_ranges, strict=True)
    )


def _trace_back(last_size: Ints, quantity: int) -> list[int]:
    split = []
    while quantity:
        size = int(last_size[quantity])
        split.append(size)
        quantity -= size
    return split


@kernel
def _knapsack(
    modes: Records,
    first_machine: Ints,
    open_paths: Flags,
    smallest: int,
    largest: int,
    per_time: float,
    per_money: float,
    path_prices: Floats,
    least: Floats,
    last_size: Ints,
) -> None:
    """Finds a shortest path through the stages for each size, and then the best sizes for each quantity.

    `least[q]` becomes the price of the quantity q, and `last_size[q]` the size of one of its batches.
    `path_prices` is scratch space for the price of the shortest path up to and including each machine.
    """
    for size in range(largest, smallest - 1, -1):
        batch_price = math.inf
        for stage in range(len(first_machine) - 1):
            batch_price = math.inf
            for machine in range(first_machine[stage], first_machine[stage + 1]):
                before = math.inf if stage else 0.0
                path_prices[machine] = math.inf
                for source in range(first_machine[max(stage - 1, 0)], first_machine[stage]):
                    if open_paths[source, machine]:
                        before = min(before, path_prices[source])
                for level in range(modes.shape[1]):
                    mode = modes[machine, level]
                    if mode.smallest <= size <= mode.largest:
                        price = per_time * (mode.fixed_time + mode.unit_time * size)
                        price += per_money * (mode.fixed_cost + mode.unit_cost * size)
                        path_prices[machine] = min(path_prices[machine], before + price)
                batch_price = min(batch_price, path_prices[machine])

        for made in range(size, len(least)):
            if least[made - size] + batch_price < least[made]:
                least[made] = least[made - size] + batch_price
                last_size[made] = size
