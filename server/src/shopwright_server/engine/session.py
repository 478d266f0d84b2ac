"""One solve's shared state: what a method calls to pursue its goals."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

from shopwright import v1
from shopwright_server.engine.archive import Archive
from shopwright_server.engine.board import Board
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, PlanT
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.problem import Problem
from shopwright_server.engine.race import Race, Settings


@dataclass(frozen=True)
class Outcome(Generic[PlanT]):
    best: Candidate[PlanT] | None
    bound: float
    """On the goal's score; infinity when the goal is proven infeasible."""
    optimal: bool
    stop_reason: v1.StopReason

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class Session(Generic[PlanT]):
    def __init__(
        self,
        problem: Problem[PlanT],
        metrics: Sequence[Metric],
        settings: Settings,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.archive: Archive[PlanT] = Archive(metrics)
        self.phase = "reading"
        self.tick = tick
        """Called often from the thread that leads the search, to report progress."""
        self.bounds: Values = {metric: 0.0 if metric.sign > 0 else math.inf for metric in metrics} | {
            metric: bound for metric, bound in problem.bounds().items() if metric in metrics
        }
        self._boards: dict[Goal, Board[PlanT]] = {}
        self._seeds = random.Random(settings.seed)

    def about(self, problem: Problem[PlanT]) -> "Session[PlanT]":
        """A session with the same settings for a variant of the problem. It shares no plans and no bounds."""
        return Session(problem, self.archive.metrics, self.settings, self.tick)

    def bound(self, goal: Goal) -> float:
        """The best bound known on the goal's score, also while it is being pursued."""
        if not goal.admits(self.bounds):
            return math.inf
        board = self._boards.get(goal)
        return max(goal.score(self.bounds), board.bound if board else -math.inf)

    def optimise(self, goal: Goal, budget: Budget, phase: str) -> Outcome[PlanT]:
        """Starts from the best plan of all earlier goals, and from the bound of an earlier try at this one."""
        self.phase = phase
        board = Board(goal, self.archive, self.problem.optimal_within)
        board.raise_bound(self.bound(goal))
        self._boards[goal] = board
        if board.optimal or board.infeasible:
            reason = v1.STOP_REASON_COMPLETED
        else:
            reason = Race(self.problem.portfolio(goal), board, budget, self.settings, self._seeds, self.tick).run()
        return Outcome(board.best, board.bound, board.optimal, reason)
