"""Each call of RunService, on a healthy server."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import grpc
import pytest

from shopwright import AsyncClient, InvalidRequestError, v1
from shopwright.v1.run_service_pb2_grpc import RunServiceStub
from tests.runs.support import assert_checked, hard_shop, makespan, refusal, solved_for, with_plan
from tests.support import case


@pytest.fixture
def stub(server):
    with grpc.insecure_channel(server.address) as channel:
        yield RunServiceStub(channel)


@pytest.fixture
def long_run(client):
    """It takes the server's one place for runs, so later ones stay queued."""
    handle = client.submit(hard_shop(600))
    with_plan(handle)
    yield handle
    handle.stop()


def test_a_run_ends_with_the_published_optimum(client):
    asked = case("ft06")
    handle = client.submit(asked)
    run = handle.wait(timeout=60)
    assert (run.id, run.name, run.state, run.attempts) == (handle.id, asked.name, v1.RUN_STATE_SUCCEEDED, 1)
    assert run.status == run.response.status == v1.SOLVE_STATUS_OPTIMAL
    assert run.response.stop_reason == v1.STOP_REASON_COMPLETED
    assert makespan(run) == run.progress.values.makespan == run.progress.bounds.makespan == 55
    assert run.submitted_at.ToNanoseconds() < run.started_at.ToNanoseconds() < run.ended_at.ToNanoseconds()
    assert handle.get() == handle.stop() == run
    result = handle.result()
    assert (result.request, result.response) == (asked, run.response)


def test_an_infeasible_request_succeeds_with_its_conflict(client):
    run = client.submit(case("rules/deadlines-clash")).wait(timeout=60)
    assert (run.state, run.status) == (v1.RUN_STATE_SUCCEEDED, v1.SOLVE_STATUS_INFEASIBLE)
    assert run.response.conflict.items


def test_a_work_limit_gives_the_plan_that_solve_gives(client):
    asked = hard_shop(600, jobs=12, machines=12, options={"work_limit": 0.02, "workers": 2})
    run = client.submit(asked).wait(timeout=60)
    assert run.response.solutions == client.solve(asked).solutions


def test_submitting_again_returns_the_same_run(client):
    with ThreadPoolExecutor(6) as threads:
        list(threads.map(lambda _: client.submit(case("ft06"), id="again"), range(6)))
    first = client.run("again").wait(timeout=60)
    assert client.submit(case("ft06"), id="again").get() == first
    assert first.attempts == 1
    assert refusal(client.submit, case("mk01"), id="again").code == "ALREADY_EXISTS"


def test_deleting_frees_the_id(client):
    handle = client.submit(case("ft06"), id="reused")
    handle.wait(timeout=60)
    handle.delete()
    for call in (handle.get, handle.wait, handle.stop, handle.delete):
        assert refusal(call).code == "NOT_FOUND"
    assert makespan(client.submit(case("rules/one-operator"), id="reused").wait(timeout=60)) == 8


def test_bad_input_is_refused_at_once_and_not_stored(client):
    asked = case("ft06")
    asked.shop.jobs[3].operations[0].machine = "lahte"
    with pytest.raises(InvalidRequestError, match=r"shop.jobs\[3\].operations\[0\].machine"):
        client.submit(asked, id="bad")
    assert refusal(client.run("bad").get).code == "NOT_FOUND"


@pytest.mark.parametrize("run_id", ["x" * 129, "a\0b", "two\nlines", " padded", ""])
def test_a_bad_id_is_refused_by_name(client, run_id):
    with pytest.raises(InvalidRequestError, match=r"^id: "):
        client.submit(case("ft06"), id=run_id)


def test_the_server_makes_an_id_when_none_is_given(stub):
    ids = {stub.SubmitRun(v1.SubmitRunRequest(request=case("rules/one-operator"))).run.id for _ in range(2)}
    assert len(ids - {""}) == 2


