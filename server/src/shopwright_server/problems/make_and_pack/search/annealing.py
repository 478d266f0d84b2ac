"""Simulated annealing over batches, sizes, machines, accelerators and sequences, for any goal."""

import math
from typing import NamedTuple

from shopwright_server.engine.goal_table import (
    COMPLETION_SLOT,
    EARLINESS_SLOT,
    EARLY_JOBS_SLOT,
    FLOW_TIME_SLOT,
    MAKESPAN_SLOT,
    MAX_TARDINESS_SLOT,
    TARDINESS_SLOT,
    TARDY_JOBS_SLOT,
    GoalTable,
    score_and_excess,
)
from shopwright_server.engine.kernels import Floats, Ints, inlined, inner, kernel
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.make_and_pack.arrays import PackArrays, Records
from shopwright_server.problems.make_and_pack.search.encoding import NONE, Choices, Encoding, finish_move, save_for_undo
from shopwright_server.problems.make_and_pack.search.idle import insert_idle_time
from shopwright_server.problems.make_and_pack.search.moves import any_batch, change, shift
from shopwright_server.problems.make_and_pack.search.timing import measure, start_early, start_late

EARLIEST, QUICK, EXACT = 0, 1, 2
"""How an encoding is timed: with no deliberate idle time, by one pass backwards, or with the best idle time."""

KEPT_FIELDS = "order size machine level start end"

# The effort of a move, and of each step in one pass or in the search for idle time: about nanoseconds.
_MOVE_EFFORT, _PASS_EFFORT, _IDLE_EFFORT = 650, 13, 280
_FORCE = 1e9  # prices are counted in whole numbers up to this
_ANY_VIOLATION = 0.05  # added to a violation, so that a slight one is not nearly free


class SearchObjective(NamedTuple):
    """A goal for the kernel: values are in grid steps, and a usual step's worth of the score or a limit is 1."""

    goal: GoalTable
    tie_breaks: Floats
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
    order_prices: Records
    frontier: Ints
    values: Floats
    prices: Floats
    kept: Records
    """The best plan found."""
    kept_values: Floats


class AnnealingResult(NamedTuple):
    effort: int
    admitted_share: float
    """Of the moves, those made from a plan that keeps all rules and limits."""
    kept_score: float
    energy: float
    """Of the plan that it ends on: the score, with the penalty for what it breaks."""


@inner
def _set_order_prices(arrays: PackArrays, objective: SearchObjective, workspace: Workspace) -> None:
    """From the earliest times. Metrics that are no sums over batches become limits on how late a batch may be held."""
    prices = workspace.prices
    values = workspace.values
    per_count = 1 / arrays.usual_duration
    early = prices[EARLINESS_SLOT] + prices[EARLY_JOBS_SLOT] * per_count
    late = prices[TARDINESS_SLOT] + prices[TARDY_JOBS_SLOT] * per_count
    scale = _FORCE / (objective.heaviest * max(early, late, prices[FLOW_TIME_SLOT], prices[COMPLETION_SLOT], 1e-300))
    for number in range(len(workspace.order_prices)):
        order = arrays.orders[number]
        order_price = workspace.order_prices[number]
        weight = order.weight * scale
        order_price.flow, order_price.completion = (
            int(prices[FLOW_TIME_SLOT] * weight),
            int(prices[COMPLETION_SLOT] * weight),
        )
        order_price.early, order_price.late = int(early * weight) * order.has_due, int(late * weight)
        gain = (early * order.has_due + prices[FLOW_TIME_SLOT]) * order.weight
        last_end = values[MAKESPAN_SLOT] if prices[MAKESPAN_SLOT] > gain else objective.ceilings[MAKESPAN_SLOT]
        most_late = (
            values[MAX_TARDINESS_SLOT] if prices[MAX_TARDINESS_SLOT] > gain else objective.ceilings[MAX_TARDINESS_SLOT]
        )
        if order_price.end <= order.due and prices[TARDY_JOBS_SLOT] * per_count > prices[FLOW_TIME_SLOT]:
            most_late = 0.0
        order_price.last_end = min(int(min(last_end, order.due + most_late, arrays.horizon)), order.deadline)


@inner
def _evaluate(
    arrays: PackArrays, encoding: Encoding, objective: SearchObjective, workspace: Workspace, timing: int
) -> tuple[float, float]:
    """Times the encoding. Returns its score, and how badly it breaks rules and limits."""
    forbidden = start_early(arrays, encoding, workspace.times, workspace.values)
    overrun = measure(arrays, encoding, workspace.times, workspace.order_prices, workspace.values)
    if timing != EARLIEST:
        _set_order_prices(arrays, objective, workspace)
        if timing == EXACT:
            insert_idle_time(arrays, encoding, workspace.times, workspace.order_prices, workspace.frontier)
        start_late(arrays, encoding, workspace.times, workspace.order_prices, timing == QUICK)
        overrun = measure(arrays, encoding, workspace.times, workspace.order_prices, workspace.values)
    score, excess = score_and_excess(objective.goal, workspace.values)
    return score, excess + forbidden + overrun / arrays.usual_duration


