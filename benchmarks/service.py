"""What the service adds to a solve, and how it bears a crowd: python -m benchmarks.service"""

import argparse
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.harness import machine, warm_server
from shopwright import Client, ServiceError, v1

# The three jobs of OR-Tools' job shop guide, as machine and duration. Its best makespan is 11.
ROUTES = [[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3)]]
BEST = 11


def three_jobs() -> v1.SolveRequest:
    request = v1.SolveRequest()
    for number in range(3):
        request.shop.machines.add(id=f"M{number}")
    for number, route in enumerate(ROUTES):
        job = request.shop.jobs.add(id=f"J{number}")
        for step, (place, duration) in enumerate(route):
            job.operations.add(id=str(step), machine=f"M{place}", duration=duration)
    return request


def call(client: Client, request: v1.SolveRequest) -> tuple[str, float]:
    """The outcome and its milliseconds. Anything but the proven optimum or a refusal with a delay is an error."""
    began = time.perf_counter()
    outcome = "answered"
    try:
        response = client.solve(request)
        if (response.status, response.solutions[0].metrics.makespan) != (v1.SOLVE_STATUS_OPTIMAL, BEST):
            raise AssertionError(f"not the optimum: {response}")
    except ServiceError as failure:
        if failure.code != "RESOURCE_EXHAUSTED" or failure.retry_after is None:
            raise
        outcome = "refused"
    return outcome, 1000 * (time.perf_counter() - began)


def spread(results: list[tuple[str, float]]) -> str:
    percentiles = statistics.quantiles([milliseconds for _, milliseconds in results], n=100)
    return f"median {percentiles[49]:.1f} ms, 95% within {percentiles[94]:.1f} ms"


def descendants(process: Path) -> list[Path]:
    listed = " ".join(file.read_text() for file in process.glob("task/*/children"))
    children = [Path("/proc", child) for child in listed.split()]
    return children + [below for child in children for below in descendants(child)]


def server_memory() -> str:
    """Over the server and its solvers, with each shared page counted once."""
    processes = descendants(Path("/proc/self"))
    lines = [line for each in processes for line in (each / "smaps_rollup").read_text().splitlines()]
    kibibytes = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:"))
    return f"{kibibytes / 1024:.0f} MiB in {len(processes)} processes"


def crowd(address: str, request: v1.SolveRequest, clients: int, calls: int) -> list[tuple[str, float]]:
    def one_client(place: int) -> list[tuple[str, float]]:
        with Client(address, retry=False) as client:
            return [call(client, request) for _ in range(place, calls, clients)]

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
        print(f"ready after {time.monotonic() - began:.1f} s; first call {call(client, request)[1]:.0f} ms")
        print(f"200 calls, one at a time: {spread([call(client, request) for _ in range(200)])}")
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
