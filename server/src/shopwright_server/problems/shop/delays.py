"""Says where a late job lost its time."""

from bisect import bisect_right
from collections import defaultdict
from functools import cached_property

from shopwright import v1
from shopwright_server.plant.breaks import Breaks, Span, slack
from shopwright_server.problems.shop.data import Job, Operation, Placement
from shopwright_server.problems.shop.instance import Instance

_Losses = dict[tuple[v1.ShopDelayCause, str], float]


class Delays:
    """Each moment that a job waits goes to the first cause that explains it."""

    def __init__(self, instance: Instance, placements: dict[Operation, Placement]) -> None:
        self._instance = instance
        self._data = instance.data
        self._placements = placements
        self._layers: dict[tuple[int, object], list[tuple[v1.ShopDelayCause, str, Breaks]]] = {}

    def of(self, job: Job) -> list[tuple[v1.ShopDelayCause, str, float]]:
        """The longest first."""
        assert job.due is not None
        losses: _Losses = defaultdict(float)
        route = sorted(job.operations, key=lambda each: self._placements[each].start)
        first = self._placements[route[0]].start
        ready = min(
            first, job.release if route[0] in self._instance.floor.started else max(job.release, self._data.now)
        )
        work = sum(each.duration_on(self._placements[each].machine) + each.min_wait for each in route)
        losses[v1.SHOP_DELAY_CAUSE_LATE_RELEASE, ""] = min(ready, ready + work - job.due)
        for earlier in (self._data.jobs[place] for place in job.after):
            ends = (self._placements[each].end for each in earlier.operations if each in self._placements)
            end = min(max(ends, default=ready), first)
            losses[v1.SHOP_DELAY_CAUSE_EARLIER_JOB, earlier.id] += max(end - ready, 0.0)
            ready = max(ready, end)
        for operation in route:
            at = self._placements[operation]
            if operation.min_wait and operation is not route[0]:
                wait = max(min(operation.min_wait, at.start - ready), 0.0)
                losses[v1.SHOP_DELAY_CAUSE_MIN_WAIT, self._data.machines[at.machine].id] += wait
                ready += wait
            self._blame(losses, operation, at, min(ready, at.start))
            ready = max(ready, at.end)
        found = [(cause, subject, time) for (cause, subject), time in losses.items() if time > 4 * slack(ready)]
        return sorted(found, key=lambda loss: -loss[2])

    def _blame(self, losses: _Losses, operation: Operation, at: Placement, ready: float) -> None:
        machine = self._data.machines[at.machine].id
        breaks = self._instance.working.breaks(at.machine, operation.needs)
        left = at.start - ready
        for cause, subject, covered in self._layers_for(operation, at.machine) if left else ():
            unexplained = covered.worked(ready, at.start)
            losses[cause, subject] += left - unexplained
            left = unexplained
        if breaks:
            losses[v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, machine] += at.end - at.start - breaks.worked(at.start, at.end)
            if left > 0 and not operation.pausable:
                stub = self._too_short(operation, at, ready, breaks)
                losses[v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, machine] += min(stub, left)
                left -= min(stub, left)
        losses[v1.SHOP_DELAY_CAUSE_HELD_BACK, machine] += left

    def _too_short(self, operation: Operation, at: Placement, ready: float, breaks: Breaks) -> float:
        """Unexplained waiting in the last part of each shift, when the operation would no longer have fitted."""
        covered = self._layers_for(operation, at.machine)[-1][2]
        work = operation.duration_on(at.machine)
        places = range(bisect_right(breaks.starts, ready), bisect_right(breaks.starts, at.start))
        return sum(
            covered.worked(
                max(ready, breaks.starts[place] - work, breaks.ends[place - 1] if place else ready),
                breaks.starts[place],
            )
            for place in places
        )

    def _layers_for(self, operation: Operation, machine: int) -> list[tuple[v1.ShopDelayCause, str, Breaks]]:
        """Causes in order, each with the time that it and those before it cover."""
        key = (machine, operation.needs)
        if key not in self._layers:
            name = self._data.machines[machine].id
            work, setups, _ = self._spans
            causes = [
                (v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, name, self._instance.working.breaks(*key).spans),
                (v1.SHOP_DELAY_CAUSE_SETUP, name, setups[machine]),
                (v1.SHOP_DELAY_CAUSE_MACHINE_BUSY, name, work[machine]),
            ]
            for resource, amount in operation.needs:
                causes.append(
                    (
                        v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY,
                        self._data.resources[resource].id,
                        self._short(resource, amount),
                    )
                )
            covered: list[Span] = []
            self._layers[key] = [
                (cause, subject, Breaks(covered := covered + spans)) for cause, subject, spans in causes
            ]
        return self._layers[key]

    def _short(self, resource: int, amount: float) -> list[Span]:
        """When less than the amount is left."""
        spans = []
        left = self._data.resources[resource].capacity
        since = 0.0
        for time, change in sorted(self._spans[2][resource]):
            if left < amount - 1e-9:
                spans.append((since, time))
            left = left - change
            since = time
        return spans

    @cached_property
    def _spans(self) -> tuple[dict[int, list[Span]], dict[int, list[Span]], dict[int, list[tuple[float, float]]]]:
        """Each machine's work and changeovers, and the changes in each resource's load."""
        work, setups, loads = (defaultdict[int, list[Span]](list) for _ in range(3))
        for operation, at in self._placements.items():
            leaves = at.end
            if operation.blocking:
                starts = (self._placements[each].start for each in self._data.jobs[operation.job].operations)
                leaves = min((start for start in starts if start >= at.end), default=at.end)
            work[at.machine].append((at.start, leaves))
            uses = [(operation.needs, at.start, at.end)]
            if at.setup_start is not None and at.setup_end is not None:
                setups[at.machine].append((at.setup_start, at.setup_end))
                uses.append((self._data.machines[at.machine].crew, at.setup_start, at.setup_end))
            for needs, start, end in uses:
                for resource, amount in needs:
                    loads[resource] += [(start, amount), (end, -amount)]
        return work, setups, loads
