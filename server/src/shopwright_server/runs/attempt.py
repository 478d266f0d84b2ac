"""One replica's attempt at a run. It lives on a DBOS step's thread, the only one that may store the run's plan."""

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
"""A run fails once this many replicas have died with it. A few may die by chance; more suggest that it is the cause."""
_POLL_EVERY = 0.2
"""The run's record is read at this interval, in seconds. A longer one would spare the database and delay a stop."""
_HEARTBEAT_EVERY = 0.5
"""A heartbeat is written at this interval, in seconds, so that several fit in the shortest `--takeover-after`."""
_SHORTEST_PLAN_PAUSE = 1.0
"""Plans are stored at least this many seconds apart. A longer pause saves writes, but a crash then loses more."""
_PLAN_STORING_SHARE = 0.05
"""Storing plans may take this share of the time, so a large plan is stored less often."""
_LONGEST_PLAN_PAUSE = 30.0
"""The pause is at most this many seconds, since a write that sat out an outage says nothing about the next."""
_STATE_BY_STOP_REASON: dict[int, int] = {
    v1.STOP_REASON_STOPPED: v1.RUN_STATE_STOPPED,
    v1.STOP_REASON_SOLVER_FAILED: v1.RUN_STATE_FAILED,
}
"""With any other stop reason, a run has succeeded."""

log = structlog.get_logger()
T = TypeVar("T")


class AttemptWithdrawn(BaseException):
    """AttemptWithdrawn ends an attempt and not its run.

    It is no ordinary exception, since DBOS would store one of those as the run's outcome.
    """


@dataclass(frozen=True)
class Replica:
    """A Replica is this server as an attempt sees it."""

    name: str
    store: Store
    pool: SolverPool
    loop: asyncio.AbstractEventLoop
    cores_per_run: int
    leaving: threading.Event
    """This is set when the server shuts down, and must hand its runs over."""


