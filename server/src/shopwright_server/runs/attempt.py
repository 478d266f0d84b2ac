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
from shopwright_server.runs.records import Ledger
from shopwright_server.runs.search import Search
from shopwright_server.runs.store import DATABASE_ERRORS, Store

MOST_LOST_REPLICAS = 5
_LOOK_EVERY = 0.2
_BEAT_EVERY = 0.5
_PLAN_EVERY = 1.0
_PLAN_SHARE = 0.05  # of the time, for storing plans; a large one is stored less often
_LONGEST_PLAN_PAUSE = 30.0  # a write that sat out an outage says nothing about the next
_STATES: dict[int, int] = {
    v1.STOP_REASON_STOPPED: v1.RUN_STATE_STOPPED,
    v1.STOP_REASON_SOLVER_FAILED: v1.RUN_STATE_FAILED,
}

log = structlog.get_logger()
T = TypeVar("T")


class Withdrawn(BaseException):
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
        self._replica, self._store, self._key = replica, replica.store, key
        record = self._insist(lambda: self._store.record(key))
        if not record or record.state != v1.RUN_STATE_RUNNING or record.replica != replica.name:
            raise Withdrawn
        self._record, self._ledger = record, record.ledger
        self._stored: v1.SolveResponse | None = None
        self._next_beat = self._next_plan = 0.0

    def run(self, packed_request: str) -> Ledger:
        """Returns only when the run has ended."""
        self._begin()
        self._stored = self._insist(lambda: self._store.plan(self._key))
        request = records.unpack(packed_request, v1.SolveRequest)
        search = Search(self._replica.pool, self._replica.cores_per_run, request, self._stored, self._ledger)
        if self._ledger.lost_replicas >= MOST_LOST_REPLICAS and not search.answered:
            error = f"{MOST_LOST_REPLICAS} servers died while they had it; they may be short of memory"
            search.conclude(v1.STOP_REASON_SOLVER_FAILED, error)
        if not self._record.stop_asked:
            self._follow(search)
        if self._record.stop_asked and not search.answered:
            search.conclude(v1.STOP_REASON_STOPPED)
        return self._end(search)

    def _begin(self) -> None:
        """Written before the request is unpacked, so that one that kills every server is counted too."""
        ledger = self._ledger
        ledger.lost_replicas += ledger.held
        ledger.held = True
        ledger.attempts += 1
        ledger.started_at = ledger.started_at or records.now()
        ledger.progress = ledger.progress or records.pack(v1.Progress())
        self._insist(self._beat)
        log.info("run started", attempt=ledger.attempts, seconds_used=round(ledger.seconds, 3))

    def _follow(self, search: Search) -> None:
        solving = asyncio.run_coroutine_threadsafe(search.run(), self._replica.loop)
        try:
            while not concurrent.futures.wait([solving], _LOOK_EVERY).done:
                with contextlib.suppress(*DATABASE_ERRORS):  # solving goes on through an outage
                    self._check_claim()
                    if time.monotonic() >= self._next_plan:
                        self._store_plan(search)
                    if time.monotonic() >= self._next_beat:
                        self._note(search)
                        self._beat()
                if self._record.stop_asked or self._replica.leaving.is_set():
                    search.leave()
                if self._replica.loop.is_closed():
                    raise Withdrawn
            if solving.cancelled():
                raise Withdrawn
            solving.result()
        finally:
            search.leave()

    def _end(self, search: Search) -> Ledger:
        self._insist(self._check_claim)
        self._insist(lambda: self._store_plan(search))
        self._note(search)
        ledger = self._ledger
        if not search.best or not search.answered:
            ledger.held = False
            self._insist(self._beat)
            log.info("run handed over", seconds_used=round(ledger.seconds, 3))
            raise Withdrawn
        ledger.state = _STATES.get(search.best.stop_reason, v1.RUN_STATE_SUCCEEDED)
        ledger.ended_at, ledger.error = records.now(), search.error
        if ledger.state != v1.RUN_STATE_SUCCEEDED:
            self._insist(lambda: self._store.mark_ending(self._key, ledger.state))
        return ledger

    def _check_claim(self) -> None:
        record = self._store.record(self._key)
        if not record or record.claim != self._record.claim:
            log.info("run was taken away")
            raise Withdrawn
        self._record = record

    def _store_plan(self, search: Search) -> None:
        best, began = search.best, time.monotonic()
        if best and best is not self._stored and (best.solutions or best.stop_reason):
            DBOS.set_event(records.PLAN, records.pack(best))
            self._stored, self._next_beat = best, 0.0
            self._ledger.plans += 1
            pause = min((time.monotonic() - began) / _PLAN_SHARE, _LONGEST_PLAN_PAUSE)
            self._next_plan = began + max(pause, _PLAN_EVERY)

    def _note(self, search: Search) -> None:
        ledger = self._ledger
        ledger.seconds, ledger.lost_solvers = search.seconds, search.lost_solvers
        progress = records.unpack(ledger.progress, v1.Progress)
        if search.progress:
            progress.CopyFrom(search.progress)
        progress.elapsed.FromTimedelta(timedelta(seconds=ledger.seconds))
        if self._stored:
            ledger.status = self._stored.status
            _show_values(progress, self._stored)
        ledger.progress = records.pack(progress)

    def _beat(self) -> None:
        self._ledger.beat += 1
        self._store.write_ledger(self._key, self._ledger)
        self._next_beat = time.monotonic() + _BEAT_EVERY

    def _insist(self, action: Callable[[], T]) -> T:
        """Waits out an outage, unless this replica is leaving."""
        while True:
            with contextlib.suppress(*DATABASE_ERRORS):
                return action()
            if self._replica.leaving.wait(_BEAT_EVERY):
                raise Withdrawn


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
