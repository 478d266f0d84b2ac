"""The cheapest quantities for one item, once its lots have their machines and periods.

Each lot makes one step at least. The rest is a flow along the periods, for which a greedy choice is exact: whenever
more is due, draw it from the cheapest spare room so far. Where lateness is allowed, the cost of the total made is kept
as a convex function: stretches of spare room sorted by slope, to which each period adds a kink at its need.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Ints, inlined
from shopwright_server.problems.lot_sizing.arrays import DemandArrays

Records = NDArray[np.void]

LOT = np.dtype([(name, np.int64) for name in ("item", "period", "room", "step_cost", "setup_cost", "setup_time")])
"""One machine in one period. `setup_cost` includes the changeover."""
STRETCH = np.dtype([(name, np.int64) for name in ("slope", "length", "lot")])


class Sizing(NamedTuple):
    """Working space for one item."""

    cells: Ints
    """Where the item's lots are, by period."""
    quantity: Ints
    """The result, for each of `cells`."""
    cheap: Records
    """A stack of stretches with the dearest on top."""
    dear: Records
    """A stack of all dearer stretches, with the cheapest on top."""


def new_sizing(machines: int, periods: int) -> Sizing:
    cells = machines * periods
    stretches = cells + 3 * periods + 1
    return Sizing(
        np.zeros(cells, np.int64), np.zeros(cells, np.int64), np.zeros(stretches, STRETCH), np.zeros(stretches, STRETCH)
    )


@inlined
def size_punctual(demand: DemandArrays, item: int, lots: Records, sizing: Sizing, count: int) -> tuple[int, int]:
    """The cost, and the steps short summed over periods. Only periods with a lot are visited.

    Each step is charged holding to the end of the horizon, so the cost is too high by that of holding the need.
    """
    spare = sizing.dear
    periods = demand.need.shape[1]
    made = stacked = 0
    short, cost = _shortage(demand, item, 0, lots[sizing.cells[0]]["period"] if count else periods, made)
    for place in range(count):
        lot = lots[sizing.cells[place]]
        slope = lot["step_cost"] + demand.holding_to_end[item, lot["period"]]
        sizing.quantity[place] = 1
        cost = cost + slope
        made = made + 1
        if lot["room"] > 1:
            _insert(spare, stacked, slope, lot["room"] - 1, place)
            stacked += 1
        until = lots[sizing.cells[place + 1]]["period"] if place + 1 < count else periods
        missing = demand.need[item, until - 1] - made if until > lot["period"] else 0
        while missing > 0 and stacked:
            top = spare[stacked - 1]
            drawn = min(missing, top["length"])
            sizing.quantity[top["lot"]] += drawn
            cost = cost + drawn * top["slope"]
            made = made + drawn
            missing = missing - drawn
            top["length"] -= drawn
            stacked -= top["length"] == 0
        if missing > 0:
            missed, saved = _shortage(demand, item, lot["period"], until, made)
            short = short + missed
            cost = cost + saved
    return cost, short


@inlined
def _shortage(demand: DemandArrays, item: int, first: int, until: int, made: int) -> tuple[int, int]:
    """The steps short in these periods, and the holding that they would otherwise seem to save."""
    short = saved = 0
    period = until - 1
    while period >= first and demand.need[item, period] > made:
        short += demand.need[item, period] - made
        saved += (demand.need[item, period] - made) * demand.holding[item, period]
        period -= 1
    return short, saved


@inlined
def _insert(stack: Records, size: int, slope: int, length: int, lot: int) -> None:
    """Into a stack that has the cheapest on top."""
    while size and stack[size - 1]["slope"] < slope:
        stack[size] = stack[size - 1]
        size -= 1
    _put(stack, size, slope, length, lot)


@inlined
def _put(stack: Records, place: int, slope: int, length: int, lot: int) -> None:
    stretch = stack[place]
    stretch["slope"] = slope
    stretch["length"] = length
    stretch["lot"] = lot


_Curve = tuple[int, int, int, int]
"""Stretches in `cheap`; stretches in `dear`; the length of those in `cheap`; and what a slope of `cheap` must lose to
compare with those of `dear`."""


