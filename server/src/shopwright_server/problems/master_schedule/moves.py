"""Draws the annealing's moves: one order to another period, often with a second one that makes room for it."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inlined
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.master_schedule.data import Book, Windows, home_periods

NOBODY = -1
_TICKETS = 5  # for an order of the mean size
_DISPLACED, _TROUBLED = 0, 1


class Roster(NamedTuple):
    """Which orders are where. Period p has those in `members` from `start[p]` up to `start[p + 1]`."""

    members: Ints
    place: Ints
    start: Ints
    first: Ints
    last: Ints
    home: Ints
    size: Floats
    tickets: Ints
    """Orders by home period, each the more often the larger it is. Period p has those from `first_ticket[p]`."""
    first_ticket: Ints
    displaced: Ints
    """Orders that were away from home at the last `refresh`."""
    troubled: Ints
    """Periods that broke a rule then."""
    counts: Ints
    """Of these two lists."""


def new_roster(book: Book, windows: Windows, sizes: Floats, periods: Ints) -> Roster:
    members = np.argsort(periods, kind="stable")
    home = home_periods(book, windows)
    by_home = np.argsort(home, kind="stable")
    counts = (1 + _TICKETS * sizes / max(sizes.mean(), 1e-300)).astype(np.int64) * (windows.first < windows.last)
    tickets = np.repeat(by_home, counts[by_home]) if counts.any() else by_home
    return Roster(
        members=members,
        place=np.argsort(members),
        start=np.searchsorted(periods[members], np.arange(book.horizon + 2)),
        first=windows.first,
        last=windows.last,
        home=home,
        size=sizes,
        tickets=tickets,
        first_ticket=np.searchsorted(home[tickets], np.arange(book.horizon + 2)),
        displaced=np.zeros_like(periods),
        troubled=np.zeros(book.horizon + 1, dtype=np.int64),
        counts=np.zeros(2, dtype=np.int64),
    )


@inlined
def refresh(roster: Roster, periods: Ints, penalties: Floats) -> None:
    displaced = troubled = 0
    for order in range(len(periods)):
        roster.displaced[displaced] = order
        displaced += periods[order] != roster.home[order]
    for period in range(len(penalties)):
        roster.troubled[troubled] = period
        troubled += penalties[period] > 0
    roster.counts[_DISPLACED], roster.counts[_TROUBLED] = displaced, troubled


@inlined
def transfer(roster: Roster, order: int, source: int, target: int) -> None:
    """Passes the order over each border between the two periods."""
    step = 1 if target > source else -1
    for period in range(source, target, step):
        border = period + 1 if step > 0 else period
        edge = roster.start[border] - 1 if step > 0 else roster.start[border]
        other, place = roster.members[edge], roster.place[order]
        roster.members[place], roster.place[other] = other, place
        roster.members[edge], roster.place[order] = order, edge
        roster.start[border] -= step


@inlined
def _member(roster: Roster, rng: Rng, period: int) -> int:
    """An order that is in the period, or belongs there. It is mostly large, as moving a small one seldom helps."""
    start, end = roster.first_ticket[period], roster.first_ticket[period + 1]
    if start < end and uniform(rng) < 0.7:
        return int(roster.tickets[start + randrange(rng, end - start)])
    start, end = roster.start[period], roster.start[period + 1]
    if start == end:
        return NOBODY
    chosen = roster.members[start + randrange(rng, end - start)]
    for _ in range(randrange(rng, 5)):
        other = roster.members[start + randrange(rng, end - start)]
        if roster.size[other] > roster.size[chosen]:
            chosen = other
    return int(chosen)


@inlined
def _target(roster: Roster, rng: Rng, order: int, period: int) -> int:
    first, last, home = roster.first[order], roster.last[order], roster.home[order]
    kind = uniform(rng)
    if kind < 0.35 and period != home:
        return int(home)
    if kind < 0.75:
        distance = 1 + int(uniform(rng) * uniform(rng) * 6)
        near = home - distance if uniform(rng) < 0.6 else home + distance
        if first <= near <= last:
            return int(near)
    return int(first + randrange(rng, last - first + 1))


@inlined
def draw_move(roster: Roster, rng: Rng, periods: Ints) -> tuple[int, int, int, int]:
    """An order and its new period, then a second order, or NOBODY, and its new period."""
    kind, order = uniform(rng), NOBODY
    if kind < 0.4 and roster.counts[_DISPLACED]:
        order = roster.displaced[randrange(rng, roster.counts[_DISPLACED])]
    elif kind < 0.8 and roster.counts[_TROUBLED]:
        period = roster.troubled[randrange(rng, roster.counts[_TROUBLED])]
        order = _member(roster, rng, period)
    if order == NOBODY:
        order = roster.tickets[randrange(rng, len(roster.tickets))]
    source = periods[order]
    target = _target(roster, rng, order, source)
    kind = uniform(rng)
    if kind < 0.3 or target == source:
        return order, target, NOBODY, target
    if kind < 0.45 and roster.counts[_DISPLACED]:
        other = roster.displaced[randrange(rng, roster.counts[_DISPLACED])]
    else:
        other = _member(roster, rng, target)
    if other == NOBODY or other == order:  # noqa: SIM109
        return order, target, NOBODY, target
    swap = kind > 0.7 and roster.first[other] <= source <= roster.last[other]
    onward = source if swap else _target(roster, rng, other, periods[other])
    return order, target, other, onward
