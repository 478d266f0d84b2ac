"""Grids that round so little that a bound from them can meet the true value of a plan."""

import math
from fractions import Fraction

from shopwright_server.engine.grid import Grid

_FINE_PRECISION = 1e-9  # Rounding moves a number by at most this share, which is below what a proof tells apart.
_SMALLEST_STEP = 1e-290  # The inverse of a smaller step would leave the range of a float.


def fine_grid(name: str, *, smallest: float, span: float, most_steps: int) -> Grid:
    """A power of ten that is a billionth of `smallest`, or else the finest that counts `span` in `most_steps`."""
    precise = math.floor(math.log10(max(smallest * _FINE_PRECISION, _SMALLEST_STEP)))
    countable = math.ceil(math.log10(max(span / most_steps, _SMALLEST_STEP)))
    return Grid(name, Fraction(10) ** max(precise, countable), exact=False)
