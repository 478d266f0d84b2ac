"""The plans that no other plan of a solve beats in every metric. Each new goal starts from the best of them."""

import threading
from collections.abc import Sequence
from itertools import compress
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.goal import HUGE, Candidate, Goal, PlanT, Score, epsilon
from shopwright_server.engine.metrics import Metric

_Table = NDArray[np.float64]
"""A row for each metric and a column for each plan, signed so that lower is better."""


class Archive(Generic[PlanT]):
    """The archive holds the non-dominated plans of one solve. Any thread may add to it or read it."""

    def __init__(self, metrics: Sequence[Metric]) -> None:
        self.metrics = tuple(metrics)
        # The pair is replaced whole and never changed, so that readers need no lock.
        self._entries: tuple[_Table, list[Candidate[PlanT]]] = np.empty((len(self.metrics), 0)), []
        self._lock = threading.Lock()

    def add(self, candidate: Candidate[PlanT]) -> bool:
        """True when it is kept: no plan so far is as good in every metric."""
        point = [metric.sign * candidate.values[metric] for metric in self.metrics]
        column = np.array(point).reshape(-1, 1)
        tolerance = np.array([epsilon(value) for value in point]).reshape(-1, 1)
        with self._lock:
            table, candidates = self._entries
            if (table <= column + tolerance).all(axis=0).any():
                return False
            kept = (table < column - tolerance).any(axis=0)
            if not kept.all():
                table = table.compress(kept, axis=1)
                candidates = list(compress(candidates, kept.tolist()))
            self._entries = np.hstack([table, column]), [*candidates, candidate]
        return True

    @property
    def candidates(self) -> list[Candidate[PlanT]]:
        return list(self._entries[1])

    def admitted(self, goal: Goal) -> list[Candidate[PlanT]]:
        table, candidates = self._entries
        return list(compress(candidates, (self._excess(goal, table) == 0).tolist()))

    def best(self, goal: Goal) -> Candidate[PlanT] | None:
        table, candidates = self._entries
        admitted = np.flatnonzero(self._excess(goal, table) == 0)
        if len(admitted) == 0:
            return None
        scores = self._scores(goal.score, table)[admitted]
        best: Candidate[PlanT] = candidates[admitted[scores.argmin()]]
        return best

    def nearest(self, goal: Goal) -> Candidate[PlanT] | None:
        """The best plan, or the one that misses the goal's limits by least."""
        table, candidates = self._entries
        if best := self.best(goal):
            return best
        if not candidates:
            return None
        return candidates[self._excess(goal, table).argmin()]

    def _excess(self, goal: Goal, table: _Table) -> NDArray[np.float64]:
        """For each plan, its relative misses of the limits, summed."""
        excess = np.zeros(table.shape[1])
        for limit in goal.limits:
            over = self._scores(limit.score, table) - (limit.at_most + limit.leeway)
            excess += np.maximum(over, 0.0) / (min(abs(limit.at_most), HUGE) + 1)
        return excess

    def _scores(self, score: Score, table: _Table) -> NDArray[np.float64]:
        total = np.full(table.shape[1], -np.inf if score.largest and score.terms else 0.0)
        for term in score.terms:
            values = term.metric.sign * table[self.metrics.index(term.metric)]
            part = float(term.weight) * (values - float(term.offset))
            if term.clipped:
                part = np.maximum(part, 0.0)
            total = np.maximum(total, part) if score.largest else total + part
        return total
