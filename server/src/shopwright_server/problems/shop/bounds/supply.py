"""How much work a machine, a stage or a resource can have done by each time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.plant.timetables import ALWAYS, Timetables


class Changes(NamedTuple):
    """Changes give a rate of work over time: it is 0 at first, and changes by each amount at its time."""

    times: Ints
    amounts: Ints


class Supply:
    """A supply is the integral of a rate of work from time 0. The rate must be above 0 after its last change."""

    def __init__(self, parts: Iterable[Changes]) -> None:
        """The rate is the sum of the parts, or 0 where that is negative."""
        self.times, rates = _summed(parts)
        """The rate changes only at these times, of which the first is 0."""
        self._rates = np.maximum(rates, 0)
        self._totals = np.append(0, np.cumsum(self._rates[:-1] * np.diff(self.times)))

    def until(self, times: Ints) -> Ints:
        """The work that can be done before each time."""
        times = np.maximum(times, 0)
        stretch = np.searchsorted(self.times, times, "right") - 1
        return np.asarray(self._totals[stretch] + self._rates[stretch] * (times - self.times[stretch]))

    def time_for(self, work: Ints) -> Ints:
        """The first time by which each amount of work can be done. The amounts must be above 0."""
        stretch = np.searchsorted(self._totals, work) - 1
        return self.times[stretch] + divide_up(work - self._totals[stretch], self._rates[stretch])


def working_time(timetables: Timetables, tables: Iterable[int]) -> Changes:
    """A rate of 1 while at least one of the timetables has no break."""
    parts = []
    for table in tables:
        # The last break of a timetable only marks its end.
        breaks = slice(timetables.first[table], timetables.first[table + 1] - 1)
        starts = timetables.start[breaks]
        times = np.concatenate([[0], starts, timetables.end[breaks]])
        changes = Changes(times, np.repeat([1, -1, 1], [1, len(starts), len(starts)]))
        if table == ALWAYS:
            return changes
        parts.append(changes)
    times, working = _summed(parts)
    return Changes(times, np.diff(np.minimum(working, 1), prepend=0))


def taken(starts: Ints, ends: Ints, amounts: Ints) -> Changes:
    """Lowers a rate by each amount from its start to its end."""
    return Changes(np.concatenate([starts, ends]), np.concatenate([-amounts, amounts]))


def divide_up(amounts: Ints, divisors: Ints | int) -> Ints:
    return -(-amounts // divisors)


def _summed(parts: Iterable[Changes]) -> tuple[Ints, Ints]:
    """Returns time 0 and each distinct time of a change, with the rate from then on."""
    all_times, all_amounts = zip(*parts, strict=True)
    times = np.maximum(np.concatenate([[0], *all_times]), 0)
    order = np.argsort(times, kind="stable")
    times = times[order]
    rates = np.cumsum(np.concatenate([[0], *all_amounts])[order])
    is_last_at_its_time = np.append(times[1:] > times[:-1], True)
    return times[is_last_at_its_time], rates[is_last_at_its_time]
