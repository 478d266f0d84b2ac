"""Lot sizing, as the engine sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import Portfolio, Strategy
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.faults import Faults
from shopwright_server.problems.lot_sizing import plan as plans
from shopwright_server.problems.lot_sizing.bounds import least_values
from shopwright_server.problems.lot_sizing.check import check
from shopwright_server.problems.lot_sizing.conflicts import Deliveries
from shopwright_server.problems.lot_sizing.construct import drafts
from shopwright_server.problems.lot_sizing.data import Data, Scale
from shopwright_server.problems.lot_sizing.exact import exact_solver
from shopwright_server.problems.lot_sizing.model import LotSizingModel
from shopwright_server.problems.lot_sizing.plan import Plan
from shopwright_server.problems.lot_sizing.read import Numbers, read_numbers
from shopwright_server.problems.lot_sizing.search import Annealer
from shopwright_server.problems.lot_sizing.tabu import TabuSearch, Variant, read_variant


@dataclass(frozen=True, eq=False)
class LotSizingProblem(Problem[Plan]):
    metrics = frozenset({Metric.TOTAL_COST, Metric.TOTAL_SETUP_TIME})
    default_objectives = (Metric.TOTAL_COST, Metric.TOTAL_SETUP_TIME)

    given: v1.LotSizing
    numbers: Numbers
    scale: Scale
    data: Data
    tabu: Variant | None
    is_original: bool = True

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        tabu = read_variant(request, faults)
        numbers = read_numbers(request.lot_sizing, faults)
        scale = Scale(numbers, faults)
        return cls(request.lot_sizing, numbers, scale, scale.data(), tabu)

    @classmethod
    def warm_up(cls) -> None:
        given = v1.LotSizing(periods=2, items=[{"id": "A", "demand": [1]}, {"id": "B"}])
        given.machines.add(id="M", capacity=[1], makes=[{"item": "A"}])
        problem = cls.read(v1.SolveRequest(lot_sizing=given), cls.metrics, Faults())
        list(problem._first_plans())
        Annealer(problem.data, Goal(), 0).walk(0.0, 0.0)
        LotSizingModel(problem.data, lambda: None)

    def portfolio(self, goal: Goal) -> Portfolio[Plan]:
        annealing = Strategy(lambda seed: Annealer(self.data, goal, seed))
        return Portfolio(self._first_plans, [annealing], exact_solver(self.data))

    def write(self, plan: Plan) -> v1.Solution:
        return v1.Solution(lot_sizing=plans.write(self.given, self.numbers, self.data.step, plan))

    def check(self, solution: v1.Solution) -> Verdict:
        return check(self.given, solution.lot_sizing)

    def adopt(self, solution: v1.Solution) -> Candidate[Plan] | None:
        return plans.adopt(self.given, self.data, solution.lot_sizing)

    @property
    def grids(self) -> Sequence[Grid]:
        return [Grid("quantity", self.data.step), self.data.money, self.data.time]

    def bounds(self) -> Values:
        return least_values(self.data)

    def obvious_conflict(self) -> v1.Conflict | None:
        return self._deliveries.obvious_conflict(for_caller=self.is_original)

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return list(self._deliveries.rules)

    def without(self, rules: frozenset[ConflictCandidate]) -> Self:
        loosest = self.loosened() or self
        return self._with(loosest.data.owing(self._deliveries.due_without(rules)))

    def loosened(self) -> Self | None:
        return None if self.scale.exact else self._with(self.scale.data(up=False))

    def heuristic(self) -> TabuSearch | None:
        if self.tabu is None:
            return None
        return TabuSearch(self.tabu, self.data, lambda allowed: self._with(self.data.restricted(allowed)))

    @cached_property
    def _deliveries(self) -> Deliveries:
        return Deliveries(self.given, self.data)

    def _with(self, data: Data) -> Self:
        return replace(self, data=data, is_original=False)

    def _first_plans(self) -> Iterator[Candidate[Plan]]:
        for draft in drafts(self.data):
            if candidate := plans.priced(self.data, draft):
                yield candidate
