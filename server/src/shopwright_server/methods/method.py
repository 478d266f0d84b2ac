"""What every method offers to the code that answers a request."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, PlanT
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.session import Session
from shopwright_server.methods.objectives import Preferences


@dataclass(frozen=True)
class SelectedPlan(Generic[PlanT]):
    """A selected plan is one for the caller, with what the method says about it."""

    candidate: Candidate[PlanT]
    satisfaction: float | None = None
    trade_off: float | None = None
    connected: bool = False


@dataclass(frozen=True)
class MethodResult(Generic[PlanT]):
    """A method's result is the plans that it would return now, and what is proven about them."""

    selected_plans: list[SelectedPlan[PlanT]]
    objectives: list[v1.ObjectiveResult]
    optimal: bool = False
    infeasible: bool = False
    warnings: list[v1.Finding] = field(default_factory=list)


class Method(ABC, Generic[PlanT]):
    """A method turns the caller's preferences into goals, and selects the plans to return."""

    def __init__(self, session: Session[PlanT], preferences: Preferences) -> None:
        self.session = session
        self.preferences = preferences
        self.max_plans = sys.maxsize
        """The most plans that an answer can carry. It is lowered once the cost of writing one is known."""

    def start_from(self, solutions: Sequence[v1.Solution]) -> None:
        """Takes in the plans of an earlier attempt, before `run`."""
        problem = self.session.problem
        for solution in solutions:
            if not problem.check(solution).violations and (candidate := problem.adopt(solution)):
                self.session.archive.add(candidate)

    @abstractmethod
    def run(self, budget: Budget) -> v1.StopReason: ...

    @abstractmethod
    def current_result(self) -> MethodResult[PlanT]:
        """The answer if the solve ended now. It is asked for during `run` too, and after a failure."""


def reported_bound(metric: Metric, score_bound: float) -> float | None:
    """Turns a bound on a metric's score, which is minimised, into one on the metric itself."""
    if not math.isfinite(score_bound):
        return None
    # Adding 0 turns -0.0 into 0.0.
    return metric.sign * score_bound + 0.0
