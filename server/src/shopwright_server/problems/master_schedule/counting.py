"""Bounds that take only counting. They are at hand even where a plant is too large for CP-SAT."""

import math
from collections.abc import Mapping

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.master_schedule.data import Book
from shopwright_server.problems.master_schedule.instance import Instance


def most_that_fit(loads: Ints, capacity: int) -> int:
    return int(np.searchsorted(np.sort(loads).cumsum(), capacity, side="right"))


def counting_bounds(instance: Instance, most: Mapping[Metric, int]) -> Values:
    """Values that no plan beats while it stays under the ceilings `most`, in steps."""
    book = instance.book
    displaced = _displaced_weight(book)
    most_tardy = min(most[Metric.TARDY_JOBS], most[Metric.TOTAL_TARDINESS])
    most_early = min(most[Metric.EARLY_JOBS], most[Metric.TOTAL_EARLINESS])
    steps = dict.fromkeys((Metric.EARLY_JOBS, Metric.TOTAL_EARLINESS), displaced - most_tardy)
    steps |= dict.fromkeys((Metric.TARDY_JOBS, Metric.TOTAL_TARDINESS), displaced - most_early)
    steps[Metric.UNSCHEDULED_ORDERS] = len(book.due) - _most_made(book)
    if most[Metric.UNSCHEDULED_ORDERS] <= instance.floors[Metric.UNSCHEDULED_ORDERS]:
        steps[Metric.PEAK_MACHINES] = _level_machines(book)
    counted = {metric: float(count * instance.units[metric]) for metric, count in steps.items()}
    return {metric: max(floor, counted.get(metric, floor)) for metric, floor in instance.floors.items()}


def _displaced_weight(book: Book) -> int:
    """The least weight of orders that are made outside their due period."""
    total = int(book.weight[book.earliest > book.due].sum())
    punctual = (book.earliest <= book.due) & (book.due < book.horizon)
    for due in np.unique(book.due[punctual]):
        orders = np.flatnonzero(punctual & (book.due == due))
        stay = min(map(most_that_fit, book.load[orders].T, book.time[due] * book.machines))
        total += int(np.sort(book.weight[orders])[: len(orders) - stay].sum())
    return total


def _most_made(book: Book) -> int:
    loads = book.load[book.earliest < book.horizon]
    return min(map(most_that_fit, loads.T, book.time.sum(axis=0) * book.machines))


def _level_machines(book: Book) -> int:
    """The machines in use if all the work were spread evenly over the working periods."""
    load = book.load[book.earliest < book.horizon].sum(axis=0)
    machine_periods = int((-(-load // np.maximum(book.time.max(axis=0), 1))).sum())
    return math.ceil(machine_periods / max(int(book.time.any(axis=1).sum()), 1))
