"""Beam search for the total completion time of a plain line, with ever wider beams.

Orders grow from the front. Appending a job is charged for the idle time
that it causes, which delays all jobs left; for passing shorter jobs; and for the time that it spends in the line.
"""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, shared_kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.lines import Line, move_job

_MOST_CELLS = 1_000_000_000  # of one round, which then takes about a second
_SECONDS_PER_CELL = 2e-9


def suits_beam(features: Features, line: Line, goal: Goal) -> bool:
    jobs = features.shop.jobs
    plain = not (line.blocking or line.setups.size or jobs["release"].any()) and line.times.shape[1] > 1
    return bool(plain and goal.sole_metric == Metric.TOTAL_COMPLETION_TIME and np.ptp(jobs["weight"]) == 0)


class BeamSearch:
    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._times = line.times
        self._builder = Builder(features, goal)
        self._random = np.random.default_rng(seed)
        self._width = 1
        self._widest_rounds = 0
        self._begin()

    @property
    def done(self) -> bool:
        return self._widest_rounds > 3

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        work = 0.0
        while work < time_slice.work and not self.done:
            work += self._grow()
            if self._placed == len(self._times):
                self._builder.offer(
                    encodings.from_jobs(self._builder.shop, self._orders[self._sums.argmin()]), time_slice
                )
                self._begin()
        return work

    def _begin(self) -> None:
        """The best rates of charge differ from shop to shop, so each round draws its own."""
        widest = max(min(_MOST_CELLS // (len(self._times) * self._times.size), len(self._times) ** 2), 1)
        self._widest_rounds += self._width >= widest
        self._width = min(4 * self._width, widest)
        self._placed = 0
        self._rates = np.array([2.0, 3.0]) * np.exp(self._random.normal(0, 0.25, 2))
        self._orders = np.argsort(self._times.sum(axis=1), kind="stable")[None]
        self._free = np.zeros((1, self._times.shape[1]), dtype=np.int64)
        self._charges = np.zeros(1)
        self._sums = np.zeros(1, dtype=np.int64)

    def _grow(self) -> float:
        count, machines = self._times.shape
        placed = self._placed
        # Early in the order, idle time on the first machines matters most.
        shares = 1 / (np.arange(machines) + 4 + placed / count * (machines - np.arange(machines)))
        idle_rates = shares / shares[1:].sum() * self._rates[0] * (count - placed - 1)
        charges = np.empty((len(self._orders), count - placed))
        _charge(self._times, self._orders, self._free, idle_rates, self._rates[1], charges)
        flat = (charges + self._charges[:, None]).ravel()
        kept = np.argpartition(flat, self._width)[: self._width] if len(flat) > self._width else np.arange(len(flat))
        parents, picks = np.divmod(kept, count - placed)
        self._orders, self._free, self._charges = self._orders[parents], self._free[parents], flat[kept]
        _append(self._times, self._orders, self._free, placed, picks)
        self._sums = self._sums[parents] + self._free[:, -1]
        self._placed = placed + 1
        return float(charges.size * (machines + 8) * _SECONDS_PER_CELL + 5e-5)


@shared_kernel
def _charge(times: Ints, orders: Ints, free: Ints, idle_rates: Floats, stay_rate: float, charges: Floats) -> None:
    """Each order lists its placed jobs, then the others from the shortest."""
    machines = times.shape[1]
    placed = len(times) - charges.shape[1]
    for state in range(len(orders)):
        busy = shorter = 0
        for machine in range(machines):
            busy += free[state, machine]
        for pick in range(charges.shape[1]):
            job = orders[state, placed + pick]
            time = 0
            work = 0
            idle = 0.0
            for machine in range(machines):
                idle += max(time - free[state, machine], 0) * idle_rates[machine]
                time = max(time, free[state, machine]) + times[job, machine]
                work = work + times[job, machine]
            passing = (work * pick - shorter) / machines
            stay = time - (busy + work) / machines
            charges[state, pick] = idle + passing + stay_rate * stay
            shorter = shorter + work


@shared_kernel
def _append(times: Ints, orders: Ints, free: Ints, placed: int, picks: Ints) -> None:
    for state in range(len(orders)):
        move_job(orders[state], placed + picks[state], placed)
        time = 0
        for machine in range(times.shape[1]):
            time = free[state, machine] = max(time, free[state, machine]) + times[orders[state, placed], machine]
