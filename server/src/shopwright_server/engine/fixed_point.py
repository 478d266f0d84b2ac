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

_DIGITS = 14  # A plan's numbers have this many significant digits, which a double prints and reads back exactly.
_NEGLIGIBLE = 1e-11  # A variable that is within this share of its reach from a bound is meant to be on it.
_LAST_BITS = 4e-16  # This share of a row's size is the error of computing the row in doubles.
_RADIUS = 10_000  # A variable may move this many steps: enough to undo GLOP's error, and few enough to search quickly.
_RANGE_DIGITS = 3  # A variable whose whole range takes this many digits of steps is covered by `_RADIUS`.
_ROW_STEPS = 2**24  # A row's largest coefficient counts as this many, so that its products with moves fit 63 bits.
_NOISE_MARGIN = 3  # A point that keeps inside a limit stays this many times the float noise away from it.
_MOST_LEEWAY = 0.9  # The last try uses this share of a limit's leeway, and leaves the rest for rounding.
_NEAR_ENOUGH = 10  # A point within this many steps of the nearest one is as good.
_SMALLEST_REACH = 1e-200  # A smaller reach would give steps that underflow.

# These are for `round_whole`, in which the variables that need not be whole only follow roughly.
_WHOLE_RADIUS = 4  # A whole variable may move this many units. A wider box would be too slow to search.
_COARSE_STEP = 1e-6  # Another variable moves in steps of this share of its reach.
_COARSE_RADIUS = 1_000_000  # So many coarse steps cover the variable's whole reach.
_ROUNDING_GAP = 1e-5  # The search ends within this share of the best score, which is finer than any proof needs.
_WHOLE_TOLERANCE = 1e-9  # A value this far below a whole number counts as that number.

_VARIABLES_PER_EFFORT = 100  # A model gets `EFFORT` once more for each so many variables.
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
    wide = np.minimum(program.reach_in_rows(point), program.upper * 10.0 ** (_DIGITS - _RANGE_DIGITS))
    safe_excess = program.leeway / 2 - _NOISE_MARGIN * noise
    for excess in (tight_excess, safe_excess, _MOST_LEEWAY * program.leeway):
        box = _box_around(program, point, wide, 0.0, radius_on_bound=_RADIUS)
        box.keep(program.rows, program.at_most + np.where(limits, excess, noise))
        yield from box.nearest()


def _box_around(
    program: LinearProgram, point: Floats, reach: Floats, negligible: float, radius_on_bound: int
) -> "_Box":
    exponents = _exponents(reach)
    # Dividing by a power of ten rounds better than multiplying by its inverse, which no double holds exactly.
    multiply = 10.0 ** np.maximum(exponents, 0)
    divide = 10.0 ** np.maximum(-exponents, 0)
    on_grid = (np.round(point / multiply * divide) * multiply / divide).clip(program.lower, program.upper)
    bound = np.where(point - program.lower <= program.upper - point, program.lower, program.upper)
    on_bound = np.abs(point - bound) <= negligible * reach
    radius = np.where(on_bound, radius_on_bound, _RADIUS)
    return _Box(program, np.where(on_bound, bound, on_grid), multiply / divide, radius)


def round_whole(program: LinearProgram, point: Floats, whole: Flags) -> Floats | None:
    """A good point near `point` whose `whole` variables are whole. The others are only roughly right."""
    step = np.where(whole, 1.0, np.maximum(program.reach(point), _SMALLEST_REACH) * _COARSE_STEP)
    radius = np.where(whole, _WHOLE_RADIUS, _COARSE_RADIUS)
    box = _Box(program, np.where(whole, np.floor(point + _WHOLE_TOLERANCE), point), step, radius)
    box.keep(program.rows, program.at_most + FIT * program.sizes(point))
    return next(box.best(gap=_ROUNDING_GAP * abs(program.score(point))), None)


def _exponents(reach: Floats) -> Floats:
    """Each variable's step, as a power of ten."""
    digits: Floats = np.floor(np.log10(np.where(reach > 0, np.maximum(reach, _SMALLEST_REACH), 1.0))) + 1
    return digits - _DIGITS


class _Box:
    """A box is a CP-SAT model of how many steps each variable moves from a centre, if it has room to move."""

    def __init__(self, program: LinearProgram, centre: Floats, step: Floats, radius: Floats) -> None:
        self._program = program
        self._centre = centre
        low = np.maximum(np.ceil((program.lower - centre) / step), -radius)
        high = np.minimum(np.floor((program.upper - centre) / step), radius)
        self._free = np.flatnonzero(low < high)
        self._step = step[self._free]
        self._low = low[self._free]
        self._high = high[self._free]
        self._cp = cp_model.CpModel()
        self._solver = cp_model.CpSolver()
        self._moves = [self._cp.new_int_var(int(low[each]), int(high[each]), "") for each in self._free]

    def keep(self, rows: Floats, at_most: Floats) -> None:
        """Adds the rows that some point of the box would break."""
        rates = rows[:, self._free] * self._step
        room = at_most - rows @ self._centre
        changes = np.array([rates * self._low, rates * self._high])
        least_change = changes.min(axis=0).sum(axis=1)
        most_change = changes.max(axis=0).sum(axis=1)
        if (least_change > room).any():
            self._cp.add_bool_or([])
            return
        for row in np.flatnonzero(most_change > room):
            unit = np.abs(rates[row]).max() / _ROW_STEPS
            self._cp.add(self._sum(rates[row] / unit) <= int(np.floor(room[row] / unit)))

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
        parameters.absolute_gap_limit = _NEAR_ENOUGH
        return self._solve()

    def best(self, gap: float) -> Iterator[Floats]:
        """The point with the least score that is found in time, if there is one."""
        costs = self._program.costs
        constants = self._program.constants
        rates = costs[:, self._free] * self._step
        starts = costs @ self._centre + constants
        unit = np.abs(rates).max(initial=0.0) / _ROW_STEPS
        if unit:
            extent = int((np.abs(rates) @ (self._high - self._low)).max() / unit) + _COARSE_RADIUS * len(self._free)
            score = self._cp.new_int_var(-extent, extent, "")
            offsets = np.maximum((starts - starts.max()) / unit, -2 * extent)
            for rate, offset in zip(rates, offsets, strict=True):
                self._cp.add(score >= self._sum(rate / unit) + int(offset))
            self._cp.minimize(score)
            self._solver.parameters.absolute_gap_limit = gap / unit
        return self._solve()

    def _solve(self) -> Iterator[Floats]:
        parameters = self._solver.parameters
        parameters.num_workers = 1
        parameters.catch_sigint_signal = False
        parameters.max_deterministic_time = EFFORT * (1 + len(self._moves) / _VARIABLES_PER_EFFORT)
        if self._solver.solve(self._cp) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            point = self._centre.copy()
            point[self._free] += np.array([self._solver.value(move) for move in self._moves]) * self._step
            yield point.clip(self._program.lower, self._program.upper)

    def _sum(self, rates: Floats) -> cp_model.LinearExprT:
        counts = np.round(rates).astype(np.int64)
        used = np.flatnonzero(counts)
        return cp_model.LinearExpr.weighted_sum([self._moves[each] for each in used], counts[used].tolist())
