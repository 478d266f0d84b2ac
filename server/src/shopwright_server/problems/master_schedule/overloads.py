"""Finds spans of periods in which the orders that must be made there do not fit a stage."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.plant.overload import Demand, find_overload
from shopwright_server.problems.master_schedule.arrays import Windows
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.grids import with_noise

_MOST_PER_PERIOD = 3
"""Orders are counted of which a period holds only one, two, and so on up to this many. Smaller ones pack well."""


class Overload(NamedTuple):
    """An Overload is a span of periods in which some orders need more of one stage than it has."""

    stage: int
    first: int
    last: int
    larger_than: float
    """If above 0, the amounts count the orders that take more time than this. Otherwise they are working time."""
    orders: Ints
    """These come with the largest amount first."""
    amounts: Floats
    available: float
    accepted: float
    """This is what is available, with the noise that the checker allows."""


def overloads(data: MasterData, windows: Windows, orders: Ints) -> Iterator[Overload]:
    """Yields the worst overload of each stage, by working time and then by the number of large orders."""
    capacities = data.time * data.machines
    for stage, capacity in enumerate(capacities.T):
        yield from _worst(stage, 0.0, windows, orders, data.load[:, stage], capacity)

    # An order is made whole, so large ones may not fit although their work does.
    for per_period in range(1, _MOST_PER_PERIOD + 1):
        for stage, capacity in enumerate(capacities.T):
            is_large = data.load[:, stage] * (per_period + 1) > with_noise(capacity).max()
            places = np.where(capacity > 0, float(per_period), 0.0)
            size = capacity.max() / (per_period + 1)
            yield from _worst(stage, size, windows, orders, is_large.astype(np.float64), places)


def _worst(
    stage: int, larger_than: float, windows: Windows, orders: Ints, amounts: Floats, capacity: Floats
) -> Iterator[Overload]:
    first, last = windows
    orders = orders[amounts[orders] > 0]
    # Orders with the same first and last period make one demand, since a large plant has few such pairs.
    horizon = len(capacity)
    pairs, pair_of = np.unique(first[orders] * horizon + last[orders], return_inverse=True)
    totals = zip(pairs.tolist(), np.bincount(pair_of, amounts[orders]).tolist(), strict=True)
    demands = [Demand(pair // horizon, pair % horizon + 1, total) for pair, total in totals]
    supply = [0.0, *with_noise(capacity).cumsum().tolist()]

    if found := find_overload(demands, lambda period: supply[int(period)]):
        start = int(found.start)
        end = int(found.end)
        within = orders[(first[orders] >= start) & (last[orders] < end)]
        within = within[np.argsort(-amounts[within], kind="stable")]
        available = math.fsum(capacity[start:end])
        yield Overload(stage, start, end - 1, larger_than, within, amounts[within], available, found.available)
