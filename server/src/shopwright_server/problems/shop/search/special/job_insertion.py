"""Finds the best way to put one job into a network, by branch and bound over a gap for each of its operations.

Heads and tails of the other jobs leave each operation only a few gaps. Trying one raises heads, which shows both its
cost and any cycle. Only the heads near the job's time are raised until its last operation has a gap.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, uniform
from shopwright_server.plant.changeovers import FORBIDDEN, Changeovers
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.search.special.network import (
    WORK_PER_CHAIN,
    Network,
    changeover_between,
    freeing_node,
    leaves_at,
    link,
    propagate,
    raise_head,
    reset_propagation,
    undo,
    unlink,
)

OPTION = record_type(ints="duration sentinel cursor")
"""An option is a mode. Its `cursor` is the node at which the last look for a gap began, since the next one is near."""

LEVEL = record_type(
    ints="first_mode end_mode mode next_gap until changes overrun best_mode best_gap best_head", floats="loss"
)
"""A level is one operation's place in the search tree. A gap is named by the node before it.

Heads are up to date as far as `until`. `changes`, `overrun` and `loss` are as they were before the operation's gap
was tried. The best insertion so far gives each operation, of any job, its `best_head`.
"""

LABEL = record_type(ints="op search head tail overrun", floats="loss")
"""A label tells how well the search numbered `search` has reached a gap with the operation `op`."""

REQUEST = record_type(
    ints="first_op end_op barred_op barred_gap earliest_gap most_work search",
    floats="most_cost noise handicap",
    flags="adds_losses is_found",
)
"""A request names the job to insert. The operation `barred_op` may not take the gap `barred_gap`.

An insertion's cost is its loss if the goal `adds_losses`, and otherwise its overrun. Each gap of the first operation
adds a random `handicap` of at most `noise` to it. No gap is tried that ends before `earliest_gap`.
"""

_SHARE_WITHOUT_HANDICAP = 0.2
"""So many gaps get no handicap, so that an insertion that only just keeps a deadline can be found."""


class Insertion(NamedTuple):
    """An insertion holds what the search for one job's gaps needs besides the network."""

    options: Records
    levels: Records
    labels: Records
    request: Records
    changeovers: Changeovers


@inlined
def _ready_at(nodes: Records, op: int) -> int:
    """The earliest start that the operation's own job allows."""
    node = nodes[np.uint32(op)]
    if node.starts_job:
        return int(node.release)
    earlier = nodes[np.uint32(op - 1)]
    return int(earlier.head + earlier.duration + node.min_wait)


@inlined
def _tail_by_job(nodes: Records, op: int, last_op: int) -> int:
    """The operation's tail along the paths that do not depend on its own gap."""
    node = nodes[np.uint32(op)]
    tail = node.duration + node.rest - nodes[np.uint32(last_op)].latest
    if node.starts_job:
        return int(tail)
    earlier = nodes[np.uint32(op - 1)]
    if node.is_handed_over:
        waiting = nodes[earlier.after]
        tail = max(tail, waiting.setup + waiting.tail)
    return int(max(tail, earlier.tail - earlier.duration - node.max_wait))


@inlined
def _may_follow(nodes: Records, op: int | np.uint32, longest_tail: int, earliest_head: int) -> bool:
    return bool(nodes[op].tail <= longest_tail and nodes[op].head >= earliest_head)


@inlined
def _open_mode(network: Network, insertion: Insertion, op: int) -> None:
    """Moves a level on to its next mode, and to the first gap there that does not push its successor too far."""
    nodes = network.nodes
    state = network.state[0]
    level = insertion.levels[np.uint32(op)]
    level.mode += 1
    option = insertion.options[np.uint32(level.mode)]
    nodes[np.uint32(op)].mode = level.mode
    nodes[np.uint32(op)].duration = option.duration

    longest_tail = state.most_overrun - _ready_at(nodes, op) - option.duration
    earliest_gap = insertion.request[0].earliest_gap
    gap = np.uint32(option.cursor)
    while gap < state.op_count and _may_follow(nodes, gap, longest_tail, earliest_gap):
        gap = nodes[gap].before
    while nodes[gap].after < state.op_count and not _may_follow(nodes, nodes[gap].after, longest_tail, earliest_gap):
        gap = nodes[gap].after
    level.next_gap = gap
    if not insertion.request[0].first_op <= gap < op:
        option.cursor = gap


