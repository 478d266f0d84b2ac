"""Every plan that CP-SAT finds in a neighbourhood goes to the checker, whether or not it is the best so far."""

import math
import os
import random
from fractions import Fraction
from itertools import accumulate, permutations

import pytest

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.cpsat import GoalModel
from shopwright_server.engine.goal import Goal, Limit, Score, Term
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop import measure
from shopwright_server.problems.shop.exact import ExactSearch
from shopwright_server.problems.shop.lns.cutting import Part
from shopwright_server.problems.shop.lns.kinds import Chooser
from shopwright_server.problems.shop.lns.layout import Layout
from shopwright_server.problems.shop.lns.links import Links
from shopwright_server.problems.shop.lns.model import PartModel
from shopwright_server.problems.shop.lns.search import NeighbourhoodSearch
from shopwright_server.problems.shop.schedule.encoding import from_slots
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.generate import METRICS, random_shop, with_rejections
from tests.problems.shop.test_searches import disturb
from tests.support import request

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "20")))


class Case:
    """A case is a shop with a goal, and an incumbent that holds its worst first plan."""

    def __init__(self, shop, names, limits=()):
        reading = read_request(request(shop=shop, objectives=names, method="METHOD_WEIGHTED"), Faults())
        self.problem = reading.problem
        self.instance = self.problem._instance
        self.features = self.problem._features
        self.goal = Goal(Score(tuple(Term(metric, Fraction(1)) for metric in reading.metrics)), limits)
        plans = self.problem.portfolio(self.goal).first_plans()
        self.first = max(plans, key=self.score, default=None)
        self.incumbent = Incumbent(self.goal, Archive(reading.metrics), 0.0)
        if self.first:
            self.incumbent.offer(self.first)
        else:
            # Pins and waits can leave the quick constructions without a plan.
            time_slice = self.time_slice()
            ExactSearch(self.instance, self.features, 0).step(time_slice)
            time_slice.report()
            self.first = self.incumbent.best

    def score(self, candidate):
        return self.goal.score(candidate.values)

    def time_slice(self):
        return TimeSlice(self.incumbent, Budget(Meter(), work=1e6), StopSignal(), 0.002)

    def checked(self, candidate):
        solution = self.problem.write(candidate.plan)
        verdict = self.problem.check(solution)
        assert not verdict.violations
        for metric in self.goal.metrics:
            assert candidate.values[metric] == pytest.approx(getattr(verdict.metrics, metric), abs=1e-6)
        return solution

    def walk(self, seed, steps=6):
        """Solves small neighbourhoods, so that most have a border on both sides, and returns the last plan."""
        rng = random.Random(seed)
        shop = self.features.shop
        links = Links(shop)
        chooser = Chooser(self.features, links, self.goal, seed)
        plan = self.first
        for _ in range(steps):
            layout = Layout(shop, plan.plan.slots)
            size = rng.randint(2, 6)
            neighbourhood = chooser.choose(layout, rng.choice(chooser.kinds), size, size + rng.randint(0, 12))
            if not len(neighbourhood.free):
                continue
            part = Part(shop, links, layout, neighbourhood)
            model = PartModel(self.instance, part, plan, self.goal, lambda: None)
            goal_model = GoalModel(model, self.goal, whole=False)
            # Random weights push operations against every side of the border, which a goal would seldom do.
            weights = {op: rng.randint(-3, 3) for op in range(len(part.ops))}
            instead = model.inner.weighted_ends(weights) if rng.random() < 0.5 else None
            _, found = goal_model.solve_near(plan, self.time_slice(), seed, work=0.05, instead=instead)
            assert found, "a neighbourhood holds at least the plan that it was cut from"
            self.checked(found)
            if not self.goal.metrics & {Metric.MAKESPAN, Metric.MAX_TARDINESS}:
                assert self.score(found) <= self.score(plan)
            plan = found
        return plan


