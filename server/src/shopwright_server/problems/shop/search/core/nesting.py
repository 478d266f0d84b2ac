"""Runs a search on a smaller shop within the time slices of a larger one."""

import math
from typing import NoReturn

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.local_search.phases import Start
from shopwright_server.engine.records import Records
from shopwright_server.engine.time_slice import Searcher, TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.search.construct import first_plans


class HandOverError(Exception):
    """A nested search raises this to leave its time slice to a search of the whole shop."""


def hand_over(seed: int) -> NoReturn:
    """This stands for the general search inside a nested one."""
    raise HandOverError


class SearchWithFallback:
    """This searcher gives each time slice to a nested search, and those that it hands over to the fallback."""

    def __init__(self, nested: Start[Schedule], fallback: Start[Schedule], seed: int) -> None:
        self._nested = nested(seed)
        self._start_fallback = fallback
        self._fallback: Searcher[Schedule] | None = None
        self._seed = seed

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        try:
            work = self._nested.step(time_slice)
        except HandOverError:
            self._fallback = self._fallback or self._start_fallback(self._seed)
            return self._fallback.step(time_slice)
        self._fallback = None  # next time it starts from what the nested search has gained
        return work


class Subproblem:
    """A subproblem is a smaller shop with an incumbent and a search of its own. It serves one thread."""

    def __init__(self, features: Features, goal: Goal, start: Start[Schedule], seed: int) -> None:
        self._features = features
        self._start = start
        self._seed = seed
        self._searcher: Searcher[Schedule] | None = None
        self._has_tried_first_plans = False
        metrics = sorted(goal.metrics, key=lambda metric: metric.slot)
        self.incumbent = Incumbent(goal, Archive[Schedule](metrics), 0.0)

    def adopt(self, slots: Records) -> Candidate[Schedule]:
        """Takes in a plan that was found elsewhere, and returns it as measured here."""
        adopted = candidate(self._features.shop, slots)
        self.incumbent.offer(adopted)
        return adopted

    def make_first_plans(self) -> None:
        """The larger shop may have no plan yet because of a rule that this one lacks."""
        if not self.incumbent.archive.candidates and not self._has_tried_first_plans:
            self._has_tried_first_plans = True
            for found in first_plans(self._features, self.incumbent.goal, None):
                self.incumbent.offer(found)

    def step(self, outer: TimeSlice[Schedule], progress: float) -> float:
        self._searcher = self._searcher or self._start(self._seed)
        return self._searcher.step(_NestedSlice(outer, self.incumbent, progress))


class _NestedSlice(TimeSlice[Schedule]):
    """A nested slice has a subproblem's incumbent, and the work, the end and the statistics of the outer slice."""

    def __init__(self, outer: TimeSlice[Schedule], incumbent: Incumbent[Schedule], progress: float) -> None:
        # No other thread sees this incumbent, so a repeatable solve need not hold plans back from it.
        super().__init__(incumbent, Budget(Meter(), math.inf), outer.stop_signal, outer.work, outer.cores)
        self.progress = progress
        self._outer = outer

    @property
    def seconds_left(self) -> float:
        return self._outer.seconds_left

    @property
    def expired(self) -> bool:
        return self._outer.expired

    def record(self, name: str, steps: int = 1) -> None:
        self._outer.record(name, steps)
