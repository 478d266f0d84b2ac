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
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.make_and_pack.arrays import PackArrays
from shopwright_server.problems.make_and_pack.search.encoding import NONE, Choices, Encoding, finish_move, save_for_undo
from shopwright_server.problems.make_and_pack.search.idle import insert_idle_time
from shopwright_server.problems.make_and_pack.search.moves import any_batch, change, shift
from shopwright_server.problems.make_and_pack.search.timing import measure, start_early, start_late

# These are the ways to time an encoding, from the cheapest to the best.
EARLIEST = 0  # Every step starts as soon as it can, with no deliberate idle time.
QUICK = 1  # One more pass, backwards, inserts idle time.
EXACT = 2  # A minimum-cost flow finds the best idle time.

KEPT_FIELDS = "order size machine level start end"

# Effort is counted in about nanoseconds. This is the effort of making one move.
_MOVE_EFFORT = 650
# This is the effort for each step of one pass over the plan.
_PASS_EFFORT = 13
# This is the effort for each step of finding the best idle time.
_IDLE_EFFORT = 280

# The orders' prices are whole numbers up to this: fine enough to keep their ratios, and far from overflow in sums.
_LARGEST_PRICE = 1e9
# This stands in for the highest price when all are 0, so that nothing is divided by 0.
_TINY_PRICE = 1e-300
# This is added to any violation, so that a slight one is not nearly free.
_ANY_VIOLATION = 0.05
# A move is timed exactly if this many times what that gains on the present plan would get it accepted. More would
# overlook fewer good moves, but spend the exact timing on more bad ones.
_EXACT_GAIN_FACTOR = 1.5

# Where prices are searched too, a draw below this changes one. More would take moves from batches and sequences.
_PRICE_MOVE_BELOW = 0.15
# The logarithm of the price changes by up to this either way, so that a few moves can reverse which metric leads.
_PRICE_LOG_CHANGE = 2
# A price stays within this factor of its typical one, so that it cannot drift too far to come back.
_PRICE_RANGE = 300
# Where batches are held back too, a draw above this changes a hold. That is seldom, since prices do most of the timing.
_HOLD_MOVE_ABOVE = 0.93
# A second draw below this frees the batch. It must be frequent, or holds would pile up.
_FREE_BELOW = 0.4
# A second draw from `_FREE_BELOW` up to this aims the batch at its due date, which a random shift seldom hits.
_AIM_AT_DUE_BELOW = 0.6


class SearchObjective(NamedTuple):
    """A SearchObjective is a goal in the kernel's terms.

    Values are in grid steps, and the score and each limit are scaled so that a typical move changes them by about 1.
    """

    goal: GoalTable
    tie_breaks: Floats
    """What is added to the score for each step of each value, to give a slope where the score has none."""
    typical_prices: Floats
    """What a step of each metric costs when idle time is chosen."""
    ceilings: Floats
    """The goal's limits on single metrics."""
    largest_weight: float
    """The largest weight of any order, and at least 1."""
    timing: int
    """One of EARLIEST, QUICK and EXACT."""
    free_prices: bool
    """True when the goal is not one plain sum, so that prices are part of what is searched."""
    holds: bool
    """True when prices alone can miss the best times, so that moves also hold batches back."""


class Workspace(NamedTuple):
    """A Workspace holds the arrays that the kernel writes to, so that it allocates nothing itself."""

    times: Records
    order_prices: Records
    frontier: Ints
    """Scratch space for the search for idle time."""
    values: Floats
    """The metrics of the encoding that was timed last, by slot."""
    prices: Floats
    """What a step of each metric costs at present when idle time is chosen."""
    kept: Records
    """The steps of the best plan found."""
    kept_values: Floats


class AnnealingResult(NamedTuple):
    """An AnnealingResult tells what one call of the kernel has spent and reached."""

    effort: int
    admitted_share: float
    """The share of the moves that were made from a plan that keeps all rules and limits."""
    kept_score: float
    energy: float
    """The score of the plan that it ends on, with its tie-breaks and the penalty for its violation."""


