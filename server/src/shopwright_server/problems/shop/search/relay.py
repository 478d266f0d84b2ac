"""Runs searches one after another on one worker."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from shopwright_server.engine.time_slice import Searcher, TimeSlice
from shopwright_server.problems.shop.measure import Schedule


class Leg(NamedTuple):
    """It also ends when its searcher says that it is `done`."""

    start: Callable[[int], Searcher[Schedule]]
    lasts: Callable[[TimeSlice[Schedule]], bool]
    patience: float = math.inf
    """The part of the budget for which it may go without the best plan getting better."""


class Relay:
    def __init__(self, legs: Sequence[Leg], last: Callable[[int], Searcher[Schedule]], seed: int) -> None:
        self._legs, self._seed = [*legs, Leg(last, lambda time_slice: True)], seed
        self._searcher: Searcher[Schedule] | None = None
        self._score, self._improved_at = math.inf, 0.0

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        if time_slice.known_score < self._score:
            self._score, self._improved_at = time_slice.known_score, time_slice.progress
        while self._is_over(self._legs[0], time_slice):
            self._legs, self._searcher, self._improved_at = self._legs[1:], None, time_slice.progress
        self._searcher = self._searcher or self._legs[0].start(self._seed)
        return self._searcher.step(time_slice)

    def _is_over(self, leg: Leg, time_slice: TimeSlice[Schedule]) -> bool:
        stalled = time_slice.progress - self._improved_at > leg.patience
        return stalled or not leg.lasts(time_slice) or getattr(self._searcher, "done", False)
