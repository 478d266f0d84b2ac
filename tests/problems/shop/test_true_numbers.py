"""Known answers where numbers fall between steps, or where the clocks change."""

import math

import pytest

from shopwright import read_request, v1
from shopwright_server.solving.solve import Control, solve
from tests.claims import assert_claims_hold
from tests.problems.shop.build import ORIGIN, calendar, job, op, plan, shop, times
from tests.support import CASES, solve_here

PI = math.pi
E = math.e
DAYS = {"machines": {"M": {"calendar": "day"}}, "calendars": [calendar("day", "00:00", "08:00")], **ORIGIN}
BERLIN = {"timeUnit": "TIME_UNIT_HOURS", "timeZone": "Europe/Berlin"}
BRIEF = {"timeLimit": "10s"}


def proven(request):
    response = assert_claims_hold(request, [])
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    return response.solutions[0].metrics


@pytest.mark.parametrize(
    "durations",
    [
        [1000 * (1 / 450), 2600 * (1 / 450)],
        [7 * (1 / 3), 17 * (1 / 3)],
        [PI, E, 8 - PI - E],
        [2.6666666667] * 3,
    ],
)
def test_work_that_fills_a_shift_exactly_is_done_in_it(durations):
    jobs = [job(f"J{place}", op("M", each), due=8, deadline=8) for place, each in enumerate(durations)]
    metrics = proven(shop(*jobs, objectives=["tardy_jobs", "makespan"], **DAYS))
    assert (metrics.tardy_jobs, metrics.makespan) == (0, pytest.approx(8, abs=1e-9))


def test_an_operation_as_long_as_its_shift_fits_after_an_odd_origin():
    plant = DAYS | {"originAt": "2027-02-28T23:20:07.123456Z"}
    metrics = proven(shop(job("A", op("M", 8)), job("B", op("M", PI)), **plant))
    assert metrics.makespan == pytest.approx(24 + PI + 2392.876544 / 3600, abs=1e-9)


def test_work_that_overfills_a_shift_by_a_hair_has_no_plan():
    jobs = [job(f"J{place}", op("M", each), deadline=8) for place, each in enumerate([PI, E, 8 - PI - E + 1e-6])]
    assert solve_here(shop(*jobs, **DAYS)).status == v1.SOLVE_STATUS_INFEASIBLE


@pytest.mark.parametrize(("amounts", "capacity"), [([0.1, 0.2], 0.3), ([1 / 3] * 3, 1), ([PI, E], PI + E), ([PI], PI)])
def test_needs_that_fill_a_resource_exactly_run_at_once(amounts, capacity):
    jobs = [
        job(f"J{place}", op(f"M{place}", 1, needs=[{"resource": "R", "amount": amount}]))
        for place, amount in enumerate(amounts)
    ]
    assert proven(shop(*jobs, resources=[{"id": "R", "capacity": capacity}])).makespan == 1


def test_weights_that_round_alike_still_decide_the_order():
    jobs = [job("A", op("M", 1), weight=PI), job("B", op("M", 1), weight=PI + 1e-5)]
    metrics = proven(shop(*jobs, objectives=["total_completion_time"]))
    assert metrics.total_completion_time == pytest.approx(3 * PI + 1e-5, abs=1e-9)


@pytest.mark.parametrize(("rate", "duration"), [(PI, 2), (7.31, 1 / 450), (1 / 7, 1 / 9973)])
def test_a_cost_that_just_meets_its_limit_is_kept(rate, duration):
    objectives = [{"metric": "total_cost", "limit": rate * duration}]
    request = shop(job("A", op("M", duration)), machines={"M": {"costRate": rate}}, objectives=objectives)
    assert proven(request).total_cost == pytest.approx(rate * duration)


@pytest.mark.parametrize(
    ("method", "objectives", "end"),
    [
        ("LEXICOGRAPHIC", ["total_earliness", {"metric": "makespan", "limit": 7.5}], 7.5),
        ("LEXICOGRAPHIC", [{"metric": "makespan", "target": 7.25}, "total_earliness"], 7.25),
        ("LEXICOGRAPHIC", [{"metric": "makespan", "tolerance": 0.1}, "total_earliness"], 3.3),
        ("LEXICOGRAPHIC", [{"metric": "makespan", "limit": 7.5}, {"metric": "total_earliness", "limit": 2.5}], 7.5),
        ("WEIGHTED", [{"metric": "makespan", "target": PI, "weight": 2}, "total_earliness"], PI),
        ("COMPROMISE", ["makespan", "total_earliness"], 6.5),
    ],
)
def test_a_trade_may_stop_between_two_steps(method, objectives, end):
    request = shop(job("A", op("M", 3), due=10), objectives=objectives, method=f"METHOD_{method}", options=BRIEF)
    assert proven(request).makespan == pytest.approx(end, abs=1e-7)


