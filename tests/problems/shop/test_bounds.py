import os
import random

import pytest

from shopwright import v1
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.bounds import changeovers, costs, loads, lower_bounds, paths
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.problem import ShopProblem
from shopwright_server.problems.shop.read.shop import read_shop
from tests.problems.shop.brute_force import all_metrics
from tests.problems.shop.build import ORIGIN, calendar, job, op, shop
from tests.problems.shop.generate import random_shop, with_rejections
from tests.support import request, solve_here

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "60")))
FROM_LOADS = ["makespan", "max_tardiness", "total_tardiness", "tardy_jobs", "total_completion_time"]
BOUNDED = [*FROM_LOADS, "total_flow_time", "total_cost"]


def bounds_of(solve_request):
    instance = Instance(read_shop(solve_request, Faults()), frozenset(map(Metric, BOUNDED)), Faults())
    return lower_bounds(Features(instance), instance.in_use)


def crowded_shop(seed, **sizes):
    """Early due dates make the loads count."""
    rng = random.Random(seed)
    made = random_shop(seed, machines=rng.randint(1, 3), rules=rng.choice([0.1, 0.25, 0.35]), **sizes)
    for each in made["jobs"]:
        each["due"] = rng.randint(0, 6)
    return made


def test_no_plan_of_a_tiny_shop_beats_a_bound():
    feasible = 0
    for seed in SEEDS:
        tiny = crowded_shop(seed, jobs=3 + seed % 2, operations=4, horizon=8)
        if seed % 5 == 0:
            with_rejections(tiny, seed)
        if plans := list(all_metrics(tiny)):
            feasible += 1
            for metric, bound in bounds_of(request(shop=tiny, objectives=["total_cost"])).items():
                assert bound <= min(plan[metric] for plan in plans), (seed, metric)
    assert feasible > len(SEEDS) / 3


def with_uneven_needs(made, seed):
    rng = random.Random(seed)
    capacity = rng.randint(2, 7)
    made["resources"] = [made.get("resources", [{"id": "crew"}])[0] | {"capacity": capacity}]
    for each in made["jobs"]:
        for step in each["operations"]:
            step["needs"] = [{"resource": "crew", "amount": rng.randint(0, capacity)}]
    return made


@pytest.mark.parametrize("seed", SEEDS[::6])
def test_no_plan_that_is_searched_without_bounds_beats_one(seed, monkeypatch):
    monkeypatch.setattr(ShopProblem, "bounds", lambda _: {})
    made = with_uneven_needs(crowded_shop(seed, jobs=5, operations=6, horizon=20, deadlines=False), seed)
    name = FROM_LOADS[seed % len(FROM_LOADS)]
    asked = request(shop=made, objectives=[name])

    response = solve_here(asked)

    assert response.status in (v1.SOLVE_STATUS_OPTIMAL, v1.SOLVE_STATUS_INFEASIBLE)
    for solution in response.solutions:
        assert bounds_of(asked)[name] <= getattr(solution.metrics, name)


def crew(amount):
    return [{"resource": "crew", "amount": amount}]


def on_own_machines(*amounts, capacity, more=()):
    jobs = [job(f"J{n}", op(f"M{n}", 4, needs=crew(amount))) for n, amount in enumerate(amounts)]
    return shop(*jobs, *more, resources=[{"id": "crew", "capacity": capacity}])


def on_one_machine(*rows, **fields):
    """Rows of duration and the job's fields."""
    return shop(*(job(f"J{n}", op("M", duration), **more) for n, (duration, more) in enumerate(rows)), **fields)


def either(**durations):
    return {"alternatives": [{"machine": name, "duration": duration} for name, duration in durations.items()]}


DAYS = {"machines": {"M": {"calendar": "days"}}, "calendars": [calendar("days", "08:00", "16:00")], **ORIGIN}
WASHED = {"machines": {"M": {"setupTable": "wash"}}, "setupTables": [{"id": "wash", "defaultDuration": 5}]}

