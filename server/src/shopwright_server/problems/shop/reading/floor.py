"""The state of the shop floor at `now`: what has started, what is frozen, and what is left to plan."""

from dataclasses import dataclass, field

from shopwright_server.faults import Faults, quoted
from shopwright_server.problems.shop.data import Job, Operation, Placement, ShopData
from shopwright_server.problems.shop.reading.horizon import WorkingTime


@dataclass(frozen=True)
class Floor:
    started: dict[Operation, Placement] = field(default_factory=dict)
    """Facts. They come first in their jobs, whatever the route says."""
    frozen: dict[Operation, Placement] = field(default_factory=dict)
    """Not yet started, and fixed."""

    def last_started(self, job: Job) -> Operation | None:
        begun = [each for each in job.operations if each in self.started] if self.started else []
        return max(begun, key=lambda each: (self.started[each].end, each.place), default=None)

    def remaining(self, job: Job) -> list[Operation]:
        return [each for each in job.operations if each not in self.started] if self.started else job.operations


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
            breaks, left = working.breaks(machine, operation.needs), actual.remaining
            if left is None:
                left = operation.duration_on(machine) - breaks.worked(actual.start, shop.now)
                if left < -1e-9:
                    doubt = (
                        "it should have ended by now, and is taken to end now; report actual_end or remaining_duration"
                    )
                    faults.warn(f"{operation.path}.actual_start", doubt, named(shop, operation))
            end = breaks.finish(shop.now, left if left > 1e-9 else 0.0)
        placements[operation] = Placement(machine, actual.start, end)
    faults.raise_errors()
    return placements
