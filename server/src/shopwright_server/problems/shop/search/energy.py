"""How the searches judge a schedule's totals: the goal's score, slopes for its flat parts, and penalties."""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import COMPLETION_SLOT, GoalTable, score_and_excess
from shopwright_server.engine.kernels import Floats, inlined
from shopwright_server.engine.local_search.penalties import adapted_penalty
from shopwright_server.engine.records import Records, record_type
from shopwright_server.problems.shop.schedule.state import OVERSHOOT, VIOLATION, WORK

_RUN = record_type(
    ints="tries",
    floats="temperature acceptance limit_penalty rule_penalty energy excess violation score best",
)
"""A run is the state of one annealing. `energy`, `excess`, `violation` and `score` are those of its current plan, and
`best` is the best score of a plan that kept every rule and limit. An annealing that adapts its temperature
accepts the share `acceptance` of the worse moves."""


class Objective(NamedTuple):
    """An objective is a goal in terms of a schedule's totals."""

    goal: GoalTable
    slopes: Floats
    """These are small weights on totals, which give a slope to the flat parts of the goal."""
    has_maxima: bool
    shifts: bool
    """It is true if the goal can gain from moving operations later."""
    to_due: bool
    """It is true if the goal can gain from moving the ends of jobs up to their due dates."""


def new_run() -> Records:
    run = np.zeros(1, dtype=_RUN)
    run["limit_penalty"] = 1.0
    run["rule_penalty"] = 1.0
    run["best"] = math.inf
    return run


@inlined
def judge(objective: Objective, totals: Floats) -> tuple[float, float, float]:
    """Returns the score, the energy, and by how much the goal's limits are missed."""
    score, excess = score_and_excess(objective.goal, totals)
    energy = score
    for slot in (COMPLETION_SLOT, WORK, OVERSHOOT):
        energy += objective.slopes[slot] * totals[slot]
    return score, energy, excess


@inlined
def penalised(run: Records, energy: float, excess: float, violation: float) -> float:
    return energy + run.limit_penalty * excess + run.rule_penalty * violation  # type: ignore[no-any-return]


@inlined
def loss_of(objective: Objective, run: Records, totals: Floats) -> float:
    """By how much these totals are worse than the run's current plan."""
    _, energy, excess = judge(objective, totals)
    return penalised(run, energy - run.energy, excess - run.excess, totals[VIOLATION] - run.violation)


@inlined
def accept(objective: Objective, run: Records, totals: Floats) -> bool:
    """Makes these totals those of the current plan. Returns whether that is the run's best so far."""
    run.score, run.energy, run.excess = judge(objective, totals)
    run.violation = totals[VIOLATION]
    is_best = run.violation == 0 and run.excess == 0 and run.score < run.best
    if is_best:
        run.best = run.score
    return bool(is_best)


@inlined
def adapt_penalties(run: Records) -> None:
    run.tries += 1
    run.rule_penalty = adapted_penalty(run.rule_penalty, run.violation > 0)
    if run.violation == 0:
        run.limit_penalty = adapted_penalty(run.limit_penalty, run.excess > 0)
