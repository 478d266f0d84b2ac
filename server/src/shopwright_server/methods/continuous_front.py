"""The corner points of a continuous front in two objectives.

The front is the lower edge of one or more convex fronts, such as one for each sequence of products. Between two
known points, a weighted sum confined to their box finds any corner below their line. If there is none, a probe with
one objective capped shows whether the line is made of plans. If it is not, the probe's plan splits the stretch, and
so on until the inward corner or the gap is found.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, Goal, PlanT, Score
from shopwright_server.engine.session import Outcome, Session
from shopwright_server.methods.chain import Between, Chain, Link, Node, Point
from shopwright_server.methods.front import Front
from shopwright_server.methods.objectives import Aims
from shopwright_server.methods.pacing import OUT_OF_BUDGET, main_reason, worth_returning

_PRECISION = 1e-5
_OFF_CENTRE = 0.47  # round data may put a corner at the very middle
_CLOSER = 8
_BEYOND = 3  # blurs: how far past a gap's open end its first plan lies
_TOO_THIN = 0.25  # the slack at which a link cannot be split any further


class ContinuousFront(Front[PlanT]):
    def __init__(self, session: Session[PlanT], aims: Aims) -> None:
        super().__init__(session, aims)
        self._chain: Chain[PlanT] = Chain(_PRECISION)
        self._ends_proven = False
        self._round = 0
        self._reasons: set[v1.StopReason] = set()
        self._joined: set[frozenset[Candidate[PlanT]]] = set()

    def _found(self) -> list[Candidate[PlanT]]:
        """Each corner, or a plan in hand that dominates it. If that is elsewhere, no line is known to lead to it."""
        admitted = self._admitted()
        current = set(admitted)
        plans = [
            (plan, joined, self._chain.covers(node.point, self._node(plan).point))
            for node, joined in self._chain.corners()
            if (plan := node.plan if node.plan in current else self._dominating(node))
        ]
        self._joined = {
            frozenset((last, plan))
            for (last, _, stayed), (plan, joined, near) in pairwise(plans)
            if joined & stayed & near
        }
        return list(dict.fromkeys(plan for plan, _, _ in plans)) or admitted

    def _dominating(self, node: Node[PlanT]) -> Candidate[PlanT] | None:
        return self.session.archive.best(self._goal(Score(), [self._cap(axis, node.point[axis]) for axis in (0, 1)]))

    def _connected(self, one: Candidate[PlanT], other: Candidate[PlanT]) -> bool:
        return frozenset((one, other)) in self._joined

    def _whole(self) -> bool:
        return self._ends_proven and all(link.settled and link.proven for link in self._chain.links)

    def _explore(self, budget: Budget) -> v1.StopReason:
        budget = budget.portion(1.0)
        while True:
            self._reasons = set()
            if not self._ends_proven:
                ends = [self._seek_end(axis, budget) for axis in (0, 1)]
                self._ends_proven = all(end.optimal for end in ends)
                for end in ends:
                    self._reasons.add(end.stop_reason)
                    self._insert(end)
            reason = self._settle_links(budget)
            if not worth_returning(reason, budget):
                return reason
            self._round += 1
            for link in self._chain.links:
                if not link.proven:
                    link.between, link.proven = Between.UNKNOWN, True

    def _settle_links(self, budget: Budget) -> v1.StopReason:
        chain, most = self._chain, self.aims.max_solutions
        while open_links := [link for link in chain.links if not link.settled]:
            if ended := budget.ended():
                return ended
            if most and self._enough_to_choose(most):
                return v1.STOP_REASON_SOLUTION_LIMIT
            link = max(open_links, key=lambda link: sum(link.width(axis) / chain.extent(axis) for axis in (0, 1)))
            if link.between is Between.UNKNOWN:
                self._look_below(link, budget)
            else:
                self._probe(link, budget)
            self._replace_beaten_points()
        if most and len(chain.corners()) > most:
            self._reasons.add(v1.STOP_REASON_SOLUTION_LIMIT)
        return main_reason(self._reasons)

    def _replace_beaten_points(self) -> None:
        current = set(self._admitted())
        for node in [node for node in self._chain.nodes if node.plan not in current]:
            if plan := self._dominating(node):
                self._chain.insert(self._node(plan))

    def _enough_to_choose(self, count: int) -> bool:
        """Twice the number leaves a choice of well-spread ones. If a goal was cut short, more time may better them."""
        return self._reasons.isdisjoint(OUT_OF_BUDGET) and len(self._chain.corners()) > 2 * count + 2

    def _look_below(self, link: Link[PlanT], budget: Budget) -> None:
        middle, widest = link.at(0.5), max(link.width(0), link.width(1))
        # Income and time could cancel out, and a gap relative to a score of 0 is never met.
        origins = [Fraction(value - abs(value)) for value in middle]
        score = Score(tuple(self._term(axis, Fraction(widest / link.width(axis)), origins[axis]) for axis in (0, 1)))
        box = [self._cap(0, link.right.point[0]), self._cap(1, link.left.point[1])]
        outcome = self._ask(link, self._goal(score, box), budget)
        point = self._node(outcome.best).point if outcome.best else middle
        if link.height(point) >= -self._chain.slack(link, point) or not self._insert(outcome, link.depth):
            link.between = Between.NOTHING_BELOW

    def _probe(self, link: Link[PlanT], budget: Budget) -> None:
        chain, middle = self._chain, link.at(_OFF_CENTRE)
        slack = chain.slack(link, middle)
        blurs = [chain.blur(middle, axis) / link.width(axis) for axis in (0, 1)]
        # A gap along one axis shows only when the other is minimised, so they take turns.
        capped = blurs.index(min(blurs)) if slack > _TOO_THIN else link.depth // 2 % 2
        if link.depth % 2 and (corner := self._likely_corner(link)):
            outcome = self._least(link, capped, corner[capped], budget)
            above = self._height(link, outcome, capped, corner) > slack
            if above and self._insert(outcome, link.depth + 1, aimed=True):
                return
        for point in map(link.at, _shares_to_probe(link, slack) if min(blurs) < _TOO_THIN / 2 else ()):
            outcome = self._least(link, capped, point[capped], budget)
            height, allowed = self._height(link, outcome, capped, point), chain.slack(link, point)
            if height < -allowed and self._insert(outcome, link.depth):
                return
            if height > min(allowed, _TOO_THIN):
                link.between = Between.GAP
                if slack <= _TOO_THIN and not self._insert(outcome, link.depth + 1) and outcome.optimal:
                    self._cross_gap(link, capped, budget)
                return
        link.between = Between.STRAIGHT

    def _cross_gap(self, link: Link[PlanT], capped: int, budget: Budget) -> None:
        """Giving way on the capped axis gained nothing: finds the first plan that is better on the other."""
        near, other = (link.right if capped else link.left), 1 - capped
        outcome = self._least(link, other, near.point[other] - _BEYOND * self._chain.blur(near.point, other), budget)
        if self._insert(outcome, link.depth + 1):
            for part in self._chain.links:
                if near is (part.right if capped else part.left):
                    part.between, part.proven = Between.GAP, link.proven

    def _likely_corner(self, link: Link[PlanT]) -> Point | None:
        """Where the lines of the two neighbouring links meet, if that is above this one and inside its box."""
        links, place = self._chain.links, self._chain.links.index(link)
        if not 0 < place < len(links) - 1:
            return None
        first, own, last = (each.width(1) / each.width(0) for each in links[place - 1 : place + 2])
        if not first < own < last:
            return None
        run = link.width(0) * (last - own) / (last - first)
        corner = link.left.point[0] + run, link.left.point[1] - first * run
        return corner if link.height(corner) > self._chain.slack(link, corner) else None

    def _least(self, link: Link[PlanT], capped: int, at_most: float, budget: Budget) -> Outcome[PlanT]:
        return self._ask(link, self._goal(Score.of(self._metrics[1 - capped]), [self._cap(capped, at_most)]), budget)

    def _height(self, link: Link[PlanT], outcome: Outcome[PlanT], capped: int, at: Point) -> float:
        """Of the front where it was probed. It lies between plan and bound, and the line is given the benefit."""

        def height(value: float) -> float:
            return link.height((value, at[1]) if capped else (at[0], value))

        reached = height(self._node(outcome.best).point[1 - capped]) if outcome.best else 1.0
        return min(reached, max(height(outcome.bound), 0.0)) if outcome.optimal else reached

    def _ask(self, link: Link[PlanT], goal: Goal, budget: Budget) -> Outcome[PlanT]:
        outcome = self._seek(goal, budget, self._round)
        link.proven &= outcome.optimal or outcome.infeasible
        self._reasons.add(outcome.stop_reason)
        return outcome

    def _insert(self, outcome: Outcome[PlanT], depth: int = 0, *, aimed: bool = False) -> bool:
        return outcome.best is not None and self._chain.insert(replace(self._node(outcome.best), aimed=aimed), depth)

    def _node(self, plan: Candidate[PlanT]) -> Node[PlanT]:
        first, second = (metric.sign * plan.values[metric] for metric in self._metrics)
        return Node((first, second), plan)


def _shares_to_probe(link: Link[PlanT], slack: float) -> Iterator[float]:
    """How far along the link: near its middle, then ever closer to an end that its line may stop short of."""
    yield _OFF_CENTRE
    for end, node in enumerate((link.left, link.right)):
        distance = _OFF_CENTRE / _CLOSER
        while node.aimed and distance > _CLOSER * slack:
            yield abs(end - distance)
            distance /= _CLOSER
