"""A linear program over bounded variables, and how a goal is written into one."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from shopwright_server.engine.goal import Goal, Limit, Score, Term, epsilon
from shopwright_server.engine.grid import common_step
from shopwright_server.engine.kernels import Flags, Floats
from shopwright_server.engine.metrics import Metric, Values

FIT = 2e-13
"""The share of its size by which a plan may miss a row: well inside what checkers take for float noise."""
SMALLEST_NUMBER = 1e-15
"""Data between 0 and this is refused, so that no product or quotient of data leaves the range of a float."""
_RESOLUTION = 1e-10  # GLOP's answers are trusted to this share of the numbers in a score.
_LEAST_STEP = 100  # A limit is rounded down to a metric's step only if the step is so many epsilons or more.
_ON_STEP = 1e-14  # A limit within this share below a multiple of the step is meant to be that multiple.
_TINY = 1e-300  # This keeps a variable that is in no row from being divided by 0.


@dataclass(frozen=True)
class LinearForm:
    """A linear form gives a metric as a linear function of a program's variables."""

    coefficients: Floats
    step: Fraction | None = None
    """Where quantities are whole: a number of which every plan's value is a multiple."""


@dataclass(frozen=True)
class LinearProgram:
    """A program minimises the largest of `costs @ x + constants`, with `rows @ x <= at_most` and x within its bounds.

    Every score of a goal is such a largest of a few linear pieces, so goals need no variables of their own.
    """

    lower: Floats
    upper: Floats
    rows: Floats
    at_most: Floats
    leeway: Floats
    """For a row that is a goal's limit, the excess that the goal still admits; 0 for a rule of the problem."""
    two_sided: Flags
    """For each row, whether it is one half of an equation."""
    costs: Floats
    constants: Floats
    targets: Floats
    """The score's clipped terms, each a row followed by its constant: rounding should keep at 0 those that are."""

    @classmethod
    def over(cls, lower: Floats, upper: Floats) -> Self:
        """A program with these bounds, no rows, and a score of 0."""
        variables = len(lower)
        return cls(
            lower=lower,
            upper=upper,
            rows=np.zeros((0, variables)),
            at_most=np.zeros(0),
            leeway=np.zeros(0),
            two_sided=np.zeros(0, dtype=np.bool_),
            costs=np.zeros((1, variables)),
            constants=np.zeros(1),
            targets=np.zeros((0, variables + 1)),
        )

    def with_balances(self, rows: Floats) -> Self:
        """Rows that must come to exactly 0."""
        program = self.with_rows(np.concatenate([rows, -rows]))
        return replace(program, two_sided=np.concatenate([self.two_sided, np.ones(2 * len(rows), dtype=np.bool_)]))

    def with_rows(self, rows: Floats, at_most: Floats | float = 0.0, leeway: float = 0.0) -> Self:
        return replace(
            self,
            rows=np.concatenate([self.rows, rows]),
            at_most=np.concatenate([self.at_most, np.zeros(len(rows)) + at_most]),
            leeway=np.concatenate([self.leeway, np.full(len(rows), leeway)]),
            two_sided=np.concatenate([self.two_sided, np.zeros(len(rows), dtype=np.bool_)]),
        )

    def with_goal(self, goal: Goal, forms: Mapping[Metric, LinearForm]) -> Self:
        program = self
        for limit in goal.limits:
            program = program._with_limit(limit, forms)
        costs, constants = zip(*(self._linear(piece, forms) for piece in _pieces(goal.score)), strict=True)
        targets = [np.append(*self._linear((term,), forms)) for term in goal.score.terms if term.clipped]
        return replace(
            program,
            costs=np.array(costs),
            constants=np.array(constants),
            targets=np.array(targets).reshape(len(targets), len(self.lower) + 1),
        )

    def score(self, point: Floats) -> float:
        return float((self.costs @ point + self.constants).max())

    def sizes(self, point: Floats) -> Floats:
        """How large the numbers are that meet in each row. Float noise is in proportion to that."""
        return _sizes(self.rows, self.at_most, point)

    def score_size(self, point: Floats) -> float:
        return float(_sizes(self.costs, self.constants, point).max())

    def reach(self, point: Floats) -> Floats:
        """For each variable, a change that would swamp some row or the score: the scale on which it matters."""
        rows = np.concatenate([self.rows, self.costs])
        sides = np.concatenate([self.at_most, self.constants])
        return _reach(rows, sides, point).clip(point, self.upper)

    def reach_in_rows(self, point: Floats) -> Floats:
        """The same without the score, and however near the variable's own bounds are."""
        return np.maximum(_reach(self.rows, self.at_most, point), point)

    def _with_limit(self, limit: Limit, forms: Mapping[Metric, LinearForm]) -> Self:
        program = self
        for piece in _pieces(limit.score):
            always_holds = not piece and limit.at_most >= -epsilon(0)
            if always_holds:
                continue
            row, constant = self._linear(piece, forms)
            at_most = limit.at_most - constant
            step = _step(piece, forms)
            if step > _LEAST_STEP * epsilon(at_most):
                # Only multiples of the step can be reached, so the limit moves down to one.
                margin = max(limit.leeway, _ON_STEP * abs(at_most))
                at_most = math.floor((at_most + margin) / step) * step
            program = program.with_rows(row[None], at_most, limit.leeway)
        return program

    def _linear(self, piece: tuple[Term, ...], forms: Mapping[Metric, LinearForm]) -> tuple[Floats, float]:
        row = sum((float(term.weight) * forms[term.metric].coefficients for term in piece), np.zeros(len(self.lower)))
        return row, -sum(float(term.weight) * float(term.offset) for term in piece)


def resolution(score: Score, values: Values) -> float:
    """Scores nearer than this to that of `values` differ only by the rounding of a linear solver."""
    size = sum(abs(float(term.weight) * values[term.metric]) for term in score.terms)
    return 2 * epsilon(0) + _RESOLUTION * size


def score_step(score: Score, forms: Mapping[Metric, LinearForm]) -> float:
    """The least difference between two scores that differ; 0 where there is none."""
    pieces = _pieces(score)
    return _step(pieces[0], forms) if len(pieces) == 1 else 0.0


def _pieces(score: Score) -> list[tuple[Term, ...]]:
    """Sums of unclipped terms, of which the score is the largest."""
    if score.largest:
        pieces: list[tuple[Term, ...]] = [(term,) for term in score.terms]
        if not score.terms or any(term.clipped for term in score.terms):
            # The empty piece is 0, below which such a score never falls.
            pieces.append(())
        return pieces
    # A clipped term is the larger of itself and 0, so a sum has one piece with it and one without.
    choices = [((term,), ()) if term.clipped else ((term,),) for term in score.terms]
    return [tuple(itertools.chain(*chosen)) for chosen in itertools.product(*choices)]


def _step(piece: tuple[Term, ...], forms: Mapping[Metric, LinearForm]) -> float:
    steps = [term.weight * step for term in piece if (step := forms[term.metric].step)]
    return float(common_step(steps)) if piece and len(steps) == len(piece) else 0.0


def _reach(rows: Floats, sides: Floats, point: Floats) -> Floats:
    sizes = _sizes(rows, sides, point)
    relative_coefficients = np.abs(rows[sizes > 0]) / sizes[sizes > 0, None]
    return np.asarray(1 / relative_coefficients.max(axis=0, initial=_TINY))


def _sizes(rows: Floats, sides: Floats, point: Floats) -> Floats:
    """Variables are never negative, so this is the larger of a row's two signed halves, or its side."""
    return np.maximum((np.abs(rows) @ point + np.abs(rows @ point)) / 2, np.abs(sides))
