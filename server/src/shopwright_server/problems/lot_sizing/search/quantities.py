"""The cheapest quantities for one item, once its lots have their machines and periods.

Each lot makes one step at least. The rest is a flow along the periods, for which a greedy choice is exact: whenever
more is due, draw it from the cheapest spare room so far. Where lateness is allowed, the cost of the total made is kept
as a convex function: stretches of spare room sorted by slope, to which each period adds a kink at its need.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined
from shopwright_server.engine.records import Records
from shopwright_server.problems.lot_sizing.arrays import DemandArrays

LOT = np.dtype([(name, np.int64) for name in ("item", "period", "room", "step_cost", "setup_cost", "setup_time")])
"""A lot is what one machine does in one period. Its `setup_cost` includes the changeover."""
STRETCH = np.dtype([(name, np.int64) for name in ("slope", "length", "lot")])
"""A stretch is `length` steps of spare room in one lot, each of which adds `slope` to the cost."""


class Sizing(NamedTuple):
    """A Sizing is the working space in which one item's quantities are found."""

    cells: Ints
    """The cells of the item's lots, in order of period."""
    quantity: Ints
    """The result, for each of `cells`."""
    cheap: Records
    """A stack of stretches with the dearest on top."""
    dear: Records
    """A stack of all dearer stretches, with the cheapest on top."""


def new_sizing(machines: int, periods: int) -> Sizing:
    cells = machines * periods
    stretches = cells + 3 * periods + 1  # Each lot adds one, and a period may split three: at its due and two kinks.
    return Sizing(
        cells=np.zeros(cells, np.int64),
        quantity=np.zeros(cells, np.int64),
        cheap=np.zeros(stretches, STRETCH),
        dear=np.zeros(stretches, STRETCH),
    )


@inlined
def size_without_backlog(demand: DemandArrays, item: int, lots: Records, sizing: Sizing, count: int) -> tuple[int, int]:
    """Sizes the `count` lots of an item that is never late. Returns the cost, and the steps short summed over periods.

    Only periods with a lot are visited. Each step is charged holding to the end of the horizon, so the cost is too high
    by that of holding the need.
    """
    spare = sizing.dear
    periods = demand.need.shape[1]
    made = stacked = 0
    first_period = lots[sizing.cells[0]]["period"] if count else periods
    short, cost = _shortage(demand, item, 0, first_period, made)
    for index in range(count):
        lot = lots[sizing.cells[index]]
        slope = lot["step_cost"] + demand.holding_to_end[item, lot["period"]]
        sizing.quantity[index] = 1
        cost += slope
        made += 1
        if lot["room"] > 1:
            _insert(spare, stacked, slope, lot["room"] - 1, index)
            stacked += 1

        # What is needed before the next lot comes out of the cheapest spare room so far.
        until = lots[sizing.cells[index + 1]]["period"] if index + 1 < count else periods
        missing = demand.need[item, until - 1] - made if until > lot["period"] else 0
        while missing > 0 and stacked:
            top = spare[stacked - 1]
            drawn = min(missing, top["length"])
            sizing.quantity[top["lot"]] += drawn
            cost += drawn * top["slope"]
            made += drawn
            missing -= drawn
            top["length"] -= drawn
            if top["length"] == 0:
                stacked -= 1
        if missing > 0:
            missed, saved = _shortage(demand, item, lot["period"], until, made)
            short += missed
            cost += saved
    return cost, short


@inlined
def _shortage(demand: DemandArrays, item: int, first: int, until: int, made: int) -> tuple[int, int]:
    """Returns the steps short in these periods, and the holding that they would otherwise seem to save."""
    short = saved = 0
    period = until - 1
    while period >= first and demand.need[item, period] > made:
        short += demand.need[item, period] - made
        saved += (demand.need[item, period] - made) * demand.holding[item, period]
        period -= 1
    return short, saved


@inlined
def _insert(stack: Records, size: int, slope: int, length: int, lot: int) -> None:
    """Inserts a stretch into a stack that has the cheapest on top."""
    while size and stack[size - 1]["slope"] < slope:
        stack[size] = stack[size - 1]
        size -= 1
    _put(stack, size, slope, length, lot)


@inlined
def _put(stack: Records, index: int, slope: int, length: int, lot: int) -> None:
    stretch = stack[index]
    stretch["slope"] = slope
    stretch["length"] = length
    stretch["lot"] = lot


_Curve = tuple[int, int, int, int]
"""A curve is the state of the two stacks, which together are the convex cost of making more. Its four numbers are:

- `cheap_count` and `dear_count`, the stretches in each stack;
- `cheap_steps`, the total length of those in `cheap`;
- `discount`, which a slope in `cheap` must lose to compare with those in `dear`.
"""


