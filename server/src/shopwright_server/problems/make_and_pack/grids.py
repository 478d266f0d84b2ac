"""Chooses the steps in which a plant's times, money and weights are counted. `sizes` does so for batch sizes."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.grid import Grid, as_fraction, choose_grid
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
# On a relaxation's grids a metric has at most this many steps, which leaves room below the limit on a model's sums.
_MOST_FINE_STEPS = 2**49
# Its times have at most this many, since a model's horizon times its literals is limited too.
_MOST_FINE_TIME_STEPS = 2**44
# A search's time grid may be this many times finer than rounding needs. A still finer one would slow CP-SAT down.
_MOST_REFINEMENT = 1000
# A model is taken to have so many more batches of each order than it needs.
_SPARE_BATCHES = 8


@dataclass(frozen=True)
class Grids:
    """Grids are the steps of time, money and weight. One that no metric in use needs has the step 1."""

    time: Grid
    money: Grid
    weight: Grid


class _Numbers(NamedTuple):
    """Numbers are all that one grid should hold."""

    name: str
    amounts: list[float]
    """The smallest of these sets the precision of a grid that rounds."""
    span: float
    """The largest value to be counted."""
    moments: list[float]


class GridChooser:
    """A GridChooser knows a plant's numbers. One that no metric in use depends on has no say in the grids."""

    def __init__(
        self,
        plant: PackData,
        sizes: Sizes,
        horizon: float,
        capacity: int,
        breaks: list[Breaks],
        in_use: frozenset[Metric],
    ) -> None:
        self._plant = plant
        self._sizes = sizes
        self._times = _times(plant, sizes, horizon, breaks, in_use)
        self._costs = _costs(plant, sizes, capacity) if Metric.TOTAL_COST in in_use else _Numbers("money", [], 0.0, [])
        weights = [order.weight for order in plant.orders] if in_use & WEIGHTED else []
        self._weights = _Numbers("weight", weights, math.fsum(weights), [])

    def for_search(self, faults: Faults) -> Grids:
        """A time grid that rounds still holds the simplest fractions, which are the likeliest to fill a shift."""
        time, money, weight = (_grid(numbers, faults) for numbers in (self._times, self._costs, self._weights))
        if not time.exact:
            most_per_unit = min(float(_MOST_REFINEMENT / time.step), self._most_steps_per_time_unit(weight))
            time = _finer(time, self._times, most_per_unit, least_per_unit=float(1 / time.step))
        for grid in (time, money, weight):
            if not grid.exact:
                message = f"amounts of {grid.name} are rounded, on the safe side, to steps of {shown_step(grid)}"
                faults.warn(FIELD, message)
        return Grids(time, money, weight)

    def for_relaxation(self, faults: Faults, *, between_steps: bool) -> Grids:
        """Grids that round get as fine as the models can count, and so does time if plans may lie `between_steps`."""
        time, money, weight = (_grid(numbers, faults) for numbers in (self._times, self._costs, self._weights))
        if between_steps or not time.exact:
            time = _finer(time, self._times, self._most_steps_per_time_unit(weight))
        if not money.exact:
            modes = self._plant.modes
            most_cost = self._costs.span + self._in_all_modes(modes.fixed_cost, modes.unit_cost)
            money = _finer(money, self._costs, _MOST_FINE_STEPS / most_cost)
        if not weight.exact:
            weight = _finer(weight, self._weights, _MOST_FINE_STEPS * time.step / (self._longest * self._total_weight))
        return Grids(time, money, weight)

    def _most_steps_per_time_unit(self, weight: Grid) -> float:
        weight_steps = max(self._total_weight / weight.step, 1.0)
        return min(_MOST_FINE_TIME_STEPS, _MOST_FINE_STEPS / weight_steps) / self._longest

    @cached_property
    def _longest(self) -> float:
        """The latest time that a model counts to."""
        modes = self._plant.modes
        return 2 * self._times.span + self._in_all_modes(modes.fixed_time, modes.unit_time)

    @cached_property
    def _total_weight(self) -> float:
        """The weight of all the batches in a model."""
        orders = self._sizes.orders
        batches = [min(order.most, order.fewest + _SPARE_BATCHES) + 1 for order in orders]
        return float(np.dot(self._weights.amounts or [1.0] * len(orders), batches))

    def _in_all_modes(self, fixed: Floats, per_unit: Floats) -> float:
        """The load model's sums run over all modes of all orders, each with as many batches as it can have."""
        most_batches = np.array([order.most for order in self._sizes.orders], dtype=float)[:, None, None]
        quantities = np.array([order.quantity for order in self._plant.orders])[:, None, None]
        return float(((fixed * most_batches + per_unit * quantities) * (self._sizes.largest > 0)).sum())


