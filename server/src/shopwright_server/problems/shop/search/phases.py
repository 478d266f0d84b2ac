"""Runs searches one after another on one worker."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from shopwright_server.engine.time_slice import Searcher, TimeSlice
from shopwright_server.problems.shop.measure import Schedule

SearcherT = TypeVar("SearcherT", bound=Searcher[Schedule])


@dataclass(frozen=True)
class Phase(Generic[SearcherT]):
    """A phase is one search, with the conditions on which it gives way to the next."""

    start: Callable[[int], SearcherT]
    lasts: Callable[[TimeSlice[Schedule]], bool]
    patience: float = math.inf
    """The part of the budget for which it may go without the best plan getting better."""
    is_done: Callable[[SearcherT], bool] = lambda searcher: False
    """True when its searcher has nothing left to try."""


class PhasedSearch:
    """This searcher runs each phase until it is over, and then the `last` search for the rest of the budget."""

    def __init__(self, phases: Sequence[Phase[Any]], last: Callable[[int], Searcher[Schedule]], seed: int) -> None:
        self._phases: list[Phase[Any]] = [*phases, Phase(last, lambda time_slice: True)]
        self._seed = seed
        self._searcher: Searcher[Schedule] | None = None
        self._score = math.inf
        self._improved_at = 0.0

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        if time_slice.known_score < self._score:
            self._score = time_slice.known_score
            self._improved_at = time_slice.progress
        while self._is_over(self._phases[0], time_slice):
            self._phases.pop(0)
            self._searcher = None
            self._improved_at = time_slice.progress
        if self._searcher is None:
            self._searcher = self._phases[0].start(self._seed)
        return self._searcher.step(time_slice)

    def _is_over(self, phase: Phase[Any], time_slice: TimeSlice[Schedule]) -> bool:
        stalled = time_slice.progress - self._improved_at > phase.patience
        done = self._searcher is not None and phase.is_done(self._searcher)
        return stalled or done or not phase.lasts(time_slice)
