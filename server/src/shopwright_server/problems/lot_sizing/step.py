"""The quantity of which every lot is a multiple."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

from shopwright import v1
from shopwright_server.checking import differs

_MOST_DECIMALS = 6
"""A default step has at most this many decimals, which keeps it far above the noise that the checker allows."""
_LARGEST_DENOMINATOR = 10_000
"""A default step such as a third has at most this denominator. With larger ones, numbers would fit by chance."""
_MOST_STEPS = 1e9
"""All demand together may come to this many default steps. A finer step would leave costs too few digits."""
_FALLBACK_STEPS = 1e7
"""It comes to at most this many where no step divides it. More lose less to rounding up, and slow proofs down."""


def quantity_step(problem: v1.LotSizing) -> float:
    """Returns the request's step, or else the default for its demand and stock, which must be valid."""
    if problem.HasField("quantity_step"):
        return problem.quantity_step
    quantities = _quantities(problem)
    total = max(_total_demand(problem), 1.0)
    for steps_per_unit in _divisions(quantities, _MOST_STEPS / total):
        if all(is_multiple(quantity, 1 / steps_per_unit) for quantity in quantities):
            return 1 / steps_per_unit
    return 1 / _powers_of_ten(_FALLBACK_STEPS / total)[-1]


def is_multiple(quantity: float, step: float) -> bool:
    return not differs(quantity, quantity - math.remainder(quantity, step))


def _quantities(problem: v1.LotSizing) -> set[float]:
    return {quantity for item in problem.items for quantity in (item.initial_stock, *item.demand)}


def _total_demand(problem: v1.LotSizing) -> float:
    """The sum is exact, so that the step does not depend on the order of the items."""
    by_item = (item.demand[:] * (problem.periods if len(item.demand) == 1 else 1) for item in problem.items)
    return math.fsum(chain.from_iterable(by_item))


def _divisions(quantities: set[float], most: float) -> Iterator[int]:
    """Yields the numbers of steps in a unit that are worth trying, the preferred ones first."""
    yield from _powers_of_ten(most)
    yield _common_denominator(quantities, most)


def _powers_of_ten(most: float) -> list[int]:
    return [1, *(10**decimals for decimals in range(1, _MOST_DECIMALS + 1) if 10**decimals <= most)]


def _common_denominator(quantities: set[float], most: float) -> int:
    """Returns that of the nearest simple fractions, or 1 if it is too large."""
    common = 1
    for quantity in quantities:
        common = math.lcm(common, Fraction(quantity).limit_denominator(_LARGEST_DENOMINATOR).denominator)
        if common > min(most, _LARGEST_DENOMINATOR):
            return 1
    return common
