"""Chooses the sets of jobs on which a proof is tried: ever larger ones around those that the search cannot fit."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice

from shopwright_server.problems.shop.data import Needs
from shopwright_server.problems.shop.infeasibility.parts import separate_jobs
from shopwright_server.problems.shop.infeasibility.relaxed import Plant
from shopwright_server.problems.shop.infeasibility.windows import Window
from shopwright_server.problems.shop.search.attempts import BestAttempt

_SIZES = (1, 2, 3, 7, 15, 40)
"""A core grows to so many jobs in turn. Smaller steps would spend more on cores that have a plan."""

_MOST_OPERATIONS = 400
"""The exact solver seldom decides a core with more operations than this."""

_MOST_SEEDS = 30
"""Cores grow around so many of the jobs that the best attempt could not fit."""


class CoreGrowth:
    """Core growth adds to a job that was not fitted the rivals that take most of its windows."""

    def __init__(self, plant: Plant, windows: Sequence[Window], attempt: BestAttempt) -> None:
        self._plant = plant
        self._attempt = attempt
        self._growths: dict[int, Iterator[frozenset[int]]] = {}
        self._tries: dict[int, int] = defaultdict(int)

        self._windows: dict[int, list[Window]] = defaultdict(list)
        alike: dict[tuple[tuple[int, ...], Needs], list[Window]] = defaultdict(list)
        for window in windows:
            self._windows[window.operation.job].append(window)
            alike[window.machines, window.operation.needs].append(window)
        self._groups = [(self._claims(group[0]), group) for group in alike.values()]
        """The windows of a group claim the same machines and resources."""

    def cores(self) -> Iterator[frozenset[int]]:
        """Small cores around likely jobs come first. The jobs are those of the best attempt at each moment."""
        tried = {frozenset(range(len(self._plant.data.jobs)))}
        exhausted: set[int] = set()
        while seeds := [job for job in self._seeds() if job not in exhausted]:
            costs = {job: (rank + 1) * 2 ** self._tries[job] for rank, job in enumerate(seeds)}
            seed = min(seeds, key=costs.__getitem__)
            self._tries[seed] += 1
            core = next(self._growths.setdefault(seed, self._grow(seed)), None)
            if core is None:
                exhausted.add(seed)
            elif core not in tried and self._size(core) <= _MOST_OPERATIONS:
                tried.add(core)
                yield core

    def _seeds(self) -> list[int]:
        """Every set of jobs that has no plan holds one that the attempt broke a rule of. The tightest come first."""
        return sorted(self._attempt.unfitted_jobs, key=self._room)[:_MOST_SEEDS]

    def _room(self, job: int) -> float:
        """How many times its work the job's tightest window is long."""
        return min(((each.deadline - each.start) / each.work for each in self._windows[job]), default=math.inf)

    def _size(self, core: frozenset[int]) -> int:
        return sum(len(self._plant.floor.remaining(self._plant.data.jobs[job])) for job in core)

    def _grow(self, seed: int) -> Iterator[frozenset[int]]:
        """The last core is the seed's whole part, which keeps every rule since it shares nothing with the rest."""
        core: set[int] = set()
        for size, joined in enumerate(islice(self._by_rivalry(seed), _SIZES[-1]), 1):
            core |= self._plant.with_earlier([joined])
            if size in _SIZES:
                yield frozenset(core)
        yield frozenset(core)
        yield self._parts[seed]

    @cached_property
    def _parts(self) -> dict[int, frozenset[int]]:
        return {job: part for part in separate_jobs(self._plant.data) for job in part}

    def _by_rivalry(self, seed: int) -> Iterator[int]:
        """Yields the seed, and then always the job that presses hardest on those before it."""
        pressures = {seed: math.inf}
        joined = set()
        while pressures:
            job = max(pressures, key=pressures.__getitem__)
            del pressures[job]
            joined.add(job)
            yield job
            for window in self._windows[job]:
                for rival in self._rivals(window):
                    other = rival.operation.job
                    if other not in joined and (pressure := _pressure(window, rival)):
                        pressures[other] = pressures.get(other, 0.0) + pressure

    def _rivals(self, window: Window) -> Iterator[Window]:
        claims = self._claims(window)
        return chain.from_iterable(group for others, group in self._groups if not claims.isdisjoint(others))

    def _claims(self, window: Window) -> set[tuple[str, int]]:
        """The machines that may do the operation, and the resources that it or a changeover for it may hold."""
        crews = [need for machine in window.machines for need in self._plant.data.machines[machine].crew]
        resources = {("resource", need.resource) for need in (*window.operation.needs, *crews) if need.amount}
        return resources | {("machine", machine) for machine in window.machines}


def _pressure(one: Window, other: Window) -> float:
    """About how likely the two are to collide. Windows that lie close count too, since a changeover may not fit."""
    overlap = min(one.deadline, other.deadline) - max(one.start, other.start) + max(one.work, other.work)
    if overlap <= 0:
        return 0.0
    lengths = max(one.deadline - one.start, one.work) * max(other.deadline - other.start, other.work)
    return overlap * (one.work + other.work) / lengths
