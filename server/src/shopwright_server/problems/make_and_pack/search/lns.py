"""Large neighbourhood search: CP-SAT plans a few orders at a time anew."""

import random

import numpy as np

from shopwright_server.engine.cpsat import GoalModel
from shopwright_server.engine.lns import NeighbourhoodSize
from shopwright_server.engine.time_slice import SEED_BITS, TimeSlice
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
# This many typical durations blur the choice of orders, and are allowed past the plan's end. With fewer the same
# neighbourhoods would recur, and with more the freed orders would have little to do with each other.
_WINDOW_DURATIONS = 3


class LargeNeighbourhoodSearch:
    """A LargeNeighbourhoodSearch replans a few orders that run at about the same time, and lets the others shift."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._rng = random.Random(seed)
        self._free_count = NeighbourhoodSize(_FIRST_FREE_COUNT, least=1, most=len(instance.sizes.orders))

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
        seed = self._rng.getrandbits(SEED_BITS)
        attempt = model.solve(
            time_slice, seed, work=_NEIGHBOURHOOD_WORK, hinted=False, tune=tuning_for(instance, time_slice)
        )

        self._free_count.adapt(finished=attempt.finished)
        return attempt.work + _BUILDING_WORK_PER_STEP * plan.start.size

    def _choose_orders(self, plan: Batches, window: float) -> list[int]:
        """Returns the orders whose batches end nearest to a random batch, with up to `window` of noise."""
        ends = plan.end[:, -1].tolist()
        moment = self._rng.choice(ends)
        distances = [abs(end - moment) + window * self._rng.random() for end in ends]
        nearest_first = plan.order[np.argsort(distances)].tolist()
        return list(dict.fromkeys(nearest_first))[: self._free_count.value]
