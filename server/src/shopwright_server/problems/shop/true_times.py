"""Times a plan of the relaxation in the caller's own numbers.

The relaxation has shortened each duration by a hair. Its plan keeps its machines, its sequences and its pauses, and
each start moves by the few steps that the true numbers ask for. Where they leave no room, the checker refuses the plan.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

import numpy as np

from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.breaks import Breaks, slack
from shopwright_server.problems.shop.data import Job, Needs, Operation, Placement
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.instance import Instance

_MOST_SWEEPS = 200
"""Each maximum wait in a row can take a sweep. Rules that still push after so many cannot all be kept."""

_NOISE_ULPS = 4
"""A start is not moved by so few units in the last place, or the noise of sums would go round a cycle for ever."""

_LEAST_PART_IN_TOLERANCES = 3
"""Work on either side of a pause lasts so many of the checker's tolerances, so that the checker sees it."""


@dataclass(eq=False, slots=True)
class _Task:
    """A task is an operation or a changeover, whose start is to be found."""

    start: float
    length: float
    """This is the time from its start to its end, with its pauses."""
    rough_start: float
    rough_end: float
    earliest: float = -math.inf
    latest: float = math.inf
    latest_by_rules: float = math.inf
    """This is `latest`, given the tasks after it, before any start is chosen."""
    is_fixed: bool = False
    gains_by_waiting: bool = False

    def fix(self, start: float) -> None:
        self.start = start
        self.earliest = start
        self.latest = start
        self.is_fixed = True

    def start_from(self, time: float) -> None:
        self.earliest = max(self.earliest, time)

    def end_by(self, time: float) -> None:
        self.latest = min(self.latest, time - self.length)


_Lag = tuple[_Task, _Task, float]
"""The second task starts at least so long after the first one starts."""

_ROUGH_END = attrgetter("rough_end")


def true_times(instance: Instance, rough: dict[Operation, Placement]) -> Floats:
    """Returns a row each for the starts, the ends and the changeovers' starts of operations placed on the grid."""
    timing = _Timing(instance, instance.floor.started | rough, keeps_short_parts=True)
    timing.settle()
    if not timing.keeps_its_pauses():
        # The relaxation may put a step of work before or after a break, where the true numbers leave no room for it.
        timing = _Timing(instance, instance.floor.started | rough, keeps_short_parts=False)
        timing.settle()
    return np.array([timing.times_of(operation) for operation in rough]).reshape(-1, 3).T


