"""What /metrics shows to Prometheus. No label holds anything that a caller chose."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from shopwright import v1
from shopwright_server.api.calls import Call, Method
from shopwright_server.pool.pool import SolverPool
from shopwright_server.runs.service import Runs

_BUCKET_SECONDS = (0.01, 0.025, 0.1, 0.25, 1, 2.5, 5, 10, 15, 30, 45, 60, 120, 300, 900, 3600)
"""The histograms' buckets span quick checks to solves of an hour, and lie closest around the default time limit."""


class Metrics:
    """Metrics counts and times a server's calls, solves and runs."""

    def __init__(self, pool: SolverPool, methods: Sequence[Method]) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)

        self._calls = self._counter("calls", "Calls that have ended.", "method", "code")
        self._call_seconds = self._histogram("call_seconds", "How long calls took, waiting included.", "method")
        self._open_calls = self._gauge("open_calls", "Calls under way.")
        for method in methods:
            self._calls.labels(method.name, "OK")  # This makes the series show as 0 before the first call.

        self._gauge("cores", "Cores for solving.").set(pool.cores.total)
        self._gauge("busy_cores", "Cores that solves and runs hold.").set_function(
            lambda: pool.cores.total - pool.cores.free
        )
        self._gauge("waiting_solves", "Solves that wait for cores.").set_function(lambda: pool.cores.waiting)
        self._gauge("solver_memory_bytes", "Resident memory of all solver processes.").set_function(pool.memory)

        self._solves = self._counter("solves", "Solves that gave an answer.", "problem", "status", "stop_reason")
        self._solve_seconds = self._histogram("solve_seconds", "How long solves took, without waiting.", "problem")
        pool.on_solved = self._count_solve

    def follow_runs(self, runs: Runs) -> None:
        self._gauge("queued_runs", "Runs that wait for a replica; all show the same.").set_function(lambda: runs.queued)
        self._gauge("database_up", "1 while the database of runs answers.").set_function(lambda: runs.available)
        ended = self._counter("runs", "Runs that this replica solved to their end.", "state")
        runs.on_ended = lambda state: ended.labels(state).inc()

    def _count_solve(self, request: v1.SolveRequest, response: v1.SolveResponse) -> None:
        problem = request.WhichOneof("problem") or "none"
        status = v1.SolveStatus.Name(response.status)
        stop_reason = v1.StopReason.Name(response.stop_reason)
        self._solves.labels(problem, status, stop_reason).inc()
        seconds = response.statistics.elapsed.ToNanoseconds() / 1e9
        self._solve_seconds.labels(problem).observe(seconds)

    @contextmanager
    def observe(self, method: Method, call: Call, _: Mapping[str, str]) -> Iterator[None]:
        try:
            with self._open_calls.track_inprogress():
                yield
        finally:
            self._calls.labels(method.name, call.fields["code"]).inc()
            self._call_seconds.labels(method.name).observe(time.monotonic() - call.began)

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, "shopwright", registry=self.registry)

    def _gauge(self, name: str, meaning: str) -> Gauge:
        return Gauge(name, meaning, (), "shopwright", registry=self.registry)

    def _histogram(self, name: str, meaning: str, *labels: str) -> Histogram:
        return Histogram(name, meaning, labels, "shopwright", registry=self.registry, buckets=_BUCKET_SECONDS)
