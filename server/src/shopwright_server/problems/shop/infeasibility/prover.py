"""Runs a shop's proofs of infeasibility, each at the moment at which it costs a shop that has a plan the least."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

from shopwright import v1
from shopwright_server.engine.cores import CoreSearch
from shopwright_server.engine.portfolio import ExactStrategy
from shopwright_server.engine.problem import Core, Problem
from shopwright_server.engine.time_slice import Searcher, SliceExpiredError, TimeSlice
from shopwright_server.faults import BadInputError
from shopwright_server.problems.shop.infeasibility.excerpt import Excerpt
from shopwright_server.problems.shop.infeasibility.explanation import explain
from shopwright_server.problems.shop.infeasibility.growth import CoreGrowth
from shopwright_server.problems.shop.infeasibility.misfits import operation_that_never_fits
from shopwright_server.problems.shop.infeasibility.proofs import Proof, find_proofs
from shopwright_server.problems.shop.infeasibility.relaxed import Plant, RelaxedShop
from shopwright_server.problems.shop.infeasibility.windows import Windows
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.attempts import BestAttempt

_MOST_OPERATIONS_AT_ONCE = 150
"""The proofs of a shop up to this size take a few milliseconds, and run before its first plans. Those of a larger
shop run only once the first plans have failed."""

_LARGE_SHOP = 10_000
_SECONDS_PER_OPERATION = 3e-5
"""In a shop of more operations the searches first have as long as the proofs would take, to find a plan."""

_CORE_WORK_PER_OPERATION = 0.01
"""Cores get at most so much work for each operation of the shop, before the exact solver tries it whole."""


class Prover:
    """A prover looks for a proof that one shop has no plan, and remembers the one that it finds."""

    def __init__(
        self, shop: v1.Shop, instance: Instance, read_core: Callable[[v1.SolveRequest], Problem[Schedule]]
    ) -> None:
        self._shop = shop
        self._instance = instance
        self._read_core = read_core
        self._has_looked = False
        self._proof: Proof | None = None
        self._windows: Windows | None = None
        self.core: Core | None = None

    def obvious_conflict(self, *, is_read: bool) -> v1.Conflict | None:
        """A conflict that nobody reads is left without items, which saves choosing them."""
        if self._misfit or len(self._instance.operations) > _MOST_OPERATIONS_AT_ONCE:
            return self._misfit
        if proof := self.first_proof():
            return explain(self._plant, proof) if is_read else v1.Conflict()
        return None

    def conflicts(self) -> Iterator[v1.Conflict]:
        """An operation that fits nowhere is reported alone, since the other proofs would only repeat it."""
        if self._misfit:
            yield self._misfit
        elif first := self.first_proof():
            yield explain(self._plant, first)
            for proof in islice(self._proofs(), 1, None):
                yield explain(self._plant, proof)

    def first_proof(self, checkpoint: Callable[[], None] = lambda: None) -> Proof | None:
        if not self._has_looked:
            self._proof = next(self._proofs(checkpoint), None)
            self._has_looked = True
        return self._proof

    def before(self, exact: ExactStrategy[Schedule], attempt: BestAttempt) -> ExactStrategy[Schedule]:
        """The exact strategy, which first tries the relaxations whenever it starts with no plan in hand."""
        start = partial(self._start, exact, attempt)
        operations = len(self._instance.operations)
        if operations <= _LARGE_SHOP:
            return replace(exact, start=start)
        return replace(exact, start=start, min_search_first_seconds=operations * _SECONDS_PER_OPERATION)

    def _proofs(self, checkpoint: Callable[[], None] = lambda: None) -> Iterator[Proof]:
        if self._plant.tied_jobs:
            shop = RelaxedShop(self._plant)
            self._windows = self._windows or Windows(shop, self._plant.tied_jobs, checkpoint)
            yield from find_proofs(shop, self._windows, checkpoint)

    def _start(self, exact: ExactStrategy[Schedule], attempt: BestAttempt, seed: int) -> Searcher[Schedule]:
        searcher = exact.start(seed)
        if not exact.head_start:  # A shop that is tiny enough for a head start is its own best core.
            most_work = _CORE_WORK_PER_OPERATION * len(self._instance.operations)
            searcher = CoreSearch(self._cores(attempt), self._keep_core, searcher, most_work, seed)
        return _ProofsFirst(self, searcher)

    def _cores(self, attempt: BestAttempt) -> Iterator[Core]:
        windows = self._windows.closed if self._windows else []
        for jobs in CoreGrowth(self._plant, windows, attempt).cores():
            excerpt = Excerpt(self._shop, self._plant, jobs)
            # An excerpt gets grids of its own, which may refuse numbers that those of the whole shop could hold.
            with suppress(BadInputError):
                yield Core(self._read_core(excerpt.request), excerpt.original_field)

    def _keep_core(self, core: Core) -> None:
        self.core = core

    @cached_property
    def _misfit(self) -> v1.Conflict | None:
        return operation_that_never_fits(self._instance)

    @cached_property
    def _plant(self) -> Plant:
        places = {machine.id: index for index, machine in enumerate(self._shop.machines)}
        stages = {frozenset(places[name] for name in stage.machines): stage.id for stage in self._shop.stages}
        return Plant(self._instance, stages)


class _ProofsFirst:
    """This searcher asks for the proofs that take no search, if there is no plan, before it lets another work."""

    def __init__(self, prover: Prover, searcher: Searcher[Schedule]) -> None:
        self._prover = prover
        self._searcher = searcher

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        def checkpoint() -> None:
            if time_slice.expired or time_slice.best:
                raise SliceExpiredError

        if time_slice.starting_point is None:
            with suppress(SliceExpiredError):
                if self._prover.core or self._prover.first_proof(checkpoint):
                    time_slice.raise_bound(math.inf)
                    return 0.0
        return self._searcher.step(time_slice)
