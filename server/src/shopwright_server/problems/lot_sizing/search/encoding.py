"""Which item each machine runs in each period, with its cost kept up to date through edits that can be undone.

An edit writes into `setup_pattern`. `refresh` then finds the lots that it has changed, and `resize` prices their
items again.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from shopwright_server.engine.kernels import Flags, Ints, inlined, kernel
from shopwright_server.problems.lot_sizing.arrays import IDLE, DemandArrays, PlantArrays, changeover_entry, room_for
from shopwright_server.problems.lot_sizing.search.quantities import (
    LOT,
    Records,
    Sizing,
    size_punctual,
    size_with_backlog,
)

_TOTALS = np.dtype([(name, np.int64) for name in ("cost", "setup_time", "short", "lots", "items", "effort")])
"""The totals; how many lots and items the current edit has changed; and a count of the work done."""
_ITEM = np.dtype([(name, np.int64) for name in ("cost", "short", "old_cost", "old_short")])


class Encoding(NamedTuple):
    """A cell is a machine in a period, numbered period by period."""

    setup_pattern: Ints
    """The item, by machine and period."""
    edited: Ints
    """By machine: the first and last period of `setup_pattern` that have been written to."""
    lots: Records
    cells: Ints
    """By item: a bit for each cell that runs it."""
    items: Records
    totals: Records
    """The current one, and the one from before the edit."""
    changed_cells: Ints
    old_lots: Records
    changed_items: Ints
    is_changed: Flags


def new_encoding(demand: DemandArrays, machines: int) -> Encoding:
    """With every machine idle, and no item priced yet."""
    items, periods = demand.need.shape
    lots = np.zeros(machines * periods, LOT)
    totals = np.zeros(2, _TOTALS)
    lots["item"], lots["period"] = IDLE, np.arange(len(lots)) // machines
    totals["cost"] = demand.fixed_cost - (demand.holding * demand.need).sum()
    return Encoding(
        setup_pattern=np.full((machines, periods), IDLE, np.int64),
        edited=np.zeros((machines, 2), np.int64),
        lots=lots,
        cells=np.zeros((items, len(lots) // 64 + 1), np.int64),
        items=np.zeros(items, _ITEM),
        totals=totals,
        changed_cells=np.zeros(len(lots), np.int64),
        old_lots=lots.copy(),
        changed_items=np.zeros(items, np.int64),
        is_changed=np.zeros(items, np.bool_),
    )


@inlined
def write(encoding: Encoding, machine: int, period: int, item: int) -> None:
    encoding.setup_pattern[machine, period] = item
    encoding.edited[machine, 0] = min(encoding.edited[machine, 0], period)
    encoding.edited[machine, 1] = max(encoding.edited[machine, 1], period)


@inlined
def refresh(plant: PlantArrays, encoding: Encoding, machine: int) -> bool:
    """False when a lot has no room; the edit must then be undone."""
    machines, periods = encoding.setup_pattern.shape
    first = encoding.edited[machine, 0]
    last = encoding.edited[machine, 1]
    if first > last:
        return True
    before = first - 1
    while plant.keeps_setup and before >= 0 and encoding.setup_pattern[machine, before] == IDLE:
        before -= 1
    old = encoding.setup_pattern[machine, before] if before >= 0 else plant.initial_item[machine]
    for period in range(first, periods):
        item = encoding.setup_pattern[machine, period]
        room = step_cost = setup_cost = setup_time = 0
        if item != IDLE:
            entry = changeover_entry(plant, machine, period, old, item)
            room = room_for(plant, machine, period, item, plant.changeover_time[entry])
            if room == 0:
                return False
            step_cost = plant.step_cost[machine, item, period]
            setup_time = plant.changeover_steps[entry]
            setup_cost = plant.setup_cost[machine, item, period] + plant.changeover_cost[entry]
        _replace(encoding, period * machines + machine, item, room, step_cost, setup_cost, setup_time)
        if item != IDLE or not plant.keeps_setup:
            old = item
            if period > last:
                break
    return True


@inlined
def _replace(
    encoding: Encoding, cell: int, item: int, room: int, step_cost: int, setup_cost: int, setup_time: int
) -> None:
    lot = encoding.lots[cell]
    totals = encoding.totals[0]
    encoding.changed_cells[totals["lots"]] = cell
    encoding.old_lots[totals["lots"]] = lot
    totals["lots"] += 1
    totals["cost"] += setup_cost - lot["setup_cost"]
    totals["setup_time"] += setup_time - lot["setup_time"]
    if item != lot["item"] or room != lot["room"]:
        for each in (lot["item"], item):
            if each != IDLE:
                encoding.cells[each, cell >> 6] ^= 1 << (cell & 63)
                if not encoding.is_changed[each]:
                    encoding.is_changed[each] = True
                    encoding.changed_items[totals["items"]] = each
                    totals["items"] += 1
                    record = encoding.items[each]
                    record["old_cost"], record["old_short"] = record["cost"], record["short"]
    lot["item"] = item
    lot["room"] = room
    lot["step_cost"] = step_cost
    lot["setup_cost"] = setup_cost
    lot["setup_time"] = setup_time


@inlined
def resize(demand: DemandArrays, encoding: Encoding, sizing: Sizing, item: int) -> int:
    """Returns the item's number of lots; their quantities are left in `sizing`."""
    count = 0
    for word in range(encoding.cells.shape[1]):
        bits = encoding.cells[item, word]
        while bits:
            sizing.cells[count] = 64 * word + trailing_zeros(bits)
            count = count + 1
            bits = bits & (bits - 1)
    record = encoding.items[item]
    totals = encoding.totals[0]
    if demand.punctual[item]:
        cost, short = size_punctual(demand, item, encoding.lots, sizing, count)
        totals["effort"] += count + 3
    else:
        cost, short = size_with_backlog(demand, item, encoding.lots, sizing, count)
        totals["effort"] += 3 * (count + demand.need.shape[1])
    totals["cost"] += cost - record["cost"]
    totals["short"] += (short > 0) - (record["short"] > 0)
    record["cost"] = cost
    record["short"] = short
    return count


