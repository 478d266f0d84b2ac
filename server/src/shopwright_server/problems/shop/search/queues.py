"""A plan as one queue for each machine, in a shop whose jobs all flow one way.

No set of queues can then hold a cycle, and after a change only the operations that it reaches are timed again,
stage by stage. Calendars, changeovers, minimum waits, deadlines and pins all fit in; resources do not.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner
from shopwright_server.engine.records import Records, record_type
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import NEVER, earliest_span, next_break
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.features import Features

TASK = record_type("machine mode place end ready setup violation job next wait family duration pin", flags="pausable")
"""`ready` is when its job lets it start; `next` is the job's next operation and `wait` the least time until that."""
QUEUE = record_type("length stale_from stale_to")
UNDO = record_type("op end setup violation")


class Queues(NamedTuple):
    tasks: Records
    queues: Records
    members: Ints
    """Each queue's operations in order."""
    machine_order: Ints
    """Earlier stages first."""
    undo: Records


def suits_queues(features: Features) -> bool:
    shop = features.shop
    special = (
        features.has_blocking_or_max_wait
        or shop.same_sequence
        or len(shop.needs)
        or len(shop.after)
        or shop.jobs["rejectable"].any()
    )
    return bool(
        features.is_flow_shop
        and features.least_durations.all()
        and not special
        and (shop.jobs["held_machine"] == NONE).all()
    )


def load_queues(features: Features, slots: Records) -> Queues:
    """Every queue is stale, and no operation has been timed."""
    shop, tasks = features.shop, np.zeros(len(slots), dtype=TASK)
    modes, jobs, ops = shop.modes[slots["mode"]], shop.jobs[shop.ops["job"]], np.arange(len(slots))
    tasks["mode"], tasks["family"], tasks["end"] = slots["mode"], jobs["family"], -1
    for name in ("machine", "duration"):
        tasks[name] = modes[name]
    for name in ("job", "pin", "pausable"):
        tasks[name] = shop.ops[name]
    tasks["next"], tasks["wait"] = np.where(ops + 1 < jobs["end_op"], ops + 1, NONE), np.roll(shop.ops["min_wait"], -1)
    tasks["ready"] = np.maximum(jobs["release"], np.where(jobs["started"], jobs["ended"] + shop.ops["min_wait"], 0))
    queues = np.zeros(len(shop.machines), dtype=QUEUE)
    queues["length"] = queues["stale_to"] = np.bincount(tasks["machine"], minlength=len(queues))
    order = np.lexsort((slots["start"], tasks["machine"]))
    tasks["place"][order] = ops - np.repeat(np.cumsum(queues["length"]) - queues["length"], queues["length"])
    members = np.zeros((len(queues), np.bincount(shop.modes["machine"]).max() + 1), dtype=np.int64)
    members[tasks["machine"], tasks["place"]] = ops
    machine_order = np.argsort(features.stage_ranks[features.stage_of_machine], kind="stable")
    return Queues(tasks, queues, members, machine_order, np.zeros(len(slots), dtype=UNDO))


@inlined
def mark_stale(plan: Queues, machine: int, first: int, last: int) -> None:
    queue = plan.queues[machine]
    queue.stale_from, queue.stale_to = min(queue.stale_from, first), max(queue.stale_to, last)


@inner
def relocate(plan: Queues, modes: Records, op: int, mode: int, place: int) -> None:
    """To a place in the queue of the mode's machine, counted without the operation itself."""
    task, machine = plan.tasks[op], modes[mode].machine
    plan.queues[task.machine].length -= 1
    for later in range(task.place, plan.queues[task.machine].length):
        plan.members[task.machine, later] = plan.members[task.machine, later + 1]
        plan.tasks[plan.members[task.machine, later]].place = later
    mark_stale(plan, task.machine, task.place, task.place + 1)
    for later in range(plan.queues[machine].length, place, -1):
        plan.members[machine, later] = plan.members[machine, later - 1]
        plan.tasks[plan.members[machine, later]].place = later
    plan.queues[machine].length += 1
    plan.queues[machine].stale_to += 1  # what an earlier move marked may have shifted back
    settle(plan, modes, op, mode, place)


