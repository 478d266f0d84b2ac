"""The Pareto front of a discrete problem, for any number of objectives.

After the best plan for each objective, it searches the widest zone that could still hold a new plan, until none
is left. A goal aimed at the middle of a zone spreads the plans. A goal that minimises one objective with the others
capped finds a plan and clears a zone at once, so a front takes about one solve for each point. Both find plans
that no weighted sum would.
"""

from collections import Counter

import numpy as np

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Limit, PlanT, Score, Term
from shopwright_server.engine.grid import as_fraction
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.session import Outcome, Session
from shopwright_server.methods.front import Front
from shopwright_server.methods.lexicographic import dominance_test
from shopwright_server.methods.objectives import Preferences
from shopwright_server.methods.spread import spans
from shopwright_server.methods.stop_reasons import OUT_OF_BUDGET, main_reason
from shopwright_server.methods.zones import Zone, Zones, just_below

_SWEEP_UNTIL = 0.1  # A front that is not complete after this share of the budget is filled in from the middle.
_WIDE = 1 / 8  # A zone that spans more than this share of the front is a visible hole, which spreading fills first.
_NARROWEST = 1e-3  # A smaller zone counts as this large, so that it is still searched in the end.
_FINER = 0.01  # Where optimal means within a gap, plans still count as different at this share of the gap.
_MANY_PLANS = 50  # Adding more new plans than this to the zones takes long enough to overrun the time limit.


