"""Changes the machines' sequences of a whole plan, and times again only the operations that the change reaches.

Operations are visited in the order of their old starts. One whose neighbours change after its visit is visited again,
so the order only saves time. A change that closes a cycle never settles, and is known by that.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.indices import signed, unsigned
from shopwright_server.engine.kernels import inlined
from shopwright_server.engine.local_search.heap import new_entries, push, remove
from shopwright_server.engine.records import Records, new_records
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.layout import Layout, put_slots, unplaced_nodes
from shopwright_server.problems.shop.schedule.state import ScheduleState, checkpoint, job_head, save
from shopwright_server.problems.shop.schedule.timing import changeover, forbidden_clash, job_window, work_span
from shopwright_server.problems.shop.schedule.totals import count_changeover, count_mode, count_times

_LAST_MOVE = 2**32 - 1
"""A node holds the number of a move in 32 bits, so the numbers start again after this one."""


class Agenda(NamedTuple):
    """An agenda holds the operations that are yet to be timed again."""

    header: Records
    """It has the `size` of the heap, how many operations in it `may_gain`, and the number of the current `move`."""
    heap: Records


def new_agenda(shop: ShopArrays) -> Agenda:
    return Agenda(new_records(1, "size may_gain move"), new_entries(len(shop.ops) + 1))


def nodes_of(shop: ShopArrays, slots: Records) -> Records:
    """The nodes of a plan in which no job has a free order. Their changeovers are yet to be found."""
    nodes = unplaced_nodes(shop)
    job_of = shop.ops["job"]
    is_placed = slots["mode"] != NONE
    put_slots(shop, nodes, np.flatnonzero(is_placed), slots[is_placed])

    ops = nodes[: len(slots)]
    ops["mode"][~is_placed] = shop.ops["first_mode"][~is_placed]
    ops["is_first"] = (ops["job_before"] >= len(slots)) & ~shop.jobs["started"][job_of]
    ops["is_last"] = ops["job_after"] >= len(slots)
    nodes["is_rejected"][len(slots) + len(shop.machines) + job_of[~is_placed]] = True
    return nodes


@inlined
def begin_move(state: ScheduleState, agenda: Agenda) -> None:
    """Keeps all earlier changes. A rollback to level 0 then undoes the move that follows."""
    header = agenda.header[0]
    header.size = 0
    header.may_gain = 0
    header.move += 1
    if header.move == _LAST_MOVE:
        header.move = 1
        for node in state.nodes:
            node.move = 0
    state.header[0].trail_length = 0
    state.header[0].maxima_are_stale = False
    checkpoint(state, 0)


@inlined
def touch(state: ScheduleState, agenda: Agenda, index: int) -> None:
    """Saves a node, unless this move has done so."""
    node = state.nodes[index]
    if node.move != agenda.header[0].move:
        save(state, index)
        node.move = agenda.header[0].move
        node.visits = 0
        node.key = node.start


@inlined
def detach(state: ScheduleState, agenda: Agenda, op: int) -> None:
    """Takes an operation out of its machine's list."""
    nodes = state.nodes
    node = nodes[op]
    touch(state, agenda, op)
    touch(state, agenda, node.before)
    touch(state, agenda, node.after)
    nodes[node.before].after = node.after
    nodes[node.after].before = node.before


@inlined
def attach(shop: ShopArrays, state: ScheduleState, agenda: Agenda, op: int, mode: int, before: int) -> None:
    """Puts a detached operation after a node of the mode's machine."""
    nodes = state.nodes
    node = nodes[op]
    after = nodes[before].after
    touch(state, agenda, before)
    touch(state, agenda, after)
    if mode != node.mode:
        count_mode(shop, state, node, -1)
        count_changeover(shop, state, node, -1)
        node.mode = mode
        node.machine = nodes[before].machine
        node.setup = 0
        node.clash = 0
        count_mode(shop, state, node, 1)
    node.before = before
    node.after = after
    nodes[before].after = op
    nodes[after].before = op

    previous = nodes[node.job_before]
    previous_key = previous.key if previous.move == node.move else previous.start
    node.key = max(nodes[before].key, previous_key) + 1


@inlined
def _has_new_neighbour(node: Records, saved: Records) -> bool:
    return bool(
        node.is_placed and (node.before != saved.before or node.mode != saved.mode or node.is_placed != saved.is_placed)
    )


@inlined
def queue_changed(state: ScheduleState, agenda: Agenda) -> None:
    """Puts the operations that the move gave a new machine or predecessor on the agenda."""
    for place in range(state.header[0].trail_length):
        saved = state.trail[place]
        if _has_new_neighbour(state.nodes[saved.index], saved):
            queue(state, agenda, saved.index, True)


@inlined
def queue(state: ScheduleState, agenda: Agenda, op: int, may_gain: bool) -> None:
    """`may_gain` says that the operation may come to end earlier."""
    header = agenda.header[0]
    node = state.nodes[op]
    touch(state, agenda, op)
    if may_gain and not node.may_gain:
        node.may_gain = True
        header.may_gain += 1
    if not node.is_queued:
        node.is_queued = True
        push(agenda.heap, 0, header.size, np.float64(node.key), signed(op))
        header.size += 1


@inlined
def retime_next(shop: ShopArrays, state: ScheduleState, layout: Layout, agenda: Agenda) -> int:
    """Times the first operation on the agenda. Returns how often this move has visited it."""
    header = agenda.header[0]
    nodes = state.nodes
    node = nodes[unsigned(agenda.heap[0].item)]
    remove(agenda.heap, 0, header.size, 0)
    header.size -= 1
    header.may_gain -= node.may_gain
    node.is_queued = False
    node.may_gain = False
    node.visits += 1

    old_end = node.end
    _retime(shop, state, node)
    if node.end != old_end:
        gains = node.end < old_end
        if node.on_machine and node.after < len(shop.ops):
            queue(state, agenda, node.after, gains)
        if not node.is_last:
            queue(state, agenda, node.job_after, gains)
        elif len(layout.followers) > 0:
            job = unsigned(shop.ops[node.index].job)
            for link in range(layout.first_follower[job], layout.first_follower[job + 1]):
                head = nodes[job_head(shop, layout.followers[unsigned(link)])]
                if not head.is_rejected:
                    queue(state, agenda, head.job_after, gains)
    return node.visits  # type: ignore[no-any-return]


@inlined
def _retime(shop: ShopArrays, state: ScheduleState, node: Records) -> None:
    """A pin and a maximum wait do not move other operations. What they are missed by is a violation."""
    operation = shop.ops[node.index]
    ready, latest = job_window(shop, state, node.index, node.job_before)
    if operation.pin != NEVER:
        ready = max(ready, operation.pin)
        latest = min(latest, operation.pin)

    start = ready
    end = ready
    if node.on_machine:
        before = state.nodes[node.before]
        free = before.leaves if operation.frozen else max(before.leaves, shop.now)
        setup, node.setup_start, node.setup_end = changeover(shop, state, before, node.family, free)
        if setup != node.setup:
            count_changeover(shop, state, node, -1)
            node.setup = setup
            node.clash = forbidden_clash(shop, setup, node.mode)
            count_changeover(shop, state, node, 1)
        start, end = work_span(shop, state, node.index, node.mode, max(ready, node.setup_end))

    violation = max(start - latest, 0)
    if start != node.start or end != node.end or violation != node.violation:
        count_times(shop, state, node, -1)
        node.start = start
        node.end = end
        node.leaves = end
        node.violation = violation
        count_times(shop, state, node, 1)
