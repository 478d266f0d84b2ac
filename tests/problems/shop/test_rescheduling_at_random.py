"""The solver and the checker decide apart what can stay of a previous plan. Random mishaps hold them to each other."""

import copy
import os
import random

import pytest
from google.protobuf import json_format

from benchmarks.generated_plants import dairy
from shopwright import v1
from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.solving.evaluation import evaluate
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.generate import random_shop
from tests.support import request, solve_here

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "60")))
QUICKLY = {"workLimit": 0.02, "relativeGap": 1}


def with_mishaps(shop, planned, rng):
    """The shop at a later time, after some work was booked, and some material, machines or operators were late."""
    shop = copy.deepcopy(shop)
    now = rng.randint(1, int(max(each.end for each in planned.operations)) + 2)
    shop |= {"now": now, "frozenUntil": now + rng.choice([0, 4, 40]), "previous": json_format.MessageToDict(planned)}
    operations = {(job["id"], each["id"]): each for job in shop["jobs"] for each in job["operations"]}
    booked_share = rng.choice([0, 0.2, 0.5])
    for old in planned.operations:
        operation = operations[old.job, old.operation]
        start = old.start + rng.choice([-1, 0, 0, 0, 1, 2])
        if start <= now and rng.random() < booked_share:
            end = start + old.end - old.start + rng.choice([0, 0, 1, 3])
            operation |= {"actualStart": start, "actualMachine": old.machine}
            operation |= {"actualEnd": end} if end <= now else {"remainingDuration": end - now}
        elif rng.random() < 0.05:
            operation["minWait"] = operation.get("maxWait", 3)
            operation["duration"] = operation["duration"] or 1
            for other in (each for (job, _), each in operations.items() if job == old.job):
                other["duration"] = other["duration"] or 1
    if rng.random() < 0.4:
        rng.choice(shop["jobs"])["release"] = rng.randint(1, now + 3)
    if rng.random() < 0.4:
        start = rng.randint(0, now + 2)
        rng.choice(shop["machines"]).setdefault("downtimes", []).append({"start": start, "end": start + 3})
    if "calendars" in shop and rng.random() < 0.4:
        shop["calendars"][1]["shifts"][0]["start"] = "06:00"
    if rng.random() < 0.15:
        del shop["previous"]["operations"][rng.randrange(len(planned.operations))]
    return shop


def replanned(seed):
    """A request to plan again and its response, or None where the shop had no plan in the first place."""
    rng = random.Random(seed)
    shop = random_shop(seed, jobs=4, operations=9, machines=3, horizon=20, deadlines=False)
    first = solve_here(request(shop=shop, options=QUICKLY), workers=1)
    if not first.solutions:
        return None
    asked = request(shop=with_mishaps(shop, first.solutions[0].shop, rng), options=QUICKLY)
    return asked, solve_here(asked, workers=1)


def faults_of(asked, solution, name):
    return [each for each in evaluate(asked, solution).violations if each.message.startswith(name)]


@pytest.mark.parametrize("seed", SEEDS)
def test_evaluate_allows_only_the_solvers_view_of_what_is_past_or_frozen(seed):
    """The solve itself fails if the checker refuses its plan."""
    asked, response = replanned(seed) or (None, None)
    if not response or not response.solutions:
        return
    shop = asked.shop
    paths = {
        (job.id, each.id): (f"shop.jobs[{index}].operations[{position}]", each)
        for index, job in enumerate(shop.jobs)
        for position, each in enumerate(job.operations)
    }
    warned = {each.field for each in response.warnings}
    places = {(each.job, each.operation): place for place, each in enumerate(response.solutions[0].shop.operations)}
    for old in shop.previous.operations:
        path, operation = paths[old.job, old.operation]
        if old.start >= shop.frozen_until or operation.HasField("actual_start"):
            continue
        other = copy.deepcopy(response.solutions[0])
        new = other.shop.operations[places[old.job, old.operation]]
        has_moved = (new.machine, new.start) != (old.machine, old.start)
        assert path in warned or not has_moved
        is_ahead = old.start >= shop.now
        if is_ahead and path in warned:
            continue

        name = f"job {old.job!r}, operation {old.operation!r}"
        if has_moved:
            new.CopyFrom(old)
            assert not evaluate(asked, other).feasible, f"{name} may count as done"
        else:
            new.CopyFrom(v1.ShopPlannedOperation(job=old.job, operation=old.operation, machine=old.machine))
            new.start = 500
            new.end = 500 + old.end - old.start
            faults = faults_of(asked, other, "" if is_ahead else name)
            assert any("nothing forces it to move" in each.message for each in faults), f"{name} may move"


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_without_a_mishap_the_whole_plan_stands_at_any_time(seed):
    """Half of the shops take sevenths of an hour, which neither decimals nor dates can say exactly."""
    rng = random.Random(seed)
    shop = random_shop(seed, jobs=4, operations=9, machines=3, horizon=20, deadlines=False)
    if seed % 4:
        for operation in (each for job in shop["jobs"] for each in job["operations"]):
            operation["duration"] *= 6 / 7
    asked = request(shop=shop, options=QUICKLY)
    first = solve_here(asked, workers=1)
    if not first.solutions:
        return
    solution = first.solutions[0]
    asked.shop.previous.CopyFrom(solution.shop)
    asked.shop.frozen_until = 1000
    for now in rng.sample(range(2 * int(solution.metrics.makespan) + 4), 3):
        asked.shop.now = now / 2
        verdict = evaluate(asked, solution)
        assert not verdict.violations
        assert [each for each in verdict.warnings if each.field.endswith("]") and "operations" in each.field] == []


@pytest.mark.parametrize(("mixer", "share"), [(0, 0.2), (1, 0.3), (2, 0.4), (3, 0.5)])
def test_after_a_breakdown_a_first_plan_keeps_the_waits_that_frozen_work_has_begun(mixer, share):
    asked = dairy(100)
    asked.options.work_limit = 0.02
    old = solve_here(asked, workers=1).solutions[0]
    shop = asked.shop
    shop.previous.CopyFrom(old.shop)
    shop.now = int(old.metrics.makespan * share)
    shop.frozen_until = shop.now + 600
    shop.machines[mixer].downtimes.add(start=shop.now, end=shop.now + 300)

    problem = read_request(asked, Faults()).problem
    first_plans = list(problem.portfolio(Goal(Score.of(Metric.TOTAL_TARDINESS))).first_plans())
    assert first_plans
    assert evaluate(asked, problem.write(first_plans[0].plan)).feasible
