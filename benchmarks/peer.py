"""Solves a benchmark shop with PyJobShop, and says which shops cannot be put to it."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import Any

from google.protobuf.message import Message

from shopwright import v1

_OBJECTIVE_WEIGHTS = {
    v1.METRIC_MAKESPAN: "weight_makespan",
    v1.METRIC_TOTAL_COMPLETION_TIME: "weight_total_flow_time",
    v1.METRIC_TOTAL_TARDINESS: "weight_total_tardiness",
    v1.METRIC_TOTAL_EARLINESS: "weight_total_earliness",
    v1.METRIC_MAX_TARDINESS: "weight_max_tardiness",
}
"""This gives PyJobShop's keyword for each metric. It has none for costs, and so none for rejecting a job."""
_DUE_DATE_METRICS = {v1.METRIC_TOTAL_TARDINESS, v1.METRIC_TOTAL_EARLINESS, v1.METRIC_MAX_TARDINESS}
_TRANSLATED_FIELDS = {
    "Shop": {"same_sequence", "machines", "stages", "jobs", "setup_tables", "resources"},
    "ShopMachine": {"id", "setup_table", "initial_family"},
    "Stage": {"id", "machines"},
    "ShopResource": {"id", "capacity"},
    "ShopJob": {"id", "operations", "any_order", "release", "due", "deadline", "weight", "family", "after"},
    "ShopOperation": {
        *("id", "machine", "stage", "alternatives", "duration"),
        *("min_wait", "max_wait", "blocking", "needs", "pin"),
    },
    "ShopAlternative": {"machine", "duration"},
    "ShopPin": {"machine", "start"},
    "Need": {"resource", "amount"},
    "SetupTable": {"id", "default_duration", "setups"},
    "Setup": {"from_family", "to_family", "duration"},
}
"""These are the fields of each message that the translation reads. A shop with any other is not put to PyJobShop."""


@dataclass(frozen=True)
class PeerResult:
    """A PeerResult is PyJobShop's best plan, if it found one, and whether it proved that plan optimal."""

    solution: v1.Solution | None
    objective: float
    """This is the plan's value by PyJobShop's own count."""
    proven: bool
    seconds: float
    """This is the time in its solver; building the model is not counted against it."""


def unsupported(request: v1.SolveRequest) -> str | None:
    """Names something in the request that the translation cannot express, if there is any."""
    for objective in request.objectives:
        if objective.metric not in _OBJECTIVE_WEIGHTS:
            return v1.Metric.Name(objective.metric)
        if objective.metric == v1.METRIC_MAX_TARDINESS and any(job.HasField("weight") for job in request.shop.jobs):
            return "job weights, which its largest tardiness counts"
    for job in request.shop.jobs:
        for earlier, later in pairwise(job.operations):
            # PyJobShop's task ends when it frees its machine, so the end of the work has no variable.
            if earlier.blocking and (earlier.needs or later.min_wait or later.HasField("max_wait")):
                return "blocking together with needs or waits"
    return next(_untranslated(request.shop), None)


def _untranslated(message: Message) -> Iterator[str]:
    kind = message.DESCRIPTOR.name
    for field, value in message.ListFields():
        if field.name not in _TRANSLATED_FIELDS[kind]:
            yield f"{kind}.{field.name}"
        elif isinstance(value, float) and not value.is_integer():
            yield f"a fraction in {kind}.{field.name}"
        elif isinstance(value, Message):
            yield from _untranslated(value)
        elif field.message_type:
            for part in value:
                yield from _untranslated(part)


def solve_with_pyjobshop(request: v1.SolveRequest, seconds: float, workers: int, seed: int) -> PeerResult:
    """Minimises the sum of the request's objectives."""
    from pyjobshop import Model, SolveStatus

    model = Model()
    metrics = {objective.metric for objective in request.objectives}
    translation = _Translation(request.shop, model, needs_due_dates=bool(metrics & _DUE_DATE_METRICS))
    model.set_objective(**{_OBJECTIVE_WEIGHTS[metric]: 1 for metric in metrics})

    began = time.monotonic()
    result = model.solve(time_limit=seconds, num_workers=workers, display=False, random_seed=seed)
    elapsed = min(time.monotonic() - began, result.runtime)
    has_plan = result.status in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE)
    solution = translation.solution(result.best) if has_plan else None
    return PeerResult(solution, result.objective, result.status == SolveStatus.OPTIMAL, elapsed)


@dataclass(frozen=True)
class _Mode:
    """A mode is one way to do an operation, as the plan will name it."""

    job: str
    operation: str
    machine: str
    duration: int


