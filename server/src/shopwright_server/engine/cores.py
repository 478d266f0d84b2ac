"""Tries to prove on small cores that a problem has no plan, before the exact solver takes on the whole of it."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Generic

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, PlanT
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.problem import Core, Problem
from shopwright_server.engine.time_slice import Searcher, TimeSlice

_SHARE = 0.35
"""Cores get at most this share of the time or work that is left. The whole problem may still have a plan to find."""

_FIRST_WORK = 0.2
_WORK_GROWTH = 4
"""Each core is searched for so much work at first. Those left undecided are tried again with so many times more."""

_WORK_PER_CORE = 0.01
"""Making a core and its first plans counts as this much work."""

_NAME = "cores"


class CoreSearch(Generic[PlanT]):
    """This searcher tries cores for as long as no plan is known, and then hands over to the `whole` solver."""

    def __init__(
        self,
        cores: Iterator[Core],
        on_proof: Callable[[Core], None],
        whole: Searcher[PlanT],
        most_work: float,
        seed: int,
    ) -> None:
        """`most_work` is for all cores together. The smaller the whole problem, the less they can save."""
        self._most_work = most_work
        self._tries = self._with_work(cores)
        self._on_proof = on_proof
        self._whole = whole
        self._seed = seed
        self._undecided: list[Core] = []
        self._is_over = False

    def step(self, time_slice: TimeSlice[PlanT]) -> float:
        meter = Meter()
        if not self._is_over and self._prove(time_slice, self._allowance(meter, time_slice)):
            time_slice.raise_bound(math.inf)
            return meter.work
        self._is_over = True
        time_slice.work = max(time_slice.work - meter.work, 0.0)
        return meter.work + self._whole.step(time_slice)

    def _allowance(self, meter: Meter, time_slice: TimeSlice[PlanT]) -> Budget:
        if time_slice.repeatable:
            return Budget(meter, work=min(_SHARE * time_slice.work, self._most_work))
        return Budget(meter, seconds=min(_SHARE * time_slice.seconds_left, self._most_work))

    def _prove(self, time_slice: TimeSlice[PlanT], allowance: Budget) -> bool:
        while time_slice.starting_point is None and not allowance.ended():
            time_slice.checkpoint()
            next_try = next(self._tries, None)
            if next_try is None:
                break
            core, work = next_try
            time_slice.record(_NAME)
            incumbent = Incumbent[Any](Goal(), Archive(()), 0.0)
            done = self._search(core.problem, incumbent, time_slice, min(work, allowance.left))
            allowance.meter.work += _WORK_PER_CORE + done
            if incumbent.infeasible:
                self._on_proof(core)
                return True
            if incumbent.best is None:
                self._undecided.append(core)
        return False

    def _with_work(self, cores: Iterator[Core]) -> Iterator[tuple[Core, float]]:
        work = _FIRST_WORK
        for core in cores:
            yield core, work
        while again := self._undecided:
            self._undecided = []
            work *= _WORK_GROWTH
            for core in again:
                yield core, work

    def _search(self, core: Problem[Any], incumbent: Incumbent[Any], outer: TimeSlice[PlanT], work: float) -> float:
        """Looks for any plan of the core, by its first plans and then by its exact solver. Returns the work done."""
        portfolio = core.portfolio(incumbent.goal)
        if first_plan := next(iter(portfolio.first_plans()), None):
            incumbent.offer(first_plan)
        if incumbent.best or portfolio.exact is None:
            return 0.0
        budget = Budget(Meter(), outer.seconds_left, work if outer.repeatable else math.inf)
        time_slice = TimeSlice(incumbent, budget, outer.stop_signal, work)
        done = portfolio.exact.start(self._seed).step(time_slice)
        time_slice.report()
        return done
