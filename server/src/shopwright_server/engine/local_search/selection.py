"""Divides one worker's time among several searches, and gives more of it to those that find better plans."""

import math
from collections.abc import Sequence
from typing import Generic

from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.portfolio import Strategy
from shopwright_server.engine.time_slice import Searcher, TimeSlice

_BOOST = 12
"""A search that makes all the recent gains has its share multiplied by one more than this.

A search that gains nothing keeps its own share, since an annealing gains nothing until it has cooled.
"""

_MEMORY = 0.1
"""A gain fades to a third in this share of the budget. Most searches gain quickly at first and then seldom."""

_LEAST_GAIN_RATE = 1e-3
"""A search counts as gaining once it lowers the score by about this share in a unit of work."""


class AdaptiveSearch(Generic[PlanT]):
    """This searcher gives each time slice to the strategy that is furthest behind its share."""

    def __init__(self, strategies: Sequence[Strategy[PlanT]], seed: int) -> None:
        self._strategies = strategies
        self._seed = seed
        self._searchers: dict[int, Searcher[PlanT]] = {}
        self._turns = [0.0] * len(strategies)
        """This is each strategy's work so far, divided by the share that it had at the time."""
        self._gains = [0.0] * len(strategies)
        self._work = [0.0] * len(strategies)
        self._progress = 0.0

    def step(self, time_slice: TimeSlice[PlanT]) -> float:
        index = self._turns.index(min(self._turns))
        if index not in self._searchers:
            self._searchers[index] = self._strategies[index].start(self._seed + index)
        score_before = time_slice.known_score
        work = self._searchers[index].step(time_slice)

        fading = math.exp((self._progress - time_slice.progress) / _MEMORY)
        self._progress = time_slice.progress
        self._gains = [gain * fading for gain in self._gains]
        self._work = [done * fading for done in self._work]
        self._gains[index] += _relative_gain(score_before, time_slice.known_score)
        self._work[index] += work
        self._turns[index] += work / self._share(index)
        return work

    def _share(self, index: int) -> float:
        rates = [gain / work if work else 0.0 for gain, work in zip(self._gains, self._work, strict=True)]
        return self._strategies[index].share * (1 + _BOOST * rates[index] / (sum(rates) + _LEAST_GAIN_RATE))


def _relative_gain(before: float, after: float) -> float:
    """The first plan counts as a gain of the whole score."""
    if after >= before:
        return 0.0
    return 1.0 if before == math.inf else (before - after) / max(abs(before), abs(after))
