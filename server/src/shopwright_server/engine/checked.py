"""Keeps plans and proofs true to the caller's numbers where a problem's grids round them."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, Score, epsilon
from shopwright_server.engine.metrics import Values
from shopwright_server.engine.problem import Problem
from shopwright_server.engine.session import Outcome, Session

_REFUTING_GAP = 1e-6  # A bound that is above a checked plan's score by more than this share is wrong.
_CHECKING_SHARE = 0.2  # Plans that are not the best for a goal are checked for at most this share of the time left.
_CHECKING_ON_THE_WAY = 0.04  # Checking plans during a search takes about this share of one core from it.
_CHECK_EVERY = 0.25  # A search that is over within so many seconds has only its result checked.
_PLANS_SHARE = 0.7  # Where plans and the bound take a search each, the plans get this share of the budget.
_MOST_VIOLATIONS = 3  # So many of a rejected plan's violations are enough to find the defect.


class PlanRejectedError(Exception):
    """The checker refused a solver's plan. That is a defect here, and the plan never leaves the server."""

    def __init__(self, violations: list[v1.Finding]) -> None:
        super().__init__(violations[:_MOST_VIOLATIONS])


class CheckedSession(Session[Any]):
    """A checked session takes its bounds from a relaxation alone, and its plans' values from the checker alone.

    Its `problem` is the relaxation, and its plans are `v1.Solution`s that the checker has accepted. They come from
    the session that searched the rounded numbers, or from the relaxation itself.
    """

    precision = 1e-7

    def __init__(self, relaxation: Problem[Any], rounded: Session[Any]) -> None:
        metrics = rounded.archive.metrics
        self._rounded = rounded
        self._relaxed = Session(relaxation, metrics, rounded.settings, rounded.report_progress)
        self._allowances = relaxation.allowances()
        self._true_values: dict[Candidate[Any], Values | None] = {}
        """These plans have been checked. One that was refused has no values."""
        self._check_seconds = 0.0
        """The last plan of the relaxation took so long to write and check."""
        self._next_check = time.monotonic() + _CHECK_EVERY

        bounds = dict(self._relaxed.bounds)
        for metric in bounds.keys() & self._allowances.keys():
            bounds[metric] = max(bounds[metric] - metric.sign * self._allowances[metric], 0.0)
        super().__init__(relaxation, metrics, rounded.settings, rounded.report_progress, bounds)

    def for_variant(self, problem: Problem[Any]) -> "CheckedSession":
        """`problem` is the relaxation's variant. It starts from the plans of the rounded problem's variant."""
        variant = CheckedSession(problem, self._rounded.variant or self._rounded.for_variant(problem))
        variant.take_rounded(variant._best_for_each_metric())
        return variant

    def take_rounded(self, candidates: Iterable[Candidate[Any]]) -> None:
        """Takes in plans of the rounded problem, all of which must pass the checker."""
        problem = self._rounded.problem
        for candidate in candidates:
            if candidate in self._true_values:
                continue
            if violations := self._take(problem.write(candidate.plan), candidate):
                raise PlanRejectedError(violations)

    def take_other_rounded(self, budget: Budget) -> None:
        """Takes in the best rounded plan for each metric, and as many others as there is time for."""
        self.take_rounded(_in_time(self._best_for_each_metric(), budget))
        self.take_rounded(_in_time(self._rounded.archive.candidates, budget.portion(_CHECKING_SHARE)))

    def take_stored(self, solution: v1.Solution) -> None:
        """Takes in a plan of an earlier attempt, which need not lie on any grid."""
        if candidate := self.problem.adopt(solution):
            self._take(solution, candidate)
            self._relaxed.archive.add(candidate)

    def bound(self, goal: Goal) -> float:
        plain = super().bound(goal)
        bound = max(plain, self._relaxed.bound(self._eased(goal)))
        score = self._best_score(goal)
        if bound <= score + _REFUTING_GAP * max(abs(score), 1.0):
            return min(bound, score)
        # A checked plan is better evidence than a solver's claim.
        return plain if plain < score else -math.inf

    def optimise(
        self,
        goal: Goal,
        budget: Budget,
        phase: str,
        *,
        abandon: Callable[[], bool] = lambda: False,
        first_plans: bool = True,
    ) -> Outcome[Any]:
        """Searches the relaxation until it is solved, or until its bound meets a checked plan."""
        self.phase = phase
        eased = self._eased(goal)
        if eased != goal:
            # A plan that has used the allowances passes a limit by as much, so plans are sought without them first.
            self._search(goal, goal, budget.portion(_PLANS_SHARE), abandon, first_plans)
        reason = self._search(goal, eased, budget, abandon, first_plans)
        if not self.meets_bound(goal, self.archive.best(goal)) and (cautious := self._clear_of_limits(goal)):
            self._search(goal, cautious, budget, abandon, first_plans)

        best = self.archive.best(goal)
        bound = self.bound(goal)
        optimal = self.meets_bound(goal, best)
        if optimal or bound == math.inf:
            reason = v1.STOP_REASON_COMPLETED
        return Outcome(best, bound, optimal, reason)

    def _search(
        self, goal: Goal, searched: Goal, budget: Budget, abandon: Callable[[], bool], first_plans: bool
    ) -> v1.StopReason:
        """Pursues `searched` in the relaxation, for the sake of `goal`."""
        best = self.archive.best(goal)
        score = self._best_score(goal)
        enough = score - epsilon(score)
        if self.bound(goal) >= enough:
            return v1.STOP_REASON_COMPLETED
        if best and (ended := budget.ended()):
            return ended
        if best and (start := self.problem.adopt(best.plan)):
            self._relaxed.archive.add(start)

        eased = self._eased(goal)
        self._relaxed.report_progress = partial(self._report, searched, budget)
        outcome = self._relaxed.optimise(
            searched,
            budget,
            self.phase,
            abandon=lambda: self._relaxed.bound(eased) >= enough or abandon(),
            first_plans=first_plans,
        )
        if searched == goal or not self.meets_bound(goal, best):
            self._take_relaxed([outcome.best] if outcome.best else [])
            self._take_relaxed(_in_time(self._relaxed.archive.candidates, budget.portion(_CHECKING_SHARE)))
        return outcome.stop_reason

    def _clear_of_limits(self, goal: Goal) -> Goal | None:
        """If the relaxation's best plan truly passes some limits, the goal with those tightened by twice as much."""
        found = self._relaxed.archive.best(goal)
        values = self._true_values.get(found) if found else None
        if found is None or values is None or goal.admits(values):
            return None
        limits = []
        for limit in goal.limits:
            error = 0.0 if limit.holds(values) else limit.score(values) - limit.score(found.values)
            limits.append(replace(limit, at_most=limit.at_most - 2 * error))
        return Goal(goal.score, tuple(limits))

    def _report(self, searched: Goal, budget: Budget) -> None:
        """Checks the best plan now and then, so that progress shows it and a failure does not lose it."""
        if time.monotonic() >= self._next_check and not budget.repeatable:
            best = self._relaxed.archive.best(searched)
            self._take_relaxed([best] if best else [])
            self._next_check = time.monotonic() + max(_CHECK_EVERY, self._check_seconds / _CHECKING_ON_THE_WAY)
        self.report_progress()
        budget.meter.reserve = max(budget.meter.reserve, self._check_seconds)

    def _best_score(self, goal: Goal) -> float:
        best = self.archive.best(goal)
        return goal.score(best.values) if best else math.inf

    def _take_relaxed(self, candidates: Iterable[Candidate[Any]]) -> None:
        """Takes in those plans of the relaxation that the checker accepts."""
        for candidate in candidates:
            if candidate not in self._true_values:
                began = time.monotonic()
                self._take(self.problem.write(candidate.plan), candidate)
                self._check_seconds = time.monotonic() - began

    def _take(self, solution: v1.Solution, candidate: Candidate[Any]) -> list[v1.Finding]:
        """Adds the plan with the checker's values, or else returns its violations."""
        verdict = self.problem.check(solution)
        self._true_values[candidate] = None
        if not verdict.violations:
            solution.metrics.CopyFrom(verdict.metrics)
            # The levels above the caller's objectives are counts, which no grid rounds and no checker reports.
            values = {metric: candidate.values[metric] for metric in self.problem.prior_metrics}
            values |= {metric: getattr(verdict.metrics, metric) for metric in set(self.archive.metrics) - set(values)}
            self._true_values[candidate] = values
            self.archive.add(Candidate(values, solution))
        return verdict.violations

    def _best_for_each_metric(self) -> list[Candidate[Any]]:
        archive = self._rounded.archive
        return [best for metric in archive.metrics if (best := archive.best(Goal(Score.of(metric))))]

    def _eased(self, goal: Goal) -> Goal:
        """The goal for the relaxation, in which each metric counts as better by its allowance."""
        if not self._allowances:
            return goal

        def eased(score: Score) -> Score:
            terms = [
                replace(term, offset=term.offset + term.metric.sign * Fraction(self._allowances.get(term.metric, 0)))
                for term in score.terms
            ]
            return replace(score, terms=tuple(terms))

        return Goal(eased(goal.score), tuple(replace(limit, score=eased(limit.score)) for limit in goal.limits))


def _in_time(candidates: Iterable[Candidate[Any]], budget: Budget) -> Iterable[Candidate[Any]]:
    """Yields the plans for as long as the budget has seconds left. Checking counts as no work."""
    for candidate in candidates:
        if budget.seconds_left <= 0 or budget.meter.stop.is_set():
            return
        yield candidate