def mixed_shop(seed):
    shop = random_shop(seed, jobs=8, operations=24, machines=4, horizon=60, deadlines=False, rules=0.3)
    # A pin late in a route, or a wait that no shift can hold, would leave half of these shops without a plan.
    for job in shop["jobs"]:
        for operation in job["operations"][1:]:
            operation.pop("pin", None)
        for operation in job["operations"][2:]:
            if "maxWait" in operation:
                operation["maxWait"] += 6
    return shop


def test_neighbourhoods_keep_every_mix_of_rules():
    solved = improved = 0
    for seed in SEEDS:
        print("seed", seed)
        names = random.Random(seed).sample(METRICS, 1 + seed % 3)
        case = Case(with_rejections(mixed_shop(seed), seed) if "total_cost" in names else mixed_shop(seed), names)
        if case.first:
            solved += 1
            improved += case.score(case.walk(seed)) < case.score(case.first)
    assert solved > len(SEEDS) / 2
    assert improved > solved / 2


def test_neighbourhoods_keep_the_past_and_the_frozen_part():
    replanned = 0
    for seed in SEEDS:
        print("seed", seed)
        before = Case(mixed_shop(seed), ["makespan"])
        if before.first:
            names = ["start_deviation", *random.Random(seed).sample(METRICS, 2)][seed % 2 :]
            case = Case(disturb(mixed_shop(seed), before.checked(before.first).shop, seed), names)
            if case.first and len(case.first.plan.slots):
                case.walk(seed)
                replanned += 1
    assert replanned > len(SEEDS) / 3


def search(case, steps):
    """Runs the whole searcher, with a check of all that it offers, and returns the incumbent's scores."""
    builder = Builder(case.features, case.goal)

    def retime(slots):
        return builder.build(from_slots(case.features.shop, slots))

    searcher = NeighbourhoodSearch(case.instance, case.features, case.goal, 1, retime)
    offer = case.incumbent.offer
    case.incumbent.offer = lambda candidate: case.checked(candidate) and offer(candidate)
    scores = []
    for _ in range(steps):
        time_slice = case.time_slice()
        assert searcher.step(time_slice) > 0
        time_slice.report()
        scores.append(case.incumbent.score)
    assert case.incumbent.bound == -math.inf
    return scores


def one_machine(durations, dues):
    jobs = [
        {"id": f"J{number}", "due": due, "operations": [{"id": "a", "machine": "M", "duration": duration}]}
        for number, (duration, due) in enumerate(zip(durations, dues, strict=True))
    ]
    return {"machines": [{"id": "M"}], "jobs": jobs}


def start_in_order(case, durations):
    """Makes the plan that takes the jobs as listed the only one in hand."""
    slots = case.first.plan.slots.copy()
    slots["end"] = list(accumulate(durations))
    slots["start"] = slots["end"] - durations
    case.first = measure.candidate(case.features.shop, slots)
    case.incumbent = Incumbent(case.goal, Archive(case.incumbent.archive.metrics), 0.0)
    case.incumbent.offer(case.first)


def test_it_reaches_a_missed_limit_and_then_the_best_plan_under_it():
    durations = [7, 6, 5, 4, 3, 2]
    dues = [14, 27, 9, 27, 27, 20]
    on_time = Limit.no_worse(Metric.TOTAL_TARDINESS, 0)
    case = Case(one_machine(durations, dues), ["total_completion_time", "total_tardiness"], (on_time,))
    start_in_order(case, durations)
    assert case.incumbent.best is None

    orders = [
        list(zip(accumulate(durations[job] for job in order), order, strict=True)) for order in permutations(range(6))
    ]
    best = min(sum(end for end, _ in order) for order in orders if all(end <= dues[job] for end, job in order))
    assert search(case, 5)[-1] == best


def test_it_improves_a_plan_too_long_for_one_model_and_repeats():
    rng = random.Random(0)
    durations = [rng.randint(1, 9) for _ in range(700)]
    runs = []
    for _ in range(2):
        case = Case(one_machine(durations, [0] * len(durations)), ["total_tardiness"])
        start_in_order(case, durations)
        runs.append(search(case, 3))
    assert runs[0] == runs[1]
    assert runs[0][-1] < case.score(case.first)