@inlined
def _energy(objective: SearchObjective, workspace: Workspace, score: float, violation: float, penalty: float) -> float:
    for slot in range(len(objective.tie_breaks)):
        score += objective.tie_breaks[slot] * workspace.values[slot]
    return score + penalty * (violation + _ANY_VIOLATION) if violation > 0 else score


@inner
def _adopt_times(encoding: Encoding, workspace: Workspace, keep: bool) -> int:
    """Tells later moves where the steps now lie, and if `keep` copies the plan. Returns the number of steps."""
    count = 0
    for step in range(encoding.first_queue):
        this = encoding.steps[step]
        when = workspace.times[step]
        this.middle = (when.start + when.end) // 2
        count += this.order != NONE
        if keep:
            kept = workspace.kept[step]
            kept.order, kept.size, kept.machine, kept.level = this.order, this.size, this.machine, this.level
            kept.start, kept.end = when.start, when.end
    for slot in range(len(workspace.values) if keep else 0):
        workspace.kept_values[slot] = workspace.values[slot]
    return count


@inner
def _hold_back(choices: Choices, encoding: Encoding, rng: Rng, batch: int, span: int) -> None:
    """Sets the time before which a batch does not start: to none, to about its due date, or near its present start."""
    save_for_undo(encoding, batch)
    first = encoding.steps[batch]
    draw = uniform(rng)
    order = choices.orders[first.order]
    start = first.middle - first.duration // 2
    if draw < 0.4:
        first.hold = 0
    elif draw < 0.6 and order.has_due:
        last = encoding.steps[batch + encoding.stages - 1]
        first.hold = start + order.due - last.middle - (last.duration + 1) // 2
    else:
        first.hold = start + round(shift(choices, rng, span) * uniform(rng))


@kernel
def anneal(
    arrays: PackArrays,
    encoding: Encoding,
    objective: SearchObjective,
    workspace: Workspace,
    rng: Rng,
    effort: int,
    temperature: float,
    penalty: float,
    kept_score: float,
) -> AnnealingResult:
    """Keeps any plan that is admitted and scores below `kept_score`. With no `effort` it only times the encoding.

    The best idle time is dear, so a move gets it only if its quick timing is not much worse than the present one's.
    """
    choices = Choices(arrays.orders, arrays.modes, arrays.first_machine, arrays.open_paths, arrays.usual_duration)
    energy = quick_energy = threshold = violation = math.inf
    spent = moves = admitted = count = span = 0
    slot = 0
    old_price = workspace.prices[0]
    while True:
        timing = min(objective.timing, QUICK)
        score, new_violation = _evaluate(arrays, encoding, objective, workspace, timing)
        new_energy = new_quick = _energy(objective, workspace, score, new_violation, penalty)
        spent += count * _PASS_EFFORT * (1 + timing)
        if objective.timing == EXACT and (moves == 0 or new_quick - 1.5 * abs(quick_energy - energy) <= threshold):
            score, new_violation = _evaluate(arrays, encoding, objective, workspace, objective.timing)
            new_energy = _energy(objective, workspace, score, new_violation, penalty)
            spent += count * _IDLE_EFFORT
        accepted = new_energy <= threshold
        finish_move(encoding, accepted)
        if accepted:
            energy = new_energy
            quick_energy = new_quick
            violation = new_violation
            span = int(workspace.values[MAKESPAN_SLOT])
            best = violation == 0 and score < kept_score
            kept_score = score if best else kept_score
            count = _adopt_times(encoding, workspace, best)
            spent += count * _PASS_EFFORT // 2
        else:
            workspace.prices[slot] = old_price
        while spent < effort:
            spent = spent + _MOVE_EFFORT
            moves = moves + 1
            admitted = admitted + (violation == 0)
            batch = any_batch(encoding, rng)
            draw = uniform(rng)
            slot = randrange(rng, len(workspace.prices))
            old_price = workspace.prices[slot]
            if objective.free_prices and draw < 0.15 and old_price > 0:
                price = old_price * math.exp(4 * uniform(rng) - 2)
                workspace.prices[slot] = min(
                    max(price, objective.usual_prices[slot] / 300), objective.usual_prices[slot] * 300
                )
                break
            if objective.holds and draw > 0.93:
                _hold_back(choices, encoding, rng, batch, span)
                break
            if change(choices, encoding, rng, batch, span):
                break
            finish_move(encoding, False)
        else:
            return AnnealingResult(spent, admitted / max(moves, 1), kept_score, energy)
        threshold = energy - temperature * math.log(1.0 - uniform(rng))
