"""The search for parallel machines, on its own and against brute force."""

import random
from itertools import product

import pytest

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.search.special.balancing import LoadBalancing, suits_balancing
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.build import job, shop
from tests.support import solve_here

GOAL = Goal(Score.of(Metric.MAKESPAN))


def random_times(seed, jobs, machines):
    """Each job's durations by machine. It cannot run on one of them."""
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(machines)]
    return [{name: rng.randint(1, 30) for name in rng.sample(names, machines - 1)} for _ in range(jobs)]


def parallel_shop(times, options=None, **job_fields):
    jobs = []
    for number, durations in enumerate(times):
        alternatives = [{"machine": name, "duration": duration} for name, duration in durations.items()]
        jobs.append(job(f"J{number}", {"alternatives": alternatives}, **job_fields))
    return shop(*jobs, options=options)


def shortest_makespan(times):
    def makespan(choices):
        return max(sum(duration for name, duration in choices if name == machine) for machine, _ in choices)

    return min(map(makespan, product(*(durations.items() for durations in times))))


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_shortest_plan_of_a_tiny_shop(seed):
    times = random_times(seed, jobs=7, machines=3 + seed % 2)
    problem = read_request(parallel_shop(times), Faults()).problem
    incumbent = Incumbent(GOAL, Archive([Metric.MAKESPAN]), 0.0)
    searcher = LoadBalancing(problem._features, GOAL, seed)
    for _ in range(30):
        searcher.step(TimeSlice(incumbent, Budget(Meter(), 1e6), StopSignal(), 0.0005))

    verdict = problem.check(problem.write(incumbent.best.plan))
    assert not verdict.violations
    assert verdict.metrics.makespan == shortest_makespan(times)


def test_it_runs_for_parallel_machines_but_not_under_a_rule_that_it_does_not_know():
    times = random_times(0, jobs=120, machines=12)
    response = solve_here(parallel_shop(times, options={"workLimit": 0.5}))
    assert "load balancing" in {search.name for search in response.statistics.searches}
    assert not suits_balancing(read_request(parallel_shop(times, release=5), Faults()).problem._features, GOAL)
