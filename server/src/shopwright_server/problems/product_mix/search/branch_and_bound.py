"""Branches on the order of operations and on whole quantities, with the linear program as the bound."""

import heapq
import itertools
import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.linear import LinearProgram, resolution
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.search.goal_program import GoalLinearProgram, RelaxedOptimum
from shopwright_server.problems.product_mix.sequencing.base import Decided, Sequencing

_ROUNDS = 40
"""A node gets at most this many rounds of row generation. More tighten its bound, but put off its branching."""
_HEURISTIC_SHARE = 0.25
"""At most this share of all work goes to trying the nodes' orders as plans. More would slow the proof."""
_MOST_NUMBERS_KEPT = 20_000_000
"""The open nodes may hold about this many numbers, or 160 MB. Then the search goes depth first, which needs no more."""
_NODE_OVERHEAD = 100
"""This is the estimated size of a node without its rows, in numbers."""
_VARIABLES_PER_KEPT_ROW = 4
"""For the estimate of its size, a node keeps one row for this many variables."""
_NODE_WORK = 3e-4
"""This is the estimated work of expanding a node, beside that of its linear programs."""
_OVERRUN_NOISE = 2e-11
"""An overrun below this share of the makespan is noise. It is twice the share by which a point may miss a row."""
_CLEAR_VIOLATION = 1e-9
"""A node is solved again if its point misses a row by more than this share of the makespan.

It lies well above float noise, which would have the same node solved for ever.
"""
_LEAST_BRANCHING_WEIGHT = 1e-300
"""A lot with no income has this weight, so that it is branched on last but still before any lot that is whole."""


@dataclass(frozen=True)
class _Node(Generic[Decided]):
    """A node is one branch of the search: what is decided about the order, and a range for each variable."""

    decided: Decided
    lower: Floats
    upper: Floats
    rows: Floats
    """These rows for the makespan were tight when the node or its parent was last solved."""
    bound: float


