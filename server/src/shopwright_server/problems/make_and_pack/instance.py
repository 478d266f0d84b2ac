"""Puts a plant on grids of time, money and weight, up to a horizon that leaves room for any sensible plan."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from shopwright_server.engine.grid import Grid, choose_grid
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import BreakFinder, last_holiday, week, weekly_work
from shopwright_server.plant.changeovers import NO_TABLE, build_changeovers, number_families
from shopwright_server.plant.timetables import NEVER, GridBreaks, build_timetables, on_grid
from shopwright_server.problems.make_and_pack.arrays import (
    MACHINE_FIELDS,
    MODE_FIELDS,
    ORDER_FIELDS,
    PackArrays,
    Records,
    records,
)
from shopwright_server.problems.make_and_pack.data import FIELD, PackData
from shopwright_server.problems.make_and_pack.sizes import Sizes, find_sizes

EARLINESS = frozenset({Metric.TOTAL_EARLINESS, Metric.EARLY_JOBS})
_AGAINST_DUE = EARLINESS | {Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.TARDY_JOBS}
_WEIGHTED = _AGAINST_DUE - {Metric.MAX_TARDINESS} | {Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_FLOW_TIME}
_MOST_STEPS = 2**52
_SPARE_BATCHES = 64


@dataclass(frozen=True, eq=False)
class Instance:
    plant: PackData
    in_use: frozenset[Metric]
    sizes: Sizes
    splits: list[list[int]] | None
    """A way to make up each order with few batches; None when some order has none."""
    capacity: int
    """The most batches that a search or model may use."""
    time: Grid
    money: Grid
    weight: Grid
    breaks: list[Breaks]
    grid_breaks: list[GridBreaks]
    arrays: PackArrays

    @property
    def grids(self) -> list[Grid]:
        return [self.time, self.sizes.grid, self.money, self.weight]

    def unit(self, metric: Metric) -> Fraction:
        """What one step of the metric is in the caller's units."""
        if metric == Metric.TOTAL_COST:
            return self.money.step
        if metric in (Metric.TARDY_JOBS, Metric.EARLY_JOBS):
            return self.weight.step
        return self.time.step * (self.weight.step if metric in _WEIGHTED else 1)

    def without_accelerators(self) -> Self | None:
        """On the same grids, so that its plans are plans of this one. None when some order then has no sizes."""
        plain = replace(self.plant, orders=[replace(order, accelerators={}) for order in self.plant.orders])
        sizes = find_sizes(plain, Faults(), loose=False)
        splits = _splits(sizes)
        arrays = self.arrays._replace(modes=self.arrays.modes[:, :, :1].copy())
        return replace(self, plant=plain, sizes=sizes, splits=splits, arrays=arrays) if splits else None


