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
_HAND_OVER_GRACE = 5.0  # for solvers to stop and their plans to be stored
_SLOT_FREED_AFTER = 0.02  # DBOS stores the outcome first

log = structlog.get_logger()


class Worker:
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
        self._attempts = 0
        self._attempts_changed = threading.Condition()

    @property
    def available(self) -> bool:
        return self.joined and not self._outage

    def live(self, on_try: Callable[[], None], on_ended: Callable[[str], None]) -> None:
        """Blocks until the replica has left."""
        _relay_dbos_logs()
        self._define_workflow(on_ended)
        try:
            while not self._leaving.is_set():
                self._try(self._round if self.joined else self._join)
                on_try()
                self._leaving.wait(ROUND_EVERY if self.joined else _JOIN_PAUSE)
        finally:
            self._leave()

    def wake(self) -> None:
        """Looks at the queue now."""
        if self.joined and not self._leaving.is_set():
            DBOS.wake_queue(records.QUEUE)

    def close(self) -> None:
        """Ends every wait for the database."""
        self._closing.set()

    def _try(self, action: Callable[[], None]) -> None:
        """Logs an outage when it begins and when it ends."""
        try:
            action()
        except Exception as failure:
            self.reaper.forget()
            if not self._outage:
                self._outage = self.database.reason(failure)
                log.error("runs are unavailable", database=self.database.label, reason=self._outage)
        else:
            if self._outage:
                log.info("runs are available again")
            self._outage = ""

    def _round(self) -> None:
        if self._outage:  # the database may have come back empty, or from an older backup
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
                    "notification_listener_polling_interval_sec": 0.2,  # it reads nothing, but delays a shutdown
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
        """One step, for good: DBOS replays a workflow by its steps, so another shape would strand stored runs."""
        step = DBOS.step(name="attempt")(lambda packed_request: self._attempt(packed_request))

        @DBOS.workflow(name=records.WORKFLOW, max_recovery_attempts=1000)
        def run(packed_request: str) -> dict[str, Any]:
            owner, run_id = records.owner_and_id(DBOS.workflow_id or "")
            with structlog.contextvars.bound_contextvars(run=run_id, **({"owner": owner} if owner else {})):
                checkpoint: dict[str, Any] = step(packed_request)
                state = v1.RunState.Name(checkpoint["state"])
                status = v1.SolveStatus.Name(checkpoint["status"])
                log.info("run ended", state=state, status=status, attempts=checkpoint["attempts"])
            on_ended(state)
            self._loop.call_soon_threadsafe(self._loop.call_later, _SLOT_FREED_AFTER, self.wake)
            return checkpoint

    def _attempt(self, packed_request: str) -> dict[str, Any]:
        key = DBOS.workflow_id or ""
        total = self._pool.cores.total
        cores = min(max(total // self._settings.concurrent_runs, 1), self._settings.max_workers or total)
        self._count_attempts(1)
        try:
            if self._leaving.is_set():
                raise AttemptWithdrawn
            replica = Replica(self._name, self.store, self._pool, self._loop, cores, self._leaving)
            return asdict(Attempt(replica, key).run(packed_request))
        except Exception as failure:
            if self._leaving.is_set():  # what failed may be this server's own parts, shutting down
                raise AttemptWithdrawn from None
            log.error("run failed", reason=trace_of(failure))
            raise RuntimeError("the attempt failed") from None
        finally:
            self._count_attempts(-1)

    def _count_attempts(self, change: int) -> None:
        with self._attempts_changed:
            self._attempts += change
            self._attempts_changed.notify_all()

    def _leave(self) -> None:
        """Runs go back to the queue only when this replica no longer takes from it."""
        with self._attempts_changed:
            self._attempts_changed.wait_for(lambda: not self._attempts, _HAND_OVER_GRACE)
        self.close()
        if not self.joined:
            return
        DBOS.destroy()
        try:
            for record in self.store.running():
                if record.replica == self._name:
                    (self.store.cancel if record.stop_asked else self.store.requeue)(record.key)
        except DATABASE_ERRORS:
            log.warning("no run was handed over; any that were here are taken over once the database is back")


def _relay_dbos_logs() -> None:
    """To the server's own log. With a handler in place, DBOS adds none."""
    dbos_log = logging.getLogger("dbos")
    dbos_log.addHandler(logging.NullHandler())
    dbos_log.addFilter(lambda record: "to verify existence" not in record.getMessage())  # said on every try to join
