"""Servers on a SQLite file that are killed, restarted and shut down."""

import json
import os
import signal
import sqlite3
import stat
from contextlib import ExitStack, closing

from shopwright import Client, v1
from tests.api.support import is_running
from tests.runs.servers import holder, logged, start_servers
from tests.runs.support import assert_checked, hard_shop, makespan, refusal, solved_for, with_plan
from tests.support import case, running_server, wait_until


def set_attribute(file, run_id, name, value):
    with closing(sqlite3.connect(file, timeout=30)) as database, database:
        change = "UPDATE workflow_status SET attributes = json_set(attributes, ?, json(?)) WHERE workflow_uuid = ?"
        assert database.execute(change, (f"$.{name}", json.dumps(value), f"owner:/{run_id}")).rowcount == 1


def test_after_kill_9_a_run_goes_on_with_the_time_that_is_left(tmp_path):
    asked = hard_shop(6)
    # With so long a silence allowed, only the restart itself can bring the run back.
    settings = ("--cores", 1, "--takeover-after", 600)
    home = {"XDG_DATA_HOME": str(tmp_path / "data"), "SHOPWRIGHT_DATABASE": ""}
    with running_server(tmp_path, *settings, env=home) as first, Client(first.address) as client:
        client.submit(asked, id="tonight")
        client.submit(case("ft06"), id="queued")
        client.submit(case("ft06"), id="deadly")
        before = with_plan(client.run("tonight"), after=3.5)
        solvers = first.solver_ids()
        first.process.kill()
    wait_until(lambda: not any(map(is_running, solvers)))
    file = tmp_path / "data/shopwright/runs.sqlite"
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    set_attribute(file, "deadly", "ledger", {"attempts": 5, "lost_replicas": 4, "held": True})

    with running_server(tmp_path, *settings, env=home) as second, Client(second.address) as client:
        assert makespan(client.run("tonight").get()) <= makespan(before)
        run = client.run("tonight").wait(timeout=60)
        used = logged(second, "run started")[0]["seconds_used"]
        assert used >= solved_for(before)
        assert run.response.stop_reason == v1.STOP_REASON_TIME_LIMIT
        assert (run.state, run.attempts, run.started_at) == (v1.RUN_STATE_SUCCEEDED, 2, before.started_at)
        assert run.response.statistics.elapsed.ToMilliseconds() > 5000
        assert makespan(run) <= makespan(before)
        assert_checked(client, asked, run)
        assert makespan(client.run("queued").wait(timeout=60)) == 55

        deadly = client.run("deadly").wait(timeout=60)
        assert deadly.state == v1.RUN_STATE_FAILED
        assert "5 servers died" in deadly.error

        set_attribute(file, "tonight", "format", 2)
        newer = refusal(client.run("tonight").get)
        assert newer.code == "FAILED_PRECONDITION"
        assert "format 2" in newer.message
        assert [run.id for run in client.list_runs()] == ["deadly", "queued", "tonight"]


def test_two_servers_share_a_file_through_a_freeze_and_a_shutdown(tmp_path):
    with ExitStack() as stack:
        database = f"sqlite:///{tmp_path}/shared.sqlite"
        servers = start_servers(stack, tmp_path, 2, "--cores", 1, "--takeover-after", 2, "--database", database)
        clients = {server.address: stack.enter_context(Client(server.address)) for server in servers}
        handle = clients[servers[0].address].submit(hard_shop(600))
        frozen = holder(servers, handle)
        (other,) = (server for server in servers if server is not frozen)
        before = with_plan(handle)

        os.kill(frozen.process.pid, signal.SIGSTOP)
        try:
            wait_until(lambda: logged(other, "run started"))
        finally:
            os.kill(frozen.process.pid, signal.SIGCONT)
        wait_until(lambda: logged(frozen, "run was taken away"))

        handle = clients[frozen.address].run(handle.id)
        before = with_plan(handle, after=solved_for(before) + 1)
        watch = clients[other.address].run(handle.id).watch(patience=0)
        next(watch)
        other.process.terminate()
        assert refusal(list, watch).code == "UNAVAILABLE"
        assert other.process.wait(60) == 0
        (handed,) = logged(other, "run handed over")
        resumed = wait_until(lambda: logged(frozen, "run started")[1:])[0]
        assert resumed["seconds_used"] == handed["seconds_used"] >= solved_for(before)
        assert not logged(frozen, "replica fell silent; its runs are queued again")
        run = handle.stop()
        assert (run.state, run.attempts) == (v1.RUN_STATE_STOPPED, 3)
        assert makespan(run) <= makespan(before)
