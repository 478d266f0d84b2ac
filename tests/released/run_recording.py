"""Has a real server write a run database with runs in every state, and stores it with what the server reports."""

import os
import signal
import socket
import sqlite3
import time
from contextlib import closing, suppress

from shopwright import v1
from tests.released.messages import write_message
from tests.released.run_database import DUMP, OWNERS, client_of, restore, second_replica_on, server_on
from tests.runs.servers import logged
from tests.runs.support import hard_shop, with_plan
from tests.support import case, wait_until

STATES = {
    "succeeded": v1.RUN_STATE_SUCCEEDED,
    "infeasible": v1.RUN_STATE_SUCCEEDED,
    "failed": v1.RUN_STATE_FAILED,
    "stopped-while-running": v1.RUN_STATE_STOPPED,
    "stopped-while-queued": v1.RUN_STATE_STOPPED,
    "killed-after-its-step": v1.RUN_STATE_RUNNING,
    "killed-while-solving": v1.RUN_STATE_RUNNING,
    "queued": v1.RUN_STATE_QUEUED,
}
# The test has to solve for what is left of this time limit.
INTERRUPTED_RUN_SECONDS = 3
# DBOS reads a step's name only when it resumes a workflow whose step has ended. A kill cannot be timed to leave such
# a workflow, so this trigger drops the write of its outcome, as a kill at that moment would.
DROP_OUTCOME = """
CREATE TRIGGER drop_outcome BEFORE UPDATE OF status ON workflow_status
WHEN NEW.status = 'SUCCESS' AND NEW.workflow_uuid LIKE '%/killed-after-its-step'
BEGIN SELECT RAISE(IGNORE); END
"""


def write_runs(target, scratch):
    target.mkdir()
    database = scratch / "written.sqlite"
    with (
        server_on(database) as server,
        client_of(server, OWNERS[0]) as first,
        client_of(server, OWNERS[1]) as second,
    ):
        _add_ended_runs(server, first, second)
        _add_running_runs(server, first, database)
        _add_waiting_runs(first, second)
        before_kill = _report(server)
        server.process.kill()
        server.process.wait()
    _write_dump(database, target / DUMP)

    # A running run changes until the kill, so a second server reports how the kill left it.
    copy = scratch / "restored.sqlite"
    restore(target / DUMP, copy)
    with second_replica_on(copy) as observer:
        after_kill = _report(observer)
    for (owner, run_id), run in before_kill.items():
        report = after_kill[owner, run_id] if run.state == v1.RUN_STATE_RUNNING else run
        assert report.state == STATES[run_id], f"run {run_id} has another state; record again on an idle machine"
        (target / owner).mkdir(exist_ok=True)
        write_message(target / owner / f"{run_id}.json", report)


def _slow_shop(seconds):
    """Its plans are small, yet it is not solved to optimality within seconds."""
    return hard_shop(seconds, jobs=12, machines=5, objectives=["total_completion_time"], options={"workers": 1})


def _add_ended_runs(server, first, second):
    first.submit(case("rules/clocks-go-forward"), id="succeeded", name="Fräsen, week 12").wait(timeout=60)
    second.submit(case("toothpaste"), id="succeeded").wait(timeout=60)
    first.submit(case("rules/deadlines-clash"), id="infeasible").wait(timeout=60)

    stopped = first.submit(_slow_shop(600), id="stopped-while-running")
    with_plan(stopped)
    stopped.stop()

    failed = first.submit(_slow_shop(600), id="failed")
    with_plan(failed)
    while not failed.get().HasField("ended_at"):
        for solver in server.solver_ids():
            with suppress(ProcessLookupError):
                os.kill(solver, signal.SIGKILL)
        time.sleep(0.3)  # The next solver needs time to take the request.


def _add_running_runs(server, client, database):
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        connection.execute(DROP_OUTCOME)
    client.submit(case("rules/one-operator"), id="killed-after-its-step")
    wait_until(lambda: any(line["run"] == "killed-after-its-step" for line in logged(server, "run ended")))
    with_plan(client.submit(_slow_shop(INTERRUPTED_RUN_SECONDS), id="killed-while-solving"))


def _add_waiting_runs(first, second):
    """The server solves one run at a time and is busy, so these stay in the queue."""
    first.submit(case("rules/initial-family"), id="queued")
    second.submit(case("rules/cool-then-pack"), id="queued")
    second.submit(case("rules/decimal-hours"), id="stopped-while-queued").stop()


def _report(server):
    runs = {}
    for owner in OWNERS:
        with client_of(server, owner) as client:
            for listed in client.list_runs():
                runs[owner, listed.id] = client.run(listed.id).get(include_request=True)
    return runs


def _write_dump(database, dump):
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        connection.execute("DROP TRIGGER drop_outcome")
        text = "".join(f"{statement}\n" for statement in connection.iterdump())
    assert str(database.parent) not in text, "the database holds a path of this machine"
    assert f"'{socket.gethostname()}" not in text, "the database holds the name of this machine"
    dump.write_text(text, encoding="utf-8")
