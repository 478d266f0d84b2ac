"""The caller's shop and a plan for it, arranged for looking things up."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from shopwright import v1
from shopwright_server.checking import Verdict, exceeds
from shopwright_server.checking.real_time import Dates, Stretch, TimeOff
from shopwright_server.checking.setups import SetupLookup
from shopwright_server.faults import quoted
from shopwright_server.time_words import TimeWords

_Option = tuple[float | None, float]
"""An option is a task's own duration on one machine, if it has one, and its cost there."""

_PLAIN_OPTION: _Option = (None, 0.0)
_NO_NEEDS: dict[str, float] = {}
_NONE_RELEASED = frozenset[str]()


class Previous(NamedTuple):
    """Previous says where the previous plan put a task."""

    machine: str
    start: float
    end: float | None


@dataclass(eq=False)
class JobView:
    """A job view is one of the caller's jobs, with its field's path and its tasks."""

    given: v1.ShopJob
    path: str
    family: str
    after: list[str]
    any_order: bool
    weight: float
    release: float | None
    due: float | None
    deadline: float | None
    tasks: "list[TaskView]" = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"job {quoted(self.given.id)}"


@dataclass(slots=True, eq=False)
class TaskView:
    """A TaskView is one of the caller's operations, with the machines that can do it.

    The fields that each check needs are copied out of the message, which is slow to read.
    """

    given: v1.ShopOperation
    job: JobView
    position: int
    """This is its index among its job's tasks."""
    options: dict[str, _Option]
    """These are by the machine's id."""
    needs: dict[str, float]
    """These are the amounts, by resource."""
    released: frozenset[str]
    """These resources are free for other work while it pauses."""
    actual_start: float | None
    base_time: float
    quantity_time: float
    """The job's quantity adds this to the duration on every machine."""
    is_pinned: bool
    has_waits: bool
    blocking: bool
    previous: Previous | None = None

    @property
    def path(self) -> str:
        return f"{self.job.path}.operations[{self.position}]"

    @property
    def name(self) -> str:
        return f"{self.job.name}, operation {quoted(self.given.id)}"

    def duration(self, machine: str) -> float:
        """On a machine that is not among its options, it takes its shortest duration."""
        if machine not in self.options:
            return min(map(self.duration, self.options))
        duration, _ = self.options[machine]
        return (self.base_time if duration is None else duration) + self.quantity_time


@dataclass(slots=True, eq=False)
class PlannedTask:
    """A step is a task as the plan has it."""

    task: TaskView
    planned: v1.ShopPlannedOperation
    machine: str
    start: float
    end: float
    work: float
    """The task takes this much working time on the machine."""
    frozen: bool
    """It is frozen, and has kept its machine and start."""
    past: bool
    """It has started: it has an actual start, or it is frozen and starts before `now`."""
    leaves: float
    """Its machine is free again at this time."""
    occupies: bool
    """It keeps its machine from other work."""


PlannedTasks = dict[TaskView, PlannedTask]

START = attrgetter("start")
END = attrgetter("end")


def amounts(needs: Iterable[v1.Need]) -> dict[str, float]:
    """The amounts by resource. One of 0 holds nothing, but the resource's calendar applies."""
    return {need.resource: need.amount if need.HasField("amount") else 1.0 for need in needs}


def released(needs: Iterable[v1.Need]) -> frozenset[str]:
    return frozenset(need.resource for need in needs if need.released_in_pauses)


