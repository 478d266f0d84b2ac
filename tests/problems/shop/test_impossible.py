"""Shops that have no plan: the proof, the conflict and its words, and the best attempt where there is no proof."""

import random

import pytest

from benchmarks.impossible import impossible_shop
from shopwright import read_request, v1
from shopwright._server_api.results import other_warnings, summarise
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.conflicts import ConflictSearch
from shopwright_server.engine.runner import SearchSettings
from shopwright_server.faults import Faults
from shopwright_server.solving import parsing
from shopwright_server.solving.evaluation import validate
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop
from tests.support import CASES, solve_here

WEEKDAYS = [f"WEEKDAY_{day}" for day in ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY")]
DAYS = {"calendars": [calendar("day", "08:00", "16:00", days=WEEKDAYS)], **ORIGIN}
FRIDAY = 112
CREW = [{"resource": "crew"}]


def fault(name):
    return read_request(next((CASES / "faults" / "shop").glob(f"{name}.*")))


def conflict_of(request, work_limit=5):
    request.options.work_limit = work_limit
    request.options.time_limit.FromSeconds(600)
    response = solve_here(request)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    return response.conflict


def fields(conflict):
    return [item.field.removeprefix("shop.") for item in conflict.items]


def text(findings):
    return "\n".join(finding.message for finding in findings)


@pytest.mark.parametrize(
    ("name", "named", "words"),
    [
        (
            "overbooked-week",
            ["jobs[0].deadline", "machines[0].calendar"],
            ["14 jobs", "42 hours of work", "only 40 hours", "2 hours too little", "Fri 2027-03-05 16:00"],
        ),
        ("overbooked-9-pausable", ["jobs[0].deadline", "machines[0].calendar"], ["40.5 hours", "0.5 hours too little"]),
        (
            "deadline-over-night-in-30",
            ["jobs[30].deadline", "machines[0].calendar", "machines[2].calendar"],
            ["'rush'", "Tue 2027-03-02 13:00 at best", "7 hours too late"],
        ),
        (
            "one-impossible-wait-in-30",
            ["jobs[30].operations[1].max_wait", "machines[8].calendar", "machines[9].calendar"],
            ["'bad'", "wait 1 hour longer"],
        ),
        ("saturday-pin-in-30", ["jobs[3].operations[0].pin", "machines[6].calendar"], ["Sat 2027-03-06 10:00"]),
        ("stale-pin", ["jobs[0].operations[0].pin", "now"], ["pinned at 2", "now, which is 5"]),
        (
            "running-past-deadline",
            ["jobs[0].deadline", "jobs[0].operations[0].actual_start"],
            ["deadline 5", "running on machine 'm' until 7", "2 too late"],
        ),
        (
            "pin-on-holiday",
            ["jobs[0].operations[0].pin", "machines[0].calendar"],
            ["Tue 2027-03-02 09:00", "2027-03-02 is a holiday"],
        ),
    ],
)
def test_a_conflict_has_both_halves_and_says_by_how_much_it_misses(name, named, words):
    conflict = conflict_of(fault(name))
    assert fields(conflict) == named
    assert [each for each in words if each not in text(conflict.items)] == []
    warnings = text(validate(fault(name)).warnings)
    assert all(f"no plan can exist: {item.message}" in warnings for item in conflict.items)


def test_an_item_for_many_rules_makes_no_claim_to_be_minimal():
    assert not conflict_of(fault("overbooked-week")).minimal
    assert conflict_of(fault("saturday-pin-in-30")).minimal


@pytest.mark.parametrize(
    ("kind", "items", "words"),
    [
        ("pin-on-saturday", 2, "Sat 2027-03-06 06:00"),
        ("pins-overlap", 2, "2 operations at once for 60 minutes"),
        ("pins-too-close", 3, "needs the changeovers"),
        ("stage", 3, "stage 'weld' has"),
        ("resource", 3, "is needed for 5040 minutes"),
        ("changeovers", 3, "of work and changeovers"),
        ("shifts", 7, "room for only 5"),
        ("separate-part", 5, "may not follow"),
        ("core", 3, "one of these jobs ends at least 30 minutes too late"),
    ],
)
def test_a_large_shop_gets_a_short_conflict(kind, items, words):
    conflict = conflict_of(impossible_shop(kind, 1000))
    assert len(conflict.items) == items
    assert words in text(conflict.items)


def test_a_core_names_the_fields_of_the_whole_shop():
    running = job("R", op("N", 1, actualStart=0, actualEnd=1), op("M", 3, actualStart=1))
    others = [job(f"J{number}", op("M", 1), op("N", 1)) for number in range(30)]
    routes = [job(f"X{number}", op("M", work), op("N", work), deadline=16) for number, work in enumerate((1, 4, 4))]
    conflict = conflict_of(shop(*others, running, *routes, now=2))
    assert fields(conflict) == [
        *(f"jobs[{index}].deadline" for index in (31, 32, 33)),
        "jobs[30].operations[1].actual_start",
    ]
    assert "at least 1 too late" in conflict.items[0].message


def test_a_job_that_is_left_out_of_a_core_may_have_been_the_way_round_a_changeover():
    """Only the cleaning job lets 'y' follow 'x', so the other two have no plan by themselves."""
    bans = [{"fromFamily": a, "toFamily": b, "forbidden": True} for a, b in ("xy", "yx")]
    jobs = [job(name, op("M", 1), family=name, deadline=3) for name in "xy"]
    others = [job(f"J{number}", op("N", 1)) for number in range(40)]
    machines = {"M": {"setupTable": "wash"}}
    request = shop(
        *jobs, job("clean", op("M", 1)), *others, machines=machines, setupTables=[{"id": "wash", "setups": bans}]
    )
    assert solve_here(request).solutions


@pytest.mark.parametrize(("zone", "has_plan"), [("UTC", False), ("Europe/Berlin", True)])
def test_a_wait_may_fit_only_the_night_in_which_the_clocks_go_forward(zone, has_plan):
    calendars = [calendar("before", "00:00", "01:00"), calendar("after", "04:00", "05:00")]
    request = shop(
        job("A", op("M", 1), op("N", 1, maxWait=2)),
        machines={"M": {"calendar": "before"}, "N": {"calendar": "after"}},
        calendars=calendars,
        **(ORIGIN | {"originAt": "2027-04-01T00:00:00Z", "timeZone": zone}),
    )
    assert ("no plan can exist" in text(validate(request).warnings)) != has_plan


@pytest.mark.parametrize(("count", "has_plan"), [(280, True), (281, False)])
def test_sevenths_of_an_hour_may_fill_a_week_exactly(count, has_plan):
    jobs = [job(f"J{number}", op("M", 1 / 7), deadline=FRIDAY) for number in range(count)]
    warnings = validate(shop(*jobs, machines={"M": {"calendar": "day"}}, **DAYS)).warnings
    assert ("0.142857 hours too little" in text(warnings)) != has_plan
    assert ("no plan can exist" in text(warnings)) != has_plan


def test_a_machine_works_only_while_its_operator_does():
    jobs = [job(name, op("M", 21, pausable=True, needs=CREW), deadline=FRIDAY) for name in "AB"]
    conflict = conflict_of(shop(*jobs, resources=[{"id": "crew", "capacity": 2, "calendar": "day"}], **DAYS))
    assert fields(conflict) == ["jobs[0].deadline", "jobs[1].deadline", "resources[0].calendar"]
    assert "42 hours of work" in conflict.items[0].message


def test_parts_inherit_the_deadline_of_their_assembly():
    parts = [job(name, op("M", 3)) for name in "AB"]
    conflict = conflict_of(shop(*parts, job("C", op("N", 1, minWait=2), after=["A", "B"], deadline=8)))
    assert fields(conflict) == ["jobs[2].deadline", "jobs[2].operations[0].min_wait", "jobs[2].after"]
    assert "6 of work between 0 and 5" in conflict.items[0].message


def test_work_that_runs_by_the_previous_plan_is_named():
    jobs = job("A", op("M", 6)), job("B", op("M", 2), deadline=7)
    conflict = conflict_of(shop(*jobs, previous=plan(("A.a", "M", 0, 6)), now=1))
    assert "job 'A', operation 'a' is running on machine 'M' until 6" in text(conflict.items)


def test_a_job_that_may_be_rejected_makes_no_conflict():
    jobs = job("A", op("M", 5), deadline=6), job("B", op("M", 5), deadline=6, rejectionCost=1)
    assert solve_here(shop(*jobs, objectives=["total_cost"])).solutions[0].metrics.total_cost == 1


def test_validate_warns_of_each_separate_impossibility():
    pins = [job(name, op("M", 1, pin={"start": start})) for name, start in (("Sat", 130), ("Sun", 154))]
    overbooked = [job(name, op("N", 3), deadline=5) for name in "AB"]
    warnings = validate(shop(*pins, *overbooked, machines={"M": {"calendar": "day"}}, **DAYS)).warnings
    assert {"shop.jobs[0].operations[0].pin", "shop.jobs[1].operations[0].pin", "shop.jobs[2].deadline"} <= {
        warning.field for warning in warnings
    }


def test_a_limit_says_how_far_it_is_out_of_reach():
    request = shop(job("A", op("M", 30)), job("B", op("M", 12)), objectives=[{"metric": "makespan", "limit": 40}])
    assert text(conflict_of(request).items) == "makespan must be at most 40, but no plan has less than 42"


@pytest.mark.parametrize("work_limit", [0.05, 1])
def test_the_conflict_search_ends_and_repeats_under_a_work_limit(work_limit):
    routes = [job(f"X{number}", op("M", work), op("N", work), deadline=12) for number, work in enumerate((1, 4, 4))]
    others = [job(f"J{number}", op("M", 2), op("N", 3), release=number, deadline=200) for number in range(12)]
    first, second = (conflict_of(shop(*routes, *others), work_limit) for _ in range(2))
    assert first == second
    assert (fields(first), first.minimal) == ([f"jobs[{index}].deadline" for index in range(3)], True)


def test_a_conflict_that_there_was_no_time_to_shorten_is_summed_up_by_kind():
    jobs = [job(f"J{number}", op("M", 2), deadline=15) for number in range(8)]
    problem = parsing.read_request(shop(*jobs, job("late", op("M", 1), release=3)), Faults()).problem
    conflict = ConflictSearch(problem, {}, SearchSettings(), Budget(Meter(deadline=0.0)), 1.0).run("shop")
    assert (fields(conflict), conflict.minimal) == (["jobs[0].deadline", "jobs[8].release"], False)
    assert conflict.items[0].message.startswith("8 jobs must end by their deadlines ('J0', 'J1', ")


def hard_job_shop(**fields_of_jobs):
    """No quick rule ends these 15 jobs by 1,150, and no quick proof says that none can."""
    rng = random.Random(1)
    routes = [[op(f"M{machine}", rng.randint(1, 99)) for machine in rng.sample(range(15), 15)] for _ in range(15)]
    return [job(f"J{number}", *route, **fields_of_jobs) for number, route in enumerate(routes)]


def test_with_neither_plan_nor_proof_the_best_attempt_says_what_it_broke():
    request = shop(*hard_job_shop(deadline=1150), options={"workLimit": 0.003})
    response = solve_here(request)
    assert response.status == v1.SOLVE_STATUS_NO_SOLUTION_FOUND
    assert response.warnings == solve_here(request).warnings
    first = response.warnings[0]
    assert first.field.endswith(".deadline")
    assert first.message.startswith("best_attempt: job 'J")
    assert first.message.endswith("after its deadline 1150")

    assert other_warnings(response) == []
    assert f"The best attempt broke these rules:\n  {first.field}: job 'J" in summarise(request, response)


def test_the_best_attempt_may_have_broken_only_a_limit():
    objectives = [{"metric": "makespan", "limit": 1150}]
    response = solve_here(shop(*hard_job_shop(), objectives=objectives, options={"workLimit": 0.003}))
    assert [warning.field for warning in response.warnings] == ["objectives[0].limit"]
    assert response.warnings[0].message.startswith("best_attempt: makespan is ")
