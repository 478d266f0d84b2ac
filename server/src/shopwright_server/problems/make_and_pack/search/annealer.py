"""Runs the annealing kernel in cooling cycles that grow longer, each from the best plan known."""

import math
from dataclasses import replace

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.local_search.penalties import PenaltyControl, controlled_penalty
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.annealing import QUICK, SearchObjective
from shopwright_server.problems.make_and_pack.search.construct import Dispatcher
from shopwright_server.problems.make_and_pack.search.objective import new_objective
from shopwright_server.problems.make_and_pack.search.rule_tuning import RuleTuner
from shopwright_server.problems.make_and_pack.search.state import BestAttempt, SearchState, retimed_candidate

# The kernel counts effort in about nanoseconds, and a unit of work is about a second.
_EFFORT_PER_WORK = 1e9
# The penalty and the stop signal are looked at after this much work. Less would spend more of the time in Python.
_WORK_PER_CALL = 0.002

# A full cycle starts at this temperature, in typical changes of the score. A hotter start forgets more of its plan.
_HOT = 0.25
# Every cycle ends at this temperature, at which hardly any worse move is accepted.
_COLD = 0.01
# Even the shortest cycle starts at this temperature, so that it has some way to cool.
_LEAST_HOT = 2 * _COLD
# A short cycle cannot win back what a high temperature undoes, so its start is scaled by this power of its length.
_HEAT_EXPONENT = 0.25

# A full cycle takes this much work per square of the number of batches. A longer cycle gains less than a new one.
_FULL_CYCLE_WORK = 5e-3
# A smaller plant counts as having this many batches, so that its cycles too have time to cool.
_LEAST_BATCHES = 5
# The first cycle is this many times shorter than a full one, so that a better plan comes early.
_FIRST_CYCLE_DIVISOR = 1000
# Each cycle is this many times as long as the one before, so that the short ones take little of the budget in all.
_CYCLE_GROWTH = 3.0
# A cycle this many times shorter than a full one keeps its plan's start times, which it has no time to find again.
_SHORT_CYCLE_DIVISOR = 30
# A cycle has cooled after this share of the budget that was left at its start, so that the end cannot cut it off.
_COOLED_BY_SHARE = 0.98
# This stands in for the rest of a spent budget, so that nothing is divided by 0.
_TINY_BUDGET = 1e-9
# Before this share of the budget has run, the work so far says too little about the work that is left.
_LEAST_PROGRESS_TO_ESTIMATE = 0.02

# At first a violation costs this many typical changes of the score: it is seldom worth it, but can be passed through.
_FIRST_PENALTY = 3.0
# The penalty is adapted so that this share of the moves start from an admitted plan. That keeps the search near the
# limits, where the best plans lie, and lets it cross them.
_WANTED_ADMITTED_SHARE = 0.3
# The penalty rises after a call with a smaller share, and falls after any other. It settles within tens of calls.
_PENALTY_CONTROL = PenaltyControl(rise=1.1, fall=0.93, lowest=0.05, highest=1e5)
# While there is no incumbent the penalty would only rise, and freeze the search. Its cap then starts at the first
# penalty, and grows by this factor over a cycle.
_PENALTY_CAP_GROWTH = 100

# One dispatching rule is tried for each batch beyond so many. With few batches, annealing soon passes any rule.
_FEW_BATCHES = 40
# No more rules than this are tried, since a rule has only a few settings to fit.
_MOST_RULES = 300


class TighteningGoal:
    """A TighteningGoal is a goal whose limits are drawn in whenever a plan also improves on an earlier level.

    From then on only plans that keep that gain can be the answer, so a search within the old limits would be in vain.
    """

    def __init__(self, goal: Goal) -> None:
        self.first_goal = goal
        self.goal = goal

    def tighten(self, candidate: Candidate[Batches] | None) -> None:
        goal = self.goal
        if candidate and goal.admits(candidate.values):
            limits = tuple(
                replace(limit, at_most=min(limit.at_most, limit.score(candidate.values))) if limit.reached else limit
                for limit in goal.limits
            )
            self.goal = Goal(goal.score, limits)


