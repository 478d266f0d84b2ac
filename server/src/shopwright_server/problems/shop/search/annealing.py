"""Simulated annealing on encodings: the search that serves every rule and every goal."""

import math
from typing import NamedTuple

from shopwright_server.engine.goal_table import GoalTable, score_and_excess
from shopwright_server.engine.kernels import Floats, inner, shared_kernel
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.measure import measure
from shopwright_server.problems.shop.search.annealing_state import (
    acceptance_threshold,
    adapt_temperature,
    update_penalty,
)
from shopwright_server.problems.shop.search.decoder import decode
from shopwright_server.problems.shop.search.encoding import Encoding, copy_encoding, copy_numbers
from shopwright_server.problems.shop.search.moves import Moves, change
from shopwright_server.problems.shop.search.shifting import shift_later
from shopwright_server.problems.shop.search.workspace import Decoded, Workspace


class SearchObjective(NamedTuple):
    goal: GoalTable
    tie_breaks: Floats
    """Small weights on metrics, which give a slope to the flat parts of the goal."""
    by_operation: bool
    shifts: bool
    to_due: bool


class SearchState(NamedTuple):
    current: Encoding
    trial: Encoding
    best: Encoding
    decoded: Decoded
    trial_decoded: Decoded
    shifted: Records
    values: Floats
    annealing_state: Records


@shared_kernel
def anneal(
    shop: ShopArrays,
    work: Workspace,
    objective: SearchObjective,
    moves: Moves,
    search_state: SearchState,
    rng: Rng,
    tries: int,
    acceptance: float,
) -> int:
    """Returns the number of operations placed."""
    state, placed = search_state.annealing_state[0], 0
    for _ in range(tries):
        copy_encoding(search_state.current, search_state.trial)
        unchanged = 0
        if state.violation < math.inf:
            unchanged = change(
                rng,
                moves,
                shop.ops,
                shop.modes,
                shop.jobs,
                search_state.decoded,
                search_state.current,
                search_state.trial,
            )
        placed += len(shop.ops) - unchanged * 3 // 4
        violation = decode(shop, work, search_state.trial, search_state.trial_decoded, search_state.decoded, unchanged)
        energy, score, excess = 0.0, math.inf, 0.0
        if violation == 0:
            slots = search_state.trial_decoded.slots
            if objective.shifts:
                shift_later(
                    shop, work, search_state.trial, search_state.trial_decoded, search_state.shifted, objective.to_due
                )
                slots = search_state.shifted
            measure(shop, slots, search_state.values, objective.by_operation)
            score, excess = score_and_excess(objective.goal, search_state.values)
            energy = score
            for slot in range(len(objective.tie_breaks)):
                energy += objective.tie_breaks[slot] * search_state.values[slot]
            if excess == 0 and score < state.best:
                state.best = score
                copy_encoding(search_state.trial, search_state.best)
        if (violation == 0) != (state.violation == 0) or state.violation == math.inf:
            accepted = violation < state.violation
            if accepted and state.violation < math.inf:
                state.temperature = 0.0
        else:
            loss = violation - state.violation + energy - state.energy + state.penalty * (excess - state.excess)
            threshold = acceptance_threshold(search_state.annealing_state, rng)
            accepted = loss <= threshold
            adapt_temperature(search_state.annealing_state, loss, threshold, acceptance)
        if accepted:
            state.violation, state.energy, state.excess = violation, energy, excess
            copy_encoding(search_state.trial, search_state.current)
            _keep(search_state.trial_decoded, search_state.decoded)
        update_penalty(search_state.annealing_state)
    return placed


@inner
def _keep(source: Decoded, target: Decoded) -> None:
    for op in range(len(source.slots)):
        target.slots[op], target.steps[op] = source.slots[op], source.steps[op]
    copy_numbers(source.occurrence_op, target.occurrence_op)
