"""Solves one goal's linear program by row generation, and turns its points into plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from shopwright_server.engine.fixed_point import EFFORT, round_whole, snap_to_grid
from shopwright_server.engine.glop import minimise
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.linear import FIT, LinearProgram, resolution, score_step
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.model import MixModel
from shopwright_server.problems.product_mix.paths import arcs_of, path_rows
from shopwright_server.problems.product_mix.sequencing.base import below_makespan

_ROW_TOLERANCE = 1e-11
"""A row is added if the point misses it by more than this share of the makespan. Less may be GLOP's noise."""
_TIGHT_SLACK = 1e-7
"""A row counts as tight if its slack is below this share of the makespan. Noise must not make a tight row slack."""
_ROWS_A_ROUND = 12
"""A round may add at least this many rows. Fewer take more rounds, and more make each linear program slower."""
_VARIABLES_PER_EXTRA_ROW = 10
"""A round may add one more row for this many variables, since a larger program needs more rows to hold its point."""
_MOST_ROWS_PER_VARIABLE = 3
"""Past this many rows for each variable, slack rows are dropped. Dropping them sooner would have more found again."""
_ORDER_ROUNDS = 50
"""One order gets this many rounds, beside those for its lots. The limit is generous, so that it seldom binds."""
_ORDER_ROUNDS_PER_LOT = 5
"""One order gets this many more rounds for each lot, since each lot may need rows of its own."""
_SOLVE_WORK = 5e-4
"""This is the estimated work of solving a linear program, however small."""
_COEFFICIENT_WORK = 4e-7
"""This is the estimated work that each coefficient adds to solving a linear program."""
_SNAP_WORK = 0.002
"""This is the estimated work of moving a point onto the grid."""
_ROUNDING_WORK = 2 * EFFORT
"""This is the estimated work of rounding to whole quantities: twice the limit for a small CP-SAT model."""
_NEARLY_ALL = 1 - 1e-9
"""Lots shrink to at most this share, which keeps them clear of the noise in a point that is not yet on the grid."""
_SHRINK_PRECISION = 1e-4
"""The bisection for a rough plan stops at an interval of this width. Each halving times the whole plan once more."""
_WHOLE_NOISE = 1e-9
"""A quantity this near to a whole number counts as whole, since GLOP's points are not exact."""

RowFinder = Callable[[Floats], Floats]
"""A RowFinder returns the rows for the makespan that the given quantities are likeliest to violate."""


@dataclass(frozen=True)
class RelaxedOptimum:
    """A Relaxed is the optimum of a relaxation, which may lack rows and need not have whole quantities."""

    point: Floats
    """It holds each lot's quantity and, last, the makespan."""
    bound: float
    rows: Floats
    """These are the rows for the makespan that are tight at the point."""

    @property
    def quantity(self) -> Floats:
        return self.point[:-1]

    @property
    def makespan(self) -> float:
        return cast(float, self.point[-1])


