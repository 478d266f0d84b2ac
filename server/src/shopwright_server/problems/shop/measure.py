"""The metrics of a plan on the grid, for the searches. What the caller sees comes from the checker."""

from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.goal_table import (
    COMPLETION_SLOT,
    COST_SLOT,
    DEVIATION_SLOT,
    EARLINESS_SLOT,
    EARLY_JOBS_SLOT,
    FLOW_TIME_SLOT,
    MAKESPAN_SLOT,
    MAX_TARDINESS_SLOT,
    SETUP_TIME_SLOT,
    SLOTS,
    TARDINESS_SLOT,
    TARDY_JOBS_SLOT,
)
from shopwright_server.engine.kernels import Floats, inlined, kernel, shared_kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays, Units

BY_OPERATION = frozenset({Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST, Metric.START_DEVIATION})
"""These metrics take a pass over all operations; the others need only each job's start and end."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A schedule is a plan on the grid, with one slot for each operation that is left to plan."""

    slots: Records
    encoding: object = None
    """This is the encoding that the plan was generated from, if any, so that a search can go on exactly from there."""


def candidate(shop: ShopArrays, slots: Records, encoding: object = None) -> Candidate[Schedule]:
    values = np.zeros(SLOTS)
    _measure(shop, slots, values)
    return Candidate(dict(zip(Metric, values.tolist(), strict=True)), Schedule(slots, encoding))


def step_sizes(units: Units) -> Floats:
    """One step of each metric in the caller's units, at the metric's slot."""
    sizes = np.ones(SLOTS)
    in_units(units, sizes)
    return sizes


@kernel
def _measure(shop: ShopArrays, slots: Records, values: Floats) -> None:
    """Fills `values`, in the caller's units."""
    for slot in range(len(values)):
        values[slot] = 0.0

    for index in range(len(shop.jobs)):
        job = shop.jobs[index]
        first = job.first_op
        last = job.end_op - 1
        start = job.began if job.started else NEVER
        end = job.ended if job.started else -NEVER
        if first <= last:
            if slots[first].mode == NONE:
                values[COST_SLOT] += job.rejection_cost
                continue
            start = min(start, slots[first].start)
            end = max(end, slots[last].end)
            if job.any_order:
                for op in range(first, last + 1):
                    start = min(start, slots[op].start)
                    end = max(end, slots[op].end)
        count_job(shop.jobs, index, start, end, values)

    for op in range(len(slots)):
        placed = slots[op]
        if placed.mode != NONE:
            _count_operation(shop, placed.mode, placed.setup, values)
            if shop.ops[op].has_previous:
                values[DEVIATION_SLOT] += abs(placed.start - shop.ops[op].previous_start)

    values[COST_SLOT] += shop.past_cost
    values[DEVIATION_SLOT] += shop.past_deviation
    in_units(shop.units, values)


@inlined
def _count_operation(shop: ShopArrays, mode: int, change: int, values: Floats) -> None:
    """Adds an operation's cost and setup time, in steps. `change` is the entry of the changeover before it."""
    setup = shop.changeovers.duration[change]
    rate = shop.machines[shop.modes[mode].machine].cost_rate
    values[SETUP_TIME_SLOT] += setup
    values[COST_SLOT] += shop.modes[mode].cost + shop.changeovers.cost[change] + rate * setup


@inlined
def count_job(jobs: Records, index: int, start: int, end: int, values: Floats) -> None:
    """Adds what follows from a job's start and end, in steps."""
    job = jobs[index]
    values[MAKESPAN_SLOT] = max(values[MAKESPAN_SLOT], end)
    values[COMPLETION_SLOT] += job.weight * end
    values[FLOW_TIME_SLOT] += job.weight * (end - start)
    if job.has_due and end > job.due:
        values[TARDINESS_SLOT] += job.weight * (end - job.due)
        values[MAX_TARDINESS_SLOT] = max(values[MAX_TARDINESS_SLOT], end - job.due)
        values[TARDY_JOBS_SLOT] += job.weight
    if job.has_due and end < job.early_before:
        values[EARLINESS_SLOT] += job.weight * (job.early_before - end)
        values[EARLY_JOBS_SLOT] += job.weight


@shared_kernel
def in_units(units: Units, values: Floats) -> None:
    """Turns `values` from steps into the caller's units."""
    for slot in (
        MAKESPAN_SLOT,
        TARDINESS_SLOT,
        EARLINESS_SLOT,
        MAX_TARDINESS_SLOT,
        COMPLETION_SLOT,
        FLOW_TIME_SLOT,
        SETUP_TIME_SLOT,
        DEVIATION_SLOT,
    ):
        values[slot] *= units.time
    for slot in (TARDINESS_SLOT, EARLINESS_SLOT, TARDY_JOBS_SLOT, EARLY_JOBS_SLOT, COMPLETION_SLOT, FLOW_TIME_SLOT):
        values[slot] *= units.weight
    values[COST_SLOT] *= units.cost
