"""Simulated annealing over the orders' periods. Its energy is the goal's score plus the price of each broken rule."""

from typing import NamedTuple

from shopwright_server.engine.goal_table import (
    EARLINESS_SLOT,
    EARLY_JOBS_SLOT,
    TARDINESS_SLOT,
    TARDY_JOBS_SLOT,
    UNSCHEDULED_SLOT,
    GoalTable,
    row_score,
)
from shopwright_server.engine.kernels import Floats, Ints, inlined, kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.rng import Rng
from shopwright_server.problems.master_schedule.arrays import MasterArrays
from shopwright_server.problems.master_schedule.search.moves import NO_ORDER, OrderIndex, draw_move, refresh, transfer
from shopwright_server.problems.master_schedule.search.penalties import (
    PenaltyWeights,
    adjust_prices,
    buffer_penalty,
    limits_penalty,
    period_penalty,
)
from shopwright_server.problems.master_schedule.usage import PeriodUsage, move_load


class SearchState(NamedTuple):
    """A SearchState holds the current plan of one cycle, with all that the kernel keeps up to date about it."""

    usage: PeriodUsage
    order_index: OrderIndex
    prices: PenaltyWeights
    goal: GoalTable
    """The goal over values in steps, scaled so that one typical order changes each row by about 1."""
    values: Floats
    """By slot, in steps. Peak machines and the largest tardiness stand at their caps."""
    penalties: Floats
    """By period, without the buffer's."""
    best: Ints
    """The best plan so far that breaks no rule."""


class CoolingSchedule(NamedTuple):
    """A CoolingSchedule gives the rounds of one call of the kernel. Prices are adjusted before each round."""

    rounds: int
    moves: int
    """The moves in each round."""
    temperature: float
    """The first round's temperature."""
    cooling: float
    """The factor by which the temperature falls after each round."""
    leniency: float
    """How fast the price of a rule that holds falls, as a share of how fast that of a broken one rises."""


@kernel
def anneal(
    arrays: MasterArrays,
    search_state: SearchState,
    rng: Rng,
    schedule: CoolingSchedule,
    best_score: float,
    enough: float,
) -> float:
    """Returns the lowest score of a plan that breaks no rule, and keeps that plan. It stops on reaching `enough`."""
    usage = search_state.usage
    temperature = schedule.temperature
    for _ in range(schedule.rounds):
        adjust_prices(arrays, usage, search_state.prices, search_state.goal, search_state.values, schedule.leniency)
        for period in range(arrays.horizon):
            search_state.penalties[period] = period_penalty(arrays, usage, search_state.prices, period)
        refresh(search_state.order_index, usage.period, search_state.penalties)

        best_score = _keep_if_best(arrays, search_state, best_score)
        best_score = _round(arrays, search_state, rng, schedule.moves, temperature, best_score)
        if best_score <= enough:
            break
        temperature *= schedule.cooling
    return best_score


@inlined
def _round(
    arrays: MasterArrays, search_state: SearchState, rng: Rng, moves: int, temperature: float, best_score: float
) -> float:
    """Tries so many moves, and returns the best score. Each takes one order, and maybe another, to a new period."""
    periods = search_state.usage.period
    energy = _goal_energy(search_state)
    for _ in range(moves):
        order, target, other, other_target = draw_move(search_state.order_index, rng, periods)
        source = periods[order]
        if target == source:
            continue
        other_source = other_target if other == NO_ORDER else periods[other]

        # The acceptance threshold is drawn first, so that many moves can be rejected before their loads are shifted.
        # `allowed` ends as the most that the new penalties of the touched periods may come to.
        allowed = energy + acceptance_threshold(temperature, rng)
        buffer_rise = _move_dates(arrays, search_state, order, source, target)
        buffer_rise += _move_dates(arrays, search_state, other, other_source, other_target)
        allowed -= buffer_rise
        new_energy = _goal_energy(search_state)
        touched = (source, target, other_source, other_target)
        allowed += _old_penalties(search_state, touched) - new_energy

        if allowed >= 0:
            _move_loads(arrays, search_state, order, source, target, other, other_source, other_target)
            if _new_penalties(arrays, search_state, touched) <= allowed:
                _commit(arrays, search_state, order, source, target)
                _commit(arrays, search_state, other, other_source, other_target)
                energy = new_energy
                best_score = _keep_if_best(arrays, search_state, best_score)
                continue
            _move_loads(arrays, search_state, order, target, source, other, other_target, other_source)

        # The move is rejected, so both orders go back.
        _move_dates(arrays, search_state, other, other_target, other_source)
        _move_dates(arrays, search_state, order, target, source)
    return best_score