def shown_step(grid: Grid) -> str:
    return shown(float(grid.step))


def _times(plant: PackData, sizes: Sizes, horizon: float, breaks: list[Breaks], in_use: frozenset[Metric]) -> _Numbers:
    durations = _mode_amounts(sizes, plant.modes.fixed_time, plant.modes.unit_time)
    durations += [changeover.duration for table in plant.setup_tables for changeover in table.changeovers]

    dues = [order.due for order in plant.orders if order.due and in_use & DUE_DATED]
    windows = [moment for order in plant.orders for moment in (order.release, order.deadline) if moment]
    break_edges = [edge for distinct in set(breaks) for span in distinct.spans for edge in span if edge > 0]
    moments = [moment for moment in (*dues, *windows, *break_edges) if moment <= horizon]

    # A due date may lie further in the past than the horizon lies in the future.
    span = max([horizon, *(-due for due in dues)])
    return _Numbers("time", durations, span, moments)


def _costs(plant: PackData, sizes: Sizes, capacity: int) -> _Numbers:
    modes = plant.modes
    setup_costs = [changeover.cost for table in plant.setup_tables for changeover in table.changeovers]
    most = worst_total(plant, sizes, modes.fixed_cost, modes.unit_cost, max(setup_costs, default=0.0), capacity)
    return _Numbers("money", _mode_amounts(sizes, modes.fixed_cost, modes.unit_cost) + setup_costs, most, [])


def _mode_amounts(sizes: Sizes, fixed: Floats, per_unit: Floats) -> list[float]:
    """Lists the distinct times or costs of the usable modes: those per batch, and those per step of batch size."""
    usable = sizes.largest > 0
    per_size_step = per_unit * sizes.steps
    return [*np.unique(fixed[usable]).tolist(), *np.unique(per_size_step[usable]).tolist()]


def _grid(numbers: _Numbers, faults: Faults) -> Grid:
    """The grid holds all the numbers exactly if it can."""
    name, amounts, span, moments = numbers
    smallest = min(filter(None, amounts), default=1.0)
    grid = choose_grid(name, [*amounts, *moments], span=span, smallest=smallest, most_steps=_MOST_STEPS)
    if grid is None:
        spread = f"amounts of {name} run from {shown(smallest)} to {shown(span)}, too far apart to count exactly"
        faults.error(f"{FIELD}.orders", f"{spread}; leave out the extreme ones, or give a larger batch_step")
        return Grid(name, Fraction(1))
    return grid


def _finer(grid: Grid, numbers: _Numbers, most_per_unit: float, least_per_unit: float = math.inf) -> Grid:
    """A grid that holds as many numbers as it can in so many steps per unit: moments, then the simplest fractions.

    Its steps are then divided until there are `least_per_unit`, or no more fit. It is never coarser than `grid`.
    """
    per_unit = 1
    exact = True
    for kind in (numbers.moments, numbers.amounts):
        for denominator in sorted({as_fraction(number).denominator for number in set(kind)}):
            multiple = math.lcm(per_unit, denominator)
            if multiple <= most_per_unit:
                per_unit = multiple
            else:
                exact = False

    # Powers of ten go first, so that times which are found between the old steps are short decimals if they can be.
    for factor in (10, 2):
        while per_unit < least_per_unit and per_unit * factor <= most_per_unit:
            per_unit *= factor
    step = Fraction(1, per_unit)
    return Grid(grid.name, step, exact) if step <= grid.step and per_unit <= most_per_unit else grid
