"""Chooses the steps in which a plant's times, money and weights are counted. `sizes` does so for batch sizes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shopwright_server.engine.grid import Grid, choose_grid
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults, shown
from shopwright_server.plant.breaks import Breaks
from shopwright_server.problems.make_and_pack.data import FIELD, PackData
from shopwright_server.problems.make_and_pack.horizon import EARLINESS, worst_total
from shopwright_server.problems.make_and_pack.sizes import Sizes

DUE_DATED = EARLINESS | {Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.TARDY_JOBS}
WEIGHTED = (DUE_DATED - {Metric.MAX_TARDINESS}) | {Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_FLOW_TIME}

# A grid's span has at most this many steps, so that a float holds each count of them exactly.
_MOST_STEPS = 2**52


@dataclass(frozen=True)
class Grids:
    """Grids are the steps of time, money and weight. One that no metric in use needs has the step 1."""

    time: Grid
    money: Grid
    weight: Grid


def choose_grids(
    plant: PackData,
    sizes: Sizes,
    horizon: float,
    capacity: int,
    breaks: list[Breaks],
    in_use: frozenset[Metric],
    faults: Faults,
) -> Grids:
    """A number that no metric in use depends on has no say in the grids."""
    time = _time_grid(plant, sizes, horizon, breaks, in_use, faults)

    money = Grid("money", Fraction(1))
    if Metric.TOTAL_COST in in_use:
        money = _money_grid(plant, sizes, capacity, faults)

    weight = Grid("weight", Fraction(1))
    if in_use & WEIGHTED:
        weights = [order.weight for order in plant.orders]
        weight = _grid("weight", weights, math.fsum(weights), faults)
    return Grids(time, money, weight)


def shown_step(grid: Grid) -> str:
    return shown(float(grid.step))


def _time_grid(
    plant: PackData, sizes: Sizes, horizon: float, breaks: list[Breaks], in_use: frozenset[Metric], faults: Faults
) -> Grid:
    durations = _mode_amounts(sizes, plant.modes.fixed_time, plant.modes.unit_time)
    durations += [changeover.duration for table in plant.setup_tables for changeover in table.changeovers]

    dues = [order.due for order in plant.orders if order.due and in_use & DUE_DATED]
    windows = [moment for order in plant.orders for moment in (order.release, order.deadline) if moment]
    break_edges = [edge for distinct in set(breaks) for span in distinct.spans for edge in span if edge > 0]
    moments = [moment for moment in (*dues, *windows, *break_edges) if moment <= horizon]

    # A due date may lie further in the past than the horizon lies in the future.
    span = max([horizon, *(-due for due in dues)])
    return _grid("time", durations, span, faults, moments)


def _money_grid(plant: PackData, sizes: Sizes, capacity: int, faults: Faults) -> Grid:
    modes = plant.modes
    setup_costs = [changeover.cost for table in plant.setup_tables for changeover in table.changeovers]
    most = worst_total(plant, sizes, modes.fixed_cost, modes.unit_cost, max(setup_costs, default=0.0), capacity)
    costs = _mode_amounts(sizes, modes.fixed_cost, modes.unit_cost) + setup_costs
    return _grid("money", costs, most, faults)


def _mode_amounts(sizes: Sizes, fixed: Floats, per_unit: Floats) -> list[float]:
    """Lists the distinct times or costs of the usable modes: those per batch, and those per step of batch size."""
    usable = sizes.largest > 0
    per_size_step = per_unit * sizes.steps
    return [*np.unique(fixed[usable]).tolist(), *np.unique(per_size_step[usable]).tolist()]


def _grid(name: str, amounts: list[float], span: float, faults: Faults, moments: Iterable[float] = ()) -> Grid:
    """The grid holds all the numbers exactly if it can. Otherwise the smallest of `amounts` sets its precision."""
    smallest = min(filter(None, amounts), default=1.0)
    grid = choose_grid(name, [*amounts, *moments], span=span, smallest=smallest, most_steps=_MOST_STEPS)
    if grid is None:
        spread = f"amounts of {name} run from {shown(smallest)} to {shown(span)}, too far apart to count exactly"
        faults.error(f"{FIELD}.orders", f"{spread}; leave out the extreme ones, or give a larger batch_step")
        return Grid(name, Fraction(1))
    if not grid.exact:
        faults.warn(FIELD, f"amounts of {name} are rounded, on the safe side, to steps of {shown_step(grid)}")
    return grid
