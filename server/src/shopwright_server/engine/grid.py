"""Counts the caller's decimal numbers in whole steps, exactly where that is possible."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

PRECISION = 1e-4
"""No number is rounded by more than this share of itself."""


@lru_cache(maxsize=1 << 16)
def as_fraction(number: float) -> Fraction:
    """What the caller meant: 0.1 is a tenth, 0.3333333333333333 a third, and 0.1 + 0.2 three tenths."""
    if number == int(number):
        return Fraction(int(number))
    decimal = Fraction(f"{number:.15g}")
    if 10**6 % decimal.denominator == 0:
        return decimal
    simple = Fraction(number).limit_denominator(100_000)
    return simple if abs(float(simple) - number) <= 4 * math.ulp(number) else decimal


@dataclass(frozen=True)
class Grid:
    name: str
    step: Fraction
    exact: bool = True

    @cached_property
    def _per_unit(self) -> float:
        return float(1 / self.step)

    def nearest(self, number: float) -> int:
        return round(number * self._per_unit)

    def up(self, number: float) -> int:
        steps = number * self._per_unit
        nearest = round(steps)
        return nearest if abs(steps - nearest) <= 1e-14 * abs(steps) else math.ceil(steps)

    def down(self, number: float) -> int:
        return -self.up(-number)

    def value(self, steps: float) -> float:
        return steps * self.step.numerator / self.step.denominator


def choose_grid(name: str, numbers: Iterable[float], *, span: float, smallest: float, most_steps: int) -> Grid | None:
    """The coarsest grid of 1/n that holds all `numbers`, or else a power of ten that rounds them finely enough.

    `span` is the largest value to be counted, and may take `most_steps`. `smallest` is the least positive size
    that must keep its precision. None means that no grid does both: the numbers would overflow.
    """
    finest = most_steps / max(span, 1e-300)
    per_unit = 1
    for number in set(numbers):
        per_unit = math.lcm(per_unit, as_fraction(number).denominator)
        if per_unit > finest:
            break
    needed = math.floor(math.log10(max(smallest, 1e-280) * PRECISION))
    # An exact grid a million times finer than the precision needs only slows the search down.
    if per_unit <= min(finest, 10.0 ** (6 - needed) if needed < 6 else 1):
        return Grid(name, Fraction(1, per_unit))
    step = Fraction(10) ** needed
    return Grid(name, step, exact=False) if span / step <= most_steps else None


def common_step(numbers: Iterable[Fraction]) -> Fraction:
    """The largest number of which all are whole multiples; 1 when all are zero."""
    numerator = 0
    denominator = 1
    for number in numbers:
        numerator = math.gcd(numerator, number.numerator)
        denominator = math.lcm(denominator, number.denominator)
    return Fraction(numerator or 1, denominator)
