"""The methods that return one plan: lexicographic, weighted and compromise."""

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.session import Session
from shopwright_server.methods.levels import levels_of
from shopwright_server.methods.lexicographic import LexicographicOptimiser
from shopwright_server.methods.method import Method, MethodResult, SelectedPlan
from shopwright_server.methods.objectives import Preferences
from shopwright_server.methods.payoff import PayoffTable
from shopwright_server.methods.scales import Scale, Scales, satisfaction
from shopwright_server.methods.stop_reasons import main_reason, worth_resuming


class SinglePlanMethod(Method[PlanT]):
    """This method fills the payoff table where it needs one, and then optimises the levels of the preferences."""

    def __init__(self, session: Session[PlanT], preferences: Preferences) -> None:
        super().__init__(session, preferences)
        self._table = PayoffTable(session, preferences)
        self._chosen: tuple[Scales, LexicographicOptimiser[PlanT]] | None = None
        """The scales stay fixed while their levels are optimised, so that the reported ones chose the plan."""

    def run(self, budget: Budget) -> v1.StopReason:
        while True:
            filled = self._table.fill(budget)
            scales = self._table.scales()
            if scales is None:
                return filled
            if self._chosen is None or self._chosen[0] != scales:
                self._chosen = scales, self._optimiser(scales)
            reason = main_reason([filled, self._chosen[1].optimise_and_polish(budget)])
            if not worth_resuming(filled, budget):
                return reason

    def current_result(self) -> MethodResult[PlanT]:
        self._table.share_plans()
        current = self._table.scales()
        if current is None:
            return MethodResult([], self.preferences.empty_results(), infeasible=self._table.infeasible)
        scales, optimiser = self._chosen or (current, self._optimiser(current))
        results = [scales[metric].describe(optimiser.result(metric)) for metric in self.preferences.metrics]
        best = optimiser.best
        if best is None:
            return MethodResult([], results, infeasible=optimiser.infeasible)

        ranges_proven = self._table.proven and (scales == current or bool(self.session.problem.optimal_within))
        # Ranges have no say in levels of one objective each.
        unscaled_levels = levels_of(self.preferences, dict.fromkeys(scales, Scale()))
        ranges_matter = any(len(level.score.terms) != 1 for level in unscaled_levels)
        ranges_hold = ranges_proven or not ranges_matter
        for result in results:
            result.proven &= ranges_hold

        selected_plan = SelectedPlan(best, satisfaction(self.preferences.objectives, scales, best.values))
        optimal = optimiser.optimal and ranges_hold
        return MethodResult([selected_plan], results, optimal, warnings=self._table.warnings(scales))

    def _optimiser(self, scales: Scales) -> LexicographicOptimiser[PlanT]:
        levels = levels_of(self.preferences, scales)
        return LexicographicOptimiser(self.session, levels, list(self.preferences.limits.values()))
