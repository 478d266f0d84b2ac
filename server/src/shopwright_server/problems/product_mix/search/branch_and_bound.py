"""Branch and bound over the order of operations and over whole quantities, with the linear program as its bound."""

import heapq
import itertools
import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.linear import resolution
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.search.goal_program import GoalProgram, Relaxed
from shopwright_server.problems.product_mix.sequencing.base import Decided, Sequencing

_ROUNDS = 40
_GUESSING_SHARE = 0.25
_MOST_NUMBERS_KEPT = 20_000_000  # past this the search goes depth first, which needs no more memory


@dataclass(frozen=True)
class _Node(Generic[Decided]):
    decided: Decided
    lower: Floats
    upper: Floats
    rows: Floats
    bound: float


class BranchAndBound(Generic[Decided]):
    def __init__(self, goal_program: GoalProgram, shop: Sequencing[Decided]) -> None:
        self._goal_program = goal_program
        self._shop = shop
        program = goal_program.program
        root = _Node(shop.undecided, program.lower, program.upper, goal_program.no_rows, -math.inf)
        self._open = [(-math.inf, 0, root)]
        self._dive: list[_Node[Decided]] = []
        self._most_open = _MOST_NUMBERS_KEPT // (100 + len(program.lower) ** 2 // 4)
        self._newest_first = itertools.count(-1, -1)
        self._given_up = self._in_hand = math.inf
        self._guessing = 0.0
        self._guessed: set[int] = set()
        self.root: Relaxed | None = None

    @property
    def done(self) -> bool:
        return not self._dive and (not self._open or self._open[0][0] >= self._goal_program.cutoff)

    @property
    def bound(self) -> float:
        """No plan that is better than the best scores less than this."""
        waiting = [node.bound for node in self._dive] + [bound for bound, _, _ in self._open[:1]]
        return min(self._given_up, self._in_hand, *waiting)

    def expand(self) -> None:
        node = self._dive.pop() if self._dive else heapq.heappop(self._open)[2]
        self._in_hand = node.bound
        self._goal_program.work += 3e-4
        for child in self._children(node):
            if len(self._open) >= self._most_open:
                self._dive.append(child)
            else:
                heapq.heappush(self._open, (child.bound, next(self._newest_first), child))
        self._in_hand = math.inf

    def _children(self, node: _Node[Decided]) -> list[_Node[Decided]]:
        goal_program = self._goal_program
        shop = self._shop
        program = replace(goal_program.program, lower=node.lower, upper=node.upper)
        relaxed = goal_program.relax(program, node.rows, partial(shop.rows, node.decided), goal_program.cutoff, _ROUNDS)
        if relaxed is None:
            return []
        self.root = self.root or relaxed
        node = replace(node, rows=relaxed.rows, bound=max(node.bound, relaxed.bound))
        self._in_hand = node.bound
        quantity = relaxed.quantity
        span = relaxed.point[-1]
        order = shop.order(node.decided, quantity)
        overrun = self._overrun(order, relaxed)
        off_whole = goal_program.off_whole(quantity)
        if not overrun and not off_whole.any():
            goal_program.make_plan(order, relaxed, program)
        else:
            self._guess(order, quantity)
        if node.bound >= goal_program.cutoff:
            return []
        lot_time = goal_program.mix.times.sum(axis=1)
        if overrun > (off_whole * lot_time).max() and (branches := shop.branches(node.decided, quantity, span)):
            return [replace(node, decided=decided) for decided in branches]
        if off_whole.any():
            lot = int((off_whole * np.maximum(np.abs(goal_program.mix.income), 1e-300)).argmax())
            below = math.floor(quantity[lot])
            halves = [_narrowed(node, lot, 0, below), _narrowed(node, lot, below + 1, math.inf)]
            return halves if quantity[lot] - below > 0.5 else halves[::-1]
        return self._last_resort(node, order, relaxed)

    def _overrun(self, order: Ints, relaxed: Relaxed) -> float:
        """By how much the order is longer than the program thinks, where that matters to the goal."""
        goal = self._goal_program.time_slice.goal
        values = self._goal_program.model.candidate(MixPlan(relaxed.quantity, order)).values
        if goal.admits(values) and goal.score(values) <= relaxed.bound + resolution(goal.score, values) / 2:
            return 0.0
        excess = values[Metric.MAKESPAN] - relaxed.point[-1]
        return float(excess) if self._goal_program.timed and excess > 2e-11 * relaxed.point[-1] else 0.0

    def _guess(self, order: Ints, quantity: Floats) -> None:
        """The order that suits a node's quantities often gives a good plan with others."""
        goal_program = self._goal_program
        key = hash((*order.tolist(), *quantity[goal_program.mix.whole].round().tolist()))
        if self._guessing <= _GUESSING_SHARE * goal_program.work and key not in self._guessed:
            before = goal_program.work
            self._guessed.add(key)
            goal_program.try_order(order, quantity)
            self._guessing += goal_program.work - before

    def _last_resort(self, node: _Node[Decided], order: Ints, relaxed: Relaxed) -> list[_Node[Decided]]:
        """The point looks like a plan, yet none as good came of it: rounding is at work, or rows are missing."""
        goal_program = self._goal_program
        goal_program.try_order(
            order, relaxed.quantity, replace(goal_program.program, lower=node.lower, upper=node.upper)
        )
        if node.bound >= goal_program.cutoff:
            return []
        for lot in np.flatnonzero(goal_program.mix.whole & (node.lower < node.upper)[:-1]).tolist():
            at = round(relaxed.quantity[lot])
            parts = [_narrowed(node, lot, *ends) for ends in ((0, at - 1), (at + 1, math.inf), (at, at))]
            return [part for part in parts if part.lower[lot] <= part.upper[lot]]
        if branches := self._shop.branches(node.decided, relaxed.quantity, relaxed.point[-1]):
            return [replace(node, decided=decided) for decided in branches]
        if (self._shop.rows(node.decided, relaxed.quantity) @ relaxed.point).max() > 1e-9 * relaxed.point[-1] > 0:
            return [node]
        self._given_up = min(self._given_up, node.bound)
        return []


def _narrowed(node: _Node[Decided], lot: int, least: float, most: float) -> _Node[Decided]:
    lower = node.lower.copy()
    upper = node.upper.copy()
    lower[lot], upper[lot] = max(lower[lot], least), min(upper[lot], most)
    return replace(node, lower=lower, upper=upper)
