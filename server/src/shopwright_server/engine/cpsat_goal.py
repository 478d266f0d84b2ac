"""Writes a goal into a CP-SAT model as whole-number expressions."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from ortools.sat.python import cp_model

from shopwright_server.engine.goal import Limit, Score, Term, epsilon
from shopwright_server.engine.grid import common_step
from shopwright_server.engine.metrics import Metric

_MOST_STEPS = 2**52  # CP-SAT reports objectives as doubles, which hold whole numbers up to about this exactly.
_FARTHEST_LIMIT = 4 * _MOST_STEPS  # No expression reaches a limit beyond this, which could overflow CP-SAT's integers.
_BOUND_TOLERANCE = 1e-6  # A bound that is a hair above a whole number of steps must not be rounded up to the next.


@dataclass(frozen=True)
class Measure:
    """A measure is a metric in a model: `unit` times an expression that lies from `low` to `high`.

    The expression may be worse than the plan's true value, so long as it can take the true value.
    """

    expression: cp_model.LinearExprT
    unit: Fraction
    high: int
    low: int = 0


@dataclass(frozen=True)
class EncodedScore:
    """An encoded score is `step` * `expression` + `constant`, give or take the `error` of rounded coefficients."""

    expression: cp_model.LinearExprT
    step: Fraction
    constant: Fraction
    error: float

    def at_most(self, score: float) -> int:
        """The largest value of the expression that a plan with this score or less can have."""
        steps = math.floor((Fraction(score + epsilon(score) + self.error) - self.constant) / self.step)
        return max(min(steps, _FARTHEST_LIMIT), -_FARTHEST_LIMIT)

    def below(self, score: float) -> int:
        """The same for a plan that scores strictly less."""
        return self.at_most(score - 2 * epsilon(score))

    def bound(self, steps: float) -> float:
        """The least score that a plan can have when the expression is at least `steps`."""
        whole_steps = math.ceil(steps - _BOUND_TOLERANCE)
        return float(whole_steps * self.step + self.constant) - self.error


def encode_score(model: cp_model.CpModel, score: Score, measure: Callable[[Metric], Measure]) -> EncodedScore:
    measures = [measure(term.metric) for term in score.terms]
    rates = [term.weight * each.unit for term, each in zip(score.terms, measures, strict=True)]
    # An offset matters to the model only where a term is compared with something.
    shifts = [term.weight * term.offset if term.clipped or score.largest else Fraction(0) for term in score.terms]
    constant = sum(shifts, Fraction(0)) - sum(term.weight * term.offset for term in score.terms)
    sizes = [max(abs(each.low), abs(each.high), 1) for each in measures]
    # The step is the coarsest that is exact, unless the score's whole extent would then take too many steps.
    extent = sum(abs(rate) * size + abs(shift) for rate, size, shift in zip(rates, sizes, shifts, strict=True))
    finest = Fraction(extent) / _MOST_STEPS
    step = common_step([*rates, *shifts])
    if step < finest:
        # A rounded rate errs on every step of its metric and a rounded shift only once, so the rates come first.
        for_rates = _step_for_rates(rates, sizes, finest)
        step = for_rates / (for_rates // finest) if for_rates >= finest else finest

    parts: list[cp_model.LinearExprT] = []
    error = Fraction(0)
    reach = math.ceil(extent / step) + sum(sizes) + len(sizes)
    for term, each, rate, shift, size in zip(score.terms, measures, rates, shifts, sizes, strict=True):
        factor = round(rate / step)
        offset = round(shift / step)
        error += abs(factor * step - rate) * size + abs(offset * step - shift)
        part = factor * each.expression - offset
        if term.clipped:
            part = _at_least_each(model, [part], 0, reach)
        parts.append(part)
    if score.largest and len(parts) > 1:
        return EncodedScore(_at_least_each(model, parts, -reach, reach), step, constant, float(error))
    return EncodedScore(cp_model.LinearExpr.sum(parts), step, constant, float(error))


def encode_limit(model: cp_model.CpModel, limit: Limit, measure: Callable[[Metric], Measure]) -> None:
    terms = limit.score.terms
    if len(terms) > 1 and not limit.score.largest:
        scores = [limit.score]
    else:
        # A maximum is within a limit when each of its terms is, which needs no variable for the maximum.
        scores = [Score((Term(term.metric, term.weight, term.offset),)) for term in terms]
        if limit.at_most < -epsilon(0) and (not terms or any(term.clipped for term in terms)):
            # The score is never below 0, so no plan keeps this limit.
            model.add_bool_or([])
    for score in scores:
        encoded = encode_score(model, score, measure)
        model.add(encoded.expression <= encoded.at_most(limit.at_most))


def _step_for_rates(rates: list[Fraction], sizes: list[int], finest: Fraction) -> Fraction:
    """A step that divides all rates, or else that of the metric with the most steps and, nearly, that of the next."""
    step = common_step(rates)
    by_size = [abs(rate) for _, rate in sorted(zip(sizes, rates, strict=True), reverse=True) if rate]
    if step >= finest or len(by_size) < 2 or by_size[0] < finest:
        return step
    ratio = (by_size[1] / by_size[0]).limit_denominator(by_size[0] // finest)
    return by_size[0] / ratio.denominator


def _at_least_each(model: cp_model.CpModel, parts: list[cp_model.LinearExprT], low: int, high: int) -> cp_model.IntVar:
    variable = model.new_int_var(low, high, "")
    for part in parts:
        model.add(variable >= part)
    return variable