@inlined
def _limit_cost(network: Network, insertion: Insertion) -> None:
    request = insertion.request[0]
    most_cost = request.most_cost - request.handicap
    if request.adds_losses:
        network.state[0].most_loss = most_cost
    else:
        network.state[0].most_overrun = int(np.floor(most_cost))


@inlined
def _is_too_late(network: Network, op: int, last_op: int, head: int, tail: int) -> bool:
    """True when this start alone would pass a limit, by an overrun or by the job's own loss."""
    state = network.state[0]
    node = network.nodes[np.uint32(op)]
    last = network.nodes[np.uint32(last_op)]
    own_loss = last.weight * max(head + node.duration + node.rest - last.due, 0)
    return bool(head + tail > state.most_overrun or state.loss + own_loss > state.most_loss)


@inlined
def _is_dominated(network: Network, insertion: Insertion, op: int, gap: int, head: int, tail: int) -> bool:
    """True when the search has been in this gap with nothing worse. Otherwise the gap is labelled with this visit.

    This ignores which other jobs were pushed. It can lose the best insertion, but keeps the tree small.
    """
    state = network.state[0]
    search = insertion.request[0].search
    label = insertion.labels[np.uint32(gap)]
    overrun = max(state.overrun, head + tail)
    is_labelled = label.search == search and label.op == op
    was_no_later = label.head <= head and label.tail <= tail
    if is_labelled and was_no_later and label.overrun <= overrun and label.loss <= state.loss:
        return True
    label.search = search
    label.op = op
    label.head = head
    label.tail = tail
    label.overrun = overrun
    label.loss = state.loss
    return False


@inlined
def _ranked_end(network: Network, op: int) -> int:
    """About when the last operation of this one's chain started, before the job pushed anything."""
    node = network.nodes[np.uint32(op)]
    return int(network.order[node.rank].head + network.nodes[node.last].head - network.nodes[node.first].head)


@inlined
def _setups_around(network: Network, changeovers: Changeovers, op: int, gap: int) -> tuple[int, int]:
    """The changeovers that the operation would have before and after it in this gap."""
    nodes = network.nodes
    if len(changeovers.duration) == 1:
        return 0, 0
    table = nodes[gap].table
    after = nodes[gap].after
    setup_before = changeovers.duration[changeover_between(nodes, changeovers, gap, op, table)]
    if after >= network.state[0].op_count:
        return setup_before, 0
    return setup_before, changeovers.duration[changeover_between(nodes, changeovers, op, after, table)]


@inlined
def _try_gap(network: Network, insertion: Insertion, op: int, gap: int) -> bool:
    """Places the operation in a gap, and is true if that keeps the limits. It may rule out the level's later gaps."""
    nodes = network.nodes
    state = network.state[0]
    request = insertion.request[0]
    changeovers = insertion.changeovers
    level = insertion.levels[np.uint32(op)]
    node = nodes[np.uint32(op)]
    last_op = request.end_op - 1
    after = nodes[np.uint32(gap)].after

    setup_before, setup_after = _setups_around(network, changeovers, op, gap)
    if setup_before == FORBIDDEN or setup_after == FORBIDDEN:
        return False

    tail_by_job = _tail_by_job(nodes, op, last_op)
    if _is_too_late(network, op, last_op, max(_ready_at(nodes, op), leaves_at(nodes, gap)), tail_by_job):
        # Later gaps begin later still. Only a first operation can do better there, by drawing a smaller handicap.
        if not node.starts_job or not request.handicap:
            level.next_gap = NONE
        return False

    # What the job has pushed so far may delay this gap, so those heads are brought up to date first.
    if gap < state.op_count:
        level.until = max(level.until, _ranked_end(network, freeing_node(nodes, gap)))
    if not node.starts_job and not propagate(network, level.until, state.op_count):
        level.next_gap = NONE
        level.mode = level.end_mode - 1
        return False
    head = max(_ready_at(nodes, op), leaves_at(nodes, gap) + setup_before)
    tail = max(tail_by_job, node.duration + setup_after + nodes[after].tail)
    if _is_too_late(network, op, last_op, head, tail) or _is_dominated(network, insertion, op, gap, head, tail):
        return False

    level.changes = state.changes
    level.overrun = state.overrun
    level.loss = state.loss
    link(nodes, changeovers, op, gap)
    node.head = -NEVER
    node.tail = tail
    raise_head(network, op, head)
    if propagate(network, NEVER if op == last_op else level.until, op):
        return True
    if node.blocks:
        # Only the start has had any effect so far, and a later gap would delay it more.
        level.next_gap = NONE
    return False


