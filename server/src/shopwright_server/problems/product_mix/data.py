"""Holds a product mix as numbers, and a plan for it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.linear import FIT

_MINIMUM_NOISE = 1e-15
"""A minimum that passes a whole number by this share, which is a float's last few bits, is not rounded up further."""
_MOST_UNIT_NOISE = 1e-3
"""At most this part of a unit counts as float noise. Without a cap, a share of a huge quantity would be whole units."""


@dataclass(frozen=True, eq=False)
class MixData:
    """MixData is a product mix in the caller's units, as arrays.

    Each product is one lot. Lot j's operation on machine k has the number j * machines + k. An operation is real unless
    its lot skips the machine.
    """

    open_shop: bool
    machines: tuple[str, ...]
    """These are the ids of the machines on which some product takes time."""
    times: Floats
    """This is the time per unit, by lot and machine. Columns of zeros make it at least two machines wide."""
    income: Floats
    """This is the income per unit, by lot."""
    usage: Floats
    """This is the usage per unit, by resource and lot."""
    capacity: Floats
    min_quantity: Floats
    max_quantity: Floats
    """It is infinite where the caller gave none."""
    whole: Flags
    """This says which lots are made in whole units."""
    fallback_limit: Floats
    """For a lot that neither a resource nor `max_quantity` bounds, no plan of interest exceeds this quantity."""

    @cached_property
    def least(self) -> Floats:
        """This is each lot's lower bound: its minimum, rounded up where units are whole."""
        return np.where(self.whole, np.ceil(self.min_quantity * (1 - _MINIMUM_NOISE)), self.min_quantity)

    @cached_property
    def own_limit(self) -> Floats:
        """This is what the resources and `max_quantity` allow of each product alone."""
        unlimited = np.full_like(self.usage, math.inf)
        by_resource = np.divide(self.capacity[:, None], self.usage, out=unlimited, where=self.usage > 0)
        return np.asarray(np.vstack([by_resource, self.max_quantity]).min(axis=0))

    @cached_property
    def most(self) -> Floats:
        """This is each lot's upper bound.

        It is never below `least`: where the two clash, `obvious_conflict` or a limit of the goal says so.
        """
        limit = np.where(np.isfinite(self.own_limit), self.own_limit, self.fallback_limit)
        rounded_down = np.where(self.whole, whole_below(limit), limit)
        return np.maximum(rounded_down, self.least)

    def durations(self, quantity: Floats) -> Floats:
        """Returns the duration of each operation, by its number."""
        return (self.times * quantity[:, None]).ravel()

    def in_sequence(self, lots: Ints) -> Ints:
        """Returns the real operations of a flow shop that takes the lots in this sequence."""
        machines = self.times.shape[1]
        operations = lots[:, None] * machines + np.arange(machines)
        return self.real(operations.ravel())

    def real(self, operations: Ints) -> Ints:
        """Leaves out the operations whose lot skips the machine."""
        return operations[self.times.ravel()[operations] > 0]


@dataclass(frozen=True, eq=False)
class MixPlan:
    """A MixPlan gives each lot's quantity and an order of operations, from which all times follow."""

    quantity: Floats
    order: Ints
    """It lists every real operation, also of lots that are not made. Each starts as soon as those before it allow."""


def whole_below(numbers: Floats) -> Floats:
    """Rounds down but forgives float noise, so that 0.3 / 0.1 gives 3 though floats make it a little less."""
    return np.floor(numbers + np.minimum(numbers * FIT, _MOST_UNIT_NOISE))
