"""A plan's key figures, with their units and what is known about them."""

from collections.abc import Sequence
from typing import NamedTuple

from shopwright import v1
from shopwright._summary import metric_rows
from shopwright._text import number
from shopwright._timeline import Timeline

_TIME_ENDINGS = ("makespan", "tardiness", "earliness", "time", "deviation")
"""A metric whose name ends in one of these words is a length of time."""
_TWO_DECIMALS_FROM = 10
"""A figure of at least this size is rounded to two decimals, which leave it four significant digits."""


class Figure(NamedTuple):
    """A figure is one of a plan's metrics, as a report shows it."""

    name: str
    value: str
    unit: str
    note: str
    """Only an objective has a note. It says "proven", gives the bound and the gap, or just says "objective"."""


def title_of(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    kind = request.WhichOneof("problem") or "shop"
    return response.name or request.name or f"{kind.replace('_', ' ').capitalize()} plan"


def rounded(value: float) -> str:
    return number(round(value, 2) if abs(value) >= _TWO_DECIMALS_FROM else value)


def figures_of(request: v1.SolveRequest, response: v1.SolveResponse, solution: v1.Solution) -> list[Figure]:
    objectives: Sequence[v1.ObjectiveResult] = response.objectives
    if len(response.solutions) > 1:  # A front's bounds and proofs are about its ends, not about each plan.
        objectives = [v1.ObjectiveResult(metric=objective.metric) for objective in objectives]
    rows = metric_rows(request, solution.metrics, objectives)
    if solution.HasField("satisfaction"):
        rows.append(("satisfaction", solution.satisfaction, ""))
    if solution.HasField("trade_off"):
        rows.append(("trade-off from the plan before", solution.trade_off, ""))

    time_unit = _time_unit(request)
    return [Figure(name, rounded(value), _unit_of(name, value, time_unit), note) for name, value, note in rows]


def _time_unit(request: v1.SolveRequest) -> str:
    """The unit is in the plural, or empty where the problem has none."""
    kind = request.WhichOneof("problem") or "shop"
    if kind == "master_schedule":
        return "periods"
    return Timeline.of(getattr(request, kind)).unit or ""


def _unit_of(name: str, value: float, time_unit: str) -> str:
    is_time = name.removesuffix(" (weighted)").endswith(_TIME_ENDINGS)
    if not is_time:
        return ""
    return time_unit.removesuffix("s") if value == 1 else time_unit
