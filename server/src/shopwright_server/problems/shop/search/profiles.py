"""How much of each resource is in use over time, as step functions that work can be added to and taken from."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inner
from shopwright_server.plant.timetables import NEVER


class Profiles(NamedTuple):
    """Resource r has the steps from `first[r]` up to `end[r]`. Each load holds from its time to the next."""

    first: Ints
    end: Ints
    time: Ints
    load: Ints


def new_profiles(most_uses: Ints) -> Profiles:
    sizes = 2 * most_uses + 4
    first = np.cumsum(sizes) - sizes
    return Profiles(first, first.copy(), np.zeros(sizes.sum(), dtype=np.int64), np.zeros(sizes.sum(), dtype=np.int64))


@inner
def clear(profiles: Profiles) -> None:
    for resource in range(len(profiles.first)):
        first = profiles.first[resource]
        profiles.time[first], profiles.load[first] = -NEVER, 0
        profiles.time[first + 1], profiles.load[first + 1] = 2 * NEVER, 0
        profiles.end[resource] = first + 2


@inner
def _step_at(profiles: Profiles, resource: int, time: int) -> int:
    low, high = profiles.first[resource], profiles.end[resource] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if profiles.time[middle] <= time:
            low = middle
        else:
            high = middle
    return low  # type: ignore[no-any-return]


@inner
def clear_from(profiles: Profiles, resource: int, start: int, end: int, most: int) -> int:
    """`start` if the load stays at or under `most` until `end`; otherwise the next time that is worth trying."""
    step = _step_at(profiles, resource, start)
    while profiles.time[step] < end:
        if profiles.load[step] > most:
            start = min(profiles.time[step + 1], NEVER)
        step += 1
    return start


@inner
def add_load(profiles: Profiles, resource: int, start: int, end: int, amount: int) -> None:
    if end <= start:
        return
    for time in (start, end):
        step = _step_at(profiles, resource, time)
        if profiles.time[step] != time:
            for moved in range(profiles.end[resource], step, -1):
                profiles.time[moved], profiles.load[moved] = profiles.time[moved - 1], profiles.load[moved - 1]
            profiles.time[step + 1] = time
            profiles.end[resource] += 1
    first = last = _step_at(profiles, resource, start)
    while profiles.time[last] < end:
        profiles.load[last] += amount
        last += 1
    for step in (last, first):
        if profiles.load[step] == profiles.load[step - 1]:
            profiles.end[resource] -= 1
            for moved in range(step, profiles.end[resource]):
                profiles.time[moved], profiles.load[moved] = profiles.time[moved + 1], profiles.load[moved + 1]
