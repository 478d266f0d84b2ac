"""The temperature and the penalty of an annealing.

The temperature is adapted so that a given share of worse moves is accepted, which needs no knowledge of the
goal's scale. Missing the goal's limits costs a penalty that grows while they are missed.
"""

import math

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.kernels import Floats, inlined
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, uniform
from shopwright_server.problems.shop.features import Features

_ANNEALING_STATE = record_type("", "temperature penalty violation energy excess best")
"""`violation`, `energy` and `excess` are those of the current plan; a violation of infinity says that it is yet to be
measured. `best` is the best admitted score."""

_ADAPTATION_RATE = 0.03


def new_annealing_state() -> Records:
    return np.array([(0.0, 1.0, math.inf, 0.0, 0.0, math.inf)], dtype=_ANNEALING_STATE)


def acceptance_at(progress: float, first: float, last: float) -> float:
    return float(first * (last / first) ** progress)


def tie_breaks(features: Features, goal: Goal) -> Floats:
    """A maximum or a count changes with few moves, so the matching sum breaks its ties."""
    jobs, units, rates = features.shop.jobs, features.shop.units, np.zeros(SLOTS)
    weights = max(jobs["weight"].sum() * units.weight, 1e-9)
    typical = max(features.job_work.mean() * units.time, 1e-9)
    for term in goal.score.terms:
        if term.metric == Metric.MAKESPAN:
            rates[Metric.TOTAL_COMPLETION_TIME.slot] += 0.1 * float(term.weight) / weights
        elif term.metric == Metric.MAX_TARDINESS:
            rates[Metric.TOTAL_TARDINESS.slot] += 0.1 * float(term.weight) / weights
        elif term.metric == Metric.TARDY_JOBS:
            rates[Metric.TOTAL_COMPLETION_TIME.slot] += 0.01 * float(term.weight) / typical
    return rates


@inlined
def acceptance_threshold(annealing_state: Records, rng: Rng) -> float:
    """The most that the next move may lose."""
    return -float(annealing_state[0].temperature) * math.log(1.0 - uniform(rng))


@inlined
def adapt_temperature(annealing_state: Records, loss: float, threshold: float, acceptance: float) -> None:
    state = annealing_state[0]
    if loss > 0 and state.temperature > 0:
        state.temperature *= 1.0 - _ADAPTATION_RATE if loss <= threshold else 1.0 + _ADAPTATION_RATE * acceptance
        state.temperature = min(state.temperature, 1e20)
    elif 0 < loss < 1e25:
        state.temperature = 0.02 * loss


@inlined
def update_penalty(annealing_state: Records) -> None:
    state = annealing_state[0]
    state.penalty = min(state.penalty * 1.002, 1e12) if state.excess > 0 else max(state.penalty / 1.001, 1e-6)
