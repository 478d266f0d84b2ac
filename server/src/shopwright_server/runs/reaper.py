"""What every replica does for all: taking over from dead ones, and removing old runs."""

import time
from datetime import UTC, datetime, timedelta

import structlog
from dbos import DBOS

from shopwright_server.runs import records
from shopwright_server.runs.store import Store
from shopwright_server.settings import Settings

ROUND_EVERY = 0.5
_SWEEP_EVERY = 60.0

log = structlog.get_logger()


class Reaper:
    def __init__(self, store: Store, settings: Settings) -> None:
        self.queued = 0
        self._store = store
        self._settings = settings
        self._silences: dict[tuple[object, ...], float] = {}
        self._last_round = self._next_sweep = time.monotonic()

    def round(self) -> None:
        self._take_over()
        self.queued = self._store.count_queued()
        if self._settings.retention_days and time.monotonic() >= self._next_sweep:
            self._sweep()

    def forget(self) -> None:
        """After an outage: a replica that could not reach the database either is not dead."""
        self._silences = {}

    def _take_over(self) -> None:
        """Silence is timed here, by a heartbeat that stays the same, so no two clocks have to agree."""
        running = self._store.running()
        now = time.monotonic()
        watched = min(now - self._last_round, 2 * ROUND_EVERY)  # a stall of the database is nobody's silence
        self._last_round = now
        silences = self._silences
        self._silences = {}
        dead = set()
        for record in running:
            sign = (record.key, record.claim, record.checkpoint.beat)
            self._silences[sign] = silences[sign] + watched if sign in silences else 0.0
            if self._silences[sign] >= self._settings.takeover_after:
                dead.add(record.replica)
        for replica in dead:
            if taken := DBOS.recover_workflows([replica]):
                log.warning("replica fell silent; its runs are queued again", replica=replica, runs=len(taken))
                DBOS.wake_queue(records.QUEUE)

    def _sweep(self) -> None:
        retention = timedelta(days=self._settings.retention_days)
        if removed := self._store.delete_ended(before=datetime.now(UTC) - retention):
            log.info("old runs removed", runs=removed)  # and more in the next round
        else:
            self._next_sweep = time.monotonic() + min(_SWEEP_EVERY, retention.total_seconds())
