"""Prices for broken rules, which let the annealing pass through plans that overload a period or miss a limit.

Each rule has its own price, which rises while the rule is broken and falls while it holds.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import GoalTable, row_score
from shopwright_server.engine.kernels import Floats, inlined
from shopwright_server.engine.local_search.penalties import PenaltyControl, compiled_controlled_penalty
from shopwright_server.problems.master_schedule.arrays import MasterArrays
from shopwright_server.problems.master_schedule.search.construct import NO_CAP
from shopwright_server.problems.master_schedule.usage import PeriodUsage

_ANY_EXCESS = 0.2
"""Breaking a rule at all counts for this many typical orders, so that even the least excess is worth mending."""
_RISE = 0.08
"""A broken rule's price grows by this share each round. More mends it sooner, but makes the prices swing."""
_LOWEST = 0.5
"""No price falls below this, where 1 is a typical order's part in the score, so breaking a rule is never near free."""
_HIGHEST = 1e7
"""No price rises above this, so that a rule that cannot be kept does not drown the score in float error."""
_TINY = 1e-300
"""This stands in for a total of zero in a division whose result is not used."""


class PenaltyWeights(NamedTuple):
    """Prices holds the current price of breaking each rule, and the scales on which the violations are measured."""

    stage: Floats
    """By period and stage: the price of an overload."""
    peak: Floats
    """By period: the price of using more machines than `peak_cap`."""
    buffer: Floats
    """By period: the price of overfilling the buffer."""
    limit: Floats
    """By row of the goal; row 0 is the score's, and stays as it is."""
    per_load: Floats
    """By stage: one over a typical order's load. The next two are alike, so that one price scale serves all."""
    per_machine: float
    per_unit: float
    peak_cap: int


def new_penalty_weights(arrays: MasterArrays, rows: int, peak_cap: int) -> PenaltyWeights:
    load = _typical(arrays.load.astype(np.float64))
    machines = (arrays.load / np.maximum(arrays.time.max(axis=0), 1)).sum(axis=1)
    return PenaltyWeights(
        stage=np.ones(arrays.time.shape),
        peak=np.ones(arrays.horizon),
        buffer=np.ones(arrays.horizon),
        limit=np.ones(rows),
        per_load=1 / load,
        per_machine=float(1 / _typical(machines)),
        per_unit=float(1 / _typical(arrays.quantity.astype(np.float64))),
        peak_cap=peak_cap,
    )


def _typical(sizes: Floats) -> Floats:
    """Returns the mean size, weighted by size: the large orders are those that have to move."""
    total = sizes.sum(axis=0)
    return np.where(total > 0, (sizes**2).sum(axis=0) / np.maximum(total, _TINY), 1.0)


@inlined
def _overload(arrays: MasterArrays, usage: PeriodUsage, period: int, stage: int) -> int:
    usable = min(arrays.machines[stage], usage.lots[period, stage])
    return int(usage.load[period, stage] - arrays.time[period, stage] * usable)


@inlined
def _machines_over(arrays: MasterArrays, usage: PeriodUsage, period: int, peak_cap: int) -> float:
    """Returns the machines in use above the cap, where the one that is easiest to free counts only by its load."""
    if peak_cap == NO_CAP:
        return 0.0
    in_use = 0.0
    lightest = 1.0
    for stage in range(len(arrays.machines)):
        if usage.load[period, stage] and arrays.time[period, stage]:
            share = usage.load[period, stage] / arrays.time[period, stage]
            whole = np.ceil(share)
            in_use += whole
            lightest = min(lightest, share - whole + 1)
    return in_use - peak_cap - 1 + lightest if in_use > peak_cap else 0.0


@inlined
def period_penalty(arrays: MasterArrays, usage: PeriodUsage, prices: PenaltyWeights, period: int) -> float:
    """Returns the penalty for the period's stages and machines, which is exactly 0 when it keeps those rules."""
    if period == arrays.horizon:
        return 0.0
    penalty = 0.0
    for stage in range(len(arrays.machines)):
        overload = _overload(arrays, usage, period, stage)
        if overload > 0:
            penalty += prices.stage[period, stage] * (_ANY_EXCESS + overload * prices.per_load[stage])
    machines = _machines_over(arrays, usage, period, prices.peak_cap)
    if machines > 0:
        penalty += prices.peak[period] * (_ANY_EXCESS + machines * prices.per_machine)
    return penalty


@inlined
def buffer_penalty(arrays: MasterArrays, usage: PeriodUsage, prices: PenaltyWeights, period: int) -> float:
    excess = usage.stock[period] - arrays.buffer
    if excess <= 0:
        return 0.0
    return float(prices.buffer[period] * (_ANY_EXCESS + excess * prices.per_unit))


@inlined
def limits_penalty(goal: GoalTable, prices: PenaltyWeights, values: Floats) -> float:
    penalty = 0.0
    for row in range(1, len(goal.at_most)):
        excess = row_score(goal, row, values) - goal.at_most[row]
        if excess > 0:
            penalty += prices.limit[row] * (_ANY_EXCESS + excess)
    return penalty


@inlined
def adjust_prices(
    arrays: MasterArrays, usage: PeriodUsage, prices: PenaltyWeights, goal: GoalTable, values: Floats, leniency: float
) -> None:
    """A price settles where its rule is broken for `leniency` times as long as it holds."""
    control = PenaltyControl(1 + _RISE, 1 - _RISE * leniency, _LOWEST, _HIGHEST)
    for period in range(arrays.horizon):
        for stage in range(len(arrays.machines)):
            broken = _overload(arrays, usage, period, stage) > 0
            prices.stage[period, stage] = compiled_controlled_penalty(prices.stage[period, stage], broken, control)
        broken = _machines_over(arrays, usage, period, prices.peak_cap) > 0
        prices.peak[period] = compiled_controlled_penalty(prices.peak[period], broken, control)
        broken = usage.stock[period] > arrays.buffer
        prices.buffer[period] = compiled_controlled_penalty(prices.buffer[period], broken, control)

    for row in range(1, len(goal.at_most)):
        broken = row_score(goal, row, values) > goal.at_most[row]
        prices.limit[row] = compiled_controlled_penalty(prices.limit[row], broken, control)
