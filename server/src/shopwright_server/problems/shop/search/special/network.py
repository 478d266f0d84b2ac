"""A plan as a temporal network: the alternative graph of Mascis and Pacciarelli (2002) for given machine sequences.

Each operation is a node. An arc says that one start comes at least so long after another. Arcs lead along each job,
back along it where a maximum wait applies, and along each machine. A blocking operation frees its machine when its
job's next operation starts, so its machine's arc leaves from there. A cycle of length 0 is a swap, and is allowed.

A node's head is its earliest start. Its tail is such that head + tail is the most by which any job, on a path from
this node, overruns its latest end. Operations that maximum waits tie together form a chain, which is timed in one go.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records, record_type
from shopwright_server.plant.changeovers import FORBIDDEN, Changeovers, entry
from shopwright_server.plant.timetables import NEVER

_TIMES = ["head", "tail", "duration", "setup", "min_wait", "max_wait", "release", "rest", "due", "latest"]
_INDICES = ["before", "after", "rank", "first", "last", "mode", "changeover"]
_FLAGS = ["is_placed", "is_stale", "blocks", "is_handed_over", "starts_job", "ends_job"]
NODE = np.dtype(
    [(name, np.int64) for name in _TIMES]
    + [("weight", np.float64), ("family", np.int32), ("table", np.int32)]
    + [(name, np.uint32) for name in _INDICES]
    + [(name, np.bool_) for name in _FLAGS],
    align=True,
)
"""A node is an operation, or the sentinel that closes one machine's ring of `before` and `after` links.

The waits and the `setup` come before the operation, and `rest` is the least time from its end to its job's end.
`first` and `last` bound its chain, and `rank` is the chain's place in the order. It `is_handed_over` when it follows a
blocking operation in its job. `due`, `latest` and `weight` are set where it ends a job: each step by which it ends
after `due` loses `weight`. Indices are unsigned, which spares Numba a test for negative ones at each use.
"""

CHANGE = np.dtype([("head", np.int64), ("word", np.uint64), ("op", np.uint32)], align=True)
"""A change holds what undoing needs: an operation's old head, and the old word of the queue that has its chain."""

PROPAGATION = record_type(ints="op_count spare_ranks changes overrun most_overrun work", floats="loss most_loss")
"""`overrun` is the largest head + tail among the raised nodes, and `loss` is what raising them has cost. Propagation
fails once either passes its limit. `changes` is the length of the trail, and `work` counts the effort."""

RANKED = record_type(ints="first head")
"""This is a chain in the order: its first operation, and the head that it had when the order was sorted."""

NO_TAIL = -2 * NEVER
"""This is the tail of a sentinel, from which no path leads."""

WORK_PER_CHAIN = 3
"""Visiting a chain or trying a gap takes as long as so many further operations of a chain do."""

_CHANGES_PER_VISIT = 5
"""Timing a chain changes at most so many heads for each of its operations, so the trail needs that much room."""


class Network(NamedTuple):
    """A network holds the machines' sequences and their times, and can take back changes to the times."""

    nodes: Records
    order: Records
    """It lists the chains by head, after `spare_ranks` places for the chains of a job that is being inserted."""
    queue: NDArray[np.uint64]
    """It has a bit for each rank, which is set while the chain's successors have yet to follow its heads."""
    trail: Records
    state: Records


@inlined
def changeover_between(nodes: Records, changeovers: Changeovers, before: int, after: int, table: int) -> int:
    return entry(changeovers.listed, table, nodes[before].family, nodes[after].family)


@inner
def _join(nodes: Records, changeovers: Changeovers, before: int, after: int) -> None:
    """A forbidden changeover takes no time here, since a later insertion may still part the two operations."""
    nodes[before].after = after
    node = nodes[after]
    node.before = before
    if node.is_placed and len(changeovers.duration) > 1:
        node.changeover = changeover_between(nodes, changeovers, before, after, node.table)
        node.setup = max(changeovers.duration[node.changeover], 0)


@inlined
def link(nodes: Records, changeovers: Changeovers, op: int, before: int) -> None:
    """Puts an operation on a machine, directly after the node `before`."""
    after = nodes[before].after
    nodes[op].is_placed = True
    nodes[op].table = nodes[before].table
    _join(nodes, changeovers, before, op)
    _join(nodes, changeovers, op, after)


