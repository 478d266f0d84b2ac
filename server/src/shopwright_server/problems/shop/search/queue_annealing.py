"""Annealing of machine queues, for plants whose jobs flow one way and goals that earlier ends never harm."""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.goal_table import (
    COST_SLOT,
    SLOTS,
    GoalTable,
    goal_table,
    score_and_excess,
)
from shopwright_server.engine.kernels import Floats, Ints, inlined, shared_kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule, count_job, count_operation, in_units
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.annealing_state import (
    acceptance_threshold,
    new_annealing_state,
    tie_breaks,
    update_penalty,
)
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.queue_moves import BEFORE, SWAP, UndoLog, change, new_undo_log, undo_move
from shopwright_server.problems.shop.search.queues import Queues, added_setups, load_queues, retime, revert
from shopwright_server.problems.shop.search.special.line_annealing import LINE_METRICS

QUEUE_METRICS = LINE_METRICS | {Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST}

_SECONDS_PER_VISIT = 1.5e-8
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 2.0, 0.07  # of what a typical small move changes
_HOT_SIZE = 1000
_SKIP_SHARE = 0.95
_SMALL_SETUP = 0.5  # of a typical one
_OVERSHOOT = 2.0  # in mean durations
_SLOPE = 0.5


class _SearchState(NamedTuple):
    undo_log: UndoLog
    values: Floats
    tie_breaks: Floats
    annealing_state: Records
    best_ends: Ints
    best_modes: Ints
    by_operation: bool
    skip_share: float
    """Moves that add more than a small setup seldom pay, so this share of them is dropped untimed."""
    small_setup: float
    overshoot: Floats
    """An end time, and the energy of each step by which a job passes it: a slope for the flat makespan."""


class QueueAnnealing:
    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        self._features, self._goal, self._builder, self._rng = features, goal, Builder(features, goal), new_rng(seed)
        self._table, count = goal_table(goal), len(features.shop.ops)
        self._search_state = _SearchState(
            new_undo_log(features),
            np.zeros(SLOTS),
            tie_breaks(features, goal),
            new_annealing_state(),
            np.zeros(count, dtype=np.int64),
            np.zeros(count, dtype=np.int64),
            not goal.metrics <= LINE_METRICS,
            _SKIP_SHARE * features.has_setups,
            _SMALL_SETUP * _typical(features.shop.changeovers.duration),
            np.zeros(2),
        )
        self._plan: Queues | None = None
        self._checks, self._unit = [0.6, 0.75, 0.9], _small_change(features, goal)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state, shop, before = (
            self._search_state,
            self._features.shop,
            self._search_state.annealing_state[0]["best"],
        )
        due = bool(self._checks and time_slice.progress >= self._checks[0] and self._checks.pop(0))
        if (self._plan is None or (due and time_slice.known_score < before)) and (start := time_slice.starting_point):
            self._plan = load_queues(self._features, start.plan.slots)
            search_state.annealing_state["violation"] = math.inf
        assert self._plan
        if time_slice.best and (
            rate := sum(float(term.weight) for term in self._goal.score.terms if term.metric == Metric.MAKESPAN)
        ):
            mark = time_slice.best.plan.slots["end"].max() - _OVERSHOOT * self._features.least_durations.mean()
            if mark != search_state.overshoot[0]:
                search_state.overshoot[:], search_state.annealing_state["violation"] = (
                    (mark, rate * shop.units.time * _SLOPE),
                    math.inf,
                )
        # A large plant gets few tries for each operation, too few to recover from much heat.
        first = max(min(_FIRST_TEMPERATURE, _FIRST_TEMPERATURE * _HOT_SIZE / len(shop.ops)), _LAST_TEMPERATURE)
        search_state.annealing_state["temperature"] = (
            self._unit * first * (_LAST_TEMPERATURE / first) ** time_slice.progress
        )
        _anneal(shop, self._plan, self._table, search_state, self._rng, int(time_slice.work / _SECONDS_PER_VISIT))
        improved = search_state.annealing_state[0]["best"] < before
        if improved or self._goal.limits:
            tasks = self._plan.tasks
            ends, modes = (
                (search_state.best_ends, search_state.best_modes) if improved else (tasks["end"], tasks["mode"])
            )
            self._builder.offer(encodings.from_operations(shop, np.argsort(ends, kind="stable"), modes), time_slice)
        return time_slice.work


