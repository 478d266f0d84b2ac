"""How a server is set up."""

from dataclasses import dataclass, field
from pathlib import Path

from shopwright._server_api.wire import DEFAULT_ADDRESS


class SettingsError(Exception):
    """The server cannot start as it is set up. The message names the flag, and quotes no secret."""


@dataclass(frozen=True)
class Settings:
    """Settings holds a server's configuration.

    Each field is a flag of `shopwright serve`, where it is described, and an environment variable. `max_wait`,
    `shutdown_grace` and `takeover_after` are in seconds.
    """

    listen: str = DEFAULT_ADDRESS
    http: str | None = None
    health: str | None = None

    cores: int | None = None
    max_workers: int | None = None
    max_wait: float = 10.0
    max_waiting: int = 100
    max_request_mib: int = 64
    solver_memory_mib: int | None = None
    shutdown_grace: float = 5.0

    tokens_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    allow_unauthenticated: bool = False

    database: str | None = field(default=None, repr=False)
    retention_days: float = 30.0
    max_queued_runs: int = 10_000
    concurrent_runs: int = 1
    takeover_after: float = 10.0

    log_level: str = "info"
