"""A frozen operation must keep its machine and start, unless something that has changed reaches it."""

from collections import defaultdict

from shopwright_server.checking import Verdict
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.shop.check.view import ShopView, Step, Steps, TaskView, amounts


def check_frozen(view: ShopView, steps: Steps, verdict: Verdict) -> None:
    fixed: dict[str, list[Step]] = defaultdict(list)
    for step in steps.values():
        if (step.frozen or step.past) and step.occupies:
            fixed[step.machine].append(step)
    moved = [task for job in view.jobs for task in job.tasks if view.is_frozen(task) and not _stays(task, steps)]
    for task in moved:
        assert task.before
        machine, start, _ = task.before
        if machine not in task.options or task.given.pin.machine not in ("", machine):
            continue
        end = _end_if_kept(view, task, machine, start)
        overtaken = view.shop.same_sequence and any(
            each.before and each.before[0] == machine and each.before[1] <= start and each is not task for each in moved
        )
        if end is None or overtaken or _reached_in_job(view, task, start, steps):
            continue
        if not _reached_on_machine(view, task, (machine, start, end), fixed, steps):
            fault = (
                f"{task.name} is frozen on machine {quoted(machine)} at {shown(start)}, and nothing forces it to move"
            )
            verdict.broken("shop.frozen_until", fault)


def _stays(task: TaskView, steps: Steps) -> bool:
    return task in steps and (steps[task].frozen or steps[task].past)


def _end_if_kept(view: ShopView, task: TaskView, machine: str, start: float) -> float | None:
    off = view.time_off(machine, task.needs)
    work = task.duration(machine)
    end = start + work
    if (hit := off.within(start, end)) and not (task.given.pausable and view.later(hit[0][0], start)):
        return None
    for opens, closes in off.within(start, float("inf")) if hit else ():
        if not view.later(end, opens):
            break
        end += closes - opens
    return end


def _reached_in_job(view: ShopView, task: TaskView, start: float, steps: Steps) -> bool:
    job = task.job
    given = task.given
    pin = view.dates.given(given.pin, "start")
    release = view.dates.given(job.given, "release")
    if (pin is not None and view.apart(pin, start)) or (release is not None and view.later(release, start)):
        return True
    others = [each for each in job.tasks if each is not task]
    following = others if job.given.any_order else job.tasks[task.place + 1 : task.place + 2]
    if any((given.blocking or each.given.HasField("max_wait")) and not _stays(each, steps) for each in following):
        return True
    if job.given.any_order:
        earlier = [each for each in others if _stays(each, steps) and (steps[each].start <= start or steps[each].past)]
    else:
        earlier = [each for each in others if each.place < task.place or each.actual_start is not None]
    followed = [each for name in job.given.after for each in view.jobs_by_id[name].tasks]
    if not all(_stays(each, steps) for each in earlier + followed):
        return True
    if any(view.later(steps[each].end, start) for each in followed):
        return True
    last = max((steps[each].end for each in earlier), default=None)
    too_long = last is not None and given.HasField("max_wait") and view.later(start, last + given.max_wait)
    return too_long or (last is not None and view.later(last + given.min_wait, start))


def _reached_on_machine(
    view: ShopView, task: TaskView, old: tuple[str, float, float], fixed: dict[str, list[Step]], steps: Steps
) -> bool:
    machine, start, end = old
    for name, queue in fixed.items():
        for step in queue if view.later(end, start) else ():
            shares = name == machine or not task.needs.keys().isdisjoint(step.task.needs)
            if shares and view.later(step.end, start) and view.later(end, step.start):
                return True
    crews = {resource for table in view.shop.setup_tables for resource in amounts(table.needs)}
    if crews & task.needs.keys() or any(
        task.needs.get(each.id, 0.0) > each.capacity for each in view.shop.resources if each.HasField("capacity")
    ):
        return True
    last = max(
        (step for step in fixed[machine] if step.start <= start or step.past), key=lambda step: step.end, default=None
    )
    if last and last.task.given.blocking:
        waiting = [each for each in last.task.job.tasks if not _stays(each, steps)]
        if waiting or view.later(last.leaves, start):
            return True
    if last and view.later(last.end, start):
        return True
    table = view.tables.get(view.machines[machine].setup_table)
    if table is None:
        return False
    duration, _, forbidden = table.between(
        last.task.job.family if last else view.machines[machine].initial_family, task.job.family
    )
    room = view.time_off(machine, {}).worked(max(last.leaves if last else 0.0, 0.0), start)
    return forbidden or (duration > 0 and (bool(table.table.needs) or view.later(duration, room)))
