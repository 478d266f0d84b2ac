"""Plans made at once, by dispatching rules. They keep every rule except, perhaps, deadlines and forbidden setups."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import (
    COST_SLOT,
    FLOW_TIME_SLOT,
    SETUP_TIME_SLOT,
)
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.make_and_pack.arrays import Batches, Records, records
from shopwright_server.problems.make_and_pack.bounds import Cheapest
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.dispatch import LOT_FIELDS, MACHINE_STATE_FIELDS, Prices, dispatch

_MOST_ORDERS_TO_WEIGH = 4000  # weighing takes time by their square


class DispatchRule(NamedTuple):
    """The settings of a dispatching rule. Prices are relative to that of a batch's end."""

    duration: float = 0.5
    idle: float = 0.1
    setup: float = 2.0
    size: float = 1.5
    cost: float = 0.01
    foresight: float = 4.0
    """In usual durations: how near its due date an order begins to count with its weight."""
    pace: float = 1.0
    """Corrects the estimate of how fast the plant works through its orders."""
    same_family: float = 0.5
    """How much an order is favoured for being of the family before."""


class Dispatcher:
    def __init__(self, instance: Instance, goal_prices: Floats) -> None:
        self._instance = instance
        self._arrays = instance.arrays
        self._goal_prices = goal_prices
        orders = instance.plant.orders
        step = float(instance.time.step)
        self._deadlines = np.array([math.inf if each.deadline is None else each.deadline for each in orders]) / step
        dues = np.array([math.inf if each.due is None else each.due for each in orders]) / step
        self._dues = np.minimum(dues, self._deadlines)
        modes = self._arrays.modes[:, :, 0]
        largest = modes["largest"].astype(float)
        self._usual_size = max(float(largest.sum() / max(np.count_nonzero(largest), 1)), 1.0)
        outputs = largest / np.maximum(modes["fixed_time"] + modes["unit_time"] * largest, 1)
        rates = [
            outputs[:, s].sum(axis=1) * len(s) / np.maximum((largest[:, s] > 0).sum(axis=1), 1)
            for s in instance.plant.stage_machines
        ]
        self._lengths = self._arrays.orders["quantity"] / np.maximum(np.min(rates, axis=0), 1e-9)
        self._free_lots = self._lots(instance.splits or [], recut=True)

    def drafts(self, cheapest_at: Callable[[float, float], Cheapest | None]) -> Iterator[Batches]:
        orders = self._arrays.orders
        prices = self._goal_prices
        by_due = np.lexsort((orders["family"], orders["release"], self._dues))
        yield self._dispatch(self._free_lots, by_due, self._prices(DispatchRule()))
        if prices[[FLOW_TIME_SLOT, COST_SLOT, SETUP_TIME_SLOT]].any():
            shares = prices[[FLOW_TIME_SLOT, COST_SLOT]]
            best = cheapest_at(*(shares / shares.sum()).tolist()) if shares.any() else None
            usable = best and sum(map(len, best.splits)) <= 20 * self._instance.capacity
            lots = self._lots(best.splits if best and usable else self._instance.splits or [], recut=False)
            least_cost = Prices(
                end=1e-7 / max(self._arrays.horizon, 1),
                duration=float(prices[FLOW_TIME_SLOT] * orders["weight"].mean()),
                setup=float(prices[SETUP_TIME_SLOT]),
                cost=float(prices[COST_SLOT]),
            )
            yield self._dispatch(lots, by_due, least_cost)
            if self._instance.plant.setup_tables:
                yield self._dispatch(lots, np.lexsort((self._dues, orders["family"])), least_cost)
        yield self.by_rule(DispatchRule())
        yield self._dispatch(self._free_lots, np.lexsort((self._dues, self._deadlines)), self._prices(DispatchRule()))

    def by_rule(self, rule: DispatchRule) -> Batches:
        return self._dispatch(self._free_lots, self._by_urgency(rule), self._prices(rule))

    def _prices(self, rule: DispatchRule) -> Prices:
        arrays = self._arrays
        batch_time = self._arrays.usual_duration * len(self._instance.plant.stages)
        cost = rule.cost * arrays.usual_duration * float(self._goal_prices[COST_SLOT])
        credit = rule.size * (batch_time * (1 + rule.duration) + rule.cost * batch_time * 4 * bool(cost))
        return Prices(1.0, rule.duration, rule.idle, rule.setup, cost, credit / self._usual_size)

    def _by_urgency(self, rule: DispatchRule) -> Ints:
        """Apparent tardiness cost (Vepsalainen and Morton 1987), with the whole plant as one machine."""
        orders = self._arrays.orders
        usual = self._arrays.usual_duration
        if len(orders) > _MOST_ORDERS_TO_WEIGH:
            return np.argsort(self._dues, kind="stable")
        weights = np.log(orders["weight"] + 1e-9) + 5.0 * np.isfinite(self._deadlines)
        dues = np.minimum(self._dues, 2.0 * self._arrays.horizon)
        latest_starts = dues - self._lengths - usual * len(self._instance.plant.stages)
        releases = orders["release"]
        families = orders["family"]
        same_family = rule.same_family
        time = 0.0
        family = -2
        sequence = []
        for _ in range(len(orders)):
            urgency = weights - np.maximum(latest_starts - time, 0) / (rule.foresight * usual)
            urgency -= np.maximum(releases - time, 0) * (3 / usual)
            if self._instance.plant.setup_tables:
                urgency += same_family * (families == family)
            sequence.append(number := int(urgency.argmax()))
            time = max(time, releases[number]) + rule.pace * self._lengths[number]
            weights[number], family = -math.inf, families[number]
        return np.array(sequence, dtype=np.int64)

    def _lots(self, splits: list[list[int]], *, recut: bool) -> Records:
        """Each batch is a lot. With `recut`, an order whose sizes have no gaps is one lot, to be cut as suits."""
        rows = []
        for number, (sizes, split) in enumerate(zip(self._instance.sizes.orders, splits, strict=True)):
            if recut and len(sizes.ranges) == 1:
                rows.append((number, sum(split), *sizes.ranges[0], 3 * len(split)))
            else:
                rows += [(number, size, size, size, 1) for size in split]
        lots = records(len(rows), LOT_FIELDS)
        lots[:] = rows
        return lots

    def _dispatch(self, lots: Records, sequence: Ints, prices: Prices) -> Batches:
        lots = lots[np.argsort(np.argsort(sequence)[lots["order"]], kind="stable")]
        machines = len(self._arrays.machines)
        most = int(lots["most_batches"].sum())
        by_stage = np.zeros((4, most, len(self._instance.plant.stages)), dtype=np.int64)
        batches = Batches(np.zeros(most, dtype=np.int64), np.zeros(most, dtype=np.int64), *by_stage)
        machine_states = records(machines, MACHINE_STATE_FIELDS)
        sizes = np.zeros(2 * machines + 2, dtype=np.int64)
        machine_states["family"] = self._arrays.machines["initial_family"]
        count = dispatch(self._arrays, lots, prices, machine_states, np.zeros(machines), sizes, batches)
        return Batches(*(column[:count] for column in batches))
