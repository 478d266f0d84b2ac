"""The shop's metrics as expressions."""

from collections.abc import Sequence
from fractions import Fraction

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.shop.grids import Grids
from shopwright_server.problems.shop.model.machines import Change
from shopwright_server.problems.shop.model.variables import Expression, Literal, Variables

_Part = tuple[int, Expression, int]
"""A factor, an expression, and the largest size that the expression can have."""


class Measures:
    def __init__(self, variables: Variables, changes: list[Change], grids: Grids) -> None:
        self._variables = variables
        self._changes = changes
        self._shop = variables.shop
        self._time = grids.time.step
        self._weight, self._cost = (grid.step if grid else Fraction(1) for grid in (grids.weight, grids.cost))

    def of(self, metric: Metric) -> Measure:
        variables = self._variables
        shop = self._shop
        horizon = self._variables.horizon
        jobs = list(zip(shop.jobs, variables.jobs, strict=True))
        dated = [(job, span) for job, span in jobs if job["has_due"]]
        reach = horizon - min(0, int(shop.jobs["began"].min()), *(int(job["due"]) for job, _ in dated))
        reach = max([reach, *(int(job["due_up"]) + reach for job, _ in dated if metric == Metric.TOTAL_EARLINESS)])

        def excess(expression: Expression, present: Literal) -> Expression:
            if isinstance(expression, int):
                return max(expression, 0)
            return self._at_least([(expression, present)], reach)

        def weighted(amounts: Sequence[tuple[float, Expression]], unit: Fraction, size: int) -> Measure:
            return _sum([(int(weight), amount, size) for weight, amount in amounts if weight], unit)

        by_time = self._weight * self._time
        match metric:
            case Metric.MAKESPAN:
                return Measure(
                    self._at_least([(span.end, span.present) for _, span in jobs], horizon), self._time, horizon
                )
            case Metric.MAX_TARDINESS:
                lateness = [(span.end - int(job["due"]), span.present) for job, span in dated]
                return Measure(self._at_least(lateness, reach), self._time, reach)
            case Metric.TOTAL_TARDINESS | Metric.TOTAL_EARLINESS | Metric.TARDY_JOBS | Metric.EARLY_JOBS:
                late = metric in (Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS)
                misses = [
                    (job["weight"], span.end - int(job["due"]) if late else int(job["due_up"]) - span.end, span.present)
                    for job, span in dated
                ]
                if metric in (Metric.TARDY_JOBS, Metric.EARLY_JOBS):
                    counts = [(weight, self._unless(miss <= 0, present)) for weight, miss, present in misses]
                    return weighted(counts, self._weight, 1)
                return weighted([(weight, excess(miss, present)) for weight, miss, present in misses], by_time, reach)
            case Metric.TOTAL_COMPLETION_TIME | Metric.TOTAL_FLOW_TIME:
                amounts = []
                for job, span in jobs:
                    began = (
                        0
                        if metric == Metric.TOTAL_COMPLETION_TIME
                        else int(job["began"])
                        if job["started"]
                        else span.start
                    )
                    sure = span.present is variables.always
                    amounts.append(
                        (job["weight"], span.end - began if sure else excess(span.end - began, span.present))
                    )
                return weighted(amounts, by_time, reach)
            case Metric.TOTAL_SETUP_TIME:
                return _sum(
                    [(int(shop.changeovers.duration[each.entry]), each.arc, 1) for each in self._changes], self._time
                )
            case Metric.TOTAL_COST:
                return self._total_cost()
        return self._start_deviation()

    def _total_cost(self) -> Measure:
        shop = self._shop
        variables = self._variables
        parts: list[_Part] = [(int(shop.past_cost), 1, 1)]
        parts += [(option.cost, option.chosen, 1) for task in variables.tasks for option in task.options]
        parts += [
            (int(job["rejection_cost"]), 1 - span.present, 1)
            for job, span in zip(shop.jobs, variables.jobs, strict=True)
        ]
        for each in self._changes:
            running = shop.machines[each.machine]["cost_rate"] * shop.changeovers.duration[each.entry]
            parts.append((int(shop.changeovers.cost[each.entry] + running), each.arc, 1))
        return _sum(parts, self._cost)

    def _start_deviation(self) -> Measure:
        parts: list[_Part] = [(int(self._shop.past_deviation), 1, 1)]
        for task, operation in zip(self._variables.tasks, self._shop.ops, strict=True):
            if operation["has_previous"]:
                before = int(operation["previous_start"])
                present = self._variables.jobs[task.job].present
                most = self._variables.horizon + abs(before)
                parts.append(
                    (1, self._at_least([(task.start - before, present), (before - task.start, present)], most), most)
                )
        return _sum(parts, self._time)

    def _at_least(self, floors: list[tuple[Expression, Literal]], most: int) -> cp_model.IntVar:
        variable = self._variables.cp.new_int_var(0, most, "")
        for floor, when in floors:
            self._variables.require(variable >= floor, when)
        return variable

    def _unless(self, relation: object, present: Literal) -> cp_model.IntVar:
        counted = self._variables.cp.new_bool_var("")
        self._variables.require(relation, ~counted, present)
        return counted


def _sum(parts: list[_Part], unit: Fraction) -> Measure:
    most = sum(factor * size for factor, _, size in parts)
    expression = cp_model.LinearExpr.sum([factor * amount for factor, amount, _ in parts if factor])
    return Measure(expression, unit, most, -most)
