"""The metrics of a plan on the grid, for the searches. What the caller sees comes from the checker."""

from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.kernels import Floats, inlined, inner, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, Records, ShopArrays, Units

MAKESPAN = Metric.MAKESPAN.slot
TARDINESS = Metric.TOTAL_TARDINESS.slot
EARLINESS = Metric.TOTAL_EARLINESS.slot
MAX_TARDINESS = Metric.MAX_TARDINESS.slot
TARDY_JOBS = Metric.TARDY_JOBS.slot
EARLY_JOBS = Metric.EARLY_JOBS.slot
COMPLETION = Metric.TOTAL_COMPLETION_TIME.slot
FLOW_TIME = Metric.TOTAL_FLOW_TIME.slot
SETUP_TIME = Metric.TOTAL_SETUP_TIME.slot
COST = Metric.TOTAL_COST.slot
DEVIATION = Metric.START_DEVIATION.slot

BY_OPERATION = frozenset({Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST, Metric.START_DEVIATION})


@dataclass(frozen=True, eq=False)
class Schedule:
    slots: Records
    recipe: object = None
    """What the decoder made it from, if it did, so that a search can go on exactly from there."""


def candidate(shop: ShopArrays, slots: Records, recipe: object = None) -> Candidate[Schedule]:
    values = np.zeros(SLOTS)
    _measure(shop, slots, values)
    return Candidate(dict(zip(Metric, values.tolist(), strict=True)), Schedule(slots, recipe))


@kernel
def _measure(shop: ShopArrays, slots: Records, values: Floats) -> None:
    measure(shop, slots, values, True)


@inner
def measure(shop: ShopArrays, slots: Records, values: Floats, by_operation: bool) -> None:
    """The metrics in BY_OPERATION are left out unless asked for."""
    for slot in range(len(values)):
        values[slot] = 0.0
    for place in range(len(shop.jobs)):
        job = shop.jobs[place]
        first, last = job.first_op, job.end_op - 1
        start, end = (job.began, job.ended) if job.started else (NEVER, -NEVER)
        if first <= last:
            if slots[first].mode == NONE:
                values[COST] += job.rejection_cost
                continue
            start, end = min(start, slots[first].start), max(end, slots[last].end)
            if job.any_order:
                for op in range(first, last + 1):
                    start, end = min(start, slots[op].start), max(end, slots[op].end)
        count_job(shop.jobs, place, start, end, values)
    for op in range(len(slots) if by_operation else 0):
        placed = slots[op]
        if placed.mode != NONE:
            count_operation(shop, placed.mode, placed.setup, values)
            if shop.ops[op].has_previous:
                values[DEVIATION] += abs(placed.start - shop.ops[op].previous_start)
    values[COST] += shop.past_cost
    values[DEVIATION] += shop.past_deviation
    in_units(shop.units, values)


@inlined
def count_operation(shop: ShopArrays, mode: int, change: int, values: Floats) -> None:
    setup, rate = shop.changeovers.duration[change], shop.machines[shop.modes[mode].machine].cost_rate
    values[SETUP_TIME] += setup
    values[COST] += shop.modes[mode].cost + shop.changeovers.cost[change] + rate * setup


@inlined
def count_job(jobs: Records, place: int, start: int, end: int, values: Floats) -> None:
    job = jobs[place]
    values[MAKESPAN] = max(values[MAKESPAN], end)
    values[COMPLETION] += job.weight * end
    values[FLOW_TIME] += job.weight * (end - start)
    if job.has_due and end > job.due:
        values[TARDINESS] += job.weight * (end - job.due)
        values[MAX_TARDINESS] = max(values[MAX_TARDINESS], end - job.due)
        values[TARDY_JOBS] += job.weight
    if job.has_due and end < job.due_up:
        values[EARLINESS] += job.weight * (job.due_up - end)
        values[EARLY_JOBS] += job.weight


@inner
def in_units(units: Units, values: Floats) -> None:
    for slot in (MAKESPAN, TARDINESS, EARLINESS, MAX_TARDINESS, COMPLETION, FLOW_TIME, SETUP_TIME, DEVIATION):
        values[slot] *= units.time
    for slot in (TARDINESS, EARLINESS, TARDY_JOBS, EARLY_JOBS, COMPLETION, FLOW_TIME):
        values[slot] *= units.weight
    values[COST] *= units.cost
