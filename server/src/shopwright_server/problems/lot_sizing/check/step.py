"""The quantity of which every lot must be a multiple, as the checker works it out from the manual's rule."""

import math
from fractions import Fraction

from shopwright import v1
from shopwright_server.checking import differs

_DECIMAL_PARTS = (10, 100, 1_000, 10_000, 100_000, 1_000_000)
_MOST_COMMON_PARTS = 10_000
"""A default step is a unit, one of these decimal parts of it, or one of at most so many other equal parts."""

_MOST_DIVIDING_STEPS = 1e9
_MOST_OTHER_STEPS = 1e7
"""All demand comes to at most so many steps: if the step divides each demand and stock, and if none does."""


def lot_step(problem: v1.LotSizing) -> float:
    if problem.HasField("quantity_step"):
        return problem.quantity_step

    demands = []
    for item in problem.items:
        demands += item.demand[:] * problem.periods if len(item.demand) == 1 else item.demand[:]
    total = max(math.fsum(demands), 1.0)
    amounts = {*demands, *(item.initial_stock for item in problem.items)}

    for parts in (1, *_DECIMAL_PARTS):
        if (parts == 1 or parts <= _MOST_DIVIDING_STEPS / total) and _divides(1 / parts, amounts):
            return 1 / parts
    parts = _least_common_parts(amounts)
    if parts <= min(_MOST_COMMON_PARTS, _MOST_DIVIDING_STEPS / total) and _divides(1 / parts, amounts):
        return 1 / parts
    return 1 / max((parts for parts in _DECIMAL_PARTS if parts <= _MOST_OTHER_STEPS / total), default=1)


def _divides(step: float, amounts: set[float]) -> bool:
    return not any(differs(amount, amount - math.remainder(amount, step)) for amount in amounts)


def _least_common_parts(amounts: set[float]) -> int:
    """The count is given up as soon as it is too large."""
    parts = 1
    for amount in amounts:
        if parts <= _MOST_COMMON_PARTS:
            parts = math.lcm(parts, Fraction(amount).limit_denominator(_MOST_COMMON_PARTS).denominator)
    return parts
