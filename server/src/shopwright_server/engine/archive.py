"""The plans that no other plan of a solve beats in every metric. Each new goal starts from the best of them."""

import threading
from collections.abc import Sequence
from typing import Generic

from shopwright_server.engine.goal import Candidate, Goal, PlanT, noise
from shopwright_server.engine.metrics import Metric

_Point = tuple[float, ...]


def _covers(one: _Point, other: _Point) -> bool:
    return all(a <= b + noise(b) for a, b in zip(one, other, strict=True))


class Archive(Generic[PlanT]):
    def __init__(self, metrics: Sequence[Metric]) -> None:
        self.metrics = tuple(metrics)
        self._entries: list[tuple[_Point, Candidate[PlanT]]] = []
        self._lock = threading.Lock()

    def add(self, candidate: Candidate[PlanT]) -> bool:
        """True when it is kept: no plan so far is as good in every metric."""
        point = tuple(metric.sign * candidate.values[metric] for metric in self.metrics)
        with self._lock:
            if any(_covers(other, point) for other, _ in self._entries):
                return False
            self._entries = [entry for entry in self._entries if not _covers(point, entry[0])] + [(point, candidate)]
        return True

    @property
    def candidates(self) -> list[Candidate[PlanT]]:
        return [candidate for _, candidate in self._entries]

    def best(self, goal: Goal) -> Candidate[PlanT] | None:
        admitted = (candidate for candidate in self.candidates if goal.admits(candidate.values))
        return min(admitted, key=lambda candidate: goal.score(candidate.values), default=None)

    def nearest(self, goal: Goal) -> Candidate[PlanT] | None:
        """The best plan, or the one that misses the goal's limits by least."""

        def excess(candidate: Candidate[PlanT]) -> float:
            gaps = ((limit.score(candidate.values) - limit.at_most, limit.at_most) for limit in goal.limits)
            return sum(max(gap, 0.0) / (abs(size) + 1) for gap, size in gaps)

        return self.best(goal) or min(self.candidates, key=excess, default=None)
