"""The master schedule, as the engine sees it."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Self

from shopwright import v1
from shopwright_server.checking import Verdict
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.faults import Faults
from shopwright_server.problems.master_schedule.check import check_plan
from shopwright_server.problems.master_schedule.conflicts import ConflictCandidates, warn_of_unplaceable_orders
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.exact import MOST_CHOICES, ExactSearch
from shopwright_server.problems.master_schedule.grids import Grids, choose_grids, count_in_steps
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.plan import read_plan, write_plan
from shopwright_server.problems.master_schedule.read import read_master_schedule
from shopwright_server.problems.master_schedule.search.annealer import Annealer, compile_kernels
from shopwright_server.problems.master_schedule.search.construct import first_plans
from shopwright_server.problems.master_schedule.usage import LARGEST, WEIGHTED, keeps_rules

_LARGE_PLANT_EXACT_SHARE = 0.4
"""CP-SAT gets this share of the budget where the whole model may not fit: it can bound, but is unlikely to prove."""


class MasterScheduleProblem(Problem[Ints]):
    """A MasterScheduleProblem serves one request to the engine. Its plan is an array with the period of each order."""

    metrics = frozenset((*WEIGHTED, *LARGEST))
    default_objectives = (Metric.TARDY_JOBS, Metric.EARLY_JOBS, Metric.PEAK_MACHINES)
    prior_metrics = (Metric.UNSCHEDULED_ORDERS,)

    def __init__(self, given: v1.MasterSchedule, data: MasterData, grids: Grids, *, loose: bool = False) -> None:
        self._given = given
        self._grids = grids
        self._instance = Instance(data, count_in_steps(data, grids, loose=loose), grids.weight.step)

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        given = request.master_schedule
        data = read_master_schedule(given, faults)
        problem = cls(given, data, choose_grids(data, faults))
        warn_of_unplaceable_orders(given, data, problem._instance.arrays, faults)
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
        return v1.Solution(master_schedule=write_plan(self._given, plan, self._instance.ratios))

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

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return self._conflicts.all

    def without(self, rules: frozenset[ConflictCandidate]) -> Problem[Ints]:
        return MasterScheduleProblem(self._given, self._conflicts.without_rules(rules), self._grids, loose=True)

    def loosened(self) -> Problem[Ints] | None:
        return None if all(grid.exact for grid in self.grids) else self.without(frozenset())

    @cached_property
    def _conflicts(self) -> ConflictCandidates:
        return ConflictCandidates(self._given, self._instance)
