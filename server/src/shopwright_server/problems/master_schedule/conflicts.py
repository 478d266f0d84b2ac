"""Explains in the caller's words why an order fits nowhere, or why the limits of the objectives cannot be met.

Without such limits there is always a plan, since any order may stay unscheduled.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from shopwright import v1
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.problems.master_schedule.arrays import MasterArrays, lots_may_bind
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.read import FIELD

_MOST_WARNINGS = 20
_LARGE_SHARE = 0.93  # of all the work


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


class MasterRules:
    """What the caller could give up. Large orders come first, by due date: a few of them usually make the conflict."""

    def __init__(self, given: v1.MasterSchedule, instance: Instance) -> None:
        self._given = given
        self._instance = instance
        self._arrays = instance.arrays
        self._waivers = dict(self._list())
        self.all = list(self._waivers)

    def data_without(self, rules: Iterable[ConflictCandidate]) -> MasterData:
        data = self._instance.data
        eased = _Eased(data)
        for rule in rules:
            self._waivers[rule](eased)
        # An order without a due date can stay unscheduled for free. It matters only if others need its lots.
        kept = eased.dated | lots_may_bind(self._arrays)
        load = data.load * eased.limited
        return replace(
            data,
            load=load[kept],
            lots=(eased.lots * (load > 0))[kept],
            quantity=(data.quantity * eased.dated)[kept],
            weight=(data.weight * eased.dated)[kept],
            arrival=eased.arrival[kept],
            due=np.where(eased.dated, data.due, len(data.time))[kept],
            buffer=eased.buffer,
        )

    def _list(self) -> Iterator[tuple[ConflictCandidate, Callable[["_Eased"], None]]]:
        given = self._given
        for place, stage in enumerate(given.stages):
            times = set(stage.time_per_period) or {0.0}
            time = shown(min(times)) + (f" to {shown(max(times))}" if len(times) > 1 else "")
            machines = f"{stage.machine_count} machine{'s' * (stage.machine_count > 1)}"
            message = f"stage {quoted(stage.id)} has {machines} working {time} a period"
            yield ConflictCandidate(f"{FIELD}.stages[{place}]", message), partial(_Eased.free_stage, stage=place)
        if given.HasField("buffer_capacity"):
            message = f"the buffer holds {shown(given.buffer_capacity)} units"
            yield ConflictCandidate(f"{FIELD}.buffer_capacity", message), _Eased.free_buffer
        if lots_may_bind(self._arrays):
            orders_of: dict[str, list[int]] = {product.id: [] for product in given.products}
            for place, order in enumerate(given.orders):
                orders_of[order.product].append(place)
            for place, product in enumerate(given.products):
                if product.HasField("lot_size"):
                    message = f"product {quoted(product.id)} is made in lots of {shown(product.lot_size)}"
                    waiver = partial(_Eased.free_lots, orders=orders_of[product.id])
                    yield ConflictCandidate(f"{FIELD}.products[{place}].lot_size", message), waiver
        small = ~self._instance.largest(_LARGE_SHARE)
        for place in np.lexsort((-self._instance.sizes, self._arrays.due, small)).tolist():
            order = given.orders[place]
            field = f"{FIELD}.orders[{place}]"
            name = f"order {quoted(order.id)}"
            message = f"{name} ({shown(order.quantity)} of {quoted(order.product)}) is due in period {order.due}"
            yield ConflictCandidate(f"{field}.due", message), partial(_Eased.free_due, order=place)
            if order.arrival > 1:
                message = f"{name} arrives in period {order.arrival}"
                yield ConflictCandidate(f"{field}.arrival", message), partial(_Eased.free_arrival, order=place)


class _Eased:
    def __init__(self, data: MasterData) -> None:
        self._machines = data.machines
        self.limited = np.ones(len(data.machines), dtype=np.bool_)
        self.dated = np.ones(len(data.due), dtype=np.bool_)
        self.lots = data.lots.copy()
        self.arrival = data.arrival.copy()
        self.buffer = data.buffer

    def free_stage(self, stage: int) -> None:
        self.limited[stage] = False

    def free_buffer(self) -> None:
        self.buffer = math.inf

    def free_lots(self, orders: list[int]) -> None:
        self.lots[orders] = self._machines

    def free_due(self, order: int) -> None:
        self.dated[order] = False

    def free_arrival(self, order: int) -> None:
        self.arrival[order] = 0
