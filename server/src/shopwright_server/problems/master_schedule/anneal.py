"""Simulated annealing over the orders' periods. Its energy is the goal's score plus the price of each broken rule."""

import math
from typing import NamedTuple

from shopwright_server.engine.goal_table import GoalTable, row_score
from shopwright_server.engine.kernels import Floats, Ints, inlined, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import Rng, uniform
from shopwright_server.problems.master_schedule.data import Book
from shopwright_server.problems.master_schedule.ledger import Ledger, move_load
from shopwright_server.problems.master_schedule.moves import NOBODY, Roster, draw_move, refresh, transfer
from shopwright_server.problems.master_schedule.penalties import (
    Prices,
    adjust_prices,
    buffer_penalty,
    limits_penalty,
    period_penalty,
)

_TARDY, _EARLY = Metric.TARDY_JOBS.slot, Metric.EARLY_JOBS.slot
_TARDINESS, _EARLINESS = Metric.TOTAL_TARDINESS.slot, Metric.TOTAL_EARLINESS.slot
_UNSCHEDULED = Metric.UNSCHEDULED_ORDERS.slot


class Walk(NamedTuple):
    ledger: Ledger
    roster: Roster
    prices: Prices
    goal: GoalTable
    """Over values in steps, scaled so that one typical order changes each row by about 1."""
    values: Floats
    """By slot, in steps. Peak machines and the largest tardiness stand at their caps."""
    penalties: Floats
    """By period, without the buffer's."""
    best: Ints


class Schedule(NamedTuple):
    """A stretch of `rounds`, between which prices are adjusted and the temperature is multiplied by `cooling`."""

    rounds: int
    moves: int
    temperature: float
    cooling: float
    leniency: float


@kernel
def anneal(book: Book, walk: Walk, rng: Rng, schedule: Schedule, best_score: float, enough: float) -> float:
    """Returns the lowest score of a plan that breaks no rule, and keeps that plan. It stops on reaching `enough`."""
    temperature = schedule.temperature
    for _ in range(schedule.rounds):
        adjust_prices(book, walk.ledger, walk.prices, walk.goal, walk.values, schedule.leniency)
        for period in range(book.horizon):
            walk.penalties[period] = period_penalty(book, walk.ledger, walk.prices, period)
        refresh(walk.roster, walk.ledger.period, walk.penalties)
        best_score = _keep_if_best(book, walk, best_score)
        best_score = _round(book, walk, rng, schedule.moves, temperature, best_score)
        if best_score <= enough:
            break
        temperature *= schedule.cooling
    return best_score


@inlined
def _round(book: Book, walk: Walk, rng: Rng, moves: int, temperature: float, best_score: float) -> float:
    periods, energy = walk.ledger.period, _goal_energy(walk)
    for _ in range(moves):
        order, target, other, onward = draw_move(walk.roster, rng, periods)
        source = periods[order]
        if target == source:
            continue
        origin = onward if other == NOBODY else periods[other]
        allowed = energy - temperature * math.log(1.0 - uniform(rng))
        allowed -= _move_dates(book, walk, order, source, target) + _move_dates(book, walk, other, origin, onward)
        after = _goal_energy(walk)
        touched = (source, target, origin, onward)
        allowed += _old_penalties(walk, touched) - after
        if allowed >= 0:
            _move_loads(book, walk, order, source, target, other, origin, onward)
            if _new_penalties(book, walk, touched) <= allowed:
                _commit(book, walk, order, source, target)
                _commit(book, walk, other, origin, onward)
                energy = after
                best_score = _keep_if_best(book, walk, best_score)
                continue
            _move_loads(book, walk, order, target, source, other, onward, origin)
        _move_dates(book, walk, other, onward, origin)
        _move_dates(book, walk, order, target, source)
    return best_score


@inlined
def _goal_energy(walk: Walk) -> float:
    return row_score(walk.goal, 0, walk.values) + limits_penalty(walk.goal, walk.prices, walk.values)


@inlined
def _move_dates(book: Book, walk: Walk, order: int, source: int, target: int) -> float:
    """Updates the values and the buffer, and returns the change in the buffer's penalty."""
    if source == target:
        return 0.0
    due, weight, values = book.due[order], book.weight[order], walk.values
    values[_TARDY] += weight * (int(target > due) - int(source > due))
    values[_EARLY] += weight * (int(target < due) - int(source < due))
    values[_TARDINESS] += weight * (max(target, due) - max(source, due))
    values[_EARLINESS] += weight * (min(source, due) - min(target, due))
    values[_UNSCHEDULED] += int(target == book.horizon) - int(source == book.horizon)
    change = 0.0
    if book.quantity[order]:
        quantity = book.quantity[order] if target < source else -book.quantity[order]
        for period in range(min(source, target), min(max(source, target), due)):
            change -= buffer_penalty(book, walk.ledger, walk.prices, period)
            walk.ledger.stock[period] += quantity
            change += buffer_penalty(book, walk.ledger, walk.prices, period)
    return change


@inlined
def _move_loads(
    book: Book, walk: Walk, order: int, source: int, target: int, other: int, origin: int, onward: int
) -> None:
    move_load(book, walk.ledger, order, source, target)
    if origin != onward:
        move_load(book, walk.ledger, other, origin, onward)


@inlined
def _is_new(touched: tuple[int, int, int, int], place: int) -> bool:
    period = touched[place]
    return not (
        (place > 0 and period == touched[0])
        or (place > 1 and period == touched[1])
        or (place > 2 and period == touched[2])
    )


@inlined
def _old_penalties(walk: Walk, touched: tuple[int, int, int, int]) -> float:
    total = 0.0
    for place in range(4):
        if _is_new(touched, place):
            total += walk.penalties[touched[place]]
    return total


@inlined
def _new_penalties(book: Book, walk: Walk, touched: tuple[int, int, int, int]) -> float:
    total = 0.0
    for place in range(4):
        if _is_new(touched, place):
            total += period_penalty(book, walk.ledger, walk.prices, touched[place])
    return total


@inlined
def _commit(book: Book, walk: Walk, order: int, source: int, target: int) -> None:
    if source != target:
        walk.ledger.period[order] = target
        transfer(walk.roster, order, source, target)
        walk.penalties[source] = period_penalty(book, walk.ledger, walk.prices, source)
        walk.penalties[target] = period_penalty(book, walk.ledger, walk.prices, target)


@inlined
def _keep_if_best(book: Book, walk: Walk, best_score: float) -> float:
    score = row_score(walk.goal, 0, walk.values)
    if score >= best_score or limits_penalty(walk.goal, walk.prices, walk.values) > 0:
        return best_score
    for period in range(book.horizon):
        if walk.penalties[period] > 0 or walk.ledger.stock[period] > book.buffer:
            return best_score
    for order in range(len(walk.best)):
        walk.best[order] = walk.ledger.period[order]
    return score
