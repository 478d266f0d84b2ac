"""Tabu search on a critical path, for the makespan of job shops and flexible job shops.

Within a block of the path, an operation moves to either end or an end moves inside (N7, Zhang and others 2007),
judged by heads and tails (Balas and Vazacopoulos 1998). An operation may also move to another machine, at the
positions that Mastrolilli and Gambardella (2000) show to be safe. Undoing a recent move is tabu.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner, shared_kernel
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.shop.search.special.graph import Graph, end_of, move

_STATE = record_type("iteration improved_at best_makespan op mode position", "value")
"""The run found its `best_makespan` in iteration `improved_at`. The other fields hold this iteration's best move so
far: `op` goes to `position` on the machine of `mode`. The move with the least `value` is the best."""

_NO_MOVE = -1
"""This stands in the state's `op` until the iteration has found a move."""

_TABU_TABLE_SIZE = 1 << 15
"""The tabu list is a hash table of this size, a power of two. A collision makes an innocent move tabu, so the table is
far larger than the number of arcs that are tabu at once."""

_FIRST_HASH_FACTOR = 40503
_SECOND_HASH_FACTOR = 2654435761
"""These are about 2**16 and 2**32 over the golden ratio, which spread consecutive numbers evenly over the table."""

_LONG_BLOCK = 16
"""In a longer block only about this many moves of each kind are sampled, since all would take quadratic time."""

_TABU_VALUE = 1e17
"""A tabu move has a random value from this to twice this. That is above any makespan, so it is a last resort."""

_NO_MOVE_VALUE = 10 * _TABU_VALUE
"""Every move has a lower value than this, even a tabu one."""

_TIE_BREAK = 0.9
"""A random amount up to this is added to a move's value. It is under a time step, so it only reorders near ties."""

_LONGER_THAN_ANY_PATH = 1 << 62
"""The search for the least length starts from this."""


class TabuState(NamedTuple):
    """A Memory holds the tabu search's state beside the graph: the tabu list, the run's best plan and scratch space."""

    state: Records
    tabu_until: Ints
    """This is the iteration at which a ban ends, by a hash of an arc, or of an operation and a machine."""
    critical_path: Ints
    """Its operations are listed from the last to the first."""
    trial_heads: Ints
    """These are the estimated heads after the shift that is being judged, by position on the machine."""
    best_order: Ints
    best_modes: Ints
    best_heads: Ints


def new_tabu_state(op_count: int) -> TabuState:
    return TabuState(
        state=np.zeros(1, dtype=_STATE),
        tabu_until=np.zeros(_TABU_TABLE_SIZE, dtype=np.int64),
        critical_path=np.zeros(op_count, dtype=np.int64),
        trial_heads=np.zeros(op_count, dtype=np.int64),
        best_order=np.zeros(op_count, dtype=np.int64),
        best_modes=np.zeros(op_count, dtype=np.int64),
        best_heads=np.zeros(op_count, dtype=np.int64),
    )


@shared_kernel
def search(
    graph: Graph,
    ops: Records,
    modes: Records,
    tabu_state: TabuState,
    rng: Rng,
    iterations: int,
    tenure: int,
    work_penalty: float,
) -> None:
    """Makes the best move on a critical path, once in each iteration.

    Undoing a move is tabu for one to two times `tenure` iterations. `work_penalty` is what a move is charged for each
    step of work that it adds.
    """
    nodes = graph.nodes
    state = tabu_state.state[0]
    path = tabu_state.critical_path
    for _ in range(iterations):
        state.iteration += 1
        path_size = _trace_critical_path(graph, tabu_state, rng)
        makespan = end_of(nodes, path[0])
        if makespan < state.best_makespan:
            state.best_makespan = makespan
            state.improved_at = state.iteration
            copy_array(graph.order, tabu_state.best_order)
            for op in range(len(ops)):
                tabu_state.best_modes[op] = nodes[op].mode
                tabu_state.best_heads[op] = nodes[op].head

        # A block is a stretch of the path on one machine. The path runs backwards, so its last operation comes first.
        state.op = _NO_MOVE
        state.value = _NO_MOVE_VALUE
        block_last = 0
        for index in range(path_size):
            op = path[index]
            if ops[op].end_mode - ops[op].first_mode > 1:
                _try_machines(graph, ops, modes, tabu_state, rng, op, work_penalty)
            if index + 1 == path_size or path[index + 1] != nodes[op].machine_before:
                if index > block_last:
                    is_preceded = index + 1 < path_size or nodes[op].head > 0
                    is_followed = block_last > 0
                    _try_block(graph, tabu_state, rng, op, path[block_last], is_preceded, is_followed)
                block_last = index + 1

        if state.op != _NO_MOVE:
            _forbid_undoing(graph, tabu_state, state.iteration + tenure + randrange(rng, tenure))
            move(graph, modes, state.op, state.mode, state.position)


