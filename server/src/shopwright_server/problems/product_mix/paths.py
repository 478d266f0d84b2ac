"""Times operations, and finds the chains of them that decide the makespan.

Operations that must follow one another form a path. Its length is linear in the quantities and the makespan is at
least that, so each path is a row for the linear program: its time per unit of each lot.
"""

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner, kernel


@kernel
def earliest_starts(order: Ints, durations: Floats, machines: int) -> Floats:
    """Returns each operation's start, after those before it in `order`. One that takes no time waits for nothing."""
    starts = np.zeros(len(durations))
    machine_free = np.zeros(machines)
    lot_free = np.zeros(len(durations) // machines)
    for operation in order:
        if durations[operation] > 0:
            lot = operation // machines
            machine = operation % machines
            starts[operation] = max(machine_free[machine], lot_free[lot])
            end = starts[operation] + durations[operation]
            machine_free[machine] = end
            lot_free[lot] = end
    return starts


def makespan(order: Ints, durations: Floats, machines: int) -> float:
    return float((earliest_starts(order, durations, machines) + durations).max())


def arcs_of(order: Ints, machines: int) -> Ints:
    """Returns the pairs of operations that follow one another on a machine or in a lot, in the order of their first."""
    on_machines = _successive_positions(order % machines)
    in_lots = _successive_positions(order // machines)
    pairs = np.concatenate([on_machines, in_lots])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return np.ascontiguousarray(order[pairs])


def _successive_positions(groups: Ints) -> Ints:
    """Pairs each position in `groups` with the next position that holds the same group."""
    positions = np.argsort(groups, kind="stable")
    earlier = positions[:-1]
    later = positions[1:]
    pairs: Ints = np.array([earlier, later]).T[groups[earlier] == groups[later]]
    return pairs


@inner
def _propagate(arcs: Ints, durations: Floats, backwards: int, length: Floats, via: Ints) -> None:
    """Finds the longest path up to each operation, or with `backwards` on from it.

    Arcs that are in order need one pass, and a second to see that nothing changes.
    """
    for operation in range(len(durations)):
        length[operation] = 0.0
        via[operation] = -1
    changed = True
    while changed:
        changed = False
        for step in range(len(arcs)):
            arc = len(arcs) - 1 - step if backwards else step
            near = arcs[arc, backwards]
            far = arcs[arc, 1 - backwards]
            if length[near] + durations[near] > length[far] or via[far] < 0:
                length[far] = length[near] + durations[near]
                via[far] = near
                changed = True


@kernel
def longest_paths(arcs: Ints, durations: Floats, lengths: Floats, via: Ints) -> None:
    """Fills `lengths` with each operation's longest path, and `via` with its neighbour on that path or -1.

    Row 0 of both is for the path before the operation (its head), and row 1 for the path after it (its tail).
    """
    for backwards in range(2):
        _propagate(arcs, durations, backwards, lengths[backwards], via[backwards])


@kernel
def _trace(through: Ints, via: Ints, times: Floats, rows: Floats) -> None:
    """Adds to each row the times per unit along the longest path through one operation of `through`."""
    machines = times.shape[1]
    for row in range(len(through)):
        for side in range(2):
            # The operation itself counts once, with its head.
            operation = via[1, through[row]] if side else through[row]
            while operation >= 0:
                lot = operation // machines
                rows[row, lot] += times[lot, operation % machines]
                operation = via[side, operation]


def heads_and_tails(arcs: Ints, durations: Floats) -> tuple[Floats, Ints]:
    """Returns the two arrays that `longest_paths` fills."""
    lengths = np.empty((2, len(durations)))
    via = np.empty((2, len(durations)), dtype=np.int64)
    longest_paths(arcs, durations, lengths, via)
    return lengths, via


def path_rows(arcs: Ints, times: Floats, quantity: Floats, most: int) -> Floats:
    """Finds the longest path through each operation, and returns as rows the `most` longest that differ."""
    durations = (times * quantity[:, None]).ravel()
    lengths, via = heads_and_tails(arcs, durations)
    path_lengths = lengths.sum(axis=0) + durations

    # An operation whose predecessor continues through it lies on the same path as that predecessor.
    predecessor, successor = via
    continues_a_path = (predecessor >= 0) & (successor[predecessor] == np.arange(len(durations)))
    distinct = np.flatnonzero(~continues_a_path)
    through = distinct[np.argsort(-path_lengths[distinct], kind="stable")[:most]]

    rows = np.zeros((len(through), len(quantity)))
    _trace(through, via, times, rows)
    return rows
