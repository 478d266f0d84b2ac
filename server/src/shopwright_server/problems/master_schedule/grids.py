"""Counts a request's times, quantities and weights in whole steps."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shopwright_server.engine.grid import Grid, choose_grid
from shopwright_server.engine.kernels import Floats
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
    farthest_from_due = len(time) + 1 + int(np.abs(data.due).max())
    grids = Grids(
        time=_grid("time", np.append(load, time), most_time, faults),
        quantity=_grid("quantity", np.append(quantity, buffer), quantity.sum(), faults),
        weight=_grid("weight", data.weight, data.weight.sum() * farthest_from_due, faults),
    )
    faults.raise_errors()
    return grids


def count_in_steps(data: MasterData, grids: Grids, *, loose: bool = False) -> MasterArrays:
    """Rounds so that every plan fits the true numbers or, if `loose`, so that no plan of theirs is lost."""
    load, time = _times(data)
    quantity, buffer = _quantities(data)
    arrays = MasterArrays(
        load=grids.time.count(load, up=not loose),
        lots=data.lots,
        quantity=grids.quantity.count(quantity, up=not loose),
        weight=grids.weight.count(data.weight, up=not loose),
        earliest=data.arrival,
        due=data.due,
        time=grids.time.count(time, up=loose),
        machines=data.machines,
        buffer=grids.quantity.up(buffer) if loose else grids.quantity.down(buffer),
        horizon=len(time),
    )
    usable_machines = np.minimum(arrays.lots.sum(axis=0), arrays.machines)
    return arrays._replace(earliest=first_fits(arrays, usable_machines))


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


def _grid(name: str, numbers: Floats, span: float, faults: Faults) -> Grid:
    positive = np.unique(numbers[numbers > 0]).tolist() or [1.0]
    grid = choose_grid(name, positive, span=float(span), smallest=positive[0], most_steps=_MOST_STEPS)
    field = f"{FIELD}.orders"
    if grid is None:
        fault = f"{name} values from {shown(positive[0])} to a total of {shown(span)} are too far apart to count"
        faults.error(field, f"{fault}; raise the smallest or lower the largest")
    elif not grid.exact:
        faults.warn(field, f"each {name} is rounded to a multiple of {shown(float(grid.step))}, on the safe side")
    return grid or Grid(name, Fraction(1))
