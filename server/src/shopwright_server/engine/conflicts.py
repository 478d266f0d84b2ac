"""Finds a small set of the caller's rules that cannot hold together.

The method is QuickXplain (Junker 2004), with the whole portfolio as the judge of each subset.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Goal, Limit, Score, epsilon
from shopwright_server.engine.problem import ConflictCandidate, Problem
from shopwright_server.engine.runner import SearchSettings
from shopwright_server.engine.session import Outcome, Session
from shopwright_server.faults import shown

_SHARE_PER_TEST = 0.2  # A test gets at most this share of the time that is left, so one hard subset cannot use it all.
_MOST_FOR_MISS = 0.2  # So many seconds or units of work go into finding by how much a conflict's rules miss.


class ConflictSearch:
    """This search explains a problem that is proven infeasible under its rules and the objectives' `limits`."""

    def __init__(
        self,
        problem: Problem[Any],
        limits: Mapping[ConflictCandidate, Limit],
        settings: SearchSettings,
        budget: Budget,
        most_per_test: float,
        report_progress: Callable[[], None] = lambda: None,
    ) -> None:
        """`most_per_test` is in the unit that paces the budget: work or seconds."""
        self._settings = settings
        self._report_progress = report_progress
        self._problem = problem
        self._limits = limits
        self._budget = budget
        self._most_per_test = most_per_test
        candidates = problem.conflict_candidates()
        self._problem_rules = frozenset(candidates)
        self._rules = [*limits, *candidates]
        self._proven: Sequence[ConflictCandidate] = self._rules
        """The smallest set of rules that is proven infeasible so far."""
        self._undecided = False
        """True once a test has ended with neither a plan nor a proof, so that the conflict may not be minimal."""

    def run(self, field: str) -> v1.Conflict:
        rules = self._needed([], self._rules, test_kept=True) if self._rules else []
        if set(rules) != set(self._proven) and not self._is_infeasible(rules):
            rules = list(self._proven)
            self._undecided = True
        chosen = set(rules)
        limits = [rule for rule in self._limits if rule in chosen]
        others = [rule for rule in self._rules if rule in chosen and rule not in self._limits]
        shown_others = self._problem.summarised(others) if self._undecided else others
        items = [self._finding(rule, chosen) for rule in (*limits, *shown_others)]
        if items:
            items[0].message += self._by_how_much([*limits, *others])
        general = v1.Finding(field=field, message="no plan exists, even with every optional rule left out")
        return v1.Conflict(items=items or [general], minimal=not self._undecided)

    def is_minimal(self, conflict: v1.Conflict) -> bool:
        """True when, under a known conflict's rules alone, a plan is found without each of them."""
        # An item in other words than its field's rule may stand for several rules, or for a fact.
        messages = {item.field: item.message for item in conflict.items}
        rules = [rule for rule in self._rules if messages.get(rule.field, "").startswith(rule.message)]
        if len(rules) != len(conflict.items):
            return False
        for left_out in rules:
            if self._is_infeasible([rule for rule in rules if rule != left_out]) or self._undecided:
                return False
        return True

    @property
    def _is_out_of_time(self) -> bool:
        """Spent work ends nothing, since first plans and obvious conflicts take none and decide most tests."""
        return self._budget.meter.stop.is_set() or self._budget.seconds_left <= 0

    def _needed(
        self, kept: list[ConflictCandidate], untested: list[ConflictCandidate], *, test_kept: bool
    ) -> list[ConflictCandidate]:
        """Returns those of `untested` that must be added to `kept` to make the problem infeasible."""
        if test_kept and self._is_infeasible(kept):
            return []
        if len(untested) == 1:
            return untested
        if self._is_out_of_time:
            self._undecided = True
            return untested
        middle = len(untested) // 2
        first = untested[:middle]
        second = untested[middle:]
        from_second = self._needed(kept + first, second, test_kept=True)
        from_first = self._needed(kept + from_second, first, test_kept=bool(from_second))
        return from_first + from_second

    def _is_infeasible(self, rules: Sequence[ConflictCandidate]) -> bool:
        """True only on a proof."""
        if self._is_out_of_time:
            self._undecided = True
            return False
        problem = self._problem.without(self._problem_rules - set(rules))
        infeasible = problem.obvious_conflict() is not None
        if not infeasible:
            goal = Goal(limits=tuple(self._limits[rule] for rule in rules if rule in self._limits))
            outcome = self._search(problem, goal, self._most_per_test)
            infeasible = outcome.infeasible
            if not infeasible and outcome.best is None:
                self._undecided = True
        if infeasible and len(rules) < len(self._proven):
            self._proven = rules
        return infeasible

    def _search(self, problem: Problem[Any], goal: Goal, most: float) -> Outcome[Any]:
        budget = self._budget
        if budget.repeatable:
            # No share of the time is set, since the answer would then depend on the clock.
            budget = Budget(budget.meter, work=min(budget.work_left, most))
        else:
            budget = Budget(budget.meter, seconds=min(_SHARE_PER_TEST * budget.seconds_left, most))
        session = Session(problem, sorted(goal.metrics), self._settings, self._report_progress)
        return session.optimise(goal, budget, "")

    def _by_how_much(self, rules: list[ConflictCandidate]) -> str:
        """The words to add to the first rule, or none where no bound on the miss is soon proven."""
        if self._is_out_of_time or self._limits.keys() & rules:
            return ""
        miss = self._problem.miss(rules)
        if miss is None:
            return ""
        bound = self._search(miss.problem, Goal(Score.of(miss.metric)), _MOST_FOR_MISS).bound
        bound -= miss.problem.allowances().get(miss.metric, 0.0)
        return f", but {miss.words(bound)}" if epsilon(0.0) < bound < math.inf else ""

    def _finding(self, rule: ConflictCandidate, conflict: set[ConflictCandidate]) -> v1.Finding:
        """A limit also says how far it is out of reach, where a bound under the conflict's rules shows that."""
        message = rule.message
        if rule in self._limits and not self._is_out_of_time:
            limit = self._limits[rule]
            metric = limit.score.terms[0].metric
            relaxation = self._problem.without(self._problem_rules - conflict)
            bounds = relaxation.bounds()
            if metric in bounds and not limit.holds(bounds):
                side = "less" if metric.sign > 0 else "more"
                message += f", but no plan has {side} than {shown(bounds[metric])}"
        return v1.Finding(field=rule.field, message=message)
