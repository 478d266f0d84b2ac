"""Random changes to the machines' sequences.

A move takes an operation, mostly one that holds up a costly job, and a partner on one of its machines that is near
in time. It steps in beside the partner or changes places with it. It may take along the operations that follow it on
its machine, and the rest of its job may go beside the rest of the partner's job.
"""

from shopwright_server.engine.goal_table import COST_SLOT
from shopwright_server.engine.indices import signed, unsigned
from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.retiming import Agenda, attach, detach, touch
from shopwright_server.problems.shop.schedule.state import ScheduleState, job_head, machine_head
from shopwright_server.problems.shop.schedule.totals import count
from shopwright_server.problems.shop.search.partners import Moves, at_time, find_partner, mode_on, take_block

_CRITICAL_SHARE = 0.7
"""This share of the moves takes an operation of a critical path. The others make room for later gains."""

_STAY_SHARE = 0.3
"""This share of the moves keeps an operation that has a choice on its machine."""

_TAKES_LATER_ABOVE = 0.15
_TAKES_EARLIER_BELOW = 0.7
"""A draw between these takes the whole job along. One outside takes only its earlier or its later operations."""


@inner
def trace_critical_path(shop: ShopArrays, state: ScheduleState, moves: Moves, rng: Rng) -> None:
    """Goes back from a job that is late, or that ends after its target, to whatever each operation waited for."""
    nodes = state.nodes
    settings = moves.settings[0]
    settings.path_length = 0
    number = randrange(rng, len(shop.jobs))
    op = nodes[job_head(shop, number)].job_before
    for _ in range(len(shop.jobs)):
        number = number + 1 if number + 1 < len(shop.jobs) else 0
        job = shop.jobs[number]
        last = nodes[nodes[job_head(shop, number)].job_before]
        is_late = settings.counts_lateness and job.has_due and last.end > job.due
        if last.is_placed and (is_late or last.end > min(state.targets[number], job.deadline) or last.violation > 0):
            op = last.index
            break

    while op < len(shop.ops) and nodes[op].is_placed and settings.path_length < len(moves.path):
        node = nodes[op]
        if node.on_machine:
            moves.path[settings.path_length] = op
            settings.path_length += 1
        previous = node.job_before
        ready = nodes[previous].end + shop.ops[op].min_wait
        if previous >= len(shop.ops):
            job = shop.jobs[shop.ops[op].job]
            ready = job.release
            for link in range(job.first_after, job.end_after):
                earlier = nodes[job_head(shop, shop.after[link])].job_before
                if nodes[earlier].end + shop.ops[op].min_wait >= ready:
                    ready = nodes[earlier].end + shop.ops[op].min_wait
                    previous = earlier
        waits_for_machine = node.on_machine and (
            node.setup_end > ready or (node.setup_end == ready and uniform(rng) < 0.5)
        )
        op = node.before if waits_for_machine else previous


@inlined
def random_move(shop: ShopArrays, state: ScheduleState, agenda: Agenda, moves: Moves, rng: Rng) -> None:
    """It may change nothing, which leaves the trail empty."""
    nodes = state.nodes
    settings = moves.settings[0]
    op = unsigned(randrange(rng, len(shop.ops)))
    if settings.rejection_share > 0 and uniform(rng) < settings.rejection_share:
        _change_rejections(shop, state, agenda, moves, rng, op)
        return
    is_critical = settings.path_length > 0 and uniform(rng) < _CRITICAL_SHARE
    if is_critical:
        op = unsigned(moves.path[randrange(rng, settings.path_length)])
    node = nodes[op]
    mode = _random_mode(shop, moves, node, rng)
    if not node.on_machine or shop.modes[mode].duration == 0:
        return

    move = moves.move[0]
    move.op = op
    move.machine = shop.modes[mode].machine
    move.goes_later = uniform(rng) < 0.5
    if is_critical and move.machine == node.machine:
        # Only passing a neighbour that it holds up, or that holds it up, can shorten the path.
        is_held_up = node.before < len(shop.ops) and node.setup_end >= nodes[node.job_before].end
        holds_up = node.after < len(shop.ops) and nodes[node.after].setup_end >= nodes[nodes[node.after].job_before].end
        if is_held_up != holds_up:
            move.goes_later = holds_up
        elif not is_held_up:
            return
    move.is_thrifty = settings.thrift_share > 0 and uniform(rng) < settings.thrift_share
    move.takes_job = settings.job_share > 0 and uniform(rng) < settings.job_share
    size = take_block(shop, state, moves, rng)
    move.swaps = size == 1 and uniform(rng) < settings.swap_share
    partner = find_partner(shop, state, moves, rng)
    if partner == move.edge:
        return
    goes_later = move.goes_later
    swaps = move.swaps and partner < len(shop.ops)
    reach = uniform(rng) if move.takes_job and partner < len(shop.ops) else 0.0

    # Each operation of the block goes beside the one before it, on the side away from the partner.
    for place in range(size):
        member = unsigned(moves.block[place])
        job = shop.jobs[unsigned(shop.ops[member].job)]
        first = job.first_op if 0 < reach < _TAKES_EARLIER_BELOW else signed(member)
        end = job.end_op if reach > _TAKES_LATER_ABOVE else member + 1
        for step in range(first, end):
            moved = unsigned(step)
            beside = partner if moved == member else _same_stage(shop, state, moves, moved, partner)
            _put_beside(shop, state, agenda, moved, beside, goes_later, swaps)
        partner = member


