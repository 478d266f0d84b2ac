"""Tabu search on a critical path, for the makespan of job shops and flexible job shops.

Within a block of the path, an operation moves to either end or an end moves inside (N7, Zhang and others 2007),
judged by heads and tails (Balas and Vazacopoulos 1998). An operation may also move to another machine, at the
places that Mastrolilli and Gambardella (2000) show to be safe. Undoing a recent move is tabu.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner, shared_kernel
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.shop.arrays import Records, record
from shopwright_server.problems.shop.search.encoding import copy_numbers
from shopwright_server.problems.shop.search.special.graph import Graph, end_of, move

_STATE = record("iteration improved_at best op mode place", "value")
"""With the best move of this iteration so far."""

_TABLE = 1 << 15
_LONG_BLOCK = 16  # of a longer one, only so many moves of each kind are sampled
_LAST_RESORT = 1e17


class Memory(NamedTuple):
    state: Records
    tabu_until: Ints
    """By a hash of an arc, or of an operation and a machine."""
    path: Ints
    starts: Ints
    best_order: Ints
    best_choice: Ints
    best_heads: Ints


def new_memory(count: int) -> Memory:
    rows = (np.zeros(count, dtype=np.int64) for _ in range(5))
    return Memory(np.zeros(1, dtype=_STATE), np.zeros(_TABLE, dtype=np.int64), *rows)


@shared_kernel
def search(
    graph: Graph,
    ops: Records,
    modes: Records,
    memory: Memory,
    rng: Rng,
    iterations: int,
    tenure: int,
    work_penalty: float,
) -> None:
    """`work_penalty` is what a move is charged for each step of work that it adds."""
    nodes = graph.nodes
    state = memory.state[0]
    for _ in range(iterations):
        state.iteration += 1
        length = _trace_path(graph, memory, rng)
        makespan = end_of(nodes, memory.path[0])
        if makespan < state.best:
            state.best, state.improved_at = makespan, state.iteration
            copy_numbers(graph.order, memory.best_order)
            for op in range(len(ops)):
                memory.best_choice[op], memory.best_heads[op] = nodes[op].mode, nodes[op].head
        state.op = -1
        state.value = 10 * _LAST_RESORT
        last = 0
        for step in range(length):
            op = memory.path[step]
            if ops[op].end_mode - ops[op].first_mode > 1:
                _try_machines(graph, ops, modes, memory, rng, op, work_penalty)
            if step + 1 == length or memory.path[step + 1] != nodes[op].before:
                if step > last:
                    opens = step + 1 < length or nodes[op].head > 0
                    _try_block(graph, memory, rng, op, memory.path[last], opens, last > 0)
                last = step + 1
        if state.op >= 0:
            _forbid_return(graph, memory, state.iteration + tenure + randrange(rng, tenure))
            move(graph, modes, state.op, state.mode, state.place)


@inlined
def _key(one: int, other: int) -> int:
    return (one * 40503 + other * 2654435761 >> 3) & (_TABLE - 1)


@inner
def _trace_path(graph: Graph, memory: Memory, rng: Rng) -> int:
    """A random longest path, from its end backwards."""
    nodes = graph.nodes
    op = 0
    latest = -1
    ties = 0
    length = 0
    for machine in range(len(graph.lengths)):
        if graph.lengths[machine] > 0:
            last = graph.queues[machine, graph.lengths[machine] - 1]
            if end_of(nodes, last) >= latest:
                ties = ties + 1 if end_of(nodes, last) == latest else 1
                op = last if randrange(rng, ties) == 0 else op
                latest = end_of(nodes, last)
    while True:
        memory.path[length], node = op, nodes[op]
        length += 1
        by_job = end_of(nodes, node.job_before) == node.head
        by_machine = end_of(nodes, node.before) == node.head
        if node.head == 0 or not (by_job or by_machine):
            return length
        op = node.job_before if by_job and not (by_machine and uniform(rng) < 0.5) else node.before


@inner
def _try_block(graph: Graph, memory: Memory, rng: Rng, first: int, last: int, opens: bool, closes: bool) -> None:
    """A new first operation helps only where something comes before the block, and a new last one likewise."""
    machine = graph.nodes[first].machine
    low = graph.nodes[first].place
    high = graph.nodes[last].place
    for place in range(low, high + 1):
        if high - low > _LONG_BLOCK and low + 1 < place < high - 1 and randrange(rng, high - low) >= _LONG_BLOCK:
            continue
        if closes and place < high:
            _try_shift(graph, memory, rng, machine, place, high)
            if place < high - 1:
                _try_shift(graph, memory, rng, machine, high, place)
        if opens and low < place and not (closes and place == high):
            _try_shift(graph, memory, rng, machine, place, low)
            if place > low + 1:
                _try_shift(graph, memory, rng, machine, low, place)


@inner
def _try_shift(graph: Graph, memory: Memory, rng: Rng, machine: int, source: int, target: int) -> None:
    nodes = graph.nodes
    op = graph.queues[machine, source]
    other = graph.queues[machine, target]
    none = len(graph.order)
    way = 1 if target > source else -1
    early, late = (nodes[op].job_after, other) if way > 0 else (other, nodes[op].job_before)
    if early == late or (
        early != none
        and late != none
        and end_of(nodes, early) <= nodes[late].head
        and nodes[early].tail - nodes[early].duration >= nodes[late].tail
    ):
        return  # there may be a path from one to the other, which the move would close to a cycle
    low = min(source, target)
    high = max(source, target)
    tabu = False
    time = end_of(nodes, nodes[graph.queues[machine, low]].before)
    for place in range(low, high + 1):
        each = op if place == target else graph.queues[machine, place + way]
        node = nodes[each]
        time = memory.starts[place] = max(time, node.release, end_of(nodes, node.job_before))
        time += node.duration
        if each != op:
            tabu |= memory.tabu_until[_key(each, op) if way > 0 else _key(op, each)] > memory.state[0].iteration
    time = nodes[nodes[graph.queues[machine, high]].after].tail
    length = 0
    for place in range(high, low - 1, -1):
        node = nodes[op if place == target else graph.queues[machine, place + way]]
        time = max(time, nodes[node.job_after].tail) + node.duration
        length = max(length, memory.starts[place] + time)
    _consider(memory, rng, op, nodes[op].mode, target, length, 0.0, tabu)


@inner
def _try_machines(
    graph: Graph, ops: Records, modes: Records, memory: Memory, rng: Rng, op: int, work_penalty: float
) -> None:
    nodes = graph.nodes
    node = graph.nodes[op]
    none = len(graph.order)
    ready = max(node.release, end_of(nodes, node.job_before))
    rest = nodes[node.job_after].tail
    left = end_of(nodes, node.before) + nodes[node.after].tail  # the path that stays behind
    for mode in range(ops[op].first_mode, ops[op].end_mode):
        machine = modes[mode].machine
        duration = modes[mode].duration
        charge = work_penalty * (duration - node.duration)
        if mode == node.mode or ready + duration + rest + charge > memory.state[0].value + 1:
            continue
        count = graph.lengths[machine]
        place = 0
        high = graph.lengths[machine]
        while place < high:
            middle = (place + high) >> 1
            each = graph.queues[machine, middle]
            if end_of(nodes, each) <= ready and nodes[each].tail > rest:
                place = middle + 1
            else:
                high = middle
        best = 1 << 62
        best_place = place
        while True:
            before = graph.queues[machine, place - 1] if place else none
            after = graph.queues[machine, place] if place < count else none
            length = max(ready, end_of(nodes, before)) + duration + max(rest, nodes[after].tail)
            if length < best:
                best = length
                best_place = place
            if after == none or (end_of(nodes, after) > ready and nodes[after].tail <= rest):
                break
            place += 1
        tabu = memory.tabu_until[_key(op, none + machine)] > memory.state[0].iteration
        _consider(memory, rng, op, mode, best_place, max(best, left), charge, tabu)


@inlined
def _consider(memory: Memory, rng: Rng, op: int, mode: int, place: int, length: int, charge: float, tabu: bool) -> None:
    state = memory.state[0]
    value = _LAST_RESORT if tabu and length >= state.best else length + charge
    if value < state.value:
        value += uniform(rng) * (_LAST_RESORT if value == _LAST_RESORT else 0.9)
        if value < state.value:
            state.op = op
            state.mode = mode
            state.place = place
            state.value = value


@inner
def _forbid_return(graph: Graph, memory: Memory, until: int) -> None:
    state = memory.state[0]
    node = graph.nodes[state.op]
    if state.mode != node.mode:
        memory.tabu_until[_key(state.op, len(graph.order) + node.machine)] = until
        return
    for place in range(min(node.place, state.place), max(node.place, state.place) + 1):
        each = graph.queues[node.machine, place]
        memory.tabu_until[_key(state.op, each) if place > node.place else _key(each, state.op)] = until
