import json
import socket

import pytest

from tests.runs.support import hard_shop, with_plan
from tests.support import CASES, case, run_cli


@pytest.fixture
def runs(server):
    return lambda *arguments: run_cli("runs", *arguments, "--server", server.address)


def test_a_run_from_submit_to_delete(runs, tmp_path):
    run_id = runs("submit", CASES / "ft06.json", "--time-limit", 20).stdout.removesuffix("\n")
    watched = runs("watch", run_id, "--output", tmp_path / "plan.json")
    assert watched.returncode == 0
    assert f"Run {run_id}: succeeded" in watched.stdout
    run = json.loads(runs("get", run_id, "--json").stdout)
    assert (run["id"], run["state"]) == (run_id, "RUN_STATE_SUCCEEDED")
    assert run["response"] == json.loads((tmp_path / "plan.json").read_text())
    assert run["response"]["solutions"][0]["metrics"]["makespan"] == 55
    _, row = runs("list", "--state", "succeeded", "--limit", 1).stdout.splitlines()
    assert row.split()[:3] == [run_id, "succeeded", "optimal"]
    assert runs("delete", run_id).returncode == 0
    gone = runs("get", run_id)
    assert (gone.returncode, gone.stdout) == (1, "")
    assert gone.stderr.startswith("error: NOT_FOUND")


def test_stop_prints_the_best_plan(runs, client):
    handle = client.submit(hard_shop(600))
    with_plan(handle)
    run = json.loads(runs("stop", handle.id, "--json").stdout)
    assert (run["state"], len(run["response"]["solutions"])) == ("RUN_STATE_STOPPED", 1)


def test_watch_exits_as_solve_does(runs, client):
    handle = client.submit(case("rules/deadlines-clash"))
    assert runs("watch", handle.id).returncode == 3


def test_watch_does_not_wait_for_a_server_that_was_never_there():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run_cli("runs", "watch", "tonight", "--server", f"127.0.0.1:{unused.getsockname()[1]}")
    assert result.returncode == 1
    assert "no server answers" in result.stderr


@pytest.mark.parametrize(
    "url",
    ["mysql://u:hunter2@db/runs", "postgresql://u:x@hunter2@db/runs", "postgresql://u:hunter2", "sqlite:///:memory:"],
)
def test_a_bad_database_url_is_refused_and_not_quoted(url):
    result = run_cli("serve", "--listen", "127.0.0.1:0", "--database", url)
    assert result.returncode == 1
    assert result.stderr.startswith("error: --database: ")
    assert "hunter2" not in result.stderr
