"""Presents the material flow problem to the engine."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.fixed_point import coarsest_grid
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.grid import PRECISION, Grid
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.faults import Faults
from shopwright_server.problems.material_flow.check import check_plan
from shopwright_server.problems.material_flow.conflicts import conflict_candidates, obvious_conflict, without_rules
from shopwright_server.problems.material_flow.data import FlowData
from shopwright_server.problems.material_flow.model import FlowModel
from shopwright_server.problems.material_flow.plan import read_plan, write_plan
from shopwright_server.problems.material_flow.read import read_material_flow


class MaterialFlowProblem(Problem[Floats]):
    """A MaterialFlowProblem asks how much to feed each facility of a process plant, for cost against utilization."""

    default_objectives = (Metric.TOTAL_COST, Metric.UTILIZATION)
    metrics = frozenset(default_objectives)
    optimal_within = PRECISION

    def __init__(self, given: v1.MaterialFlow, flow: FlowData) -> None:
        self._given = given
        self._flow = flow

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        flow = read_material_flow(request.material_flow, faults)
        asks_for_output = flow.full_capacity or flow.min_output
        cost_comes_first = not request.objectives and request.method <= v1.METHOD_LEXICOGRAPHIC
        if cost_comes_first and not asks_for_output:
            message = "no output is asked for, so the cheapest plan makes nothing; set min_output or full_capacity"
            faults.warn("material_flow.min_output", message)
        return cls(request.material_flow, flow)

    @cached_property
    def _model(self) -> FlowModel:
        return FlowModel(self._flow)

    def portfolio(self, goal: Goal) -> Portfolio[Floats]:
        return Portfolio(exact=ExactStrategy(lambda seed: self._model))

    def write(self, plan: Floats) -> v1.Solution:
        return v1.Solution(material_flow=write_plan(self._given, plan))

    def check(self, solution: v1.Solution) -> Verdict:
        return check_plan(self._given, solution.material_flow)

    def adopt(self, solution: v1.Solution) -> Candidate[Floats]:
        return self._model.candidate(read_plan(self._given, solution.material_flow))

    @property
    def grids(self) -> Sequence[Grid]:
        _, most = self._flow.output_range
        return [coarsest_grid("load", most)]

    @property
    def continuous(self) -> bool:
        return True

    def bounds(self) -> Values:
        return self._model.bounds()

    def obvious_conflict(self) -> v1.Conflict | None:
        return obvious_conflict(self._given, self._flow)

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return conflict_candidates(self._flow)

    def without(self, rules: frozenset[ConflictCandidate]) -> "MaterialFlowProblem":
        return MaterialFlowProblem(self._given, without_rules(self._flow, rules))

    def coefficient_norm(self, metric: Metric) -> float:
        coefficients = self._flow.unit_cost if metric is Metric.TOTAL_COST else self._flow.unit_utilization
        return math.hypot(*coefficients) or 1.0
