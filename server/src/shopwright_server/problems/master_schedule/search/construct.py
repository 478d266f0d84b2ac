"""Greedy plans: each order goes to its preferred period or, failing that, to the nearest with room."""

from collections.abc import Iterator

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.kernels import Ints, inlined, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.master_schedule.arrays import MasterArrays, home_periods
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.usage import (
    PeriodUsage,
    assign,
    machines_in_use,
    move_load,
    new_usage,
    usage_of,
)
from shopwright_server.problems.master_schedule.windows import (
    ceilings,
    fill_empty_windows,
    windows_under,
)

NO_CAP = 2**40
"""This stands for no cap. It is above any count of machines or periods, and a float still holds it exactly."""
_TIDYING_PASSES = 2
"""An order that leaves may make room for one that was tried before it, so tidying goes over the orders again."""


def first_plans(instance: Instance, goal: Goal) -> Iterator[Candidate[Ints]]:
    """Small orders first keeps the most on time; large ones first leaves the fewest without room."""
    arrays = instance.arrays
    most = ceilings(goal.limits, instance.lower_bounds, instance.units)
    windows = fill_empty_windows(arrays, windows_under(arrays, most))
    preferred = home_periods(arrays, windows)
    peak_cap = min(most[Metric.PEAK_MACHINES], NO_CAP)
    for sequence in (instance.smallest_first, instance.largest_first):
        yield instance.candidate(pack(arrays, sequence, preferred, windows.first, peak_cap))


def pack(arrays: MasterArrays, sequence: Ints, preferred: Ints, first: Ints, peak_cap: int = NO_CAP) -> Ints:
    """Returns a plan that keeps every rule. Orders take their turn as in `sequence`, and none goes before `first`."""
    usage = new_usage(arrays)
    _pack(arrays, usage, sequence, preferred, first, peak_cap)
    return usage.period


@kernel
def _pack(
    arrays: MasterArrays, usage: PeriodUsage, sequence: Ints, preferred: Ints, first: Ints, peak_cap: int
) -> None:
    """All orders that fit their preferred period get it, before any other takes the nearest room."""
    for order in sequence:
        period = preferred[order]
        if period >= arrays.horizon or _earliest_wait(arrays, usage, order, period) > period:
            continue
        if _has_room(arrays, usage, order, period, peak_cap):
            assign(arrays, usage, order, period)

    for order in sequence:
        if usage.period[order] == arrays.horizon:
            start = _earliest_wait(arrays, usage, order, first[order])
            period = _nearest_room(arrays, usage, order, start, peak_cap)
            assign(arrays, usage, order, period)


@inlined
def _earliest_wait(arrays: MasterArrays, usage: PeriodUsage, order: int, first: int) -> int:
    """Returns the first period, `first` or later, from which the buffer can hold the order until it is due."""
    period = min(arrays.due[order], arrays.horizon)
    while period > first and usage.stock[period - 1] + arrays.quantity[order] <= arrays.buffer:
        period -= 1
    return max(period, first)


@inlined
def _nearest_room(arrays: MasterArrays, usage: PeriodUsage, order: int, start: int, peak_cap: int) -> int:
    """Returns the latest period with room from `start` to the due date, or else the first after, or the horizon."""
    on_time = min(arrays.due[order], arrays.horizon - 1)
    for period in range(on_time, start - 1, -1):
        if _has_room(arrays, usage, order, period, peak_cap):
            return period
    for period in range(max(on_time + 1, start), arrays.horizon):
        if _has_room(arrays, usage, order, period, peak_cap):
            return period
    return arrays.horizon


@inlined
def _has_room(arrays: MasterArrays, usage: PeriodUsage, order: int, period: int, peak_cap: int) -> bool:
    in_use = 0
    for stage in range(len(arrays.machines)):
        load = usage.load[period, stage] + arrays.load[order, stage]
        time = arrays.time[period, stage]
        if load > time * min(arrays.machines[stage], usage.lots[period, stage] + arrays.lots[order, stage]):
            return False
        if load:
            in_use += (load + time - 1) // time
    return in_use <= peak_cap


def tidied(arrays: MasterArrays, periods: Ints, sequence: Ints) -> Ints:
    """Returns the plan with each order made when it is due wherever that has room. No metric gets worse."""
    usage = usage_of(arrays, periods)
    _tidy(arrays, usage, sequence, int(machines_in_use(arrays, periods).max()))
    return usage.period


@kernel
def _tidy(arrays: MasterArrays, usage: PeriodUsage, sequence: Ints, peak_cap: int) -> None:
    """No move here adds to the buffer, so `usage.stock` is not kept up."""
    for _ in range(_TIDYING_PASSES):
        for order in sequence:
            source = usage.period[order]
            home = max(min(arrays.due[order], arrays.horizon - 1), arrays.earliest[order])
            away = source < home or source > max(home, arrays.due[order])
            if away and _has_room(arrays, usage, order, home, peak_cap) and _can_leave(arrays, usage, order, source):
                move_load(arrays, usage, order, source, home)
                usage.period[order] = home


@inlined
def _can_leave(arrays: MasterArrays, usage: PeriodUsage, order: int, period: int) -> bool:
    """Returns False when the other orders in the period need its lots."""
    if period >= arrays.horizon:
        return True
    for stage in range(len(arrays.machines)):
        lots = usage.lots[period, stage] - arrays.lots[order, stage]
        if usage.load[period, stage] - arrays.load[order, stage] > arrays.time[period, stage] * lots:
            return False
    return True


def first_fits(arrays: MasterArrays, usable_machines: Ints) -> Ints:
    """Returns each order's first period from `earliest` in which an empty buffer and these machines could take it."""
    cannot_wait = arrays.quantity > arrays.buffer
    found = np.where(cannot_wait, arrays.due.clip(arrays.earliest, arrays.horizon), arrays.earliest)
    _skip_short_periods(arrays.load, arrays.time * usable_machines, found)
    return found


@kernel
def _skip_short_periods(load: Ints, capacity: Ints, found: Ints) -> None:
    """Advances each order's period in `found` until every stage has the capacity for it, or the horizon is reached."""
    for order in range(len(found)):
        stage = 0
        while stage < load.shape[1] and found[order] < len(capacity):
            if load[order, stage] > capacity[found[order], stage]:
                found[order] += 1
                stage = 0
            else:
                stage += 1
