"""Lot sizing, as the engine sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.given_limits import GivenLimit, given_limits
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.heuristic import ProblemWithHeuristics
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import Portfolio, Strategy
from shopwright_server.engine.problem import ConflictCandidate, Core
from shopwright_server.faults import Faults, shown
from shopwright_server.periods import difference_words
from shopwright_server.problems.lot_sizing.bounds import lower_bounds
from shopwright_server.problems.lot_sizing.check import check_plan
from shopwright_server.problems.lot_sizing.conflicts import ConflictCandidates
from shopwright_server.problems.lot_sizing.cores import Cores
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.exact import exact_solver
from shopwright_server.problems.lot_sizing.grids import Grids
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.model import LotSizingModel
from shopwright_server.problems.lot_sizing.plan import Plan, new_candidate, read_plan, with_quantities, write_plan
from shopwright_server.problems.lot_sizing.read import read_lot_sizing
from shopwright_server.problems.lot_sizing.search.annealer import Annealer
from shopwright_server.problems.lot_sizing.search.attempt import BestAttempt
from shopwright_server.problems.lot_sizing.search.construct import first_setup_patterns
from shopwright_server.problems.lot_sizing.search.tabu import TabuSearch, Variant, read_variant
from shopwright_server.problems.lot_sizing.warnings import warn_of_slips


@dataclass(frozen=True, eq=False)
class LotSizingProblem(ProblemWithHeuristics[Plan]):
    """A LotSizingProblem gives the engine one request's searches, bounds, checker and conflict candidates."""

    metrics = frozenset({Metric.TOTAL_COST, Metric.TOTAL_SETUP_TIME})
    default_objectives = (Metric.TOTAL_COST, Metric.TOTAL_SETUP_TIME)

    given: v1.LotSizing
    data: LotSizingData
    number_grids: Grids
    instance: Instance
    tabu: Variant | None
    """The variant of the tabu search that the request asks for, if any."""
    limits: Sequence[GivenLimit]
    cores: Cores | None
    """They are None for a copy that has other rules than the request."""
    is_original: bool = True
    """This is False for a relaxed or restricted copy, whose conflicts the caller never reads."""

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        tabu = read_variant(request, faults)
        data = read_lot_sizing(request.lot_sizing, faults)
        number_grids = Grids(data, faults, step_is_given=request.lot_sizing.HasField("quantity_step"))
        instance = number_grids.instance()
        warn_of_slips(request, data, instance, in_use, faults)
        cores = Cores(request.lot_sizing, data, instance, cls._read_core)
        return cls(request.lot_sizing, data, number_grids, instance, tabu, given_limits(request), cores)

    @classmethod
    def _read_core(cls, request: v1.SolveRequest) -> Self:
        return replace(cls.read(request, cls.metrics, Faults()), cores=None, is_original=False)

    @classmethod
    def warm_up(cls) -> None:
        given = v1.LotSizing(periods=2, items=[{"id": "A", "demand": [1]}, {"id": "B"}])
        given.machines.add(id="M", capacity=[1], makes=[{"item": "A"}])
        problem = cls.read(v1.SolveRequest(lot_sizing=given), cls.metrics, Faults())
        list(problem._first_plans())
        Annealer(problem.instance, Goal(), 0).anneal_at(0.0, 0.0)
        LotSizingModel(problem.instance, lambda: None)

    def portfolio(self, goal: Goal) -> Portfolio[Plan]:
        annealing = Strategy(partial(Annealer, self.instance, goal, attempt=self._attempt))
        exact = exact_solver(self.instance)
        return Portfolio(self._first_plans, [annealing], self.cores.before(exact) if self.cores else exact)

    def write(self, plan: Plan) -> v1.Solution:
        return v1.Solution(lot_sizing=write_plan(self.given, self.data, self.instance.step, plan))

    def check(self, solution: v1.Solution) -> Verdict:
        return check_plan(self.given, solution.lot_sizing)

    def adopt(self, solution: v1.Solution) -> Candidate[Plan] | None:
        return read_plan(self.given, self.instance, solution.lot_sizing)

    @property
    def grids(self) -> Sequence[Grid]:
        return [Grid("quantity", self.instance.step), self.instance.money, self.instance.time]

    def bounds(self) -> Values:
        return lower_bounds(self.instance)

    def obvious_conflict(self) -> v1.Conflict | None:
        conflict = self._conflicts.obvious_conflict(for_caller=self.is_original)
        if conflict or not (self.is_original and self.limits):
            return conflict
        bounds = (self.loosened() or self).bounds()
        for limit in self.limits:
            if limit.is_passed_by(least := bounds[limit.metric]):
                excess = difference_words(least, limit.value)
                finding = limit.finding(f"meeting the demand takes at least {shown(least)}, which is {excess} too much")
                return v1.Conflict(items=[finding])
        return None

    def infeasible_core(self) -> Core | None:
        return self.cores.infeasible if self.cores else None

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return list(self._conflicts.all)

    def without(self, rules: frozenset[ConflictCandidate]) -> Self:
        loosest = self.loosened() or self
        return self._with(loosest.instance.with_due(self._conflicts.without_rules(rules)))

    def loosened(self) -> Self | None:
        if self.number_grids.exact:
            return None
        return replace(self, instance=self.number_grids.instance(loose=True), is_original=False)

    def best_attempt(self) -> v1.Solution | None:
        """Where the annealing has not run, it is the first and safest construction."""
        setup_pattern = self._attempt.setup_pattern
        if setup_pattern is None:
            setup_pattern = next(first_setup_patterns(self.instance))
        plan, _ = with_quantities(self.instance, setup_pattern)
        return self.write(plan)

    @cached_property
    def _attempt(self) -> BestAttempt:
        return BestAttempt()

    def heuristic(self) -> TabuSearch | None:
        if self.tabu is None:
            return None
        return TabuSearch(self.tabu, self.instance, lambda allowed: self._with(self.instance.restricted(allowed)))

    @cached_property
    def _conflicts(self) -> ConflictCandidates:
        return ConflictCandidates(self.given, self.data, self.instance)

    def _with(self, instance: Instance) -> Self:
        return replace(self, instance=instance, cores=None, is_original=False)

    def _first_plans(self) -> Iterator[Candidate[Plan]]:
        for setup_pattern in first_setup_patterns(self.instance):
            if candidate := new_candidate(self.instance, setup_pattern):
                yield candidate