@inlined
def unlink(nodes: Records, changeovers: Changeovers, op: int) -> None:
    nodes[op].is_placed = False
    _join(nodes, changeovers, nodes[op].before, nodes[op].after)


@inlined
def has_forbidden_changeover(network: Network, changeovers: Changeovers) -> bool:
    for op in range(network.state[0].op_count):
        if changeovers.duration[network.nodes[op].changeover] == FORBIDDEN:
            return True
    return False


@inlined
def freeing_node(nodes: Records, op: int) -> int:
    """The node from which the arc to the next operation on this one's machine leaves."""
    return op + int(nodes[op].blocks and nodes[op + 1].is_placed)


@inlined
def leaves_at(nodes: Records, op: int) -> int:
    """When an operation frees its machine."""
    freeing = freeing_node(nodes, op)
    return int(nodes[freeing].head + (nodes[op].duration if freeing == op else 0))


@inner
def sort_chains(network: Network) -> None:
    """Ranks the chains by their first heads. The order is nearly right already, which suits an insertion sort."""
    nodes = network.nodes
    order = network.order
    spare_ranks = network.state[0].spare_ranks
    for rank in range(spare_ranks, len(order)):
        first = order[np.uint32(rank)].first
        head = nodes[np.uint32(first)].head
        place = rank
        while place > spare_ranks and order[np.uint32(place - 1)].head > head:
            order[np.uint32(place)] = order[np.uint32(place - 1)]
            place -= 1
        order[np.uint32(place)].first = first
        order[np.uint32(place)].head = head

    for rank in range(spare_ranks, len(order)):
        first = np.uint32(order[np.uint32(rank)].first)
        for op in range(first, nodes[first].last + 1):
            nodes[np.uint32(op)].rank = rank


@inlined
def _remember(network: Network, op: int) -> None:
    state = network.state[0]
    node = network.nodes[np.uint32(op)]
    change = network.trail[np.uint32(state.changes)]
    change.op = op
    change.head = node.head
    change.word = network.queue[node.rank >> 6]
    state.changes += 1


@inlined
def _bit(rank: int) -> np.uint64:
    return np.uint64(1) << np.uint64(rank & 63)


@inlined
def raise_head(network: Network, op: int, head: int) -> None:
    """Makes an operation start no earlier than `head`. Its successors follow in `propagate`."""
    node = network.nodes[np.uint32(op)]
    if head > node.head:
        state = network.state[0]
        _remember(network, op)
        if node.weight:
            state.loss += node.weight * max(head - max(node.head, node.due - node.duration), 0)
        node.head = head
        state.overrun = max(state.overrun, head + node.tail)
        network.queue[node.rank >> 6] |= _bit(node.rank)


@inlined
def undo(network: Network, changes: int) -> None:
    """Takes the heads and the queue back to when the trail had this length."""
    state = network.state[0]
    for place in range(state.changes - 1, changes - 1, -1):
        change = network.trail[np.uint32(place)]
        node = network.nodes[change.op]
        node.head = change.head
        network.queue[node.rank >> 6] = change.word
    state.changes = changes


@inlined
def _push_machine_successor(network: Network, op: int, free: int, word: int) -> int:
    """Returns the first word of the queue that may now be set, if none before `word` was."""
    after = network.nodes[np.uint32(op)].after
    if after >= network.state[0].op_count:
        return word
    raise_head(network, after, free + network.nodes[after].setup)
    return min(word, int(network.nodes[after].rank >> 6))


@inlined
def _visit_chain(network: Network, first: int, word: int) -> int:
    """Times a chain, takes it off the queue and raises its successors. Returns the first word that may be set."""
    nodes = network.nodes
    last = first
    while last < nodes[np.uint32(first)].last and nodes[np.uint32(last + 1)].is_placed:
        last += 1
    for op in range(last, first, -1):
        node = nodes[np.uint32(op)]
        raise_head(network, op - 1, node.head - node.max_wait - nodes[np.uint32(op - 1)].duration)
    for op in range(first, last):
        node = nodes[np.uint32(op)]
        raise_head(network, op + 1, node.head + node.duration + nodes[np.uint32(op + 1)].min_wait)
    _remember(network, first)
    network.queue[np.uint32(word)] &= ~_bit(nodes[np.uint32(first)].rank)

    for op in range(first, last + 1):
        node = nodes[np.uint32(op)]
        if not node.blocks:
            word = _push_machine_successor(network, op, node.head + node.duration, word)
        if node.is_handed_over:
            word = _push_machine_successor(network, op - 1, node.head, word)
    node = nodes[np.uint32(last)]
    following = nodes[np.uint32(last + 1)]
    if not node.ends_job and following.is_placed:
        raise_head(network, last + 1, node.head + node.duration + following.min_wait)
        word = min(word, int(following.rank >> 6))
    network.state[0].work += WORK_PER_CHAIN + last - first
    return word


