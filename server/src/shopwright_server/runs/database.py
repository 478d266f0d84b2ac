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
_DBOS_CONNECTIONS = 5  # its queue, timeout and schedule threads
_RECONNECT_PAUSE = 0.5
# So that a database that falls silent is noticed in seconds. The URL's own options win.
_POSTGRES_OPTIONS = {
    "application_name": "shopwright",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}


class Database:
    def __init__(self, settings: Settings) -> None:
        self.file = sqlite_file(settings.database)
        self._concurrent = settings.concurrent_runs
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
        """For logs."""
        return str(self.file or f"PostgreSQL database {self._url.database}")

    def reason(self, failure: BaseException) -> str:
        """For logs: the first line only, since the others may quote stored values."""
        cause = getattr(failure, "orig", None) or failure
        text = f"{type(cause).__name__}: {cause}"
        for password in filter(None, (self._url.password, self._url.query.get("password"))):
            text = text.replace(str(password), "***")
        return text.partition("\n")[0][:300]

    def create_file(self) -> None:
        """Readable by this user alone, since it holds plant data. SQLite gives its other files the same mode."""
        if self.file and not self.file.exists():
            self.file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.file.touch(mode=0o600)

    def fail_fast_engine(self) -> sa.Engine:
        """Fails at once while the database is down."""
        return self._engine(CALL_CONNECTIONS + self._concurrent + 1, pool_timeout=5)

    def retrying_engine(self, closing: threading.Event) -> sa.Engine:
        """Waits for the database. Shown the error, DBOS would back off, and wake up to 90 s after its return."""
        engine = self._engine(_DBOS_CONNECTIONS + self._concurrent, pool_timeout=30)

        @sa.event.listens_for(engine, "do_connect")
        def connect(dialect: Any, _: object, arguments: Any, options: Any) -> Any:
            while not closing.is_set():
                try:
                    return dialect.connect(*arguments, **options)
                except dialect.loaded_dbapi.OperationalError:
                    closing.wait(_RECONNECT_PAUSE)
            raise SystemExit  # the one exception that ends DBOS's own threads with no retry and no traceback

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
    """A replica name that no living server on this file has.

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
