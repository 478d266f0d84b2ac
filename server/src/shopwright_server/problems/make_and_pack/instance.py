"""Puts a plant on its grids, as the arrays that searches and models work with."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records, new_records
from shopwright_server.faults import Faults, quoted
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import BreakFinder
from shopwright_server.plant.changeovers import NO_TABLE, build_changeovers, number_families
from shopwright_server.plant.timetables import NEVER, GridBreaks, build_timetables, on_grid
from shopwright_server.problems.make_and_pack.arrays import MACHINE_FIELDS, MODE_FIELDS, ORDER_FIELDS, PackArrays
from shopwright_server.problems.make_and_pack.data import FIELD, PackData
from shopwright_server.problems.make_and_pack.grids import DUE_DATED, WEIGHTED, GridChooser, Grids, shown_step
from shopwright_server.problems.make_and_pack.horizon import find_horizon
from shopwright_server.problems.make_and_pack.sizes import Sizes, find_sizes

# A plan may have this many times the batches that the orders need. More would admit finer splits, but lengthen the
# horizon and every array of the search.
_BATCHES_PER_NEEDED = 3
# It may have this many more besides, which cost little and let a small plant's orders be split finely.
_SPARE_BATCHES = 64


@dataclass(frozen=True, eq=False)
class Instance:
    """An Instance is a plant together with its grids, and its numbers in whole steps of them."""

    plant: PackData
    in_use: frozenset[Metric]
    sizes: Sizes
    splits: list[list[int]] | None
    """For each order, the sizes of a few batches that make it up. It is None when some order cannot be made up."""
    max_batches: int
    """The most batches that a search or model may use."""
    time: Grid
    money: Grid
    weight: Grid
    breaks: list[Breaks]
    """Each machine's breaks, in the caller's units."""
    grid_breaks: list[GridBreaks]
    """Each machine's breaks, in steps of time."""
    arrays: PackArrays
    loose: bool
    """True for a relaxation, which loses no plan of the true numbers and may have some that do not fit them."""

    @property
    def grids(self) -> list[Grid]:
        return [self.time, self.sizes.grid, self.money, self.weight]

    @property
    def needed_batches(self) -> int:
        """The number of batches in `splits`, which measures the size of the problem."""
        return _batch_count(self.splits)

    @property
    def needed_operations(self) -> int:
        return self.needed_batches * len(self.plant.stages)

    def unit(self, metric: Metric) -> Fraction:
        """Returns what one step of the metric is in the caller's units."""
        if metric == Metric.TOTAL_COST:
            return self.money.step
        if metric in (Metric.TARDY_JOBS, Metric.EARLY_JOBS):
            return self.weight.step
        if metric in WEIGHTED:
            return self.time.step * self.weight.step
        return self.time.step

    def without_accelerators(self) -> Self | None:
        """The result has the same grids, so that its plans are plans of this instance.

        It is None when some order cannot be made up without accelerators, in the same shifts.
        """
        plain = replace(self.plant, orders=[replace(order, accelerators={}) for order in self.plant.orders])
        sizes = find_sizes(plain, Faults(), loose=self.loose)
        splits = _splits(sizes)
        if not splits or sizes.needs_long_night != self.sizes.needs_long_night:
            return None
        arrays = self.arrays._replace(modes=self.arrays.modes[:, :, :1].copy())
        return replace(self, plant=plain, sizes=sizes, splits=splits, arrays=arrays)


class _Rounding:
    """A Rounder counts numbers in whole steps: so that plans fit the true numbers or, if `loose`, the other way."""

    def __init__(self, grids: Grids, in_use: frozenset[Metric], *, loose: bool) -> None:
        self._grids = grids
        self._in_use = in_use
        self._loose = loose

    def duration(self, time: float) -> int:
        """Counts a time that is harder to plan with when it is larger, such as a duration or a release."""
        return self._grids.time.down(time) if self._loose else self._grids.time.up(time)

    def deadline(self, time: float) -> int:
        """Counts a time that is harder to plan with when it is smaller, such as a deadline."""
        return self._grids.time.up(time) if self._loose else self._grids.time.down(time)

    def due(self, time: float) -> int:
        """A relaxation's plans end on the step before their true ends, so an end at the due date stays on it."""
        return self._grids.time.down(time)

    def cost(self, cost: float) -> int:
        if Metric.TOTAL_COST not in self._in_use:
            return 0
        return self._grids.money.down(cost) if self._loose else self._grids.money.up(cost)

    def weight(self, weight: float) -> int:
        if not self._in_use & WEIGHTED:
            return 1
        return self._grids.weight.down(weight) if self._loose else self._grids.weight.up(weight)