@inlined
def _goal_energy(search_state: SearchState) -> float:
    """Returns the score plus the penalty for missing the goal's limits."""
    score = row_score(search_state.goal, 0, search_state.values)
    return score + limits_penalty(search_state.goal, search_state.prices, search_state.values)


@inlined
def _move_dates(arrays: MasterArrays, search_state: SearchState, order: int, source: int, target: int) -> float:
    """Updates the values and the buffer, and returns the change in the buffer's penalty."""
    if source == target:
        return 0.0
    due = arrays.due[order]
    weight = arrays.weight[order]
    values = search_state.values
    values[TARDY_JOBS_SLOT] += weight * (int(target > due) - int(source > due))
    values[EARLY_JOBS_SLOT] += weight * (int(target < due) - int(source < due))
    values[TARDINESS_SLOT] += weight * (max(target, due) - max(source, due))
    values[EARLINESS_SLOT] += weight * (min(source, due) - min(target, due))
    values[UNSCHEDULED_SLOT] += int(target == arrays.horizon) - int(source == arrays.horizon)

    change = 0.0
    if arrays.quantity[order]:
        quantity = arrays.quantity[order] if target < source else -arrays.quantity[order]
        for period in range(min(source, target), min(max(source, target), due)):
            change -= buffer_penalty(arrays, search_state.usage, search_state.prices, period)
            search_state.usage.stock[period] += quantity
            change += buffer_penalty(arrays, search_state.usage, search_state.prices, period)
    return change


@inlined
def _move_loads(
    arrays: MasterArrays,
    search_state: SearchState,
    order: int,
    source: int,
    target: int,
    other: int,
    other_source: int,
    other_target: int,
) -> None:
    move_load(arrays, search_state.usage, order, source, target)
    if other_source != other_target:
        move_load(arrays, search_state.usage, other, other_source, other_target)


@inlined
def _is_first_occurrence(touched: tuple[int, int, int, int], index: int) -> bool:
    """A period may be touched more than once, and its penalty must count only once."""
    period = touched[index]
    return not (
        (index > 0 and period == touched[0])
        or (index > 1 and period == touched[1])
        or (index > 2 and period == touched[2])
    )


@inlined
def _old_penalties(search_state: SearchState, touched: tuple[int, int, int, int]) -> float:
    total = 0.0
    for index in range(4):
        if _is_first_occurrence(touched, index):
            total += search_state.penalties[touched[index]]
    return total


@inlined
def _new_penalties(arrays: MasterArrays, search_state: SearchState, touched: tuple[int, int, int, int]) -> float:
    total = 0.0
    for index in range(4):
        if _is_first_occurrence(touched, index):
            total += period_penalty(arrays, search_state.usage, search_state.prices, touched[index])
    return total


@inlined
def _commit(arrays: MasterArrays, search_state: SearchState, order: int, source: int, target: int) -> None:
    if source != target:
        search_state.usage.period[order] = target
        transfer(search_state.order_index, order, source, target)
        search_state.penalties[source] = period_penalty(arrays, search_state.usage, search_state.prices, source)
        search_state.penalties[target] = period_penalty(arrays, search_state.usage, search_state.prices, target)


@inlined
def _keep_if_best(arrays: MasterArrays, search_state: SearchState, best_score: float) -> float:
    score = row_score(search_state.goal, 0, search_state.values)
    if score >= best_score or limits_penalty(search_state.goal, search_state.prices, search_state.values) > 0:
        return best_score
    for period in range(arrays.horizon):
        if search_state.penalties[period] > 0 or search_state.usage.stock[period] > arrays.buffer:
            return best_score
    for order in range(len(search_state.best)):
        search_state.best[order] = search_state.usage.period[order]
    return score
