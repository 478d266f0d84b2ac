"""Greedy plans: each order goes to the period that it wishes for or, failing that, to the nearest with room."""

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, kernel
from shopwright_server.problems.master_schedule.data import Book
from shopwright_server.problems.master_schedule.ledger import (
    Ledger,
    ledger_of,
    machines_in_use,
    move_load,
    new_ledger,
    place,
)

NO_CAP = 2**40


def pack(book: Book, sequence: Ints, wishes: Ints, first: Ints, peak_cap: int = NO_CAP) -> Ints:
    """A plan that keeps every rule. Orders early in `sequence` get their wish first; none goes before `first`."""
    ledger = new_ledger(book)
    _pack(book, ledger, sequence, wishes, first, peak_cap)
    return ledger.period


@kernel
def _pack(book: Book, ledger: Ledger, sequence: Ints, wishes: Ints, first: Ints, peak_cap: int) -> None:
    for order in sequence:
        wish = wishes[order]
        if wish < book.horizon and _earliest_wait(book, ledger, order, wish) <= wish:  # noqa: SIM102
            if _has_room(book, ledger, order, wish, peak_cap):
                place(book, ledger, order, wish)
    for order in sequence:
        if ledger.period[order] == book.horizon:
            start = _earliest_wait(book, ledger, order, first[order])
            place(book, ledger, order, _nearest_room(book, ledger, order, start, peak_cap))


@inlined
def _earliest_wait(book: Book, ledger: Ledger, order: int, first: int) -> int:
    """The first period, `first` or later, from which the buffer can hold the order until it is due."""
    period = min(book.due[order], book.horizon)
    while period > first and ledger.stock[period - 1] + book.quantity[order] <= book.buffer:
        period -= 1
    return max(period, first)


@inlined
def _nearest_room(book: Book, ledger: Ledger, order: int, start: int, peak_cap: int) -> int:
    on_time = min(book.due[order], book.horizon - 1)
    for period in range(on_time, start - 1, -1):
        if _has_room(book, ledger, order, period, peak_cap):
            return period
    for period in range(max(on_time + 1, start), book.horizon):
        if _has_room(book, ledger, order, period, peak_cap):
            return period
    return book.horizon


@inlined
def _has_room(book: Book, ledger: Ledger, order: int, period: int, peak_cap: int) -> bool:
    in_use = 0
    for stage in range(len(book.machines)):
        load, time = ledger.load[period, stage] + book.load[order, stage], book.time[period, stage]
        if load > time * min(book.machines[stage], ledger.lots[period, stage] + book.lots[order, stage]):
            return False
        if load:
            in_use += (load + time - 1) // time
    return in_use <= peak_cap


def tidied(book: Book, periods: Ints, sequence: Ints) -> Ints:
    """The plan with each order made when it is due wherever that has room. No metric gets worse."""
    ledger = ledger_of(book, periods)
    _tidy(book, ledger, sequence, int(machines_in_use(book, periods).max()))
    return ledger.period


@kernel
def _tidy(book: Book, ledger: Ledger, sequence: Ints, peak_cap: int) -> None:
    """No move here adds to the buffer, so `ledger.stock` is not kept up."""
    for _ in range(2):  # an order that leaves may make room for one that was tried before it
        for order in sequence:
            source, home = ledger.period[order], max(min(book.due[order], book.horizon - 1), book.earliest[order])
            away = source < home or source > max(home, book.due[order])
            if away and _has_room(book, ledger, order, home, peak_cap) and _can_leave(book, ledger, order, source):
                move_load(book, ledger, order, source, home)
                ledger.period[order] = home


@inlined
def _can_leave(book: Book, ledger: Ledger, order: int, period: int) -> bool:
    """False when the others in the period need its lots."""
    for stage in range(len(book.machines) if period < book.horizon else 0):
        lots = ledger.lots[period, stage] - book.lots[order, stage]
        if ledger.load[period, stage] - book.load[order, stage] > book.time[period, stage] * lots:
            return False
    return True


def first_fits(book: Book, usable: Ints) -> Ints:
    """For each order, the first period from `earliest` in which an empty buffer and `usable` machines could take it."""
    found = np.where(book.quantity > book.buffer, book.due.clip(book.earliest, book.horizon), book.earliest)
    _skip_short_periods(book.load, book.time * usable, found)
    return found


@kernel
def _skip_short_periods(load: Ints, capacity: Ints, found: Ints) -> None:
    for order in range(len(found)):
        stage = 0
        while stage < load.shape[1] and found[order] < len(capacity):
            if load[order, stage] > capacity[found[order], stage]:
                found[order] += 1
                stage = 0
            else:
                stage += 1
