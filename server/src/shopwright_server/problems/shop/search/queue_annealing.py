"""Annealing of machine queues, for plants whose jobs flow one way and goals that earlier ends never harm.

A move picks two operations of one stage, near in time and often of one family. One job then changes places with
the other, or steps in beside it: at that stage, from there on, up to there, or at all stages.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.dice import Dice, below, new_dice, uniform
from shopwright_server.engine.goal import Goal
from shopwright_server.engine.goal_table import SLOTS, GoalTable, goal_table, judge
from shopwright_server.engine.kernels import Floats, Ints, inlined, inner, shared_kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.turn import Turn
from shopwright_server.problems.shop.arrays import NONE, Records, ShopArrays
from shopwright_server.problems.shop.measure import COST, Schedule, count_job, count_operation, in_units
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.climate import acceptance_at, allowance, guide, new_climate, press, steer
from shopwright_server.problems.shop.search.line_annealing import LINE_METRICS
from shopwright_server.problems.shop.search.queues import Queues, load_queues, relocate, retime, revert, settle
from shopwright_server.problems.shop.shape import Shape

QUEUE_METRICS = LINE_METRICS | {Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST}

_SECONDS_PER_VISIT = 1.5e-8
_FIRST_ACCEPTANCE, _LAST_ACCEPTANCE = 0.04, 0.006
_OVERSHOOT = 2.0  # in mean durations
_SLOPE = 0.5
_SWAP, _BEFORE, _AFTER = range(3)


class _Walk(NamedTuple):
    stage_of: Ints
    moved: Ints
    """For undoing a move: rows of operation, old mode and old place."""
    values: Floats
    guide: Floats
    climate: Records
    best_ends: Ints
    best_modes: Ints
    by_operation: bool
    overshoot: Floats
    """An end time, and the energy of each step by which a job passes it: a slope for the flat makespan."""


class QueueAnnealing:
    def __init__(self, shape: Shape, goal: Goal, seed: int) -> None:
        self._shape, self._goal, self._builder, self._dice = shape, goal, Builder(shape, goal), new_dice(seed)
        self._table, count = goal_table(goal), len(shape.shop.ops)
        self._walk = _Walk(
            shape.stage_ranks[shape.stage_of],
            np.zeros((2 * shape.sizes.max(), 3), dtype=np.int64),
            np.zeros(SLOTS),
            guide(shape, goal),
            new_climate(),
            np.zeros(count, dtype=np.int64),
            np.zeros(count, dtype=np.int64),
            not goal.metrics <= LINE_METRICS,
            np.zeros(2),
        )
        self._plan: Queues | None = None
        self._checks = [0.6, 0.75, 0.9]

    def step(self, turn: Turn[Schedule]) -> float:
        walk, shop, before = self._walk, self._shape.shop, self._walk.climate[0]["best"]
        due = bool(self._checks and turn.progress >= self._checks[0] and self._checks.pop(0))
        if (self._plan is None or (due and turn.known_score < before)) and (start := turn.start):
            self._plan = load_queues(self._shape, start.plan.slots)
            walk.climate["fault"] = math.inf
        assert self._plan
        if turn.best and (
            rate := sum(float(term.weight) for term in self._goal.score.terms if term.metric == Metric.MAKESPAN)
        ):
            mark = turn.best.plan.slots["end"].max() - _OVERSHOOT * self._shape.shortest.mean()
            if mark != walk.overshoot[0]:
                walk.overshoot[:], walk.climate["fault"] = (mark, rate * shop.units.time * _SLOPE), math.inf
        acceptance = acceptance_at(turn.progress, _FIRST_ACCEPTANCE, _LAST_ACCEPTANCE)
        _anneal(shop, self._plan, self._table, walk, self._dice, int(turn.work / _SECONDS_PER_VISIT), acceptance)
        improved = walk.climate[0]["best"] < before
        if improved or self._goal.limits:
            tasks = self._plan.tasks
            ends, modes = (walk.best_ends, walk.best_modes) if improved else (tasks["end"], tasks["mode"])
            self._builder.offer(recipes.from_operations(shop, np.argsort(ends, kind="stable"), modes), turn)
        return turn.work


@shared_kernel
def _anneal(
    shop: ShopArrays, plan: Queues, goal: GoalTable, walk: _Walk, dice: Dice, visits: int, acceptance: float
) -> None:
    """It starts from a plan with no fault, and keeps to such plans."""
    state = walk.climate[0]
    while visits > 0:
        new = state.fault > 0
        kind = _SWAP if uniform(dice) < 0.4 else _BEFORE + below(dice, 2)
        moved = 0 if new else _change(shop.ops, shop.modes, shop.jobs, plan, walk, dice, kind)
        visits -= 10
        if moved == 0 and not new:
            continue
        changed, fault = retime(shop, plan)
        visits -= changed + len(shop.jobs) // 4
        loss, bearable = math.inf, allowance(walk.climate, dice)
        energy = _measure(shop, plan, walk)
        if (energy < math.inf and fault == 0) or new:
            score, excess = judge(goal, walk.values)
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
        steer(walk.climate, loss, bearable, acceptance)
        press(walk.climate)
        if loss > bearable:
            for row in range(moved - 1, -1, -1):
                if kind == _SWAP:
                    settle(plan, shop.modes, walk.moved[row, 0], walk.moved[row, 1], walk.moved[row, 2])
                else:
                    relocate(plan, shop.modes, walk.moved[row, 0], walk.moved[row, 1], walk.moved[row, 2])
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


@inner
def _change(ops: Records, modes: Records, jobs: Records, plan: Queues, walk: _Walk, dice: Dice, kind: int) -> int:
    """Returns how many operations it moved."""
    op = below(dice, len(ops))
    machine = modes[ops[op].first_mode + below(dice, ops[op].end_mode - ops[op].first_mode)].machine
    if plan.queues[machine].length == 0:
        _note(plan, walk, 0, op)
        if kind != _SWAP:
            relocate(plan, modes, op, _mode_on(ops, modes, op, machine), 0)
        return int(kind != _SWAP)
    partner = _partner(plan, dice, op, machine)
    job, other, reach = jobs[ops[op].job], jobs[ops[partner].job], uniform(dice)
    first = job.first_op if reach < 0.5 else op
    last = job.end_op - 1 if 0.1 < reach < 0.7 else op
    moved, partner = 0, other.first_op
    for op in range(first, last + 1 if job.first_op != other.first_op else 0):
        while partner + 1 < other.end_op and walk.stage_of[partner] < walk.stage_of[op]:
            partner += 1
        task, theirs = plan.tasks[op], plan.tasks[partner]
        mode, back = _mode_on(ops, modes, op, theirs.machine), _mode_on(ops, modes, partner, task.machine)
        if mode == NONE or (kind == _SWAP and back == NONE):
            continue
        _note(plan, walk, moved, op)
        moved += 1
        if kind == _SWAP:
            _note(plan, walk, moved, partner)
            moved, place = moved + 1, task.place
            settle(plan, modes, op, mode, theirs.place)
            settle(plan, modes, partner, back, place)
        else:
            passed = task.machine == theirs.machine and task.place < theirs.place
            relocate(plan, modes, op, mode, theirs.place + (kind == _AFTER) - passed)
    return moved


@inner
def _partner(plan: Queues, dice: Dice, op: int, machine: int) -> int:
    count, task, place, high = plan.queues[machine].length, plan.tasks[op], 0, plan.queues[machine].length - 1
    while place < high:
        middle = (place + high) >> 1
        place, high = (
            (middle + 1, high) if plan.tasks[plan.members[machine, middle]].end < task.end else (place, middle)
        )
    way = 2 * below(dice, 2) - 1
    place = min(max(place + way * int(math.exp(uniform(dice) ** 2 * math.log(count + 1.0)) - 0.5), 0), count - 1)
    for near in range(place, min(max(place + 8 * way, -1), count) if uniform(dice) < 0.7 else place, way):
        each = plan.members[machine, near]
        if each != op and plan.tasks[each].family == task.family:
            return each  # type: ignore[no-any-return]
    return plan.members[machine, place]  # type: ignore[no-any-return]


@inlined
def _mode_on(ops: Records, modes: Records, op: int, machine: int) -> int:
    for mode in range(ops[op].first_mode, ops[op].end_mode):
        if modes[mode].machine == machine:
            return mode
    return NONE


@inlined
def _note(plan: Queues, walk: _Walk, row: int, op: int) -> None:
    walk.moved[row, 0], walk.moved[row, 1], walk.moved[row, 2] = op, plan.tasks[op].mode, plan.tasks[op].place
