"""Splits a shop into parts that share no machine, resource or `after`, and searches each part on its own.

Any plans of the parts together make a plan of the shop.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal, Score
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.local_search.phases import Start
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, SLOT, ShopArrays, follower_of_link, needs_of, op_of_mode
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.search.core.excerpt import Excerpt
from shopwright_server.problems.shop.search.core.nesting import HandOverError, Subproblem, hand_over
from shopwright_server.problems.shop.search.objective import MAXIMA

_MOST_PARTS = 16
"""Beyond so many, the smallest parts count as one. Each part takes a pass over the whole shop to set up."""

_LEAST_SPECIAL_SHARE = 0.5
"""A sum is searched by parts only if specialists have this share of the operations. Else they would gain too little."""


class Part(NamedTuple):
    """A part is a set of jobs that shares nothing with the other jobs."""

    excerpt: Excerpt
    features: Features
    size: int
    """So many of its operations are not pinned."""
    start: Start[Schedule] | None
    """This is its specialist."""


def parts_of(
    features: Features, metric: Metric, choose: Callable[[Features, Goal], Start[Schedule] | None]
) -> list[Part]:
    """Returns no parts if the shop is all one, or if the parts that matter most have no specialist from `choose`."""
    shop = features.shop
    job_of = shop.ops["job"]
    is_movable = shop.ops["pin"] == NEVER
    part_of_job = _part_of_job(shop, np.bincount(job_of, is_movable, len(shop.jobs)))
    numbers = np.unique(part_of_job[job_of])
    if len(numbers) <= 1:
        return []

    parts = []
    for number in numbers:
        keeps_job = part_of_job == number
        excerpt = Excerpt(shop, features.job_order, keeps_job, keeps_job[job_of])
        own = Features(excerpt)
        parts.append(Part(excerpt, own, int(is_movable[excerpt.ops].sum()), choose(own, Goal(Score.of(metric)))))

    if metric in MAXIMA:
        longest = max(parts, key=lambda part: part.features.least_length if part.size else -1)
        return parts if longest.start else []
    return parts if _special_share(parts) >= _LEAST_SPECIAL_SHARE else []


class PartSearch:
    """A PartSearch works on the worst part for a maximum, and on all parts in proportion to their sizes for a sum.

    It hands over while a part with no specialist is the worst, or at the end for such parts' share of a sum.
    """

    def __init__(self, shop: ShopArrays, parts: Sequence[Part], metric: Metric, seed: int) -> None:
        goal = Goal(Score.of(metric))
        self._shop = shop
        self._parts = parts
        self._is_maximum = metric in MAXIMA
        self._until = 1.0 if self._is_maximum else _special_share(parts)
        self._subproblems = [Subproblem(part.features, goal, part.start or hand_over, seed) for part in parts]
        self._has_specialist = [part.start is not None for part in parts]
        self._spent = [0.0] * len(parts)
        self._projected: Candidate[Schedule] | None = None
        self._joined: list[Candidate[Schedule]] = []

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        self._project(time_slice)
        while True:
            index = self._next_part(time_slice.progress)
            try:
                work = self._subproblems[index].step(time_slice, min(time_slice.progress / self._until, 1.0))
            except HandOverError:
                self._has_specialist[index] = False
                continue
            self._spent[index] += work
            self._join(time_slice)
            return work

    def _project(self, time_slice: TimeSlice[Schedule]) -> None:
        start = time_slice.starting_point
        for part, subproblem in zip(self._parts, self._subproblems, strict=True):
            if start and start is not self._projected:
                subproblem.adopt(part.excerpt.narrowed(start.plan.slots))
            subproblem.make_first_plans()
        self._projected = start
        self._join(time_slice)

    def _next_part(self, progress: float) -> int:
        """A part with no plan comes first. One that is all pinned or that scores 0 has nothing to gain."""
        scores = [subproblem.incumbent.score for subproblem in self._subproblems]
        wanting = [index for index, score in enumerate(scores) if score == math.inf]
        if not wanting:
            wanting = [index for index, part in enumerate(self._parts) if part.size and scores[index] > 0]
            if self._is_maximum:
                wanting = sorted(wanting, key=scores.__getitem__)[-1:]
        served = [index for index in wanting if self._has_specialist[index]]
        if not served or progress > self._until:
            raise HandOverError
        return min(served, key=lambda index: self._spent[index] / self._parts[index].size)

    def _join(self, time_slice: TimeSlice[Schedule]) -> None:
        """Offers the parts' best plans as one, if each has one and any is new."""
        bests = [best for subproblem in self._subproblems if (best := subproblem.incumbent.best)]
        if len(bests) == len(self._parts) and bests != self._joined:
            self._joined = bests
            slots = np.zeros(len(self._shop.ops), dtype=SLOT)
            for part, best in zip(self._parts, bests, strict=True):
                part.excerpt.write(best.plan.slots, slots)
            time_slice.offer(candidate(self._shop, slots))


def _special_share(parts: Sequence[Part]) -> float:
    return sum(part.size for part in parts if part.start) / max(sum(part.size for part in parts), 1)


def _part_of_job(shop: ShopArrays, movable_counts: Ints) -> Ints:
    """Numbers the parts from the largest. Those with nothing to move count as one, the last."""
    components = _components(*_connections(shop))[: len(shop.jobs)]
    sizes = np.bincount(components, movable_counts)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.asarray(np.where(sizes > 0, np.minimum(ranks, _MOST_PARTS - 1), _MOST_PARTS)[components])


def _connections(shop: ShopArrays) -> tuple[int, Ints, Ints]:
    """Returns a graph as its count of nodes and the two ends of its edges. Nodes are jobs, machines and resources."""
    first_machine = len(shop.jobs)
    first_resource = first_machine + len(shop.machines)
    resources = first_resource + shop.needs["resource"]
    ops, op_needs = needs_of(shop.ops)
    machines, crews = needs_of(shop.machines)
    holders = np.flatnonzero(shop.jobs["held_machine"] != NONE)
    edges = [
        (shop.ops["job"][op_of_mode(shop)], first_machine + shop.modes["machine"]),
        (holders, first_machine + shop.jobs["held_machine"][holders]),
        (shop.ops["job"][ops], resources[op_needs]),
        (first_machine + machines, resources[crews]),
        (follower_of_link(shop), shop.after),
    ]
    ones, others = np.concatenate(edges, axis=1)
    return first_resource + len(shop.capacity), ones, others


def _components(node_count: int, ones: Ints, others: Ints) -> Ints:
    """Gives each node the lowest node that it is connected to, by hooking trees together and flattening them."""
    roots = np.arange(node_count)
    while len(ones):
        np.minimum.at(roots, np.maximum(ones, others), np.minimum(ones, others))
        while (roots[roots] != roots).any():
            roots = roots[roots]
        is_open = roots[ones] != roots[others]
        ones = roots[ones[is_open]]
        others = roots[others[is_open]]
    return roots
