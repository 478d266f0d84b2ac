"""A plan without its times, as linked lists that a move changes in place and a journal can put back.

A batch is a run of neighbouring records, one per stage, and is known by the first. Behind the steps come the heads
of the lists: one per lane, one per order, and one for the unused batches. Lanes are the machines, and then one more
for each stage, which holds the steps that take no time and so occupy nothing.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints, inlined, inner
from shopwright_server.problems.make_and_pack.tables import Batches, Records, Tables, records

NONE = -1


class Choices(NamedTuple):
    """The part of the tables that moves need. A smaller tuple is quicker to compile, and to pass on."""

    orders: Records
    modes: Records
    first_machine: Ints
    open_paths: Flags
    usual_duration: float


class Layout(NamedTuple):
    steps: Records
    stages: int
    first_lane: int
    first_order: int
    saved: Records
    """The journal: steps as they were before the present move."""
    saved_count: Ints


def new_layout(tables: Tables, batches: Batches, capacity: int) -> Layout:
    """`capacity` is the most batches that it can ever hold."""
    count, stages = batches.machine.shape
    first_lane = capacity * stages
    first_order = first_lane + len(tables.machines) + stages
    fields = "next order duration cost hold middle previous lane machine level size sibling place is_saved"
    steps = records(first_order + len(tables.orders) + 1, fields)
    steps["place"] = np.arange(len(steps))
    steps["order"] = steps["sibling"] = NONE
    used = steps[: count * stages]
    used["order"], used["size"] = batches.order.repeat(stages), batches.size.repeat(stages)
    used["machine"], used["level"] = batches.machine.ravel(), batches.level.ravel()
    modes = tables.modes[used["order"], used["machine"], used["level"]]
    used["duration"] = modes["fixed_time"] + modes["unit_time"] * used["size"]
    used["cost"] = modes["fixed_cost"] + modes["unit_cost"] * used["size"]
    used["middle"] = (batches.start + batches.end).ravel() // 2
    used["lane"] = np.where(used["duration"], used["machine"], len(tables.machines) + used["place"] % stages)
    in_time = np.argsort(batches.start.ravel(), kind="stable")
    for lane in range(first_order - first_lane):
        ring = np.append(first_lane + lane, in_time[used["lane"][in_time] == lane])
        steps["next"][ring], steps["previous"][ring] = np.roll(ring, -1), np.roll(ring, 1)
    siblings = steps["sibling"]
    for batch, order in enumerate([*batches.order.tolist(), *[len(tables.orders)] * (capacity - count)]):
        siblings[batch * stages], siblings[first_order + order] = siblings[first_order + order], batch * stages
    return Layout(steps, stages, first_lane, first_order, steps.copy(), np.zeros(1, dtype=np.int64))


@inlined
def touch(layout: Layout, step: int) -> None:
    """To be called before any change to a record."""
    if not layout.steps[step].is_saved:
        layout.saved[layout.saved_count[0]] = layout.steps[step]
        layout.saved_count[0] += 1
        layout.steps[step].is_saved = 1


@inlined
def settle(layout: Layout, keep: bool) -> None:
    """Ends a move: keeps it or takes it back."""
    for entry in range(layout.saved_count[0]):
        step = layout.saved[entry].place
        if keep:
            layout.steps[step].is_saved = 0
        else:
            layout.steps[step] = layout.saved[entry]
    layout.saved_count[0] = 0


@inlined
def _join(layout: Layout, first: int, second: int) -> None:
    touch(layout, first)
    touch(layout, second)
    layout.steps[first].next = second
    layout.steps[second].previous = first


@inlined
def lift(layout: Layout, step: int) -> None:
    """Takes a step out of its lane."""
    touch(layout, step)
    _join(layout, layout.steps[step].previous, layout.steps[step].next)


@inlined
def first_after(layout: Layout, lane: int, time: int) -> int:
    """The lane's first step whose middle is after `time`, or else its head."""
    steps, head = layout.steps, layout.first_lane + lane
    step = steps[head].next
    while step != head and steps[step].middle <= time:
        step = steps[step].next
    return int(step)


@inner
def lay(choices: Choices, layout: Layout, step: int, machine: int, level: int, middle: int) -> None:
    """Puts a lifted step on a machine, between the steps whose middles are around `middle`."""
    this = layout.steps[step]
    mode = choices.modes[this.order, machine, level]
    this.machine, this.level, this.middle = machine, level, middle
    this.duration = mode.fixed_time + mode.unit_time * this.size
    this.cost = mode.fixed_cost + mode.unit_cost * this.size
    this.lane = machine if this.duration else len(choices.open_paths) + step % layout.stages
    follower = first_after(layout, this.lane, middle)
    _join(layout, layout.steps[follower].previous, step)
    _join(layout, step, follower)


@inner
def resize(choices: Choices, layout: Layout, batch: int, size: int) -> None:
    for step in range(batch, batch + layout.stages):
        touch(layout, step)
        this = layout.steps[step]
        mode = choices.modes[this.order, this.machine, this.level]
        this.size = size
        this.duration = mode.fixed_time + mode.unit_time * size
        this.cost = mode.fixed_cost + mode.unit_cost * size


@inner
def hand_over(layout: Layout, batch: int, giver: int, taker: int) -> None:
    """Moves a batch between the lists with these two heads."""
    steps = layout.steps
    while steps[giver].sibling != batch:
        giver = steps[giver].sibling
    touch(layout, giver)
    touch(layout, batch)
    touch(layout, taker)
    steps[giver].sibling = steps[batch].sibling
    steps[batch].sibling = steps[taker].sibling
    steps[taker].sibling = batch