# Each value is the optimum, worked out by hand.
TIGHT = {
    "resource energy": ("makespan", 8, on_own_machines(3, 3, 3, 7, 4, capacity=10)),
    "needs that cannot overlap": ("makespan", 12, on_own_machines(6, 6, 6, capacity=10)),
    "needs that fit two at a time": ("makespan", 12, on_own_machines(4, 4, 4, 4, 4, 4, capacity=11)),
    "a pin takes from a resource": (
        "max_tardiness",
        8,
        shop(
            job("pinned", op("P", 4, needs=crew(1), pin={"start": 0})),
            job("A", op("M", 4, needs=crew(1)), due=0),
            resources=[{"id": "crew"}],
        ),
    ),
    "a head and a tail through after": (
        "makespan",
        16,
        shop(
            job("first", op("F", 3)),
            job("A", op("M", 4), after=["first"]),
            job("B", op("M", 4), after=["first"]),
            job("last", op("L", 5), after=["A", "B"]),
        ),
    ),
    "parts are due with their assembly": (
        "max_tardiness",
        3,
        shop(job("A", op("M", 4)), job("B", op("M", 4)), job("whole", op("L", 5), after=["A", "B"], due=10)),
    ),
    "an operation waits for a shift that holds it": ("makespan", 37, on_one_machine((5, {"release": 12}), **DAYS)),
    "load in working time": ("makespan", 60, on_one_machine(*[(4, {})] * 5, **DAYS)),
    "each family is entered": ("makespan", 16, on_one_machine(*[(1, {"family": f}) for f in "xxyyzz"], **WASHED)),
    "a machine in more demand": ("makespan", 8, shop(*(job(f"J{n}", either(fast=2, slow=8)) for n in range(5)))),
    "tardy jobs": ("tardy_jobs", 2, on_one_machine(*[(4, {"due": 8, "weight": w}) for w in (1, 1, 5, 5)])),
    "separate machines add up": (
        "tardy_jobs",
        2,
        shop(*(job(f"{name}{n}", op(name, 4), due=4) for name in "MN" for n in range(2))),
    ),
}


@pytest.mark.parametrize("case", TIGHT)
def test_the_bound_is_the_optimum(case):
    name, optimum, asked = TIGHT[case]
    assert bounds_of(asked)[name] == optimum


@pytest.mark.parametrize("name", ["total_tardiness", "total_completion_time"])
def test_a_weighted_sum_on_one_machine_is_bounded_close_to_smiths_rule(name):
    rng = random.Random(1)
    rows = [(rng.randint(1, 99), {"weight": rng.randint(1, 9), "due": 0}) for _ in range(100)]
    end = optimum = 0
    for duration, fields in sorted(rows, key=lambda row: row[0] / row[1]["weight"]):
        end += duration
        optimum += fields["weight"] * end
    assert 0.98 * optimum < bounds_of(on_one_machine(*rows))[name] <= optimum


@pytest.mark.parametrize(
    ("module", "supported", "case", "without"),
    [
        (changeovers, "SUPPORTED", "each family is entered", 6),
        (loads, "MACHINES_SUPPORTED", "load in working time", 12),
        (loads, "RESOURCES_SUPPORTED", "resource energy", 4),
        (paths, "SUPPORTED", "resource energy", None),
    ],
)
def test_a_bound_is_left_out_under_a_feature_that_it_does_not_list(module, supported, case, without, monkeypatch):
    monkeypatch.setattr(module, supported, Feature.RELEASES)
    assert bounds_of(TIGHT[case][2]).get("makespan") == without


def test_the_cost_bound_is_left_out_likewise(monkeypatch):
    asked = on_one_machine((3, {"release": 1}), machines={"M": {"costRate": 2}})
    assert bounds_of(asked)["total_cost"] == 6
    monkeypatch.setattr(costs, "SUPPORTED", Feature.PINS)
    assert "total_cost" not in bounds_of(asked)
