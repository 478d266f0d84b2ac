"""The shop, as the engine sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

from shopwright import v1
from shopwright._server_api.garbage import collector_paused
from shopwright_server.checking import Verdict
from shopwright_server.engine.between_steps import may_end_between_steps
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.grid import Grid
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.portfolio import Portfolio
from shopwright_server.engine.problem import ConflictCandidate, Core, Miss, Problem
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.bounds import lower_bounds
from shopwright_server.problems.shop.check import ShopChecker
from shopwright_server.problems.shop.conflicts import (
    Rule,
    by_kind,
    conflict_candidates,
    deadlines_to_due_dates,
    in_short,
    remove_rules,
)
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.grids import DUE_DATED, WEIGHTED
from shopwright_server.problems.shop.infeasibility.prover import Prover
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import BY_OPERATION, Schedule, candidate
from shopwright_server.problems.shop.plan import read_plan, write_solution
from shopwright_server.problems.shop.plan_warnings import warnings_of_plan
from shopwright_server.problems.shop.portfolio import choose_portfolio
from shopwright_server.problems.shop.read.shop import read_shop
from shopwright_server.problems.shop.read.warnings import as_plant, warn_of_shop
from shopwright_server.problems.shop.rescheduling.edited import check_kept
from shopwright_server.problems.shop.schedule.encoding import Encoding, from_slots
from shopwright_server.problems.shop.search.attempts import BestAttempt, write_attempt
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.rules import is_huge
from shopwright_server.problems.shop.search.special.two_machines import shortest_on_two_machines
from shopwright_server.problems.shop.warm_up import compile_kernels


class ShopProblem(Problem[Schedule]):
    """A ShopProblem ties a shop's reader, bounds, searches, checker and plan writer together for the engine."""

    metrics = WEIGHTED | DUE_DATED | BY_OPERATION | {Metric.MAKESPAN}
    default_objectives = (Metric.MAKESPAN,)

    def __init__(self, request: v1.SolveRequest, instance: Instance) -> None:
        self._request = request
        self._instance = instance
        self._attempt = BestAttempt()
        self._prover = Prover(request.shop, instance, self._read_core)
        self._is_variant = False
        self._is_core = False

    @classmethod
    def read(cls, request: v1.SolveRequest, in_use: frozenset[Metric], faults: Faults) -> Self:
        data = read_shop(request, faults)
        warn_of_shop(request, data, in_use, faults)
        return cls(request, Instance(data, in_use, faults, between_steps=may_end_between_steps(request)))

    @classmethod
    def _read_core(cls, request: v1.SolveRequest) -> "ShopProblem":
        rounded = cls.read(request, frozenset({Metric.MAKESPAN}), Faults())
        core = rounded.loosened() or rounded
        core._is_core = True
        return core

    @classmethod
    def warm_up(cls) -> None:
        compile_kernels()

    @cached_property
    def _features(self) -> Features:
        return Features(self._instance)

    @cached_property
    def _closed_form(self) -> Encoding | None:
        """The shortest plan, where a formula gives it. The bounds and every goal use it, so it is worked out once."""
        return shortest_on_two_machines(self._features)

    @cached_property
    def _checker(self) -> ShopChecker:
        return ShopChecker(self._request.shop)

    @property
    def grids(self) -> Sequence[Grid]:
        return self._instance.grids.used

    def portfolio(self, goal: Goal) -> Portfolio[Schedule]:
        if not self._instance.has_plans_in_steps:
            return Portfolio()
        portfolio = choose_portfolio(self._instance, self._features, goal, self._closed_form, self._attempt)
        if portfolio.exact and not self._is_core:
            portfolio = replace(portfolio, exact=self._prover.before(portfolio.exact, self._attempt))
        if is_huge(self._features):
            return replace(portfolio, beside_first_plans=collector_paused()(lambda: self._checker))
        return portfolio

    def bounds(self) -> Values:
        bounds = dict(lower_bounds(self._features, self._instance.in_use))
        if encoding := self._closed_form:
            builder = Builder(self._features, Goal())
            builder.build(encoding)  # the bound holds also where this plan misses a deadline
            if not self._features.any_order:  # in an open shop, the other bounds already meet it
                makespan = int(builder.slots["end"].max())
                bounds[Metric.MAKESPAN] = self._instance.grids.time.value(makespan)
        return bounds

    def write(self, plan: Schedule) -> v1.Solution:
        return write_solution(self._instance, plan.slots)

    def check(self, solution: v1.Solution) -> Verdict:
        return self._checker.check(solution.shop)

    def check_settled(self, solution: v1.Solution, verdict: Verdict) -> None:
        check_kept(self._instance.data, self._instance.floor, solution.shop, verdict)

    def plan_warnings(self, solution: v1.Solution) -> list[v1.Finding]:
        data = self._instance.data
        return warnings_of_plan(as_plant(self._request.shop, data), data, solution.shop)

    def adopt(self, solution: v1.Solution) -> Candidate[Schedule] | None:
        """A plan that is off the time grid keeps its machines and sequences, and is timed anew."""
        instance = self._instance
        if not instance.has_plans_in_steps:
            return None
        slots = read_plan(instance, solution.shop)
        time = instance.grids.time
        # Only a relaxation writes times between the steps.
        may_be_off = not time.exact or instance.between_steps
        planned = solution.shop.operations if may_be_off else ()
        starts = (start for each in planned for start in (each.start, each.setup.start))
        is_shortened = instance.is_loose and not time.exact
        if len(slots) and (is_shortened or any(time.up(start) != time.down(start) for start in starts)):
            return Builder(self._features, Goal()).build(from_slots(instance.arrays, slots))
        return candidate(instance.arrays, slots)

    def obvious_conflict(self) -> v1.Conflict | None:
        return self._prover.obvious_conflict(is_read=not self._is_variant)

    def conflicts_without_search(self) -> Iterator[v1.Conflict]:
        return self._prover.conflicts()

    def infeasible_core(self) -> Core | None:
        return self._prover.core

    def miss(self, conflict: Sequence[ConflictCandidate]) -> Miss | None:
        """The conflict's deadlines become the only due dates, so that the largest tardiness is the miss."""
        others = frozenset(self.conflict_candidates()).difference(conflict)
        request = v1.SolveRequest()
        request.CopyFrom(self._request)
        remove_rules(request.shop, self._instance, others)
        deadlines = deadlines_to_due_dates(request.shop)
        if not deadlines:
            return None
        span = self._instance.data.clock.words.span
        who = "it" if deadlines == 1 else "one of these jobs"
        variant = self._variant(request, frozenset({Metric.MAX_TARDINESS}))
        return Miss(
            variant, Metric.MAX_TARDINESS, lambda late: f"in any plan {who} ends at least {span(late)} too late"
        )

    def best_attempt(self) -> v1.Solution | None:
        slots = self._attempt.slots
        return None if slots is None else v1.Solution(shop=write_attempt(self._instance, slots))

    def conflict_candidates(self) -> Sequence[ConflictCandidate]:
        return conflict_candidates(self._instance)

    def summarised(self, rules: Sequence[ConflictCandidate]) -> Sequence[ConflictCandidate]:
        kinds = by_kind(rule for rule in rules if isinstance(rule, Rule))
        return [rule for alike in kinds.values() for rule in in_short(alike)]

    def without(self, rules: frozenset[ConflictCandidate]) -> "ShopProblem":
        request = v1.SolveRequest()
        request.CopyFrom(self._request)
        remove_rules(request.shop, self._instance, rules)
        variant = self._variant(request, self._instance.in_use)
        if not rules:
            # The prover works on the caller's own numbers, so what it finds for one holds for the other.
            variant._prover = self._prover
        return variant

    def _variant(self, request: v1.SolveRequest, in_use: frozenset[Metric]) -> "ShopProblem":
        data = read_shop(request, Faults())
        variant = ShopProblem(request, Instance(data, in_use, Faults(), loosening=self._instance))
        variant._is_variant = True
        return variant

    def loosened(self) -> "ShopProblem | None":
        instance = self._instance
        if instance.is_exact:
            return None
        relaxation = ShopProblem(self._request, Instance(instance.data, instance.in_use, Faults(), loosening=instance))
        relaxation._is_variant = True
        relaxation._prover = self._prover
        return relaxation

    def allowances(self) -> Values:
        return self._instance.allowances()
