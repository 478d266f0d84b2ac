"""A job shop plan as a graph of job and machine arcs, with the longest paths to and from each operation."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner, shared_kernel
from shopwright_server.problems.shop.arrays import Records, ShopArrays

NODE = np.dtype(
    [(name, np.int64) for name in ("head", "tail", "duration", "release")]
    + [(name, np.int32) for name in ("job_before", "job_after", "before", "after", "machine", "mode", "place", "rank")],
    align=True,
)
"""`head` is its start, and `tail` the time from its start to the end of the plan. `before`, `after` and `place` are
on its machine; `rank` is its place in the order. One more node, the last, stands for no operation."""


class Graph(NamedTuple):
    nodes: Records
    queues: Ints
    """Each machine's operations in order."""
    lengths: Ints
    order: Ints
    """All operations, each after those with an arc to it."""
    marks: Ints
    spare: Ints


def new_graph(shop: ShopArrays) -> Graph:
    count = len(shop.ops)
    jobs = shop.ops["job"]
    nodes = np.zeros(count + 1, dtype=NODE)
    ops = np.arange(count)
    nodes["job_before"][:count] = np.where(ops == shop.jobs["first_op"][jobs], count, ops - 1)
    nodes["job_after"][:count] = np.where(ops + 1 == shop.jobs["end_op"][jobs], count, ops + 1)
    nodes["release"][:count] = shop.jobs["release"][jobs]
    queues = np.zeros((len(shop.machines), np.bincount(shop.modes["machine"]).max() + 1), dtype=np.int64)
    return Graph(
        nodes, queues, np.zeros(len(queues), dtype=np.int64), ops, np.zeros(count + 1, dtype=np.int64), ops.copy()
    )


@shared_kernel
def load(graph: Graph, modes: Records, order: Ints, choice: Ints) -> None:
    for machine in range(len(graph.lengths)):
        graph.lengths[machine] = 0
    for rank in range(len(order)):
        op = graph.order[rank] = order[rank]
        graph.nodes[op].rank = rank
        _link(graph, modes, op, choice[op], graph.lengths[modes[choice[op]].machine])
    _time(graph, 0, len(order) - 1)


@inner
def move(graph: Graph, modes: Records, op: int, mode: int, place: int) -> None:
    """Puts the operation at a place in the queue of the mode's machine, counted without it. No cycle may result."""
    nodes = graph.nodes
    node = graph.nodes[op]
    none = len(graph.order)
    left = node.before
    right = node.after
    nodes[left].after = right
    nodes[right].before = left
    graph.lengths[node.machine] -= 1
    for later in range(node.place, graph.lengths[node.machine]):
        graph.queues[node.machine, later] = graph.queues[node.machine, later + 1]
        nodes[graph.queues[node.machine, later]].place = later
    _link(graph, modes, op, mode, place)
    first = last = node.rank
    if node.before != none and nodes[node.before].rank > node.rank:
        last = nodes[node.before].rank
        _reorder(graph, first, last, 1)
    elif node.after != none and nodes[node.after].rank < node.rank:
        first = nodes[node.after].rank
        _reorder(graph, last, first, -1)
    _time(graph, first, last)


@inner
def _link(graph: Graph, modes: Records, op: int, mode: int, place: int) -> None:
    nodes = graph.nodes
    node = graph.nodes[op]
    machine = modes[mode].machine
    none = len(graph.order)
    for later in range(graph.lengths[machine], place, -1):
        graph.queues[machine, later] = graph.queues[machine, later - 1]
        nodes[graph.queues[machine, later]].place = later
    graph.queues[machine, place] = op
    graph.lengths[machine] += 1
    node.machine, node.mode, node.place, node.duration = machine, mode, place, modes[mode].duration
    node.before = graph.queues[machine, place - 1] if place > 0 else none
    node.after = graph.queues[machine, place + 1] if place + 1 < graph.lengths[machine] else none
    nodes[node.before].after = nodes[node.after].before = op


@inner
def _reorder(graph: Graph, start: int, end: int, way: int) -> None:
    """Carries the operation at rank `start`, and all that must stay on that side of it, past rank `end`."""
    carried = 0
    filled = start
    for rank in range(start, end + way, way):
        op = graph.order[rank]
        node = graph.nodes[op]
        one, other = (node.job_before, node.before) if way > 0 else (node.job_after, node.after)
        if rank == start or graph.marks[one] or graph.marks[other]:
            graph.marks[op] = 1
            graph.spare[carried] = op
            carried += 1
        else:
            graph.order[filled] = op
            node.rank = filled
            filled += way
    for number in range(carried):
        op = graph.spare[number]
        graph.marks[op] = 0
        graph.order[filled] = op
        graph.nodes[op].rank = filled
        filled += way


@inner
def _time(graph: Graph, first: int, last: int) -> None:
    """Heads can have changed from rank `first` on, and tails up to rank `last`."""
    nodes = graph.nodes
    for rank in range(first, len(graph.order)):
        node = nodes[np.uint64(graph.order[np.uint64(rank)])]
        node.head = max(node.release, end_of(nodes, node.job_before), end_of(nodes, node.before))
    for rank in range(last, -1, -1):
        node = nodes[np.uint64(graph.order[np.uint64(rank)])]
        node.tail = node.duration + max(nodes[np.uint32(node.job_after)].tail, nodes[np.uint32(node.after)].tail)


@inlined
def end_of(nodes: Records, op: int) -> int:
    node = nodes[np.uint32(op)]  # an unsigned index needs no test for being negative
    return node.head + node.duration  # type: ignore[no-any-return]
