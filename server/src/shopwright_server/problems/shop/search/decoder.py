"""Turns an encoding into a timed plan: each operation in turn goes to the end of a machine's sequence.

Operations that a maximum wait or blocking ties together are placed in one go; when one would wait too long,
the one before it is moved later. What cannot be mended so, such as a missed deadline, is counted as a violation,
in steps of time, for the search to bring to zero.
"""

from shopwright_server.engine.kernels import inlined, inner, shared_kernel
from shopwright_server.plant.changeovers import FORBIDDEN
from shopwright_server.plant.timetables import NEVER, earliest_span
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.search.encoding import AS_BEFORE, REJECT, WAIT_FOR_DUE, Encoding
from shopwright_server.problems.shop.search.placing import (
    choose,
    commit,
    fit,
    has_booked_crew,
    hold_resources,
    pass_pins,
)
from shopwright_server.problems.shop.search.profiles import add_load, clear, clear_from
from shopwright_server.problems.shop.search.workspace import Decoded, Workspace

OUT_OF_ORDER = 1e30
"""The violation of an encoding that starts a job before one that it must follow is complete."""

_MOST_RETRIES = 200  # for each operation of a block


@shared_kernel
def decode(
    shop: ShopArrays, work: Workspace, encoding: Encoding, out: Decoded, known: Decoded, unchanged: int
) -> float:
    """Returns the violation. The first `unchanged` occurrences are copied from `known`, and not placed anew."""
    violation, placed = _begin(shop, work), 0
    for position in range(len(encoding.order)):
        number = encoding.order[position]
        job, state = shop.jobs[number], work.jobs[number]
        out.occurrence_op[position] = encoding.route[job.first_op + state.occurrences]
        state.occurrences += 1
        if state.occurrences <= state.placed:
            continue
        if state.placed == 0:
            state.rank, state.rejected = position, job.rejectable and encoding.flags[number] & REJECT != 0
            for link in range(job.first_after, job.end_after):
                other, earlier = shop.jobs[shop.after[link]], work.jobs[shop.after[link]]
                if earlier.placed < other.end_op - other.first_op:
                    return OUT_OF_ORDER
                state.ready, state.rejected = max(state.ready, earlier.ready), state.rejected or earlier.rejected
        first = last = job.first_op + state.placed
        while last + 1 < job.end_op and (
            state.rejected or _must_follow_at_once(shop, encoding.route[last], encoding.route[last + 1])
        ):
            last += 1
        if not state.rejected:
            _place_block(shop, work, encoding, out, known, number, first, last, position < unchanged)
            state.ready = out.slots[encoding.route[last]].end
            if last + 1 == job.end_op:
                violation += max(state.ready - min(job.deadline, shop.horizon), 0)
        for place in range(first, last + 1):
            op = out.sequence[placed] = encoding.route[place]
            placed += 1
            if state.rejected:
                out.slots[op].mode = NONE
            else:
                violation += out.steps[op].violation
        state.placed += last + 1 - first
    return violation + _finish_pins(shop, work, out) if len(work.pins) > 0 else violation


@inlined
def _must_follow_at_once(shop: ShopArrays, op: int, following: int) -> bool:
    return bool(shop.ops[op].blocking or shop.ops[following].max_wait != NEVER)


