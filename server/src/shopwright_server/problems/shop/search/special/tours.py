"""Annealing for a line that is a travelling salesman's tour: no-wait flow shops, and one machine with changeovers.

A move lets two neighbouring segments of the tour change places, so none is reversed. Two of its three new
arcs are drawn from the shortest that there are.
"""

from itertools import pairwise

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, inlined, shared_kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.lines import Line

SUPPORTED = Feature.RELEASES | Feature.SAME_SEQUENCE | Feature.CHANGEOVERS | Feature.MAX_WAITS | Feature.BLOCKING
"""Releases are supported only where all jobs start together."""

_NEIGHBOURS = 12
"""New arcs are drawn from this many of the shortest from a node. Longer ones are seldom part of a good tour."""

_SECONDS_PER_TRY = 3e-8
"""This estimates what trying a move costs. It turns counted moves into work without reading a clock."""

_FIRST_TEMPERATURE = 1.0
_LAST_TEMPERATURE = 0.25
"""The temperature falls between these multiples of the typical difference between short arcs. At first the choice
among such arcs is thus nearly free, and in the end the shorter ones prevail."""

_SCALE_NEIGHBOURS = 5
"""That typical difference is measured over this many of each node's shortest arcs, which most moves draw from."""

_LEAST_SCALE = 1e-3
"""This keeps the temperature above zero when the short arcs are all equal."""

_COOLING_ENDS = (0.02, 0.15, 1.0)
"""The search cools three times, ending at these shares of the budget. The short coolings give good plans early."""

_HOPELESS_LOSS = 12
"""A move that loses more than this many temperatures is rejected with no draw. Its chance is below 1 in 100,000."""

_REDUCTION_ARCS = 4
"""What a node's arcs cost anyway is the mean of this many of the shortest, so that a single outlier does not set it."""

_REDUCTION_ROUNDS = 10
"""Reducing the rows changes the columns and the reverse, so the two alternate this many times to let them settle."""

_CURRENT, _BEST = range(2)
"""These index the lengths of the current tour and of the best."""


class TourSearch:
    """A TourSearch shortens the makespan of a line that is a tour, in which the nodes are jobs and the arcs setups.

    One more node, the last, is the start and the end of the plan.
    """

    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._distances = _distances(line)
        node_count = len(self._distances)

        reduced = _reduced(self._distances)
        neighbour_count = min(_NEIGHBOURS, node_count - 1)
        self._neighbours = np.argsort(reduced, axis=1, kind="stable")[:, :neighbour_count].copy()
        short_arcs = np.take_along_axis(reduced, self._neighbours[:, :_SCALE_NEIGHBOURS], 1)
        self._temperature_scale = max(float(short_arcs.std()), _LEAST_SCALE)

        self._tour = np.arange(node_count)
        self._best_tour = self._tour.copy()
        self._positions = self._tour.copy()
        self._scratch = self._tour.copy()
        length = self._distances[self._tour, np.roll(self._tour, -1)].sum()
        self._lengths = np.full(2, length)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        time_slice.record("tour annealing", int(time_slice.work / _SECONDS_PER_TRY))
        previous_best = self._lengths[_BEST]
        _anneal(
            self._distances,
            self._neighbours,
            self._tour,
            self._positions,
            self._scratch,
            self._best_tour,
            self._lengths,
            self._rng,
            int(time_slice.work / _SECONDS_PER_TRY),
            self._temperature(time_slice.progress),
        )
        if self._lengths[_BEST] < previous_best:
            start_position = int(self._best_tour.argmax())
            order = np.roll(self._best_tour, -start_position)[1:]
            self._builder.offer(encodings.from_jobs(self._builder.shop, order), time_slice)
        return time_slice.work

    def _temperature(self, progress: float) -> float:
        coolings = pairwise((0.0, *_COOLING_ENDS))
        start, end = next((start, end) for start, end in coolings if progress <= end)
        return self._temperature_scale * cooled(
            _FIRST_TEMPERATURE, _LAST_TEMPERATURE, (progress - start) / (end - start)
        )


