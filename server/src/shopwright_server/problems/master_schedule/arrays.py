"""A master schedule in whole steps of its grids, for kernels and models. Periods count as in `data`."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints


class MasterArrays(NamedTuple):
    """`MasterData` in whole steps of its grids, for kernels and models."""

    load: Ints
    lots: Ints
    quantity: Ints
    """All 0, like `buffer`, when the buffer can never fill."""
    weight: Ints
    earliest: Ints
    """The first period from its arrival that could hold the order; the horizon when none can."""
    due: Ints
    time: Ints
    machines: Ints
    buffer: int
    horizon: int


class Windows(NamedTuple):
    """The first and last period that a search may give each order."""

    first: Ints
    last: Ints


def home_periods(arrays: MasterArrays, windows: Windows) -> Ints:
    """For each order, the period of its window that is nearest to its due date, and in the horizon if possible."""
    return np.maximum(np.minimum(arrays.due, np.minimum(windows.last, arrays.horizon - 1)), windows.first)


def order_sizes(arrays: MasterArrays) -> Floats:
    """The largest share that each order takes of an average period at any stage."""
    capacity = np.maximum(arrays.time.mean(axis=0) * arrays.machines, 1.0)
    sizes: Floats = (arrays.load / capacity).max(axis=1)
    return sizes


def lots_may_bind(arrays: MasterArrays) -> bool:
    """False when every order's own lots can carry its load, so that the lot limit holds in every plan."""
    shortest = np.where(arrays.time > 0, arrays.time, arrays.time.max()).min(axis=0)
    return bool(((arrays.load > arrays.lots * shortest) & (arrays.lots < arrays.machines)).any())
