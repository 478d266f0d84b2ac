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
from shopwright_server.problems.shop.rescheduling.floor import Floor

_MOST_TIME_STEPS = 2**42
_MOST_SUM_STEPS = 2**51
WEIGHTED = frozenset(
    {
        *(Metric.TOTAL_TARDINESS, Metric.TOTAL_EARLINESS, Metric.TARDY_JOBS, Metric.EARLY_JOBS),
        *(Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_FLOW_TIME),
    }
)
DUE_DATED = WEIGHTED - {Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_FLOW_TIME} | {Metric.MAX_TARDINESS}


@dataclass(frozen=True)
class Grids:
    time: Grid
    weight: Grid | None
    cost: Grid | None
    resource: Grid | None

    @property
    def used(self) -> list[Grid]:
        return [grid for grid in (self.time, self.weight, self.cost, self.resource) if grid]


def choose_grids(
    shop: ShopData, floor: Floor, horizon: Horizon, breaks: Sequence[Breaks], in_use: frozenset[Metric], faults: Faults
) -> tuple[Grids, Horizon]:
    """Rounding can leave no room between fixed times that fit exactly, as after an origin with odd microseconds.

    Such a shop is counted in microseconds where the sums allow it, over a horizon short enough for that.
    """
    notes = Faults()
    grids = _grids(shop, floor, horizon, breaks, in_use, notes, None)
    fixed = [each.pin_start for each in shop.operations if each.pin_start is not None]
    fixed += [each.start for each in floor.frozen.values()]
    fixed += [
        at.end for each, at in floor.started.items() if any(op.max_wait == 0 for op in shop.jobs[each.job].operations)
    ]
    if shop.clock.origin_nanos is not None and any(grids.time.up(time) != grids.time.down(time) for time in fixed):
        reach = max(
            4 * week(shop.clock), *(2 * each.previous.end for each in shop.operations if each.previous), 2 * max(fixed)
        )
        near = horizon if horizon.end <= reach else Horizon(reach, False, horizon.cause)
        fine_notes = Faults()
        with suppress(BadInputError):
            step = Fraction(1, shop.clock.unit_seconds * 10**6)
            grids = _grids(shop, floor, near, breaks, in_use, fine_notes, step)
            horizon = near
            notes = fine_notes
    faults.warnings += notes.warnings
    return grids, horizon


def _grids(
    shop: ShopData,
    floor: Floor,
    horizon: Horizon,
    breaks: Iterable[Breaks],
    in_use: frozenset[Metric],
    faults: Faults,
    step: Fraction | None,
) -> Grids:
    dues = {place: job.due for place, job in enumerate(shop.jobs) if job.due is not None and in_use & DUE_DATED}
    earliest = min([(0.0, ""), *((due, f"shop.jobs[{place}].due") for place, due in dues.items())])
    for operation, placed in floor.started.items():
        earliest = min(earliest, (placed.start, f"{operation.path}.actual_start"))
    span = horizon.end - earliest[0]
    time = _time_grid(shop, floor, span, breaks, dues.values(), step)
    if time is None or not shop.clock.can_date(horizon.end):
        too_long = f"times span {shown(span)}, which would overflow beside the shortest duration"
        faults.error(
            earliest[1] if -earliest[0] > horizon.end else horizon.cause, f"{too_long}; bring them closer together"
        )
        faults.raise_errors()
    assert time
    steps = span / float(time.step) + 1
    weights = {f"shop.jobs[{place}].weight": job.weight for place, job in enumerate(shop.jobs)}
    amounts = {f"shop.resources[{place}].capacity": each.capacity for place, each in enumerate(shop.resources)}
    amounts |= {
        f"{each.path}.needs[{place}].amount": need[1]
        for each in shop.operations
        for place, need in enumerate(each.needs)
    }
    amounts |= {
        f"shop.machines[{place}].setup_table#{need[0]}": need[1]
        for place, each in enumerate(shop.machines)
        for need in each.crew
    }
    grids = Grids(
        time,
        _value_grid("weight", weights, sum(weights.values()) * steps, faults) if in_use & WEIGHTED else None,
        _cost_grid(shop, time, horizon.end, faults) if Metric.TOTAL_COST in in_use else None,
        _value_grid("resource", amounts, sum(amounts.values()) * steps / 256, faults) if shop.resources else None,
    )
    faults.raise_errors()
    for grid in grids.used:
        if not grid.exact:
            size = shown(float(grid.step))
            faults.warn("shop", f"some {grid.name} numbers have too many decimals, and were rounded to steps of {size}")
    return grids


