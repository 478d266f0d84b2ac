"""Explains in the caller's words why the limits of the objectives cannot be met.

Without such limits there is always a plan, since any order may stay unscheduled.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from shopwright import v1
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.periods import counted
from shopwright_server.problems.master_schedule.arrays import lots_may_bind
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.read import FIELD

_LARGE_SHARE = 0.93
"""The largest orders, as many as make up this share of the work, are tried first. The rest seldom make a conflict."""

_Waiver = Callable[["_RelaxedData"], None]
"""A waiver takes one rule out of the data."""


class RuleWords:
    """RuleWords words the caller's rules as items of a conflict. Each may go on with an `ending`."""

    def __init__(self, given: v1.MasterSchedule) -> None:
        self._given = given

    def name(self, order: int) -> str:
        return f"order {quoted(self._given.orders[order].id)}"

    def stage(self, index: int, predicate: str) -> v1.Finding:
        message = f"stage {quoted(self._given.stages[index].id)} {predicate}"
        return v1.Finding(field=f"{FIELD}.stages[{index}]", message=message)

    def buffer(self, ending: str = "") -> v1.Finding:
        message = f"the buffer holds {shown(self._given.buffer_capacity)} units{ending}"
        return v1.Finding(field=f"{FIELD}.buffer_capacity", message=message)

    def lot_size(self, index: int, ending: str = "") -> v1.Finding:
        product = self._given.products[index]
        message = f"product {quoted(product.id)} is made in lots of {shown(product.lot_size)}{ending}"
        return v1.Finding(field=f"{FIELD}.products[{index}].lot_size", message=message)

    def lot_size_of(self, order: int, ending: str) -> v1.Finding:
        ids = [product.id for product in self._given.products]
        return self.lot_size(ids.index(self._given.orders[order].product), ending)

    def due(self, index: int, ending: str = "") -> v1.Finding:
        order = self._given.orders[index]
        content = f"{shown(order.quantity)} of {quoted(order.product)}"
        message = f"{self.name(index)} ({content}) is due in period {order.due}{ending}"
        return v1.Finding(field=f"{FIELD}.orders[{index}].due", message=message)

    def arrival(self, index: int) -> v1.Finding:
        message = f"{self.name(index)} arrives in period {self._given.orders[index].arrival}"
        return v1.Finding(field=f"{FIELD}.orders[{index}].arrival", message=message)


def _candidate(rule: v1.Finding) -> ConflictCandidate:
    return ConflictCandidate(rule.field, rule.message)


class ConflictCandidates:
    """This class lists the conflict candidates, which are the rules that the caller could give up, and waives them."""

    def __init__(self, given: v1.MasterSchedule, instance: Instance) -> None:
        self._given = given
        self._words = RuleWords(given)
        self._instance = instance
        self._arrays = instance.arrays
        self._waivers = dict(chain(self._stage_rules(), self._buffer_rules(), self._lot_rules(), self._order_rules()))
        self.all = list(self._waivers)

    def without_rules(self, rules: Iterable[ConflictCandidate]) -> MasterData:
        data = self._instance.data
        relaxed = _RelaxedData(data)
        for rule in rules:
            self._waivers[rule](relaxed)

        # An order without a due date can stay unscheduled for free. It matters only if others need its lots.
        kept = relaxed.has_due | lots_may_bind(self._arrays)
        load = np.where(relaxed.has_capacity_limit, data.load, 0.0)
        return replace(
            data,
            load=load[kept],
            lots=np.where(load > 0, relaxed.lots, 0)[kept],
            quantity=np.where(relaxed.has_due, data.quantity, 0.0)[kept],
            weight=np.where(relaxed.has_due, data.weight, 0.0)[kept],
            arrival=relaxed.arrival[kept],
            due=np.where(relaxed.has_due, data.due, len(data.time))[kept],
            buffer=relaxed.buffer,
        )

    def _stage_rules(self) -> Iterator[tuple[ConflictCandidate, _Waiver]]:
        for index, stage in enumerate(self._given.stages):
            times = set(stage.time_per_period) or {0.0}
            time = shown(min(times))
            if len(times) > 1:
                time += f" to {shown(max(times))}"
            rule = self._words.stage(index, f"has {counted(stage.machine_count, 'machine')} working {time} a period")
            yield _candidate(rule), partial(_RelaxedData.free_stage, stage=index)

    def _buffer_rules(self) -> Iterator[tuple[ConflictCandidate, _Waiver]]:
        if self._given.HasField("buffer_capacity"):
            yield _candidate(self._words.buffer()), _RelaxedData.free_buffer

    def _lot_rules(self) -> Iterator[tuple[ConflictCandidate, _Waiver]]:
        if not lots_may_bind(self._arrays):
            return
        given = self._given
        orders_of: dict[str, list[int]] = {product.id: [] for product in given.products}
        for index, order in enumerate(given.orders):
            orders_of[order.product].append(index)

        for index, product in enumerate(given.products):
            if product.HasField("lot_size"):
                waiver = partial(_RelaxedData.free_lots, orders=orders_of[product.id])
                yield _candidate(self._words.lot_size(index)), waiver

    def _order_rules(self) -> Iterator[tuple[ConflictCandidate, _Waiver]]:
        """Large orders come first, by due date: a few of them usually make the conflict."""
        is_small = ~self._instance.largest(_LARGE_SHARE)
        for index in np.lexsort((-self._instance.sizes, self._arrays.due, is_small)).tolist():
            yield _candidate(self._words.due(index)), partial(_RelaxedData.free_due, order=index)
            if self._given.orders[index].arrival > 1:
                yield _candidate(self._words.arrival(index)), partial(_RelaxedData.free_arrival, order=index)


class _RelaxedData:
    """_RelaxedData is a copy of the parts of the data that waivers change."""

    def __init__(self, data: MasterData) -> None:
        self._machines = data.machines
        self.has_capacity_limit = np.ones(len(data.machines), dtype=np.bool_)
        self.has_due = np.ones(len(data.due), dtype=np.bool_)
        self.lots = data.lots.copy()
        self.arrival = data.arrival.copy()
        self.buffer = data.buffer

    def free_stage(self, stage: int) -> None:
        self.has_capacity_limit[stage] = False

    def free_buffer(self) -> None:
        self.buffer = math.inf

    def free_lots(self, orders: list[int]) -> None:
        self.lots[orders] = self._machines

    def free_due(self, order: int) -> None:
        self.has_due[order] = False

    def free_arrival(self, order: int) -> None:
        self.arrival[order] = 0
