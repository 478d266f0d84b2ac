"""Finds which batch sizes an order can have, counted in batch steps, and which quantities they add up to."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC
from fractions import Fraction
from functools import cached_property

import numpy as np

from shopwright_server.engine.grid import PRECISION, Grid, as_fraction, common_step
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.faults import BadInputError, Faults, quoted
from shopwright_server.problems.make_and_pack.data import FIELD, PackData
from shopwright_server.problems.make_and_pack.shifts import longest_steps

Ranges = tuple[tuple[int, int], ...]
"""Ranges are a set of whole numbers, as sorted and separate stretches that include both ends."""

UNLIMITED = 2**50
"""It stands for a size with no upper limit, and is far above the quantity of any order."""

# An order has at most this many size steps, so that `_FLOAT_NOISE` stays far below one of them.
_MOST_BATCH_STEPS = 10**12
# The orders may need at most this many steps of batches in all, which bounds the memory and time that a plan takes.
_MOST_OPERATIONS = 100_000
# Totals have at most this many separate stretches, which bounds the memory and time that listing them takes.
_MOST_TOTALS = 300_000
# A limit that misses a whole step by this share of itself is on it: a few float operations lose less than that.
_FLOAT_NOISE = 1e-14
# Two shifts that differ by this share are as long, but for the noise of subtracting times a year ahead.
_SHIFT_NOISE = 1e-9
# This is added to a logarithm, so that float noise cannot put a power of ten into the decade below.
_LOG_NOISE = 1e-12
# The default grid cuts the decade of the smallest number into at least this many steps, so that sizes can vary.
_LEAST_STEPS_PER_DECADE = 10
# An exact grid may be this many times finer than a rounded one. A still finer one gives too many sizes to search.
_MOST_REFINEMENT = 100
# A decimal step has at most this many decimals, which is as many digits as a float is sure to keep.
_MOST_DECIMALS = 15


def merged(ranges: Iterable[tuple[int, int]]) -> Ranges:
    """Joins the stretches that overlap or touch, and leaves out the empty ones."""
    result: list[tuple[int, int]] = []
    for low, high in sorted((low, high) for low, high in ranges if low <= high):
        if result and low <= result[-1][1] + 1:
            last_low, last_high = result[-1]
            result[-1] = (last_low, max(high, last_high))
        else:
            result.append((low, high))
    return tuple(result)


class Totals:
    """Totals are the quantities that batches of some sizes add up to, known up to the first one from `limit` on."""

    def __init__(self, sizes: Ranges, limit: int) -> None:
        """Lists stretches of totals in rising order. Each leads to later ones by the addition of one batch."""
        self._sizes = sizes
        self._lows = [0]
        self._highs = [0]
        waiting = list(sizes)
        while self._highs[-1] < limit:
            low, high = heapq.heappop(waiting)
            if high <= self._highs[-1]:
                continue

            if low <= self._highs[-1] + 1:
                low = self._highs[-1] + 1
                self._highs[-1] = high
            else:
                self._lows.append(low)
                self._highs.append(high)
            if high - self._lows[-1] + 1 >= sizes[0][0]:
                # The stretch is as long as the smallest batch, so adding such batches to it leaves no gap.
                self._highs[-1] = UNLIMITED

            if len(self._lows) > _MOST_TOTALS:
                faults = Faults()
                faults.error(f"{FIELD}.machines", "these exact batch sizes add up in too many ways; widen one range")
                raise BadInputError(faults.errors)
            for smallest, largest in sizes:
                heapq.heappush(waiting, (low + smallest, high + largest))

    def at_least(self, quantity: int) -> int:
        """Returns the smallest total that is at least `quantity`."""
        return max(self._lows[bisect_left(self._highs, quantity)], quantity)

    def at_most(self, quantity: int) -> int:
        """Returns the largest total that is at most `quantity`."""
        index = bisect_left(self._highs, quantity)
        return quantity if self._lows[index] <= quantity else self._highs[index - 1]

    def split(self, quantity: int) -> list[int]:
        """Cuts one of the totals into batches. Each is the largest that leaves a rest that is a total too."""
        batches = []
        while quantity:
            size = next(self._sizes_that_leave_a_total(quantity))
            batches.append(size)
            quantity -= size
        return batches

    def _sizes_that_leave_a_total(self, quantity: int) -> Iterator[int]:
        """Yields the largest such size of each stretch that has one, from the highest stretch down."""
        for low, high in reversed(self._sizes):
            rest = self.at_least(max(quantity - high, 0))
            if quantity - rest >= low:
                yield quantity - rest


@dataclass(frozen=True)
class OrderSizes:
    """OrderSizes are the batch sizes that one order can have."""

    step: Fraction
    """One step of size, in the caller's units."""
    quantity: Fraction
    """The quantity in steps. With a `batch_step` from the caller it need not be whole, and then there is no plan."""
    by_stage: tuple[Ranges, ...]
    """The sizes that can get as far as each stage."""

    @property
    def ranges(self) -> Ranges:
        """The sizes that can pass all stages."""
        return self.by_stage[-1]

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.ranges, math.ceil(self.quantity))

    @property
    def fewest(self) -> int:
        """No plan has fewer batches of the order."""
        return math.ceil(self.quantity / self.ranges[-1][1]) if self.ranges else 0

    @property
    def most(self) -> int:
        """No plan has more batches of the order."""
        return math.floor(self.quantity / self.ranges[0][0]) if self.ranges else 0

    def split(self) -> list[int] | None:
        """Returns few and even batches, or None if no sizes make up the order."""
        if not self.ranges or self.quantity.denominator != 1:
            return None
        quantity = int(self.quantity)

        count = max(self.fewest, 1)
        size, remainder = divmod(quantity, count)
        largest = size + 1 if remainder else size
        if any(low <= size and largest <= high for low, high in self.ranges):
            return [size + 1] * remainder + [size] * (count - remainder)

        if self.totals.at_least(quantity) != quantity:
            return None
        return self.totals.split(quantity)


