"""A lot sizing problem on its grids: all that the searches and the model know of it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.lot_sizing.arrays import DemandArrays, PlantArrays, fill_rooms


@dataclass(frozen=True)
class Instance:
    """An Instance is a lot sizing problem in whole steps, with the grids that lead back to the caller's units."""

    plant: PlantArrays
    demand: DemandArrays
    step: Fraction
    """One step of quantity, in the caller's unit."""
    money: Grid
    time: Grid
    most_cost: int
    """No plan costs more steps of money than this."""
    most_time: int
    """No plan has more steps of setup time than this."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of machines, items and periods."""
        machines, items, periods = self.plant.step_cost.shape
        return machines, items, periods

    @cached_property
    def rooms(self) -> Ints:
        """The largest useful lot when there is no changeover, by machine, item and period."""
        rooms = np.zeros(self.shape, dtype=np.int64)
        fill_rooms(self.plant, rooms)
        return rooms

    def values(self, cost: int, setup_time: int) -> Values:
        return {Metric.TOTAL_COST: self.money.value(cost), Metric.TOTAL_SETUP_TIME: self.time.value(setup_time)}

    def restricted(self, allowed: Flags) -> Self:
        """Returns the instance in which a machine makes only the items that are `allowed`, by machine and item."""
        largest_lot = np.where(allowed, self.plant.largest_lot, 0)
        return replace(self, plant=self.plant._replace(largest_lot=largest_lot))

    def with_due(self, due: Ints) -> Self:
        """Returns the instance in which only so much is due. Lateness that was not allowed before costs nothing."""
        due = np.maximum.accumulate(due, axis=1)
        punctual = (due == self.demand.need).all(axis=1)
        return replace(self, demand=self.demand._replace(due=due, punctual=punctual))
