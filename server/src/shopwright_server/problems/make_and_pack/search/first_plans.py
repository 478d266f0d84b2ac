"""Plans made at once: split the orders, then dispatch their batches by due date."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search import timing
from shopwright_server.problems.make_and_pack.search.anneal import Pursuit
from shopwright_server.problems.make_and_pack.search.routes import Prices, cheapest_split, dispatch
from shopwright_server.problems.make_and_pack.tables import Batches

_MOST_KNAPSACK_EFFORT = 1e8  # about a tenth of a second
_MOST_KNAPSACK_STEPS = 2_000_000
_SOONEST = Prices(end=1.0, duration=0.5, cost=0.0, setup=1.0)


@dataclass(frozen=True)
class Cheapest:
    """Each order's best batches if it had the plant to itself, and their price."""

    splits: list[list[int]]
    totals: list[float]


def cheapest(instance: Instance, per_time: float, per_money: float) -> Cheapest | None:
    """`per_time` is multiplied by each order's weight. None when sizes are too finely divided to try them all."""
    tables, orders = instance.tables, instance.sizes.orders
    spans = [(order.ranges[0][0], min(order.ranges[-1][1], int(order.quantity))) for order in orders]
    routing = int((np.diff(tables.first_machine) ** 2).sum()) + 3 * tables.modes[0].size
    effort = sum((high - low + 1) * (int(o.quantity) + routing) for o, (low, high) in zip(orders, spans, strict=True))
    if effort > _MOST_KNAPSACK_EFFORT or tables.orders["quantity"].sum() > _MOST_KNAPSACK_STEPS:
        return None
    found = Cheapest([], [])
    for number, (order, (low, high)) in enumerate(zip(tables.orders, spans, strict=True)):
        left, split = int(order["quantity"]), []
        last_size = np.zeros(left + 1, dtype=np.int64)
        prices = Prices(0.0, per_time * float(order["weight"]), per_money, 0.0)
        found.totals.append(cheapest_split(tables, number, low, high, prices, last_size))
        while left:
            split.append(int(last_size[left]))
            left -= split[-1]
        found.splits.append(split)
    return found


def dispatched(
    instance: Instance, goal: Goal, pursuit: Pursuit, cheapest_at: Callable[[float, float], Cheapest | None]
) -> Iterator[Batches]:
    """They keep every rule except, perhaps, deadlines and forbidden changeovers."""
    orders, fewest = instance.tables.orders, instance.splits or []
    dues = np.array([math.inf if order.due is None else order.due for order in instance.plant.orders])
    deadlines = np.array([math.inf if order.deadline is None else order.deadline for order in instance.plant.orders])
    by_urgency = np.lexsort((orders["family"], orders["release"], np.minimum(dues, deadlines)))
    yield _dispatch(instance, fewest, by_urgency.tolist(), _SOONEST)

    prices = pursuit.usual_prices
    if goal.metrics & {Metric.TOTAL_COST, Metric.TOTAL_FLOW_TIME, Metric.TOTAL_SETUP_TIME}:
        shares = prices[[timing.FLOW, timing.COST]]
        best = cheapest_at(*(shares / shares.sum()).tolist()) if shares.any() else None
        splits = best.splits if best and sum(map(len, best.splits)) <= 20 * instance.capacity else fewest
        per_time = float(prices[timing.FLOW] * orders["weight"].mean())
        thrifty = Prices(1e-7 / instance.tables.horizon, per_time, *prices[[timing.COST, timing.SETUP]].tolist())
        yield _dispatch(instance, splits, by_urgency.tolist(), thrifty)
        if instance.plant.setup_tables:
            yield _dispatch(instance, splits, np.lexsort((dues, orders["family"])).tolist(), thrifty)

    sequences = [by_urgency, np.lexsort((dues, deadlines)), np.lexsort((dues, orders["release"]))]
    for share in (0.0, 0.5, 1.0):
        splits = _splits_that_most_machines_take(instance, share)
        for sequence in {tuple(each.tolist()): None for each in sequences}:
            yield _dispatch(instance, splits, list(sequence), _SOONEST)


def _splits_that_most_machines_take(instance: Instance, share: float) -> list[list[int]]:
    """The largest batches would all queue for the largest machines. These suit about `share` of each stage."""
    largest = instance.tables.modes["largest"][:, :, 0]
    caps = np.full(len(largest), largest.max())
    for stage in instance.plant.stage_machines:
        falling = -np.sort(-largest[:, stage], axis=1)
        places = (np.maximum((falling > 0).sum(axis=1) - 1, 0) * share).astype(np.int64)
        caps = np.minimum(caps, falling[np.arange(len(caps)), places])
    return [order.split(max(cap, 1)) or [] for order, cap in zip(instance.sizes.orders, caps.tolist(), strict=True)]


def _dispatch(instance: Instance, splits: list[list[int]], sequence: list[int], prices: Prices) -> Batches:
    order = np.array([number for number in sequence for _ in splits[number]], dtype=np.int64)
    size = np.array([size for number in sequence for size in splits[number]], dtype=np.int64)
    batches = Batches(order, size, *np.zeros((4, len(order), len(instance.plant.stages)), dtype=np.int64))
    dispatch(instance.tables, batches, prices)
    return batches
