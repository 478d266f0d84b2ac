"""Simulated annealing on the encoding, for any goal. Quantities are always the cheapest for the encoding.

Shortages and missed limits are allowed at a price. The temperature follows a wanted rate of uphill moves (after Lam and
Delosme 1988), so it needs no knowledge of the goal's unit.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import (
    COST_SLOT,
    SETUP_TIME_SLOT,
    GoalTable,
    score_and_excess,
)
from shopwright_server.engine.kernels import Floats, Ints, inlined, kernel
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.lot_sizing.arrays import DemandArrays, PlantArrays
from shopwright_server.problems.lot_sizing.search.encoding import Encoding, close_edit, refresh, resize, undo
from shopwright_server.problems.lot_sizing.search.moves import edit
from shopwright_server.problems.lot_sizing.search.quantities import Records, Sizing

_COOLING = 0.02  # of the temperature, for each uphill move that is taken
_HOPELESS = 25.0  # temperatures of new shortage, past which the other items are not priced

ANNEALING_STATE = np.dtype(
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


class SearchState(NamedTuple):
    annealing_state: Records
    rng: Rng
    values: Floats
    usual_lot: Floats
    """By item: the unit in which its shortage is measured."""
    shortage_price: Floats
    """By item, in the unit of the score."""
    move_roulette: Ints
    """Kinds of move, each as often as it should be drawn."""
    spent: Floats
    taken: Floats
    """By kind of move: the effort put into it, and how many that changed something were taken."""
    best: Ints
    """The best setup pattern with no shortage."""


@kernel
def anneal(
    plant: PlantArrays,
    demand: DemandArrays,
    encoding: Encoding,
    sizing: Sizing,
    goal: GoalTable,
    search_state: SearchState,
    until: int,
) -> float:
    """Moves until the encoding's effort reaches `until`. Returns by how much it then misses the goal's limits."""
    annealing_state = search_state.annealing_state[0]
    totals = encoding.totals[0]
    score, excess = _evaluate(goal, search_state, encoding)
    _keep_if_best(encoding, search_state, score, excess)
    while totals["effort"] < until:
        kind = search_state.move_roulette[randrange(search_state.rng, len(search_state.move_roulette))]
        effort = totals["effort"]
        one, other = edit(plant.largest_lot, encoding, search_state.rng, kind)
        fits = refresh(plant, encoding, one) and (other == one or refresh(plant, encoding, other))
        penalty = _resize_changed(demand, encoding, sizing, search_state) if fits and totals["items"] else math.inf
        taken = False
        if penalty < math.inf:
            new_score, new_excess = _evaluate(goal, search_state, encoding)
            rise = (new_score - score + annealing_state["excess_price"] * (new_excess - excess)) / annealing_state[
                "temperature"
            ]
            taken = rise + penalty <= 0 or uniform(search_state.rng) < math.exp(-rise - penalty)
            if rise > annealing_state["least_rise"] and penalty == 0:
                change = 1 + _COOLING * (annealing_state["rate"] - taken)
                annealing_state["temperature"] = min(
                    annealing_state["temperature"] * change, annealing_state["hottest"]
                )
            if taken:
                search_state.taken[kind] += rise != 0 or penalty != 0
                score = new_score
                excess = new_excess
                _keep_if_best(encoding, search_state, score, excess)
        if not taken:
            undo(encoding, one, other)
        close_edit(encoding, one, other)
        search_state.spent[kind] += totals["effort"] - effort
    return excess


@inlined
def _evaluate(goal: GoalTable, search_state: SearchState, encoding: Encoding) -> tuple[float, float]:
    search_state.values[COST_SLOT] = encoding.totals[0]["cost"] * search_state.annealing_state[0]["money_step"]
    search_state.values[SETUP_TIME_SLOT] = (
        encoding.totals[0]["setup_time"] * search_state.annealing_state[0]["time_step"]
    )
    return score_and_excess(goal, search_state.values)


@inlined
def _resize_changed(demand: DemandArrays, encoding: Encoding, sizing: Sizing, search_state: SearchState) -> float:
    """Returns the rise in the price of shortages; infinity when the move is beyond saving."""
    changed = encoding.totals[0]["items"]
    penalty = 0.0
    for place in range(changed):
        item = encoding.changed_items[place]
        penalty -= _shortage_penalty(search_state, item, encoding.items[item]["short"])
    for place in range(changed):
        item = encoding.changed_items[place]
        resize(demand, encoding, sizing, item)
        penalty += _shortage_penalty(search_state, item, encoding.items[item]["short"])
        if penalty > _HOPELESS:
            return math.inf
    return penalty if abs(penalty) > 1e-9 else 0.0


@inlined
def _shortage_penalty(search_state: SearchState, item: int, short: int) -> float:
    """In temperatures."""
    if not short:
        return 0.0
    return float(
        search_state.shortage_price[item]
        * (0.2 + short / search_state.usual_lot[item])
        / search_state.annealing_state[0]["temperature"]
    )


@inlined
def _keep_if_best(encoding: Encoding, search_state: SearchState, score: float, excess: float) -> None:
    annealing_state = search_state.annealing_state[0]
    better = excess < annealing_state["best_excess"] or (
        excess == annealing_state["best_excess"] and score < annealing_state["best_score"]
    )
    if better and not encoding.totals[0]["short"]:
        annealing_state["best_score"] = score
        annealing_state["best_excess"] = excess
        for machine in range(encoding.setup_pattern.shape[0]):
            for period in range(encoding.setup_pattern.shape[1]):
                search_state.best[machine, period] = encoding.setup_pattern[machine, period]