class Annealer:
    """An Annealer is one worker's search: it tunes the dispatching rule while that pays, and then anneals in cycles."""

    def __init__(
        self,
        instance: Instance,
        objective: SearchObjective,
        dispatcher: Dispatcher,
        shared_goal: TighteningGoal,
        attempt: BestAttempt,
        seed: int,
    ) -> None:
        self._instance = instance
        self._objective = objective
        self._rng = new_rng(seed)
        self._attempt = attempt
        self._shared_goal = shared_goal
        self._own_goal = TighteningGoal(shared_goal.first_goal)
        self._goal = shared_goal.first_goal

        batches = instance.needed_batches
        self._tuner = RuleTuner(instance, objective, dispatcher, seed, min(batches - _FEW_BATCHES, _MOST_RULES))
        self._search_state: SearchState | None = None
        self._best_score = math.inf
        self._penalty = _FIRST_PENALTY
        self._total_work = 0.0

        # A cycle's length is an amount of work, and its start is a share of the budget.
        self._full_length = _FULL_CYCLE_WORK * max(batches, _LEAST_BATCHES) ** 2
        self._cycle_length = 0.0
        self._cycle_work = 0.0
        self._cycle_start = 0.0
        self._is_last_cycle = False

    def step(self, time_slice: TimeSlice[Batches]) -> float:
        if self._search_state is None and self._tuner.is_worth_a_slice(time_slice):
            work = self._tuner.step(time_slice)
            self._total_work += work
            return work

        if self._search_state is None or self._position(time_slice) >= 1:
            self._search_state = self._begin_cycle(time_slice)
        search_state = self._search_state

        # A repeatable solve must not depend on when another worker tightens the goal.
        tightening_goal = self._own_goal if time_slice.repeatable else self._shared_goal
        tightening_goal.tighten(time_slice.best)
        if tightening_goal.goal != self._goal:
            self._goal = tightening_goal.goal
            self._best_score = math.inf
            self._objective = new_objective(self._instance, self._goal)
            search_state.objective = self._objective

        score_before = self._best_score
        work = self._anneal(time_slice, search_state)
        if self._best_score < score_before:
            self._offer(time_slice, tightening_goal, search_state.kept())
        elif time_slice.starting_point is None:
            self._attempt.offer(search_state)
        self._total_work += work
        self._cycle_work += work
        return work

    def _anneal(self, time_slice: TimeSlice[Batches], search_state: SearchState) -> float:
        """Runs the kernel at one temperature for the time slice, and adapts the penalty. Returns the work done."""
        position = min(self._position(time_slice), 1.0)
        temperature = self._temperature(position)
        control = _PENALTY_CONTROL
        if not time_slice.best:
            control = control._replace(highest=_FIRST_PENALTY * _PENALTY_CAP_GROWTH**position)

        work = 0.0
        while work < time_slice.work and not time_slice.stop_signal.stopped:
            effort = math.ceil(min(_WORK_PER_CALL, time_slice.work) * _EFFORT_PER_WORK)
            result = search_state.run(self._rng, effort, temperature, self._penalty, self._best_score)
            time_slice.record("simulated annealing")
            work += result.effort / _EFFORT_PER_WORK
            self._best_score = result.kept_score
            self._penalty = controlled_penalty(self._penalty, result.admitted_share < _WANTED_ADMITTED_SHARE, control)
        return work

    def _temperature(self, position: float) -> float:
        """The temperature falls geometrically over a cycle."""
        share_of_full = min(self._cycle_length / self._full_length, 1.0)
        hot = max(_HOT * math.pow(share_of_full, _HEAT_EXPONENT), _LEAST_HOT)
        return cooled(hot, _COLD, position)

    def _offer(
        self, time_slice: TimeSlice[Batches], tightening_goal: TighteningGoal, candidate: Candidate[Batches]
    ) -> None:
        time_slice.offer(candidate)
        tightening_goal.tighten(candidate)
        if self._objective.timing == QUICK:
            retimed = retimed_candidate(self._instance, self._objective, candidate.plan)
            if retimed:
                time_slice.offer(retimed)
                tightening_goal.tighten(retimed)

    def _position(self, time_slice: TimeSlice[Batches]) -> float:
        """Returns how far the cycle has run, from 0 to 1. It ends a little before the budget does, at the latest."""
        budget_for_cycle = max(_COOLED_BY_SHARE * (1 - self._cycle_start), _TINY_BUDGET)
        by_budget = (time_slice.progress - self._cycle_start) / budget_for_cycle
        if self._is_last_cycle:
            return by_budget
        return max(self._cycle_work / self._cycle_length, by_budget)

    def _begin_cycle(self, time_slice: TimeSlice[Batches]) -> SearchState:
        """A cycle takes all the work that is left if the next one would not fit in after it."""
        length = self._length_after(self._cycle_length)
        work_left = self._work_left(time_slice)
        self._is_last_cycle = work_left < length + self._length_after(length)
        self._cycle_length = max(work_left, _WORK_PER_CALL) if self._is_last_cycle else length
        self._cycle_work = 0.0
        self._cycle_start = time_slice.progress

        start = time_slice.starting_point
        if start:
            is_short = self._cycle_length < self._full_length / _SHORT_CYCLE_DIVISOR
            keep_starts = self._objective.holds and is_short
            return SearchState(self._instance, self._objective, start.plan, keep_starts=keep_starts)
        return self._search_state or SearchState(self._instance, self._objective, self._tuner.best_draft())

    def _length_after(self, length: float) -> float:
        """Returns the length of the cycle after one of this length, or after 0 that of the first."""
        if not length:
            return self._full_length / _FIRST_CYCLE_DIVISOR
        return min(length * _CYCLE_GROWTH, self._full_length)

    def _work_left(self, time_slice: TimeSlice[Batches]) -> float:
        """Estimates the work that this searcher will still get, from what it has had. It is infinite while unknown."""
        if time_slice.progress > _LEAST_PROGRESS_TO_ESTIMATE and self._total_work:
            return self._total_work * (1 - time_slice.progress) / time_slice.progress
        return math.inf
