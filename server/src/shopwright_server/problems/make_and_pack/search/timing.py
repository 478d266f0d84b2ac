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
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import ALWAYS, earliest_span, latest_span
from shopwright_server.problems.make_and_pack.arrays import PackArrays, Records
from shopwright_server.problems.make_and_pack.search.encoding import Encoding

TIME_FIELDS = "start end setup surplus bend next_bend last_end to_batch to_queue distance parent state"
ORDER_PRICE_FIELDS = "end flow completion early late last_end"
"""For each order: its end, what a step of time costs each of its batches, and how late they may be held back."""

MEAN_MACHINE_END = SLOTS
"""Not a metric: it leads a search across the plateaus of the makespan."""


@inner
def start_early(arrays: PackArrays, encoding: Encoding, times: Records, values: Floats) -> int:
    """Starts every step as soon as it can. Sets the values that idle time cannot change; counts forbidden setups."""
    steps = encoding.steps
    changeovers = arrays.changeovers
    forbidden = setup_time = cost = 0
    setup_cost = ends = 0.0
    for stage in range(encoding.stages):
        for number in range(arrays.first_machine[stage], arrays.first_machine[stage + 1]):
            machine = arrays.machines[number]
            free = 0
            family = machine.initial_family
            step = steps[encoding.first_queue + number].next
            while step < encoding.first_queue:
                this = steps[step]
                order = arrays.orders[steps[step].order]
                setup = 0
                change = entry(changeovers.listed, machine.setup_table, family, order.family)
                if change > 0:
                    forbidden += changeovers.duration[change] == FORBIDDEN
                    setup = max(changeovers.duration[change], 0)
                    setup_time = setup_time + setup
                    setup_cost = setup_cost + changeovers.cost[change]
                ready = times[step - 1].end if stage else max(order.release, this.hold)
                if machine.timetable == ALWAYS:
                    start = max(ready, free + setup)
                    free = start + this.duration
                else:
                    ready = max(ready, earliest_span(arrays.timetables, machine.timetable, free, setup, True)[1])
                    pausable = machine.pausable != 0
                    start, free = earliest_span(arrays.timetables, machine.timetable, ready, this.duration, pausable)
                times[step].start = start
                times[step].end = free
                times[step].setup = setup
                cost = cost + this.cost
                family = order.family
                step = this.next
            ends += free
        step = steps[encoding.first_queue + len(arrays.machines) + stage].next
        while step < encoding.first_queue:
            ready = times[step - 1].end if stage else max(arrays.orders[steps[step].order].release, steps[step].hold)
            times[step].start = times[step].end = ready
            cost = cost + steps[step].cost
            step = steps[step].next
    values[COST_SLOT], values[SETUP_TIME_SLOT], values[MEAN_MACHINE_END] = (
        cost + setup_cost,
        setup_time,
        ends / len(arrays.machines),
    )
    return forbidden


@inlined
def _queue(arrays: PackArrays, stage: int, number: int) -> int:
    """The queues of a stage are its machines and one more; `number` may run one past the machines."""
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
            earliness += weight * (order.has_due * max(order.due - end, 0))
            completion += weight * end
            flow += weight * (end - times[step - last].start)
            overrun += max(end - min(order.deadline, arrays.horizon), 0)
            order_price.end = max(order_price.end, end)
            step = steps[step].next
    makespan = most_late = tardy = early = 0
    for number in range(len(order_prices)):
        order = arrays.orders[number]
        end = order_prices[number].end
        makespan = max(makespan, end)
        most_late = max(most_late, end - order.due)
        tardy += order.weight * (end > order.due)
        early += order.weight * order.has_due * (end < order.due)
    values[TARDINESS_SLOT] = tardiness
    values[EARLINESS_SLOT] = earliness
    values[COMPLETION_SLOT] = completion
    values[FLOW_TIME_SLOT] = flow
    values[MAKESPAN_SLOT] = makespan
    values[MAX_TARDINESS_SLOT] = most_late
    values[TARDY_JOBS_SLOT] = tardy
    values[EARLY_JOBS_SLOT] = early
    return overrun


@kernel
def measure_given(
    arrays: PackArrays, encoding: Encoding, times: Records, given: Records, order_prices: Records, values: Floats
) -> None:
    """All values of an encoding whose times are `given`."""
    start_early(arrays, encoding, times, values)
    measure(arrays, encoding, given, order_prices, values)


@inner
def start_late(arrays: PackArrays, encoding: Encoding, times: Records, order_prices: Records, aim_at_due: bool) -> None:
    """Moves each step as near to the next of its batch as it can go, the last stage first.

    A last step aims at its due date if `aim_at_due`, and otherwise at the end that it has. Each is then placed in
    working time. The times before must be no earlier than the earliest, so that there is room for all.
    """
    steps = encoding.steps
    last = encoding.stages - 1
    for stage in range(last, -1, -1):
        for number in range(arrays.first_machine[stage], arrays.first_machine[stage + 1] + 1):
            queue = _queue(arrays, stage, number)
            occupies = queue < len(arrays.machines)
            timetable = arrays.machines[queue].timetable if occupies else ALWAYS
            pausable = occupies and arrays.machines[queue].pausable != 0
            taken = 2**62
            step = steps[encoding.first_queue + queue].previous
            while step < encoding.first_queue:
                this = times[step]
                order_price = order_prices[steps[step].order]
                work = steps[step].duration
                due = arrays.orders[steps[step].order].due
                if stage < last:
                    aim = times[step + 1].start
                elif aim_at_due and order_price.early > order_price.completion:
                    aim = max(min(due, order_price.last_end), this.end)
                else:
                    aim = this.end
                start = min(aim, taken) - work
                end = min(aim, taken)
                if timetable != ALWAYS:
                    start, end = latest_span(arrays.timetables, timetable, end, work, pausable)
                    if stage == last and end < aim and end < due:
                        later, later_end = earliest_span(arrays.timetables, timetable, start + 1, work, pausable)
                        loss = float(order_price.late) * max(later_end - due, 0) + float(order_price.completion) * (
                            later_end - end
                        )
                        if later_end <= min(taken, order_price.last_end) and loss < float(order_price.early) * (
                            due - end
                        ):
                            start = later
                            end = later_end
                this.start = start
                this.end = end
                if timetable != ALWAYS:
                    taken = latest_span(arrays.timetables, timetable, start, this.setup, True)[0]
                elif occupies:
                    taken = start - this.setup
                step = steps[step].previous
