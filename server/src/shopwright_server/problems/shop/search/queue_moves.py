"""Random changes to machine queues.

A move picks two operations of one stage, near in time and often of one family. One job then changes places with
the other, or steps in beside it, perhaps with the rest of its batch: at that stage, from there on, up to there,
or at all stages.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.plant.changeovers import NO_FAMILY
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.search.queues import Queues, relocate, settle

SWAP, BEFORE, AFTER = range(3)

_LONGEST_BATCH = 12
_BATCH_SHARE = 0.4


class UndoLog(NamedTuple):
    stage_of: Ints
    batch: Ints
    moved: Ints
    """For undoing a move: rows of operation, old mode and old place."""


def new_undo_log(features: Features) -> UndoLog:
    moved = np.zeros((_LONGEST_BATCH * features.operation_counts.max(), 3), dtype=np.int64)
    return UndoLog(features.stage_ranks[features.stage_of], np.zeros(_LONGEST_BATCH, dtype=np.int64), moved)


@inner
def change(ops: Records, modes: Records, jobs: Records, plan: Queues, undo_log: UndoLog, rng: Rng, kind: int) -> int:
    """Returns how many operations it moved."""
    op = randrange(rng, len(ops))
    machine = modes[ops[op].first_mode + randrange(rng, ops[op].end_mode - ops[op].first_mode)].machine
    if plan.queues[machine].length == 0:
        _note(plan, undo_log, 0, op)
        if kind != SWAP:
            relocate(plan, modes, op, _mode_on(ops, modes, op, machine), 0)
        return int(kind != SWAP)
    other, size = ops[_partner(plan, rng, op, machine)].job, 1
    task, undo_log.batch[0] = plan.tasks[op], op
    if kind != SWAP and task.family != NO_FAMILY and uniform(rng) < _BATCH_SHARE:
        way = 1 if kind == AFTER else -1
        while size < len(undo_log.batch) and 0 <= task.place + way * size < plan.queues[task.machine].length:
            each = undo_log.batch[size] = plan.members[task.machine, task.place + way * size]
            if plan.tasks[each].family != task.family or ops[each].job == other:
                break
            size += 1
    reach, slides, moved = uniform(rng), uniform(rng) < 0.8, 0
    for number in range(size if ops[op].job != other else 0):
        op = undo_log.batch[number]
        job = jobs[ops[op].job]
        first, last = job.first_op if reach < 0.5 else op, job.end_op - 1 if 0.1 < reach < 0.7 else op
        partner, end = jobs[other].first_op, jobs[other].end_op
        for each in range(first, last + 1):
            while partner + 1 < end and undo_log.stage_of[partner] < undo_log.stage_of[each]:
                partner += 1
            moved = _put_beside(ops, modes, plan, undo_log, moved, each, partner, kind, slides)
        other = ops[op].job
    return moved


@inlined
def _put_beside(
    ops: Records,
    modes: Records,
    plan: Queues,
    undo_log: UndoLog,
    moved: int,
    op: int,
    partner: int,
    kind: int,
    slides: bool,
) -> int:
    task, theirs = plan.tasks[op], plan.tasks[partner]
    machine, place = theirs.machine, theirs.place
    mode, back = _mode_on(ops, modes, op, machine), _mode_on(ops, modes, partner, task.machine)
    if mode == NONE or (kind == SWAP and back == NONE):
        return moved
    _note(plan, undo_log, moved, op)
    if kind == SWAP:
        _note(plan, undo_log, moved + 1, partner)
        settle(plan, modes, partner, back, task.place)
        settle(plan, modes, op, mode, place)
        return moved + 2
    way = 1 if kind == AFTER else -1  # to the edge of another family's batch, rather than into it
    for _ in range(_LONGEST_BATCH if slides and theirs.family not in (task.family, NO_FAMILY) else 0):
        if (
            0 <= place + way < plan.queues[machine].length
            and plan.tasks[plan.members[machine, place + way]].family == theirs.family
        ):
            place += way
    relocate(plan, modes, op, mode, place + (kind == AFTER) - (task.machine == machine and task.place < place))
    return moved + 1


@inner
def undo_move(plan: Queues, modes: Records, undo_log: UndoLog, kind: int, moved: int) -> None:
    for row in range(moved - 1, -1, -1):
        if kind == SWAP:
            settle(plan, modes, undo_log.moved[row, 0], undo_log.moved[row, 1], undo_log.moved[row, 2])
        else:
            relocate(plan, modes, undo_log.moved[row, 0], undo_log.moved[row, 1], undo_log.moved[row, 2])


@inner
def _partner(plan: Queues, rng: Rng, op: int, machine: int) -> int:
    count, task, place, high = plan.queues[machine].length, plan.tasks[op], 0, plan.queues[machine].length - 1
    while place < high:
        middle = (place + high) >> 1
        place, high = (
            (middle + 1, high) if plan.tasks[plan.members[machine, middle]].end < task.end else (place, middle)
        )
    way = 2 * randrange(rng, 2) - 1
    place = min(max(place + way * int(math.exp(uniform(rng) ** 2 * math.log(count + 1.0)) - 0.5), 0), count - 1)
    for near in range(place, min(max(place + 8 * way, -1), count) if uniform(rng) < 0.7 else place, way):
        each = plan.members[machine, near]
        if each != op and plan.tasks[each].family == task.family:
            return each  # type: ignore[no-any-return]
    return plan.members[machine, place]  # type: ignore[no-any-return]


@inlined
def _mode_on(ops: Records, modes: Records, op: int, machine: int) -> int:
    for mode in range(ops[op].first_mode, ops[op].end_mode):
        if modes[mode].machine == machine:
            return mode
    return NONE


@inlined
def _note(plan: Queues, undo_log: UndoLog, row: int, op: int) -> None:
    undo_log.moved[row, 0], undo_log.moved[row, 1], undo_log.moved[row, 2] = (
        op,
        plan.tasks[op].mode,
        plan.tasks[op].place,
    )
