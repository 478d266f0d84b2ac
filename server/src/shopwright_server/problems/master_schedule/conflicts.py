"""Explains in the caller's words why an order fits nowhere, or why the limits of the objectives cannot be met.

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
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.problems.master_schedule.arrays import MasterArrays, lots_may_bind
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.read import FIELD

_MOST_WARNINGS = 20
"""This many orders that fit nowhere get a warning each. The rest are only counted, so the response stays readable."""
_LARGE_SHARE = 0.93
"""The largest orders, as many as make up this share of the work, are tried first. The rest seldom make a conflict."""

_Waiver = Callable[["_RelaxedData"], None]
"""A waiver takes one rule out of the data."""


def warn_of_unplaceable_orders(
    given: v1.MasterSchedule, data: MasterData, arrays: MasterArrays, faults: Faults
) -> None:
    misfits = np.flatnonzero(arrays.earliest == arrays.horizon).tolist()
    for order in misfits[:_MOST_WARNINGS]:
        message = f"{_why_nowhere(given, data, order)}, so it stays unscheduled"
        faults.warn(f"{FIELD}.orders[{order}]", message, f"order {quoted(given.orders[order].id)}")
    if len(misfits) > _MOST_WARNINGS:
        faults.warn(f"{FIELD}.orders", f"{len(misfits) - _MOST_WARNINGS:,} more orders fit in no period")


def _why_nowhere(given: v1.MasterSchedule, data: MasterData, order: int) -> str:
    arrival = data.arrival[order]
    if arrival == given.periods:
        return f"it arrives in period {given.orders[order].arrival}, after the last one"
    if data.quantity[order] > data.buffer and data.due[order] >= given.periods:
        return f"it is due after the last period, and the buffer cannot hold its {shown(data.quantity[order])} units"
    for stage, load in enumerate(data.load[order]):
        time = data.time[arrival:, stage].max()
        lots = data.lots[:, stage].sum()
        need = f"it takes {shown(load)} at stage {quoted(given.stages[stage].id)}"
        if load > time * data.machines[stage]:
            return f"{need}, where no period open to it has more than {shown(time * data.machines[stage])}"
        if load > time * lots:
            return f"{need}, where the lot sizes let no more than {lots} of the machines work"
    return "no period open to it has enough time at all its stages"


class ConflictCandidates:
    """MasterRules lists the conflict candidates, which are the rules that the caller could give up, and waives them."""

    def __init__(self, given: v1.MasterSchedule, instance: Instance) -> None:
        self._given = given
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
            noun = "machines" if stage.machine_count > 1 else "machine"
            message = f"stage {quoted(stage.id)} has {stage.machine_count} {noun} working {time} a period"
            yield ConflictCandidate(f"{FIELD}.stages[{index}]", message), partial(_RelaxedData.free_stage, stage=index)

    def _buffer_rules(self) -> Iterator[tuple[ConflictCandidate, _Waiver]]:
        if self._given.HasField("buffer_capacity"):
            message = f"the buffer holds {shown(self._given.buffer_capacity)} units"
            yield ConflictCandidate(f"{FIELD}.buffer_capacity", message), _RelaxedData.free_buffer

    def _lot_rules(self) -> Iterator[tuple[ConflictCandidate, _Waiver]]:
        if not lots_may_bind(self._arrays):
            return
        given = self._given
        orders_of: dict[str, list[int]] = {product.id: [] for product in given.products}
        for index, order in enumerate(given.orders):
            orders_of[order.product].append(index)

        for index, product in enumerate(given.products):
            if product.HasField("lot_size"):
                message = f"product {quoted(product.id)} is made in lots of {shown(product.lot_size)}"
                waiver = partial(_RelaxedData.free_lots, orders=orders_of[product.id])
                yield ConflictCandidate(f"{FIELD}.products[{index}].lot_size", message), waiver

    def _order_rules(self) -> Iterator[tuple[ConflictCandidate, _Waiver]]:
        """Large orders come first, by due date: a few of them usually make the conflict."""
        is_small = ~self._instance.largest(_LARGE_SHARE)
        for index in np.lexsort((-self._instance.sizes, self._arrays.due, is_small)).tolist():
            order = self._given.orders[index]
            field = f"{FIELD}.orders[{index}]"
            name = f"order {quoted(order.id)}"
            message = f"{name} ({shown(order.quantity)} of {quoted(order.product)}) is due in period {order.due}"
            yield ConflictCandidate(f"{field}.due", message), partial(_RelaxedData.free_due, order=index)
            if order.arrival > 1:
                message = f"{name} arrives in period {order.arrival}"
                yield ConflictCandidate(f"{field}.arrival", message), partial(_RelaxedData.free_arrival, order=index)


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
