"""The rules between jobs: machines, changeovers, resources and a common sequence."""

import graphlib
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from shopwright_server.checking import Verdict, exceeds
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.shop.check.view import JobView, ShopView, Step, Steps, amounts


class _Claim(NamedTuple):
    start: float
    end: float
    needs: dict[str, float]
    step: Step


def check_machines(view: ShopView, steps: Steps, verdict: Verdict) -> tuple[float, float]:
    """Returns the time and cost of the changeovers that lie ahead."""
    queues: dict[str, list[Step]] = defaultdict(list)
    claims = []
    for step in steps.values():
        if step.occupies:
            queues[step.machine].append(step)
            if step.task.needs:
                claims.append(_Claim(step.start, step.end, step.task.needs, step))
    time = cost = 0.0
    for name, queue in queues.items():
        machine = view.machines[name]
        table = view.tables.get(machine.setup_table)
        family = machine.initial_family
        last = None
        queue.sort(key=lambda step: (not step.past, step.end if step.past else step.start))
        for step in queue:
            if last and not step.past and view.later(last.leaves, step.start):
                held = "runs there" if view.later(last.end, step.start) else "blocks it"
                fault = f"{step.task.name} starts on machine {quoted(name)} at {shown(step.start)}"
                verdict.broken(
                    view.machine_paths[name], f"{fault}, while {last.task.name} {held} until {shown(last.leaves)}"
                )
            elif table and not step.past:
                duration, price, forbidden = table.between(family, step.task.job.family)
                if forbidden:
                    fault = f"family {quoted(step.task.job.family)} of {step.task.name} may not follow {quoted(family)}"
                    verdict.broken(f"{view.machine_paths[name]}.setup_table", f"on machine {quoted(name)}, {fault}")
                elif duration:
                    claims.append(_check_setup(view, step, last, duration, amounts(table.table.needs), verdict))
                time = time + duration
                cost = cost + price + duration * machine.cost_rate
            family = step.task.job.family
            last = step if not last or step.leaves >= last.leaves else last
    _check_resources(view, claims, verdict)
    if view.shop.same_sequence:
        _check_common_sequence(queues, verdict)
    return time, cost


def _check_setup(
    view: ShopView, step: Step, last: Step | None, duration: float, crew: dict[str, float], verdict: Verdict
) -> _Claim:
    """A plan that does not say when a changeover is done has it done as late as it can be."""
    off = view.time_off(step.machine, crew)
    path = f"{view.machine_paths[step.machine]}.setup_table"
    free = max(last.leaves if last else 0.0, 0.0 if step.frozen else view.now)
    start = view.dates.given(step.planned.setup, "start") or 0.0
    end = view.dates.given(step.planned.setup, "end")
    if end is None:
        start = step.start - duration
        end = step.start
        for opens, closes in reversed(off.within(free, step.start)):
            end = opens if closes >= end else end
            start -= closes - opens if closes > start else 0.0
    fits = math.isfinite(start + end) and not view.later(free, start) and not view.later(end, step.start)
    if not fits or view.later(end + duration, end + off.worked(start, end)):
        room = f"between {shown(free)} and {shown(step.start)}"
        verdict.broken(
            path, f"{step.task.name} needs a changeover of {shown(duration)} on machine {quoted(step.machine)} {room}"
        )
    return _Claim(start, end, crew, step)


def _check_resources(view: ShopView, claims: list[_Claim], verdict: Verdict) -> None:
    by_resource: dict[str, list[_Claim]] = defaultdict(list)
    for claim in claims:
        for name in claim.needs if view.later(claim.end, view.now) else ():
            by_resource[name].append(claim)
    for place, resource in enumerate(view.shop.resources):
        capacity = resource.capacity if resource.HasField("capacity") else 1.0
        name = resource.id
        active: list[_Claim] = []
        for claim in sorted(by_resource[name], key=lambda claim: (not claim.step.past, claim.start)):
            moment = max(claim.start, view.now)
            active = [*(other for other in active if view.later(other.end, moment)), claim]
            load = sum(other.needs[name] for other in active)
            if exceeds(load, capacity) and not claim.step.past:
                needed = f"{shown(load)} of resource {quoted(name)} is needed at {shown(moment)}"
                fault = f"with {claim.step.task.name}, {needed}, but there is {shown(capacity)}"
                verdict.broken(f"shop.resources[{place}].capacity", fault)


def _check_common_sequence(queues: dict[str, list[Step]], verdict: Verdict) -> None:
    order = graphlib.TopologicalSorter[JobView]()
    for queue in queues.values():
        for one, other in pairwise(step.task.job for step in queue if not step.past):
            if one is not other:
                order.add(other, one)
    try:
        order.prepare()
    except graphlib.CycleError as cycle:
        jobs = ", ".join(quoted(job.given.id) for job in cycle.args[1][1:9])
        verdict.broken("shop.same_sequence", f"the machines take jobs {jobs} in different orders")
