"""Warns of work that cannot stay as it was planned, and of bookings that contradict the shop."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from shopwright import v1
from shopwright_server.faults import quoted
from shopwright_server.problems.shop.data import Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.problems.shop.rescheduling.floor import named
from shopwright_server.problems.shop.rescheduling.keeping import Reason, first_break
from shopwright_server.problems.shop.rescheduling.occupancy import later
from shopwright_server.repeats import Remark, grouped, one_by_one

_Started = dict[Operation, Placement]


def freed_work(shop: ShopData, freed: dict[Operation, Reason]) -> list[v1.Finding]:
    """The operations come in order of their old starts, so that a cause stands before what follows from it."""

    def describe(operation: Operation) -> Remark:
        assert operation.previous
        start = operation.previous.start
        reason = freed[operation]
        when = shop.clock.words.moment(start)
        if not later(shop.now, start):
            message = f"it was frozen at {when}, but {reason.text}"
        elif reason.interrupted:
            way_out = "give `remaining_duration` to keep the work done, together with `actual_start`"
            message = f"it was planned to run from {when}, but {reason.text}; it starts again: {way_out}"
        else:
            way_out = "if it did run, give its `actual_start` and `actual_end`"
            message = f"it was planned to start at {when}, but {reason.text}; it is planned again: {way_out}"
        return Remark(operation.path, message, named(shop, operation))

    return one_by_one(list(freed), "operations that move", describe)


def prolonged_work(shop: ShopData, working: WorkingTime, started: _Started) -> list[v1.Finding]:
    """These operations were to be done by now, and are taken to have paused over time that was lost."""
    prolonged = [
        operation
        for operation, placed in started.items()
        if not operation.actual and operation.previous and operation.previous_has_end
        if not later(operation.previous.end, shop.now) and later(placed.end, operation.previous.end)
    ]

    def describe(operation: Operation) -> Remark:
        assert operation.previous
        moment = shop.clock.words.moment
        cause, _ = first_break(shop, working, operation)
        fault = f"it was planned to end at {moment(operation.previous.end)}, but {cause}"
        effect = f"it is taken to pause, and to end at {moment(started[operation].end)}"
        return Remark(operation.path, f"{fault}; {effect}", named(shop, operation))

    return one_by_one(prolonged, "operations that end later", describe)


def contradicting_bookings(shop: ShopData, facts: _Started, started: _Started) -> list[v1.Finding]:
    """`facts` have actuals, and `started` also holds what is taken to have run as planned."""
    bookings = _Bookings(shop, facts, started)
    return [
        *grouped(list(bookings.out_of_route_order()), "operations", bookings.describe_route_order),
        *grouped(list(bookings.before_earlier_jobs()), "jobs", bookings.describe_earlier_job),
        *grouped(bookings.before_release(), "jobs", bookings.describe_release),
        *grouped(bookings.off_route(), "operations", bookings.describe_off_route),
        *grouped(list(bookings.on_busy_machines()), "operations", bookings.describe_busy_machine),
    ]


class _Bookings:
    """Bookings are the actuals, which stand whatever they contradict. Each kind of contradiction has two methods."""

    def __init__(self, shop: ShopData, facts: _Started, started: _Started) -> None:
        self._shop = shop
        self._facts = facts
        self._started = started
        self._moment = shop.clock.words.moment
        self._first_of_job: dict[int, Operation] = {}
        for operation in sorted(facts, key=lambda operation: facts[operation].start):
            self._first_of_job.setdefault(operation.job, operation)

    def _end(self, operation: Operation) -> float:
        return self._started[operation].end if operation in self._started else math.inf

    def _remark(self, operation: Operation, fault: str) -> Remark:
        started = f"it started at {self._moment(self._facts[operation].start)}"
        return Remark(f"{operation.path}.actual_start", f"{started}, {fault}", named(self._shop, operation))

    def out_of_route_order(self) -> Iterator[tuple[Operation, Operation]]:
        for operation, fact in self._facts.items():
            job = self._shop.jobs[operation.job]
            if operation.position and not job.any_order:
                before = job.operations[operation.position - 1]
                if later(self._end(before), fact.start):
                    yield operation, before

    def describe_route_order(self, case: tuple[Operation, Operation]) -> Remark:
        operation, before = case
        name = quoted(before.id)
        if before not in self._started:
            fault = f"but operation {name} before it has no actuals, so the bookings contradict the route"
            return self._remark(operation, f"{fault} and {name} is planned after it; if it is done, give its actuals")
        ends = f"operation {name} before it {'ends' if before.actual else 'is taken to end'}"
        fault = f"but {ends} at {self._moment(self._end(before))}, so the bookings contradict the route"
        return self._remark(operation, f"{fault}; check the actuals of both")

    def before_earlier_jobs(self) -> Iterator[tuple[Operation, int]]:
        ends: dict[int, float] = {}
        for job, operation in self._first_of_job.items():
            for earlier in self._shop.jobs[job].after:
                if earlier not in ends:
                    ends[earlier] = max(map(self._end, self._shop.jobs[earlier].operations))
                if later(ends[earlier], self._facts[operation].start):
                    yield operation, earlier
                    break

    def describe_earlier_job(self, case: tuple[Operation, int]) -> Remark:
        operation, earlier = case
        name = quoted(self._shop.jobs[earlier].id)
        fault = f"but job {name}, which it must follow, was not done by then, so the bookings contradict the route"
        return self._remark(operation, f"{fault} and its job does not wait for {name}; check the actuals of both")

    def before_release(self) -> list[Operation]:
        """A release that has passed binds nothing any more, so only one that lies ahead is dropped."""
        jobs = self._shop.jobs
        return [operation for job, operation in self._first_of_job.items() if later(jobs[job].release, self._shop.now)]

    def describe_release(self, operation: Operation) -> Remark:
        release = self._moment(self._shop.jobs[operation.job].release)
        return self._remark(operation, f"so its job does not wait for its release at {release}; check both")

    def off_route(self) -> list[Operation]:
        return [operation for operation, fact in self._facts.items() if fact.machine not in operation.machines]

    def describe_off_route(self, operation: Operation) -> Remark:
        machine = quoted(self._shop.machines[self._facts[operation].machine].id)
        fault = f"it is booked on machine {machine}, which cannot do it, so the bookings contradict the route"
        return Remark(f"{operation.path}.actual_machine", f"{fault}; check the machine", named(self._shop, operation))

    def on_busy_machines(self) -> Iterator[tuple[Operation, Operation]]:
        """Work that is followed on its machine and has no actual end has mostly ended without a booking."""
        queues: dict[int, list[Operation]] = defaultdict(list)
        for operation, fact in self._facts.items():
            if fact.end > fact.start:
                queues[fact.machine].append(operation)
        for queue in queues.values():
            queue.sort(key=lambda operation: self._facts[operation].start)
            for running, operation in pairwise(queue):
                if later(self._facts[running].end, self._shop.now):
                    yield operation, running

    def describe_busy_machine(self, case: tuple[Operation, Operation]) -> Remark:
        operation, running = case
        machine = quoted(self._shop.machines[self._facts[operation].machine].id)
        fault = f"but {named(self._shop, running)} is still running on machine {machine}"
        return self._remark(operation, f"{fault}; if that has ended, give its `actual_end`")