@dataclass(frozen=True)
class Sizes:
    """Sizes are the batch sizes of all orders, each in its own steps, and the grid that those steps come from."""

    grid: Grid
    orders: list[OrderSizes]
    smallest: Ints
    """The smallest batch by order, machine and level."""
    largest: Ints
    """The largest batch by order, machine and level. It is 0 where the order cannot be made in that way."""
    fitting: Ints
    """The largest batch that each machine could take, were the order large enough, by order and machine."""
    omits_long_night: bool = False
    """True when sizes are left out that fit only into the shift in which the clocks go back."""
    needs_long_night: bool = False
    """True when some order cannot be made without such a size."""

    @property
    def loses_plans(self) -> bool:
        return self.omits_long_night or not self.grid.exact

    @cached_property
    def steps(self) -> Floats:
        """Each order's step, shaped to multiply an array by order, machine and level."""
        return np.array([float(order.step) for order in self.orders])[:, None, None]


def find_sizes(plant: PackData, faults: Faults, *, loose: bool) -> Sizes:
    """`loose` sizes lose no plan: limits between the steps of the default grid are rounded outwards.

    Otherwise batches fit an ordinary week if they can, since a longer one would have to wait for up to a year.
    """
    longest = longest_steps(plant, plant.clock)
    sizes = _sizes_within(longest, plant, faults, loose=loose)
    longest_in_ordinary_week = longest_steps(plant, replace(plant.clock, zone=UTC))
    if (longest <= longest_in_ordinary_week * (1 + _SHIFT_NOISE)).all():
        return sizes

    ordinary = _sizes_within(longest_in_ordinary_week, plant, faults, loose=loose)
    if (ordinary.largest == sizes.largest).all():
        return sizes
    if not all(order.split() for order in ordinary.orders):
        return replace(sizes, needs_long_night=True)
    return sizes if loose else replace(ordinary, omits_long_night=True)


def _sizes_within(longest: Floats, plant: PackData, faults: Faults, *, loose: bool) -> Sizes:
    """`longest` is the longest step that each machine allows."""
    grid = _size_grid(plant)
    quantities = [_without_noise(as_fraction(order.quantity) / grid.step) for order in plant.orders]
    if plant.batch_step is None:
        # An order that is off the grid gets a slightly finer step of its own, so that its batches add up exactly.
        quantities = [Fraction(math.ceil(quantity)) for quantity in quantities]
    steps = [as_fraction(order.quantity) / count for order, count in zip(plant.orders, quantities, strict=True)]
    if max(quantities) > _MOST_BATCH_STEPS:
        message = f"an order is more than {_MOST_BATCH_STEPS:,} steps of {float(grid.step):g}; give a larger batch_step"
        faults.error(f"{FIELD}.batch_step", message)
        faults.raise_errors()

    smallest, largest = _limits(plant, longest, np.array([float(step) for step in steps]), loose and not grid.exact)
    ranges_by_limits: dict[bytes, tuple[Ranges, ...]] = {}
    orders = []
    for number, (step, quantity) in enumerate(zip(steps, quantities, strict=True)):
        lows = smallest[number, :, 0]
        highs = largest[number].max(axis=1)
        limits = lows.tobytes() + highs.tobytes()
        if limits not in ranges_by_limits:
            ranges_by_limits[limits] = _ranges_by_stage(plant, lows.tolist(), highs.tolist())
        orders.append(OrderSizes(step, quantity, ranges_by_limits[limits]))
    _refuse_too_many_steps(plant, orders, faults)

    whole_orders = np.array([int(quantity) for quantity in quantities])[:, None, None]
    within_order = np.minimum(largest, whole_orders)
    largest_usable = np.where(within_order >= smallest, within_order, 0)
    return Sizes(grid, orders, smallest, largest_usable, fitting=largest.max(axis=2))


