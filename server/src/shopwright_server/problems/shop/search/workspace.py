"""The arrays that the decoder works in. Each searcher has its own."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, kernel
from shopwright_server.engine.records import Records, record_type
from shopwright_server.plant.timetables import NEVER, Timetables, earliest_span
from shopwright_server.problems.shop.arrays import NONE, SLOT, ShopArrays
from shopwright_server.problems.shop.search.profiles import Profiles, new_profiles

MACHINE_STATE = record_type("free family next_pin end_pin last_op held_for")
JOB_STATE = record_type("occurrences placed ready rank", flags="rejected")
STEP = record_type("next_pin violation least_end")
"""What the decoder notes about an operation beside its slot."""


class Decoded(NamedTuple):
    slots: Records
    steps: Records
    sequence: Ints
    """The operations in the order that they were placed."""
    occurrence_op: Ints
    """The operation that each occurrence in the encoding's order stands for."""


class Workspace(NamedTuple):
    machines: Records
    initial: Records
    """The machines before anything is placed."""
    saved: Records
    """For each operation, its machine before it was placed."""
    jobs: Records
    profiles: Profiles
    pins: Ints
    """Operations with a fixed start, by machine and start; those that take no time come last."""
    pinned: Records
    """Their slots, in the same order."""
    pin_of: Ints
    """Each pinned operation's place among them."""


def new_decoded(shop: ShopArrays) -> Decoded:
    count = len(shop.ops)
    return Decoded(np.zeros(count, dtype=SLOT), np.zeros(count, dtype=STEP), np.arange(count), np.arange(count))


def new_workspace(shop: ShopArrays, pins: Ints, pinned: Records) -> Workspace:
    initial = np.zeros(len(shop.machines), dtype=MACHINE_STATE)
    initial["free"], initial["family"] = shop.machines["free"], shop.machines["family"]
    initial["last_op"] = initial["held_for"] = NONE
    for job in np.flatnonzero(shop.jobs["held_machine"] != NONE):
        initial["held_for"][shop.jobs["held_machine"][job]] = job
    modes = shop.modes[pinned["mode"]]
    lasting = modes["machine"][modes["duration"] > 0]
    initial["next_pin"] = np.searchsorted(lasting, np.arange(len(initial)))
    initial["end_pin"] = np.searchsorted(lasting, np.arange(len(initial)), "right")
    uses = np.full(len(shop.capacity), 2 * len(shop.ops) + len(shop.busy))
    saved, jobs = np.zeros(len(shop.ops), dtype=MACHINE_STATE), np.zeros(len(shop.jobs), dtype=JOB_STATE)
    pin_of = np.zeros(len(shop.ops), dtype=np.int64)
    pin_of[pins] = np.arange(len(pins))
    return Workspace(initial.copy(), initial, saved, jobs, new_profiles(uses), pins, pinned.copy(), pin_of)


def warm_up_pins(shop: ShopArrays) -> None:
    _span(shop.timetables, 0, 0, 1, True)


def place_pins(shop: ShopArrays) -> tuple[Ints, Records]:
    """Gives each operation with a fixed start the machine that has been free for the shortest time."""
    ops, free, rows = shop.ops, shop.machines["free"].copy(), []
    fixed = np.flatnonzero(ops["pin"] != NEVER)
    for op in sorted(fixed.tolist(), key=lambda op: (ops[op]["pin"], ops[op]["end_mode"] - ops[op]["first_mode"])):
        start, options = ops[op]["pin"], []
        for mode in range(ops[op]["first_mode"], ops[op]["end_mode"]):
            machine, duration, timetable, _ = shop.modes[mode].item()
            begins, end = _span(shop.timetables, timetable, max(int(start), 0), duration, bool(ops[op]["pausable"]))
            options.append(
                (begins != start, free[machine] > start and duration > 0, -free[machine], end, mode, machine)
            )
        *_, end, mode, machine = min(options)
        takes_time = shop.modes[mode]["duration"] > 0
        if takes_time:
            free[machine] = end
        rows.append((not takes_time, machine, start, op, mode, end))
    rows.sort()
    slots = np.array([(mode, start, end, 0, 0, 0) for _, _, start, _, mode, end in rows], dtype=SLOT)
    return np.array([row[3] for row in rows], dtype=np.int64), slots


@kernel
def _span(timetables: Timetables, table: int, time: int, work: int, pausable: bool) -> tuple[int, int]:
    return earliest_span(timetables, table, time, work, pausable)
