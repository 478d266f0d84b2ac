"""Builds a plan batch by batch, each with the size and route that look best just then."""

import math
from typing import NamedTuple

from shopwright_server.engine.kernels import Floats, Ints, inlined, inner, kernel
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import earliest_span
from shopwright_server.problems.make_and_pack.arrays import Batches, PackArrays, Records

LOT_FIELDS = "order quantity smallest largest most_batches"
"""A lot is a part of an order to be cut into batches. Every size from `smallest` to `largest` must have a route."""
MACHINE_STATE_FIELDS = "free family level start end source"
"""For each machine: its state so far, and the best way for the batch in hand to pass it."""

_LAST_RESORT = 1e30
_MOST_SIZES = 12  # tried for one batch, beside the lot's own largest and even share, which always fits


class Prices(NamedTuple):
    """What a batch's choice is judged by, each per step of its grid."""

    end: float = 0.0
    duration: float = 0.0
    idle: float = 0.0
    setup: float = 0.0
    cost: float = 0.0
    size: float = 0.0
    """A credit."""


@inner
def _route(
    arrays: PackArrays, machine_states: Records, spent: Floats, order: int, size: int, prices: Prices
) -> tuple[int, float]:
    """A shortest path through the stages. Returns its last machine and price; `machine_states` holds the rest."""
    changeovers = arrays.changeovers
    family = arrays.orders[order].family
    chosen = 0
    least = math.inf
    for stage in range(len(arrays.first_machine) - 1):
        least = math.inf
        for number in range(arrays.first_machine[stage], arrays.first_machine[stage + 1]):
            machine = arrays.machines[number]
            machine_state = machine_states[number]
            ready, before = _arrival(arrays, machine_states, spent, stage, number, prices.end)
            ready = max(ready, arrays.orders[order].release)
            change = entry(changeovers.listed, machine.setup_table, machine_state.family, family)
            setup = max(changeovers.duration[change], 0)
            changing = prices.cost * changeovers.cost[change] + prices.setup * setup
            changing += _LAST_RESORT if changeovers.duration[change] == FORBIDDEN else 0.0
            prepared = earliest_span(arrays.timetables, machine.timetable, machine_state.free, setup, setup > 0)[1]
            best = spent[number] = math.inf
            for level in range(arrays.modes.shape[2]):
                mode = arrays.modes[order, number, level]
                if not mode.smallest <= size <= mode.largest:
                    continue
                work = mode.fixed_time + mode.unit_time * size
                start = max(ready, prepared) if work else ready
                start, end = earliest_span(arrays.timetables, machine.timetable, start, work, machine.pausable != 0)
                price = before + prices.duration * work + prices.cost * (mode.fixed_cost + mode.unit_cost * size)
                price += changing + prices.idle * max(ready - prepared, 0) if work else 0.0
                if price + prices.end * end < best:
                    best = price + prices.end * end
                    spent[number] = price
                    machine_state.level = level
                    machine_state.start = start
                    machine_state.end = end
            if best < least:
                chosen = number
                least = best
    return chosen, least


@inlined
def _arrival(
    arrays: PackArrays, machine_states: Records, spent: Floats, stage: int, machine: int, end_price: float
) -> tuple[int, float]:
    """Picks the machine of the stage before to come from. Returns when the batch leaves it, and the price so far."""
    if stage == 0:
        return 0, 0.0
    ready = 0
    price = math.inf
    for other in range(arrays.first_machine[stage - 1], arrays.first_machine[stage]):
        is_better = spent[other] + end_price * machine_states[other].end < price + end_price * ready
        if is_better and arrays.open_paths[other, machine]:
            ready = machine_states[other].end
            price = spent[other]
            machine_states[machine].source = other
    return ready, price


@inlined
def _is_worth_trying(sizes: Ints, count: int, size: int, lot: Records) -> bool:
    """It is new, and what it leaves of the lot can be made in the batches that are left."""
    for place in range(count):
        if sizes[place] == size:
            return False
    rest = lot.quantity - size
    fewest = -(-rest // lot.largest)
    return bool(size >= lot.smallest and fewest * lot.smallest <= rest and fewest < lot.most_batches)


@kernel
def dispatch(
    arrays: PackArrays,
    lots: Records,
    prices: Prices,
    machine_states: Records,
    spent: Floats,
    sizes: Ints,
    batches: Batches,
) -> int:
    """Returns the number of batches. The sizes tried are those that fill a machine, and even shares just below."""
    count = 0
    for place in range(len(lots)):
        lot = lots[place]
        while lot.quantity:
            tried = 0
            size = 0
            least = math.inf
            for option in range(len(sizes)):
                number = option // 2
                full = arrays.modes[lot.order, number, 0].largest if number < len(machine_states) else lot.largest
                trial = min(max(full, lot.smallest), lot.largest, lot.quantity)
                trial = -(-lot.quantity // -(-lot.quantity // trial)) if option % 2 else trial
                if (tried < _MOST_SIZES or number == len(machine_states)) and _is_worth_trying(
                    sizes, tried, trial, lot
                ):
                    sizes[tried] = trial
                    tried = tried + 1
                    price = _route(arrays, machine_states, spent, lot.order, trial, prices)[1] - prices.size * trial
                    size, least = (trial, price) if price < least else (size, least)
            machine = _route(arrays, machine_states, spent, lot.order, size, prices)[0]
            for stage in range(batches.machine.shape[1] - 1, -1, -1):
                machine_state = machine_states[machine]
                batches.machine[count, stage], batches.level[count, stage] = machine, machine_state.level
                batches.start[count, stage], batches.end[count, stage] = machine_state.start, machine_state.end
                if machine_state.end > machine_state.start:
                    machine_state.free, machine_state.family = machine_state.end, arrays.orders[lot.order].family
                machine = machine_state.source
            batches.order[count] = lot.order
            batches.size[count] = size
            count = count + 1
            lot.quantity, lot.most_batches = lot.quantity - size, lot.most_batches - 1
    return count
