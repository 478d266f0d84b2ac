"""A frozen operation must keep its machine and start, unless something that has changed reaches it."""

import math
from collections import defaultdict

from shopwright_server.checking import Verdict
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.shop.check.view import PlannedTask, PlannedTasks, ShopView, TaskView, amounts

_Queues = dict[str, list[PlannedTask]]


def check_frozen(view: ShopView, steps: PlannedTasks, verdict: Verdict) -> None:
    if not view.shop.HasField("previous"):
        return
    fixed: _Queues = defaultdict(list)
    for step in steps.values():
        if (step.frozen or step.past) and step.occupies:
            fixed[step.machine].append(step)

    moved = [task for job in view.jobs for task in job.tasks if view.is_frozen(task) and not _stays(task, steps)]
    for task in moved:
        assert task.previous
        if not _may_move(view, task, moved, fixed, steps):
            where = f"on machine {quoted(task.previous.machine)} at {shown(task.previous.start)}"
            verdict.add_violation("shop.frozen_until", f"{task.name} is frozen {where}, and nothing forces it to move")


def _stays(task: TaskView, steps: PlannedTasks) -> bool:
    return task in steps and (steps[task].frozen or steps[task].past)


def _may_move(view: ShopView, task: TaskView, moved: list[TaskView], fixed: _Queues, steps: PlannedTasks) -> bool:
    """True when something stands against the task's old machine and start. `fixed` holds the steps that stay."""
    assert task.previous
    machine, start, _ = task.previous
    if machine not in task.options or task.given.pin.machine not in ("", machine):
        return True
    end = _end_if_kept(view, task, machine, start)
    if end is None:
        return True
    if view.shop.same_sequence and _follows_a_moved_task(task, machine, start, moved):
        return True
    return (
        _dates_forbid(view, task, start)
        or _is_tied_to_a_moved_task(task, steps)
        or _earlier_tasks_forbid(view, task, start, steps)
        or _overlaps_fixed_work(view, task, machine, start, end, fixed)
        or _may_lack_resources(view, task)
        or _machine_is_not_ready(view, task, machine, start, fixed[machine], steps)
    )


def _end_if_kept(view: ShopView, task: TaskView, machine: str, start: float) -> float | None:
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


def _follows_a_moved_task(task: TaskView, machine: str, start: float, moved: list[TaskView]) -> bool:
    return any(
        other is not task and other.previous and other.previous.machine == machine and other.previous.start <= start
        for other in moved
    )


def _dates_forbid(view: ShopView, task: TaskView, start: float) -> bool:
    pinned_start = view.dates.given(task.given.pin, "start")
    if pinned_start is not None and view.apart(pinned_start, start):
        return True
    release = view.dates.given(task.job.given, "release")
    return release is not None and view.later(release, start)


def _is_tied_to_a_moved_task(task: TaskView, steps: PlannedTasks) -> bool:
    """Blocking or a maximum wait ties a task to the next one in its job."""
    job = task.job
    if job.given.any_order:
        could_be_next = [other for other in job.tasks if other is not task]
    else:
        could_be_next = job.tasks[task.position + 1 : task.position + 2]
    tied = [other for other in could_be_next if task.given.blocking or other.given.HasField("max_wait")]
    return not all(_stays(other, steps) for other in tied)


def _earlier_tasks_forbid(view: ShopView, task: TaskView, start: float, steps: PlannedTasks) -> bool:
    """True when work that it must follow has moved, or ends at a time that does not allow this start."""
    job = task.job
    given = task.given
    others = [other for other in job.tasks if other is not task]
    if job.given.any_order:
        staying = [steps[other] for other in others if _stays(other, steps)]
        in_job = [step.task for step in staying if step.start <= start or step.past]
    else:
        in_job = [other for other in others if other.position < task.position or other.actual_start is not None]
    in_other_jobs = [other for name in job.given.after for other in view.jobs_by_id[name].tasks]

    if not all(_stays(other, steps) for other in in_job + in_other_jobs):
        return True
    if any(view.later(steps[other].end, start) for other in in_other_jobs):
        return True
    if not in_job:
        return False

    last_end = max(steps[other].end for other in in_job)
    waits_too_long = given.HasField("max_wait") and view.later(start, last_end + given.max_wait)
    return waits_too_long or view.later(last_end + given.min_wait, start)


def _overlaps_fixed_work(
    view: ShopView, task: TaskView, machine: str, start: float, end: float, fixed: _Queues
) -> bool:
    """True when a step that stays uses the same machine, or one of the same resources, at the same time."""
    if not view.later(end, start):
        return False
    for queue in fixed.values():
        for step in queue:
            shares = step.machine == machine or not task.needs.keys().isdisjoint(step.task.needs)
            if shares and view.later(step.end, start) and view.later(end, step.start):
                return True
    return False


def _may_lack_resources(view: ShopView, task: TaskView) -> bool:
    """True when it needs a resource that changeovers use too, or more of one than there is."""
    crews = {resource for table in view.shop.setup_tables for resource in amounts(table.needs)}
    if crews & task.needs.keys():
        return True
    return any(
        resource.HasField("capacity") and task.needs.get(resource.id, 0.0) > resource.capacity
        for resource in view.shop.resources
    )


def _machine_is_not_ready(
    view: ShopView, task: TaskView, name: str, start: float, fixed_steps: list[PlannedTask], steps: PlannedTasks
) -> bool:
    """True when the work that stays before it on the machine, or the changeover after that, may be in its way."""
    earlier = (step for step in fixed_steps if step.start <= start or step.past)
    last = max(earlier, key=lambda step: step.end, default=None)
    if last and last.task.given.blocking:
        whole_job_stays = all(_stays(other, steps) for other in last.task.job.tasks)
        if not whole_job_stays or view.later(last.leaves, start):
            return True
    if last and view.later(last.end, start):
        return True

    machine = view.machines[name]
    table = view.tables.get(machine.setup_table)
    if table is None:
        return False
    last_family = last.task.job.family if last else machine.initial_family
    duration, _, forbidden = table.between(last_family, task.job.family)
    free = max(last.leaves, 0.0) if last else 0.0
    room = view.time_off(name, {}).worked(free, start)
    needs_crew = bool(table.table.needs)
    return forbidden or (duration > 0 and (needs_crew or view.later(duration, room)))
