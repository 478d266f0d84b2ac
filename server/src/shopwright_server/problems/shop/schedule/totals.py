"""Keeps the running totals of a schedule as operations enter and leave it. `measure` is the full evaluation."""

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
    TARDINESS_SLOT,
    TARDY_JOBS_SLOT,
)
from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.schedule.state import ENDS, OVERSHOOT, VIOLATION, WORK, ScheduleState, job_head


@inlined
def count(shop: ShopArrays, state: ScheduleState, node: Records, sign: int) -> None:
    """Adds an operation to the totals. A sign of -1 takes it out."""
    count_mode(shop, state, node, sign)
    count_changeover(shop, state, node, sign)
    count_times(shop, state, node, sign)


@inlined
def count_mode(shop: ShopArrays, state: ScheduleState, node: Records, sign: int) -> None:
    mode = shop.modes[node.mode]
    state.totals[WORK] += sign * mode.duration
    state.totals[COST_SLOT] += sign * mode.cost


@inlined
def count_changeover(shop: ShopArrays, state: ScheduleState, node: Records, sign: int) -> None:
    totals = state.totals
    duration = max(shop.changeovers.duration[node.setup], 0)
    totals[VIOLATION] += sign * node.clash
    totals[SETUP_TIME_SLOT] += sign * duration
    totals[WORK] += sign * duration
    if state.header[0].counts_operations:
        rate = shop.machines[node.machine].cost_rate
        totals[COST_SLOT] += sign * (shop.changeovers.cost[node.setup] + rate * duration)


@inlined
def count_times(shop: ShopArrays, state: ScheduleState, node: Records, sign: int) -> None:
    totals = state.totals
    operation = shop.ops[node.index]
    totals[VIOLATION] += sign * node.violation
    totals[ENDS] += sign * node.end
    if state.header[0].counts_operations and operation.has_previous:
        totals[DEVIATION_SLOT] += sign * abs(node.start - operation.previous_start)
    if node.is_first:
        totals[FLOW_TIME_SLOT] -= sign * shop.jobs[unsigned(operation.job)].weight * node.start
    if node.is_last:
        count_end(shop, state, operation.job, node.end, sign)


@inlined
def count_end(shop: ShopArrays, state: ScheduleState, number: int, end: int, sign: int) -> None:
    """Adds what follows from a job's end."""
    totals = state.totals
    job = shop.jobs[unsigned(number)]
    weight = sign * job.weight
    totals[COMPLETION_SLOT] += weight * end
    totals[FLOW_TIME_SLOT] += weight * end
    totals[VIOLATION] += sign * max(end - min(job.deadline, shop.horizon), 0)
    totals[OVERSHOOT] += sign * max(end - state.targets[unsigned(number)], 0)

    tardiness = 0
    if job.has_due:
        tardiness = max(end - job.due, 0)
        earliness = max(job.early_before - end, 0)
        totals[TARDINESS_SLOT] += weight * tardiness
        totals[TARDY_JOBS_SLOT] += weight * (tardiness > 0)
        totals[EARLINESS_SLOT] += weight * earliness
        totals[EARLY_JOBS_SLOT] += weight * (earliness > 0)

    if sign > 0:
        totals[MAKESPAN_SLOT] = max(totals[MAKESPAN_SLOT], end)
        totals[MAX_TARDINESS_SLOT] = max(totals[MAX_TARDINESS_SLOT], tardiness)
    elif end >= totals[MAKESPAN_SLOT] or 0 < totals[MAX_TARDINESS_SLOT] <= tardiness:
        state.header[0].maxima_are_stale = True


@inner
def refresh_maxima(shop: ShopArrays, state: ScheduleState) -> None:
    """Finds the makespan, the largest tardiness and the overshoot of a whole plan anew."""
    makespan = tardiness = overshoot = 0
    for number in range(len(shop.jobs)):
        head = state.nodes[job_head(shop, number)]
        if not head.is_rejected:
            end = state.nodes[head.job_before].end
            makespan = max(makespan, end)
            overshoot += max(end - state.targets[number], 0)
            if shop.jobs[number].has_due:
                tardiness = max(tardiness, end - shop.jobs[number].due)
    state.totals[MAKESPAN_SLOT] = makespan
    state.totals[MAX_TARDINESS_SLOT] = tardiness
    state.totals[OVERSHOOT] = overshoot
    state.header[0].maxima_are_stale = False
