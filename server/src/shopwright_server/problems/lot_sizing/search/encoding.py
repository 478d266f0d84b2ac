"""Which item each machine runs in each period, with its cost kept up to date through edits that can be undone.

An edit writes into `setup_pattern`. `refresh` then finds the lots that it has changed, and `resize` prices their
items again. `undo` may take it back, and `close_edit` ends it in either case.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from shopwright_server.engine.kernels import Flags, Ints, inlined, kernel
from shopwright_server.engine.records import Records
from shopwright_server.problems.lot_sizing.arrays import IDLE, DemandArrays, PlantArrays, changeover_entry, room_for
from shopwright_server.problems.lot_sizing.search.quantities import LOT, Sizing, size_with_backlog, size_without_backlog

_TOTALS = np.dtype(
    [
        ("cost", np.int64),
        ("setup_time", np.int64),
        ("short_items", np.int64),  # So many items have a shortage.
        ("changed_lots", np.int64),  # The open edit has changed so many lots.
        ("changed_items", np.int64),  # The open edit has changed the lots of so many items.
        ("effort", np.int64),  # This counts the work done, and stands in for a clock.
    ]
)
_ITEM = np.dtype([(name, np.int64) for name in ("cost", "short", "old_cost", "old_short")])
"""An item's cost and its steps short, each as it is and as it was before the open edit."""

_WORD_SHIFT = 6
"""A cell's number, shifted by this, gives its word in a set of 64-bit words."""
_WORD_BITS = 1 << _WORD_SHIFT

# Effort should grow as running time does. Its unit is the sizing of one lot of an item that is never late.
_EFFORT_PER_PUNCTUAL_ITEM = 3
"""Sizing such an item takes this much besides its lots."""
_BACKLOG_EFFORT = 3
"""Sizing an item that may be late takes this much for each lot and each period, since it keeps a whole cost curve."""
_EFFORT_PER_CHANGED_LOT = 2
"""An edit takes this much for each lot that it changes, and has to save for undoing."""
_EFFORT_PER_EDIT = 10
"""Drawing and judging an edit takes this much, even if it changes nothing."""


class Encoding(NamedTuple):
    """An Encoding is a setup pattern with its lots, its costs and what it takes to undo the open edit.

    A cell is one machine in one period. Cells are numbered period by period.
    """

    setup_pattern: Ints
    """The item, by machine and period."""
    edited: Ints
    """By machine: the first and last period of `setup_pattern` that the open edit has written to."""
    lots: Records
    """By cell."""
    cells: Ints
    """By item: a set of bits, with one for each cell that runs it."""
    items: Records
    totals: Records
    """Two records: the current one, and the one from before the open edit."""
    changed_cells: Ints
    old_lots: Records
    """The lot that each of `changed_cells` had before the open edit."""
    changed_items: Ints
    is_changed: Flags
    """By item: whether it is in `changed_items`."""


