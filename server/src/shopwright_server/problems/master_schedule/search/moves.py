"""Draws the annealing's moves: one order to another period, often with a second one that makes room for it."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inlined
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.master_schedule.arrays import MasterArrays, Windows, home_periods

NO_ORDER = -1
_ROULETTE_SLOTS = 5  # for an order of the mean size
_DISPLACED = 0
_VIOLATED = 1


class OrderIndex(NamedTuple):
    """Which orders are where. Period p has those in `members` from `start[p]` up to `start[p + 1]`."""

    members: Ints
    place: Ints
    start: Ints
    first: Ints
    last: Ints
    home: Ints
    size: Floats
    roulette: Ints
    """Orders by home period, each the more often the larger it is. Period p has those from `roulette_start[p]`."""
    roulette_start: Ints
    displaced: Ints
    """Orders that were away from home at the last `refresh`."""
    violated: Ints
    """Periods that broke a rule then."""
    counts: Ints
    """Of these two lists."""


def new_order_index(arrays: MasterArrays, windows: Windows, sizes: Floats, periods: Ints) -> OrderIndex:
    members = np.argsort(periods, kind="stable")
    home = home_periods(arrays, windows)
    by_home = np.argsort(home, kind="stable")
    counts = (1 + _ROULETTE_SLOTS * sizes / max(sizes.mean(), 1e-300)).astype(np.int64) * (windows.first < windows.last)
    roulette = np.repeat(by_home, counts[by_home]) if counts.any() else by_home
    return OrderIndex(
        members=members,
        place=np.argsort(members),
        start=np.searchsorted(periods[members], np.arange(arrays.horizon + 2)),
        first=windows.first,
        last=windows.last,
        home=home,
        size=sizes,
        roulette=roulette,
        roulette_start=np.searchsorted(home[roulette], np.arange(arrays.horizon + 2)),
        displaced=np.zeros_like(periods),
        violated=np.zeros(arrays.horizon + 1, dtype=np.int64),
        counts=np.zeros(2, dtype=np.int64),
    )


@inlined
def refresh(order_index: OrderIndex, periods: Ints, penalties: Floats) -> None:
    displaced = violated = 0
    for order in range(len(periods)):
        order_index.displaced[displaced] = order
        displaced += periods[order] != order_index.home[order]
    for period in range(len(penalties)):
        order_index.violated[violated] = period
        violated += penalties[period] > 0
    order_index.counts[_DISPLACED] = displaced
    order_index.counts[_VIOLATED] = violated


@inlined
def transfer(order_index: OrderIndex, order: int, source: int, target: int) -> None:
    """Passes the order over each border between the two periods."""
    step = 1 if target > source else -1
    for period in range(source, target, step):
        border = period + 1 if step > 0 else period
        edge = order_index.start[border] - 1 if step > 0 else order_index.start[border]
        other = order_index.members[edge]
        place = order_index.place[order]
        order_index.members[place] = other
        order_index.place[other] = place
        order_index.members[edge] = order
        order_index.place[order] = edge
        order_index.start[border] -= step


@inlined
def _member(order_index: OrderIndex, rng: Rng, period: int) -> int:
    """An order that is in the period, or belongs there. It is mostly large, as moving a small one seldom helps."""
    start = order_index.roulette_start[period]
    end = order_index.roulette_start[period + 1]
    if start < end and uniform(rng) < 0.7:
        return int(order_index.roulette[start + randrange(rng, end - start)])
    start = order_index.start[period]
    end = order_index.start[period + 1]
    if start == end:
        return NO_ORDER
    chosen = order_index.members[start + randrange(rng, end - start)]
    for _ in range(randrange(rng, 5)):
        other = order_index.members[start + randrange(rng, end - start)]
        if order_index.size[other] > order_index.size[chosen]:
            chosen = other
    return int(chosen)


@inlined
def _target(order_index: OrderIndex, rng: Rng, order: int, period: int) -> int:
    first = order_index.first[order]
    last = order_index.last[order]
    home = order_index.home[order]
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
def draw_move(order_index: OrderIndex, rng: Rng, periods: Ints) -> tuple[int, int, int, int]:
    """An order and its new period, then a second order, or NOBODY, and its new period."""
    kind = uniform(rng)
    order = NO_ORDER
    if kind < 0.4 and order_index.counts[_DISPLACED]:
        order = order_index.displaced[randrange(rng, order_index.counts[_DISPLACED])]
    elif kind < 0.8 and order_index.counts[_VIOLATED]:
        period = order_index.violated[randrange(rng, order_index.counts[_VIOLATED])]
        order = _member(order_index, rng, period)
    if order == NO_ORDER:
        order = order_index.roulette[randrange(rng, len(order_index.roulette))]
    source = periods[order]
    target = _target(order_index, rng, order, source)
    kind = uniform(rng)
    if kind < 0.3 or target == source:
        return order, target, NO_ORDER, target
    if kind < 0.45 and order_index.counts[_DISPLACED]:
        other = order_index.displaced[randrange(rng, order_index.counts[_DISPLACED])]
    else:
        other = _member(order_index, rng, target)
    if other == NO_ORDER or other == order:  # noqa: SIM109
        return order, target, NO_ORDER, target
    swap = kind > 0.7 and order_index.first[other] <= source <= order_index.last[other]
    onward = source if swap else _target(order_index, rng, other, periods[other])
    return order, target, other, onward
