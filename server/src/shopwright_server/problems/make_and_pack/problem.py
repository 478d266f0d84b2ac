"""Presents make-and-pack to the engine."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Self

import numpy as np

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.between_steps import may_end_between_steps
from shopwright_server.engine.cores import CoreSearch
from shopwright_server.engine.given_limits import GivenLimit, given_limits
from shopwright_server.engine.goal import Candidate, Goal, Score
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.problem import ConflictCandidate, Core, Problem
from shopwright_server.engine.time_slice import Searcher
from shopwright_server.faults import BadInputError, Faults
from shopwright_server.plant.warnings import warn_of_plant
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.bounds import cheapest
from shopwright_server.problems.make_and_pack.check import check_plan
from shopwright_server.problems.make_and_pack.conflicts import Rule, rules_of, without_rules
from shopwright_server.problems.make_and_pack.data import PackData
from shopwright_server.problems.make_and_pack.exact import ExactSearch
from shopwright_server.problems.make_and_pack.infeasibility.cores import excerpts
from shopwright_server.problems.make_and_pack.infeasibility.prover import Prover
from shopwright_server.problems.make_and_pack.instance import Instance, build_instance
from shopwright_server.problems.make_and_pack.plan import read_plan, write_plan
from shopwright_server.problems.make_and_pack.read import read_make_and_pack
from shopwright_server.problems.make_and_pack.refitting import refitted, within_limits
from shopwright_server.problems.make_and_pack.relaxation import allowances, loses_plans
from shopwright_server.problems.make_and_pack.search.annealer import Annealer, TighteningGoal
from shopwright_server.problems.make_and_pack.search.construct import Dispatcher
from shopwright_server.problems.make_and_pack.search.lns import LargeNeighbourhoodSearch
from shopwright_server.problems.make_and_pack.search.objective import REWARDS_IDLE_TIME, new_objective
from shopwright_server.problems.make_and_pack.search.state import BestAttempt, new_candidate, retimed_candidate
from shopwright_server.problems.make_and_pack.warnings import as_plant, sizes_off_default_step, warnings_of_plan

# With more operations than this CP-SAT seldom finishes, and its core is better spent on annealing.
_PROVABLE_OPERATIONS = 30
# CP-SAT then runs for only this share of the budget, which still lets it give a bound.
_UNPROVABLE_EXACT_SHARE = 0.1
# Large neighbourhood search runs up to this many operations. Each of its models holds the whole plan.
_MOST_OPERATIONS_FOR_LNS = 200
# This is its share of the searching, beside annealing's 1. One of its tries costs as much as very many moves.
_LNS_SHARE = 0.05
# While a larger plant has no plan, small cores get this much work for each operation, to prove that there is none.
_CORE_WORK_PER_OPERATION = 0.01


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

    def __init__(
        self,
        given: v1.MakeAndPack,
        instance: Instance,
        *,
        between_steps: bool,
        limits: Sequence[GivenLimit] | None = None,
    ) -> None:
        """With `between_steps` the best times may be off the grid. A variant of a request has None for `limits`."""
        self._between_steps = between_steps
        self._limits = limits
        self._given = given
        self._instance = instance
        self._attempt = BestAttempt()
        self._core: Core | None = None
        self._cheapest = cache(partial(cheapest, instance))

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        given = request.make_and_pack
        plant = read_make_and_pack(given, faults)
        warn_of_plant(faults, as_plant(given, plant), request.objectives, in_use)
        instance = build_instance(plant, in_use, faults)
        between_steps = may_end_between_steps(request)
        return cls(given, instance, between_steps=between_steps, limits=given_limits(request))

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

        start_annealer = partial(Annealer, instance, objective, dispatcher, TighteningGoal(goal), self._attempt)
        strategies: list[Strategy[Batches]] = [Strategy(start_annealer)]
        operations = instance.needed_operations
        if _PROVABLE_OPERATIONS < operations <= _MOST_OPERATIONS_FOR_LNS:
            strategies.append(Strategy(partial(LargeNeighbourhoodSearch, instance), share=_LNS_SHARE))

        if operations <= _PROVABLE_OPERATIONS:
            return Portfolio(first_plans, strategies, ExactStrategy(partial(ExactSearch, instance)))
        return Portfolio(first_plans, strategies, ExactStrategy(self._cores_first, share=_UNPROVABLE_EXACT_SHARE))

    def _cores_first(self, seed: int) -> Searcher[Batches]:
        most_work = _CORE_WORK_PER_OPERATION * self._instance.needed_operations
        return CoreSearch(self._cores(), self._keep_core, ExactSearch(self._instance, seed), most_work, seed)

    def _cores(self) -> Iterator[Core]:
        for excerpt in excerpts(self._given, self._instance, self._attempt.batches):
            # An excerpt gets grids of its own, which may refuse numbers that those of the whole plant could hold.
            with suppress(BadInputError):
                plant = read_make_and_pack(excerpt.given, Faults())
                yield Core(self._relaxation(excerpt.given, plant), excerpt.original_field)

    def _keep_core(self, core: Core) -> None:
        self._core = core

    def infeasible_core(self) -> Core | None:
        return self._core

    def write(self, plan: Batches) -> v1.Solution:
        instance = self._instance
        if instance.loose and not (instance.time.exact and instance.sizes.grid.exact):
            return v1.Solution(make_and_pack=write_plan(instance, refitted(instance, plan)))
        return v1.Solution(make_and_pack=write_plan(instance, plan))

    def plan_warnings(self, solution: v1.Solution) -> list[v1.Finding]:
        plant = self._instance.plant
        plan = solution.make_and_pack
        return warnings_of_plan(self._given, plant, plan) + sizes_off_default_step(
            plant, self._instance.sizes.grid, plan
        )

    def check(self, solution: v1.Solution) -> Verdict:
        return check_plan(self._given, solution.make_and_pack)

    def adopt(self, solution: v1.Solution) -> Candidate[Batches] | None:
        """A plan that is off the grids keeps its batches and sequences, with the nearest sizes, and is timed anew."""
        instance = self._instance
        plan = read_plan(instance, solution.make_and_pack)
        modes = instance.arrays.modes[plan.order[:, None], plan.machine, plan.level]
        quantities = instance.arrays.orders["quantity"]
        lowest = modes["smallest"].max(axis=1).clip(1)
        highest = modes["largest"].min(axis=1)
        plan.size[:] = within_limits(plan.order, plan.size, lowest, highest, quantities)
        if (lowest > highest).any() or (np.bincount(plan.order, plan.size) != quantities).any():
            return None

        on_grids = instance.time.exact and instance.sizes.grid.exact and plan.end.max() <= instance.arrays.horizon
        if on_grids and not self.check(self.write(plan)).violations:
            return new_candidate(instance, plan)
        any_plan = new_objective(instance, Goal())
        held_back = (
            retimed_candidate(instance, any_plan, plan, keep_starts=True)
            if instance.in_use & REWARDS_IDLE_TIME
            else None
        )
        return held_back or retimed_candidate(instance, any_plan, plan)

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

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self._given, self._instance, self._limits or ())

    def obvious_conflict(self) -> v1.Conflict | None:
        return self._prover.obvious_conflict(is_read=self._limits is not None)

    def conflicts_without_search(self) -> Iterator[v1.Conflict]:
        return self._prover.conflicts()

    def best_attempt(self) -> v1.Solution | None:
        return None if self._attempt.batches is None else self.write(self._attempt.batches)

    @cached_property
    def _rules(self) -> dict[ConflictCandidate, Rule]:
        return {rule.candidate: rule for rule in rules_of(self._given, self._instance.plant)}

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return list(self._rules)

    def without(self, rules: frozenset[ConflictCandidate]) -> "MakeAndPackProblem":
        given = without_rules(self._given, (self._rules[rule] for rule in rules))
        return self._relaxation(given, read_make_and_pack(given, Faults()))

    def loosened(self) -> "MakeAndPackProblem | None":
        if self._instance.loose or not (self._between_steps or loses_plans(self._instance)):
            return None
        return self._relaxation(self._given, self._instance.plant)

    def _relaxation(self, given: v1.MakeAndPack, plant: PackData) -> "MakeAndPackProblem":
        between_steps = self._between_steps
        instance = build_instance(plant, self._instance.in_use, Faults(), loose=True, between_steps=between_steps)
        return _Relaxation(given, instance, between_steps=between_steps)

    def allowances(self) -> Values:
        return allowances(self._instance, between_steps=self._between_steps)

    def for_payoff_table(self) -> "MakeAndPackProblem":
        if self._instance.plant.levels == 1:
            return self
        plain = self._instance.without_accelerators()
        return type(self)(self._given, plain, between_steps=self._between_steps) if plain else self


class _Relaxation(MakeAndPackProblem):
    """A Relaxation is a plant on loose grids. They can be so fine that to prove the very last step would be a waste."""

    optimal_within = 1e-9
