"""Where the workers on one goal share their best plan and their bound."""

import math
import threading
import time
from typing import Generic

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.goal import HUGE, Candidate, Goal, PlanT, epsilon

_REFUTING_GAP = 1e-6  # A bound that is above a plan's score by less than this share is imprecise, but not wrong.


class Incumbent(Generic[PlanT]):
    """The incumbent is the best plan for one goal so far, with the best bound on its score. All workers share it."""

    def __init__(self, goal: Goal, archive: Archive[PlanT], optimal_within: float) -> None:
        self.goal = goal
        self.archive = archive
        self.best = archive.best(goal)
        self.score = goal.score(self.best.values) if self.best else math.inf
        self.improvements = 0
        self.improved_at = time.monotonic()
        self.changed = threading.Event()
        self._optimal_within = optimal_within
        self._bounds: list[float] = []
        self._lock = threading.Lock()

    def offer(self, candidate: Candidate[PlanT]) -> bool:
        """True when it is the new best. Other plans may still serve later goals, so the archive sees them all."""
        score = self.goal.score(candidate.values)
        with self._lock:
            if not self.archive.add(candidate) or not self.goal.admits(candidate.values):
                return False
            better = score < self.score - epsilon(score)
            if better or score <= self.score + epsilon(score):
                # The archive has kept it, so on a tie it is better in some other metric.
                self.best = candidate
                self.score = score
            if better:
                self.improvements += 1
                self.improved_at = time.monotonic()
                self.changed.set()
        return better

    def raise_bound(self, bound: float) -> None:
        """No admitted plan scores less than this; infinity says that there is none."""
        with self._lock:
            if bound > self.bound:
                self._bounds = [*self._bounds, bound]
                self.changed.set()

    @property
    def bound(self) -> float:
        """The highest bound that no plan in hand refutes: a plan is better evidence than a solver's claim."""
        score = self.score
        credible = (bound for bound in reversed(self._bounds) if bound <= score + self._slack(score, _REFUTING_GAP))
        return min(next(credible, -math.inf), score)

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def optimal(self) -> bool:
        return self.within(0.0)

    def within(self, gap: float) -> bool:
        score = self.score
        return self.best is not None and score - self.bound <= self._slack(score, gap)

    def _slack(self, score: float, gap: float) -> float:
        return epsilon(score) + max(gap, self._optimal_within) * min(abs(score), HUGE)
