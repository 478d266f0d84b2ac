"""Bounds on the makespan from two machines of a flow shop, when the sequence is open and the quantities are too.

Call the second machine's idle time the slack. A lot that is slower on the second machine than on the first can start
only if its time up to the second is covered by the slack and by the lead that earlier lots have built, and it then
adds to that lead. So such "rising" lots work like investments: lot j needs a stake, and multiplies what it stakes by
its growth, 1 + (second - first) / (first + time between). In whatever sequence, a set of lots multiplies the lead by
at most the product of their growths. That is linear in the quantities, and covers every sequence at once.
With the machines swapped and time reversed, the same holds for the lots that are slower on the first machine.
"""

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints, inner, kernel

_ENDLESS = 1e12  # a growth past this bounds nothing


@inner
def _set_row(times: Floats, quantity: Floats, ranked: Ints, row: Floats) -> None:
    """What a set of rising lots adds is at most its growth less 1, times the slack and what all others add."""
    best = -np.inf
    best_count = 0
    best_growth = 2.0
    growth = 1.0
    added = 0.0
    for place in range(len(ranked)):
        lot = ranked[place]
        growth *= 1 + (times[2, lot] - times[0, lot]) / times[1, lot]
        added += (times[2, lot] - times[0, lot]) * quantity[lot]
        if 1 + 1e-4 < growth < _ENDLESS and added + added / (growth - 1) > best:
            best = added + added / (growth - 1)
            best_count = place + 1
            best_growth = growth
    for place in range(best_count):
        lot = ranked[place]
        row[lot] = times[2, lot] + (times[2, lot] - times[0, lot]) / (best_growth - 1)


@inner
def _lot_row(times: Floats, quantity: Floats, ranked: Ints, lot: int, later: Flags, row: Floats) -> None:
    """One lot's stake is at most the growth of some lots, times the slack and what the others before it add."""
    stake = times[1, lot] * quantity[lot]
    best = stake
    best_count = 0
    best_growth = 1.0
    growth = 1.0
    added = 0.0
    for place in range(len(ranked)):
        other = ranked[place]
        if other != lot and not later[other]:
            growth *= 1 + (times[2, other] - times[0, other]) / times[1, other]
            added += (times[2, other] - times[0, other]) * quantity[other]
            if added + stake / growth > best:
                best = added + stake / growth
                best_count = place + 1
                best_growth = growth
    for place in range(len(ranked)):
        if place < best_count or later[ranked[place]]:
            row[ranked[place]] = times[2, ranked[place]]
    row[lot] = times[2, lot] + times[1, lot] / best_growth


@kernel
def _fill_rows(times: Floats, quantity: Floats, ranked: Ints, lots: Ints, later: Flags, rows: Floats) -> None:
    for place in range(len(lots)):
        _lot_row(times, quantity, ranked, lots[place], later[lots[place]], rows[place])
    _set_row(times, quantity, ranked, rows[len(lots)])


class MachinePairBound:
    """The rising lots of one pair of machines. `between` is each lot's time per unit on the machines between them."""

    def __init__(self, first: Floats, between: Floats | float, second: Floats) -> None:
        self._times = np.array([first, first + between, second])
        self._anywhere = np.minimum(first, second)
        self._lots = np.flatnonzero((first > 0) & (first <= second))
        self.rising = np.flatnonzero((first > 0) & (first < second))
        self.stake = self._times[1]
        self.gain = second - first
        gain = self.gain[self.rising]
        self._worth = gain / np.log1p(gain / self.stake[self.rising])

    def rows(self, quantity: Floats, later: Flags) -> Floats:
        """Those that these quantities strain most. `later[i, j]` says that lot j is known to come after lot i."""
        ranked = self.rising[np.argsort(-self._worth * quantity[self.rising], kind="stable")]
        rows = np.empty((len(self._lots) + 1, len(quantity)))
        rows[:] = self._anywhere
        _fill_rows(self._times, quantity, ranked, self._lots, later, rows)
        return rows
