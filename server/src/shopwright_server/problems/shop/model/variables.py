"""The variables of operations and jobs, and the rules within and between jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from shopwright_server.plant.timetables import NEVER, GridBreaks
from shopwright_server.plant.working_model import add_work, starts_by_length
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.model.restrictions import Restrictions

Expression = cp_model.LinearExpr | int
Literal = Any
"""A literal is a Boolean variable, its negation, or the constant 1."""


class Scope(NamedTuple):
    """A scope is what a model covers: a whole shop or a part cut out of one, up to a horizon."""

    shop: ShopArrays
    breaks: Sequence[GridBreaks]
    """These are the breaks of each timetable."""
    job_order: Sequence[int]
    """In this order, a job that may be left out comes before those that must follow it."""
    horizon: int
    restrictions: Restrictions


@dataclass
class Option:
    """An option is one of an operation's modes in the model."""

    mode: int
    machine: int
    duration: int
    cost: int
    chosen: Literal
    own_literal: bool
    """It is False for an operation's only option, which is chosen whenever the job is present."""
    interval: cp_model.IntervalVar | None = None
    """It runs from the task's start to its end, and is None when the option takes no time."""


@dataclass
class Task:
    """A task is one operation's variables in the model."""

    op: int
    job: int
    start: cp_model.IntVar
    end: Expression
    leaves: Expression
    """Its machine is free again at this time. Unless the operation blocks, this is the very object that `end` is."""
    options: list[Option] = field(default_factory=list)
    interval: cp_model.IntervalVar | None = None
    """It holds on whichever machine is chosen, and is None when the task may take no time."""


@dataclass
class JobSpan:
    """A job span says whether a job is in the plan, and when its work starts and ends."""

    present: Literal
    start: Expression
    """This is the start of the operations that are left to plan."""
    end: Expression
    firsts: Sequence[tuple[Task, Literal]] = ()
    """Where waits make it matter, these tasks may come first, each if its literal holds."""


