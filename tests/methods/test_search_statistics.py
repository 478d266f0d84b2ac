"""`Statistics.searches`: what each search spent and found."""

from types import SimpleNamespace

import pytest

from shopwright_server.engine import search_log
from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Candidate, Goal, Score
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.search_log import SearchTotals
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.engine.workers import run_slice
from tests.methods.test_every_problem import PROBLEMS, asking


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(search_log, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def run(meter, step, **budget):
    incumbent = Incumbent(Goal(Score.of(Metric.MAKESPAN)), Archive([Metric.MAKESPAN]), 0.0)
    run_slice(SimpleNamespace(step=step), TimeSlice(incumbent, Budget(meter, **budget), StopSignal(), 1.0))


def offer(time_slice, *makespans):
    for makespan in makespans:
        time_slice.offer(Candidate({Metric.MAKESPAN: makespan}, None))


@pytest.mark.parametrize("budget", [{"seconds": 60}, {"work": 1}])
def test_slices_add_up_by_name_wherever_it_is_recorded(clock, budget):
    def step(time_slice):
        clock.now += 2
        offer(time_slice, 9, 10, 8)
        time_slice.record("tabu search", 5)
        time_slice.record("tabu search")
        clock.now += 1
        return 1.0

    meter = Meter()
    run(meter, step, **budget)
    run(meter, step, **budget)
    assert meter.searches.totals() == {"tabu search": SearchTotals(seconds=6, steps=12, improvements=4)}


def test_searches_that_share_a_slice_get_their_own_parts(clock):
    def step(time_slice):
        for name, seconds, makespan in [("tree", 1, 9), ("annealing", 2, 8), ("tree", 4, 8)]:
            time_slice.record(name)
            clock.now += seconds
            offer(time_slice, makespan)
        return 1.0

    meter = Meter()
    run(meter, step)
    assert meter.searches.totals() == {"tree": SearchTotals(5, 2, 1), "annealing": SearchTotals(2, 1, 1)}


def test_a_slice_counts_while_it_runs_and_when_it_is_cut_short(clock):
    def step(time_slice):
        time_slice.record("CP-SAT")
        clock.now += 3
        assert meter.searches.totals() == {"CP-SAT": SearchTotals(3, 1, 0)}
        clock.now += 1
        time_slice.stop_signal.set()
        time_slice.checkpoint()

    meter = Meter()
    run(meter, step)
    assert meter.searches.totals() == {"CP-SAT": SearchTotals(4, 1, 0)}


@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_problem_names_the_searches_that_found_its_plan(client, kind):
    statistics = client.solve(asking(kind, "LEXICOGRAPHIC"), work_limit=0.05).statistics
    names = [search.name for search in statistics.searches]
    assert len(set(names)) == len(names)
    assert sum(search.improvements for search in statistics.searches) >= 1
    seconds = sum(search.seconds for search in statistics.searches)
    assert 0 < seconds <= statistics.workers * statistics.elapsed.ToTimedelta().total_seconds()