@inlined
def _tabu_key(first: int, second: int) -> int:
    """The index in `tabu_until` of the arc from operation `first` to `second`.

    For an operation on a machine, `second` is the machine's number plus the number of operations.
    """
    mixed = first * _FIRST_HASH_FACTOR + second * _SECOND_HASH_FACTOR
    return (mixed >> 3) & (_TABU_TABLE_SIZE - 1)


@inner
def _trace_critical_path(graph: Graph, tabu_state: TabuState, rng: Rng) -> int:
    """Writes a random longest path into the memory, from its end backwards. Returns its number of operations."""
    nodes = graph.nodes

    # Each of the operations that end last has the same chance to end the path.
    op = 0
    latest_end = -1
    ties = 0
    for machine in range(len(graph.queue_lengths)):
        if graph.queue_lengths[machine] > 0:
            last_op = graph.queues[machine, graph.queue_lengths[machine] - 1]
            end = end_of(nodes, last_op)
            if end >= latest_end:
                ties = ties + 1 if end == latest_end else 1
                latest_end = end
                if randrange(rng, ties) == 0:
                    op = last_op

    path_size = 0
    while True:
        tabu_state.critical_path[path_size] = op
        path_size += 1
        node = nodes[op]
        waits_for_job = end_of(nodes, node.job_before) == node.head
        waits_for_machine = end_of(nodes, node.machine_before) == node.head
        if node.head == 0 or not (waits_for_job or waits_for_machine):
            return path_size
        if waits_for_job and waits_for_machine:
            op = node.machine_before if uniform(rng) < 0.5 else node.job_before
        elif waits_for_job:
            op = node.job_before
        else:
            op = node.machine_before


@inner
def _try_block(
    graph: Graph, tabu_state: TabuState, rng: Rng, first_op: int, last_op: int, is_preceded: bool, is_followed: bool
) -> None:
    """Tries the shifts that give a block another first or last operation.

    A new first operation helps only where something precedes the block, and a new last one where something follows.
    """
    machine = graph.nodes[first_op].machine
    low = graph.nodes[first_op].position
    high = graph.nodes[last_op].position
    for position in range(low, high + 1):
        is_sampled = high - low > _LONG_BLOCK and low + 1 < position < high - 1
        if is_sampled and randrange(rng, high - low) >= _LONG_BLOCK:
            continue
        if is_followed and position < high:
            _try_shift(graph, tabu_state, rng, machine, position, high)
            if position < high - 1:
                _try_shift(graph, tabu_state, rng, machine, high, position)
        if is_preceded and low < position and not (is_followed and position == high):
            _try_shift(graph, tabu_state, rng, machine, position, low)
            if position > low + 1:
                _try_shift(graph, tabu_state, rng, machine, low, position)


@inner
def _try_shift(graph: Graph, tabu_state: TabuState, rng: Rng, machine: int, source: int, target: int) -> None:
    """Judges moving the operation at position `source` of the machine's queue to position `target`."""
    nodes = graph.nodes
    op = graph.queues[machine, source]
    no_op = len(graph.order)

    # The move would close a path from `early` to `late` to a cycle, so heads and tails must rule out such a path.
    direction = 1 if target > source else -1
    if direction > 0:
        early = nodes[op].job_after
        late = graph.queues[machine, target]
    else:
        early = graph.queues[machine, target]
        late = nodes[op].job_before
    if early == late or (
        early != no_op
        and late != no_op
        and end_of(nodes, early) <= nodes[late].head
        and nodes[early].tail - nodes[early].duration >= nodes[late].tail
    ):
        return

    # A forward pass estimates the new heads of the operations that shift, and looks up the arcs that are reversed.
    low = min(source, target)
    high = max(source, target)
    is_tabu = False
    head = end_of(nodes, nodes[graph.queues[machine, low]].machine_before)
    for position in range(low, high + 1):
        shifted = op if position == target else graph.queues[machine, position + direction]
        node = nodes[shifted]
        head = max(head, node.release, end_of(nodes, node.job_before))
        tabu_state.trial_heads[position] = head
        head += node.duration
        if shifted != op:
            new_arc = _tabu_key(shifted, op) if direction > 0 else _tabu_key(op, shifted)
            is_tabu |= tabu_state.tabu_until[new_arc] > tabu_state.state[0].iteration

    # A backward pass estimates their new tails, and so the longest path through any of them.
    tail = nodes[nodes[graph.queues[machine, high]].machine_after].tail
    length = 0
    for position in range(high, low - 1, -1):
        shifted = op if position == target else graph.queues[machine, position + direction]
        node = nodes[shifted]
        tail = max(tail, nodes[node.job_after].tail) + node.duration
        length = max(length, tabu_state.trial_heads[position] + tail)
    _consider(tabu_state, rng, op, nodes[op].mode, target, length, 0.0, is_tabu)


