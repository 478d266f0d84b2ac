"""The search for flexible flow shops with identical machines, on its own and against brute force."""

import random
from itertools import permutations

import numpy as np
import pytest

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.read.shop import read_shop
from shopwright_server.problems.shop.search.special.stage_annealing import StageAnnealing
from shopwright_server.problems.shop.search.special.stage_queues import fitted_durations
from tests.support import request

JOBS = 5
STEPS = 10


def shortest_makespan(durations, machine_counts):
    """Tries every order at every stage, with each job on the machine that is free first."""
    arrivals = {(0,) * JOBS}
    for times, machine_count in zip(durations, machine_counts, strict=True):
        departures = set()
        for ready in arrivals:
            for order in permutations(range(JOBS)):
                free, ends = [0] * machine_count, [0] * JOBS
                for job in order:
                    free.sort()
                    free[0] = ends[job] = max(free[0], ready[job]) + times[job]
                departures.add(tuple(ends))
        arrivals = set()
        for ends in sorted(departures):
            if not any(all(map(int.__le__, other, ends)) for other in arrivals):
                arrivals.add(ends)
    return min(map(max, arrivals))


def annealed_makespan(durations, machine_counts):
    stages = [
        {"id": f"S{stage}", "machines": [f"S{stage}M{machine}" for machine in range(count)]}
        for stage, count in enumerate(machine_counts)
    ]
    jobs = [
        {
            "id": f"J{job}",
            "operations": [
                {"id": stage["id"], "stage": stage["id"], "duration": times[job]}
                for stage, times in zip(stages, durations, strict=True)
            ],
        }
        for job in range(JOBS)
    ]
    machines = [{"id": name} for stage in stages for name in stage["machines"]]
    data = read_shop(request(shop={"machines": machines, "stages": stages, "jobs": jobs}), Faults())
    features = Features(Instance(data, frozenset({Metric.MAKESPAN}), Faults()))

    goal = Goal(Score.of(Metric.MAKESPAN))
    incumbent = Incumbent(goal, Archive([Metric.MAKESPAN]), 0.0)
    searcher = StageAnnealing(features, goal, seed=1, until=1.0)
    for step in range(STEPS):
        time_slice = TimeSlice(incumbent, Budget(Meter(), 1e6), StopSignal(), 0.0005)
        time_slice.progress = step / STEPS
        searcher.step(time_slice)
    return incumbent.score


@pytest.mark.parametrize("machine_counts", [(2,), (2, 2), (1, 3, 2), (2, 1, 2), (2, 7, 1), (3, 2, 2)])
@pytest.mark.parametrize("seed", range(2))
def test_it_finds_the_shortest_plan_of_a_tiny_shop(machine_counts, seed):
    rng = random.Random(seed)
    durations = [[rng.randint(1, 30) for _ in range(JOBS)] for _ in machine_counts]
    assert annealed_makespan(durations, machine_counts) == shortest_makespan(durations, machine_counts)


def test_only_durations_that_would_overflow_an_entry_are_made_coarser():
    durations = np.array([[2**45, 2**44, 1]])
    assert fitted_durations(durations, 2**4).tolist() == durations.tolist()

    fitted = fitted_durations(durations, 2**20)
    assert 4 * int(fitted.sum()) * 2**20 < 2**63
    assert fitted[0, 0] == 2 * fitted[0, 1]
    assert fitted[0, 2] == 1
