"""Says where a late job lost its time."""

from bisect import bisect_right
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from shopwright import v1
from shopwright_server.plant.breaks import Breaks, Span, slack
from shopwright_server.problems.shop.data import Job, Needs, Operation, Placement
from shopwright_server.problems.shop.instance import Instance

_NOISE_SLACKS = 4
"""A loss of at most so many slacks is not reported. Each loss is a sum of differences, so it gathers float noise."""

_AMOUNT_TOLERANCE = 1e-9
"""A resource is short only when more than this is missing, since adding and removing amounts leaves float noise."""

_Losses = dict[tuple[v1.ShopDelayCause, str], float]
"""This is the time that a job has lost, by cause and by the id of the machine, resource or job to blame."""


class _Layer(NamedTuple):
    """A layer is one cause of waiting, with the time that it and the causes before it explain."""

    cause: v1.ShopDelayCause
    subject: str
    explained: Breaks
    """The explained stretches are held as breaks, so the time worked between them is what is still unexplained."""


class _Usage(NamedTuple):
    """The usage says when a plan keeps each machine and resource busy."""

    work: dict[int, list[Span]]
    """These are by machine, and include the time for which a job blocks it."""
    setups: dict[int, list[Span]]
    load_changes: dict[int, list[tuple[float, float]]]
    """These are by resource: a time, and the amount by which the load rises then."""


class Delays:
    """Delays put each moment that a job waits down to the first cause that explains it."""

    def __init__(self, instance: Instance, placements: dict[Operation, Placement]) -> None:
        self._instance = instance
        self._data = instance.data
        self._placements = placements
        self._layers: dict[tuple[int, Needs], list[_Layer]] = {}

    def of(self, job: Job) -> list[tuple[v1.ShopDelayCause, str, float]]:
        """Returns the cause, subject and duration of each of a late job's delays, the longest first."""
        assert job.due is not None
        placements = self._placements
        losses: _Losses = defaultdict(float)
        route = sorted(job.operations, key=lambda operation: placements[operation].start)
        first_start = placements[route[0]].start

        release = job.release if route[0] in self._instance.floor.started else max(job.release, self._data.now)
        ready = min(first_start, release)
        work = sum(operation.duration_on(placements[operation].machine) + operation.min_wait for operation in route)
        losses[v1.SHOP_DELAY_CAUSE_LATE_RELEASE, ""] = min(ready, ready + work - job.due)

        for index in job.after:
            earlier = self._data.jobs[index]
            ends = (placements[operation].end for operation in earlier.operations if operation in placements)
            end = min(max(ends, default=ready), first_start)
            losses[v1.SHOP_DELAY_CAUSE_EARLIER_JOB, earlier.id] += max(end - ready, 0.0)
            ready = max(ready, end)

        for operation in route:
            placement = placements[operation]
            if operation.min_wait and operation is not route[0]:
                wait = max(min(operation.min_wait, placement.start - ready), 0.0)
                losses[v1.SHOP_DELAY_CAUSE_MIN_WAIT, self._data.machines[placement.machine].id] += wait
                ready += wait
            self._add_losses(losses, operation, placement, min(ready, placement.start))
            ready = max(ready, placement.end)

        noise = _NOISE_SLACKS * slack(ready)
        delays = [(cause, subject, duration) for (cause, subject), duration in losses.items() if duration > noise]
        return sorted(delays, key=lambda delay: -delay[2])

    def _add_losses(self, losses: _Losses, operation: Operation, placement: Placement, ready: float) -> None:
        """Explains the operation's wait from `ready` to its start, and its pauses."""
        machine, start, end, _, _ = placement
        machine_id = self._data.machines[machine].id
        breaks = self._instance.working.breaks(machine, operation.needs)

        unexplained = start - ready
        if unexplained:
            for cause, subject, explained in self._layers_for(operation, machine):
                still_unexplained = explained.worked(ready, start)
                losses[cause, subject] += unexplained - still_unexplained
                unexplained = still_unexplained

        if breaks:
            paused = end - start - breaks.worked(start, end)
            losses[v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, machine_id] += paused
            if unexplained > 0 and not operation.pausable:
                at_shift_ends = min(self._wait_at_shift_ends(operation, placement, ready, breaks), unexplained)
                losses[v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, machine_id] += at_shift_ends
                unexplained -= at_shift_ends
        losses[v1.SHOP_DELAY_CAUSE_HELD_BACK, machine_id] += unexplained

    def _wait_at_shift_ends(self, operation: Operation, placement: Placement, ready: float, breaks: Breaks) -> float:
        """The unexplained waiting in the last part of each shift, when the operation would no longer have fitted."""
        explained = self._layers_for(operation, placement.machine)[-1].explained
        work = operation.duration_on(placement.machine)
        waits = []
        for index in range(bisect_right(breaks.starts, ready), bisect_right(breaks.starts, placement.start)):
            shift_start = breaks.ends[index - 1] if index else ready
            shift_end = breaks.starts[index]
            too_late_from = max(ready, shift_end - work, shift_start)
            waits.append(explained.worked(too_late_from, shift_end))
        return sum(waits)

    def _layers_for(self, operation: Operation, machine: int) -> list[_Layer]:
        key = (machine, operation.needs)
        if key not in self._layers:
            self._layers[key] = self._build_layers(machine, operation.needs)
        return self._layers[key]

    def _build_layers(self, machine: int, needs: Needs) -> list[_Layer]:
        """Lists the causes of waiting in the order in which they get the blame."""
        machine_id = self._data.machines[machine].id
        causes = [
            (v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, machine_id, self._instance.working.breaks(machine, needs).spans),
            (v1.SHOP_DELAY_CAUSE_SETUP, machine_id, self._usage.setups[machine]),
            (v1.SHOP_DELAY_CAUSE_MACHINE_BUSY, machine_id, self._usage.work[machine]),
        ]
        for resource, amount in needs:
            resource_id = self._data.resources[resource].id
            causes.append((v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY, resource_id, self._shortages(resource, amount)))

        layers = []
        explained: list[Span] = []
        for cause, subject, spans in causes:
            explained += spans
            layers.append(_Layer(cause, subject, Breaks(explained)))
        return layers

    def _shortages(self, resource: int, amount: float) -> list[Span]:
        """The stretches in which less than `amount` of the resource is free."""
        spans = []
        free = self._data.resources[resource].capacity
        since = 0.0
        for time, change in sorted(self._usage.load_changes[resource]):
            if free < amount - _AMOUNT_TOLERANCE:
                spans.append((since, time))
            free -= change
            since = time
        return spans

    @cached_property
    def _usage(self) -> _Usage:
        usage = _Usage(work=defaultdict(list), setups=defaultdict(list), load_changes=defaultdict(list))
        for operation, (machine, start, end, setup_start, setup_end) in self._placements.items():
            leaves = self._next_start(operation, end) if operation.blocking else end
            usage.work[machine].append((start, leaves))
            for resource, amount in operation.needs:
                usage.load_changes[resource] += [(start, amount), (end, -amount)]

            if setup_start is not None and setup_end is not None:
                usage.setups[machine].append((setup_start, setup_end))
                for resource, amount in self._data.machines[machine].crew:
                    usage.load_changes[resource] += [(setup_start, amount), (setup_end, -amount)]
        return usage

    def _next_start(self, operation: Operation, end: float) -> float:
        """When the job goes on after this operation's end. It is that end if the job has no more to do."""
        starts = (self._placements[other].start for other in self._data.jobs[operation.job].operations)
        return min((start for start in starts if start >= end), default=end)
