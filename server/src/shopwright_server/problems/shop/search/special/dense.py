"""Samples dense open shop plans, in which no machine waits while it could work.

At each moment the operation whose job and machine have the most work left goes first, give or take a random bias.
The biases are then changed a few at a time. In large open shops such a plan usually meets the lower bound.
"""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, kernel
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder

SUPPORTED = Feature.RELEASES | Feature.ANY_ORDER | Feature.ZERO_DURATIONS

_SECONDS_PER_PAIR = 1e-9
_OVERHEAD_OPERATIONS = 20
"""These estimate the work of a sample, which compares the operations in pairs. Counting a few more operations than
there are covers the passes that are linear, which matter in a small shop."""

_MOST_OPERATIONS = 3000
"""A sample takes time by the square of the number of operations, so a larger shop would get too few samples."""

_BIASES_REDRAWN = 8
"""A sample redraws about this many biases. With many more it would keep little of the best plan."""

_BIAS_RANGE = 3
"""Biases are drawn from a range this many mean durations wide, so they reorder only operations of similar urgency."""


def suits_dense(features: Features) -> bool:
    """True for an open shop, unless it is very large."""
    shop = features.shop
    is_open_shop = features.any_order and (shop.jobs["any_order"] | (features.operation_counts == 1)).all()
    return bool(is_open_shop and features.within(SUPPORTED) and len(shop.ops) <= _MOST_OPERATIONS)


class DenseSampling:
    """A DenseSampling searches for a short open shop plan by varying the biases of the best plan that it has found."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._best_biases = np.zeros(len(features.shop.ops))
        self._best_order = np.arange(len(features.shop.ops))
        self._best_makespan = NEVER

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        shop = self._builder.shop
        work_per_sample = (len(shop.ops) + _OVERHEAD_OPERATIONS) ** 2 * _SECONDS_PER_PAIR
        samples = max(int(time_slice.work / work_per_sample), 1)

        job_of = shop.ops["job"].copy()
        releases = shop.jobs["release"].copy()
        previous_best = self._best_makespan
        self._best_makespan = _sample(
            job_of, shop.modes, releases, self._best_biases, self._best_order, self._rng, samples, previous_best
        )
        if self._best_makespan < previous_best:
            self._builder.offer(encodings.from_operations(shop, self._best_order), time_slice)
        time_slice.record("dense schedule sampling", samples)
        return samples * work_per_sample


@kernel
def _sample(
    job_of: Ints,
    modes: Records,
    releases: Ints,
    best_biases: Floats,
    best_order: Ints,
    rng: Rng,
    samples: int,
    best_makespan: int,
) -> int:
    """Builds `samples` plans, and returns the least makespan. A plan that is no longer than the best replaces it.

    Jobs and machines are both just resources here; a machine's number follows those of the jobs.
    """
    op_count = len(job_of)
    job_count = len(releases)
    total_work = 0
    resource_count = 0
    for op in range(op_count):
        total_work += modes[op].duration
        resource_count = max(resource_count, job_count + modes[op].machine + 1)
    free = np.zeros(resource_count, dtype=np.int64)
    work_left = np.zeros(resource_count, dtype=np.int64)
    biases = best_biases.copy()
    order = best_order.copy()

    for _ in range(samples):
        for resource in range(resource_count):
            free[resource] = releases[resource] if resource < job_count else 0
            work_left[resource] = 0
        for op in range(op_count):
            if randrange(rng, op_count) < _BIASES_REDRAWN:
                biases[op] = (uniform(rng) - 0.5) * _BIAS_RANGE * total_work / op_count
            else:
                biases[op] = best_biases[op]
            work_left[job_of[op]] += modes[op].duration
            work_left[job_count + modes[op].machine] += modes[op].duration

        makespan = 0  # This is a lower bound until all operations are placed.
        for placed in range(op_count):
            # Of the operations that can start first, the most urgent goes next.
            pick = placed
            earliest = NEVER
            urgency = 0.0
            for position in range(placed, op_count):
                # An unsigned index needs no test for being negative.
                candidate = np.uint64(order[np.uint64(position)])
                job = np.uint64(job_of[candidate])
                machine = np.uint64(job_count + modes[candidate].machine)
                start = max(free[job], free[machine])
                if start > earliest:
                    continue
                if start < earliest or work_left[job] + work_left[machine] + biases[candidate] > urgency:
                    pick = position
                    earliest = start
                    urgency = work_left[job] + work_left[machine] + biases[candidate]

            chosen = order[pick]
            order[pick] = order[placed]
            order[placed] = chosen
            for resource in (job_of[chosen], job_count + modes[chosen].machine):
                free[resource] = earliest + modes[chosen].duration
                work_left[resource] -= modes[chosen].duration
                makespan = max(makespan, free[resource] + work_left[resource])
            if makespan > best_makespan:
                break

        if makespan <= best_makespan:
            best_makespan = makespan
            for op in range(op_count):
                best_biases[op] = biases[op]
                best_order[op] = order[op]
    return best_makespan
