"""What the previous plan fixes: where a task would run if it stayed, and what the work that stays takes up."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from shopwright import v1
from shopwright_server.checking import exceeds
from shopwright_server.problems.shop.check.resources import Claim, between_pauses
from shopwright_server.problems.shop.check.view import START, PlannedTask, PlannedTasks, ShopView, TaskView

_RESOLUTIONS_PER_SECOND = 1e6


def stays(task: TaskView, steps: PlannedTasks) -> bool:
    return task in steps and (steps[task].frozen or steps[task].past)


def falls_short(view: ShopView, available: float, needed: float) -> bool:
    """In the past, less than a second does not count, since a plan's dates may have been rounded to seconds."""
    second = view.dates.resolution * _RESOLUTIONS_PER_SECOND
    return view.later(needed, available) and not view.later(available + second, needed)


def planned_end_that_stands(view: ShopView, task: TaskView) -> float | None:
    """A planned end by `now` stands, unless non-working time left the task too little time."""
    assert task.previous
    machine, start, end = task.previous
    if end is None or view.later(end, view.now) or not view.later(view.now, start) or machine not in view.machines:
        return None
    if not view.has_time_off:
        return end
    time_off = view.time_off(machine, task.needs)
    if not time_off.within(start, end):
        return end
    fits = task.given.pausable and not falls_short(view, time_off.worked(start, end), task.duration(machine))
    return end if fits else None


def may_run_on(task: TaskView, machine: str) -> bool:
    return machine in task.options and (not task.is_pinned or task.given.pin.machine in ("", machine))


def step_if_kept(view: ShopView, task: TaskView) -> PlannedTask | None:
    """The task at its old machine and start. It is None when that machine or non-working time rules that out."""
    assert task.previous
    machine, start, _ = task.previous
    end = planned_end_that_stands(view, task)
    if end is None and may_run_on(task, machine):
        end = _end_from(view, task, machine, start)
    if end is None:
        return None
    past = view.later(view.now, start)
    work = task.duration(machine)
    return PlannedTask(task, v1.ShopPlannedOperation(), machine, start, end, work, True, past, end, end > start)


def _end_from(view: ShopView, task: TaskView, machine: str, start: float) -> float | None:
    """It is None when non-working time keeps the task from starting then."""
    time_off = view.time_off(machine, task.needs)
    end = start + task.duration(machine)
    interruptions = time_off.within(start, end)
    if not interruptions:
        return end
    first_off_start, _ = interruptions[0]
    if not task.given.pausable or not view.later(first_off_start, start):
        return None

    for off_start, off_end in time_off.within(start, math.inf):
        if not view.later(end, off_start):
            break
        end += off_end - off_start
    return end


class _Stretch(NamedTuple):
    """A stretch is a time in which a step takes up a machine, or an amount of a resource."""

    start: float
    end: float
    step: PlannedTask
    amount: float = 1.0


class _Timeline:
    """A timeline finds the stretches of one machine or resource that overlap another."""

    def __init__(self, view: ShopView, stretches: list[_Stretch]) -> None:
        self._view = view
        self._stretches = sorted(stretches, key=START)
        self._starts = [stretch.start for stretch in self._stretches]
        self._last_so_far: list[_Stretch] = []
        """Item i is the one that ends last among the stretches up to i."""
        for stretch in self._stretches:
            ends_last = not self._last_so_far or stretch.end >= self._last_so_far[-1].end
            self._last_so_far.append(stretch if ends_last else self._last_so_far[-1])

    def overlapping(self, start: float, end: float) -> Iterator[_Stretch]:
        for index in reversed(range(bisect_left(self._starts, end))):
            if not self._view.later(self._last_so_far[index].end, start):
                break
            stretch = self._stretches[index]
            if self._view.later(stretch.end, start) and self._view.later(end, stretch.start):
                yield stretch

    def last_before(self, time: float) -> PlannedTask | None:
        """Of the steps that start before this time, the one that ends last."""
        count = bisect_left(self._starts, time)
        while count and not self._view.later(time, self._starts[count - 1]):
            count -= 1
        return self._last_so_far[count - 1].step if count else None


class FixedWork:
    """Fixed work is what has started or stays frozen in a plan, arranged by machine and by resource."""

    def __init__(self, view: ShopView, steps: PlannedTasks) -> None:
        self._view = view
        on_machines: dict[str, list[_Stretch]] = {name: [] for name in view.machines}
        on_resources: dict[str, list[_Stretch]] = defaultdict(list)
        self._booked_resources: set[str] = set()
        fixed = (steps[task] for job in view.jobs for task in job.tasks if stays(task, steps))
        for step in fixed:
            if step.occupies:
                on_machines[step.machine].append(_Stretch(step.start, step.end, step))
                for resource, hold in self._holds(step):
                    on_resources[resource].append(hold)
                if is_booked(step):
                    self._booked_resources.update(step.task.needs)

        self._machines = {name: _Timeline(view, stretches) for name, stretches in on_machines.items()}
        self._resources = {each.id: _Timeline(view, on_resources[each.id]) for each in view.shop.resources}
        self._capacities = {
            each.id: each.capacity if each.HasField("capacity") else 1.0 for each in view.shop.resources
        }

    def on_machine_during(self, step: PlannedTask) -> list[PlannedTask]:
        found = self._machines[step.machine].overlapping(step.start, step.end)
        return [stretch.step for stretch in found if stretch.step.task is not step.task]

    def last_before(self, step: PlannedTask) -> PlannedTask | None:
        return self._machines[step.machine].last_before(step.start)

    def lacking_resource(self, step: PlannedTask, counts: Callable[[PlannedTask], bool]) -> str | None:
        """A resource of which the work that `counts` leaves too little. Before `now`, actuals must be among that."""
        view = self._view
        for resource, wanted in self._holds(step):
            if wanted.end <= view.now and resource not in self._booked_resources:
                continue
            found = self._resources[resource].overlapping(wanted.start, wanted.end)
            rivals = [hold for hold in found if hold.step.task is not step.task and counts(hold.step)]
            if wanted.amount + sum(hold.amount for hold in rivals) <= self._capacities[resource]:
                continue

            for moment in {max(time, wanted.start) for time in (wanted.start, view.now, *map(START, rivals))}:
                active = [
                    hold for hold in rivals if not view.later(hold.start, moment) and view.later(hold.end, moment)
                ]
                is_known = not view.later(view.now, moment) or any(is_booked(hold.step) for hold in active)
                load = wanted.amount + sum(hold.amount for hold in active)
                if is_known and view.later(wanted.end, moment) and exceeds(load, self._capacities[resource]):
                    return resource
        return None

    def _holds(self, step: PlannedTask) -> Iterator[tuple[str, _Stretch]]:
        task = step.task
        for resource, amount in task.needs.items():
            if not amount:
                continue
            stretches = [(step.start, step.end)]
            if resource in task.released:
                stretches = between_pauses(self._view, Claim(step.start, step.end, task.needs, task.released, step))
            for start, end in stretches:
                yield resource, _Stretch(start, end, step, amount)


def is_booked(step: PlannedTask) -> bool:
    return step.task.actual_start is not None
