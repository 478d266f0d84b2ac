"""The rules of single operations and jobs. No rule applies to the past, but the plan must report it truly."""

import math
from itertools import pairwise

from shopwright_server.checking import Verdict
from shopwright_server.checking.real_time import TimeOff
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.shop.check.view import JobView, ShopView, Step, Steps, amounts

_LONGEST = 1.001  # of its duration: rounding to a grid may give an operation a little more time than it needs


def is_left_out(job: JobView, steps: Steps) -> bool:
    return not any(task in steps for task in job.tasks)


def check_rejections(view: ShopView, steps: Steps, verdict: Verdict) -> None:
    for job in view.jobs:
        missing = [task for task in job.tasks if task not in steps]
        gone = [name for name in job.given.after if is_left_out(view.jobs_by_id[name], steps)]
        if len(missing) < len(job.tasks):
            for task in missing:
                verdict.broken(task.path, f"{task.name} is not in the plan")
            if gone and not any(steps[task].past for task in job.tasks if task in steps):
                verdict.broken(f"{job.path}.after", f"{job.name} must follow job {quoted(gone[0])}, which is left out")
        elif not gone and not job.given.HasField("rejection_cost"):
            verdict.broken(job.path, f"{job.name} is not in the plan, and has no rejection_cost")
        elif any(
            task.actual_start is not None or view.dates.given(task.given.pin, "start") is not None for task in missing
        ):
            verdict.broken(job.path, f"{job.name} is left out, though it has started or is pinned")


def check_job(view: ShopView, job: JobView, steps: Steps, verdict: Verdict) -> None:
    own = [steps[task] for task in job.tasks if task in steps]
    for step in own:
        (_check_past if step.past else _check_operation)(view, step, verdict)
    past = sorted((step for step in own if step.past), key=lambda step: step.end)
    ahead = [step for step in own if not step.past]
    if job.given.any_order:
        ahead = sorted((step for step in ahead if step.work > 0), key=lambda step: step.start)
    for before, step in pairwise(past[-1:] + ahead):
        _check_wait(view, before, step, steps, verdict)
    if not own:
        return
    start = min(step.start for step in own)
    end = max(step.end for step in own)
    deadline = view.dates.given(job.given, "deadline")
    release = view.dates.given(job.given, "release")
    if deadline is not None and view.later(end, deadline) and (len(past) < len(own) or view.later(end, view.now)):
        verdict.broken(f"{job.path}.deadline", f"{job.name} ends at {shown(end)}, after its deadline {shown(deadline)}")
    if release is not None and not past and view.later(release, start):
        verdict.broken(
            f"{job.path}.release", f"{job.name} starts at {shown(start)}, before its release {shown(release)}"
        )
    for place, name in enumerate(job.given.after if not past else ()):
        ends = [steps[task].end for task in view.jobs_by_id[name].tasks if task in steps]
        if ends and view.later(max(ends), start):
            fault = f"{job.name} starts at {shown(start)}, before job {quoted(name)} ends at {shown(max(ends))}"
            verdict.broken(f"{job.path}.after[{place}]", fault)


def _check_wait(view: ShopView, before: Step, step: Step, steps: Steps, verdict: Verdict) -> None:
    task = step.task
    given = step.task.given
    any_order = step.task.job.given.any_order
    if before.task.given.blocking and (any_order or before.task is not task.job.tasks[-1]):
        before.leaves = max(before.end, step.start)
    waits = any_order or task.place > 0
    if view.later(before.end, step.start):
        field = task.path
        fault = "before"
    elif waits and view.later(before.end + given.min_wait, step.start):
        field = f"{task.path}.min_wait"
        fault = f"less than {shown(given.min_wait)} after"
    elif waits and given.HasField("max_wait") and view.later(step.start, before.end + given.max_wait):
        if before.past and _is_past_mending(view, before, step, steps):
            return
        field = f"{task.path}.max_wait"
        fault = f"more than {shown(given.max_wait)} after"
    else:
        return
    other = f"operation {quoted(before.task.given.id)} ends at {shown(before.end)}"
    verdict.broken(field, f"{task.name} starts at {shown(step.start)}, {fault} {other}")