class Variables:
    """Variables hold the model's tasks and job spans. Making them adds the rules within and between jobs."""

    def __init__(self, cp: cp_model.CpModel, scope: Scope, checkpoint: Callable[[], None]) -> None:
        self.cp = cp
        self.shop = scope.shop
        self.horizon = scope.horizon
        self.restrictions = scope.restrictions
        self.always = cp.new_constant(1)
        self.breaks = scope.breaks
        until = scope.restrictions.changeovers_until
        self.lengths = cache(
            lambda timetable, work, pausable: starts_by_length(self.breaks[timetable], work, pausable, until)
        )
        """For work on a timetable, it gives the starts that lead to each length of time from start to end."""

        self._present = self._add_presence(scope.job_order)
        self.tasks: list[Task] = []
        self.jobs: list[JobSpan] = []
        for index in range(len(self.shop.jobs)):
            checkpoint()
            self.jobs.append(self._add_job(index))

        for job, span in zip(self.shop.jobs, self.jobs, strict=True):
            for earlier in self.shop.after[job["first_after"] : job["end_after"]]:
                self._follow_job(self.jobs[earlier], span)
        for before, after in scope.restrictions.precedences:
            cp.add(self.tasks[after].start >= self.tasks[before].end)

    def new_time(self) -> cp_model.IntVar:
        return self.cp.new_int_var(0, self.horizon, "")

    def new_interval(self, start: Expression, end: Expression, least: int, when: Literal) -> cp_model.IntervalVar:
        """An interval that takes at least `least` steps, and is there only if `when` holds."""
        size = self.cp.new_int_var(least, max(self.horizon, least), "")
        return self.cp.new_optional_interval_var(start, size, end, when, "")

    def require(self, relation: Any, *when: Literal) -> None:
        """The relation must hold if all the literals do."""
        constraint = self.cp.add(relation)
        if conditions := [literal for literal in when if literal is not self.always]:
            constraint.only_enforce_if(conditions)

    def _add_presence(self, job_order: Sequence[int]) -> list[Literal]:
        """A job needs all those that it must follow. If they are there, it is too, unless it may be rejected."""
        present = [self.always] * len(job_order)
        for index in job_order:
            job = self.shop.jobs[index]
            earlier = [present[other] for other in self.shop.after[job["first_after"] : job["end_after"]]]
            optional = [literal for literal in earlier if literal is not self.always]
            if optional or job["rejectable"]:
                present[index] = self.cp.new_bool_var("")
                self.cp.add_bool_and(optional).only_enforce_if(present[index])
                if not job["rejectable"]:
                    self.cp.add_bool_or([present[index], *(~literal for literal in optional)])
        return present

    def _follow_job(self, earlier: JobSpan, span: JobSpan) -> None:
        self.require(span.start >= earlier.end, span.present)
        for task, is_first in span.firsts:
            if min_wait := int(self.shop.ops[task.op]["min_wait"]):
                self.require(task.start >= earlier.end + min_wait, is_first)

    def _add_job(self, index: int) -> JobSpan:
        job = self.shop.jobs[index]
        present = self._present[index]
        tasks = [self._add_task(op, index, present) for op in range(job["first_op"], job["end_op"])]
        self.tasks += tasks

        if not tasks:
            span = JobSpan(present, self.shop.now, int(job["ended"]))
        elif job["any_order"]:
            span = self._add_any_order(tasks, present)
        else:
            span = self._add_fixed_order(tasks, present)

        if tasks:
            self.require(span.start >= int(job["release"]), present)
        self.require(span.end <= min(int(job["deadline"]), self.horizon), present)
        return span

    def _add_task(self, op: int, job: int, present: Literal) -> Task:
        cp = self.cp
        operation = self.shop.ops[op]
        modes = self.shop.modes[operation["first_mode"] : operation["end_mode"]].tolist()
        durations = sorted({duration for _, duration, _, _ in modes})
        may_pause = bool(operation["pausable"]) and any(self.breaks[timetable] for _, _, timetable, _ in modes)

        restriction = self.restrictions.ops[op]
        earliest = restriction.earliest_start
        latest = restriction.latest_end
        start = cp.new_int_var(earliest, max(latest - durations[0], earliest), "")
        if earliest + durations[0] > latest:
            cp.add_bool_or([~present])
        size: Expression = durations[0]
        end: Expression = start + durations[0]
        if may_pause or len(durations) > 1:
            size = self._new_size(durations, may_pause=may_pause)
            end = cp.new_int_var(earliest, latest, "")
        interval = cp.new_optional_interval_var(start, size, end, present, "")
        task = Task(op, job, start, end, leaves=end, interval=interval if durations[0] else None)

        has_choice = len(modes) > 1
        for mode, (machine, duration, timetable, cost) in enumerate(modes, int(operation["first_mode"])):
            chosen = cp.new_bool_var("") if has_choice else present
            option = Option(mode, machine, duration, int(cost), chosen, own_literal=has_choice)
            self._add_option(task, option, size, timetable, pausable=bool(operation["pausable"]))
        if has_choice:
            cp.add_exactly_one([~present, *(option.chosen for option in task.options)])

        if operation["pin"] != NEVER:
            cp.add(start == int(operation["pin"]))
        return task

    def _new_size(self, durations: list[int], *, may_pause: bool) -> cp_model.IntVar:
        """The time from a task's start to its end: one of its sorted durations or, with pauses, anything longer."""
        sizes = cp_model.Domain.from_values(durations)
        if may_pause and durations[0] <= self.horizon:
            sizes = sizes.union_with(cp_model.Domain(durations[0], self.horizon))
        return self.cp.new_int_var_from_domain(sizes, "")

    def _add_option(self, task: Task, option: Option, size: Expression, timetable: int, *, pausable: bool) -> None:
        """Ties the task's times to the option's duration and breaks, and gives the option its interval."""
        task.options.append(option)
        duration = option.duration
        meets_breaks = bool(duration and self.breaks[timetable])
        pauses = meets_breaks and pausable
        if meets_breaks:
            add_work(self.cp, task.start, task.end, self.lengths(timetable, duration, pausable), [option.chosen])
        if not pauses and not isinstance(size, int):
            self.require(size == duration, option.chosen)

        if not duration:
            return
        if not option.own_literal:
            option.interval = task.interval
        elif pauses:
            option.interval = self.new_interval(task.start, task.end, duration, option.chosen)
        else:
            option.interval = self.cp.new_optional_fixed_size_interval_var(task.start, duration, option.chosen, "")

    def _add_fixed_order(self, tasks: list[Task], present: Literal) -> JobSpan:
        self._follow_started_work(tasks[0], present)
        for before, task in pairwise(tasks):
            self._follow(before, task, present)
            if self.shop.ops[before.op]["blocking"]:
                before.leaves = task.start
        return JobSpan(present, tasks[0].start, tasks[-1].end, [(tasks[0], present)])

    def _follow(self, before: Task, task: Task, when: Literal) -> None:
        """If `when` holds, the task comes next after `before` in their job, within its waits."""
        operation = self.shop.ops[task.op]
        self.require(task.start >= before.end + int(operation["min_wait"]), when)
        if operation["max_wait"] != NEVER:
            self.require(task.start <= before.end + int(operation["max_wait"]), when)

    def _follow_started_work(self, task: Task, when: Literal) -> None:
        """If `when` holds, the task comes next after its job's started operations, within its waits."""
        job = self.shop.jobs[task.job]
        operation = self.shop.ops[task.op]
        if job["started"]:
            self.require(task.start >= int(job["ended"] + operation["min_wait"]), when)
            if operation["max_wait"] != NEVER and not operation["wait_lapsed"]:
                self.require(task.start <= int(job["ended_rounded_down"] + operation["max_wait"]), when)

    def _add_any_order(self, tasks: list[Task], present: Literal) -> JobSpan:
        cp = self.cp
        span = JobSpan(present, start=self.new_time(), end=self.new_time())
        cp.add_min_equality(span.start, [task.start for task in tasks])
        ends = [task.end for task in tasks]
        if present is self.always:
            cp.add_max_equality(span.end, ends)
        else:
            # The tasks of a job that is left out may end past the horizon.
            latest = cp.new_int_var(0, 2 * self.shop.horizon + self.horizon, "")
            cp.add_max_equality(latest, ends)
            self.require(span.end == latest, present)

        cp.add_no_overlap([interval for task in tasks for interval in working_intervals(task)])
        operations = self.shop.ops[tasks[0].op : tasks[-1].op + 1]
        if operations["min_wait"].any() or operations["blocking"].any() or (operations["max_wait"] != NEVER).any():
            span.firsts = self._add_route_circuit(tasks, present)
        return span

    def _add_route_circuit(self, tasks: list[Task], present: Literal) -> list[tuple[Task, Literal]]:
        """Waits and blocking need to know which operation comes next. Node 0 is the job's start and end.

        Returns each task with the literal that makes it the first.
        """
        cp = self.cp
        nodes = dict(enumerate(tasks, 1))
        arcs = []
        if present is not self.always:
            arcs = [(node, node, ~present) for node in (0, *nodes)]

        firsts = [(task, cp.new_bool_var("")) for task in tasks]
        for node, (task, is_first) in enumerate(firsts, 1):
            is_last = cp.new_bool_var("")
            arcs += [(0, node, is_first), (node, 0, is_last)]
            self._follow_started_work(task, is_first)
            if self.shop.ops[task.op]["blocking"]:
                task.leaves = self.new_time()
                self.require(task.leaves == task.end, is_last)

        for (before_node, before), (node, task) in permutations(nodes.items(), 2):
            is_next = cp.new_bool_var("")
            arcs.append((before_node, node, is_next))
            self._follow(before, task, is_next)
            if before.leaves is not before.end:
                self.require(before.leaves == task.start, is_next)
        cp.add_circuit(arcs)
        return firsts


def working_intervals(task: Task) -> list[cp_model.IntervalVar]:
    """The intervals in which a task works: its own, or else those of its options that take time."""
    if task.interval:
        return [task.interval]
    return [option.interval for option in task.options if option.interval]