class _Timing:
    """A timing turns a plan's order into lags between starts, and finds the nearest starts that keep them."""

    def __init__(self, instance: Instance, rough: dict[Operation, Placement], *, keeps_short_parts: bool) -> None:
        """Unless it `keeps_short_parts`, work does not pause if only a hair of it lies on one side of the break."""
        self._keeps_short_parts = keeps_short_parts
        self._paused: list[tuple[_Task, float, float]] = []
        """Each of these tasks pauses as planned only if it starts between the two times."""
        self._instance = instance
        self._data = instance.data
        self._started = instance.floor.started
        self._rough = rough
        self._near = 2 * (len(rough) + 1) * instance.drift * float(instance.grids.time.step)
        """No time moves further than this, so times that are further apart cannot meet."""
        self._lags: list[_Lag] = []
        self._holders: dict[int, list[_Task]] = defaultdict(list)
        self._frees_machine: dict[Operation, _Task] = {}
        """A blocking operation leaves its machine when this task starts."""
        self._setups: dict[Operation, _Task] = {}
        self._tasks = {operation: self._operation_task(operation, placed) for operation, placed in rough.items()}

    def settle(self) -> None:
        for job in self._data.jobs:
            if job.operations[0] in self._tasks:
                self._link_job(job)
        self._link_machines()
        self._link_holders()
        _settle([*self._tasks.values(), *self._setups.values()], self._lags, self._near)

    def keeps_its_pauses(self) -> bool:
        return all(
            earliest - slack(earliest) <= task.start <= min(latest, task.latest_by_rules) + slack(latest)
            for task, earliest, latest in self._paused
        )

    def times_of(self, operation: Operation) -> tuple[float, float, float]:
        task = self._tasks[operation]
        return task.start, task.start + task.length, self._setups.get(operation, task).start

    def _operation_task(self, operation: Operation, placed: Placement) -> _Task:
        machine, start, end, _, _ = placed
        if operation in self._started:
            task = _Task(start, end - start, start, end)
            task.fix(start)
            self._hold(task, operation.needs)
            return task

        breaks = self._instance.working.breaks(machine, operation.needs)
        task = self._task_between_breaks(start, end, operation.duration_on(machine), breaks)
        task.start_from(self._data.now)
        self._hold(task, operation.needs)
        if operation.previous and abs(operation.previous.start - start) <= self._near:
            task.start = operation.previous.start
        if (pinned := self._instance.floor.pinned_start(operation)) is not None:
            task.fix(pinned)
        return task

    def _task_between_breaks(self, start: float, end: float, work: float, breaks: Breaks) -> _Task:
        """The task pauses over the same breaks as its rough times do, and keeps out of the others."""
        task = _Task(start, work, start, end)
        if not work or not breaks:
            return task
        # A rough time may lie a step inside a break.
        step = float(self._instance.grids.time.step)
        first = bisect_right(breaks.ends, start + step)
        beyond = max(bisect_left(breaks.starts, end - step), first)
        if beyond > first and not self._keeps_short_parts and breaks.starts[first] - start <= self._near:
            first += 1
        if beyond > first and not self._keeps_short_parts and end - breaks.ends[beyond - 1] <= self._near:
            beyond -= 1
        task.length += sum(breaks.ends[index] - breaks.starts[index] for index in range(first, beyond))
        if first:
            task.start_from(breaks.ends[first - 1])
        if beyond < len(breaks.starts):
            task.end_by(breaks.starts[beyond])
        if beyond > first:
            least_part = _LEAST_PART_IN_TOLERANCES * (self._instance.tolerance + 2 * slack(end))
            earliest = breaks.ends[beyond - 1] + least_part - task.length
            latest = breaks.starts[first] - least_part
            task.start_from(earliest)
            task.latest = min(task.latest, latest)
            self._paused.append((task, earliest, latest))
        return task

    def _hold(self, task: _Task, needs: Needs) -> None:
        for need in needs:
            if need.amount and task.length:
                self._holders[need.resource].append(task)

    def _follow(self, before: _Task, after: _Task, wait: float = 0.0) -> None:
        self._lags.append((before, after, before.length + wait))

    def _link_job(self, job: Job) -> None:
        last_started = self._instance.floor.last_started(job)
        ahead = self._instance.floor.remaining(job)
        for operation in ahead:
            self._keep_dates(job, operation, is_last=job.any_order or operation is ahead[-1])
        if ahead and not last_started:
            self._link_start(job, ahead)

        if job.any_order:
            ahead = [each for each in ahead if self._tasks[each].length]
            ahead.sort(key=lambda each: self._tasks[each].rough_start)
        route = [last_started, *ahead] if last_started else ahead
        for earlier, operation in pairwise(route):
            before = self._tasks[earlier]
            task = self._tasks[operation]
            has_waits = operation.position > 0 or job.any_order
            self._follow(before, task, operation.min_wait if has_waits else 0.0)
            if has_waits and operation.max_wait is not None and operation not in self._instance.lapsed:
                self._lags.append((task, before, -before.length - operation.max_wait))
            if earlier.blocking:
                self._frees_machine[earlier] = task

    def _keep_dates(self, job: Job, operation: Operation, *, is_last: bool) -> None:
        task = self._tasks[operation]
        in_use = self._instance.in_use
        is_early = Metric.TOTAL_EARLINESS in in_use and job.due is not None and task.rough_end < job.due
        task.gains_by_waiting = is_early or (Metric.TOTAL_FLOW_TIME in in_use and not is_last)
        if job.deadline is not None:
            task.end_by(job.deadline)
        if job.due is not None and is_last and abs(task.rough_end - job.due) <= self._near:
            task.end_by(job.due)
            if in_use & EARLINESS and not task.is_fixed:
                task.start = job.due - task.length

    def _link_start(self, job: Job, operations: list[Operation]) -> None:
        first = min(operations, key=lambda each: self._tasks[each].rough_start)
        may_come_first = operations if job.any_order else [first]
        for operation in may_come_first:
            task = self._tasks[operation]
            task.start_from(job.release)
            for index in job.after:
                for other in self._data.jobs[index].operations:
                    self._follow(self._tasks[other], task, first.min_wait)

    def _link_machines(self) -> None:
        queues = defaultdict(list)
        for operation in sorted(self._tasks, key=lambda each: (each not in self._started, self._tasks[each].rough_end)):
            if self._tasks[operation].length:
                queues[self._rough[operation].machine].append(operation)

        for index, queue in queues.items():
            machine = self._data.machines[index]
            family = machine.initial_family
            for earlier, operation in zip([None, *queue], queue, strict=False):
                own_family = self._data.jobs[operation.job].family
                if operation not in self._started:
                    first = self._first_task(operation, machine.changeover(family, own_family).duration)
                    if earlier:
                        self._follow(self._tasks[earlier], first)
                    if earlier in self._frees_machine:
                        self._lags.append((self._frees_machine[earlier], first, 0.0))
                family = own_family

    def _first_task(self, operation: Operation, changeover: float) -> _Task:
        """The changeover before the operation, if it has one, or else the operation itself."""
        task = self._tasks[operation]
        if not changeover:
            return task
        machine, _, _, start, end = self._rough[operation]
        crew = self._data.machines[machine].crew
        breaks = self._instance.working.of_setups(machine)
        if start is None or end is None or not crew:
            # With no crew it is done as late as it can be.
            margin = min(self._near, changeover / 4)
            start = breaks.begin(task.rough_start - margin, changeover - 2 * margin)
            end = breaks.finish(start, changeover - 2 * margin)
        setup = self._task_between_breaks(start, end, changeover, breaks)
        setup.start_from(0.0 if operation in self._instance.floor.frozen else self._data.now)
        if not crew:
            setup.start -= 2 * self._near
        self._hold(setup, crew)
        self._follow(setup, task)
        self._setups[operation] = setup
        return setup

    def _link_holders(self) -> None:
        """A task that takes a resource just as another gives it back still waits for that one."""
        for tasks in self._holders.values():
            tasks.sort(key=_ROUGH_END)
            step = float(self._instance.grids.time.step)
            for task in tasks:
                first = bisect_left(tasks, task.rough_start - self._near, key=_ROUGH_END)
                beyond = bisect_right(tasks, task.rough_start + step, key=_ROUGH_END)
                for other in tasks[first:beyond]:
                    if other is not task:
                        self._follow(other, task)


