"""How much of each resource is in use over time, as step functions that work can be added to and taken from."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import Ints, inlined, inner
from shopwright_server.engine.records import Records, new_records
from shopwright_server.plant.timetables import NEVER

_NEAR_STEPS = 6
"""A look-up walks so many steps from the last one before it bisects. Most look-ups are close to the one before."""


class Profiles(NamedTuple):
    """Profiles hold the load of each resource as a list of steps. A step's load holds from its time to the next."""

    resources: Records
    """A resource has the steps from `first` up to `end`. `recent` is the one that was looked up last."""
    steps: Records


def new_profiles(most_uses: Ints) -> Profiles:
    """`most_uses` says how many spans of time may hold each resource at once."""
    sizes = 2 * most_uses + 4
    resources = new_records(len(sizes), "first end recent")
    resources["first"] = np.cumsum(sizes) - sizes
    return Profiles(resources, new_records(int(sizes.sum()), "time load"))


@inner
def clear(profiles: Profiles) -> None:
    for resource in profiles.resources:
        profiles.steps[resource.first].time = -NEVER
        profiles.steps[resource.first].load = 0
        profiles.steps[resource.first + 1].time = 2 * NEVER
        profiles.steps[resource.first + 1].load = 0
        resource.end = resource.first + 2
        resource.recent = resource.first


@inlined
def _step_at(profiles: Profiles, resource: int, time: int) -> int:
    steps = profiles.steps
    own = profiles.resources[unsigned(resource)]
    step: int = min(own.recent, own.end - 2)
    for _ in range(_NEAR_STEPS):
        if steps[unsigned(step)].time > time:
            step -= 1
        elif steps[unsigned(step + 1)].time <= time:
            step += 1
        else:
            own.recent = step
            return step

    step = own.first
    high: int = own.end - 1
    while high - step > 1:
        middle = (step + high) >> 1
        if steps[unsigned(middle)].time <= time:
            step = middle
        else:
            high = middle
    own.recent = step
    return int(step)


@inner
def first_room(profiles: Profiles, resource: int, start: int, length: int, most: int, slides: bool) -> int:
    """Returns `start` if the load stays at or under `most` for `length`, and otherwise the next start worth trying.

    Work that `slides` is as long wherever it starts, so it gets the first start that has room.
    """
    steps = profiles.steps
    step = _step_at(profiles, resource, start)
    end = start + length
    while steps[unsigned(step)].time < end:
        if steps[unsigned(step)].load > most:
            start = min(steps[unsigned(step + 1)].time, NEVER)
            if slides:
                end = start + length
        step += 1
    return start


@inner
def add_load(profiles: Profiles, resource: int, start: int, end: int, amount: int) -> None:
    """A negative amount takes load away."""
    steps = profiles.steps
    own = profiles.resources[unsigned(resource)]
    first = _step_at(profiles, resource, start)
    if steps[unsigned(first)].time != start:
        first += 1
        _split(steps, own, first, start)

    last = first
    while steps[unsigned(last)].time < end:
        steps[unsigned(last)].load += amount
        last += 1
    if steps[unsigned(last)].time != end:
        _split(steps, own, last, end)
        steps[unsigned(last)].load -= amount

    _merge_if_level(steps, own, last)
    _merge_if_level(steps, own, first)


@inlined
def _split(steps: Records, resource: Records, step: int, time: int) -> None:
    """Inserts a step with the load of the one before it."""
    for moved in range(resource.end, step - 1, -1):
        steps[unsigned(moved)] = steps[unsigned(moved - 1)]
    steps[unsigned(step)].time = time
    resource.end += 1


@inlined
def _merge_if_level(steps: Records, resource: Records, step: int) -> None:
    if steps[unsigned(step)].load == steps[unsigned(step - 1)].load:
        resource.end -= 1
        for moved in range(step, resource.end):
            steps[unsigned(moved)] = steps[unsigned(moved + 1)]
