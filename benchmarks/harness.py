"""Holds what all benchmarks share: a warm server, and a timed, checked solve."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from shopwright import Client, v1

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"


@dataclass(frozen=True)
class Timed:
    """A Timed is one solve as its caller saw it: the response, how long that took, and the plans on the way."""

    response: v1.SolveResponse
    seconds: float
    history: list[tuple[float, v1.Solution]]
    """It lists each streamed plan and then the final ones, each after the seconds until the caller had it."""


@contextmanager
def warm_server(cores: int = 2) -> Iterator[Client]:
    """Starts a server in a scratch folder, and yields a client once the server's log says that it is serving."""
    command = [sys.executable, "-m", "shopwright_server", "serve", "--listen", "127.0.0.1:0", "--cores", str(cores)]
    command += ["--database", "sqlite:///runs.sqlite"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=folder) as server,
    ):
        try:
            lines = iter(server.stderr or ())
            address = next(json.loads(line)["address"] for line in lines if '"serving"' in line)
            threading.Thread(target=_pass_on_errors, args=[lines], daemon=True).start()
            with Client(address) as client:
                yield client
        finally:
            server.terminate()


def _pass_on_errors(lines: Iterator[str]) -> None:
    with suppress(ValueError):  # The pipe is closed when the server has ended.
        sys.stderr.writelines(line for line in lines if '"level": "info"' not in line)


def timed_solve(client: Client, request: v1.SolveRequest, seconds: float, seed: int = 0) -> Timed:
    """Solves with a time limit, and evaluates the plans once more after they have crossed the wire."""
    request.options.time_limit.FromMilliseconds(round(seconds * 1000))
    request.options.seed = seed

    began = time.monotonic()
    events = [(time.monotonic() - began, event) for event in client.stream(request)]
    elapsed, last_event = events[-1]
    response = last_event.response

    for solution in response.solutions:
        if violations := client.evaluate(request, solution).violations:
            raise AssertionError(f"{request.name}: {violations[0]}")

    streamed = [(after, event.solution) for after, event in events if event.HasField("solution")]
    final = [(elapsed, solution) for solution in response.solutions]
    return Timed(response, elapsed, streamed + final)


def status_name(response: v1.SolveResponse) -> str:
    return v1.SolveStatus.Name(response.status).removeprefix("SOLVE_STATUS_").lower()


def machine() -> str:
    """Describes the computer and the versions that the figures belong to."""
    versions = ", ".join(f"{name} {version(name)}" for name in ("shopwright", "ortools", "numba"))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}"


def peak_memory(process: Path) -> float:
    """Returns the sum of the high-water marks of all processes below this one, in GB. It works on Linux only."""
    total = 0.0
    for task in (process / "task").iterdir():
        for process_id in (task / "children").read_text().split():
            child = Path("/proc", process_id)
            marks = [line for line in (child / "status").read_text().splitlines() if line.startswith("VmHWM")]
            kibibytes = sum(int(mark.split()[1]) for mark in marks)
            total += kibibytes * 1024 / 1e9 + peak_memory(child)
    return total
