"""What a model keeps of a known plan, when it is to search only a neighbourhood of that plan."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shopwright_server.plant.timetables import ALWAYS


class Restriction(NamedTuple):
    """A restriction narrows the times of one operation, and its place among the others on its machine."""

    earliest_start: int
    latest_end: int
    kept: bool = False
    """The kept operations of a machine stay in the order of their planned starts. Each has only one mode."""
    planned_start: int = 0
    follows_until: int = 0
    """An operation that is not kept follows the kept ones of its machine that were planned to start before this."""
    precedes_from: int = 0
    """It precedes those that were planned to start after this."""
    settled: bool = False
    """The changeover before this kept operation stays as planned, so no other operation can come just before it.

    On each machine, the operations that are not settled stand together in the order.
    """
    setup_start: int = 0
    setup_end: int = 0
    """A settled changeover has these times."""
    pauses_on: int = ALWAYS
    """The mode of a fixed operation counts its pauses as work. They are the breaks of this timetable."""


@dataclass(frozen=True)
class Restrictions:
    """Restrictions leave a model only some of a shop's plans."""

    ops: Sequence[Restriction]
    changeovers_from: int
    changeovers_until: int
    """A changeover with a crew or breaks lies between these times. So does all work that has breaks."""
    precedences: Sequence[tuple[int, int]] = ()
    """In each pair of operations, the first ends before the second starts."""

    @classmethod
    def up_to(cls, horizon: int, operation_count: int) -> "Restrictions":
        """These leave every plan that ends by the horizon."""
        return cls([Restriction(0, horizon)] * operation_count, 0, horizon)


class KeptOrder:
    """A kept order is the sequence of one machine's kept operations. Gap g lies just before the g-th of them."""

    def __init__(self, restrictions: Restrictions, ops: Iterable[int]) -> None:
        self._restrictions = restrictions.ops
        kept = [op for op in ops if restrictions.ops[op].kept]
        self.ops = sorted(kept, key=lambda op: restrictions.ops[op].planned_start)
        self._starts = [restrictions.ops[op].planned_start for op in self.ops]

    def gaps(self, op: int) -> range:
        """The gaps into which an operation that is not kept may go."""
        restriction = self._restrictions[op]
        first = bisect_left(self._starts, restriction.follows_until)
        last = bisect_right(self._starts, restriction.precedes_from)
        return range(first, last + 1)
