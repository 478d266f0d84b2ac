"""A server that is set up wrongly says so, and does not start."""

import asyncio
import dataclasses
import logging
import socket

import pytest
import structlog
import typer

from shopwright_server.api.listeners import Listeners
from shopwright_server.api.traces import Traces
from shopwright_server.cli.main import app
from shopwright_server.logs import _LibraryLogs
from shopwright_server.pool.pool import SolverPool
from shopwright_server.settings import Settings, SettingsError
from tests.support import CASES, ROOT, run_cli

NOT_PEM = CASES / "ft06.json"


def listen(**settings):
    async def open_ports():
        front = Listeners(Settings(**{"listen": "127.0.0.1:0", **settings}), [], SolverPool(1))
        async with front.listening():
            return front.addresses

    return asyncio.run(open_ports())


def test_the_command_refuses_to_listen_beyond_loopback_without_authentication():
    refused = run_cli("serve", "--listen", "0.0.0.0:0")
    assert refused.returncode == 1
    assert "--allow-unauthenticated" in refused.stderr
    assert "Traceback" not in refused.stderr


def test_a_flag_says_that_it_is_meant():
    assert listen(listen="0.0.0.0:0", allow_unauthenticated=True)["address"].startswith("0.0.0.0:")


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"listen": "[::]:0"}, "--listen: anyone who can reach"),
        ({"http": "0.0.0.0:0"}, "--http: anyone who can reach"),
        ({"listen": "50051"}, "--listen: '50051' is not HOST:PORT"),
        ({"http": "127.0.0.1:70000"}, "--http: .* is not HOST:PORT"),
        ({"tls_cert": NOT_PEM}, "both --tls-cert and --tls-key"),
        ({"tls_client_ca": NOT_PEM}, "both --tls-cert and --tls-key"),
        ({"tls_cert": NOT_PEM, "tls_key": NOT_PEM}, "give a PEM certificate"),
        ({"tokens_file": CASES / "missing"}, "--tokens-file: cannot read"),
    ],
)
def test_a_faulty_setting_is_named(settings, complaint):
    with pytest.raises(SettingsError, match=complaint):
        listen(**settings)


@pytest.mark.parametrize("port", ["listen", "http", "health"])
def test_a_port_that_is_taken_is_named(port):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(SettingsError, match=f"--{port}: cannot listen"),
    ):
        listen(**{port: f"127.0.0.1:{taken.getsockname()[1]}"})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("# none yet\n", "has no token"),
        ("hush-0123456789abcdef\n", "line 1 cannot be read"),
        ("\nerp hush\n", "line 2 .* at least 16 characters"),
        ("erp hush-0123456789abcdef\nmes hush-0123456789abcdef\n", "line 2 repeats"),
    ],
)
def test_a_faulty_tokens_file_is_refused_without_quoting_it(tmp_path, text, complaint):
    (tmp_path / "tokens").write_text(text)
    with pytest.raises(SettingsError, match=complaint) as refusal:
        listen(tokens_file=tmp_path / "tokens")
    assert "hush" not in str(refusal.value)


def test_each_setting_has_a_flag_a_variable_and_a_place_in_the_manual():
    flags = typer.main.get_command(app).commands["serve"].params
    assert {flag.name: flag.default for flag in flags} == dataclasses.asdict(Settings())
    manual = (ROOT / "docs" / "operations.md").read_text()
    for flag in flags:
        assert flag.envvar == f"SHOPWRIGHT_{flag.name.upper()}"
        assert f"`{flag.opts[0]}" in manual


def test_there_are_no_traces_unless_a_collector_is_named(monkeypatch):
    for name in ("OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"):
        monkeypatch.delenv(name, raising=False)
    assert Traces.if_configured() is None


def test_a_librarys_log_line_loses_passwords_and_quoted_data():
    text = "no answer from postgresql://erp:hu@sh@db/runs?password=hush\n[parameters: hush]"
    failure = (ValueError, ValueError("hush"), None)
    with structlog.testing.capture_logs() as lines:
        _LibraryLogs().emit(logging.LogRecord("database", logging.ERROR, "", 0, text, None, failure))
    assert lines[0]["event"] == "no answer from postgresql://***@db/runs?password=***"
    assert lines[0]["trace"] == "ValueError"
