"""Simulated annealing on the layout, for any goal. Quantities are always the cheapest for the layout.

Shortages and missed limits are allowed at a price. The temperature follows a wanted rate of uphill moves (after Lam and
Delosme 1988), so it needs no knowledge of the goal's unit.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import GoalTable, score_and_excess
from shopwright_server.engine.kernels import Floats, Ints, inlined, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.lot_sizing.layout import Layout, close_edit, refresh, resize, undo
from shopwright_server.problems.lot_sizing.moves import edit
from shopwright_server.problems.lot_sizing.quantities import Records, Sizing
from shopwright_server.problems.lot_sizing.tables import Demand, Plant

_COST, _SETUP_TIME = Metric.TOTAL_COST.slot, Metric.TOTAL_SETUP_TIME.slot
_COOLING = 0.02  # of the temperature, for each uphill move that is taken
_HOPELESS = 25.0  # temperatures of new shortage, past which the other items are not priced

GAUGES = np.dtype(
    [
        ("money_step", np.float64),
        ("time_step", np.float64),
        ("temperature", np.float64),
        ("hottest", np.float64),
        ("rate", np.float64),  # the share of uphill moves that should be taken
        ("least_rise", np.float64),  # in temperatures; a smaller one does not count as uphill
        ("excess_price", np.float64),  # of missing the goal's limits
        ("best_score", np.float64),
        ("best_excess", np.float64),
    ]
)


class Walk(NamedTuple):
    gauges: Records
    rng: Rng
    values: Floats
    usual_lot: Floats
    """By item: the unit in which its shortage is measured."""
    shortage_price: Floats
    """By item, in the unit of the score."""
    deck: Ints
    """Kinds of move, each as often as it should be drawn."""
    spent: Floats
    taken: Floats
    """By kind of move: the effort put into it, and how many that changed something were taken."""
    best: Ints
    """The best draft with no shortage."""


@kernel
def anneal(
    plant: Plant, demand: Demand, layout: Layout, sizing: Sizing, goal: GoalTable, walk: Walk, until: int
) -> float:
    """Moves until the layout's effort reaches `until`. Returns by how much it then misses the goal's limits."""
    gauges, tally = walk.gauges[0], layout.tally[0]
    score, excess = _judge(goal, walk, layout)
    _keep_if_best(layout, walk, score, excess)
    while tally["effort"] < until:
        kind, effort = walk.deck[randrange(walk.rng, len(walk.deck))], tally["effort"]
        one, other = edit(plant.largest_lot, layout, walk.rng, kind)
        fits = refresh(plant, layout, one) and (other == one or refresh(plant, layout, other))
        penalty = _resize_changed(demand, layout, sizing, walk) if fits and tally["items"] else math.inf
        taken = False
        if penalty < math.inf:
            new_score, new_excess = _judge(goal, walk, layout)
            rise = (new_score - score + gauges["excess_price"] * (new_excess - excess)) / gauges["temperature"]
            taken = rise + penalty <= 0 or uniform(walk.rng) < math.exp(-rise - penalty)
            if rise > gauges["least_rise"] and penalty == 0:
                change = 1 + _COOLING * (gauges["rate"] - taken)
                gauges["temperature"] = min(gauges["temperature"] * change, gauges["hottest"])
            if taken:
                walk.taken[kind] += rise != 0 or penalty != 0
                score, excess = new_score, new_excess
                _keep_if_best(layout, walk, score, excess)
        if not taken:
            undo(layout, one, other)
        close_edit(layout, one, other)
        walk.spent[kind] += tally["effort"] - effort
    return excess


@inlined
def _judge(goal: GoalTable, walk: Walk, layout: Layout) -> tuple[float, float]:
    walk.values[_COST] = layout.tally[0]["cost"] * walk.gauges[0]["money_step"]
    walk.values[_SETUP_TIME] = layout.tally[0]["setup_time"] * walk.gauges[0]["time_step"]
    return score_and_excess(goal, walk.values)


@inlined
def _resize_changed(demand: Demand, layout: Layout, sizing: Sizing, walk: Walk) -> float:
    """Returns the rise in the price of shortages; infinity when the move is beyond saving."""
    changed = layout.tally[0]["items"]
    penalty = 0.0
    for place in range(changed):
        item = layout.changed_items[place]
        penalty -= _shortage_penalty(walk, item, layout.items[item]["short"])
    for place in range(changed):
        item = layout.changed_items[place]
        resize(demand, layout, sizing, item)
        penalty += _shortage_penalty(walk, item, layout.items[item]["short"])
        if penalty > _HOPELESS:
            return math.inf
    return penalty if abs(penalty) > 1e-9 else 0.0


@inlined
def _shortage_penalty(walk: Walk, item: int, short: int) -> float:
    """In temperatures."""
    if not short:
        return 0.0
    return float(walk.shortage_price[item] * (0.2 + short / walk.usual_lot[item]) / walk.gauges[0]["temperature"])


@inlined
def _keep_if_best(layout: Layout, walk: Walk, score: float, excess: float) -> None:
    gauges = walk.gauges[0]
    better = excess < gauges["best_excess"] or (excess == gauges["best_excess"] and score < gauges["best_score"])
    if better and not layout.tally[0]["short"]:
        gauges["best_score"], gauges["best_excess"] = score, excess
        for machine in range(layout.draft.shape[0]):
            for period in range(layout.draft.shape[1]):
                walk.best[machine, period] = layout.draft[machine, period]
