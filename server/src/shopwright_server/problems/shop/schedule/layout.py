"""What all schedules of one shop have in common, and how a new schedule state is made from it."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.records import Records, new_records
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays, follower_of_link
from shopwright_server.problems.shop.schedule.pins import place_pins
from shopwright_server.problems.shop.schedule.profiles import new_profiles
from shopwright_server.problems.shop.schedule.state import HEADER, NODE, TOTALS, ScheduleState

_SAVES_PER_OPERATION = 16
"""Placing and shifting an operation saves at most so many nodes. Only the part of the trail in use takes memory."""

_SPARE_SAVES = 1024
"""The trail has room for so many more, which is enough for the links of any one move."""


class Layout(NamedTuple):
    """A layout holds the parts of a schedule that no search changes."""

    blank_nodes: Records
    """These are the nodes of a schedule that holds only the pinned operations."""
    pins: Ints
    first_follower: Ints
    """The jobs that must follow job j stand in `followers` from `first_follower[j]` up to `first_follower[j + 1]`."""
    followers: Ints


def new_layout(shop: ShopArrays) -> Layout:
    jobs = shop.jobs
    pins, slots = place_pins(shop)
    nodes = unplaced_nodes(shop)
    put_slots(shop, nodes, pins, slots)

    follower = follower_of_link(shop)
    by_earlier_job = np.argsort(shop.after, kind="stable")
    first_follower = np.searchsorted(shop.after[by_earlier_job], np.arange(len(jobs) + 1))
    return Layout(nodes, pins, first_follower, follower[by_earlier_job])


def new_state(shop: ShopArrays, layout: Layout, *, counts_operations: bool) -> ScheduleState:
    header = np.zeros(1, dtype=HEADER)
    header["counts_operations"] = counts_operations
    levels = _longest_job(shop) + 1
    most_uses = np.full(len(shop.capacity), 2 * len(shop.ops) + len(shop.busy) + 2)
    # A need that is released in pauses can change its resource's load at both ends of each break.
    most_uses[shop.needs["resource"][shop.needs["pause_offset"] != NONE]] += len(shop.timetables.start)
    return ScheduleState(
        header=header,
        nodes=layout.blank_nodes.copy(),
        totals=np.zeros(TOTALS),
        profiles=new_profiles(most_uses),
        targets=np.full(len(shop.jobs), NEVER),
        trail=np.empty(_SAVES_PER_OPERATION * len(shop.ops) + _SPARE_SAVES, dtype=NODE),
        marks=np.zeros(levels, dtype=np.int64),
        saved_totals=np.zeros((levels, TOTALS)),
    )


def new_demands(shop: ShopArrays) -> Records:
    """Makes the scratch space in which the steps of a chain note what their slots must allow."""
    return new_records(_longest_job(shop), "ready least_end stay_until")


def _longest_job(shop: ShopArrays) -> int:
    return int((shop.jobs["end_op"] - shop.jobs["first_op"]).max())


def unplaced_nodes(shop: ShopArrays) -> Records:
    """Makes the nodes of an empty schedule. The lists of jobs with a fixed order are whole, and all others empty."""
    jobs = shop.jobs
    job_of = shop.ops["job"]
    first_machine = len(shop.ops)
    first_job = first_machine + len(shop.machines)
    nodes = np.zeros(first_job + len(jobs), dtype=NODE)
    for name in ("index", "before", "after", "job_before", "job_after", "last_listed"):
        nodes[name] = np.arange(len(nodes))

    op_nodes = nodes[:first_machine]
    ops = np.arange(first_machine)
    op_nodes["family"] = jobs["family"][job_of]
    op_nodes["job_before"] = np.where(ops > jobs["first_op"][job_of], ops - 1, first_job + job_of)
    op_nodes["job_after"] = np.where(ops + 1 < jobs["end_op"][job_of], ops + 1, first_job + job_of)

    machine_heads = nodes[first_machine:first_job]
    machine_heads["machine"] = np.arange(len(shop.machines))
    machine_heads["family"] = shop.machines["family"]
    machine_heads["leaves"] = shop.machines["free"]

    job_heads = nodes[first_job:]
    op_counts = jobs["end_op"] - jobs["first_op"]
    is_listed = (op_counts > 0) & ~jobs["any_order"]
    job_heads["job_after"][is_listed] = jobs["first_op"][is_listed]
    job_heads["job_before"][is_listed] = jobs["end_op"][is_listed] - 1
    job_heads["open_ops"] = np.where(jobs["any_order"], op_counts, 0)
    job_heads["end"] = jobs["ended"]
    return nodes


def put_slots(shop: ShopArrays, nodes: Records, ops: Ints, slots: Records) -> None:
    """Writes operations into empty nodes, and lists them on their machines by their starts."""
    modes = shop.modes[slots["mode"]]
    for name in ("mode", "start", "end"):
        nodes[name][ops] = slots[name]
    nodes["leaves"][ops] = slots["end"]
    nodes["machine"][ops] = modes["machine"]
    nodes["is_placed"][ops] = True
    nodes["on_machine"][ops] = modes["duration"] > 0

    heads = len(shop.ops) + np.arange(len(shop.machines))
    members = np.concatenate([heads, ops[modes["duration"] > 0]])
    is_op = members < len(shop.ops)
    members = members[np.lexsort((nodes["start"][members], is_op, nodes["machine"][members]))]
    following = np.roll(members, -1)
    # The last of a machine's list leads back to that machine's own head.
    following = np.where(following < len(shop.ops), following, heads[nodes["machine"][members]])
    nodes["after"][members] = following
    nodes["before"][following] = members