@inner
def settle(plan: Queues, modes: Records, op: int, mode: int, place: int) -> None:
    """Writes the operation into a place, whatever stood there."""
    task, new = plan.tasks[op], modes[mode]
    task.machine, task.mode, task.place, task.duration = new.machine, mode, place, new.duration
    plan.members[new.machine, place] = op
    mark_stale(plan, new.machine, place, place + 1)


@inlined
def retime(shop: ShopArrays, plan: Queues) -> tuple[int, int]:
    """Returns how many operations the undo list then holds, and the change in the sum of their violations."""
    tasks, changes, changed, violations = plan.tasks, shop.changeovers, 0, 0
    for machine in plan.machine_order:
        queue, details = plan.queues[machine], shop.machines[machine]
        first, last, free, family = queue.stale_from, queue.stale_to, details.free, details.family
        queue.stale_from, queue.stale_to = NEVER, -1
        if 0 < first < queue.length:
            free, family = tasks[plan.members[machine, first - 1]].end, tasks[plan.members[machine, first - 1]].family
        timetable, works_until = details.setup_timetable, -1  # with no needs, a machine has one timetable
        for place in range(first, queue.length):
            op = plan.members[machine, np.uint64(place)]
            task = tasks[np.uint64(op)]
            change = entry(changes.listed, details.table, family, task.family)
            setup, ready = changes.duration[np.uint64(change)], task.ready
            if task.pin != NEVER:
                ready = max(ready, task.pin)
            if free < shop.now and not shop.ops[op].frozen:
                free = shop.now
            start = max(ready, free + max(setup, 0))
            if start + task.duration <= works_until:
                free = start + task.duration
            else:
                free = earliest_span(shop.timetables, timetable, free, max(setup, 0), True)[1]
                start, free = earliest_span(shop.timetables, timetable, max(ready, free), task.duration, task.pausable)
                works_until = shop.timetables.start[next_break(shop.timetables, timetable, free)]
            family, violation = task.family, max(start - task.pin, 0) + task.duration * (setup == FORBIDDEN)
            if free == task.end and change == task.setup and violation == task.violation and place > last:
                break
            undo = plan.undo[np.uint64(changed)]
            undo.op, undo.end, undo.setup, undo.violation = op, task.end, task.setup, task.violation
            changed += 1
            if free != task.end and task.next != NONE:
                following = tasks[np.uint64(task.next)]
                following.ready = free + task.wait
                mark_stale(plan, following.machine, following.place, following.place)
            task.end, task.setup, task.violation = free, change, violation
            violations += violation - undo.violation
    return changed, violations


@inlined
def added_setups(shop: ShopArrays, plan: Queues) -> int:
    """The change in changeover time that the moves since the last timing make."""
    changes, added = shop.changeovers, 0
    for machine in range(len(plan.queues)):
        queue, details = plan.queues[machine], shop.machines[machine]
        for place in range(queue.stale_from, min(queue.stale_to + 1, queue.length)):
            task = plan.tasks[plan.members[machine, place]]
            before = plan.tasks[plan.members[machine, place - 1]].family if place else details.family
            added += changes.duration[entry(changes.listed, details.table, before, task.family)]
            added -= changes.duration[task.setup]
    return added


@inner
def revert(plan: Queues, changed: int) -> None:
    """The times; the caller puts the queues back first."""
    for number in range(changed):
        undo = plan.undo[number]
        task = plan.tasks[np.uint64(undo.op)]
        task.end, task.setup, task.violation = undo.end, undo.setup, undo.violation
        if task.next != NONE:
            plan.tasks[np.uint64(task.next)].ready = task.end + task.wait
    for queue in plan.queues:
        queue.stale_from, queue.stale_to = NEVER, -1
