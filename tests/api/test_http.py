"""The same service as JSON over HTTP."""

import json
import re
import shutil
import subprocess

import pytest
from google.protobuf.json_format import MessageToDict, MessageToJson

from shopwright import v1
from tests.api.support import SCHEDULING, hard, logged, tiny
from tests.support import CASES, ROOT, wait_until

SOLVE = f"{SCHEDULING}/Solve"


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_manuals_curl_example_solves(http, tmp_path):
    command = re.search(r"^\$ (curl .*?/Solve)$", (ROOT / "docs" / "operations.md").read_text(), re.M | re.S)[1]
    shutil.copy(CASES / "ft06.json", tmp_path / "request.json")
    command = command.replace("http://127.0.0.1:8080", f"--noproxy '*' {http.url}")
    assert http.url in command
    printed = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, check=True).stdout
    assert json.loads(printed)["solutions"][0]["metrics"]["makespan"] == 55


def test_binary_and_json_give_the_same_answer_and_a_request_id(small, http):
    binary = v1.SolveResponse.FromString(http.send(SOLVE, tiny().SerializeToString(), "application/proto").read())
    reply = http.send(SOLVE, MessageToJson(tiny()).encode(), "application/json; charset=UTF-8")
    assert json.load(reply)["solutions"][0]["metrics"]["makespan"] == binary.solutions[0].metrics.makespan
    assert logged(small, "call ended", request_id=reply.headers["x-request-id"])["code"] == "OK"


def test_a_deadline_in_a_header_still_gets_a_plan(http):
    response = json.load(http.send(SOLVE, MessageToJson(hard()).encode(), connect_timeout_ms="1200"))
    assert (response["status"], response["stopReason"]) == ("SOLVE_STATUS_FEASIBLE", "STOP_REASON_TIME_LIMIT")


def test_a_stream_ends_with_the_response(http):
    *_, last, end = http.stream(f"{SCHEDULING}/StreamSolve", json.dumps({"request": MessageToDict(tiny())}).encode())
    assert last["response"]["status"] == "SOLVE_STATUS_OPTIMAL"
    assert "error" not in end


def test_hanging_up_frees_the_cores(small, http):
    events = http.stream(f"{SCHEDULING}/StreamSolve", json.dumps({"request": MessageToDict(hard())}).encode())
    next(events)
    assert http.metric("busy_cores") == 2
    events.close()
    wait_until(lambda: http.metric("busy_cores") == 0)
    assert logged(small, "call ended", method="StreamSolve", code="CANCELLED")


@pytest.mark.parametrize(
    ("body", "fields", "way_out"),
    [
        (b'{"shop": {"jobz": []}, "nme": ""}', ["shop.jobz", "nme"], "did you mean 'jobs'?"),
        (b"{}", ["problem"], "give one of"),
        (b'{"shop": ', ["request, line 1, column 10"], "not JSON"),
        (b"[]", ["request"], "expected an object"),
        (b'{"name": "\xe9"}', ["request"], "UTF-8"),
        (b'{"\\ud800": 1}', ["?"], "unknown field"),
        (b"[" * 100_000, ["request"], "nested too deeply"),
    ],
    ids=["misspelt", "empty", "cut off", "a list", "Latin-1", "half a character", "nested"],
)
def test_bad_input_lists_its_faults_as_plain_json(http, body, fields, way_out):
    reply = http.send(SOLVE, body)
    error = json.load(reply)
    assert (reply.status, error["code"]) == (400, "invalid_argument")
    assert [each["field"] for each in error["details"][0]["debug"]["fieldViolations"]] == fields
    assert way_out in error["message"]


def test_a_wrong_path_or_content_type_is_told_the_right_one(http):
    for reply, status, way_out in (
        (http.send("/solve", b"{}"), 404, SOLVE),
        (http.send(SOLVE), 405, "POST"),
        (http.send(SOLVE, b"{}", "application/x-www-form-urlencoded"), 415, "application/json"),
    ):
        assert reply.status == status
        assert way_out in json.load(reply)["message"]


def test_metrics_count_calls_and_outcomes(http):
    optimal = {"problem": "shop", "status": "SOLVE_STATUS_OPTIMAL"}

    def counts():
        calls = [http.metric("calls_total", method="Solve", code=code) for code in ("OK", "INVALID_ARGUMENT")]
        return [*calls, http.metric("solves_total", **optimal), http.metric("solve_seconds_count")]

    body = MessageToJson(tiny()).encode()
    http.send(SOLVE, body)
    before = counts()
    for each in (body, body, b"{}"):
        http.send(SOLVE, each)
    assert [after - earlier for after, earlier in zip(counts(), before, strict=True)] == [2, 1, 2, 2]
    assert (http.metric("cores"), http.metric("open_calls")) == (2, 0)
    assert http.metric("solver_memory_bytes") > 2**20
