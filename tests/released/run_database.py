"""Restores a stored run database, and starts real servers on it."""

import sqlite3
from contextlib import closing, contextmanager

from filelock import FileLock

from shopwright import Client, v1
from tests.released.messages import read_message
from tests.support import running_server

DUMP = "database.sql"
OWNERS = ("north-plant", "planner@south")


def restore(dump, database):
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))


def reported_runs(folder):
    """What the release reported, as a list of runs for each owner."""
    runs = {}
    for file in sorted(folder.glob("*/*.json")):
        runs.setdefault(file.parent.name, []).append(read_message(file, v1.Run))
    return runs


@contextmanager
def server_on(database, *arguments):
    """It keeps ended runs for ever, so the age of the database does not matter."""
    tokens = database.with_name("tokens")
    tokens.write_text("".join(f"{owner} {_token(owner)}\n" for owner in OWNERS))
    flags = ["--database", f"sqlite:///{database}", "--tokens-file", tokens, "--retention-days", 0, *arguments]
    with running_server(database.parent, *flags) as server:
        yield server


@contextmanager
def second_replica_on(database):
    """This server takes the first replica to be alive, so it reports that one's running runs and leaves them be."""
    with FileLock(f"{database}-server-1.lock"), server_on(database, "--takeover-after", 86400) as server:
        yield server


def client_of(server, owner):
    return Client(server.address, token=_token(owner))


def _token(owner):
    return f"test-token-of-{owner}"
