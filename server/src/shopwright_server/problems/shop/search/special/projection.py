"""Orders a large job shop by seeking times that fit both the jobs and the machines into the plan's least length.

Either kind of rule alone is easy: the nearest times that keep one sequence come from isotonic regression. The
alternating direction method of multipliers (Boyd and others 2011) goes back and forth between the two kinds, and the
machines' sequences follow the times. Each step costs one pass and moves all operations at once, where a tabu search
moves one. It pays most where nearly all jobs and machines are tight.
"""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.alternation import Alternation, Sequences, alternate

SUPPORTED = Feature(0)

_FEWEST_OPERATIONS = 2000
"""In a smaller shop, the tabu search soon passes what this finds."""

_MOST_STEPS = 1000
"""The times have settled after so many steps. Plans often get worse for a while first, so a stall says nothing."""

_MEMORIES = (0.95, 0.985)
"""The multipliers keep a share between these of their value in each step. More is slower, but is caught less often."""

_STEPS_PER_PLAN = 50
"""A plan is made from the times after so many steps, since that costs about as much as ten of them."""

_FEWEST_STEPS = 10
"""A slice has at least so many steps, since each return to Python may wait long while a large plan is checked."""

_SECONDS_PER_OPERATION = 5e-8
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
        self._steps = 0

        durations = features.least_durations.astype(float)
        length = float(max(np.bincount(machine_of, durations).max(), features.job_work.max()))
        # At first each job is spread evenly over the whole plan.
        times = (features.work_before + durations / 2) / features.job_work[job_of] * length
        by_machine = np.lexsort((times, machine_of))
        self._state = Alternation(
            durations=durations,
            length=length,
            memory=np.random.default_rng(seed).uniform(*_MEMORIES),
            jobs=Sequences(np.arange(len(times)), np.append(shop.jobs["first_op"], len(times))),
            machines=Sequences(by_machine, np.searchsorted(machine_of[by_machine], np.arange(len(shop.machines) + 1))),
            times=times,
            multipliers=np.zeros(len(times)),
            scratch=np.zeros((3, len(times))),
            spare=np.zeros(len(times), dtype=np.int64),
        )

    @property
    def done(self) -> bool:
        return self._steps >= _MOST_STEPS

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        work_per_step = _SECONDS_PER_OPERATION * len(self._state.times)
        steps = max(int(time_slice.work / work_per_step), _FEWEST_STEPS)
        steps = min(steps, _STEPS_PER_PLAN - self._steps % _STEPS_PER_PLAN)
        time_slice.record("projection", steps)
        alternate(self._state, steps)
        self._steps += steps
        if self._steps % _STEPS_PER_PLAN:
            return steps * work_per_step

        encoding = encodings.from_times(self._builder.shop, self._state.times)
        encoding.policy["fills_gaps"] = True
        self._builder.offer(encoding, time_slice)
        return (steps + _STEPS_FOR_A_PLAN) * work_per_step
