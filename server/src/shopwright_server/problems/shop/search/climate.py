"""The temperature and the penalty of an annealing.

The temperature is steered so that a given share of worse moves is accepted, which needs no knowledge of the
goal's scale. Missing the goal's limits costs a penalty that grows while they are missed.
"""

import math

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.kernels import Floats, inlined
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import Rng, uniform
from shopwright_server.problems.shop.arrays import Records, record
from shopwright_server.problems.shop.shape import Shape

_CLIMATE = record("", "temperature penalty fault energy excess best")
"""`fault`, `energy` and `excess` are those of the current plan; a fault of infinity says that it is yet to be
measured. `best` is the best admitted score."""

_STEERING = 0.03


def new_climate() -> Records:
    return np.array([(0.0, 1.0, math.inf, 0.0, 0.0, math.inf)], dtype=_CLIMATE)


def acceptance_at(progress: float, first: float, last: float) -> float:
    return float(first * (last / first) ** progress)


def guide(shape: Shape, goal: Goal) -> Floats:
    """A maximum or a count changes with few moves, so the matching sum breaks its ties."""
    jobs, units, rates = shape.shop.jobs, shape.shop.units, np.zeros(SLOTS)
    weights = max(jobs["weight"].sum() * units.weight, 1e-9)
    typical = max(shape.job_work.mean() * units.time, 1e-9)
    for term in goal.score.terms:
        if term.metric == Metric.MAKESPAN:
            rates[Metric.TOTAL_COMPLETION_TIME.slot] += 0.1 * float(term.weight) / weights
        elif term.metric == Metric.MAX_TARDINESS:
            rates[Metric.TOTAL_TARDINESS.slot] += 0.1 * float(term.weight) / weights
        elif term.metric == Metric.TARDY_JOBS:
            rates[Metric.TOTAL_COMPLETION_TIME.slot] += 0.01 * float(term.weight) / typical
    return rates


@inlined
def allowance(climate: Records, rng: Rng) -> float:
    """The most that the next move may lose."""
    return -float(climate[0].temperature) * math.log(1.0 - uniform(rng))


@inlined
def steer(climate: Records, loss: float, bearable: float, acceptance: float) -> None:
    state = climate[0]
    if loss > 0 and state.temperature > 0:
        state.temperature *= 1.0 - _STEERING if loss <= bearable else 1.0 + _STEERING * acceptance
        state.temperature = min(state.temperature, 1e20)
    elif 0 < loss < 1e25:
        state.temperature = 0.02 * loss


@inlined
def press(climate: Records) -> None:
    state = climate[0]
    state.penalty = min(state.penalty * 1.002, 1e12) if state.excess > 0 else max(state.penalty / 1.001, 1e-6)
