"""What the searches for a Pareto front share: the levels above the front, pacing, and the answer."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, Limit, PlanT, Score, Term, epsilon
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.session import Outcome, Session
from shopwright_server.methods.lexicographic import Level, LexicographicOptimiser
from shopwright_server.methods.method import Method, MethodResult, SelectedPlan, reported_bound
from shopwright_server.methods.objectives import Preferences
from shopwright_server.methods.payoff import PayoffTable
from shopwright_server.methods.scales import Scales, satisfaction
from shopwright_server.methods.spread import spans, spread
from shopwright_server.methods.stop_reasons import OUT_OF_BUDGET, main_reason, worth_resuming

_PRIOR_SHARE = 0.3  # The levels above the front get this share of the budget, and the front keeps most of it.
_ENDS_SHARE = 0.3  # The best plans for the single objectives get this share together, since all else builds on them.
_GOAL_SHARE = 0.025  # A first try at any other goal gets this share of the budget, so about 30 follow the ends.
_PATIENCE = 3  # A goal asks for at least so many times the longest proof so far, as a front's goals are alike.
_MOST_DOUBLINGS = 9  # After so many, a try would want more than the whole budget anyway.
_MOST_OF_THE_REST = 0.5  # A goal that shares the budget gets at most this much of what is left, so others can follow.
_LAST_STRETCH = 0.9  # From this progress on, too little is left to share, and a goal may take all of it.
_LEAST_LEFT = 1e-9  # This keeps an empty budget from being divided by.


class Front(Method[PlanT]):
    """A front is a method that returns the non-dominated plans.

    A point is a plan's objectives in the request's order, signed so that lower is better on every axis.
    """

    def __init__(self, session: Session[PlanT], preferences: Preferences) -> None:
        super().__init__(session, preferences)
        self._metrics = preferences.metrics
        self._table = PayoffTable(session, preferences)
        self._prior_levels = LexicographicOptimiser(session, [Level(Score())], list(preferences.limits.values()))
        self._longest_proof = 0.0

    @abstractmethod
    def _explore(self, budget: Budget) -> v1.StopReason:
        """Called once there is a plan. A later call goes on from there."""

    @abstractmethod
    def _found(self) -> list[Candidate[PlanT]]: ...

    @abstractmethod
    def _is_complete(self) -> bool:
        """True on a proof that `_found` is the whole front."""

    def _connected(self, one: Candidate[PlanT], other: Candidate[PlanT]) -> bool:
        return False

    def run(self, budget: Budget) -> v1.StopReason:
        while True:
            before = [self._table.fill(budget)]
            if self._table.infeasible:
                return before[0]
            if self.session.problem.prior_metrics:
                before.append(self._prior_levels.optimise(budget.portion(_PRIOR_SHARE)))
            if not self._prior_levels.best:
                first = self._prior_levels.optimise(budget)
                if not self._prior_levels.best:
                    return first
            reason = main_reason([*before, self._explore(budget)])
            if not worth_resuming(main_reason(before), budget):
                return reason

    def current_result(self) -> MethodResult[PlanT]:
        self._table.share_plans()
        found = self._found()
        scales = self._table.scales()
        if not found or scales is None:
            infeasible = self._prior_levels.infeasible or self._table.infeasible
            return MethodResult([], self.preferences.empty_results(), infeasible=infeasible)

        wanted = min(len(found), self.preferences.max_solutions or len(found))
        chosen = self._choose(found, min(wanted, self.max_plans))
        warnings = self._table.warnings(scales)
        if len(chosen) < wanted:
            message = f"{len(found)} plans were found, but only {len(chosen)} of this size fit one answer in time"
            warnings.append(v1.Finding(field="options.time_limit", message=f"{message}; these are spread over them"))

        results = [scales[metric].describe(self._result(axis, chosen)) for axis, metric in enumerate(self._metrics)]
        optimal = (
            len(chosen) == len(found) and self._is_complete() and self._prior_levels.optimal and self._table.proven
        )
        selected_plans = [
            self._selected_plan(plan, last, scales) for plan, last in zip(chosen, [None, *chosen], strict=False)
        ]
        return MethodResult(selected_plans, results, optimal, warnings=warnings)

    def _choose(self, found: Sequence[Candidate[PlanT]], count: int) -> list[Candidate[PlanT]]:
        points = self._points(found)
        units = spans(points)
        if self.preferences.scaling != v1.SCALING_NONE and (scales := self._table.scales()):
            scale_units = [float(scales[metric].unit) for metric in self._metrics]
            units = np.array([unit or span for unit, span in zip(scale_units, units, strict=True)])
        chosen = [found[place] for place in spread(points, count, units)]
        return sorted(chosen, key=lambda plan: [plan.values[metric] for metric in self._metrics])

    def _selected_plan(
        self, plan: Candidate[PlanT], last: Candidate[PlanT] | None, scales: Scales
    ) -> SelectedPlan[PlanT]:
        satisfied = satisfaction(self.preferences.objectives, scales, plan.values)
        if last is None:
            return SelectedPlan(plan, satisfied)
        first, second = (plan.values[metric] - last.values[metric] for metric in self._metrics[:2])
        trade_off = None
        if abs(second) > epsilon(plan.values[self._metrics[1]]):
            # Adding 0 turns -0.0 into 0.0.
            trade_off = first / second + 0.0
        return SelectedPlan(plan, satisfied, trade_off, self._connected(last, plan))

    def _result(self, axis: int, chosen: Sequence[Candidate[PlanT]]) -> v1.ObjectiveResult:
        """The bound is on the objective alone, and it is proven when a plan of the answer meets it."""
        metric = self._metrics[axis]
        goal = self._goal(Score.of(metric))
        best = min(chosen, key=lambda plan: goal.score(plan.values))
        bound = min(self.session.bound(goal), goal.score(best.values))
        return v1.ObjectiveResult(
            metric=metric.proto_name,
            bound=reported_bound(metric, bound),
            proven=self.session.meets_bound(goal, best) and self._prior_levels.optimal,
        )

    def _admitted(self) -> list[Candidate[PlanT]]:
        return self.session.archive.admitted(self._prior_levels.last_goal)

    def _points(self, plans: Iterable[Candidate[PlanT]]) -> Floats:
        signed = [(metric, metric.sign) for metric in self._metrics]
        return np.array([[sign * plan.values[metric] for metric, sign in signed] for plan in plans], dtype=np.float64)

    def _goal(self, score: Score, limits: Iterable[Limit] = ()) -> Goal:
        return Goal(score, (*self._prior_levels.last_goal.limits, *limits))

    def _term(self, axis: int, weight: Fraction, origin: Fraction = Fraction(0)) -> Term:
        metric = self._metrics[axis]
        return Term(metric, metric.sign * weight, metric.sign * origin)

    def _cap(self, axis: int, at_most: float) -> Limit:
        return Limit(Score.of(self._metrics[axis]), float(at_most))

    def _optimise_objective(self, axis: int, budget: Budget) -> Outcome[PlanT]:
        """The best plan for one objective alone."""
        metric = self._metrics[axis]
        part = budget.portion(_ENDS_SHARE / (len(self._metrics) - axis * _ENDS_SHARE))
        return self._optimise_within(self._goal(Score.of(metric)), part, f"Pareto front: best {metric.label}")

    def _optimise_goal(self, goal: Goal, budget: Budget, tries: int, *, only_one: bool = False) -> Outcome[PlanT]:
        """Short goals fill a front that cannot be proven; each new try at the same place gets twice as long."""
        first_try = max(_GOAL_SHARE * (budget.spent + budget.left), _PATIENCE * self._longest_proof)
        wanted = first_try * 2 ** min(tries, _MOST_DOUBLINGS)
        share = wanted / max(budget.left, _LEAST_LEFT)
        if share < 1 or (tries and not only_one):
            most = _MOST_OF_THE_REST if budget.progress < _LAST_STRETCH else 1.0
            budget = budget.portion(min(share, most))
        return self._optimise_within(goal, budget, "Pareto front")

    def _optimise_within(self, goal: Goal, part: Budget, phase: str) -> Outcome[PlanT]:
        before = part.spent
        outcome = self.session.optimise(goal, part, phase)
        if outcome.stop_reason not in OUT_OF_BUDGET:
            self._longest_proof = max(self._longest_proof, part.spent - before)
        else:
            # One long proof must not keep the goals long on a front that cannot be proven.
            self._longest_proof /= 2
        self.session.report_progress()
        return outcome
