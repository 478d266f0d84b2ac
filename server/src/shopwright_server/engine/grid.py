"""Counts the caller's decimal numbers in whole steps, exactly where that is possible."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

PRECISION = 1e-4
"""No number is rounded by more than this share of itself."""

_CACHED_FRACTIONS = 1 << 16  # Requests repeat few distinct numbers, and finding a fraction is slow.
_MOST_DECIMALS = 6  # A number with up to so many decimals was typed as a decimal, and is taken as it stands.
_LARGEST_DENOMINATOR = 100_000  # With larger denominators, any float would be near some fraction by chance.
_FRACTION_ULPS = 4  # A quotient that a caller computed is within so many units in the last place of the true one.
_ON_GRID = 1e-14  # A count of steps within this share of a whole number is that number, but for float error.
_EXTRA_DIGITS = 6  # An exact grid that is this many digits finer than the precision needs only slows the search down.
_SMALLEST_SPAN = 1e-300  # This keeps a span of 0 from being divided by.
_SMALLEST_SIZE = 1e-280  # Below this, the power of ten for the precision would leave the range of a float.


@lru_cache(maxsize=_CACHED_FRACTIONS)
def as_fraction(number: float) -> Fraction:
    """What the caller meant: 0.1 is a tenth, 0.3333333333333333 a third, and 0.1 + 0.2 three tenths."""
    if number == int(number):
        return Fraction(int(number))
    decimal = Fraction(f"{number:.15g}")
    if 10**_MOST_DECIMALS % decimal.denominator == 0:
        return decimal
    simple = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(float(simple) - number) <= _FRACTION_ULPS * math.ulp(number) else decimal


@dataclass(frozen=True)
class Grid:
    """A grid is the step in which one kind of number is counted. It is `exact` when no number has to be rounded."""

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
        return nearest if abs(steps - nearest) <= _ON_GRID * abs(steps) else math.ceil(steps)

    def down(self, number: float) -> int:
        return -self.up(-number)

    def count(self, numbers: NDArray[np.float64], *, up: bool) -> NDArray[np.int64]:
        """Counts an array in steps. On a grid that is not exact, each number is rounded `up`, or else down."""
        if self.exact:
            to_steps = self.nearest
        elif up:
            to_steps = self.up
        else:
            to_steps = self.down
        # A request repeats few distinct numbers, so each is rounded only once.
        distinct, indices = np.unique(numbers, return_inverse=True)
        steps = np.array([to_steps(number) for number in distinct.tolist()], dtype=np.int64)
        return steps[indices].reshape(numbers.shape)

    def value(self, steps: float) -> float:
        return steps * self.step.numerator / self.step.denominator


def choose_grid(name: str, numbers: Iterable[float], *, span: float, smallest: float, most_steps: int) -> Grid | None:
    """The coarsest grid of 1/n that holds all `numbers`, or else a power of ten that rounds them finely enough.

    `span` is the largest value to be counted, and may take `most_steps`. `smallest` is the least positive size
    that must keep its precision. None means that no grid does both: the numbers would overflow.
    """
    finest = most_steps / max(span, _SMALLEST_SPAN)
    per_unit = 1
    for number in set(numbers):
        per_unit = math.lcm(per_unit, as_fraction(number).denominator)
        if per_unit > finest:
            break
    exponent = math.floor(math.log10(max(smallest, _SMALLEST_SIZE) * PRECISION))
    finest_useful = 10.0 ** max(_EXTRA_DIGITS - exponent, 0)
    if per_unit <= min(finest, finest_useful):
        return Grid(name, Fraction(1, per_unit))
    step = Fraction(10) ** exponent
    return Grid(name, step, exact=False) if span / step <= most_steps else None


def common_step(numbers: Iterable[Fraction]) -> Fraction:
    """The largest number of which all are whole multiples; 1 when all are zero."""
    numerator = 0
    denominator = 1
    for number in numbers:
        numerator = math.gcd(numerator, number.numerator)
        denominator = math.lcm(denominator, number.denominator)
    return Fraction(numerator or 1, denominator)
