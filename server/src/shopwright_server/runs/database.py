"""Connections to SQLite or PostgreSQL."""

import itertools
import threading
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from filelock import BaseFileLock, FileLock, Timeout

from shopwright_server.runs.location import sqlite_file
from shopwright_server.settings import Settings

CALL_CONNECTIONS = 4
"""Calls about runs get this many connections, one for each of the threads that serve them."""
_REAPER_CONNECTIONS = 1
"""The reaper works on one thread, and so needs one connection."""
_DBOS_CONNECTIONS = 5
"""DBOS gets this many connections for its queue, timeout and schedule threads."""
_FAIL_FAST_POOL_TIMEOUT = 5
"""A call waits this many seconds for a free connection, which is less than it waits for the database in all."""
_RETRYING_POOL_TIMEOUT = 30
"""DBOS waits this many seconds for a free connection. That is long, since an error would make it back off."""
_RECONNECT_PAUSE = 0.5
"""This many seconds pass between tries to connect, so that DBOS goes on soon after an outage and does not spin."""
_LONGEST_REASON = 300
"""A database error is cut to this many characters, which keeps its gist and keeps the log line short."""
# With these, a database that falls silent is noticed in seconds. The URL's own options win.
_POSTGRES_OPTIONS = {
    "application_name": "shopwright",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}


class Database:
    """A Database knows where runs are stored, and makes the engines that connect there."""

    def __init__(self, settings: Settings) -> None:
        self.file = sqlite_file(settings.database)
        self._concurrent_runs = settings.concurrent_runs
        if self.file:
            self._url = sa.URL.create("sqlite", database=str(self.file))
        else:
            given = sa.make_url(settings.database or "")
            self._url = given.set(drivername="postgresql+psycopg", query=_POSTGRES_OPTIONS | dict(given.query))

    @property
    def secret_url(self) -> str:
        return self._url.render_as_string(hide_password=False)

    @property
    def label(self) -> str:
        """The label names the database in logs, and holds no secret."""
        return str(self.file or f"PostgreSQL database {self._url.database}")

    def reason(self, failure: BaseException) -> str:
        """Describes a failure for logs. It keeps only the first line, since the others may quote stored values."""
        cause = getattr(failure, "orig", None) or failure
        text = f"{type(cause).__name__}: {cause}"
        for password in filter(None, (self._url.password, self._url.query.get("password"))):
            text = text.replace(str(password), "***")
        return text.partition("\n")[0][:_LONGEST_REASON]

    def create_file(self) -> None:
        """Creates a missing SQLite file, readable by this user alone since it holds plant data.

        SQLite gives its other files the same mode.
        """
        if self.file and not self.file.exists():
            self.file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.file.touch(mode=0o600)

    def fail_fast_engine(self) -> sa.Engine:
        """Returns an engine that fails at once while the database is down."""
        size = CALL_CONNECTIONS + self._concurrent_runs + _REAPER_CONNECTIONS
        return self._engine(size, _FAIL_FAST_POOL_TIMEOUT)

    def retrying_engine(self, closing: threading.Event) -> sa.Engine:
        """Returns an engine that waits for the database until `closing` is set.

        If DBOS saw the error it would back off, and wake as late as 90 s after the database's return.
        """
        engine = self._engine(_DBOS_CONNECTIONS + self._concurrent_runs, _RETRYING_POOL_TIMEOUT)

        @sa.event.listens_for(engine, "do_connect")
        def connect(dialect: Any, _: object, arguments: Any, options: Any) -> Any:
            while not closing.is_set():
                try:
                    return dialect.connect(*arguments, **options)
                except dialect.loaded_dbapi.OperationalError:
                    closing.wait(_RECONNECT_PAUSE)
            raise SystemExit  # Only this exception ends DBOS's own threads with no retry and no traceback.

        return engine

    def _engine(self, size: int, pool_timeout: float) -> sa.Engine:
        engine = sa.create_engine(
            self._url,
            pool_size=size,
            max_overflow=0,
            pool_timeout=pool_timeout,
            pool_pre_ping=True,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        if self.file:
            sa.event.listen(engine, "connect", _prepare_sqlite)
        return engine


def _prepare_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = "IMMEDIATE"
    for pragma in ("busy_timeout=30000", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")


def claim_replica_name(file: Path) -> tuple[str, BaseFileLock]:
    """Returns a replica name that no living server on this file has, and the lock that reserves it.

    The system frees a lock when its process dies. So a restarted server gets its old name, and with it its runs
    back at once, while a second server gets another name.
    """
    for number in itertools.count(1):
        lock = FileLock(f"{file}-server-{number}.lock", thread_local=False)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            continue
        return f"server-{number}", lock
    raise AssertionError("the count has no end")
