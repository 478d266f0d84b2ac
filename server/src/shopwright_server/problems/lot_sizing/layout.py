"""Which item each machine runs in each period, with its cost kept up to date through edits that can be undone.

An edit writes into `draft`. `refresh` then finds the lots that it has changed, and `resize` prices their items again.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from shopwright_server.engine.kernels import Flags, Ints, inlined, kernel
from shopwright_server.problems.lot_sizing.quantities import (
    LOT,
    Records,
    Sizing,
    size_punctual,
    size_with_backlog,
)
from shopwright_server.problems.lot_sizing.tables import IDLE, Demand, Plant, changeover_entry, room_for

_TALLY = np.dtype([(name, np.int64) for name in ("cost", "setup_time", "short", "lots", "items", "effort")])
"""The totals; how many lots and items the current edit has changed; and a count of the work done."""
_ITEM = np.dtype([(name, np.int64) for name in ("cost", "short", "old_cost", "old_short")])


class Layout(NamedTuple):
    """A cell is a machine in a period, numbered period by period."""

    draft: Ints
    """The item, by machine and period."""
    edited: Ints
    """By machine: the first and last period of `draft` that have been written to."""
    lots: Records
    cells: Ints
    """By item: a bit for each cell that runs it."""
    items: Records
    tally: Records
    """The current one, and the one from before the edit."""
    changed_cells: Ints
    old_lots: Records
    changed_items: Ints
    is_changed: Flags


def new_layout(demand: Demand, machines: int) -> Layout:
    """With every machine idle, and no item priced yet."""
    items, periods = demand.need.shape
    lots, tally = np.zeros(machines * periods, LOT), np.zeros(2, _TALLY)
    lots["item"], lots["period"] = IDLE, np.arange(len(lots)) // machines
    tally["cost"] = demand.fixed_cost - (demand.holding * demand.need).sum()
    return Layout(
        draft=np.full((machines, periods), IDLE, np.int64),
        edited=np.zeros((machines, 2), np.int64),
        lots=lots,
        cells=np.zeros((items, len(lots) // 64 + 1), np.int64),
        items=np.zeros(items, _ITEM),
        tally=tally,
        changed_cells=np.zeros(len(lots), np.int64),
        old_lots=lots.copy(),
        changed_items=np.zeros(items, np.int64),
        is_changed=np.zeros(items, np.bool_),
    )


@inlined
def write(layout: Layout, machine: int, period: int, item: int) -> None:
    layout.draft[machine, period] = item
    layout.edited[machine, 0] = min(layout.edited[machine, 0], period)
    layout.edited[machine, 1] = max(layout.edited[machine, 1], period)


@inlined
def refresh(plant: Plant, layout: Layout, machine: int) -> bool:
    """False when a lot has no room; the edit must then be undone."""
    machines, periods = layout.draft.shape
    first, last = layout.edited[machine, 0], layout.edited[machine, 1]
    if first > last:
        return True
    before = first - 1
    while plant.keeps_setup and before >= 0 and layout.draft[machine, before] == IDLE:
        before -= 1
    old = layout.draft[machine, before] if before >= 0 else plant.initial_item[machine]
    for period in range(first, periods):
        item = layout.draft[machine, period]
        room = step_cost = setup_cost = setup_time = 0
        if item != IDLE:
            entry = changeover_entry(plant, machine, period, old, item)
            room = room_for(plant, machine, period, item, plant.changeover_time[entry])
            if room == 0:
                return False
            step_cost, setup_time = plant.step_cost[machine, item, period], plant.changeover_steps[entry]
            setup_cost = plant.setup_cost[machine, item, period] + plant.changeover_cost[entry]
        _replace(layout, period * machines + machine, item, room, step_cost, setup_cost, setup_time)
        if item != IDLE or not plant.keeps_setup:
            old = item
            if period > last:
                break
    return True


@inlined
def _replace(layout: Layout, cell: int, item: int, room: int, step_cost: int, setup_cost: int, setup_time: int) -> None:
    lot, tally = layout.lots[cell], layout.tally[0]
    layout.changed_cells[tally["lots"]], layout.old_lots[tally["lots"]] = cell, lot
    tally["lots"] += 1
    tally["cost"] += setup_cost - lot["setup_cost"]
    tally["setup_time"] += setup_time - lot["setup_time"]
    if item != lot["item"] or room != lot["room"]:
        for each in (lot["item"], item):
            if each != IDLE:
                layout.cells[each, cell >> 6] ^= 1 << (cell & 63)
                if not layout.is_changed[each]:
                    layout.is_changed[each], layout.changed_items[tally["items"]] = True, each
                    tally["items"] += 1
                    record = layout.items[each]
                    record["old_cost"], record["old_short"] = record["cost"], record["short"]
    lot["item"], lot["room"], lot["step_cost"] = item, room, step_cost
    lot["setup_cost"], lot["setup_time"] = setup_cost, setup_time


@inlined
def resize(demand: Demand, layout: Layout, sizing: Sizing, item: int) -> int:
    """Returns the item's number of lots; their quantities are left in `sizing`."""
    count = 0
    for word in range(layout.cells.shape[1]):
        bits = layout.cells[item, word]
        while bits:
            sizing.cells[count] = 64 * word + trailing_zeros(bits)
            count, bits = count + 1, bits & (bits - 1)
    record, tally = layout.items[item], layout.tally[0]
    if demand.punctual[item]:
        cost, short = size_punctual(demand, item, layout.lots, sizing, count)
        tally["effort"] += count + 3
    else:
        cost, short = size_with_backlog(demand, item, layout.lots, sizing, count)
        tally["effort"] += 3 * (count + demand.need.shape[1])
    tally["cost"] += cost - record["cost"]
    tally["short"] += (short > 0) - (record["short"] > 0)
    record["cost"], record["short"] = cost, short
    return count


