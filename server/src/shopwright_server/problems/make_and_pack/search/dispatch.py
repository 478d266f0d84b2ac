"""Builds a plan batch by batch, each with the size and route that look best just then."""

import math
from typing import NamedTuple

from shopwright_server.engine.kernels import Floats, Ints, inlined, inner, kernel
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import earliest_span
from shopwright_server.problems.make_and_pack.arrays import Batches, PackArrays

LOT_FIELDS = "order quantity smallest largest most_batches"
"""A lot is a part of an order to be cut into batches. Every size from `smallest` to `largest` must have a route."""
MACHINE_STATE_FIELDS = "free family level start end source"
"""Each machine has when it is free and its last family, and then the best way for the batch in hand to pass it."""

# This is the price of a forbidden changeover: above any other price, but finite, so that a route is still found.
_LAST_RESORT = 1e30
# So many sizes are tried for one batch, since each takes a shortest path. The lot's own largest size, and the even
# share that goes with it, which always fits, are tried besides.
_MOST_SIZES = 12


class DispatchWeights(NamedTuple):
    """Prices are what a batch's size and route are judged by, each per step of its grid."""

    end: float = 0.0
    duration: float = 0.0
    idle: float = 0.0
    setup: float = 0.0
    cost: float = 0.0
    size: float = 0.0
    """This one is a credit, without which the smallest batch would always look best."""


@inner
def _route(
    arrays: PackArrays, machine_states: Records, path_prices: Floats, order: int, size: int, prices: DispatchWeights
) -> tuple[int, float]:
    """Finds a shortest path through the stages. Returns its last machine and price; `machine_states` holds the rest.

    `path_prices` gets the price of the path up to and including each machine, without that of its end.
    """
    changeovers = arrays.changeovers
    family = arrays.orders[order].family
    chosen = 0
    least = math.inf
    for stage in range(len(arrays.first_machine) - 1):
        least = math.inf
        for number in range(arrays.first_machine[stage], arrays.first_machine[stage + 1]):
            machine = arrays.machines[number]
            machine_state = machine_states[number]
            ready, price_before = _arrival(arrays, machine_states, path_prices, stage, number, prices.end)
            ready = max(ready, arrays.orders[order].release)

            changeover = entry(changeovers.listed, machine.setup_table, machine_state.family, family)
            setup = max(changeovers.duration[changeover], 0)
            changeover_price = prices.cost * changeovers.cost[changeover] + prices.setup * setup
            if changeovers.duration[changeover] == FORBIDDEN:
                changeover_price += _LAST_RESORT
            _, prepared = earliest_span(arrays.timetables, machine.timetable, machine_state.free, setup, setup > 0)

            best = math.inf
            path_prices[number] = math.inf
            for level in range(arrays.modes.shape[2]):
                mode = arrays.modes[order, number, level]
                if not mode.smallest <= size <= mode.largest:
                    continue
                work = mode.fixed_time + mode.unit_time * size
                cost = mode.fixed_cost + mode.unit_cost * size
                price = price_before + prices.duration * work + prices.cost * cost
                start = ready
                if work:  # A step that takes no time needs neither the machine nor a changeover.
                    start = max(ready, prepared)
                    price += changeover_price + prices.idle * max(ready - prepared, 0)
                start, end = earliest_span(arrays.timetables, machine.timetable, start, work, machine.pausable != 0)
                if price + prices.end * end < best:
                    best = price + prices.end * end
                    path_prices[number] = price
                    machine_state.level = level
                    machine_state.start = start
                    machine_state.end = end
            if best < least:
                chosen = number
                least = best
    return chosen, least


@inlined
def _arrival(
    arrays: PackArrays, machine_states: Records, path_prices: Floats, stage: int, machine: int, end_price: float
) -> tuple[int, float]:
    """Picks the machine of the stage before to come from. Returns when the batch leaves it, and the price so far."""
    if stage == 0:
        return 0, 0.0
    ready = 0
    price = math.inf
    for other in range(arrays.first_machine[stage - 1], arrays.first_machine[stage]):
        is_better = path_prices[other] + end_price * machine_states[other].end < price + end_price * ready
        if is_better and arrays.open_paths[other, machine]:
            ready = machine_states[other].end
            price = path_prices[other]
            machine_states[machine].source = other
    return ready, price


@inlined
def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


@inlined
def _is_worth_trying(tried_sizes: Ints, tried: int, size: int, lot: Records) -> bool:
    """A size is worth trying if it is new, and what it leaves of the lot can be made in the batches that are left."""
    for index in range(tried):
        if tried_sizes[index] == size:
            return False
    rest = lot.quantity - size
    fewest = _divide_up(rest, lot.largest)
    return bool(size >= lot.smallest and fewest * lot.smallest <= rest and fewest < lot.most_batches)


@inlined
def _best_size(
    arrays: PackArrays,
    lot: Records,
    prices: DispatchWeights,
    machine_states: Records,
    path_prices: Floats,
    tried_sizes: Ints,
) -> int:
    """Tries two sizes for each machine and then for the lot itself: the largest, and the even share just below it."""
    tried = 0
    best_size = 0
    least = math.inf
    for option in range(len(tried_sizes)):
        machine = option // 2
        is_lots_own = machine == len(machine_states)
        largest = lot.largest if is_lots_own else arrays.modes[lot.order, machine, 0].largest
        size = min(max(largest, lot.smallest), lot.largest, lot.quantity)
        if option % 2:
            batch_count = _divide_up(lot.quantity, size)
            size = _divide_up(lot.quantity, batch_count)

        if (tried < _MOST_SIZES or is_lots_own) and _is_worth_trying(tried_sizes, tried, size, lot):
            tried_sizes[tried] = size
            tried += 1
            _, route_price = _route(arrays, machine_states, path_prices, lot.order, size, prices)
            price = route_price - prices.size * size
            if price < least:
                best_size = size
                least = price
    return best_size


@kernel
def dispatch(
    arrays: PackArrays,
    lots: Records,
    prices: DispatchWeights,
    machine_states: Records,
    path_prices: Floats,
    tried_sizes: Ints,
    batches: Batches,
) -> int:
    """Cuts the lots, in their order, into `batches`. Returns the number of batches.

    `path_prices` is scratch space for each machine, and `tried_sizes` has two entries for each machine and two more.
    """
    count = 0
    for index in range(len(lots)):
        lot = lots[index]
        while lot.quantity:
            size = _best_size(arrays, lot, prices, machine_states, path_prices, tried_sizes)
            batches.order[count] = lot.order
            batches.size[count] = size

            # The route is followed back from its last machine.
            machine, _ = _route(arrays, machine_states, path_prices, lot.order, size, prices)
            for stage in range(batches.machine.shape[1] - 1, -1, -1):
                machine_state = machine_states[machine]
                batches.machine[count, stage] = machine
                batches.level[count, stage] = machine_state.level
                batches.start[count, stage] = machine_state.start
                batches.end[count, stage] = machine_state.end
                if machine_state.end > machine_state.start:
                    machine_state.free = machine_state.end
                    machine_state.family = arrays.orders[lot.order].family
                machine = machine_state.source

            count += 1
            lot.quantity -= size
            lot.most_batches -= 1
    return count
