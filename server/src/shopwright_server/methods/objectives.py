"""Reads and validates what the caller wants from a plan."""

from dataclasses import dataclass
from typing import Any

from shopwright import v1
from shopwright_server.engine.goal import Limit
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.faults import LARGEST_NUMBER, Faults, shown

_LEXICOGRAPHIC = v1.METHOD_LEXICOGRAPHIC
_WEIGHTED = v1.METHOD_WEIGHTED
_METHODS_USING = {
    "weight": (_LEXICOGRAPHIC, _WEIGHTED, v1.METHOD_COMPROMISE),
    "target": (_LEXICOGRAPHIC, _WEIGHTED),
    "priority": (_LEXICOGRAPHIC,),
    "tolerance": (_LEXICOGRAPHIC,),
    "absolute_tolerance": (_LEXICOGRAPHIC,),
}


@dataclass(frozen=True)
class Objective:
    """An objective is a valid `v1.Objective`, with its defaults filled in. `field` is its path in the request."""

    metric: Metric
    field: str = ""
    weight: float = 1.0
    priority: int = 0
    tolerance: float = 0.0
    absolute_tolerance: float = 0.0
    target: float | None = None
    limit: float | None = None
    best: float | None = None
    worst: float | None = None


@dataclass(frozen=True)
class Preferences:
    """The preferences are the caller's objectives, and how to weigh them against each other."""

    objectives: tuple[Objective, ...]
    method: v1.Method
    scaling: v1.Scaling
    max_solutions: int | None

    @property
    def metrics(self) -> tuple[Metric, ...]:
        return tuple(objective.metric for objective in self.objectives)

    def empty_results(self) -> list[v1.ObjectiveResult]:
        """One result for each objective, for an answer that says nothing about them."""
        return [v1.ObjectiveResult(metric=metric.proto_name) for metric in self.metrics]

    @property
    def limits(self) -> dict[ConflictCandidate, Limit]:
        limits = {}
        for each in self.objectives:
            if each.limit is not None:
                side = "at most" if each.metric.sign > 0 else "at least"
                message = f"{each.metric.label} must be {side} {shown(each.limit)}"
                rule = ConflictCandidate(f"{each.field}.limit", message)
                limits[rule] = Limit.no_worse(each.metric, each.limit)
        return limits


def read_preferences(request: v1.SolveRequest, problem: type[Problem[Any]], faults: Faults) -> Preferences:
    known_method = faults.choice("method", request.method, v1.Method)
    method = request.method if known_method and request.method else _LEXICOGRAPHIC
    scaling = request.scaling if faults.choice("scaling", request.scaling, v1.Scaling) else v1.SCALING_NONE
    ranked = any(given.HasField("priority") for given in request.objectives)
    objectives: dict[Metric, Objective] = {}
    for place, given in enumerate(request.objectives):
        field = f"objectives[{place}]"
        metric = _read_metric(f"{field}.metric", given.metric, problem.metrics, faults)
        if known_method:
            _refuse_unused(field, given, method, scaling, faults)
        if ranked and method == _LEXICOGRAPHIC and not given.HasField("priority"):
            faults.error(f"{field}.priority", "other objectives have a priority; give one to all or to none")
        priority = given.priority if ranked else place
        # An unknown metric has a stand-in, so that the faults of its other fields are heard too.
        objective = _read_objective(field, given, metric or Metric.MAKESPAN, priority, faults)
        if metric is None:
            continue
        if metric in objectives:
            faults.error(f"{field}.metric", f"{metric.proto_name} is already {objectives[metric].field}; name it once")
        else:
            objectives[metric] = objective

    if not request.objectives:
        objectives = {
            metric: Objective(metric, priority=place) for place, metric in enumerate(problem.default_objectives)
        }
    elif all(given.HasField("weight") and not given.weight for given in request.objectives):
        faults.error("objectives[0].weight", "every weight is 0, so nothing is asked for; give one above 0")
    if scaling == v1.SCALING_COEFFICIENT_NORM and problem.coefficient_norm is Problem.coefficient_norm:
        faults.error("scaling", "only product_mix and material_flow have coefficients to scale by; use SCALING_RANGE")
    if method in (v1.METHOD_PARETO, v1.METHOD_COMPROMISE) and len(objectives) == 1:
        faults.warn(
            "objectives", "there is only one objective, so the answer is its best plan; add one to trade it against"
        )
    if request.options.HasField("max_solutions") and method != v1.METHOD_PARETO:
        faults.error("options.max_solutions", "only METHOD_PARETO returns several plans; use it, or leave this out")
    most = request.options.max_solutions if request.options.HasField("max_solutions") else None
    return Preferences(tuple(objectives.values()), method, scaling or v1.SCALING_NONE, most)


def _read_metric(field: str, number: v1.Metric, allowed: frozenset[Metric], faults: Faults) -> Metric | None:
    metric = Metric.from_proto(number) if number and number in v1.Metric.values() else None
    if metric in allowed:
        return metric
    fault = f"{metric.proto_name} does not apply to this problem" if metric else "the metric is missing or unknown"
    faults.error(field, f"{fault}; use one of {', '.join(each.proto_name for each in Metric if each in allowed)}")
    return None


def _refuse_unused(field: str, given: v1.Objective, method: v1.Method, scaling: v1.Scaling, faults: Faults) -> None:
    for name, methods in _METHODS_USING.items():
        if given.HasField(name) and method not in methods:
            users = " or ".join(v1.Method.Name(each) for each in methods)
            faults.error(f"{field}.{name}", f"{v1.Method.Name(method)} has no use for it; leave it out, or use {users}")
    if scaling != v1.SCALING_RANGE:
        # A compromise measures from `best` under any scaling.
        range_fields = ("worst",) if method == v1.METHOD_COMPROMISE else ("best", "worst")
        for name in range_fields:
            if given.HasField(name):
                faults.error(f"{field}.{name}", "it needs SCALING_RANGE; set `scaling`, or leave it out")


def _read_objective(field: str, given: v1.Objective, metric: Metric, priority: int, faults: Faults) -> Objective:
    def value(name: str) -> float | None:
        return faults.signed(f"{field}.{name}", getattr(given, name)) if given.HasField(name) else None

    best = value("best")
    worst = value("worst")
    if best is not None and worst is not None and metric.sign * (worst - best) < 0:
        faults.error(f"{field}.worst", f"worst {shown(worst)} is better than best {shown(best)}; swap them")
    if 0 < given.weight < 1 / LARGEST_NUMBER:
        faults.error(f"{field}.weight", f"weight is {shown(given.weight)}; give 0, or at least {1 / LARGEST_NUMBER}")
    return Objective(
        metric,
        field,
        weight=faults.number(f"{field}.weight", given.weight) if given.HasField("weight") else 1.0,
        priority=priority,
        tolerance=faults.number(f"{field}.tolerance", given.tolerance),
        absolute_tolerance=faults.number(f"{field}.absolute_tolerance", given.absolute_tolerance),
        target=value("target"),
        limit=value("limit"),
        best=best,
        worst=worst,
    )
