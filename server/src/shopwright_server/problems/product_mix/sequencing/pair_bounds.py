"""Bounds the makespan from two machines of a flow shop, when the sequence is open and the quantities are too.

Call the second machine's idle time the slack. A lot that is slower on the second machine than on the first can start
only if its time up to the second is covered by the slack and by the lead that earlier lots have built, and it then
adds to that lead. So such "rising" lots work like investments: lot j needs a stake, and multiplies what it stakes by
its growth, 1 + (second - first) / (first + time between). In whatever sequence, a set of lots multiplies the lead by
at most the product of their growths. That is linear in the quantities, and covers every sequence at once.
With the machines swapped and time reversed, the same holds for the lots that are slower on the first machine.

In the kernels, `times` has three rows of times per unit: on the first machine, the stake, and on the second machine.
What a lot adds to the lead is its gain, second - first.
"""

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints, inner, kernel

_FIRST = 0
"""This row of `times` holds the time on the first machine."""
_STAKE = 1
"""This row of `times` holds the time up to the second machine."""
_SECOND = 2
"""This row of `times` holds the time on the second machine."""

_LEAST_GROWTH = 1 + 1e-4
"""A set's row divides by its growth less 1, so a growth below this would give huge, inexact coefficients."""
_MOST_GROWTH = 1e12
"""A growth past this bounds nothing, since what it adds to a row is lost in float noise."""


@inner
def _set_row(times: Floats, quantity: Floats, ranked: Ints, row: Floats) -> None:
    """Fills the row for the set of rising lots that gives the best bound, among the prefixes of `ranked`.

    What a set of rising lots adds is at most its growth less 1, times the slack and what all others add.
    """
    best = -np.inf
    best_count = 0
    best_growth = 2.0
    growth = 1.0
    added = 0.0
    for position in range(len(ranked)):
        lot = ranked[position]
        gain = times[_SECOND, lot] - times[_FIRST, lot]
        growth *= 1 + gain / times[_STAKE, lot]
        added += gain * quantity[lot]
        if _LEAST_GROWTH < growth < _MOST_GROWTH:
            bound = added + added / (growth - 1)
            if bound > best:
                best = bound
                best_count = position + 1
                best_growth = growth

    for position in range(best_count):
        lot = ranked[position]
        gain = times[_SECOND, lot] - times[_FIRST, lot]
        row[lot] = times[_SECOND, lot] + gain / (best_growth - 1)


@inner
def _lot_row(times: Floats, quantity: Floats, ranked: Ints, lot: int, later: Flags, row: Floats) -> None:
    """Fills the row for one lot, with the prefix of `ranked` that gives the best bound.

    One lot's stake is at most the growth of some lots, times the slack and what the others before it add.
    """
    stake = times[_STAKE, lot] * quantity[lot]
    best = stake
    best_count = 0
    best_growth = 1.0
    growth = 1.0
    added = 0.0
    for position in range(len(ranked)):
        other = ranked[position]
        if other != lot and not later[other]:
            gain = times[_SECOND, other] - times[_FIRST, other]
            growth *= 1 + gain / times[_STAKE, other]
            added += gain * quantity[other]
            bound = added + stake / growth
            if bound > best:
                best = bound
                best_count = position + 1
                best_growth = growth

    for position in range(len(ranked)):
        other = ranked[position]
        if position < best_count or later[other]:
            row[other] = times[_SECOND, other]
    row[lot] = times[_SECOND, lot] + times[_STAKE, lot] / best_growth


@kernel
def _fill_rows(times: Floats, quantity: Floats, ranked: Ints, lots: Ints, later: Flags, rows: Floats) -> None:
    """Fills one row for each of `lots`, and a last one for a set of lots."""
    for index in range(len(lots)):
        lot = lots[index]
        _lot_row(times, quantity, ranked, lot, later[lot], rows[index])
    _set_row(times, quantity, ranked, rows[len(lots)])


class MachinePairBound:
    """A MachinePairBound makes rows for the makespan from the rising lots of one pair of machines.

    Its arguments are each lot's times per unit: on the first machine, on the machines between, and on the second.
    """

    def __init__(self, first: Floats, between: Floats | float, second: Floats) -> None:
        self._times = np.array([first, first + between, second])
        self._least_time = np.minimum(first, second)
        """A lot counts with this time in a row, wherever it comes in the sequence."""
        self._lots_with_rows = np.flatnonzero((first > 0) & (first <= second))
        self.rising = np.flatnonzero((first > 0) & (first < second))
        self.stake = self._times[_STAKE]
        self.gain = second - first
        gain = self.gain[self.rising]
        self._gain_per_log_growth = gain / np.log1p(gain / self.stake[self.rising])
        """This ranks the rising lots: one that adds much for little growth strengthens a row most."""

    def rows(self, quantity: Floats, later: Flags) -> Floats:
        """Returns the times per unit that give the best bounds for these quantities.

        `later[i, j]` says that lot j is known to come after lot i.
        """
        ranked = self.rising[np.argsort(-self._gain_per_log_growth * quantity[self.rising], kind="stable")]
        rows = np.empty((len(self._lots_with_rows) + 1, len(quantity)))
        rows[:] = self._least_time
        _fill_rows(self._times, quantity, ranked, self._lots_with_rows, later, rows)
        return rows
