"""Simulated annealing on recipes: the search that serves every rule and every goal."""

import math
from typing import NamedTuple

from shopwright_server.engine.goal_table import GoalTable, score_and_excess
from shopwright_server.engine.kernels import Floats, inner, shared_kernel
from shopwright_server.engine.rng import Rng
from shopwright_server.problems.shop.arrays import Records, ShopArrays
from shopwright_server.problems.shop.measure import measure
from shopwright_server.problems.shop.search.climate import allowance, press, steer
from shopwright_server.problems.shop.search.decoder import decode
from shopwright_server.problems.shop.search.moves import Moves, change
from shopwright_server.problems.shop.search.recipe import Recipe, copy_numbers, copy_recipe
from shopwright_server.problems.shop.search.shifting import shift_later
from shopwright_server.problems.shop.search.workspace import Decoded, Workspace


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


@shared_kernel
def anneal(
    shop: ShopArrays, work: Workspace, aim: Aim, moves: Moves, walk: Walk, rng: Rng, tries: int, acceptance: float
) -> int:
    """Returns the number of operations placed."""
    state, placed = walk.climate[0], 0
    for _ in range(tries):
        copy_recipe(walk.current, walk.trial)
        unchanged = 0
        if state.fault < math.inf:
            unchanged = change(rng, moves, shop.ops, shop.modes, shop.jobs, walk.decoded, walk.current, walk.trial)
        placed += len(shop.ops) - unchanged * 3 // 4
        fault = decode(shop, work, walk.trial, walk.trial_decoded, walk.decoded, unchanged)
        energy, score, excess = 0.0, math.inf, 0.0
        if fault == 0:
            slots = walk.trial_decoded.slots
            if aim.shifts:
                shift_later(shop, work, walk.trial, walk.trial_decoded, walk.shifted, aim.to_due)
                slots = walk.shifted
            measure(shop, slots, walk.values, aim.by_operation)
            score, excess = score_and_excess(aim.goal, walk.values)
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
            bearable = allowance(walk.climate, rng)
            accepted = loss <= bearable
            steer(walk.climate, loss, bearable, acceptance)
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
