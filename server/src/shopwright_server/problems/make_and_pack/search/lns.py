"""Large neighbourhood search: CP-SAT plans a few orders at a time anew."""

import random

import numpy as np

from shopwright_server.engine.cpsat import GoalModel
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.exact import tuning_for
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.schedule import ScheduleModel
from shopwright_server.problems.make_and_pack.model.scope import is_tractable

# CP-SAT gets this much work for one neighbourhood. More would solve larger neighbourhoods, but fewer of them.
_NEIGHBOURHOOD_WORK = 0.15
# Building the model is counted as this much work for each step of the plan.
_BUILDING_WORK_PER_STEP = 2e-4
# The first neighbourhood frees this many orders, the fewest that can trade places with each other.
_FIRST_FREE_COUNT = 2.0
# The count grows by this after a solved neighbourhood, and shrinks by it otherwise. Below 1, no one try decides it.
_FREE_COUNT_CHANGE = 0.3
# This many typical durations blur the choice of orders, and are allowed past the plan's end. With fewer the same
# neighbourhoods would recur, and with more the freed orders would have little to do with each other.
_WINDOW_DURATIONS = 3
# CP-SAT's seed is a signed number of 32 bits.
_SEED_BITS = 31


class LargeNeighbourhoodSearch:
    """A LargeNeighbourhoodSearch replans a few orders that run at about the same time, and lets the others shift."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._rng = random.Random(seed)
        self._free_count = _FIRST_FREE_COUNT

    def step(self, time_slice: TimeSlice[Batches]) -> float:
        best = time_slice.best
        if best is None:
            return time_slice.work
        time_slice.record("large neighbourhood search")
        instance = self._instance
        plan = best.plan
        window = _WINDOW_DURATIONS * instance.arrays.typical_duration
        free_orders = self._choose_orders(plan, window)

        # Each free order may have one batch more than it has.
        counts = np.bincount(plan.order).tolist()
        for number in free_orders:
            counts[number] = min(counts[number] + 1, instance.sizes.orders[number].most)
        horizon = min(int(plan.end.max() + window), instance.arrays.horizon)
        if not is_tractable(instance, counts, horizon):
            return time_slice.work

        schedule = ScheduleModel(instance, counts, horizon)
        schedule.keep(plan, free_orders)
        try:
            model = GoalModel(schedule, time_slice.goal, whole=False)
        except OverflowError:
            return time_slice.work
        seed = self._rng.getrandbits(_SEED_BITS)
        attempt = model.solve(time_slice, seed, work=_NEIGHBOURHOOD_WORK, hinted=False, tune=tuning_for(time_slice))

        change = _FREE_COUNT_CHANGE if attempt.finished else -_FREE_COUNT_CHANGE
        self._free_count = min(max(self._free_count + change, 1.0), len(counts))
        return attempt.work + _BUILDING_WORK_PER_STEP * plan.start.size

    def _choose_orders(self, plan: Batches, window: float) -> list[int]:
        """Returns the orders whose batches end nearest to a random batch, with up to `window` of noise."""
        ends = plan.end[:, -1].tolist()
        moment = self._rng.choice(ends)
        distances = [abs(end - moment) + window * self._rng.random() for end in ends]
        nearest_first = plan.order[np.argsort(distances)].tolist()
        return list(dict.fromkeys(nearest_first))[: round(self._free_count)]
