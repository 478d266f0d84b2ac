"""Simulated annealing over batches, sizes, machines, accelerators and sequences, for any goal."""

import math
from typing import NamedTuple

from shopwright_server.engine.goal_table import GoalTable, score_and_excess
from shopwright_server.engine.kernels import Floats, Ints, inlined, inner, kernel
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.make_and_pack.search.idle import insert_idle_time
from shopwright_server.problems.make_and_pack.search.layout import NONE, Choices, Layout, settle, touch
from shopwright_server.problems.make_and_pack.search.moves import any_batch, change, shift
from shopwright_server.problems.make_and_pack.search.timing import (
    COMPLETION,
    EARLINESS,
    EARLY_JOBS,
    FLOW,
    MAKESPAN,
    MAX_TARDINESS,
    TARDINESS,
    TARDY_JOBS,
    measure,
    start_early,
    start_late,
)
from shopwright_server.problems.make_and_pack.tables import Records, Tables

EARLIEST, QUICK, EXACT = 0, 1, 2
"""How a layout is timed: with no deliberate idle time, by one pass backwards, or with the best idle time."""

KEPT_FIELDS = "order size machine level start end"

# The effort of a move, and of each step in one pass or in the search for idle time: about nanoseconds.
_MOVE_EFFORT, _PASS_EFFORT, _IDLE_EFFORT = 650, 13, 280
_FORCE = 1e9  # prices are counted in whole numbers up to this
_ANY_BREACH = 0.05  # added to a breach, so that a slight one is not nearly free


class Pursuit(NamedTuple):
    """A goal for the kernel: values are in grid steps, and a usual step's worth of the score or a limit is 1."""

    goal: GoalTable
    nudges: Floats
    """Added to the score, per step of each value, to give a slope where the score has none."""
    usual_prices: Floats
    """What a step of each metric costs when idle time is chosen."""
    ceilings: Floats
    """The goal's limits on single metrics."""
    heaviest: float
    timing: int
    free_prices: bool
    """True when the goal is not one plain sum, so that prices are part of what is searched."""
    holds: bool
    """True when prices alone can miss the best times, so that moves also hold batches back."""


class Workspace(NamedTuple):
    times: Records
    pulls: Records
    queue: Ints
    values: Floats
    prices: Floats
    kept: Records
    """The best plan found."""
    kept_values: Floats


class Stint(NamedTuple):
    effort: int
    admitted_share: float
    """Of the moves, those made from a plan that keeps all rules and limits."""
    kept_score: float
    energy: float
    """Of the plan that it ends on: the score, with the penalty for what it breaks."""


@inner
def _set_pulls(tables: Tables, pursuit: Pursuit, space: Workspace) -> None:
    """From the earliest times. Metrics that are no sums over batches become limits on how late a batch may be held."""
    prices, values, per_count = space.prices, space.values, 1 / tables.usual_duration
    early, late = prices[EARLINESS] + prices[EARLY_JOBS] * per_count, prices[TARDINESS] + prices[TARDY_JOBS] * per_count
    scale = _FORCE / (pursuit.heaviest * max(early, late, prices[FLOW], prices[COMPLETION], 1e-300))
    for number in range(len(space.pulls)):
        order, pull = tables.orders[number], space.pulls[number]
        weight = order.weight * scale
        pull.flow, pull.completion = int(prices[FLOW] * weight), int(prices[COMPLETION] * weight)
        pull.early, pull.late = int(early * weight) * order.has_due, int(late * weight)
        gain = (early * order.has_due + prices[FLOW]) * order.weight
        last_end = values[MAKESPAN] if prices[MAKESPAN] > gain else pursuit.ceilings[MAKESPAN]
        most_late = values[MAX_TARDINESS] if prices[MAX_TARDINESS] > gain else pursuit.ceilings[MAX_TARDINESS]
        if pull.end <= order.due and prices[TARDY_JOBS] * per_count > prices[FLOW]:
            most_late = 0.0
        pull.last_end = min(int(min(last_end, order.due + most_late, tables.horizon)), order.deadline)


@inner
def _appraise(tables: Tables, layout: Layout, pursuit: Pursuit, space: Workspace, timing: int) -> tuple[float, float]:
    """Times the layout. Returns its score, and how badly it breaks rules and limits."""
    forbidden = start_early(tables, layout, space.times, space.values)
    overrun = measure(tables, layout, space.times, space.pulls, space.values)
    if timing != EARLIEST:
        _set_pulls(tables, pursuit, space)
        if timing == EXACT:
            insert_idle_time(tables, layout, space.times, space.pulls, space.queue)
        start_late(tables, layout, space.times, space.pulls, timing == QUICK)
        overrun = measure(tables, layout, space.times, space.pulls, space.values)
    score, excess = score_and_excess(pursuit.goal, space.values)
    return score, excess + forbidden + overrun / tables.usual_duration


