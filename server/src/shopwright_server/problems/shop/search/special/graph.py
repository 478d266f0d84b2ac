"""Holds a job shop plan as a disjunctive graph, with the longest paths to and from each operation."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner, shared_kernel
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.arrays import ShopArrays

_TIME_FIELDS = ("head", "tail", "duration", "release")
_INDEX_FIELDS = ("job_before", "job_after", "machine_before", "machine_after", "machine", "mode", "position", "rank")

NODE = np.dtype([(name, np.int64) for name in _TIME_FIELDS] + [(name, np.int32) for name in _INDEX_FIELDS], align=True)
"""A node is one operation. `head` is its start, and `tail` the time from its start to the end of the plan. `position`
is its index in its machine's queue, and `rank` its index in the topological order. The fields that end in `_before`
and `_after` are its neighbours in its job and on its machine."""


class Graph(NamedTuple):
    """A Graph is a plan in which an arc leads from each operation to the next of its job and of its machine."""

    nodes: Records
    """There is one for each operation. One more, the last, stands for no operation."""
    queues: Ints
    """A row lists one machine's operations in order."""
    queue_lengths: Ints
    order: Ints
    """This is a topological order: each operation comes after those with an arc to it."""
    is_carried: Ints
    carried: Ints
    """These two are scratch space for `_reorder`."""


def new_graph(shop: ShopArrays) -> Graph:
    """A graph with the job arcs only; `load` adds those of the machines."""
    op_count = len(shop.ops)
    no_op = op_count
    ops = np.arange(op_count)
    job_of = shop.ops["job"]
    is_first = ops == shop.jobs["first_op"][job_of]
    is_last = ops + 1 == shop.jobs["end_op"][job_of]

    nodes = np.zeros(op_count + 1, dtype=NODE)
    nodes["job_before"][:op_count] = np.where(is_first, no_op, ops - 1)
    nodes["job_after"][:op_count] = np.where(is_last, no_op, ops + 1)
    nodes["release"][:op_count] = shop.jobs["release"][job_of]

    longest_queue = np.bincount(shop.modes["machine"]).max()
    return Graph(
        nodes=nodes,
        queues=np.zeros((len(shop.machines), longest_queue + 1), dtype=np.int64),
        queue_lengths=np.zeros(len(shop.machines), dtype=np.int64),
        order=ops,
        is_carried=np.zeros(op_count + 1, dtype=np.int64),
        carried=ops.copy(),
    )


@shared_kernel
def load(graph: Graph, modes: Records, order: Ints, mode_of: Ints) -> None:
    """Replaces the plan with the one that queues the operations in the given order, in the given modes."""
    for machine in range(len(graph.queue_lengths)):
        graph.queue_lengths[machine] = 0
    for rank in range(len(order)):
        op = order[rank]
        graph.order[rank] = op
        graph.nodes[op].rank = rank
        machine = modes[mode_of[op]].machine
        _link(graph, modes, op, mode_of[op], graph.queue_lengths[machine])
    _update_heads_and_tails(graph, 0, len(order) - 1)


@inner
def move(graph: Graph, modes: Records, op: int, mode: int, position: int) -> None:
    """Puts the operation at a position in the queue of the mode's machine, counted without it. No cycle may result."""
    nodes = graph.nodes
    node = graph.nodes[op]
    no_op = len(graph.order)

    # The operation leaves its queue, which closes up, and joins the new one.
    old_before = node.machine_before
    old_after = node.machine_after
    nodes[old_before].machine_after = old_after
    nodes[old_after].machine_before = old_before
    graph.queue_lengths[node.machine] -= 1
    for later in range(node.position, graph.queue_lengths[node.machine]):
        graph.queues[node.machine, later] = graph.queues[node.machine, later + 1]
        nodes[graph.queues[node.machine, later]].position = later
    _link(graph, modes, op, mode, position)

    # One of its two new arcs may run against the topological order.
    first_rank = node.rank
    last_rank = node.rank
    if node.machine_before != no_op and nodes[node.machine_before].rank > node.rank:
        last_rank = nodes[node.machine_before].rank
        _reorder(graph, first_rank, last_rank, 1)
    elif node.machine_after != no_op and nodes[node.machine_after].rank < node.rank:
        first_rank = nodes[node.machine_after].rank
        _reorder(graph, last_rank, first_rank, -1)
    _update_heads_and_tails(graph, first_rank, last_rank)


@inner
def _link(graph: Graph, modes: Records, op: int, mode: int, position: int) -> None:
    """Inserts an operation that is in no queue into that of the mode's machine."""
    nodes = graph.nodes
    node = graph.nodes[op]
    machine = modes[mode].machine
    no_op = len(graph.order)

    for later in range(graph.queue_lengths[machine], position, -1):
        graph.queues[machine, later] = graph.queues[machine, later - 1]
        nodes[graph.queues[machine, later]].position = later
    graph.queues[machine, position] = op
    graph.queue_lengths[machine] += 1

    node.machine = machine
    node.mode = mode
    node.position = position
    node.duration = modes[mode].duration
    node.machine_before = graph.queues[machine, position - 1] if position > 0 else no_op
    node.machine_after = graph.queues[machine, position + 1] if position + 1 < graph.queue_lengths[machine] else no_op
    nodes[node.machine_before].machine_after = op
    nodes[node.machine_after].machine_before = op


@inner
def _reorder(graph: Graph, start: int, end: int, direction: int) -> None:
    """Carries the operation at rank `start` past rank `end` in the topological order.

    With a `direction` of 1 it moves later, and takes along its successors on the way. With -1 it moves earlier, and
    takes along its predecessors.
    """
    carried_count = 0
    next_rank = start
    for rank in range(start, end + direction, direction):
        op = graph.order[rank]
        node = graph.nodes[op]
        if direction > 0:
            job_neighbour = node.job_before
            machine_neighbour = node.machine_before
        else:
            job_neighbour = node.job_after
            machine_neighbour = node.machine_after
        if rank == start or graph.is_carried[job_neighbour] or graph.is_carried[machine_neighbour]:
            graph.is_carried[op] = 1
            graph.carried[carried_count] = op
            carried_count += 1
        else:
            graph.order[next_rank] = op
            node.rank = next_rank
            next_rank += direction

    for index in range(carried_count):
        op = graph.carried[index]
        graph.is_carried[op] = 0
        graph.order[next_rank] = op
        graph.nodes[op].rank = next_rank
        next_rank += direction


@inner
def _update_heads_and_tails(graph: Graph, first_rank: int, last_rank: int) -> None:
    """Works out the heads from `first_rank` on and the tails up to `last_rank`, since no others can have changed."""
    nodes = graph.nodes
    for rank in range(first_rank, len(graph.order)):
        op = graph.order[np.uint64(rank)]
        node = nodes[np.uint64(op)]
        node.head = max(node.release, end_of(nodes, node.job_before), end_of(nodes, node.machine_before))
    for rank in range(last_rank, -1, -1):
        op = graph.order[np.uint64(rank)]
        node = nodes[np.uint64(op)]
        job_tail = nodes[np.uint32(node.job_after)].tail
        machine_tail = nodes[np.uint32(node.machine_after)].tail
        node.tail = node.duration + max(job_tail, machine_tail)


@inlined
def end_of(nodes: Records, op: int) -> int:
    node = nodes[np.uint32(op)]  # An unsigned index needs no test for being negative.
    return node.head + node.duration  # type: ignore[no-any-return]
