"""Chooses the steps in which a shop's times, weights, costs and resources are counted."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from shopwright_server.engine.grid import PRECISION, Grid, as_fraction, choose_grid
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import BadInputError, Faults, shown
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import week
from shopwright_server.problems.shop.data import ShopData
from shopwright_server.problems.shop.horizon import Horizon
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState

_MOST_TIME_STEPS = 2**42
"""All times must fit in this many steps. More would allow finer grids, but leave less room for sums of times."""

_MOST_MICROSECOND_STEPS = 16 * _MOST_TIME_STEPS
"""A grid of microseconds may take more, since the usual limit would end it after 51 days."""

_MOST_SUM_STEPS = 2**51
"""A sum of weighted times or of costs must fit in this many steps, so that a float holds it exactly."""

_RESOURCE_HEADROOM = 256
"""Amounts of resources times time may pass that limit by this factor: they need only fit in 64-bit integers."""

_FEWEST_STEPS_IN_A_VALUE = 10
"""The smallest weight, cost or amount takes at least so many steps. Fewer would distort it; more would refuse shops."""

_FEWEST_WEEKS_IN_MICROSECONDS = 4
"""A horizon that is cut for microseconds keeps so many weeks. Fewer might hold no plan; more might overflow."""

_MICROSECONDS_PER_SECOND = 10**6

WEIGHTED = frozenset(
    {
        Metric.TOTAL_TARDINESS,
        Metric.TOTAL_EARLINESS,
        Metric.TARDY_JOBS,
        Metric.EARLY_JOBS,
        Metric.TOTAL_COMPLETION_TIME,
        Metric.TOTAL_FLOW_TIME,
    }
)
"""These metrics depend on the jobs' weights."""

DUE_DATED = frozenset(
    {Metric.TOTAL_TARDINESS, Metric.TOTAL_EARLINESS, Metric.TARDY_JOBS, Metric.EARLY_JOBS, Metric.MAX_TARDINESS}
)
"""These metrics depend on the jobs' due dates."""


@dataclass(frozen=True)
class Grids:
    """Grids hold the step for each kind of number in a shop. A kind that the solve does not use has None."""

    time: Grid
    weight: Grid | None
    cost: Grid | None
    resource: Grid | None

    @property
    def used(self) -> list[Grid]:
        return [grid for grid in (self.time, self.weight, self.cost, self.resource) if grid]


def choose_grids(
    shop: ShopData,
    floor: ShopFloorState,
    horizon: Horizon,
    breaks: Sequence[Breaks],
    in_use: frozenset[Metric],
    faults: Faults,
) -> tuple[Grids, Horizon]:
    """Returns the grids, and the horizon that they cover.

    Rounding can leave no room between fixed times that fit exactly, as after an origin with odd microseconds.
    Such a shop is counted in microseconds where the sums allow it, over a horizon short enough for that.
    """
    notes = Faults()
    grids = _grids(shop, floor, horizon, breaks, in_use, notes, time_step=None)

    fixed_times = _fixed_times(shop, floor)
    has_dates = shop.clock.origin_nanos is not None
    if has_dates and any(grids.time.up(time) != grids.time.down(time) for time in fixed_times):
        near_horizon = _near_horizon(shop, horizon, fixed_times)
        microsecond = Fraction(1, shop.clock.unit_seconds * _MICROSECONDS_PER_SECOND)
        fine_notes = Faults()
        with suppress(BadInputError):
            grids = _grids(shop, floor, near_horizon, breaks, in_use, fine_notes, time_step=microsecond)
            horizon = near_horizon
            notes = fine_notes

    faults.warnings += notes.warnings
    return grids, horizon


def _fixed_times(shop: ShopData, floor: ShopFloorState) -> list[float]:
    """The moments that a plan must meet exactly: pins, frozen starts, and the ends of started work in no-wait jobs."""
    times = [operation.pin_start for operation in shop.operations if operation.pin_start is not None]
    times += [placement.start for placement in floor.frozen.values()]
    for operation, placement in floor.started.items():
        if any(other.max_wait == 0 for other in shop.jobs[operation.job].operations):
            times.append(placement.end)
    return times