@pytest.mark.parametrize(
    ("jobs", "makespan"),
    [
        ([job("A", op("M", 0, pin={"start": PI})), job("B", op("N", 1), after=["A"])], PI + 1),
        ([job("A", op("M", PI), op("M", 0, pin={"start": PI}), op("N", 1, maxWait=0), deadline=PI + 1)], PI + 1),
        ([job("A", op("M", 1, blocking=True), op("N", 0, pin={"start": PI})), job("B", op("M", 3))], PI + 3),
        ([job("A", op("M", 0, pin={"start": PI}), release=PI)], PI),
    ],
)
def test_a_pin_of_no_duration_may_lie_off_the_grid(jobs, makespan):
    assert proven(shop(*jobs)).makespan == pytest.approx(makespan, abs=1e-9)


def test_a_plan_in_true_times_can_be_frozen_and_resumed():
    request = shop(*(job(name, op("M", PI), op("N", E, maxWait=0)) for name in "ABC"))
    first = solve_here(request)
    request.options.work_limit = 1e-6
    resumed = solve(request, Control(start_from=tuple(first.solutions)))
    assert resumed.solutions[0].metrics.makespan == pytest.approx(3 * PI + E, abs=1e-9)

    request.options.Clear()
    request.shop.previous.CopyFrom(first.solutions[0].shop)
    request.shop.now = 1
    request.shop.frozen_until = 20
    kept = times(assert_claims_hold(request, []))
    assert kept == {name: pytest.approx(span, abs=1e-9) for name, span in times(first).items()}


def test_nine_hours_fit_the_night_in_which_the_clocks_go_back():
    assert proven(read_request(CASES / "faults" / "shop" / "nine-hours-fit-only-dst-night.yaml")).makespan == 727


def nights(*jobs, **fields):
    machines = {"M": {"calendar": "night"}}
    origin = "2027-10-01T00:00:00+02:00"
    night = calendar("night", "22:00", "06:00")
    return shop(*jobs, machines=machines, calendars=[night], originAt=origin, **BERLIN, **fields)


def test_each_long_operation_waits_for_a_long_night_of_its_own():
    # The clocks go back on 31 October 2027 and on 29 October 2028.
    assert proven(nights(job("A", op("M", 9)), job("B", op("M", 8.5)))).makespan == 727 + 364 * 24 - 0.5


def test_no_night_has_ten_hours():
    assert solve_here(nights(job("A", op("M", 10)))).status == v1.SOLVE_STATUS_INFEASIBLE


def test_a_chain_without_waits_may_need_the_long_night():
    assert proven(nights(job("A", op("M", 4), op("M", 5, maxWait=0)))).makespan == 727


def test_the_cheap_machine_may_have_room_only_in_the_long_night():
    ways = [{"machine": "M", "duration": 9, "cost": 1}, {"machine": "N", "duration": 9, "cost": 5}]
    assert proven(nights(job("A", {"alternatives": ways}), objectives=["total_cost"])).total_cost == 1


def weekend(*jobs, **fields):
    """Saturday's shift ends 16 hours before Sunday's begins, but 15 hours on 28 March 2027."""
    calendars = [
        calendar("sat", "08:00", "16:00", days=["WEEKDAY_SATURDAY"]),
        calendar("sun", "08:00", "16:00", days=["WEEKDAY_SUNDAY"]),
    ]
    machines = {"M": {"calendar": "sat"}, "N": {"calendar": "sun"}}
    return shop(*jobs, machines=machines, calendars=calendars, originAt="2027-01-02T00:00:00+01:00", **BERLIN, **fields)


SHORT_NIGHT = 12 * 168


def test_a_wait_may_be_short_enough_only_when_the_clocks_go_forward():
    assert proven(weekend(job("A", op("M", 1), op("N", 1, maxWait=15)))).makespan == SHORT_NIGHT + 32


def test_no_bound_on_flow_time_forgets_the_short_night():
    request = weekend(job("A", op("M", 1), op("N", 1)), objectives=["total_flow_time"], options={"workLimit": 0.05})
    rival = plan(("A.a", "M", SHORT_NIGHT + 15, SHORT_NIGHT + 16), ("A.b", "N", SHORT_NIGHT + 31, SHORT_NIGHT + 32))
    assert assert_claims_hold(request, [v1.Solution(shop=rival)]).objectives[0].bound <= 17


def test_a_shift_that_the_clocks_skip_costs_a_week():
    skipped = calendar("c", "02:00", "03:00", days=["WEEKDAY_SUNDAY"])
    plant = {"machines": {"M": {"calendar": "c"}}, "calendars": [skipped], "originAt": "2027-03-21T03:00:00+01:00"}
    assert proven(shop(job("A", op("M", 2, pausable=True)), **plant, **BERLIN)).makespan == 3 * 168 - 1
