"""Presents make-and-pack to the engine."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property, partial
from typing import Self

import numpy as np

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.goal import Candidate, Goal, Score
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.faults import Faults
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.bounds import cheapest
from shopwright_server.problems.make_and_pack.check import check_plan
from shopwright_server.problems.make_and_pack.conflicts import RuleRemover, obvious_conflict, rule_removers
from shopwright_server.problems.make_and_pack.exact import ExactSearch
from shopwright_server.problems.make_and_pack.instance import Instance, build_instance
from shopwright_server.problems.make_and_pack.plan import read_plan, write_plan
from shopwright_server.problems.make_and_pack.read import read_make_and_pack
from shopwright_server.problems.make_and_pack.search.annealer import Annealer, TighteningGoal
from shopwright_server.problems.make_and_pack.search.construct import Dispatcher
from shopwright_server.problems.make_and_pack.search.lns import LargeNeighbourhoodSearch
from shopwright_server.problems.make_and_pack.search.objective import new_objective
from shopwright_server.problems.make_and_pack.search.state import new_candidate, retimed_candidate

# With more operations than this CP-SAT seldom finishes, and its core is better spent on annealing.
_PROVABLE_OPERATIONS = 30
# CP-SAT then runs for only this share of the budget, which still lets it give a bound.
_UNPROVABLE_EXACT_SHARE = 0.1
# Large neighbourhood search runs up to this many operations. Each of its models holds the whole plan.
_MOST_OPERATIONS_FOR_LNS = 200
# This is its share of the searching, beside annealing's 1. One of its tries costs as much as very many moves.
_LNS_SHARE = 0.05


class MakeAndPackProblem(Problem[Batches]):
    """A MakeAndPackProblem is one request's plant and orders, with the ways to plan, check and explain them."""

    metrics = frozenset(
        {
            Metric.MAKESPAN,
            Metric.TOTAL_TARDINESS,
            Metric.TOTAL_EARLINESS,
            Metric.MAX_TARDINESS,
            Metric.TARDY_JOBS,
            Metric.EARLY_JOBS,
            Metric.TOTAL_COMPLETION_TIME,
            Metric.TOTAL_FLOW_TIME,
            Metric.TOTAL_SETUP_TIME,
            Metric.TOTAL_COST,
        }
    )
    default_objectives = (Metric.TOTAL_TARDINESS, Metric.TOTAL_COST)
    tightens_limits = True

    def __init__(self, given: v1.MakeAndPack, instance: Instance) -> None:
        self._given = given
        self._instance = instance
        self._cheapest = cache(partial(cheapest, instance))

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        given = request.make_and_pack
        return cls(given, build_instance(read_make_and_pack(given, faults), in_use, faults))

    @classmethod
    def warm_up(cls) -> None:
        request = v1.SolveRequest()
        request.make_and_pack.machines.add(id="machine", fixed_time=1)
        request.make_and_pack.stages.add(id="stage", machines=["machine"])
        request.make_and_pack.orders.add(id="order", quantity=10)
        problem = cls.read(request, cls.metrics, Faults())
        for candidate in problem.portfolio(Goal(Score.of(Metric.TOTAL_FLOW_TIME))).first_plans():
            new_candidate(problem._instance, candidate.plan)

    def portfolio(self, goal: Goal) -> Portfolio[Batches]:
        instance = self._instance
        if not instance.splits:
            return Portfolio(exact=ExactStrategy(partial(ExactSearch, instance)))
        objective = new_objective(instance, goal)
        dispatcher = Dispatcher(instance, objective.typical_prices)

        def first_plans() -> Iterator[Candidate[Batches]]:
            drafts = dispatcher.drafts(self._cheapest)
            return filter(None, (retimed_candidate(instance, objective, draft) for draft in drafts))

        start_annealer = partial(Annealer, instance, objective, dispatcher, TighteningGoal(goal))
        strategies: list[Strategy[Batches]] = [Strategy(start_annealer)]
        operations = instance.needed_operations
        if _PROVABLE_OPERATIONS < operations <= _MOST_OPERATIONS_FOR_LNS:
            strategies.append(Strategy(partial(LargeNeighbourhoodSearch, instance), share=_LNS_SHARE))

        exact_share = 1.0 if operations <= _PROVABLE_OPERATIONS else _UNPROVABLE_EXACT_SHARE
        return Portfolio(first_plans, strategies, ExactStrategy(partial(ExactSearch, instance), share=exact_share))

    def write(self, plan: Batches) -> v1.Solution:
        return v1.Solution(make_and_pack=write_plan(self._instance, plan))

    def check(self, solution: v1.Solution) -> Verdict:
        return check_plan(self._given, solution.make_and_pack)

    def adopt(self, solution: v1.Solution) -> Candidate[Batches] | None:
        """A plan that is off the grids keeps its batches and sequences, and is timed anew."""
        instance = self._instance
        plan = read_plan(instance, solution.make_and_pack)
        modes = instance.arrays.modes[plan.order[:, None], plan.machine, plan.level]
        sizes = plan.size[:, None]
        adds_up = (np.bincount(plan.order, plan.size) == instance.arrays.orders["quantity"]).all()
        misfits = (sizes < modes["smallest"]) | (sizes > modes["largest"]) | (sizes < 1)
        if not adds_up or misfits.any():
            return None

        on_grids = instance.time.exact and plan.end.max() <= instance.arrays.horizon
        if on_grids and not self.check(self.write(plan)).violations:
            return new_candidate(instance, plan)
        return retimed_candidate(instance, new_objective(instance, Goal()), plan)

    @property
    def grids(self) -> Sequence[Grid]:
        return self._instance.grids

    def bounds(self) -> Values:
        """Cost and flow time are at least what each order needs with the plant to itself."""
        instance = self._instance
        bounds = {}
        for metric, per_time, per_money in ((Metric.TOTAL_FLOW_TIME, 1.0, 0.0), (Metric.TOTAL_COST, 0.0, 1.0)):
            if metric in instance.in_use and instance.splits:
                least = self._cheapest(per_time, per_money)
                if least:
                    bounds[metric] = float(int(least.total) * instance.unit(metric))
        return bounds

    def obvious_conflict(self) -> v1.Conflict | None:
        return obvious_conflict(self._given, self._instance.plant, self._instance.sizes)

    @cached_property
    def _rule_removers(self) -> dict[ConflictCandidate, RuleRemover]:
        return rule_removers(self._given, self._instance.plant)

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return list(self._rule_removers)

    def without(self, rules: frozenset[ConflictCandidate]) -> "MakeAndPackProblem":
        given = v1.MakeAndPack()
        given.CopyFrom(self._given)
        for rule, remove in reversed(self._rule_removers.items()):
            if rule in rules:
                remove(given)
        plant = read_make_and_pack(given, Faults())
        return MakeAndPackProblem(given, build_instance(plant, self._instance.in_use, Faults(), loose=True))

    def loosened(self) -> "MakeAndPackProblem | None":
        return None if all(grid.exact for grid in self.grids) else self.without(frozenset())

    def for_payoff_table(self) -> "MakeAndPackProblem":
        if self._instance.plant.levels == 1:
            return self
        plain = self._instance.without_accelerators()
        return MakeAndPackProblem(self._given, plain) if plain else self
