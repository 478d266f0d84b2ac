"""Moves operations later where that cuts earliness or flow time, keeping every machine's sequence."""

from shopwright_server.engine.kernels import shared_kernel
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import NEVER, latest_span
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.search.encoding import STAY_EARLY, Encoding
from shopwright_server.problems.shop.search.workspace import Decoded, Workspace


@shared_kernel
def shift_later(
    shop: ShopArrays, work: Workspace, encoding: Encoding, decoded: Decoded, slots: Records, to_due: bool
) -> None:
    """Writes to `slots`. A job's end moves only up to its due date, and only with `to_due`.

    Operations with needs, pins, a maximum wait or blocking stay, as do those on machines with pins.
    In the workspace, a machine's `free` and a job's `ready` here mean the time by which earlier work must end.
    """
    for machine in range(len(work.machines)):
        work.machines[machine].free = 0 if work.initial[machine].end_pin > work.initial[machine].next_pin else NEVER
    for job in range(len(work.jobs)):
        work.jobs[job].ready, work.jobs[job].placed = min(shop.jobs[job].deadline, shop.horizon), 0
    for position in range(len(slots) - 1, -1, -1):
        op = decoded.sequence[position]
        slots[op] = decoded.slots[op]
        operation, slot = shop.ops[op], slots[op]
        if slot.mode == NONE:
            continue
        job, state, mode = shop.jobs[operation.job], work.jobs[operation.job], shop.modes[slot.mode]
        details, machine_state = shop.machines[mode.machine], work.machines[mode.machine]
        limit = min(state.ready, machine_state.free) if mode.duration > 0 else state.ready
        if state.placed == 0:
            limit = min(limit, job.early_before) if to_due and job.has_due else 0
        state.placed += 1
        after_blocking = job.held_machine != NONE or (
            state.placed < job.end_op - job.first_op
            and shop.ops[encoding.route[job.end_op - state.placed - 1]].blocking
        )
        free = operation.max_wait == NEVER and operation.pin == NEVER and operation.first_need == operation.end_need
        if limit > slot.end and free and not after_blocking and encoding.flags[operation.job] & STAY_EARLY == 0:
            slot.start, slot.end = latest_span(
                shop.timetables, mode.timetable, limit, mode.duration, operation.pausable
            )
        state.ready = slot.start - operation.min_wait
        if state.placed == job.end_op - job.first_op:
            for link in range(job.first_after, job.end_after):
                work.jobs[shop.after[link]].ready = min(work.jobs[shop.after[link]].ready, slot.start)
        if mode.duration > 0 and machine_state.free > 0:
            setup = shop.changeovers.duration[slot.setup]
            if setup > 0 and details.first_need == details.end_need:
                slot.setup_start, slot.setup_end = latest_span(
                    shop.timetables, details.setup_timetable, slot.start, setup, True
                )
            machine_state.free = slot.setup_start if setup > 0 else slot.start
