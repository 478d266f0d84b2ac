"""Works out how much of each resource the running operations hold, from `now` until they end."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.problems.shop.data import ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState
from shopwright_server.problems.shop.rounding import Rounding


def running_holds(shop: ShopData, floor: ShopFloorState, working: WorkingTime, rounding: Rounding) -> Ints:
    """Returns rows of resource, start, end and amount, in steps. The rows of one resource do not overlap."""
    changes: dict[int, Counter[int]] = defaultdict(Counter)
    for operation, placement in floor.started.items():
        if placement.end <= shop.now:
            continue
        breaks = working.breaks(placement.machine, operation.needs)
        for need in operation.needs:
            amount = rounding.need(need.amount, shop.resources[need.resource].capacity)
            for start, end in need.held(shop.now, placement.end, breaks):
                opens = rounding.down(start) if start > shop.now else 0
                changes[need.resource][opens] += amount
                changes[need.resource][max(rounding.up(end), opens)] -= amount

    rows = []
    for resource, by_time in changes.items():
        capacity = rounding.capacity(shop.resources[resource].capacity)
        load = 0
        for start, end in pairwise(sorted(by_time)):
            load += by_time[start]
            if load:
                # What is running may hold more than there is; that is a fact, and no reason to have no plan.
                rows.append((resource, start, end, min(load, capacity)))
    return np.array(rows, dtype=np.int64).reshape(-1, 4)
