import os
import random

import pytest

from shopwright import v1
from tests.problems.shop.brute_force import all_metrics
from tests.problems.shop.generate import METRICS, random_shop, with_rejections
from tests.support import request, solve_here

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "80")))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_mix_of_rules_and_metrics_gives_the_true_optimum(seed):
    rng = random.Random(seed)
    rules = 0.0 if seed < len(METRICS) else 0.25
    shop = random_shop(seed, jobs=rng.randint(2, 3), operations=4, machines=2, horizon=11, rules=rules)
    names = [METRICS[seed % len(METRICS)], rng.choice(METRICS)]
    if names[0] == "total_cost":
        with_rejections(shop, seed)
    names = list(dict.fromkeys(names))
    best = min(([plan[name] for name in names] for plan in all_metrics(shop)), default=None)

    response = solve_here(request(shop=shop, objectives=names))

    if best is None:
        assert response.status == v1.SOLVE_STATUS_INFEASIBLE
        assert response.conflict.items
    else:
        assert response.status == v1.SOLVE_STATUS_OPTIMAL
        assert [getattr(response.solutions[0].metrics, name) for name in names] == best
