"""Warns of what a master schedule may say, but surely does not mean."""

import numpy as np

from shopwright import v1
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.periods import counted
from shopwright_server.problems.master_schedule.arrays import MasterArrays
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.impossible import TARDINESS
from shopwright_server.problems.master_schedule.read import FIELD
from shopwright_server.problems.master_schedule.usage import WEIGHTED
from shopwright_server.repeats import Remark, grouped

_MOST_WARNINGS = 20
"""This many orders that fit nowhere get a warning each. The rest are only counted, so the response stays readable."""


def warn_of_slips(given: v1.MasterSchedule, data: MasterData, in_use: frozenset[Metric], faults: Faults) -> None:
    _warn_of_objectives(data, in_use, faults)
    faults.warnings += _unused_stages(given)
    faults.warnings += _arrivals_after_due_dates(given, data)
    # An order may be due just past the horizon, or be overdue. All of them together hint at another numbering.
    if len(data.due) > 1 and ((data.due > given.periods).all() or (data.due < 0).all()):
        fault = f"no order is due in the {counted(given.periods, 'period')} of the plan"
        faults.warn(f"{FIELD}.orders", f"{fault}; count `due` from 1, for the plan's first period")


def _warn_of_objectives(data: MasterData, in_use: frozenset[Metric], faults: Faults) -> None:
    if not in_use & TARDINESS:
        fault = "no objective looks at tardiness, so a solve does not try to meet the due dates"
        faults.warn("objectives", f"{fault}; add METRIC_TARDY_JOBS to the objectives (--objective tardy_jobs)")
    elif not in_use.intersection(WEIGHTED) and np.ptp(data.weight):
        fault = "the orders differ in weight, but no objective looks at weights, so none is preferred"
        faults.warn("objectives", f"{fault}; add METRIC_TARDY_JOBS or METRIC_TOTAL_TARDINESS to the objectives")


def _unused_stages(given: v1.MasterSchedule) -> list[v1.Finding]:
    named = {stage for product in given.products for stage in product.unit_times}
    unused = [index for index, stage in enumerate(given.stages) if stage.id not in named]
    message = "no product names it, so it has no effect; give its time in the products' `unit_times`"

    def describe(index: int) -> Remark:
        return Remark(f"{FIELD}.stages[{index}]", message, f"stage {quoted(given.stages[index].id)}")

    return grouped(unused, "stages", describe)


def _arrivals_after_due_dates(given: v1.MasterSchedule, data: MasterData) -> list[v1.Finding]:
    """An order that arrives after the horizon has a warning of its own."""
    late = (data.arrival > data.due.clip(0)) & (data.arrival < given.periods)

    def describe(index: int) -> Remark:
        order = given.orders[index]
        fault = f"it arrives in period {order.arrival}, after its due period {order.due}, so it is tardy in every plan"
        return Remark(f"{FIELD}.orders[{index}].arrival", fault, f"order {quoted(order.id)}")

    return grouped(np.flatnonzero(late).tolist(), "orders", describe)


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
