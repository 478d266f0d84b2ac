"""Times one operation behind its neighbours. Every rule that delays work is applied here, and nowhere else."""

from shopwright_server.engine.indices import signed, unsigned
from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import ALWAYS, NEVER, Timetables, earliest_span, latest_span
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.holds import room_for_need
from shopwright_server.problems.shop.schedule.profiles import Profiles
from shopwright_server.problems.shop.schedule.state import ScheduleState, job_head


@inlined
def job_window(shop: ShopArrays, state: ScheduleState, op: int, previous: int) -> tuple[int, int]:
    """The earliest and the latest start that the job allows. `previous` is the node before the operation in its job."""
    nodes = state.nodes
    operation = shop.ops[op]
    if previous < len(shop.ops):
        end = nodes[previous].end
        return end + operation.min_wait, end + operation.max_wait

    job = shop.jobs[unsigned(operation.job)]
    ready = job.release
    latest = NEVER
    for link in range(job.first_after, job.end_after):
        last = nodes[job_head(shop, shop.after[unsigned(link)])].job_before
        ready = max(ready, nodes[last].end + operation.min_wait)
    if job.started:
        ready = max(ready, job.ended + operation.min_wait)
        if not operation.wait_lapsed:
            latest = job.ended_rounded_down + operation.max_wait
    return ready, latest


@inlined
def start_for_end(shop: ShopArrays, op: int, mode: int, least_end: int) -> int:
    """The first start with which the operation ends no sooner than `least_end`."""
    own = shop.modes[mode]
    if own.timetable == ALWAYS:
        return least_end - own.duration  # type: ignore[no-any-return]
    return latest_span(shop.timetables, own.timetable, least_end - 1, own.duration, shop.ops[op].pausable)[0] + 1


@inlined
def changeover(shop: ShopArrays, state: ScheduleState, before: Records, family: int, free: int) -> tuple[int, int, int]:
    """The entry, start and end of the changeover from the node `before` to a family, done as early as it can be."""
    machine = shop.machines[before.machine]
    setup = entry(shop.changeovers.listed, machine.table, signed(before.family), signed(family))
    duration = shop.changeovers.duration[unsigned(setup)]
    if duration <= 0:
        return setup, free, free
    start, end = _fit(shop, state, machine.setup_timetable, free, duration, True, machine.first_need, machine.end_need)
    return setup, start, end


@inlined
def work_span(shop: ShopArrays, state: ScheduleState, op: int, mode: int, ready: int) -> tuple[int, int]:
    """The start and end of an operation that takes time, in the first working time in which its needs can be met."""
    operation = shop.ops[op]
    own = shop.modes[mode]
    return _fit(
        shop, state, own.timetable, ready, own.duration, operation.pausable, operation.first_need, operation.end_need
    )


@inlined
def forbidden_clash(shop: ShopArrays, setup: int, mode: int) -> int:
    """A forbidden changeover counts as a clash as long as the operation."""
    is_forbidden = shop.changeovers.duration[unsigned(setup)] == FORBIDDEN
    return shop.modes[mode].duration if is_forbidden else 0


@inlined
def changeover_before(
    shop: ShopArrays, state: ScheduleState, node: Records, before: Records, leaves: int
) -> tuple[int, int, int, int]:
    """The entry, start, end and clash of the changeover to a placed operation, if `before` leaves at this time.

    The crew of its present changeover must have been given back.
    """
    operation = shop.ops[node.index]
    free = leaves if operation.frozen else max(leaves, shop.now)  # a frozen changeover may be under way
    setup, start, end = changeover(shop, state, before, node.family, free)
    clash = forbidden_clash(shop, setup, node.mode)
    if has_booked_crew(shop, node):
        clash += max(free - operation.previous_setup, 0)
        start = operation.previous_setup
        end = operation.previous_setup_end
    return setup, start, end, clash + max(end - node.start, 0)


@inlined
def has_booked_crew(shop: ShopArrays, node: Records) -> bool:
    """A frozen operation's changeover keeps its crew at its old time, so nothing may come just before it."""
    operation = shop.ops[node.index]
    machine = shop.machines[node.machine]
    return bool(operation.frozen and operation.previous_setup != NONE and machine.end_need > machine.first_need)


@inlined
def _fit(
    shop: ShopArrays,
    state: ScheduleState,
    table: int,
    time: int,
    work: int,
    pausable: bool,
    first_need: int,
    end_need: int,
) -> tuple[int, int]:
    if first_need < end_need:
        needs = (first_need, end_need, shop.needs, shop.capacity)
        return _fit_needs(shop.timetables, state.profiles, needs, table, time, work, pausable, shop.horizon)
    if table == ALWAYS:
        return time, time + work
    return earliest_span(shop.timetables, table, time, work, pausable)


@inner
def _fit_needs(
    timetables: Timetables,
    profiles: Profiles,
    needs: tuple[int, int, Records, Records],
    table: int,
    time: int,
    work: int,
    pausable: bool,
    horizon: int,
) -> tuple[int, int]:
    """Goes round the needs until all of them have room at one start. Past the horizon, any start will do."""
    first, end_need, records, capacity = needs
    start, end = earliest_span(timetables, table, time, work, pausable)
    place = first
    met = 0
    while met < end_need - first and start <= horizon:
        need = records[unsigned(place)]
        most = capacity[unsigned(need.resource)] - need.amount
        room = room_for_need(profiles, timetables, need, table, start, end, most)
        met += 1
        if room > start:
            start, end = earliest_span(timetables, table, min(room, horizon + 1), work, pausable)
            met = 1 if table == ALWAYS else 0
        place = place + 1 if place + 1 < end_need else first
    return start, end
