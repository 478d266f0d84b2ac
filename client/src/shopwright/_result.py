"""What a solve gives back."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from shopwright import v1
from shopwright._rows import DISPATCH, PlanRows, metric_name, metric_values, objective_bounds
from shopwright._summary import other_warnings, summarise
from shopwright._text import plain, suggestion
from shopwright.errors import ShopwrightError

_MAXIMISED = ("income", "utilization")


class Result:
    """A Result is a response together with its request.

    Whatever a `SolveResponse` has reads here as it does on the message.
    """

    def __init__(self, request: v1.SolveRequest, response: v1.SolveResponse) -> None:
        self.request = request
        self.response = response

    @property
    def status(self) -> v1.SolveStatus:
        return self.response.status

    @property
    def stop_reason(self) -> v1.StopReason:
        return self.response.stop_reason

    @property
    def solutions(self) -> Sequence[v1.Solution]:
        return self.response.solutions

    @property
    def objectives(self) -> Sequence[v1.ObjectiveResult]:
        return self.response.objectives

    @property
    def conflict(self) -> v1.Conflict:
        return self.response.conflict

    @property
    def warnings(self) -> Sequence[v1.Finding]:
        return self.response.warnings

    @property
    def statistics(self) -> v1.Statistics:
        return self.response.statistics

    @property
    def name(self) -> str:
        return self.response.name

    @property
    def feasible(self) -> bool:
        """This is true when there is a plan."""
        return bool(self.solutions)

    @property
    def optimal(self) -> bool:
        return self.status == v1.SOLVE_STATUS_OPTIMAL

    @property
    def metrics(self) -> dict[str, float]:
        """These are the metrics of the plan, or of the first plan of a front."""
        return metric_values(self._solution(1).metrics)

    @property
    def front(self) -> list[dict[str, float]]:
        """This lists the number and the metrics of each plan."""
        return [{"plan": number, **metric_values(plan.metrics)} for number, plan in enumerate(self.solutions, 1)]

    def rows(self, table: str = DISPATCH, *, plan_number: int = 1) -> list[dict[str, Any]]:
        """Returns rows for `pandas.DataFrame`: the dispatch list, or a list of the plan such as "jobs" or "stock"."""
        plan = PlanRows(self.request, self._solution(plan_number))
        if table not in plan.names:
            raise ValueError(f"a plan for this problem has no table {table!r}; {suggestion(table, plan.names)}")
        return plan.rows(table)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the form that the name's extension asks for: .json, .csv, .xlsx, .html or .svg."""
        from shopwright._files.saving import save_result

        save_result(Path(path), self.request, self.response)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "response":
            raise AttributeError(name)
        return getattr(self.response, name)

    def __eq__(self, other: object) -> bool:
        other_response = other.response if isinstance(other, Result) else other
        return self.response == other_response

    def __str__(self) -> str:
        from shopwright._reports import render_text

        others = other_warnings(self.response)
        warnings = "".join(plain(f"warning: {warning.field}: {warning.message}") + "\n" for warning in others)
        chart = render_text(self.request, self.response)
        return warnings + summarise(self.request, self.response, chart)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        """A notebook shows the report."""
        from shopwright._reports import render_frame

        return render_frame(self.request, self.response)

    def _solution(self, number: int) -> v1.Solution:
        if not self.solutions:
            raise ShopwrightError(f"there is no plan. {summarise(self.request, self.response)}")
        if not 1 <= number <= len(self.solutions):
            raise ValueError(f"plan_number is {number}; give 1 to {len(self.solutions)}")
        return self.solutions[number - 1]


@dataclass(frozen=True)
class Update:
    """An Update tells where a running solve stands."""

    elapsed: timedelta
    phase: str
    values: dict[str, float]
    """The objectives' values in the best plan so far."""
    bounds: dict[str, float]
    result: Result
    """The best plan so far, if any; in the last update, the answer."""
    done: bool


class Tracker:
    """A Tracker follows the events of a solve, and always has the answer that stopping now would give."""

    def __init__(self, request: v1.SolveRequest) -> None:
        self._request = request
        self._progress = v1.Progress()
        self._plans = list[v1.Solution]()
        self._answer: v1.SolveResponse | None = None

    def take(self, event: v1.StreamSolveResponse) -> Update:
        if event.HasField("progress"):
            self._progress = event.progress
        elif event.HasField("solution"):
            self._plans = self._plans_with(event.solution)
        else:
            self._answer = event.response

        result = Result(self._request, self.response())
        names = [metric_name(objective.metric) for objective in result.objectives]
        values = {name: result.metrics[name] for name in names} if result.feasible else {}
        bounds = objective_bounds(result.response)
        elapsed = result.statistics.elapsed.ToTimedelta()
        return Update(elapsed, self._progress.phase, values, bounds, result, done=self._answer is not None)

    def response(self) -> v1.SolveResponse:
        if self._answer is not None:
            return self._answer
        bounds = metric_values(self._progress.bounds)
        objectives = [
            v1.ObjectiveResult(metric=_enum_name(name), bound=bounds.get(name)) for name in self._objective_names()
        ]
        return v1.SolveResponse(
            name=self._request.name,
            status=v1.SOLVE_STATUS_FEASIBLE if self._plans else v1.SOLVE_STATUS_NO_SOLUTION_FOUND,
            stop_reason=v1.STOP_REASON_STOPPED,
            solutions=self._plans,
            objectives=objectives,
            statistics=v1.Statistics(elapsed=self._progress.elapsed),
        )

    def _objective_names(self) -> list[str]:
        """Where the request names no objectives, the progress shows which ones the server took."""
        if self._request.objectives:
            return [metric_name(objective.metric) for objective in self._request.objectives]
        return list(metric_values(self._progress.values))

    def _plans_with(self, new: v1.Solution) -> list[v1.Solution]:
        """A new plan replaces the incumbent. On a Pareto front it replaces only the plans that it dominates."""
        if self._request.method != v1.METHOD_PARETO:
            return [new]
        names = self._objective_names()

        def values(plan: v1.Solution) -> list[float]:
            return [getattr(plan.metrics, name) for name in names]

        def beats_new_somewhere(plan: v1.Solution) -> bool:
            for name, value, new_value in zip(names, values(plan), values(new), strict=True):
                is_better = value > new_value if name in _MAXIMISED else value < new_value
                if is_better:
                    return True
            return False

        kept = [plan for plan in self._plans if beats_new_somewhere(plan)]
        return sorted([*kept, new], key=values)


def _enum_name(name: str) -> str:
    return f"METRIC_{name.upper()}"
