"""The state of a schedule: each operation's times and neighbours, the load of the resources, and running totals.

A node is saved on a trail before it changes, so any change can be rolled back at the cost of what it touched.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import Floats, Ints, inlined, inner
from shopwright_server.engine.records import Records, record_type
from shopwright_server.problems.shop.arrays import NONE, SLOT, ShopArrays
from shopwright_server.problems.shop.schedule.holds import hold
from shopwright_server.problems.shop.schedule.profiles import Profiles

_TIMES = "start end leaves setup_start setup_end violation clash key"
_INDICES = "index before after job_before job_after last_listed mode machine setup open_ops move visits"
_FLAGS = "is_placed on_machine is_first is_last is_rejected is_queued may_gain"
NODE = np.dtype(
    [(name, np.int64) for name in _TIMES.split()]
    + [(name, np.uint32) for name in _INDICES.split()]  # an unsigned index needs no test for being negative
    + [("family", np.int32)]
    + [(name, np.bool_) for name in _FLAGS.split()],
    align=True,
)
"""A node is an operation, or the head of a machine's or a job's circular list of operations.

`before` and `after` link a machine's list, and `job_before` and `job_after` a job's. An operation `leaves` its machine
at its end, or later if it blocks. `clash` is by how many steps its changeover or the work before it is in its way, and
`violation` by how many it breaks its other rules. `is_first` and `is_last` say that it starts or ends its job.
A machine's head says when started work `leaves` it, and which operation was the `last_listed` on it.
A job's head counts the `open_ops` that are not placed yet, if they may come in any order.
The remaining fields serve `retiming`.
"""

# The totals hold each metric at its slot, in steps of its grid, and then these.
VIOLATION = SLOTS
"""This sums the steps by which rules are broken. A plan is feasible when it is 0."""
WORK = SLOTS + 1
"""This sums the durations of operations and changeovers."""
OVERSHOOT = SLOTS + 2
"""This sums the steps by which jobs end after their targets, which gives a slope to the flat parts of a maximum."""
ENDS = SLOTS + 3
"""This sums the ends of all operations."""
TOTALS = SLOTS + 4

HEADER = record_type(ints="trail_length", flags="keeps_trail counts_operations maxima_are_stale")
"""Without `keeps_trail`, nothing is rolled back but within a chain. Without `counts_operations`, the totals leave out
cost and start deviation. The maxima are stale once a job that reached one of them has been taken from the totals."""


class ScheduleState(NamedTuple):
    """A ScheduleState is a plan, or the part of one that has been placed so far. It serves one thread."""

    header: Records
    nodes: Records
    """The operations come first, then the heads of the machines, and then those of the jobs."""
    totals: Floats
    profiles: Profiles
    targets: Ints
    """A job adds to the overshoot when it ends after its target."""
    trail: Records
    marks: Ints
    """This is the length of the trail at each level's checkpoint."""
    saved_totals: Floats
    """These are the totals at each level's checkpoint."""


@inlined
def machine_head(shop: ShopArrays, machine: int) -> int:
    return unsigned(len(shop.ops) + machine)


@inlined
def job_head(shop: ShopArrays, job: int) -> int:
    return unsigned(len(shop.ops) + len(shop.machines) + job)


@inlined
def save(state: ScheduleState, index: int) -> None:
    """Puts a node on the trail. This must come before any change to it."""
    header = state.header[0]
    state.trail[unsigned(header.trail_length)] = state.nodes[unsigned(index)]
    header.trail_length += 1


@inlined
def checkpoint(state: ScheduleState, level: int) -> None:
    """Level 0 is for searches, and the others are for the steps of a chain."""
    state.marks[unsigned(level)] = state.header[0].trail_length
    for slot in range(TOTALS):
        state.saved_totals[unsigned(level), slot] = state.totals[slot]


@inlined
def rollback(shop: ShopArrays, state: ScheduleState, level: int) -> None:
    """Undoes all changes since the level's checkpoint."""
    header = state.header[0]
    mark = state.marks[unsigned(level)]
    if len(shop.needs) > 0:
        _restore_with_loads(shop, state, mark)
    else:
        for place in range(header.trail_length - 1, mark - 1, -1):
            saved = state.trail[unsigned(place)]
            state.nodes[saved.index] = saved
    header.trail_length = mark
    for slot in range(TOTALS):
        state.totals[slot] = state.saved_totals[unsigned(level), slot]


@inner
def _restore_with_loads(shop: ShopArrays, state: ScheduleState, mark: int) -> None:
    for place in range(state.header[0].trail_length - 1, mark - 1, -1):
        saved = state.trail[unsigned(place)]
        node = state.nodes[saved.index]
        is_moved = node.on_machine != saved.on_machine or node.start != saved.start
        if is_moved:
            hold_needs(shop, state, node, -1)
            hold_needs(shop, state, saved, 1)
        if is_moved or node.setup_start != saved.setup_start or node.setup_end != saved.setup_end:
            hold_crew(shop, state, node, -1)
            hold_crew(shop, state, saved, 1)
        state.nodes[saved.index] = saved


@inlined
def hold_needs(shop: ShopArrays, state: ScheduleState, node: Records, sign: int) -> None:
    """Books the resources of an operation. A sign of -1 gives them back."""
    if node.on_machine:
        operation = shop.ops[node.index]
        for place in range(operation.first_need, operation.end_need):
            table = shop.modes[node.mode].timetable
            hold(state.profiles, shop.timetables, shop.needs[unsigned(place)], table, node.start, node.end, sign)


@inlined
def hold_crew(shop: ShopArrays, state: ScheduleState, node: Records, sign: int) -> None:
    """Books the crew of the changeover before an operation. A sign of -1 gives it back."""
    if node.on_machine and node.setup_end > node.setup_start:
        machine = shop.machines[node.machine]
        for place in range(machine.first_need, machine.end_need):
            need = shop.needs[unsigned(place)]
            hold(state.profiles, shop.timetables, need, machine.setup_timetable, node.setup_start, node.setup_end, sign)


@inlined
def link_after(state: ScheduleState, op: int, before: int) -> None:
    """Puts an operation, which the caller has saved, into a machine's list."""
    nodes = state.nodes
    after = nodes[before].after
    save(state, before)
    save(state, after)
    nodes[op].before = before
    nodes[op].after = after
    nodes[op].machine = nodes[before].machine
    nodes[op].on_machine = True
    nodes[before].after = op
    nodes[after].before = op


def slots_of(nodes: Records, op_count: int) -> Records:
    """The plan that these nodes hold."""
    ops = nodes[:op_count]
    slots = np.zeros(op_count, dtype=SLOT)
    for name in ("mode", "start", "end", "setup", "setup_start", "setup_end"):
        slots[name] = ops[name]
    slots[~ops["is_placed"]] = (NONE, 0, 0, 0, 0, 0)
    return slots
