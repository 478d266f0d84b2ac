"""Places one operation at the end of a machine's sequence, under every rule of machines and resources."""

from shopwright_server.engine.kernels import Floats, inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import NEVER, earliest_span, latest_span
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.search.encoding import IDLE, MONEY, SETUP, WORK
from shopwright_server.problems.shop.search.profiles import add_load, clear_from
from shopwright_server.problems.shop.search.workspace import Decoded, Workspace


@inlined
def fit(
    shop: ShopArrays,
    work: Workspace,
    table: int,
    time: int,
    length: int,
    pausable: bool,
    first_need: int,
    end_need: int,
) -> tuple[int, int]:
    """The earliest span in working time in which the needs can be met."""
    start, end = earliest_span(shop.timetables, table, time, length, pausable)
    need = first_need
    while need < end_need and start <= shop.horizon:
        resource = shop.needs[need].resource
        free = clear_from(work.profiles, resource, start, end, shop.capacity[resource] - shop.needs[need].amount)
        need += 1
        if free > start:
            start, end = earliest_span(shop.timetables, table, min(free, shop.horizon + 1), length, pausable)
            need = first_need
    return start, end


@inlined
def choose(
    shop: ShopArrays, work: Workspace, out: Decoded, op: int, choice: int, charges: Floats, ready: int, setup_from: int
) -> None:
    """Fills the slot with the best mode, or with `choice`. It changes no machine and no resource."""
    operation, slot, step = shop.ops[op], out.slots[op], out.steps[op]
    family, changeovers, best = shop.jobs[operation.job].family, shop.changeovers, 1e300
    first, last = (operation.first_mode, operation.end_mode) if choice == NONE else (choice, choice + 1)
    for number in range(first, last):
        mode = shop.modes[number]
        state, machine = work.machines[mode.machine], shop.machines[mode.machine]
        charge = charges[WORK] * mode.duration + charges[MONEY] * mode.cost
        free, before, pin = state.free, state.family, state.next_pin
        if mode.duration > 0 and max(ready, free) + mode.duration + charge >= best:
            continue
        earliest = ready
        if step.least_end > ready:
            too_early = latest_span(
                shop.timetables, mode.timetable, step.least_end - 1, mode.duration, operation.pausable
            )
            earliest = max(ready, too_early[0] + 1)
        change = setup = violation = 0
        setup_start = setup_end = start = end = earliest
        while mode.duration > 0:
            change = entry(changeovers.listed, machine.table, before, family)
            setup = changeovers.duration[change]
            setup_start = setup_end = max(free, shop.now)
            if setup > 0:
                setup_start, setup_end = fit(
                    *(shop, work, machine.setup_timetable, max(setup_start, setup_from), setup, True),
                    *(machine.first_need, machine.end_need),
                )
            start, end = fit(
                *(shop, work, mode.timetable, max(earliest, setup_end), mode.duration, operation.pausable),
                *(operation.first_need, operation.end_need),
            )
            if pin == state.end_pin or (
                setup != FORBIDDEN and _leaves_room(shop, work, mode.machine, pin, family, end)
            ):
                break
            free, before = max(free, work.pinned[pin].end), shop.jobs[shop.ops[work.pins[pin]].job].family
            pin += 1
        if setup == FORBIDDEN or (mode.duration > 0 and state.held_for not in (NONE, operation.job)):
            violation, charge = mode.duration, charge + 1e18
        charge += end + charges[SETUP] * setup + charges[IDLE] * max(start - setup - free, 0)
        charge += charges[MONEY] * changeovers.cost[change]
        if charge < best:
            best = charge
            slot.mode, slot.start, slot.end = number, start, end
            slot.setup, slot.setup_start, slot.setup_end = change, setup_start, setup_end
            step.next_pin, step.violation = pin, violation


@inlined
def _leaves_room(shop: ShopArrays, work: Workspace, machine: int, pin: int, family: int, end: int) -> bool:
    """For the machine's next pinned operation and the changeover to it."""
    pinned, details = shop.ops[work.pins[pin]], shop.machines[machine]
    setup = shop.changeovers.duration[
        entry(shop.changeovers.listed, details.table, family, shop.jobs[pinned.job].family)
    ]
    if setup == FORBIDDEN or has_booked_crew(shop, machine, work.pins[pin]):
        return False
    return bool(earliest_span(shop.timetables, details.setup_timetable, end, setup, True)[1] <= pinned.pin)


@inlined
def has_booked_crew(shop: ShopArrays, machine: int, op: int) -> bool:
    """A frozen operation's changeover keeps its crew at its old time, so nothing may come before it."""
    crewed = shop.machines[machine].end_need > shop.machines[machine].first_need
    return bool(crewed and shop.ops[op].frozen and shop.ops[op].previous_setup != NONE)


@inlined
def pass_pins(shop: ShopArrays, work: Workspace, machine: int, end_pin: int) -> None:
    """Moves the machine past pinned operations. Each notes its changeover, and from when that may be done."""
    state = work.machines[machine]
    while state.next_pin < end_pin:
        op, pinned = work.pins[state.next_pin], work.pinned[state.next_pin]
        family = shop.jobs[shop.ops[op].job].family
        pinned.setup = entry(shop.changeovers.listed, shop.machines[machine].table, state.family, family)
        pinned.setup_start = NEVER if state.held_for not in (NONE, shop.ops[op].job) else state.free
        state.free, state.family, state.last_op = max(state.free, pinned.end), family, op
        state.next_pin += 1


@inlined
def commit(shop: ShopArrays, work: Workspace, out: Decoded, op: int) -> None:
    mode = shop.modes[out.slots[op].mode]
    if mode.duration > 0:
        pass_pins(shop, work, mode.machine, out.steps[op].next_pin)
        state = work.machines[mode.machine]
        state.free, state.family, state.last_op = out.slots[op].end, shop.jobs[shop.ops[op].job].family, op
        if len(shop.needs) > 0:
            hold_resources(shop, work, out.slots, op, 1)


@inner
def hold_resources(shop: ShopArrays, work: Workspace, slots: Records, op: int, sign: int) -> None:
    """For the operation and its changeover. A sign of -1 gives them back."""
    slot = slots[op]
    machine = shop.machines[shop.modes[slot.mode].machine]
    for first, last, start, end in (
        (shop.ops[op].first_need, shop.ops[op].end_need, slot.start, slot.end),
        (machine.first_need, machine.end_need, slot.setup_start, slot.setup_end),
    ):
        for need in range(first, last):
            add_load(work.profiles, shop.needs[need].resource, start, end, sign * shop.needs[need].amount)
