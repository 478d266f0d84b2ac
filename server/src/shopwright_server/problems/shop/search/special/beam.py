"""Beam search for the total completion time of a plain line, with ever wider beams.

Job orders grow from the front. Appending a job has a cost in three parts: the idle time that it causes, which delays
all jobs left; the shorter jobs that it overtakes; and the time that it spends in the line. A round grows the orders of
least cost until they are complete. A cell is one job timed on one machine.
"""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, shared_kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.lines import Line, move_job

SUPPORTED = Feature.RELEASES | Feature.SAME_SEQUENCE
"""Releases are supported only where all jobs start together."""

_MOST_CELLS = 1_000_000_000
"""The width is capped so that a round has about this many cells at most, which take about a second."""

_WIDTH_GROWTH = 4
"""Each round is this many times as wide as the last, so the narrow rounds give early plans for little of the work."""

_ROUNDS_AT_FULL_WIDTH = 4
"""The search ends after this many of the widest rounds. More would only try other weights, at the highest cost."""

_IDLE_WEIGHT = 2.0
_FLOW_TIME_WEIGHT = 3.0
"""These are the typical weights of idle time and of the time in the line, where overtaking weighs 1. Overtaking alone
would sort the jobs by their work; the other two favour a job that fits well behind the last."""

_WEIGHT_SPREAD = 0.25
"""This is the standard deviation of a weight's logarithm: rounds differ, but stay near the typical weights."""

_IDLE_SHARE_OFFSET = 4
"""Idle time weighs 1 / (this + the machine's index) at first. A larger offset would weigh the machines more alike."""

_SECONDS_PER_CELL = 2e-9
_SELECTION_CELLS = 8
_SECONDS_PER_LAYER = 5e-5
"""These estimate the work of growing the beam by one job: the time of a cell, the cells that it is worth to rank one
candidate, and the fixed cost of the NumPy calls. They turn counted steps into work without reading a clock."""


def suits_beam(features: Features, line: Line, goal: Goal) -> bool:
    """True for the total completion time of equally weighted jobs, on several machines with no other rules."""
    jobs = features.shop.jobs
    if not features.within(SUPPORTED) or not features.starts_together or line.times.shape[1] <= 1:
        return False
    return bool(goal.sole_metric == Metric.TOTAL_COMPLETION_TIME and np.ptp(jobs["weight"]) == 0)


class BeamSearch:
    """A BeamSearch builds many job orders side by side, one job at a time, and offers the best of each round."""

    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._times = line.times
        self._builder = Builder(features, goal)
        self._rng = np.random.default_rng(seed)
        self._width = 1
        self._full_width_rounds = 0
        self._begin_round()

    @property
    def done(self) -> bool:
        return self._full_width_rounds >= _ROUNDS_AT_FULL_WIDTH

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        work = 0.0
        while work < time_slice.work and not self.done:
            time_slice.record("beam search")
            work += self._grow()
            if self._placed == len(self._times):
                best_order = self._orders[self._total_completion.argmin()]
                self._builder.offer(encodings.from_jobs(self._builder.shop, best_order), time_slice)
                self._begin_round()
        return work

    def _begin_round(self) -> None:
        """Widens the beam, and starts it again from the order in which no job is placed."""
        job_count, machine_count = self._times.shape
        affordable_width = _MOST_CELLS // (job_count * self._times.size)
        full_width = max(min(affordable_width, job_count**2), 1)
        if self._width >= full_width:
            self._full_width_rounds += 1
        self._width = min(_WIDTH_GROWTH * self._width, full_width)

        # The best weights differ from shop to shop, so each round draws its own.
        factors = np.exp(self._rng.normal(0, _WEIGHT_SPREAD, 2))
        self._idle_weight = _IDLE_WEIGHT * factors[0]
        self._flow_time_weight = _FLOW_TIME_WEIGHT * factors[1]

        # Each of these arrays has a row for each partial order in the beam.
        self._placed = 0
        self._orders = np.argsort(self._times.sum(axis=1), kind="stable")[None]
        self._free = np.zeros((1, machine_count), dtype=np.int64)
        self._costs = np.zeros(1)
        self._total_completion = np.zeros(1, dtype=np.int64)

    def _grow(self) -> float:
        """Tries each job left behind each partial order, and keeps the cheapest results. Returns the work done."""
        job_count, machine_count = self._times.shape
        jobs_left = job_count - self._placed
        added_costs = np.empty((len(self._orders), jobs_left))
        _price_appends(self._times, self._orders, self._free, self._idle_weights(), self._flow_time_weight, added_costs)

        costs = (added_costs + self._costs[:, None]).ravel()
        all_fit = len(costs) <= self._width
        kept = np.arange(len(costs)) if all_fit else np.argpartition(costs, self._width)[: self._width]
        parents, picks = np.divmod(kept, jobs_left)

        self._orders = self._orders[parents]
        self._free = self._free[parents]
        self._costs = costs[kept]
        _append(self._times, self._orders, self._free, self._placed, picks)
        self._total_completion = self._total_completion[parents] + self._free[:, -1]
        self._placed += 1

        cells = added_costs.size * (machine_count + _SELECTION_CELLS)
        return float(cells * _SECONDS_PER_CELL + _SECONDS_PER_LAYER)

    def _idle_weights(self) -> Floats:
        """What idle time costs on each machine. Early in the order, it matters most on the first machines."""
        job_count, machine_count = self._times.shape
        machines = np.arange(machine_count)
        placed_share = self._placed / job_count
        shares = 1 / (machines + _IDLE_SHARE_OFFSET + placed_share * (machine_count - machines))
        delayed_jobs = job_count - self._placed - 1
        weights: Floats = shares / shares[1:].sum() * self._idle_weight * delayed_jobs
        return weights


@shared_kernel
def _price_appends(
    times: Ints, orders: Ints, free: Ints, idle_weights: Floats, flow_time_weight: float, costs: Floats
) -> None:
    """Fills `costs` with the cost of appending each job left to each partial order.

    A row of `orders` lists its placed jobs, then the others from the shortest. The same row of `free` says when each
    machine has finished the placed jobs.
    """
    machine_count = times.shape[1]
    placed = len(times) - costs.shape[1]
    for row in range(len(orders)):
        total_free = 0
        for machine in range(machine_count):
            total_free += free[row, machine]

        overtaken_work = 0
        for pick in range(costs.shape[1]):
            job = orders[row, placed + pick]
            time = 0
            work = 0
            idle_cost = 0.0
            for machine in range(machine_count):
                idle_cost += max(time - free[row, machine], 0) * idle_weights[machine]
                time = max(time, free[row, machine]) + times[job, machine]
                work += times[job, machine]
            overtaking_cost = (work * pick - overtaken_work) / machine_count
            flow_time = time - (total_free + work) / machine_count
            costs[row, pick] = idle_cost + overtaking_cost + flow_time_weight * flow_time
            overtaken_work += work


@shared_kernel
def _append(times: Ints, orders: Ints, free: Ints, placed: int, picks: Ints) -> None:
    """Appends a job to each partial order. `picks` says which one, counting among the jobs left."""
    for row in range(len(orders)):
        move_job(orders[row], placed + picks[row], placed)
        job = orders[row, placed]
        time = 0
        for machine in range(times.shape[1]):
            time = max(time, free[row, machine]) + times[job, machine]
            free[row, machine] = time
