"""Work that was planned before `now` counts as done only if it can have happened, and odd bookings are warned of."""

import pytest

from shopwright import read_request, v1
from shopwright_server.solving.evaluation import evaluate, validate
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop, times
from tests.support import CASES, solve_here

FAULTS = CASES / "faults" / "shop"
CREW = [{"resource": "crew"}]
B = job("B", op("M", 4))


def at_nine(*jobs, rows=(), **fields):
    """B's last operation was planned on M from 4 to 8, and it is now 9."""
    name = f"B.{jobs[-1]['operations'][-1]['id']}"
    return shop(*jobs, previous=plan(*rows, (name, "M", 4, 8)), now=9, **ORIGIN, **fields)


def down(start, end):
    return {"M": {"downtimes": [{"start": start, "end": end}]}}


def booked(machine, start, end, **fields):
    return op(machine, 2, actualStart=start, actualEnd=end, **fields)


def test_work_whose_material_came_later_is_planned_again():
    asked = read_request(FAULTS / "material-late-after-plan.yaml")
    response = solve_here(asked)
    assert (response.status, response.solutions[0].metrics.makespan) == (v1.SOLVE_STATUS_OPTIMAL, 24)
    (warning,) = response.warnings
    assert "planned to start at 4, but its job's release is later, at 20; it is planned again" in warning.message
    assert list(validate(asked).warnings) == [warning]


ON_HOLIDAY = {
    "calendars": [calendar("staff", "00:00", "24:00", holidays=["2027-03-01"])],
    "resources": [{"id": "crew", "calendar": "staff"}],
}
WASHED = {"setupTables": [{"id": "wash", "defaultDuration": 2}], "machines": {"M": {"setupTable": "wash"}}}
CANNOT_HAVE_HAPPENED = {
    "material": (at_nine(B | {"release": 5}), 9, "release is later, at Mon 2027-03-01 05:00"),
    "breakdown": (at_nine(B, machines=down(3, 5)), 9, "'M' is down from Mon 2027-03-01 03:00 to Mon 2027-03-01 05:00"),
    "interrupted": (
        at_nine(B, machines=down(6, 7)),
        9,
        "starts again: give `remaining_duration` to keep the work done",
    ),
    "no shift": (
        at_nine(B, calendars=[calendar("late", "12:00", "20:00")], machines={"M": {"calendar": "late"}}),
        12,
        "machine 'M' does not work at Mon 2027-03-01 04:00 by calendar 'late'",
    ),
    "operator away": (at_nine(job("B", op("M", 4, needs=CREW)), **ON_HOLIDAY), 24, "resource 'crew' does not work"),
    "operator away, and needed only in name": (
        at_nine(job("B", op("M", 4, pausable=True, needs=[{"resource": "crew", "amount": 0}])), **ON_HOLIDAY),
        24,
        "resource 'crew' does not work",
    ),
    "operator elsewhere": (
        at_nine(job("A", booked("N", 0, 5, needs=CREW)), job("B", op("M", 4, needs=CREW)), resources=[{"id": "crew"}]),
        9,
        "too little of resource 'crew' is free at Mon 2027-03-01 04:00",
    ),
    "machine taken": (at_nine(job("A", booked("M", 0, 5)), B), 9, "'A', operation 'a' has machine 'M' until"),
    "machine blocked": (
        at_nine(job("A", booked("M", 0, 2, blocking=True), booked("N", 6, 8)), B),
        9,
        "still blocked machine 'M'",
    ),
    "no time to change over": (
        at_nine(job("A", booked("M", 0, 3), family="x"), B | {"family": "y"}, **WASHED),
        11,
        "too late for the changeover",
    ),
    "step before overran": (at_nine(job("B", booked("N", 0, 5), op("M", 4))), 9, "'a' before it was not done"),
    "step before never planned": (at_nine(job("B", op("N", 2), op("M", 4))), 11, "'a' before it was not done"),
    "wait cut short": (at_nine(job("B", booked("N", 0, 3), op("M", 4, minWait=2))), 9, "it must wait 2 hours"),
    "job before overran": (at_nine(job("A", booked("N", 0, 5)), B | {"after": ["A"]}), 9, "'A', which it must follow"),
    "job before never planned": (at_nine(job("A", op("N", 2)), B | {"after": ["A"]}), 11, "'A', which it must follow"),
    "job elsewhere": (at_nine(job("B", booked("N", 5, 7), op("M", 4), anyOrder=True)), 9, "was not done by then"),
    "pinned for later": (at_nine(job("B", op("M", 4, pin={"start": 30}))), 30, "pinned at Tue 2027-03-02 06:00"),
}


@pytest.mark.parametrize(("asked", "start", "words"), CANNOT_HAVE_HAPPENED.values(), ids=CANNOT_HAVE_HAPPENED)
def test_work_that_cannot_have_happened_is_planned_again_and_never_counts_as_done(asked, start, words):
    response = solve_here(asked)
    (warning,) = response.warnings
    assert words in warning.message
    assert "Mon 2027-03-01 04:00, but" in warning.message
    solution = response.solutions[0]
    assert solution.shop.operations[-1].start == start

    solution.shop.operations[-1].CopyFrom(asked.shop.previous.operations[-1])
    assert any(each.field.startswith(warning.field) for each in evaluate(asked, solution).violations)


