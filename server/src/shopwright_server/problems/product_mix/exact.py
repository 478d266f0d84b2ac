"""Pursues one goal: the tree proves, and on three or more machines local search and CP-SAT's intervals help it."""

import math
import random
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from shopwright_server.engine.glop import minimise
from shopwright_server.engine.grid import PRECISION
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import SliceExpiredError, TimeSlice
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.model import MixModel
from shopwright_server.problems.product_mix.search.annealer import Annealer
from shopwright_server.problems.product_mix.search.branch_and_bound import BranchAndBound
from shopwright_server.problems.product_mix.search.goal_program import GoalProgram, Relaxed
from shopwright_server.problems.product_mix.search.intervals import MOST_OPERATIONS, shortest_schedule
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan

_EXACT_WORK = 0.3  # until then no gap counts as closed, so that small problems get their very best plan
_TREE_ALONE = 0.01
_FIRST_INTERVALS = 0.02
_PINNED = 0.97
_MOST_TO_PROVE = 14  # lots; with more on three machines, the tree seldom ends
_LARGE = 200  # operations


class ExactSearch:
    def __init__(self, model: MixModel, shop: Sequencing[Any], seed: int) -> None:
        self._model = model
        self._shop = shop
        self._rng = random.Random(seed)
        self._floor = -math.inf

    def step(self, time_slice: TimeSlice[MixPlan]) -> float:
        goal_program = GoalProgram(self._model, time_slice)
        tree = BranchAndBound(goal_program, self._shop)
        with suppress(SliceExpiredError):
            self._search(goal_program, tree)
        time_slice.raise_bound(self._bound(goal_program, tree))
        return goal_program.work

    def _search(self, goal_program: GoalProgram, tree: BranchAndBound[Any]) -> None:
        annealer = Annealer(goal_program, self._shop, self._rng)
        helped = goal_program.timed and not self._shop.exact
        moving = 0.0
        intervals_at = _FIRST_INTERVALS
        moving_share = 0.5 if len(goal_program.mix.income) <= _MOST_TO_PROVE else 0.9
        if goal_program.timed and goal_program.mix.times.size >= _LARGE:
            self._offer_rough_plan(goal_program)
        while goal_program.work < goal_program.time_slice.work and not self._closed(goal_program, tree):
            before = goal_program.work
            if helped and tree.root and before >= intervals_at:
                self._use_intervals(goal_program, tree.root, work=before)
                intervals_at = 4 * goal_program.work
            elif helped and tree.root and (tree.done or moving < moving_share * (before - _TREE_ALONE)):
                annealer.move(tree.root.point)
                moving += goal_program.work - before
            elif tree.done:
                return
            else:
                tree.expand()

    def _offer_rough_plan(self, goal_program: GoalProgram) -> None:
        """A rough plan at once, where the first exact one takes many rounds of rows."""
        shop = self._shop
        loads = below_makespan(goal_program.mix.times.T)
        if rough := goal_program.relax(
            goal_program.program, loads, partial(shop.rows, shop.undecided), goal_program.cutoff, 2
        ):
            self._floor = rough.bound
            goal_program.offer_shrunk(shop.order(shop.undecided, rough.quantity), rough.quantity)

    def _bound(self, goal_program: GoalProgram, tree: BranchAndBound[Any]) -> float:
        bound = max(tree.bound, self._floor)
        return goal_program.time_slice.known_score if bound >= goal_program.cutoff else bound

    def _closed(self, goal_program: GoalProgram, tree: BranchAndBound[Any]) -> bool:
        bound = self._bound(goal_program, tree)
        score = goal_program.time_slice.known_score
        if bound >= score:
            return True
        if goal_program.work < _EXACT_WORK and self._floor < score - 1e-6 * abs(score):
            return False
        goal_program.time_slice.raise_bound(bound)
        return score - bound <= PRECISION * abs(score) < math.inf

    def _use_intervals(self, goal_program: GoalProgram, root: Relaxed, work: float) -> None:
        """Schedules the least quantities that a better plan could have, or else those of the root.

        Where the goal pins the quantities down, as after maximising income, that is a pure scheduling problem, and
        its bound on the makespan holds for every plan.
        """
        mix = goal_program.mix
        time_slice = goal_program.time_slice
        if np.count_nonzero(mix.durations(root.quantity)) > MOST_OPERATIONS:
            return
        least = self._least_quantities(goal_program, root)
        pinned = mix.durations(least).sum() >= _PINNED * mix.durations(root.quantity).sum()
        if not pinned and not mix.open_shop:
            return
        quantity = least if pinned else root.quantity
        plans = [MixPlan(quantity, self._shop.order(self._shop.undecided, quantity))]
        plans += [MixPlan(quantity, time_slice.best.plan.order)] if time_slice.best else []
        start = min(plans, key=lambda plan: self._model.candidate(plan).values[Metric.MAKESPAN])
        timetable = shortest_schedule(
            mix, start, work if pinned else work / 8, self._rng.getrandbits(31), time_slice.stop_signal
        )
        goal_program.work += 0.005 + timetable.work
        goal_program.try_order(timetable.order, quantity)
        if pinned:
            lower = goal_program.program.lower.copy()
            lower[-1] = max(lower[-1], timetable.bound)
            raised = minimise(replace(goal_program.program, lower=lower).with_rows(root.rows))
            self._floor = max(self._floor, raised.bound if raised else math.inf)

    def _least_quantities(self, goal_program: GoalProgram, root: Relaxed) -> Floats:
        program = goal_program.program.with_rows(root.rows)
        if goal_program.time_slice.best:
            program = program.with_rows(program.costs, goal_program.time_slice.known_score - program.constants)
        least = goal_program.mix.least.copy()
        for lot in np.flatnonzero(root.quantity > least).tolist():
            alone = replace(program, costs=np.eye(1, len(root.point), lot), constants=np.zeros(1))
            if relaxed := goal_program.relax(
                alone, goal_program.no_rows, lambda quantity: goal_program.no_rows, math.inf, rounds=1
            ):
                least[lot] = max(least[lot], relaxed.bound)
        return least
