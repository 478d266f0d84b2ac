"""A goal as arrays, so that one compiled search serves every method."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal, epsilon
from shopwright_server.engine.kernels import Flags, Floats, Ints, inner
from shopwright_server.engine.metrics import Metric

SLOTS = len(Metric)
"""The length of an array of values, which holds each metric at its `slot`, in the caller's units."""

# Kernels cannot read a property of an enum, so each slot that they use is a plain constant.
MAKESPAN_SLOT = Metric.MAKESPAN.slot
TARDINESS_SLOT = Metric.TOTAL_TARDINESS.slot
EARLINESS_SLOT = Metric.TOTAL_EARLINESS.slot
MAX_TARDINESS_SLOT = Metric.MAX_TARDINESS.slot
TARDY_JOBS_SLOT = Metric.TARDY_JOBS.slot
EARLY_JOBS_SLOT = Metric.EARLY_JOBS.slot
COMPLETION_SLOT = Metric.TOTAL_COMPLETION_TIME.slot
FLOW_TIME_SLOT = Metric.TOTAL_FLOW_TIME.slot
SETUP_TIME_SLOT = Metric.TOTAL_SETUP_TIME.slot
COST_SLOT = Metric.TOTAL_COST.slot
DEVIATION_SLOT = Metric.START_DEVIATION.slot
UNSCHEDULED_SLOT = Metric.UNSCHEDULED_ORDERS.slot


class GoalTable(NamedTuple):
    """A goal table holds a goal as arrays, for kernels.

    Row 0 is the score and each later row a limit. Row r has the terms from `first[r]` up to `first[r + 1]`.
    """

    first: Ints
    largest: Flags
    at_most: Floats
    slot: Ints
    weight: Floats
    offset: Floats
    clipped: Flags


def goal_table(goal: Goal) -> GoalTable:
    scores = [goal.score, *(limit.score for limit in goal.limits)]
    terms = [term for score in scores for term in score.terms]
    return GoalTable(
        first=np.cumsum([0, *(len(score.terms) for score in scores)], dtype=np.int64),
        largest=np.array([score.largest for score in scores], dtype=np.bool_),
        at_most=np.array([0.0, *(limit.at_most + epsilon(limit.at_most) for limit in goal.limits)]),
        slot=np.array([term.metric.slot for term in terms], dtype=np.int64),
        weight=np.array([float(term.weight) for term in terms], dtype=np.float64),
        offset=np.array([float(term.offset) for term in terms], dtype=np.float64),
        clipped=np.array([term.clipped for term in terms], dtype=np.bool_),
    )


@inner
def row_score(table: GoalTable, row: int, values: Floats) -> float:
    total = 0.0
    for term in range(table.first[row], table.first[row + 1]):
        value = table.weight[term] * (values[table.slot[term]] - table.offset[term])
        if table.clipped[term]:
            value = max(value, 0.0)
        takes_maximum = table.largest[row] and term > table.first[row]
        total = max(total, value) if takes_maximum else total + value
    return total


@inner
def score_and_excess(table: GoalTable, values: Floats) -> tuple[float, float]:
    """The score, and by how much the limits are missed in all; 0 when the goal admits the values."""
    excess = 0.0
    for row in range(1, len(table.largest)):
        excess += max(row_score(table, row, values) - table.at_most[row], 0.0)
    return row_score(table, 0, values), excess
