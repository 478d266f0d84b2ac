"""Finds when each order can be at each stage, with the plant to itself."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopwright_server.checking import exceeds
from shopwright_server.engine.kernels import Floats
from shopwright_server.plant.breaks import Breaks
from shopwright_server.problems.make_and_pack.data import PackData
from shopwright_server.problems.make_and_pack.sizes import Sizes

# In a dated plant the checker lets a step or a deadline be off by this many seconds, at its two ends together.
_DATE_TOLERANCE_SECONDS = 4e-6


class Shortfall(NamedTuple):
    """A Shortfall is the reason why some orders cannot all end by their deadlines."""

    text: str
    """It says by how much they miss, in words that follow "but"."""
    orders: list[int]
    start: float
    end: float
    """The time from `start` to here is all that it depends on."""


class Windows:
    """Windows hold the least work of the orders that have deadlines, and the earliest and latest times for it.

    Its arrays have a row for each of those orders. Forbidden paths are left out, and so are gaps between sizes.
    """

    def __init__(self, plant: PackData, sizes: Sizes, breaks: Sequence[Breaks], deadlines: Mapping[int, float]) -> None:
        """`deadlines` are by the index of their order, and `breaks` must reach to the last of them."""
        self.plant = plant
        self.breaks = breaks
        self.orders = list(deadlines)
        self.deadlines = np.array(list(deadlines.values()))
        self.releases = np.array([plant.orders[number].release for number in self.orders])
        self.quantities = np.array([plant.orders[number].quantity for number in self.orders])
        self.tolerance = 0.0
        if plant.clock.origin_nanos is not None:
            self.tolerance = _DATE_TOLERANCE_SECONDS / plant.clock.unit_seconds

        rows = self.orders
        self.usable = sizes.largest > 0
        """It has a row for each order of the plant, since those without a deadline also set a machine's family."""
        self._steps = sizes.steps[rows]
        self._smallest = sizes.smallest[rows]
        self._largest = sizes.largest[rows]
        self._fixed_time = np.where(self.usable[rows], plant.modes.fixed_time[rows], math.inf)
        self._unit_time = np.where(self.usable[rows], plant.modes.unit_time[rows], math.inf)

        lows = np.where(self.usable[rows], self._smallest, math.inf)
        low = np.max([lows[:, machines].min(axis=(1, 2)) for machines in plant.stage_machines], axis=0)
        high = np.min([self._largest[:, machines].max(axis=(1, 2)) for machines in plant.stage_machines], axis=0)
        quantity = np.array([float(sizes.orders[number].quantity) for number in rows])
        self.fewest_batches = np.ceil(quantity / high)

        # Without a batch_step the checker takes any size, so a machine with no min_batch sets no least size.
        most_batches = np.floor(quantity / low)
        if plant.batch_step is None:
            most_batches[low == 1] = math.inf
            low[low == 1] = 0
            self._smallest = np.where(self._smallest == 1, 0, self._smallest)
        self._least_size = np.maximum(low, quantity - (most_batches - 1) * high)
        self._mean_size = quantity / most_batches

    @cached_property
    def shortest_steps(self) -> Floats:
        """The least time that any batch of the order takes, by row and machine. It is infinite where none may go."""
        return self._durations(self._least_size)

    @cached_property
    def least_work(self) -> Floats:
        """The time that the whole order takes in full batches, by row and machine. A part takes its share of that."""
        per_unit = self._unit_time + self._fixed_time / (np.maximum(self._largest, 1) * self._steps)
        work: Floats = per_unit.min(axis=2) * self.quantities[:, None]
        return work

    def work_on(self, machines: list[int], speeds: Floats) -> Floats:
        """Each order's least work if these machines make all of it. An hour on a machine counts as its speed."""
        fixed_time = (self._fixed_time[:, machines].min(axis=2) * speeds).min(axis=1)
        unit_time = (self._unit_time[:, machines].min(axis=2) * speeds).min(axis=1)
        in_whole_batches = self.fewest_batches * fixed_time + self.quantities * unit_time
        work: Floats = np.maximum(in_whole_batches, (self.least_work[:, machines] * speeds).min(axis=1))
        return work

    @cached_property
    def earliest(self) -> list[Floats]:
        """For each stage, when the first batch of each order can get there."""
        return self._forwards(self.shortest_steps)[:-1]

    @cached_property
    def latest(self) -> list[Floats]:
        """For each stage, by when the last batch of each order must leave it."""
        ends = [self.deadlines]
        for machines in reversed(self.plant.stage_machines[1:]):
            starts = []
            for breaks, _, durations in self._alike(machines, self.shortest_steps):
                steps = zip(ends[-1].tolist(), durations.tolist(), strict=True)
                starts.append([breaks.begin(end, work) if 0 < work < math.inf else end - work for end, work in steps])
            ends.append(np.max(starts, axis=0))
        return ends[::-1]

    def late_alone(self) -> Iterator[Shortfall]:
        """Yields the orders of which one batch misses the deadline. Some batch is at least of the mean size."""
        words = self.plant.clock.words
        ends = self._forwards(self._durations(np.maximum(self._least_size, self._mean_size)))[-1]
        allowed = self.tolerance * len(self.plant.stages)
        for row in np.flatnonzero(ends > self.deadlines).tolist():
            end = float(ends[row])
            deadline = float(self.deadlines[row])
            if exceeds(end, deadline + allowed):
                at_best = f"it ends at {words.moment(end)} at best, which is {words.span(end - deadline)} too late"
                text = f"even with the plant to itself {at_best}"
                yield Shortfall(text, [self.orders[row]], float(self.releases[row]), end)

    def _durations(self, sizes: Floats) -> Floats:
        """The least time of a batch that has at least so many size steps, by row and machine."""
        size = np.maximum(self._smallest, sizes[:, None, None])
        fits = (self._largest > 0) & (self._largest >= size)
        unit_time = np.where(fits, self._unit_time, 0.0)
        durations: Floats = np.where(fits, self._fixed_time + unit_time * size * self._steps, math.inf).min(axis=2)
        return durations

    def _forwards(self, durations: Floats) -> list[Floats]:
        """When batches of these durations get to each stage, and then when they leave the last."""
        times = [self.releases]
        for machines in self.plant.stage_machines:
            ends = []
            for breaks, pausable, least in self._alike(machines, durations):
                steps = zip(times[-1].tolist(), least.tolist(), strict=True)
                ends.append([_end(breaks, ready, work, pausable) for ready, work in steps])
            times.append(np.min(ends, axis=0))
        return times

    def _alike(self, machines: range, durations: Floats) -> Iterator[tuple[Breaks, bool, Floats]]:
        """Of the machines that work at the same times only the quickest counts, so they are looked at together."""
        groups: dict[tuple[Breaks, bool], list[int]] = defaultdict(list)
        for machine in machines:
            groups[self.breaks[machine], self.plant.machines[machine].pausable].append(machine)
        for (breaks, pausable), members in groups.items():
            yield breaks, pausable, durations[:, members].min(axis=1)


def _end(breaks: Breaks, ready: float, work: float, pausable: bool) -> float:
    if work == math.inf:
        return work
    return breaks.finish(breaks.earliest(ready, work, pausable=pausable), work)