@inlined
def undo(layout: Layout, one: int, other: int) -> None:
    """Of an edit to these machines."""
    tally, before = layout.tally[0], layout.tally[1]
    for place in range(tally["lots"]):
        cell = layout.changed_cells[place]
        for each in (layout.lots[cell]["item"], layout.old_lots[place]["item"]):
            if each != IDLE:
                layout.cells[each, cell >> 6] ^= 1 << (cell & 63)
        layout.lots[cell] = layout.old_lots[place]
    for place in range(tally["items"]):
        record = layout.items[layout.changed_items[place]]
        record["cost"], record["short"] = record["old_cost"], record["old_short"]
    for machine in (one, other):
        for period in range(layout.edited[machine, 0], layout.edited[machine, 1] + 1):
            layout.draft[machine, period] = layout.lots[period * len(layout.draft) + machine]["item"]
    tally["cost"], tally["setup_time"], tally["short"] = before["cost"], before["setup_time"], before["short"]


@inlined
def close_edit(layout: Layout, one: int, other: int) -> None:
    """Whether it was kept or undone."""
    tally = layout.tally[0]
    for place in range(tally["items"]):
        layout.is_changed[layout.changed_items[place]] = False
    for machine in (one, other):
        layout.edited[machine, 0], layout.edited[machine, 1] = layout.draft.shape[1], -1
    tally["effort"] += 2 * tally["lots"] + 10
    tally["lots"] = tally["items"] = 0
    layout.tally[1] = tally


@kernel
def load(plant: Plant, demand: Demand, layout: Layout, sizing: Sizing, quantity: Ints) -> None:
    """Takes in a whole new `draft`, in which every lot has room, and fills `quantity` by cell."""
    for machine in range(len(layout.draft)):
        layout.edited[machine, 0], layout.edited[machine, 1] = 0, layout.draft.shape[1] - 1
        refresh(plant, layout, machine)
        close_edit(layout, machine, machine)
    for item in range(len(layout.items)):
        for place in range(resize(demand, layout, sizing, item)):
            quantity[sizing.cells[place]] = sizing.quantity[place]
    layout.tally[1] = layout.tally[0]
