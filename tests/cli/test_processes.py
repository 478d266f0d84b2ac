"""What only a real process shows: no server, pipes, a terminal, and Ctrl-C."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from tests.client.files import hard_job_shop
from tests.support import INTERRUPTIBLE, SHOPWRIGHT, run_cli


@pytest.fixture(autouse=True)
def no_server(monkeypatch):
    monkeypatch.delenv("SHOPWRIGHT_SERVER", raising=False)


def test_help_loads_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *SHOPWRIGHT[1:], "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in ran.stderr.splitlines()}
    assert ("template" in ran.stdout, "typer" in loaded) == (True, True)
    assert not loaded & {"grpc", "google", "numpy", "numba", "ortools", "openpyxl", "rich", "asyncio"}


def test_a_piped_table_is_solved_with_no_server_in_any_locale():
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    ran = run_cli("solve", "-", input="job,machine,duration\nA,Säge,2\nB,Säge,3\n", env=ascii_only, encoding="utf-8")
    assert (ran.returncode, "\x1b" in ran.stderr) == (0, False)
    assert ran.stdout.startswith("Optimal")
    assert r"S\xe4ge" in ran.stdout


@pytest.mark.parametrize("remote", [False, True])
def test_progress_is_live_on_a_terminal_and_ctrl_c_returns_the_best_plan(server, tmp_path, remote):
    hard = hard_job_shop(tmp_path)
    command = [*INTERRUPTIBLE, "solve", hard, "--format=jobshop", "--time-limit=500", "--json", "-o", "plan.csv"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        command + ["--server", server.address] * remote,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while shown.count(b"makespan") < 2:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            answer = json.loads(process.communicate(timeout=120)[0])
        finally:
            process.kill()
            os.close(screen)
    assert b"Ctrl-C keeps the best plan" in shown
    assert (process.returncode, answer["status"]) == (0, "SOLVE_STATUS_FEASIBLE")
    assert answer["stopReason"] == "STOP_REASON_STOPPED"
    assert (
        len(answer["solutions"][0]["shop"]["operations"]) == len((tmp_path / "plan.csv").read_text().split()) - 1 == 400
    )
