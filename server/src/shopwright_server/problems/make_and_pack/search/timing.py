"""Gives an encoding its times, and measures it."""

from shopwright_server.engine.goal_table import (
    COMPLETION_SLOT,
    COST_SLOT,
    EARLINESS_SLOT,
    EARLY_JOBS_SLOT,
    FLOW_TIME_SLOT,
    MAKESPAN_SLOT,
    MAX_TARDINESS_SLOT,
    SETUP_TIME_SLOT,
    SLOTS,
    TARDINESS_SLOT,
    TARDY_JOBS_SLOT,
)
from shopwright_server.engine.kernels import Floats, inlined, inner, kernel
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import ALWAYS, earliest_span, latest_span
from shopwright_server.problems.make_and_pack.arrays import PackArrays
from shopwright_server.problems.make_and_pack.search.encoding import Encoding

TIME_FIELDS = "start end setup excess slope_change breakpoint latest_end batch_flow queue_flow distance parent state"
"""Each step has its start, its end and the setup time before it. The module `idle` uses and explains the others."""
ORDER_PRICE_FIELDS = "end flow completion early late latest_end"
"""Each order has its end, what a step of time costs each of its batches, and how late they may be held back."""

MEAN_MACHINE_END = SLOTS
"""This slot holds a value that is no metric: it leads a search across the plateaus of the makespan."""

# This is later than any time, even NEVER, and still fits into 64 bits.
_END_OF_TIME = 2**62


@inner
def start_early(arrays: PackArrays, encoding: Encoding, times: Records, values: Floats) -> int:
    """Starts every step as soon as it can, and sets the values that idle time cannot change.

    Returns the number of forbidden changeovers.
    """
    steps = encoding.steps
    changeovers = arrays.changeovers
    forbidden = setup_time = cost = 0
    setup_cost = machine_ends = 0.0
    for stage in range(encoding.stages):
        for number in range(arrays.first_machine[stage], arrays.first_machine[stage + 1]):
            machine = arrays.machines[number]
            free = 0
            family = machine.initial_family
            step = steps[encoding.first_queue + number].next
            while step < encoding.first_queue:
                record = steps[step]
                order = arrays.orders[record.order]
                setup = 0
                changeover = entry(changeovers.listed, machine.setup_table, family, order.family)
                if changeover > 0:
                    if changeovers.duration[changeover] == FORBIDDEN:
                        forbidden += 1
                    setup = max(changeovers.duration[changeover], 0)
                    setup_time += setup
                    setup_cost += changeovers.cost[changeover]

                ready = times[step - 1].end if stage else max(order.release, record.hold)
                if machine.timetable == ALWAYS:
                    start = max(ready, free + setup)
                    free = start + record.duration
                else:
                    _, prepared = earliest_span(arrays.timetables, machine.timetable, free, setup, True)
                    ready = max(ready, prepared)
                    pausable = machine.pausable != 0
                    start, free = earliest_span(arrays.timetables, machine.timetable, ready, record.duration, pausable)
                times[step].start = start
                times[step].end = free
                times[step].setup = setup

                cost += record.cost
                family = order.family
                step = record.next
            machine_ends += free

        # The steps that take no time wait for no machine.
        step = steps[encoding.first_queue + len(arrays.machines) + stage].next
        while step < encoding.first_queue:
            record = steps[step]
            ready = times[step - 1].end if stage else max(arrays.orders[record.order].release, record.hold)
            times[step].start = ready
            times[step].end = ready
            cost += record.cost
            step = record.next

    values[COST_SLOT] = cost + setup_cost
    values[SETUP_TIME_SLOT] = setup_time
    values[MEAN_MACHINE_END] = machine_ends / len(arrays.machines)
    return forbidden


@inlined
def _queue(arrays: PackArrays, stage: int, number: int) -> int:
    """A `number` one past the stage's machines stands for its queue of steps that take no time."""
    return number if number < arrays.first_machine[stage + 1] else len(arrays.machines) + stage


