"""The state of the shop floor at `now`: what has started, what is frozen, and what is left to plan."""

from dataclasses import dataclass, field

from shopwright_server.faults import Faults, quoted
from shopwright_server.plant.breaks import slack, snapped
from shopwright_server.problems.shop.data import NO_MACHINE, Actual, Job, Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.repeats import Remark, one_by_one

_WORK_TOLERANCE = 1e-9
"""Less work than this is the float noise of a subtraction, and counts as none."""

_WAIT_SLACKS = 2
"""A maximum wait lapses only when it is missed by more than so many slacks, since both times carry float noise."""


@dataclass(frozen=True)
class ShopFloorState:
    """The shop floor's state says which operations have started by `now`, and which are frozen."""

    started: dict[Operation, Placement] = field(default_factory=dict)
    """These are facts. They come first in their jobs, whatever the route says."""
    frozen: dict[Operation, Placement] = field(default_factory=dict)
    """These have not started, and must stay where they are."""
    freed: frozenset[str] = frozenset()
    """These are the paths of the operations that were frozen and have to move."""
    trial_placements: dict[Operation, Placement] = field(default_factory=dict)
    """These placements of freed operations show that the frozen operations after them can stay."""

    def last_started(self, job: Job) -> Operation | None:
        if not self.started:
            return None
        begun = [operation for operation in job.operations if operation in self.started]
        return max(begun, key=lambda operation: (self.started[operation].end, operation.position), default=None)

    def remaining(self, job: Job) -> list[Operation]:
        if not self.started:
            return job.operations
        return [operation for operation in job.operations if operation not in self.started]

    def pinned_start(self, operation: Operation) -> float | None:
        """The start to which a freeze or a pin fixes the operation."""
        return self.frozen[operation].start if operation in self.frozen else operation.pin_start


def lapsed_waits(shop: ShopData, floor: ShopFloorState, working: WorkingTime, faults: Faults) -> set[Operation]:
    """Operations that cannot start within their maximum wait after what has started, even with first call on a machine.

    Nothing can mend that, so it is no reason to give no plan.
    """
    if not floor.started:
        return set()
    last_on_machine = {
        placement.machine: operation
        for operation, placement in sorted(floor.started.items(), key=lambda item: item[1].end)
        if placement.end > placement.start
    }

    def earliest_start(operation: Operation, index: int, ready: float) -> float:
        machine = shop.machines[index]
        last = last_on_machine.get(index)
        last_family = shop.jobs[last.job].family if last else machine.initial_family
        last_end = floor.started[last].end if last else 0.0
        changeover = machine.changeover(last_family, shop.jobs[operation.job].family)
        prepared = working.of_setups(index).finish(max(shop.now, last_end), changeover.duration)

        work = operation.duration_on(index)
        ready = max(ready, prepared if work else shop.now)
        return working.breaks(index, operation.needs).earliest(ready, work, pausable=operation.pausable)

    lapsed: dict[Operation, Operation] = {}
    for job in shop.jobs:
        last = floor.last_started(job)
        if last is None:
            continue
        end = floor.started[last].end
        remaining = floor.remaining(job)
        could_be_next = remaining if job.any_order else remaining[:1]
        for operation in could_be_next:
            if operation.max_wait is None:
                continue
            start = min(earliest_start(operation, machine, end + operation.min_wait) for machine in operation.allowed)
            if start > end + operation.max_wait + _WAIT_SLACKS * slack(start):
                lapsed[operation] = last

    def describe(operation: Operation) -> Remark:
        words = shop.clock.words
        before = f"operation {quoted(lapsed[operation].id)}, at {words.moment(floor.started[lapsed[operation]].end)}"
        fault = f"it can no longer start within {words.span(operation.max_wait or 0.0)} of the end of {before}"
        return Remark(f"{operation.path}.max_wait", f"{fault}, so that wait is not kept", named(shop, operation))

    def is_frozen_in_time(operation: Operation) -> bool:
        """Frozen work can keep such a wait, since its changeover may be under way."""
        limit = floor.started[lapsed[operation]].end + (operation.max_wait or 0.0)
        return operation in floor.frozen and floor.frozen[operation].start <= limit + _WAIT_SLACKS * slack(limit)

    missed = [operation for operation in lapsed if not is_frozen_in_time(operation)]
    faults.warnings += one_by_one(missed, "waits that are not kept", describe)
    return set(lapsed)


def named(shop: ShopData, operation: Operation) -> str:
    """The operation as messages name it."""
    return f"job {quoted(shop.jobs[operation.job].id)}, operation {quoted(operation.id)}"


def place_actuals(shop: ShopData, working: WorkingTime, faults: Faults) -> dict[Operation, Placement]:
    """Where the operations with actuals stand. One that is running goes on from `now`, pausing over any break."""
    placements = {}
    overdue = []
    for operation in shop.operations:
        actual = operation.actual
        if actual is None:
            continue
        machine = _actual_machine(operation, actual)
        if machine == NO_MACHINE:
            fault = "it has started, but several machines could do it; say which in actual_machine"
            faults.error(f"{operation.path}.actual_machine", fault, named(shop, operation))
            continue

        end = actual.end
        if end is None:
            breaks = working.breaks(machine, operation.needs)
            work_left = actual.remaining
            if work_left is None:
                work_left = operation.duration_on(machine) - breaks.worked(actual.start, shop.now)
                if work_left < -_WORK_TOLERANCE:
                    overdue.append((operation, breaks.finish(actual.start, operation.duration_on(machine))))
            end = snapped(breaks.finish(shop.now, work_left if work_left > _WORK_TOLERANCE else 0.0))
        placements[operation] = Placement(machine, actual.start, end)
    faults.raise_errors()

    def describe(case: tuple[Operation, float]) -> Remark:
        operation, expected_end = case
        fault = f"it should have ended by now, at {shop.clock.words.moment(expected_end)}, and is taken to end now"
        way_out = "report actual_end or remaining_duration"
        return Remark(f"{operation.path}.actual_start", f"{fault}; {way_out}", named(shop, operation))

    faults.warnings += one_by_one(overdue, "operations that should have ended", describe)
    return placements


def _actual_machine(operation: Operation, actual: Actual) -> int:
    """The machine that was reported, or else the only one allowed, or else that of the previous plan."""
    if actual.machine is not None:
        return actual.machine
    if len(operation.allowed) == 1:
        return operation.allowed[0]
    return operation.previous.machine if operation.previous else NO_MACHINE
