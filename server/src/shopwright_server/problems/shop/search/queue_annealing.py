"""Annealing of machine queues, for plants whose jobs flow one way and goals that earlier ends never harm."""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.goal_table import SLOTS, GoalTable, goal_table, score_and_excess
from shopwright_server.engine.kernels import Floats, Ints, inlined, shared_kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.arrays import Records, ShopArrays
from shopwright_server.problems.shop.measure import COST, Schedule, count_job, count_operation, in_units
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.climate import allowance, guide, new_climate, press
from shopwright_server.problems.shop.search.line_annealing import LINE_METRICS
from shopwright_server.problems.shop.search.queue_moves import BEFORE, SWAP, Notes, change, new_notes, take_back
from shopwright_server.problems.shop.search.queues import Queues, added_setups, load_queues, retime, revert
from shopwright_server.problems.shop.shape import Shape

QUEUE_METRICS = LINE_METRICS | {Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST}

_SECONDS_PER_VISIT = 1.5e-8
_FIRST_HEAT, _LAST_HEAT = 2.0, 0.07  # of what a typical small move changes
_HOT_SIZE = 1000
_WARY = 0.95
_SMALL_SETUP = 0.5  # of a typical one
_OVERSHOOT = 2.0  # in mean durations
_SLOPE = 0.5


class _Walk(NamedTuple):
    notes: Notes
    values: Floats
    guide: Floats
    climate: Records
    best_ends: Ints
    best_modes: Ints
    by_operation: bool
    wary: float
    """Moves that add more than a small setup seldom pay, so this share of them is dropped untimed."""
    small_setup: float
    overshoot: Floats
    """An end time, and the energy of each step by which a job passes it: a slope for the flat makespan."""


class QueueAnnealing:
    def __init__(self, shape: Shape, goal: Goal, seed: int) -> None:
        self._shape, self._goal, self._builder, self._rng = shape, goal, Builder(shape, goal), new_rng(seed)
        self._table, count = goal_table(goal), len(shape.shop.ops)
        self._walk = _Walk(
            new_notes(shape),
            np.zeros(SLOTS),
            guide(shape, goal),
            new_climate(),
            np.zeros(count, dtype=np.int64),
            np.zeros(count, dtype=np.int64),
            not goal.metrics <= LINE_METRICS,
            _WARY * shape.has_setups,
            _SMALL_SETUP * _typical(shape.shop.changeovers.duration),
            np.zeros(2),
        )
        self._plan: Queues | None = None
        self._checks, self._unit = [0.6, 0.75, 0.9], _small_change(shape, goal)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        walk, shop, before = self._walk, self._shape.shop, self._walk.climate[0]["best"]
        due = bool(self._checks and time_slice.progress >= self._checks[0] and self._checks.pop(0))
        if (self._plan is None or (due and time_slice.known_score < before)) and (start := time_slice.starting_point):
            self._plan = load_queues(self._shape, start.plan.slots)
            walk.climate["fault"] = math.inf
        assert self._plan
        if time_slice.best and (
            rate := sum(float(term.weight) for term in self._goal.score.terms if term.metric == Metric.MAKESPAN)
        ):
            mark = time_slice.best.plan.slots["end"].max() - _OVERSHOOT * self._shape.shortest.mean()
            if mark != walk.overshoot[0]:
                walk.overshoot[:], walk.climate["fault"] = (mark, rate * shop.units.time * _SLOPE), math.inf
        # A large plant gets few tries for each operation, too few to recover from much heat.
        first = max(min(_FIRST_HEAT, _FIRST_HEAT * _HOT_SIZE / len(shop.ops)), _LAST_HEAT)
        walk.climate["temperature"] = self._unit * first * (_LAST_HEAT / first) ** time_slice.progress
        _anneal(shop, self._plan, self._table, walk, self._rng, int(time_slice.work / _SECONDS_PER_VISIT))
        improved = walk.climate[0]["best"] < before
        if improved or self._goal.limits:
            tasks = self._plan.tasks
            ends, modes = (walk.best_ends, walk.best_modes) if improved else (tasks["end"], tasks["mode"])
            self._builder.offer(recipes.from_operations(shop, np.argsort(ends, kind="stable"), modes), time_slice)
        return time_slice.work


def _typical(numbers: Ints | Floats) -> float:
    return float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else 0.0


def _small_change(shape: Shape, goal: Goal) -> float:
    """In the goal's score: about what it costs when one job loses the time of one operation."""
    shop, units = shape.shop, shape.shop.units
    time, weight = shape.shortest.mean() * units.time, shop.jobs["weight"].mean() * units.weight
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
def _anneal(shop: ShopArrays, plan: Queues, goal: GoalTable, walk: _Walk, rng: Rng, visits: int) -> None:
    """It starts from a plan with no fault, and keeps to such plans."""
    state = walk.climate[0]
    while visits > 0:
        new = state.fault > 0
        kind = SWAP if uniform(rng) < 0.35 else BEFORE + randrange(rng, 2)
        moved = 0 if new else change(shop.ops, shop.modes, shop.jobs, plan, walk.notes, rng, kind)
        visits -= 30
        if moved == 0 and not new:
            continue
        if not new and uniform(rng) < walk.wary and added_setups(shop, plan) > walk.small_setup:
            take_back(plan, shop.modes, walk.notes, kind, moved)
            revert(plan, 0)
            continue
        changed, fault = retime(shop, plan)
        visits -= changed + len(shop.jobs) // 4
        loss, bearable = math.inf, allowance(walk.climate, rng)
        energy = _measure(shop, plan, walk)
        if (energy < math.inf and fault == 0) or new:
            score, excess = score_and_excess(goal, walk.values)
            energy += score
            for slot in range(len(walk.guide)):
                energy += walk.guide[slot] * walk.values[slot]
            loss = 0.0 if new else energy - state.energy + state.penalty * (excess - state.excess)
            if loss <= bearable:
                state.fault, state.energy, state.excess = 0.0, energy, excess
                if excess == 0 and score < state.best:
                    state.best = score
                    for op in range(len(plan.tasks)):
                        walk.best_ends[op], walk.best_modes[op] = plan.tasks[op].end, plan.tasks[op].mode
        press(walk.climate)
        if loss > bearable:
            take_back(plan, shop.modes, walk.notes, kind, moved)
            revert(plan, changed)


@inlined
def _measure(shop: ShopArrays, plan: Queues, walk: _Walk) -> float:
    """Returns the energy of the overshoot; infinity when a job ends too late."""
    values, in_time, overshoot = walk.values, True, 0.0
    for slot in range(len(values)):
        values[slot] = 0.0
    for number in range(len(shop.jobs)):
        job = shop.jobs[number]
        end = plan.tasks[job.end_op - 1].end if job.end_op > job.first_op else job.ended
        in_time &= end <= min(job.deadline, shop.horizon)
        overshoot += max(end - walk.overshoot[0], 0.0)
        count_job(shop.jobs, number, end, end, values)
    for op in range(len(plan.tasks) if walk.by_operation else 0):
        task = plan.tasks[op]
        count_operation(shop, task.mode, task.setup, values)
    values[COST] += shop.past_cost
    in_units(shop.units, values)
    return float(overshoot * walk.overshoot[1]) if in_time else math.inf
