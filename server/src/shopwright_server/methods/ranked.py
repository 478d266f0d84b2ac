"""The lexicographic and the weighted method. A weighted sum is a ladder with one level."""

from itertools import groupby

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import PlanT, Score
from shopwright_server.engine.session import Session
from shopwright_server.methods.ladder import Ladder, Level
from shopwright_server.methods.method import Method, Pick, Standing
from shopwright_server.methods.objectives import Aims, Objective


class Ranked(Method[PlanT]):
    def __init__(self, session: Session[PlanT], aims: Aims) -> None:
        super().__init__(session, aims)

        def rank(objective: Objective) -> int:
            return objective.priority if aims.method == v1.METHOD_LEXICOGRAPHIC else 0

        levels = [_level(list(group)) for _, group in groupby(sorted(aims.objectives, key=rank), key=rank)]
        self._ladder = Ladder(session, levels, list(aims.limits.values()))

    def run(self, budget: Budget) -> v1.StopReason:
        return self._ladder.climb(budget)

    def standing(self) -> Standing[PlanT]:
        ladder, best = self._ladder, self._ladder.best
        results = [ladder.result(metric) for metric in self.aims.metrics]
        return Standing([Pick(best)] if best else [], results, ladder.optimal, ladder.infeasible)


def _level(objectives: list[Objective]) -> Level:
    counted = [each for each in objectives if each.weight]
    tolerant = tuple(each for each in counted if each.tolerance or each.absolute_tolerance)
    return Level(Score(tuple(each.term() for each in counted)), tolerant)
