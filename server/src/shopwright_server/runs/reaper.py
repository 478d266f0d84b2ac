"""What every replica does for all: taking over from dead ones, and removing old runs."""

import time
from datetime import UTC, datetime, timedelta

import structlog
from dbos import DBOS

from shopwright_server.runs import records
from shopwright_server.runs.store import Store
from shopwright_server.settings import Settings

ROUND_EVERY = 0.5
"""The reaper makes a round at this interval, in seconds, so that several fit in the shortest `--takeover-after`."""
_MOST_SILENCE_PER_ROUND = 2 * ROUND_EVERY
"""A round counts at most this many seconds of silence. A longer gap is a stall of the database, not of a replica."""
_SWEEP_EVERY = 60.0
"""Old runs are looked for at this interval, in seconds. Retention is counted in days, so there is no hurry."""

log = structlog.get_logger()


class Reaper:
    """The Reaper queues the runs of dead replicas again, counts the queue, and removes runs past their retention."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self.queued = 0
        self._store = store
        self._settings = settings
        self._silences: dict[tuple[object, ...], float] = {}
        """Each running run's last heartbeat maps to the seconds for which it has stayed the same."""
        now = time.monotonic()
        self._last_round = now
        self._next_sweep = now

    def round(self) -> None:
        self._take_over()
        self.queued = self._store.count_queued()
        if self._settings.retention_days and time.monotonic() >= self._next_sweep:
            self._sweep()

    def forget_silences(self) -> None:
        """Starts the timing anew after an outage, since a replica that could not reach the database is not dead."""
        self._silences = {}

    def _take_over(self) -> None:
        for replica in self._silent_replicas():
            recovered = DBOS.recover_workflows([replica])
            if recovered:
                log.warning("replica fell silent; its runs are queued again", replica=replica, runs=len(recovered))
                DBOS.wake_queue(records.QUEUE)

    def _silent_replicas(self) -> set[str]:
        """Updates each run's silence, and returns the replicas that have been silent for too long.

        Silence is timed here, by a heartbeat that stays the same, so no two clocks have to agree.
        """
        running = self._store.running()
        now = time.monotonic()
        seconds_watched = min(now - self._last_round, _MOST_SILENCE_PER_ROUND)
        self._last_round = now

        earlier_silences = self._silences
        self._silences = {}
        silent = set()
        for record in running:
            heartbeat = (record.key, record.claim, record.checkpoint.beat)
            silence = earlier_silences[heartbeat] + seconds_watched if heartbeat in earlier_silences else 0.0
            self._silences[heartbeat] = silence
            if silence >= self._settings.takeover_after:
                silent.add(record.replica)
        return silent

    def _sweep(self) -> None:
        retention = timedelta(days=self._settings.retention_days)
        removed = self._store.delete_ended(before=datetime.now(UTC) - retention)
        if removed:  # There may be more, so the next round sweeps again.
            log.info("old runs removed", runs=removed)
        else:
            self._next_sweep = time.monotonic() + min(_SWEEP_EVERY, retention.total_seconds())
