"""The state of the shop floor at `now`: what has started, what is frozen, and what is left to plan."""

from dataclasses import dataclass, field

from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.breaks import slack, snapped
from shopwright_server.problems.shop.data import Job, Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime


@dataclass(frozen=True)
class Floor:
    started: dict[Operation, Placement] = field(default_factory=dict)
    """Facts. They come first in their jobs, whatever the route says."""
    frozen: dict[Operation, Placement] = field(default_factory=dict)
    """Not yet started, and fixed."""
    freed: frozenset[str] = frozenset()
    """The paths of those that were frozen and have to move."""
    gaps: dict[Operation, Placement] = field(default_factory=dict)
    """Places that are known to let frozen operations after them stay."""

    def last_started(self, job: Job) -> Operation | None:
        begun = [each for each in job.operations if each in self.started] if self.started else []
        return max(begun, key=lambda each: (self.started[each].end, each.place), default=None)

    def remaining(self, job: Job) -> list[Operation]:
        return [each for each in job.operations if each not in self.started] if self.started else job.operations


def lapsed_waits(shop: ShopData, floor: Floor, working: WorkingTime, faults: Faults) -> set[Operation]:
    """Operations that cannot start within their maximum wait after what has started, even with first call on a machine.

    Nothing can mend that, so it is no reason to give no plan.
    """
    latest = {
        at.machine: each
        for each, at in sorted(floor.started.items(), key=lambda item: item[1].end)
        if at.end > at.start
    }

    def earliest(operation: Operation, place: int, ready: float) -> float:
        machine = shop.machines[place]
        work = operation.duration_on(place)
        last = latest.get(place)
        change = machine.changeover(
            shop.jobs[last.job].family if last else machine.initial_family, shop.jobs[operation.job].family
        )
        free = working.of_setups(place).finish(max(shop.now, floor.started[last].end if last else 0.0), change.duration)
        ready = max(ready, free if work else shop.now)
        return working.breaks(place, operation.needs).earliest(ready, work, pausable=operation.pausable)

    lapsed = set()
    for job in shop.jobs if floor.started else ():
        last = floor.last_started(job)
        left = floor.remaining(job)
        for operation in left if job.any_order else left[:1]:
            if last and operation.max_wait is not None:
                end = floor.started[last].end
                start = min(earliest(operation, machine, end + operation.min_wait) for machine in operation.allowed)
                if start > end + operation.max_wait + 2 * slack(start):
                    lapsed.add(operation)
                    doubt = f"it can no longer start within {shown(operation.max_wait)} of operation {quoted(last.id)}"
                    faults.warn(
                        f"{operation.path}.max_wait", f"{doubt}, so that wait is not kept", named(shop, operation)
                    )
    return lapsed


def named(shop: ShopData, operation: Operation) -> str:
    return f"job {quoted(shop.jobs[operation.job].id)}, operation {quoted(operation.id)}"


def reported(shop: ShopData, working: WorkingTime, faults: Faults) -> dict[Operation, Placement]:
    """Where the operations with actuals stand. One that is running goes on from `now`, pausing over any break."""
    placements = {}
    for operation in shop.operations:
        if not (actual := operation.actual):
            continue
        planned = operation.previous.machine if operation.previous else -1
        guesses = [actual.machine, operation.allowed[0] if len(operation.allowed) == 1 else None, planned]
        machine = next((each for each in guesses if each is not None and each >= 0), None)
        if machine is None:
            fault = "it has started, but several machines could do it; say which in actual_machine"
            faults.error(f"{operation.path}.actual_machine", fault, named(shop, operation))
            continue
        end = actual.end
        if end is None:
            breaks = working.breaks(machine, operation.needs)
            left = actual.remaining
            if left is None:
                left = operation.duration_on(machine) - breaks.worked(actual.start, shop.now)
                if left < -1e-9:
                    doubt = (
                        "it should have ended by now, and is taken to end now; report actual_end or remaining_duration"
                    )
                    faults.warn(f"{operation.path}.actual_start", doubt, named(shop, operation))
            end = snapped(breaks.finish(shop.now, left if left > 1e-9 else 0.0))
        placements[operation] = Placement(machine, actual.start, end)
    faults.raise_errors()
    return placements
