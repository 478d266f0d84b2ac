"""Simulated annealing on recipes: the search that serves every rule and every goal.

The temperature is steered so that a given share of worse moves is accepted, which needs no knowledge of the
goal's scale. Missing the goal's limits costs a penalty that grows while they are missed.
"""

import math
from typing import NamedTuple

from shopwright_server.engine.dice import Dice, uniform
from shopwright_server.engine.goal_table import GoalTable, judge
from shopwright_server.engine.kernels import Floats, inner, shared_kernel
from shopwright_server.problems.shop.arrays import Records, ShopArrays, record
from shopwright_server.problems.shop.measure import measure
from shopwright_server.problems.shop.search.decoder import decode
from shopwright_server.problems.shop.search.moves import Moves, change
from shopwright_server.problems.shop.search.recipe import Recipe, copy_numbers, copy_recipe
from shopwright_server.problems.shop.search.shifting import shift_later
from shopwright_server.problems.shop.search.workspace import Decoded, Workspace

CLIMATE = record("", "temperature penalty fault energy excess best")
"""`fault`, `energy` and `excess` are those of the current recipe; `best` is the best admitted score."""

_STEERING = 0.03


class Aim(NamedTuple):
    goal: GoalTable
    guide: Floats
    """Small weights on metrics, which give a slope to the flat parts of the goal."""
    by_operation: bool
    shifts: bool
    to_due: bool


class Walk(NamedTuple):
    current: Recipe
    trial: Recipe
    best: Recipe
    decoded: Decoded
    trial_decoded: Decoded
    shifted: Records
    values: Floats
    climate: Records


@inner
def steer(climate: Records, dice: Dice, loss: float, acceptance: float) -> bool:
    """Whether to accept a move that loses so much."""
    state = climate[0]
    if loss <= 0:
        return True
    if state.temperature == 0:
        state.temperature = 0.02 * loss
    accepted = bool(loss < -state.temperature * math.log(1.0 - uniform(dice)))
    state.temperature *= 1.0 - _STEERING if accepted else 1.0 + _STEERING * acceptance
    return accepted


@inner
def press(climate: Records) -> None:
    state = climate[0]
    state.penalty = min(state.penalty * 1.002, 1e12) if state.excess > 0 else max(state.penalty / 1.001, 1e-6)


@shared_kernel
def anneal(
    shop: ShopArrays, work: Workspace, aim: Aim, moves: Moves, walk: Walk, dice: Dice, tries: int, acceptance: float
) -> int:
    """Returns the number of operations placed. A fault of infinity in the climate says that `current` is new."""
    state, placed = walk.climate[0], 0
    for _ in range(tries):
        copy_recipe(walk.current, walk.trial)
        unchanged = 0
        if state.fault < math.inf:
            unchanged = change(dice, moves, shop.ops, shop.modes, shop.jobs, walk.decoded, walk.current, walk.trial)
        placed += len(shop.ops) - unchanged * 3 // 4
        fault = decode(shop, work, walk.trial, walk.trial_decoded, walk.decoded, unchanged)
        energy, score, excess = 0.0, math.inf, 0.0
        if fault == 0:
            slots = walk.trial_decoded.slots
            if aim.shifts:
                shift_later(shop, work, walk.trial, walk.trial_decoded, walk.shifted, aim.to_due)
                slots = walk.shifted
            measure(shop, slots, walk.values, aim.by_operation)
            score, excess = judge(aim.goal, walk.values)
            energy = score
            for slot in range(len(aim.guide)):
                energy += aim.guide[slot] * walk.values[slot]
            if excess == 0 and score < state.best:
                state.best = score
                copy_recipe(walk.trial, walk.best)
        if (fault == 0) != (state.fault == 0) or state.fault == math.inf:
            accepted = fault < state.fault
            if accepted and state.fault < math.inf:
                state.temperature = 0.0
        else:
            loss = fault - state.fault + energy - state.energy + state.penalty * (excess - state.excess)
            accepted = loss < 1e25 and steer(walk.climate, dice, loss, acceptance)
        if accepted:
            state.fault, state.energy, state.excess = fault, energy, excess
            copy_recipe(walk.trial, walk.current)
            _keep(walk.trial_decoded, walk.decoded)
        press(walk.climate)
    return placed


@inner
def _keep(source: Decoded, target: Decoded) -> None:
    for op in range(len(source.slots)):
        target.slots[op], target.steps[op] = source.slots[op], source.steps[op]
    copy_numbers(source.mentioned, target.mentioned)