def _time_grid(
    shop: ShopData, floor: Floor, span: float, breaks: Iterable[Breaks], dues: Iterable[float], step: Fraction | None
) -> Grid | None:
    lengths = {each.duration for table in shop.tables for each in table.changeovers}
    fixed = {time or 0.0 for placed in floor.frozen.values() for time in (placed.start, placed.setup_start)}
    loose = {shop.now, *dues, *(edge for placed in floor.started.values() for edge in placed[1:3])}
    for job in shop.jobs:
        loose.update((job.release, job.deadline or 0.0))
        for operation in job.operations:
            lengths.update(operation.durations)
            if operation.min_wait or operation.max_wait or operation.pin_start or operation.previous:
                fixed.update((operation.min_wait, operation.max_wait or 0.0, operation.pin_start or 0.0))
                loose.add(operation.previous.start if operation.previous else 0.0)
    for each in breaks:
        loose.update(edge for edge in (*each.starts, *each.ends) if edge > 0)
    smallest = min(filter(None, lengths), default=1.0)
    if step:
        given = Grid("time", step)
        exact = all(given.up(each) == given.down(each) for each in lengths | fixed | loose if abs(each) <= span)
        return Grid("time", step, exact) if span / step <= 16 * _MOST_TIME_STEPS else None

    def choose(numbers: Collection[float]) -> Grid | None:
        within = (number for number in numbers if abs(number) <= span)
        return choose_grid("time", within, span=span, smallest=smallest, most_steps=_MOST_TIME_STEPS)

    grid = choose(lengths | fixed | loose)
    if (grid is None or not grid.exact) and (coarse := choose(lengths | fixed)) and coarse.exact:
        # Only moments such as `now` are odd. Durations, pins and frozen starts can still be counted exactly.
        step = coarse.step / 10 ** max(math.ceil(math.log10(coarse.step / (smallest * PRECISION))), 0)
        return Grid("time", step, exact=False) if span / step <= _MOST_TIME_STEPS else grid
    return grid


def _cost_grid(shop: ShopData, time: Grid, end: float, faults: Faults) -> Grid | None:
    costs = {f"shop.jobs[{place}].rejection_cost": job.rejection_cost or 0.0 for place, job in enumerate(shop.jobs)}
    operations = shop.operations
    costs |= {
        f"{each.path}.alternatives[{place}].cost": cost for each in operations for place, cost in enumerate(each.costs)
    }
    setups = {
        f"shop.setup_tables[{table.place}].setups#{each.cost}": each.cost
        for table in shop.tables
        for each in table.changeovers
    }
    rates = {f"shop.machines[{place}].cost_rate": each.cost_rate for place, each in enumerate(shop.machines)}
    total = sum(costs.values()) + max(setups.values(), default=0.0) * len(operations) + max(rates.values()) * end
    per_step = {field: float(as_fraction(rate) * time.step) for field, rate in rates.items()}
    return _value_grid("cost", costs | setups | per_step, total, faults)


def _value_grid(name: str, numbers: dict[str, float], total: float, faults: Faults) -> Grid | None:
    """`numbers` are by field, with anything after a # only there to tell them apart."""
    smallest = min(filter(None, numbers.values()), default=1.0)
    grid = choose_grid(name, numbers.values(), span=total, smallest=smallest, most_steps=_MOST_SUM_STEPS)
    if grid is None:
        step = Fraction(10) ** math.ceil(math.log10(total / _MOST_SUM_STEPS))
        if step <= smallest / 10:
            return Grid(name, step, exact=False)
        field = max(numbers, key=numbers.__getitem__)
        fault = f"sums with {shown(numbers[field])} beside {shown(smallest)} would overflow; bring them closer together"
        faults.error(field.partition("#")[0], fault)
    return grid
