"""Runs each kernel once on a tiny shop, which compiles it or loads it from the cache."""

from collections.abc import Sequence
from functools import partial

from shopwright import v1
from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.local_search.phases import Start
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import Portfolio
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.bounds import lower_bounds
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.portfolio import choose_portfolio
from shopwright_server.problems.shop.read.shop import read_shop
from shopwright_server.problems.shop.schedule.pins import span_from
from shopwright_server.problems.shop.search.evolution import Evolution
from shopwright_server.problems.shop.search.list_annealer import ListAnnealer
from shopwright_server.problems.shop.search.sequence_annealer import SequenceAnnealer
from shopwright_server.problems.shop.search.special.balancing import LoadBalancing
from shopwright_server.problems.shop.search.special.projection import Projection
from shopwright_server.problems.shop.search.special.reinsertion import JobReinsertion

_EARLY_AND_LATE = (0.0, 0.9)
"""Each searcher steps at these shares of its budget, so that both its first phase and its last one run."""

_SLICE_WORK = 1e-4
"""A time slice needs only enough work to enter its kernels; more would delay the start of a solver process."""

_AMPLE_BUDGET = 1e6
"""The budget is so large that no time slice expires, however long compiling takes."""

_JOBS = 6
"""A few jobs give the searches moves to make; more would only take longer."""


def compile_kernels() -> None:
    """Each pair of a metric and a shop leads the portfolio to different searches."""
    for metric, shop in (
        (Metric.MAKESPAN, _flow_shop(same_sequence=True)),
        (Metric.MAKESPAN, _flow_shop(max_wait=0)),
        (Metric.TOTAL_COMPLETION_TIME, _flow_shop(same_sequence=True)),
        (Metric.MAKESPAN, _flow_shop(machines_per_stage=2)),
        (Metric.MAKESPAN, _flow_shop(any_order=True)),
    ):
        instance = _instance(shop, metric)
        _run_searches(instance, metric)
    _run_general_searches()
    span_from(instance.arrays.timetables, 0, 0, 1, False)
    lower_bounds(Features(instance), instance.in_use)


def _run_searches(instance: Instance, metric: Metric) -> None:
    goal = Goal(Score.of(metric))
    portfolio = choose_portfolio(instance, Features(instance), goal)
    _step_each([strategy.start for strategy in portfolio.strategies[:1]], portfolio, goal)


def _run_general_searches() -> None:
    """A few steps of the portfolio would not reach these."""
    goal = Goal(Score.of(Metric.MAKESPAN))
    for shop, searches in (
        (_flow_shop(), (ListAnnealer, SequenceAnnealer, Evolution, Projection)),
        (_flow_shop(max_wait=1), (JobReinsertion,)),
        (_flow_shop(machines_per_stage=2, stages="a"), (LoadBalancing,)),
    ):
        instance = _instance(shop, Metric.MAKESPAN)
        features = Features(instance)
        starts: list[Start[Schedule]] = [partial(search, features, goal) for search in searches]
        _step_each(starts, choose_portfolio(instance, features, goal), goal)


def _step_each(starts: Sequence[Start[Schedule]], portfolio: Portfolio[Schedule], goal: Goal) -> None:
    incumbent = Incumbent(goal, Archive[Schedule](list(goal.metrics)), 0.0)
    incumbent.offer(next(iter(portfolio.first_plans())))
    for start in starts:
        searcher = start(0)
        for progress in _EARLY_AND_LATE:
            time_slice = TimeSlice(incumbent, Budget(Meter(), _AMPLE_BUDGET), StopSignal(), _SLICE_WORK)
            time_slice.progress = progress
            searcher.step(time_slice)


def _instance(shop: v1.Shop, metric: Metric) -> Instance:
    return Instance(read_shop(v1.SolveRequest(shop=shop), Faults()), frozenset({metric}), Faults())


def _flow_shop(
    *,
    stages: str = "abc",
    same_sequence: bool = False,
    any_order: bool = False,
    machines_per_stage: int = 1,
    max_wait: float | None = None,
) -> v1.Shop:
    shop = v1.Shop(same_sequence=same_sequence)
    for name in stages:
        stage = shop.stages.add(id=name)
        for index in range(machines_per_stage):
            machine = shop.machines.add(id=f"{name}{index}")
            stage.machines.append(machine.id)

    for number in range(_JOBS):
        job = shop.jobs.add(id=str(number), any_order=any_order)
        for position, stage in enumerate(shop.stages):
            duration = 1 + (number * 5 + position * 3) % 7  # any uneven durations will do
            job.operations.add(id=stage.id, stage=stage.id, duration=duration, max_wait=max_wait)
    return shop
