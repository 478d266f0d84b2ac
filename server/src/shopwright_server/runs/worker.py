"""This replica's life on DBOS: joining, taking runs from the queue, and leaving."""

import asyncio
import logging
import socket
import threading
import uuid
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import structlog
from dbos import DBOS, DBOSPortableJSONSerializer

from shopwright import v1
from shopwright_server.logs import trace_of
from shopwright_server.pool.pool import SolverPool
from shopwright_server.runs import records
from shopwright_server.runs.attempt import Attempt, AttemptWithdrawn, Replica
from shopwright_server.runs.database import Database, claim_replica_name
from shopwright_server.runs.reaper import ROUND_EVERY, Reaper
from shopwright_server.runs.store import DATABASE_ERRORS, Store
from shopwright_server.settings import Settings

_JOIN_PAUSE = 1.0
"""This many seconds pass between tries to join. A longer pause would keep runs unavailable after the database is up."""
_HAND_OVER_GRACE = 5.0
"""Attempts get this many seconds to stop their solvers and store their plans. It must exceed a solver's stop grace."""
_SLOT_FREED_AFTER = 0.02
"""The queue is woken this many seconds after a run's end, since DBOS stores the outcome before it frees the slot."""
_NOTIFICATION_POLL_EVERY = 0.2
"""DBOS's notification listener polls at this interval, in seconds. It reads nothing here, but delays a shutdown."""
_MOST_RECOVERY_ATTEMPTS = 1000
"""DBOS gives up on a run after this many recoveries. It is high, so that `attempt.MOST_LOST_REPLICAS` decides."""

log = structlog.get_logger()


