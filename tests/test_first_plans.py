"""Slow first plans are made beside the work that reports them."""

import random
import threading

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Candidate, Goal, Score
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import Portfolio
from shopwright_server.engine.runner import PortfolioRunner, SearchSettings

PATIENCE = 60


def plan(makespan):
    return Candidate({Metric.MAKESPAN: makespan}, plan=None)


def run(portfolio, workers=2, report=lambda incumbent: None, meter=None):
    incumbent = Incumbent(Goal(Score.of(Metric.MAKESPAN)), Archive([Metric.MAKESPAN]), 0.0)
    settings = SearchSettings(workers=workers)
    budget = Budget(meter or Meter())
    PortfolioRunner(portfolio, incumbent, budget, settings, random.Random(0), lambda: report(incumbent)).run()
    return incumbent.score


def test_the_check_gets_ready_during_the_first_plan_and_reports_it_without_waiting_for_another():
    prepared = threading.Event()
    reported = threading.Event()

    def first_plans():
        assert prepared.wait(PATIENCE)
        yield plan(9)
        assert reported.wait(PATIENCE)
        yield plan(7)

    def report(incumbent):
        if incumbent.score == 9:
            reported.set()

    assert run(Portfolio(first_plans, beside_first_plans=prepared.set), report=report) == 7


def test_past_its_limit_a_solve_waits_for_one_plan_and_no_more():
    prepared = threading.Event()

    def first_plans():
        assert prepared.wait(PATIENCE)
        yield plan(9)
        yield plan(7)

    assert run(Portfolio(first_plans, beside_first_plans=prepared.set), meter=Meter(deadline=0.0)) == 9


def test_one_worker_uses_one_thread():
    threads = []

    def first_plans():
        threads.append(threading.current_thread())
        yield plan(9)

    assert run(Portfolio(first_plans, beside_first_plans=lambda: threads.append(None)), workers=1) == 9
    assert threads == [threading.current_thread()]
