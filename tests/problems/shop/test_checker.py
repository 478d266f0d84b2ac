"""One plan that keeps every rule, and a planted violation of each."""

import pytest
from google.protobuf import json_format

from shopwright import v1
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop

CREW = [{"resource": "crew"}]
PLANT = shop(
    job("A", op("M", 2, blocking=True), op("N", 2, minWait=1, maxWait=2), family="x", release=1, deadline=9, due=5),
    job("B", op("M", 3, pausable=True, needs=CREW), family="y", due=14, weight=2),
    job("C", op("P", 2, needs=CREW, pin={"machine": "P"}), after=["A"]),
    job("D", op("P", 1, pin={"start": 20})),
    job("E", op("M", 1), family="z", rejectionCost=7),
    machines={
        "M": {"setupTable": "wash", "downtimes": [{"start": 10, "end": 11}], "costRate": 2},
        "N": {"calendar": "day"},
    },
    calendars=[calendar("day", "03:00", "12:00")],
    resources=[{"id": "crew"}],
    setupTables=[
        {
            "id": "wash",
            "defaultDuration": 2,
            "needs": CREW,
            "setups": [{"fromFamily": "y", "toFamily": "z", "forbidden": True}],
        }
    ],
    objectives=["total_cost"],
    **ORIGIN,
)
GOOD = {"A.a": ("M", 1, 3), "A.b": ("N", 4, 6), "B.a": ("M", 8, 12), "C.a": ("P", 12, 14), "D.a": ("P", 20, 21)}


def evaluate(client, request, rows):
    edited = plan(*((name, *row) for name, row in rows.items() if row))
    return client.evaluate(request, json_format.ParseDict({"shop": edited}, v1.Solution()))


def test_a_good_plan_is_measured(client):
    verdict = evaluate(client, PLANT, GOOD)
    assert not verdict.violations
    assert verdict.metrics == v1.Metrics(
        makespan=21,
        total_tardiness=1,
        total_earliness=4,
        max_tardiness=1,
        tardy_jobs=1,
        early_jobs=2,
        total_completion_time=6 + 2 * 12 + 14 + 21,
        total_flow_time=5 + 2 * 4 + 2 + 1,
        total_setup_time=2,
        total_cost=2 * (2 + 2 + 3) + 7,
    )


@pytest.mark.parametrize(
    ("edit", "field"),
    [
        ({"A.a": ("M", 0, 2)}, "shop.jobs[0].release"),
        ({"A.a": ("M", 1, 2.999999)}, "shop.jobs[0].operations[0].duration"),
        ({"A.b": ("N", 4, 6.5)}, "shop.jobs[0].operations[1].duration"),
        ({"A.b": ("N", 3.5, 5.5)}, "shop.jobs[0].operations[1].min_wait"),
        ({"A.b": ("N", 5.5, 7.5)}, "shop.jobs[0].operations[1].max_wait"),
        ({"A.a": ("M", 3, 5)}, "shop.jobs[0].operations[1]"),
        ({"A.b": ("P", 4, 6)}, "shop.jobs[0].operations[1]"),
        ({"A.b": None}, "shop.jobs[0].operations[1]"),
        ({"A.b": ("N", 8, 10)}, "shop.jobs[0].deadline"),
        ({"A.b": ("N", 11, 28)}, "shop.jobs[0].operations[1].pausable"),
        ({"B.a": ("M", 10, 14)}, "shop.jobs[1].operations[0].pausable"),
        ({"B.a": ("M", 8, 11.5)}, "shop.jobs[1].operations[0].duration"),
        ({"B.a": ("M", 2, 5)}, "shop.machines[0]"),
        ({"B.a": ("M", 3, 6)}, "shop.machines[0]"),  # blocked until 4
        ({"B.a": ("M", 5, 8)}, "shop.machines[0].setup_table"),
        ({"E.a": ("M", 16, 17)}, "shop.machines[0].setup_table"),  # forbidden
        ({"C.a": ("P", 11, 13)}, "shop.resources[0].capacity"),
        ({"C.a": ("P", 6, 8)}, "shop.resources[0].capacity"),  # the changeover has the crew
        ({"C.a": ("P", 3, 5)}, "shop.jobs[2].after[0]"),
        ({"C.a": ("N", 27, 29)}, "shop.jobs[2].operations[0].pin.machine"),
        ({"D.a": ("P", 19, 20)}, "shop.jobs[3].operations[0].pin.start"),
        ({"C.a": None}, "shop.jobs[2]"),
        ({"Z.a": ("P", 0, 1)}, "solution.shop.operations[5]"),
        ({"A.a": ("nowhere", 1, 3)}, "solution.shop.operations[0]"),
        ({"A.a": ("M", "NaN", 3)}, "solution.shop.operations[0]"),
        ({"A.b": ("N", 1e300, 2e300)}, "shop.jobs[0].deadline"),
    ],
)
def test_a_planted_violation_is_named(client, edit, field):
    verdict = evaluate(client, PLANT, GOOD | edit)
    assert not verdict.feasible
    assert field in [each.field for each in verdict.violations]


def test_jobs_that_overtake_break_a_common_sequence(client):
    request = shop(*(job(name, op("M", 1), op("N", 1)) for name in "AB"), sameSequence=True)
    rows = {"A.a": ("M", 0, 1), "B.a": ("M", 1, 2), "B.b": ("N", 2, 3), "A.b": ("N", 3, 4)}
    assert [each.field for each in evaluate(client, request, rows).violations] == ["shop.same_sequence"]


def test_an_open_job_is_in_one_place_at_a_time(client):
    request = shop(job("A", op("M", 2), op("N", 2), anyOrder=True))
    assert evaluate(client, request, {"A.a": ("M", 2, 4), "A.b": ("N", 0, 2)}).feasible
    assert not evaluate(client, request, {"A.a": ("M", 1, 3), "A.b": ("N", 0, 2)}).feasible


@pytest.mark.parametrize(
    ("edit", "fields"),
    [
        ({}, []),
        ({"A.a": ("M", 1, 4)}, ["shop.jobs[0].operations[0].actual_start"]),
        ({"A.a": ("M", 0, 3)}, ["shop.jobs[0].operations[0].remaining_duration"]),
        ({"B.a": ("M", 6, 7)}, ["shop.frozen_until"]),
        ({"C.a": ("N", 1, 2)}, ["shop.now"]),
    ],
)
def test_the_past_and_the_frozen_part_must_stand(client, edit, fields):
    jobs = job("A", op("M", 3, actualStart=0, remainingDuration=2)), job("B", op("M", 1)), job("C", op("N", 1))
    request = shop(*jobs, previous=plan(("B.a", "M", 5, 6)), now=2, frozenUntil=8)
    rows = {"A.a": ("M", 0, 4), "B.a": ("M", 5, 6), "C.a": ("N", 2, 3)} | edit
    assert [each.field for each in evaluate(client, request, rows).violations] == fields
