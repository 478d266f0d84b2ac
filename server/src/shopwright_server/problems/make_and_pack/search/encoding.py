"""A plan without its times, as linked lists that a move changes in place and a journal can put back.

A batch is a run of neighbouring records, one per stage, and is known by the first. Behind the steps come the heads
of the lists: one per queue, one per order, and one for the unused batches. Queues are the machines, and then one more
for each stage, which holds the steps that take no time and so occupy nothing.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints, inlined, inner
from shopwright_server.problems.make_and_pack.arrays import Batches, PackArrays, Records, records

NONE = -1


class Choices(NamedTuple):
    """The part of the tables that moves need. A smaller tuple is quicker to compile, and to pass on."""

    orders: Records
    modes: Records
    first_machine: Ints
    open_paths: Flags
    usual_duration: float


class Encoding(NamedTuple):
    steps: Records
    stages: int
    first_queue: int
    first_order: int
    saved: Records
    """The journal: steps as they were before the present move."""
    saved_count: Ints


def new_encoding(arrays: PackArrays, batches: Batches, capacity: int) -> Encoding:
    """`capacity` is the most batches that it can ever hold."""
    count, stages = batches.machine.shape
    first_queue = capacity * stages
    first_order = first_queue + len(arrays.machines) + stages
    fields = "next order duration cost hold middle previous queue machine level size sibling place is_saved"
    steps = records(first_order + len(arrays.orders) + 1, fields)
    steps["place"] = np.arange(len(steps))
    steps["order"] = steps["sibling"] = NONE
    used = steps[: count * stages]
    used["order"], used["size"] = batches.order.repeat(stages), batches.size.repeat(stages)
    used["machine"], used["level"] = batches.machine.ravel(), batches.level.ravel()
    modes = arrays.modes[used["order"], used["machine"], used["level"]]
    used["duration"] = modes["fixed_time"] + modes["unit_time"] * used["size"]
    used["cost"] = modes["fixed_cost"] + modes["unit_cost"] * used["size"]
    used["middle"] = (batches.start + batches.end).ravel() // 2
    used["queue"] = np.where(used["duration"], used["machine"], len(arrays.machines) + used["place"] % stages)
    in_time = np.argsort(batches.start.ravel(), kind="stable")
    for queue in range(first_order - first_queue):
        ring = np.append(first_queue + queue, in_time[used["queue"][in_time] == queue])
        steps["next"][ring], steps["previous"][ring] = np.roll(ring, -1), np.roll(ring, 1)
    siblings = steps["sibling"]
    for batch, order in enumerate([*batches.order.tolist(), *[len(arrays.orders)] * (capacity - count)]):
        siblings[batch * stages] = siblings[first_order + order]
        siblings[first_order + order] = batch * stages
    return Encoding(steps, stages, first_queue, first_order, steps.copy(), np.zeros(1, dtype=np.int64))


@inlined
def save_for_undo(encoding: Encoding, step: int) -> None:
    """To be called before any change to a record."""
    if not encoding.steps[step].is_saved:
        encoding.saved[encoding.saved_count[0]] = encoding.steps[step]
        encoding.saved_count[0] += 1
        encoding.steps[step].is_saved = 1


@inlined
def finish_move(encoding: Encoding, keep: bool) -> None:
    """Ends a move: keeps it or takes it back."""
    for entry in range(encoding.saved_count[0]):
        step = encoding.saved[entry].place
        if keep:
            encoding.steps[step].is_saved = 0
        else:
            encoding.steps[step] = encoding.saved[entry]
    encoding.saved_count[0] = 0


@inlined
def _join(encoding: Encoding, first: int, second: int) -> None:
    save_for_undo(encoding, first)
    save_for_undo(encoding, second)
    encoding.steps[first].next = second
    encoding.steps[second].previous = first


@inlined
def unlink(encoding: Encoding, step: int) -> None:
    """Takes a step out of its queue."""
    save_for_undo(encoding, step)
    _join(encoding, encoding.steps[step].previous, encoding.steps[step].next)


@inlined
def first_after(encoding: Encoding, queue: int, time: int) -> int:
    """The queue's first step whose middle is after `time`, or else its head."""
    steps = encoding.steps
    head = encoding.first_queue + queue
    step = steps[head].next
    while step != head and steps[step].middle <= time:
        step = steps[step].next
    return int(step)


@inner
def insert(choices: Choices, encoding: Encoding, step: int, machine: int, level: int, middle: int) -> None:
    """Puts a lifted step on a machine, between the steps whose middles are around `middle`."""
    this = encoding.steps[step]
    mode = choices.modes[this.order, machine, level]
    this.machine = machine
    this.level = level
    this.middle = middle
    this.duration = mode.fixed_time + mode.unit_time * this.size
    this.cost = mode.fixed_cost + mode.unit_cost * this.size
    this.queue = machine if this.duration else len(choices.open_paths) + step % encoding.stages
    follower = first_after(encoding, this.queue, middle)
    _join(encoding, encoding.steps[follower].previous, step)
    _join(encoding, step, follower)


@inner
def resize(choices: Choices, encoding: Encoding, batch: int, size: int) -> None:
    for step in range(batch, batch + encoding.stages):
        save_for_undo(encoding, step)
        this = encoding.steps[step]
        mode = choices.modes[this.order, this.machine, this.level]
        this.size = size
        this.duration = mode.fixed_time + mode.unit_time * size
        this.cost = mode.fixed_cost + mode.unit_cost * size


@inner
def move_batch(encoding: Encoding, batch: int, giver: int, taker: int) -> None:
    """Moves a batch between the lists with these two heads."""
    steps = encoding.steps
    while steps[giver].sibling != batch:
        giver = steps[giver].sibling
    save_for_undo(encoding, giver)
    save_for_undo(encoding, batch)
    save_for_undo(encoding, taker)
    steps[giver].sibling = steps[batch].sibling
    steps[batch].sibling = steps[taker].sibling
    steps[taker].sibling = batch