class GoalLinearProgram:
    """A GoalProgram solves one goal's linear program and makes plans of its points. It counts all its users' work."""

    def __init__(self, model: MixModel, time_slice: TimeSlice[MixPlan]) -> None:
        self.model = model
        self.mix = model.mix
        self.time_slice = time_slice
        self.program = model.program.with_goal(time_slice.goal, model.forms)
        self.timed = Metric.MAKESPAN in time_slice.goal.metrics
        """This says whether the goal involves the makespan. If not, the order is of no account."""
        self.no_rows = np.zeros((0, len(self.program.lower)))
        self.work = 0.0
        self._score_step = score_step(time_slice.goal.score, model.forms)

    @property
    def cutoff(self) -> float:
        """A relaxation whose bound is this or more holds no better plan than the incumbent."""
        best = self.time_slice.best
        if best is None:
            return math.inf
        score = self.time_slice.goal.score(best.values)
        tolerance = resolution(self.time_slice.goal.score, best.values)
        return score - max(self._score_step - tolerance, tolerance)

    def relax(
        self, program: LinearProgram, rows: Floats, find_rows: RowFinder, cutoff: float, rounds: int
    ) -> RelaxedOptimum | None:
        """Solves, adds the rows that the point violates, and solves again, for at most `rounds` solves.

        None means that nothing scores below `cutoff`.
        """
        bound = -math.inf
        known = {row.tobytes() for row in rows}
        while True:
            self.time_slice.checkpoint()
            self.work += _SOLVE_WORK + _COEFFICIENT_WORK * (len(rows) + len(program.rows)) * len(program.lower)
            optimum = minimise(program.with_rows(rows))
            if optimum is None or optimum.bound >= cutoff:
                return None

            point = optimum.point
            rounds -= 1
            bound_rose = optimum.bound > bound
            bound = max(bound, optimum.bound)
            tight = rows @ point >= -_TIGHT_SLACK * point[-1]
            violated = []
            if self.timed and rounds:
                violated = _take_most_violated(find_rows(point[:-1]), point, known)
            if not violated:
                return RelaxedOptimum(point, bound, rows[tight])

            # Rows are dropped only while the bound rises, or the same ones could come and go for ever.
            if bound_rose and len(rows) > _MOST_ROWS_PER_VARIABLE * len(point):
                rows = rows[tight]
                known = {row.tobytes() for row in rows}
            rows = np.concatenate([rows, violated])

    def best_for(
        self, order: Ints, near: Floats, cutoff: float, program: LinearProgram | None = None
    ) -> RelaxedOptimum | None:
        """Finds the best quantities for one order of operations, whole or not, starting with the rows for `near`."""
        find_rows = self._path_finder(order)
        rows = find_rows(near) if self.timed else self.no_rows
        rounds = _ORDER_ROUNDS + _ORDER_ROUNDS_PER_LOT * len(near)
        return self.relax(program or self.program, rows, find_rows, cutoff, rounds)

    def try_order(self, order: Ints, near: Floats, program: LinearProgram | None = None) -> None:
        """Offers a plan with this order, if its best quantities may beat the incumbent."""
        relaxed = self.best_for(order, near, self.cutoff, program)
        if relaxed:
            self.make_plan(order, relaxed, program)

    def make_plan(self, order: Ints, relaxed: RelaxedOptimum, program: LinearProgram | None = None) -> None:
        """Offers the plan in fixed point that is nearest to an order's best quantities."""
        program = program or self.program
        find_rows = self._path_finder(order)
        if self.mix.whole.any():
            program = self._with_whole_fixed(program, relaxed, find_rows)
            fixed = self.best_for(order, relaxed.quantity, self.cutoff, program)
            if fixed is None:
                return
            relaxed = fixed

        point = relaxed.point.copy()
        makespan_rows = self._makespan_rows(relaxed, find_rows)
        if self.timed:
            point[-1] = (makespan_rows[:, :-1] @ relaxed.quantity).max()

        self.work += _SNAP_WORK
        for snapped in snap_to_grid(program.with_rows(makespan_rows), point):
            candidate = self.model.candidate(MixPlan(snapped[:-1], order))
            if self.time_slice.goal.admits(candidate.values):
                self.time_slice.offer(candidate)
                return

    def offer_shrunk(self, order: Ints, quantity: Floats) -> None:
        """Offers a plan without more linear programs: the lots shrink towards their least until the makespan fits."""
        mix = self.mix
        goal = self.time_slice.goal

        def shrunk(share: float) -> Candidate[MixPlan]:
            lots = mix.least + share * (quantity - mix.least)
            return self.model.candidate(MixPlan(np.where(mix.whole, np.floor(lots), lots), order))

        def in_time(share: float) -> bool:
            # An endless income meets any limit on it, which leaves the makespan to decide.
            return goal.admits({**shrunk(share).values, Metric.INCOME: math.inf})

        candidate = shrunk(_largest_share(in_time))
        if (mix.usage @ candidate.plan.quantity <= mix.capacity).all():
            self.time_slice.offer(candidate)

    def fractionality(self, quantity: Floats) -> Floats:
        """Returns how far each quantity that must be whole is from a whole number, and 0 for the others."""
        distance = np.abs(quantity - quantity.round())
        is_fractional = distance > _WHOLE_NOISE + FIT * quantity
        return np.where(self.mix.whole & is_fractional, distance, 0.0)

    def _with_whole_fixed(self, program: LinearProgram, relaxed: RelaxedOptimum, find_rows: RowFinder) -> LinearProgram:
        """Returns the program with each whole lot fixed at a whole quantity near the relaxation's."""
        whole = np.append(self.mix.whole, False)
        point = relaxed.point
        if self.fractionality(relaxed.quantity).any():
            self.work += _ROUNDING_WORK
            rounded = round_whole(program.with_rows(self._makespan_rows(relaxed, find_rows)), point, whole)
            point = np.floor(point + _WHOLE_NOISE) if rounded is None else rounded

        point = point.round().clip(program.lower, program.upper)
        lower = np.where(whole, point, program.lower)
        upper = np.where(whole, point, program.upper)
        return replace(program, lower=lower, upper=upper)

    def _makespan_rows(self, relaxed: RelaxedOptimum, find_rows: RowFinder) -> Floats:
        """Returns the rows that decide the makespan near a point, if the goal involves it."""
        if not self.timed:
            return self.no_rows
        return np.concatenate([relaxed.rows, find_rows(relaxed.quantity)])

    def _path_finder(self, order: Ints) -> RowFinder:
        """Returns a finder of this order's longest paths. It gives more than a round adds, since some are known."""
        times = self.mix.times
        arcs = arcs_of(order, times.shape[1])
        most = 2 * _ROWS_A_ROUND + len(times)
        return lambda quantity: below_makespan(path_rows(arcs, times, quantity, most))


def _take_most_violated(rows: Floats, point: Floats, known: set[bytes]) -> list[Floats]:
    """Returns one round's worth of the new rows that the point violates most, and adds them to `known`."""
    violation = rows @ point
    violated = np.flatnonzero(violation > _ROW_TOLERANCE * point[-1])
    worst_first = violated[np.argsort(-violation[violated], kind="stable")]
    most = _ROWS_A_ROUND + len(point) // _VARIABLES_PER_EXTRA_ROW

    taken = []
    for index in worst_first.tolist():
        key = rows[index].tobytes()
        if key not in known:
            known.add(key)
            taken.append(rows[index])
            if len(taken) >= most:
                break
    return taken


def _largest_share(fits: Callable[[float], bool]) -> float:
    """Finds by bisection the largest share below 1 that fits, or 0 if none does."""
    if fits(_NEARLY_ALL):
        return _NEARLY_ALL
    low = 0.0
    high = _NEARLY_ALL
    while high - low > _SHRINK_PRECISION:
        middle = (low + high) / 2
        if fits(middle):
            low = middle
        else:
            high = middle
    return low
