"""The variables of operations and jobs, and the rules within and between jobs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, permutations
from typing import Any

from ortools.sat.python import cp_model

from shopwright_server.plant.timetables import NEVER
from shopwright_server.plant.working_model import add_work, starts_by_length
from shopwright_server.problems.shop.instance import Instance

Expression = cp_model.LinearExpr | int
Literal = Any
"""A Boolean variable, or the constant 1."""


@dataclass
class Option:
    mode: int
    machine: int
    duration: int
    cost: int
    chosen: Literal
    own_literal: bool
    interval: cp_model.IntervalVar | None = None
    """From start to end; None when it takes no time."""


@dataclass
class Task:
    op: int
    job: int
    start: cp_model.IntVar
    end: Expression
    leaves: Expression
    """When its machine is free again."""
    options: list[Option] = field(default_factory=list)
    interval: cp_model.IntervalVar | None = None
    """On whichever machine; None when that may take no time."""


@dataclass
class JobSpan:
    present: Literal
    start: Expression
    """Of the operations left to plan."""
    end: Expression


class Variables:
    def __init__(self, cp: cp_model.CpModel, instance: Instance, horizon: int, checkpoint: Callable[[], None]) -> None:
        self.cp = cp
        self.shop = instance.arrays
        self.horizon = horizon
        self.always = cp.new_constant(1)
        self.breaks = instance.breaks
        self.lengths = cache(
            lambda table, work, pausable: starts_by_length(self.breaks[table], work, pausable, horizon)
        )
        self._present = self._presence(instance.data.job_order)
        self.tasks: list[Task] = []
        self.jobs: list[JobSpan] = []
        for number in range(len(self.shop.jobs)):
            checkpoint()
            self.jobs.append(self._job(number))
        for job, span in zip(self.shop.jobs, self.jobs, strict=True):
            for earlier in self.shop.after[job["first_after"] : job["end_after"]]:
                self.require(span.start >= self.jobs[earlier].end, span.present)

    def time(self) -> cp_model.IntVar:
        return self.cp.new_int_var(0, self.horizon, "")

    def require(self, relation: Any, *when: Literal) -> None:
        self.cp.add(relation).only_enforce_if([literal for literal in when if literal is not self.always])

    def span(self, start: Expression, end: Expression, least: int, when: Literal) -> cp_model.IntervalVar:
        size = self.cp.new_int_var(least, max(self.horizon, least), "")
        return self.cp.new_optional_interval_var(start, size, end, when, "")

    def _presence(self, job_order: list[int]) -> list[Literal]:
        present = [self.always] * len(job_order)
        for number in job_order:
            job = self.shop.jobs[number]
            earlier = [present[other] for other in self.shop.after[job["first_after"] : job["end_after"]]]
            optional = [literal for literal in earlier if literal is not self.always]
            if optional or job["rejectable"]:
                present[number] = self.cp.new_bool_var("")
                self.cp.add_bool_and(optional).only_enforce_if(present[number])
                if not job["rejectable"]:
                    self.cp.add_bool_or([present[number], *(~literal for literal in optional)])
        return present

    def _job(self, number: int) -> JobSpan:
        job = self.shop.jobs[number]
        present = self._present[number]
        tasks = [self._task(op, number, present) for op in range(job["first_op"], job["end_op"])]
        self.tasks += tasks
        if not tasks:
            span = JobSpan(present, self.shop.now, int(job["ended"]))
        elif job["any_order"]:
            span = self._any_order(number, tasks, present)
        else:
            span = JobSpan(present, tasks[0].start, tasks[-1].end)
            self._follow_past(number, tasks[0], present)
            for before, task in pairwise(tasks):
                self._follow(before, task, present)
                if self.shop.ops[before.op]["blocking"]:
                    before.leaves = task.start
        if tasks:
            self.require(span.start >= int(job["release"]), present)
        self.require(span.end <= min(int(job["deadline"]), self.horizon), present)
        return span

    def _task(self, op: int, job: int, present: Literal) -> Task:
        cp = self.cp
        operation = self.shop.ops[op]
        first = int(operation["first_mode"])
        pausable = bool(operation["pausable"])
        modes = self.shop.modes[first : operation["end_mode"]].tolist()
        durations = sorted({mode[1] for mode in modes})
        pauses = pausable and any(self.breaks[mode[2]] for mode in modes)
        start = self.time()
        size: Expression = durations[0]
        end: Expression = start + durations[0]
        if pauses or len(durations) > 1:
            sizes = cp_model.Domain(durations[0], NEVER if pauses else 0).intersection_with(
                cp_model.Domain(0, self.horizon)
            )
            size = cp.new_int_var_from_domain(sizes.union_with(cp_model.Domain.from_values(durations)), "")
            end = self.time()
        task = Task(op, job, start, end, end)
        whole = cp.new_optional_interval_var(start, size, end, present, "")
        task.interval = whole if durations[0] else None
        for number, (machine, duration, timetable, cost) in enumerate(modes, first):
            chosen = present if len(modes) == 1 else cp.new_bool_var("")
            option = Option(number, machine, duration, int(cost), chosen, own_literal=len(modes) > 1)
            task.options.append(option)
            if duration and self.breaks[timetable]:
                add_work(cp, start, end, self.lengths(timetable, duration, pausable), [chosen])
            if duration and pausable and self.breaks[timetable]:
                option.interval = whole if len(modes) == 1 else self.span(start, end, duration, chosen)
                continue
            if not isinstance(size, int):
                self.require(size == duration, chosen)
            if duration:
                option.interval = (
                    cp.new_optional_fixed_size_interval_var(start, duration, chosen, "") if len(modes) > 1 else whole
                )
        if len(modes) > 1:
            cp.add_exactly_one([~present, *(option.chosen for option in task.options)])
        if operation["pin"] != NEVER:
            cp.add(start == int(operation["pin"]))
        return task

    def _follow(self, before: Task, task: Task, when: Literal) -> None:
        operation = self.shop.ops[task.op]
        self.require(task.start >= before.end + int(operation["min_wait"]), when)
        if operation["max_wait"] != NEVER:
            self.require(task.start <= before.end + int(operation["max_wait"]), when)

    def _follow_past(self, number: int, task: Task, when: Literal) -> None:
        job = self.shop.jobs[number]
        operation = self.shop.ops[task.op]
        if job["started"]:
            self.require(task.start >= int(job["ended"] + operation["min_wait"]), when)
            if operation["max_wait"] != NEVER and not operation["wait_lapsed"]:
                self.require(task.start <= int(job["ended_down"] + operation["max_wait"]), when)

    def _any_order(self, number: int, tasks: list[Task], present: Literal) -> JobSpan:
        cp = self.cp
        span = JobSpan(present, self.time(), self.time())
        cp.add_min_equality(span.start, [task.start for task in tasks])
        ends = [task.end for task in tasks]
        if present is self.always:
            cp.add_max_equality(span.end, ends)
        else:
            latest = cp.new_int_var(0, 2 * self.shop.horizon + self.horizon, "")
            cp.add_max_equality(latest, ends)
            self.require(span.end == latest, present)
        lasting = [[task.interval] if task.interval else [each.interval for each in task.options] for task in tasks]
        cp.add_no_overlap([interval for group in lasting for interval in group if interval])
        operations = self.shop.ops[tasks[0].op : tasks[-1].op + 1]
        if operations["min_wait"].any() or operations["blocking"].any() or (operations["max_wait"] != NEVER).any():
            self._route(number, tasks, present)
        return span

    def _route(self, number: int, tasks: list[Task], present: Literal) -> None:
        """Waits and blocking need to know which operation comes next."""
        cp = self.cp
        nodes = dict(enumerate(tasks, 1))
        arcs = [] if present is self.always else [(node, node, ~present) for node in (0, *nodes)]
        for node, task in nodes.items():
            first = cp.new_bool_var("")
            last = cp.new_bool_var("")
            arcs += [(0, node, first), (node, 0, last)]
            self._follow_past(number, task, first)
            if self.shop.ops[task.op]["blocking"]:
                task.leaves = self.time()
                self.require(task.leaves == task.end, last)
        for one, other in permutations(nodes, 2):
            arcs.append((one, other, cp.new_bool_var("")))
            self._follow(nodes[one], nodes[other], arcs[-1][2])
            if nodes[one].leaves is not nodes[one].end:
                self.require(nodes[one].leaves == nodes[other].start, arcs[-1][2])
        cp.add_circuit(arcs)
