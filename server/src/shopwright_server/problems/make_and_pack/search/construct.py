"""Makes first plans at once, by dispatching. They keep every rule except, perhaps, deadlines and forbidden setups."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import COST_SLOT, FLOW_TIME_SLOT, SETUP_TIME_SLOT
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.records import Records, new_records
from shopwright_server.problems.make_and_pack.arrays import Batches, blank_batches
from shopwright_server.problems.make_and_pack.bounds import CheapestSplits
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.dispatch import (
    LOT_FIELDS,
    MACHINE_STATE_FIELDS,
    DispatchWeights,
    dispatch,
)

# Ranking orders by urgency takes time by their square, so more than this many simply go by their due dates.
_MOST_ORDERS_TO_RANK = 4000
# A deadline adds this to the logarithm of an order's weight, which puts it before all but far heavier orders.
_DEADLINE_URGENCY = 5.0
# An order loses this much urgency for each typical duration until its release, since the plant would wait for it.
_WAITING_PENALTY = 3
# This stands in for a weight or an output of 0, to keep a logarithm or a quotient finite.
_TINY = 1e-9
# The family before the first order equals no order's, not even NO_FAMILY.
_NO_FAMILY_YET = -2

# A lot may be cut into this many times the batches that it needs. That lets small machines help, and bounds the plan.
_BATCHES_PER_NEEDED = 3
# The cheapest batches are used only up to this many times the instance's capacity, since the search must hold them all.
_MOST_CHEAPEST_PER_CAPACITY = 20
# In the plans of least cost, ending a whole horizon later costs only this, so that the end merely breaks ties.
_END_TIE_BREAK = 1e-7
# A step's cost is about this many typical changes of the score, as `objective` scales it. The size credit covers it.
_STEP_COST_IN_CHANGES = 4

_CheapestAt = Callable[[float, float], CheapestSplits | None]
"""It finds the orders' cheapest batches at a price of time and a price of money."""


class DispatchRule(NamedTuple):
    """A DispatchRule holds the settings by which orders are ranked and batches are sized and routed.

    Prices are relative to that of a batch's end. The defaults are where tuning starts from.
    """

    duration: float = 0.5
    """The price of the time for which a batch occupies its machines."""
    idle: float = 0.1
    """The price of the time for which a machine waits for the batch."""
    setup: float = 2.0
    """The price of changeover time."""
    size: float = 1.5
    """The credit for a batch of the typical size, as a multiple of its typical price."""
    cost: float = 0.01
    """The price of money, in typical durations for each typical change that it makes to the goal."""
    foresight: float = 4.0
    """How near its due date, in typical durations, an order begins to count with its weight."""
    pace: float = 1.0
    """A factor on the estimate of how long the plant takes over each order."""
    same_family: float = 0.5
    """How much an order is favoured for being of the family before."""


