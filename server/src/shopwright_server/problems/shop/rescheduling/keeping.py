"""Works out where an operation of the previous plan ends if it keeps its machine and start, or why it cannot."""

from bisect import bisect_right
from typing import NamedTuple

from shopwright_server.faults import quoted
from shopwright_server.plant.breaks import Breaks, slack, snapped
from shopwright_server.problems.shop.data import NO_MACHINE, Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.problems.shop.rescheduling.occupancy import later


class Reason(NamedTuple):
    """A reason says why an operation has to move, in words that go on from "but"."""

    text: str
    interrupted: bool = False
    """The operation could start as planned, but not go on to its end."""


def placement_if_kept(working: WorkingTime, operation: Operation) -> Placement | None:
    """Its old machine and start with the end that it has now; None when it cannot run there."""
    assert operation.previous
    machine, start, _, setup_start, _ = operation.previous
    if machine not in operation.allowed:
        return None
    work = operation.duration_on(machine)
    breaks = working.breaks(machine, operation.needs)
    if breaks.earliest(start, work, pausable=operation.pausable) != start:
        return None
    return Placement(machine, start, snapped(breaks.finish(start, work)), setup_start)


def why_it_does_not_fit(shop: ShopData, working: WorkingTime, operation: Operation) -> Reason:
    """The operation is one that `placement_if_kept` has no placement for."""
    assert operation.previous
    machine = operation.previous.machine
    if machine == NO_MACHINE:
        return Reason("the shop no longer has its machine")
    if machine not in operation.allowed:
        return Reason(f"machine {quoted(shop.machines[machine].id)} can no longer do it", interrupted=True)
    cause, time = first_break(shop, working, operation)
    if later(time, operation.previous.start):
        return Reason(f"{cause}, and it may not pause", interrupted=True)
    return Reason(cause)


def first_break(shop: ShopData, working: WorkingTime, operation: Operation) -> tuple[str, float]:
    """Says what first stops the operation, from its old start on its old machine, and when. Something must."""
    assert operation.previous
    index, start, *_ = operation.previous
    machine = shop.machines[index]
    moment = shop.clock.words.moment
    time = _next_time_off(working.breaks(index, operation.needs), start)
    for down_from, down_until in machine.availability.downtimes:
        if not later(down_from, time) and later(down_until, time):
            return f"machine {quoted(machine.id)} is down from {moment(down_from)} to {moment(down_until)}", time

    idle = f"machine {quoted(machine.id)}"
    calendar = machine.availability.calendar
    if later(_next_time_off(working.breaks(index), start), time):
        need = min(operation.needs, key=lambda need: _next_time_off(working.breaks(index, (need,)), start))
        idle = f"resource {quoted(shop.resources[need.resource].id)}"
        calendar = shop.resources[need.resource].calendar
    by_calendar = f" by calendar {quoted(calendar.id)}" if calendar else ""
    return f"{idle} does not work at {moment(time)}{by_calendar}", time


def _next_time_off(breaks: Breaks, start: float) -> float:
    index = bisect_right(breaks.ends, start + slack(start))
    return max(breaks.starts[index], start) if index < len(breaks.starts) else float("inf")
