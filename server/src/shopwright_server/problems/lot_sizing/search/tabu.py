"""The tabu search of Lukač, Šorić and Vojvodić Rosenzweig (2004), over which machines may make which items.

Each assignment is solved for least cost. A move takes one item of a machine's longest changeover to another machine.
The paper leaves the numbers of starts, of tabu moves and of idle iterations open; those below are ours.
"""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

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
"""The search starts from at most this many assignments. More of them vary it more, and cost a whole search each."""
_TABU_MOVES = 4
"""The reverses of this many latest moves are tabu. An assignment has few moves, so a long list would forbid all."""
_UPHILL_MOVES = 3
"""A search goes on through this many moves in a row with no new best plan. They are few, as each takes many solves."""
_ASSIGNMENT_SHARE = 1 / 40
"""One assignment gets at most this share of the budget. More solves each one better, and leaves time for fewer."""
_RETRY_GROWTH = 4
"""While the unrestricted problem has no plan, each try gets this many times more, so that little goes to repeats."""

# A criterion is known by its name in messages.
_TIME = "total setup time"
_COST = "total cost"
_BOTH = "total setup time plus a multiple of total cost"
_CRITERIA = {
    v1.TABU_H1: (_TIME, _TIME),
    v1.TABU_H2: (_COST, _COST),
    v1.TABU_H3: (_COST, _TIME),
    v1.TABU_H4: (_BOTH, _BOTH),
}
"""Each variant's criteria of choice and of aspiration."""
_METRICS = Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST

_Move = tuple[int, int, int]
"""An item, the machine that it leaves and the one that it goes to."""


@dataclass(frozen=True)
class Variant:
    """A Variant is one of the paper's four heuristics, H1 to H4, which differ in the criteria that judge a plan."""

    choice: str
    """The criterion that picks each move, and the plan."""
    aspiration: str
    """The criterion that a tabu move must improve to be allowed."""
    weights: tuple[float, float] | None
    """The weights of setup time and cost in H4, where the caller gave any."""


class _Option(NamedTuple):
    """An _Option is a move that the search may take, with the assignment and the plan that it leads to."""

    move: _Move
    assignment: Flags
    plan: Candidate[Plan]


def read_variant(request: v1.SolveRequest, faults: Faults) -> Variant | None:
    tabu = request.options.tabu
    if not tabu or not faults.choice("options.tabu", tabu, v1.Tabu):
        return None
    choice, aspiration = _CRITERIA[tabu]

    overruled = _overruled_fields(request, choice)
    if overruled or (request.objectives and choice != _BOTH):
        fault = f"{v1.Tabu.Name(tabu)} returns one plan, chosen by {choice}"
        faults.warn("options.tabu", f"{fault}, in spite of {', '.join(overruled) or 'the objectives'}")

    given = {objective.metric: objective.weight for objective in request.objectives if objective.HasField("weight")}
    weights = given.get(v1.METRIC_TOTAL_SETUP_TIME, 1.0), given.get(v1.METRIC_TOTAL_COST, 1.0)
    return Variant(choice, aspiration, weights if given else None)


def _overruled_fields(request: v1.SolveRequest, choice: str) -> list[str]:
    """Returns the fields that the request sets and the tabu search ignores."""
    overruled = [name for name in ("method", "scaling") if getattr(request, name)]
    if request.options.HasField("max_solutions"):
        overruled.append("options.max_solutions")

    used = {"metric", "limit", "weight"} if choice == _BOTH else {"metric", "limit"}
    for index, objective in enumerate(request.objectives):
        for field, _ in objective.ListFields():
            if field.name not in used:
                overruled.append(f"objectives[{index}].{field.name}")
    return overruled