class Worker:
    """The Worker takes runs from the DBOS queue for this replica, and makes the reaper's rounds."""

    def __init__(
        self, settings: Settings, pool: SolverPool, loop: asyncio.AbstractEventLoop, leaving: threading.Event
    ) -> None:
        self.database = Database(settings)
        self.store = Store(self.database.fail_fast_engine())
        self.reaper = Reaper(self.store, settings)
        self.joined = False
        self._settings = settings
        self._pool = pool
        self._loop = loop
        self._leaving = leaving
        self._closing = threading.Event()
        self._name = f"{socket.gethostname()}-{uuid.uuid4().hex[:12]}"
        self._name_lock: object = None
        self._outage = ""
        """This is why the database does not answer, and empty while it does."""
        self._open_attempts = 0
        self._attempts_changed = threading.Condition()

    @property
    def available(self) -> bool:
        return self.joined and not self._outage

    def run(self, on_try: Callable[[], None], on_ended: Callable[[str], None]) -> None:
        """Blocks until the replica has left. `on_try` is called after each try at the database, whatever came of it."""
        _relay_dbos_logs()
        self._define_workflow(on_ended)
        try:
            while not self._leaving.is_set():
                if self.joined:
                    self._try_logging_outage(self._round)
                else:
                    self._try_logging_outage(self._join)
                on_try()
                self._leaving.wait(ROUND_EVERY if self.joined else _JOIN_PAUSE)
        finally:
            self._leave()

    def wake(self) -> None:
        """Makes DBOS look at the queue now."""
        if self.joined and not self._leaving.is_set():
            DBOS.wake_queue(records.QUEUE)

    def close(self) -> None:
        """Ends every wait for the database."""
        self._closing.set()

    def _try_logging_outage(self, action: Callable[[], None]) -> None:
        """Does `action`, and logs an outage only when it begins and when it ends."""
        try:
            action()
        except Exception as failure:
            self.reaper.forget_silences()
            if not self._outage:
                self._outage = self.database.reason(failure)
                log.error("runs are unavailable", database=self.database.label, reason=self._outage)
        else:
            if self._outage:
                log.info("runs are available again")
            self._outage = ""

    def _round(self) -> None:
        if self._outage:  # The database may have come back empty, or from an older backup.
            self._set_up()
        self.reaper.round()

    def _set_up(self) -> None:
        DBOS.migrate(self.database.secret_url)
        self.store.open_queue(self._settings.concurrent_runs)

    def _join(self) -> None:
        self.database.create_file()
        if self.database.file and not self._name_lock:
            self._name, self._name_lock = claim_replica_name(self.database.file)
        self._set_up()
        try:
            DBOS(
                config={
                    "name": records.APPLICATION,
                    "application_version": records.APPLICATION_VERSION,
                    "executor_id": self._name,
                    "system_database_engine": self.database.retrying_engine(self._closing),
                    "serializer": DBOSPortableJSONSerializer(),
                    "run_migrations": False,
                    "use_listen_notify": False,
                    "notification_listener_polling_interval_sec": _NOTIFICATION_POLL_EVERY,
                    "log_level": "WARNING",
                }
            )
            DBOS.launch()
        except Exception:
            DBOS.destroy()
            raise
        self.joined = True
        log.info("runs are ready", database=self.database.label, replica=self._name)

    def _define_workflow(self, on_ended: Callable[[str], None]) -> None:
        """Registers the workflow, which must always have this one step.

        DBOS replays a workflow by its steps, so another shape would strand stored runs.
        """
        step = DBOS.step(name=records.STEP)(lambda packed_request: self._attempt(packed_request))

        @DBOS.workflow(name=records.WORKFLOW, max_recovery_attempts=_MOST_RECOVERY_ATTEMPTS)
        def run(packed_request: str) -> dict[str, Any]:
            owner, run_id = records.owner_and_id(DBOS.workflow_id or "")
            log_fields = {"run": run_id}
            if owner:
                log_fields["owner"] = owner

            with structlog.contextvars.bound_contextvars(**log_fields):
                checkpoint: dict[str, Any] = step(packed_request)
                state = v1.RunState.Name(checkpoint["state"])
                status = v1.SolveStatus.Name(checkpoint["status"])
                log.info("run ended", state=state, status=status, attempts=checkpoint["attempts"])
            on_ended(state)
            self._loop.call_soon_threadsafe(self._loop.call_later, _SLOT_FREED_AFTER, self.wake)
            return checkpoint

    def _attempt(self, packed_request: str) -> dict[str, Any]:
        key = DBOS.workflow_id or ""
        cores = self._cores_per_run()
        self._change_open_attempts(1)
        try:
            if self._leaving.is_set():
                raise AttemptWithdrawn
            replica = Replica(self._name, self.store, self._pool, self._loop, cores, self._leaving)
            checkpoint = Attempt(replica, key).run(packed_request)
            return asdict(checkpoint)
        except Exception as failure:
            if self._leaving.is_set():  # What failed may be this server's own parts, which are shutting down.
                raise AttemptWithdrawn from None
            log.error("run failed", reason=trace_of(failure))
            raise RuntimeError("the attempt failed") from None
        finally:
            self._change_open_attempts(-1)

    def _cores_per_run(self) -> int:
        total = self._pool.cores.total
        equal_share = max(total // self._settings.concurrent_runs, 1)
        return min(equal_share, self._settings.max_workers or total)

    def _change_open_attempts(self, change: int) -> None:
        with self._attempts_changed:
            self._open_attempts += change
            self._attempts_changed.notify_all()

    def _leave(self) -> None:
        """Hands this replica's runs over. They go back to the queue only when it no longer takes from there."""
        with self._attempts_changed:
            self._attempts_changed.wait_for(lambda: not self._open_attempts, _HAND_OVER_GRACE)
        self.close()
        if not self.joined:
            return

        DBOS.destroy()
        try:
            for record in self.store.running():
                if record.replica != self._name:
                    continue
                if record.stop_asked:
                    self.store.cancel(record.key)
                else:
                    self.store.requeue(record.key)
        except DATABASE_ERRORS:
            log.warning("no run was handed over; any that were here are taken over once the database is back")


def _relay_dbos_logs() -> None:
    """Leaves DBOS's log lines to the server's own log. With a handler in place, DBOS adds none."""
    dbos_log = logging.getLogger("dbos")
    dbos_log.addHandler(logging.NullHandler())
    # DBOS says this on every try to join.
    dbos_log.addFilter(lambda record: "to verify existence" not in record.getMessage())
