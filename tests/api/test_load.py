"""A server whose cores are all taken."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from google.protobuf.json_format import MessageToJson

from shopwright import AsyncClient, Client, InvalidRequestError, ServiceError, v1
from tests.api.support import SCHEDULING, first_plan, hard, health, job_shop, logged, response_of, tiny
from tests.support import wait_until


@pytest.fixture
def caller(small):
    with Client(small.address, retry=False) as client:
        yield client


@pytest.fixture
def hog(caller, http):
    """A solve that holds every core."""
    with closing(caller.stream(hard(workers=2))) as stream:
        first_plan(stream)
        yield stream
    wait_until(lambda: http.metric("busy_cores") == 0)


def test_past_the_bounded_wait_both_ports_refuse_with_a_delay(hog, caller, http):
    began = time.monotonic()
    with pytest.raises(ServiceError, match="busy") as refusal:
        caller.solve(tiny())
    assert time.monotonic() - began >= 0.6
    assert refusal.value.code == "RESOURCE_EXHAUSTED"
    assert refusal.value.retry_after >= 1

    reply = http.send(f"{SCHEDULING}/Solve", MessageToJson(tiny()).encode())
    assert (reply.status, json.load(reply)["code"]) == (429, "resource_exhausted")
    assert int(reply.headers["retry-after"]) >= 1


def test_health_validation_and_refusals_of_bad_input_need_no_free_core(hog, small, caller, http):
    assert health(small.address) == "SERVING"
    assert http.send("/healthz").status == 200
    assert caller.validate(tiny()).valid
    with pytest.raises(InvalidRequestError, match="no problem"):
        caller.solve(v1.SolveRequest())


def test_a_full_queue_takes_no_more_calls(hog, caller, http):
    def seconds_to_refusal():
        began = time.monotonic()
        with pytest.raises(ServiceError, match="RESOURCE_EXHAUSTED"):
            caller.solve(tiny())
        return time.monotonic() - began

    with ThreadPoolExecutor(8) as threads:
        calls = [threads.submit(seconds_to_refusal) for _ in range(8)]
        queue_lengths = set()
        while not all(call.done() for call in calls):
            queue_lengths.add(http.metric("waiting_solves"))
    assert max(queue_lengths) == 3
    assert sum(call.result() >= 0.6 for call in calls) >= 3


def test_the_clients_come_back_after_the_delay(hog, small, http):
    large = tiny()
    large.name = "past gRPC's default buffer for retries " * 10_000

    async def with_asyncio():
        async with AsyncClient(small.address) as other:
            return await other.solve(tiny())

    def refusals():
        return http.metric("calls_total", code="RESOURCE_EXHAUSTED")

    before, began = refusals(), time.monotonic()
    with Client(small.address) as client, ThreadPoolExecutor(3) as threads:
        calls = [
            threads.submit(client.solve, large),
            threads.submit(lambda: response_of(client.stream(tiny()))),
            threads.submit(lambda: asyncio.run(with_asyncio())),
        ]
        for call in calls:
            call.add_done_callback(lambda done: setattr(done, "seconds", time.monotonic() - began))
        wait_until(lambda: refusals() == before + 3)
        hog.close()
    assert [call.result().status for call in calls] == [v1.SOLVE_STATUS_OPTIMAL] * 3
    assert min(call.seconds for call in calls) > 0.6 + 0.8  # gRPC may shorten the delay by a fifth


def test_a_delay_that_the_timeout_has_no_room_for_is_not_waited_out(hog, small):
    with Client(small.address) as client, pytest.raises(ServiceError, match="RESOURCE_EXHAUSTED"):
        client.solve(tiny(), timeout=1.2)


def test_a_cancelled_call_frees_its_cores(hog, small, http):
    assert http.metric("busy_cores") == 2
    hog.close()
    wait_until(lambda: http.metric("busy_cores") == 0)
    assert logged(small, "call ended", method="StreamSolve", code="CANCELLED")


def test_a_cancelled_call_that_streams_nothing_frees_them_too(small, http):
    async def solve_and_cancel():
        async with AsyncClient(small.address) as client:
            call = asyncio.create_task(client.solve(hard(workers=2)))
            await asyncio.to_thread(wait_until, lambda: http.metric("busy_cores") == 2)
            call.cancel()
            await asyncio.to_thread(wait_until, lambda: http.metric("busy_cores") == 0)

    asyncio.run(solve_and_cancel())
    assert logged(small, "call ended", method="Solve", code="CANCELLED")


def test_a_deadline_that_passes_while_the_solver_is_busy_frees_its_cores(caller, http):
    try:
        caller.solve(job_shop(1500, 20, seconds=600), timeout=0.1)
    except ServiceError as failure:
        assert failure.code == "DEADLINE_EXCEEDED"
    wait_until(lambda: http.metric("busy_cores") == 0)
    assert caller.solve(tiny()).status == v1.SOLVE_STATUS_OPTIMAL


def test_a_request_past_the_size_limit_is_refused_by_name_on_both_ports(small, http):
    request = tiny()
    request.name = "x" * 2**20
    with Client(small.address) as client, pytest.raises(ServiceError, match="--max-request-mib") as refusal:
        client.solve(request)
    assert (refusal.value.code, refusal.value.retry_after) == ("RESOURCE_EXHAUSTED", None)
    reply = http.send(f"{SCHEDULING}/Solve", MessageToJson(request).encode())
    assert (reply.status, reply.headers["retry-after"]) == (429, None)
    assert "--max-request-mib, 1 MiB" in json.load(reply)["message"]