class Dispatcher:
    """A Dispatcher makes drafts for one goal: it ranks the orders, and has the kernel cut and route their batches."""

    def __init__(self, instance: Instance, goal_prices: Floats) -> None:
        self._instance = instance
        self._arrays = instance.arrays
        self._goal_prices = goal_prices

        orders = instance.plant.orders
        step = float(instance.time.step)
        self._deadlines = np.array([math.inf if order.deadline is None else order.deadline for order in orders]) / step
        dues = np.array([math.inf if order.due is None else order.due for order in orders]) / step
        self._dues = np.minimum(dues, self._deadlines)

        largest = self._arrays.modes["largest"][:, :, 0].astype(float)
        self._typical_size = max(float(largest.sum() / max(np.count_nonzero(largest), 1)), 1.0)
        self._order_times = _order_times(instance)
        self._free_lots = self._lots(instance.splits or [], recut=True)

    def drafts(self, cheapest_at: _CheapestAt) -> Iterator[Batches]:
        """Yields plans by due date, of least cost where the goal has costs, by urgency, and by deadline."""
        orders = self._arrays.orders
        default_prices = self._prices(DispatchRule())
        by_due = np.lexsort((orders["family"], orders["release"], self._dues))
        yield self._dispatch(self._free_lots, by_due, default_prices)

        if self._goal_prices[[FLOW_TIME_SLOT, COST_SLOT, SETUP_TIME_SLOT]].any():
            lots = self._lots(self._cheapest_splits(cheapest_at), recut=False)
            least_cost = DispatchWeights(
                end=_END_TIE_BREAK / max(self._arrays.horizon, 1),
                duration=float(self._goal_prices[FLOW_TIME_SLOT] * orders["weight"].mean()),
                setup=float(self._goal_prices[SETUP_TIME_SLOT]),
                cost=float(self._goal_prices[COST_SLOT]),
            )
            yield self._dispatch(lots, by_due, least_cost)
            if self._instance.plant.setup_tables:
                by_family = np.lexsort((self._dues, orders["family"]))
                yield self._dispatch(lots, by_family, least_cost)

        yield self.by_rule(DispatchRule())
        by_deadline = np.lexsort((self._dues, self._deadlines))
        yield self._dispatch(self._free_lots, by_deadline, default_prices)

    def by_rule(self, rule: DispatchRule) -> Batches:
        return self._dispatch(self._free_lots, self._by_urgency(rule), self._prices(rule))

    def _cheapest_splits(self, cheapest_at: _CheapestAt) -> list[list[int]]:
        """Returns the sizes that are best for the goal's flow time and cost, or failing that the instance's own."""
        prices = self._goal_prices[[FLOW_TIME_SLOT, COST_SLOT]]
        if prices.any():
            per_time, per_money = (prices / prices.sum()).tolist()
            best = cheapest_at(per_time, per_money)
            if best and sum(map(len, best.splits)) <= _MOST_CHEAPEST_PER_CAPACITY * self._instance.max_batches:
                return best.splits
        return self._instance.splits or []

    def _prices(self, rule: DispatchRule) -> DispatchWeights:
        typical_duration = self._arrays.typical_duration
        cost = rule.cost * typical_duration * float(self._goal_prices[COST_SLOT])

        batch_time = typical_duration * len(self._instance.plant.stages)
        typical_batch_price = batch_time * (1 + rule.duration)
        if cost:
            typical_batch_price += rule.cost * batch_time * _STEP_COST_IN_CHANGES
        credit = rule.size * typical_batch_price / self._typical_size
        return DispatchWeights(
            end=1.0, duration=rule.duration, idle=rule.idle, setup=rule.setup, cost=cost, size=credit
        )

    def _by_urgency(self, rule: DispatchRule) -> Ints:
        """Ranks by apparent tardiness cost (Vepsalainen and Morton 1987), with the whole plant as one machine.

        An order's urgency is the logarithm of that rule's index.
        """
        orders = self._arrays.orders
        if len(orders) > _MOST_ORDERS_TO_RANK:
            return np.argsort(self._dues, kind="stable")

        mean_per_operation = self._arrays.typical_duration
        log_weights = np.log(orders["weight"] + _TINY)
        log_weights[np.isfinite(self._deadlines)] += _DEADLINE_URGENCY
        finite_dues = np.minimum(self._dues, 2.0 * self._arrays.horizon)
        latest_starts = finite_dues - self._order_times - mean_per_operation * len(self._instance.plant.stages)
        releases = orders["release"]
        families = orders["family"]

        time = 0.0
        family = _NO_FAMILY_YET
        sequence = []
        for _ in range(len(orders)):
            urgency = log_weights - np.maximum(latest_starts - time, 0) / (rule.foresight * mean_per_operation)
            urgency -= np.maximum(releases - time, 0) * (_WAITING_PENALTY / mean_per_operation)
            if self._instance.plant.setup_tables:
                urgency += np.where(families == family, rule.same_family, 0.0)
            chosen = int(urgency.argmax())

            sequence.append(chosen)
            log_weights[chosen] = -math.inf
            time = max(time, releases[chosen]) + rule.pace * self._order_times[chosen]
            family = families[chosen]
        return np.array(sequence, dtype=np.int64)

    def _lots(self, splits: list[list[int]], *, recut: bool) -> Records:
        """Each batch is a lot. With `recut`, an order whose sizes have no gaps is one lot, to be cut as suits."""
        rows = []
        for number, (sizes, split) in enumerate(zip(self._instance.sizes.orders, splits, strict=True)):
            if recut and len(sizes.ranges) == 1:
                smallest, largest = sizes.ranges[0]
                rows.append((number, sum(split), smallest, largest, _BATCHES_PER_NEEDED * len(split)))
            else:
                rows += [(number, size, size, size, 1) for size in split]
        lots = new_records(len(rows), LOT_FIELDS)
        lots[:] = rows
        return lots

    def _dispatch(self, lots: Records, sequence: Ints, prices: DispatchWeights) -> Batches:
        """`sequence` lists the orders. The kernel uses up a sorted copy of the lots."""
        rank_of_order = np.argsort(sequence)
        sorted_lots = lots[np.argsort(rank_of_order[lots["order"]], kind="stable")]
        batches = blank_batches(int(lots["most_batches"].sum()), len(self._instance.plant.stages))

        machine_count = len(self._arrays.machines)
        machine_states = new_records(machine_count, MACHINE_STATE_FIELDS)
        machine_states["family"] = self._arrays.machines["initial_family"]
        path_prices = np.zeros(machine_count)
        tried_sizes = np.zeros(2 * machine_count + 2, dtype=np.int64)
        count = dispatch(self._arrays, sorted_lots, prices, machine_states, path_prices, tried_sizes, batches)
        return Batches._make(column[:count] for column in batches)


def _order_times(instance: Instance) -> Floats:
    """Estimates how long each order takes up the whole plant: its quantity over the output of its slowest stage.

    A stage's output is that of full batches on the machines that the order can use, scaled up to all its machines.
    """
    modes = instance.arrays.modes[:, :, 0]
    largest = modes["largest"].astype(float)
    outputs = largest / np.maximum(modes["fixed_time"] + modes["unit_time"] * largest, 1)
    stage_outputs = []
    for machines in instance.plant.stage_machines:
        usable_count = np.maximum((largest[:, machines] > 0).sum(axis=1), 1)
        stage_outputs.append(outputs[:, machines].sum(axis=1) * len(machines) / usable_count)
    times: Floats = instance.arrays.orders["quantity"] / np.maximum(np.min(stage_outputs, axis=0), _TINY)
    return times
