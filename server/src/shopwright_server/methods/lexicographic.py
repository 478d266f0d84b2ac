"""Minimises scores one after another, each keeping what those before it reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Generic

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, Limit, PlanT, Score, Term, epsilon
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.session import Outcome, Session
from shopwright_server.methods.method import reported_bound
from shopwright_server.methods.objectives import Objective
from shopwright_server.methods.stop_reasons import OUT_OF_BUDGET, main_reason, worth_resuming

_LATER_SHARE = 0.9  # A level that is resumed gets this share of what is left, since the later ones did not need it.
_POLISH_SHARE = 0.1  # This share is kept back for the search for a plan that dominates the best one.
# A search whose limits have tightened is begun again only after this share of its budget. Each new start loses the
# search's state, so the share doubles each time.
_FIRST_PATIENCE = 0.02


@dataclass(frozen=True)
class Level:
    """A level is one score of a lexicographic order."""

    score: Score
    tolerant: tuple[Objective, ...] = ()
    """Objectives in the score whose tolerances later levels may use."""
    share: float = 0.6
    """It gets this share of the budget that is left when other levels follow: more than all of them together."""

    @property
    def label(self) -> str:
        return " and ".join(term.metric.label for term in self.score.terms) or "a plan"

    def limit(self, reached: Values) -> Limit:
        """What later levels must keep of the values that this one has reached."""
        eased = dict(reached)
        for each in self.tolerant:
            sign = each.metric.sign
            value = reached[each.metric]
            if each.target is not None:
                value = sign * max(sign * value, sign * each.target)
            eased[each.metric] = value + sign * max(each.tolerance * abs(value), each.absolute_tolerance)
        return Limit(self.score, self.score(eased), reached=not self.tolerant)


def dominance_test(values: Values, metrics: Sequence[Metric]) -> Goal:
    """A goal whose best plan is no worse than `values` in any of these metrics, and that no plan dominates."""
    # Each metric is weighted by its size, rounded to a power of two so that the weights stay whole numbers.
    sizes = {metric: Fraction(2) ** math.frexp(abs(values[metric]) or 1.0)[1] for metric in metrics}
    score = Score(tuple(Term(metric, metric.sign * max(sizes.values()) / sizes[metric]) for metric in metrics))
    return Goal(score, tuple(Limit.no_worse(metric, values[metric]) for metric in metrics))


class LexicographicOptimiser(Generic[PlanT]):
    """This optimiser minimises levels in order. The problem's `prior_metrics` are levels above the given ones."""

    def __init__(self, session: Session[PlanT], levels: Sequence[Level], limits: Sequence[Limit]) -> None:
        self._session = session
        self._limits = tuple(limits)
        self._levels = [*(Level(Score.of(metric)) for metric in session.problem.prior_metrics), *levels]
        self._outcomes: dict[Goal, Outcome[PlanT]] = {}
        self._patience = _FIRST_PATIENCE

    def optimise(self, budget: Budget, phase: str = "") -> v1.StopReason:
        reason = self._optimise_levels(budget, phase, resuming=False)
        stopped_by_clock = False
        while worth_resuming(reason, budget):
            if budget.repeatable and reason == v1.STOP_REASON_TIME_LIMIT:
                stopped_by_clock = True
            reason = self._optimise_levels(budget, phase, resuming=True)
        if stopped_by_clock and not self.optimal:
            # Once the clock has stopped a level, the plan may not repeat, and the caller must hear that.
            return main_reason([reason, v1.STOP_REASON_TIME_LIMIT])
        return reason

    def optimise_and_polish(self, budget: Budget) -> v1.StopReason:
        """Afterwards takes whatever can be gained in one metric at no cost in another."""
        if not self._may_leave_slack():
            return self.optimise(budget)
        reason = self.optimise(budget.portion(1 - _POLISH_SHARE))
        if best := self.best:
            goal = dominance_test(best.values, self._session.archive.metrics)
            # Each limit has a leeway. Without the levels' own limits, a plan could add a second leeway to the first.
            goal = replace(goal, limits=goal.limits + self.last_goal.limits)
            polished = budget.ended() or self._session.optimise(goal, budget, "taking up slack").stop_reason
            reason = main_reason([reason, polished])
        if worth_resuming(reason, budget) and not self.optimal:
            reason = self.optimise(budget)
        return reason

    @property
    def best(self) -> Candidate[PlanT] | None:
        return self._goals_and_best()[1]

    @property
    def last_goal(self) -> Goal:
        """Its limits hold what the levels before it have reached so far."""
        return self._goals_and_best()[0][-1]

    @property
    def infeasible(self) -> bool:
        goals, best = self._goals_and_best()
        return best is None and self._session.bound(goals[0]) == math.inf

    @property
    def optimal(self) -> bool:
        return self._proven_levels() == len(self._levels)

    def result(self, metric: Metric) -> v1.ObjectiveResult:
        """A level that is one metric bounds it. In a sum it has only the bound that it would have alone."""
        goals = self._goals_and_best()[0]
        first = goals[min(len(self._session.problem.prior_metrics), len(goals) - 1)]
        bound = self._session.bound(Goal(Score.of(metric), first.limits))
        places = [place for place, level in enumerate(self._levels) if metric in Goal(level.score).metrics]
        if places and places[0] < len(goals):
            goal = goals[places[0]]
            term = goal.score.terms[0]
            score = self._session.bound(goal)
            if len(goal.score.terms) == 1 and (score > epsilon(0) or not term.clipped):
                bound = max(bound, metric.sign * (score / float(term.weight) + float(term.offset)))
        return v1.ObjectiveResult(
            metric=metric.proto_name,
            bound=reported_bound(metric, bound),
            proven=self._proven_levels() > min(places, default=len(self._levels) - 1),
        )

    def _goals_and_best(self) -> tuple[list[Goal], Candidate[PlanT] | None]:
        """Each level's goal given the plans found so far, and the best plan for the last."""
        goals: list[Goal] = []
        limits = self._limits
        best = None
        for level in self._levels:
            goals.append(Goal(level.score, limits))
            best = self._session.archive.best(goals[-1])
            if best is None:
                break
            # A proven level keeps the limit that it had then, so that the goals after it stay the same.
            proof = self._outcomes.get(goals[-1])
            reached = proof.best if proof and proof.optimal and proof.best else best
            if level.score.terms:
                limits += (level.limit(reached.values),)
        return goals, best

    def _proven_levels(self) -> int:
        goals = self._goals_and_best()[0]
        return next((place for place, goal in enumerate(goals) if not self._proven(goal)), len(goals))

    def _proven(self, goal: Goal) -> bool:
        # On a relaxation's fine grid a near tie can push the proven plan out, so there only the plan in hand counts.
        if goal in self._outcomes and self._outcomes[goal].optimal and not self._session.precision:
            return True
        return self._session.meets_bound(goal, self._session.archive.best(goal))

    def _optimise_levels(self, budget: Budget, phase: str, *, resuming: bool) -> v1.StopReason:
        reasons: list[v1.StopReason] = []
        while len(reasons) < len(goals := self._goals_and_best()[0]):
            place = len(reasons)
            goal = goals[place]
            outcome = self._outcomes.get(goal)
            if outcome is None or outcome.stop_reason in OUT_OF_BUDGET:
                if (ended := budget.ended()) and self.best and not self._proven(goal):
                    return ended
                level = self._levels[place]
                part = budget
                if any(later.score.terms for later in self._levels[place + 1 :]):
                    part = budget.portion(_LATER_SHARE if resuming else level.share)
                outcome = self._optimise_level(goals[: place + 1], part, phase or level.label)
            reasons.append(outcome.stop_reason)
            # A gain on an earlier level has changed the goals of those in between, so they are searched again.
            if (unchanged := self._unchanged(goals[:place])) < place:
                del reasons[unchanged:]
        return v1.STOP_REASON_COMPLETED if self.optimal else main_reason(reasons)

    def _optimise_level(self, goals: list[Goal], budget: Budget, phase: str) -> Outcome[PlanT]:
        """Pursues the last of the goals, and goes on under a tighter limit when a plan does better on the level before.

        Only plans that keep such a gain can be the answer, so a search within the old limit would be in vain.
        """
        place = len(goals) - 1
        first_plans = True
        while True:
            abandon = partial(self._is_worth_abandoning, goals, budget, budget.progress + self._patience)
            outcome = self._session.optimise(goals[place], budget, phase, abandon=abandon, first_plans=first_plans)
            unchanged = self._unchanged(goals)
            if unchanged > place:
                self._outcomes[goals[place]] = outcome
                return outcome
            self._patience *= 2
            if ended := budget.ended():
                return replace(outcome, stop_reason=ended)
            if unchanged < place:
                return outcome
            goals = self._goals_and_best()[0][: place + 1]
            first_plans = False

    def _is_worth_abandoning(self, goals: list[Goal], budget: Budget, not_before: float) -> bool:
        if len(goals) == 1 or self._session.problem.tightens_limits or budget.progress < not_before:
            return False
        return self._unchanged(goals) < len(goals)

    def _unchanged(self, goals: list[Goal]) -> int:
        """How many of these first levels' goals the plans found since have left as they were."""
        current = self._goals_and_best()[0]
        return sum(old == new for old, new in zip(goals, current, strict=False))

    def _may_leave_slack(self) -> bool:
        """True when a plan could be best at every level and still be beaten in some metric at no cost."""
        strictly_minimised = {
            term.metric
            for level in self._levels
            for term in level.score.terms
            if not (term.clipped or level.score.largest or (level.tolerant and level is not self._levels[-1]))
        }
        metrics = set(self._session.archive.metrics)
        return len(metrics - set(self._session.problem.prior_metrics)) > 1 and strictly_minimised != metrics
