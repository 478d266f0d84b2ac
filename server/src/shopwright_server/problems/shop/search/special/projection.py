"""Orders a large job shop by seeking times that fit both the jobs and the machines into the plan's least length.

Either kind of rule alone is easy: the nearest times that keep one sequence come from isotonic regression. The
alternating direction method of multipliers (Boyd and others 2011) goes back and forth between the two kinds, and the
machines' sequences follow the times. Each step costs one pass and moves all operations at once, where a tabu search
moves one. It pays most where nearly all jobs and machines are tight.
"""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, inner, kernel
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder

SUPPORTED = Feature(0)

_FEWEST_OPERATIONS = 2000
"""In a smaller shop, the tabu search soon passes what this finds."""

_MOST_STEPS = 1000
"""The times have settled after so many steps. Plans often get worse for a while first, so a stall says nothing."""

_MEMORIES = (0.9, 0.99)
"""The multipliers keep a share between these of their value in each step. More is slower, but is caught less often."""

_STEPS_PER_PLAN = 50
"""A plan is made from the times after so many steps, since that costs about as much as ten of them."""

_SECONDS_PER_OPERATION = 8e-8
_STEPS_FOR_A_PLAN = 10
"""These turn counted steps into work."""


def suits_projection(features: Features) -> bool:
    return features.within(SUPPORTED) and len(features.shop.ops) >= _FEWEST_OPERATIONS


class Projection:
    """A Projection moves the middles of all operations between the times that suit the jobs and the machines."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        job_of = shop.ops["job"]
        machine_of = shop.modes["machine"]
        self._builder = Builder(features, goal)
        self._memory = np.random.default_rng(seed).uniform(*_MEMORIES)
        self._durations = features.least_durations.astype(float)
        self._length = float(max(np.bincount(machine_of, self._durations).max(), features.job_work.max()))
        self._job_bounds = np.append(shop.jobs["first_op"], len(job_of))
        self._steps = 0

        # At first each job is spread evenly over the whole plan.
        self._times = (features.work_before + self._durations / 2) / features.job_work[job_of] * self._length
        self._multipliers = np.zeros(len(job_of))
        self._by_machine = np.lexsort((self._times, machine_of))
        self._machine_bounds = np.searchsorted(machine_of[self._by_machine], np.arange(len(shop.machines) + 1))

    @property
    def done(self) -> bool:
        return self._steps >= _MOST_STEPS

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        work_per_step = _SECONDS_PER_OPERATION * len(self._times)
        steps = min(int(time_slice.work / work_per_step) + 1, _STEPS_PER_PLAN - self._steps % _STEPS_PER_PLAN)
        time_slice.record("projection", steps)
        for _ in range(steps):
            self._alternate()
        self._steps += steps
        if self._steps % _STEPS_PER_PLAN:
            return steps * work_per_step

        encoding = encodings.from_times(self._builder.shop, self._times)
        encoding.policy["fills_gaps"] = True
        self._builder.offer(encoding, time_slice)
        return (steps + _STEPS_FOR_A_PLAN) * work_per_step

    def _alternate(self) -> None:
        wanted = self._times - self._multipliers
        # One step changes the sequences little, so sorting them from their last order is quick.
        keys = wanted + self._builder.shop.modes["machine"] * (np.ptp(wanted) + 1)
        self._by_machine = self._by_machine[np.argsort(keys[self._by_machine], kind="stable")]
        on_machines = _project(wanted, self._durations, self._by_machine, self._machine_bounds, self._length)
        by_job = np.arange(len(wanted))
        self._times = _project(on_machines + self._multipliers, self._durations, by_job, self._job_bounds, self._length)
        self._multipliers = self._memory * self._multipliers + on_machines - self._times


@kernel
def _project(middles: Floats, durations: Floats, order: Ints, bounds: Ints, length: float) -> Floats:
    """The nearest middles with which no two operations of a sequence overlap, and all lie within the length."""
    projected = np.empty(len(middles))
    sums = np.empty(len(middles))
    counts = np.empty(len(middles))
    for sequence in range(len(bounds) - 1):
        ops = order[bounds[sequence] : bounds[sequence + 1]]
        _project_sequence(middles, durations, ops, length, sums, counts, projected)
    return projected


@inner
def _project_sequence(
    middles: Floats, durations: Floats, ops: Ints, length: float, sums: Floats, counts: Floats, projected: Floats
) -> None:
    """The idle time before each operation must not fall along the sequence, so pools of adjacent ones share a mean."""
    pools = 0
    work = 0.0
    for op in ops:
        sums[pools] = middles[op] - durations[op] / 2 - work
        counts[pools] = 1.0
        work += durations[op]
        pools += 1
        while pools > 1 and sums[pools - 2] * counts[pools - 1] > sums[pools - 1] * counts[pools - 2]:
            pools -= 1
            sums[pools - 1] += sums[pools]
            counts[pools - 1] += counts[pools]

    most_idle = length - work
    rank = 0
    work = 0.0
    for pool in range(pools):
        idle = min(max(sums[pool] / counts[pool], 0.0), most_idle)
        for _ in range(int(counts[pool])):
            projected[ops[rank]] = idle + work + durations[ops[rank]] / 2
            work += durations[ops[rank]]
            rank += 1