def build_instance(plant: PackData, in_use: frozenset[Metric], faults: Faults, *, loose: bool = False) -> Instance:
    """Numbers that are off their grid are rounded so that plans fit the true ones, or if `loose` the other way."""
    sizes = find_sizes(plant, faults, loose=loose)
    splits = _splits(sizes)
    needed = sum(map(len, splits or ()))
    capacity = min(sum(order.most for order in sizes.orders), 3 * needed + _SPARE_BATCHES) or 1
    horizon = _horizon(plant, sizes, in_use, capacity)
    break_finder = BreakFinder(plant.clock, 0.0, horizon)
    breaks = [break_finder.breaks(machine.availability) for machine in plant.machines]
    time, money, weight = _grids(plant, sizes, in_use, faults, horizon, capacity, breaks)
    for number, order in enumerate(plant.orders):
        if order.release >= horizon:
            message = f"it is released at {shown(order.release)}, but calendars reach only to {shown(horizon)}"
            faults.error(f"{FIELD}.orders[{number}].release", f"{message}; move origin_at", f"order {quoted(order.id)}")
    if not plant.clock.can_date(horizon):
        faults.error(f"{FIELD}.time_unit", "the plan could run past the year 9000; check the unit and the times")
    faults.raise_errors()
    if not sizes.grid.exact:
        rounding = f"quantities or batch limits have many decimals, so sizes go in steps of about {_step(sizes.grid)}"
        faults.warn(f"{FIELD}.batch_step", rounding)

    longer, shorter = (time.down, time.up) if loose else (time.up, time.down)
    dearer = _rounding(money, loose) if Metric.TOTAL_COST in in_use else lambda _: 0
    laid_out = {each: on_grid(each, shorter, longer, horizon) for each in breaks}
    timetables = [[], *(each for each in laid_out.values() if each)]
    names = [*(order.family for order in plant.orders), *(machine.initial_family for machine in plant.machines)]
    families = number_families(plant.setup_tables, names)
    changeovers = build_changeovers(plant.setup_tables, families, longer)

    machines = records(len(plant.machines), MACHINE_FIELDS)
    for number, each in enumerate(plant.machines):
        table = plant.setup_tables.index(each.setup_table) if each.setup_table else NO_TABLE
        timetable = timetables.index(laid_out[breaks[number]])
        machines[number] = timetable, each.pausable, table, families[each.initial_family]
    last = time.down(horizon)
    orders = records(len(plant.orders), ORDER_FIELDS)
    for number, order in enumerate(plant.orders):
        has_due = order.due is not None and bool(in_use & _AGAINST_DUE)
        due = shorter(min(order.due or 0.0, 2 * horizon)) if has_due else NEVER
        unlimited = order.deadline is None or order.deadline > horizon
        deadline = NEVER if unlimited else shorter(max(order.deadline or 0.0, -horizon))
        heavy = _rounding(weight, loose)(order.weight) if in_use & _WEIGHTED else 1
        release = longer(min(order.release, 2 * horizon))
        orders[number] = (
            int(sizes.orders[number].quantity),
            release,
            has_due,
            due,
            deadline,
            heavy,
            families[order.family],
        )
    modes = _modes(plant, sizes, longer, dearer)
    open_paths = np.ones((len(machines), len(machines)), dtype=np.bool_)
    for path in plant.forbidden_paths:
        open_paths[path] = False
    arrays = PackArrays(
        orders=orders,
        machines=machines,
        modes=modes,
        first_machine=np.array([0, *(stage.stop for stage in plant.stage_machines)], dtype=np.int64),
        open_paths=open_paths,
        timetables=build_timetables(timetables),
        changeovers=changeovers._replace(cost=_counted(changeovers.cost, dearer).astype(np.float64)),
        horizon=last,
        usual_duration=usual(modes, "time"),
    )
    grid_breaks = [laid_out[each] for each in breaks]
    return Instance(plant, in_use, sizes, splits, capacity, time, money, weight, breaks, grid_breaks, arrays)


def usual(modes: Records, what: str) -> float:
    """The mean "time" or "cost" of a large step, in steps of its grid; at least 1."""
    usable = modes[modes["largest"] > 0]
    each = usable[f"fixed_{what}"] + usable[f"unit_{what}"] * usable["largest"].astype(float)
    return max(float(each.mean()), 1.0) if len(usable) else 1.0


def _splits(sizes: Sizes) -> list[list[int]] | None:
    splits = [split for order in sizes.orders if (split := order.split())]
    return splits if len(splits) == len(sizes.orders) else None


def _rounding(grid: Grid, loose: bool) -> Callable[[float], int]:
    return grid.down if loose else grid.up


def _counted(numbers: Floats, count: Callable[[float], int]) -> Ints:
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([count(each) for each in distinct.tolist()], dtype=np.int64)[places].reshape(numbers.shape)


def _modes(plant: PackData, sizes: Sizes, longer: Callable[[float], int], dearer: Callable[[float], int]) -> Records:
    given = plant.modes
    usable = sizes.largest > 0
    modes = records(usable.shape, MODE_FIELDS)
    modes["smallest"], modes["largest"] = sizes.smallest * usable, sizes.largest
    modes["fixed_time"] = _counted(given.fixed_time * usable, longer)
    modes["unit_time"] = _counted(given.unit_time * sizes.steps * usable, longer)
    modes["fixed_cost"] = _counted(given.fixed_cost * usable, dearer)
    modes["unit_cost"] = _counted(given.unit_cost * sizes.steps * usable, dearer)
    return modes


