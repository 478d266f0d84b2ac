"""Finds a small set of the caller's rules that cannot hold together.

The method is QuickXplain (Junker 2004), with the whole portfolio as the judge of each subset.
"""

from collections.abc import Mapping, Sequence
from typing import Generic

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Goal, Limit, PlanT
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.engine.session import Session

_SHARE_PER_TEST = 0.2  # Each test gets this share of the budget that is left, so one hard subset cannot use it all.


class ConflictSearch(Generic[PlanT]):
    """This search explains a problem that is proven infeasible under its rules and the objectives' `limits`."""

    def __init__(self, session: Session[PlanT], limits: Mapping[ConflictCandidate, Limit], budget: Budget) -> None:
        self._session = session
        self._limits = limits
        self._budget = budget
        self._problem_rules = frozenset(session.problem.conflict_candidates())
        self._rules = [*limits, *session.problem.conflict_candidates()]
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
        items = [v1.Finding(field=rule.field, message=rule.message) for rule in self._rules if rule in chosen]
        general = v1.Finding(field=field, message="no plan exists, even with every optional rule left out")
        return v1.Conflict(items=items or [general], minimal=not self._undecided)

    def _needed(
        self, kept: list[ConflictCandidate], untested: list[ConflictCandidate], *, test_kept: bool
    ) -> list[ConflictCandidate]:
        """Returns those of `untested` that must be added to `kept` to make the problem infeasible."""
        if test_kept and self._is_infeasible(kept):
            return []
        if len(untested) == 1:
            return untested
        if self._budget.ended():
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
        if self._budget.ended():
            self._undecided = True
            return False
        problem = self._session.problem.without(self._problem_rules - set(rules))
        infeasible = problem.obvious_conflict() is not None
        if not infeasible:
            goal = Goal(limits=tuple(self._limits[rule] for rule in rules if rule in self._limits))
            outcome = self._session.for_variant(problem).optimise(goal, self._budget.portion(_SHARE_PER_TEST), "")
            infeasible = outcome.infeasible
            if not infeasible and outcome.best is None:
                self._undecided = True
        if infeasible and len(rules) < len(self._proven):
            self._proven = rules
        return infeasible
