"""Runs the annealing kernel in cooling cycles that grow longer, each from the best plan known."""

import math
from dataclasses import replace

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.annealing import QUICK, SearchObjective
from shopwright_server.problems.make_and_pack.search.construct import Dispatcher
from shopwright_server.problems.make_and_pack.search.objective import new_objective
from shopwright_server.problems.make_and_pack.search.rule_tuning import RuleTuner
from shopwright_server.problems.make_and_pack.search.state import SearchState, well_timed

_EFFORT_PER_WORK = 1e9
_WORK_PER_CALL = 0.002  # work between changes of the temperature and the penalty
_HOT, _COLD = 0.25, 0.01  # in usual changes of the score
_GROWTH = 3.0
_FEW_BATCHES, _MOST_RULES = 40, 300  # with few batches, annealing soon passes any dispatching rule
_FULL_CYCLE = 5e-3  # work per square of the number of batches; a longer cycle gains less than a new one


class TighteningGoal:
    """The goal, with its limits drawn in whenever a plan also improves on an earlier level.

    From then on only plans that keep that gain can be the answer, so a search within the old limits would be in vain.
    """

    def __init__(self, goal: Goal) -> None:
        self.first_goal = self.goal = goal

    def tighten(self, candidate: Candidate[Batches] | None) -> None:
        goal = self.goal
        if candidate and goal.admits(candidate.values):
            limits = (replace(e, at_most=e.score(candidate.values)) if e.reached else e for e in goal.limits)
            self.goal = Goal(goal.score, tuple(limits))


class Annealer:
    def __init__(
        self, instance: Instance, objective: SearchObjective, dispatcher: Dispatcher, shared: TighteningGoal, seed: int
    ) -> None:
        self._shared = shared
        self._own = TighteningGoal(shared.first_goal)
        self._goal = shared.first_goal
        self._instance = instance
        self._objective = objective
        self._rng = new_rng(seed)
        batches = sum(map(len, instance.splits or ()))
        self._full_cycle = _FULL_CYCLE * max(batches, 5) ** 2
        self._tuner = RuleTuner(instance, objective, dispatcher, seed, min(batches - _FEW_BATCHES, _MOST_RULES))
        self._search_state: SearchState | None = None
        self._best_score = math.inf
        self._penalty = 3.0
        self._work = self._length = self._spent = self._began_at = 0.0
        self._to_the_end = False

    def step(self, time_slice: TimeSlice[Batches]) -> float:
        if self._search_state is None and self._tuner.is_worth_a_slice(time_slice):
            self._work += (work := self._tuner.step(time_slice))
            return work
        if self._search_state is None or self._position(time_slice) >= 1:
            self._search_state = self._begin_cycle(time_slice)
        tightening_goal = self._own if time_slice.repeatable else self._shared
        tightening_goal.tighten(time_slice.best)
        if tightening_goal.goal != self._goal:
            self._goal = tightening_goal.goal
            self._best_score = math.inf
            self._search_state.objective = self._objective = new_objective(self._instance, self._goal)
        search_state = self._search_state
        score_before = self._best_score
        work = 0.0
        position = min(self._position(time_slice), 1.0)
        # A short cycle cannot win back what a high temperature undoes.
        hot = max(_HOT * min(self._length / self._full_cycle, 1.0) ** 0.25, 2 * _COLD)
        most_penalty = 1e5 if time_slice.best else 3 * 100**position
        while work < time_slice.work and not time_slice.stop_signal.is_set:
            effort = math.ceil(min(_WORK_PER_CALL, time_slice.work) * _EFFORT_PER_WORK)
            result = search_state.run(
                self._rng, effort, hot * (_COLD / hot) ** position, self._penalty, self._best_score
            )
            work = work + result.effort / _EFFORT_PER_WORK
            self._best_score = result.kept_score
            self._penalty = min(max(self._penalty * (1.1 if result.admitted_share < 0.3 else 0.93), 0.05), most_penalty)
        if self._best_score < score_before:
            self._offer(time_slice, tightening_goal, search_state.kept())
        self._work, self._spent = self._work + work, self._spent + work
        return work

    def _offer(
        self, time_slice: TimeSlice[Batches], tightening_goal: TighteningGoal, candidate: Candidate[Batches]
    ) -> None:
        time_slice.offer(candidate)
        tightening_goal.tighten(candidate)
        if self._objective.timing == QUICK and (better := well_timed(self._instance, self._objective, candidate.plan)):
            time_slice.offer(better)
            tightening_goal.tighten(better)

    def _position(self, time_slice: TimeSlice[Batches]) -> float:
        """In the present cycle, from 0 to 1. It also ends, cooled, a little before the budget does."""
        by_budget = (time_slice.progress - self._began_at) / max(0.98 * (1 - self._began_at), 1e-9)
        return by_budget if self._to_the_end else max(self._spent / self._length, by_budget)

    def _begin_cycle(self, time_slice: TimeSlice[Batches]) -> SearchState:
        self._length = min(self._length * _GROWTH, self._full_cycle) or self._full_cycle / 1000
        left = (
            self._work * (1 - time_slice.progress) / time_slice.progress
            if time_slice.progress > 0.02 and self._work
            else math.inf
        )
        self._to_the_end = left < self._length + min(self._length * _GROWTH, self._full_cycle)
        self._length = max(left, _WORK_PER_CALL) if self._to_the_end else self._length
        self._spent = 0.0
        self._began_at = time_slice.progress
        if start := time_slice.starting_point:
            keep_starts = self._objective.holds and self._length < self._full_cycle / 30
            return SearchState(self._instance, self._objective, start.plan, keep_starts=keep_starts)
        return self._search_state or SearchState(self._instance, self._objective, self._tuner.best_draft())
