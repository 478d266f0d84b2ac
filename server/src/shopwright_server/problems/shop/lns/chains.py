"""Keeps the order of operations on a shared resource, and leaves them free to shift in time.

Each unit of a resource passes from one operation to the next along a chain (Policella, Cesta, Oddi and Smith, 2007).
"""

import heapq
from collections import defaultdict

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.arrays import NONE, ShopArrays


def resource_precedences(shop: ShopArrays, slots: Records, ops: Ints) -> list[tuple[int, int]]:
    """The pairs of these operations in which the first passes a unit of some resource to the second."""
    needs = shop.needs[["resource", "amount"]].tolist()
    claims: dict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
    ranges = shop.ops[["first_need", "end_need"]][ops].tolist()
    spans = slots[["start", "end"]][ops].tolist()
    for op, (first_need, end_need), (start, end) in zip(ops.tolist(), ranges, spans, strict=True):
        for resource, amount in needs[first_need:end_need]:
            if end > start:
                claims[resource].append((start, end, op, amount))

    pairs = set[tuple[int, int]]()
    for resource, its_claims in claims.items():
        pairs.update(_hand_overs(sorted(its_claims), int(shop.capacity[resource])))
    return sorted(pairs)


def _hand_overs(claims: list[tuple[int, int, int, int]], capacity: int) -> list[tuple[int, int]]:
    """Each claim takes the units that have been free the longest, which leaves it the most room to move."""
    pairs = []
    units = [(0, NONE, capacity)]
    for start, end, op, amount in claims:
        missing = amount
        while missing and units and units[0][0] <= start:
            free_from, holder, count = heapq.heappop(units)
            taken = min(count, missing)
            missing -= taken
            if taken < count:
                heapq.heappush(units, (free_from, holder, count - taken))
            if holder != NONE:
                pairs.append((holder, op))
        heapq.heappush(units, (end, op, amount))
    return pairs
