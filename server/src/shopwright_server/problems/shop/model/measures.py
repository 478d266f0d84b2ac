"""The shop's metrics as expressions."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.shop.grids import Grids
from shopwright_server.problems.shop.model.changeovers import Change
from shopwright_server.problems.shop.model.variables import Expression, Literal, Variables


class _Part(NamedTuple):
    """A part is one term of a sum: a factor times an expression, whose size is at most `most`."""

    factor: int
    expression: Expression
    most: int


class _Miss(NamedTuple):
    """A miss says by how many steps a job is late, or early. It is negative if the job is not."""

    weight: int
    steps: Expression
    present: Literal


class Measures:
    """Measures add a metric's variables to the model when a goal asks for that metric."""

    def __init__(self, variables: Variables, changes: list[Change], grids: Grids) -> None:
        self._variables = variables
        self._changes = changes
        self._shop = variables.shop
        self._jobs = list(zip(variables.shop.jobs, variables.jobs, strict=True))
        self._jobs_with_due = [(job, span) for job, span in self._jobs if job["has_due"]]
        self._time_step = grids.time.step
        self._weight_step = grids.weight.step if grids.weight else Fraction(1)
        self._cost_step = grids.cost.step if grids.cost else Fraction(1)

    def of(self, metric: Metric) -> Measure:
        match metric:
            case Metric.MAKESPAN:
                return self._makespan()
            case Metric.MAX_TARDINESS:
                return self._max_tardiness()
            case Metric.TOTAL_TARDINESS:
                return self._total_miss(self._lateness(), self._longest_time())
            case Metric.TOTAL_EARLINESS:
                return self._total_miss(self._earliness(), self._longest_earliness())
            case Metric.TARDY_JOBS:
                return self._jobs_that_miss(self._lateness())
            case Metric.EARLY_JOBS:
                return self._jobs_that_miss(self._earliness())
            case Metric.TOTAL_COMPLETION_TIME:
                return self._total_time_since([0] * len(self._jobs))
            case Metric.TOTAL_FLOW_TIME:
                starts = [int(job["began"]) if job["started"] else span.start for job, span in self._jobs]
                return self._total_time_since(starts)
            case Metric.TOTAL_SETUP_TIME:
                return self._total_setup_time()
            case Metric.TOTAL_COST:
                return self._total_cost()
        return self._start_deviation()

    def _longest_time(self) -> int:
        """No job's tardiness, completion time or flow time passes this. Starts and due dates may lie before 0."""
        dues = [int(job["due"]) for job, _ in self._jobs_with_due]
        earliest = min(0, int(self._shop.jobs["began"].min()), *dues)
        return self._variables.horizon - earliest

    def _longest_earliness(self) -> int:
        latest_due = max([0, *(int(job["early_before"]) for job, _ in self._jobs_with_due)])
        return self._longest_time() + latest_due

    def _lateness(self) -> list[_Miss]:
        return [
            _Miss(int(job["weight"]), span.end - int(job["due"]), span.present) for job, span in self._jobs_with_due
        ]

    def _earliness(self) -> list[_Miss]:
        return [
            _Miss(int(job["weight"]), int(job["early_before"]) - span.end, span.present)
            for job, span in self._jobs_with_due
        ]

    def _makespan(self) -> Measure:
        horizon = self._variables.horizon
        ends = [(span.end, span.present) for span in self._variables.jobs]
        makespan = self._at_least(ends, horizon)
        if len(self._shop.modes) > len(self._shop.ops):
            self._add_machine_loads(makespan)
        return Measure(makespan, self._time_step, horizon)

    def _add_machine_loads(self, makespan: cp_model.IntVar) -> None:
        """The machines imply this, but it bounds the makespan as soon as machines are chosen, before any times are."""
        loads: dict[int, list[Expression]] = defaultdict(list)
        for task in self._variables.tasks:
            for option in task.options:
                loads[option.machine].append(option.duration * option.chosen)
        for change in self._changes:
            loads[change.machine].append(int(self._shop.changeovers.duration[change.entry]) * change.arc)
        for load in loads.values():
            self._variables.require(cp_model.LinearExpr.sum(load) <= makespan)

    def _max_tardiness(self) -> Measure:
        most = self._longest_time()
        lateness = [(miss.steps, miss.present) for miss in self._lateness()]
        return Measure(self._at_least(lateness, most), self._time_step, most)

    def _total_miss(self, misses: list[_Miss], most: int) -> Measure:
        parts = [_Part(miss.weight, self._positive_part(miss.steps, miss.present, most), most) for miss in misses]
        return _sum(parts, self._weight_step * self._time_step)

    def _jobs_that_miss(self, misses: list[_Miss]) -> Measure:
        parts = []
        for miss in misses:
            is_counted = self._variables.cp.new_bool_var("")
            self._variables.require(miss.steps <= 0, ~is_counted, miss.present)
            parts.append(_Part(miss.weight, is_counted, most=1))
        return _sum(parts, self._weight_step)

    def _total_time_since(self, starts: list[Expression]) -> Measure:
        """The weighted sum of the times from these starts to the jobs' ends."""
        most = self._longest_time()
        parts = []
        for (job, span), start in zip(self._jobs, starts, strict=True):
            time = span.end - start
            if span.present is not self._variables.always:
                time = self._positive_part(time, span.present, most)
            parts.append(_Part(int(job["weight"]), time, most))
        return _sum(parts, self._weight_step * self._time_step)

    def _total_setup_time(self) -> Measure:
        durations = self._shop.changeovers.duration
        parts = [_Part(int(durations[change.entry]), change.arc, most=1) for change in self._changes]
        return _sum(parts, self._time_step)

    def _total_cost(self) -> Measure:
        shop = self._shop
        parts = [_Part(int(shop.past_cost), 1, most=1)]
        parts += [
            _Part(option.cost, option.chosen, most=1) for task in self._variables.tasks for option in task.options
        ]
        parts += [_Part(int(job["rejection_cost"]), 1 - span.present, most=1) for job, span in self._jobs]
        for change in self._changes:
            running_cost = shop.machines[change.machine]["cost_rate"] * shop.changeovers.duration[change.entry]
            cost = int(shop.changeovers.cost[change.entry] + running_cost)
            parts.append(_Part(cost, change.arc, most=1))
        return _sum(parts, self._cost_step)

    def _start_deviation(self) -> Measure:
        parts = [_Part(int(self._shop.past_deviation), 1, most=1)]
        for task, operation in zip(self._variables.tasks, self._shop.ops, strict=True):
            if operation["has_previous"]:
                previous = int(operation["previous_start"])
                present = self._variables.jobs[task.job].present
                most = self._variables.horizon + abs(previous)
                deviation = self._at_least([(task.start - previous, present), (previous - task.start, present)], most)
                parts.append(_Part(1, deviation, most))
        return _sum(parts, self._time_step)

    def _positive_part(self, expression: Expression, present: Literal, most: int) -> Expression:
        """At least 0, and at least the expression if the job is present."""
        if isinstance(expression, int):
            return max(expression, 0)
        return self._at_least([(expression, present)], most)

    def _at_least(self, lower_bounds: list[tuple[Expression, Literal]], most: int) -> cp_model.IntVar:
        """A variable from 0 to `most` that is at least each expression whose literal holds."""
        variable = self._variables.cp.new_int_var(0, most, "")
        for bound, when in lower_bounds:
            self._variables.require(variable >= bound, when)
        return variable


def _sum(parts: list[_Part], unit: Fraction) -> Measure:
    most = sum(part.factor * part.most for part in parts)
    expression = cp_model.LinearExpr.sum([part.factor * part.expression for part in parts if part.factor])
    return Measure(expression, unit, high=most, low=-most)
