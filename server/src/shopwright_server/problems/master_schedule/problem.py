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
from shopwright_server.problems.master_schedule.check import check
from shopwright_server.problems.master_schedule.conflicts import Rules, warn_of_misfits
from shopwright_server.problems.master_schedule.data import Demand
from shopwright_server.problems.master_schedule.exact import MOST_CHOICES, Prover
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.ledger import LARGEST, WEIGHTED, keeps_rules
from shopwright_server.problems.master_schedule.plan import read_plan, write_plan
from shopwright_server.problems.master_schedule.read import read_demand
from shopwright_server.problems.master_schedule.scaling import Grids, choose_grids, count_in_steps
from shopwright_server.problems.master_schedule.search import Annealer, compile_search, first_plans


class MasterScheduleProblem(Problem[Ints]):
    """A plan is the period of each order."""

    metrics = frozenset((*WEIGHTED, *LARGEST))
    default_objectives = (Metric.TARDY_JOBS, Metric.EARLY_JOBS, Metric.PEAK_MACHINES)
    prior_metrics = (Metric.UNSCHEDULED_ORDERS,)

    def __init__(self, given: v1.MasterSchedule, demand: Demand, grids: Grids, *, loose: bool = False) -> None:
        self._given, self._grids = given, grids
        self._instance = Instance(demand, count_in_steps(demand, grids, loose=loose), grids.weight.step)

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        given = request.master_schedule
        demand = read_demand(given, faults)
        problem = cls(given, demand, choose_grids(demand, faults))
        warn_of_misfits(given, demand, problem._instance.book, faults)
        return problem

    @classmethod
    def warm_up(cls) -> None:
        tiny = v1.MasterSchedule(periods=2)
        tiny.stages.add(id="stage", machine_count=1, time_per_period=[1])
        tiny.products.add(id="product", unit_times={"stage": 1})
        tiny.orders.add(id="order", product="product", quantity=1, due=1)
        compile_search(cls.read(v1.SolveRequest(master_schedule=tiny), cls.metrics, Faults())._instance)

    def portfolio(self, goal: Goal) -> Portfolio[Ints]:
        instance = self._instance
        provable = len(instance.book.due) * instance.book.horizon <= MOST_CHOICES
        return Portfolio(
            first_plans=partial(first_plans, instance, goal),
            strategies=[Strategy(partial(Annealer, instance))] if len(instance.book.due) else [],
            exact=ExactStrategy(partial(Prover, instance, goal), share=1.0 if provable else 0.4),
        )

    def write(self, plan: Ints) -> v1.Solution:
        return v1.Solution(master_schedule=write_plan(self._given, plan, self._instance.ratios))

    def check(self, solution: v1.Solution) -> Verdict:
        return check(self._given, solution.master_schedule)

    def adopt(self, solution: v1.Solution) -> Candidate[Ints] | None:
        periods = read_plan(self._given, solution.master_schedule)
        return self._instance.candidate(periods) if keeps_rules(self._instance.book, periods) else None

    @property
    def grids(self) -> Sequence[Grid]:
        return (self._grids.time, self._grids.quantity, self._grids.weight)

    def bounds(self) -> Values:
        return self._instance.floors

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return self._rules.all

    def without(self, rules: frozenset[ConflictCandidate]) -> Problem[Ints]:
        return MasterScheduleProblem(self._given, self._rules.demand_without(rules), self._grids, loose=True)

    def loosened(self) -> Problem[Ints] | None:
        return None if all(grid.exact for grid in self.grids) else self.without(frozenset())

    @cached_property
    def _rules(self) -> Rules:
        return Rules(self._given, self._instance)
