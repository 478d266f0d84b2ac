"""States what the search asks of a kind of shop."""

import random
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.product_mix.data import MixData, MixPlan

Decided = TypeVar("Decided")
"""This is the type of what a branch of the search has decided about the order of operations."""

_JITTER_SPREADS = (0.03, 0.1, 0.3, 1.0)
"""A jitter draws one of these as the spread of its logarithmic changes, so that it makes both near and far moves."""
_NEW_LOT_SKEW = 4
"""A uniform draw is raised to this power to size a lot that is not made, so that most such lots stay very small."""


class Sequencing(ABC, Generic[Decided]):
    """A Sequencing orders the operations of one kind of shop, branches on that order, and bounds the makespan by rows.

    A row holds a coefficient for each quantity and one for the makespan, and says that their sum is at most 0.
    """

    undecided: Decided
    """This is the root's branch, in which nothing is decided."""
    exact: bool = False
    """This is true when `order` is always the best for its quantities."""

    def __init__(self, mix: MixData) -> None:
        self.mix = mix

    @abstractmethod
    def rows(self, decided: Decided, quantity: Floats) -> Floats:
        """Returns rows that hold throughout the branch, chosen as those that these quantities violate most."""

    @abstractmethod
    def order(self, decided: Decided, quantity: Floats) -> Ints:
        """Orders all real operations well. With nothing left to branch on, the order is as short as the rows say."""

    def branches(self, decided: Decided, quantity: Floats, makespan: float) -> list[Decided]:
        """Splits a branch whose rows allow this makespan for these quantities, though its `order` takes longer."""
        return []

    def neighbour(self, plan: MixPlan, rng: random.Random) -> Ints:
        """Returns another order, which may suit the plan's quantities or some near them."""
        return self.order(self.undecided, jittered(plan.quantity, rng))


def below_makespan(paths: Floats) -> Floats:
    """Returns rows which say that the makespan is at least each path's times per unit, times the quantities."""
    rows = np.full((len(paths), paths.shape[1] + 1), -1.0)
    rows[:, :-1] = paths
    return rows


def jittered(quantity: Floats, rng: random.Random) -> Floats:
    """Makes each lot a little larger or smaller, and gives each lot that is not made a small size."""
    spread = rng.choice(_JITTER_SPREADS)
    array_rng = np.random.default_rng(rng.getrandbits(32))
    typical = quantity.mean() or 1.0
    small = typical * spread * array_rng.random(len(quantity)) ** _NEW_LOT_SKEW
    scaled = quantity * np.exp(spread * array_rng.normal(size=len(quantity)))
    return np.where(quantity > 0, scaled, small)
