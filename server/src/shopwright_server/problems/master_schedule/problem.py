"""The master schedule, as the engine sees it."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Self

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.given_limits import GivenLimit, given_limits
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.faults import Faults
from shopwright_server.problems.master_schedule.actual import RoundedInstance
from shopwright_server.problems.master_schedule.check import check_plan
from shopwright_server.problems.master_schedule.conflicts import ConflictCandidates
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.exact import MOST_CHOICES, ExactSearch
from shopwright_server.problems.master_schedule.grids import Grids, choose_grids, count_in_steps, with_fine_weights
from shopwright_server.problems.master_schedule.impossible import ImpossibleLimits
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.plan import read_plan, write_plan
from shopwright_server.problems.master_schedule.read import read_master_schedule
from shopwright_server.problems.master_schedule.search.annealer import Annealer, compile_kernels
from shopwright_server.problems.master_schedule.search.construct import first_plans
from shopwright_server.problems.master_schedule.usage import LARGEST, WEIGHTED, keeps_rules
from shopwright_server.problems.master_schedule.warnings import warn_of_slips, warn_of_unplaceable_orders

_LARGE_PLANT_EXACT_SHARE = 0.4
"""CP-SAT gets this share of the budget where the whole model may not fit: it can bound, but is unlikely to prove."""
_MOST_ORDERS_FOR_TRIALS = 2_000
"""With more orders, a conflict from counting is not tested for being minimal, since that would delay the answer."""


class MasterScheduleProblem(Problem[Ints]):
    """A MasterScheduleProblem serves one request to the engine. Its plan is an array with the period of each order."""

    metrics = frozenset((*WEIGHTED, *LARGEST))
    default_objectives = (Metric.TARDY_JOBS, Metric.EARLY_JOBS, Metric.PEAK_MACHINES)
    prior_metrics = (Metric.UNSCHEDULED_ORDERS,)

    def __init__(self, given: v1.MasterSchedule, data: MasterData, grids: Grids, *, loose: bool = False) -> None:
        self._given = given
        self._grids = grids
        instance_type = Instance if grids.time.exact and grids.quantity.exact else RoundedInstance
        self._instance = instance_type(data, count_in_steps(data, grids, loose=loose), grids.weight.step)
        self._limits: Sequence[GivenLimit] = ()
        """These are the request's. A relaxed copy has none, since it is tried under other limits."""

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        given = request.master_schedule
        data = read_master_schedule(given, faults)
        problem = cls(given, data, choose_grids(data, faults))
        problem._limits = given_limits(request)
        warn_of_unplaceable_orders(given, data, problem._instance.arrays, faults)
        warn_of_slips(given, data, in_use, faults)
        return problem

    @classmethod
    def warm_up(cls) -> None:
        tiny = v1.MasterSchedule(periods=2)
        tiny.stages.add(id="stage", machine_count=1, time_per_period=[1])
        tiny.products.add(id="product", unit_times={"stage": 1})
        tiny.orders.add(id="order", product="product", quantity=1, due=1)
        problem = cls.read(v1.SolveRequest(master_schedule=tiny), cls.metrics, Faults())
        compile_kernels(problem._instance)

    def portfolio(self, goal: Goal) -> Portfolio[Ints]:
        instance = self._instance
        provable = len(instance.arrays.due) * instance.arrays.horizon <= MOST_CHOICES
        return Portfolio(
            first_plans=partial(first_plans, instance, goal),
            strategies=[Strategy(partial(Annealer, instance))] if len(instance.arrays.due) else [],
            exact=ExactStrategy(
                partial(ExactSearch, instance, goal), share=1.0 if provable else _LARGE_PLANT_EXACT_SHARE
            ),
        )

    def write(self, plan: Ints) -> v1.Solution:
        return v1.Solution(master_schedule=write_plan(self._given, self._instance, plan))

    def check(self, solution: v1.Solution) -> Verdict:
        return check_plan(self._given, solution.master_schedule)

    def adopt(self, solution: v1.Solution) -> Candidate[Ints] | None:
        periods = read_plan(self._given, solution.master_schedule)
        return self._instance.candidate(periods) if keeps_rules(self._instance.arrays, periods) else None

    @property
    def grids(self) -> Sequence[Grid]:
        return (self._grids.time, self._grids.quantity, self._grids.weight)

    def bounds(self) -> Values:
        return self._instance.lower_bounds

    def obvious_conflict(self) -> v1.Conflict | None:
        if not self._limits:
            return None
        loosest = self.loosened() or self
        findings = ImpossibleLimits(self._given, loosest._instance, self._limits).findings()
        return v1.Conflict(items=findings, minimal=self._is_minimal(findings)) if findings else None

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return self._conflicts.all

    def without(self, rules: frozenset[ConflictCandidate]) -> Self:
        return self._loose(self._conflicts.without_rules(rules))

    def loosened(self) -> Self | None:
        """Only weights call for it, since times and quantities are always rounded so that no plan is lost."""
        return None if self._grids.weight.exact else self._loose(self._instance.data)

    def _loose(self, data: MasterData) -> Self:
        grids = self._grids if self._grids.weight.exact else with_fine_weights(self._instance.data, self._grids)
        return type(self)(self._given, data, grids, loose=True)

    def _is_minimal(self, findings: list[v1.Finding]) -> bool:
        """True when the findings are all rules, and a first plan is found without each of them."""
        if len(self._given.orders) > _MOST_ORDERS_FOR_TRIALS:
            return False
        fields = {finding.field for finding in findings}
        rules = self.conflict_candidates()
        if not fields <= {rule.field for rule in rules} | {limit.field for limit in self._limits}:
            return False
        for dropped in fields:
            kept = fields - {dropped}
            relaxed = self.without(frozenset(rule for rule in rules if rule.field not in kept))
            goal = Goal(limits=tuple(each.limit for each in self._limits if each.field in kept))
            if not any(goal.admits(plan.values) for plan in first_plans(relaxed._instance, goal)):
                return False
        return True

    @cached_property
    def _conflicts(self) -> ConflictCandidates:
        return ConflictCandidates(self._given, self._instance)
