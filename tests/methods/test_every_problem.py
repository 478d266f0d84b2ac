"""Every method on every problem, through the server. A problem's front says what each other method must pick."""

from itertools import pairwise

import numpy as np
import pytest

from benchmarks.fronts import flow_shop
from shopwright import InvalidRequestError, v1
from tests.methods.test_shops import as_shop, job_shop, points
from tests.methods.toys import non_dominated
from tests.support import case, request, solve_here

MIXERS = {
    "machines": [
        {"id": "fast", "max_batch": 4, "fixed_time": 1, "time_per_unit": 1, "variable_cost_rate": 9},
        {"id": "slow", "max_batch": 4, "fixed_time": 1, "time_per_unit": 2, "variable_cost_rate": 1},
    ],
    "stages": [{"id": "mix", "machines": ["fast", "slow"]}],
    "batch_step": 1,
    "orders": [{"id": "paint", "quantity": 4}, {"id": "primer", "quantity": 3}],
}
WEEK = {
    "periods": 4,
    "stages": [{"id": "line", "machine_count": 4, "time_per_period": [10]}],
    "products": [{"id": "part", "lot_size": 1, "unit_times": {"line": 1}}],
    "orders": [{"id": f"O{n}", "product": "part", "quantity": 10, "due": 4} for n in range(4)]
    + [{"id": "too big", "product": "part", "quantity": 500, "due": 4}],
}
PROBLEMS = {
    "shop": (lambda: request(shop=as_shop(*job_shop(3))), ("makespan", "total_completion_time")),
    "make_and_pack": (lambda: request(make_and_pack=MIXERS), ("makespan", "total_cost")),
    "master_schedule": (lambda: request(master_schedule=WEEK), ("early_jobs", "peak_machines")),
    "lot_sizing": (lambda: case("lots-3x4"), ("total_setup_time", "total_cost")),
    "product_mix": (lambda: case("product-mix-open"), ("income", "makespan")),
    "material_flow": (lambda: case("toothpaste"), ("total_cost", "utilization")),
}


def asking(kind, method, scaling="NONE", first=(), second=()):
    make, metrics = PROBLEMS[kind]
    objectives = [{"metric": metrics[0], **dict(first)}, {"metric": metrics[1], **dict(second)}]
    asked = request(objectives=objectives, method=f"METHOD_{method}", scaling=f"SCALING_{scaling}")
    getattr(asked, kind).CopyFrom(getattr(make(), kind))
    return asked


@pytest.mark.parametrize("kind", PROBLEMS)
def test_each_method_picks_its_point_of_the_front(client, kind):
    metrics = PROBLEMS[kind][1]
    signs = np.array([-1 if name in ("income", "utilization") else 1 for name in metrics])

    def solved(*arguments, **fields):
        response = client.solve(asking(kind, *arguments, **fields))
        assert (response.status, response.stop_reason) == (v1.SOLVE_STATUS_OPTIMAL, v1.STOP_REASON_COMPLETED)
        return np.array(points(response, metrics)) * signs, response

    front, response = solved("PARETO")
    assert len(front) >= 3
    assert {each.connected for each in response.solutions[1:]} == {kind in ("product_mix", "material_flow")}
    best, worst = front.min(axis=0), front.max(axis=0)
    if response.solutions[1].connected:
        front = np.concatenate([np.linspace(*ends, 20_001) for ends in pairwise(front)])

    def losses(plans):
        return (plans - best) / (worst - best) * [2, 3]

    assert solved("LEXICOGRAPHIC")[0][0] == pytest.approx([best[0], worst[1]])
    halfway = (best[0] + worst[0]) / 2
    second_best = front[front[:, 0] <= halfway, 1].min()
    assert solved("LEXICOGRAPHIC", first={"target": halfway * signs[0]})[0][0, 1] == pytest.approx(second_best, 1e-4)
    plan, response = solved("WEIGHTED", "RANGE", {"weight": 2}, {"weight": 3})
    assert losses(plan).sum() == pytest.approx(losses(front).sum(axis=1).min(), 1e-4)
    assert response.solutions[0].satisfaction == pytest.approx(1 - losses(plan).sum() / 5)
    assert [(each.best, each.worst) for each in response.objectives] == pytest.approx(
        np.c_[best * signs, worst * signs]
    )
    plan, _ = solved("COMPROMISE", "RANGE", {"weight": 2}, {"weight": 3})
    assert losses(plan).max() == pytest.approx(losses(front).max(axis=1).min(), 1e-3)


