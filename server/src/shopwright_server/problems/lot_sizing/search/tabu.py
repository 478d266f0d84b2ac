"""The tabu search of Lukač, Šorić and Vojvodić Rosenzweig (2004), over which machines may make which items.

Each assignment is solved for least cost. A move takes one item of a machine's longest changeover to another machine.
The paper leaves the numbers of starts, of tabu moves and of idle iterations open; those below are ours.
"""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, Limit, Score
from shopwright_server.engine.heuristic import Heuristic
from shopwright_server.engine.kernels import Flags, Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.problem import Problem
from shopwright_server.engine.session import Session
from shopwright_server.faults import Faults
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.plan import Plan

_STARTS = 5
_TABU_MOVES = 4
_UPHILL_MOVES = 3
_ASSIGNMENT_SHARE = 1 / 40  # of the whole budget, at most, for solving one assignment

_TIME = "total setup time"
_COST = "total cost"
_BOTH = "total setup time plus a multiple of total cost"
_CRITERIA = {
    v1.TABU_H1: (_TIME, _TIME),
    v1.TABU_H2: (_COST, _COST),
    v1.TABU_H3: (_COST, _TIME),
    v1.TABU_H4: (_BOTH, _BOTH),
}
_METRICS = Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST

_Move = tuple[int, int, int]
"""An item, the machine that it leaves and the one that it goes to."""


@dataclass(frozen=True)
class Variant:
    choice: str
    """What picks each move, and the plan."""
    aspiration: str
    """What a tabu move must improve."""
    weights: tuple[float, float] | None
    """Of setup time and cost in H4, where the caller gave any."""


def read_variant(request: v1.SolveRequest, faults: Faults) -> Variant | None:
    tabu = request.options.tabu
    if not tabu or not faults.choice("options.tabu", tabu, v1.Tabu):
        return None
    choice, aspiration = _CRITERIA[tabu]
    used = {"metric", "limit", "weight"} if choice == _BOTH else {"metric", "limit"}
    overruled = [name for name in ("method", "scaling") if getattr(request, name)]
    overruled += ["options.max_solutions"] * request.options.HasField("max_solutions")
    for place, objective in enumerate(request.objectives):
        overruled += [f"objectives[{place}].{each.name}" for each, _ in objective.ListFields() if each.name not in used]
    if overruled or (request.objectives and choice != _BOTH):
        fault = f"{v1.Tabu.Name(tabu)} returns one plan, chosen by {choice}"
        faults.warn("options.tabu", f"{fault}, in spite of {', '.join(overruled) or 'the objectives'}")
    given = {each.metric: each.weight for each in request.objectives if each.HasField("weight")}
    weights = given.get(v1.METRIC_TOTAL_SETUP_TIME, 1.0), given.get(v1.METRIC_TOTAL_COST, 1.0)
    return Variant(choice, aspiration, weights if given else None)


