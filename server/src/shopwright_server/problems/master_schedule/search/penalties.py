"""Prices for broken rules, which let the annealing pass through plans that overload a period or miss a limit.

Each rule has its own price. It rises while the rule is broken and falls while it holds, as in the breakout method
(Morris 1993), so the search stays near the border of what fits, where the best plans are.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal_table import GoalTable, row_score
from shopwright_server.engine.kernels import Floats, inlined
from shopwright_server.problems.master_schedule.arrays import MasterArrays
from shopwright_server.problems.master_schedule.search.construct import NO_CAP
from shopwright_server.problems.master_schedule.usage import PeriodUsage

_ANY_EXCESS = 0.2  # what the least excess counts for, in typical orders
_RISE = 0.08
_LOWEST = 0.5
_HIGHEST = 1e7


class Prices(NamedTuple):
    stage: Floats
    """By period and stage."""
    peak: Floats
    buffer: Floats
    limit: Floats
    """By row of the goal; row 0 is the score's, and stays as it is."""
    per_load: Floats
    """By stage: one over a typical order's load. The next two are alike, so that one price scale serves all."""
    per_machine: float
    per_unit: float
    peak_cap: int


def new_prices(arrays: MasterArrays, rows: int, peak_cap: int) -> Prices:
    load = _typical(arrays.load.astype(np.float64))
    machines = (arrays.load / np.maximum(arrays.time.max(axis=0), 1)).sum(axis=1)
    return Prices(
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
    """The mean size, weighted by size: the large orders are those that have to move."""
    total = sizes.sum(axis=0)
    return np.where(total > 0, (sizes**2).sum(axis=0) / np.maximum(total, 1e-300), 1.0)


@inlined
def _overload(arrays: MasterArrays, usage: PeriodUsage, period: int, stage: int) -> int:
    usable = min(arrays.machines[stage], usage.lots[period, stage])
    return int(usage.load[period, stage] - arrays.time[period, stage] * usable)


@inlined
def _machines_over(arrays: MasterArrays, usage: PeriodUsage, period: int, peak_cap: int) -> float:
    """Machines in use above the cap, where the one that is easiest to free counts only by its load."""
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
def period_penalty(arrays: MasterArrays, usage: PeriodUsage, prices: Prices, period: int) -> float:
    """Exactly 0 when the period keeps its rules."""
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
def buffer_penalty(arrays: MasterArrays, usage: PeriodUsage, prices: Prices, period: int) -> float:
    excess = usage.stock[period] - arrays.buffer
    return float(prices.buffer[period] * (_ANY_EXCESS + excess * prices.per_unit)) if excess > 0 else 0.0


@inlined
def limits_penalty(goal: GoalTable, prices: Prices, values: Floats) -> float:
    penalty = 0.0
    for row in range(1, len(goal.at_most)):
        excess = row_score(goal, row, values) - goal.at_most[row]
        if excess > 0:
            penalty += prices.limit[row] * (_ANY_EXCESS + excess)
    return penalty


@inlined
def _adjusted(price: float, broken: bool, leniency: float) -> float:
    return min(price * (1 + _RISE), _HIGHEST) if broken else max(price * (1 - _RISE * leniency), _LOWEST)


@inlined
def adjust_prices(
    arrays: MasterArrays, usage: PeriodUsage, prices: Prices, goal: GoalTable, values: Floats, leniency: float
) -> None:
    """A price settles where its rule is broken for `leniency` times as long as it holds."""
    for period in range(arrays.horizon):
        for stage in range(len(arrays.machines)):
            broken = _overload(arrays, usage, period, stage) > 0
            prices.stage[period, stage] = _adjusted(prices.stage[period, stage], broken, leniency)
        broken = _machines_over(arrays, usage, period, prices.peak_cap) > 0
        prices.peak[period] = _adjusted(prices.peak[period], broken, leniency)
        prices.buffer[period] = _adjusted(prices.buffer[period], usage.stock[period] > arrays.buffer, leniency)
    for row in range(1, len(goal.at_most)):
        prices.limit[row] = _adjusted(prices.limit[row], row_score(goal, row, values) > goal.at_most[row], leniency)
