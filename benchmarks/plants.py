"""Measures shops with the rules of real plants: quality, time to a first plan, rescheduling, and growth with size."""

import argparse
import random
from pathlib import Path

from benchmarks.harness import CASES, Timed, machine, peak_memory, timed_solve, warm_server
from shopwright import Client, read_request, v1

_DAY = 1440
"""Times are in minutes, of which a day has this many."""
_SHIFT = 480
"""A shift is eight hours. The plant works two of them a day."""
_BASE_JOBS = 200
"""The case plant-200 has this many jobs."""
_MOST_WIDTH = 10
"""A generated plant has at most this many times the machines of plant-200."""
_BREAKDOWN_AT = 1500
"""The breakdown begins at this minute, an hour into the second day, and the shop is rescheduled then."""
_GROWTH_RUNS = ((200, 3), (2_000, 10), (20_000, 15))
"""Each run of `--growth` has this many jobs and this time limit in seconds."""


def generated_plant(jobs: int) -> v1.SolveRequest:
    """Returns plant-200 with new jobs. It gets more machines up to 2,000 jobs, and beyond that more days."""
    request = read_request(CASES / "plant-200.json")
    shop = request.shop
    width = min(max(jobs // _BASE_JOBS, 1), _MOST_WIDTH)
    stretch = jobs // (_BASE_JOBS * width)
    _replace_machines(shop, width, days=14 * stretch)

    rng = random.Random(jobs)
    del shop.jobs[:]
    for number in range(jobs):
        release = rng.choice([0, rng.randrange(3500 * stretch)])
        due = rng.randrange(release + 600, 7600 * stretch)
        job = shop.jobs.add(id=f"J{number}", family=rng.choice("ABCDEFGH"), release=release, due=due)
        job.weight = rng.choice([1, 1, 2, 5])
        for stage in shop.stages:
            job.operations.add(id=stage.id, stage=stage.id, duration=rng.randint(20, 120), pausable=True)
    return request


def _replace_machines(shop: v1.Shop, width: int, days: int) -> None:
    """Gives each stage `width` times its machines, all like the shop's first and down each night for these days."""
    template = v1.ShopMachine()
    template.CopyFrom(shop.machines[0])
    del template.downtimes[:]
    for day in range(days):
        template.downtimes.add(start=day * _DAY + 2 * _SHIFT, end=(day + 1) * _DAY)

    del shop.machines[:]
    for stage in shop.stages:
        stage.machines[:] = [f"{stage.id}M{index}" for index in range(len(stage.machines) * width)]
        for name in stage.machines:
            template.id = name
            shop.machines.append(template)


def with_operators_and_waits(request: v1.SolveRequest) -> v1.SolveRequest:
    request.shop.resources.add(id="operators", capacity=5)
    request.shop.resources.add(id="fitters", capacity=3)
    request.shop.setup_tables[0].needs.add(resource="fitters")
    for job in request.shop.jobs:
        for step in (1, 3):
            job.operations[step].needs.add(resource="operators")
            job.operations[step + 1].max_wait = 60
    return request


def _report(name: str, timed: Timed) -> None:
    tardiness = timed.response.solutions[0].metrics.total_tardiness
    first_after, _ = timed.history[0]
    print(
        f"{name:44} tardiness {tardiness:12,.0f}   first plan {first_after:5.2f} s   answer {timed.seconds:5.2f} s",
        flush=True,
    )


def _quality(client: Client, seed: int) -> None:
    request = read_request(CASES / "plant-200.json")
    planned = timed_solve(client, request, 10, seed)
    _report("plant-200, 10 s", planned)
    _reschedule(client, request, planned.response.solutions[0].shop, seed)

    busier = with_operators_and_waits(read_request(CASES / "plant-200.json"))
    _report("  with operators and maximum waits, 10 s", timed_solve(client, busier, 10, seed))

    large = read_request(Path(__file__).parent / "data" / "plant-2000.json")
    _report("plant-2000, 30 s", timed_solve(client, large, 30, seed))


def _reschedule(client: Client, request: v1.SolveRequest, previous: v1.ShopPlan, seed: int) -> None:
    """Solves again after one machine has broken down for a shift, with the next day of the plan frozen."""
    shop = request.shop
    shop.previous.CopyFrom(previous)
    shop.now = _BREAKDOWN_AT
    shop.frozen_until = _BREAKDOWN_AT + _DAY
    shop.machines[7].downtimes.add(start=_BREAKDOWN_AT, end=_BREAKDOWN_AT + _SHIFT)

    replanned = timed_solve(client, request, 1.5, seed)
    _report("  after a breakdown for a shift, 1.5 s", replanned)
    frozen = sum(shop.now <= operation.start < shop.frozen_until for operation in previous.operations)
    print(f"  {len(replanned.response.warnings)} of {frozen} frozen operations still to start had to move")


def _growth(client: Client, seed: int) -> None:
    for jobs, seconds in _GROWTH_RUNS:
        request = generated_plant(jobs)
        operations = jobs * len(request.shop.stages)
        _report(f"{operations:,} operations, {seconds} s", timed_solve(client, request, seconds, seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true", help="generated plants of 1,000 to 100,000 operations")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    print(machine())
    with warm_server() as client:
        if options.growth:
            _growth(client, options.seed)
        else:
            _quality(client, options.seed)
        print(f"{peak_memory(Path('/proc/self')):.2f} GB at most, in all server processes together")


if __name__ == "__main__":
    main()
