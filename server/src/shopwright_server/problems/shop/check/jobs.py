"""The rules of single operations and jobs. No rule applies to the past, but the plan must report it truly."""

import math
from itertools import pairwise

from shopwright_server.checking import Verdict
from shopwright_server.checking.real_time import TimeOff
from shopwright_server.faults import quoted
from shopwright_server.problems.shop.check.kept import planned_end_that_stands
from shopwright_server.problems.shop.check.view import (
    END,
    START,
    JobView,
    PlannedTask,
    PlannedTasks,
    ShopView,
    TaskView,
    amounts,
)

_MOST_DURATION_FACTOR = 1.001
"""An operation may be given so many times its duration, since rounding to a grid can add a little to it."""

_ALWAYS_WORKING = TimeOff([])


def check_rejections(view: ShopView, steps: PlannedTasks, verdict: Verdict) -> None:
    """A job is planned whole or not at all, and is left out only if it may be rejected or follows one that is out."""
    for job in view.jobs:
        missing = [task for task in job.tasks if task not in steps]
        if not missing and not job.after:
            continue
        absent_predecessors = [name for name in job.after if _is_left_out(view.jobs_by_id[name], steps)]
        if len(missing) < len(job.tasks):
            for task in missing:
                verdict.add_violation(task.path, f"{task.name} is not in the plan")
            if absent_predecessors and not any(steps[task].past for task in job.tasks if task in steps):
                fault = f"{job.name} must follow job {quoted(absent_predecessors[0])}, which is left out"
                verdict.add_violation(f"{job.path}.after", fault)
        elif not absent_predecessors and not job.given.HasField("rejection_cost"):
            verdict.add_violation(job.path, f"{job.name} is not in the plan, and has no rejection_cost")
        elif any(_is_started_or_pinned(view, task) for task in missing):
            verdict.add_violation(job.path, f"{job.name} is left out, though it has started or is pinned")


def _is_left_out(job: JobView, steps: PlannedTasks) -> bool:
    return not any(task in steps for task in job.tasks)


def _is_started_or_pinned(view: ShopView, task: TaskView) -> bool:
    return task.actual_start is not None or view.dates.given(task.given.pin, "start") is not None


def check_job(view: ShopView, job: JobView, steps: PlannedTasks, verdict: Verdict) -> None:
    """It also sets `leaves` in each step that blocks its machine."""
    job_steps = [steps[task] for task in job.tasks if task in steps]
    if not job_steps:
        return
    past = []
    ahead = []
    for step in job_steps:
        if not step.past:
            ahead.append(step)
            _check_operation(view, step, verdict)
            continue
        past.append(step)
        if step.task.actual_start is None:
            _check_past_without_actuals(view, step, verdict)
        else:
            _check_actuals(view, step, step.task.actual_start, verdict)

    past.sort(key=END)
    has_steps_ahead = bool(ahead)
    if job.any_order:
        ahead = sorted((step for step in ahead if step.work > 0), key=lambda step: step.start)
    for before, step in pairwise(past[-1:] + ahead):
        if before.task.blocking and (job.any_order or before.task is not job.tasks[-1]):
            before.leaves = max(before.end, step.start)
        if step.task.has_waits or before.end > step.start:
            _check_wait(view, before, step, steps, verdict)

    if job.deadline is not None:
        end = max(map(END, job_steps))
        if view.later(end, job.deadline) and (has_steps_ahead or view.later(end, view.now)):
            fault = f"{job.name} ends at {view.moment(end)}, after its deadline {view.moment(job.deadline)}"
            verdict.add_violation(f"{job.path}.deadline", fault)
    if not past and (job.after or job.release is not None):
        _check_job_start(view, min(job_steps, key=START), steps, verdict)


def _check_job_start(view: ShopView, first: PlannedTask, steps: PlannedTasks, verdict: Verdict) -> None:
    task = first.task
    job = task.job
    start = first.start
    release = job.release
    if release is not None and view.later(release, start):
        fault = f"{job.name} starts at {view.moment(start)}, before its release {view.moment(release)}"
        verdict.add_violation(f"{job.path}.release", fault)

    for index, name in enumerate(job.after):
        ends = [steps[other].end for other in view.jobs_by_id[name].tasks if other in steps]
        end = max(ends, default=-math.inf)
        min_wait = task.given.min_wait if task.position == 0 or job.any_order else 0.0
        if view.later(end, start):
            field = f"{job.path}.after[{index}]"
            relation = "before"
        elif view.later(end + min_wait, start):
            field = f"{task.path}.min_wait"
            relation = f"less than {view.span(min_wait)} after"
        else:
            continue
        earlier = f"job {quoted(name)} ends at {view.moment(end)}"
        verdict.add_violation(field, f"{job.name} starts at {view.moment(start)}, {relation} {earlier}")


