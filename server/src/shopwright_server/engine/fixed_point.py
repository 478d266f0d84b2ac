"""The CP-SAT model that turns a point of a linear program into a plan in fixed point.

Left to itself CP-SAT creeps through domains of 10^14 steps. So each variable counts steps from the point that GLOP
found, within a small box. The rows' sides are what that point leaves of the true ones, which keeps every coefficient
small and every plan within the caller's own numbers.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Flags, Floats
from shopwright_server.engine.linear import FIT, LinearProgram

_DIGITS = 14
_NEGLIGIBLE = 1e-11  # of a variable's reach: so near to a bound, it is meant to be on it
_LAST_BITS = 4e-16
_RADIUS = 10_000
_ROW_STEPS = 2**24  # what a row's largest coefficient is counted as
_WHOLE_RADIUS = 4
_COARSE_STEP = 1e-6
_COARSE_RADIUS = 1_000_000
EFFORT = 0.01
"""The most that one model may take, in CP-SAT's deterministic time."""


def coarsest_grid(name: str, largest: float) -> Grid:
    """The step of a variable that may be as large as `largest`. Smaller ones have finer steps."""
    return Grid(name, Fraction(10) ** int(_exponents(np.array([largest]))[0]))


def snap_to_grid(program: LinearProgram, point: Floats) -> Iterator[Floats]:
    """Points on the grid near `point` that keep the rows, the roundest first. A value on a bound stays exactly that.

    The first is on the safe side of every inequality and of each target that is met. Later ones allow float noise,
    then leave the bounds, then keep further inside the goal's limits or use up their leeway. The caller takes the
    first that the goal admits.
    """
    sizes = program.sizes(point)
    limits = program.leeway > 0
    noise = FIT * sizes
    tight_excess = np.where(limits, np.minimum(noise, program.leeway / 2), noise)
    reach = program.reach(point)

    box = _box_around(program, point, reach, _NEGLIGIBLE, radius_on_bound=0)
    box.keep(program.rows, program.at_most + np.where(program.two_sided, noise, _LAST_BITS * sizes))
    rows = program.targets[:, :-1]
    sides = -program.targets[:, -1]
    met = rows @ point - sides <= _NEGLIGIBLE * np.abs(sides)
    box.keep(rows[met], (sides + _LAST_BITS * np.abs(sides))[met])
    yield from box.nearest()

    box = _box_around(program, point, reach, _NEGLIGIBLE, radius_on_bound=0)
    box.keep(program.rows, program.at_most + tight_excess)
    yield from box.nearest()

    # The box of a variable that is tiny beside the others in its rows spans its whole range.
    wide = np.minimum(program.reach_in_rows(point), program.upper * 10.0 ** (_DIGITS - 3))
    for excess in (tight_excess, program.leeway / 2 - 3 * noise, 0.9 * program.leeway):
        box = _box_around(program, point, wide, 0.0, radius_on_bound=_RADIUS)
        box.keep(program.rows, program.at_most + np.where(limits, excess, noise))
        yield from box.nearest()


def _box_around(
    program: LinearProgram, point: Floats, reach: Floats, negligible: float, radius_on_bound: int
) -> "_Box":
    exponents = _exponents(reach)
    multiply = 10.0 ** np.maximum(exponents, 0)
    divide = 10.0 ** np.maximum(-exponents, 0)
    on_grid = (np.round(point / multiply * divide) * multiply / divide).clip(program.lower, program.upper)
    bound = np.where(point - program.lower <= program.upper - point, program.lower, program.upper)
    on_bound = np.abs(point - bound) <= negligible * reach
    radius = np.where(on_bound, radius_on_bound, _RADIUS)
    return _Box(program, np.where(on_bound, bound, on_grid), multiply / divide, radius)


def round_whole(program: LinearProgram, point: Floats, whole: Flags) -> Floats | None:
    """A good point near `point` whose `whole` variables are whole. The others are only roughly right."""
    step = np.where(whole, 1.0, np.maximum(program.reach(point), 1e-200) * _COARSE_STEP)
    radius = np.where(whole, _WHOLE_RADIUS, _COARSE_RADIUS)
    box = _Box(program, np.where(whole, np.floor(point + 1e-9), point), step, radius)
    box.keep(program.rows, program.at_most + FIT * program.sizes(point))
    return next(box.best(gap=1e-5 * abs(program.score(point))), None)


