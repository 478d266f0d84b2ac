"""What a set of assignments uses and scores, kept up to date as orders move."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.master_schedule.arrays import MasterArrays

WEIGHTED = (Metric.TARDY_JOBS, Metric.EARLY_JOBS, Metric.TOTAL_TARDINESS, Metric.TOTAL_EARLINESS)
"""The metrics in which an order counts by its weight."""
SUMMED = (*WEIGHTED, Metric.UNSCHEDULED_ORDERS)
"""The metrics to which each order adds its own part."""
LARGEST = (Metric.MAX_TARDINESS, Metric.PEAK_MACHINES)
"""The metrics that the worst order or period decides."""

Units = Mapping[Metric, Fraction]
"""What one step of each metric is in the caller's units."""


class PeriodUsage(NamedTuple):
    """A PeriodUsage is a plan with what it takes of each period."""

    period: Ints
    """By order: the period in which it is made."""
    load: Ints
    """By period and stage, like `lots`; the last row is for the unscheduled orders."""
    lots: Ints
    stock: Ints
    """The buffer's level at the end of each period."""


def new_usage(arrays: MasterArrays) -> PeriodUsage:
    by_period = np.zeros((arrays.horizon + 1, len(arrays.machines)), dtype=np.int64)
    unscheduled = np.full(len(arrays.due), arrays.horizon, dtype=np.int64)
    return PeriodUsage(unscheduled, by_period, by_period.copy(), np.zeros(arrays.horizon, dtype=np.int64))


@inlined
def move_load(arrays: MasterArrays, usage: PeriodUsage, order: int, source: int, target: int) -> None:
    for stage in range(len(arrays.machines)):
        load = arrays.load[order, stage]
        lots = arrays.lots[order, stage]
        usage.load[source, stage] -= load
        usage.lots[source, stage] -= lots
        usage.load[target, stage] += load
        usage.lots[target, stage] += lots


@inlined
def assign(arrays: MasterArrays, usage: PeriodUsage, order: int, period: int) -> None:
    """Gives a period to an order that is unscheduled so far."""
    move_load(arrays, usage, order, arrays.horizon, period)
    usage.period[order] = period
    for waiting in range(period, min(arrays.due[order], arrays.horizon)):
        usage.stock[waiting] += arrays.quantity[order]


@kernel
def _assign_all(arrays: MasterArrays, usage: PeriodUsage, periods: Ints) -> None:
    for order in range(len(periods)):
        assign(arrays, usage, order, periods[order])


def usage_of(arrays: MasterArrays, periods: Ints) -> PeriodUsage:
    usage = new_usage(arrays)
    _assign_all(arrays, usage, periods)
    return usage


def contributions(arrays: MasterArrays, metric: Metric, orders: Ints, periods: Ints) -> Ints:
    """Returns what each of `orders` brings to a metric, in steps, when it is made in the matching one of `periods`.

    This does not serve peak machines, which no order decides alone.
    """
    if metric is Metric.UNSCHEDULED_ORDERS:
        return np.where(periods == arrays.horizon, 1, 0)
    late = periods - arrays.due[orders]
    distance: Ints = np.maximum(-late if metric in (Metric.EARLY_JOBS, Metric.TOTAL_EARLINESS) else late, 0)
    if metric in (Metric.TARDY_JOBS, Metric.EARLY_JOBS):
        distance = np.minimum(distance, 1)
    return distance if metric is Metric.MAX_TARDINESS else distance * arrays.weight[orders]


def machines_in_use(arrays: MasterArrays, periods: Ints) -> Ints:
    """Returns the machines in use in each period, over all stages."""
    load = usage_of(arrays, periods).load[:-1]
    by_stage = -(-load // np.maximum(arrays.time, 1))
    machines: Ints = by_stage.sum(axis=1)
    return machines


def steps_of(arrays: MasterArrays, periods: Ints) -> dict[Metric, int]:
    """Returns the plan's value of each metric, in steps."""
    orders = np.arange(len(periods))
    steps = {metric: int(contributions(arrays, metric, orders, periods).sum()) for metric in SUMMED}
    steps[Metric.MAX_TARDINESS] = int(contributions(arrays, Metric.MAX_TARDINESS, orders, periods).max(initial=0))
    steps[Metric.PEAK_MACHINES] = int(machines_in_use(arrays, periods).max())
    return steps


def keeps_rules(arrays: MasterArrays, periods: Ints) -> bool:
    usage = usage_of(arrays, periods)
    fits = usage.load[:-1] <= arrays.time * np.minimum(arrays.machines, usage.lots[:-1])
    return bool(fits.all() and (usage.stock <= arrays.buffer).all() and (periods >= arrays.earliest).all())