@inner
def measure(arrays: PackArrays, encoding: Encoding, times: Records, order_prices: Records, values: Floats) -> float:
    """Sets the values that depend on times, in steps of their grids. Returns the time past deadlines."""
    steps = encoding.steps
    last = encoding.stages - 1
    tardiness = earliness = completion = flow = overrun = 0.0
    for number in range(len(order_prices)):
        order_prices[number].end = 0

    for number in range(arrays.first_machine[last], arrays.first_machine[last + 1] + 1):
        step = steps[encoding.first_queue + _queue(arrays, last, number)].next
        while step < encoding.first_queue:
            order = arrays.orders[steps[step].order]
            order_price = order_prices[steps[step].order]
            end = times[step].end
            weight = float(order.weight)
            tardiness += weight * max(end - order.due, 0)
            if order.has_due:
                earliness += weight * max(order.due - end, 0)
            completion += weight * end
            flow += weight * (end - times[step - last].start)
            overrun += max(end - min(order.deadline, arrays.horizon), 0)
            order_price.end = max(order_price.end, end)
            step = steps[step].next

    makespan = max_tardiness = tardy = early = 0
    for number in range(len(order_prices)):
        order = arrays.orders[number]
        end = order_prices[number].end
        makespan = max(makespan, end)
        max_tardiness = max(max_tardiness, end - order.due)
        if end > order.due:
            tardy += order.weight
        if order.has_due and end < order.due:
            early += order.weight

    values[TARDINESS_SLOT] = tardiness
    values[EARLINESS_SLOT] = earliness
    values[COMPLETION_SLOT] = completion
    values[FLOW_TIME_SLOT] = flow
    values[MAKESPAN_SLOT] = makespan
    values[MAX_TARDINESS_SLOT] = max_tardiness
    values[TARDY_JOBS_SLOT] = tardy
    values[EARLY_JOBS_SLOT] = early
    return overrun


@kernel
def measure_given(
    arrays: PackArrays, encoding: Encoding, times: Records, given: Records, order_prices: Records, values: Floats
) -> None:
    """Sets all values of an encoding whose times are `given`. `times` is scratch space."""
    start_early(arrays, encoding, times, values)
    measure(arrays, encoding, given, order_prices, values)


@inner
def start_late(arrays: PackArrays, encoding: Encoding, times: Records, order_prices: Records, end_at_due: bool) -> None:
    """Moves each step as near to the next of its batch as it can go, the last stage first.

    A last step aims at its due date if `end_at_due`, and otherwise at the end that it has. Each is then placed in
    working time. The times that it starts from must be no earlier than the earliest, so that there is room for all.
    """
    steps = encoding.steps
    last = encoding.stages - 1
    for stage in range(last, -1, -1):
        for number in range(arrays.first_machine[stage], arrays.first_machine[stage + 1] + 1):
            queue = _queue(arrays, stage, number)
            occupies = queue < len(arrays.machines)
            timetable = arrays.machines[queue].timetable if occupies else ALWAYS
            pausable = occupies and arrays.machines[queue].pausable != 0
            taken_from = _END_OF_TIME  # From here on the machine is taken by the later steps and their setups.
            step = steps[encoding.first_queue + queue].previous
            while step < encoding.first_queue:
                timed = times[step]
                order_price = order_prices[steps[step].order]
                work = steps[step].duration
                due = arrays.orders[steps[step].order].due
                if stage < last:
                    target_end = times[step + 1].start
                elif end_at_due and order_price.early > order_price.completion:
                    target_end = max(min(due, order_price.latest_end), timed.end)
                else:
                    target_end = timed.end

                end = min(target_end, taken_from)
                start = end - work
                if timetable != ALWAYS:
                    start, end = latest_span(arrays.timetables, timetable, end, work, pausable)
                    if stage == last and end < target_end and end < due:
                        # The batch ends early, and the next chance to work, perhaps after a break, may cost less.
                        later_start, later_end = earliest_span(arrays.timetables, timetable, start + 1, work, pausable)
                        has_room = later_end <= min(taken_from, order_price.latest_end)
                        if has_room and _is_cheaper_later(order_price, due, end, later_end):
                            start = later_start
                            end = later_end
                timed.start = start
                timed.end = end

                if timetable != ALWAYS:
                    taken_from, _ = latest_span(arrays.timetables, timetable, start, timed.setup, True)
                elif occupies:
                    taken_from = start - timed.setup
                step = steps[step].previous


@inlined
def _is_cheaper_later(order_price: Records, due: int, early_end: int, later_end: int) -> bool:
    """Weighs the earliness of a batch against the tardiness and the completion time that a later end adds."""
    tardiness_cost = float(order_price.late) * max(later_end - due, 0)
    completion_cost = float(order_price.completion) * (later_end - early_end)
    earliness_cost = float(order_price.early) * (due - early_end)
    return bool(tardiness_cost + completion_cost < earliness_cost)
