"""Samples dense open shop plans, in which no machine waits while it could work.

At each moment the operation whose job and machine have the most work left goes first, give or take a random bias.
The biases are then changed a few at a time. In large open shops such a plan usually meets the lower bound.
"""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, kernel
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import Records
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder

_SECONDS_PER_PAIR = 1e-9
_MOST_OPERATIONS = 3000  # a sample takes time by the square of this


def suits_dense(features: Features) -> bool:
    plain = features.has_only_basic_rules and not (
        features.has_blocking_or_max_wait or features.has_setups or features.flexible or features.shop.same_sequence
    )
    open_shop = (features.shop.jobs["any_order"] | (features.sizes == 1)).all() and features.any_order
    return bool(plain and open_shop and not features.has_deadlines and len(features.shop.ops) <= _MOST_OPERATIONS)


class DenseSampling:
    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._biases = np.zeros(len(features.shop.ops))
        self._order = np.arange(len(features.shop.ops))
        self._best = NEVER

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        shop = self._builder.shop
        cost = (len(shop.ops) + 20) ** 2 * _SECONDS_PER_PAIR
        samples = max(int(time_slice.work / cost), 1)
        before = self._best
        arrays = (shop.ops["job"].copy(), shop.modes, shop.jobs["release"].copy(), self._biases, self._order)
        self._best = _sample(*arrays, self._rng, samples, before)
        if self._best < before:
            self._builder.offer(encodings.from_operations(shop, self._order), time_slice)
        return samples * cost


@kernel
def _sample(
    job_of: Ints, modes: Records, releases: Ints, biases: Floats, best_order: Ints, rng: Rng, samples: int, best: int
) -> int:
    """Jobs and machines are both just resources here; a machine's number follows those of the jobs."""
    count = len(job_of)
    total = 0
    resources = 0
    for op in range(count):
        total = total + modes[op].duration
        resources = max(resources, len(releases) + modes[op].machine + 1)
    free = np.zeros(resources, dtype=np.int64)
    left = np.zeros(resources, dtype=np.int64)
    trial = biases.copy()
    order = best_order.copy()
    for _ in range(samples):
        for resource in range(resources):
            free[resource] = releases[resource] if resource < len(releases) else 0
            left[resource] = 0
        for op in range(count):
            trial[op] = (uniform(rng) - 0.5) * 3 * total / count if randrange(rng, count) < 8 else biases[op]
            left[job_of[op]] += modes[op].duration
            left[len(releases) + modes[op].machine] += modes[op].duration
        makespan = 0
        for placed in range(count):
            pick = placed
            earliest = NEVER
            urgency = 0.0
            for place in range(placed, count):
                each = np.uint64(order[place])
                job = np.uint64(job_of[each])
                machine = np.uint64(len(releases) + modes[each].machine)
                start = max(free[job], free[machine])
                if start <= earliest and (start < earliest or left[job] + left[machine] + trial[each] > urgency):
                    pick = place
                    earliest = start
                    urgency = left[job] + left[machine] + trial[each]
            chosen = order[pick]
            order[pick] = order[placed]
            order[placed] = chosen
            for resource in (job_of[chosen], len(releases) + modes[chosen].machine):
                free[resource], left[resource] = (
                    earliest + modes[chosen].duration,
                    left[resource] - modes[chosen].duration,
                )
                makespan = max(makespan, free[resource] + left[resource])
            if makespan > best:
                break
        for op in range(count if makespan <= best else 0):
            best, biases[op], best_order[op] = makespan, trial[op], order[op]
    return best
