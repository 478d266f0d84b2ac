"""No resource is used beyond its capacity."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

from shopwright_server.checking import Verdict, exceeds
from shopwright_server.checking.real_time import Stretch
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.shop.check.view import PlannedTask, ShopView


class Claim(NamedTuple):
    """A claim asks for resources for a step, or for the changeover before it."""

    start: float
    end: float
    needs: dict[str, float]
    released: frozenset[str]
    step: PlannedTask


_Hold = tuple[float, float, float, PlannedTask]
"""A hold is a start, an end and an amount of one resource, with the step that it is for."""


def check_resources(view: ShopView, claims: list[Claim], verdict: Verdict) -> None:
    """Running work counts towards a resource's load, but only work that lies ahead can break its capacity."""
    holds: dict[str, list[_Hold]] = defaultdict(list)
    for claim in claims:
        for name, amount in claim.needs.items():
            stretches = between_pauses(view, claim) if name in claim.released else [(claim.start, claim.end)]
            for start, end in stretches:
                if amount and view.later(end, view.now):
                    holds[name].append((max(start, view.now), end, amount, claim.step))

    for index, resource in enumerate(view.shop.resources):
        capacity = resource.capacity if resource.HasField("capacity") else 1.0
        for moment, load, step in _overloads(view, holds[resource.id], capacity):
            needed = f"{shown(load)} of resource {quoted(resource.id)} is needed at {view.moment(moment)}"
            fault = f"with {step.task.name}, {needed}, but there is {shown(capacity)}"
            verdict.add_violation(f"shop.resources[{index}].capacity", fault)


def between_pauses(view: ShopView, claim: Claim) -> list[Stretch]:
    stretches = []
    start = claim.start
    for off_start, off_end in view.time_off(claim.step.machine, claim.needs).within(claim.start, claim.end):
        stretches.append((start, off_start))
        start = off_end
    stretches.append((start, claim.end))
    return [(start, end) for start, end in stretches if view.later(end, start)]


def _overloads(view: ShopView, holds: list[_Hold], capacity: float) -> Iterator[tuple[float, float, PlannedTask]]:
    """Yields each moment at which the load rises to above the capacity, that load, and the last step ahead to join."""
    amounts: dict[int, float] = {}  # those in use, by the number of their hold
    ends: list[tuple[float, int]] = []  # a heap of those holds' ends and numbers
    running_first = sorted(holds, key=lambda hold: not hold[-1].past)
    in_order = sorted(running_first, key=itemgetter(0))
    for number, (start, end, amount, _) in enumerate(in_order):
        while ends and not view.later(ends[0][0], start):
            _, ended = heapq.heappop(ends)
            del amounts[ended]
        amounts[number] = amount
        heapq.heappush(ends, (end, number))
        load = sum(amounts.values())
        if exceeds(load, capacity):
            steps = (in_order[other][-1] for other in reversed(amounts))
            if ahead := next((step for step in steps if not step.past), None):
                yield start, load, ahead
