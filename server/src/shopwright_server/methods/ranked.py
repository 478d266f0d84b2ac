"""The methods that return one plan: lexicographic, weighted and compromise."""

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.session import Session
from shopwright_server.methods.ladder import Ladder
from shopwright_server.methods.levels import levels_of
from shopwright_server.methods.method import Method, Pick, Standing
from shopwright_server.methods.objectives import Aims
from shopwright_server.methods.pacing import main_reason, worth_returning
from shopwright_server.methods.payoff import PayoffTable
from shopwright_server.methods.scales import Scale, Scales, satisfaction


class Ranked(Method[PlanT]):
    def __init__(self, session: Session[PlanT], aims: Aims) -> None:
        super().__init__(session, aims)
        self._table = PayoffTable(session, aims)
        self._chosen: tuple[Scales, Ladder[PlanT]] | None = None
        """Fixed while it is climbed, so that the ranges reported are the ones that chose the plan."""

    def run(self, budget: Budget) -> v1.StopReason:
        while True:
            filled = self._table.fill(budget)
            scales = self._table.scales()
            if scales is None:
                return filled
            if self._chosen is None or self._chosen[0] != scales:
                self._chosen = scales, self._ladder(scales)
            reason = main_reason([filled, self._chosen[1].climb_and_polish(budget)])
            if not worth_returning(filled, budget):
                return reason

    def standing(self) -> Standing[PlanT]:
        self._table.share_plans()
        current = self._table.scales()
        if current is None:
            results = [v1.ObjectiveResult(metric=metric.proto_name) for metric in self.aims.metrics]
            return Standing([], results, infeasible=self._table.infeasible)
        scales, ladder = self._chosen or (current, self._ladder(current))
        results = [scales[metric].describe(ladder.result(metric)) for metric in self.aims.metrics]
        best = ladder.best
        if best is None:
            return Standing([], results, infeasible=ladder.infeasible)
        ranges_hold = self._table.proven and (scales == current or bool(self.session.problem.optimal_within))
        # Ranges have no say in levels of one objective each.
        ranges_hold |= all(
            len(level.score.terms) == 1 for level in levels_of(self.aims, dict.fromkeys(scales, Scale()))
        )
        for result in results:
            result.proven &= ranges_hold
        pick = Pick(best, satisfaction(self.aims.objectives, scales, best.values))
        return Standing([pick], results, ladder.optimal and ranges_hold, warnings=self._table.warnings(scales))

    def _ladder(self, scales: Scales) -> Ladder[PlanT]:
        return Ladder(self.session, levels_of(self.aims, scales), list(self.aims.limits.values()))
