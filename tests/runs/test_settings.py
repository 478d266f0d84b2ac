"""Owners, the queue's limit, retention, and solvers that keep dying: what needs a server of its own."""

import contextlib
import os
import signal
import time

import pytest

from shopwright import Client, ShopwrightError, v1
from tests.runs.support import assert_checked, hard_shop, makespan, refusal, with_plan
from tests.support import case, running_server, wait_until

_TOKENS = {"erp": "e" * 40, "mes": "n" * 40}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "tokens").write_text("".join(f"{owner} {token}\n" for owner, token in _TOKENS.items()))
    settings = ("--tokens-file", "tokens", "--max-queued-runs", 2, "--concurrent-runs", 2)
    with running_server(folder, *settings) as started:
        yield started


@pytest.fixture
def owners(guarded):
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(Client(guarded.address, token=token, retry=False)) for token in _TOKENS.values()]


def test_an_owner_sees_only_their_own_runs(owners):
    one, other = owners
    one.submit(case("ft06"), id="night/1").wait(timeout=60)
    for run_id in ("night/1", "../owner:erp/night/1"):
        theirs = other.run(run_id)
        assert {refusal(call).code for call in (theirs.get, theirs.wait, theirs.stop, theirs.delete)} == {"NOT_FOUND"}
    assert "night/1" not in [run.id for run in other.list_runs()]
    assert makespan(other.submit(case("rules/one-operator"), id="night/1").wait(timeout=60)) == 8
    assert makespan(one.run("night/1").get()) == 55


def test_a_full_queue_refuses_only_new_runs_of_its_owner(owners):
    one, other = owners
    running = [one.submit(hard_shop(600, seed)) for seed in range(2)]
    assert [with_plan(handle).response.statistics.workers for handle in running] == [1, 1]
    queued = [one.submit(case("ft06"), id=f"queued-{number}") for number in range(2)]
    full = refusal(one.submit, case("ft06"))
    assert full.code == "RESOURCE_EXHAUSTED"
    assert full.retry_after
    one.submit(case("ft06"), id="queued-1")
    queued.append(other.submit(case("ft06")))
    assert {handle.stop().state for handle in running} == {v1.RUN_STATE_STOPPED}
    assert {makespan(handle.wait(timeout=60)) for handle in queued} == {55}


def test_a_request_that_keeps_killing_its_solver_fails_with_its_best_plan(guarded, owners):
    client, asked = owners[0], hard_shop(600)
    handle = client.submit(asked)
    before = with_plan(handle)

    def kill_solvers():
        time.sleep(0.2)  # for the next one to take the request
        for solver in guarded.solver_ids():
            with contextlib.suppress(ProcessLookupError):
                os.kill(solver, signal.SIGKILL)
        return handle.get().HasField("ended_at")

    wait_until(kill_solvers)
    run = handle.get()
    assert (run.state, run.response.stop_reason) == (v1.RUN_STATE_FAILED, v1.STOP_REASON_SOLVER_FAILED)
    with pytest.raises(ShopwrightError, match="lost 3 times"):
        handle.result()
    assert makespan(run) <= makespan(before)
    assert_checked(client, asked, run)
    assert [each.id for each in client.list_runs(states=[v1.RUN_STATE_FAILED])] == [handle.id]


def test_retention_removes_ended_runs_and_no_others(tmp_path):
    with running_server(tmp_path, "--retention-days", 1 / 86400) as server, Client(server.address) as client:
        client.submit(hard_shop(600), id="older")
        client.submit(case("ft06"), id="stopped").stop()
        wait_until(lambda: [run.id for run in client.list_runs()] == ["older"])
        assert refusal(client.run("stopped").get).code == "NOT_FOUND"
