"""Carries out a method for a problem whose grids round the caller's numbers, or leave out plans between their steps."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.checked import CheckedSession
from shopwright_server.engine.problem import Problem
from shopwright_server.engine.session import Session
from shopwright_server.methods.method import Method, MethodResult
from shopwright_server.methods.objectives import Preferences
from shopwright_server.methods.stop_reasons import main_reason, worth_resuming

NO_ROUNDED_PLAN = "no plan fits the rounded numbers, but one may fit the true ones; give fewer decimals"
_GAP_LEFT = (
    "the search is complete on the steps in `statistics.grids`, but a plan between those steps may be better; "
    "the bounds say by how much at most"
)

_SEARCH_SHARE = 0.8  # The rounded numbers get at most this share of the budget at first, so that bounds can follow.


class RoundedMethod(Method[Any]):
    """This method runs another twice: on the rounded numbers for plans, then in a checked session for the answer.

    Nothing that the first run proves reaches the caller.
    """

    def __init__(
        self,
        session: Session[Any],
        preferences: Preferences,
        relaxation: Problem[Any],
        choose: Callable[[Session[Any], Preferences], Method[Any]],
        field: str,
    ) -> None:
        """`field` is the problem's field in the request, which warnings name."""
        super().__init__(session, preferences)
        self._relaxation = relaxation
        self._choose = choose
        self._field = field
        self._search = choose(session, preferences)
        self._proof: Method[Any] | None = None
        self._stored: Sequence[v1.Solution] = ()
        self._is_complete = False

    @cached_property
    def _checked(self) -> CheckedSession:
        """It is made only after the search, since the relaxation's bounds would delay the first plan."""
        return CheckedSession(self._relaxation, self.session)

    def start_from(self, solutions: Sequence[v1.Solution]) -> None:
        super().start_from(solutions)
        self._stored = [solution for solution in solutions if not self.session.problem.check(solution).violations]

    def run(self, budget: Budget) -> v1.StopReason:
        searched = self._search.run(budget.portion(_SEARCH_SHARE))
        self.session.phase = "proving on the true numbers"
        self._take_plans(budget)
        for solution in self._stored:
            self._checked.take_stored(solution)
        self._proof = self._choose(self._checked, self.preferences)
        proved = self._proof.run(budget)

        result = self.current_result()
        if result.optimal or result.infeasible:
            return proved
        if worth_resuming(searched, budget):
            searched = self._search.run(budget)
            self._take_plans(budget)
        reason = main_reason([searched, proved])
        self._is_complete = reason == v1.STOP_REASON_COMPLETED
        return reason

    def current_result(self) -> MethodResult[Any]:
        if self._proof is None:
            return _without_claims(self._result_of(self._search))
        result = self._result_of(self._proof)
        if not self._is_complete or result.optimal or result.infeasible:
            return result
        message = _GAP_LEFT if result.selected_plans else NO_ROUNDED_PLAN
        return replace(result, warnings=[*result.warnings, v1.Finding(field=self._field, message=message)])

    def _result_of(self, method: Method[Any]) -> MethodResult[Any]:
        method.max_plans = self.max_plans
        return method.current_result()

    def _take_plans(self, budget: Budget) -> None:
        """The search's own answer is checked first, in the time that is kept back for that."""
        for place, selected_plan in enumerate(self._result_of(self._search).selected_plans):
            if place and time.monotonic() > budget.meter.deadline:
                break
            self._checked.take_rounded([selected_plan.candidate])
        self._checked.take_other_rounded(budget)


def _without_claims(result: MethodResult[Any]) -> MethodResult[Any]:
    for objective in result.objectives:
        objective.ClearField("bound")
        objective.proven = False
    return replace(result, optimal=False, infeasible=False)
