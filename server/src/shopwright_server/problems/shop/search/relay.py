"""Runs searches one after another on one worker."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from shopwright_server.engine.turn import Searcher, Turn
from shopwright_server.problems.shop.measure import Schedule


class Leg(NamedTuple):
    """It also ends when its searcher says that it is `done`."""

    start: Callable[[int], Searcher[Schedule]]
    lasts: Callable[[Turn[Schedule]], bool]
    patience: float = math.inf
    """The part of the budget for which it may go without the best plan getting better."""


class Relay:
    def __init__(self, legs: Sequence[Leg], last: Callable[[int], Searcher[Schedule]], seed: int) -> None:
        self._legs, self._seed = [*legs, Leg(last, lambda turn: True)], seed
        self._searcher: Searcher[Schedule] | None = None
        self._score, self._improved_at = math.inf, 0.0

    def step(self, turn: Turn[Schedule]) -> float:
        if turn.known_score < self._score:
            self._score, self._improved_at = turn.known_score, turn.progress
        while self._is_over(self._legs[0], turn):
            self._legs, self._searcher, self._improved_at = self._legs[1:], None, turn.progress
        self._searcher = self._searcher or self._legs[0].start(self._seed)
        return self._searcher.step(turn)

    def _is_over(self, leg: Leg, turn: Turn[Schedule]) -> bool:
        stalled = turn.progress - self._improved_at > leg.patience
        return stalled or not leg.lasts(turn) or getattr(self._searcher, "done", False)
