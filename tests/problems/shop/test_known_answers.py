import itertools
import random

import pytest

from shopwright import read_request, v1
from tests.problems.shop.build import job, op, shop
from tests.problems.shop.test_searches import checked_plans
from tests.support import ROOT, case, solve_here


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ft06", {"makespan": 55}),
        ("mk01", {"makespan": 40}),
        ("rules/pauses-over-downtime", {"makespan": 8}),
        ("rules/waits-for-downtime", {"makespan": 12}),
        ("rules/clocks-go-forward", {"makespan": 24}),
        ("rules/initial-family", {"makespan": 10, "total_setup_time": 5}),
        ("rules/one-operator", {"makespan": 8}),
        ("rules/cool-then-pack", {"makespan": 11, "total_flow_time": 4}),
        ("rules/decimal-hours", {"makespan": 1.425}),
        ("rules/tardiness-then-makespan", {"total_tardiness": 0, "makespan": 11}),
    ],
)
def test_a_case_is_proven_at_its_known_optimum(client, name, expected):
    response = client.solve(case(name))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert {metric: getattr(response.solutions[0].metrics, metric) for metric in expected} == expected


def test_the_example_factory_has_a_plan_with_no_late_job(client):
    request = read_request(ROOT / "examples" / "factory.yaml")
    del request.objectives[1:]
    response = client.solve(request)
    assert (response.status, response.solutions[0].metrics.total_tardiness) == (v1.SOLVE_STATUS_OPTIMAL, 0)


def random_times(seed, jobs, machines, longest=9):
    rng = random.Random(seed)
    return [[rng.randint(1, longest) for _ in range(machines)] for _ in range(jobs)]


def line_ends(rows, rule=""):
    """When each job leaves a flow shop that takes them in this order."""
    free, ends = [0] * len(rows[0]), []
    for row in rows:
        before = [0, *itertools.accumulate(row)]
        time = max(each - ahead for each, ahead in zip(free, before, strict=False)) if rule == "no-wait" else 0
        for machine, duration in enumerate(row):
            time = max(time, free[machine])
            if machine and rule == "blocking":
                free[machine - 1] = time
            time = free[machine] = time + duration
        ends.append(time)
    return ends


def line(rows, rule="", **fields):
    extra = {"": {}, "no-wait": {"maxWait": 0}, "blocking": {"blocking": True}}[rule]
    jobs = [job(f"J{n}", *(op(f"M{m}", time, **extra) for m, time in enumerate(row))) for n, row in enumerate(rows)]
    return shop(*jobs, **fields)


@pytest.mark.parametrize("seed", range(5))
def test_two_machine_flow_shops_are_proven_with_no_search(seed):
    rows = random_times(seed, 6, 2)
    response = solve_here(line(rows))
    assert response.solutions[0].metrics.makespan == min(line_ends(order)[-1] for order in itertools.permutations(rows))
    assert (response.status, response.statistics.work) == (v1.SOLVE_STATUS_OPTIMAL, 0)


def test_two_machine_open_shops_meet_the_bound_of_gonzalez_and_sahni_with_no_search():
    for seed in range(150):
        rows = random_times(seed, 1 + seed % 7, 2, longest=3 + seed % 20)
        request = line(rows)
        for each in request.shop.jobs:
            each.any_order = True
        response = solve_here(request)
        assert response.solutions[0].metrics.makespan == max(*map(sum, rows), *map(sum, zip(*rows, strict=True)))
        assert (response.status, response.statistics.work) == (v1.SOLVE_STATUS_OPTIMAL, 0)


@pytest.mark.parametrize("rule", ["", "no-wait", "blocking"])
@pytest.mark.parametrize(("metric", "measure"), [("makespan", max), ("total_completion_time", sum)])
def test_the_searches_for_lines_find_the_best_order_on_their_own(rule, metric, measure):
    for seed in range(3):
        rows = random_times(seed, 7, 4, longest=30)
        found = checked_plans(line(rows, rule, sameSequence=True, objectives=[metric]), steps=30)
        best = min(measure(line_ends(order, rule)) for order in itertools.permutations(rows))
        assert min(getattr(each.metrics, metric) for each in found) == best


@pytest.mark.parametrize(("name", "optimum"), [("ft06", 55), ("mk01", 40)])
def test_tabu_search_finds_the_optimum_on_its_own(name, optimum):
    assert min(each.metrics.makespan for each in checked_plans(case(name), steps=150)) == optimum


def test_a_work_limit_gives_the_same_plan_again(client):
    request = case("plant-200", seconds=300)
    request.options.work_limit, request.options.workers = 0.5, 2
    one, again = client.solve(request), client.solve(request)
    request.options.seed = 1
    assert one.stop_reason == v1.STOP_REASON_WORK_LIMIT
    assert one.solutions == again.solutions != client.solve(request).solutions
    assert one.solutions[0].metrics.total_tardiness < 409_078  # dispatching by due date


def test_a_gap_or_a_stall_ends_the_search_without_a_claim_of_proof(client):
    rows = random_times(0, 40, 15, longest=99)
    close = client.solve(line(rows, sameSequence=True, options={"relativeGap": 0.25}))
    assert (close.status, close.stop_reason) == (v1.SOLVE_STATUS_FEASIBLE, v1.STOP_REASON_GAP_LIMIT)
    assert 0.75 * close.solutions[0].metrics.makespan <= close.objectives[0].bound
    stalled = client.solve(line(rows, sameSequence=True, options={"stallLimit": "0.05s"}))
    assert (stalled.status, stalled.stop_reason) == (v1.SOLVE_STATUS_FEASIBLE, v1.STOP_REASON_STALL_LIMIT)
