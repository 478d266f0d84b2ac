"""Chooses the steps in which a shop's times, weights, costs and resources are counted."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from shopwright_server.engine.grid import PRECISION, Grid, choose_grid
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import BadInputError, Faults, shown
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import week
from shopwright_server.problems.shop.data import ShopData
from shopwright_server.problems.shop.horizon import Horizon
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState
from shopwright_server.problems.shop.value_grids import (
    cost_grid,
    finer,
    resource_grid,
    steps_within_sight,
    value_grid,
    weight_grid,
)

_MOST_TIME_STEPS = 2**42
"""All times must fit in this many steps. More would allow finer grids, but leave less room for sums of times."""

_MOST_MICROSECOND_STEPS = 16 * _MOST_TIME_STEPS
"""A grid of microseconds may take more, since the usual limit would end it after 51 days."""

_FEWEST_WEEKS_IN_MICROSECONDS = 4
"""A horizon that is cut for microseconds keeps so many weeks. Fewer might hold no plan; more might overflow."""

_MICROSECONDS_PER_SECOND = 10**6

_MANY_DIVISORS = 2520
"""A finer time step divides the coarse one by a multiple of this, so that halves, thirds and so on stay whole."""

_COARSER_EACH_TRY = 8
"""Where finer time steps leave too few for weights, costs or resources, they are tried so many times coarser."""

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
    if has_dates and not _holds(grids.time, fixed_times):
        near_horizon = _near_horizon(shop, horizon, fixed_times)
        fine_notes = Faults()
        with suppress(BadInputError):
            grids = _grids(shop, floor, near_horizon, breaks, in_use, fine_notes, time_step=_microsecond(shop))
            horizon = near_horizon
            notes = fine_notes

    faults.warnings += notes.warnings
    return grids, horizon


def choose_fine_grids(
    shop: ShopData,
    floor: ShopFloorState,
    horizon: Horizon,
    breaks: Sequence[Breaks],
    in_use: frozenset[Metric],
    *,
    between_steps: bool,
) -> Grids:
    """The grids of a relaxation: as fine as the sums allow where numbers are rounded, so that its bounds are close.

    An exact time grid is made finer too if the best plan may lie `between_steps`.
    """
    coarse = _grids(shop, floor, horizon, breaks, in_use, Faults(), time_step=None)
    if all(grid.exact for grid in coarse.used) and not between_steps:
        return coarse

    def with_step(step: Fraction) -> Grids | None:
        with suppress(BadInputError):
            grids = _grids(shop, floor, horizon, breaks, in_use, Faults(), time_step=step, fine=True)
            return grids if _values_are_as_fine(shop, grids, coarse) else None
        return None

    if not coarse.time.exact and shop.clock.origin_nanos is not None and not between_steps:
        grids = with_step(_microsecond(shop))
        if grids and grids.time.exact:
            return grids

    parts = 1
    if between_steps or not coarse.time.exact:
        span = horizon.end - _earliest_moment(floor, _dues(shop, in_use))[0]
        shortest = min(filter(None, _collect_times(shop, floor, (), ())[0]), default=1.0)
        parts = max(int(coarse.time.step / max(finer(shortest) * PRECISION, span / _MOST_TIME_STEPS)), 1)
    while parts:
        if grids := with_step(coarse.time.step / (parts - parts % _MANY_DIVISORS or parts)):
            return replace(grids, time=replace(grids.time, exact=coarse.time.exact))
        parts = max(parts // _COARSER_EACH_TRY, 1) if parts > 1 else 0
    return coarse


def holds_fixed_times(shop: ShopData, floor: ShopFloorState, time: Grid) -> bool:
    """False when a moment or a wait that a plan must meet exactly is off the grid, so that no plan in steps fits."""
    if time.exact:
        return True
    exact_waits = [operation.min_wait for operation in shop.operations if operation.min_wait == operation.max_wait]
    return _holds(time, _fixed_times(shop, floor) + exact_waits)


def _holds(grid: Grid, numbers: Iterable[float]) -> bool:
    return all(grid.up(number) == grid.down(number) for number in numbers)


def _microsecond(shop: ShopData) -> Fraction:
    return Fraction(1, shop.clock.unit_seconds * _MICROSECONDS_PER_SECOND)


def _values_are_as_fine(shop: ShopData, grids: Grids, coarse: Grids) -> bool:
    """True when a finer time step has cost the other grids none of their precision."""
    has_rates = any(machine.cost_rate for machine in shop.machines)
    for grid, before in zip(grids.used[1:], coarse.used[1:], strict=True):
        # A cost rate is counted for each time step, so its grid must shrink with that step.
        factor = grids.time.step / coarse.time.step if grid is grids.cost and has_rates else 1
        if not grid.exact and (before.exact or grid.step > before.step * factor):
            return False
    return True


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
    *,
    fine: bool = False,
) -> Grids:
    """Chooses the time step too, unless it is given. It raises the errors for numbers that would overflow."""
    dues = _dues(shop, in_use)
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
    choose = partial(value_grid, faults=faults, fine=fine)
    grids = Grids(
        time=time,
        weight=weight_grid(shop, time_steps, choose) if in_use & WEIGHTED else None,
        cost=cost_grid(shop, time, horizon.end, choose) if Metric.TOTAL_COST in in_use else None,
        resource=resource_grid(shop, time_steps, choose) if shop.resources else None,
    )
    faults.raise_errors()

    for grid in grids.used:
        if not grid.exact:
            size = shown(float(grid.step))
            faults.warn("shop", f"some {grid.name} numbers have too many decimals, and were rounded to steps of {size}")
    return grids


def _dues(shop: ShopData, in_use: frozenset[Metric]) -> dict[int, float]:
    """The due dates that an objective looks at, by the job's index."""
    if not in_use & DUE_DATED:
        return {}
    return {index: job.due for index, job in enumerate(shop.jobs) if job.due is not None}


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
        exact = _holds(Grid("time", step), (time for time in all_times if abs(time) <= span))
        return Grid("time", step, exact) if span / step <= _MOST_MICROSECOND_STEPS else None

    smallest = min(filter(None, durations), default=1.0)

    def choose(times: Collection[float]) -> Grid | None:
        within = (time for time in times if abs(time) <= span)
        most_steps = steps_within_sight(span, smallest, _MOST_TIME_STEPS)
        return choose_grid("time", within, span=span, smallest=smallest, most_steps=most_steps)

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
