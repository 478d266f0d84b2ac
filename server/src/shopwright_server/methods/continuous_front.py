"""The corner points of a continuous front in two objectives.

The front is the lower edge of one or more convex fronts, such as one for each sequence of products. Between two
known points, a weighted sum confined to their box finds any corner below their line. If there is none, a probe with
one objective capped shows whether the line is made of plans. If it is not, the probe's plan splits the stretch, and
so on until the inward corner or the gap is found.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, PlanT, Score
from shopwright_server.engine.session import Outcome, Session
from shopwright_server.methods.front import Front
from shopwright_server.methods.objectives import Preferences
from shopwright_server.methods.polyline import Point, Polyline, Segment, SegmentState, Vertex
from shopwright_server.methods.scales import LINEAR_NOISE, is_narrow
from shopwright_server.methods.stop_reasons import OUT_OF_BUDGET, main_reason, worth_resuming

_PRECISION = 1e-5  # Points closer than this share of their values count as one. It is finer than a proof's gap.
_OFF_CENTRE = 0.47  # A segment is probed here and not at its very middle, where round data may put a corner.
_CLOSER = 8  # Each further probe is this many times nearer to an end of the segment, so a few probes reach it.
_BEYOND = 3  # The first plan past a gap is sought this many tolerances away, so that it counts as a new point.
_TOO_THIN = 0.25  # Once the tolerance is this share of a segment's size, the segment cannot be split any further.
_NARROW_SHARE = 0.1  # The end of a narrow axis gets this share of the budget, as a proof so fine may never come.


class ContinuousFront(Front[PlanT]):
    """This method finds the corners of a front that is made of line segments, and the gaps between them."""

    def __init__(self, session: Session[PlanT], preferences: Preferences) -> None:
        super().__init__(session, preferences)
        self._polyline: Polyline[PlanT] = Polyline(_PRECISION)
        self._ends_proven = False
        self._round = 0
        self._reasons: set[v1.StopReason] = set()
        self._joined: set[frozenset[Candidate[PlanT]]] = set()

    def _found(self) -> list[Candidate[PlanT]]:
        """Each corner, or a plan in hand that dominates it. If that is elsewhere, no line is known to lead to it."""
        admitted = self._admitted()
        current = set(admitted)
        plans: list[Candidate[PlanT]] = []
        self._joined = set()
        last_stayed = False
        for vertex, joined in self._polyline.corners():
            plan = vertex.plan if vertex.plan in current else self._dominating(vertex)
            if plan is None:
                continue
            stayed = self._polyline.covers(vertex.point, self._vertex(plan).point)
            if joined and stayed and last_stayed:
                self._joined.add(frozenset((plans[-1], plan)))
            plans.append(plan)
            last_stayed = stayed
        return list(dict.fromkeys(plans)) or admitted

    def _dominating(self, vertex: Vertex[PlanT]) -> Candidate[PlanT] | None:
        caps = [self._cap(axis, vertex.point[axis]) for axis in (0, 1)]
        return self.session.archive.best(self._goal(Score(), caps))

    def _connected(self, one: Candidate[PlanT], other: Candidate[PlanT]) -> bool:
        return frozenset((one, other)) in self._joined

    def _is_complete(self) -> bool:
        return self._ends_proven and all(segment.resolved and segment.proven for segment in self._polyline.segments)

    def _explore(self, budget: Budget) -> v1.StopReason:
        budget = budget.portion(1.0)
        while True:
            self._reasons = set()
            if not self._ends_proven:
                ends = [self._optimise_objective(axis, budget) for axis in (0, 1)]
                self._ends_proven = all(end.optimal for end in ends)
                if self._ends_proven:
                    ends += self._ends_of_narrow_axes(ends, budget)
                for end in ends:
                    self._reasons.add(end.stop_reason)
                    self._insert(end)
                if self._ends_proven:
                    self._take_up_slack_at_ends(budget)
            reason = self._resolve_segments(budget)
            if not worth_resuming(reason, budget):
                return reason
            self._round += 1
            for segment in self._polyline.segments:
                if not segment.proven:
                    segment.state = SegmentState.UNKNOWN
                    segment.proven = True

    def _ends_of_narrow_axes(self, ends: list[Outcome[PlanT]], budget: Budget) -> list[Outcome[PlanT]]:
        """Counts each narrow axis from just past the front, and finds its end again, now to a share of its width."""
        points = [self._vertex(end.best).point for end in ends if end.best]
        finer_ends = []
        for axis, end in enumerate(ends):
            worst = max(point[axis] for point in points)
            width = worst - end.bound
            if width > LINEAR_NOISE * abs(worst) and is_narrow(width, worst, self.session.problem.optimal_within):
                self._polyline.origins[axis] = worst + width
                phase = f"Pareto front: best {self._metrics[axis].label}"
                finer_ends.append(
                    self.session.optimise(self._goal(self._score(axis)), budget.portion(_NARROW_SHARE), phase)
                )
        return finer_ends

    def _take_up_slack_at_ends(self, budget: Budget) -> None:
        """Beside a very flat segment, a plan that dominates an end would be too near its line to be found later."""
        vertices = self._polyline.vertices
        for axis, end in enumerate((vertices[0], vertices[-1])):
            goal = self._goal(self._score(1 - axis), [self._cap(axis, end.point[axis])])
            self._insert(self._optimise_goal(goal, budget, self._round))

    def _score(self, axis: int) -> Score:
        """One objective, counted from the origin of its axis."""
        return Score((self._term(axis, Fraction(1), Fraction(self._polyline.origins[axis])),))

    def _resolve_segments(self, budget: Budget) -> v1.StopReason:
        polyline = self._polyline
        most = self.preferences.max_solutions
        while open_segments := [segment for segment in polyline.segments if not segment.resolved]:
            if ended := budget.ended():
                return ended
            if most and self._enough_to_choose(most):
                return v1.STOP_REASON_SOLUTION_LIMIT
            segment = max(open_segments, key=polyline.relative_size)
            if segment.state is SegmentState.UNKNOWN:
                self._look_below(segment, budget)
            else:
                self._probe(segment, budget)
            self._replace_beaten_points()
        if most and len(polyline.corners()) > most:
            self._reasons.add(v1.STOP_REASON_SOLUTION_LIMIT)
        return main_reason(self._reasons)

    def _replace_beaten_points(self) -> None:
        current = set(self._admitted())
        for vertex in [vertex for vertex in self._polyline.vertices if vertex.plan not in current]:
            if plan := self._dominating(vertex):
                self._polyline.insert(self._vertex(plan))

    def _enough_to_choose(self, count: int) -> bool:
        """True when there are twice as many points as were asked for, to choose from, and no goal was cut short."""
        return self._reasons.isdisjoint(OUT_OF_BUDGET) and len(self._polyline.corners()) > 2 * count + 2

    def _look_below(self, segment: Segment[PlanT], budget: Budget) -> None:
        """Minimises the weighted sum that is constant along the segment, within the segment's box."""
        middle = segment.at(0.5)
        widest = max(segment.width(0), segment.width(1))
        # Income and time could cancel out, and a gap relative to a score of 0 is never met.
        origins = [Fraction(middle[axis] - self._polyline.size(middle, axis)) for axis in (0, 1)]
        score = Score(tuple(self._term(axis, Fraction(widest / segment.width(axis)), origins[axis]) for axis in (0, 1)))
        box = [self._cap(0, segment.right.point[0]), self._cap(1, segment.left.point[1])]
        outcome = self._ask(segment, self._goal(score, box), budget)
        point = self._vertex(outcome.best).point if outcome.best else middle
        is_below = segment.height(point) < -self._polyline.slack(segment, point)
        if is_below and self._insert(outcome, segment.depth):
            return
        segment.state = SegmentState.NOTHING_BELOW

    def _probe(self, segment: Segment[PlanT], budget: Budget) -> None:
        """Finds out whether the segment's line is made of plans, and splits the segment where it is not."""
        polyline = self._polyline
        middle = segment.at(_OFF_CENTRE)
        slack = polyline.slack(segment, middle)
        tolerances = [polyline.tolerance(middle, axis) / segment.width(axis) for axis in (0, 1)]
        # A gap along one axis shows only when the other is minimised, so they take turns.
        capped = tolerances.index(min(tolerances)) if slack > _TOO_THIN else segment.depth // 2 % 2
        if segment.depth % 2 and (corner := self._likely_corner(segment)):
            outcome = self._least(segment, capped, corner[capped], budget)
            above = self._height(segment, outcome, capped, corner) > slack
            if above and self._insert(outcome, segment.depth + 1, aimed=True):
                return
        if min(tolerances) >= _TOO_THIN / 2:
            # Its ends are too close together for a probe to tell anything.
            segment.state = SegmentState.STRAIGHT
            return
        for point in map(segment.at, _shares_to_probe(segment, slack)):
            outcome = self._least(segment, capped, point[capped], budget)
            height = self._height(segment, outcome, capped, point)
            allowed = polyline.slack(segment, point)
            if height < -allowed and self._insert(outcome, segment.depth):
                return
            if height > min(allowed, _TOO_THIN):
                segment.state = SegmentState.GAP
                if slack <= _TOO_THIN:
                    is_new = self._insert(outcome, segment.depth + 1)
                    if not is_new and outcome.optimal:
                        self._cross_gap(segment, capped, budget)
                return
        segment.state = SegmentState.STRAIGHT

    def _cross_gap(self, segment: Segment[PlanT], capped: int, budget: Budget) -> None:
        """Giving way on the capped axis gained nothing: finds the first plan that is better on the other."""
        near = segment.right if capped else segment.left
        other = 1 - capped
        just_past = near.point[other] - _BEYOND * self._polyline.tolerance(near.point, other)
        outcome = self._least(segment, other, just_past, budget)
        if self._insert(outcome, segment.depth + 1):
            for part in self._polyline.segments:
                if near is (part.right if capped else part.left):
                    part.state = SegmentState.GAP
                    part.proven = segment.proven

    def _likely_corner(self, segment: Segment[PlanT]) -> Point | None:
        """Where the lines of the two neighbouring segments meet, if that is above this one and inside its box."""
        segments = self._polyline.segments
        place = segments.index(segment)
        if not 0 < place < len(segments) - 1:
            return None
        first, own, last = (each.width(1) / each.width(0) for each in segments[place - 1 : place + 2])
        if not first < own < last:
            return None
        run = segment.width(0) * (last - own) / (last - first)
        corner = segment.left.point[0] + run, segment.left.point[1] - first * run
        return corner if segment.height(corner) > self._polyline.slack(segment, corner) else None

    def _least(self, segment: Segment[PlanT], capped: int, at_most: float, budget: Budget) -> Outcome[PlanT]:
        """Minimises one objective, with the `capped` one at most so much."""
        goal = self._goal(self._score(1 - capped), [self._cap(capped, at_most)])
        return self._ask(segment, goal, budget)

    def _height(self, segment: Segment[PlanT], outcome: Outcome[PlanT], capped: int, at: Point) -> float:
        """The front's height where it was probed. Between a proven plan and its bound, the nearest to 0 counts."""

        def height(value: float) -> float:
            return segment.height((value, at[1]) if capped else (at[0], value))

        reached = height(self._vertex(outcome.best).point[1 - capped]) if outcome.best else 1.0
        bound = outcome.bound + self._polyline.origins[1 - capped]
        return min(reached, max(height(bound), 0.0)) if outcome.optimal else reached

    def _ask(self, segment: Segment[PlanT], goal: Goal, budget: Budget) -> Outcome[PlanT]:
        outcome = self._optimise_goal(goal, budget, self._round)
        segment.proven &= outcome.optimal or outcome.infeasible
        self._reasons.add(outcome.stop_reason)
        return outcome

    def _insert(self, outcome: Outcome[PlanT], depth: int = 0, *, aimed: bool = False) -> bool:
        """Returns True when the outcome's plan is a new point of the front."""
        if outcome.best is None:
            return False
        vertex = replace(self._vertex(outcome.best), aimed=aimed)
        return self._polyline.insert(vertex, depth)

    def _vertex(self, plan: Candidate[PlanT]) -> Vertex[PlanT]:
        first, second = (metric.sign * plan.values[metric] for metric in self._metrics)
        return Vertex((first, second), plan)


def _shares_to_probe(segment: Segment[PlanT], slack: float) -> Iterator[float]:
    """How far along the segment: near its middle, then ever closer to an end that its line may stop short of."""
    yield _OFF_CENTRE
    for end, vertex in enumerate((segment.left, segment.right)):
        distance = _OFF_CENTRE / _CLOSER
        while vertex.aimed and distance > _CLOSER * slack:
            yield abs(end - distance)
            distance /= _CLOSER
