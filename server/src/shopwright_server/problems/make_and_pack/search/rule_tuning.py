"""Fits the dispatching rule to the plant and the goal. On a large plant that gains more at first than annealing."""

import math
import random

from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.annealing import SearchObjective
from shopwright_server.problems.make_and_pack.search.construct import Dispatcher, DispatchRule
from shopwright_server.problems.make_and_pack.search.state import SearchState, well_timed

_MOST_PROGRESS = 0.3
_PATIENCE = 15  # rules tried while a plan from elsewhere is better than all of them
_WORK_PER_STEP = 3e-6
_PENALTY = 1e3


class RuleTuner:
    """Climbs by random changes to the best rule so far."""

    def __init__(
        self, instance: Instance, objective: SearchObjective, dispatcher: Dispatcher, seed: int, tries: int
    ) -> None:
        self._instance = instance
        self._objective = objective
        self._dispatcher = dispatcher
        self._random = random.Random(seed)
        self._tries_left = tries
        self._patience = _PATIENCE
        self._rule = DispatchRule()
        self._energy = math.inf

    def is_worth_a_slice(self, time_slice: TimeSlice[Batches]) -> bool:
        return (
            self._tries_left > 0
            and time_slice.progress < _MOST_PROGRESS
            and (self._patience > 0 or time_slice.best is None)
        )

    def best_draft(self) -> Batches:
        """It may miss deadlines."""
        return self._dispatcher.by_rule(self._rule)

    def step(self, time_slice: TimeSlice[Batches]) -> float:
        rng = self._random
        rule = DispatchRule(
            *(each * math.exp(rng.gauss(0, 0.6)) if rng.random() < 0.4 else each for each in self._rule)
        )
        draft = self._dispatcher.by_rule(rule)
        energy = SearchState(self._instance, self._objective, draft).run(new_rng(0), 0, 0.0, _PENALTY, -math.inf).energy
        self._tries_left, self._patience = self._tries_left - 1, self._patience - 1
        if energy < self._energy:
            self._rule = rule
            self._energy = energy
            if candidate := well_timed(self._instance, self._objective, draft):
                time_slice.offer(candidate)
                if time_slice.goal.admits(candidate.values) and time_slice.goal.score(candidate.values) < _near(
                    time_slice.known_score
                ):
                    self._patience = self._tries_left
        return _WORK_PER_STEP * draft.start.size


def _near(score: float) -> float:
    return score + 0.05 * abs(score)
