"""Serial schedule generation: turns an encoding into a timed plan, one chain after another.

When an operation of a chain would wait too long, or would keep the one before it blocking a machine that other work
needs, that one is placed again, later. What cannot be mended so, such as a missed deadline, counts as a violation.
"""

from shopwright_server.engine.goal_table import COST_SLOT, DEVIATION_SLOT, FLOW_TIME_SLOT
from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import NEVER, earliest_span
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.holds import room_for_need
from shopwright_server.problems.shop.schedule.layout import Layout
from shopwright_server.problems.shop.schedule.placing import block_until, book, choose_slot, refit_changeover
from shopwright_server.problems.shop.schedule.profiles import add_load, clear
from shopwright_server.problems.shop.schedule.state import (
    TOTALS,
    VIOLATION,
    ScheduleState,
    checkpoint,
    hold_crew,
    hold_needs,
    job_head,
    machine_head,
    rollback,
    save,
)
from shopwright_server.problems.shop.schedule.timing import has_booked_crew, job_window
from shopwright_server.problems.shop.schedule.totals import count, count_end

_RETRIES_PER_STEP = 200
"""A chain is given up after so many retries for each of its steps. Only one that can fit nowhere needs that many."""


@inner
def begin(shop: ShopArrays, state: ScheduleState, layout: Layout) -> None:
    """Empties the schedule of all but started and pinned work."""
    copy_array(layout.blank_nodes, state.nodes)
    count_past(shop, state)
    clear(state.profiles)
    for row in range(len(shop.busy)):
        add_load(state.profiles, shop.busy[row, 0], shop.busy[row, 1], shop.busy[row, 2], shop.busy[row, 3])

    for op in layout.pins:
        node = state.nodes[op]
        if node.on_machine:
            state.totals[VIOLATION] += _pin_violation(shop, state, node)
            hold_needs(shop, state, node, 1)
        count(shop, state, node, 1)
    # A crew that is booked comes first, and the other changeovers fit around it.
    for op in layout.pins:
        node = state.nodes[op]
        if has_booked_crew(shop, node):
            node.setup_start = shop.ops[op].previous_setup
            node.setup_end = shop.ops[op].previous_setup_end
            hold_crew(shop, state, node, 1)
    for op in layout.pins:
        state.header[0].trail_length = 0
        if state.nodes[op].on_machine:
            refit_changeover(shop, state, unsigned(op))
    state.header[0].trail_length = 0


@inner
def count_past(shop: ShopArrays, state: ScheduleState) -> None:
    """Sets the totals to what started work alone gives."""
    totals = state.totals
    for slot in range(TOTALS):
        totals[slot] = 0.0
    totals[COST_SLOT] = shop.past_cost
    totals[DEVIATION_SLOT] = shop.past_deviation
    for number in range(len(shop.jobs)):
        job = shop.jobs[number]
        if job.started:
            totals[FLOW_TIME_SLOT] -= job.weight * job.began
        if job.first_op == job.end_op:
            count_end(shop, state, number, job.ended, 1)


@inlined
def _pin_violation(shop: ShopArrays, state: ScheduleState, node: Records) -> int:
    """It is above 0 if the pin is outside working time, or if earlier pins leave it too little of a resource."""
    operation = shop.ops[node.index]
    mode = shop.modes[node.mode]
    start = earliest_span(shop.timetables, mode.timetable, max(node.start, 0), mode.duration, operation.pausable)[0]
    violation: int = start - node.start
    for place in range(operation.first_need, operation.end_need):
        need = shop.needs[place]
        most = shop.capacity[need.resource] - need.amount
        room = room_for_need(state.profiles, shop.timetables, need, mode.timetable, node.start, node.end, most)
        violation += room > node.start
    return violation


@inner
def place_chains(
    shop: ShopArrays, state: ScheduleState, encoding: Encoding, demands: Records, first_rank: int, end_rank: int
) -> int:
    """Places the chains at these ranks of the order. Returns how many placements that took, retries included."""
    placements = 0
    for rank in range(first_rank, end_rank):
        first = encoding.order[unsigned(rank)]
        if not _is_left_out(shop, state, encoding, first):
            placements += _place_chain(shop, state, encoding, demands, first)
        if not state.header[0].keeps_trail:
            state.header[0].trail_length = 0
    return placements


@inlined
def chain_end(encoding: Encoding, first: int) -> int:
    """The step after the last one of the chain."""
    end = first + 1
    while end < len(encoding.joins) and encoding.joins[unsigned(end)]:
        end += 1
    return end


