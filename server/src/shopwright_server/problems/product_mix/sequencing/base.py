"""What the search asks of a kind of shop."""

import random
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.product_mix.data import MixData, MixPlan

Decided = TypeVar("Decided")
"""What a branch of the search has decided about the order of operations."""


class Sequencing(ABC, Generic[Decided]):
    """A row holds a coefficient for each quantity and one for the makespan, and says that their sum is at most 0."""

    undecided: Decided
    exact: bool = False
    """True when `order` is always the best for its quantities."""

    def __init__(self, mix: MixData) -> None:
        self.mix = mix

    @abstractmethod
    def rows(self, decided: Decided, quantity: Floats) -> Floats:
        """Rows that hold throughout the branch, chosen as those that these quantities strain most."""

    @abstractmethod
    def order(self, decided: Decided, quantity: Floats) -> Ints:
        """A good order of all real operations. When nothing is left to branch on, it is as short as the rows say."""

    def branches(self, decided: Decided, quantity: Floats, makespan: float) -> list[Decided]:
        """Splits a branch whose rows allow this makespan for these quantities, though its `order` takes longer."""
        return []

    def neighbour(self, plan: MixPlan, rng: random.Random) -> Ints:
        """Another order, which may suit the plan's quantities or some near them."""
        return self.order(self.undecided, jittered(plan.quantity, rng))


def below_makespan(paths: Floats) -> Floats:
    """Rows which say that the makespan is at least each of these times per unit, times the quantities."""
    rows = np.full((len(paths), paths.shape[1] + 1), -1.0)
    rows[:, :-1] = paths
    return rows


def jittered(quantity: Floats, rng: random.Random) -> Floats:
    """Each lot a little larger or smaller, and each lot that is not made given a small size."""
    spread = rng.choice((0.03, 0.1, 0.3, 1.0))
    chances = np.random.default_rng(rng.getrandbits(32))
    seed = (quantity.mean() or 1.0) * spread * chances.random(len(quantity)) ** 4
    return np.where(quantity > 0, quantity * np.exp(spread * chances.normal(size=len(quantity))), seed)
