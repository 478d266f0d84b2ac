import math

import pytest

from shopwright import InvalidRequestError, v1
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop
from tests.support import request

A = job("A", op("M", 1))
FIRST = "shop.jobs[0].operations[0]"


def with_op(**fields):
    return shop(job("A", {"machine": "M", "duration": 1} | fields), machines={"M": {}})


@pytest.mark.parametrize(
    ("bad", "field", "words"),
    [
        (request(), "problem", "give one of"),
        (request(shop={}), "shop.jobs", "no jobs"),
        (shop(A, A), "shop.jobs[1].id", "already shop.jobs[0]"),
        (shop(job("", op("M", 1))), "shop.jobs[0].id", "no id"),
        (shop(job("A"), machines={"M": {}}), "shop.jobs[0].operations", "no operations"),
        (shop(job("A", op("M", 1), op("M", 1, id="a"))), "shop.jobs[0].operations[1].id", "'a'"),
        (with_op(duration=-1), f"{FIRST}.duration", "job 'A', operation 'a'"),
        (with_op(duration="NaN"), f"{FIRST}.duration", "finite"),
        (with_op(duration=None), f"{FIRST}.duration", "no duration"),
        (with_op(duration=1e300), f"{FIRST}.duration", "larger unit"),
        (with_op(stage="S"), f"{FIRST}.machine", "exactly one"),
        (with_op(minWait=2, maxWait=1), f"{FIRST}.max_wait", "swap"),
        (with_op(needs=[{"resource": "crew"}]), f"{FIRST}.needs[0].resource", "unknown resource"),
        (with_op(pin={"machine": "N"}), f"{FIRST}.pin.machine", "unknown machine"),
        (with_op(actualEnd=1), f"{FIRST}.actual_end", "actual start"),
        (with_op(actualStart=1), f"{FIRST}.actual_start", "set shop.now"),
        (shop(job("A", op("M", 1), due="Infinity")), "shop.jobs[0].due", "finite"),
        (shop(job("A", op("M", 1), weight=-1)), "shop.jobs[0].weight", "at least 0"),
        (shop(job("A", op("M", 1), after=["B"]), job("B", op("M", 1), after=["A"])), "shop.jobs[0].after", "cycle"),
        (shop(job("A", op("M", 1e14), op("M", 1e-3))), f"{FIRST}.duration", "overflow"),
        (
            shop(job("A", op("M", 1e6), weight=1e14), job("B", op("M", 1)), objectives=["total_completion_time"]),
            "shop.jobs[0].weight",
            "overflow",
        ),
        (shop(job("A", op("M", 1), dueAt="2027-03-01T08:00:00Z")), "shop.jobs[0].due_at", "origin_at"),
        (shop(job("A", op("M", 1), due=1, dueAt="2027-03-01T08:00:00Z"), **ORIGIN), "shop.jobs[0].due_at", "keep one"),
        (shop(A, timeZone="Europe/Berln", **ORIGIN), "shop.time_zone", "did you mean 'Europe/Berlin'?"),
        (shop(A, calendars=[calendar("c", "6", "14:00")], **ORIGIN), "shop.calendars[0].shifts[0].start", "HH:MM"),
        (shop(A, calendars=[calendar("c", "06:00", "14:00")]), "shop.origin_at", "calendars"),
        (shop(A, machines={"M": {"downtimes": [{"start": 3, "end": 1}]}}), "shop.machines[0].downtimes[0].end", "swap"),
        (shop(A, machines={"M": {"initialFamily": "x"}}), "shop.machines[0].initial_family", "setup_table"),
        (shop(A, objectives=["income"]), "objectives[0].metric", "does not apply"),
        (shop(A, objectives=["start_deviation"]), "objectives[0].metric", "previous"),
        (shop(A, frozenUntil=3), "shop.frozen_until", "previous"),
        (shop(A, previous=plan(("A.a", "M", 0, 1), ("A.a", "M", 1, 2))), "shop.previous.operations[1]", "twice"),
        (shop(job("A", op("M", 1), rejectionCost=1)), "shop.jobs[0].rejection_cost", "METRIC_TOTAL_COST"),
        (shop(A, options={"timeLimit": "-1s"}), "options.time_limit", "above 0"),
        (
            shop(job("A", {"duration": 1, "alternatives": [{"machine": "M"}, {"machine": "N"}]}), sameSequence=True),
            f"{FIRST}.alternatives",
            "same_sequence",
        ),
    ],
)
def test_a_fault_is_named_with_its_way_out(client, bad, field, words):
    with pytest.raises(InvalidRequestError) as refusal:
        client.solve(bad)
    assert [fault for fault in refusal.value.faults if fault.field == field and words in fault.message], refusal.value


def test_all_faults_come_at_once(client):
    bad = shop(job("A", op("lathe", -1), op("lathe", 1), release=-2), job("B", op("lathe", 1), after=["Z"]))
    bad.shop.jobs[0].operations[1].machine = "lahte"
    errors = {each.field: each.message for each in client.validate(bad).errors}
    second = "shop.jobs[0].operations[1].machine"
    assert errors.keys() == {f"{FIRST}.duration", second, "shop.jobs[0].release", "shop.jobs[1].after[0]"}
    assert errors[second].endswith("unknown machine 'lahte'; did you mean 'lathe'?")


def test_a_field_from_a_newer_client_is_not_dropped_in_silence(client):
    bad = shop(A)
    bad.shop.jobs[0].MergeFromString(b"\xf8\x06\x01")  # field 111
    assert [each.field for each in client.validate(bad).errors] == ["shop.jobs[0]"]


@pytest.mark.parametrize(
    ("durations", "exact"),
    [([0.1, 0.2, 0.1 + 0.2], True), ([20 / 60, 1 / 7, 0.25], True), ([1e-6, 3e-6], True), ([math.pi, math.e], False)],
)
def test_decimal_times_are_exact_or_come_with_a_warning(client, durations, exact):
    response = client.solve(
        shop(*(job(f"J{n}", op("M", time), op("N", time, maxWait=0)) for n, time in enumerate(durations)))
    )
    (grid,) = response.statistics.grids
    assert (response.status, grid.exact, not response.warnings) == (v1.SOLVE_STATUS_OPTIMAL, exact, exact)
    truth = sum(durations) + max(durations)
    assert truth * (1 - 1e-12) <= response.solutions[0].metrics.makespan <= truth * (1 + (1e-12 if exact else 1e-4))


def test_rounding_alone_never_makes_a_shop_infeasible(client):
    def status(deadline):
        return client.solve(shop(*(job(name, op("M", math.pi), deadline=deadline) for name in "AB"))).status

    assert status(2 * math.pi) == v1.SOLVE_STATUS_OPTIMAL
    assert status(6.28) == v1.SOLVE_STATUS_INFEASIBLE
    assert status(6.284) == v1.SOLVE_STATUS_OPTIMAL


def test_dates_that_mean_never_or_long_ago_are_ordinary(client):
    jobs = job("A", op("M", 2), due=1e15, deadline=1e15), job("B", op("M", 0.5), due=-1000)
    response = client.solve(
        shop(*jobs, machines={"M": {"downtimes": [{"start": 50, "end": 1e9}]}}, objectives=["total_tardiness"])
    )
    assert (response.status, response.solutions[0].metrics.total_tardiness) == (v1.SOLVE_STATUS_OPTIMAL, 1000.5)