@inner
def _set_order_prices(arrays: PackArrays, objective: SearchObjective, workspace: Workspace) -> None:
    """Turns the prices of the metrics into each order's prices. The workspace must hold the earliest times.

    Metrics that are no sums over batches become limits on how late a batch may be held.
    """
    prices = workspace.prices
    values = workspace.values
    flow = prices[FLOW_TIME_SLOT]
    completion = prices[COMPLETION_SLOT]
    # An early or tardy order is priced as if it were so by one typical duration.
    per_count = 1 / arrays.typical_duration
    tardy_order = prices[TARDY_JOBS_SLOT] * per_count
    early = prices[EARLINESS_SLOT] + prices[EARLY_JOBS_SLOT] * per_count
    late = prices[TARDINESS_SLOT] + tardy_order
    scale = _LARGEST_PRICE / (objective.largest_weight * max(early, late, flow, completion, _TINY_PRICE))

    for number in range(len(workspace.order_prices)):
        order = arrays.orders[number]
        order_price = workspace.order_prices[number]
        weight = order.weight * scale
        own_early = early if order.has_due else 0.0
        order_price.flow = int(flow * weight)
        order_price.completion = int(completion * weight)
        order_price.early = int(own_early * weight)
        order_price.late = int(late * weight)

        # A batch may raise a maximum, up to its ceiling, only if holding it back gains at least what that costs.
        gain = (own_early + flow) * order.weight
        most_makespan = objective.ceilings[MAKESPAN_SLOT]
        if prices[MAKESPAN_SLOT] > gain:
            most_makespan = values[MAKESPAN_SLOT]
        most_tardiness = objective.ceilings[MAX_TARDINESS_SLOT]
        if prices[MAX_TARDINESS_SLOT] > gain:
            most_tardiness = values[MAX_TARDINESS_SLOT]
        if order_price.end <= order.due and tardy_order > flow:
            most_tardiness = 0.0
        latest_end = int(min(most_makespan, order.due + most_tardiness, arrays.horizon))
        order_price.latest_end = min(latest_end, order.deadline)


@inner
def _evaluate(
    arrays: PackArrays, encoding: Encoding, objective: SearchObjective, workspace: Workspace, timing: int
) -> tuple[float, float]:
    """Times the encoding. Returns its score, and its violation of rules and limits."""
    forbidden = start_early(arrays, encoding, workspace.times, workspace.values)
    overrun = measure(arrays, encoding, workspace.times, workspace.order_prices, workspace.values)
    if timing != EARLIEST:
        _set_order_prices(arrays, objective, workspace)
        if timing == EXACT:
            insert_idle_time(arrays, encoding, workspace.times, workspace.order_prices, workspace.frontier)
        start_late(arrays, encoding, workspace.times, workspace.order_prices, timing == QUICK)
        overrun = measure(arrays, encoding, workspace.times, workspace.order_prices, workspace.values)
    score, excess = score_and_excess(objective.goal, workspace.values)
    return score, excess + forbidden + overrun / arrays.typical_duration


@inlined
def _energy(objective: SearchObjective, workspace: Workspace, score: float, violation: float, penalty: float) -> float:
    for slot in range(len(objective.tie_breaks)):
        score += objective.tie_breaks[slot] * workspace.values[slot]
    return score + penalty * (violation + _ANY_VIOLATION) if violation > 0 else score


@inner
def _adopt_times(encoding: Encoding, workspace: Workspace, keep: bool) -> int:
    """Tells later moves where the steps now lie, and if `keep` copies the plan. Returns the number of steps in use."""
    step_count = 0
    for step in range(encoding.first_queue):
        record = encoding.steps[step]
        timed = workspace.times[step]
        record.middle = (timed.start + timed.end) // 2
        if record.order != NONE:
            step_count += 1
        if keep:
            kept = workspace.kept[step]
            kept.order = record.order
            kept.size = record.size
            kept.machine = record.machine
            kept.level = record.level
            kept.start = timed.start
            kept.end = timed.end

    if keep:
        for slot in range(len(workspace.values)):
            workspace.kept_values[slot] = workspace.values[slot]
    return step_count


