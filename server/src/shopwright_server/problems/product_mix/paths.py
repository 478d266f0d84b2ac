"""Times operations, and finds the chains of them that decide the makespan.

Operations that must follow one another form a path. Its length is linear in the quantities and the makespan is at
least that, so each path is a row for the linear program: its time per unit of each lot.
"""

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner, kernel


@kernel
def earliest_starts(order: Ints, durations: Floats, machines: int) -> Floats:
    """By operation, when each waits for those before it in `order`. One that takes no time waits for nothing."""
    starts = np.zeros(len(durations))
    machine_free = np.zeros(machines)
    lot_free = np.zeros(len(durations) // machines)
    for operation in order:
        if durations[operation] > 0:
            lot = operation // machines
            machine = operation % machines
            starts[operation] = max(machine_free[machine], lot_free[lot])
            machine_free[machine] = lot_free[lot] = starts[operation] + durations[operation]
    return starts


def makespan(order: Ints, durations: Floats, machines: int) -> float:
    return float((earliest_starts(order, durations, machines) + durations).max())


def arcs_of(order: Ints, machines: int) -> Ints:
    """Pairs of operations that follow one another on a machine or in a lot, in the order of their first."""
    pairs = []
    for shared in (order % machines, order // machines):
        places = np.argsort(shared, kind="stable")
        pairs.append(np.array([places[:-1], places[1:]]).T[shared[places[:-1]] == shared[places[1:]]])
    both = np.concatenate(pairs)
    return np.ascontiguousarray(order[both[np.argsort(both[:, 0], kind="stable")]])


@inner
def _spread(arcs: Ints, durations: Floats, backwards: int, length: Floats, via: Ints) -> None:
    """The longest path up to each operation, or on from it. Arcs in order need one pass, and one to see that."""
    for operation in range(len(durations)):
        length[operation] = 0.0
        via[operation] = -1
    changed = True
    while changed:
        changed = False
        for place in range(len(arcs)):
            arc = len(arcs) - 1 - place if backwards else place
            near = arcs[arc, backwards]
            far = arcs[arc, 1 - backwards]
            if length[near] + durations[near] > length[far] or via[far] < 0:
                length[far] = length[near] + durations[near]
                via[far] = near
                changed = True


@kernel
def longest_paths(arcs: Ints, durations: Floats, lengths: Floats, via: Ints) -> None:
    """Fills row 0 with each operation's longest path before it and its neighbour on that, and row 1 for after it."""
    for backwards in range(2):
        _spread(arcs, durations, backwards, lengths[backwards], via[backwards])


@kernel
def _trace(through: Ints, via: Ints, times: Floats, rows: Floats) -> None:
    machines = times.shape[1]
    for row in range(len(through)):
        for backwards in range(2):
            operation = via[1, through[row]] if backwards else through[row]
            while operation >= 0:
                rows[row, operation // machines] += times[operation // machines, operation % machines]
                operation = via[backwards, operation]


def heads_and_tails(arcs: Ints, durations: Floats) -> tuple[Floats, Ints]:
    lengths = np.empty((2, len(durations)))
    via = np.empty((2, len(durations)), dtype=np.int64)
    longest_paths(arcs, durations, lengths, via)
    return lengths, via


def path_rows(arcs: Ints, times: Floats, quantity: Floats, most: int) -> Floats:
    """The longest path through each operation: the `most` longest that differ."""
    durations = (times * quantity[:, None]).ravel()
    lengths, via = heads_and_tails(arcs, durations)
    # An operation whose neighbour before it continues through it lies on the same path as that neighbour.
    fresh = np.flatnonzero((via[0] < 0) | (via[1, via[0]] != np.arange(len(durations))))
    through = fresh[np.argsort(-(lengths.sum(axis=0) + durations)[fresh], kind="stable")[:most]]
    rows = np.zeros((len(through), len(quantity)))
    _trace(through, via, times, rows)
    return rows
