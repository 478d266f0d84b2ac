"""Which batch sizes an order can have, counted in batch steps, and which quantities they add up to."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from shopwright_server.engine.grid import PRECISION, Grid, as_fraction, common_step
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.faults import BadInputError, Faults, quoted
from shopwright_server.plant.calendars import Availability, BreakFinder, Calendar, week
from shopwright_server.problems.make_and_pack.data import FIELD, PackData

Ranges = tuple[tuple[int, int], ...]
"""Whole numbers, as sorted and separate stretches that include both ends."""

_MOST_BATCH_STEPS = 10**12
_MOST_OPERATIONS = 100_000
_MOST_TOTALS = 300_000
UNLIMITED = 2**50


def merged(ranges: Iterable[tuple[int, int]]) -> Ranges:
    result: list[tuple[int, int]] = []
    for low, high in sorted(each for each in ranges if each[0] <= each[1]):
        if result and low <= result[-1][1] + 1:
            low = result[-1][0]
            high = max(high, result.pop()[1])
        result.append((low, high))
    return tuple(result)


class Totals:
    """The quantities that batches of these sizes add up to, known up to the first one from `limit` on."""

    def __init__(self, sizes: Ranges, limit: int) -> None:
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
                self._highs[-1] = UNLIMITED  # smallest batches added to this stretch leave no gap
            if len(self._lows) > _MOST_TOTALS:
                faults = Faults()
                faults.error(f"{FIELD}.machines", "these exact batch sizes add up in too many ways; widen one range")
                raise BadInputError(faults.errors)
            for smallest, largest in sizes:
                heapq.heappush(waiting, (low + smallest, high + largest))

    def at_least(self, quantity: int) -> int:
        return max(self._lows[bisect_left(self._highs, quantity)], quantity)

    def at_most(self, quantity: int) -> int:
        place = bisect_left(self._highs, quantity)
        return quantity if self._lows[place] <= quantity else self._highs[place - 1]

    def split(self, quantity: int) -> list[int]:
        """One of the totals as batches, each as large as leaves a rest that is a total too."""
        batches = []
        while quantity:
            rests = ((self.at_least(max(quantity - high, 0)), low) for low, high in reversed(self._sizes))
            rest = next(rest for rest, low in rests if quantity - rest >= low)
            batches.append(quantity - rest)
            quantity = rest
        return batches


@dataclass(frozen=True)
class OrderSizes:
    step: Fraction
    quantity: Fraction
    """In steps. With a `batch_step` from the caller it need not be whole, and then there is no plan."""
    by_stage: tuple[Ranges, ...]
    """The sizes that can get as far as each stage."""

    @property
    def ranges(self) -> Ranges:
        return self.by_stage[-1]

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.ranges, math.ceil(self.quantity))

    @property
    def fewest(self) -> int:
        return math.ceil(self.quantity / self.ranges[-1][1]) if self.ranges else 0

    @property
    def most(self) -> int:
        return math.floor(self.quantity / self.ranges[0][0]) if self.ranges else 0

    def split(self, at_most: int = UNLIMITED) -> list[int] | None:
        """Few and even batches, no larger than `at_most` if that can be. None when no sizes make up the order."""
        if not self.ranges or self.quantity.denominator != 1:
            return None
        quantity = int(self.quantity)
        for count in (min(-(-quantity // at_most), self.most, 3 * self.fewest), self.fewest):
            size, larger = divmod(quantity, max(count, 1))
            if any(low <= size and size + bool(larger) <= high for low, high in self.ranges):
                return [size + 1] * larger + [size] * (max(count, 1) - larger)
        return self.totals.split(quantity) if self.totals.at_least(quantity) == quantity else None


@dataclass(frozen=True)
class Sizes:
    grid: Grid
    orders: list[OrderSizes]
    smallest: Ints
    largest: Ints
    """By order, machine and level; 0 where the order cannot be made in that way."""
    fitting: Ints
    """By order and machine: the largest batch that it could take, were the order large enough."""

    @cached_property
    def steps(self) -> Floats:
        return np.array([float(order.step) for order in self.orders])[:, None, None]


def find_sizes(plant: PackData, faults: Faults, *, loose: bool) -> Sizes:
    """Where limits fall between the steps of the default grid, `loose` rounds them outwards."""
    grid = _size_grid(plant)
    quantities = [as_fraction(order.quantity) / grid.step for order in plant.orders]
    if plant.batch_step is None:
        # An order that is off the grid gets a slightly finer step of its own, so that its batches add up exactly.
        quantities = [Fraction(math.ceil(quantity)) for quantity in quantities]
    steps = [as_fraction(order.quantity) / count for order, count in zip(plant.orders, quantities, strict=True)]
    if max(quantities) > _MOST_BATCH_STEPS:
        message = f"an order is more than {_MOST_BATCH_STEPS:,} steps of {float(grid.step):g}; give a larger batch_step"
        faults.error(f"{FIELD}.batch_step", message)
        faults.raise_errors()
    smallest, largest = _limits(plant, np.array([float(step) for step in steps]), loose and not grid.exact)
    known: dict[bytes, tuple[Ranges, ...]] = {}
    orders = []
    for number, (step, quantity) in enumerate(zip(steps, quantities, strict=True)):
        lows = smallest[number, :, 0]
        highs = largest[number].max(axis=1)
        if (key := lows.tobytes() + highs.tobytes()) not in known:
            known[key] = _ranges_by_stage(plant, lows.tolist(), highs.tolist())
        orders.append(OrderSizes(step, quantity, known[key]))
    if (needed := sum(order.fewest for order in orders) * len(plant.stages)) > _MOST_OPERATIONS:
        worst = max(range(len(orders)), key=lambda number: orders[number].fewest)
        size = f"it needs {orders[worst].fewest:,} batches, and all orders {needed:,} steps"
        message = f"{size}, above the limit of {_MOST_OPERATIONS:,}; check the units of max_batch, or plan less at once"
        faults.error(f"{FIELD}.orders[{worst}].quantity", message, f"order {quoted(plant.orders[worst].id)}")
        faults.raise_errors()
    needed_sizes = np.minimum(largest, np.array([int(quantity) for quantity in quantities])[:, None, None])
    return Sizes(grid, orders, smallest, np.where(needed_sizes >= smallest, needed_sizes, 0), largest.max(axis=2))


def _size_grid(plant: PackData) -> Grid:
    if plant.batch_step is not None:
        return Grid("batch size", as_fraction(plant.batch_step))

    def magnitude(number: float) -> Fraction:
        return Fraction(10) ** math.floor(math.log10(number) + 1e-12)

    quantities = {order.quantity for order in plant.orders}
    limits = {limit for each in plant.machines for limit in (each.min_batch, each.max_batch) if limit}
    rounded = magnitude(min(quantities)) * as_fraction(PRECISION)
    # A min_batch far below every order only says "any size".
    numbers = {*quantities, *(limits - {each.min_batch for each in plant.machines if each.min_batch < rounded})}
    numbers |= {each.max_batch for each in plant.machines if each.max_batch}
    coarsest = min(Fraction(1), magnitude(min(numbers)) / 10)
    step = common_step([coarsest, *map(as_fraction, numbers)])
    if step < min(coarsest, rounded) / 100:
        return Grid("batch size", min(coarsest, rounded), exact=False)
    decimals = (Fraction(1, 10**digits) for digits in range(16))
    return Grid("batch size", next((each for each in decimals if (step / each).denominator == 1), step))


def _limits(plant: PackData, steps: Floats, outwards: bool) -> tuple[Ints, Ints]:
    """A step that may not pause must also fit into its machine's longest stretch of working time."""
    modes = plant.modes

    @cache
    def longest_shift(calendar: Calendar) -> float:
        year = 54 * week(plant.clock)  # with both changes of the clocks
        plain = Availability(Calendar(calendar.id, calendar.shifts, frozenset()))
        longest = BreakFinder(plant.clock, 0.0, year).breaks(plain).longest_stretch(0.0, year)
        return longest if longest < year / 2 else math.inf

    shifts = [(each.availability.calendar, each.pausable) for each in plant.machines]
    longest = np.array([longest_shift(each) if each and not pausable else math.inf for each, pausable in shifts])
    spare = longest[None, :, None] * (1 + 1e-14) - modes.fixed_time
    fitting = np.divide(spare, modes.unit_time, out=np.where(spare < 0, 0.0, math.inf), where=modes.unit_time > 0)
    lows = np.array([each.min_batch for each in plant.machines])[None, :, None] / steps[:, None, None]
    highs = np.minimum(np.array([each.max_batch or math.inf for each in plant.machines])[None, :, None], fitting)
    highs = highs / steps[:, None, None]
    smallest = np.floor(lows) if outwards else np.ceil(lows * (1 - 1e-14))
    largest = np.ceil(highs) if outwards else np.floor(highs * (1 + 1e-14))
    smallest = np.broadcast_to(smallest.clip(1, UNLIMITED), largest.shape)
    return smallest.astype(np.int64), (largest.clip(0, UNLIMITED) * modes.offered).astype(np.int64)


def _ranges_by_stage(plant: PackData, lows: list[int], highs: list[int]) -> tuple[Ranges, ...]:
    by_stage = []
    before: dict[int, Ranges] = {-1: ((1, UNLIMITED),)}
    for machines in plant.stage_machines:
        sources: dict[Ranges, list[int]] = {}
        for source, ranges in before.items():
            sources.setdefault(ranges, []).append(source)
        before = {
            machine: merged(
                (max(low, lows[machine]), min(high, highs[machine]))
                for ranges, alike in sources.items()
                if any((source, machine) not in plant.forbidden_paths for source in alike)
                for low, high in ranges
            )
            for machine in machines
        }
        by_stage.append(merged(each for ranges in before.values() for each in ranges))
    return tuple(by_stage)
