"""Turns a shop's numbers into whole steps, each in the direction that is safe."""

from collections.abc import Callable

import numpy as np

from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Floats
from shopwright_server.plant.breaks import slack
from shopwright_server.problems.shop.grids import Grids

ToSteps = Callable[[float], int]

_MOST_STEPS_BACK = 5e17
"""A time in the distant past is cut to so many steps before 0, so that a few of them still add up within 64 bits."""


class Rounding:
    """A Rounding puts numbers on a shop's grids so that each plan in steps fits the true data.

    A loose one swaps up and down, so that no plan of the true data is lost. To see that, round each start of a true
    plan down. No end then comes later than it did, and none comes more than `drift` steps earlier.
    """

    def __init__(self, grids: Grids, latest: float, *, loose: bool, tolerance: float = 0.0, drift: int = 0) -> None:
        """Any time after `latest` is as good as never. Durations are cut by the checker's `tolerance`."""
        self._grids = grids
        self.loose = loose
        self.time = grids.time
        self._earliest = -_MOST_STEPS_BACK * float(grids.time.step)
        self._latest = latest
        self._tolerance = tolerance
        self.drift = drift

        time = grids.time
        self.up: ToSteps = time.down if loose else time.up
        self.down: ToSteps = time.up if loose else time.down

        resource = grids.resource or time
        self._amount: ToSteps = resource.down if loose else resource.up
        self.capacity: ToSteps = resource.up if loose else resource.down

    def clamped(self, to_steps: ToSteps, time: float) -> int:
        """A time far past the horizon, as callers give for "never", must not overflow."""
        return to_steps(max(min(time, self._latest), self._earliest))

    def duration(self, duration: float) -> int:
        """Work that takes any time takes a step, or it would stop occupying its machine."""
        return max(self.clamped(self.up, duration - self._tolerance), 1) if duration else 0

    def need(self, amount: float, capacity: float) -> int:
        """A need that fits its resource still does in steps, where it then takes all of it."""
        steps = self._amount(amount)
        return min(steps, self.capacity(capacity)) if amount <= capacity + 2 * slack(capacity) else steps

    def weight(self, weight: float) -> float:
        return self._value(self._grids.weight, weight) if self._grids.weight else 1.0

    def cost(self, cost: float) -> float:
        return self._value(self._grids.cost, cost) if self._grids.cost else 0.0

    def changeover_costs(self, costs: Floats) -> Floats:
        if not self._grids.cost:
            return np.round(costs)
        return self._grids.cost.count(costs, up=not self.loose).astype(np.float64)

    def _value(self, grid: Grid, number: float) -> int:
        if grid.exact:
            return grid.nearest(number)
        return grid.down(number) if self.loose else grid.up(number)