@inner
def _try_machines(
    graph: Graph, ops: Records, modes: Records, tabu_state: TabuState, rng: Rng, op: int, work_penalty: float
) -> None:
    """Judges moving the operation to the best safe position on each of its other machines."""
    nodes = graph.nodes
    node = graph.nodes[op]
    no_op = len(graph.order)
    ready = max(node.release, end_of(nodes, node.job_before))
    job_tail = nodes[node.job_after].tail
    length_left_behind = end_of(nodes, node.machine_before) + nodes[node.machine_after].tail
    for mode in range(ops[op].first_mode, ops[op].end_mode):
        machine = modes[mode].machine
        duration = modes[mode].duration
        penalty = work_penalty * (duration - node.duration)
        if mode == node.mode or ready + duration + job_tail + penalty > tabu_state.state[0].value + 1:
            continue

        # A bisection passes the operations that must stay before this one.
        queue_length = graph.queue_lengths[machine]
        position = 0
        high = queue_length
        while position < high:
            middle = (position + high) >> 1
            queued = graph.queues[machine, middle]
            if end_of(nodes, queued) <= ready and nodes[queued].tail > job_tail:
                position = middle + 1
            else:
                high = middle

        # The positions from there on are safe, up to the first operation that must stay after this one.
        best_length = _LONGER_THAN_ANY_PATH
        best_position = position
        while True:
            before = graph.queues[machine, position - 1] if position else no_op
            after = graph.queues[machine, position] if position < queue_length else no_op
            length = max(ready, end_of(nodes, before)) + duration + max(job_tail, nodes[after].tail)
            if length < best_length:
                best_length = length
                best_position = position
            if after == no_op or (end_of(nodes, after) > ready and nodes[after].tail <= job_tail):
                break
            position += 1

        is_tabu = tabu_state.tabu_until[_tabu_key(op, len(graph.order) + machine)] > tabu_state.state[0].iteration
        _consider(tabu_state, rng, op, mode, best_position, max(best_length, length_left_behind), penalty, is_tabu)


@inlined
def _consider(
    tabu_state: TabuState, rng: Rng, op: int, mode: int, position: int, length: int, penalty: float, is_tabu: bool
) -> None:
    """Keeps the move if it is this iteration's best so far. `length` is its estimate of the makespan.

    A tabu move counts like any other if it promises to beat the run's best plan (aspiration).
    """
    state = tabu_state.state[0]
    value = _TABU_VALUE if is_tabu and length >= state.best_makespan else length + penalty
    if value < state.value:
        noise = _TABU_VALUE if value == _TABU_VALUE else _TIE_BREAK
        value += uniform(rng) * noise
        if value < state.value:
            state.op = op
            state.mode = mode
            state.position = position
            state.value = value


@inner
def _forbid_undoing(graph: Graph, tabu_state: TabuState, until: int) -> None:
    """Makes tabu what the chosen move is about to give up: its operation's machine, or the arcs that it reverses."""
    state = tabu_state.state[0]
    node = graph.nodes[state.op]
    if state.mode != node.mode:
        tabu_state.tabu_until[_tabu_key(state.op, len(graph.order) + node.machine)] = until
        return
    for position in range(min(node.position, state.position), max(node.position, state.position) + 1):
        passed = graph.queues[node.machine, position]
        old_arc = _tabu_key(state.op, passed) if position > node.position else _tabu_key(passed, state.op)
        tabu_state.tabu_until[old_arc] = until
