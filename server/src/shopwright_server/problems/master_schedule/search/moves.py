"""Draws the annealing's moves: one order to another period, often with a second one that makes room for it."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inlined
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.master_schedule.arrays import MasterArrays, Windows, home_periods

NO_ORDER = -1
"""This stands in place of an order where there is none."""

_DISPLACED = 0  # This entry of `OrderIndex.counts` is the length of `displaced`.
_VIOLATED = 1  # This one is the length of `violated`.

_ROULETTE_SLOTS = 5
"""An order of the mean size gets this many slots besides the one that each has, so small ones are still drawn."""
_TINY = 1e-300
"""This stands in for a mean size of zero, so that orders that take no time do not divide by it."""
_ROULETTE_CHANCE = 0.7
"""A period's order is drawn from those at home there with this chance, and otherwise from those that are there now."""
_LARGEST_TOURNAMENT = 5
"""The latter is the largest of up to this many random orders. More would leave the small ones no chance."""

# One draw from 0 to 1 picks where the first order comes from. Most go where there is something to gain or to mend.
_DISPLACED_ORDER_BELOW = 0.4
"""Below this, it is an order that is away from home."""
_VIOLATED_PERIOD_BELOW = 0.8
"""Otherwise, below this, it is one of a period that breaks a rule. The rest are any order, to keep the plan mixing."""

# One draw picks an order's new period. Most are at or near its home, where it costs least.
_HOME_BELOW = 0.35
"""Below this, an order that is away goes home."""
_NEAR_HOME_BELOW = 0.75
"""Otherwise, below this, it goes near home. The rest go anywhere in the window, so that every period can be reached."""
_NEAR_REACH = 6
"""Near home is at most this many periods away, and mostly one or two, since further periods tend to cost more."""
_EARLY_CHANCE = 0.6
"""Near home is before it with this chance. That is a little over half, as being early is usually the lesser harm."""

# One draw picks the second order. Most moves have one, since a period in a good plan seldom has room to spare.
_SINGLE_BELOW = 0.3
"""Below this, there is none."""
_DISPLACED_OTHER_BELOW = 0.45
"""Otherwise, below this, it is any order that is away from home. The rest are from the first one's new period."""
_SWAP_ABOVE = 0.7
"""Above this, it takes the first one's old period if it may. Otherwise it draws a period of its own."""


class OrderIndex(NamedTuple):
    """An OrderIndex says which orders are where, so that a move can draw one in constant time."""

    members: Ints
    """The orders by their current period. Period p has those from `start[p]` up to `start[p + 1]`."""
    position: Ints
    """By order: where it stands in `members`."""
    start: Ints
    first: Ints
    """By order, like the next three: the first period of its window."""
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
    """How many entries of these two lists are in use."""


def new_order_index(arrays: MasterArrays, windows: Windows, sizes: Floats, periods: Ints) -> OrderIndex:
    members = np.argsort(periods, kind="stable")
    home = home_periods(arrays, windows)
    by_home = np.argsort(home, kind="stable")
    slots = (1 + _ROULETTE_SLOTS * sizes / max(sizes.mean(), _TINY)).astype(np.int64)
    slots[windows.first >= windows.last] = 0  # Such an order cannot move.
    roulette = np.repeat(by_home, slots[by_home]) if slots.any() else by_home
    return OrderIndex(
        members=members,
        position=np.argsort(members),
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
    """Lists the displaced orders and the violated periods.

    Each candidate is written to the list's end, and is kept only by being counted, which saves a branch.
    """
    displaced = violated = 0
    for order in range(len(periods)):
        order_index.displaced[displaced] = order
        displaced += int(periods[order] != order_index.home[order])
    for period in range(len(penalties)):
        order_index.violated[violated] = period
        violated += int(penalties[period] > 0)
    order_index.counts[_DISPLACED] = displaced
    order_index.counts[_VIOLATED] = violated


@inlined
def transfer(order_index: OrderIndex, order: int, source: int, target: int) -> None:
    """Moves the order in `members`. At each border on its way it swaps to the edge, and the border passes it."""
    step = 1 if target > source else -1
    for period in range(source, target, step):
        border = period + 1 if step > 0 else period
        edge = order_index.start[border] - 1 if step > 0 else order_index.start[border]
        other = order_index.members[edge]
        position = order_index.position[order]
        order_index.members[position] = other
        order_index.position[other] = position
        order_index.members[edge] = order
        order_index.position[order] = edge
        order_index.start[border] -= step


@inlined
def _draw_member(order_index: OrderIndex, rng: Rng, period: int) -> int:
    """Draws an order that is in the period, or at home there. It is mostly large: moving a small one seldom helps."""
    start = order_index.roulette_start[period]
    end = order_index.roulette_start[period + 1]
    if start < end and uniform(rng) < _ROULETTE_CHANCE:
        return int(order_index.roulette[start + randrange(rng, end - start)])

    start = order_index.start[period]
    end = order_index.start[period + 1]
    if start == end:
        return NO_ORDER
    chosen = order_index.members[start + randrange(rng, end - start)]
    rivals = randrange(rng, _LARGEST_TOURNAMENT)
    for _ in range(rivals):
        other = order_index.members[start + randrange(rng, end - start)]
        if order_index.size[other] > order_index.size[chosen]:
            chosen = other
    return int(chosen)


@inlined
def _draw_target(order_index: OrderIndex, rng: Rng, order: int, period: int) -> int:
    first = order_index.first[order]
    last = order_index.last[order]
    home = order_index.home[order]
    draw = uniform(rng)
    if draw < _HOME_BELOW and period != home:
        return int(home)
    if draw < _NEAR_HOME_BELOW:
        distance = 1 + int(uniform(rng) * uniform(rng) * _NEAR_REACH)
        near = home - distance if uniform(rng) < _EARLY_CHANCE else home + distance
        if first <= near <= last:
            return int(near)
    return int(first + randrange(rng, last - first + 1))


@inlined
def draw_move(order_index: OrderIndex, rng: Rng, periods: Ints) -> tuple[int, int, int, int]:
    """Returns an order and its new period, then a second order, or `NO_ORDER`, and its new period."""
    draw = uniform(rng)
    order = NO_ORDER
    if draw < _DISPLACED_ORDER_BELOW and order_index.counts[_DISPLACED]:
        order = order_index.displaced[randrange(rng, order_index.counts[_DISPLACED])]
    elif draw < _VIOLATED_PERIOD_BELOW and order_index.counts[_VIOLATED]:
        period = order_index.violated[randrange(rng, order_index.counts[_VIOLATED])]
        order = _draw_member(order_index, rng, period)
    if order == NO_ORDER:
        order = order_index.roulette[randrange(rng, len(order_index.roulette))]
    source = periods[order]
    target = _draw_target(order_index, rng, order, source)

    draw = uniform(rng)
    if draw < _SINGLE_BELOW or target == source:
        return order, target, NO_ORDER, target
    if draw < _DISPLACED_OTHER_BELOW and order_index.counts[_DISPLACED]:
        other = order_index.displaced[randrange(rng, order_index.counts[_DISPLACED])]
    else:
        other = _draw_member(order_index, rng, target)
    if other == NO_ORDER or other == order:  # noqa: SIM109
        return order, target, NO_ORDER, target

    swap = draw > _SWAP_ABOVE and order_index.first[other] <= source <= order_index.last[other]
    other_target = source if swap else _draw_target(order_index, rng, other, periods[other])
    return order, target, other, other_target