@inlined
def _is_left_out(shop: ShopArrays, state: ScheduleState, encoding: Encoding, step: int) -> bool:
    """At a job's first chain, it rejects the job if that was chosen or if a job that it must follow is rejected."""
    number = unsigned(shop.ops[unsigned(step)].job)
    job = shop.jobs[number]
    head = state.nodes[job_head(shop, number)]
    if not head.is_rejected and (job.any_order or step == job.first_op):
        is_rejected = encoding.jobs[number].is_rejected
        for link in range(job.first_after, job.end_after):
            is_rejected |= state.nodes[job_head(shop, shop.after[unsigned(link)])].is_rejected
        if is_rejected:
            save(state, head.index)
            head.is_rejected = True
            state.totals[COST_SLOT] += job.rejection_cost
    return head.is_rejected  # type: ignore[no-any-return]


@inlined
def _place_chain(shop: ShopArrays, state: ScheduleState, encoding: Encoding, demands: Records, first: int) -> int:
    nodes = state.nodes
    length = chain_end(encoding, first) - first
    for place in range(length):
        demands[place].least_end = encoding.choices[encoding.route[first + place]].least_end
        demands[place].stay_until = 0

    placements = place = 0
    while place < length:
        if length > 1:
            checkpoint(state, place + 1)
        op = unsigned(encoding.route[unsigned(first + place)])
        placements += 1
        wait_excess, clash = _place_operation(shop, state, encoding, op, demands[unsigned(place)])

        node = nodes[op]
        may_retry = place > 0 and placements < _RETRIES_PER_STEP * length and node.start <= shop.horizon
        if may_retry and (wait_excess > 0 or clash > 0) and shop.ops[node.job_before].pin == NEVER:
            demand = demands[unsigned(place - 1)]
            if wait_excess > 0 or node.start > demand.stay_until:
                demand.least_end = max(demand.least_end, node.start - shop.ops[op].max_wait)
                if clash > 0:
                    demand.stay_until = max(demand.stay_until, node.start)
                rollback(shop, state, place)
                place -= 1
                continue
        place += 1
    return placements


@inlined
def _place_operation(
    shop: ShopArrays, state: ScheduleState, encoding: Encoding, op: int, demand: Records
) -> tuple[int, int]:
    """Returns by how much it passes its maximum wait, and the clash that the job causes by blocking until then."""
    nodes = state.nodes
    node = nodes[op]
    operation = shop.ops[op]
    job = shop.jobs[unsigned(operation.job)]
    choice = encoding.choices[op]
    policy = encoding.policy[0]
    save(state, op)
    if node.is_placed:
        count(shop, state, node, -1)
    _join_job(shop, state, op)

    ready, latest = job_window(shop, state, op, node.job_before)
    if operation.pin == NEVER:
        demand.ready = max(ready, choice.not_before)
        book(shop, state, op, choose_slot(shop, state, policy, choice, op, demand))
    wait_excess = max(node.start - latest, 0)
    node.violation = wait_excess + max(ready - node.start, 0)
    node.is_placed = True

    if node.on_machine and (operation.pin == NEVER or not policy.fills_gaps):
        head = nodes[machine_head(shop, node.machine)]
        last = nodes[head.last_listed]
        if last.index == head.index or last.start < node.start:
            save(state, head.index)
            head.last_listed = op
        elif shop.same_sequence:
            node.violation += last.start - node.start  # a pin has put the machine's jobs in another order
    count(shop, state, node, 1)

    clash = 0
    previous = node.job_before
    if previous < len(shop.ops):
        if shop.ops[previous].blocking and nodes[previous].on_machine:
            clash = block_until(shop, state, previous, node.start)
    elif job.held_machine != NONE:
        block_until(shop, state, machine_head(shop, job.held_machine), node.start)
    return wait_excess, clash


@inlined
def _join_job(shop: ShopArrays, state: ScheduleState, op: int) -> None:
    """In a job of any order, the operation goes to the end of the job's list. Other jobs' lists never change."""
    nodes = state.nodes
    node = nodes[op]
    number = unsigned(shop.ops[op].job)
    job = shop.jobs[number]
    head = nodes[job_head(shop, number)]
    if job.any_order:
        save(state, head.index)
        save(state, head.job_before)
        node.job_before = head.job_before
        node.job_after = head.index
        nodes[head.job_before].job_after = op
        head.job_before = op
        head.open_ops -= 1
    node.is_first = node.job_before == head.index and not job.started
    node.is_last = node.job_after == head.index and head.open_ops == 0
