"""Bounds that take only counting. They are at hand even where a plant is too large for CP-SAT."""

import math
from collections.abc import Mapping

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.master_schedule.arrays import MasterArrays
from shopwright_server.problems.master_schedule.instance import Instance


def most_that_fit(loads: Ints, capacity: int) -> int:
    """Returns how many of the loads fit the capacity together, smallest first."""
    return int(np.searchsorted(np.sort(loads).cumsum(), capacity, side="right"))


def counting_bounds(instance: Instance, most: Mapping[Metric, int]) -> Values:
    """Returns values that no plan beats while it stays under the ceilings `most`, in steps."""
    arrays = instance.arrays
    displaced = _displaced_weight(arrays)
    most_tardy = min(most[Metric.TARDY_JOBS], most[Metric.TOTAL_TARDINESS])
    most_early = min(most[Metric.EARLY_JOBS], most[Metric.TOTAL_EARLINESS])

    # A displaced order that cannot be tardy must be early, by one period at least, and the other way round.
    steps = {
        Metric.EARLY_JOBS: displaced - most_tardy,
        Metric.TOTAL_EARLINESS: displaced - most_tardy,
        Metric.TARDY_JOBS: displaced - most_early,
        Metric.TOTAL_TARDINESS: displaced - most_early,
    }
    steps[Metric.UNSCHEDULED_ORDERS] = len(arrays.due) - _most_made(arrays)
    if most[Metric.UNSCHEDULED_ORDERS] <= instance.lower_bounds[Metric.UNSCHEDULED_ORDERS]:
        steps[Metric.PEAK_MACHINES] = _level_machines(arrays)

    counted = {metric: float(count * instance.units[metric]) for metric, count in steps.items()}
    return {metric: max(floor, counted.get(metric, floor)) for metric, floor in instance.lower_bounds.items()}


def _displaced_weight(arrays: MasterArrays) -> int:
    """Returns the least weight of orders that are made outside their due period."""
    total = int(arrays.weight[arrays.earliest > arrays.due].sum())
    may_be_on_time = (arrays.earliest <= arrays.due) & (arrays.due < arrays.horizon)
    for due in np.unique(arrays.due[may_be_on_time]):
        orders = np.flatnonzero(may_be_on_time & (arrays.due == due))
        staying = _most_at_every_stage(arrays.load[orders], arrays.time[due] * arrays.machines)
        lightest_first = np.sort(arrays.weight[orders])
        total += int(lightest_first[: len(orders) - staying].sum())
    return total


def _most_made(arrays: MasterArrays) -> int:
    loads = arrays.load[arrays.earliest < arrays.horizon]
    return _most_at_every_stage(loads, arrays.time.sum(axis=0) * arrays.machines)


def _most_at_every_stage(loads: Ints, capacities: Ints) -> int:
    """Returns how many orders fit at the stage that takes the fewest. `loads` goes by order and stage."""
    return min(map(most_that_fit, loads.T, capacities))


def _level_machines(arrays: MasterArrays) -> int:
    """Returns the machines in use if all the work were spread evenly over the working periods."""
    load = arrays.load[arrays.earliest < arrays.horizon].sum(axis=0)
    longest_time = np.maximum(arrays.time.max(axis=0), 1)
    machine_periods = int((-(-load // longest_time)).sum())
    working_periods = int(arrays.time.any(axis=1).sum())
    return math.ceil(machine_periods / max(working_periods, 1))
