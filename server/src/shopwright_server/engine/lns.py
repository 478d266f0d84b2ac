"""What all large neighbourhood searches share: how large a neighbourhood is, and which kind comes next.

This is adaptive large neighbourhood search (Ropke and Pisinger, 2006), with each kind's size set so that the solver
finishes about half of its neighbourhoods (Perron, Shaw and Furnon, 2004).
"""

import math
import random
from collections.abc import Iterable
from typing import Generic, TypeVar

KindT = TypeVar("KindT")

_FIRST_CHANGE = 0.5
"""A size first changes by this share, so that a poor first size costs only a few tries."""

_LEAST_CHANGE = 0.12
"""With each change of direction the step shrinks, down to this share. A smaller one would lag as plans get harder."""

_MEMORY = 0.8
"""A kind's record keeps this share with each new try. More would judge it by gains that are no longer to be had."""

_EXPLORATION = 0.3
"""This share of the choices ignores the records, so that a kind which starts to pay is noticed."""


class NeighbourhoodSize:
    """A neighbourhood size grows when the solver finishes a neighbourhood, and shrinks when it does not."""

    def __init__(self, first: float, least: float, most: float) -> None:
        self._least = min(least, most)
        self._most = most
        self._size = min(first, most)
        self._grew = True
        self._reversals = 0

    @property
    def value(self) -> int:
        return round(self._size)

    def adapt(self, *, finished: bool) -> None:
        self._reversals += finished != self._grew
        self._grew = finished
        factor = 1 + max(_FIRST_CHANGE / math.sqrt(1 + self._reversals), _LEAST_CHANGE)
        size = self._size * factor if finished else self._size / factor
        self._size = min(max(size, self._least), self._most)


class KindSelector(Generic[KindT]):
    """A kind selector tries each kind of neighbourhood once, then draws them by their recent gain for the work."""

    def __init__(self, kinds: Iterable[KindT], rng: random.Random) -> None:
        self._rng = rng
        self._gains = dict.fromkeys(kinds, 0.0)
        self._work = dict.fromkeys(self._gains, 0.0)

    def choose(self) -> KindT:
        kinds = list(self._gains)
        if untried := [kind for kind in kinds if not self._work[kind]]:
            return self._rng.choice(untried)
        rates = [self._gains[kind] / self._work[kind] for kind in kinds]
        if not any(rates) or self._rng.random() < _EXPLORATION:
            return self._rng.choice(kinds)
        return self._rng.choices(kinds, rates)[0]

    def record(self, kind: KindT, gain: float, work: float) -> None:
        """`gain` is how much the score fell, and `work` is above 0."""
        self._gains[kind] = _MEMORY * self._gains[kind] + max(gain, 0.0)
        self._work[kind] = _MEMORY * self._work[kind] + work
