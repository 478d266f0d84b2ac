"""No relaxation may lose a plan: each is held to brute force, and to plans that leave nothing to spare."""

import os
import random
from itertools import combinations

import pytest

from shopwright import v1
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.infeasibility.excerpt import Excerpt
from shopwright_server.problems.shop.infeasibility.relaxed import Plant
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.read.shop import read_shop
from shopwright_server.solving.evaluation import evaluate
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.brute_force import all_metrics
from tests.problems.shop.generate import random_shop, with_rejections
from tests.support import request, solve_here

BATCHES = range(int(os.environ.get("RELAXATION_BATCHES", "2")))


def conflicts(solve_request):
    return list(read_request(solve_request, Faults()).problem.conflicts_without_search())


def has_plan(shop):
    return next(all_metrics(shop), None) is not None


@pytest.mark.parametrize("batch", BATCHES)
def test_a_shop_that_is_refuted_without_search_has_no_plan(batch):
    proven = infeasible = 0
    for seed in range(100 * batch, 100 * batch + 100):
        rng = random.Random(seed)
        machines = rng.randint(1, 3)
        shop = random_shop(seed, jobs=rng.randint(2, 4), operations=4, machines=machines, horizon=9, rules=0.35)
        if seed % 4 == 0:
            with_rejections(shop, seed)
        found = conflicts(request(shop=shop, objectives=["total_cost"]))
        is_feasible = has_plan(shop)
        assert not (found and is_feasible), (seed, found)
        proven += bool(found)
        infeasible += not is_feasible
    assert proven > infeasible / 2 > 10


@pytest.mark.parametrize("batch", BATCHES)
def test_the_rules_of_such_a_conflict_have_no_plan_by_themselves(batch):
    for seed in range(20 * batch, 20 * batch + 20):
        shop = random_shop(seed, jobs=3, operations=5, machines=2, horizon=9, rules=0.35)
        problem = read_request(request(shop=shop), Faults()).problem
        for conflict in problem.conflicts_without_search():
            fields = {item.field for item in conflict.items}
            others = frozenset(rule for rule in problem.conflict_candidates() if rule.field not in fields)
            response = solve_here(problem.without(others)._request, workers=1)
            assert response.status == v1.SOLVE_STATUS_INFEASIBLE, (seed, conflict)


def tight_shop(seed, *, jobs, awkward):
    """A shop whose dates and waits are those of one plan, part of which may have run. It is None if there is none."""
    rng = random.Random(seed)
    shop = random_shop(seed, jobs=jobs, operations=2 * jobs, machines=3, horizon=30, rules=0.3, deadlines=False)
    if awkward:
        for operation in (each for job in shop["jobs"] for each in job["operations"]):
            for way in operation.get("alternatives", [operation]):
                way["duration"] *= rng.choice([1, 1 / 3, 2 / 7, 0.1, 1.3])
        if "originAt" in shop:
            shop |= {"originAt": "2027-10-30T18:00:00Z", "timeZone": "Europe/Berlin"}
    tight = request(shop=shop, options={"workLimit": 1e-6})
    solutions = solve_here(tight, workers=1).solutions
    if not solutions:
        return None

    plan = solutions[0].shop
    planned = {(each.job, each.operation): each for each in plan.operations}
    if seed % 2:
        tight.shop.now = rng.choice(plan.operations).start + rng.choice([0, 0.5])
        tight.shop.frozen_until = tight.shop.now + rng.choice([0, 3])
        tight.shop.previous.CopyFrom(plan)
    for job in tight.shop.jobs:
        steps = [planned[job.id, operation.id] for operation in job.operations]
        job.deadline = max(step.end for step in steps)
        if rng.random() < 0.5:
            job.release = min(step.start for step in steps)
        for place, (operation, step) in enumerate(zip(job.operations, steps, strict=True)):
            if rng.random() < 0.2:
                operation.pin.start = step.start
            if place and not job.any_order and rng.random() < 0.3:
                operation.max_wait = max(step.start - steps[place - 1].end, operation.min_wait)
    return tight if evaluate(tight, solutions[0]).feasible else None


@pytest.mark.parametrize("batch", BATCHES)
def test_a_plan_with_nothing_to_spare_is_not_refuted(batch):
    shops = {seed: tight_shop(seed, jobs=6, awkward=seed % 3) for seed in range(30 * batch, 30 * batch + 30)}
    assert sum(map(bool, shops.values())) > 10
    for seed, tight in shops.items():
        assert not (tight and conflicts(tight)), (seed, conflicts(tight))


@pytest.mark.parametrize("batch", BATCHES)
def test_every_excerpt_of_a_shop_with_a_plan_has_one(batch):
    tried = 0
    for seed in range(10 * batch, 10 * batch + 10):
        if tight := tight_shop(seed, jobs=4, awkward=False):
            plant = Plant(Instance(read_shop(tight, Faults()), frozenset({Metric.MAKESPAN}), Faults()), {})
            for jobs in {frozenset(plant.with_earlier(chosen)) for chosen in combinations(range(4), 2 + seed % 3 // 2)}:
                response = solve_here(Excerpt(tight.shop, plant, jobs).request, workers=1)
                assert response.solutions, (seed, jobs, response.conflict)
                tried += 1
    assert tried > 5
