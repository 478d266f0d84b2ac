"""Routes through the stages for one batch at a time: for first plans, and for the least that an order can cost."""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inlined, kernel
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import earliest_span
from shopwright_server.problems.make_and_pack.tables import Batches, Tables

_LAST_RESORT = 1e30


class Prices(NamedTuple):
    """Of a step on each grid."""

    end: float
    duration: float
    cost: float
    setup: float


@inlined
def _cheapest_source(tables: Tables, stage: int, machine: int, spent: Floats, ends: Ints, price: float) -> int:
    """The best machine of the stage before from which a batch can come; -1 when there is none."""
    source, least = -1, math.inf
    for other in range(tables.first_machine[stage - 1], tables.first_machine[stage]):
        if tables.open_paths[other, machine] and spent[other] + price * ends[other] < least:
            source, least = other, spent[other] + price * ends[other]
    return source


@kernel
def dispatch(tables: Tables, batches: Batches, prices: Prices) -> None:
    """Gives the batches machines and times in turn, each on the route that is best at these prices just then."""
    count, stages, changeovers = len(tables.machines), batches.machine.shape[1], tables.changeovers
    free, families = np.zeros(count, np.int64), np.zeros(count, np.int64)
    starts, ends = np.zeros(count, np.int64), np.zeros(count, np.int64)
    levels, sources, spent = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.float64)
    for number in range(count):
        families[number] = tables.machines[number].initial_family
    for batch in range(len(batches.order)):
        order, size = tables.orders[batches.order[batch]], batches.size[batch]
        chosen, least = 0, math.inf
        for stage in range(stages):
            least = math.inf
            for number in range(tables.first_machine[stage], tables.first_machine[stage + 1]):
                machine, best, spent[number] = tables.machines[number], math.inf, math.inf
                source = sources[number] = (
                    _cheapest_source(tables, stage, number, spent, ends, prices.end) if stage else 0
                )
                change = entry(changeovers.listed, machine.setup_table, families[number], order.family)
                setup = max(changeovers.duration[change], 0)
                changing = prices.cost * changeovers.cost[change] + prices.setup * setup
                changing += _LAST_RESORT if changeovers.duration[change] == FORBIDDEN else 0.0
                prepared = earliest_span(tables.timetables, machine.timetable, free[number], setup, True)[1]
                for level in range(tables.modes.shape[2] if source >= 0 else 0):
                    mode = tables.modes[batches.order[batch], number, level]
                    if not mode.smallest <= size <= mode.largest:
                        continue
                    work, ready = mode.fixed_time + mode.unit_time * size, ends[source] if stage else order.release
                    ready = max(ready, prepared) if work else ready
                    start, end = earliest_span(tables.timetables, machine.timetable, ready, work, machine.pausable != 0)
                    price = prices.duration * work + prices.cost * (mode.fixed_cost + mode.unit_cost * size)
                    price += (changing if work else 0.0) + (spent[source] if stage else 0.0)
                    if price + prices.end * end < best:
                        best = price + prices.end * end
                        spent[number], levels[number], starts[number], ends[number] = price, level, start, end
                if best < least:
                    chosen, least = number, best
        for stage in range(stages - 1, -1, -1):
            batches.machine[batch, stage], batches.level[batch, stage] = chosen, levels[chosen]
            batches.start[batch, stage], batches.end[batch, stage] = starts[chosen], ends[chosen]
            if ends[chosen] > starts[chosen]:
                free[chosen], families[chosen] = ends[chosen], order.family
            chosen = sources[chosen]


@kernel
def cheapest_split(tables: Tables, order: int, smallest: int, largest: int, prices: Prices, last_size: Ints) -> float:
    """The least that an order costs with the plant to itself: shortest paths for each size, then a knapsack.

    `last_size[q]` becomes the size of one batch in the best way to make the quantity q.
    """
    stages, quantity = len(tables.first_machine) - 1, len(last_size) - 1
    spent, no_ends = np.zeros(len(tables.machines), np.float64), np.zeros(len(tables.machines), np.int64)
    least = np.zeros(quantity + 1, np.float64)
    for made in range(1, quantity + 1):
        least[made] = math.inf
    for size in range(largest, smallest - 1, -1):
        route = math.inf
        for stage in range(stages):
            route = math.inf
            for machine in range(tables.first_machine[stage], tables.first_machine[stage + 1]):
                source = _cheapest_source(tables, stage, machine, spent, no_ends, 0.0) if stage else 0
                spent[machine] = math.inf
                for level in range(tables.modes.shape[2] if source >= 0 else 0):
                    mode = tables.modes[order, machine, level]
                    if mode.smallest <= size <= mode.largest:
                        price = prices.duration * (mode.fixed_time + mode.unit_time * size)
                        price += prices.cost * (mode.fixed_cost + mode.unit_cost * size)
                        spent[machine] = min(spent[machine], price + (spent[source] if stage else 0.0))
                route = min(route, spent[machine])
        for made in range(size, quantity + 1):
            if least[made - size] + route < least[made]:
                least[made], last_size[made] = least[made - size] + route, size
    return float(least[quantity])