class Attempt:
    """An Attempt solves a run on this replica, and keeps its plan and checkpoint stored meanwhile."""

    def __init__(self, replica: Replica, key: str) -> None:
        self._replica = replica
        self._store = replica.store
        self._key = key
        record = self._retry_through_outage(lambda: self._store.record(key))
        if not record or record.state != v1.RUN_STATE_RUNNING or record.replica != replica.name:
            raise AttemptWithdrawn
        self._record = record
        self._checkpoint = record.checkpoint
        self._stored_plan: v1.SolveResponse | None = None
        self._next_heartbeat = self._next_plan_write = 0.0

    def run(self, packed_request: str) -> Checkpoint:
        """Returns only when the run has ended. If the attempt ends before that, it raises `AttemptWithdrawn`."""
        self._begin()
        self._stored_plan = self._retry_through_outage(lambda: self._store.plan(self._key))
        request = records.unpack(packed_request, v1.SolveRequest)
        solver = RunSolver(
            self._replica.pool, self._replica.cores_per_run, request, self._stored_plan, self._checkpoint
        )

        if self._checkpoint.lost_replicas >= MOST_LOST_REPLICAS and not solver.answered:
            error = f"{MOST_LOST_REPLICAS} servers died while they had it; they may be short of memory"
            solver.conclude(v1.STOP_REASON_SOLVER_FAILED, error)
        if not self._record.stop_asked:
            self._follow(solver)
        if self._record.stop_asked and not solver.answered:
            solver.conclude(v1.STOP_REASON_STOPPED)
        return self._end(solver)

    def _begin(self) -> None:
        """Stores that an attempt has begun.

        This comes before the request is unpacked, so that a request that kills every server is counted too.
        """
        checkpoint = self._checkpoint
        if checkpoint.held:  # The last attempt had no orderly end.
            checkpoint.lost_replicas += 1
        checkpoint.held = True
        checkpoint.attempts += 1
        checkpoint.started_at = checkpoint.started_at or records.now()
        checkpoint.progress = checkpoint.progress or records.pack(v1.Progress())
        self._retry_through_outage(self._heartbeat)
        log.info("run started", attempt=checkpoint.attempts, seconds_used=round(checkpoint.seconds, 3))

    def _follow(self, solver: RunSolver) -> None:
        """Runs the solver on the event loop, and keeps in touch with the store until it returns."""
        solving = asyncio.run_coroutine_threadsafe(solver.run(), self._replica.loop)
        try:
            while not concurrent.futures.wait([solving], _POLL_EVERY).done:
                with contextlib.suppress(*DATABASE_ERRORS):  # Solving goes on through an outage.
                    self._sync_with_store(solver)
                if self._record.stop_asked or self._replica.leaving.is_set():
                    solver.leave()
                if self._replica.loop.is_closed():
                    raise AttemptWithdrawn
            if solving.cancelled():
                raise AttemptWithdrawn
            solving.result()
        finally:
            solver.leave()

    def _sync_with_store(self, solver: RunSolver) -> None:
        self._check_claim()
        if time.monotonic() >= self._next_plan_write:
            self._store_plan(solver)
        if time.monotonic() >= self._next_heartbeat:
            self._update_checkpoint(solver)
            self._heartbeat()

    def _end(self, solver: RunSolver) -> Checkpoint:
        """Stores the last plan. It then ends the run if the solver has answered, and hands the run over if not."""
        self._retry_through_outage(self._check_claim)
        self._retry_through_outage(lambda: self._store_plan(solver))
        self._update_checkpoint(solver)
        checkpoint = self._checkpoint

        if not solver.best or not solver.answered:
            checkpoint.held = False
            self._retry_through_outage(self._heartbeat)
            log.info("run handed over", seconds_used=round(checkpoint.seconds, 3))
            raise AttemptWithdrawn

        checkpoint.state = _STATE_BY_STOP_REASON.get(solver.best.stop_reason, v1.RUN_STATE_SUCCEEDED)
        checkpoint.ended_at = records.now()
        checkpoint.error = solver.error
        if checkpoint.state != v1.RUN_STATE_SUCCEEDED:
            self._retry_through_outage(lambda: self._store.mark_ending(self._key, checkpoint.state))
        return checkpoint

    def _check_claim(self) -> None:
        """Reads the run's record again, and withdraws if the run is no longer this attempt's."""
        record = self._store.record(self._key)
        if not record or record.claim != self._record.claim:
            log.info("run was taken away")
            raise AttemptWithdrawn
        self._record = record

    def _store_plan(self, solver: RunSolver) -> None:
        best = solver.best
        began = time.monotonic()
        if not best or best is self._stored_plan:
            return
        if not best.solutions and not best.stop_reason:
            return

        DBOS.set_event(records.PLAN, records.pack(best))
        self._stored_plan = best
        self._next_heartbeat = 0.0  # Watchers learn of a new plan from the checkpoint, so that is due at once.
        self._checkpoint.plans += 1

        write_seconds = time.monotonic() - began
        pause = min(write_seconds / _PLAN_STORING_SHARE, _LONGEST_PLAN_PAUSE)
        self._next_plan_write = began + max(pause, _SHORTEST_PLAN_PAUSE)

    def _update_checkpoint(self, solver: RunSolver) -> None:
        checkpoint = self._checkpoint
        checkpoint.seconds = solver.seconds
        checkpoint.lost_solvers = solver.lost_solvers

        progress = records.unpack(checkpoint.progress, v1.Progress)
        if solver.progress:
            progress.CopyFrom(solver.progress)
        progress.elapsed.FromTimedelta(timedelta(seconds=checkpoint.seconds))
        if self._stored_plan:
            checkpoint.status = self._stored_plan.status
            _show_values(progress, self._stored_plan)
        checkpoint.progress = records.pack(progress)

    def _heartbeat(self) -> None:
        self._checkpoint.beat += 1
        self._store.write_checkpoint(self._key, self._checkpoint)
        self._next_heartbeat = time.monotonic() + _HEARTBEAT_EVERY

    def _retry_through_outage(self, action: Callable[[], T]) -> T:
        """Repeats `action` until the database answers, unless this replica is leaving."""
        while True:
            with contextlib.suppress(*DATABASE_ERRORS):
                return action()
            if self._replica.leaving.wait(_HEARTBEAT_EVERY):
                raise AttemptWithdrawn


def _show_values(progress: v1.Progress, stored: v1.SolveResponse) -> None:
    """Puts the stored plan's values in `progress`.

    Callers are told the values of the plan that they can get, not of a later one.
    """
    for result in stored.objectives:
        name = v1.Metric.Name(result.metric).removeprefix("METRIC_").lower()
        if len(stored.solutions) == 1:
            setattr(progress.values, name, getattr(stored.solutions[0].metrics, name))
        if stored.stop_reason and result.HasField("bound"):
            setattr(progress.bounds, name, result.bound)
    if stored.stop_reason:
        progress.ClearField("phase")
