"""Pursues one goal by branch and bound, which proves its result.

On three or more machines, annealing and CP-SAT's interval model take turns with the tree to find plans and bounds.
Amounts of work are in the engine's unit, which is about a second of one core.
"""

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
from shopwright_server.engine.time_slice import SliceExpiredError, TimeSlice
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.model import MixModel
from shopwright_server.problems.product_mix.search.annealer import Annealer
from shopwright_server.problems.product_mix.search.branch_and_bound import BranchAndBound
from shopwright_server.problems.product_mix.search.goal_program import GoalLinearProgram, RelaxedOptimum
from shopwright_server.problems.product_mix.search.intervals import MOST_OPERATIONS, shortest_schedule
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan

_EXACT_WORK = 0.3
"""Until this much work is done, a gap within `PRECISION` does not end the search.

Small problems then get their very best plan, and larger ones lose no more than this.
"""
_NEGLIGIBLE_GAP = 1e-6
"""A score within this share of the bound from outside the tree need not wait for `_EXACT_WORK`.

That bound comes from rounded durations, so it may never meet the score exactly.
"""
_TREE_ALONE = 0.01
"""The tree has this much work to itself before annealing starts, so that an easy proof is not held up."""
_MOST_TO_PROVE = 14
"""With more lots than this on three machines, the tree seldom ends."""
_ANNEALING_SHARE_IF_PROVABLE = 0.5
"""Annealing gets this share of the work while a proof is in reach, which leaves as much for the proof."""
_ANNEALING_SHARE = 0.9
"""Annealing gets this share of the work on larger mixes, where good plans matter more than the tree's bound."""
_FIRST_INTERVALS = 0.02
"""The interval model first runs after this much work, so that easy problems do not pay for building it."""
_INTERVALS_SPACING = 4
"""The interval model runs again when the work has grown by this factor.

A run may take as much as all work before it, so a smaller factor would leave little for the other searches.
"""
_INTERVALS_BUILDING_WORK = 0.005
"""This is the estimated work of building the interval model, which CP-SAT's own count leaves out."""
_UNPINNED_WORK_DIVISOR = 8
"""The interval model's work is divided by this when the quantities are not pinned, since it then proves nothing."""
_PINNED = 0.97
"""The quantities count as pinned when the least ones take this share of the root's processing time.

Much below it, a bound for the least quantities would be too weak to be worth its work.
"""
_MANY_OPERATIONS = 200
"""From this many operations, the first exact plan takes long enough for a rough one to be worth offering first."""
_ROUGH_ROUNDS = 2
"""The rough plan takes this many linear programs, the fewest in which any rows are generated."""


