"""A solve shows only its best plan. Here every plan that a search offers goes to the checker."""

import os
import random
from fractions import Fraction

import pytest
from google.protobuf import json_format

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score, Term
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.generate import METRICS, as_flow_plant, random_shop, with_rejections
from tests.support import request

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "40")))


def checked_plans(solve_request, steps=12):
    """Runs the first plans and local searches, with no CP-SAT, and returns the solutions in the order offered."""
    reading = read_request(solve_request, Faults())
    problem, solutions = reading.problem, []
    goal = Goal(Score(tuple(Term(metric, Fraction(1)) for metric in reading.metrics)))

    class CheckingIncumbent(Incumbent):
        def offer(self, candidate):
            solution = problem.write(candidate.plan)
            verdict = problem.check(solution)
            assert not verdict.violations
            adopted = problem.adopt(solution)
            for metric in reading.metrics:
                value = pytest.approx(
                    getattr(verdict.metrics, metric), rel=1e-3 * (not problem.grids[0].exact), abs=1e-2
                )
                assert candidate.values[metric] == value
                assert adopted.values[metric] == value
                assert problem.bounds().get(metric, 0) <= candidate.values[metric] + 1e-9
            solution.metrics.CopyFrom(verdict.metrics)
            solutions.append(solution)
            return super().offer(candidate)

    incumbent, portfolio = CheckingIncumbent(goal, Archive(reading.metrics), 0.0), problem.portfolio(goal)
    for candidate in portfolio.first_plans():
        incumbent.offer(candidate)
    for strategy in portfolio.strategies:
        searcher, budget = strategy.start(1), Budget(Meter(), 1e6)
        for step in range(steps):
            time_slice = TimeSlice(incumbent, budget, StopSignal(), 0.0003)
            time_slice.progress = step / steps
            searcher.step(time_slice)
    return solutions


def medium_shop(seed, **changes):
    return random_shop(
        seed, **{"jobs": 6, "operations": 16, "machines": 3, "horizon": 40, "deadlines": False} | changes
    )


def test_all_plans_keep_every_mix_of_rules():
    solved = 0
    for seed in SEEDS:
        names = random.Random(seed).sample(METRICS, 3)
        shop = with_rejections(medium_shop(seed), seed) if "total_cost" in names else medium_shop(seed)
        print("seed", seed)
        solved += bool(checked_plans(request(shop=shop, objectives=names, method="METHOD_WEIGHTED")))
    assert solved > 0.7 * len(SEEDS)  # pins make some of them infeasible


def test_all_plans_for_flow_plants_keep_their_rules():
    regular = [name for name in METRICS if "earl" not in name and "flow" not in name]
    improved = 0
    for seed in SEEDS:
        shop, names = (
            as_flow_plant(medium_shop(seed, jobs=8, operations=24, machines=5)),
            [regular[seed % len(regular)]],
        )
        print("seed", seed)
        found = checked_plans(request(shop=shop, objectives=names))
        for before in found[-1:]:
            improved += getattr(before.metrics, names[0]) < getattr(found[0].metrics, names[0])
            checked_plans(request(shop=disturb(shop, before.shop, seed), objectives=names))
    assert improved > len(SEEDS) / 3


def disturb(shop, plan, seed):
    """The shop some hours into the plan, after breakdowns, overruns, a rush order or a cancellation."""
    rng = random.Random(seed)
    now = rng.randint(0, 12)
    shop = shop | {
        "previous": json_format.MessageToDict(plan),
        "now": now,
        "frozenUntil": now + rng.choice([0, 3, 10]),
    }
    operations = {(job["id"], each["id"]): each for job in shop["jobs"] for each in job["operations"]}
    reports = rng.random() < 0.5
    for planned in plan.operations:
        operation = operations[planned.job, planned.operation]
        if planned.start < now and reports and rng.random() < 0.9:
            operation |= {"actualStart": planned.start, "actualMachine": planned.machine}
            if planned.end <= now and rng.random() < 0.9:
                operation["actualEnd"] = planned.end
            elif rng.random() < 0.6:
                operation["remainingDuration"] = rng.randint(0, 5)
    if rng.random() < 0.6:
        start = now + rng.randint(-2, 4)
        rng.choice(shop["machines"]).setdefault("downtimes", []).append({"start": start, "end": start + 4})
    if rng.random() < 0.3:
        shop["jobs"] = shop["jobs"][:-1]
    if rng.random() < 0.4:
        rush = {"id": "rush", "family": "x", "due": now, "operations": [{"id": "a", "machine": "M0", "duration": 2}]}
        shop["jobs"] = [*shop["jobs"], rush]
    return shop


def test_all_plans_keep_the_past_and_the_frozen_part():
    planned = replanned = 0
    for seed in SEEDS:
        shop = medium_shop(seed)
        print("seed", seed)
        for before in checked_plans(request(shop=shop), steps=3)[-1:]:
            names = ["start_deviation", *random.Random(seed).sample(METRICS, 2)]
            again = request(shop=disturb(shop, before.shop, seed), objectives=names, method="METHOD_WEIGHTED")
            planned, replanned = planned + 1, replanned + bool(checked_plans(again))
    assert replanned > 0.8 * planned > 0
