"""Why there is no plan, and what a plan says of shifts and changeovers."""

import pytest

from shopwright import v1
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop, times
from tests.support import case

CREW = [{"resource": "crew"}]
SHIFTS = {"calendars": [calendar("early", "06:00", "14:00"), calendar("late", "14:00", "22:00")], **ORIGIN}
NO_WAY_BACK = [{"id": "wash", "setups": [{"fromFamily": "x", "toFamily": "y", "forbidden": True}]}]


@pytest.mark.parametrize(
    ("request_", "fields"),
    [
        (case("rules/deadlines-clash"), {"shop.jobs[0].deadline", "shop.jobs[2].deadline"}),
        (shop(job("A", op("M", 2), release=5, deadline=6)), {"shop.jobs[0].deadline", "shop.jobs[0].release"}),
        (
            shop(
                job("A", op("M", 2, pin={"start": 0})),
                job("B", op("M", 2, pin={"start": 1})),
                job("C", op("M", 1), deadline=9),
            ),
            {"shop.jobs[0].operations[0].pin", "shop.jobs[1].operations[0].pin"},
        ),
        (
            shop(*(job(name, op(name, 2, needs=CREW), deadline=3) for name in "AB"), resources=[{"id": "crew"}]),
            {"shop.jobs[0].deadline", "shop.jobs[1].deadline", "shop.resources[0].capacity"},
        ),
        (
            shop(
                job("A", op("M", 2), deadline=4),
                machines={"M": {"downtimes": [{"start": 9, "end": 12}, {"start": 1, "end": 3}]}},
            ),
            {"shop.jobs[0].deadline", "shop.machines[0].downtimes[1]"},
        ),
        (
            shop(
                job("A", op("M", 1), family="y"),
                machines={"M": {"setupTable": "wash", "initialFamily": "x"}},
                setupTables=NO_WAY_BACK,
            ),
            {"shop.machines[0].setup_table", "shop.setup_tables[0].setups[0].forbidden"},
        ),
        (
            shop(
                job("A", op("M", 4)), job("R", op("M", 1), deadline=2), previous=plan(("A.a", "M", 0, 4)), frozenUntil=1
            ),
            {"shop.jobs[1].deadline", "shop.frozen_until"},
        ),
        (
            shop(job("A", op("M", 2), release=1), objectives=[{"metric": "makespan", "limit": 2}]),
            {"objectives[0].limit", "shop.jobs[0].release"},
        ),
    ],
)
def test_a_conflict_is_exactly_the_rules_that_clash(client, request_, fields):
    response = client.solve(request_)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert ({item.field for item in response.conflict.items}, response.conflict.minimal) == (fields, True)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (
            shop(job("A", op("M", 9)), machines={"M": {"calendar": "early"}}, **SHIFTS),
            "longest stretch of working time for it is 8",
        ),
        (
            shop(
                job("A", op("M", 1, needs=CREW, pausable=True)),
                machines={"M": {"calendar": "early"}},
                resources=[{"id": "crew", "calendar": "late"}],
                **SHIFTS,
            ),
            "never work at the same time",
        ),
        (shop(job("A", op("M", 1, needs=[{"resource": "crew", "amount": 2}])), resources=[{"id": "crew"}]), "only 1"),
        (shop(job("A", op("M", 4), op("N", 4), deadline=7)), "its operations alone take 8"),
    ],
)
def test_an_obvious_cause_is_named_with_no_search_and_validate_warns_of_it(client, request_, words):
    response = client.solve(request_)
    assert (response.status, response.statistics.work) == (v1.SOLVE_STATUS_INFEASIBLE, 0)
    assert words in response.conflict.items[0].message
    assert words in client.validate(request_).warnings[0].message


@pytest.mark.parametrize(
    ("origin", "holidays", "end_at"),
    [
        ("2027-10-30T20:00:00Z", [], "2027-10-31T05:00:00Z"),  # clocks go back, so the night has 9 hours
        ("2027-10-29T20:00:00Z", [], "2027-10-30T21:00:00Z"),
        ("2027-10-29T20:00:00Z", ["2027-10-30"], "2027-10-31T22:00:00Z"),
    ],
)
def test_night_shifts_follow_the_local_clock(client, origin, holidays, end_at):
    real_time = {"timeUnit": "TIME_UNIT_HOURS", "originAt": origin, "timeZone": "Europe/Berlin"}
    nights = [calendar("nights", "22:00", "06:00", holidays=holidays)]
    response = client.solve(
        shop(job("A", op("M", 9, pausable=True)), machines={"M": {"calendar": "nights"}}, calendars=nights, **real_time)
    )
    assert response.solutions[0].shop.operations[0].end_at.ToJsonString() == end_at


def test_a_changeover_lies_between_direct_neighbours_only(client):
    dear = [{"fromFamily": a, "toFamily": b, "duration": 9} for a, b in ("xz", "zx", "yx", "zy")]
    jobs = [job(name, {"machine": "M", "durationPerUnit": 0.5}, family=name, quantity=4) for name in "zyx"]
    tables = [{"id": "wash", "defaultDuration": 1, "setups": dear}]
    response = client.solve(shop(*jobs, machines={"M": {"setupTable": "wash"}}, setupTables=tables))
    assert times(response) == {"x.a": (0, 2), "y.a": (3, 5), "z.a": (6, 8)}
    assert response.solutions[0].shop.operations[0].setup == v1.PlannedSetup(
        start=5, end=6, duration=1, from_family="y", to_family="z"
    )
