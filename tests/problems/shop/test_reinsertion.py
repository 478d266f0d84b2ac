"""The search by job reinsertion, on its own: each plan that it offers goes to the checker."""

import os
import random

import pytest

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.features import Feature
from shopwright_server.problems.shop.search.special.reinsertion import SUPPORTED, JobReinsertion, suits_reinsertion
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.brute_force import all_metrics
from tests.problems.shop.build import job, op, shop
from tests.problems.shop.generate import random_shop
from tests.support import request

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "32")))
METRICS = ["makespan", "total_tardiness", "max_tardiness", "total_completion_time"]


class Run:
    """A run holds one shop and the plans that searches have offered for it."""

    def __init__(self, solve_request):
        reading = read_request(solve_request, Faults())
        (self.metric,) = reading.metrics
        self.problem = reading.problem
        self.features = self.problem._features
        self.goal = Goal(Score.of(self.metric))
        self.incumbent = Incumbent(self.goal, Archive(reading.metrics), 0.0)
        self.values = []

    def search(self, seed, steps=8, work=0.0005):
        assert suits_reinsertion(self.features, self.goal)
        searcher = JobReinsertion(self.features, self.goal, seed)
        for step in range(steps):
            time_slice = TimeSlice(self.incumbent, Budget(Meter(), 1e6), StopSignal(), work)
            time_slice.progress = step / steps
            time_slice.offer = self.check
            searcher.step(time_slice)

    def check(self, candidate):
        verdict = self.problem.check(self.problem.write(candidate.plan))
        assert not verdict.violations
        assert candidate.values[self.metric] == getattr(verdict.metrics, self.metric)
        self.values.append(candidate.values[self.metric])
        self.incumbent.offer(candidate)


def tied_shop(seed, **sizes):
    """A random shop with only the supported rules, and with blocking and waits in most jobs."""
    rng = random.Random(seed)
    made = random_shop(seed, **sizes)
    made = {key: made[key] for key in ("machines", "jobs", "setupTables") if key in made} | {"sameSequence": False}
    for table in made.get("setupTables", []):
        table["needs"] = []
    for machine in made["machines"]:
        machine.pop("calendar", None)
        machine.pop("downtimes", None)
    for each in made["jobs"]:
        each |= {"anyOrder": False, "after": []}
        if rng.random() < 0.2:
            del each["due"]
        for operation in each["operations"]:
            for key in ("needs", "pin", "maxWait"):
                operation.pop(key, None)
            operation |= {"blocking": rng.random() < 0.5, "minWait": rng.choice([0, 0, 0, 1])}
            if rng.random() < 0.4:
                operation["maxWait"] = operation["minWait"] + rng.choice([0, 0, 1, 2])
    longest = max((each["operations"] for each in made["jobs"]), key=len)
    longest[0]["blocking"] = True
    return made


def test_all_plans_keep_every_supported_rule():
    used = Feature(0)
    improved = 0
    for seed in SEEDS:
        print("seed", seed)
        made = tied_shop(seed, jobs=15, operations=50, machines=4, horizon=150, deadlines=seed % 3 == 0)
        run = Run(request(shop=made, objectives=[METRICS[seed % len(METRICS)]]))
        run.search(seed)
        run.search(seed + 1)  # this one goes on from the first one's plan
        used |= run.features.used
        improved += bool(run.values) and min(run.values) < run.values[0]
    assert used == SUPPORTED
    assert improved > len(SEEDS) / 3


def test_tiny_shops_reach_the_true_optimum():
    solvable = 0
    missed = []
    for seed in SEEDS:
        made = tied_shop(seed, jobs=3, operations=5, machines=2, horizon=12)
        for each in made["jobs"]:
            each.setdefault("due", 12)
        name = METRICS[seed % len(METRICS)]
        best = min((plan[name] for plan in all_metrics(made)), default=None)
        run = Run(request(shop=made, objectives=[name]))
        run.search(seed)
        solvable += best is not None
        if min(run.values, default=None) != best:
            missed.append((seed, best, run.values))
    assert solvable > len(SEEDS) / 2
    assert not missed


def test_two_blocking_jobs_swap_their_machines():
    crossing = shop(job("J", op("A", 3, blocking=True), op("B", 2)), job("K", op("B", 2, blocking=True), op("A", 3)))
    run = Run(crossing)
    run.search(seed=1)
    assert min(run.values) == 6


@pytest.mark.parametrize(
    ("first", "second", "objective"),
    [
        (op("A", 1), op("B", 1), "makespan"),
        (op("A", 1, blocking=True), op("B", 1, pin={"start": 4}), "makespan"),
        (op("A", 1, blocking=True), op("B", 1), "total_flow_time"),
    ],
)
def test_it_declines_untied_shops_and_other_rules_and_goals(first, second, objective):
    run = Run(shop(job("J", first, second), objectives=[objective]))
    assert not suits_reinsertion(run.features, run.goal)