def _exponents(reach: Floats) -> Floats:
    digits: Floats = np.floor(np.log10(np.where(reach > 0, np.maximum(reach, 1e-200), 1.0))) + 1
    return digits - _DIGITS


class _Box:
    """Whole numbers of steps away from a centre, for the variables that have room to move."""

    def __init__(self, program: LinearProgram, centre: Floats, step: Floats, radius: Floats) -> None:
        self._program = program
        self._centre = centre
        low = np.maximum(np.ceil((program.lower - centre) / step), -radius)
        high = np.minimum(np.floor((program.upper - centre) / step), radius)
        self._free = np.flatnonzero(low < high)
        self._step, self._low, self._high = step[self._free], low[self._free], high[self._free]
        self._cp = cp_model.CpModel()
        self._solver = cp_model.CpSolver()
        self._moves = [self._cp.new_int_var(int(low[each]), int(high[each]), "") for each in self._free]

    def keep(self, rows: Floats, at_most: Floats) -> None:
        rates = rows[:, self._free] * self._step
        room = at_most - rows @ self._centre
        ends = np.array([rates * self._low, rates * self._high])
        if (ends.min(axis=0).sum(axis=1) > room).any():
            self._cp.add_bool_or([])
            return
        for place in np.flatnonzero(ends.max(axis=0).sum(axis=1) > room):
            unit = np.abs(rates[place]).max() / _ROW_STEPS
            self._cp.add(self._sum(rates[place] / unit) <= int(np.floor(room[place] / unit)))

    def nearest(self) -> Iterator[Floats]:
        """The point with the fewest steps, if there is one."""
        distances = [self._cp.new_int_var(0, _RADIUS, "") for _ in self._moves]
        for move, distance in zip(self._moves, distances, strict=True):
            self._cp.add(distance >= move)
            self._cp.add(distance >= -move)
            self._cp.add_hint(move, 0)
            self._cp.add_hint(distance, 0)
        self._cp.minimize(cp_model.LinearExpr.sum(distances))
        parameters = self._solver.parameters
        parameters.cp_model_presolve = False
        parameters.symmetry_level = 0
        parameters.cp_model_probing_level = 0
        parameters.absolute_gap_limit = 10
        return self._solve()

    def best(self, gap: float) -> Iterator[Floats]:
        """The point with the least score that is found in time, if there is one."""
        costs = self._program.costs
        constants = self._program.constants
        rates = costs[:, self._free] * self._step
        starts = costs @ self._centre + constants
        if unit := np.abs(rates).max(initial=0.0) / _ROW_STEPS:
            extent = int((np.abs(rates) @ (self._high - self._low)).max() / unit) + _COARSE_RADIUS * len(self._free)
            score = self._cp.new_int_var(-extent, extent, "")
            for rate, start in zip(rates, np.maximum((starts - starts.max()) / unit, -2 * extent), strict=True):
                self._cp.add(score >= self._sum(rate / unit) + int(start))
            self._cp.minimize(score)
            self._solver.parameters.absolute_gap_limit = gap / unit
        return self._solve()

    def _solve(self) -> Iterator[Floats]:
        parameters = self._solver.parameters
        parameters.num_workers = 1
        parameters.catch_sigint_signal = False
        parameters.max_deterministic_time = EFFORT * (1 + len(self._moves) / 100)
        if self._solver.solve(self._cp) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            point = self._centre.copy()
            point[self._free] += np.array([self._solver.value(move) for move in self._moves]) * self._step
            yield point.clip(self._program.lower, self._program.upper)

    def _sum(self, rates: Floats) -> cp_model.LinearExprT:
        counts = np.round(rates).astype(np.int64)
        used = np.flatnonzero(counts)
        return cp_model.LinearExpr.weighted_sum([self._moves[each] for each in used], counts[used].tolist())
