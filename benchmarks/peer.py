"""Solves a benchmark shop with PyJobShop, in a process of its own."""

import time
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from shopwright import v1

_OBJECTIVE_WEIGHTS = {
    v1.METRIC_MAKESPAN: "weight_makespan",
    v1.METRIC_TOTAL_COMPLETION_TIME: "weight_total_flow_time",
    v1.METRIC_TOTAL_TARDINESS: "weight_total_tardiness",
}
"""This gives PyJobShop's keyword for each metric."""


@dataclass(frozen=True)
class PeerResult:
    """A PeerResult is PyJobShop's best plan, if it found one, and whether it proved that plan optimal."""

    solution: v1.Solution | None
    proven: bool
    seconds: float
    """This is the time in its solver; building the model is not counted against it."""


def solve_with_pyjobshop(request: v1.SolveRequest, seconds: float, workers: int, seed: int) -> PeerResult:
    from pyjobshop import Model, SolveStatus

    model = Model()
    translation = _Translation(request.shop, model)
    weight = _OBJECTIVE_WEIGHTS[request.objectives[0].metric]
    model.set_objective(**{weight: 1})

    began = time.monotonic()
    result = model.solve(time_limit=seconds, num_workers=workers, display=False, random_seed=seed)
    elapsed = min(time.monotonic() - began, result.runtime)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return PeerResult(None, False, elapsed)
    return PeerResult(translation.solution(result.best), result.status == SolveStatus.OPTIMAL, elapsed)


class _Translation:
    """A translation writes a shop into a PyJobShop model, and reads that model's solutions back as plans."""

    def __init__(self, shop: v1.Shop, model: Any) -> None:
        self._shop = shop
        self._model = model
        self._machines = {machine.id: model.add_machine() for machine in shop.machines}
        self._stages = {stage.id: list(stage.machines) for stage in shop.stages}
        self._tasks: list[tuple[v1.ShopJob, v1.ShopOperation, Any]] = []
        for job in shop.jobs:
            self._add_job(job)
        if shop.same_sequence:
            self._add_same_sequence()
        for table in shop.setup_tables:
            self._add_setups(table)

    def solution(self, found: Any) -> v1.Solution:
        plan = v1.ShopPlan()
        for (job, operation, _), placed in zip(self._tasks, found.tasks, strict=True):
            # PyJobShop's task lasts as long as it blocks its machine, while an operation ends with its work.
            end = placed.start + operation.duration if operation.blocking else placed.end
            # The real machines were added first, so they come before any that stands for a job.
            machine = self._shop.machines[min(placed.resources)].id
            plan.operations.add(job=job.id, operation=operation.id, machine=machine, start=placed.start, end=end)
        return v1.Solution(shop=plan)

    def _add_job(self, job: v1.ShopJob) -> None:
        model = self._model
        owner = model.add_job(due_date=int(job.due) if job.HasField("due") else None)
        route = [(operation, model.add_task(owner, allow_idle=operation.blocking)) for operation in job.operations]
        # A job without a fixed route gets a machine of its own, which keeps its operations apart.
        job_machine = model.add_machine() if job.any_order else None
        for operation, task in route:
            self._tasks.append((job, operation, task))
            for name, duration in self._modes(operation):
                resources = [self._machines[name], job_machine] if job_machine else self._machines[name]
                model.add_mode(task, resources, int(duration))
        if not job.any_order:
            self._add_route(route)

    def _modes(self, operation: v1.ShopOperation) -> list[tuple[str, float]]:
        """Returns each machine that the operation may use, with its duration there."""
        if operation.alternatives:
            return [(alternative.machine, alternative.duration) for alternative in operation.alternatives]
        names = self._stages.get(operation.stage, [operation.machine])
        return [(name, operation.duration) for name in names]

    def _add_route(self, route: list[tuple[v1.ShopOperation, Any]]) -> None:
        for (earlier, earlier_task), (later, later_task) in pairwise(route):
            if earlier.blocking or later.HasField("max_wait"):
                self._model.add_end_at_start(earlier_task, later_task)
            else:
                self._model.add_end_before_start(earlier_task, later_task)

    def _add_same_sequence(self) -> None:
        for earlier, later in pairwise(self._machines):
            earlier_tasks = [task for _, task in self._tasks_on(earlier)]
            later_tasks = [task for _, task in self._tasks_on(later)]
            self._model.add_same_sequence(self._machines[earlier], self._machines[later], earlier_tasks, later_tasks)

    def _add_setups(self, table: v1.SetupTable) -> None:
        """In the benchmark's shops, a table has its machine's id and each job is a family of its own."""
        machine = self._machines[table.id]
        by_family = {job.family: task for job, task in self._tasks_on(table.id)}
        for setup in table.setups:
            before = by_family[setup.from_family]
            after = by_family[setup.to_family]
            self._model.add_setup_time(machine, before, after, int(setup.duration))

    def _tasks_on(self, machine: str) -> list[tuple[v1.ShopJob, Any]]:
        return [(job, task) for job, operation, task in self._tasks if operation.machine == machine]
