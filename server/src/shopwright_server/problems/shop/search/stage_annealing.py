"""Annealing for the makespan of a flexible flow shop whose stages have identical machines.

Only the order at the first stage is searched. Later stages take jobs as they arrive, on the machine that is free
first. The shop read backwards has the same makespan but other plans of that kind, so both ways are searched.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.dice import Dice, below, new_dice, uniform
from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Ints, inner, shared_kernel
from shopwright_server.engine.turn import Turn
from shopwright_server.problems.shop.arrays import Records
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.climate import acceptance_at, allowance, new_climate, steer
from shopwright_server.problems.shop.search.lines import move_job
from shopwright_server.problems.shop.search.recipe import copy_numbers
from shopwright_server.problems.shop.shape import Shape

_SECONDS_PER_OPERATION = 1e-8
_BOTH_WAYS_UNTIL = 0.3


class _Way(NamedTuple):
    times: Ints
    """By stage and job."""
    widths: Ints
    order: Ints
    trial: Ints
    best: Ints
    queue: Ints
    ready: Ints
    free: Ints
    starts: Ints
    """By stage and job, for the order timed last."""
    climate: Records


def has_like_stages(shape: Shape) -> bool:
    shop = shape.shop
    if not (shape.bare and shape.flexible and shape.line is not None and shape.shortest.all()) or len(shop.jobs) < 3:
        return False
    options = shop.ops["end_mode"] - shop.ops["first_mode"]
    alike = (options == np.bincount(shape.groups)[shape.stage_of]).all()
    plain = not (shape.tied or shape.has_setups or shop.jobs["release"].any())
    return bool(plain and alike and (shop.modes["duration"] == np.repeat(shape.shortest, options)).all())


class StageAnnealing:
    def __init__(self, shape: Shape, goal: Goal, seed: int, until: float) -> None:
        """It has cooled when the budget's progress reaches `until`."""
        self._builder, self._dice, self._until = Builder(shape, goal), new_dice(seed), until
        times, widths = shape.shortest.reshape(len(shape.shop.jobs), -1).T, np.bincount(shape.groups)[shape.line]
        self._ways = [_new_way(times[::step].copy(), widths[::step].copy()) for step in (1, -1)]
        self._steps = seed

    def step(self, turn: Turn[Schedule]) -> float:
        progress, self._steps = min(turn.progress / self._until, 1.0), self._steps + 1
        leader = min((0, 1), key=lambda way: self._ways[way].climate[0]["best"])
        backwards = self._steps % 2 if progress < _BOTH_WAYS_UNTIL else leader
        way = self._ways[backwards]
        cost, before = way.times.size * _SECONDS_PER_OPERATION, way.climate[0]["best"]
        tries = max(int(turn.work / cost), 2)
        _anneal(way, self._dice, tries, acceptance_at(progress, 0.05, 0.003))
        if way.climate[0]["best"] < before:
            _time(way, way.best)
            starts = -(way.starts + way.times)[::-1] if backwards else way.starts
            recipe = recipes.from_operations(self._builder.shop, np.argsort(starts.T.ravel(), kind="stable"))
            self._builder.offer(recipe, turn)
        return tries * cost


def _new_way(times: Ints, widths: Ints) -> _Way:
    """It starts with the jobs that reach the most loaded stage soonest, and ends with those that leave it soonest."""
    stage = int((times.sum(axis=1) / widths).argmax())
    heads, tails = times[:stage].sum(axis=0), times[stage + 1 :].sum(axis=0)
    early = heads * tails.mean() <= tails * heads.mean() if heads.any() else np.zeros(len(heads), dtype=bool)
    order = np.lexsort((np.where(early, heads, -tails), ~early))
    order_sized = (order.copy() for _ in range(4))
    return _Way(times, widths, order, *order_sized, np.zeros(widths.max(), dtype=np.int64), times.copy(), new_climate())


@shared_kernel
def _anneal(way: _Way, dice: Dice, tries: int, acceptance: float) -> None:
    state, count = way.climate[0], len(way.order)
    for _ in range(tries):
        copy_numbers(way.order, way.trial)
        one = below(dice, count)
        if uniform(dice) < 0.3:  # the ends of the order decide how long the stages stand idle
            one = min(int(-math.log(1.0 - uniform(dice)) * 2 * len(way.free)), count - 1)
            one = one if uniform(dice) < 0.3 else count - 1 - one
        other = below(dice, count) if uniform(dice) < 0.5 else min(max(one + below(dice, 21) - 10, 0), count - 1)
        if uniform(dice) < 0.5:
            way.trial[one], way.trial[other] = way.trial[other], way.trial[one]
        else:
            move_job(way.trial, one, other)
        makespan, mean_end = _time(way, way.trial)
        loss = 0.0 if state.fault > 0 else 0.5 * (makespan + mean_end) - state.energy
        bearable = allowance(way.climate, dice)
        steer(way.climate, loss, bearable, acceptance)
        if loss <= bearable:
            state.fault, state.energy = 0.0, 0.5 * (makespan + mean_end)
            copy_numbers(way.trial, way.order)
        if makespan < state.best:
            state.best = makespan
            copy_numbers(way.trial, way.best)


@shared_kernel
def _time(way: _Way, order: Ints) -> tuple[int, float]:
    """The makespan, and the mean time at which the last stage's machines end."""
    queue, ready, free = way.queue, way.ready, way.free
    for place in range(len(order)):
        queue[place], ready[place] = order[place], 0
    for stage in range(len(way.widths)):
        _pass_stage(way, stage)
    width, total = way.widths[-1], 0
    for machine in range(width):
        total += free[machine]
    return free[width - 1], total / width


@inner
def _pass_stage(way: _Way, stage: int) -> None:
    """`queue` and `ready` are in order of arrival before and after; `free` is kept sorted."""
    queue, ready, free, width = way.queue, way.ready, way.free, way.widths[stage]
    for machine in range(width):
        free[machine] = 0
    for place in range(len(queue)):
        job = queue[place]
        start = way.starts[stage, job] = max(ready[place], free[0])
        end = start + way.times[stage, job]
        for machine in range(width - 1):
            free[machine] = min(free[machine + 1], max(free[machine], end))
        free[width - 1] = max(free[width - 1], end)
        while place > 0 and ready[place - 1] > end:
            queue[place], ready[place] = queue[place - 1], ready[place - 1]
            place -= 1
        queue[place], ready[place] = job, end