@inlined
def _random_mode(shop: ShopArrays, moves: Moves, node: Records, rng: Rng) -> int:
    """Short modes are drawn most. Slow machines seldom pay, but must not be ruled out."""
    operation = shop.ops[node.index]
    options = operation.end_mode - operation.first_mode
    if options == 1 or uniform(rng) < _STAY_SHARE:
        return unsigned(node.mode)
    rank = int((options + 1.0) ** uniform(rng)) - 1
    return unsigned(moves.modes_by_duration[unsigned(operation.first_mode + rank)])


@inlined
def _same_stage(shop: ShopArrays, state: ScheduleState, moves: Moves, op: int, partner: int) -> int:
    """The operation of the partner's job at the stage of `op`, or `op` itself if there is none."""
    job = shop.jobs[unsigned(shop.ops[partner].job)]
    for other in range(job.first_op, job.end_op):
        if moves.stage_of[other] == moves.stage_of[op] and state.nodes[other].on_machine:
            return unsigned(other)
    return unsigned(op)


@inlined
def _put_beside(
    shop: ShopArrays, state: ScheduleState, agenda: Agenda, op: int, partner: int, goes_after: bool, swaps: bool
) -> None:
    """With `swaps`, the partner then takes the operation's old place. What cannot be done is left undone."""
    nodes = state.nodes
    node = nodes[op]
    other = nodes[partner]
    if op == partner or not node.on_machine:
        return
    mode = mode_on(shop, node, other.machine)
    other_mode = mode_on(shop, other, node.machine) if swaps else NONE
    if mode == NONE:
        return

    old_before = node.before
    is_adjacent = old_before == partner or node.after == partner
    if swaps and is_adjacent:
        goes_after = old_before != partner
    detach(state, agenda, op)
    attach(shop, state, agenda, op, unsigned(mode), other.index if goes_after else other.before)
    if other_mode != NONE and not is_adjacent:
        detach(state, agenda, partner)
        attach(shop, state, agenda, partner, unsigned(other_mode), old_before)


@inner
def _change_rejections(shop: ShopArrays, state: ScheduleState, agenda: Agenda, moves: Moves, rng: Rng, op: int) -> None:
    """Rejects the jobs of a block, or takes a rejected job back, or does both."""
    nodes = state.nodes
    number = shop.ops[op].job
    if not nodes[op].is_placed:
        _take_back(shop, state, agenda, rng, number)
        op = nodes[op].after
        if op >= len(shop.ops) or shop.ops[op].job == number or uniform(rng) < 0.5:
            return
    size = 1
    moves.block[0] = op
    if nodes[op].on_machine:
        move = moves.move[0]
        move.op = op
        move.goes_later = True
        move.is_thrifty = True
        size = take_block(shop, state, moves, rng)
    for place in range(size):
        _reject(shop, state, agenda, shop.ops[moves.block[place]].job)


@inlined
def _reject(shop: ShopArrays, state: ScheduleState, agenda: Agenda, number: int) -> None:
    job = shop.jobs[number]
    head = state.nodes[job_head(shop, number)]
    if not job.rejectable or head.is_rejected:
        return
    touch(state, agenda, head.index)
    head.is_rejected = True
    state.totals[COST_SLOT] += job.rejection_cost
    for op in range(job.first_op, job.end_op):
        node = state.nodes[op]
        touch(state, agenda, node.index)
        count(shop, state, node, -1)
        if node.on_machine:
            detach(state, agenda, node.index)
        node.is_placed = False
        node.on_machine = False


@inlined
def _take_back(shop: ShopArrays, state: ScheduleState, agenda: Agenda, rng: Rng, number: int) -> None:
    """The job goes in at a random time between its release and its due date, its deadline or the end of the plan."""
    nodes = state.nodes
    job = shop.jobs[number]
    head = nodes[job_head(shop, number)]
    touch(state, agenda, head.index)
    head.is_rejected = False
    state.totals[COST_SLOT] -= job.rejection_cost

    latest = job.due if job.has_due and uniform(rng) < 0.5 else NEVER
    time = NONE
    for op in range(job.first_op, job.end_op):
        node = nodes[op]
        operation = shop.ops[op]
        touch(state, agenda, node.index)
        node.mode = operation.first_mode + randrange(rng, operation.end_mode - operation.first_mode)
        mode = shop.modes[node.mode]
        node.machine = mode.machine
        node.setup = 0
        node.clash = 0
        node.is_placed = True
        node.on_machine = mode.duration > 0
        count(shop, state, node, 1)

        if time == NONE:
            latest = min(latest, job.deadline, nodes[nodes[machine_head(shop, mode.machine)].before].end)
            time = job.release + randrange(rng, max(latest - job.release, 0) + 1)
        if node.on_machine:
            before = at_time(shop, state, mode.machine, time)
            attach(
                shop,
                state,
                agenda,
                node.index,
                node.mode,
                before if nodes[before].start < time else nodes[before].before,
            )
        time += mode.duration
