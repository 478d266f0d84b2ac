"""Runs the one heuristic that the caller asked for. It returns one plan, and never calls it optimal."""

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.checked import CheckedSession
from shopwright_server.engine.goal import Goal, PlanT
from shopwright_server.engine.heuristic import Heuristic
from shopwright_server.engine.session import Session
from shopwright_server.methods.method import Method, MethodResult, SelectedPlan
from shopwright_server.methods.objectives import Preferences
from shopwright_server.methods.rounded import NO_ROUNDED_PLAN


class HeuristicOnlyMethod(Method[PlanT]):
    """This method hands the whole budget to one heuristic."""

    def __init__(
        self, session: Session[PlanT], preferences: Preferences, heuristic: Heuristic[PlanT], field: str
    ) -> None:
        super().__init__(session, preferences)
        self._heuristic = heuristic
        self._field = field
        self._infeasible = False
        self._warnings: list[v1.Finding] = []

    def run(self, budget: Budget) -> v1.StopReason:
        limits = tuple(self.preferences.limits.values())
        reason = self._heuristic.run(self.session, limits, budget)
        relaxation = self.session.problem.loosened() if self._heuristic.infeasible else None
        if relaxation is None:
            self._infeasible = self._heuristic.infeasible
            return reason
        outcome = CheckedSession(relaxation, self.session).optimise(Goal(limits=limits), budget, "")
        self._infeasible = outcome.infeasible
        if not outcome.infeasible:
            self._warnings.append(v1.Finding(field=self._field, message=NO_ROUNDED_PLAN))
        return outcome.stop_reason

    def current_result(self) -> MethodResult[PlanT]:
        best = self._heuristic.best
        selected_plans = [SelectedPlan(best)] if best else []
        results = self.preferences.empty_results()
        return MethodResult(selected_plans, results, infeasible=self._infeasible, warnings=self._warnings)
