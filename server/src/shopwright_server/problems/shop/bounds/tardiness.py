"""Bounds weighted tardiness and the weight of tardy jobs by a load.

Each job's weight is divided among the operations that it owns in the load, by their work. A job is at least as late as
each of them, so the operations' weighted tardiness is a bound on the jobs'. Only the load's own limit is kept: the
work done by each time. Work may be interrupted.
"""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.bounds.loads import Load
from shopwright_server.problems.shop.bounds.paths import Dues

_MOST_LOADS = 4
"""So many loads are solved, those that look most overloaded. More would seldom hold the bottleneck."""

_MOST_OPERATIONS = 30_000
"""No further load is solved once so many operations have been, so that a large shop's first plan is not delayed."""

_PERIODS = 32
"""The overloaded time is cut into so many periods, each with one multiplier. More give a slightly higher bound."""

_SAMPLE = 500
"""The multipliers are fitted to about so many operations of a load. More fit them better, and take longer."""

_STEPS = 30
"""The multipliers take so many subgradient steps. More gain little."""

_FIRST_STEP = 0.5
"""The first step changes a multiplier's logarithm by at most this. The start is seldom further off than a few steps."""

_STEP_DECAY = 0.88
"""Each step is this share of the one before, so that the last changes a multiplier by about a hundredth."""

_ROUNDING_ERROR = 1e-10
"""This share of the terms is taken off a sum of floats. It is far more than their rounding can have added."""


@dataclass(frozen=True)
class _Overload:
    """An overload is a load's operations that have owners, where more is due by some time than can be done."""

    load: Load
    dues: Ints
    owners: Ints
    weights: Floats


def least_tardiness(loads: Iterable[Load], dues: Dues, job_weights: Floats) -> int:
    """No plan has less weighted tardiness. The weights must be whole numbers."""
    relaxations = [_Relaxation(overload) for overload in _overloads(loads, dues, job_weights)]
    relaxations.sort(key=lambda relaxation: -relaxation.estimate)
    count = _how_many(relaxation.overload for relaxation in relaxations)
    return _combined([(each.bound(), each.overload.owners) for each in relaxations[:count]], len(job_weights))


def least_tardy_weight(loads: Iterable[Load], dues: Dues, job_weights: Floats) -> int:
    """In no plan do the tardy jobs weigh less. The weights must be whole numbers."""
    overloads = sorted(_overloads(loads, dues, job_weights), key=lambda overload: -_weight_of_excess(overload))
    count = _how_many(overloads)
    return _combined([(_dropped_weight(each), each.owners) for each in overloads[:count]], len(job_weights))


def _overloads(loads: Iterable[Load], dues: Dues, job_weights: Floats) -> Iterator[_Overload]:
    for whole_load in loads:
        load = whole_load.only(dues.owners[whole_load.ops] != NONE)
        times = dues.times[load.ops]
        if len(times) and _excess(load, times)[1].max() > 0:
            owners = dues.owners[load.ops]
            weights = job_weights[owners] * load.work / np.bincount(owners, load.work)[owners]
            yield _Overload(load, times, owners, weights)


def _excess(load: Load, dues: Ints) -> tuple[Ints, Ints]:
    """Returns the operations in order of due date, and by how much the work due by then exceeds what can be done."""
    order = np.argsort(dues, kind="stable")
    return order, np.cumsum(load.work[order]) - load.most_done(dues[order])


def _how_many(overloads: Iterable[_Overload]) -> int:
    sizes = [len(overload.dues) for overload in overloads]
    return min(int(np.searchsorted(np.cumsum(sizes), _MOST_OPERATIONS)) + 1, _MOST_LOADS)


def _combined(bounds: list[tuple[float, Ints]], job_count: int) -> int:
    """Adds up the bounds of loads that share no owner, the highest first."""
    is_counted = np.zeros(job_count, dtype=np.bool_)
    total = 0
    for bound, owners in sorted(bounds, key=lambda pair: -pair[0]):
        if bound > 0 and not is_counted[owners].any():
            total += math.ceil(bound)
            is_counted[owners] = True
    return total


def _weight_of_excess(overload: _Overload) -> float:
    """The weight of the largest excess, were all work of equal weight."""
    load = overload.load
    return float(_excess(load, overload.dues)[1].max() / load.work.sum() * overload.weights.sum())


def _dropped_weight(overload: _Overload) -> float:
    """Moore and Hodgson's rule for divisible work: at each due date, drop the excess that weighs least for its work."""
    order, excess = _excess(overload.load, overload.dues)
    work = overload.load.work[order]
    densities = overload.weights[order] / work
    kept: list[tuple[float, int]] = []
    dropped_work = 0
    dropped_weight = 0.0
    for density, amount, too_much in zip(densities.tolist(), work.tolist(), excess.tolist(), strict=True):
        heapq.heappush(kept, (density, amount))
        while dropped_work < too_much and kept:
            least_density, available = heapq.heappop(kept)
            part = min(available, too_much - dropped_work)
            dropped_work += part
            dropped_weight += part * least_density
            if part < available:
                heapq.heappush(kept, (least_density, available - part))
    return dropped_weight * (1 - _ROUNDING_ERROR)


