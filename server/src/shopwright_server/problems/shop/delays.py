"""Says where a shop's late jobs lost their time."""

import math

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.delays import Delays, LateRoute, TimedPlan, explain, new_steps
from shopwright_server.problems.shop.data import Needs, Operation
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.placed import Placed, Setups


def explain_delays(instance: Instance, placed: Placed, setups: Setups, late_jobs: Ints, job_ends: Floats) -> Delays:
    """`late_jobs` holds sorted indices. `job_ends` is minus infinity for a rejected job."""
    data = instance.data
    grid = instance.grids.time
    steps, needs = _steps(instance, placed, setups)
    plan = TimedPlan(
        steps=steps.take(np.lexsort((placed.end, placed.start, placed.job))),
        machine_ids=[machine.id for machine in data.machines],
        breaks=instance.working.breaks,
        crews=[machine.crew for machine in data.machines],
        needs=needs,
        resource_ids=[resource.id for resource in data.resources],
        capacities=[resource.capacity for resource in data.resources],
        now=data.now,
        rounding=0.0 if grid.exact else float(grid.step),
    )
    return explain(plan, _late_routes(instance, placed, late_jobs, job_ends.tolist()))


def _steps(instance: Instance, placed: Placed, setups: Setups) -> tuple[Records, list[Needs]]:
    """Returns a step for each placed operation, and the distinct needs that the steps refer to."""
    operations = placed.operations
    steps = new_steps(len(operations))
    steps["route"] = placed.job
    steps["machine"] = placed.machine
    steps["start"] = placed.start
    steps["end"] = placed.end
    steps["started"] = placed.started
    steps["setup_start"][setups.before] = setups.start
    steps["setup_end"][setups.before] = setups.end

    steps["pausable"] = [operation.pausable for operation in operations]
    steps["blocking"] = [operation.blocking for operation in operations]
    steps["min_wait"] = [operation.min_wait for operation in operations]
    steps["max_wait"] = [math.inf if operation.max_wait is None else operation.max_wait for operation in operations]
    steps["pinned"] = np.array([operation.pin_start is not None for operation in operations]) & ~placed.started
    if instance.floor.frozen:
        steps["frozen"] = [operation in instance.floor.frozen for operation in operations]

    elapsed = placed.end - placed.start
    steps["work"] = np.where(steps["pausable"] | placed.started, np.minimum(elapsed, placed.duration), elapsed)
    steps["least_work"] = steps["work"]
    has_a_choice = np.flatnonzero(np.array([len(each.durations) > 1 for each in operations]) & ~placed.started)
    steps["least_work"][has_a_choice] = [_least_duration(operations[index]) for index in has_a_choice.tolist()]

    numbers: dict[Needs, int] = {(): 0}
    if instance.data.resources:
        steps["needs"] = [numbers.setdefault(operation.needs, len(numbers)) for operation in operations]
    return steps, list(numbers)


def _least_duration(operation: Operation) -> float:
    if operation.pin_machine is None:
        return min(operation.durations)
    return operation.duration_on(operation.pin_machine)


def _late_routes(instance: Instance, placed: Placed, late_jobs: Ints, job_ends: list[float]) -> list[LateRoute]:
    data = instance.data
    started = set(placed.job[placed.started].tolist())
    routes = []
    for index in late_jobs.tolist():
        job = data.jobs[index]
        assert job.due is not None
        route = LateRoute(index, job.release if index in started else max(job.release, data.now), job.due)
        if job.after:
            last = max(job.after, key=job_ends.__getitem__)
            route = route._replace(earlier_job=data.jobs[last].id, earlier_end=job_ends[last])
        routes.append(route)
    return routes
