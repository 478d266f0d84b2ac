"""Says where late jobs lost their time. Each moment that a job waits is put down to the first cause that explains it.

The waits for one machine, with the same needs, are explained together as arrays, since a plan may have 100,000.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.plant.breaks import Breaks, Span, slack
from shopwright_server.problems.shop.data import Job, Needs, Operation, Placement
from shopwright_server.problems.shop.instance import Instance

_NOISE_SLACKS = 4
"""A loss of at most so many slacks is not reported. Each loss is a sum of differences, so it gathers float noise."""

_AMOUNT_TOLERANCE = 1e-9
"""A resource is short only when more than this is missing, since adding and removing amounts leaves float noise."""

_WAITS_AT_ONCE = 256
"""So many waits are laid against the ends of shifts at a time. Each may span thousands, so more would cost memory."""

Delay = tuple[v1.ShopDelayCause, str, float]
"""A delay is a cause, the id of the machine, resource or job to blame, and a duration."""

_Cause = tuple[v1.ShopDelayCause, str]
_Losses = dict[_Cause, float]


class _Wait(NamedTuple):
    """A wait lasts from when an operation is ready until it starts. It adds to the `losses` of its job."""

    ready: float
    start: float
    end: float
    unbroken_work: float
    """The operation needs this much working time in one piece, which is 0 if it may pause."""
    losses: _Losses


class _Cover:
    """A cover is a union of spans of time. It measures how much of other spans lies outside it."""

    def __init__(self, spans: Floats) -> None:
        """Each row of `spans` is a start and an end."""
        spans = spans[spans[:, 1] > spans[:, 0]]
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        starts = spans[:, 0]
        reached = np.maximum.accumulate(spans[:, 1])
        is_first = np.ones(len(spans), dtype=np.bool_)
        is_first[1:] = starts[1:] > reached[:-1]
        is_last = np.ones(len(spans), dtype=np.bool_)
        is_last[:-1] = is_first[1:]

        self.starts = starts[is_first]
        self.ends = reached[is_last]
        self._next_starts = np.append(self.starts, np.inf)
        self._covered = np.append(0.0, np.cumsum(self.ends - self.starts))

    def joined(self, other: "_Cover") -> "_Cover":
        if not len(other.starts):
            return self
        starts = np.append(self.starts, other.starts)
        ends = np.append(self.ends, other.ends)
        return _Cover(np.column_stack((starts, ends)))

    def outside(self, starts: Floats, ends: Floats) -> Floats:
        return self._reading(ends) - self._reading(starts)

    def _reading(self, times: Floats) -> Floats:
        """The times on a clock that stands still within the cover."""
        passed = np.searchsorted(self.ends, times, side="right")
        readings: Floats = np.minimum(times, self._next_starts[passed]) - self._covered[passed]
        return readings


def _cover_of(spans: list[Span]) -> _Cover:
    return _Cover(np.array(spans, dtype=np.float64).reshape(-1, 2))


def explain_delays(
    instance: Instance, placements: dict[Operation, Placement], late_jobs: Collection[Job]
) -> dict[Job, list[Delay]]:
    """Returns each late job's delays, the longest first."""
    return _Explainer(instance, placements).explain(late_jobs) if late_jobs else {}