def _typical(numbers: Ints | Floats) -> float:
    return float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else 0.0


def _small_change(features: Features, goal: Goal) -> float:
    """In the goal's score: about what it costs when one job loses the time of one operation."""
    shop, units = features.shop, features.shop.units
    time, weight = features.least_durations.mean() * units.time, shop.jobs["weight"].mean() * units.weight
    setup = _typical(shop.changeovers.duration)
    cost = shop.modes["cost"].std() + setup * shop.machines["cost_rate"].mean() + _typical(shop.changeovers.cost)
    sizes = {
        Metric.MAKESPAN: 0.3 * time,
        Metric.MAX_TARDINESS: 0.1 * time,
        Metric.TARDY_JOBS: 0.2 * weight,
        Metric.TOTAL_SETUP_TIME: 0.3 * setup * units.time,
        Metric.TOTAL_COST: 0.3 * cost * units.cost,
    }
    terms = goal.score.terms or goal.limits[0].score.terms if goal.metrics else ()
    return float(sum(float(term.weight) * sizes.get(term.metric, time * weight) for term in terms))


@shared_kernel
def _anneal(shop: ShopArrays, plan: Queues, goal: GoalTable, search_state: _SearchState, rng: Rng, visits: int) -> None:
    """It starts from a plan with no violation, and keeps to such plans."""
    state = search_state.annealing_state[0]
    while visits > 0:
        new = state.violation > 0
        kind = SWAP if uniform(rng) < 0.35 else BEFORE + randrange(rng, 2)
        moved = 0 if new else change(shop.ops, shop.modes, shop.jobs, plan, search_state.undo_log, rng, kind)
        visits -= 30
        if moved == 0 and not new:
            continue
        if not new and uniform(rng) < search_state.skip_share and added_setups(shop, plan) > search_state.small_setup:
            undo_move(plan, shop.modes, search_state.undo_log, kind, moved)
            revert(plan, 0)
            continue
        changed, violation = retime(shop, plan)
        visits -= changed + len(shop.jobs) // 4
        loss, threshold = math.inf, acceptance_threshold(search_state.annealing_state, rng)
        energy = _measure(shop, plan, search_state)
        if (energy < math.inf and violation == 0) or new:
            score, excess = score_and_excess(goal, search_state.values)
            energy += score
            for slot in range(len(search_state.tie_breaks)):
                energy += search_state.tie_breaks[slot] * search_state.values[slot]
            loss = 0.0 if new else energy - state.energy + state.penalty * (excess - state.excess)
            if loss <= threshold:
                state.violation, state.energy, state.excess = 0.0, energy, excess
                if excess == 0 and score < state.best:
                    state.best = score
                    for op in range(len(plan.tasks)):
                        search_state.best_ends[op], search_state.best_modes[op] = (
                            plan.tasks[op].end,
                            plan.tasks[op].mode,
                        )
        update_penalty(search_state.annealing_state)
        if loss > threshold:
            undo_move(plan, shop.modes, search_state.undo_log, kind, moved)
            revert(plan, changed)


@inlined
def _measure(shop: ShopArrays, plan: Queues, search_state: _SearchState) -> float:
    """Returns the energy of the overshoot; infinity when a job ends too late."""
    values, in_time, overshoot = search_state.values, True, 0.0
    for slot in range(len(values)):
        values[slot] = 0.0
    for number in range(len(shop.jobs)):
        job = shop.jobs[number]
        end = plan.tasks[job.end_op - 1].end if job.end_op > job.first_op else job.ended
        in_time &= end <= min(job.deadline, shop.horizon)
        overshoot += max(end - search_state.overshoot[0], 0.0)
        count_job(shop.jobs, number, end, end, values)
    for op in range(len(plan.tasks) if search_state.by_operation else 0):
        task = plan.tasks[op]
        count_operation(shop, task.mode, task.setup, values)
    values[COST_SLOT] += shop.past_cost
    in_units(shop.units, values)
    return float(overshoot * search_state.overshoot[1]) if in_time else math.inf
