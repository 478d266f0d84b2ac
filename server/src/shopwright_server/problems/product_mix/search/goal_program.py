"""Solves one goal's linear program by row generation, and turns its points into plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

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

_ROW_TOLERANCE = 1e-11  # of the makespan: a row that is missed by more is added
_ROWS_A_ROUND = 12
_SLACK = 1e-7
_NEARLY_ALL = 1 - 1e-9  # clear of the rounding in a point that has not been settled
RowFinder = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Relaxed:
    point: Floats
    bound: float
    rows: Floats
    """The rows for the makespan that hold the point where it is."""

    @property
    def quantity(self) -> Floats:
        return self.point[:-1]


class GoalProgram:
    """One goal's program, and the way from a point of it to a plan. It counts the work of all who use it."""

    def __init__(self, model: MixModel, time_slice: TimeSlice[MixPlan]) -> None:
        self.model = model
        self.mix = model.mix
        self.time_slice = time_slice
        self.program = model.program.with_goal(time_slice.goal, model.forms)
        self.timed = Metric.MAKESPAN in time_slice.goal.metrics
        self.no_rows = np.zeros((0, len(self.program.lower)))
        self.work = 0.0
        self._step = score_step(time_slice.goal.score, model.forms)

    @property
    def cutoff(self) -> float:
        """Whatever is bounded at this or above holds no better plan than the best."""
        best = self.time_slice.best
        if best is None:
            return math.inf
        score = self.time_slice.goal.score(best.values)
        tolerance = resolution(self.time_slice.goal.score, best.values)
        return score - max(self._step - tolerance, tolerance)

    def relax(
        self, program: LinearProgram, rows: Floats, find: RowFinder, cutoff: float, rounds: int
    ) -> Relaxed | None:
        """Solves, adds the rows that the point breaks, and solves again. None: nothing scores below `cutoff`."""
        bound = -math.inf
        known = {row.tobytes() for row in rows}
        while True:
            self.time_slice.checkpoint()
            self.work += 5e-4 + 4e-7 * (len(rows) + len(program.rows)) * len(program.lower)
            optimum = minimise(program.with_rows(rows))
            if optimum is None or optimum.bound >= cutoff:
                return None
            point = optimum.point
            rounds = rounds - 1
            risen = optimum.bound > bound
            bound = max(bound, optimum.bound)
            tight = rows @ point >= -_SLACK * point[-1]
            fresh = self._broken(find(point[:-1]), point, known) if self.timed and rounds else []
            if not fresh:
                return Relaxed(point, bound, rows[tight])
            if risen and len(rows) > 3 * len(point):
                rows = rows[tight]
                known = {row.tobytes() for row in rows}
            rows = np.concatenate([rows, fresh])

    def best_for(
        self, order: Ints, near: Floats, cutoff: float, program: LinearProgram | None = None
    ) -> Relaxed | None:
        """The best quantities for one order of operations, whole or not."""
        find = self._paths(order)
        rows = find(near) if self.timed else self.no_rows
        return self.relax(program or self.program, rows, find, cutoff, rounds=50 + 5 * len(near))

    def try_order(self, order: Ints, near: Floats, program: LinearProgram | None = None) -> None:
        if relaxed := self.best_for(order, near, self.cutoff, program):
            self.make_plan(order, relaxed, program)

    def make_plan(self, order: Ints, relaxed: Relaxed, program: LinearProgram | None = None) -> None:
        """Offers the plan in fixed point that is nearest to an order's best quantities."""
        program = program or self.program
        find = self._paths(order)
        if self.mix.whole.any():
            program = self._with_whole_fixed(program, relaxed, find)
            if not (fixed := self.best_for(order, relaxed.quantity, self.cutoff, program)):
                return
            relaxed = fixed
        point = relaxed.point.copy()
        timing = self.no_rows
        if self.timed:
            timing = np.concatenate([relaxed.rows, find(relaxed.quantity)])
            point[-1] = (timing[:, :-1] @ relaxed.quantity).max()
        self.work += 0.002
        for settled in snap_to_grid(program.with_rows(timing), point):
            candidate = self.model.candidate(MixPlan(settled[:-1], order))
            if self.time_slice.goal.admits(candidate.values):
                self.time_slice.offer(candidate)
                return

    def offer_shrunk(self, order: Ints, quantity: Floats) -> None:
        """A plan without more linear programs: the lots shrink towards their least until the makespan is admitted."""
        mix = self.mix
        goal = self.time_slice.goal

        def shrunk(share: float) -> Candidate[MixPlan]:
            lots = mix.least + share * (quantity - mix.least)
            return self.model.candidate(MixPlan(np.where(mix.whole, np.floor(lots), lots), order))

        def in_time(share: float) -> bool:
            return goal.admits({**shrunk(share).values, Metric.INCOME: math.inf})

        fits, too_long = (_NEARLY_ALL, _NEARLY_ALL) if in_time(_NEARLY_ALL) else (0.0, _NEARLY_ALL)
        while too_long - fits > 1e-4:
            middle = (fits + too_long) / 2
            fits, too_long = (middle, too_long) if in_time(middle) else (fits, middle)
        candidate = shrunk(fits)
        if (mix.usage @ candidate.plan.quantity <= mix.capacity).all():
            self.time_slice.offer(candidate)

    def off_whole(self, quantity: Floats) -> Floats:
        """How far each quantity that must be whole is from it."""
        distance = np.abs(quantity - quantity.round())
        return np.where(self.mix.whole & (distance > 1e-9 + FIT * quantity), distance, 0.0)

    def _with_whole_fixed(self, program: LinearProgram, relaxed: Relaxed, find: RowFinder) -> LinearProgram:
        whole = np.append(self.mix.whole, False)
        point = relaxed.point
        if self.off_whole(relaxed.quantity).any():
            self.work += 2 * EFFORT
            timing = np.concatenate([relaxed.rows, find(relaxed.quantity)]) if self.timed else self.no_rows
            rounded = round_whole(program.with_rows(timing), point, whole)
            point = np.floor(point + 1e-9) if rounded is None else rounded
        point = point.round().clip(program.lower, program.upper)
        return replace(
            program, lower=np.where(whole, point, program.lower), upper=np.where(whole, point, program.upper)
        )

    def _paths(self, order: Ints) -> RowFinder:
        times = self.mix.times
        arcs = arcs_of(order, times.shape[1])
        return lambda quantity: below_makespan(path_rows(arcs, times, quantity, most=2 * _ROWS_A_ROUND + len(times)))

    @staticmethod
    def _broken(rows: Floats, point: Floats, known: set[bytes]) -> list[Floats]:
        violation = rows @ point
        broken = np.flatnonzero(violation > _ROW_TOLERANCE * point[-1])
        fresh = []
        for place in broken[np.argsort(-violation[broken], kind="stable")].tolist():
            if (key := rows[place].tobytes()) not in known:
                known.add(key)
                fresh.append(rows[place])
                if len(fresh) >= _ROWS_A_ROUND + len(point) // 10:
                    break
        return fresh