@inlined
def size_with_backlog(demand: DemandArrays, item: int, lots: Records, sizing: Sizing, count: int) -> tuple[int, int]:
    """Does as `size_without_backlog`, for an item of which less may be due than is needed."""
    curve = (0, 0, 0, 0)
    made = index = 0
    for period in range(demand.need.shape[1]):
        while index < count and lots[sizing.cells[index]]["period"] == period:
            lot = lots[sizing.cells[index]]
            sizing.quantity[index] = 1
            slope = lot["step_cost"] + demand.holding_to_end[item, period]
            if lot["room"] > 1:
                curve = _add(sizing, curve, slope, lot["room"] - 1, index)
            made += 1
            index += 1

        # What is due must be made, so it is drawn for good and `cheap` is emptied.
        if demand.due[item, period] > made:
            curve = _seek(sizing, curve, demand.due[item, period] - made)
            made += _draw(sizing, curve)
            _, dear_count, _, _ = curve
            curve = (0, dear_count, 0, 0)

        # Each step up to the need saves backlog in this period, and is not held in stock.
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
    """Adds a stretch to the stack in which its slope belongs."""
    cheap_count, dear_count, cheap_steps, discount = curve
    if not cheap_count or slope >= sizing.cheap[cheap_count - 1]["slope"] - discount:
        _insert(sizing.dear, dear_count, slope, length, lot)
        return cheap_count, dear_count + 1, cheap_steps, discount

    index = cheap_count
    while index and sizing.cheap[index - 1]["slope"] - discount > slope:
        sizing.cheap[index] = sizing.cheap[index - 1]
        index -= 1
    _put(sizing.cheap, index, slope + discount, length, lot)
    return cheap_count + 1, dear_count, cheap_steps + length, discount


@inlined
def _seek(sizing: Sizing, curve: _Curve, position: int) -> _Curve:
    """Moves stretches between the stacks until `cheap` holds so many steps, or all that there are."""
    cheap_count, dear_count, cheap_steps, discount = curve
    while cheap_steps > position:
        moved = min(cheap_steps - position, sizing.cheap[cheap_count - 1]["length"])
        cheap_count, dear_count = _move(sizing.cheap, cheap_count, sizing.dear, dear_count, moved, -discount)
        cheap_steps -= moved
    while cheap_steps < position and dear_count:
        moved = min(position - cheap_steps, sizing.dear[dear_count - 1]["length"])
        dear_count, cheap_count = _move(sizing.dear, dear_count, sizing.cheap, cheap_count, moved, discount)
        cheap_steps += moved
    return cheap_count, dear_count, cheap_steps, discount


@inlined
def _move(
    source: Records, source_count: int, target: Records, target_count: int, length: int, shift: int
) -> tuple[int, int]:
    """Moves `length` steps from the top of one stack to the other, and returns the two stacks' new counts."""
    top = source[source_count - 1]
    _put(target, target_count, top["slope"] + shift, length, top["lot"])
    top["length"] -= length
    if top["length"] == 0:
        source_count -= 1
    return source_count, target_count + 1


@inlined
def _kink(sizing: Sizing, curve: _Curve, position: int, drop: int) -> _Curve:
    """Each step up to the position becomes cheaper by `drop`."""
    cheap_count, dear_count, cheap_steps, discount = _seek(sizing, curve, position)
    return cheap_count, dear_count, cheap_steps, discount + drop


@inlined
def _keep_gainful(sizing: Sizing, curve: _Curve) -> _Curve:
    """Leaves in `cheap` only the steps that lower the cost, since no others are made of what is needed but not due."""
    cheap_count, dear_count, cheap_steps, discount = curve
    while dear_count and sizing.dear[dear_count - 1]["slope"] < 0:
        length = sizing.dear[dear_count - 1]["length"]
        dear_count, cheap_count = _move(sizing.dear, dear_count, sizing.cheap, cheap_count, length, discount)
        cheap_steps += length
    while cheap_count and sizing.cheap[cheap_count - 1]["slope"] >= discount:
        cheap_steps -= sizing.cheap[cheap_count - 1]["length"]
        cheap_count -= 1
    return cheap_count, dear_count, cheap_steps, discount


@inlined
def _draw(sizing: Sizing, curve: _Curve) -> int:
    """Adds every step in `cheap` to its lot's quantity, and returns how many steps those are."""
    cheap_count, _, cheap_steps, _ = curve
    for index in range(cheap_count):
        sizing.quantity[sizing.cheap[index]["lot"]] += sizing.cheap[index]["length"]
    return cheap_steps


@inlined
def _price(demand: DemandArrays, item: int, lots: Records, sizing: Sizing, count: int) -> tuple[int, int]:
    """Returns the cost and the steps short of the quantities in `sizing`, counted as in `size_without_backlog`."""
    cost = short = made = index = 0
    for period in range(demand.need.shape[1]):
        while index < count and lots[sizing.cells[index]]["period"] == period:
            cost += sizing.quantity[index] * lots[sizing.cells[index]]["step_cost"]
            made += sizing.quantity[index]
            index += 1
        need = demand.need[item, period]
        cost += demand.holding[item, period] * max(made, need)
        if made < need:
            cost += demand.first_short[item, period] + (need - made - 1) * demand.backlog[item, period]
            short += max(demand.due[item, period] - made, 0)
    return cost, short