def build_instance(
    plant: PackData, in_use: frozenset[Metric], faults: Faults, *, loose: bool = False, between_steps: bool = False
) -> Instance:
    """Numbers that are off their grid are rounded so that plans fit the true ones, or if `loose` the other way.

    A loose instance has finer grids where they round, and for time also if the best plan may lie `between_steps`.
    """
    sizes = find_sizes(plant, faults, loose=loose)
    splits = _splits(sizes)
    max_batches = _max_batches(sizes, splits)
    horizon = find_horizon(plant, sizes, in_use, max_batches)
    break_finder = BreakFinder(plant.clock, 0.0, horizon)
    breaks = [break_finder.breaks(machine.availability) for machine in plant.machines]
    chooser = GridChooser(plant, sizes, horizon, max_batches, breaks, in_use)
    grids = chooser.for_relaxation(faults, between_steps=between_steps) if loose else chooser.for_search(faults)

    _check_horizon(plant, horizon, faults)
    faults.raise_errors()
    if not sizes.grid.exact:
        step = shown_step(sizes.grid)
        message = f"quantities or batch limits have many decimals, so sizes go in steps of about {step}"
        faults.warn(f"{FIELD}.batch_step", message)

    rounding = _Rounding(grids, in_use, loose=loose)
    laid_out = {spans: on_grid(spans, rounding.deadline, rounding.duration, horizon) for spans in breaks}
    grid_breaks = [laid_out[spans] for spans in breaks]
    timetables = [[], *filter(None, laid_out.values())]

    names = [order.family for order in plant.orders] + [machine.initial_family for machine in plant.machines]
    families = number_families(plant.setup_tables, names)
    changeovers = build_changeovers(plant.setup_tables, families, rounding.duration)
    changeover_costs = _in_steps(changeovers.cost, rounding.cost).astype(np.float64)

    modes = _mode_records(plant, sizes, rounding)
    if loose and not sizes.grid.exact:
        _take_off_one_size_step(modes, sizes)
    arrays = PackArrays(
        orders=_order_records(plant, sizes, in_use, horizon, families, rounding),
        machines=_machine_records(plant, grid_breaks, timetables, families),
        modes=modes,
        first_machine=np.array([0, *(stage.stop for stage in plant.stage_machines)], dtype=np.int64),
        open_paths=_open_paths(plant),
        timetables=build_timetables(timetables),
        changeovers=changeovers._replace(cost=changeover_costs),
        horizon=grids.time.down(horizon),
        typical_duration=mean_per_operation(modes, "time"),
    )
    return Instance(
        plant,
        in_use,
        sizes,
        splits,
        max_batches,
        grids.time,
        grids.money,
        grids.weight,
        breaks,
        grid_breaks,
        arrays,
        loose,
    )


def mean_per_operation(modes: Records, what: str) -> float:
    """Returns the mean "time" or "cost" of the usable modes at their largest sizes, in grid steps and at least 1."""
    usable = modes[modes["largest"] > 0]
    if not len(usable):
        return 1.0
    amounts = usable[f"fixed_{what}"] + usable[f"unit_{what}"] * usable["largest"].astype(float)
    return max(float(amounts.mean()), 1.0)


def _splits(sizes: Sizes) -> list[list[int]] | None:
    splits = [split for order in sizes.orders if (split := order.split())]
    return splits if len(splits) == len(sizes.orders) else None


def _batch_count(splits: list[list[int]] | None) -> int:
    return sum(len(split) for split in splits) if splits else 0


def _max_batches(sizes: Sizes, splits: list[list[int]] | None) -> int:
    possible = sum(order.most for order in sizes.orders)
    ample = _BATCHES_PER_NEEDED * _batch_count(splits) + _SPARE_BATCHES
    return max(min(possible, ample), 1)