@inner
def propagate(network: Network, until: int, source: int) -> bool:
    """Visits the queued chains that were ranked with a head up to `until`, the earliest first. Later ones stay queued.

    It fails when a limit is passed, or on a cycle of positive length. Such a cycle shows at once if it raises the node
    `source`, and otherwise by filling the trail.
    """
    state = network.state[0]
    queue = network.queue
    source_head = network.nodes[source].head
    most_changes = len(network.trail) - _CHANGES_PER_VISIT * (state.spare_ranks + 1)
    word = 0
    while (
        state.overrun <= state.most_overrun
        and state.loss <= state.most_loss
        and network.nodes[np.uint32(source)].head == source_head
        and state.changes < most_changes
    ):
        while word < len(queue) and not queue[np.uint32(word)]:
            word += 1
        if word == len(queue):
            return True
        ranked = network.order[np.uint32(64 * word + np.int64(trailing_zeros(queue[np.uint32(word)])))]
        if ranked.head > until:
            return True
        word = _visit_chain(network, ranked.first, word)
    return False


@inlined
def reset_propagation(network: Network, most_overrun: int, most_loss: float) -> None:
    state = network.state[0]
    state.changes = 0
    state.overrun = NO_TAIL
    state.most_overrun = most_overrun
    state.loss = 0.0
    state.most_loss = most_loss
    for word in range(len(network.queue)):
        network.queue[word] = 0


@inner
def find_heads(network: Network) -> bool:
    """Starts every placed operation as early as it can. It fails if the sequences allow no times."""
    nodes = network.nodes
    op_count = network.state[0].op_count
    reset_propagation(network, 2 * NEVER, np.inf)
    for op in range(op_count):
        node = nodes[op]
        if node.is_placed:
            node.head = max(node.release, nodes[op_count].head + node.setup)
            network.queue[node.rank >> 6] |= _bit(node.rank)
    return propagate(network, NEVER, op_count)


@inlined
def _raise_tail(nodes: Records, op: int, tail: int, rank: int) -> int:
    """Returns the highest rank that may now be stale, if none above `rank` was."""
    node = nodes[np.uint32(op)]
    if tail <= node.tail:
        return rank
    node.tail = tail
    nodes[node.first].is_stale = True
    return max(rank, int(node.rank))


@inner
def find_tails(network: Network) -> None:
    """Works out each placed operation's tail from the jobs' latest ends. The heads must have been found."""
    nodes = network.nodes
    state = network.state[0]
    for op in range(state.op_count):
        node = nodes[op]
        node.tail = node.duration - node.latest if node.ends_job else NO_TAIL
        node.is_stale = node.is_placed

    rank = len(network.order) - 1
    while rank >= state.spare_ranks:
        first = network.order[np.uint32(rank)].first
        chain = nodes[np.uint32(first)]
        rank -= 1
        if not chain.is_stale:
            continue
        chain.is_stale = False
        for op in range(first, chain.last):
            node = nodes[np.uint32(op)]
            following = nodes[np.uint32(op + 1)]
            following.tail = max(following.tail, node.tail - node.duration - following.max_wait)
        for op in range(chain.last, first, -1):
            node = nodes[np.uint32(op)]
            earlier = nodes[np.uint32(op - 1)]
            earlier.tail = max(earlier.tail, earlier.duration + node.min_wait + node.tail)
        for op in range(first, chain.last + 1):
            node = nodes[np.uint32(op)]
            if node.before < state.op_count:
                before = nodes[node.before]
                length = node.setup if before.blocks else node.setup + before.duration
                rank = _raise_tail(nodes, node.before + before.blocks, length + node.tail, rank)
        if not chain.starts_job:
            length = nodes[np.uint32(first - 1)].duration + chain.min_wait
            rank = _raise_tail(nodes, first - 1, length + chain.tail, rank)
        state.work += WORK_PER_CHAIN + chain.last - first
