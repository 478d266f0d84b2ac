"""Decides which operations that were planned before `now`, and have no actuals, can have run as planned.

They are tried in order of their starts, against the actuals and against those that were kept before them.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from shopwright_server.faults import quoted
from shopwright_server.plant.breaks import slack
from shopwright_server.problems.shop.data import NO_MACHINE, Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.problems.shop.rescheduling.floor import named
from shopwright_server.problems.shop.rescheduling.keeping import Reason, placement_if_kept, why_it_does_not_fit
from shopwright_server.problems.shop.rescheduling.occupancy import ResourceLoads, later


class Past:
    """The past holds what has started by `now`: the facts, which have actuals, and the presumed work that is kept."""

    def __init__(
        self,
        shop: ShopData,
        working: WorkingTime,
        facts: dict[Operation, Placement],
        presumed: dict[Operation, float],
        must_move: dict[Operation, Reason],
    ) -> None:
        """`presumed` gives the planned starts."""
        self._shop = shop
        self._working = working
        self._moment = shop.clock.words.moment
        self._booked_jobs = {operation.job for operation in facts}
        self.started = dict(facts)
        self.freed: dict[Operation, Reason] = {}
        if not presumed:
            return

        self._second = 0.0 if shop.clock.origin_nanos is None else 1 / shop.clock.unit_seconds
        self._facts = _MachineFacts(facts)
        self._kept_on: dict[int, list[Operation]] = defaultdict(list)
        self._closed_at: dict[int, float] = {}
        """Under a common sequence, nothing can have run on a machine after the turn of an operation that did not."""
        self._loads = ResourceLoads(shop, working)
        for operation, fact in facts.items():
            self._loads.add(operation.needs, fact, booked=True)

        job_ranks = {job: rank for rank, job in enumerate(shop.job_order)}
        for group in _by_start(presumed):
            group.sort(key=lambda operation: (job_ranks[operation.job], operation.position))
            self._decide(group, must_move)

    def _decide(self, group: list[Operation], must_move: dict[Operation, Reason]) -> None:
        """The operations of a group start together, so one may clear a blocked machine for another."""
        blockers = {}
        for operation in group:
            placed = self._placement(operation)
            if placed is None:
                self._free(operation, why_it_does_not_fit(self._shop, self._working, operation))
                continue
            last = self._last_on_machine(placed)
            if reason := must_move.get(operation) or self._obstacle(operation, placed, last):
                self._free(operation, reason)
                continue
            self._keep(operation, placed)
            if last and last.blocking:
                blockers[operation] = last

        while blocked := [operation for operation, last in blockers.items() if self._blocks(last, operation)]:
            for operation in blocked:
                placed = self.started.pop(operation)
                self._kept_on[placed.machine].pop()
                self._loads.remove(operation.needs, placed)
                machine = quoted(self._shop.machines[placed.machine].id)
                blocker = named(self._shop, blockers.pop(operation))
                self._free(operation, Reason(f"{blocker} still blocked machine {machine}"))

    def _keep(self, operation: Operation, placed: Placement) -> None:
        self.started[operation] = placed
        if placed.end > placed.start:
            self._kept_on[placed.machine].append(operation)
            self._loads.add(operation.needs, placed)

    def _free(self, operation: Operation, reason: Reason) -> None:
        assert operation.previous
        self.freed[operation] = reason
        if self._shop.same_sequence:
            self._closed_at.setdefault(operation.previous.machine, operation.previous.start)

    def _placement(self, operation: Operation) -> Placement | None:
        """What was to end by now has its planned end, unless non-working time left it too little of its span."""
        assert operation.previous
        machine, start, end, _, _ = operation.previous
        if machine != NO_MACHINE and operation.previous_has_end and not later(end, self._shop.now):
            worked = self._working.breaks(machine, operation.needs).worked(start, end)
            fits_with_pauses = operation.pausable and not self._is_short(worked, operation.duration_on(machine))
            if fits_with_pauses or not later(end - start, worked):
                return Placement(machine, start, end)
        placed = placement_if_kept(self._working, operation)
        return placed and placed._replace(setup_start=None)

    def _is_short(self, available: float, needed: float) -> bool:
        """Less than a second does not count, since a plan's dates may have been rounded to seconds."""
        return later(needed, available) and not later(available + self._second, needed)

    def _obstacle(self, operation: Operation, placed: Placement, last: Operation | None) -> Reason | None:
        if operation.pin_start is not None and not later(self._shop.now, operation.pin_start):
            return Reason(f"it is pinned at {self._moment(operation.pin_start)}")
        reason = self._obstacle_in_job(operation, placed)
        if reason or placed.end <= placed.start:
            return reason
        return self._obstacle_on_machine(operation, placed, last) or self._lacking_resource(operation, placed)

    def _obstacle_in_job(self, operation: Operation, placed: Placement) -> Reason | None:
        job = self._shop.jobs[operation.job]
        before = self._before_in_job(operation, placed)
        if before:
            end = self.started[before].end if before in self.started else math.inf
            if reason := self._too_soon(f"operation {quoted(before.id)} before it", end, operation.min_wait, placed):
                return reason

        # Actuals show that the job could start, whatever its release and the other jobs say.
        if operation.job in self._booked_jobs or (operation.position and not job.any_order):
            return None
        if job.stated_release is not None and later(job.stated_release, placed.start):
            return Reason(f"its job's release is later, at {self._moment(job.stated_release)}")
        for index in job.after:
            earlier = self._shop.jobs[index]
            end = max(self.started[other].end if other in self.started else math.inf for other in earlier.operations)
            wait = 0.0 if before else operation.min_wait
            if reason := self._too_soon(f"job {quoted(earlier.id)}, which it must follow,", end, wait, placed):
                return reason
        return None

    def _before_in_job(self, operation: Operation, placed: Placement) -> Operation | None:
        """The operation before it on the route or, where there is no fixed order, in time."""
        job = self._shop.jobs[operation.job]
        if not job.any_order:
            return job.operations[operation.position - 1] if operation.position else None
        if placed.end <= placed.start:
            return None
        ends = {
            other: begun.end
            for other in job.operations
            if (begun := self.started.get(other)) and begun.end > begun.start and later(placed.end, begun.start)
        }
        return max(ends, key=ends.__getitem__, default=None)

    def _too_soon(self, earlier: str, end: float, wait: float, placed: Placement) -> Reason | None:
        """`earlier` names the work that has this end."""
        if later(end, placed.start):
            return Reason(f"{earlier} was not done by then")
        if self._is_short(placed.start - end, wait):
            must_wait = f"it must wait {self._shop.clock.words.span(wait)} after that"
            return Reason(f"{earlier} ended at {self._moment(end)}, and {must_wait}")
        return None

    def _last_on_machine(self, placed: Placement) -> Operation | None:
        """Of what started on the machine before this placement ends, the one that ends last."""
        if placed.end <= placed.start:
            return None
        candidates = self._kept_on[placed.machine][-1:]
        if fact := self._facts.last_to_end(placed.machine, started_before=placed.end):
            candidates.append(fact)
        return max(candidates, key=lambda other: self.started[other].end, default=None)

    def _obstacle_on_machine(self, operation: Operation, placed: Placement, last: Operation | None) -> Reason | None:
        shop = self._shop
        machine = shop.machines[placed.machine]
        if later(placed.start, self._closed_at.get(placed.machine, math.inf)):
            return Reason(f"the job before it in the common sequence has not run on machine {quoted(machine.id)}")
        if last is None:
            return None

        end = self.started[last].end
        if later(end, placed.start):
            return Reason(f"{named(shop, last)} has machine {quoted(machine.id)} until {self._moment(end)}")
        if last.actual:
            duration = machine.changeover(shop.jobs[last.job].family, shop.jobs[operation.job].family).duration
            if self._is_short(self._working.of_setups(placed.machine).worked(end, placed.start), duration):
                return Reason(f"{named(shop, last)} ended at {self._moment(end)}, too late for the changeover")
        return None

    def _lacking_resource(self, operation: Operation, placed: Placement) -> Reason | None:
        shortage = self._loads.shortage(operation.needs, placed)
        if shortage is None:
            return None
        resource = quoted(self._shop.resources[shortage.resource].id)
        text = f"too little of resource {resource} is free at {self._moment(shortage.time)}"
        return Reason(text, interrupted=later(shortage.time, placed.start))

    def _blocks(self, blocker: Operation, operation: Operation) -> bool:
        """True when the blocker's job has more to do, and has started none of it by the operation's start."""
        job = self._shop.jobs[blocker.job]
        others = job.operations if job.any_order else job.operations[blocker.position :]
        starts = [
            self.started[other].start if other in self.started else math.inf for other in others if other is not blocker
        ]
        following = [start for start in starts if not later(self.started[blocker].start, start)]
        return bool(following) and later(min(following), self.started[operation].start)


class _MachineFacts:
    """Machine facts are the operations with actuals that took time, arranged by machine and start."""

    def __init__(self, facts: dict[Operation, Placement]) -> None:
        queues: dict[int, list[Operation]] = defaultdict(list)
        for operation, fact in sorted(facts.items(), key=lambda item: item[1].start):
            if fact.end > fact.start:
                queues[fact.machine].append(operation)

        def last_to_end(one: Operation, other: Operation) -> Operation:
            return one if facts[one].end > facts[other].end else other

        self._starts = {machine: [facts[each].start for each in queue] for machine, queue in queues.items()}
        self._last_so_far = {machine: list(accumulate(queue, last_to_end)) for machine, queue in queues.items()}

    def last_to_end(self, machine: int, started_before: float) -> Operation | None:
        count = bisect_left(self._starts.get(machine, []), started_before - slack(started_before))
        return self._last_so_far[machine][count - 1] if count else None


def _by_start(starts: dict[Operation, float]) -> Iterator[list[Operation]]:
    """Yields the operations that start together, the earliest first."""
    group: list[Operation] = []
    for operation in sorted(starts, key=starts.__getitem__):
        if group and later(starts[operation], starts[group[0]]):
            yield group
            group = []
        group.append(operation)
    yield group