@pytest.mark.parametrize("kind", ["shop", "make_and_pack", "master_schedule", "lot_sizing"])
def test_coefficient_norm_is_refused_where_there_are_no_coefficients(client, kind):
    with pytest.raises(InvalidRequestError) as refusal:
        client.solve(asking(kind, "WEIGHTED", "COEFFICIENT_NORM"))
    assert [fault.field for fault in refusal.value.faults] == ["scaling"]


@pytest.mark.parametrize(("method", "scaling"), [("PARETO", "NONE"), ("COMPROMISE", "RANGE")])
def test_limits_that_clash_are_named(client, method, scaling):
    response = client.solve(asking("lot_sizing", method, scaling, {"limit": 9}, {"limit": 7200}))
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert {"objectives[0].limit", "objectives[1].limit"} <= {item.field for item in response.conflict.items}


def test_ranges_of_a_plant_with_accelerators_are_those_without():
    plain = asking("make_and_pack", "WEIGHTED", "RANGE", {"weight": 9})
    boosted = asking("make_and_pack", "WEIGHTED", "RANGE", {"weight": 9})
    boosted.make_and_pack.orders[0].accelerators.add(id="heat", stage="mix", time_reduction=0.5, cost_per_unit=0.1)
    without, with_ = solve_here(plain), solve_here(boosted)
    assert [(each.best, each.worst) for each in with_.objectives] == [(e.best, e.worst) for e in without.objectives]
    assert with_.solutions[0].satisfaction > 1 > without.solutions[0].satisfaction


def test_points_stream_before_the_front_is_done(client):
    asked = flow_shop(50, 5, seed=1)
    asked.options.time_limit.FromSeconds(20)
    streamed = set()
    for event in client.stream(asked):
        assert not event.HasField("response")
        if event.HasField("solution"):
            streamed.add((event.solution.metrics.makespan, event.solution.metrics.total_completion_time))
        if len(non_dominated(streamed)) > 1:
            break


def test_a_front_repeats_under_a_work_limit():
    asked = flow_shop(50, 5, seed=1)
    asked.options.work_limit = 0.3
    asked.options.time_limit.FromSeconds(600)
    first, second = solve_here(asked), solve_here(asked)
    assert first.stop_reason == v1.STOP_REASON_WORK_LIMIT
    assert len(first.solutions) > 1
    assert first.solutions == second.solutions


@pytest.mark.parametrize(
    ("name", "times", "costs"),
    [
        ("lots-3x4", [3, 10, 25, 44, 45], [7827, 7184, 7120, 7089, 6991]),
        ("lots-4x4", [19, 36, 44, 49, 61, 73], [7434, 7304, 7200, 7188, 7039, 7036]),
        (
            "lots-4x6",
            [28, 42, 47, 48, 60, 65, 68, 71, 85, 91, 111],
            [15825, 15749, 15448, 15388, 15329, 15173, 15093, 15087, 14878, 14738, 14613],
        ),
    ],
)
def test_lot_sizing_fronts_are_those_that_highs_proved(client, name, times, costs):
    response = client.solve(case(name, seconds=300))
    assert points(response, ("total_setup_time", "total_cost")) == list(zip(times, costs, strict=True))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL


def test_a_front_that_takes_too_long_to_check_is_thinned_to_its_ends(monkeypatch):
    monkeypatch.setattr("shopwright_server.solving.solve._FRONT_SHARE", 1e-9)
    response = solve_here(case("lots-3x4"))
    assert points(response, ("total_setup_time", "total_cost")) == [(3, 7827), (45, 6991)]
    assert response.status == v1.SOLVE_STATUS_FEASIBLE
    assert [warning.field for warning in response.warnings] == ["options.time_limit"]