def _most_in_all(
    plant: PackData, sizes: Sizes, fixed: Floats, per_unit: Floats, changeover: float, count: int
) -> float:
    """Of time or money, for `count` batches that each take the worst way."""
    usable = sizes.largest > 0
    quantities = np.array([order.quantity for order in plant.orders])
    return sum(
        count * (float((fixed * usable)[:, stage].max()) + changeover)
        + float(quantities @ (per_unit * usable)[:, stage].max(axis=(1, 2)))
        for stage in plant.stage_machines
    )


def _horizon(plant: PackData, sizes: Sizes, in_use: frozenset[Metric], capacity: int) -> float:
    """Time for all steps one after another, from when nothing changes any more."""
    calendars = {machine.availability.calendar for machine in plant.machines if machine.availability.calendar}
    moments = [order.release for order in plant.orders]
    moments += [order.due for order in plant.orders if order.due and in_use & EARLINESS]
    moments += [end for machine in plant.machines for _, end in machine.availability.downtimes]
    setup = max((each.duration for table in plant.setup_tables for each in table.changeovers), default=0.0)
    work = _most_in_all(plant, sizes, plant.modes.fixed_time, plant.modes.unit_time, setup, capacity) * 1.001
    if not calendars:
        return (max(moments) + work) * 1.001 or 1.0
    weeks = work / min(weekly_work(plant.clock, [each]) for each in calendars) + capacity * len(plant.stages) + 2
    settled = max(*moments, last_holiday(plant.clock, calendars))
    return min(settled + weeks * week(plant.clock), BreakFinder.reach(plant.clock))


def _grids(
    plant: PackData,
    sizes: Sizes,
    in_use: frozenset[Metric],
    faults: Faults,
    horizon: float,
    capacity: int,
    breaks: list[Breaks],
) -> tuple[Grid, Grid, Grid]:
    """A number that no metric in use depends on has no say in them."""
    modes = plant.modes
    usable = sizes.largest > 0
    setups = [each for table in plant.setup_tables for each in table.changeovers]

    def amounts(fixed: Floats, per_unit: Floats) -> list[float]:
        return [*np.unique(fixed[usable]).tolist(), *np.unique((per_unit * sizes.steps)[usable]).tolist()]

    def grid(name: str, lengths: list[float], span: float, others: Iterable[float] = ()) -> Grid:
        smallest = min(filter(None, lengths), default=1.0)
        found = choose_grid(name, [*lengths, *others], span=span, smallest=smallest, most_steps=_MOST_STEPS)
        if found is None:
            spread = f"amounts of {name} run from {shown(smallest)} to {shown(span)}, too far apart to count exactly"
            faults.error(f"{FIELD}.orders", f"{spread}; leave out the extreme ones, or give a larger batch_step")
        elif not found.exact:
            faults.warn(FIELD, f"amounts of {name} are rounded, on the safe side, to steps of {_step(found)}")
        return found or Grid(name, Fraction(1))

    dues = [order.due for order in plant.orders if order.due and in_use & _AGAINST_DUE]
    moments = [*dues, *(each for order in plant.orders for each in (order.release, order.deadline) if each)]
    moments += [edge for each in set(breaks) for span in each.spans for edge in span if edge > 0]
    durations = [*amounts(modes.fixed_time, modes.unit_time), *(each.duration for each in setups)]
    time = grid("time", durations, max([horizon, *(-due for due in dues)]), (at for at in moments if at <= horizon))
    money = Grid("money", Fraction(1))
    weight = Grid("weight", Fraction(1))
    if Metric.TOTAL_COST in in_use:
        costs = [each.cost for each in setups]
        most = _most_in_all(plant, sizes, modes.fixed_cost, modes.unit_cost, max(costs, default=0.0), capacity)
        money = grid("money", [*amounts(modes.fixed_cost, modes.unit_cost), *costs], most)
    if in_use & _WEIGHTED:
        weights = [order.weight for order in plant.orders]
        weight = grid("weight", weights, math.fsum(weights))
    return time, money, weight


def _step(grid: Grid) -> str:
    return shown(float(grid.step))