def _settle(tasks: list[_Task], lags: list[_Lag], near: float) -> None:
    """Brings each start down to the latest that the tasks after it allow, then up to the earliest that it can have."""
    lags.sort(key=lambda lag: lag[0].rough_start)
    _lower_latest(lags)
    for task in tasks:
        task.latest_by_rules = task.latest
        if not task.is_fixed:
            task.start = max(min(task.start, task.latest), task.earliest)
    _raise_starts(lags)

    # Shortened durations can leave a hair of idle time after work that gains by waiting, and that is closed.
    for task in tasks:
        task.latest = min(task.latest, task.start + (2 * near if task.gains_by_waiting else 0.0))
        task.latest = max(task.latest, task.start)
    _lower_latest(lags)
    for task in tasks:
        if task.start < task.latest <= task.start + near:
            task.start = task.latest
    _raise_starts(lags)


def _lower_latest(lags: list[_Lag]) -> None:
    for _ in range(_MOST_SWEEPS):
        moved = False
        for before, after, lag in reversed(lags):
            if not before.is_fixed and _is_past(before.latest, after.latest - lag):
                before.latest = after.latest - lag
                moved = True
        if not moved:
            return


def _raise_starts(lags: list[_Lag]) -> None:
    for _ in range(_MOST_SWEEPS):
        moved = False
        for before, after, lag in lags:
            if not after.is_fixed and _is_past(before.start + lag, after.start):
                after.start = before.start + lag
                moved = True
        if not moved:
            return


def _is_past(time: float, limit: float) -> bool:
    return limit < math.inf and time > limit + _NOISE_ULPS * math.ulp(limit)