class ExactSearch:
    """An ExactSearch is the one searcher of a product mix. It shares a time slice among three searches."""

    def __init__(self, model: MixModel, shop: Sequencing[Any], seed: int) -> None:
        self._model = model
        self._shop = shop
        self._rng = random.Random(seed)
        self._outside_bound = -math.inf
        """This is the best bound from outside the tree: the rough plan's relaxation, or the interval model."""

    def step(self, time_slice: TimeSlice[MixPlan]) -> float:
        time_slice.record("branch and bound", steps=0)
        goal_program = GoalLinearProgram(self._model, time_slice)
        tree = BranchAndBound(goal_program, self._shop)
        with suppress(SliceExpiredError):
            self._search(goal_program, tree)
        time_slice.raise_bound(self._bound(goal_program, tree))
        return goal_program.work

    def _search(self, goal_program: GoalLinearProgram, tree: BranchAndBound[Any]) -> None:
        mix = goal_program.mix
        if goal_program.timed and mix.times.size >= _MANY_OPERATIONS:
            self._offer_rough_plan(goal_program)

        annealer = Annealer(goal_program, self._shop, self._rng)
        annealing_share = _ANNEALING_SHARE_IF_PROVABLE if len(mix.income) <= _MOST_TO_PROVE else _ANNEALING_SHARE
        annealing_work = 0.0
        intervals_at = _FIRST_INTERVALS
        needs_help = goal_program.timed and not self._shop.exact
        while goal_program.work < goal_program.time_slice.work and not self._try_to_close(goal_program, tree):
            work_before = goal_program.work
            tree_is_done = tree.done
            annealing_is_due = tree_is_done or annealing_work < annealing_share * (work_before - _TREE_ALONE)
            if needs_help and tree.root and work_before >= intervals_at:
                self._use_intervals(goal_program, tree.root, work=work_before)
                intervals_at = _INTERVALS_SPACING * goal_program.work
            elif needs_help and tree.root and annealing_is_due:
                goal_program.time_slice.record("simulated annealing")
                annealer.move(tree.root.point)
                annealing_work += goal_program.work - work_before
            elif tree_is_done:
                return
            else:
                goal_program.time_slice.record("branch and bound")
                tree.expand()

    def _offer_rough_plan(self, goal_program: GoalLinearProgram) -> None:
        """Offers a rough plan at once, since the first exact one takes many rounds of row generation."""
        shop = self._shop
        machine_loads = below_makespan(goal_program.mix.times.T)
        find_rows = partial(shop.rows, shop.undecided)
        rough = goal_program.relax(goal_program.program, machine_loads, find_rows, goal_program.cutoff, _ROUGH_ROUNDS)
        if rough:
            self._outside_bound = rough.bound
            goal_program.offer_shrunk(shop.order(shop.undecided, rough.quantity), rough.quantity)

    def _bound(self, goal_program: GoalLinearProgram, tree: BranchAndBound[Any]) -> float:
        """Returns the best bound, which is the incumbent's own score once no better plan is possible."""
        bound = max(tree.bound, self._outside_bound)
        return goal_program.time_slice.known_score if bound >= goal_program.cutoff else bound

    def _try_to_close(self, goal_program: GoalLinearProgram, tree: BranchAndBound[Any]) -> bool:
        """Says whether the gap is closed. Once a small gap may end the search, it also reports the bound."""
        bound = self._bound(goal_program, tree)
        score = goal_program.time_slice.known_score
        if bound >= score:
            return True
        if goal_program.work < _EXACT_WORK and self._outside_bound < score - _NEGLIGIBLE_GAP * abs(score):
            return False

        goal_program.time_slice.raise_bound(bound)
        return math.isfinite(score) and score - bound <= PRECISION * abs(score)

    def _use_intervals(self, goal_program: GoalLinearProgram, root: RelaxedOptimum, work: float) -> None:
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
        if pinned:
            quantity = least
        elif mix.open_shop:
            quantity = root.quantity
            work /= _UNPINNED_WORK_DIVISOR
        else:
            return

        time_slice.record("CP-SAT on a relaxation")
        start = self._starting_plan(time_slice, quantity)
        sequencing_result = shortest_schedule(mix, start, work, self._rng.getrandbits(31), time_slice.stop_signal)
        goal_program.work += _INTERVALS_BUILDING_WORK + sequencing_result.work
        goal_program.try_order(sequencing_result.order, quantity)
        if pinned:
            self._raise_outside_bound(goal_program, root, least_makespan=sequencing_result.bound)

    def _starting_plan(self, time_slice: TimeSlice[MixPlan], quantity: Floats) -> MixPlan:
        """Returns these quantities in a fresh order or in the incumbent's, whichever is shorter."""
        plans = [MixPlan(quantity, self._shop.order(self._shop.undecided, quantity))]
        if time_slice.best:
            plans.append(MixPlan(quantity, time_slice.best.plan.order))
        return min(plans, key=self._model.makespan)

    def _raise_outside_bound(
        self, goal_program: GoalLinearProgram, root: RelaxedOptimum, least_makespan: float
    ) -> None:
        """Turns a bound on the makespan into one on the score, by solving the root again under it."""
        lower = goal_program.program.lower.copy()
        lower[-1] = max(lower[-1], least_makespan)
        optimum = minimise(replace(goal_program.program, lower=lower).with_rows(root.rows))
        self._outside_bound = max(self._outside_bound, optimum.bound if optimum else math.inf)

    def _least_quantities(self, goal_program: GoalLinearProgram, root: RelaxedOptimum) -> Floats:
        """Minimises each quantity in turn, over the root's points that score no worse than the incumbent."""
        program = goal_program.program.with_rows(root.rows)
        if goal_program.time_slice.best:
            program = program.with_rows(program.costs, goal_program.time_slice.known_score - program.constants)

        no_rows = goal_program.no_rows
        least = goal_program.mix.least.copy()
        for lot in np.flatnonzero(root.quantity > least).tolist():
            only_this_lot = replace(program, costs=np.eye(1, len(root.point), lot), constants=np.zeros(1))
            relaxed = goal_program.relax(only_this_lot, no_rows, lambda quantity: no_rows, math.inf, rounds=1)
            if relaxed:
                least[lot] = max(least[lot], relaxed.bound)
        return least
