"""Measures Pareto fronts and compromises: how long the known ones take, and what a large flow shop's looks like."""

import argparse
import random
from itertools import pairwise

from benchmarks.harness import CASES, Timed, machine, status_name, timed_solve, warm_server
from shopwright import Client, read_request, v1

KNOWN_FRONTS = ("product-mix-flow", "product-mix-open", "toothpaste", "lots-3x4", "lots-4x4", "lots-4x6")
_KNOWN_SECONDS = 30
"""This time limit is generous, since the known cases are meant to end by proof."""


def flow_shop(jobs: int, machines: int, seed: int) -> v1.SolveRequest:
    """Draws times from 1 to 99, as in Taillard's instances."""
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
    request.name = name
    request.method = v1.METHOD_PARETO
    request.scaling = v1.SCALING_NONE
    for objective in request.objectives:
        objective.ClearField("weight")
    return request


def report(timed: Timed) -> None:
    response = timed.response
    names = [v1.Metric.Name(objective.metric).removeprefix("METRIC_").lower() for objective in response.objectives]
    points = [[getattr(solution.metrics, name) for name in names] for solution in response.solutions]
    end_points = [points[0], points[-1]] if len(points) > 1 else points
    ends = " to ".join(_shown(point) for point in end_points)
    widest = f"{_widest_gap(points):.0%}" if len(points) > 1 else ""
    status = status_name(response)
    print(f"| {response.name} | {len(points)} | {ends} | {widest} | {status} | {timed.seconds:.2f} |", flush=True)


def _shown(point: list[float]) -> str:
    values = ", ".join(f"{value:.8g}" for value in point)
    return f"({values})"


def _widest_gap(points: list[list[float]]) -> float:
    """Returns the largest distance between neighbours, as the mean share of each objective's range on the front."""
    ranges = [abs(last - first) for first, last in zip(points[0], points[-1], strict=True)]
    gaps = []
    for point, following in pairwise(points):
        steps = [abs(after - before) for before, after in zip(point, following, strict=True)]
        gaps.append(sum(step / extent for step, extent in zip(steps, ranges, strict=True)))
    return max(gaps) / len(ranges)


def run_known(client: Client) -> None:
    for name in KNOWN_FRONTS:
        report(timed_solve(client, known_front(name), _KNOWN_SECONDS))
    for weight in (0.75, 0.5, 0.25):
        request = read_request(CASES / "toothpaste.json")
        request.name = f"toothpaste, compromise with {weight} on cost"
        request.objectives[0].weight = weight
        request.objectives[1].weight = 1 - weight
        report(timed_solve(client, request, _KNOWN_SECONDS))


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