def _without_noise(steps: Fraction) -> Fraction:
    """A quantity that was computed as a multiple of a step with many digits is that multiple."""
    whole = round(steps)
    return Fraction(whole) if math.isclose(steps, whole, rel_tol=_FLOAT_NOISE) else steps


def _refuse_too_many_steps(plant: PackData, orders: list[OrderSizes], faults: Faults) -> None:
    needed = sum(order.fewest for order in orders) * len(plant.stages)
    if needed > _MOST_OPERATIONS:
        worst = max(range(len(orders)), key=lambda number: orders[number].fewest)
        size = f"it needs {orders[worst].fewest:,} batches, and all orders {needed:,} steps"
        message = f"{size}, above the limit of {_MOST_OPERATIONS:,}; check the units of max_batch, or plan less at once"
        faults.error(f"{FIELD}.orders[{worst}].quantity", message, f"order {quoted(plant.orders[worst].id)}")
        faults.raise_errors()


def _size_grid(plant: PackData) -> Grid:
    """Unless the caller gives the step, it divides all quantities and batch limits, if that is not too fine."""
    if plant.batch_step is not None:
        return Grid("batch size", as_fraction(plant.batch_step))

    quantities = {order.quantity for order in plant.orders}
    rounded_step = _decade(min(quantities)) * as_fraction(PRECISION)
    numbers = set(quantities)
    for machine in plant.machines:
        # A min_batch far below every order only says "any size".
        if machine.min_batch >= rounded_step:
            numbers.add(machine.min_batch)
        if machine.max_batch:
            numbers.add(machine.max_batch)

    coarsest = min(Fraction(1), _decade(min(numbers)) / _LEAST_STEPS_PER_DECADE)
    exact_step = common_step([coarsest, *map(as_fraction, numbers)])
    rounded_step = min(coarsest, rounded_step)
    if exact_step < rounded_step / _MOST_REFINEMENT:
        return Grid("batch size", rounded_step, exact=False)

    # A power of ten is preferred, where one divides the exact step.
    for decimals in range(_MOST_DECIMALS + 1):
        decimal_step = Fraction(1, 10**decimals)
        if (exact_step / decimal_step).denominator == 1:
            return Grid("batch size", decimal_step)
    return Grid("batch size", exact_step)


def _decade(number: float) -> Fraction:
    """Returns the largest power of ten that is at most `number`."""
    return Fraction(10) ** math.floor(math.log10(number) + _LOG_NOISE)


def _limits(plant: PackData, longest: Floats, steps: Floats, outwards: bool) -> tuple[Ints, Ints]:
    """Returns the smallest and largest sizes by order, machine and level, in the orders' `steps`.

    A step that may not pause must also fit into its machine's longest stretch of working time.
    """
    modes = plant.modes
    variable_time = longest[None, :, None] * (1 + _FLOAT_NOISE) - modes.fixed_time
    all_or_nothing = np.where(variable_time < 0, 0.0, math.inf)
    fitting = np.divide(variable_time, modes.unit_time, out=all_or_nothing, where=modes.unit_time > 0)

    min_batches = np.array([machine.min_batch for machine in plant.machines])[None, :, None]
    max_batches = np.array([machine.max_batch or math.inf for machine in plant.machines])[None, :, None]
    lows = min_batches / steps[:, None, None]
    highs = np.minimum(max_batches, fitting) / steps[:, None, None]
    if outwards:
        smallest = np.floor(lows)
        largest = np.ceil(highs)
    else:
        smallest = np.ceil(lows * (1 - _FLOAT_NOISE))
        largest = np.floor(highs * (1 + _FLOAT_NOISE))

    smallest = np.broadcast_to(smallest.clip(1, UNLIMITED), largest.shape)
    largest = largest.clip(0, UNLIMITED) * modes.offered
    return smallest.astype(np.int64), largest.astype(np.int64)


def _ranges_by_stage(plant: PackData, lows: list[int], highs: list[int]) -> tuple[Ranges, ...]:
    """Follows the sizes along the permitted paths, given each machine's smallest and largest one."""
    by_stage = []
    # Any size can reach the first stage, from a source that is no machine.
    leaving: dict[int, Ranges] = {-1: ((1, UNLIMITED),)}
    for machines in plant.stage_machines:
        # Many sources pass on the same sizes, and are looked at together.
        sources_by_ranges: dict[Ranges, list[int]] = {}
        for source, ranges in leaving.items():
            sources_by_ranges.setdefault(ranges, []).append(source)

        leaving = {}
        for machine in machines:
            arriving: list[tuple[int, int]] = []
            for ranges, sources in sources_by_ranges.items():
                if any((source, machine) not in plant.forbidden_paths for source in sources):
                    arriving += ranges
            leaving[machine] = merged((max(low, lows[machine]), min(high, highs[machine])) for low, high in arriving)
        by_stage.append(merged(stretch for ranges in leaving.values() for stretch in ranges))
    return tuple(by_stage)
