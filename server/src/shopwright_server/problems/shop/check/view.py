"""The caller's shop and a plan for it, arranged for looking things up."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from shopwright import v1
from shopwright_server.checking import Verdict, exceeds
from shopwright_server.checking.real_time import Dates, TimeOff
from shopwright_server.checking.setups import SetupLookup
from shopwright_server.faults import quoted


@dataclass(eq=False)
class JobView:
    given: v1.ShopJob
    path: str
    family: str
    tasks: "list[TaskView]" = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"job {quoted(self.given.id)}"


@dataclass(slots=True, eq=False)
class TaskView:
    given: v1.ShopOperation
    job: JobView
    place: int
    options: dict[str, tuple[float | None, float]]
    """By machine, its own duration if it has one, and its cost."""
    needs: dict[str, float]
    actual_start: float | None
    before: tuple[str, float, float | None] | None = None
    """Its machine, start and end in the previous plan."""

    @property
    def path(self) -> str:
        return f"{self.job.path}.operations[{self.place}]"

    @property
    def name(self) -> str:
        return f"{self.job.name}, operation {quoted(self.given.id)}"

    def duration(self, machine: str) -> float:
        if machine not in self.options:
            return min(map(self.duration, self.options))
        own = self.options[machine][0]
        job = self.job.given
        per_unit = self.given.duration_per_unit
        extra = per_unit * (job.quantity if job.HasField("quantity") else 1.0) if per_unit else 0.0
        return (self.given.duration if own is None else own) + extra


@dataclass(slots=True, eq=False)
class Step:
    """A task as the plan has it."""

    task: TaskView
    planned: v1.ShopPlannedOperation
    machine: str
    start: float
    end: float
    work: float
    frozen: bool
    """It is frozen, and has kept its machine and start."""
    past: bool
    leaves: float
    """When its machine is free again."""

    @property
    def occupies(self) -> bool:
        return self.end > self.start and (self.work > 0 or self.past)


Steps = dict[TaskView, Step]


def amounts(needs: Iterable[v1.Need]) -> dict[str, float]:
    return {need.resource: amount for need in needs if (amount := need.amount if need.HasField("amount") else 1.0)}


class ShopView:
    def __init__(self, shop: v1.Shop) -> None:
        self.shop = shop
        self.dates = Dates(shop)
        self._resolution = self.dates.resolution
        self.now = max(self.dates.given(shop, "now") or 0.0, 0.0)
        frozen_until = self.dates.given(shop, "frozen_until")
        self.frozen_until = self.now if frozen_until is None else frozen_until
        self.machines = {each.id: each for each in shop.machines}
        self.machine_paths = {each.id: f"shop.machines[{place}]" for place, each in enumerate(shop.machines)}
        self.tables = {each.id: SetupLookup(each) for each in shop.setup_tables}
        self.jobs = [JobView(job, f"shop.jobs[{place}]", job.family) for place, job in enumerate(shop.jobs)]
        self.jobs_by_id = {job.given.id: job for job in self.jobs}
        self._tasks = self._read_tasks()
        for old in shop.previous.operations:
            if task := self._tasks.get((old.job, old.operation)):
                task.before = (old.machine, self.dates.given(old, "start") or 0.0, self.dates.given(old, "end"))
        self._period = (0.0, 0.0)
        self._time_off: dict[tuple[str, tuple[str, ...]], TimeOff] = {}
        self._off_shift: dict[str, list[tuple[float, float]]] = {}

    def later(self, one: float, other: float) -> bool:
        return one > other and exceeds(one, other + self._resolution)

    def apart(self, one: float, other: float) -> bool:
        return self.later(one, other) or self.later(other, one)

    def is_frozen(self, task: TaskView) -> bool:
        return bool(task.before and task.actual_start is None and self.later(self.frozen_until, task.before[1]))

    def time_off(self, machine: str, needs: dict[str, float]) -> TimeOff:
        key = (machine, tuple(needs))
        if key not in self._time_off:
            names = [
                self.machines[machine].calendar,
                *(each.calendar for each in self.shop.resources if each.id in needs),
            ]
            for name in filter(None, names):
                if name not in self._off_shift:
                    self._off_shift[name] = self.dates.off_shift(name, *self._period)
            stretches = [stretch for name in names if name for stretch in self._off_shift[name]]
            self._time_off[key] = TimeOff(stretches + self.dates.downtimes(self.machines[machine]))
        return self._time_off[key]

    def match(self, plan: v1.ShopPlan, verdict: Verdict) -> Steps:
        steps: Steps = {}
        for place, planned in enumerate(plan.operations):
            task = self._tasks.get((planned.job, planned.operation))
            machine = planned.machine
            start = self.dates.given(planned, "start") or 0.0
            end = self.dates.given(planned, "end")
            if task is None:
                fault = f"the shop has no job {quoted(planned.job)} with an operation {quoted(planned.operation)}"
            elif task in steps:
                fault = f"{task.name} is planned twice"
            elif machine not in self.machines:
                fault = f"{task.name}: the shop has no machine {quoted(machine)}"
            elif end is None or not math.isfinite(start + end) or self.later(start, end):
                fault = f"{task.name}: it needs a start, and an end that is not before it"
            else:
                kept = bool(
                    task.before
                    and self.is_frozen(task)
                    and task.before[0] == machine
                    and not self.apart(task.before[1], start)
                )
                past = task.actual_start is not None or (kept and self.later(self.now, start))
                steps[task] = Step(task, planned, machine, start, end, task.duration(machine), kept, past, end)
                continue
            verdict.broken(f"solution.shop.operations[{place}]", fault)
        if self.shop.calendars:
            times = [self.now, *(time for step in steps.values() for time in (step.start, step.end))]
            times += [time or 0.0 for task in self._tasks.values() if task.before for time in task.before[1:]]
            if min(times) < self._period[0] or max(times) > self._period[1]:
                self._period = (min(*times, 0.0), max(times))
                self._time_off = {}
                self._off_shift = {}
        return steps

    def _read_tasks(self) -> dict[tuple[str, str], TaskView]:
        anywhere: tuple[float | None, float] = (None, 0.0)
        stages = {stage.id: dict.fromkeys(stage.machines, anywhere) for stage in self.shop.stages}
        single = {name: {name: anywhere} for name in self.machines}
        tasks = {}
        for job in self.jobs:
            for place, each in enumerate(job.given.operations):
                options = single.get(each.machine) or stages.get(each.stage)
                options = options or {
                    one.machine: (one.duration if one.HasField("duration") else None, one.cost)
                    for one in each.alternatives
                }
                task = TaskView(each, job, place, options, amounts(each.needs), self.dates.given(each, "actual_start"))
                job.tasks.append(task)
                tasks[job.given.id, each.id] = task
        return tasks
