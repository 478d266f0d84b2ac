"""Shops of two machines, where the best order for given quantities is known."""

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.linear import SMALLEST_NUMBER
from shopwright_server.problems.product_mix.data import MixData
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan
from shopwright_server.problems.product_mix.sequencing.pair_bounds import MachinePairBound


def load_rows(times: Floats) -> Floats:
    """Each machine's work and each lot's, which no shop can do in less than their sum."""
    return below_makespan(np.concatenate([times.T, np.diag(times.sum(axis=1))]))


class OpenPair(Sequencing[None]):
    """The makespan is the longest of each machine's work and each lot's (Gonzalez and Sahni 1976)."""

    undecided = None
    exact = True

    def __init__(self, mix: MixData) -> None:
        super().__init__(mix)
        self._rows = load_rows(mix.times)

    def rows(self, decided: None, quantity: Floats) -> Floats:
        return self._rows

    def order(self, decided: None, quantity: Floats) -> Ints:
        """The lot whose shorter operation is longest goes against the flow; the others pass as in a flow shop."""
        times = self.mix.times
        pivot = int((times.min(axis=1) * quantity).argmax())
        first = int(times[pivot, 0] > times[pivot, 1])
        lots = np.argsort(times[:, first] > times[:, 1 - first], kind="stable")
        flowing = (2 * lots[lots != pivot, None] + [first, 1 - first]).ravel()
        return self.mix.real(np.concatenate([[2 * pivot + 1 - first], flowing, [2 * pivot + first]]))


class FlowPair(Sequencing[Flags]):
    """Johnson's rule (1954): first the lots that are slower on the second machine, by rising time on the first;
    then the others, by falling time on the second.

    Which group a lot is in does not depend on its quantity, but its place in the group does. A branch is a matrix
    whose entry [i, j] says that lot j lies further from the group's outer end than lot i.
    """

    exact = True

    def __init__(self, mix: MixData) -> None:
        super().__init__(mix)
        first, second = mix.times.T
        self.undecided = np.zeros((len(first), len(first)), dtype=np.bool_)
        self._pair_bounds = MachinePairBound(first, 0.0, second), MachinePairBound(second, 0.0, first)
        self._loads = below_makespan(mix.times.T)
        self._stake = mix.times.min(axis=1)

    def rows(self, decided: Flags, quantity: Floats) -> Floats:
        stakes = self._stake * quantity
        outer, further = (decided & (stakes[:, None] > stakes)).nonzero()
        by_johnson = np.zeros((min(len(outer), len(quantity)), len(quantity) + 1))
        for row, one, other in zip(by_johnson, outer, further, strict=False):
            row[one], row[other] = self._stake[one], -self._stake[other]
        pair_bounds = [below_makespan(pair_bound.rows(quantity, decided)) for pair_bound in self._pair_bounds]
        return np.concatenate([self._loads, *pair_bounds, by_johnson])

    def order(self, decided: Flags, quantity: Floats) -> Ints:
        """Among lots of no size, those that earn the most for their time go nearest to the large ones."""
        first, second = self.mix.times.T
        side = np.sign(first - second)
        merit = self.mix.income / np.maximum(first, second).clip(SMALLEST_NUMBER)
        keys = (-side * merit, -side * (self._stake > 0), -side * self._stake * quantity, side)
        return self.mix.in_sequence(np.lexsort(keys))

    def branches(self, decided: Flags, quantity: Floats, makespan: float) -> list[Flags]:
        """Where a lot starts too early, one of it and the larger lots of its group is the outermost of them."""
        choices = []
        # A lot that skips a machine goes outermost, and fills time on the other that would be idle.
        loads = np.where(self._stake > 0, quantity, 0.0) @ self.mix.times
        for pair_bound, load in zip(self._pair_bounds, loads[::-1], strict=True):
            lots = pair_bound.rising[np.argsort((pair_bound.stake * quantity)[pair_bound.rising], kind="stable")]
            gains = (pair_bound.gain * quantity)[lots]
            short = (pair_bound.stake * quantity)[lots] - (gains.cumsum() - gains) - (makespan - load)
            for place in np.flatnonzero(short > 1e-10 * makespan):
                group = lots[place:]
                outermost = group[~decided[np.ix_(group, group)].any(axis=0)]
                choices.append((short[place] / len(outermost), group, outermost))
        if not choices:
            return []
        _, group, outermost = max(choices, key=lambda choice: choice[0])
        branches = [_put_outside(decided, lot, group[group != lot]) for lot in outermost]
        return [] if any(np.array_equal(branch, decided) for branch in branches) else branches


def _put_outside(decided: Flags, lot: int, others: Ints) -> Flags:
    outside = decided[:, lot].copy()
    inside = np.asarray(decided[others].any(axis=0))
    outside[lot] = inside[others] = True
    return decided | np.outer(outside, inside)
