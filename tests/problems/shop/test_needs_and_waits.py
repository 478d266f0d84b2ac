"""Needs that pauses release, needs of nothing, and waits that count from other jobs."""

import math
import os
import random

import pytest
from google.protobuf import json_format

from shopwright import read_request, v1
from shopwright._files.templates import request_workbook
from shopwright_server.solving.evaluation import evaluate
from tests.problems.shop.brute_force import all_metrics
from tests.problems.shop.build import job, op, plan, shop, times
from tests.support import CASES, request, solve_here

FAULTS = CASES / "faults" / "shop"
RELEASED = [{"resource": "fitter", "releasedInPauses": True}]
FITTER = {"resources": [{"id": "fitter"}]}


def violations(asked, *rows):
    verdict = evaluate(asked, json_format.ParseDict({"shop": plan(*rows)}, v1.Solution()))
    return [(each.field, each.message) for each in verdict.violations]


def breakdown(released):
    asked = read_request(FAULTS / "breakdown-holds-operator.yaml")
    asked.shop.jobs[0].operations[0].needs[0].released_in_pauses = released
    return asked


@pytest.mark.parametrize(("released", "tardiness"), [(False, 69), (True, 0)])
def test_a_breakdown_frees_the_operator_only_if_the_need_says_so(released, tardiness):
    response = solve_here(breakdown(released))
    assert (response.status, response.solutions[0].metrics.total_tardiness) == (v1.SOLVE_STATUS_OPTIMAL, tardiness)


def test_running_work_takes_its_operator_back_after_the_pause():
    running = ("A.turn", "lathe", 0, 75)
    assert not violations(breakdown(True), running, ("B.face", "mill", 71, 73))
    assert violations(breakdown(True), running, ("B.face", "mill", 72, 74)) == [
        (
            "shop.resources[0].capacity",
            "with job 'B', operation 'face', 2 of resource 'op' is needed at 73, but there is 1",
        )
    ]


def test_a_workbook_keeps_the_release(tmp_path):
    (tmp_path / "shop.xlsx").write_bytes(request_workbook("", breakdown(True)))
    assert read_request(tmp_path / "shop.xlsx").shop.jobs[0].operations[0].needs[0].released_in_pauses


def test_a_pause_off_the_grid_frees_the_resource_for_no_longer_than_it_lasts():
    paused = job("A", op("M", math.e, pausable=True, needs=RELEASED), deadline=math.e + 4.01)
    between = job("B", op("N", 3.9, needs=RELEASED))
    down = {"M": {"downtimes": [{"start": math.sqrt(2), "end": math.sqrt(2) + 4}]}}
    start, end = times(solve_here(shop(paused, between, machines=down, **FITTER)))["B.a"]
    assert math.sqrt(2) <= start < end <= math.sqrt(2) + 4


def _shop_with_long_pauses(seed):
    """Each machine stops at its own times, so that a fitter can do other work meanwhile."""
    rng = random.Random(seed)
    machines = []
    for name in "MN":
        starts = rng.sample(range(1, 9), 2)
        machines.append({"id": name, "downtimes": [{"start": at, "end": at + rng.randint(1, 3)} for at in starts]})
    tables = {}
    if seed % 2:
        machines[0] |= {"setupTable": "wash", "initialFamily": "x"}
        tables["setupTables"] = [{"id": "wash", "defaultDuration": 2, "setups": [], "needs": RELEASED}]

    jobs = []
    for name, machine in zip("ABC", "MN" + rng.choice("MN"), strict=True):
        needs = [{"resource": "fitter", "releasedInPauses": rng.random() < 0.8}]
        dates = {"release": 0, "due": rng.randint(2, 9), "deadline": 15, "weight": rng.randint(1, 3)}
        step = op(machine, rng.randint(1, 4), pausable=True, needs=needs)
        jobs.append(job(name, step, anyOrder=False, family="y", **dates))
    resources = [{"id": "fitter", "capacity": 1}]
    return {"machines": machines, "jobs": jobs, "resources": resources, "sameSequence": False, **tables}


@pytest.mark.parametrize("seed", range(int(os.environ.get("SHOP_SEEDS", "24"))))
def test_work_in_the_pauses_of_other_work_gives_the_true_optimum(seed):
    given = _shop_with_long_pauses(seed)
    metric = ("makespan", "total_tardiness", "total_earliness")[seed % 3]
    best = min((each[metric] for each in all_metrics(given)), default=None)

    response = solve_here(request(shop=given, objectives=[metric]))

    assert response.status == (v1.SOLVE_STATUS_INFEASIBLE if best is None else v1.SOLVE_STATUS_OPTIMAL)
    assert best is None or getattr(response.solutions[0].metrics, metric) == best


def test_a_need_of_nothing_keeps_to_the_resources_calendar():
    asked = read_request(FAULTS / "need-of-nothing.json")
    assert solve_here(asked).solutions[0].metrics.makespan == 6
    assert [field for field, _ in violations(asked, ("J0.o0", "m", 0, 2))] == ["shop.jobs[0].operations[0].pausable"]


def test_a_first_wait_counts_from_the_jobs_that_come_before():
    asked = read_request(FAULTS / "wait-after-subassembly.yaml")
    response = solve_here(asked)
    assert (response.solutions[0].metrics.makespan, list(response.warnings)) == (27, [])
    assert violations(asked, ("frame.glue", "glue", 0, 2), ("chair.join", "bench", 25, 26)) == [
        ("shop.jobs[1].operations[0].min_wait", "job 'chair' starts at 25, less than 24 after job 'frame' ends at 2")
    ]


def test_a_first_wait_counts_from_a_job_that_is_done():
    frame = job("A", op("M", 2, actualStart=0, actualEnd=2))
    chair = job("B", op("N", 1, minWait=24), after=["A"])
    assert times(solve_here(shop(frame, chair, now=10)))["B.a"] == (26, 27)


def test_in_any_order_the_operation_that_runs_first_waits():
    chair = job("B", op("M", 1, minWait=5), op("N", 9, minWait=2), after=["A"], anyOrder=True)
    assert solve_here(shop(job("A", op("M", 2)), chair)).solutions[0].metrics.makespan == 19


def test_a_dated_shop_gets_dates_in_its_violations():
    asked = shop(job("A", op("M", 1), release=300), timeUnit="TIME_UNIT_MINUTES", originAt="2027-03-01T05:00:00Z")
    asked.shop.time_zone = "Europe/Berlin"
    ((_, message),) = violations(asked, ("A.a", "M", 60, 61))
    assert message == "job 'A' starts at Mon 2027-03-01 07:00, before its release Mon 2027-03-01 11:00"
