"""The kernel of the projection search. An operation's time is its middle."""

from typing import NamedTuple

from shopwright_server.engine.kernels import Floats, Ints, inlined, inner, shared_kernel
from shopwright_server.engine.local_search.sorting import sort_by_keys


class Sequences(NamedTuple):
    """Sequences list the operations of each job or machine. Sequence s runs from `bounds[s]` up to `bounds[s + 1]`."""

    order: Ints
    bounds: Ints


class Alternation(NamedTuple):
    """An alternation holds the times that suit the jobs, and what the machines have asked to change about them."""

    durations: Floats
    length: float
    memory: float
    jobs: Sequences
    machines: Sequences
    times: Floats
    multipliers: Floats
    scratch: Floats
    """It has three rows: the wanted times, and the sum and the size of each pool."""
    spare: Ints


@shared_kernel
def alternate(state: Alternation, steps: int) -> None:
    times = state.times
    multipliers = state.multipliers
    wanted = state.scratch[0]
    machines = state.machines
    for _ in range(steps):
        for op in range(len(times)):
            wanted[op] = times[op] - multipliers[op]
        for machine in range(len(machines.bounds) - 1):
            sort_by_keys(machines.order[machines.bounds[machine] : machines.bounds[machine + 1]], wanted, state.spare)
        _project(state, machines, wanted)

        for op in range(len(times)):
            times[op] = wanted[op] + multipliers[op]
        _project(state, state.jobs, times)
        for op in range(len(times)):
            multipliers[op] = state.memory * multipliers[op] + wanted[op] - times[op]


@inner
def _project(state: Alternation, sequences: Sequences, times: Floats) -> None:
    """Moves the times as little as it takes for no two operations of a sequence to overlap, or to leave the length."""
    for sequence in range(len(sequences.bounds) - 1):
        _project_sequence(state, sequences.order[sequences.bounds[sequence] : sequences.bounds[sequence + 1]], times)


@inlined
def _project_sequence(state: Alternation, ops: Ints, times: Floats) -> None:
    """The idle time before each operation must not fall along the sequence, so pools of adjacent ones share a mean."""
    durations = state.durations
    sums = state.scratch[1]
    sizes = state.scratch[2]
    pools = 0
    work = 0.0
    for op in ops:
        sums[pools] = times[op] - durations[op] / 2 - work
        sizes[pools] = 1.0
        work += durations[op]
        pools += 1
        while pools > 1 and sums[pools - 2] * sizes[pools - 1] > sums[pools - 1] * sizes[pools - 2]:
            pools -= 1
            sums[pools - 1] += sums[pools]
            sizes[pools - 1] += sizes[pools]

    most_idle = state.length - work
    rank = 0
    work = 0.0
    for pool in range(pools):
        idle = min(max(sums[pool] / sizes[pool], 0.0), most_idle)
        for _ in range(int(sizes[pool])):
            times[ops[rank]] = idle + work + durations[ops[rank]] / 2
            work += durations[ops[rank]]
            rank += 1
