"""Shops with the rules of real plants: quality, time to a first plan, rescheduling, and growth with size."""

import argparse
import random
from pathlib import Path

from benchmarks.harness import CASES, Timed, machine, peak_memory, timed_solve, warm_server
from shopwright import Client, read_request, v1

_SHIFT = 480


def generated_plant(jobs: int) -> v1.SolveRequest:
    """plant-200 with new jobs, and beyond 2,000 jobs more days in place of more machines."""
    request = read_request(CASES / "plant-200.json")
    rng = random.Random(jobs)
    shop = request.shop
    width = min(max(jobs // 200, 1), 10)
    days = jobs // (200 * width)
    model = v1.ShopMachine()
    model.CopyFrom(shop.machines[0])
    del shop.machines[:], shop.jobs[:], model.downtimes[:]
    model.downtimes.extend(v1.Downtime(start=day * 1440 + 960, end=(day + 1) * 1440) for day in range(14 * days))
    for stage in shop.stages:
        stage.machines[:] = [f"{stage.id}M{place}" for place in range(len(stage.machines) * width)]
        for name in stage.machines:
            model.id = name
            shop.machines.append(model)
    for number in range(jobs):
        release = rng.choice([0, rng.randrange(3500 * days)])
        due = rng.randrange(release + 600, 7600 * days)
        job = shop.jobs.add(id=f"J{number}", family=rng.choice("ABCDEFGH"), release=release, due=due)
        job.weight = rng.choice([1, 1, 2, 5])
        for stage in shop.stages:
            job.operations.add(id=stage.id, stage=stage.id, duration=rng.randint(20, 120), pausable=True)
    return request


def with_operators_and_waits(request: v1.SolveRequest) -> v1.SolveRequest:
    request.shop.resources.add(id="operators", capacity=5)
    request.shop.resources.add(id="fitters", capacity=3)
    request.shop.setup_tables[0].needs.add(resource="fitters")
    for job in request.shop.jobs:
        for place in (1, 3):
            job.operations[place].needs.add(resource="operators")
            job.operations[place + 1].max_wait = 60
    return request


def _report(name: str, timed: Timed) -> None:
    value = timed.response.solutions[0].metrics.total_tardiness
    print(
        f"{name:44} tardiness {value:12,.0f}   first plan {timed.history[0][0]:5.2f} s   answer {timed.seconds:5.2f} s",
        flush=True,
    )


def _quality(client: Client, seed: int) -> None:
    request = read_request(CASES / "plant-200.json")
    _report("plant-200, 10 s", planned := timed_solve(client, request, 10, seed))
    request.shop.previous.CopyFrom(planned.response.solutions[0].shop)
    request.shop.now = 1500
    request.shop.frozen_until = 1500 + 1440
    request.shop.machines[7].downtimes.add(start=1500, end=1500 + _SHIFT)
    _report("  after a breakdown for a shift, 1.5 s", replanned := timed_solve(client, request, 1.5, seed))
    frozen = sum(1500 <= each.start < 2940 for each in request.shop.previous.operations)
    print(f"  {len(replanned.response.warnings)} of {frozen} frozen operations still to start had to move")
    busier = with_operators_and_waits(read_request(CASES / "plant-200.json"))
    _report("  with operators and maximum waits, 10 s", timed_solve(client, busier, 10, seed))
    large = read_request(Path(__file__).parent / "data" / "plant-2000.json")
    _report("plant-2000, 30 s", timed_solve(client, large, 30, seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true", help="generated plants of 1,000 to 100,000 operations")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(machine())
    with warm_server() as client:
        for jobs, seconds in ((200, 3), (2_000, 10), (20_000, 15)) if options.growth else ():
            _report(
                f"{5 * jobs:,} operations, {seconds} s",
                timed_solve(client, generated_plant(jobs), seconds, options.seed),
            )
        if not options.growth:
            _quality(client, options.seed)
        print(f"{peak_memory(Path('/proc/self')):.2f} GB at most, in all server processes together")


if __name__ == "__main__":
    main()
