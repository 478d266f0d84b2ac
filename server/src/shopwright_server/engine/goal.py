"""A goal is one number to minimise under limits. Methods make goals; searches and models pursue them."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Generic, TypeVar

from shopwright_server.engine.grid import as_fraction
from shopwright_server.engine.metrics import Metric, Values

PlanT = TypeVar("PlanT")


ABSOLUTE_EPSILON = 1e-9
"""Scores near 0 that differ by less are equal. It is far below a step of time or money in any usual unit."""
RELATIVE_EPSILON = 1e-12
"""This is a few thousand times a double's precision, which covers the rounding in a long sum."""
HUGE = 1e30
"""This stands in for an infinite score wherever a tolerance is taken from the score's size."""


def epsilon(value: float) -> float:
    """Scores closer together than this are equal."""
    return ABSOLUTE_EPSILON + RELATIVE_EPSILON * min(abs(value), HUGE)


@dataclass(frozen=True, eq=False)
class Candidate(Generic[PlanT]):
    """A candidate is a plan that keeps every rule of its problem, with a value for each metric in use.

    It is never changed once made, so threads may share it.
    """

    values: Values
    plan: PlanT


@dataclass(frozen=True)
class Term:
    """A term is weight * (metric - offset), or 0 where that is negative and the term is `clipped`.

    The weight has the metric's sign, so a better value never raises a term.
    """

    metric: Metric
    weight: Fraction
    offset: Fraction = Fraction(0)
    clipped: bool = False

    def __call__(self, values: Values) -> float:
        value = float(self.weight) * (values[self.metric] - float(self.offset))
        return max(value, 0.0) if self.clipped else value


@dataclass(frozen=True)
class Score:
    """A score is the sum of its terms, or the `largest` of them. With no terms, every plan scores 0."""

    terms: tuple[Term, ...] = ()
    largest: bool = False

    @classmethod
    def of(cls, metric: Metric) -> "Score":
        return cls((Term(metric, Fraction(metric.sign)),))

    def __call__(self, values: Values) -> float:
        parts = [term(values) for term in self.terms]
        return max(parts, default=0.0) if self.largest else sum(parts, 0.0)


@dataclass(frozen=True)
class Limit:
    """A limit is the constraint that a score is `at_most` some value."""

    score: Score
    at_most: float
    reached: bool = field(default=False, compare=False)
    """True when it is what an earlier level has reached so far: a plan that does better there makes it tighter."""

    @classmethod
    def no_worse(cls, metric: Metric, value: float) -> "Limit":
        return cls(Score.of(metric), metric.sign * float(as_fraction(value)))

    @cached_property
    def leeway(self) -> float:
        """The excess that is only rounding error. A shortfall from a large target is as imprecise as the target is."""
        offsets = sum(abs(float(term.weight * term.offset)) for term in self.score.terms)
        return epsilon(abs(self.at_most) + offsets)

    def holds(self, values: Values) -> bool:
        return self.score(values) <= self.at_most + self.leeway


@dataclass(frozen=True)
class Goal:
    """A goal asks for the least `score` among the plans that it admits, which are those that keep its `limits`."""

    score: Score = Score()
    limits: tuple[Limit, ...] = ()

    @cached_property
    def metrics(self) -> frozenset[Metric]:
        scores = (self.score, *(limit.score for limit in self.limits))
        return frozenset(term.metric for score in scores for term in score.terms)

    @property
    def sole_metric(self) -> Metric | None:
        """The metric, when nothing else matters: a search made for that metric then serves this goal."""
        return next(iter(self.metrics)) if len(self.metrics) == 1 else None

    def admits(self, values: Values) -> bool:
        return all(limit.holds(values) for limit in self.limits)
