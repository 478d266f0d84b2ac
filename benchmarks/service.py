"""Measures what the service adds to a solve, and how it bears a crowd: python -m benchmarks.service"""

import argparse
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.harness import machine, warm_server
from shopwright import Client, ServiceError, v1

ROUTES = [[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3)]]
"""These are the three jobs of OR-Tools' job shop guide, with the machine and the duration of each operation."""
BEST = 11
"""This is their least makespan."""
_SINGLE_CALLS = 200
"""This many calls are made one at a time, which puts ten of them beyond the 95th percentile."""

_Call = tuple[str, float]
"""A call is recorded as its outcome and its milliseconds."""


def three_jobs() -> v1.SolveRequest:
    request = v1.SolveRequest()
    for number in range(3):
        request.shop.machines.add(id=f"M{number}")
    for number, route in enumerate(ROUTES):
        job = request.shop.jobs.add(id=f"J{number}")
        for step, (machine_number, duration) in enumerate(route):
            job.operations.add(id=str(step), machine=f"M{machine_number}", duration=duration)
    return request


def call(client: Client, request: v1.SolveRequest) -> _Call:
    """Makes one call. Anything but the proven optimum or a refusal with a delay is an error."""
    began = time.perf_counter()
    outcome = "answered"
    try:
        response = client.solve(request)
        makespan = response.solutions[0].metrics.makespan
        if response.status != v1.SOLVE_STATUS_OPTIMAL or makespan != BEST:
            raise AssertionError(f"not the optimum: {response}")
    except ServiceError as failure:
        if failure.code != "RESOURCE_EXHAUSTED" or failure.retry_after is None:
            raise
        outcome = "refused"
    return outcome, 1000 * (time.perf_counter() - began)


def spread(results: list[_Call]) -> str:
    percentiles = statistics.quantiles([milliseconds for _, milliseconds in results], n=100)
    return f"median {percentiles[49]:.1f} ms, 95% within {percentiles[94]:.1f} ms"


def descendants(process: Path) -> list[Path]:
    listed = " ".join(file.read_text() for file in process.glob("task/*/children"))
    children = [Path("/proc", child) for child in listed.split()]
    return children + [below for child in children for below in descendants(child)]


def server_memory() -> str:
    """Describes the memory of the server and its solvers, with each shared page counted once."""
    processes = descendants(Path("/proc/self"))
    lines = [line for process in processes for line in (process / "smaps_rollup").read_text().splitlines()]
    kibibytes = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:"))
    return f"{kibibytes / 1024:.0f} MiB in {len(processes)} processes"


def crowd(address: str, request: v1.SolveRequest, clients: int, calls: int) -> list[_Call]:
    """Shares the calls among clients that all call at once."""

    def one_client(number: int) -> list[_Call]:
        with Client(address, retry=False) as client:
            return [call(client, request) for _ in range(number, calls, clients)]

    with ThreadPoolExecutor(clients) as threads:
        return [result for results in threads.map(one_client, range(clients)) for result in results]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=2000)
    parser.add_argument("--clients", type=int, default=32)
    arguments = parser.parse_args()

    request = three_jobs()
    print(machine())
    began = time.monotonic()
    with warm_server() as client:
        ready_after = time.monotonic() - began
        _, first_milliseconds = call(client, request)
        print(f"ready after {ready_after:.1f} s; first call {first_milliseconds:.0f} ms")

        results = [call(client, request) for _ in range(_SINGLE_CALLS)]
        print(f"{_SINGLE_CALLS} calls, one at a time: {spread(results)}")

        # The crowd's calls are reported in quarters, which shows whether the server slows down or grows.
        for quarter in range(1, 5):
            began = time.monotonic()
            results = crowd(client.address, request, arguments.clients, arguments.calls // 4)
            rate = len(results) / (time.monotonic() - began)
            outcomes = Counter(outcome for outcome, _ in results)
            print(
                f"{arguments.clients} clients, quarter {quarter}: {outcomes['answered']} answered,"
                f" {outcomes['refused']} refused, {rate:.0f} a second, {spread(results)}; {server_memory()}"
            )


if __name__ == "__main__":
    main()
