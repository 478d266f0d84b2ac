"""Moves operations later where that cuts earliness or flow time. Every machine keeps its sequence."""

from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.plant.timetables import NEVER, latest_span
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.generation import chain_end
from shopwright_server.problems.shop.schedule.layout import Layout
from shopwright_server.problems.shop.schedule.placing import refit_changeover
from shopwright_server.problems.shop.schedule.state import ScheduleState, hold_needs, job_head, save
from shopwright_server.problems.shop.schedule.timing import work_span
from shopwright_server.problems.shop.schedule.totals import count_times


@inner
def shift_later(shop: ShopArrays, state: ScheduleState, layout: Layout, encoding: Encoding, to_due: bool) -> None:
    """Goes backwards through a feasible plan. A job's end moves only with `to_due`, and only up to its due date."""
    for rank in range(len(encoding.order) - 1, -1, -1):
        first = encoding.order[unsigned(rank)]
        if encoding.jobs[unsigned(shop.ops[unsigned(first)].job)].stays_early:
            continue
        for step in range(chain_end(encoding, first) - 1, first - 1, -1):
            node = state.nodes[unsigned(encoding.route[unsigned(step)])]
            if node.is_placed:
                limit = _job_limit(shop, state, layout, node, to_due)
                if limit > node.end and _is_free_to_shift(shop, node):
                    _shift(shop, state, node, min(limit, _machine_limit(shop, state, node)))
        if not state.header[0].keeps_trail:
            state.header[0].trail_length = 0


@inlined
def _is_free_to_shift(shop: ShopArrays, node: Records) -> bool:
    """A later start must not lengthen a wait that is limited, or the time for which the job blocks a machine."""
    operation = shop.ops[node.index]
    if operation.pin != NEVER or operation.max_wait != NEVER:
        return False
    if node.job_before < len(shop.ops):
        return not shop.ops[node.job_before].blocking
    return bool(shop.jobs[unsigned(operation.job)].held_machine == NONE)


@inlined
def _job_limit(shop: ShopArrays, state: ScheduleState, layout: Layout, node: Records, to_due: bool) -> int:
    """The latest end that the operation's job, and the jobs that follow it, allow."""
    nodes = state.nodes
    if not node.is_last:
        return nodes[node.job_after].start - shop.ops[node.job_after].min_wait  # type: ignore[no-any-return]
    number = unsigned(shop.ops[node.index].job)
    job = shop.jobs[number]
    if not (to_due and job.has_due):
        return 0
    limit: int = min(job.early_before, job.deadline, shop.horizon)
    for link in range(layout.first_follower[number], layout.first_follower[number + 1]):
        head = nodes[job_head(shop, layout.followers[unsigned(link)])]
        if not head.is_rejected:
            limit = min(limit, nodes[head.job_after].start - shop.ops[head.job_after].min_wait)
    return limit


@inlined
def _machine_limit(shop: ShopArrays, state: ScheduleState, node: Records) -> int:
    """The latest end that leaves room for the next changeover. One that has a crew stays where it is."""
    if not node.on_machine or node.after >= len(shop.ops):
        return NEVER
    later = state.nodes[node.after]
    machine = shop.machines[node.machine]
    if later.setup_end == later.setup_start:
        return later.start  # type: ignore[no-any-return]
    if machine.end_need > machine.first_need:
        return later.setup_start  # type: ignore[no-any-return]
    duration = shop.changeovers.duration[later.setup]
    return latest_span(shop.timetables, machine.setup_timetable, later.start, duration, True)[0]


@inlined
def _shift(shop: ShopArrays, state: ScheduleState, node: Records, limit: int) -> None:
    """Moves the operation to end as near to the limit as it can, unless its resources are taken there."""
    if limit <= node.end:
        return
    mode = shop.modes[node.mode]
    start, end = latest_span(shop.timetables, mode.timetable, limit, mode.duration, shop.ops[node.index].pausable)
    hold_needs(shop, state, node, -1)
    if not node.on_machine or work_span(shop, state, node.index, node.mode, start)[0] == start:
        save(state, node.index)
        count_times(shop, state, node, -1)
        node.start = start
        node.end = end
        node.leaves = max(node.leaves, end)
        count_times(shop, state, node, 1)
    hold_needs(shop, state, node, 1)

    has_changeovers = node.on_machine and shop.machines[node.machine].table != NO_TABLE
    if has_changeovers and node.after < len(shop.ops) and state.nodes[node.after].setup_start < node.leaves:
        refit_changeover(shop, state, node.after)
