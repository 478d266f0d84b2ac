"""Runs the proofs that take no search on one plant."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from shopwright import v1
from shopwright_server.engine.given_limits import GivenLimit
from shopwright_server.faults import Faults
from shopwright_server.problems.make_and_pack.infeasibility.deadlines import (
    Explanation,
    find_deadlines,
    find_shortfalls,
)
from shopwright_server.problems.make_and_pack.infeasibility.quantities import unmakeable_orders
from shopwright_server.problems.make_and_pack.infeasibility.windows import Shortfall
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.sizes import Sizes, find_sizes

# Up to so many deadlines are looked at before the first plan. More would hold it up by over half a second.
_MOST_DEADLINES_AT_ONCE = 3000


class Prover:
    """A Prover looks for reasons why a plant has no plan within the objectives' limits."""

    def __init__(self, given: v1.MakeAndPack, instance: Instance, limits: Sequence[GivenLimit]) -> None:
        self._given = given
        self._instance = instance
        self._plant = instance.plant
        self._deadlines = find_deadlines(instance.plant, limits, instance.time.value(instance.arrays.horizon))

    def obvious_conflict(self, *, is_read: bool) -> v1.Conflict | None:
        """A conflict that nobody reads is left without items, which saves choosing them."""
        if self._unmakeable or len(self._deadlines) > _MOST_DEADLINES_AT_ONCE:
            return self._unmakeable
        if is_read:
            return next(self.conflicts(), None)
        return v1.Conflict() if any(self._shortfalls()) else None

    def conflicts(self) -> Iterator[v1.Conflict]:
        if self._unmakeable:
            yield self._unmakeable
            return
        for shortfall in self._shortfalls():
            yield Explanation(self._given, self._plant, self._deadlines, shortfall).conflict()

    @cached_property
    def _sizes(self) -> Sizes:
        """Only sizes that lose no plan can prove that there is none."""
        sizes = self._instance.sizes
        return find_sizes(self._plant, Faults(), loose=True) if sizes.loses_plans else sizes

    @cached_property
    def _unmakeable(self) -> v1.Conflict | None:
        items = list(unmakeable_orders(self._plant, self._sizes))
        return v1.Conflict(items=items, minimal=len(items) == 1) if items else None

    def _shortfalls(self) -> Iterator[Shortfall]:
        return find_shortfalls(self._plant, self._sizes, self._instance.breaks, self._deadlines)