@inlined
def undo(encoding: Encoding, one: int, other: int) -> None:
    """Of an edit to these machines."""
    totals = encoding.totals[0]
    before = encoding.totals[1]
    for place in range(totals["lots"]):
        cell = encoding.changed_cells[place]
        for each in (encoding.lots[cell]["item"], encoding.old_lots[place]["item"]):
            if each != IDLE:
                encoding.cells[each, cell >> 6] ^= 1 << (cell & 63)
        encoding.lots[cell] = encoding.old_lots[place]
    for place in range(totals["items"]):
        record = encoding.items[encoding.changed_items[place]]
        record["cost"], record["short"] = record["old_cost"], record["old_short"]
    for machine in (one, other):
        for period in range(encoding.edited[machine, 0], encoding.edited[machine, 1] + 1):
            encoding.setup_pattern[machine, period] = encoding.lots[period * len(encoding.setup_pattern) + machine][
                "item"
            ]
    totals["cost"], totals["setup_time"], totals["short"] = before["cost"], before["setup_time"], before["short"]


@inlined
def close_edit(encoding: Encoding, one: int, other: int) -> None:
    """Whether it was kept or undone."""
    totals = encoding.totals[0]
    for place in range(totals["items"]):
        encoding.is_changed[encoding.changed_items[place]] = False
    for machine in (one, other):
        encoding.edited[machine, 0] = encoding.setup_pattern.shape[1]
        encoding.edited[machine, 1] = -1
    totals["effort"] += 2 * totals["lots"] + 10
    totals["lots"] = totals["items"] = 0
    encoding.totals[1] = totals


@kernel
def load(plant: PlantArrays, demand: DemandArrays, encoding: Encoding, sizing: Sizing, quantity: Ints) -> None:
    """Takes in a whole new `setup_pattern`, in which every lot has room, and fills `quantity` by cell."""
    for machine in range(len(encoding.setup_pattern)):
        encoding.edited[machine, 0], encoding.edited[machine, 1] = 0, encoding.setup_pattern.shape[1] - 1
        refresh(plant, encoding, machine)
        close_edit(encoding, machine, machine)
    for item in range(len(encoding.items)):
        for place in range(resize(demand, encoding, sizing, item)):
            quantity[sizing.cells[place]] = sizing.quantity[place]
    encoding.totals[1] = encoding.totals[0]
