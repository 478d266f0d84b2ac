"""Counts a request's times, quantities and weights in whole steps."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from shopwright_server.engine.fine_grid import fine_grid
from shopwright_server.engine.goal import ABSOLUTE_EPSILON, RELATIVE_EPSILON, epsilon
from shopwright_server.engine.grid import Grid, choose_grid
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.faults import Faults, shown
from shopwright_server.problems.master_schedule.arrays import MasterArrays
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.read import FIELD
from shopwright_server.problems.master_schedule.search.construct import first_fits

_MOST_STEPS = 2**48
"""A total may have this many steps, which leaves room in CP-SAT's 64 bits for a sum over every period of an order."""


@dataclass(frozen=True)
class Grids:
    """Grids holds the steps in which working times, quantities and the orders' weights are counted."""

    time: Grid
    quantity: Grid
    weight: Grid


def choose_grids(data: MasterData, faults: Faults) -> Grids:
    load, time = _times(data)
    quantity, buffer = _quantities(data)
    most_time = max(load.sum(axis=0).max(), (time * data.machines).max())
    grids = Grids(
        time=_capacity_grid("time", np.append(load, time), most_time, ABSOLUTE_EPSILON * data.machines.max(), faults),
        quantity=_capacity_grid("quantity", np.append(quantity, buffer), quantity.sum(), ABSOLUTE_EPSILON, faults),
        weight=_grid("weight", data.weight, _most_weight(data), faults),
    )
    faults.raise_errors()
    if not grids.weight.exact:
        step = shown(float(grids.weight.step))
        faults.warn(f"{FIELD}.orders", f"the search rounds each weight up to a multiple of {step}")
    return grids


def with_fine_weights(data: MasterData, grids: Grids) -> Grids:
    """Returns the grids for proofs, where the search's grid rounds the weights."""
    weight = fine_grid("weight", smallest=_positive(data.weight)[0], span=_most_weight(data), most_steps=_MOST_STEPS)
    return replace(grids, weight=weight)


def count_in_steps(data: MasterData, grids: Grids, *, loose: bool = False) -> MasterArrays:
    """Rounds times and quantities so that no plan is lost. Weights are rounded up or, if `loose`, down."""
    load, time = _times(data)
    quantity, buffer = _quantities(data)
    arrays = MasterArrays(
        load=grids.time.count(load, up=False),
        lots=data.lots,
        quantity=grids.quantity.count(quantity, up=False),
        weight=grids.weight.count(data.weight, up=not loose),
        earliest=data.arrival,
        due=data.due,
        time=_count_capacity(grids.time, time),
        machines=data.machines,
        buffer=int(_count_capacity(grids.quantity, np.array([buffer]))[0]),
        horizon=len(time),
    )
    usable_machines = np.minimum(arrays.lots.sum(axis=0), arrays.machines)
    return arrays._replace(earliest=first_fits(arrays, usable_machines))


def with_noise(capacity: Floats) -> Floats:
    """Returns the most that the checker lets into each capacity."""
    return np.where(capacity > 0, capacity * (1 + RELATIVE_EPSILON) + ABSOLUTE_EPSILON, 0.0)


def _count_capacity(grid: Grid, capacity: Floats) -> Ints:
    return grid.count(capacity if grid.exact else with_noise(capacity), up=True)


def _most_weight(data: MasterData) -> float:
    farthest_from_due = len(data.time) + 1 + int(np.abs(data.due).max())
    return float(data.weight.sum() * farthest_from_due)


def _times(data: MasterData) -> tuple[Floats, Floats]:
    """Returns the loads and the working times, which are cut off at twice all the work that there is.

    Time beyond that work changes nothing, so a huge number for "no limit" is welcome.
    """
    return data.load, np.minimum(data.time, np.ceil(2 * data.load.sum(axis=0)))


def _quantities(data: MasterData) -> tuple[Floats, float]:
    """Returns the quantities and the buffer's capacity. They are 0, and need no precision, if it can never fill."""
    if data.buffer >= data.quantity.sum():
        return np.zeros_like(data.quantity), 0.0
    return data.quantity, data.buffer


def _capacity_grid(name: str, numbers: Floats, span: float, most_noise: float, faults: Faults) -> Grid:
    """An exact grid serves only if the checker refuses an excess of one step. Others are fine, to misjudge little."""
    grid = _grid(name, numbers, span, faults)
    if grid.exact and grid.step > 2 * epsilon(span):
        return grid
    return fine_grid(name, smallest=_positive(numbers)[0], span=span + most_noise, most_steps=_MOST_STEPS)


def _grid(name: str, numbers: Floats, span: float, faults: Faults) -> Grid:
    positive = _positive(numbers)
    grid = choose_grid(name, positive, span=float(span), smallest=positive[0], most_steps=_MOST_STEPS)
    if grid is None:
        fault = f"{name} values from {shown(positive[0])} to a total of {shown(span)} are too far apart to count"
        faults.error(f"{FIELD}.orders", f"{fault}; raise the smallest or lower the largest")
    return grid or Grid(name, Fraction(1))


def _positive(numbers: Floats) -> list[float]:
    """Returns the distinct numbers above 0 in rising order, or 1 if there are none."""
    return np.unique(numbers[numbers > 0]).tolist() or [1.0]