def new_encoding(demand: DemandArrays, machines: int) -> Encoding:
    """Returns an encoding with every machine idle, and no item priced yet."""
    items, periods = demand.need.shape
    lots = np.zeros(machines * periods, LOT)
    lots["item"] = IDLE
    lots["period"] = np.arange(len(lots)) // machines
    totals = np.zeros(2, _TOTALS)
    # An item's cost charges holding on all that it has made so far. What is delivered is not held, so it is taken off.
    totals["cost"] = demand.fixed_cost - (demand.holding * demand.need).sum()
    return Encoding(
        setup_pattern=np.full((machines, periods), IDLE, np.int64),
        edited=np.zeros((machines, 2), np.int64),
        lots=lots,
        cells=np.zeros((items, len(lots) // _WORD_BITS + 1), np.int64),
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
    """Brings the machine's lots up to date. Returns False when one has no room; the edit must then be undone."""
    machines, periods = encoding.setup_pattern.shape
    first = encoding.edited[machine, 0]
    last = encoding.edited[machine, 1]
    if first > last:
        return True

    # Find what the machine is set up for when the edited periods begin.
    before = first - 1
    while plant.keeps_setup and before >= 0 and encoding.setup_pattern[machine, before] == IDLE:
        before -= 1
    old = encoding.setup_pattern[machine, before] if before >= 0 else plant.initial_item[machine]

    # The first lot after the edited periods is included, since its changeover may be another.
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
        _replace_lot(encoding, period * machines + machine, item, room, step_cost, setup_cost, setup_time)
        if item != IDLE or not plant.keeps_setup:
            old = item
            if period > last:
                break
    return True


@inlined
def _replace_lot(
    encoding: Encoding, cell: int, item: int, room: int, step_cost: int, setup_cost: int, setup_time: int
) -> None:
    lot = encoding.lots[cell]
    totals = encoding.totals[0]
    encoding.changed_cells[totals["changed_lots"]] = cell
    encoding.old_lots[totals["changed_lots"]] = lot
    totals["changed_lots"] += 1
    totals["cost"] += setup_cost - lot["setup_cost"]
    totals["setup_time"] += setup_time - lot["setup_time"]

    if item != lot["item"] or room != lot["room"]:
        for affected in (lot["item"], item):
            if affected != IDLE:
                _toggle_cell(encoding, affected, cell)
                if not encoding.is_changed[affected]:
                    encoding.is_changed[affected] = True
                    encoding.changed_items[totals["changed_items"]] = affected
                    totals["changed_items"] += 1
                    record = encoding.items[affected]
                    record["old_cost"] = record["cost"]
                    record["old_short"] = record["short"]

    lot["item"] = item
    lot["room"] = room
    lot["step_cost"] = step_cost
    lot["setup_cost"] = setup_cost
    lot["setup_time"] = setup_time


@inlined
def _toggle_cell(encoding: Encoding, item: int, cell: int) -> None:
    """Adds the cell to the item's set, or takes it out if it is there."""
    encoding.cells[item, cell >> _WORD_SHIFT] ^= 1 << (cell & (_WORD_BITS - 1))


@inlined
def resize(demand: DemandArrays, encoding: Encoding, sizing: Sizing, item: int) -> int:
    """Prices the item at its cheapest quantities, which are left in `sizing`. Returns its number of lots."""
    count = 0
    for word in range(encoding.cells.shape[1]):
        bits = encoding.cells[item, word]
        while bits:
            sizing.cells[count] = _WORD_BITS * word + trailing_zeros(bits)
            count += 1
            bits &= bits - 1  # This clears the lowest bit.

    record = encoding.items[item]
    totals = encoding.totals[0]
    if demand.punctual[item]:
        cost, short = size_without_backlog(demand, item, encoding.lots, sizing, count)
        totals["effort"] += count + _EFFORT_PER_PUNCTUAL_ITEM
    else:
        cost, short = size_with_backlog(demand, item, encoding.lots, sizing, count)
        totals["effort"] += _BACKLOG_EFFORT * (count + demand.need.shape[1])

    totals["cost"] += cost - record["cost"]
    totals["short_items"] += int(short > 0) - int(record["short"] > 0)
    record["cost"] = cost
    record["short"] = short
    return count


@inlined
def undo(encoding: Encoding, machine: int, other: int) -> None:
    """Takes back the open edit, which was to these two machines."""
    totals = encoding.totals[0]
    for index in range(totals["changed_lots"]):
        cell = encoding.changed_cells[index]
        for item in (encoding.lots[cell]["item"], encoding.old_lots[index]["item"]):
            if item != IDLE:
                _toggle_cell(encoding, item, cell)
        encoding.lots[cell] = encoding.old_lots[index]

    for index in range(totals["changed_items"]):
        record = encoding.items[encoding.changed_items[index]]
        record["cost"] = record["old_cost"]
        record["short"] = record["old_short"]

    machines = len(encoding.setup_pattern)
    for edited_machine in (machine, other):
        for period in range(encoding.edited[edited_machine, 0], encoding.edited[edited_machine, 1] + 1):
            encoding.setup_pattern[edited_machine, period] = encoding.lots[period * machines + edited_machine]["item"]

    before = encoding.totals[1]
    totals["cost"] = before["cost"]
    totals["setup_time"] = before["setup_time"]
    totals["short_items"] = before["short_items"]


@inlined
def close_edit(encoding: Encoding, machine: int, other: int) -> None:
    """Ends the open edit to these two machines, whether it was kept or undone."""
    totals = encoding.totals[0]
    for index in range(totals["changed_items"]):
        encoding.is_changed[encoding.changed_items[index]] = False
    for edited_machine in (machine, other):
        encoding.edited[edited_machine, 0] = encoding.setup_pattern.shape[1]
        encoding.edited[edited_machine, 1] = -1

    totals["effort"] += _EFFORT_PER_CHANGED_LOT * totals["changed_lots"] + _EFFORT_PER_EDIT
    totals["changed_lots"] = totals["changed_items"] = 0
    encoding.totals[1] = totals


@kernel
def load(plant: PlantArrays, demand: DemandArrays, encoding: Encoding, sizing: Sizing, quantity: Ints) -> None:
    """Takes in a whole new `setup_pattern`, in which every lot has room, and fills `quantity` by cell."""
    for machine in range(len(encoding.setup_pattern)):
        encoding.edited[machine, 0] = 0
        encoding.edited[machine, 1] = encoding.setup_pattern.shape[1] - 1
        refresh(plant, encoding, machine)
        close_edit(encoding, machine, machine)

    for item in range(len(encoding.items)):
        count = resize(demand, encoding, sizing, item)
        for index in range(count):
            quantity[sizing.cells[index]] = sizing.quantity[index]
    encoding.totals[1] = encoding.totals[0]
