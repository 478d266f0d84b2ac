"""Annealing for a line that is a travelling salesman's tour: no-wait flow shops, and one machine with changeovers.

A move lets two neighbouring stretches of the tour change places, so none is reversed. Two of its three new
links are drawn from the shortest that there are.
"""

import math
from itertools import pairwise

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, shared_kernel
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.encoding import copy_numbers
from shopwright_server.problems.shop.search.special.lines import Line

_NEAR = 12
_SECONDS_PER_TRY = 3e-8
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.0, 0.25  # of the typical difference between a job's short links
_COOLINGS = (0.02, 0.15, 1.0)  # where in the budget each ends


class TourSearch:
    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        count = len(line.times)
        gaps = np.zeros((count + 1, count + 1), dtype=np.int64)  # the last node is the start and the end
        gaps[:, :count] = line.setups[[*line.kind, -1]][:, line.kind, 0]
        np.fill_diagonal(gaps, gaps.sum())
        self._gaps = gaps
        self._near = _likely_links(gaps)
        self._tour = np.arange(count + 1)
        self._best = np.arange(count + 1)
        self._places, self._scratch = self._tour.copy(), self._tour.copy()
        self._lengths = np.full(2, gaps[self._tour, np.roll(self._tour, -1)].sum())
        self._scale = max(float(np.take_along_axis(_reduced(gaps), self._near[:, :5], 1).std()), 1e-3)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        began, ends = next((a, b) for a, b in pairwise((0.0, *_COOLINGS)) if time_slice.progress <= b)
        temperature = (
            self._scale
            * _FIRST_TEMPERATURE
            * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** ((time_slice.progress - began) / (ends - began))
        )
        tries = int(time_slice.work / _SECONDS_PER_TRY)
        before = self._lengths[1]
        arrays = (self._tour, self._places, self._scratch, self._best, self._lengths)
        _anneal(self._gaps, self._near, *arrays, self._rng, tries, temperature)
        if self._lengths[1] < before:
            order = np.roll(self._best, -int(self._best.argmax()))[1:]
            self._builder.offer(encodings.from_jobs(self._builder.shop, order), time_slice)
        return time_slice.work


def _reduced(gaps: Ints) -> Floats:
    """Less what every link from a job, or to a job, must cost anyway, so that links can be compared."""
    reduced = gaps.astype(float)
    few = min(3, len(gaps) - 2)
    for _ in range(10):
        for axis in (0, 1):
            reduced -= np.take(np.partition(reduced, few, axis), range(few + 1), axis).mean(axis, keepdims=True)
    return reduced


def _likely_links(gaps: Ints) -> Ints:
    return np.argsort(_reduced(gaps), axis=1, kind="stable")[:, : min(_NEAR, len(gaps) - 1)].copy()


@shared_kernel
def _anneal(
    gaps: Ints,
    near: Ints,
    tour: Ints,
    places: Ints,
    scratch: Ints,
    best: Ints,
    lengths: Ints,
    rng: Rng,
    tries: int,
    temperature: float,
) -> None:
    """`lengths` are those of the tour and of the best."""
    count = len(tour)
    for _ in range(tries):
        first = randrange(rng, count)
        one = tour[first]
        second = places[near[tour[first], int(uniform(rng) ** 2 * near.shape[1])]]
        two = tour[second - 1]
        third = places[near[two, int(uniform(rng) ** 2 * near.shape[1])]]
        begin = first + 1 if first + 1 < count else 0
        early = second - begin + count * (second < begin)
        late = third - second + count * (third < second)
        if early == 0 or late == 0 or early + late >= count:
            continue
        three = tour[third - 1]
        loss = gaps[one, tour[second]] + gaps[two, tour[third]] + gaps[three, tour[begin]]
        loss -= gaps[one, tour[begin]] + gaps[two, tour[second]] + gaps[three, tour[third]]
        if loss > 0 and (loss > 12 * temperature or loss > -temperature * math.log(1.0 - uniform(rng))):
            continue
        for step in range(early + late):
            source = second + step if step < late else begin + step - late
            scratch[step] = tour[source - count * (source >= count)]
        for step in range(early + late):
            place = begin + step - count * (begin + step >= count)
            tour[place] = scratch[step]
            places[scratch[step]] = place
        lengths[0] += loss
        if lengths[0] < lengths[1]:
            lengths[1] = lengths[0]
            copy_numbers(tour, best)
