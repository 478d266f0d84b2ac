"""Turns a shop's numbers into whole steps, each in the direction that is safe."""

from collections.abc import Callable

import numpy as np

from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Floats
from shopwright_server.problems.shop.grids import Grids

ToSteps = Callable[[float], int]

_MOST_STEPS_BACK = 5e17
"""A time in the distant past is cut to so many steps before 0, so that a few of them still add up within 64 bits."""

_STEP_TOLERANCE = 1e-6
"""A cost that float noise has left this little below a whole step still counts as that step."""


class Rounding:
    """A Rounding puts numbers on a shop's grids so that each plan in steps fits the true data.

    A loose one swaps up and down, and rounds weights and costs down, so that no plan of the true data is lost.
    """

    def __init__(self, grids: Grids, latest: float, *, loose: bool) -> None:
        """Any time after `latest` is as good as never."""
        self._grids = grids
        self.loose = loose
        self.time = grids.time
        self._earliest = -_MOST_STEPS_BACK * float(grids.time.step)
        self._latest = latest

        time = grids.time
        self.up: ToSteps = time.down if loose else time.up
        self.down: ToSteps = time.up if loose else time.down

        resource = grids.resource or time
        self.need: ToSteps = resource.down if loose else resource.up
        self.capacity: ToSteps = resource.up if loose else resource.down

    def clamped(self, to_steps: ToSteps, time: float) -> int:
        """A time far past the horizon, as callers give for "never", must not overflow."""
        return to_steps(max(min(time, self._latest), self._earliest))

    def duration(self, duration: float) -> int:
        """Work that takes any time takes a step, or it would stop occupying its machine."""
        return max(self.clamped(self.up, duration), 1) if duration else 0

    def weight(self, weight: float) -> float:
        return self._value(self._grids.weight, weight) if self._grids.weight else 1.0

    def cost(self, cost: float) -> float:
        return self._value(self._grids.cost, cost) if self._grids.cost else 0.0

    def changeover_costs(self, costs: Floats) -> Floats:
        step = float(self._grids.cost.step) if self._grids.cost else 1.0
        offset = _STEP_TOLERANCE if self.loose else 0.5
        return np.floor(costs / step + offset)

    def _value(self, grid: Grid, number: float) -> int:
        return grid.down(number) if self.loose else grid.nearest(number)
