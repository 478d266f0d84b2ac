"""On awkward numbers, no plan that Evaluate accepts beats a bound, and none is lost to rounding."""

import math
import os
import random

import pytest

from shopwright import v1
from tests.claims import accepted, assert_claims_hold
from tests.problems.shop.brute_force import all_metrics
from tests.problems.shop.build import shop
from tests.problems.shop.fractional import all_plans, awkward_shop
from tests.problems.shop.generate import METRICS, random_shop
from tests.support import request

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "40")))


def asked_of(seed, jobs, given, plans):
    """Any method, with limits and targets at or between the values of real plans."""
    rng = random.Random(f"objectives {seed}")
    first = METRICS[seed % len(METRICS)]
    names = [first, rng.choice([name for name in METRICS if name != first])]
    objectives = [{"metric": name} for name in names]
    method = rng.choice(["LEXICOGRAPHIC"] * 3 + ["WEIGHTED", "COMPROMISE", "PARETO"])
    if method == "PARETO" and {"total_earliness", "total_flow_time"} & set(names):
        # Such a front is a line, of which only the plans on the grid are promised.
        method = "WEIGHTED"
    values = [getattr(plan.metrics, names[1]) for plan in accepted(shop(*jobs, **given), plans)]
    if values and rng.random() < 0.5:
        value = rng.choice([rng.choice(values), (min(values) + 2 * max(values)) / 3])
        objectives[1][rng.choice(["limit", "target"]) if method == "WEIGHTED" else "limit"] = value
    elif method == "LEXICOGRAPHIC" and rng.random() < 0.4:
        objectives[0]["tolerance"] = 0.13
    return shop(*jobs, **given, objectives=objectives, method=f"METHOD_{method}", options={"timeLimit": "3s"})


@pytest.mark.parametrize("seed", SEEDS)
def test_no_accepted_plan_beats_a_claim_or_is_lost(seed):
    jobs, given = awkward_shop(seed)
    plans = all_plans(jobs, given)
    asked = asked_of(seed, jobs, given, plans)
    response = assert_claims_hold(asked, plans)
    if accepted(asked, plans):
        assert response.status in (v1.SOLVE_STATUS_OPTIMAL, v1.SOLVE_STATUS_FEASIBLE)


TIMES = {"duration", "defaultDuration", "minWait", "maxWait", "start", "end", "release", "due", "deadline"}


def stretched(value, factor):
    if isinstance(value, dict):
        return {key: each * factor if key in TIMES else stretched(each, factor) for key, each in value.items()}
    return [stretched(each, factor) for each in value] if isinstance(value, list) else value


@pytest.mark.parametrize("seed", SEEDS)
def test_every_rule_keeps_its_optimum_on_numbers_that_no_grid_holds(seed):
    """Every time is multiplied by an irrational number. Shifts cannot be, so an idle machine gets an odd downtime."""
    given = random_shop(seed, jobs=2, operations=3, machines=2, horizon=11, rules=0.3)
    name = METRICS[seed % METRICS.index("total_cost")]
    best = min((plan[name] for plan in all_metrics(given)), default=None)
    factor = 1 if "calendars" in given else math.pi / 3
    if "calendars" in given:
        given["machines"].append({"id": "idle", "downtimes": [{"start": 0, "end": math.e}]})
    else:
        given = stretched(given, factor)

    response = assert_claims_hold(request(shop=given, objectives=[name], options={"timeLimit": "3s"}), [])

    if best is not None:
        expected = best if name.endswith("_jobs") else best * factor
        assert response.objectives[0].bound <= expected + 1e-9
        assert getattr(response.solutions[0].metrics, name) <= expected + 1e-7
