"""The rules between jobs: machines, changeovers, resources and a common sequence."""

import graphlib
import heapq
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from shopwright_server.checking import Verdict, exceeds
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.shop.check.view import END, START, JobView, PlannedTask, PlannedTasks, ShopView

_MOST_JOBS_SHOWN = 8
"""A violation lists so many of the jobs that are out of order: enough to find them, and few enough to read."""


class _Claim(NamedTuple):
    """A claim holds resources for a step, or for the changeover before it."""

    start: float
    end: float
    needs: dict[str, float]
    step: PlannedTask


def check_machines(view: ShopView, steps: PlannedTasks, verdict: Verdict) -> tuple[float, float]:
    """Returns the time and cost of the changeovers that lie ahead."""
    queues = _queues(steps)
    claims = [
        _Claim(step.start, step.end, step.task.needs, step)
        for step in steps.values()
        if step.task.needs and step.occupies
    ]

    setup_time = setup_cost = 0.0
    for name, queue in queues.items():
        machine = view.machines[name]
        table = view.tables.get(machine.setup_table)
        family = machine.initial_family
        last = None  # of the steps so far, the one that leaves the machine last
        for step in queue:
            if last and not step.past and view.later(last.leaves, step.start):
                _report_overlap(view, step, last, verdict)
            elif table and not step.past:
                duration, cost, forbidden = table.between(family, step.task.job.family)
                if forbidden:
                    _report_forbidden_changeover(view, step, family, verdict)
                elif duration:
                    claims.append(_check_setup(view, step, last, duration, view.crews[machine.setup_table], verdict))
                setup_time += duration
                setup_cost = setup_cost + cost + duration * machine.cost_rate
            family = step.task.job.family
            if not last or step.leaves >= last.leaves:
                last = step

    _check_resources(view, claims, verdict)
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
    starts = f"{step.task.name} starts on machine {quoted(step.machine)} at {shown(step.start)}"
    holds = "runs there" if view.later(last.end, step.start) else "blocks it"
    fault = f"{starts}, while {last.task.name} {holds} until {shown(last.leaves)}"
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
    crew: dict[str, float],
    verdict: Verdict,
) -> _Claim:
    """Checks the changeover before a step, and returns its claim on the crew.

    A plan that does not say when a changeover is done has it done as late as it can be.
    """
    time_off = view.time_off(step.machine, crew)
    last_leaves = last.leaves if last else 0.0
    earliest = 0.0 if step.frozen else view.now  # a frozen changeover may be under way
    free = max(last_leaves, earliest)

    setup = step.planned.setup
    start = view.dates.given(setup, "start") or 0.0
    end = view.dates.given(setup, "end")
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
        needs = f"{step.task.name} needs a changeover of {shown(duration)} on machine {quoted(step.machine)}"
        fault = f"{needs} between {shown(free)} and {shown(step.start)}"
        verdict.add_violation(f"{view.machine_paths[step.machine]}.setup_table", fault)
    return _Claim(start, end, crew, step)


def _check_resources(view: ShopView, claims: list[_Claim], verdict: Verdict) -> None:
    """Running work counts towards a resource's load, but only work that lies ahead can break its capacity."""
    by_resource: dict[str, list[_Claim]] = defaultdict(list)
    for claim in claims:
        if view.later(claim.end, view.now):
            for name in claim.needs:
                by_resource[name].append(claim)

    for index, resource in enumerate(view.shop.resources):
        capacity = resource.capacity if resource.HasField("capacity") else 1.0
        name = resource.id
        active: dict[int, float] = {}  # the amounts in use, by the number of their claim
        ends: list[tuple[float, int]] = []  # a heap of those claims' ends and numbers
        in_order = sorted(by_resource[name], key=lambda claim: (not claim.step.past, claim.start))
        for number, claim in enumerate(in_order):
            moment = max(claim.start, view.now)
            while ends and not view.later(ends[0][0], moment):
                _, ended = heapq.heappop(ends)
                del active[ended]
            active[number] = claim.needs[name]
            heapq.heappush(ends, (claim.end, number))
            load = sum(active.values())
            if exceeds(load, capacity) and not claim.step.past:
                needed = f"{shown(load)} of resource {quoted(name)} is needed at {shown(moment)}"
                fault = f"with {claim.step.task.name}, {needed}, but there is {shown(capacity)}"
                verdict.add_violation(f"shop.resources[{index}].capacity", fault)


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