def _near_horizon(shop: ShopData, horizon: Horizon, fixed_times: list[float]) -> Horizon:
    """Cuts the horizon to twice the last moment that is fixed or was planned before, or to a few weeks if longer."""
    previous_ends = [operation.previous.end for operation in shop.operations if operation.previous]
    end = max(_FEWEST_WEEKS_IN_MICROSECONDS * week(shop.clock), 2 * max(previous_ends + fixed_times))
    return horizon if horizon.end <= end else Horizon(end, enough=False, cause=horizon.cause)


def _grids(
    shop: ShopData,
    floor: ShopFloorState,
    horizon: Horizon,
    breaks: Iterable[Breaks],
    in_use: frozenset[Metric],
    faults: Faults,
    time_step: Fraction | None,
) -> Grids:
    """Chooses the time step too, unless it is given. It raises the errors for numbers that would overflow."""
    dues = {}
    if in_use & DUE_DATED:
        dues = {index: job.due for index, job in enumerate(shop.jobs) if job.due is not None}
    earliest, earliest_field = _earliest_moment(floor, dues)
    span = horizon.end - earliest

    time = _time_grid(shop, floor, span, breaks, dues.values(), time_step)
    if time is None or not shop.clock.can_date(horizon.end):
        field = earliest_field if -earliest > horizon.end else horizon.cause
        too_long = f"times span {shown(span)}, which would overflow beside the shortest duration"
        faults.error(field, f"{too_long}; bring them closer together")
        faults.raise_errors()
    assert time

    time_steps = span / float(time.step) + 1
    grids = Grids(
        time=time,
        weight=_weight_grid(shop, time_steps, faults) if in_use & WEIGHTED else None,
        cost=_cost_grid(shop, time, horizon.end, faults) if Metric.TOTAL_COST in in_use else None,
        resource=_resource_grid(shop, time_steps, faults) if shop.resources else None,
    )
    faults.raise_errors()

    for grid in grids.used:
        if not grid.exact:
            size = shown(float(grid.step))
            faults.warn("shop", f"some {grid.name} numbers have too many decimals, and were rounded to steps of {size}")
    return grids


def _earliest_moment(floor: ShopFloorState, dues: dict[int, float]) -> tuple[float, str]:
    """Returns time 0, or a due date or actual start before it, with the field that gives it."""
    moments = [(0.0, "")]
    moments += [(due, f"shop.jobs[{index}].due") for index, due in dues.items()]
    moments += [(placement.start, f"{operation.path}.actual_start") for operation, placement in floor.started.items()]
    return min(moments)


def _time_grid(
    shop: ShopData,
    floor: ShopFloorState,
    span: float,
    breaks: Iterable[Breaks],
    dues: Iterable[float],
    step: Fraction | None,
) -> Grid | None:
    """Returns None when the span would take too many steps."""
    durations, fixed, moments = _collect_times(shop, floor, breaks, dues)
    all_times = durations | fixed | moments
    if step:
        given = Grid("time", step)
        exact = all(given.up(time) == given.down(time) for time in all_times if abs(time) <= span)
        return Grid("time", step, exact) if span / step <= _MOST_MICROSECOND_STEPS else None

    smallest = min(filter(None, durations), default=1.0)

    def choose(times: Collection[float]) -> Grid | None:
        within = (time for time in times if abs(time) <= span)
        return choose_grid("time", within, span=span, smallest=smallest, most_steps=_MOST_TIME_STEPS)

    grid = choose(all_times)
    if grid and grid.exact:
        return grid

    coarse = choose(durations | fixed)
    if coarse and coarse.exact:
        # Only moments such as `now` are odd. Durations, pins and frozen starts can still be counted exactly.
        extra_decimals = max(math.ceil(math.log10(coarse.step / (smallest * PRECISION))), 0)
        step = coarse.step / 10**extra_decimals
        if span / step <= _MOST_TIME_STEPS:
            return Grid("time", step, exact=False)
    return grid