@inlined
def _varied_price(rng: Rng, price: float, typical_price: float) -> float:
    varied = price * math.exp(2 * _PRICE_LOG_CHANGE * uniform(rng) - _PRICE_LOG_CHANGE)
    return min(max(varied, typical_price / _PRICE_RANGE), typical_price * _PRICE_RANGE)


@inner
def _hold_back(choices: Choices, encoding: Encoding, rng: Rng, batch: int, span: int) -> None:
    """Frees a batch, or holds it back: until it would end at about its due date, or until near its present start."""
    save_for_undo(encoding, batch)
    first = encoding.steps[batch]
    draw = uniform(rng)
    order = choices.orders[first.order]
    start = first.middle - first.duration // 2
    if draw < _FREE_BELOW:
        first.hold = 0
    elif draw < _AIM_AT_DUE_BELOW and order.has_due:
        last = encoding.steps[batch + encoding.stages - 1]
        end = last.middle + (last.duration + 1) // 2
        first.hold = start + order.due - end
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
    choices = Choices(arrays.orders, arrays.modes, arrays.first_machine, arrays.open_paths, arrays.typical_duration)
    quick_timing = min(objective.timing, QUICK)
    passes = 1 if quick_timing == EARLIEST else 2
    energy = math.inf
    quick_energy = math.inf
    violation = math.inf
    threshold = math.inf
    spent = moves = admitted = step_count = span = 0
    price_slot = 0
    old_price = workspace.prices[0]

    # Each round judges the last move, and then makes the next. The first round accepts the encoding as it was given.
    while True:
        score, new_violation = _evaluate(arrays, encoding, objective, workspace, quick_timing)
        new_quick_energy = _energy(objective, workspace, score, new_violation, penalty)
        new_energy = new_quick_energy
        spent += step_count * _PASS_EFFORT * passes
        if objective.timing == EXACT:
            hoped_energy = new_quick_energy - _EXACT_GAIN_FACTOR * abs(quick_energy - energy)
            if moves == 0 or hoped_energy <= threshold:
                score, new_violation = _evaluate(arrays, encoding, objective, workspace, objective.timing)
                new_energy = _energy(objective, workspace, score, new_violation, penalty)
                spent += step_count * _IDLE_EFFORT

        accepted = new_energy <= threshold
        finish_move(encoding, accepted)
        if accepted:
            energy = new_energy
            quick_energy = new_quick_energy
            violation = new_violation
            span = int(workspace.values[MAKESPAN_SLOT])
            is_best = violation == 0 and score < kept_score
            if is_best:
                kept_score = score
            step_count = _adopt_times(encoding, workspace, is_best)
            spent += step_count * _PASS_EFFORT // 2  # Adopting the times counts as half a pass.
        else:
            workspace.prices[price_slot] = old_price

        # Moves are drawn until one gives a plan, or the effort is spent.
        has_moved = False
        while not has_moved:
            if spent >= effort:
                return AnnealingResult(spent, admitted / max(moves, 1), kept_score, energy)
            spent += _MOVE_EFFORT
            moves += 1
            if violation == 0:
                admitted += 1

            batch = any_batch(encoding, rng)
            draw = uniform(rng)
            price_slot = randrange(rng, len(workspace.prices))
            old_price = workspace.prices[price_slot]
            if objective.free_prices and draw < _PRICE_MOVE_BELOW and old_price > 0:
                workspace.prices[price_slot] = _varied_price(rng, old_price, objective.typical_prices[price_slot])
                has_moved = True
            elif objective.holds and draw > _HOLD_MOVE_ABOVE:
                _hold_back(choices, encoding, rng, batch, span)
                has_moved = True
            else:
                has_moved = change(choices, encoding, rng, batch, span)
                if not has_moved:
                    finish_move(encoding, False)

        threshold = energy + acceptance_threshold(temperature, rng)
