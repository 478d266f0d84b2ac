"""Puts one operation into the first gap of a machine that holds it, without moving any other operation."""

import numpy as np

from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.state import (
    ScheduleState,
    hold_crew,
    hold_needs,
    link_after,
    machine_head,
    save,
)
from shopwright_server.problems.shop.schedule.timing import (
    changeover,
    changeover_before,
    forbidden_clash,
    has_booked_crew,
    start_for_end,
    work_span,
)
from shopwright_server.problems.shop.schedule.totals import count_changeover

_LOOK_BACK = 64
"""Gaps are sought among so many of a machine's last operations, pinned ones aside. That keeps generation linear."""

_CLASH_CHARGE = 1e18
"""A mode with a forbidden changeover is charged this much, so that it is the last resort."""


@inlined
def choose_slot(
    shop: ShopArrays, state: ScheduleState, policy: Records, choice: Records, op: int, demand: Records
) -> int:
    """Writes the best mode and its times into the operation's node, and returns the node that it is to follow.

    `demand` gives its `ready` time, its `least_end`, and the time that it must be able to `stay_until`.
    """
    nodes = state.nodes
    node = nodes[op]
    first_mode = shop.ops[op].first_mode
    end_mode = shop.ops[op].end_mode
    if choice.mode != NONE:
        first_mode = choice.mode
        end_mode = choice.mode + 1

    least_charge = np.inf
    best_before = op
    for number in range(first_mode, end_mode):
        mode = unsigned(number)
        own = shop.modes[mode]
        ready = demand.ready
        if demand.least_end > ready:
            ready = max(ready, start_for_end(shop, op, mode, demand.least_end))
        charge = policy.work_charge * own.duration + policy.money_charge * own.cost
        if charge + ready + own.duration >= least_charge:
            continue

        before = op
        setup = clash = 0
        setup_start = ready
        setup_end = ready
        start = ready
        end = ready
        if own.duration > 0:
            head = machine_head(shop, own.machine)
            before = nodes[head].last_listed
            if policy.fills_gaps:
                before = _first_gap(shop, state, head, ready, own.duration)
            if charge + nodes[before].leaves + own.duration >= least_charge:
                continue
            before, setup, setup_start, setup_end, start, end = _first_fit(
                shop, state, op, mode, before, ready, choice.setup_not_before, demand.stay_until
            )
            clash = forbidden_clash(shop, setup, mode)
            duration = shop.changeovers.duration[unsigned(setup)]
            charge += policy.setup_charge * duration + policy.money_charge * shop.changeovers.cost[unsigned(setup)]
            charge += policy.idle_charge * max(start - duration - nodes[before].leaves, 0)
            charge += _CLASH_CHARGE * (clash > 0)

        if charge + end < least_charge:
            least_charge = charge + end
            best_before = before
            node.mode = mode
            node.machine = own.machine
            node.start = start
            node.end = end
            node.leaves = end
            node.setup = setup
            node.setup_start = setup_start
            node.setup_end = setup_end
            node.clash = clash
    return best_before


@inlined
def _first_gap(shop: ShopArrays, state: ScheduleState, head: int, ready: int, duration: int) -> int:
    """The node before the machine's first gap that is long enough, by the duration alone."""
    nodes = state.nodes
    after = nodes[head].before
    found: int = after
    passed = 0
    while after != head and nodes[after].start >= ready + duration and passed < _LOOK_BACK:
        before = nodes[after].before
        if nodes[before].leaves + duration <= nodes[after].start:
            found = before
        passed += shop.ops[after].pin == NEVER
        after = before
    return found


@inlined
def _first_fit(
    shop: ShopArrays,
    state: ScheduleState,
    op: int,
    mode: int,
    before: int,
    ready: int,
    setup_ready: int,
    stay_until: int,
) -> tuple[int, int, int, int, int, int]:
    """Tries the gaps from the one after `before` on. The end of the machine's list takes any operation.

    Returns the node to follow, the changeover's entry, start and end, and the operation's start and end.
    """
    nodes = state.nodes
    duration = shop.modes[mode].duration
    while True:
        earlier = nodes[before]
        later = nodes[earlier.after]
        is_end = earlier.after >= len(shop.ops)
        least_leave = max(max(ready, earlier.leaves) + duration, stay_until)
        if is_end or (least_leave <= later.start and not has_booked_crew(shop, later)):
            hold_crew(shop, state, later, -1)
            free = max(earlier.leaves, shop.now, setup_ready)
            setup, setup_start, setup_end = changeover(shop, state, earlier, nodes[op].family, free)
            start, end = work_span(shop, state, op, mode, max(ready, setup_end))
            fits = is_end or (max(end, stay_until) <= later.start and forbidden_clash(shop, setup, mode) == 0)
            if fits and not is_end and shop.machines[earlier.machine].table != NO_TABLE:
                fits = _leaves_room(shop, state, op, earlier.after, max(end, stay_until))
            hold_crew(shop, state, later, 1)
            if fits:
                return before, setup, setup_start, setup_end, start, end
        before = earlier.after


@inner
def _leaves_room(shop: ShopArrays, state: ScheduleState, op: int, after: int, leaves: int) -> bool:
    """True when the changeover from the operation to the one after it fits between them."""
    node = state.nodes[op]
    machine = node.machine
    node.machine = state.nodes[after].machine
    clash = changeover_before(shop, state, state.nodes[after], node, leaves)[3]
    node.machine = machine
    return clash == 0


@inlined
def book(shop: ShopArrays, state: ScheduleState, op: int, before: int) -> None:
    """Gives the operation the machine and the resources for the slot that its node holds."""
    nodes = state.nodes
    node = nodes[op]
    if before == op:
        return
    link_after(state, op, before)
    hold_needs(shop, state, node, 1)
    hold_crew(shop, state, node, 1)
    if node.after < len(shop.ops) and (shop.machines[node.machine].table != NO_TABLE or nodes[node.after].clash > 0):
        refit_changeover(shop, state, node.after)


@inner
def refit_changeover(shop: ShopArrays, state: ScheduleState, op: int) -> int:
    """Fits the changeover to a placed operation anew, after a change before it. Returns the clash."""
    node = state.nodes[op]
    before = state.nodes[node.before]
    save(state, op)
    count_changeover(shop, state, node, -1)
    hold_crew(shop, state, node, -1)
    node.setup, node.setup_start, node.setup_end, node.clash = changeover_before(
        shop, state, node, before, before.leaves
    )
    hold_crew(shop, state, node, 1)
    count_changeover(shop, state, node, 1)
    return node.clash  # type: ignore[no-any-return]


@inlined
def block_until(shop: ShopArrays, state: ScheduleState, index: int, time: int) -> int:
    """Keeps a machine taken by this node until a time. Returns the clash with the next operation there."""
    node = state.nodes[index]
    if time <= node.leaves:
        return 0
    save(state, index)
    node.leaves = time
    if node.after >= len(shop.ops):
        return 0
    if time <= state.nodes[node.after].start and shop.machines[node.machine].table == NO_TABLE:
        return 0
    return refit_changeover(shop, state, node.after)
