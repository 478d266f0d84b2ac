"""`shopwright serve` and `shopwright compile`."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from shopwright.errors import ShopwrightError
from shopwright_server.settings import Settings, SettingsError

_MOST_RETENTION_DAYS = 10_000
"""Runs are kept for at most about 27 years, which keeps the cut-off date after 1970. For longer, 0 keeps them all."""
_MOST_REQUEST_MIB = 2047
"""A gRPC message must be smaller than 2 GiB."""
_MOST_CONCURRENT_RUNS = 256
"""Each run that a server solves needs a core, so a larger number is taken for a mistake."""
_LEAST_TAKEOVER_SECONDS = 2
"""With a shorter time, a replica that is only slow for a moment would lose its runs."""
_EXIT_SECONDS = 2.0
"""A server that has stopped gives its threads this long to end. More would only delay the exit when one is stuck."""


def _flag(name: str, metavar: str | None, meaning: str, **rules: Any) -> Any:
    variable = f"SHOPWRIGHT_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=meaning, **rules)


def _checked_seconds(value: float) -> float:
    if not 0 <= value < math.inf:
        raise typer.BadParameter("give a number of seconds, 0 or more")
    return value


def _checked_days(value: float) -> float:
    if not 0 <= value <= _MOST_RETENTION_DAYS:
        raise typer.BadParameter(f"give a number of days up to {_MOST_RETENTION_DAYS}, or 0 to keep runs for ever")
    return value


def serve(
    listen: Annotated[str, _flag("listen", "HOST:PORT", "For gRPC. Port 0 takes a free one.")] = Settings.listen,
    http: Annotated[str | None, _flag("http", "HOST:PORT", "For JSON over HTTP, /metrics and /healthz.")] = None,
    health: Annotated[str | None, _flag("health", "HOST:PORT", "For gRPC health checks alone, without TLS.")] = None,
    cores: Annotated[int | None, _flag("cores", "N", "For solving. Default: the CPU quota.", min=1)] = None,
    max_workers: Annotated[
        int | None, _flag("max-workers", "N", "The most cores for one solve. Default: all.", min=1)
    ] = None,
    max_wait: Annotated[
        float, _flag("max-wait", "SECONDS", "A call that waits longer for cores is refused.", callback=_checked_seconds)
    ] = Settings.max_wait,
    max_waiting: Annotated[
        int, _flag("max-waiting", "N", "With so many calls waiting, more are refused at once.", min=0)
    ] = Settings.max_waiting,
    solver_memory_mib: Annotated[
        int | None, _flag("solver-memory-mib", "MIB", "For each solve. Default: its cores' share of the limit.", min=1)
    ] = None,
    max_request_mib: Annotated[
        int, _flag("max-request-mib", "MIB", "The largest request.", min=1, max=_MOST_REQUEST_MIB)
    ] = Settings.max_request_mib,
    shutdown_grace: Annotated[
        float, _flag("shutdown-grace", "SECONDS", "For calls to finish after SIGTERM.", callback=_checked_seconds)
    ] = Settings.shutdown_grace,
    database: Annotated[
        str | None, _flag("database", "URL", "For runs: postgresql://... or sqlite:///FILE. Default: a per-user file.")
    ] = None,
    retention_days: Annotated[
        float, _flag("retention-days", "N", "How long ended runs are kept; 0 is for ever.", callback=_checked_days)
    ] = Settings.retention_days,
    max_queued_runs: Annotated[int, _flag("max-queued-runs", "N", "For each owner.", min=1)] = Settings.max_queued_runs,
    concurrent_runs: Annotated[
        int, _flag("concurrent-runs", "N", "Runs that this server solves at once.", min=1, max=_MOST_CONCURRENT_RUNS)
    ] = Settings.concurrent_runs,
    takeover_after: Annotated[
        float,
        _flag(
            "takeover-after",
            "SECONDS",
            "Silence that costs a replica its runs.",
            min=_LEAST_TAKEOVER_SECONDS,
            callback=_checked_seconds,
        ),
    ] = Settings.takeover_after,
    tokens_file: Annotated[Path | None, _flag("tokens-file", "FILE", "Lines of `OWNER TOKEN`.")] = None,
    tls_cert: Annotated[Path | None, _flag("tls-cert", "FILE", "The server's certificate chain, as PEM.")] = None,
    tls_key: Annotated[Path | None, _flag("tls-key", "FILE", "Its private key.")] = None,
    tls_client_ca: Annotated[
        Path | None, _flag("tls-client-ca", "FILE", "Mutual TLS: admit only certificates from these authorities.")
    ] = None,
    allow_unauthenticated: Annotated[
        bool, _flag("allow-unauthenticated", None, "Listen beyond loopback with no tokens or client certificates.")
    ] = False,
    log_level: Annotated[
        Literal["info", "warning", "error"], _flag("log-level", None, "With info, each call has a line.")
    ] = "info",
) -> None:
    """Run the service."""
    _run(Settings(**locals()))  # Each parameter is the setting of its name.


def _run(settings: Settings) -> None:
    import asyncio
    import logging
    import os

    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # gRPC's own log lines are not JSON.
    from shopwright_server.api import server
    from shopwright_server.lifetime import exit_within
    from shopwright_server.logs import configure_logs
    from shopwright_server.pool.process import SolverLostError

    configure_logs(logging.getLevelNamesMapping()[settings.log_level.upper()])
    try:
        asyncio.run(server.serve(settings))
    except (SettingsError, SolverLostError) as failure:
        raise ShopwrightError(str(failure)) from None
    exit_within(_EXIT_SECONDS)


def compile_kernels() -> None:
    """Compile the search kernels now, so that no later start has to."""
    import asyncio

    from shopwright_server.cli import local

    asyncio.run(local.compile_kernels())
    print("The kernels are compiled.")
