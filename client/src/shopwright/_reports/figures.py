"""A plan's key figures, with their units and what is known about them."""

from collections.abc import Sequence
from typing import NamedTuple

from shopwright import v1
from shopwright._summary import metric_rows
from shopwright._text import number
from shopwright._timeline import Timeline

_TIMES = ("makespan", "tardiness", "earliness", "time", "deviation")


class Figure(NamedTuple):
    name: str
    value: str
    unit: str
    note: str
    """Set for an objective: proven, or its bound and gap."""


def title_of(request: v1.SolveRequest, response: v1.SolveResponse) -> str:
    kind = request.WhichOneof("problem") or "shop"
    return response.name or request.name or f"{kind.replace('_', ' ').capitalize()} plan"


def rounded(value: float) -> str:
    return number(round(value, 2) if abs(value) >= 10 else value)


def figures_of(request: v1.SolveRequest, response: v1.SolveResponse, solution: v1.Solution) -> list[Figure]:
    objectives: Sequence[v1.ObjectiveResult] = response.objectives
    if len(response.solutions) > 1:  # A front's bounds and proofs are about its ends, not about each plan.
        objectives = [v1.ObjectiveResult(metric=each.metric) for each in objectives]
    rows = metric_rows(request, solution.metrics, objectives)
    if solution.HasField("satisfaction"):
        rows.append(("satisfaction", solution.satisfaction, ""))
    if solution.HasField("trade_off"):
        rows.append(("trade-off from the plan before", solution.trade_off, ""))
    kind = request.WhichOneof("problem") or "shop"
    unit = "periods" if kind == "master_schedule" else Timeline.of(getattr(request, kind)).unit or ""
    figures = []
    for name, value, note in rows:
        is_time = name.removesuffix(" (weighted)").endswith(_TIMES)
        figures.append(Figure(name, rounded(value), (unit[:-1] if value == 1 else unit) if is_time else "", note))
    return figures
