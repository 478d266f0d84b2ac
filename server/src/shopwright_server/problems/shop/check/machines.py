"""The rules between jobs: machines, changeovers and a common sequence."""

import graphlib
import math
from collections import defaultdict
from itertools import pairwise

from shopwright_server.checking import Verdict
from shopwright_server.faults import quoted
from shopwright_server.problems.shop.check.resources import Claim, check_resources
from shopwright_server.problems.shop.check.view import END, START, JobView, PlannedTask, PlannedTasks, ShopView

_MOST_JOBS_SHOWN = 8
"""A violation lists so many of the jobs that are out of order: enough to find them, and few enough to read."""


def check_machines(view: ShopView, steps: PlannedTasks, verdict: Verdict) -> tuple[float, float]:
    """Returns the time and cost of the changeovers that lie ahead."""
    queues = _queues(steps)
    claims = [
        Claim(step.start, step.end, step.task.needs, step.task.released, step)
        for step in steps.values()
        if step.task.needs and step.occupies
    ]

    setup_time = setup_cost = 0.0
    for name, queue in queues.items():
        machine = view.machines[name]
        table = view.tables.get(machine.setup_table)
        family = machine.initial_family
        cost_rate = machine.cost_rate
        last = None  # of the steps so far, the one that leaves the machine last
        for step in queue:
            if last and not step.past and last.leaves > step.start and view.later(last.leaves, step.start):
                _report_overlap(view, step, last, verdict)
            elif table and not step.past:
                duration, cost, forbidden = table.between(family, step.task.job.family)
                if forbidden:
                    _report_forbidden_changeover(view, step, family, verdict)
                elif duration:
                    claims.append(_check_setup(view, step, last, duration, machine.setup_table, verdict))
                setup_time += duration
                setup_cost = setup_cost + cost + duration * cost_rate
            family = step.task.job.family
            if not last or step.leaves >= last.leaves:
                last = step

    check_resources(view, claims, verdict)
    if view.shop.same_sequence:
        _check_common_sequence(queues, verdict)
    return setup_time, setup_cost


def _queues(steps: PlannedTasks) -> dict[str, list[PlannedTask]]:
    """Each machine's steps: first the past ones by their ends, and then the others by their starts."""
    queues: dict[str, list[PlannedTask]] = defaultdict(list)
    for step in steps.values():
        if step.occupies:
            queues[step.machine].append(step)
    for name, queue in queues.items():
        past = sorted((step for step in queue if step.past), key=END)
        ahead = sorted((step for step in queue if not step.past), key=START)
        queues[name] = past + ahead
    return queues


def _report_overlap(view: ShopView, step: PlannedTask, last: PlannedTask, verdict: Verdict) -> None:
    starts = f"{step.task.name} starts on machine {quoted(step.machine)} at {view.moment(step.start)}"
    holds = "runs there" if view.later(last.end, step.start) else "blocks it"
    fault = f"{starts}, while {last.task.name} {holds} until {view.moment(last.leaves)}"
    verdict.add_violation(view.machine_paths[step.machine], fault)


def _report_forbidden_changeover(view: ShopView, step: PlannedTask, last_family: str, verdict: Verdict) -> None:
    fault = f"family {quoted(step.task.job.family)} of {step.task.name} may not follow {quoted(last_family)}"
    verdict.add_violation(
        f"{view.machine_paths[step.machine]}.setup_table", f"on machine {quoted(step.machine)}, {fault}"
    )


def _check_setup(
    view: ShopView,
    step: PlannedTask,
    last: PlannedTask | None,
    duration: float,
    table: str,
    verdict: Verdict,
) -> Claim:
    """Checks the changeover before a step, and returns its claim on the crew.

    A plan that does not say when a changeover is done has it done as late as it can be.
    """
    crew = view.crews[table]
    time_off = view.time_off(step.machine, crew)
    last_leaves = last.leaves if last else 0.0
    earliest = 0.0 if step.frozen else view.now  # a frozen changeover may be under way
    free = max(last_leaves, earliest)

    start, end = view.dates.stretch(step.planned.setup)
    if end is None:
        start = step.start - duration
        end = step.start
        for off_start, off_end in reversed(time_off.within(free, step.start)):
            if off_end >= end:
                end = off_start
            if off_end > start:
                start -= off_end - off_start

    fits = math.isfinite(start + end) and not view.later(free, start) and not view.later(end, step.start)
    if not fits or view.later(end + duration, end + time_off.worked(start, end)):
        needs = f"{step.task.name} needs a changeover of {view.span(duration)} on machine {quoted(step.machine)}"
        fault = f"{needs} between {view.moment(free)} and {view.moment(step.start)}"
        verdict.add_violation(f"{view.machine_paths[step.machine]}.setup_table", fault)
    return Claim(start, end, crew, view.released_crews[table], step)


def _check_common_sequence(queues: dict[str, list[PlannedTask]], verdict: Verdict) -> None:
    """The machines agree on one order of the jobs unless their own orders form a cycle."""
    order = graphlib.TopologicalSorter[JobView]()
    for queue in queues.values():
        for earlier, later in pairwise(step.task.job for step in queue if not step.past):
            if earlier is not later:
                order.add(later, earlier)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][1:]  # the error lists one job at both ends
        jobs = ", ".join(quoted(job.given.id) for job in cycle[:_MOST_JOBS_SHOWN])
        verdict.add_violation("shop.same_sequence", f"the machines take jobs {jobs} in different orders")