class TabuSearch(Heuristic[Plan]):
    """A TabuSearch searches assignments, which say by machine and item what may be made, and keeps the best plan."""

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
        current = self._solve(assignment)
        self._consider(current)
        tabu: deque[_Move] = deque(maxlen=_TABU_MOVES)
        uphill = 0
        while uphill <= _UPHILL_MOVES and not self.infeasible:
            options = self._options(assignment, current, tabu)
            if not options:
                return

            move, assignment, current = min(options, key=lambda option: self._rank(option.plan, self._variant.choice))
            item, source, target = move
            tabu.append((item, target, source))
            is_new_best = self._consider(current)
            uphill = 0 if is_new_best else uphill + 1

    def _options(self, assignment: Flags, current: Candidate[Plan] | None, tabu: deque[_Move]) -> list[_Option]:
        """Solves each neighbour. A tabu move is an option only if it beats `current` by the aspiration criterion."""
        aspiration = self._variant.aspiration
        options = []
        for move, neighbour in self._neighbours(assignment):
            if self._budget.ended():
                break
            plan = self._solve(neighbour)
            if plan and (move not in tabu or self._value(plan, aspiration) < self._value(current, aspiration)):
                options.append(_Option(move, neighbour, plan))
        return options

    def _starts(self, rng: random.Random) -> Iterator[Flags]:
        """Two items share a machine when changing over there and back takes at most a threshold.

        The thresholds fall from the largest, which rules nothing out. An item left with no machine gets a random one.
        """
        shortest_round_trip = np.zeros(self._makes.shape)
        for machine, makes in enumerate(self._makes):
            if makes.sum() > 1:
                times = self._first_times(machine, makes)
                round_trips = times + times.T
                np.fill_diagonal(round_trips, math.inf)
                shortest_round_trip[machine, makes] = round_trips.min(axis=1)

        thresholds = np.unique(shortest_round_trip[self._makes])[::-1] if self._makes.any() else np.zeros(1)
        evenly_spread = np.linspace(0, len(thresholds) - 1, _STARTS).round().astype(int)
        for threshold in thresholds[np.unique(evenly_spread)]:
            assignment = self._makes & (shortest_round_trip <= threshold)
            for item in np.flatnonzero(self._makes.any(axis=0) & ~assignment.any(axis=0)):
                machines = np.flatnonzero(self._makes[:, item]).tolist()
                assignment[rng.choice(machines), item] = True
            yield assignment

    def _neighbours(self, assignment: Flags) -> Iterator[tuple[_Move, Flags]]:
        for source, assigned in enumerate(assignment):
            items = np.flatnonzero(assigned)
            if len(items) < 2:
                continue

            # The diagonal is lowered so that the longest changeover is never one from an item to itself.
            times = self._first_times(source, assigned) - np.eye(len(items))
            old, new = divmod(int(times.argmax()), len(items))
            for item in items[[old, new]].tolist():
                for target in np.flatnonzero(self._makes[:, item]).tolist():
                    if target != source:
                        neighbour = assignment.copy()
                        neighbour[source, item] = False
                        neighbour[target, item] = True
                        yield (item, source, target), neighbour

    def _first_times(self, machine: int, chosen: Flags) -> Floats:
        """Returns the times of the changeovers between the chosen items, in period 1."""
        plant = self._instance.plant
        items = np.flatnonzero(chosen)
        times: Floats = plant.changeover_time[plant.changeover_at[machine][np.ix_(items, items)]]
        return times

    def _solve(self, assignment: Flags) -> Candidate[Plan] | None:
        """Returns the cheapest plan found under the assignment, which is solved only once."""
        key = assignment.tobytes()
        if key not in self._solved:
            self._solved[key] = self._optimise(assignment)
        return self._solved[key]

    def _optimise(self, assignment: Flags) -> Candidate[Plan] | None:
        problem = self._restricted(assignment)
        if problem.obvious_conflict():
            return None

        session = Session(problem, _METRICS, self._session.settings, self._session.report_progress)
        portion = self._portion(self._allowance)
        outcome = session.optimise(self._goal, portion, "")
        # An assignment that rules nothing out is the caller's own problem, so it is tried until it is decided.
        is_unrestricted = np.array_equal(assignment, self._makes)
        while is_unrestricted and not (outcome.best or outcome.infeasible or self._budget.ended()):
            portion = self._portion(_RETRY_GROWTH * max(portion.spent, self._allowance))
            outcome = session.optimise(self._goal, portion, "")

        self.infeasible = is_unrestricted and outcome.infeasible
        if outcome.stop_reason != v1.STOP_REASON_COMPLETED and self._reason != v1.STOP_REASON_TIME_LIMIT:
            self._reason = outcome.stop_reason
        return outcome.best

    def _portion(self, amount: float) -> Budget:
        """Returns a budget of work if there is a work limit, and then the clock has no say, or else of seconds."""
        meter = self._budget.meter
        amount = min(amount, self._budget.left)
        return Budget(meter, work=amount) if self._budget.repeatable else Budget(meter, amount)

    def _consider(self, plan: Candidate[Plan] | None) -> bool:
        """Keeps the plan if it ranks first so far. Returns whether it beats the best by the criterion of choice."""
        if plan is None:
            return False
        if self._weights is None:  # Both metrics of the first plan count alike.
            time = max(plan.values[Metric.TOTAL_SETUP_TIME], float(self._instance.time.step))
            cost = max(plan.values[Metric.TOTAL_COST], float(self._instance.money.step))
            self._weights = (1.0, time / cost)

        choice = self._variant.choice
        better = self._value(plan, choice) < self._value(self.best, choice)
        self.best = min(self.best or plan, plan, key=lambda candidate: self._rank(candidate, choice))
        return better

    def _value(self, plan: Candidate[Plan] | None, criterion: str) -> float:
        if plan is None:
            return math.inf
        weights = {_TIME: (1.0, 0.0), _COST: (0.0, 1.0), _BOTH: self._weights or (1.0, 1.0)}[criterion]
        return sum(weight * plan.values[metric] for weight, metric in zip(weights, _METRICS, strict=True))

    def _rank(self, plan: Candidate[Plan], criterion: str) -> tuple[float, ...]:
        """Ties go to the plan that is better in the other metric."""
        return self._value(plan, criterion), *(plan.values[metric] for metric in _METRICS)
