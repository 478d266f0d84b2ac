"""Decimals, odd dates and a distant past, where rounding or a horizon could cost a plan."""

import math

import pytest
from google.protobuf import json_format

from shopwright import v1
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop, times
from tests.support import solve_here

NIGHTS = {"machines": {"M": {"calendar": "night"}}, "calendars": [calendar("night", "00:00", "08:00")], **ORIGIN}


def test_decimal_frozen_operations_stay_back_to_back_under_a_calendar():
    before = plan(("A.a", "M", 0, 0.8), ("B.a", "M", 0.8, 1.8))
    response = solve_here(
        shop(job("A", op("M", 0.8)), job("B", op("M", 1)), previous=before, now=0.5, frozenUntil=2, **NIGHTS)
    )
    assert (times(response), list(response.warnings)) == ({"A.a": (0, 0.8), "B.a": (0.8, 1.8)}, [])


def test_a_long_wait_since_a_distant_past_still_holds():
    response = solve_here(shop(job("A", op("M", 6, actualStart=-30, actualEnd=-24), op("N", 2, maxWait=48))))
    assert times(response)["A.b"] == (0, 2)


def test_a_due_date_that_is_no_objective_is_still_measured_exactly():
    (solution,) = solve_here(shop(job("A", op("M", 5), due=4.5))).solutions
    assert solution.shop.jobs[0].tardiness == solution.metrics.total_tardiness == 0.5


@pytest.mark.parametrize("plant", [ORIGIN, NIGHTS])
def test_a_frozen_plan_stands_when_the_origin_moves_by_odd_microseconds(plant):
    request = shop(
        *(job(name, op("M", 1.5), op("N", 1), due=3) for name in "ABCD"), objectives=["total_tardiness"], **plant
    )
    request.options.work_limit = 0.2
    first = solve_here(request).solutions[0].shop
    request.shop.previous.CopyFrom(first)
    request.shop.origin_at.FromJsonString("2027-03-01T00:20:07.123456Z")
    request.shop.frozen_until = 5
    response = solve_here(request)
    kept = [
        (old, new)
        for old, new in zip(first.operations, response.solutions[0].shop.operations, strict=True)
        if old.start < 5
    ]
    assert [new.start_at for _, new in kept] == [old.start_at for old, _ in kept]


@pytest.mark.parametrize(
    "route",
    [
        [op("M", 1), op("N", 1, pin={"start": math.pi}, maxWait=0.5)],
        [op("M", 0, pin={"start": math.pi}), op("N", 1)],
    ],
)
def test_a_pin_off_the_grid_is_kept_with_its_waits(route):
    assert math.pi in [start for start, _ in times(solve_here(shop(job("A", *route)))).values()]


def test_a_previous_plan_needs_no_ends():
    before = plan(("A.a", "M", 6, None))
    response = solve_here(shop(job("A", op("M", 4, pausable=True)), previous=before, now=12, **NIGHTS))
    assert times(response) == {"A.a": (6, 26)}


def test_work_on_a_machine_off_the_route_follows_that_machines_calendar():
    running = job("A", op("P", 4, actualStart=7, actualMachine="M"), op("P", 1))
    assert times(solve_here(shop(running, now=7, **NIGHTS))) == {"A.a": (7, 27), "A.b": (27, 28)}


@pytest.mark.parametrize(
    ("given", "limits"),
    [
        (job("A", op("M", 1), due=math.pi), {"total_tardiness": 0, "total_earliness": 0}),
        (job("A", {"alternatives": [{"machine": "M", "duration": 1, "cost": math.pi}]}), {"total_cost": math.pi}),
    ],
)
def test_a_limit_that_only_rounding_misses_is_not_called_infeasible(given, limits):
    response = solve_here(shop(given, objectives=[{"metric": name, "limit": limit} for name, limit in limits.items()]))
    assert response.status != v1.SOLVE_STATUS_INFEASIBLE


def test_a_large_line_with_no_plan_ends_without_a_failure():
    tables = [{"id": "wash", "setups": [{"fromFamily": "x", "toFamily": "x", "forbidden": True}]}]
    jobs = [job(f"J{number}", op("M", 1), op("N", 2), family="x") for number in range(230)]
    request = shop(
        *jobs, machines={name: {"setupTable": "wash"} for name in "MN"}, setupTables=tables, options={"workLimit": 0.1}
    )
    assert solve_here(request).status == v1.SOLVE_STATUS_NO_SOLUTION_FOUND


def test_a_changeover_that_starts_at_no_time_is_no_changeover(client):
    machines = {"M": {"setupTable": "wash", "initialFamily": "x"}}
    request = shop(
        job("A", op("M", 1), family="y"), machines=machines, setupTables=[{"id": "wash", "defaultDuration": 2}]
    )
    edited = plan(("A.a", "M", 0, 1))
    edited["operations"][0]["setup"] = {"start": "NaN", "end": 0}
    assert not client.evaluate(request, json_format.ParseDict({"shop": edited}, v1.Solution())).feasible