class ShopView:
    """A shop view indexes the caller's shop by id, compares its times, and lays out its non-working time."""

    def __init__(self, shop: v1.Shop) -> None:
        self.shop = shop
        self.dates = Dates(shop)
        words = TimeWords.of(shop)
        self.moment = words.moment
        self.span = words.span
        self._resolution = self.dates.resolution
        self.now = max(self.dates.given(shop, "now") or 0.0, 0.0)
        frozen_until = self.dates.given(shop, "frozen_until")
        self.frozen_until = self.now if frozen_until is None else frozen_until

        self.machines = {machine.id: machine for machine in shop.machines}
        self.machine_paths = {machine.id: f"shop.machines[{index}]" for index, machine in enumerate(shop.machines)}
        self.tables = {table.id: SetupLookup(table) for table in shop.setup_tables}
        self.crews = {table.id: amounts(table.needs) for table in shop.setup_tables}
        self.released_crews = {table.id: released(table.needs) for table in shop.setup_tables}
        self.has_time_off = bool(shop.calendars) or any(machine.downtimes for machine in shop.machines)
        self.jobs = [self._read_job(index, job) for index, job in enumerate(shop.jobs)]
        self.jobs_by_id = {job.given.id: job for job in self.jobs}
        self._tasks = self._read_tasks()
        for old in shop.previous.operations:
            if task := self._tasks.get((old.job, old.operation)):
                start = self.dates.given(old, "start") or 0.0
                task.previous = Previous(old.machine, start, self.dates.given(old, "end"))

        self._period = (0.0, 0.0)
        """Calendars are laid out from the first of these times to the second."""
        self._time_off: dict[tuple[str, tuple[str, ...]], TimeOff] = {}
        self._shared_time_off: dict[object, TimeOff] = {}
        """Machines with the same calendars and downtimes share these."""
        self._off_shift: dict[str, list[tuple[float, float]]] = {}

    def later(self, one: float, other: float) -> bool:
        """True when the first time is later by more than float noise and the resolution of dates."""
        return one > other and exceeds(one, other + self._resolution)

    def apart(self, one: float, other: float) -> bool:
        return self.later(one, other) or self.later(other, one)

    def is_frozen(self, task: TaskView) -> bool:
        if task.previous is None or task.actual_start is not None:
            return False
        return self.later(self.frozen_until, task.previous.start)

    def time_off(self, machine: str, needs: dict[str, float]) -> TimeOff:
        """When the machine, or any of the resources needed, does not work."""
        key = (machine, tuple(needs))
        if key not in self._time_off:
            calendars = [self.machines[machine].calendar]
            calendars += [resource.calendar for resource in self.shop.resources if resource.id in needs]
            downtimes = self.dates.downtimes(self.machines[machine])
            self._time_off[key] = self._lay_out(frozenset(filter(None, calendars)), tuple(downtimes))
        return self._time_off[key]

    def _lay_out(self, calendars: frozenset[str], downtimes: tuple[Stretch, ...]) -> TimeOff:
        if (calendars, downtimes) not in self._shared_time_off:
            stretches = list(downtimes)
            for calendar in calendars:
                if calendar not in self._off_shift:
                    self._off_shift[calendar] = self.dates.off_shift(calendar, *self._period)
                stretches += self._off_shift[calendar]
            self._shared_time_off[calendars, downtimes] = TimeOff(stretches)
        return self._shared_time_off[calendars, downtimes]

    def match(self, plan: v1.ShopPlan, verdict: Verdict) -> PlannedTasks:
        """Pairs the plan's operations with their tasks. One that makes no sense is a violation, and gets no step."""
        steps: PlannedTasks = {}
        for index, planned in enumerate(plan.operations[:]):
            task = self._tasks.get((planned.job, planned.operation))
            machine = planned.machine
            start, end = self.dates.stretch(planned)
            if task is None:
                fault = f"the shop has no job {quoted(planned.job)} with an operation {quoted(planned.operation)}"
            elif task in steps:
                fault = f"{task.name} is planned twice"
            elif machine not in self.machines:
                fault = f"{task.name}: the shop has no machine {quoted(machine)}"
            elif end is None or not math.isfinite(start + end) or (start > end and self.later(start, end)):
                fault = f"{task.name}: it needs a start, and an end that is not before it"
            else:
                work = task.duration(machine)
                frozen = False
                if task.previous and self.is_frozen(task):
                    frozen = task.previous.machine == machine and not self.apart(task.previous.start, start)
                past = task.actual_start is not None or (frozen and self.later(self.now, start))
                occupies = end > start and (work > 0 or past)
                steps[task] = PlannedTask(task, planned, machine, start, end, work, frozen, past, end, occupies)
                continue
            verdict.add_violation(f"solution.shop.operations[{index}]", fault)

        if self.shop.calendars:
            self._extend_period(steps)
        return steps

    def _extend_period(self, steps: PlannedTasks) -> None:
        """Has the calendars laid out anew if this plan or the previous one reaches outside their period."""
        times = [self.now, *map(START, steps.values()), *map(END, steps.values())]
        if self.shop.previous.operations:
            for task in self._tasks.values():
                if task.previous:
                    times += (task.previous.start, task.previous.end or 0.0)

        first, last = self._period
        if min(times) < first or max(times) > last:
            self._period = (min(*times, 0.0), max(times))
            self._time_off = {}
            self._shared_time_off = {}
            self._off_shift = {}

    def _read_job(self, index: int, job: v1.ShopJob) -> JobView:
        return JobView(
            given=job,
            path=f"shop.jobs[{index}]",
            family=job.family,
            after=job.after[:],
            any_order=job.any_order,
            weight=job.weight if job.HasField("weight") else 1.0,
            release=self.dates.given(job, "release"),
            due=self.dates.given(job, "due"),
            deadline=self.dates.given(job, "deadline"),
        )

    def _read_tasks(self) -> dict[tuple[str, str], TaskView]:
        """Fills each job's tasks, and returns all of them by the ids of their job and operation."""
        # Tasks that name the same machine or stage share one table of options.
        by_stage = {stage.id: dict.fromkeys(stage.machines, _PLAIN_OPTION) for stage in self.shop.stages}
        by_machine = {name: {name: _PLAIN_OPTION} for name in self.machines}
        tasks = {}
        for job in self.jobs:
            job_id = job.given.id
            quantity = job.given.quantity if job.given.HasField("quantity") else 1.0
            for position, given in enumerate(job.given.operations[:]):
                options = by_machine.get(given.machine) or by_stage.get(given.stage) or _alternatives(given)
                needs = given.needs[:]
                task = TaskView(
                    given,
                    job,
                    position,
                    options,
                    amounts(needs) if needs else _NO_NEEDS,
                    released(needs) if needs else _NONE_RELEASED,
                    self.dates.given(given, "actual_start"),
                    given.duration,
                    given.duration_per_unit * quantity,
                    given.HasField("pin"),
                    given.min_wait > 0 or given.HasField("max_wait"),
                    given.blocking,
                )
                job.tasks.append(task)
                tasks[job_id, given.id] = task
        return tasks


def _alternatives(operation: v1.ShopOperation) -> dict[str, _Option]:
    options = {}
    for alternative in operation.alternatives[:]:
        duration = alternative.duration if alternative.HasField("duration") else None
        options[alternative.machine] = (duration, alternative.cost)
    return options