class DiscreteFront(Front[PlanT]):
    """This method finds a front of separate plans, by searching the zones that could still hold one."""

    def __init__(self, session: Session[PlanT], preferences: Preferences) -> None:
        super().__init__(session, preferences)
        self._start_over(None)

    def _start_over(self, limits: tuple[Limit, ...] | None) -> None:
        self._limits = limits
        precision = max(self.session.problem.optimal_within * _FINER, self.session.precision)
        self._zones = Zones(len(self._metrics), precision)
        self._placed: set[Candidate[PlanT]] = set()
        self._tries: Counter[bytes | Candidate[PlanT]] = Counter()
        self._closed: dict[bytes | Candidate[PlanT], v1.StopReason] = {}
        """Zones and plans whose search ended by itself, so that more time would not help."""
        self._winners: list[list[Candidate[PlanT]]] = [[] for _ in self._metrics]
        """For each axis, the plans that were proven best on it under caps on the others."""
        self._goals = self._cut_short = 0

    def _found(self) -> list[Candidate[PlanT]]:
        return self._admitted()

    def _is_complete(self) -> bool:
        return not self._zones and self._limits == self._prior_levels.last_goal.limits

    def _explore(self, budget: Budget) -> v1.StopReason:
        budget = budget.portion(1.0)
        if self._limits is None:
            self._start_over(self._prior_levels.last_goal.limits)
            for axis in range(len(self._metrics)):
                if not budget.ended():
                    outcome = self._optimise_objective(axis, budget)
                    no_caps = np.full(len(self._metrics), np.inf)
                    self._clear_zones(outcome, no_caps, axis)
        while True:
            found = self._place_plans(budget)
            too_many = len(found) > (self.preferences.max_solutions or len(found))
            if not self._zones:
                return v1.STOP_REASON_SOLUTION_LIMIT if too_many else v1.STOP_REASON_COMPLETED
            if ended := budget.ended():
                return ended
            extent = spans(self._points(found))
            widest = self._widest(extent)
            if too_many and self._spread_enough(widest) and not self._confirm_one(found, budget):
                return v1.STOP_REASON_SOLUTION_LIMIT
            if widest is None:
                if not too_many:
                    return main_reason(self._closed.values())
                continue
            # Where goals were cut short, more plans in hand do not mean that they are good ones.
            has_enough = too_many and self._spread_enough(widest) and not self._cut_short
            if not has_enough and not budget.ended():
                zone, size = widest
                self._search(zone, size, extent, budget)

    def _place_plans(self, budget: Budget) -> list[Candidate[PlanT]]:
        """Splits the zones at each plan that is new, and returns all plans of the front so far."""
        limits = self._prior_levels.last_goal.limits
        if limits != self._limits:
            # A level above the front has improved, so the front so far is void.
            self._start_over(limits)
        found = self._found()
        fresh = [plan for plan in found if plan not in self._placed]
        for point in self._points(fresh):
            if budget.meter.stop.is_set() or (len(fresh) > _MANY_PLANS and budget.seconds_left <= 0):
                return found
            self._zones.add(point)
        self._placed = set(found)
        return found

    def _widest(self, extent: Floats) -> tuple[Zone, float] | None:
        """The zone to search next, and its size. Each try that was cut short makes a zone count for less."""
        sizes = np.maximum(self._zones.sizes(extent), _NARROWEST)
        chosen = None
        best_priority = 0.0
        for place in np.argsort(-sizes, kind="stable"):
            if sizes[place] <= best_priority:
                break
            zone = self._zones[place]
            priority = sizes[place] / (1 + self._tries[zone.key]) ** 2
            if zone.key not in self._closed and priority > best_priority:
                chosen = (zone, float(sizes[place]))
                best_priority = priority
        return chosen

    def _spread_enough(self, widest: tuple[Zone, float] | None) -> bool:
        most = self.preferences.max_solutions or 1
        return widest is None or most <= len(self._metrics) or self._goals >= 2 * most

    def _confirm_one(self, found: list[Candidate[PlanT]], budget: Budget) -> bool:
        """Looks for a plan that dominates one of the answer. False when that is settled for them all."""
        chosen = self._choose(found, self.preferences.max_solutions or 1)
        unconfirmed = [plan for plan in chosen if plan not in self._closed]
        if not unconfirmed:
            return False
        plan = min(unconfirmed, key=lambda plan: self._tries[plan])
        test = dominance_test(plan.values, self._metrics)
        outcome = self._optimise_goal(self._goal(test.score, test.limits), budget, self._tries[plan])
        self._record(outcome.best or plan, outcome)
        return True

    def _search(self, zone: Zone, size: float, extent: Floats, budget: Budget) -> None:
        tries = self._tries[zone.key]
        needs_spread = self.preferences.max_solutions or budget.progress > _SWEEP_UNTIL
        wide = needs_spread and size > min(_WIDE, 2 / max(self._goals, 1))
        hard = self._cut_short > self._goals / 2
        if hard and len(zone.axes) > 1 and not tries and self._goals % 2 == 0:
            # A sum clears no zone, but local search follows its slope better than that of a maximum.
            goal = self._goal(Score(self._distances(zone, extent)))
            self._count(self._optimise_goal(goal, budget, tries))
            return
        if len(zone.axes) > 1 and (wide or hard) and tries % 2 == 0:
            outcome = self._aim_at_middle(zone, extent, budget)
        else:
            axis = self._axis_to_minimise(zone, extent)
            caps = [self._cap(other, zone.inside[other]) for other in zone.axes if other != axis]
            goal = self._goal(Score.of(self._metrics[axis]), caps)
            outcome = self._optimise_goal(goal, budget, tries, only_one=len(self._zones) == 1)
            self._clear_zones(outcome, zone.inside, axis)
        self._record(zone.key, outcome)

    def _aim_at_middle(self, zone: Zone, extent: Floats, budget: Budget) -> Outcome[PlanT]:
        """Minimises the largest of the distances. If that finds no plan inside the zone, there is none."""
        score = Score(self._distances(zone, extent), largest=True)
        outcome = self._optimise_goal(self._goal(score), budget, self._tries[zone.key], only_one=len(self._zones) == 1)
        level = _proven_level(score, outcome)
        corner = zone.upper.copy()
        for axis, term in zip(zone.axes, score.terms, strict=True):
            corner[axis] = term.metric.sign * (float(term.offset) + level / float(term.weight))
        self._zones.clear(just_below(corner))
        self._count(outcome)
        return outcome

    def _distances(self, zone: Zone, extent: Floats) -> tuple[Term, ...]:
        """From the zone's lower corner along each of its axes, weighted to be equal at its upper corner."""
        uppers = {axis: as_fraction(float(zone.upper[axis])) for axis in zone.axes}
        lowers = np.where(zone.lower < zone.inside, zone.lower, zone.upper - extent)
        widths = {axis: upper - as_fraction(float(lowers[axis])) for axis, upper in uppers.items()}
        widest = max(widths.values())
        return tuple(self._term(axis, widest / width, uppers[axis] - width) for axis, width in widths.items())

    def _axis_to_minimise(self, zone: Zone, extent: Floats) -> int:
        """Ties in the minimised objective give plans that are beaten later, so take the one with the fewest."""

        def ties(axis: int) -> int:
            return sum(plan not in self._placed for plan in self._winners[axis])

        return min(zone.axes, key=lambda axis: (ties(axis), -extent[axis]))

    def _clear_zones(self, outcome: Outcome[PlanT], caps: Floats, axis: int) -> None:
        """Clears what minimising one objective under these caps has proven."""
        corner = caps.copy()
        corner[axis] = just_below(np.array(_proven_level(Score.of(self._metrics[axis]), outcome)))
        self._zones.clear(corner)
        if outcome.optimal and outcome.best and np.isfinite(np.delete(caps, axis)).any():
            self._winners[axis].append(outcome.best)
        self._count(outcome)

    def _count(self, outcome: Outcome[PlanT]) -> None:
        self._goals += 1
        if outcome.stop_reason in OUT_OF_BUDGET:
            self._cut_short += 1

    def _record(self, subject: bytes | Candidate[PlanT], outcome: Outcome[PlanT]) -> None:
        self._tries[subject] += 1
        if outcome.stop_reason not in (*OUT_OF_BUDGET, v1.STOP_REASON_STOPPED):
            self._closed[subject] = outcome.stop_reason


def _proven_level(score: Score, outcome: Outcome[PlanT]) -> float:
    """No admitted plan scores less."""
    return score(outcome.best.values) if outcome.optimal and outcome.best else outcome.bound
