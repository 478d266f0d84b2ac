"""Minimises scores one after another, each keeping what those before it reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, Limit, PlanT, Score, Term
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.session import Outcome, Session
from shopwright_server.methods.objectives import Objective

_FIRST_SHARE = 0.6  # of what is left, for a level that others follow
_LATER_SHARE = 0.9  # the same on coming back to it with time that the others did not need
_POLISH_SHARE = 0.1
_WORTH_RETURNING = 0.97
_OUT_OF_BUDGET = (v1.STOP_REASON_TIME_LIMIT, v1.STOP_REASON_WORK_LIMIT)
_REASONS_BY_WEIGHT = (
    v1.STOP_REASON_STOPPED,
    *_OUT_OF_BUDGET,
    v1.STOP_REASON_STALL_LIMIT,
    v1.STOP_REASON_GAP_LIMIT,
    v1.STOP_REASON_COMPLETED,
)


def main_reason(reasons: Sequence[v1.StopReason]) -> v1.StopReason:
    """The one to report for a solve whose parts ended for these."""
    return min(reasons, key=_REASONS_BY_WEIGHT.index, default=v1.STOP_REASON_COMPLETED)


@dataclass(frozen=True)
class Level:
    score: Score
    tolerant: tuple[Objective, ...] = ()
    """Objectives in the score whose tolerances later levels may use."""

    @property
    def label(self) -> str:
        return " and ".join(term.metric.label for term in self.score.terms) or "a plan"

    def limit(self, reached: Values) -> Limit:
        eased = dict(reached)
        for each in self.tolerant:
            sign, value = each.metric.sign, reached[each.metric]
            if each.target is not None:
                value = sign * max(sign * value, sign * each.target)
            eased[each.metric] = value + sign * max(each.tolerance * abs(value), each.absolute_tolerance)
        return Limit(self.score, self.score(eased))


class Ladder(Generic[PlanT]):
    def __init__(self, session: Session[PlanT], levels: Sequence[Level], limits: Sequence[Limit]) -> None:
        self._session, self._limits = session, tuple(limits)
        self.levels = [*(Level(Score.of(metric)) for metric in session.problem.prior_metrics), *levels]
        self._outcomes: dict[Goal, Outcome[PlanT]] = {}

    def climb(self, budget: Budget, phase: str = "") -> v1.StopReason:
        polish = self._may_leave_slack()
        levels_budget = budget.portion(1 - _POLISH_SHARE) if polish else budget
        reasons = self._pass(levels_budget, _FIRST_SHARE, phase)
        while set(reasons) & set(_OUT_OF_BUDGET) and levels_budget.progress < _WORTH_RETURNING:
            if levels_budget.ended():
                break
            timed_out = [reason for reason in reasons if reason == v1.STOP_REASON_TIME_LIMIT]
            reasons = self._pass(levels_budget, _LATER_SHARE, phase)
            if budget.repeatable and not self.optimal:
                reasons += timed_out  # the clock has had a say, so the plan may not repeat
        if polish and (best := self.best) and not budget.ended():
            self._polish(best, budget, phase)
        return main_reason(reasons)

    @property
    def best(self) -> Candidate[PlanT] | None:
        return self._walk()[1]

    @property
    def infeasible(self) -> bool:
        return self._session.bound(self._walk()[0][0]) == math.inf

    @property
    def optimal(self) -> bool:
        return self._proven_levels() == len(self.levels)

    def result(self, metric: Metric) -> v1.ObjectiveResult:
        """A level that is one metric bounds it; of a sum, only the sum is bounded."""
        bound = self._session.bounds[metric]
        places = [place for place, level in enumerate(self.levels) if metric in Goal(level.score).metrics]
        goals = self._walk()[0]
        for goal in (goals[place] for place in places[:1] if place < len(goals)):
            term, score = goal.score.terms[0], self._session.bound(goal)
            if len(goal.score.terms) == 1 and math.isfinite(score) and (score > 0 or not term.clipped):
                bound = score / float(term.weight) + float(term.offset)
        proven = self._proven_levels() > min(places, default=len(self.levels) - 1)
        known = math.isfinite(bound) and not self.infeasible
        return v1.ObjectiveResult(metric=metric.proto_name, bound=bound + 0.0 if known else None, proven=proven)

    def _walk(self) -> tuple[list[Goal], Candidate[PlanT] | None]:
        """Each level's goal given the plans found so far, and the best plan for the last."""
        goals: list[Goal] = []
        limits, best = self._limits, None
        for level in self.levels:
            goals.append(Goal(level.score, limits))
            best = self._session.archive.best(goals[-1])
            if best is None:
                break
            # A proven level keeps the limit that it had then, so that the goals after it stay the same.
            proof = self._outcomes.get(goals[-1])
            limits += (level.limit((proof.best if proof and proof.optimal and proof.best else best).values),)
        return goals, best

    def _proven_levels(self) -> int:
        outcomes = [self._outcomes.get(goal) for goal in self._walk()[0]]
        return next((place for place, each in enumerate(outcomes) if not (each and each.optimal)), len(outcomes))

    def _pass(self, budget: Budget, share: float, phase: str) -> list[v1.StopReason]:
        reasons = []
        for place, level in enumerate(self.levels):
            goals = self._walk()[0]
            if place >= len(goals):
                break
            outcome = self._outcomes.get(goals[place])
            if outcome is None or outcome.stop_reason in _OUT_OF_BUDGET:
                part = budget if level is self.levels[-1] else budget.portion(share)
                outcome = self._outcomes[goals[place]] = self._session.optimise(
                    goals[place], part, phase or level.label
                )
            reasons.append(outcome.stop_reason)
        return reasons

    def _may_leave_slack(self) -> bool:
        """True when a plan could be best at every level and still be beaten in some metric at no cost."""
        pressed = {
            term.metric
            for level in self.levels
            for term in level.score.terms
            if not (term.clipped or level.score.largest or level.tolerant)
        }
        return len(self._session.archive.metrics) > 1 and pressed != set(self._session.archive.metrics)

    def _polish(self, best: Candidate[PlanT], budget: Budget, phase: str) -> None:
        metrics = self._session.archive.metrics
        sizes = {metric: Fraction(2) ** math.frexp(abs(best.values[metric]) or 1.0)[1] for metric in metrics}
        score = Score(tuple(Term(metric, metric.sign / sizes[metric]) for metric in metrics))
        limits = tuple(Limit.no_worse(metric, best.values[metric]) for metric in metrics)
        self._session.optimise(Goal(score, limits), budget, phase or "taking up slack")