def _is_past_mending(view: ShopView, before: Step, step: Step, steps: Steps) -> bool:
    """True when no machine could start it within its maximum wait, given only the past and non-working time."""
    task = step.task
    limit = before.end + step.task.given.max_wait
    for name in [task.given.pin.machine] if task.given.pin.machine else task.options:
        work = task.duration(name)
        start = max(view.now, before.end + task.given.min_wait)
        machine = view.machines[name]
        past = (each for each in steps.values() if each.past and each.occupies and each.machine == name)
        last = max(past, key=lambda each: each.end, default=None)
        free = max(view.now, last.end if last else 0.0)
        if table := view.tables.get(machine.setup_table):
            begun = free
            free += table.between(last.task.job.family if last else machine.initial_family, task.job.family)[0]
            for opens, closes in view.time_off(name, amounts(table.table.needs)).within(begun, math.inf):
                free += closes - opens if view.later(free, opens) else 0.0
        start = max(start, free) if work else start
        for opens, closes in view.time_off(name, task.needs).within(start, limit + work) if work else ():
            if not view.later(opens, start) if task.given.pausable else view.later(start + work, opens):
                start = closes
        if not view.later(start, limit):
            return False
    return True


def _check_operation(view: ShopView, step: Step, verdict: Verdict) -> None:
    task = step.task
    if step.machine not in task.options:
        verdict.broken(task.path, f"{task.name} is on machine {quoted(step.machine)}, which cannot do it")
    if view.later(view.now, step.start):
        when = f"now, which is {shown(view.now)}" if view.now else "time 0"
        verdict.broken(
            "shop.now" if view.now else task.path, f"{task.name} starts at {shown(step.start)}, before {when}"
        )
    if task.given.HasField("pin"):
        pin = task.given.pin
        start = view.dates.given(task.given.pin, "start")
        if pin.machine and pin.machine != step.machine:
            verdict.broken(f"{task.path}.pin.machine", f"{task.name} is pinned to machine {quoted(pin.machine)}")
        if start is not None and view.apart(start, step.start):
            verdict.broken(
                f"{task.path}.pin.start", f"{task.name} is pinned at {shown(start)}, not {shown(step.start)}"
            )
    _check_working_time(view, step, verdict)


def _check_working_time(view: ShopView, step: Step, verdict: Verdict) -> None:
    task = step.task
    start = step.start
    end = step.end
    off = view.time_off(step.machine, task.needs).within(start, end) if step.work else []
    off = [(opens, closes) for opens, closes in off if view.later(closes, opens)]
    if off and not (task.given.pausable and view.later(off[0][0], start) and view.later(end, off[-1][1])):
        how = "starts or ends" if task.given.pausable else "may not pause, but runs"
        when = f"non-working time on machine {quoted(step.machine)}, from {shown(off[0][0])} to {shown(off[0][1])}"
        verdict.broken(f"{task.path}.pausable", f"{task.name} {how} in {when}")
        return
    clear = start + sum(closes - opens for opens, closes in off)
    if view.later(clear + step.work, end) or view.later(end, clear + step.work * _LONGEST):
        fault = f"{task.name} takes {shown(step.work)}, but is given {shown(end - clear)} of working time"
        verdict.broken(f"{task.path}.duration", fault)


def _check_past(view: ShopView, step: Step, verdict: Verdict) -> None:
    task = step.task
    given = step.task.given
    if task.actual_start is None:
        old_end = task.before and task.before[2]
        as_planned = old_end is not None and not view.apart(old_end, step.end) and not view.later(step.end, view.now)
        if not as_planned or TimeOff(view.dates.downtimes(view.machines[step.machine])).within(step.start, step.end):
            off = view.time_off(step.machine, task.needs)
            if not (as_planned and given.pausable and not view.later(step.work, off.worked(step.start, step.end))):
                _check_working_time(view, step, verdict)
        return
    if view.apart(step.start, task.actual_start):
        verdict.broken(f"{task.path}.actual_start", f"{task.name} really started at {shown(task.actual_start)}")
    only = next(iter(task.options)) if len(task.options) == 1 else ""
    machine = given.actual_machine or given.pin.machine or only or (task.before[0] if task.before else "")
    if machine != step.machine:
        verdict.broken(f"{task.path}.actual_machine", f"{task.name} really runs on machine {quoted(machine)}")
    actual_end = view.dates.given(given, "actual_end")
    if actual_end is not None:
        if view.apart(step.end, actual_end):
            verdict.broken(f"{task.path}.actual_end", f"{task.name} really ended at {shown(actual_end)}")
        return
    off = view.time_off(step.machine, task.needs)
    left = max(step.work - off.worked(task.actual_start, view.now), 0.0)
    left = given.remaining_duration if given.HasField("remaining_duration") else left
    if view.later(view.now, step.end) or view.apart(step.end + off.worked(view.now, step.end), step.end + left):
        fault = (
            f"{task.name} has {shown(left)} of work left at {shown(view.now)}, which does not end at {shown(step.end)}"
        )
        verdict.broken(f"{task.path}.remaining_duration", fault)