def _check_horizon(plant: PackData, horizon: float, faults: Faults) -> None:
    for number, order in enumerate(plant.orders):
        if order.release >= horizon:
            moment = plant.clock.words.moment
            message = f"it is released at {moment(order.release)}, but calendars reach only to {moment(horizon)}"
            faults.error(f"{FIELD}.orders[{number}].release", f"{message}; move origin_at", f"order {quoted(order.id)}")
    if not plant.clock.can_date(horizon):
        faults.error(f"{FIELD}.time_unit", "the plan could run past the year 9000; check the unit and the times")


def _order_records(
    plant: PackData,
    sizes: Sizes,
    in_use: frozenset[Metric],
    horizon: float,
    families: dict[str, int],
    rounding: _Rounding,
) -> Records:
    """Dates far outside the horizon are drawn in, so that counting them cannot overflow."""
    orders = new_records(len(plant.orders), ORDER_FIELDS)
    for number, order in enumerate(plant.orders):
        has_due = False
        due = NEVER
        if order.due is not None and in_use & DUE_DATED:
            has_due = True
            due = rounding.due(min(order.due, 2 * horizon))

        deadline = NEVER
        if order.deadline is not None and order.deadline <= horizon:
            deadline = rounding.deadline(max(order.deadline, -horizon))

        quantity = int(sizes.orders[number].quantity)
        release = rounding.duration(min(order.release, 2 * horizon))
        weight = rounding.weight(order.weight)
        orders[number] = (quantity, release, has_due, due, deadline, weight, families[order.family])
    return orders


def _machine_records(
    plant: PackData, grid_breaks: list[GridBreaks], timetables: list[GridBreaks], families: dict[str, int]
) -> Records:
    machines = new_records(len(plant.machines), MACHINE_FIELDS)
    for number, machine in enumerate(plant.machines):
        timetable = timetables.index(grid_breaks[number])
        setup_table = plant.setup_tables.index(machine.setup_table) if machine.setup_table else NO_TABLE
        machines[number] = (timetable, machine.pausable, setup_table, families[machine.initial_family])
    return machines


def _mode_records(plant: PackData, sizes: Sizes, rounding: _Rounding) -> Records:
    """All fields of a mode that cannot be used are 0."""
    given = plant.modes
    usable = sizes.largest > 0
    modes = new_records(usable.shape, MODE_FIELDS)
    modes["smallest"] = sizes.smallest * usable
    modes["largest"] = sizes.largest
    modes["fixed_time"] = _in_steps(given.fixed_time * usable, rounding.duration)
    modes["unit_time"] = _in_steps(given.unit_time * sizes.steps * usable, rounding.duration)
    modes["fixed_cost"] = _in_steps(given.fixed_cost * usable, rounding.cost)
    modes["unit_cost"] = _in_steps(given.unit_cost * sizes.steps * usable, rounding.cost)
    return modes


def _take_off_one_size_step(modes: Records, sizes: Sizes) -> None:
    """A size between two steps may have to be rounded up, which must not make its batch take longer.

    What the fixed time cannot give comes off the rate. A step that takes time still takes some.
    """
    can_be_cut = np.array([order.most > 1 for order in sizes.orders])[:, None, None]
    saving = modes["unit_time"] * can_be_cut
    from_fixed = np.minimum(saving, modes["fixed_time"])
    from_rate = -((from_fixed - saving) // np.maximum(modes["smallest"], 1))
    modes["fixed_time"] -= from_fixed
    modes["unit_time"] -= np.minimum(from_rate, np.maximum(modes["unit_time"] - 1, 0))


def _open_paths(plant: PackData) -> Flags:
    open_paths = np.ones((len(plant.machines), len(plant.machines)), dtype=np.bool_)
    for path in plant.forbidden_paths:
        open_paths[path] = False
    return open_paths


def _in_steps(numbers: Floats, count_steps: Callable[[float], int]) -> Ints:
    """Each distinct number is counted only once, since most of them repeat."""
    distinct, indices = np.unique(numbers, return_inverse=True)
    steps = np.array([count_steps(number) for number in distinct.tolist()], dtype=np.int64)
    return steps[indices].reshape(numbers.shape)