def _check_wait(view: ShopView, before: PlannedTask, step: PlannedTask, steps: PlannedTasks, verdict: Verdict) -> None:
    """Checks the time between two steps that follow each other in a job."""
    task = step.task
    given = task.given
    waits_apply = task.position > 0 or task.job.any_order
    if view.later(before.end, step.start):
        field = task.path
        relation = "before"
    elif waits_apply and given.min_wait and view.later(before.end + given.min_wait, step.start):
        field = f"{task.path}.min_wait"
        relation = f"less than {view.span(given.min_wait)} after"
    elif waits_apply and given.HasField("max_wait") and view.later(step.start, before.end + given.max_wait):
        if before.past and _max_wait_has_lapsed(view, before, task, steps):
            return
        field = f"{task.path}.max_wait"
        relation = f"more than {view.span(given.max_wait)} after"
    else:
        return
    other = f"operation {quoted(before.task.given.id)} ends at {view.moment(before.end)}"
    verdict.add_violation(field, f"{task.name} starts at {view.moment(step.start)}, {relation} {other}")


def _max_wait_has_lapsed(view: ShopView, before: PlannedTask, task: TaskView, steps: PlannedTasks) -> bool:
    """True when no machine could start the task within its maximum wait, given only the past and non-working time."""
    given = task.given
    ready = max(view.now, before.end + given.min_wait)
    limit = before.end + given.max_wait
    machines = [given.pin.machine] if given.pin.machine else list(task.options)
    return all(view.later(_earliest_start(view, task, machine, ready, limit, steps), limit) for machine in machines)


def _earliest_start(
    view: ShopView, task: TaskView, machine: str, ready: float, limit: float, steps: PlannedTasks
) -> float:
    """When the task could start with first call on the machine. A start after `limit` is not followed up."""
    work = task.duration(machine)
    if not work:
        return ready
    start = max(ready, _prepared_at(view, task, machine, steps))
    for off_start, off_end in view.time_off(machine, task.needs).within(start, limit + work):
        can_begin = view.later(off_start, start)
        can_finish = not view.later(start + work, off_start)
        fits_before = can_begin if task.given.pausable else can_finish
        if not fits_before:
            start = off_end
    return start


def _prepared_at(view: ShopView, task: TaskView, name: str, steps: PlannedTasks) -> float:
    """When the machine could be done with its started work, and with the changeover for the task."""
    machine = view.machines[name]
    past = (step for step in steps.values() if step.past and step.occupies and step.machine == name)
    last = max(past, key=lambda step: step.end, default=None)
    free = max(view.now, last.end if last else 0.0)
    table = view.tables.get(machine.setup_table)
    if table is None:
        return free

    last_family = last.task.job.family if last else machine.initial_family
    duration, _, _ = table.between(last_family, task.job.family)
    prepared = free + duration
    for off_start, off_end in view.time_off(name, amounts(table.table.needs)).within(free, math.inf):
        if view.later(prepared, off_start):
            prepared += off_end - off_start
    return prepared


def _check_operation(view: ShopView, step: PlannedTask, verdict: Verdict) -> None:
    task = step.task
    if step.machine not in task.options:
        verdict.add_violation(task.path, f"{task.name} is on machine {quoted(step.machine)}, which cannot do it")
    if view.now > step.start and view.later(view.now, step.start):
        field = "shop.now" if view.now else task.path
        when = f"now, which is {view.moment(view.now)}" if view.now else f"the shop's start, {view.moment(0.0)}"
        verdict.add_violation(field, f"{task.name} starts at {view.moment(step.start)}, before {when}")
    if task.is_pinned:
        _check_pin(view, step, verdict)
    _check_working_time(view, step, verdict)


