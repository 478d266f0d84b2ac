"""A master schedule in whole steps of its grids, for kernels and models. Periods count as in `data`."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints


class MasterArrays(NamedTuple):
    """MasterArrays holds the fields of `MasterData` in whole steps of their grids."""

    load: Ints
    lots: Ints
    quantity: Ints
    """It is all 0, like `buffer`, when the buffer can never fill."""
    weight: Ints
    earliest: Ints
    """The first period from its arrival that could hold the order; the horizon when none can."""
    due: Ints
    time: Ints
    machines: Ints
    buffer: int
    horizon: int
    """The number of periods. As a period, it stands for being unscheduled."""


class Windows(NamedTuple):
    """Windows holds the first and last period that a search may give each order."""

    first: Ints
    last: Ints


def home_periods(arrays: MasterArrays, windows: Windows) -> Ints:
    """Returns each order's home: the period of its window that is nearest to its due date, in the horizon if it can."""
    last_in_horizon = np.minimum(windows.last, arrays.horizon - 1)
    return np.maximum(np.minimum(arrays.due, last_in_horizon), windows.first)


def order_sizes(arrays: MasterArrays) -> Floats:
    """Returns the largest share that each order takes of an average period at any stage."""
    capacity = np.maximum(arrays.time.mean(axis=0) * arrays.machines, 1.0)
    sizes: Floats = (arrays.load / capacity).max(axis=1)
    return sizes


def lots_may_bind(arrays: MasterArrays) -> bool:
    """Returns False when every order's own lots can carry its load, so that the lot limit holds in every plan."""
    shortest_time = np.where(arrays.time > 0, arrays.time, arrays.time.max()).min(axis=0)
    exceeds_own_lots = arrays.load > arrays.lots * shortest_time
    return bool((exceeds_own_lots & (arrays.lots < arrays.machines)).any())
