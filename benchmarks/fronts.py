"""Pareto fronts and compromises: how long the known ones take, and what a large flow shop's looks like."""

import argparse
import random
from itertools import pairwise

from benchmarks.harness import CASES, Timed, machine, timed_solve, warm_server
from shopwright import Client, read_request, v1

KNOWN_FRONTS = ("product-mix-flow", "product-mix-open", "toothpaste", "lots-3x4", "lots-4x4", "lots-4x6")


def flow_shop(jobs: int, machines: int, seed: int) -> v1.SolveRequest:
    """Times from 1 to 99, as in Taillard's instances."""
    rng = random.Random(seed)
    request = v1.SolveRequest(name=f"flow shop {jobs} x {machines}, number {seed}", method=v1.METHOD_PARETO)
    request.objectives.add(metric=v1.METRIC_MAKESPAN)
    request.objectives.add(metric=v1.METRIC_TOTAL_COMPLETION_TIME)
    request.shop.same_sequence = True
    names = [request.shop.machines.add(id=f"M{number}").id for number in range(machines)]
    for number in range(jobs):
        job = request.shop.jobs.add(id=f"J{number}")
        for name in names:
            job.operations.add(id=name, machine=name, duration=rng.randint(1, 99))
    return request


def known_front(name: str) -> v1.SolveRequest:
    request = read_request(CASES / f"{name}.json")
    request.name, request.method, request.scaling = name, v1.METHOD_PARETO, v1.SCALING_NONE
    for objective in request.objectives:
        objective.ClearField("weight")
    return request


def report(timed: Timed) -> None:
    response = timed.response
    names = [v1.Metric.Name(each.metric).removeprefix("METRIC_").lower() for each in response.objectives]
    points = [[getattr(each.metrics, name) for name in names] for each in response.solutions]
    ends = " to ".join(f"({', '.join(f'{value:.8g}' for value in point)})" for point in points[:1] + points[1:][-1:])
    status = v1.SolveStatus.Name(response.status).removeprefix("SOLVE_STATUS_").lower()
    gaps = [
        sum(abs(b - a) / abs(last - first) for a, b, first, last in zip(one, other, points[0], points[-1], strict=True))
        for one, other in pairwise(points)
    ]
    widest = f"{max(gaps) / len(names):.0%}" if gaps else ""
    print(f"| {response.name} | {len(points)} | {ends} | {widest} | {status} | {timed.seconds:.2f} |", flush=True)


def run_known(client: Client) -> None:
    for name in KNOWN_FRONTS:
        report(timed_solve(client, known_front(name), 30))
    for weight in (0.75, 0.5, 0.25):
        request = read_request(CASES / "toothpaste.json")
        request.name = f"toothpaste, compromise with {weight} on cost"
        request.objectives[0].weight = weight
        request.objectives[1].weight = 1 - weight
        report(timed_solve(client, request, 30))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["known", "flow"])
    parser.add_argument("--seconds", type=float, default=20, help="for each flow shop")
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    print("| request | plans | ends | widest gap | status | seconds |\n| --- | --- | --- | --- | --- | --- |")
    with warm_server() as client:
        if arguments.only != "flow":
            run_known(client)
        if arguments.only != "known":
            for machines in (5, 10, 20):
                report(timed_solve(client, flow_shop(50, machines, seed=1), arguments.seconds))


if __name__ == "__main__":
    main()