class _Explainer:
    """An explainer knows when one plan keeps each machine and resource busy."""

    def __init__(self, instance: Instance, placements: dict[Operation, Placement]) -> None:
        self._instance = instance
        self._data = instance.data
        self._placements = placements
        self._waits: dict[tuple[int, Needs], list[_Wait]] = defaultdict(list)
        self._work: dict[int, list[Span]] = defaultdict(list)
        """These are by machine, and include the time for which a job blocks it."""
        self._setups: dict[int, list[Span]] = defaultdict(list)
        self._holds: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        """These are by resource: a start, an end and an amount."""
        self._note_usage()
        self._last_end = max(placement.end for placement in placements.values())

    def explain(self, late_jobs: Collection[Job]) -> dict[Job, list[Delay]]:
        losses = {job: self._follow_route(job) for job in late_jobs}
        time_off = cache(self._time_off)
        shortages = cache(self._shortages)
        for (machine, needs), waits in self._waits.items():
            busy = [(resource, shortages(resource, amount)) for resource, amount, _ in needs]
            closed = time_off(self._instance.working.breaks(machine, needs))
            for cause, durations in self._blame(machine, closed, busy, waits):
                for wait, duration in zip(waits, durations.tolist(), strict=True):
                    if duration:
                        wait.losses[cause] += duration

        noise = _NOISE_SLACKS * slack(self._last_end)
        delays = {}
        for job, lost in losses.items():
            found = [(cause, subject, duration) for (cause, subject), duration in lost.items() if duration > noise]
            delays[job] = sorted(found, key=lambda delay: -delay[2])
        return delays

    def _follow_route(self, job: Job) -> _Losses:
        """Returns what the job has lost by its own rules, and notes its waits for machines."""
        assert job.due is not None
        placements = self._placements
        losses: _Losses = defaultdict(float)
        route = sorted(job.operations, key=lambda operation: placements[operation].start)
        first_start = placements[route[0]].start

        release = job.release if route[0] in self._instance.floor.started else max(job.release, self._data.now)
        ready = min(first_start, release)
        durations = [operation.duration_on(placements[operation].machine) for operation in route]
        work = sum(durations) + sum(operation.min_wait for operation in route)
        losses[v1.SHOP_DELAY_CAUSE_LATE_RELEASE, ""] = min(ready, ready + work - job.due)

        for index in job.after:
            earlier = self._data.jobs[index]
            ends = (placements[operation].end for operation in earlier.operations if operation in placements)
            end = min(max(ends, default=ready), first_start)
            losses[v1.SHOP_DELAY_CAUSE_EARLIER_JOB, earlier.id] += max(end - ready, 0.0)
            ready = max(ready, end)

        for operation, duration in zip(route, durations, strict=True):
            machine, start, end, _, _ = placements[operation]
            if operation.min_wait and operation is not route[0]:
                least_wait = max(min(operation.min_wait, start - ready), 0.0)
                losses[v1.SHOP_DELAY_CAUSE_MIN_WAIT, self._data.machines[machine].id] += least_wait
                ready += least_wait
            wait = _Wait(min(ready, start), start, end, 0.0 if operation.pausable else duration, losses)
            self._waits[machine, operation.needs].append(wait)
            ready = max(ready, end)
        return losses

    def _blame(
        self, machine: int, closed: _Cover, busy: list[tuple[int, _Cover]], waits: list[_Wait]
    ) -> Iterator[tuple[_Cause, Floats]]:
        """Yields each cause with its part of each wait. `busy` says when each resource that is needed is short."""
        ready, start, end, unbroken_work = np.array([wait[:-1] for wait in waits], dtype=np.float64).T
        machine_id = self._data.machines[machine].id
        unexplained = closed.outside(ready, start)
        not_working = start - ready - unexplained
        if len(closed.starts):
            not_working += end - start - closed.outside(start, end)

        # The causes get the blame in this order.
        layers = [
            ((v1.SHOP_DELAY_CAUSE_SETUP, machine_id), _cover_of(self._setups[machine])),
            ((v1.SHOP_DELAY_CAUSE_MACHINE_BUSY, machine_id), _cover_of(self._work[machine])),
        ]
        for resource, shortages in busy:
            layers.append(((v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY, self._data.resources[resource].id), shortages))
        explained = closed
        for cause, cover in layers:
            explained = explained.joined(cover)
            still_unexplained = explained.outside(ready, start)
            yield cause, unexplained - still_unexplained
            unexplained = still_unexplained

        could_not_fit = np.flatnonzero((unexplained > 0) & (unbroken_work > 0))
        for first in range(0, len(could_not_fit), _WAITS_AT_ONCE):
            some = could_not_fit[first : first + _WAITS_AT_ONCE]
            waited = _waits_at_shift_ends(closed, explained, ready[some], start[some], unbroken_work[some])
            waited = np.minimum(waited, unexplained[some])
            not_working[some] += waited
            unexplained[some] -= waited
        yield (v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, machine_id), not_working
        yield (v1.SHOP_DELAY_CAUSE_HELD_BACK, machine_id), unexplained

    def _time_off(self, breaks: Breaks) -> _Cover:
        """Calendars are laid out for years, and only the plan's time matters here."""
        return _cover_of([(start, end) for start, end in breaks.spans if start <= self._last_end])

    def _shortages(self, resource: int, amount: float) -> _Cover:
        """The stretches in which less than `amount` of the resource is free."""
        starts, ends, amounts = np.array(self._holds[resource], dtype=np.float64).T
        times = np.append(ends, starts)
        order = np.argsort(times, kind="stable")
        times = times[order]
        free = self._data.resources[resource].capacity + np.cumsum(np.append(amounts, -amounts)[order])
        is_short = free[:-1] < amount - _AMOUNT_TOLERANCE
        return _Cover(np.column_stack((times[:-1], times[1:]))[is_short])

    def _note_usage(self) -> None:
        for operation, (machine, start, end, setup_start, setup_end) in self._placements.items():
            leaves = self._next_start(operation, end) if operation.blocking else end
            self._work[machine].append((start, leaves))
            for resource, amount, _ in operation.needs:
                self._holds[resource].append((start, end, amount))

            if setup_start is not None and setup_end is not None:
                self._setups[machine].append((setup_start, setup_end))
                for resource, amount, _ in self._data.machines[machine].crew:
                    self._holds[resource].append((setup_start, setup_end, amount))

    def _next_start(self, operation: Operation, end: float) -> float:
        """When the job goes on after this operation's end. It is that end if the job has no more to do."""
        starts = (self._placements[other].start for other in self._data.jobs[operation.job].operations)
        return min((start for start in starts if start >= end), default=end)


def _waits_at_shift_ends(closed: _Cover, explained: _Cover, ready: Floats, start: Floats, work: Floats) -> Floats:
    """For each wait, its unexplained time in the last part of each shift, when its work would no longer have fitted."""
    first_breaks = np.searchsorted(closed.starts, ready, side="right")
    counts = np.searchsorted(closed.starts, start, side="right") - first_breaks

    # These arrays have an item for each pair of a wait and a break that begins during it.
    waits = np.repeat(np.arange(len(ready)), counts)
    breaks = first_breaks[waits] + np.arange(len(waits)) - (np.cumsum(counts) - counts)[waits]
    shift_starts = np.append(-np.inf, closed.ends)[breaks]
    shift_ends = closed.starts[breaks]
    too_late_from = np.maximum(np.maximum(ready[waits], shift_starts), shift_ends - work[waits])
    waited = np.bincount(waits, explained.outside(too_late_from, shift_ends), minlength=len(ready))
    return waited.astype(np.float64)
