"""A product mix as numbers, and a plan for it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.linear import FIT


@dataclass(frozen=True, eq=False)
class MixData:
    """Each product is one lot. Lot j's operation on machine k has the number j * machines + k."""

    open_shop: bool
    machines: tuple[str, ...]
    """Those on which some product takes time."""
    times: Floats
    """Per unit, by lot and machine. Idle columns make it at least two machines wide."""
    income: Floats
    usage: Floats
    """Per unit, by resource and lot."""
    capacity: Floats
    min_quantity: Floats
    max_quantity: Floats
    """Infinity where not given."""
    whole: Flags
    last_resort: Floats
    """For a lot that neither a resource nor `max_quantity` bounds: a quantity that no plan of interest exceeds."""

    @cached_property
    def least(self) -> Floats:
        return np.where(self.whole, np.ceil(self.min_quantity * (1 - 1e-15)), self.min_quantity)

    @cached_property
    def own_limit(self) -> Floats:
        """What the resources and `max_quantity` allow of each product alone."""
        allowed = np.divide(
            self.capacity[:, None], self.usage, np.full_like(self.usage, math.inf), where=self.usage > 0
        )
        return np.asarray(np.vstack([allowed, self.max_quantity]).min(axis=0))

    @cached_property
    def most(self) -> Floats:
        """Never below `least`: where the two clash, `obvious_conflict` or a limit of the goal says so."""
        most = np.where(np.isfinite(self.own_limit), self.own_limit, self.last_resort)
        return np.maximum(np.where(self.whole, whole_below(most), most), self.least)

    def durations(self, quantity: Floats) -> Floats:
        """By operation."""
        return (self.times * quantity[:, None]).ravel()

    def in_sequence(self, lots: Ints) -> Ints:
        """The operations of a flow shop that takes the lots in this sequence."""
        machines = self.times.shape[1]
        return self.real((lots[:, None] * machines + np.arange(machines)).ravel())

    def real(self, operations: Ints) -> Ints:
        """Without those whose lot skips the machine."""
        return operations[self.times.ravel()[operations] > 0]


@dataclass(frozen=True, eq=False)
class MixPlan:
    quantity: Floats
    order: Ints
    """Every real operation, also of lots that are not made. Each starts as soon as those before it allow."""


def whole_below(numbers: Floats) -> Floats:
    """0.3 / 0.1 is 3, though floats make it a little less."""
    return np.floor(numbers + np.minimum(numbers * FIT, 1e-3))