def test_stopping_keeps_the_best_plan(client, long_run):
    before = long_run.get()
    assert (before.state, before.response.stop_reason) == (v1.RUN_STATE_RUNNING, v1.STOP_REASON_UNSPECIFIED)
    assert refusal(long_run.delete).code == "FAILED_PRECONDITION"
    assert refusal(long_run.wait, timeout=0.1).code == "DEADLINE_EXCEEDED"
    run = long_run.stop()
    assert (run.state, run.response.stop_reason) == (v1.RUN_STATE_STOPPED, v1.STOP_REASON_STOPPED)
    assert makespan(run) <= makespan(before)
    assert_checked(client, hard_shop(600), run)


def test_a_long_run_makes_room_for_solve(client, long_run):
    before = long_run.get()
    assert client.solve(case("ft06"), timeout=30).solutions[0].metrics.makespan == 55
    after = with_plan(long_run, after=solved_for(before) + 1)
    assert (after.state, after.attempts) == (v1.RUN_STATE_RUNNING, 1)
    assert makespan(long_run.stop()) <= makespan(before)


def test_pages_hold_each_run_once_while_runs_come_and_go(client, stub, long_run):
    ids = [client.submit(case("rules/one-operator"), id=f"page-{name}").id for name in "cagbfde"]
    asked = v1.ListRunsRequest(page_size=3, states=[v1.RUN_STATE_QUEUED])
    pages = [stub.ListRuns(asked)]
    late = client.submit(case("rules/one-operator"))
    never_started = client.run(ids[-1]).stop()
    while pages[-1].next_page_token:
        asked.page_token = pages[-1].next_page_token
        pages.append(stub.ListRuns(asked))
    assert [[run.id for run in page.runs] for page in pages] == [ids[:3:-1], ids[3:0:-1], ids[:1]]
    assert (never_started.state, never_started.attempts) == (v1.RUN_STATE_STOPPED, 0)
    assert never_started.status == v1.SOLVE_STATUS_NO_SOLUTION_FOUND
    long_run.stop()
    late.wait(timeout=60)
    stopped = list(client.list_runs(states=[v1.RUN_STATE_STOPPED]))
    assert [run.id for run in stopped[:2]] == [ids[-1], long_run.id]
    assert {run.state for run in stopped} == {v1.RUN_STATE_STOPPED}
    assert not any(run.HasField("response") for run in stopped)


@pytest.mark.parametrize("fields", [{"page_token": "page two"}, {"page_size": -1}, {"states": [0]}])
def test_a_bad_list_request_is_refused_by_name(stub, fields):
    with pytest.raises(grpc.RpcError) as caught:
        stub.ListRuns(v1.ListRunsRequest(**fields))
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert caught.value.details().startswith(*fields)


def test_a_watch_sends_improving_plans_at_a_bounded_rate(client, stub):
    began = time.monotonic()
    handle = client.submit(hard_shop(1.5))
    changes = [change.run for change in stub.WatchRun(v1.WatchRunRequest(id=handle.id))]
    plans = [makespan(run) for run in changes if run.response.solutions]
    assert 2 <= len(plans) <= time.monotonic() - began + 2
    assert all(later <= earlier for earlier, later in pairwise(plans))
    assert (changes[-1].state, changes[-1].response.stop_reason) == (v1.RUN_STATE_SUCCEEDED, v1.STOP_REASON_TIME_LIMIT)


def test_the_asyncio_client_has_every_call(server):
    async def use():
        async with AsyncClient(server.address) as client:
            long = await client.submit(hard_shop(1), time_limit=600)
            short = await client.submit(case("ft06"), id="asyncio")
            await anext(run async for run in long.watch(timeout=60) if run.response.solutions)
            assert (await short.get()).state == v1.RUN_STATE_QUEUED
            assert (await long.stop()).response.solutions
            assert (await client.run("asyncio").result(timeout=60)).metrics["makespan"] == 55
            await short.delete()
            assert (await anext(client.list_runs())).id == long.id

    asyncio.run(use())
