"""Orders the operations of shops with two machines, where the best order for given quantities is known."""

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.linear import SMALLEST_NUMBER
from shopwright_server.problems.product_mix.data import MixData
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan
from shopwright_server.problems.product_mix.sequencing.pair_bounds import MachinePairBound

_SHORTFALL_NOISE = 1e-10
"""A lot that starts too early by less than this share of the makespan is not branched on, since that is float noise."""


def load_rows(times: Floats) -> Floats:
    """Returns rows which say that the makespan is at least each machine's work and each lot's, as in any shop."""
    return below_makespan(np.concatenate([times.T, np.diag(times.sum(axis=1))]))


class OpenPair(Sequencing[None]):
    """An OpenPair is an open shop of two machines, which needs no branching.

    Its makespan is the longest of each machine's work and each lot's (Gonzalez and Sahni 1976).
    """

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
        second = 1 - first

        lots = np.argsort(times[:, first] > times[:, second], kind="stable")
        others = lots[lots != pivot]
        flowing = (2 * others[:, None] + [first, second]).ravel()
        return self.mix.real(np.concatenate([[2 * pivot + second], flowing, [2 * pivot + first]]))


class FlowPair(Sequencing[Flags]):
    """A FlowPair is a flow shop of two machines, which Johnson's rule (1954) sequences.

    First come the lots that are slower on the second machine, by rising time on the first; then the others, by falling
    time on the second. Which group a lot is in does not depend on its quantity, but its position in the group does.
    A branch is a matrix whose entry [i, j] says that lot j lies further from the group's outer end than lot i.
    """

    exact = True

    def __init__(self, mix: MixData) -> None:
        super().__init__(mix)
        first, second = mix.times.T
        self.undecided = np.zeros((len(first), len(first)), dtype=np.bool_)
        self._pair_bounds = MachinePairBound(first, 0.0, second), MachinePairBound(second, 0.0, first)
        self._loads = below_makespan(mix.times.T)
        self._shorter_time = mix.times.min(axis=1)
        """Johnson's rule sorts each group by this time per unit, times the quantity."""

    def rows(self, decided: Flags, quantity: Floats) -> Floats:
        pair_bounds = [below_makespan(pair_bound.rows(quantity, decided)) for pair_bound in self._pair_bounds]
        return np.concatenate([self._loads, *pair_bounds, self._johnson_rows(decided, quantity)])

    def order(self, decided: Flags, quantity: Floats) -> Ints:
        """Among lots of no size, those that earn the most for their time go nearest to the large ones."""
        first, second = self.mix.times.T
        group = np.sign(first - second)
        inwards = -group  # A key times this rises from each end of the sequence towards its middle.
        income_rate = self.mix.income / np.maximum(first, second).clip(SMALLEST_NUMBER)
        uses_both = self._shorter_time > 0
        # The last key counts most.
        keys = (inwards * income_rate, inwards * uses_both, inwards * self._shorter_time * quantity, group)
        return self.mix.in_sequence(np.lexsort(keys))

    def branches(self, decided: Flags, quantity: Floats, makespan: float) -> list[Flags]:
        """Finds a lot that starts too early, and branches on which of it and its group's larger lots is outermost.

        Of several such lots, it takes the one with the largest shortfall for each branch that it makes.
        """
        choices = []
        # A lot that skips a machine goes outermost, and fills time on the other that would be idle.
        loads = np.where(self._shorter_time > 0, quantity, 0.0) @ self.mix.times
        for pair_bound, load in zip(self._pair_bounds, loads[::-1], strict=True):
            lots, shortfalls = _shortfalls(pair_bound, quantity, slack=makespan - load)
            for position in np.flatnonzero(shortfalls > _SHORTFALL_NOISE * makespan):
                group = lots[position:]
                known_inside = decided[np.ix_(group, group)].any(axis=0)
                outermost = group[~known_inside]
                choices.append((shortfalls[position] / len(outermost), group, outermost))
        if not choices:
            return []

        _, group, outermost = max(choices, key=lambda choice: choice[0])
        branches = [_put_outside(decided, lot, group[group != lot]) for lot in outermost]
        if any(np.array_equal(branch, decided) for branch in branches):
            return []  # A branch that decides nothing new would be split for ever.
        return branches

    def _johnson_rows(self, decided: Flags, quantity: Floats) -> Floats:
        """Returns rows which say that an outer lot is no larger than an inner one, where these quantities break that.

        It makes at most as many rows as there are lots.
        """
        sizes = self._shorter_time * quantity
        outer_lots, inner_lots = (decided & (sizes[:, None] > sizes)).nonzero()
        rows = np.zeros((min(len(outer_lots), len(quantity)), len(quantity) + 1))
        for row, outer, inner in zip(rows, outer_lots, inner_lots, strict=False):
            row[outer] = self._shorter_time[outer]
            row[inner] = -self._shorter_time[inner]
        return rows


def _shortfalls(pair_bound: MachinePairBound, quantity: Floats, slack: float) -> tuple[Ints, Floats]:
    """Returns the rising lots in Johnson's order, and by how much each one's stake passes the slack and the lead."""
    stakes = pair_bound.stake * quantity
    lots = pair_bound.rising[np.argsort(stakes[pair_bound.rising], kind="stable")]
    gains = (pair_bound.gain * quantity)[lots]
    leads = gains.cumsum() - gains
    return lots, stakes[lots] - leads - slack


def _put_outside(decided: Flags, lot: int, others: Ints) -> Flags:
    """Decides that `lot` lies outside `others`, with all that follows from that by transitivity."""
    outside = decided[:, lot].copy()
    inside = np.asarray(decided[others].any(axis=0))
    outside[lot] = True
    inside[others] = True
    return decided | np.outer(outside, inside)
