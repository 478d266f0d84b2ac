"""Runs each kernel once on a tiny shop, which compiles it or loads it from the cache."""

from shopwright import v1
from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.portfolio import choose_portfolio
from shopwright_server.problems.shop.read.shop import read_shop
from shopwright_server.problems.shop.search.workspace import warm_up_pins


def run_every_kernel() -> None:
    for metric, shop in (
        (Metric.TOTAL_FLOW_TIME, _flow_shop()),
        (Metric.MAKESPAN, _flow_shop(same_sequence=True)),
        (Metric.MAKESPAN, _flow_shop(max_wait=0)),
        (Metric.TOTAL_COMPLETION_TIME, _flow_shop(same_sequence=True)),
        (Metric.MAKESPAN, _flow_shop(width=2)),
        (Metric.MAKESPAN, _flow_shop(any_order=True)),
        (Metric.TOTAL_TARDINESS, _flow_shop(width=2)),
    ):
        data = read_shop(v1.SolveRequest(shop=shop), Faults())
        instance = Instance(data, frozenset({metric}), Faults())
        goal = Goal(Score.of(metric))
        portfolio = choose_portfolio(instance, Features(instance), goal)
        incumbent = Incumbent(goal, Archive[Schedule]([metric]), 0.0)
        incumbent.offer(next(iter(portfolio.first_plans())))
        for strategy in portfolio.strategies:
            searcher = strategy.start(0)
            for progress in (0.0, 0.9):
                time_slice = TimeSlice(incumbent, Budget(Meter(), 1e6), StopSignal(), 1e-4)
                time_slice.progress = progress
                searcher.step(time_slice)
    warm_up_pins(instance.arrays)


def _flow_shop(
    *, same_sequence: bool = False, any_order: bool = False, width: int = 1, max_wait: float | None = None
) -> v1.Shop:
    shop = v1.Shop(same_sequence=same_sequence)
    for name in "abc":
        shop.stages.add(id=name, machines=[shop.machines.add(id=f"{name}{place}").id for place in range(width)])
    for number in range(6):
        job = shop.jobs.add(id=str(number), any_order=any_order)
        for place, stage in enumerate(shop.stages):
            job.operations.add(
                id=stage.id, stage=stage.id, duration=1 + (number * 5 + place * 3) % 7, max_wait=max_wait
            )
    return shop
