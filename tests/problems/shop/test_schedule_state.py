"""The searches judge a move by running totals. Each such result is held to a full evaluation and to the checker."""

import os
import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score, Term
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.measure import step_sizes
from shopwright_server.problems.shop.schedule.encoding import from_slots
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.evolution import Evolution, suits_evolution
from shopwright_server.problems.shop.search.list_annealer import ListAnnealer
from shopwright_server.problems.shop.search.rules import KNOBS, Dispatcher
from shopwright_server.problems.shop.search.sequence_annealer import SequenceAnnealer, suits_sequences
from shopwright_server.problems.shop.search.special.projection import Projection
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.build import job, op, shop
from tests.problems.shop.generate import METRICS, as_flow_plant, with_rejections
from tests.problems.shop.test_searches import medium_shop
from tests.support import request

SEEDS = range(int(os.environ.get("SHOP_SEEDS", "40")))
REGULAR = [name for name in METRICS if "earl" not in name and "flow" not in name]
ONE_MOVE = 1e-9
STEPS = 60


class Case:
    """A case is a shop with the sum of its objectives as the goal, and its first plans."""

    def __init__(self, solve_request):
        reading = read_request(solve_request, Faults())
        self.problem = reading.problem
        self.features = reading.problem._features
        self.metrics = reading.metrics
        self.goal = Goal(Score(tuple(Term(metric, Fraction(1)) for metric in reading.metrics)))
        self.incumbent = Incumbent(self.goal, Archive(reading.metrics), 0.0)
        for found in self.problem.portfolio(self.goal).first_plans():
            self.incumbent.offer(found)

    def steps(self, searcher, work=ONE_MOVE):
        for step in range(STEPS):
            time_slice = TimeSlice(self.incumbent, Budget(Meter(), 1e6), StopSignal(), work)
            time_slice.progress = step / STEPS
            searcher.step(time_slice)
            yield step

    def assert_valid(self, found):
        assert not self.problem.check(self.problem.write(found.plan)).violations

    def assert_totals(self, state, found):
        sizes = step_sizes(self.features.shop.units)
        for metric in self.metrics:
            assert state.totals[metric.slot] * sizes[metric.slot] == pytest.approx(found.values[metric]), metric


def random_case(seed, metrics, change=lambda shop: shop):
    print("seed", seed)
    names = random.Random(seed).sample(metrics, 3)
    made = change(medium_shop(seed))
    if "total_cost" in names:
        made = with_rejections(made, seed)
    return Case(request(shop=made, objectives=names, method="METHOD_WEIGHTED"))


def for_sequences(made):
    """Takes out the rules that the annealing of sequences does not support."""
    made = made | {"sameSequence": False, "resources": []}
    for table in made.get("setupTables", []):
        table.pop("needs", None)
    for machine in made["machines"]:
        machine.pop("needs", None)
    for each in made["jobs"]:
        each.pop("anyOrder", None)
        for operation in each["operations"]:
            for rule in ("needs", "blocking", "maxWait"):
                operation.pop(rule, None)
    return made


def test_the_totals_of_a_dispatched_plan_equal_a_full_evaluation():
    compared = 0
    for seed in SEEDS:
        case = random_case(seed, METRICS)
        dispatcher = Dispatcher(case.features, case.goal)
        for knobs in np.random.default_rng(seed).normal(0, 3, (5, KNOBS)):
            dispatcher.try_rule(knobs)
            if found := dispatcher.last_candidate():
                case.assert_valid(found)
                case.assert_totals(dispatcher.builder.generator.state, found)
                compared += 1
    assert compared > 2 * len(SEEDS)


