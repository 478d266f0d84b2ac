"""A published search that a caller asks for by name, in place of the method and the portfolio."""

from abc import ABC, abstractmethod
from typing import Generic

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Limit, PlanT
from shopwright_server.engine.problem import Problem
from shopwright_server.engine.session import Session


class Heuristic(ABC, Generic[PlanT]):
    """A heuristic chooses its own goals, and returns the one plan that it rates best."""

    best: Candidate[PlanT] | None = None
    """The best plan within the limits, by the heuristic's own criterion. It is read during `run` too."""
    infeasible = False
    """True on a proof about the whole problem."""

    @abstractmethod
    def run(self, session: Session[PlanT], limits: tuple[Limit, ...], budget: Budget) -> v1.StopReason: ...


class ProblemWithHeuristics(Problem[PlanT]):
    """This is a problem for which a request may name a heuristic."""

    @abstractmethod
    def heuristic(self) -> Heuristic[PlanT] | None:
        """The one that the request's options name, if they name one."""
