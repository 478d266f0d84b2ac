"""Gives each operation with a fixed start its machine and its end."""

import numpy as np

from shopwright_server.engine.kernels import Ints, kernel
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import NEVER, Timetables, earliest_span
from shopwright_server.problems.shop.arrays import SLOT, ShopArrays


def place_pins(shop: ShopArrays) -> tuple[Ints, Records]:
    """Returns the pinned operations by their starts, and their slots.

    Each takes the machine that has been free for the shortest time, of those on which it can start at its pin.
    """
    ops = shop.ops
    pinned = np.flatnonzero(ops["pin"] != NEVER)
    mode_counts = ops["end_mode"] - ops["first_mode"]
    pinned = pinned[np.lexsort((mode_counts[pinned], ops["pin"][pinned]))]

    free = shop.machines["free"].tolist()
    rows = []
    for pin, first_mode, end_mode, pausable in ops[["pin", "first_mode", "end_mode", "pausable"]][pinned].tolist():
        options = []
        for mode in range(first_mode, end_mode):
            machine, duration, timetable, _ = shop.modes[mode].item()
            start, end = span_from(shop.timetables, timetable, max(pin, 0), duration, pausable)
            is_taken = free[machine] > pin and duration > 0
            options.append((start != pin, is_taken, -free[machine], end, mode, machine, duration))
        *_, end, mode, machine, duration = min(options)
        if duration > 0:
            free[machine] = end
        rows.append((mode, pin, end, 0, 0, 0))
    return pinned, np.array(rows, dtype=SLOT)


@kernel
def span_from(timetables: Timetables, table: int, time: int, work: int, pausable: bool) -> tuple[int, int]:
    """This is `earliest_span`, for Python to call."""
    return earliest_span(timetables, table, time, work, pausable)