@inlined
def size_with_backlog(demand: DemandArrays, item: int, lots: Records, sizing: Sizing, count: int) -> tuple[int, int]:
    """As `size_punctual`, for an item of which less may be due than is needed."""
    curve = (0, 0, 0, 0)
    made = place = 0
    for period in range(demand.need.shape[1]):
        while place < count and lots[sizing.cells[place]]["period"] == period:
            lot = lots[sizing.cells[place]]
            sizing.quantity[place] = 1
            slope = lot["step_cost"] + demand.holding_to_end[item, period]
            if lot["room"] > 1:
                curve = _add(sizing, curve, slope, lot["room"] - 1, place)
            made = made + 1
            place = place + 1
        if demand.due[item, period] > made:
            curve = _seek(sizing, curve, demand.due[item, period] - made)
            made += _draw(sizing, curve)
            curve = (0, curve[1], 0, 0)
        wanted = demand.need[item, period] - made
        first_short = demand.first_short[item, period]
        if wanted > 0:
            if first_short != demand.backlog[item, period]:
                curve = _kink(sizing, curve, wanted - 1, demand.backlog[item, period] - first_short)
            curve = _kink(sizing, curve, wanted, demand.holding[item, period] + first_short)
    _draw(sizing, _keep_gainful(sizing, curve))
    return _price(demand, item, lots, sizing, count)


@inlined
def _add(sizing: Sizing, curve: _Curve, slope: int, length: int, lot: int) -> _Curve:
    cheap, dear, before, discount = curve
    if not cheap or slope >= sizing.cheap[cheap - 1]["slope"] - discount:
        _insert(sizing.dear, dear, slope, length, lot)
        return cheap, dear + 1, before, discount
    place = cheap
    while place and sizing.cheap[place - 1]["slope"] - discount > slope:
        sizing.cheap[place] = sizing.cheap[place - 1]
        place -= 1
    _put(sizing.cheap, place, slope + discount, length, lot)
    return cheap + 1, dear, before + length, discount


@inlined
def _seek(sizing: Sizing, curve: _Curve, position: int) -> _Curve:
    """Moves stretches between the stacks until `cheap` holds so many steps, or all that there are."""
    cheap, dear, before, discount = curve
    while before > position:
        moved = min(before - position, sizing.cheap[cheap - 1]["length"])
        cheap, dear = _move(sizing.cheap, cheap, sizing.dear, dear, moved, -discount)
        before -= moved
    while before < position and dear:
        moved = min(position - before, sizing.dear[dear - 1]["length"])
        dear, cheap = _move(sizing.dear, dear, sizing.cheap, cheap, moved, discount)
        before += moved
    return cheap, dear, before, discount


@inlined
def _move(source: Records, sources: int, target: Records, targets: int, length: int, shift: int) -> tuple[int, int]:
    top = source[sources - 1]
    _put(target, targets, top["slope"] + shift, length, top["lot"])
    top["length"] -= length
    return sources - (top["length"] == 0), targets + 1


@inlined
def _kink(sizing: Sizing, curve: _Curve, position: int, drop: int) -> _Curve:
    """Each step up to the position becomes cheaper by `drop`."""
    cheap, dear, before, discount = _seek(sizing, curve, position)
    return cheap, dear, before, discount + drop


@inlined
def _keep_gainful(sizing: Sizing, curve: _Curve) -> _Curve:
    """Of what is needed and not due, only steps that lower the cost are made."""
    cheap, dear, before, discount = curve
    while dear and sizing.dear[dear - 1]["slope"] < 0:
        length = sizing.dear[dear - 1]["length"]
        dear, cheap = _move(sizing.dear, dear, sizing.cheap, cheap, length, discount)
        before += length
    while cheap and sizing.cheap[cheap - 1]["slope"] >= discount:
        cheap, before = cheap - 1, before - sizing.cheap[cheap - 1]["length"]
    return cheap, dear, before, discount


@inlined
def _draw(sizing: Sizing, curve: _Curve) -> int:
    for place in range(curve[0]):
        sizing.quantity[sizing.cheap[place]["lot"]] += sizing.cheap[place]["length"]
    return curve[2]


@inlined
def _price(demand: DemandArrays, item: int, lots: Records, sizing: Sizing, count: int) -> tuple[int, int]:
    cost = short = made = place = 0
    for period in range(demand.need.shape[1]):
        while place < count and lots[sizing.cells[place]]["period"] == period:
            cost += sizing.quantity[place] * lots[sizing.cells[place]]["step_cost"]
            made = made + sizing.quantity[place]
            place = place + 1
        need = demand.need[item, period]
        cost += demand.holding[item, period] * max(made, need)
        if made < need:
            cost += demand.first_short[item, period] + (need - made - 1) * demand.backlog[item, period]
            short += max(demand.due[item, period] - made, 0)
    return cost, short
