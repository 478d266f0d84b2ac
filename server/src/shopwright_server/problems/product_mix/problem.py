"""Presents the product mix problem to the engine."""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.fixed_point import coarsest_grid
from shopwright_server.engine.given_limits import GivenLimit, given_limits
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.grid import PRECISION, Grid
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.faults import Faults
from shopwright_server.problems.product_mix.check import check_plan
from shopwright_server.problems.product_mix.conflicts import ConflictCandidates
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.exact import ExactSearch
from shopwright_server.problems.product_mix.model import MixModel
from shopwright_server.problems.product_mix.plan import read_plan, write_plan
from shopwright_server.problems.product_mix.read import limit_on, read_product_mix
from shopwright_server.problems.product_mix.sequencing.base import Sequencing
from shopwright_server.problems.product_mix.sequencing.flow_shop import FlowShop
from shopwright_server.problems.product_mix.sequencing.open_shop import OpenShop
from shopwright_server.problems.product_mix.sequencing.two_machines import FlowPair, OpenPair


class ProductMixProblem(Problem[MixPlan]):
    """A ProductMixProblem asks how much of each product to make, and in what order, for income against makespan."""

    default_objectives = (Metric.INCOME, Metric.MAKESPAN)
    metrics = frozenset(default_objectives)
    optimal_within = PRECISION

    def __init__(
        self, given: v1.ProductMix, mix: MixData, income_needed: float, makespan: GivenLimit | None = None
    ) -> None:
        """A variant of a request has no `makespan`, since that limit may be among the rules that are left out."""
        self._makespan = makespan
        self._given = given
        self._mix = mix
        self._income_needed = income_needed

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        mix = read_product_mix(request, faults)
        income_needed = limit_on(request, v1.METRIC_INCOME) or 0.0
        # No product is to blame for a limit below 0.
        limits = (each for each in given_limits(request) if each.metric is Metric.MAKESPAN and each.value >= 0)
        return cls(request.product_mix, mix, income_needed, next(limits, None))

    @classmethod
    def warm_up(cls) -> None:
        for routing in (v1.ROUTING_FLOW_SHOP, v1.ROUTING_OPEN_SHOP):
            product = v1.ProductMixProduct(id="A", unit_times={"1": 1, "2": 2, "3": 3}, max_quantity=1)
            given = v1.ProductMix(routing=routing, machines=["1", "2", "3"], products=[product])
            problem = cls.read(v1.SolveRequest(product_mix=given), cls.metrics, Faults())
            problem._shop.rows(problem._shop.undecided, np.ones(1))
            for seed in range(3):  # Not every kind of neighbour calls a kernel, so several are drawn.
                problem._shop.neighbour(problem._least_plan.plan, random.Random(seed))

    @cached_property
    def _model(self) -> MixModel:
        return MixModel(self._mix)

    @cached_property
    def _shop(self) -> Sequencing[Any]:
        mix = self._mix
        if mix.times.shape[1] == 2:
            return OpenPair(mix) if mix.open_shop else FlowPair(mix)
        return OpenShop(mix) if mix.open_shop else FlowShop(mix)

    @cached_property
    def _conflicts(self) -> ConflictCandidates:
        return ConflictCandidates(self._given, self._mix)

    def portfolio(self, goal: Goal) -> Portfolio[MixPlan]:
        exact = ExactStrategy(partial(ExactSearch, self._model, self._shop))
        return Portfolio(lambda: [self._least_plan], exact=exact)

    @cached_property
    def _least_plan(self) -> Candidate[MixPlan]:
        """This plan makes the least of every product, so it keeps the rules if any plan does."""
        least = self._mix.least
        return self._model.candidate(MixPlan(least, self._shop.order(self._shop.undecided, least)))

    def write(self, plan: MixPlan) -> v1.Solution:
        return v1.Solution(product_mix=write_plan(self._given, self._mix, plan))

    def check(self, solution: v1.Solution) -> Verdict:
        return check_plan(self._given, solution.product_mix)

    def adopt(self, solution: v1.Solution) -> Candidate[MixPlan]:
        return self._model.candidate(read_plan(self._given, self._mix, solution.product_mix))

    @property
    def grids(self) -> Sequence[Grid]:
        mix = self._mix
        grids = []
        if not mix.whole.all():
            grids.append(coarsest_grid("quantity", mix.most[~mix.whole].max()))
        if mix.whole.any():
            grids.append(Grid("whole quantity", Fraction(1)))
        return grids

    @property
    def continuous(self) -> bool:
        return not self._mix.whole.any()

    def bounds(self) -> Values:
        return self._model.bounds()

    def obvious_conflict(self) -> v1.Conflict | None:
        return self._conflicts.obvious_conflict(self._makespan)

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return self._conflicts.all()

    def without(self, rules: frozenset[ConflictCandidate]) -> "ProductMixProblem":
        relaxed = self._conflicts.without_rules(rules, self._income_needed)
        return ProductMixProblem(self._given, relaxed, self._income_needed)

    def coefficient_norm(self, metric: Metric) -> float:
        if metric is Metric.INCOME:
            return math.hypot(*self._mix.income) or 1.0
        return 1.0
