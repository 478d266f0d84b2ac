"""Writes responses. Every plan goes through the problem's checker on its way in."""

import math
import time
from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from shopwright import v1
from shopwright._server_api.garbage import collector_paused
from shopwright_server.engine.budget import Meter
from shopwright_server.engine.checked import PlanRejectedError
from shopwright_server.engine.goal import Candidate
from shopwright_server.methods.method import MethodResult, SelectedPlan
from shopwright_server.solving.parsing import ParsedRequest

_MOST_BYTES = 64 * 2**20  # A front is thinned to about this size, so that its response stays easy to send and to hold.
_QUICKEST_CHECK = 1e-6  # This keeps a check that the clock could not time from being divided by.


class ResponseWriter:
    """A response writer checks each plan once, however many responses of the solve carry it."""

    def __init__(self, name: str, parsed: ParsedRequest, meter: Meter, workers: int, began: float) -> None:
        self._name = name
        self._parsed = parsed
        self._meter = meter
        self._workers = workers
        self._began = began
        self._checked: dict[Candidate[Any], v1.Solution] = {}
        self._first_plan_after: timedelta | None = None
        self._quickest = math.inf
        self._bytes_per_plan = 0

    @property
    def elapsed(self) -> timedelta:
        return timedelta(seconds=time.monotonic() - self._began)

    @property
    def seconds_per_plan(self) -> float:
        """The quickest check counts, since the first also indexes the request, and others vie with the search."""
        return self._quickest if self._quickest < math.inf else 0.0

    def is_new(self, selected_plan: SelectedPlan[Any]) -> bool:
        return selected_plan.candidate not in self._checked

    def max_plans(self, sample: SelectedPlan[Any], seconds: float) -> int:
        """How many plans like this one can be written and checked in so long, and fit one response."""
        if self._quickest == math.inf:
            self._check(sample.candidate)
        return int(min(seconds / max(self.seconds_per_plan, _QUICKEST_CHECK), _MOST_BYTES / self._bytes_per_plan))

    def response(self, method_result: MethodResult[Any], stop_reason: v1.StopReason) -> v1.SolveResponse:
        candidates = [selected_plan.candidate for selected_plan in method_result.selected_plans]
        self._checked = {candidate: self._check(candidate) for candidate in candidates}
        if method_result.selected_plans:
            status = v1.SOLVE_STATUS_OPTIMAL if method_result.optimal else v1.SOLVE_STATUS_FEASIBLE
            self._first_plan_after = self._first_plan_after or self.elapsed
        else:
            status = v1.SOLVE_STATUS_NO_SOLUTION_FOUND
        response = v1.SolveResponse(
            name=self._name,
            status=status,
            stop_reason=stop_reason,
            objectives=method_result.objectives,
            warnings=[*self._parsed.warnings, *method_result.warnings],
            statistics=self._statistics(),
        )
        for selected_plan in method_result.selected_plans:
            solution = response.solutions.add()
            solution.CopyFrom(self._checked[selected_plan.candidate])
            remarks = v1.Solution(
                satisfaction=selected_plan.satisfaction,
                trade_off=selected_plan.trade_off,
                connected=selected_plan.connected,
            )
            solution.MergeFrom(remarks)
        response.warnings.extend(self._plan_warnings(response.solutions))
        return response

    def _plan_warnings(self, solutions: Sequence[v1.Solution]) -> list[v1.Finding]:
        """Of several plans, the first that has warnings stands for all."""
        for number, solution in enumerate(solutions, 1):
            if found := self._parsed.problem.plan_warnings(solution):
                which = f"in plan {number}, " if len(solutions) > 1 else ""
                return [v1.Finding(field=each.field, message=which + each.message) for each in found]
        return []

    def infeasible(self, conflict: v1.Conflict) -> v1.SolveResponse:
        results = self._parsed.preferences.empty_results()
        response = self.response(MethodResult([], results), v1.STOP_REASON_COMPLETED)
        response.status = v1.SOLVE_STATUS_INFEASIBLE
        response.conflict.CopyFrom(conflict)
        return response

    @collector_paused()
    def _check(self, candidate: Candidate[Any]) -> v1.Solution:
        if candidate in self._checked:
            return self._checked[candidate]
        began = time.monotonic()
        if isinstance(candidate.plan, v1.Solution):
            # A checked session has written and checked it, so it tells nothing of how long that takes.
            self._bytes_per_plan = self._bytes_per_plan or candidate.plan.ByteSize() + 1
            return candidate.plan
        solution = self._parsed.problem.write(candidate.plan)
        verdict = self._parsed.problem.check(solution)
        if verdict.violations:
            raise PlanRejectedError(verdict.violations)
        solution.metrics.CopyFrom(verdict.metrics)
        self._quickest = min(self._quickest, time.monotonic() - began)
        self._bytes_per_plan = self._bytes_per_plan or solution.ByteSize() + 1
        return solution

    def _statistics(self) -> v1.Statistics:
        grids = self._parsed.problem.grids
        return v1.Statistics(
            elapsed=self.elapsed,
            workers=self._workers,
            work=self._meter.work,
            grids=[v1.Grid(name=grid.name, step=float(grid.step), exact=grid.exact) for grid in grids],
            first_plan_after=self._first_plan_after,
            searches=[
                v1.SearchStatistics(name=name, **asdict(totals))
                for name, totals in self._meter.searches.totals().items()
            ],
        )