def test_each_move_on_a_list_scores_as_its_plan_does_when_generated_anew():
    plans = set()
    for seed in SEEDS:
        case = random_case(seed, METRICS)
        annealer = ListAnnealer(case.features, case.goal, seed)
        for _ in case.steps(annealer, work=1e-4):
            run = annealer._runs[0]
            found = annealer._current_plan()
            assert (found is None) == (run["violation"] > 0)
            if found:
                assert run["score"] == pytest.approx(case.goal.score(found.values))
                plans.add((seed, found.plan.slots.tobytes()))
        if found:
            case.assert_valid(found)
    assert len(plans) > 2 * len(SEEDS)


@pytest.mark.parametrize("change", [for_sequences, lambda made: for_sequences(as_flow_plant(made))])
def test_each_move_on_sequences_gives_the_times_and_totals_of_a_full_evaluation(change):
    plans = set()
    for seed in SEEDS:
        case = random_case(seed, REGULAR, change)
        assert suits_sequences(case.features, case.goal)
        annealer = SequenceAnnealer(case.features, case.goal, seed)
        builder = Builder(case.features, case.goal)
        for _ in case.steps(annealer, work=3e-6):
            if not annealer._rounds or annealer._runs[0]["violation"] > 0:
                continue
            found = annealer._current_plan()
            slots = found.plan.slots
            case.assert_totals(annealer._generator.state, found)
            if (seed, slots.tobytes()) not in plans:
                plans.add((seed, slots.tobytes()))
                case.assert_valid(found)
                if not len(case.features.layout.pins):  # generation gives a pin its machine by a rule of its own
                    builder.build(from_slots(case.features.shop, slots))
                    assert builder.slots[["start", "end"]].tolist() == slots[["start", "end"]].tolist()
    assert len(plans) > 5 * len(SEEDS)


def test_evolution_finds_the_perfect_packing_of_a_resource():
    """The jobs are cut from a rectangle of 30 hours by 10 units, which no first plan fills."""
    rng = random.Random(3)
    pieces = [(30, 10)]
    while len(pieces) < 14:
        pieces.sort(key=lambda piece: piece[0] * piece[1])
        duration, amount = pieces.pop()
        if duration > 2 * amount:
            cut = rng.randint(1, duration - 1)
            pieces += [(cut, amount), (duration - cut, amount)]
        else:
            cut = rng.randint(1, amount - 1)
            pieces += [(duration, cut), (duration, amount - cut)]
    jobs = [
        job(f"J{number}", op(f"M{number}", duration, needs=[{"resource": "crew", "amount": amount}]))
        for number, (duration, amount) in enumerate(pieces)
    ]
    case = Case(shop(*jobs, resources=[{"id": "crew", "capacity": 10}]))
    assert suits_evolution(case.features, case.goal)
    assert case.incumbent.score > 30
    for _ in case.steps(Evolution(case.features, case.goal, 1), work=1e-3):
        case.assert_valid(case.incumbent.best)
    assert case.incumbent.score == 30


def test_projection_comes_close_to_a_plan_in_which_no_machine_is_idle():
    """Each machine's 6,000 hours are cut into operations, and each job goes on with the next one on another machine."""
    rng = random.Random(1)
    pieces = []
    for machine in range(20):
        edges = [0, *sorted(rng.sample(range(1, 6000), 29)), 6000]
        pieces += [(start, end, machine) for start, end in pairwise(edges)]
    routes = []
    for start, end, machine in sorted(pieces):
        waiting = [route for route in routes if route[-1][1] <= start and route[-1][2] != machine]
        if not waiting:
            routes.append([])
        max(waiting or routes[-1:], key=lambda route: (route[-1][1] if route else 0, rng.random())).append(
            (start, end, machine)
        )
    jobs = [
        job(f"J{number}", *(op(f"M{machine}", end - start) for start, end, machine in route))
        for number, route in enumerate(routes)
    ]
    case = Case(shop(*jobs))
    assert case.incumbent.score > 1.1 * 6000
    for _ in case.steps(Projection(case.features, case.goal, 1), work=1e-3):
        case.assert_valid(case.incumbent.best)
    assert case.incumbent.score < 1.02 * 6000
