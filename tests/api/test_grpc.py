"""What a gRPC caller sees of a server with default settings."""

import asyncio
import json
import socket

import grpc
import pytest
from google.rpc import error_details_pb2, status_pb2

from shopwright import AsyncClient, Client, InvalidRequestError, ServiceError, v1
from shopwright.v1.scheduling_service_pb2_grpc import SchedulingServiceStub
from tests.api.support import SCHEDULING, buf_curl, hard, health, job_shop, logged, tiny
from tests.support import CASES


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address) as opened:
        yield opened


@pytest.mark.parametrize("service", ["", "liveness", "shopwright.v1.SchedulingService"])
def test_health_says_serving(server, service):
    assert health(server.address, service) == "SERVING"


def test_buf_curl_solves_a_case_through_reflection_alone(server):
    url = f"http://{server.address}{SCHEDULING}/Solve"
    called = buf_curl("--http2-prior-knowledge", "--data", f"@{CASES / 'ft06.json'}", url)
    assert called.returncode == 0, called.stderr
    response = json.loads(called.stdout)
    assert (response["status"], response["solutions"][0]["metrics"]["makespan"]) == ("SOLVE_STATUS_OPTIMAL", 55)


def test_a_call_has_one_json_log_line_under_the_callers_request_id(server, channel):
    _, call = SchedulingServiceStub(channel).Solve.with_call(tiny(), metadata=[("x-request-id", "erp-4711")])
    assert ("x-request-id", "erp-4711") in call.trailing_metadata()
    line = logged(server, "call ended", request_id="erp-4711")
    assert (line["method"], line["code"], line["problem"]) == ("Solve", "OK", "shop")
    assert line["status"] == "SOLVE_STATUS_OPTIMAL"
    assert len(server.log()) == len(server.log_file.read_text().splitlines())


def test_a_request_id_that_is_not_plain_is_replaced(server, channel):
    _, call = SchedulingServiceStub(channel).Solve.with_call(tiny(), metadata=[("x-request-id", '", "code": "x')])
    request_id = dict(call.trailing_metadata())["x-request-id"]
    assert request_id.isalnum()
    assert logged(server, "call ended", request_id=request_id)["code"] == "OK"


def test_a_stream_has_progress_and_better_plans_and_ends_at_the_time_limit(client):
    *events, last = client.stream(hard(seconds=1.5))
    assert last.response.statistics.elapsed.ToMilliseconds() > 1000
    makespans = [event.solution.metrics.makespan for event in events if event.HasField("solution")]
    assert makespans
    assert makespans == sorted(set(makespans), reverse=True)
    assert any(event.progress.values.makespan for event in events)
    assert len(events) < 20
    assert last.response.stop_reason == v1.STOP_REASON_TIME_LIMIT
    assert last.response.solutions[0].metrics.makespan <= makespans[-1]


def test_a_deadline_before_the_time_limit_still_gets_a_plan(client):
    response = client.solve(hard(), timeout=1.5)
    assert (response.status, response.stop_reason) == (v1.SOLVE_STATUS_FEASIBLE, v1.STOP_REASON_TIME_LIMIT)


def test_many_faults_come_in_one_error(server, client, channel):
    request = job_shop(100, 10)
    for job in request.shop.jobs:
        for operation in job.operations:
            operation.duration = -1
    with pytest.raises(grpc.RpcError) as refusal:
        SchedulingServiceStub(channel).Solve(request)
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert refusal.value.details().endswith("(and 999 more)")
    details = error_details_pb2.BadRequest()
    status = status_pb2.Status.FromString(dict(refusal.value.trailing_metadata())["grpc-status-details-bin"])
    assert status.details[0].Unpack(details)
    *listed, rest = details.field_violations
    assert listed[11].field == "shop.jobs[1].operations[1].duration"
    assert rest.description.startswith(f"{1000 - len(listed)} more faults")

    async def solve_with_asyncio():
        async with AsyncClient(server.address) as other:
            await other.solve(request)

    for solve in (lambda: client.solve(request), lambda: asyncio.run(solve_with_asyncio())):
        with pytest.raises(InvalidRequestError) as whole:
            solve()
        assert len(whole.value.faults) == 1000


def test_bytes_that_are_no_request_are_bad_input(channel):
    with pytest.raises(grpc.RpcError) as refusal:
        channel.unary_unary(f"{SCHEDULING}/Solve")(b"\xff\xff\xff")
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert "shopwright.v1.SolveRequest" in refusal.value.details()


def test_a_time_limit_past_a_week_is_refused_by_name(client):
    with pytest.raises(InvalidRequestError, match=r"options\.time_limit.*at most 604800"):
        client.solve(tiny(seconds=8 * 86400))


def test_fifty_thousand_operations_pass_both_ways(client):
    request = job_shop(2500, 20, seconds=120)
    request.options.relative_gap = 1
    for job in request.shop.jobs:
        job.id += " of a customer's order, named at the length that such names have in an ERP"
        for operation in job.operations:
            operation.id += ", with the work centre's description and the routing's version in its name"
    response = client.solve(request)
    assert len(response.solutions[0].shop.operations) == 50_000
    assert min(request.ByteSize(), response.ByteSize()) > 4 * 2**20  # gRPC's own default


def test_a_missing_server_is_named_with_the_way_out():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        with Client(address) as client, pytest.raises(ServiceError, match=f"{address}; start one") as failure:
            client.solve(tiny())
    assert failure.value.code == "UNAVAILABLE"
