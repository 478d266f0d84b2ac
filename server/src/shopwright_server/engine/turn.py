"""What a searcher is given each time it is asked to work."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, Protocol

from shopwright_server.engine.board import Board
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, PlanT, noise


class Alarm:
    """Ends the turns of a group of workers. Native solvers can miss a stop, so `ring` may be called again."""

    def __init__(self) -> None:
        self.rung = False
        self._interrupts: set[Callable[[], object]] = set()
        self._lock = threading.Lock()

    def ring(self) -> None:
        self.rung = True
        with self._lock:
            for interrupt in self._interrupts:
                interrupt()

    @contextmanager
    def calling(self, interrupt: Callable[[], object]) -> Iterator[None]:
        with self._lock:
            self._interrupts.add(interrupt)
        try:
            yield
        finally:
            with self._lock:
                self._interrupts.discard(interrupt)


class TurnOverError(Exception):
    """Raised by `Turn.checkpoint` to leave long work, such as building a model, when its turn has ended."""


class Turn(Generic[PlanT]):
    """In a repeatable solve a turn sees the board as it was when the turn began, and reports when all have ended."""

    def __init__(self, board: Board[PlanT], budget: Budget, alarm: Alarm, work: float, cores: int = 1) -> None:
        self.goal = board.goal
        self.work = work
        """How much to do now; one unit is about a second of one core. Count steps, and never read a clock."""
        self.cores = cores
        self.progress = budget.progress
        """How far this goal's budget has run, from 0 to 1: the schedule for annealing."""
        self.repeatable = budget.repeatable
        self.alarm = alarm
        self._board = board
        self._budget = budget
        self.known_score = board.score
        """The best score when the turn began, or that it has found since."""
        self.found_best = False
        self._best = board.best
        self._offers: list[Candidate[PlanT]] = []
        self._bound = -math.inf

    @property
    def best(self) -> Candidate[PlanT] | None:
        """The best plan that the goal admits."""
        return self._best if self.repeatable else self._board.best

    @property
    def start(self) -> Candidate[PlanT] | None:
        """The best plan, or failing that the one nearest to the goal's limits."""
        return self.best or self._board.archive.nearest(self.goal)

    @property
    def bound(self) -> float:
        return self._board.bound

    @property
    def seconds_left(self) -> float:
        return self._budget.seconds_left

    @property
    def over(self) -> bool:
        return self.alarm.rung or self._budget.seconds_left <= 0

    def checkpoint(self) -> None:
        if self.over:
            raise TurnOverError

    def offer(self, candidate: Candidate[PlanT]) -> bool:
        """True when it is the new best. It must keep the problem's rules, but may miss the goal's limits."""
        score = self.goal.score(candidate.values)
        if self.repeatable:
            self._offers.append(candidate)
            better = self.goal.admits(candidate.values) and score < self.known_score - noise(score)
        else:
            better = self._board.offer(candidate)
        if better:
            self._best, self.known_score, self.found_best = candidate, score, True
        return better

    def raise_bound(self, bound: float) -> None:
        """A claim of proof about the whole problem: no admitted plan scores less. Infinity: there is none."""
        if self.repeatable:
            self._bound = max(self._bound, bound)
        else:
            self._board.raise_bound(bound)

    def report(self) -> None:
        for candidate in self._offers:
            self._board.offer(candidate)
        self._board.raise_bound(self._bound)


class Searcher(Protocol[PlanT]):
    def step(self, turn: Turn[PlanT]) -> float:
        """Works for about `turn.work`, and returns the work done. Only one thread calls a searcher at a time."""