class _Translation:
    """A translation writes a shop into a PyJobShop model, and reads that model's solutions back as plans."""

    def __init__(self, shop: v1.Shop, model: Any, needs_due_dates: bool) -> None:
        self._model = model
        self._needs_due_dates = needs_due_dates
        self._stages = {stage.id: list(stage.machines) for stage in shop.stages}
        uses = Counter(name for job in shop.jobs for operation in job.operations for name in self._durations(operation))
        # A project gives each activity a machine of its own. Those bind nothing, and would only slow PyJobShop down.
        self._machines = {
            machine.id: model.add_machine() for machine in shop.machines if uses[machine.id] > 1 or machine.setup_table
        }
        self._resources = {
            resource.id: model.add_renewable(_whole(resource, "capacity", default=1)) for resource in shop.resources
        }
        self._modes: list[_Mode] = []
        """These are in the order of PyJobShop's own modes."""
        self._tasks_on: dict[str, list[tuple[v1.ShopJob, Any]]] = defaultdict(list)

        tasks = {job.id: self._add_job(job) for job in shop.jobs}
        self._add_job_precedences(shop, tasks)
        if shop.same_sequence:
            self._add_same_sequence()
        tables = {table.id: table for table in shop.setup_tables}
        for machine in shop.machines:
            if machine.setup_table:
                self._add_setups(machine, tables[machine.setup_table])

    def solution(self, found: Any) -> v1.Solution:
        plan = v1.ShopPlan()
        for placed in found.tasks:
            # The modes that stand for initial families were added last.
            if placed.mode < len(self._modes):
                mode = self._modes[placed.mode]
                # PyJobShop's task lasts as long as it blocks its machine, while an operation ends with its work.
                end = placed.start + mode.duration
                plan.operations.add(
                    job=mode.job, operation=mode.operation, machine=mode.machine, start=placed.start, end=end
                )
        return v1.Solution(shop=plan)

    def _add_job(self, job: v1.ShopJob) -> list[Any]:
        """Returns the job's tasks."""
        model = self._model
        due = int(job.due) if job.HasField("due") else None
        # For a due date objective, PyJobShop refuses a job that has none. Its tasks can stand without a job.
        is_counted = due is not None or not self._needs_due_dates
        owner = model.add_job(weight=_whole(job, "weight", default=1), due_date=due) if is_counted else None
        # A job without a fixed route gets a machine of its own, which keeps its operations apart.
        job_machines = [model.add_machine()] if job.any_order else []

        tasks = []
        for position, operation in enumerate(job.operations, 1):
            blocks = operation.blocking and position < len(job.operations)
            task = model.add_task(owner, allow_idle=blocks, **_time_window(job, operation))
            self._add_modes(job, operation, task, job_machines)
            tasks.append(task)
        if not job.any_order:
            self._add_route(job, tasks)
        return tasks

    def _add_modes(self, job: v1.ShopJob, operation: v1.ShopOperation, task: Any, job_machines: list[Any]) -> None:
        for name, duration in self._durations(operation).items():
            machines = list(job_machines)
            # An operation of no duration occupies nothing.
            if duration and name in self._machines:
                machines.append(self._machines[name])
                self._tasks_on[name].append((job, task))
            resources = machines + [self._resources[need.resource] for need in operation.needs]
            demands = [0] * len(machines) + [_whole(need, "amount", default=1) for need in operation.needs]
            self._model.add_mode(task, resources, duration, demands)
            self._modes.append(_Mode(job.id, operation.id, name, duration))

    def _durations(self, operation: v1.ShopOperation) -> dict[str, int]:
        """Returns the operation's duration on each machine that it may use."""
        own = int(operation.duration)
        if operation.alternatives:
            durations = {choice.machine: _whole(choice, "duration", default=own) for choice in operation.alternatives}
        else:
            durations = dict.fromkeys(self._stages.get(operation.stage, [operation.machine]), own)
        pinned = operation.pin.machine
        return {pinned: durations[pinned]} if pinned else durations

    def _add_route(self, job: v1.ShopJob, tasks: list[Any]) -> None:
        for (earlier, earlier_task), (later, later_task) in pairwise(zip(job.operations, tasks, strict=True)):
            has_max_wait = later.HasField("max_wait")
            if earlier.blocking or (has_max_wait and later.max_wait == later.min_wait):
                self._model.add_end_at_start(earlier_task, later_task, int(later.min_wait))
                continue
            self._model.add_end_before_start(earlier_task, later_task, int(later.min_wait))
            if has_max_wait:
                self._model.add_start_before_end(later_task, earlier_task, -int(later.max_wait))

    def _add_job_precedences(self, shop: v1.Shop, tasks: dict[str, list[Any]]) -> None:
        last_tasks = {job.id: tasks[job.id] if job.any_order else tasks[job.id][-1:] for job in shop.jobs}
        for job in shop.jobs:
            first_tasks = tasks[job.id] if job.any_order else tasks[job.id][:1]
            for earlier in (task for name in job.after for task in last_tasks[name]):
                for later in first_tasks:
                    self._model.add_end_before_start(earlier, later)

    def _add_same_sequence(self) -> None:
        for earlier, later in pairwise(self._machines):
            earlier_tasks = [task for _, task in self._tasks_on[earlier]]
            later_tasks = [task for _, task in self._tasks_on[later]]
            self._model.add_same_sequence(self._machines[earlier], self._machines[later], earlier_tasks, later_tasks)

    def _add_setups(self, machine: v1.ShopMachine, table: v1.SetupTable) -> None:
        resource = self._machines[machine.id]
        tasks = [(job.family, task) for job, task in self._tasks_on[machine.id] if job.family]
        if machine.initial_family:
            # A task of no duration at time 0 comes before all others, so the first changeover starts from its family.
            initial_task = self._model.add_task(latest_start=0)
            self._model.add_mode(initial_task, resource, 0)
            tasks.append((machine.initial_family, initial_task))

        listed = {
            (setup.from_family, setup.to_family): setup.duration for setup in table.setups if setup.HasField("duration")
        }
        for (from_family, earlier), (to_family, later) in permutations(tasks, 2):
            default = 0 if from_family == to_family else table.default_duration
            if duration := int(listed.get((from_family, to_family), default)):
                self._model.add_setup_time(resource, earlier, later, duration)


def _time_window(job: v1.ShopJob, operation: v1.ShopOperation) -> dict[str, int]:
    """The release stands on the tasks and not on the job, so that PyJobShop's flow time is the completion time."""
    window = {"earliest_start": int(job.release)}
    if job.HasField("deadline"):
        window["latest_end"] = int(job.deadline)
    if operation.pin.HasField("start"):
        window["earliest_start"] = int(max(operation.pin.start, job.release))
        window["latest_start"] = int(operation.pin.start)
    return window


def _whole(message: Message, name: str, default: int) -> int:
    return int(getattr(message, name)) if message.HasField(name) else default
