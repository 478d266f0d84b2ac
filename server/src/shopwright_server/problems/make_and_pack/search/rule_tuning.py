"""Fits the dispatching rule to the plant and the goal. On a large plant that gains more at first than annealing."""

import math
import random

from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.annealing import SearchObjective
from shopwright_server.problems.make_and_pack.search.construct import Dispatcher, DispatchRule
from shopwright_server.problems.make_and_pack.search.state import SearchState, retimed_candidate

# Tuning ends at this share of the budget at the latest, so that most of it is left for annealing.
_MOST_PROGRESS = 0.3
# So many rules are tried while a plan from elsewhere is clearly better than all of them. More would delay annealing.
_PATIENCE = 15
# A rule whose score is within this share of the incumbent's is not clearly worse, and earns the tuner all its tries.
_NEAR_SHARE = 0.05
# Each setting changes with this probability, so that a try changes a few of them and keeps the rest.
_CHANGE_PROBABILITY = 0.4
# The logarithm of a setting changes with this standard deviation, so that most changes at most halve or double it.
_CHANGE_DEVIATION = 0.6
# Dispatching and timing a plan is counted as this much work for each of its steps.
_WORK_PER_STEP = 3e-6
# A violation costs so much that rules are compared by their violations first.
_PENALTY = 1e3


class RuleTuner:
    """A RuleTuner climbs to a better dispatching rule by random changes to the best one so far."""

    def __init__(
        self, instance: Instance, objective: SearchObjective, dispatcher: Dispatcher, seed: int, tries: int
    ) -> None:
        self._instance = instance
        self._objective = objective
        self._dispatcher = dispatcher
        self._rng = random.Random(seed)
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
        """Returns the plan of the best rule so far, which may miss deadlines."""
        return self._dispatcher.by_rule(self._rule)

    def step(self, time_slice: TimeSlice[Batches]) -> float:
        time_slice.record("dispatching rule tuning")
        rule = DispatchRule._make(self._varied(setting) for setting in self._rule)
        draft = self._dispatcher.by_rule(rule)
        energy = SearchState(self._instance, self._objective, draft).evaluate(_PENALTY, to_beat=-math.inf).energy
        self._tries_left -= 1
        self._patience -= 1
        if energy < self._energy:
            self._rule = rule
            self._energy = energy
            self._offer(time_slice, draft)
        return _WORK_PER_STEP * draft.start.size

    def _varied(self, setting: float) -> float:
        if self._rng.random() < _CHANGE_PROBABILITY:
            return setting * math.exp(self._rng.gauss(0, _CHANGE_DEVIATION))
        return setting

    def _offer(self, time_slice: TimeSlice[Batches], draft: Batches) -> None:
        candidate = retimed_candidate(self._instance, self._objective, draft)
        if candidate is None:
            return
        time_slice.offer(candidate)

        goal = time_slice.goal
        near_score = time_slice.known_score + _NEAR_SHARE * abs(time_slice.known_score)
        if goal.admits(candidate.values) and goal.score(candidate.values) < near_score:
            self._patience = self._tries_left
