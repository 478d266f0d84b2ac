"""Solves a benchmark shop with PyJobShop, in a process of its own."""

import time
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from shopwright import v1


@dataclass(frozen=True)
class PeerResult:
    solution: v1.Solution | None
    proven: bool
    seconds: float
    """In its solver; building the model is not counted against it."""


def solve_with_pyjobshop(request: v1.SolveRequest, seconds: float, workers: int, seed: int) -> PeerResult:
    from pyjobshop import Model, SolveStatus

    shop = request.shop
    model = Model()
    machines = {each.id: model.add_machine() for each in shop.machines}
    stages = {stage.id: list(stage.machines) for stage in shop.stages}
    tasks: list[tuple[v1.ShopJob, v1.ShopOperation, Any]] = []
    for job in shop.jobs:
        owner = model.add_job(due_date=int(job.due) if job.HasField("due") else None)
        route = [(each, model.add_task(owner, allow_idle=each.blocking)) for each in job.operations]
        job_itself = model.add_machine() if job.any_order else None
        for operation, task in route:
            tasks.append((job, operation, task))
            names = stages.get(operation.stage, [operation.machine])
            ways = [(way.machine, way.duration) for way in operation.alternatives]
            for name, duration in ways or [(name, operation.duration) for name in names]:
                model.add_mode(task, [machines[name], job_itself] if job_itself else machines[name], int(duration))
        for (before, first), (after, second) in () if job.any_order else pairwise(route):
            tied = before.blocking or after.HasField("max_wait")
            (model.add_end_at_start if tied else model.add_end_before_start)(first, second)
    on = {name: [(job, task) for job, each, task in tasks if each.machine == name] for name in machines}
    for one, other in pairwise(machines) if shop.same_sequence else ():
        model.add_same_sequence(
            machines[one], machines[other], *([task for _, task in on[name]] for name in (one, other))
        )
    for table in shop.setup_tables:
        by_family = {job.family: task for job, task in on[table.id]}
        for setup in table.setups:
            model.add_setup_time(
                machines[table.id], by_family[setup.from_family], by_family[setup.to_family], int(setup.duration)
            )
    weight = {
        v1.METRIC_MAKESPAN: "weight_makespan",
        v1.METRIC_TOTAL_COMPLETION_TIME: "weight_total_flow_time",
        v1.METRIC_TOTAL_TARDINESS: "weight_total_tardiness",
    }[request.objectives[0].metric]
    model.set_objective(**{weight: 1})
    began = time.monotonic()
    result = model.solve(time_limit=seconds, num_workers=workers, display=False, random_seed=seed)
    elapsed = min(time.monotonic() - began, result.runtime)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return PeerResult(None, False, elapsed)
    plan = v1.ShopPlan()
    for (job, operation, _), placed in zip(tasks, result.best.tasks, strict=True):
        end = placed.start + operation.duration if operation.blocking else placed.end
        machine = shop.machines[min(placed.resources)].id
        plan.operations.add(job=job.id, operation=operation.id, machine=machine, start=placed.start, end=end)
    return PeerResult(v1.Solution(shop=plan), result.status == SolveStatus.OPTIMAL, elapsed)
