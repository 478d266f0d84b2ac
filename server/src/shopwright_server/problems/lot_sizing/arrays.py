"""The problem as arrays, which kernels and the model share.

Quantities count in steps of `quantity_step`, money and setup time on their grids, and periods from 0. Capacity stays
in the caller's unit: it only ever decides how many steps fit a period, and that needs no grid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Flags, Floats, Ints, inlined, kernel

IDLE = -1
"""This stands in place of an item. As an index it is the last row of `changeover_at`, whose changeovers are free."""


class PlantArrays(NamedTuple):
    """PlantArrays holds what the machines can make, and at what cost. Axes go machine, item, period, in that order."""

    keeps_setup: bool
    """Whether a machine stays set up for its item through an idle period."""
    initial_item: Ints
    capacity: Floats
    largest_lot: Ints
    """The largest lot that is of any use. It is 0 where the machine does not make the item."""
    step_time: Floats
    """The capacity that one step of quantity takes."""
    step_cost: Ints
    setup_cost: Ints
    changeover_at: NDArray[np.int32]
    """By machine, old item and new item: the changeover's first entry in the three lists below."""
    first_varying: int
    """From this entry on, a changeover has an entry for each period. Before it, one entry serves all periods."""
    changeover_time: Floats
    """The time in the caller's unit, which is held against capacity."""
    changeover_steps: Ints
    """The same time on its grid, which the metric counts."""
    changeover_cost: Ints


class DemandArrays(NamedTuple):
    """DemandArrays holds what each item needs by each period, and what it costs to be ahead of that or behind it.

    Axes go item, period. What is made up to a period's end is held against the period's `need`.
    """

    need: Ints
    """The fewest steps that cover all demand so far."""
    due: Ints
    """The fewest steps that a plan must have made so far. It never falls from one period to the next."""
    punctual: Flags
    """By item: whether `due` equals `need` throughout, so that it is never late."""
    holding: Ints
    """The cost of each step above the need."""
    holding_to_end: Ints
    """The sum of `holding` from this period on."""
    first_short: Ints
    """The cost of the first step below the need, of which a part may be stock and not backlog."""
    backlog: Ints
    """The cost of each further step below the need."""
    fixed_cost: int
    """The cost of the stock that is left when exactly the need is made."""


@inlined
def changeover_entry(plant: PlantArrays, machine: int, period: int, old: int, new: int) -> int:
    """Returns where the plant's lists have the changeover from item `old` to item `new` in this period."""
    entry = int(plant.changeover_at[machine, old, new])
    return entry + period if entry >= plant.first_varying else entry


@inlined
def room_for(plant: PlantArrays, machine: int, period: int, item: int, changeover_time: float) -> int:
    """Returns a lot's room: the largest useful lot that fits the period after a changeover."""
    capacity = plant.capacity[machine, period]
    step_time = plant.step_time[machine, item]
    if capacity <= 0 or changeover_time > capacity:
        return 0
    largest = int(plant.largest_lot[machine, item])
    return int(min((capacity - changeover_time) / step_time, largest)) if step_time > 0 else largest


@kernel
def fill_rooms(plant: PlantArrays, rooms: Ints) -> None:
    """Fills `rooms` by machine, item and period, as they are with no changeover."""
    for machine in range(rooms.shape[0]):
        for item in range(rooms.shape[1]):
            for period in range(rooms.shape[2]):
                rooms[machine, item, period] = room_for(plant, machine, period, item, 0.0)


@kernel
def fill_changeovers(plant: PlantArrays, machine: int, period: int, old: int, entries: Ints, rooms: Ints) -> None:
    """Fills in, for each new item, the entry of the changeover from `old` and the room that it leaves."""
    for new in range(len(entries)):
        entries[new] = changeover_entry(plant, machine, period, old, new)
        rooms[new] = room_for(plant, machine, period, new, plant.changeover_time[entries[new]])
