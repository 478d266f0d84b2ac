"""A frozen operation must keep its machine and start, unless something that has changed reaches it."""

import math
from dataclasses import replace

from shopwright_server.checking import Verdict
from shopwright_server.faults import quoted
from shopwright_server.problems.shop.check.kept import FixedWork, is_booked, stays, step_if_kept
from shopwright_server.problems.shop.check.presumed import PresumedWork
from shopwright_server.problems.shop.check.view import START, PlannedTask, PlannedTasks, ShopView, TaskView


def check_frozen(view: ShopView, steps: PlannedTasks, verdict: Verdict) -> None:
    if not view.shop.HasField("previous"):
        return
    kept_in_past = [step for step in steps.values() if step.frozen and step.past]
    moved = {
        task: task.previous
        for job in view.jobs
        for task in job.tasks
        if task.previous and view.is_frozen(task) and not stays(task, steps)
    }
    if not kept_in_past and not moved:
        return

    first_moved: dict[str, float] = {}
    for machine, start, _ in moved.values():
        first_moved[machine] = min(start, first_moved.get(machine, math.inf))
    fixed = FixedWork(view, steps)
    presumed = PresumedWork(view, steps, fixed, first_moved)
    for step in kept_in_past:
        presumed.check_kept(step, verdict)

    from_past = [task for task, old in moved.items() if view.later(view.now, old.start)]
    from_ahead = [task for task, old in moved.items() if not view.later(view.now, old.start)]
    unforced = presumed.moved_without_cause(from_past)
    unforced_ahead = [task for task in from_ahead if not _may_move(view, task, fixed, steps, first_moved)]
    has_changed = len(unforced) + len(unforced_ahead) < len(moved) or any(map(is_booked, steps.values()))
    if unforced_ahead and has_changed:
        unforced_ahead = _not_reached_through_others(view, unforced_ahead, fixed, dict(steps), dict(first_moved))
    unforced += unforced_ahead
    for task in unforced:
        where = f"on machine {quoted(moved[task].machine)} at {view.moment(moved[task].start)}"
        verdict.add_violation("shop.frozen_until", f"{task.name} is frozen {where}, and nothing forces it to move")


def _not_reached_through_others(
    view: ShopView, tasks: list[TaskView], fixed: FixedWork, steps: PlannedTasks, first_moved: dict[str, float]
) -> list[TaskView]:
    """A task that was free to move frees others, even where the plan has put it back in its old place.

    Such tasks are marked as moved in `steps` and `first_moved`.
    """
    staying = sorted((step for step in steps.values() if step.frozen and not step.past), key=START)
    while tasks:
        for step in staying:
            if _may_move(view, step.task, fixed, steps, first_moved):
                steps[step.task] = replace(step, frozen=False)
                first_moved[step.machine] = min(step.start, first_moved.get(step.machine, math.inf))
        still_staying = [step for step in staying if stays(step.task, steps)]
        if len(still_staying) == len(staying):
            break
        staying = still_staying
        fixed = FixedWork(view, steps)
        tasks = [task for task in tasks if not _may_move(view, task, fixed, steps, first_moved)]
    return tasks


def _may_move(
    view: ShopView, task: TaskView, fixed: FixedWork, steps: PlannedTasks, first_moved: dict[str, float]
) -> bool:
    """True when something stands against the old machine and start of a task that lies ahead."""
    old = step_if_kept(view, task)
    if old is None:
        return True
    if (
        _dates_forbid(view, old, steps)
        or _is_tied_to_a_moved_task(task, steps)
        or _earlier_tasks_forbid(view, old, steps)
    ):
        return True
    if not old.occupies:
        return False
    return (
        (view.shop.same_sequence and first_moved.get(old.machine, math.inf) < old.start)
        or bool(fixed.on_machine_during(old))
        or fixed.lacking_resource(old, lambda other: True) is not None
        or _vies_with_changeovers(view, task)
        or _machine_is_not_ready(view, old, fixed.last_before(old), steps)
    )


def _is_past(task: TaskView, steps: PlannedTasks) -> bool:
    return task in steps and steps[task].past


def _has_begun(task: TaskView, steps: PlannedTasks) -> bool:
    """True when the task's job has started, so that it waits neither for its release nor for other jobs."""
    return any(_is_past(other, steps) for other in task.job.tasks)


def _dates_forbid(view: ShopView, old: PlannedTask, steps: PlannedTasks) -> bool:
    pinned_start = view.dates.given(old.task.given.pin, "start")
    if pinned_start is not None and view.apart(pinned_start, old.start):
        return True
    release = old.task.job.release
    return release is not None and view.later(release, old.start) and not _has_begun(old.task, steps)


def _is_tied_to_a_moved_task(task: TaskView, steps: PlannedTasks) -> bool:
    """Blocking or a maximum wait ties a task to the next one in its job."""
    job = task.job
    if job.any_order:
        could_be_next = [other for other in job.tasks if other is not task]
    else:
        could_be_next = [other for other in job.tasks[task.position + 1 :] if not _is_past(other, steps)][:1]
    tied = [other for other in could_be_next if task.blocking or other.given.HasField("max_wait")]
    return not all(stays(other, steps) for other in tied)


def _earlier_tasks_forbid(view: ShopView, old: PlannedTask, steps: PlannedTasks) -> bool:
    """True when work that it must follow has moved, or ends at a time that does not allow this start."""
    task = old.task
    job = task.job
    given = task.given
    others = [other for other in job.tasks if other is not task]
    if job.any_order:
        staying = [steps[other] for other in others if stays(other, steps)]
        in_job = [step.task for step in staying if step.start <= old.start or step.past]
    else:
        in_job = [other for other in others if other.position < task.position or _is_past(other, steps)]
    in_other_jobs = []
    if not _has_begun(task, steps):
        in_other_jobs = [other for name in job.after for other in view.jobs_by_id[name].tasks]

    if not all(stays(other, steps) for other in in_job + in_other_jobs):
        return True
    wait_after_jobs = 0.0 if in_job else given.min_wait
    if any(view.later(steps[other].end + wait_after_jobs, old.start) for other in in_other_jobs):
        return True
    if not in_job:
        return False

    last_end = max(steps[other].end for other in in_job)
    if task.position == 0 and not job.any_order:
        return view.later(last_end, old.start)
    waits_too_long = given.HasField("max_wait") and view.later(old.start, last_end + given.max_wait)
    return waits_too_long or view.later(last_end + given.min_wait, old.start)


def _vies_with_changeovers(view: ShopView, task: TaskView) -> bool:
    """True when it holds some of a resource that changeovers hold too."""
    return any(amount and task.needs.get(name) for crew in view.crews.values() for name, amount in crew.items())


def _machine_is_not_ready(view: ShopView, old: PlannedTask, last: PlannedTask | None, steps: PlannedTasks) -> bool:
    """True when the work that stays before it on the machine, or the changeover after that, may be in its way."""
    if last and last.task.blocking:
        whole_job_stays = all(stays(other, steps) for other in last.task.job.tasks)
        if not whole_job_stays or view.later(last.leaves, old.start):
            return True

    machine = view.machines[old.machine]
    table = view.tables.get(machine.setup_table)
    if table is None:
        return False
    last_family = last.task.job.family if last else machine.initial_family
    duration, _, forbidden = table.between(last_family, old.task.job.family)
    crew = view.crews[machine.setup_table]
    free = max(last.leaves, 0.0) if last else 0.0
    room = view.time_off(old.machine, crew).worked(free, old.start)
    return forbidden or (duration > 0 and (any(crew.values()) or view.later(duration, room)))