class BranchAndBound(Generic[Decided]):
    """A BranchAndBound is the search tree of one goal. It expands the node with the least bound first."""

    def __init__(self, goal_program: GoalLinearProgram, shop: Sequencing[Decided]) -> None:
        self._goal_program = goal_program
        self._shop = shop
        program = goal_program.program
        root = _Node(shop.undecided, program.lower, program.upper, goal_program.no_rows, -math.inf)
        self.root: RelaxedOptimum | None = None
        """This is the root's relaxation, once it has been solved."""

        self._open = [(-math.inf, 0, root)]
        """This heap holds each open node after its bound and a number that puts the newest first among equals."""
        self._newest_first = itertools.count(-1, -1)
        node_size = _NODE_OVERHEAD + len(program.lower) ** 2 // _VARIABLES_PER_KEPT_ROW
        self._most_open = _MOST_NUMBERS_KEPT // node_size
        self._dive: list[_Node[Decided]] = []
        """This stack holds the nodes for which the heap had no room."""

        self._abandoned_bound = math.inf
        """This is the least bound of the nodes that could be neither closed nor split."""
        self._expanding_bound = math.inf
        """This is the bound of the node being expanded, which still counts if the time slice ends meanwhile."""
        self._heuristic_work = 0.0
        self._tried_orders: set[int] = set()

    @property
    def done(self) -> bool:
        if self._dive:
            return False
        return not self._open or self._least_open_bound >= self._goal_program.cutoff

    @property
    def bound(self) -> float:
        """No plan that is better than the incumbent scores less than this."""
        diving = [node.bound for node in self._dive]
        return min(self._abandoned_bound, self._expanding_bound, *diving, self._least_open_bound)

    @property
    def _least_open_bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def expand(self) -> None:
        """Solves the next node, and puts its children in its place."""
        if self._dive:
            node = self._dive.pop()
        else:
            _, _, node = heapq.heappop(self._open)
        self._expanding_bound = node.bound
        self._goal_program.work += _NODE_WORK

        for child in self._children(node):
            if len(self._open) >= self._most_open:
                self._dive.append(child)
            else:
                heapq.heappush(self._open, (child.bound, next(self._newest_first), child))
        self._expanding_bound = math.inf

    def _children(self, node: _Node[Decided]) -> list[_Node[Decided]]:
        """Bounds a node, looks for a plan at its point, and branches unless that closes it."""
        goal_program = self._goal_program
        program = self._program_of(node)
        find_rows = partial(self._shop.rows, node.decided)
        relaxed = goal_program.relax(program, node.rows, find_rows, goal_program.cutoff, _ROUNDS)
        if relaxed is None:
            return []
        if self.root is None:
            self.root = relaxed
        node = replace(node, rows=relaxed.rows, bound=max(node.bound, relaxed.bound))
        self._expanding_bound = node.bound

        order = self._shop.order(node.decided, relaxed.quantity)
        overrun = self._overrun(order, relaxed)
        fractionality = goal_program.fractionality(relaxed.quantity)
        if not overrun and not fractionality.any():
            goal_program.make_plan(order, relaxed, program)
        else:
            self._try_as_heuristic(order, relaxed.quantity)
        if node.bound >= goal_program.cutoff:
            return []

        # The order is branched on if it accounts for more time than the rounding of any one lot does.
        lot_time = goal_program.mix.times.sum(axis=1)
        if overrun > (fractionality * lot_time).max():
            children = self._branch_on_order(node, relaxed)
            if children:
                return children
        if fractionality.any():
            return self._branch_on_fraction(node, relaxed.quantity, fractionality)
        return self._last_resort(node, order, relaxed)

    def _program_of(self, node: _Node[Decided]) -> LinearProgram:
        return replace(self._goal_program.program, lower=node.lower, upper=node.upper)

    def _overrun(self, order: Ints, relaxed: RelaxedOptimum) -> float:
        """Returns by how much the order is longer than the relaxation's makespan, where that matters to the goal."""
        goal = self._goal_program.time_slice.goal
        values = self._goal_program.model.candidate(MixPlan(relaxed.quantity, order)).values
        if goal.admits(values) and goal.score(values) <= relaxed.bound + resolution(goal.score, values) / 2:
            return 0.0

        excess = values[Metric.MAKESPAN] - relaxed.makespan
        if self._goal_program.timed and excess > _OVERRUN_NOISE * relaxed.makespan:
            return float(excess)
        return 0.0

    def _try_as_heuristic(self, order: Ints, quantity: Floats) -> None:
        """Tries a node's order as a plan, since one that suits the node's quantities is often good with others."""
        goal_program = self._goal_program
        whole_quantities = quantity[goal_program.mix.whole].round()
        key = hash((*order.tolist(), *whole_quantities.tolist()))
        if self._heuristic_work <= _HEURISTIC_SHARE * goal_program.work and key not in self._tried_orders:
            work_before = goal_program.work
            self._tried_orders.add(key)
            goal_program.try_order(order, quantity)
            self._heuristic_work += goal_program.work - work_before

    def _branch_on_order(self, node: _Node[Decided], relaxed: RelaxedOptimum) -> list[_Node[Decided]]:
        branches = self._shop.branches(node.decided, relaxed.quantity, relaxed.makespan)
        return [replace(node, decided=decided) for decided in branches]

    def _branch_on_fraction(
        self, node: _Node[Decided], quantity: Floats, fractionality: Floats
    ) -> list[_Node[Decided]]:
        """Splits the range of the lot whose rounding changes the income most."""
        weight = np.maximum(np.abs(self._goal_program.mix.income), _LEAST_BRANCHING_WEIGHT)
        lot = int((fractionality * weight).argmax())
        below = math.floor(quantity[lot])
        down = _narrowed(node, lot, 0, below)
        up = _narrowed(node, lot, below + 1, math.inf)
        # The last child is expanded first, so the nearer side goes last.
        return [down, up] if quantity[lot] - below > 0.5 else [up, down]

    def _last_resort(self, node: _Node[Decided], order: Ints, relaxed: RelaxedOptimum) -> list[_Node[Decided]]:
        """Splits a node whose point looks like a plan, though none as good came of it.

        Either rounding is at work, or rows are missing.
        """
        goal_program = self._goal_program
        goal_program.try_order(order, relaxed.quantity, self._program_of(node))
        if node.bound >= goal_program.cutoff:
            return []

        has_range = (node.lower < node.upper)[:-1]
        unfixed_lots = np.flatnonzero(goal_program.mix.whole & has_range).tolist()
        if unfixed_lots:
            lot = unfixed_lots[0]
            return _split_around(node, lot, round(relaxed.quantity[lot]))

        children = self._branch_on_order(node, relaxed)
        if children:
            return children

        violation = (self._shop.rows(node.decided, relaxed.quantity) @ relaxed.point).max()
        tolerance = _CLEAR_VIOLATION * relaxed.makespan
        if tolerance > 0 and violation > tolerance:
            return [node]  # It gets more rounds of row generation.

        self._abandoned_bound = min(self._abandoned_bound, node.bound)
        return []


def _split_around(node: _Node[Decided], lot: int, quantity: int) -> list[_Node[Decided]]:
    """Returns the parts of a node in which the lot is below, above and at this quantity, unless they are empty."""
    parts = [
        _narrowed(node, lot, 0, quantity - 1),
        _narrowed(node, lot, quantity + 1, math.inf),
        _narrowed(node, lot, quantity, quantity),
    ]
    return [part for part in parts if part.lower[lot] <= part.upper[lot]]


def _narrowed(node: _Node[Decided], lot: int, least: float, most: float) -> _Node[Decided]:
    lower = node.lower.copy()
    upper = node.upper.copy()
    lower[lot] = max(lower[lot], least)
    upper[lot] = min(upper[lot], most)
    return replace(node, lower=lower, upper=upper)