class TabuSearch(Heuristic[Plan]):
    def __init__(self, variant: Variant, instance: Instance, restricted: Callable[[Flags], Problem[Plan]]) -> None:
        self._variant = variant
        self._instance = instance
        self._restricted = restricted
        self._makes: Flags = instance.plant.largest_lot > 0
        self._weights = variant.weights
        self._solved: dict[bytes, Candidate[Plan] | None] = {}
        self._reason = v1.STOP_REASON_COMPLETED

    def run(self, session: Session[Plan], limits: tuple[Limit, ...], budget: Budget) -> v1.StopReason:
        self._session = session
        self._budget = budget
        self._goal = Goal(Score.of(Metric.TOTAL_COST), limits)
        self._allowance = budget.left * _ASSIGNMENT_SHARE
        session.phase = "tabu search"
        for stored in session.archive.admitted(self._goal):
            self._consider(stored)
        for assignment in self._starts(random.Random(session.settings.seed)):
            self._search_from(assignment)
            if self.infeasible:
                return v1.STOP_REASON_COMPLETED
            if ended := budget.ended():
                return ended
        return self._reason

    def _search_from(self, assignment: Flags) -> None:
        choice = self._variant.choice
        aspiration = self._variant.aspiration
        current = self._solve(assignment)
        self._consider(current)
        tabu: deque[_Move] = deque(maxlen=_TABU_MOVES)
        uphill = 0
        while uphill <= _UPHILL_MOVES and not self.infeasible:
            options = []
            for move, neighbour in self._neighbours(assignment):
                if self._budget.ended():
                    break
                plan = self._solve(neighbour)
                if plan and (move not in tabu or self._value(plan, aspiration) < self._value(current, aspiration)):
                    options.append((move, neighbour, plan))
            if not options:
                return
            (item, source, target), assignment, current = min(options, key=lambda each: self._rank(each[2], choice))
            tabu.append((item, target, source))
            uphill = 0 if self._consider(current) else uphill + 1

    def _starts(self, rng: random.Random) -> Iterator[Flags]:
        """Two items share a machine when changing over there and back takes at most a threshold.

        The thresholds fall from the largest, which rules nothing out. An item left with no machine gets a random one.
        """
        nearest = np.zeros(self._makes.shape)
        for machine, makes in enumerate(self._makes):
            if makes.sum() > 1:
                times = self._first_times(machine, makes)
                nearest[machine, makes] = (times + times.T + np.diag(np.full(len(times), math.inf))).min(axis=1)
        thresholds = np.unique(nearest[self._makes])[::-1] if self._makes.any() else np.zeros(1)
        for place in np.unique(np.linspace(0, len(thresholds) - 1, _STARTS).round().astype(int)):
            assignment = self._makes & (nearest <= thresholds[place])
            for item in np.flatnonzero(self._makes.any(axis=0) & ~assignment.any(axis=0)):
                assignment[rng.choice(np.flatnonzero(self._makes[:, item]).tolist()), item] = True
            yield assignment

    def _neighbours(self, assignment: Flags) -> Iterator[tuple[_Move, Flags]]:
        for source, assigned in enumerate(assignment):
            items = np.flatnonzero(assigned)
            if len(items) < 2:
                continue
            times = self._first_times(source, assigned) - np.eye(len(items))
            for item in items[list(divmod(int(times.argmax()), len(items)))].tolist():
                for target in np.flatnonzero(self._makes[:, item]).tolist():
                    if target != source:
                        neighbour = assignment.copy()
                        neighbour[source, item] = False
                        neighbour[target, item] = True
                        yield (item, source, target), neighbour

    def _first_times(self, machine: int, chosen: Flags) -> Floats:
        """Of the changeovers between these items, in period 1."""
        plant = self._instance.plant
        items = np.flatnonzero(chosen)
        times: Floats = plant.changeover_time[plant.changeover_at[machine][np.ix_(items, items)]]
        return times

    def _solve(self, assignment: Flags) -> Candidate[Plan] | None:
        key = assignment.tobytes()
        if key not in self._solved:
            self._solved[key] = None
            problem = self._restricted(assignment)
            whole = np.array_equal(assignment, self._makes)
            if not problem.obvious_conflict():
                session = Session(problem, _METRICS, self._session.settings, self._session.report_progress)
                part = self._portion(self._allowance)
                outcome = session.optimise(self._goal, part, "")
                while whole and not (outcome.best or outcome.infeasible or self._budget.ended()):
                    part = self._portion(4 * max(part.spent, self._allowance))
                    outcome = session.optimise(self._goal, part, "")
                self._solved[key], self.infeasible = outcome.best, whole and outcome.infeasible
                if outcome.stop_reason != v1.STOP_REASON_COMPLETED and self._reason != v1.STOP_REASON_TIME_LIMIT:
                    self._reason = outcome.stop_reason
        return self._solved[key]

    def _portion(self, amount: float) -> Budget:
        """Of work where there is a work limit, and then the clock has no say; otherwise of seconds."""
        meter = self._budget.meter
        amount = min(amount, self._budget.left)
        return Budget(meter, work=amount) if self._budget.repeatable else Budget(meter, amount)

    def _consider(self, plan: Candidate[Plan] | None) -> bool:
        """True when it is better than the best so far, by the variant's criterion."""
        if plan is None:
            return False
        if self._weights is None:  # both metrics of the first plan count alike
            time, cost = (plan.values[metric] for metric in _METRICS)
            self._weights = (
                1.0,
                max(time, float(self._instance.time.step)) / max(cost, float(self._instance.money.step)),
            )
        choice = self._variant.choice
        better = self._value(plan, choice) < self._value(self.best, choice)
        self.best = min(self.best or plan, plan, key=lambda each: self._rank(each, choice))
        return better

    def _value(self, plan: Candidate[Plan] | None, criterion: str) -> float:
        if plan is None:
            return math.inf
        weights = {_TIME: (1.0, 0.0), _COST: (0.0, 1.0), _BOTH: self._weights or (1.0, 1.0)}[criterion]
        return sum(weight * plan.values[metric] for weight, metric in zip(weights, _METRICS, strict=True))

    def _rank(self, plan: Candidate[Plan], criterion: str) -> tuple[float, ...]:
        """Ties go to the plan that is better in the other metric."""
        return self._value(plan, criterion), *(plan.values[metric] for metric in _METRICS)
