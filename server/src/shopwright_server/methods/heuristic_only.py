"""Runs the one heuristic that the caller asked for. It returns one plan, and never calls it optimal."""

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.heuristic import Heuristic
from shopwright_server.engine.session import Session
from shopwright_server.methods.method import Method, MethodResult, SelectedPlan
from shopwright_server.methods.objectives import Preferences


class HeuristicOnlyMethod(Method[PlanT]):
    """This method hands the whole budget to one heuristic."""

    def __init__(self, session: Session[PlanT], preferences: Preferences, heuristic: Heuristic[PlanT]) -> None:
        super().__init__(session, preferences)
        self._heuristic = heuristic

    def run(self, budget: Budget) -> v1.StopReason:
        return self._heuristic.run(self.session, tuple(self.preferences.limits.values()), budget)

    def current_result(self) -> MethodResult[PlanT]:
        best = self._heuristic.best
        selected_plans = [SelectedPlan(best)] if best else []
        return MethodResult(selected_plans, self.preferences.empty_results(), infeasible=self._heuristic.infeasible)
