"""The problem as arrays, which kernels and the model share.

Quantities count in steps of `quantity_step`, money and setup time on their grids, and periods from 0. Capacity stays
in the caller's unit: it only ever decides how many steps fit a period, and that needs no grid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Flags, Floats, Ints, inlined, kernel

IDLE = -1
"""In place of an item. As an index it is the last row of `changeover_at`, from which nothing is needed."""


class PlantArrays(NamedTuple):
    """Arrays go by machine, item and period, in that order."""

    keeps_setup: bool
    initial_item: Ints
    capacity: Floats
    largest_lot: Ints
    """A larger lot is of no use. 0 where the machine does not make the item."""
    step_time: Floats
    step_cost: Ints
    setup_cost: Ints
    changeover_at: NDArray[np.int32]
    """By machine, old item and new item: a place in the three lists below."""
    first_varying: int
    """From this place on, a changeover has an entry for each period."""
    changeover_time: Floats
    changeover_steps: Ints
    changeover_cost: Ints


class DemandArrays(NamedTuple):
    """Arrays go by item and period. What is made up to a period's end is held against its `need`."""

    need: Ints
    """The fewest steps that cover all demand so far."""
    due: Ints
    """The fewest that are allowed; it never falls from one period to the next."""
    punctual: Flags
    """By item: `due` is `need` throughout."""
    holding: Ints
    """For each step above the need."""
    holding_to_end: Ints
    """The sum of `holding` from this period on."""
    first_short: Ints
    """For the first step below the need, of which a part may be stock."""
    backlog: Ints
    """For each further step."""
    fixed_cost: int
    """Of the stock that is left when exactly the need is made."""


@inlined
def changeover_entry(plant: PlantArrays, machine: int, period: int, old: int, new: int) -> int:
    place = int(plant.changeover_at[machine, old, new])
    return place + period if place >= plant.first_varying else place


@inlined
def room_for(plant: PlantArrays, machine: int, period: int, item: int, changeover_time: float) -> int:
    """The largest useful lot that fits the period after a changeover."""
    capacity = plant.capacity[machine, period]
    step_time = plant.step_time[machine, item]
    if capacity <= 0 or changeover_time > capacity:
        return 0
    largest = int(plant.largest_lot[machine, item])
    return int(min((capacity - changeover_time) / step_time, largest)) if step_time > 0 else largest


@kernel
def fill_rooms(plant: PlantArrays, rooms: Ints) -> None:
    """By machine, item and period, with no changeover."""
    for machine in range(rooms.shape[0]):
        for item in range(rooms.shape[1]):
            for period in range(rooms.shape[2]):
                rooms[machine, item, period] = room_for(plant, machine, period, item, 0.0)


@kernel
def fill_changeovers(plant: PlantArrays, machine: int, period: int, old: int, entries: Ints, rooms: Ints) -> None:
    """For each new item: the changeover's entry, and the room that it leaves."""
    for new in range(len(entries)):
        entries[new] = changeover_entry(plant, machine, period, old, new)
        rooms[new] = room_for(plant, machine, period, new, plant.changeover_time[entries[new]])
