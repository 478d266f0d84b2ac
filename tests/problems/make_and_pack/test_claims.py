"""Proofs are about the caller's numbers, and no plan that fits them is lost to rounding."""

import random

import pytest

from shopwright import v1
from tests.claims import accepted, assert_claims_hold
from tests.problems.make_and_pack.awkward import RATES, awkward_plant, ends_in, plans_of
from tests.problems.make_and_pack.plants import asking
from tests.support import case, solve_here

OPTIONS = {"workLimit": 0.15}
GOALS = [
    ["tardy_jobs", "total_cost"],
    ["makespan"],
    ["total_tardiness", "total_earliness"],
    ["early_jobs", "max_tardiness"],
    ["total_cost", "total_completion_time"],
]


def one_line(*orders, machine, **fields):
    orders = [{"id": name, **order} for name, order in zip("ABCDEFG", orders, strict=False)]
    stages = [{"id": "fill", "machines": ["line"]}]
    return {"machines": [{"id": "line", **machine}], "stages": stages, "orders": orders, **fields}


def nights(origin):
    """In Berlin the clocks go back on 31 October 2027."""
    calendars = [{"id": "night", "shifts": [{"start": "22:00", "end": "06:00"}]}]
    return {"timeUnit": "TIME_UNIT_HOURS", "originAt": origin, "timeZone": "Europe/Berlin", "calendars": calendars}


@pytest.mark.parametrize("seed", range(10))
def test_a_plan_that_just_meets_its_dates_is_found(seed):
    rng = random.Random(seed)
    plant = awkward_plant(rng)
    plans = list(plans_of(plant))
    planted = rng.choice(plans)
    for order in plant["orders"]:
        order[rng.choice(["due", "deadline"])] = ends_in(planted)[order["id"]]
    asked = asking(plant, *GOALS[seed % len(GOALS)], options=OPTIONS)
    (solution,) = assert_claims_hold(asked, plans).solutions

    first = GOALS[seed % len(GOALS)][0]
    best = min(getattr(each.metrics, first) for each in accepted(asked, plans))
    assert getattr(solution.metrics, first) <= best + 1e-6 * max(best, 1)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 14])
def test_no_plan_beats_a_limit_or_a_target_between_steps(seed):
    rng = random.Random(seed)
    plant = awkward_plant(rng)
    for order in plant["orders"]:
        order["due"] = rng.randint(3, 8)
    plans = list(plans_of(plant, delays=[rng.uniform(0, 3)]))
    metric = ["max_tardiness", "total_tardiness", "makespan"][seed % 3]
    planted = rng.choice(accepted(asking(plant), plans)).metrics
    objective = {"metric": metric, ["target", "limit"][seed % 2]: getattr(planted, metric)}
    objectives = ["total_earliness", objective] if "limit" in objective else [objective, "total_earliness"]
    (solution,) = assert_claims_hold(asking(plant, *objectives, options=OPTIONS), plans).solutions
    assert solution.metrics.total_earliness <= planted.total_earliness + 1e-6


def test_rates_that_fill_a_shift_exactly_leave_no_order_late():
    response = solve_here(case("faults/planning/pack-full-shift", seconds=5))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert [order.tardiness for order in response.solutions[0].make_and_pack.orders] == [0] * 7
    assert response.solutions[0].metrics.tardy_jobs == 0


def test_a_step_that_fills_its_shift_exactly_is_planned():
    orders = [
        {"quantity": round(8 / rate), "rates": [{"machine": "line", "timePerUnit": rate}], "deadline": 24 * 6}
        for rate in RATES[:6]
    ]
    machine = {"calendar": "night", "minBatch": 3400}
    plant = one_line(*orders, machine=machine, **nights("2027-03-01T12:00:00Z"))
    (solution,) = solve_here(asking(plant, "total_cost")).solutions
    assert [step.end - step.start for batch in solution.make_and_pack.batches for step in batch.steps] == pytest.approx(
        [8] * 6
    )


def test_a_target_between_two_steps_is_used_up():
    response = solve_here(case("faults/planning/pack-target-off-grid", seconds=5))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics.total_earliness == pytest.approx(3.522, abs=1e-3)
    assert response.objectives[1].bound == pytest.approx(3.522, abs=1e-3)


def test_a_compromise_may_lie_between_two_steps():
    """Two hours of work are due at 2, so waiting turns one hour of earliness into one of tardiness."""
    plant = one_line(*[{"quantity": 1, "due": 2}] * 2, machine={"fixedTime": 1}, batchStep=1)
    response = solve_here(
        asking(plant, "total_earliness", "total_tardiness", method="METHOD_COMPROMISE", options=OPTIONS)
    )
    metrics = response.solutions[0].metrics
    assert (metrics.total_earliness, metrics.total_tardiness) == pytest.approx((0.5, 0.5))


def test_ending_a_moment_after_a_pause_keeps_the_bound_down():
    machine = {"fixedTime": 2, "pausable": True, "downtimes": [{"start": 4, "end": 10}]}
    plant = one_line({"quantity": 1, "due": 9}, machine=machine, batchStep=1)
    step = {"stage": "fill", "machine": "line", "start": 2.01, "end": 10.01}
    rival = v1.Solution(make_and_pack={"batches": [{"order": "A", "quantity": 1, "steps": [step]}]})
    asked = asking(plant, "total_earliness", "total_tardiness", method="METHOD_WEIGHTED")
    assert accepted(asked, [rival])
    assert assert_claims_hold(asked, [rival]).status == v1.SOLVE_STATUS_FEASIBLE


@pytest.mark.parametrize("fields", [{}, {"batchStep": 0.1234567890123456}])
def test_a_quantity_that_is_a_multiple_of_a_long_decimal_is_made(fields):
    size = 0.1234567890123456
    plant = one_line({"quantity": 7 * size}, machine={"minBatch": size, "maxBatch": size, "fixedTime": 1}, **fields)
    response = solve_here(asking(plant, "makespan"))
    assert (response.status, response.solutions[0].metrics.makespan) == (v1.SOLVE_STATUS_OPTIMAL, 7)


@pytest.mark.parametrize(("origin", "start"), [("2027-10-01", "2027-10-30"), ("2027-11-01", "2028-10-28")])
def test_nine_hours_wait_for_the_night_in_which_the_clocks_go_back(origin, start):
    machine = {"calendar": "night", "fixedTime": 9, "minBatch": 1}
    plant = one_line({"quantity": 1}, machine=machine, **nights(f"{origin}T00:00:00Z"))
    (solution,) = solve_here(asking(plant, "makespan")).solutions
    assert solution.make_and_pack.batches[0].steps[0].start_at.ToJsonString() == f"{start}T20:00:00Z"


@pytest.mark.parametrize(("origin", "sizes"), [("2027-10-30", [90]), ("2027-03-01", [80, 10])])
def test_a_batch_uses_the_long_night_only_where_that_helps(origin, sizes):
    machine = {"calendar": "night", "timePerUnit": 0.1, "minBatch": 10}
    plant = one_line({"quantity": 90}, machine=machine, batchStep=10, **nights(f"{origin}T12:00:00Z"))
    (solution,) = solve_here(asking(plant, "makespan", "total_completion_time", options=OPTIONS)).solutions
    assert solution.metrics.makespan == (17 if sizes == [90] else 34)
