"""One solve's shared state: what a method calls to pursue its goals."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic

from shopwright import v1
from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, PlanT, epsilon
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.problem import Problem
from shopwright_server.engine.runner import PortfolioRunner, SearchSettings


@dataclass(frozen=True)
class Outcome(Generic[PlanT]):
    """An outcome is where the search for one goal ended."""

    best: Candidate[PlanT] | None
    bound: float
    """On the goal's score; infinity when the goal is proven infeasible."""
    optimal: bool
    stop_reason: v1.StopReason

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class Session(Generic[PlanT]):
    """A session pursues the goals of one solve, and carries their plans and bounds from each goal to the next."""

    precision = 0.0
    """A plan meets a bound when it is within this share of its score, or of 1 if that is more."""

    def __init__(
        self,
        problem: Problem[PlanT],
        metrics: Sequence[Metric],
        settings: SearchSettings,
        report_progress: Callable[[], None] = lambda: None,
        bounds: Values | None = None,
    ) -> None:
        """`bounds` take the place of the problem's own."""
        self.problem = problem
        self.settings = settings
        self.archive: Archive[PlanT] = Archive(metrics)
        self.phase = "reading"
        self.report_progress = report_progress
        """It is called often, from the thread that supervises the search."""
        own_bounds = problem.bounds() if bounds is None else bounds
        self.bounds: Values = {metric: own_bounds.get(metric, _trivial_bound(metric)) for metric in metrics}
        """Values that no plan beats, whatever the goal."""
        self.variant: Session[PlanT] | None = None
        """This is the session that `for_variant` made last."""
        self._incumbents: dict[Goal, Incumbent[PlanT]] = {}
        self._seeds = random.Random(settings.seed)

    def for_variant(self, problem: Problem[PlanT]) -> "Session[PlanT]":
        """A session with the same settings for a variant of the problem. It shares no plans and no bounds."""
        self.variant = Session(problem, self.archive.metrics, self.settings, self.report_progress)
        return self.variant

    def bound(self, goal: Goal) -> float:
        """The best bound known on the goal's score, also while it is being pursued."""
        if not goal.admits(self.bounds):
            return math.inf
        incumbent = self._incumbents.get(goal)
        return max(goal.score(self.bounds), incumbent.bound if incumbent else -math.inf)

    def meets_bound(self, goal: Goal, plan: Candidate[PlanT] | None) -> bool:
        """True when the plan is proven best for the goal, whichever goal it was found for."""
        if plan is None:
            return False
        score = goal.score(plan.values)
        gap = max(self.problem.optimal_within * abs(score), self.precision * max(abs(score), 1.0))
        return score - self.bound(goal) <= epsilon(score) + gap

    def optimise(
        self,
        goal: Goal,
        budget: Budget,
        phase: str,
        *,
        abandon: Callable[[], bool] = lambda: False,
        first_plans: bool = True,
    ) -> Outcome[PlanT]:
        """Starts from the best plan of all earlier goals, and from the bound of an earlier try at this one.

        The search ends, as if completed, once `abandon` is true. Any thread may call it, and it must then stay true.
        """
        self.phase = phase
        incumbent = Incumbent(goal, self.archive, self.problem.optimal_within)
        incumbent.raise_bound(self.bound(goal))
        self._incumbents[goal] = incumbent
        if incumbent.optimal or incumbent.infeasible:
            reason = v1.STOP_REASON_COMPLETED
        else:
            portfolio = self.problem.portfolio(goal)
            if not first_plans:
                portfolio = replace(portfolio, first_plans=tuple)
            runner = PortfolioRunner(
                portfolio, incumbent, budget, self.settings, self._seeds, self.report_progress, abandon
            )
            reason = runner.run()
        return Outcome(incumbent.best, incumbent.bound, incumbent.optimal, reason)


def _trivial_bound(metric: Metric) -> float:
    """No metric that is minimised is ever below 0."""
    return 0.0 if metric.sign > 0 else math.inf
