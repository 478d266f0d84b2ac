"""A valid lot sizing problem, as arrays in the caller's own units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Flags, Floats, Ints


@dataclass(frozen=True)
class LotSizingData:
    """Arrays go by machine, item and period, in that order. Changeovers are laid out as in `PlantArrays`."""

    step: float
    keeps_setup: bool
    demand: Floats
    initial_stock: Floats
    holding_cost: Floats
    backlog_cost: Floats
    may_be_late: Flags
    capacity: Floats
    initial_item: Ints
    makes: Flags
    unit_time: Floats
    unit_cost: Floats
    setup_cost: Floats
    changeover_at: NDArray[np.int32]
    first_varying: int
    changeover_time: Floats
    changeover_cost: Floats