@inner
def _begin(shop: ShopArrays, work: Workspace) -> float:
    for machine in range(len(work.machines)):
        work.machines[machine] = work.initial[machine]
    violation = 0.0
    for number in range(len(work.jobs)):
        job, state = shop.jobs[number], work.jobs[number]
        state.occurrences, state.placed, state.ready, state.rejected = 0, 0, job.release, False
        if job.first_op == job.end_op:
            violation += max(job.ended - job.deadline, 0)
    clear(work.profiles)
    for row in range(len(shop.busy)):
        add_load(work.profiles, shop.busy[row, 0], 0, shop.busy[row, 1], shop.busy[row, 2])
    for pin in range(len(work.pins)):
        operation, slot = shop.ops[work.pins[pin]], work.pinned[pin]
        mode = shop.modes[slot.mode]
        start = earliest_span(shop.timetables, mode.timetable, max(slot.start, 0), mode.duration, operation.pausable)[0]
        violation += start - slot.start
        for place in range(operation.first_need, operation.end_need if mode.duration > 0 else 0):
            need = shop.needs[place]
            most = shop.capacity[need.resource] - need.amount
            violation += clear_from(work.profiles, need.resource, slot.start, slot.end, most) > slot.start
            add_load(work.profiles, need.resource, slot.start, slot.end, need.amount)
    for pin in range(len(work.pins)):
        op, machine = work.pins[pin], shop.modes[work.pinned[pin].mode].machine
        if has_booked_crew(shop, machine, op):
            start, end = shop.ops[op].previous_setup, shop.ops[op].previous_setup_end
            for place in range(shop.machines[machine].first_need, shop.machines[machine].end_need):
                add_load(work.profiles, shop.needs[place].resource, start, end, shop.needs[place].amount)
    return violation


@inlined
def _place_block(
    shop: ShopArrays,
    work: Workspace,
    encoding: Encoding,
    out: Decoded,
    known: Decoded,
    number: int,
    first: int,
    last: int,
    copied: bool,
) -> None:
    job, flags = shop.jobs[number], encoding.flags[number]
    for place in range(first, last + 1):
        waits = place + 1 == job.end_op and job.has_due and flags & WAIT_FOR_DUE != 0
        out.steps[encoding.route[place]].least_end = min(job.early_before, job.deadline, shop.horizon) if waits else 0
    place, retries = first, _MOST_RETRIES * (last - first)
    while place <= last:
        op, before = encoding.route[place], encoding.route[place - 1] if place > job.first_op else NONE
        operation, slot, step = shop.ops[op], out.slots[op], out.steps[op]
        ready, latest = work.jobs[number].ready, NEVER
        if before != NONE:
            ready, latest = out.slots[before].end + operation.min_wait, out.slots[before].end + operation.max_wait
        elif job.started:
            ready = max(ready, job.ended + operation.min_wait)
            if not operation.wait_lapsed:
                latest = job.ended_rounded_down + operation.max_wait
        if operation.pin != NEVER:
            out.slots[op] = work.pinned[work.pin_of[op]]
            step.violation = max(ready - slot.start, 0)
        elif copied:
            out.slots[op], out.steps[op] = known.slots[op], known.steps[op]
        else:
            setup_from = 0
            if flags & AS_BEFORE != 0 and operation.has_previous:
                ready, setup_from = max(ready, min(operation.previous_start, shop.horizon)), operation.previous_setup
            choose(shop, work, out, op, encoding.choice[op], encoding.charges, ready, setup_from)
        if slot.start > latest:
            if (
                place > first
                and shop.ops[before].pin == NEVER
                and retries > 0
                and slot.start <= shop.horizon
                and not copied
            ):
                _undo_move(shop, work, out, before)
                out.steps[before].least_end = slot.start - operation.max_wait
                place, retries = place - 1, retries - 1
                continue
            step.violation += 0 if copied and operation.pin == NEVER else slot.start - latest
        if last > first or job.held_machine != NONE:
            work.saved[op] = work.machines[shop.modes[slot.mode].machine]
        if operation.pin == NEVER:
            commit(shop, work, out, op)
        place += 1
    if last > first or job.held_machine != NONE:
        _hold_machines(shop, work, encoding, out, number, first, last, copied)


@inner
def _undo_move(shop: ShopArrays, work: Workspace, out: Decoded, op: int) -> None:
    mode = shop.modes[out.slots[op].mode]
    if mode.duration > 0:
        work.machines[mode.machine] = work.saved[op]
        hold_resources(shop, work, out.slots, op, -1)


