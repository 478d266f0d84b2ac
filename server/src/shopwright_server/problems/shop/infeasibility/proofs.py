"""The proofs that take no search: each job alone, then fixed starts against each other, and work against time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from shopwright_server.problems.shop.infeasibility.loads import Load, loads_of
from shopwright_server.problems.shop.infeasibility.parts import reachable
from shopwright_server.problems.shop.infeasibility.relaxed import Plant, RelaxedShop, Shortfall
from shopwright_server.problems.shop.infeasibility.windows import Windows


class Proof(NamedTuple):
    """A proof is a shortfall under all of the rules, with the way to try it again under fewer."""

    shortfall: Shortfall
    jobs: set[int]
    machines: frozenset[int]
    """It rests on no job but these, and on no machine but theirs and these."""
    test: Callable[[RelaxedShop], Shortfall | None]


def find_proofs(shop: RelaxedShop, windows: Windows, checkpoint: Callable[[], None]) -> Iterator[Proof]:
    """No job falls short in two of them. `checkpoint` is called often, and may raise to end the work."""
    plant = shop.plant
    for job, shortfall in windows.shortfalls.items():
        jobs = plant.with_earlier([job])
        yield Proof(shortfall, jobs, frozenset(), partial(_job_alone, job, jobs))

    reported: set[int] = set()
    for load, claimed in loads_of(windows.closed):
        checkpoint()
        found = load.shortfall(shop, claimed)
        if found and reported.isdisjoint(found.jobs):
            reported |= found.jobs
            jobs = plant.with_earlier(_with_later(plant, found.jobs)) - windows.shortfalls.keys()
            yield Proof(found, jobs, load.machines, partial(_overload, load, jobs))


def _job_alone(job: int, jobs: set[int], shop: RelaxedShop) -> Shortfall | None:
    return Windows(shop, jobs).shortfalls.get(job)


def _overload(load: Load, jobs: set[int], shop: RelaxedShop) -> Shortfall | None:
    claimed = list(filter(load.claims, Windows(shop, jobs).closed))
    return load.shortfall(shop, claimed) if claimed else None


def _with_later(plant: Plant, jobs: frozenset[int]) -> set[int]:
    """These jobs and the tied jobs that wait for them, whose deadlines they inherit."""
    later = defaultdict(list)
    for job in plant.tied_jobs:
        for earlier in plant.earlier(job):
            later[earlier].append(job)
    return reachable(jobs, later.__getitem__)
