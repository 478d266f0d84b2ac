"""Splits things into parts that share nothing."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from shopwright_server.problems.shop.data import ShopData

T = TypeVar("T", bound=Hashable)


def reachable(first: Iterable[T], next_to: Callable[[T], Iterable[T]]) -> set[T]:
    """The `first` things, and all that can be reached from them in any number of steps."""
    found = set(first)
    unvisited = list(found)
    while unvisited:
        new = set(next_to(unvisited.pop())) - found
        found |= new
        unvisited += new
    return found


def connected(groups: Iterable[Sequence[T]]) -> list[set[T]]:
    """Joins the groups that have a member in common, at any remove."""
    neighbours: dict[T, set[T]] = defaultdict(set)
    for group in groups:
        neighbours[group[0]].update(group)
        for member in group:
            neighbours[member].add(group[0])

    parts = []
    seen: set[T] = set()
    for member in neighbours:
        if member not in seen:
            parts.append(reachable([member], neighbours.__getitem__))
            seen |= parts[-1]
    return parts


def separate_jobs(data: ShopData) -> list[frozenset[int]]:
    """The sets of jobs that share no machine, resource or link with any other job."""
    groups = [
        [("machine", index), *(("resource", need.resource) for need in machine.crew)]
        for index, machine in enumerate(data.machines)
    ]
    for index, job in enumerate(data.jobs):
        group = [("job", index), *(("job", other) for other in job.after)]
        for operation in job.operations:
            group += [("machine", machine) for machine in operation.machines]
            group += [("resource", need.resource) for need in operation.needs]
        groups.append(group)
    parts = [frozenset(index for kind, index in part if kind == "job") for part in connected(groups)]
    return [part for part in parts if part]