@inner
def _hold_machines(
    shop: ShopArrays,
    work: Workspace,
    encoding: Encoding,
    out: Decoded,
    number: int,
    first: int,
    last: int,
    copied: bool,
) -> None:
    """A blocking operation keeps its machine until the next one starts."""
    job = shop.jobs[number]
    for place in range(first, last + 1):
        op, before, machine = encoding.route[place], NONE, job.held_machine
        if place > job.first_op:
            before = encoding.route[place - 1]
            mode = shop.modes[out.slots[before].mode]
            machine = mode.machine if shop.ops[before].blocking and mode.duration > 0 else NONE
        if machine == NONE:
            continue
        state, slot = work.machines[machine], out.slots[op]
        if before != NONE and shop.ops[before].pin != NEVER:
            pass_pins(shop, work, machine, work.pin_of[before] + 1)
        if before == NONE:
            state.held_for = NONE
        # The machine may since have taken other work: a pinned operation, or a later one of this block.
        since = NEVER if state.last_op == before else _next_use(shop, work, out, encoding, machine, before, place, last)
        if since < slot.start and not (copied and shop.ops[op].pin == NEVER):
            out.steps[op].violation += slot.start - since
        state.free = max(state.free, slot.start)


@inner
def _next_use(
    shop: ShopArrays,
    work: Workspace,
    out: Decoded,
    encoding: Encoding,
    machine: int,
    before: int,
    first: int,
    last: int,
) -> int:
    """When the machine is first needed after `before`; the end of `before` where other jobs may have come between."""
    released = shop.machines[machine].free if before == NONE else out.slots[before].end
    for place in range(first, last + 1):
        op = encoding.route[place]
        slot, mode = out.slots[op], shop.modes[out.slots[op].mode]
        if mode.machine == machine and mode.duration > 0 and shop.ops[op].pin == NEVER:
            if work.saved[op].last_op == before and work.saved[op].next_pin == out.steps[op].next_pin:
                return slot.setup_start if slot.setup_end > slot.setup_start else slot.start  # type: ignore[no-any-return]
            break
    return released  # type: ignore[no-any-return]


@inner
def _finish_pins(shop: ShopArrays, work: Workspace, out: Decoded) -> float:
    """Fits the changeovers before pinned operations, now that it is known what precedes each."""
    violation = 0.0
    for number in range(len(work.machines)):
        machine = shop.machines[number]
        pass_pins(shop, work, number, work.machines[number].end_pin)
        for pin in range(work.initial[number].next_pin, work.initial[number].end_pin):
            operation, pinned, slot = shop.ops[work.pins[pin]], work.pinned[pin], out.slots[work.pins[pin]]
            setup = shop.changeovers.duration[pinned.setup]
            start = end = min(max(pinned.setup_start, 0 if operation.frozen else shop.now), shop.horizon + 1)
            if has_booked_crew(shop, number, work.pins[pin]):
                violation += max(start - operation.previous_setup, 0)
                start, end = operation.previous_setup, operation.previous_setup_end
            elif setup > 0:
                start, end = fit(
                    shop, work, machine.setup_timetable, start, setup, True, machine.first_need, machine.end_need
                )
                for need in range(machine.first_need, machine.end_need):
                    add_load(work.profiles, shop.needs[need].resource, start, end, shop.needs[need].amount)
            slot.setup, slot.setup_start, slot.setup_end = pinned.setup, start, end
            violation += max(end - slot.start, 0) + (slot.end - slot.start) * (setup == FORBIDDEN)
    return violation + _out_of_sequence(shop, work, out) if shop.same_sequence else violation


@inner
def _out_of_sequence(shop: ShopArrays, work: Workspace, out: Decoded) -> float:
    """Pins can put a machine's jobs in another order than the encoding's."""
    violation = 0.0
    for pin in range(len(work.pins)):
        pinned, rank = work.pinned[pin], work.jobs[shop.ops[work.pins[pin]].job].rank
        for op in range(len(shop.ops) if pinned.end > pinned.start else 0):
            slot, other = out.slots[op], work.jobs[shop.ops[op].job].rank
            if slot.mode != NONE and slot.end > slot.start and other != rank:
                shared = shop.modes[slot.mode].machine == shop.modes[pinned.mode].machine
                violation += shared and (other < rank) != (slot.start < pinned.start)
    return violation