class _Relaxation:
    """This is the Lagrangian relaxation of a load's limit on the work done by each time.

    Each period has a multiplier, which a unit of work pays for each step of the period that comes after it is done.
    Every operation then chooses its own time, between that price and its tardiness. Any multipliers of at least 0
    give a bound. Times count from the start of the first period.
    """

    def __init__(self, overload: _Overload) -> None:
        load = overload.load
        self.overload = overload
        # On average, an operation's work is done half its span before its end.
        mean_dues = overload.dues - load.spans // 2
        order, excess = _excess(load, mean_dues)
        edges = _period_edges(load, mean_dues[order], excess)
        self._origin = edges[0]
        self._edges = (edges - self._origin).astype(np.float64)
        self._widths = np.diff(self._edges)
        self._allowed = _integrals_of_most_done(load, edges)

        sample = order[:: math.ceil(len(order) / _SAMPLE)]
        sample = sample[np.argsort(-overload.weights[sample] / load.work[sample], kind="stable")]
        scale = load.work.sum() / load.work[sample].sum()
        self._dues = (mean_dues[sample] - self._origin).astype(np.float64)
        self._work = load.work[sample] * scale
        self._weights = overload.weights[sample] * scale
        self._first_multipliers, self.estimate = self._solve_each_period()

    def _solve_each_period(self) -> tuple[Floats, float]:
        """Takes each period alone, where the work that is due and weighs most is done, as in a knapsack.

        Returns the weight for a unit of the first work that does not fit, and the tardiness of all that does not.
        """
        is_due = self._dues < self._edges[1:, None]
        room = self._allowed / self._widths
        excess = np.cumsum(is_due * self._work, axis=1) - room[:, None]
        densities = self._weights / self._work
        multipliers = np.where(excess[:, -1] > 0, densities[(excess > 0).argmax(axis=1)], 0.0)
        undone = np.clip(excess, 0.0, self._work) * is_due
        return multipliers, float(self._widths @ (undone @ densities))

    def bound(self) -> float:
        overload = self.overload
        load = overload.load
        multipliers = self._best_multipliers()

        def least_costs(dues: Ints) -> Floats:
            times = (dues - self._origin).astype(np.float64)
            tardiness = _tardiness_at(self._edges, times, overload.weights)
            return self._choose(multipliers, times, load.work.astype(np.float64), tardiness)[0]

        # Each unit of work is due as much earlier as it comes before its operation's end. The first term ignores that;
        # the second makes all units due with the first one, and takes off the most that this adds.
        at_end = least_costs(overload.dues)
        at_start = least_costs(overload.dues - load.spans)
        paid = np.maximum(at_end, at_start - overload.weights * load.spans / 2).sum()
        refund = multipliers @ self._allowed
        return float(paid - refund - _ROUNDING_ERROR * (at_start.sum() + refund))

    def _best_multipliers(self) -> Floats:
        tardiness = _tardiness_at(self._edges, self._dues, self._weights)
        multipliers = self._first_multipliers
        best = multipliers
        best_value = -math.inf
        for step in range(_STEPS):
            costs, times = self._choose(multipliers, self._dues, self._work, tardiness)
            value = costs.sum() - multipliers @ self._allowed
            if value > best_value:
                best_value = value
                best = multipliers

            steps_done = np.clip(self._edges[1:, None] - times, 0.0, self._widths[:, None])
            excess = (steps_done @ self._work - self._allowed) / self._widths * (multipliers > 0)
            if not excess.any():
                break
            multipliers = multipliers * np.exp(_FIRST_STEP * _STEP_DECAY**step * excess / np.abs(excess).max())
        return best

    def _choose(self, multipliers: Floats, dues: Floats, work: Floats, tardiness: Floats) -> tuple[Floats, Floats]:
        """Returns each operation's least cost and its time for that, which is its due date or the edge of a period."""
        prices = np.append(np.cumsum((multipliers * self._widths)[::-1])[::-1], 0.0)
        at_edges = tardiness + work[:, None] * prices
        edge = at_edges.argmin(axis=1)
        at_edge = at_edges[np.arange(len(dues)), edge]
        on_time = work * np.interp(dues, self._edges, prices)
        return np.minimum(on_time, at_edge), np.where(on_time <= at_edge, dues, self._edges[edge])


def _tardiness_at(times: Floats, dues: Floats, weights: Floats) -> Floats:
    """Each operation's weighted tardiness at each of the times."""
    return weights[:, None] * np.maximum(times - dues[:, None], 0.0)


def _period_edges(load: Load, sorted_dues: Ints, excess: Ints) -> Ints:
    """Cuts up the time from the first excess to the due date after the last one, or to the end of all work."""
    overloaded = np.flatnonzero(excess > 0)
    start = max(sorted_dues[overloaded[0]], 0)
    end = sorted_dues[overloaded[-1] + 1 :].min(initial=load.all_done)
    return np.unique(np.linspace(start, max(end, start + 1), _PERIODS + 1).astype(np.int64))


def _integrals_of_most_done(load: Load, edges: Ints) -> Floats:
    """Integrates the most work done over each period, or a little more.

    Between heads and changes of the supply, it grows evenly until the work runs out.
    """
    times = np.concatenate([load.heads, load.supply.times])
    times = np.union1d(edges, times[(times > edges[0]) & (times < edges[-1])])
    means = load.most_done(times[:-1]) + np.diff(load.supply.until(times)) / 2
    most = np.minimum(load.arrived(times[:-1]) + load.waived, load.work.sum())
    areas = np.minimum(means, most) * np.diff(times)
    return np.add.reduceat(areas, np.searchsorted(times, edges[:-1]))
