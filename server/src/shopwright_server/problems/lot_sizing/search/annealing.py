"""Simulated annealing on the encoding, for any goal. Quantities are always the cheapest for the encoding.

Shortages and missed limits are allowed at a price. The temperature follows a wanted rate of uphill moves, so it
needs no knowledge of the goal's unit.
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
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import adapted_temperature
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, randrange
from shopwright_server.problems.lot_sizing.arrays import DemandArrays, PlantArrays
from shopwright_server.problems.lot_sizing.search.encoding import Encoding, close_edit, refresh, resize, undo
from shopwright_server.problems.lot_sizing.search.moves import edit
from shopwright_server.problems.lot_sizing.search.quantities import Sizing

_HOPELESS = 25.0
"""A move that adds this many temperatures of shortage has next to no chance, so its other items are not priced."""
_ANY_SHORTAGE = 0.2
"""Being short at all counts for this many typical lots, so that the last few steps of a shortage are worth mending."""
_PENALTY_NOISE = 1e-9
"""A change in penalty below this many temperatures is float noise, left over from terms that cancel."""

ANNEALING_STATE = np.dtype(
    [
        ("money_step", np.float64),
        ("time_step", np.float64),
        ("temperature", np.float64),
        ("highest_temperature", np.float64),
        ("uphill_rate", np.float64),  # So many uphill moves should be accepted for each that is rejected.
        ("least_rise", np.float64),  # A rise of fewer temperatures does not count as uphill.
        ("excess_price", np.float64),  # This is the price of missing the goal's limits by one unit.
        ("best_score", np.float64),
        ("best_excess", np.float64),
    ]
)


class SearchState(NamedTuple):
    """A SearchState holds all that the kernel keeps from one call to the next, apart from the encoding."""

    annealing_state: Records
    """One record of `ANNEALING_STATE`."""
    rng: Rng
    values: Floats
    """The metrics by slot, in the caller's units."""
    typical_lot: Floats
    """By item: the unit in which its shortage is measured."""
    shortage_price: Floats
    """By item, in the unit of the score."""
    move_roulette: Ints
    """Kinds of move, each as often as it should be drawn."""
    effort_spent: Floats
    """By kind of move: the effort put into it lately."""
    accepted: Floats
    """By kind of move: how many that changed the score or a penalty were accepted lately."""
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
        effort_before = totals["effort"]
        machine, other = edit(plant.largest_lot, encoding, search_state.rng, kind)
        fits = refresh(plant, encoding, machine) and (other == machine or refresh(plant, encoding, other))
        penalty = math.inf
        if fits and totals["changed_items"]:
            penalty = _resize_changed(demand, encoding, sizing, search_state)

        accepted = False
        if penalty < math.inf:
            new_score, new_excess = _evaluate(goal, search_state, encoding)
            temperature = annealing_state["temperature"]
            rise = (new_score - score + annealing_state["excess_price"] * (new_excess - excess)) / temperature
            # The rise and the penalty are in temperatures, so the threshold is that of a temperature of 1.
            threshold = acceptance_threshold(1.0, search_state.rng) if rise + penalty > 0 else 0.0
            accepted = rise + penalty <= threshold
            if rise > annealing_state["least_rise"] and penalty == 0:
                temperature = adapted_temperature(temperature, rise, threshold, annealing_state["uphill_rate"])
                annealing_state["temperature"] = min(temperature, annealing_state["highest_temperature"])
            if accepted:
                if rise != 0 or penalty != 0:
                    search_state.accepted[kind] += 1
                score = new_score
                excess = new_excess
                _keep_if_best(encoding, search_state, score, excess)

        if not accepted:
            undo(encoding, machine, other)
        close_edit(encoding, machine, other)
        search_state.effort_spent[kind] += totals["effort"] - effort_before
    return excess


@inlined
def _evaluate(goal: GoalTable, search_state: SearchState, encoding: Encoding) -> tuple[float, float]:
    """Returns the encoding's score, and by how much it misses the goal's limits."""
    annealing_state = search_state.annealing_state[0]
    totals = encoding.totals[0]
    search_state.values[COST_SLOT] = totals["cost"] * annealing_state["money_step"]
    search_state.values[SETUP_TIME_SLOT] = totals["setup_time"] * annealing_state["time_step"]
    return score_and_excess(goal, search_state.values)


@inlined
def _resize_changed(demand: DemandArrays, encoding: Encoding, sizing: Sizing, search_state: SearchState) -> float:
    """Prices the changed items again. Returns the rise in their shortage penalties, or infinity if it is hopeless."""
    changed = encoding.totals[0]["changed_items"]
    penalty = 0.0
    for index in range(changed):
        item = encoding.changed_items[index]
        penalty -= _shortage_penalty(search_state, item, encoding.items[item]["short"])

    for index in range(changed):
        item = encoding.changed_items[index]
        resize(demand, encoding, sizing, item)
        penalty += _shortage_penalty(search_state, item, encoding.items[item]["short"])
        if penalty > _HOPELESS:
            return math.inf
    return penalty if abs(penalty) > _PENALTY_NOISE else 0.0


@inlined
def _shortage_penalty(search_state: SearchState, item: int, short: int) -> float:
    """Returns the penalty, in temperatures, for being `short` steps short."""
    if not short:
        return 0.0
    lots_short = _ANY_SHORTAGE + short / search_state.typical_lot[item]
    return float(search_state.shortage_price[item] * lots_short / search_state.annealing_state[0]["temperature"])


@inlined
def _keep_if_best(encoding: Encoding, search_state: SearchState, score: float, excess: float) -> None:
    annealing_state = search_state.annealing_state[0]
    best_excess = annealing_state["best_excess"]
    better = excess < best_excess or (excess == best_excess and score < annealing_state["best_score"])
    if better and not encoding.totals[0]["short_items"]:
        annealing_state["best_score"] = score
        annealing_state["best_excess"] = excess
        for machine in range(encoding.setup_pattern.shape[0]):
            for period in range(encoding.setup_pattern.shape[1]):
                search_state.best[machine, period] = encoding.setup_pattern[machine, period]