CAN_HAVE_HAPPENED = {
    "material in time": at_nine(B | {"release": 4}),
    "breakdown afterwards": at_nine(B, machines=down(8, 20)),
    "longer since": at_nine(job("B", op("M", 7))),
    "paused as planned": at_nine(job("B", op("M", 3, pausable=True)), machines=down(5, 6)),
    "dates rounded to seconds": at_nine(job("B", op("M", 3 + 0.4 / 3600, pausable=True)), machines=down(5, 6)),
    "fewer operators today": at_nine(
        *(job(name, op(machine, 4, needs=CREW)) for name, machine in ("AN", "BM")),
        rows=[("A.a", "N", 4, 8)],
        resources=[{"id": "crew"}],
    ),
    "a later step of an open route booked": at_nine(job("B", booked("N", 8, 9), op("M", 4), anyOrder=True)),
    "a swap of blocked machines": at_nine(
        job("A", op("M", 4, blocking=True), op("N", 4)),
        job("B", op("N", 4, blocking=True), op("M", 4)),
        rows=[("A.a", "M", 0, 4), ("A.b", "N", 4, 8), ("B.a", "N", 0, 4)],
    ),
}


@pytest.mark.parametrize("asked", CAN_HAVE_HAPPENED.values(), ids=CAN_HAVE_HAPPENED)
def test_work_that_can_have_happened_stands_without_a_warning(asked):
    response = solve_here(asked)
    last = response.solutions[0].shop.operations[-1]
    assert (last.start, last.end) == (4, 8)
    assert [each for each in response.warnings if each.field != "shop"] == []  # One case has rounded numbers.


def test_work_that_may_pause_goes_on_after_the_time_that_it_lost():
    response = solve_here(at_nine(job("B", op("M", 4, pausable=True)), machines=down(6, 12)))
    (warning,) = response.warnings
    assert times(response) == {"B.a": (4, 14)}
    assert "it is taken to pause, and to end at Mon 2027-03-01 14:00" in warning.message


@pytest.mark.parametrize(
    ("release", "start"),
    [
        ({}, -8),
        ({"release": 0}, -8),
        ({"releaseAt": "2027-02-28T15:00:00Z"}, -8),
        ({"releaseAt": "2027-02-28T20:00:00Z"}, 0),
    ],
)
def test_a_release_counts_also_before_an_origin_that_has_moved(release, start):
    response = solve_here(shop(B | release, previous=plan(("B.a", "M", -8, -4)), **ORIGIN))
    assert times(response)["B.a"][0] == start


def test_work_done_as_the_warning_says_is_kept():
    running = job("B", op("M", 4, actualStart=4, remainingDuration=2))
    response = solve_here(at_nine(running, machines=down(6, 12)))
    assert (times(response), list(response.warnings)) == ({"B.a": (4, 14)}, [])


def test_of_very_many_operations_that_move_the_first_are_listed_and_all_are_counted():
    jobs = [job(f"J{number}", op("M", 1), release=2000) for number in range(1200)]
    before = plan(*((f"J{number}.a", "M", number, number + 1) for number in range(1200)))
    warnings = validate(shop(*jobs, previous=before, now=1500)).warnings
    assert len(warnings) == 50
    assert "of 1,200 operations that move" in warnings[-1].message


@pytest.mark.parametrize(
    ("name", "makespan", "field"),
    [
        ("assembly-started-before-part", 12, "shop.jobs[1].operations[0]"),
        ("unbooked-first-step", 10, "shop.jobs[0].operations[1]"),
    ],
)
def test_bookings_that_contradict_the_route_stand_with_a_warning(name, makespan, field):
    response = solve_here(read_request(FAULTS / f"{name}.yaml"))
    (warning,) = response.warnings
    assert (response.solutions[0].metrics.makespan, warning.field) == (makespan, f"{field}.actual_start")
    assert "the bookings contradict the route" in warning.message


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        ([job("A", booked("M", 3, 5), booked("N", 0, 2))], "operation 'a' before it ends at Mon 2027-03-01 05:00"),
        ([job("A", booked("M", 0, 5)), job("B", booked("N", 1, 3), after=["A"])], "does not wait for 'A'"),
        (
            [job("A", booked("M", 0, 2), op("N", 1), release=30)],
            "does not wait for its release at Tue 2027-03-02 06:00",
        ),
        ([job("A", booked("M", 0, 2, actualMachine="N"), op("N", 1))], "machine 'N', which cannot do it"),
        ([job("A", op("M", 20, actualStart=0)), job("B", booked("M", 3, 5))], "is still running on machine 'M'"),
        ([job("A", op("M", 2, actualStart=0))], "should have ended by now, at Mon 2027-03-01 02:00"),
        (
            [job("A", booked("M", 0, 2), op("N", 1, maxWait=1.5))],
            "within 1.5 hours of the end of operation 'a', at Mon",
        ),
        ([job("A", booked("M", 0, 2), booked("N", 2, 4)), job("B", booked("M", 4, 6), after=["A"])], None),
        ([job("A", op("M", 2), booked("N", 0, 2), anyOrder=True)], None),
    ],
)
def test_only_odd_bookings_are_warned_of(jobs, words):
    warnings = validate(shop(*jobs, now=9, **ORIGIN)).warnings
    assert [words in each.message for each in warnings] == ([True] if words else [])