@inlined
def _withdraw(network: Network, insertion: Insertion, op: int) -> None:
    level = insertion.levels[np.uint32(op)]
    undo(network, level.changes)
    network.state[0].overrun = level.overrun
    network.state[0].loss = level.loss
    unlink(network.nodes, insertion.changeovers, op)


@inlined
def _open_level(insertion: Insertion, op: int, until: int) -> None:
    level = insertion.levels[np.uint32(op)]
    level.mode = level.first_mode - 1
    level.next_gap = NONE
    level.until = until


@inlined
def _keep_as_best(network: Network, insertion: Insertion) -> None:
    """From now on, only an insertion that costs less counts."""
    state = network.state[0]
    request = insertion.request[0]
    for op in range(state.op_count):
        insertion.levels[op].best_head = network.nodes[op].head
    for op in range(request.first_op, request.end_op):
        insertion.levels[op].best_mode = network.nodes[op].mode
        insertion.levels[op].best_gap = network.nodes[op].before
    request.is_found = True
    request.most_cost = (state.loss if request.adds_losses else state.overrun) + request.handicap - 1
    _limit_cost(network, insertion)


@inlined
def _begin(network: Network, insertion: Insertion) -> None:
    """Gives the job's chains the spare ranks, so that they are always timed first."""
    nodes = network.nodes
    request = insertion.request[0]
    request.search += 1
    request.is_found = False
    request.handicap = 0.0
    reset_propagation(network, 0, np.inf)
    _limit_cost(network, insertion)
    for op in range(request.first_op, request.end_op):
        rank = nodes[op].first - request.first_op
        nodes[op].rank = rank
        network.order[rank].first = nodes[op].first
        network.order[rank].head = -NEVER
        for mode in range(insertion.levels[op].first_mode, insertion.levels[op].end_mode):
            insertion.options[mode].cursor = insertion.options[mode].sentinel
    _open_level(insertion, request.first_op, 0)


@inlined
def _finish(network: Network, insertion: Insertion) -> None:
    """Takes back the insertion that was being tried, and makes the best one."""
    nodes = network.nodes
    request = insertion.request[0]
    for op in range(request.end_op - 1, request.first_op - 1, -1):
        if nodes[op].is_placed:
            _withdraw(network, insertion, op)
    if not request.is_found:
        return
    for op in range(request.first_op, request.end_op):
        level = insertion.levels[op]
        nodes[op].mode = level.best_mode
        nodes[op].duration = insertion.options[level.best_mode].duration
        link(nodes, insertion.changeovers, op, level.best_gap)
    for op in range(network.state[0].op_count):
        nodes[op].head = insertion.levels[op].best_head


@inner
def insert_job(network: Network, insertion: Insertion, rng: Rng) -> bool:
    """Carries out the request, if it finds a way within the limits. The network needs sorted chains and its tails."""
    nodes = network.nodes
    state = network.state[0]
    request = insertion.request[0]
    _begin(network, insertion)
    last_work = state.work + request.most_work

    op = request.first_op
    while op >= request.first_op and state.work < last_work:
        level = insertion.levels[np.uint32(op)]
        if nodes[np.uint32(op)].is_placed:
            _withdraw(network, insertion, op)
        if level.next_gap == NONE:
            if level.mode == level.end_mode - 1:
                op -= 1
                continue
            _open_mode(network, insertion, op)

        gap = level.next_gap
        after = nodes[np.uint32(gap)].after
        level.next_gap = after if after < state.op_count else NONE
        state.work += WORK_PER_CHAIN
        if op == request.first_op:
            request.handicap = request.noise * max(uniform(rng) - _SHARE_WITHOUT_HANDICAP, 0.0)
            _limit_cost(network, insertion)
        if (op == request.barred_op and gap == request.barred_gap) or not _try_gap(network, insertion, op, gap):
            continue
        if op == request.end_op - 1:
            _keep_as_best(network, insertion)
        else:
            op += 1
            _open_level(insertion, op, level.until)

    _finish(network, insertion)
    return bool(request.is_found)