def _distances(line: Line) -> Ints:
    """The length of the arc from each node to each other. An arc from a node to itself is too long to be chosen."""
    job_count = len(line.times)
    distances = np.zeros((job_count + 1, job_count + 1), dtype=np.int64)
    distances[:, :job_count] = line.setups[[*line.family, -1]][:, line.family, 0]
    np.fill_diagonal(distances, distances.sum())
    return distances


def _reduced(distances: Ints) -> Floats:
    """The distances less what every arc from a node, or to a node, must cost anyway, so that arcs can be compared."""
    reduced = distances.astype(float)
    arc_count = min(_REDUCTION_ARCS, len(distances) - 1)
    for _ in range(_REDUCTION_ROUNDS):
        for axis in (0, 1):
            shortest_first = np.partition(reduced, arc_count - 1, axis)
            shortest = np.take(shortest_first, range(arc_count), axis)
            reduced -= shortest.mean(axis, keepdims=True)
    return reduced


@shared_kernel
def _anneal(
    distances: Ints,
    neighbours: Ints,
    tour: Ints,
    positions: Ints,
    scratch: Ints,
    best_tour: Ints,
    lengths: Ints,
    rng: Rng,
    tries: int,
    temperature: float,
) -> None:
    """Tries moves that turn the tour `before, first segment, second segment, rest` into `before, second, first, rest`.

    `positions` says where each node stands in the tour, and `neighbours` lists each node's nearest, nearest first.
    """
    node_count = len(tour)
    for _ in range(tries):
        before_position = randrange(rng, node_count)
        before = tour[before_position]
        first_start = _wrapped(before_position + 1, node_count)
        second_start = positions[_random_neighbour(neighbours, before, rng)]
        first_tail = tour[second_start - 1]
        rest_start = positions[_random_neighbour(neighbours, first_tail, rng)]
        first_size = _steps_between(first_start, second_start, node_count)
        second_size = _steps_between(second_start, rest_start, node_count)
        if first_size == 0 or second_size == 0 or first_size + second_size >= node_count:
            continue

        first_head = tour[first_start]
        second_head = tour[second_start]
        second_tail = tour[rest_start - 1]
        after = tour[rest_start]
        added = distances[before, second_head] + distances[first_tail, after] + distances[second_tail, first_head]
        removed = distances[before, first_head] + distances[first_tail, second_head] + distances[second_tail, after]
        loss = added - removed
        if loss > 0 and (loss > _HOPELESS_LOSS * temperature or loss > acceptance_threshold(temperature, rng)):
            continue

        for step in range(first_size + second_size):
            source = second_start + step if step < second_size else first_start + step - second_size
            scratch[step] = tour[_wrapped(source, node_count)]
        for step in range(first_size + second_size):
            position = _wrapped(first_start + step, node_count)
            tour[position] = scratch[step]
            positions[scratch[step]] = position

        lengths[_CURRENT] += loss
        if lengths[_CURRENT] < lengths[_BEST]:
            lengths[_BEST] = lengths[_CURRENT]
            copy_array(tour, best_tour)


@inlined
def _random_neighbour(neighbours: Ints, node: int, rng: Rng) -> int:
    """One of the node's neighbours. Squaring the draw favours the nearest."""
    neighbour: int = neighbours[node, int(uniform(rng) ** 2 * neighbours.shape[1])]
    return neighbour


@inlined
def _wrapped(position: int, node_count: int) -> int:
    """The position modulo the size of the tour, without a division. It must be less than one lap past the end."""
    return position - node_count if position >= node_count else position


@inlined
def _steps_between(start: int, end: int, node_count: int) -> int:
    """How many steps lead forward along the tour from one position to the other."""
    return end - start + node_count if end < start else end - start
