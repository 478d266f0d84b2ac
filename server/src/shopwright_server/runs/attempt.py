"""One replica's turn at a run. It lives on a DBOS step's thread, the only one that may store the run's plan."""

import asyncio
import concurrent.futures
import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeVar

import structlog
from dbos import DBOS

from shopwright import v1
from shopwright_server.pool.pool import SolverPool
from shopwright_server.runs import records
from shopwright_server.runs.records import Checkpoint
from shopwright_server.runs.solving import RunSolver
from shopwright_server.runs.store import DATABASE_ERRORS, Store

MOST_LOST_REPLICAS = 5
_POLL_EVERY = 0.2
_HEARTBEAT_EVERY = 0.5
_PLAN_EVERY = 1.0
_PLAN_SHARE = 0.05  # of the time, for storing plans; a large one is stored less often
_LONGEST_PLAN_PAUSE = 30.0  # a write that sat out an outage says nothing about the next
_STATES: dict[int, int] = {
    v1.STOP_REASON_STOPPED: v1.RUN_STATE_STOPPED,
    v1.STOP_REASON_SOLVER_FAILED: v1.RUN_STATE_FAILED,
}

log = structlog.get_logger()
T = TypeVar("T")


class AttemptWithdrawn(BaseException):
    """Ends an attempt and not its run. DBOS would store an ordinary exception as the run's outcome."""


@dataclass(frozen=True)
class Replica:
    name: str
    store: Store
    pool: SolverPool
    loop: asyncio.AbstractEventLoop
    cores_per_run: int
    leaving: threading.Event


class Attempt:
    def __init__(self, replica: Replica, key: str) -> None:
        self._replica = replica
        self._store = replica.store
        self._key = key
        record = self._retry_through_outage(lambda: self._store.record(key))
        if not record or record.state != v1.RUN_STATE_RUNNING or record.replica != replica.name:
            raise AttemptWithdrawn
        self._record = record
        self._checkpoint = record.checkpoint
        self._stored: v1.SolveResponse | None = None
        self._next_heartbeat = self._next_plan = 0.0

    def run(self, packed_request: str) -> Checkpoint:
        """Returns only when the run has ended."""
        self._begin()
        self._stored = self._retry_through_outage(lambda: self._store.plan(self._key))
        request = records.unpack(packed_request, v1.SolveRequest)
        solver = RunSolver(self._replica.pool, self._replica.cores_per_run, request, self._stored, self._checkpoint)
        if self._checkpoint.lost_replicas >= MOST_LOST_REPLICAS and not solver.answered:
            error = f"{MOST_LOST_REPLICAS} servers died while they had it; they may be short of memory"
            solver.conclude(v1.STOP_REASON_SOLVER_FAILED, error)
        if not self._record.stop_asked:
            self._follow(solver)
        if self._record.stop_asked and not solver.answered:
            solver.conclude(v1.STOP_REASON_STOPPED)
        return self._end(solver)

    def _begin(self) -> None:
        """Written before the request is unpacked, so that one that kills every server is counted too."""
        checkpoint = self._checkpoint
        checkpoint.lost_replicas += checkpoint.held
        checkpoint.held = True
        checkpoint.attempts += 1
        checkpoint.started_at = checkpoint.started_at or records.now()
        checkpoint.progress = checkpoint.progress or records.pack(v1.Progress())
        self._retry_through_outage(self._heartbeat)
        log.info("run started", attempt=checkpoint.attempts, seconds_used=round(checkpoint.seconds, 3))

    def _follow(self, solver: RunSolver) -> None:
        solving = asyncio.run_coroutine_threadsafe(solver.run(), self._replica.loop)
        try:
            while not concurrent.futures.wait([solving], _POLL_EVERY).done:
                with contextlib.suppress(*DATABASE_ERRORS):  # solving goes on through an outage
                    self._check_claim()
                    if time.monotonic() >= self._next_plan:
                        self._store_plan(solver)
                    if time.monotonic() >= self._next_heartbeat:
                        self._note(solver)
                        self._heartbeat()
                if self._record.stop_asked or self._replica.leaving.is_set():
                    solver.leave()
                if self._replica.loop.is_closed():
                    raise AttemptWithdrawn
            if solving.cancelled():
                raise AttemptWithdrawn
            solving.result()
        finally:
            solver.leave()

    def _end(self, solver: RunSolver) -> Checkpoint:
        self._retry_through_outage(self._check_claim)
        self._retry_through_outage(lambda: self._store_plan(solver))
        self._note(solver)
        checkpoint = self._checkpoint
        if not solver.best or not solver.answered:
            checkpoint.held = False
            self._retry_through_outage(self._heartbeat)
            log.info("run handed over", seconds_used=round(checkpoint.seconds, 3))
            raise AttemptWithdrawn
        checkpoint.state = _STATES.get(solver.best.stop_reason, v1.RUN_STATE_SUCCEEDED)
        checkpoint.ended_at, checkpoint.error = records.now(), solver.error
        if checkpoint.state != v1.RUN_STATE_SUCCEEDED:
            self._retry_through_outage(lambda: self._store.mark_ending(self._key, checkpoint.state))
        return checkpoint

    def _check_claim(self) -> None:
        record = self._store.record(self._key)
        if not record or record.claim != self._record.claim:
            log.info("run was taken away")
            raise AttemptWithdrawn
        self._record = record

    def _store_plan(self, solver: RunSolver) -> None:
        best = solver.best
        began = time.monotonic()
        if best and best is not self._stored and (best.solutions or best.stop_reason):
            DBOS.set_event(records.PLAN, records.pack(best))
            self._stored = best
            self._next_heartbeat = 0.0
            self._checkpoint.plans += 1
            pause = min((time.monotonic() - began) / _PLAN_SHARE, _LONGEST_PLAN_PAUSE)
            self._next_plan = began + max(pause, _PLAN_EVERY)

    def _note(self, solver: RunSolver) -> None:
        checkpoint = self._checkpoint
        checkpoint.seconds, checkpoint.lost_solvers = solver.seconds, solver.lost_solvers
        progress = records.unpack(checkpoint.progress, v1.Progress)
        if solver.progress:
            progress.CopyFrom(solver.progress)
        progress.elapsed.FromTimedelta(timedelta(seconds=checkpoint.seconds))
        if self._stored:
            checkpoint.status = self._stored.status
            _show_values(progress, self._stored)
        checkpoint.progress = records.pack(progress)

    def _heartbeat(self) -> None:
        self._checkpoint.beat += 1
        self._store.write_checkpoint(self._key, self._checkpoint)
        self._next_heartbeat = time.monotonic() + _HEARTBEAT_EVERY

    def _retry_through_outage(self, action: Callable[[], T]) -> T:
        """Waits out an outage, unless this replica is leaving."""
        while True:
            with contextlib.suppress(*DATABASE_ERRORS):
                return action()
            if self._replica.leaving.wait(_HEARTBEAT_EVERY):
                raise AttemptWithdrawn


def _show_values(progress: v1.Progress, stored: v1.SolveResponse) -> None:
    """Callers are told the values of the plan that they can get, not of a later one."""
    for result in stored.objectives:
        name = v1.Metric.Name(result.metric).removeprefix("METRIC_").lower()
        if len(stored.solutions) == 1:
            setattr(progress.values, name, getattr(stored.solutions[0].metrics, name))
        if stored.stop_reason and result.HasField("bound"):
            setattr(progress.bounds, name, result.bound)
    if stored.stop_reason:
        progress.ClearField("phase")