def _check_pin(view: ShopView, step: PlannedTask, verdict: Verdict) -> None:
    task = step.task
    pin = task.given.pin
    if pin.machine and pin.machine != step.machine:
        verdict.add_violation(f"{task.path}.pin.machine", f"{task.name} is pinned to machine {quoted(pin.machine)}")
    start = view.dates.given(pin, "start")
    if start is not None and view.apart(start, step.start):
        fault = f"{task.name} is pinned at {view.moment(start)}, not {view.moment(step.start)}"
        verdict.add_violation(f"{task.path}.pin.start", fault)


def _check_working_time(view: ShopView, step: PlannedTask, verdict: Verdict) -> None:
    """A step spans non-working time only if it may pause, and gets as much working time as it needs."""
    task = step.task
    start = step.start
    end = step.end
    time_off = view.time_off(step.machine, task.needs) if step.work and view.has_time_off else _ALWAYS_WORKING
    if end == start + step.work and time_off.is_clear(start, end):
        return

    start_plus_pauses = start
    pauses = [pause for pause in time_off.within(start, end) if view.later(pause[1], pause[0])]
    if pauses:
        first_start, first_end = pauses[0]
        _, last_end = pauses[-1]
        if not (task.given.pausable and view.later(first_start, start) and view.later(end, last_end)):
            how = "starts or ends" if task.given.pausable else "may not pause, but runs"
            where = f"non-working time on machine {quoted(step.machine)}"
            fault = f"{task.name} {how} in {where}, from {view.moment(first_start)} to {view.moment(first_end)}"
            verdict.add_violation(f"{task.path}.pausable", fault)
            return
        start_plus_pauses += sum(off_end - off_start for off_start, off_end in pauses)

    earliest_end = start_plus_pauses + step.work
    latest_end = start_plus_pauses + step.work * _MOST_DURATION_FACTOR
    if view.later(earliest_end, end) or view.later(end, latest_end):
        given = view.span(end - start_plus_pauses)
        fault = f"{task.name} takes {view.span(step.work)}, but is given {given} of working time"
        verdict.add_violation(f"{task.path}.duration", fault)


def _check_past_without_actuals(view: ShopView, step: PlannedTask, verdict: Verdict) -> None:
    end = planned_end_that_stands(view, step.task)
    if end is None:
        _check_working_time(view, step, verdict)
    elif view.apart(end, step.end):
        fault = f"{step.task.name} is taken to have ended as planned, at {view.moment(end)}"
        verdict.add_violation(f"{step.task.path}.actual_end", fault)


def _check_actuals(view: ShopView, step: PlannedTask, actual_start: float, verdict: Verdict) -> None:
    task = step.task
    if view.apart(step.start, actual_start):
        verdict.add_violation(f"{task.path}.actual_start", f"{task.name} really started at {view.moment(actual_start)}")
    machine = _actual_machine(task)
    if machine != step.machine:
        verdict.add_violation(f"{task.path}.actual_machine", f"{task.name} really runs on machine {quoted(machine)}")

    actual_end = view.dates.given(task.given, "actual_end")
    if actual_end is None:
        _check_remaining_work(view, step, actual_start, verdict)
    elif view.apart(step.end, actual_end):
        verdict.add_violation(f"{task.path}.actual_end", f"{task.name} really ended at {view.moment(actual_end)}")


def _actual_machine(task: TaskView) -> str:
    """The machine that was reported, or else the only one allowed, or else that of the previous plan."""
    if named := task.given.actual_machine or task.given.pin.machine:
        return named
    if len(task.options) == 1:
        return next(iter(task.options))
    return task.previous.machine if task.previous else ""


def _check_remaining_work(view: ShopView, step: PlannedTask, actual_start: float, verdict: Verdict) -> None:
    """A running operation goes on from `now` for just the work that it has left."""
    task = step.task
    time_off = view.time_off(step.machine, task.needs)
    if task.given.HasField("remaining_duration"):
        work_left = task.given.remaining_duration
    else:
        work_left = max(step.work - time_off.worked(actual_start, view.now), 0.0)

    # The two amounts are compared as times near the end, since the tolerance grows with a time's size.
    work_planned = time_off.worked(view.now, step.end)
    if view.later(view.now, step.end) or view.apart(step.end + work_planned, step.end + work_left):
        state = f"{task.name} has {view.span(work_left)} of work left at {view.moment(view.now)}"
        fault = f"{state}, which does not end at {view.moment(step.end)}"
        verdict.add_violation(f"{task.path}.remaining_duration", fault)
