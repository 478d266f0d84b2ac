"""Runs searches one after another on one worker."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.time_slice import Searcher, TimeSlice

Start = Callable[[int], Searcher[PlanT]]
"""This starts a searcher from a seed."""


@dataclass(frozen=True)
class Phase(Generic[PlanT]):
    """A phase is one search, with the conditions on which it gives way to the next."""

    start: Start[PlanT]
    lasts: Callable[[TimeSlice[PlanT]], bool]
    patience: float = math.inf
    """The part of the budget for which it may go without the best plan getting better."""
    is_done: Callable[[Any], bool] = lambda searcher: False
    """True when its searcher has nothing left to try."""


def until(progress: float) -> Callable[[TimeSlice[Any]], bool]:
    """The condition for a phase that lasts up to this share of the budget."""
    return lambda time_slice: time_slice.progress < progress


class PhasedSearch(Generic[PlanT]):
    """This searcher runs each phase until it is over, and then the `last` search for the rest of the budget."""

    def __init__(self, phases: Sequence[Phase[PlanT]], last: Start[PlanT], seed: int) -> None:
        self._phases: list[Phase[PlanT]] = [*phases, Phase(last, lambda time_slice: True)]
        self._seed = seed
        self._searcher: Searcher[PlanT] | None = None
        self._score = math.inf
        self._improved_at = 0.0

    def step(self, time_slice: TimeSlice[PlanT]) -> float:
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

    def _is_over(self, phase: Phase[PlanT], time_slice: TimeSlice[PlanT]) -> bool:
        stalled = time_slice.progress - self._improved_at > phase.patience
        done = self._searcher is not None and phase.is_done(self._searcher)
        return stalled or done or not phase.lasts(time_slice)
