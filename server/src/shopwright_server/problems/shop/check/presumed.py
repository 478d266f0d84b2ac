"""Work that was planned before `now` and has no actuals stands if it can have happened, and else is planned again."""

import math

from shopwright_server.checking import Verdict
from shopwright_server.faults import quoted
from shopwright_server.problems.shop.check.kept import (
    FixedWork,
    falls_short,
    is_booked,
    may_run_on,
    planned_end_that_stands,
    stays,
    step_if_kept,
)
from shopwright_server.problems.shop.check.view import END, PlannedTask, PlannedTasks, ShopView, TaskView


class PresumedWork:
    """Presumed work is judged against the actuals, and against the other such work that the plan keeps.

    An obstacle says in words why a step cannot have happened, and is empty if it can have.
    """

    def __init__(self, view: ShopView, steps: PlannedTasks, fixed: FixedWork, first_moved: dict[str, float]) -> None:
        """`first_moved` gives for each machine the earliest old start of a frozen task that has moved."""
        self._view = view
        self._steps = steps
        self._fixed = fixed
        self._first_moved = first_moved

    def check_kept(self, step: PlannedTask, verdict: Verdict) -> None:
        """Non-working time is left to the check of its job."""
        task = step.task
        if not may_run_on(task, step.machine) and planned_end_that_stands(self._view, task) is None:
            obstacle = f"machine {quoted(step.machine)} can no longer do it"
        else:
            obstacle = self._obstacle(step)
        if obstacle:
            fault = f"{task.name} has no actuals, and cannot have started at {self._view.moment(step.start)}"
            verdict.add_violation(task.path, f"{fault}: {obstacle}")

    def moved_without_cause(self, moved: list[TaskView]) -> list[TaskView]:
        old_steps = [step for task in moved if (step := step_if_kept(self._view, task))]
        unhindered = [step for step in old_steps if not self._obstacle(step)]
        if not unhindered:
            return []
        # Of two tasks that were to start together and cannot both, either may give way, even to one that is blocked.
        blocked = [step for step in old_steps if step.occupies and self._blocker(step)]
        return [step.task for step in unhindered if not any(self._are_rivals(step, other) for other in blocked)]

    def _are_rivals(self, step: PlannedTask, other: PlannedTask) -> bool:
        shares_a_resource = not step.task.needs.keys().isdisjoint(other.task.needs)
        shares = shares_a_resource or step.machine == other.machine or step.task.job is other.task.job
        return shares and not self._view.apart(step.start, other.start)

    def _obstacle(self, step: PlannedTask) -> str:
        view = self._view
        pinned_start = view.dates.given(step.task.given.pin, "start") if step.task.is_pinned else None
        if pinned_start is not None and not view.later(view.now, pinned_start):
            return f"it is pinned at {view.moment(pinned_start)}"
        obstacle = self._obstacle_in_job(step)
        if obstacle or not step.occupies:
            return obstacle
        return self._obstacle_on_machine(step) or self._lacking_resource(step)

    def _comes_first(self, other: PlannedTask, step: PlannedTask) -> bool:
        return other.past and (is_booked(other) or not self._view.later(other.start, step.start))

    def _end_in_past(self, task: TaskView) -> float:
        return self._steps[task].end if task in self._steps and self._steps[task].past else math.inf

    def _obstacle_in_job(self, step: PlannedTask) -> str:
        view = self._view
        task = step.task
        job = task.job
        before = self._before_in_job(step)
        if before and self._is_too_soon(step, self._end_in_past(before), task.given.min_wait):
            return f"operation {quoted(before.given.id)} before it was not done in time"

        could_be_first = job.any_order or task.position == 0
        if not could_be_first or any(other.actual_start is not None for other in job.tasks):
            return ""
        release = job.release
        is_stated = job.given.release > 0 or job.given.HasField("release_at")
        if release is not None and is_stated and view.later(release, step.start):
            return f"its job's release is {view.moment(release)}"
        for name in job.after:
            end = max(map(self._end_in_past, view.jobs_by_id[name].tasks))
            if self._is_too_soon(step, end, 0.0 if before else task.given.min_wait):
                return f"job {quoted(name)}, which it must follow, was not done in time"
        return ""

    def _is_too_soon(self, step: PlannedTask, end: float, wait: float) -> bool:
        return self._view.later(end, step.start) or falls_short(self._view, step.start - end, wait)

    def _before_in_job(self, step: PlannedTask) -> TaskView | None:
        task = step.task
        if not task.job.any_order:
            return task.job.tasks[task.position - 1] if task.position else None
        if not step.occupies:
            return None
        others = [self._steps[other] for other in task.job.tasks if other is not task and stays(other, self._steps)]
        earlier = [
            other
            for other in others
            if other.occupies and self._comes_first(other, step) and self._view.later(step.end, other.start)
        ]
        return max(earlier, key=END).task if earlier else None

    def _obstacle_on_machine(self, step: PlannedTask) -> str:
        view = self._view
        machine = f"machine {quoted(step.machine)}"
        if view.shop.same_sequence and view.later(step.start, self._first_moved.get(step.machine, math.inf)):
            return f"the job before it in the common sequence has not run on {machine}"
        for other in self._fixed.on_machine_during(step):
            if self._comes_first(other, step):
                return f"{other.task.name} has {machine} until {view.moment(other.end)}"
        if blocker := self._blocker(step):
            return f"{blocker.task.name} still blocked {machine}"

        last = self._fixed.last_before(step)
        table = view.machines[step.machine].setup_table
        if last and is_booked(last) and table:
            duration, _, _ = view.tables[table].between(last.task.job.family, step.task.job.family)
            if falls_short(view, view.time_off(step.machine, view.crews[table]).worked(last.end, step.start), duration):
                return f"{last.task.name} ended too late for the changeover"
        return ""

    def _blocker(self, step: PlannedTask) -> PlannedTask | None:
        """The step before it on its machine, if that blocks it and its job has not moved on by then."""
        last = self._fixed.last_before(step)
        if last is None or not last.task.blocking:
            return None
        job = last.task.job
        starts = []
        for task in job.tasks:
            if task is step.task:
                start = step.start
            else:
                start = self._steps[task].start if self._end_in_past(task) < math.inf else math.inf
            may_follow = task is not last.task if job.any_order else task.position > last.task.position
            if may_follow and not self._view.later(last.start, start):
                starts.append(start)
        return last if starts and self._view.later(min(starts), step.start) else None

    def _lacking_resource(self, step: PlannedTask) -> str:
        resource = self._fixed.lacking_resource(step, lambda other: self._comes_first(other, step))
        return f"too little of resource {quoted(resource)} was free" if resource else ""
