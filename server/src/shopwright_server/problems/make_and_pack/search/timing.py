"""Gives a layout its times, and measures it."""

from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.kernels import Floats, inlined, inner, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import ALWAYS, earliest_span, latest_span
from shopwright_server.problems.make_and_pack.search.layout import Layout
from shopwright_server.problems.make_and_pack.tables import Records, Tables

TIME_FIELDS = "start end setup surplus bend next_bend last_end to_batch to_lane distance parent state"
PULL_FIELDS = "end flow completion early late last_end"
"""For each order: its end, what a step of time costs each of its batches, and how late they may be held back."""

MAKESPAN = Metric.MAKESPAN.slot
TARDINESS = Metric.TOTAL_TARDINESS.slot
EARLINESS = Metric.TOTAL_EARLINESS.slot
MAX_TARDINESS = Metric.MAX_TARDINESS.slot
TARDY_JOBS = Metric.TARDY_JOBS.slot
EARLY_JOBS = Metric.EARLY_JOBS.slot
COMPLETION = Metric.TOTAL_COMPLETION_TIME.slot
FLOW = Metric.TOTAL_FLOW_TIME.slot
SETUP = Metric.TOTAL_SETUP_TIME.slot
COST = Metric.TOTAL_COST.slot
MEAN_MACHINE_END = SLOTS
"""Not a metric: it leads a search across the plateaus of the makespan."""


@inner
def start_early(tables: Tables, layout: Layout, times: Records, values: Floats) -> int:
    """Starts every step as soon as it can. Sets the values that idle time cannot change; counts forbidden setups."""
    steps, changeovers = layout.steps, tables.changeovers
    forbidden = setup_time = cost = 0
    setup_cost = ends = 0.0
    for stage in range(layout.stages):
        for number in range(tables.first_machine[stage], tables.first_machine[stage + 1]):
            machine = tables.machines[number]
            free, family, step = 0, machine.initial_family, steps[layout.first_lane + number].next
            while step < layout.first_lane:
                this, order, setup = steps[step], tables.orders[steps[step].order], 0
                change = entry(changeovers.listed, machine.setup_table, family, order.family)
                if change > 0:
                    forbidden += changeovers.duration[change] == FORBIDDEN
                    setup = max(changeovers.duration[change], 0)
                    setup_time, setup_cost = setup_time + setup, setup_cost + changeovers.cost[change]
                ready = times[step - 1].end if stage else max(order.release, this.hold)
                if machine.timetable == ALWAYS:
                    start = max(ready, free + setup)
                    free = start + this.duration
                else:
                    ready = max(ready, earliest_span(tables.timetables, machine.timetable, free, setup, True)[1])
                    pausable = machine.pausable != 0
                    start, free = earliest_span(tables.timetables, machine.timetable, ready, this.duration, pausable)
                times[step].start, times[step].end, times[step].setup = start, free, setup
                cost, family, step = cost + this.cost, order.family, this.next
            ends += free
        step = steps[layout.first_lane + len(tables.machines) + stage].next
        while step < layout.first_lane:
            ready = times[step - 1].end if stage else max(tables.orders[steps[step].order].release, steps[step].hold)
            times[step].start = times[step].end = ready
            cost, step = cost + steps[step].cost, steps[step].next
    values[COST], values[SETUP], values[MEAN_MACHINE_END] = cost + setup_cost, setup_time, ends / len(tables.machines)
    return forbidden


@inlined
def _lane(tables: Tables, stage: int, number: int) -> int:
    """The lanes of a stage are its machines and one more; `number` may run one past the machines."""
    return number if number < tables.first_machine[stage + 1] else len(tables.machines) + stage


@inner
def measure(tables: Tables, layout: Layout, times: Records, pulls: Records, values: Floats) -> float:
    """Sets the values that depend on times, in steps of their grids. Returns the time past deadlines."""
    steps, last = layout.steps, layout.stages - 1
    tardiness = earliness = completion = flow = overrun = 0.0
    for number in range(len(pulls)):
        pulls[number].end = 0
    for number in range(tables.first_machine[last], tables.first_machine[last + 1] + 1):
        step = steps[layout.first_lane + _lane(tables, last, number)].next
        while step < layout.first_lane:
            order, pull, end = tables.orders[steps[step].order], pulls[steps[step].order], times[step].end
            weight = float(order.weight)
            tardiness += weight * max(end - order.due, 0)
            earliness += weight * (order.has_due * max(order.due - end, 0))
            completion += weight * end
            flow += weight * (end - times[step - last].start)
            overrun += max(end - min(order.deadline, tables.horizon), 0)
            pull.end = max(pull.end, end)
            step = steps[step].next
    makespan = most_late = tardy = early = 0
    for number in range(len(pulls)):
        order, end = tables.orders[number], pulls[number].end
        makespan, most_late = max(makespan, end), max(most_late, end - order.due)
        tardy += order.weight * (end > order.due)
        early += order.weight * order.has_due * (end < order.due)
    values[TARDINESS], values[EARLINESS], values[COMPLETION], values[FLOW] = tardiness, earliness, completion, flow
    values[MAKESPAN], values[MAX_TARDINESS], values[TARDY_JOBS], values[EARLY_JOBS] = makespan, most_late, tardy, early
    return overrun


@kernel
def measure_given(
    tables: Tables, layout: Layout, times: Records, given: Records, pulls: Records, values: Floats
) -> None:
    """All values of a layout whose times are `given`."""
    start_early(tables, layout, times, values)
    measure(tables, layout, given, pulls, values)


@inner
def start_late(tables: Tables, layout: Layout, times: Records, pulls: Records, aim_at_due: bool) -> None:
    """Moves each step as near to the next of its batch as it can go, the last stage first.

    A last step aims at its due date if `aim_at_due`, and otherwise at the end that it has. Each is then placed in
    working time. The times before must be no earlier than the earliest, so that there is room for all.
    """
    steps, last = layout.steps, layout.stages - 1
    for stage in range(last, -1, -1):
        for number in range(tables.first_machine[stage], tables.first_machine[stage + 1] + 1):
            lane = _lane(tables, stage, number)
            occupies = lane < len(tables.machines)
            timetable = tables.machines[lane].timetable if occupies else ALWAYS
            pausable = occupies and tables.machines[lane].pausable != 0
            taken, step = 2**62, steps[layout.first_lane + lane].previous
            while step < layout.first_lane:
                this, pull, work = times[step], pulls[steps[step].order], steps[step].duration
                due = tables.orders[steps[step].order].due
                if stage < last:
                    aim = times[step + 1].start
                elif aim_at_due and pull.early > pull.completion:
                    aim = max(min(due, pull.last_end), this.end)
                else:
                    aim = this.end
                start, end = min(aim, taken) - work, min(aim, taken)
                if timetable != ALWAYS:
                    start, end = latest_span(tables.timetables, timetable, end, work, pausable)
                    if stage == last and end < aim and end < due:
                        later, later_end = earliest_span(tables.timetables, timetable, start + 1, work, pausable)
                        loss = float(pull.late) * max(later_end - due, 0) + float(pull.completion) * (later_end - end)
                        if later_end <= min(taken, pull.last_end) and loss < float(pull.early) * (due - end):
                            start, end = later, later_end
                this.start, this.end = start, end
                if timetable != ALWAYS:
                    taken = latest_span(tables.timetables, timetable, start, this.setup, True)[0]
                elif occupies:
                    taken = start - this.setup
                step = steps[step].previous