@inlined
def _energy(pursuit: Pursuit, space: Workspace, score: float, breach: float, penalty: float) -> float:
    for slot in range(len(pursuit.nudges)):
        score += pursuit.nudges[slot] * space.values[slot]
    return score + penalty * (breach + _ANY_BREACH) if breach > 0 else score


@inner
def _adopt_times(layout: Layout, space: Workspace, keep: bool) -> int:
    """Tells later moves where the steps now lie, and if `keep` copies the plan. Returns the number of steps."""
    count = 0
    for step in range(layout.first_lane):
        this, when = layout.steps[step], space.times[step]
        this.middle = (when.start + when.end) // 2
        count += this.order != NONE
        if keep:
            kept = space.kept[step]
            kept.order, kept.size, kept.machine, kept.level = this.order, this.size, this.machine, this.level
            kept.start, kept.end = when.start, when.end
    for slot in range(len(space.values) if keep else 0):
        space.kept_values[slot] = space.values[slot]
    return count


@inner
def _hold_back(choices: Choices, layout: Layout, rng: Rng, batch: int, span: int) -> None:
    """Sets the time before which a batch does not start: to none, to about its due date, or near its present start."""
    touch(layout, batch)
    first, draw = layout.steps[batch], uniform(rng)
    order, start = choices.orders[first.order], first.middle - first.duration // 2
    if draw < 0.4:
        first.hold = 0
    elif draw < 0.6 and order.has_due:
        last = layout.steps[batch + layout.stages - 1]
        first.hold = start + order.due - last.middle - (last.duration + 1) // 2
    else:
        first.hold = start + round(shift(choices, rng, span) * uniform(rng))


@kernel
def anneal(
    tables: Tables,
    layout: Layout,
    pursuit: Pursuit,
    space: Workspace,
    rng: Rng,
    effort: int,
    temperature: float,
    penalty: float,
    kept_score: float,
) -> Stint:
    """Keeps any plan that is admitted and scores below `kept_score`. With no `effort` it only times the layout.

    The best idle time is dear, so a move gets it only if its quick timing is not much worse than the present one's.
    """
    choices = Choices(tables.orders, tables.modes, tables.first_machine, tables.open_paths, tables.usual_duration)
    energy = quick_energy = threshold = breach = math.inf
    spent = moves = admitted = count = span = 0
    slot, old_price = 0, space.prices[0]
    while True:
        timing = min(pursuit.timing, QUICK)
        score, new_breach = _appraise(tables, layout, pursuit, space, timing)
        new_energy = new_quick = _energy(pursuit, space, score, new_breach, penalty)
        spent += count * _PASS_EFFORT * (1 + timing)
        if pursuit.timing == EXACT and (moves == 0 or new_quick - 1.5 * abs(quick_energy - energy) <= threshold):
            score, new_breach = _appraise(tables, layout, pursuit, space, pursuit.timing)
            new_energy = _energy(pursuit, space, score, new_breach, penalty)
            spent += count * _IDLE_EFFORT
        accepted = new_energy <= threshold
        settle(layout, accepted)
        if accepted:
            energy, quick_energy, breach, span = new_energy, new_quick, new_breach, int(space.values[MAKESPAN])
            best = breach == 0 and score < kept_score
            kept_score = score if best else kept_score
            count = _adopt_times(layout, space, best)
            spent += count * _PASS_EFFORT // 2
        else:
            space.prices[slot] = old_price
        while spent < effort:
            spent, moves, admitted = spent + _MOVE_EFFORT, moves + 1, admitted + (breach == 0)
            batch, draw, slot = any_batch(layout, rng), uniform(rng), randrange(rng, len(space.prices))
            old_price = space.prices[slot]
            if pursuit.free_prices and draw < 0.15 and old_price > 0:
                price = old_price * math.exp(4 * uniform(rng) - 2)
                space.prices[slot] = min(max(price, pursuit.usual_prices[slot] / 300), pursuit.usual_prices[slot] * 300)
                break
            if pursuit.holds and draw > 0.93:
                _hold_back(choices, layout, rng, batch, span)
                break
            if change(choices, layout, rng, batch, span):
                break
            settle(layout, False)
        else:
            return Stint(spent, admitted / max(moves, 1), kept_score, energy)
        threshold = energy - temperature * math.log(1.0 - uniform(rng))
