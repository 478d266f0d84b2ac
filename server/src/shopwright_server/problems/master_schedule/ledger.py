"""What a set of assignments uses and scores, kept up to date as orders move."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.master_schedule.data import Book

WEIGHTED = (Metric.TARDY_JOBS, Metric.EARLY_JOBS, Metric.TOTAL_TARDINESS, Metric.TOTAL_EARLINESS)
SUMMED = (*WEIGHTED, Metric.UNSCHEDULED_ORDERS)
"""The metrics to which each order adds its own part."""
LARGEST = (Metric.MAX_TARDINESS, Metric.PEAK_MACHINES)
"""The metrics that the worst order or period decides."""

Units = Mapping[Metric, Fraction]
"""What one step of each metric is in the caller's units."""


class Ledger(NamedTuple):
    period: Ints
    load: Ints
    """By period and stage, like `lots`; the last row is for the unscheduled orders."""
    lots: Ints
    stock: Ints
    """The buffer's level at the end of each period."""


def new_ledger(book: Book) -> Ledger:
    by_period = np.zeros((book.horizon + 1, len(book.machines)), dtype=np.int64)
    unscheduled = np.full(len(book.due), book.horizon, dtype=np.int64)
    return Ledger(unscheduled, by_period, by_period.copy(), np.zeros(book.horizon, dtype=np.int64))


@inlined
def move_load(book: Book, ledger: Ledger, order: int, source: int, target: int) -> None:
    for stage in range(len(book.machines)):
        load, lots = book.load[order, stage], book.lots[order, stage]
        ledger.load[source, stage] -= load
        ledger.lots[source, stage] -= lots
        ledger.load[target, stage] += load
        ledger.lots[target, stage] += lots


@inlined
def place(book: Book, ledger: Ledger, order: int, period: int) -> None:
    """Of an order that is unscheduled so far."""
    move_load(book, ledger, order, book.horizon, period)
    ledger.period[order] = period
    for waiting in range(period, min(book.due[order], book.horizon)):
        ledger.stock[waiting] += book.quantity[order]


@kernel
def _place_all(book: Book, ledger: Ledger, periods: Ints) -> None:
    for order in range(len(periods)):
        place(book, ledger, order, periods[order])


def ledger_of(book: Book, periods: Ints) -> Ledger:
    ledger = new_ledger(book)
    _place_all(book, ledger, periods)
    return ledger


def parts(book: Book, metric: Metric, orders: Ints, periods: Ints) -> Ints:
    """What each of `orders` brings to a metric, in steps, when made in the period beside it. Not for peak machines."""
    if metric is Metric.UNSCHEDULED_ORDERS:
        return np.where(periods == book.horizon, 1, 0)
    late = periods - book.due[orders]
    distance: Ints = np.maximum(-late if metric in (Metric.EARLY_JOBS, Metric.TOTAL_EARLINESS) else late, 0)
    if metric in (Metric.TARDY_JOBS, Metric.EARLY_JOBS):
        distance = np.minimum(distance, 1)
    return distance if metric is Metric.MAX_TARDINESS else distance * book.weight[orders]


def machines_in_use(book: Book, periods: Ints) -> Ints:
    """By period, over all stages."""
    machines: Ints = -(-ledger_of(book, periods).load[:-1] // np.maximum(book.time, 1)).sum(axis=1)
    return machines


def steps_of(book: Book, periods: Ints) -> dict[Metric, int]:
    orders = np.arange(len(periods))
    steps = {metric: int(parts(book, metric, orders, periods).sum()) for metric in SUMMED}
    steps[Metric.MAX_TARDINESS] = int(parts(book, Metric.MAX_TARDINESS, orders, periods).max(initial=0))
    steps[Metric.PEAK_MACHINES] = int(machines_in_use(book, periods).max())
    return steps


def keeps_rules(book: Book, periods: Ints) -> bool:
    ledger = ledger_of(book, periods)
    fits = ledger.load[:-1] <= book.time * np.minimum(book.machines, ledger.lots[:-1])
    return bool(fits.all() and (ledger.stock <= book.buffer).all() and (periods >= book.earliest).all())
