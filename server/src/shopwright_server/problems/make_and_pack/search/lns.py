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

_NEIGHBOURHOOD_WORK = 0.15


class LargeNeighbourhoodSearch:
    """Plans a few orders that run at about the same time anew, and lets the others shift."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._random = random.Random(seed)
        self._free_count = 2.0

    def step(self, time_slice: TimeSlice[Batches]) -> float:
        if (best := time_slice.best) is None:
            return time_slice.work
        instance = self._instance
        plan = best.plan
        moment = self._random.choice(plan.end[:, -1].tolist())
        width = 3 * instance.arrays.usual_duration
        nearness = [abs(end - moment) + width * self._random.random() for end in plan.end[:, -1].tolist()]
        free = list(dict.fromkeys(plan.order[np.argsort(nearness)].tolist()))[: round(self._free_count)]
        counts = np.bincount(plan.order).tolist()
        for number in free:
            counts[number] = min(counts[number] + 1, instance.sizes.orders[number].most)
        horizon = min(int(plan.end.max() + width), instance.arrays.horizon)
        if not is_tractable(instance, counts, horizon):
            return time_slice.work
        schedule = ScheduleModel(instance, counts, horizon)
        schedule.keep(plan, free)
        try:
            model = GoalModel(schedule, time_slice.goal, whole=False)
        except OverflowError:
            return time_slice.work
        attempt = model.solve(
            time_slice,
            self._random.getrandbits(31),
            work=_NEIGHBOURHOOD_WORK,
            hinted=False,
            tune=tuning_for(time_slice),
        )
        self._free_count = min(max(self._free_count + (0.3 if attempt.finished else -0.3), 1.0), len(counts))
        return attempt.work + 2e-4 * plan.start.size  # and the building of the model
