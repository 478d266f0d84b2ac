"""Proofs on awkward numbers, held against every plan that is made of a few quantities."""

import random
from itertools import permutations, product

import pytest

from shopwright import v1
from tests.claims import accepted, assert_claims_hold
from tests.support import request

TIMES = [1 / 450, 1 / 437, 1 / 613, 0.1, 1 / 3, 0.7]
USAGES = [0.1, 0.3, 1 / 3, 0.45359237, 1 / 7]
INCOMES = [0.07, 1 / 3, 19.99, 1]


def awkward_mix(rng):
    """A mix whose resource is used up exactly by one plan, and the quantities to try of each product."""
    machines = ["M1", "M2", "M3"][: rng.randint(1, 3)]
    products = []
    choices = []
    for name in "AB":
        whole = rng.random() < 0.6
        step = 1 if whole else rng.choice([0.1, 1 / 3, 450])
        least = rng.choice([0, step, 3600])
        choices.append([least + step * count for count in range(4)])
        products.append(
            {"id": name, "income": rng.choice(INCOMES), "whole_units": whole, "usage": {"R": rng.choice(USAGES)}}
            | {"min_quantity": least, "max_quantity": choices[-1][-1]}
            | {"unit_times": {machine: rng.choice(TIMES) for machine in machines}}
        )
    capacity = sum(each["usage"]["R"] * quantities[2] for each, quantities in zip(products, choices, strict=True))
    mix = {"routing": rng.choice(["ROUTING_FLOW_SHOP", "ROUTING_OPEN_SHOP"]), "machines": machines}
    return mix | {"products": products, "resources": [{"id": "R", "capacity": capacity}]}, choices


def plans_of(mix, choices):
    for quantities in product(*choices):
        for sequence in permutations(zip(mix["products"], quantities, strict=True)):
            plan = v1.ProductMixPlan()
            free = {}
            for each, quantity in sequence:
                plan.quantities.add(product=each["id"], quantity=quantity)
                for machine, time in each["unit_times"].items() if quantity else ():
                    start = max(free.get(machine, 0), free.get(each["id"], 0))
                    free[machine] = free[each["id"]] = start + time * quantity
                    plan.operations.add(product=each["id"], machine=machine, start=start, end=free[machine])
            yield v1.Solution(product_mix=plan)


@pytest.mark.parametrize("seed", range(16))
def test_no_plan_beats_a_claim(seed):
    rng = random.Random(seed)
    mix, choices = awkward_mix(rng)
    rivals = accepted(request(productMix=mix), plans_of(mix, choices))
    planted = rng.choice(rivals).metrics

    method = ["LEXICOGRAPHIC", "WEIGHTED", "COMPROMISE", "PARETO"][seed % 4]
    objectives = [{"metric": "income"}, {"metric": "makespan"}]
    rng.shuffle(objectives)
    scaling = "SCALING_RANGE" if method in ("WEIGHTED", "COMPROMISE") else "SCALING_NONE"
    if method == "LEXICOGRAPHIC":
        for each in objectives:
            each[rng.choice(["limit", "limit", "target"])] = getattr(planted, each["metric"])
    asked = request(productMix=mix, objectives=objectives, method=f"METHOD_{method}", scaling=scaling)
    asked.options.work_limit = 0.5
    response = assert_claims_hold(asked, rivals)
    assert response.solutions

    incomes = [each.metrics.income for each in rivals]
    if scaling == "SCALING_RANGE":
        income = next(each for each in response.objectives if each.metric == v1.METRIC_INCOME)
        assert income.best >= max(incomes) - 0.011 * (income.best - income.worst) - 1e-9
