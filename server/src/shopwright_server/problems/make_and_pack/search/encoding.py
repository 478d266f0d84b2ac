"""Holds a plan without its times, as linked lists that a move changes in place and a journal can put back.

A batch is a run of neighbouring records, one per stage, and is known by the index of the first. Behind the steps come
the heads of the lists: one per queue, one per order, and one for the unused batches. Queues are the machines, and then
one more for each stage, which holds the steps that take no time and so occupy nothing.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints, inlined, inner
from shopwright_server.engine.records import Records, new_records
from shopwright_server.problems.make_and_pack.arrays import Batches, PackArrays

NONE = -1
"""It stands in for an index where there is none."""

_STEP_FIELDS = "next order duration cost hold middle previous queue machine level size sibling own_index is_saved"
"""These are the fields of a step's record:

- `next` and `previous` link the steps of a `queue` in a ring through its head.
- `order` is NONE in an unused batch.
- `hold`, in the first step of a batch, is a time before which the batch does not start.
- `middle` is halfway between the step's start and end when it was last timed. Moves find their way by it.
- `sibling`, in the first step of a batch or in a head, is the next batch of the order or of the unused ones.
- `own_index` tells where a copy in the journal belongs, and `is_saved` that the journal has one.
"""


class Choices(NamedTuple):
    """Choices are the part of PackArrays that moves need. A smaller tuple is quicker to compile, and to pass on."""

    orders: Records
    modes: Records
    first_machine: Ints
    open_paths: Flags
    typical_duration: float


class Encoding(NamedTuple):
    """An Encoding is the batches of a plan with their sizes, modes and sequences."""

    steps: Records
    stages: int
    first_queue: int
    """The index of the first queue's head, and so also the number of records that are steps."""
    first_order: int
    """The index of the first order's head."""
    saved: Records
    """The journal: steps as they were before the present move."""
    saved_count: Ints
    """The length of the journal, in an array of one so that kernels can change it."""


def new_encoding(arrays: PackArrays, batches: Batches, capacity: int) -> Encoding:
    """`capacity` is the most batches that it can ever hold."""
    count, stages = batches.machine.shape
    first_queue = capacity * stages
    first_order = first_queue + len(arrays.machines) + stages
    steps = new_records(first_order + len(arrays.orders) + 1, _STEP_FIELDS)
    steps["own_index"] = np.arange(len(steps))
    steps["order"] = NONE
    steps["sibling"] = NONE
    used = steps[: count * stages]
    _fill_steps(arrays, batches, used)

    # Each queue is a ring through its head, in the order of the starts.
    by_start = np.argsort(batches.start.ravel(), kind="stable")
    for queue in range(first_order - first_queue):
        ring = np.append(first_queue + queue, by_start[used["queue"][by_start] == queue])
        steps["next"][ring] = np.roll(ring, -1)
        steps["previous"][ring] = np.roll(ring, 1)

    # The unused batches are listed as those of one more order.
    orders = batches.order.tolist() + [len(arrays.orders)] * (capacity - count)
    siblings = steps["sibling"]
    for batch, order in enumerate(orders):
        siblings[batch * stages] = siblings[first_order + order]
        siblings[first_order + order] = batch * stages
    return Encoding(steps, stages, first_queue, first_order, steps.copy(), np.zeros(1, dtype=np.int64))


def _fill_steps(arrays: PackArrays, batches: Batches, steps: Records) -> None:
    stages = batches.machine.shape[1]
    steps["order"] = batches.order.repeat(stages)
    steps["size"] = batches.size.repeat(stages)
    steps["machine"] = batches.machine.ravel()
    steps["level"] = batches.level.ravel()
    steps["middle"] = (batches.start + batches.end).ravel() // 2

    modes = arrays.modes[steps["order"], steps["machine"], steps["level"]]
    steps["duration"] = modes["fixed_time"] + modes["unit_time"] * steps["size"]
    steps["cost"] = modes["fixed_cost"] + modes["unit_cost"] * steps["size"]
    queues_of_no_time = len(arrays.machines) + steps["own_index"] % stages
    steps["queue"] = np.where(steps["duration"], steps["machine"], queues_of_no_time)


@inlined
def save_for_undo(encoding: Encoding, step: int) -> None:
    """Copies a record into the journal. It must be called before any change to the record."""
    if not encoding.steps[step].is_saved:
        encoding.saved[encoding.saved_count[0]] = encoding.steps[step]
        encoding.saved_count[0] += 1
        encoding.steps[step].is_saved = 1


@inlined
def finish_move(encoding: Encoding, keep: bool) -> None:
    """Ends a move: keeps it or takes it back."""
    for entry in range(encoding.saved_count[0]):
        step = encoding.saved[entry].own_index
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
    """Returns the queue's first step whose middle is after `time`, or else its head."""
    steps = encoding.steps
    head = encoding.first_queue + queue
    step = steps[head].next
    while step != head and steps[step].middle <= time:
        step = steps[step].next
    return int(step)


@inner
def insert(choices: Choices, encoding: Encoding, step: int, machine: int, level: int, middle: int) -> None:
    """Puts an unlinked step on a machine, between the steps whose middles are around `middle`."""
    record = encoding.steps[step]
    mode = choices.modes[record.order, machine, level]
    record.machine = machine
    record.level = level
    record.middle = middle
    record.duration = mode.fixed_time + mode.unit_time * record.size
    record.cost = mode.fixed_cost + mode.unit_cost * record.size
    machine_count = len(choices.open_paths)
    record.queue = machine if record.duration else machine_count + step % encoding.stages

    follower = first_after(encoding, record.queue, middle)
    _join(encoding, encoding.steps[follower].previous, step)
    _join(encoding, step, follower)


@inner
def resize(choices: Choices, encoding: Encoding, batch: int, size: int) -> None:
    for step in range(batch, batch + encoding.stages):
        save_for_undo(encoding, step)
        record = encoding.steps[step]
        mode = choices.modes[record.order, record.machine, record.level]
        record.size = size
        record.duration = mode.fixed_time + mode.unit_time * size
        record.cost = mode.fixed_cost + mode.unit_cost * size


@inner
def move_batch(encoding: Encoding, batch: int, from_head: int, to_head: int) -> None:
    """Moves a batch from one list of siblings to the front of another."""
    steps = encoding.steps
    predecessor = from_head
    while steps[predecessor].sibling != batch:
        predecessor = steps[predecessor].sibling

    save_for_undo(encoding, predecessor)
    save_for_undo(encoding, batch)
    save_for_undo(encoding, to_head)
    steps[predecessor].sibling = steps[batch].sibling
    steps[batch].sibling = steps[to_head].sibling
    steps[to_head].sibling = batch
