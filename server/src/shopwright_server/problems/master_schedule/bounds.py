"""Bounds that take only counting. They are at hand even where a plant is too large for CP-SAT."""

import math
from collections.abc import Mapping

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.master_schedule.arrays import MasterArrays
from shopwright_server.problems.master_schedule.instance import Instance


def most_that_fit(loads: Ints, capacity: int) -> int:
    return int(np.searchsorted(np.sort(loads).cumsum(), capacity, side="right"))


def counting_bounds(instance: Instance, most: Mapping[Metric, int]) -> Values:
    """Values that no plan beats while it stays under the ceilings `most`, in steps."""
    arrays = instance.arrays
    displaced = _displaced_weight(arrays)
    most_tardy = min(most[Metric.TARDY_JOBS], most[Metric.TOTAL_TARDINESS])
    most_early = min(most[Metric.EARLY_JOBS], most[Metric.TOTAL_EARLINESS])
    steps = dict.fromkeys((Metric.EARLY_JOBS, Metric.TOTAL_EARLINESS), displaced - most_tardy)
    steps |= dict.fromkeys((Metric.TARDY_JOBS, Metric.TOTAL_TARDINESS), displaced - most_early)
    steps[Metric.UNSCHEDULED_ORDERS] = len(arrays.due) - _most_made(arrays)
    if most[Metric.UNSCHEDULED_ORDERS] <= instance.lower_bounds[Metric.UNSCHEDULED_ORDERS]:
        steps[Metric.PEAK_MACHINES] = _level_machines(arrays)
    counted = {metric: float(count * instance.units[metric]) for metric, count in steps.items()}
    return {metric: max(floor, counted.get(metric, floor)) for metric, floor in instance.lower_bounds.items()}


def _displaced_weight(arrays: MasterArrays) -> int:
    """The least weight of orders that are made outside their due period."""
    total = int(arrays.weight[arrays.earliest > arrays.due].sum())
    punctual = (arrays.earliest <= arrays.due) & (arrays.due < arrays.horizon)
    for due in np.unique(arrays.due[punctual]):
        orders = np.flatnonzero(punctual & (arrays.due == due))
        stay = min(map(most_that_fit, arrays.load[orders].T, arrays.time[due] * arrays.machines))
        total += int(np.sort(arrays.weight[orders])[: len(orders) - stay].sum())
    return total


def _most_made(arrays: MasterArrays) -> int:
    loads = arrays.load[arrays.earliest < arrays.horizon]
    return min(map(most_that_fit, loads.T, arrays.time.sum(axis=0) * arrays.machines))


def _level_machines(arrays: MasterArrays) -> int:
    """The machines in use if all the work were spread evenly over the working periods."""
    load = arrays.load[arrays.earliest < arrays.horizon].sum(axis=0)
    machine_periods = int((-(-load // np.maximum(arrays.time.max(axis=0), 1))).sum())
    return math.ceil(machine_periods / max(int(arrays.time.any(axis=1).sum()), 1))
