"""A valid lot sizing problem, as arrays in the caller's own units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Flags, Floats, Ints


@dataclass(frozen=True)
class LotSizingData:
    """LotSizingData holds the request's numbers before they are put on grids.

    Axes go machine, item, period, in that order. Changeovers are laid out as in `PlantArrays`.
    """

    step: float
    """Every lot is a whole multiple of this quantity."""
    keeps_setup: bool
    demand: Floats
    initial_stock: Floats
    holding_cost: Floats
    backlog_cost: Floats
    may_be_late: Flags
    capacity: Floats
    initial_item: Ints
    makes: Flags
    """By machine and item: whether the machine can make the item."""
    unit_time: Floats
    unit_cost: Floats
    setup_cost: Floats
    changeover_at: NDArray[np.int32]
    first_varying: int
    changeover_time: Floats
    changeover_cost: Floats

    def changeover_times(self, pick: Callable[..., Floats]) -> Floats:
        """Returns the times by entry, where a changeover's first has the `np.min` or `np.max` of all its periods."""
        periods = self.capacity.shape[1]
        times = self.changeover_time.copy()
        times[self.first_varying :: periods] = pick(times[self.first_varying :].reshape(-1, periods), axis=1)
        return times
