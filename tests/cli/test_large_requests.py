"""What the time limit covers when a request is large."""

import json

import pytest

from shopwright import v1
from shopwright_server.cli.inputs import likely_kind
from shopwright_server.cli.time_limit import LARGE_BYTES, Overhead
from tests.support import run_cli


def limit_after(waited, *, name_bytes=LARGE_BYTES, seconds=10):
    request = v1.SolveRequest(name="x" * name_bytes, options={"time_limit": {"seconds": seconds}})
    Overhead("request.json", writes_json=False).deduct(request, waited)
    return request.options.time_limit.ToMilliseconds() / 1000


def test_only_a_large_request_pays_for_the_overhead_past_its_first_half_second():
    assert limit_after(4) == 6.5
    assert limit_after(0.4) == 10
    assert limit_after(4, name_bytes=10) == 10


def test_a_limit_stays_above_0_and_a_wrong_one_stays_to_be_refused():
    assert limit_after(60) == 0.5
    assert limit_after(4, seconds=-3) == -3


@pytest.mark.parametrize(
    ("start", "kind"), [('{"makeAndPack": {', "make_and_pack"), ("name: a\nshop:\n", "shop"), ("job,machine\n", None)]
)
def test_a_large_file_shows_its_problem_at_the_start(tmp_path, start, kind):
    path = tmp_path / "request"
    path.write_text(start + " " * LARGE_BYTES)
    assert likely_kind(str(path)) == kind


def test_a_limit_shorter_than_the_reading_still_gives_a_plan_even_after_a_wrong_guess(tmp_path, monkeypatch):
    monkeypatch.delenv("SHOPWRIGHT_SERVER", raising=False)
    machines = [{"id": f"machine {number:060}"} for number in range(10)]
    route = [{"id": str(step), "machine": machine["id"], "duration": 1 + step} for step, machine in enumerate(machines)]
    jobs = [{"id": str(number), "operations": route} for number in range(2000)]
    path = tmp_path / "request.json"
    path.write_text(json.dumps({"name": "material_flow: no", "shop": {"machines": machines, "jobs": jobs}}))
    assert likely_kind(str(path)) == "material_flow"

    ran = run_cli("solve", path, "--time-limit", 0.001, "--json")
    assert ran.returncode == 0, ran.stderr
    assert len(json.loads(ran.stdout)["solutions"][0]["shop"]["operations"]) == 20_000