def _collect_times(
    shop: ShopData, floor: ShopFloorState, breaks: Iterable[Breaks], dues: Iterable[float]
) -> tuple[set[float], set[float], set[float]]:
    """Returns the durations; the waits and fixed starts; and the other moments, which do least harm when rounded."""
    durations = {changeover.duration for table in shop.tables for changeover in table.changeovers}
    fixed = {time or 0.0 for placement in floor.frozen.values() for time in (placement.start, placement.setup_start)}
    moments = {shop.now, *dues}
    moments.update(time for placement in floor.started.values() for time in (placement.start, placement.end))

    for job in shop.jobs:
        moments.update((job.release, job.deadline or 0.0))
        for operation in job.operations:
            durations.update(operation.durations)
            if operation.min_wait or operation.max_wait or operation.pin_start or operation.previous:
                fixed.update((operation.min_wait, operation.max_wait or 0.0, operation.pin_start or 0.0))
                moments.add(operation.previous.start if operation.previous else 0.0)

    for timetable in breaks:
        moments.update(edge for edge in timetable.starts + timetable.ends if edge > 0)
    return durations, fixed, moments


def _weight_grid(shop: ShopData, time_steps: float, faults: Faults) -> Grid | None:
    weights = {f"shop.jobs[{index}].weight": job.weight for index, job in enumerate(shop.jobs)}
    return _value_grid("weight", weights, sum(weights.values()) * time_steps, faults)


def _resource_grid(shop: ShopData, time_steps: float, faults: Faults) -> Grid | None:
    amounts = {f"shop.resources[{index}].capacity": resource.capacity for index, resource in enumerate(shop.resources)}
    for operation in shop.operations:
        for index, need in enumerate(operation.needs):
            amounts[f"{operation.path}.needs[{index}].amount"] = need.amount
    for index, machine in enumerate(shop.machines):
        for need in machine.crew:
            amounts[f"shop.machines[{index}].setup_table#{need.resource}"] = need.amount
    return _value_grid("resource", amounts, sum(amounts.values()) * time_steps / _RESOURCE_HEADROOM, faults)


def _cost_grid(shop: ShopData, time: Grid, end: float, faults: Faults) -> Grid | None:
    operations = shop.operations
    costs = {f"shop.jobs[{index}].rejection_cost": job.rejection_cost or 0.0 for index, job in enumerate(shop.jobs)}
    for operation in operations:
        for index, cost in enumerate(operation.costs):
            costs[f"{operation.path}.alternatives[{index}].cost"] = cost
    setup_costs = {
        f"shop.setup_tables[{table.place}].setups#{changeover.cost}": changeover.cost
        for table in shop.tables
        for changeover in table.changeovers
    }
    rates = {f"shop.machines[{index}].cost_rate": machine.cost_rate for index, machine in enumerate(shop.machines)}

    dearest_setup = max(setup_costs.values(), default=0.0)
    total = sum(costs.values()) + dearest_setup * len(operations) + max(rates.values()) * end
    rates_per_step = {field: float(as_fraction(rate) * time.step) for field, rate in rates.items()}
    return _value_grid("cost", costs | setup_costs | rates_per_step, total, faults)


def _value_grid(name: str, numbers: dict[str, float], total: float, faults: Faults) -> Grid | None:
    """Chooses a grid on which a sum as large as `total` does not overflow, or else notes an error.

    The keys of `numbers` are their fields. Anything after a # in a key is only there to tell them apart.
    """
    smallest = min(filter(None, numbers.values()), default=1.0)
    grid = choose_grid(name, numbers.values(), span=total, smallest=smallest, most_steps=_MOST_SUM_STEPS)
    if grid:
        return grid

    finest_step = Fraction(10) ** math.ceil(math.log10(total / _MOST_SUM_STEPS))
    if finest_step <= smallest / _FEWEST_STEPS_IN_A_VALUE:
        return Grid(name, finest_step, exact=False)

    largest = max(numbers, key=numbers.__getitem__)
    fault = f"sums with {shown(numbers[largest])} beside {shown(smallest)} would overflow; bring them closer together"
    faults.error(largest.partition("#")[0], fault)
    return None
