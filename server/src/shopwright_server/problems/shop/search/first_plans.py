"""Recipes from dispatching rules."""

import heapq
from collections.abc import Iterator

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.reading.grids import DUE_DATED
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.recipe import AS_BEFORE, MONEY, REJECT, WAIT_FOR_DUE, WORK, Recipe
from shopwright_server.problems.shop.shape import Shape


def first_recipes(shape: Shape, goal: Goal) -> Iterator[Recipe]:
    """The previous plan comes first, so that it stays unless another is better."""
    shop = shape.shop
    if shop.ops["has_previous"].any():
        yield from _as_before(shape)
    if len(shape.gaps):
        yield from _through_gaps(shape)
    for recipe in _dispatched(shape, goal):
        if Metric.TOTAL_COST in goal.metrics:
            thrifty = recipe.copy()
            thrifty.charges[MONEY] = shop.horizon
            yield thrifty
        if Metric.EARLY_JOBS in goal.metrics or Metric.TOTAL_EARLINESS in goal.metrics:
            yield recipe._replace(flags=recipe.flags | WAIT_FOR_DUE)
        yield recipe
    if shop.jobs["rejectable"].any():
        yield recipe._replace(flags=recipe.flags | REJECT)


def whole_jobs_suit(shape: Shape) -> bool:
    return shape.shop.same_sequence or shape.flows


def due_dates(shape: Shape, goal: Goal) -> Floats:
    """When each job should end, as far as this goal and the deadlines care; the latest such time where they do not."""
    jobs = shape.shop.jobs
    due = np.minimum(np.where(jobs["has_due"] & bool(goal.metrics & DUE_DATED), jobs["due"], NEVER), jobs["deadline"])
    binding = due < shape.shop.horizon
    return np.asarray(np.where(binding, due, due[binding].max(initial=-1) + 1), dtype=float)


def spread_out(shape: Shape, order: Ints, spread: float) -> Recipe:
    """Jobs enter over this part of the time that the load needs, and each advances at an even pace."""
    work, of_job = shape.job_work, shape.shop.ops["job"]
    load = work.sum() / len(shape.groups)
    enters = np.maximum(np.argsort(order) / len(order) * spread * load, shape.shop.jobs["release"])
    pace = np.maximum(load * (1 - spread), work) / np.maximum(work, 1)
    recipe = _by_time(shape, enters[of_job] + shape.work_before * pace[of_job])
    recipe.charges[WORK] = 1.0
    return recipe


def _dispatched(shape: Shape, goal: Goal) -> Iterator[Recipe]:
    jobs, work, due = shape.shop.jobs, shape.job_work.astype(float), due_dates(shape, goal)
    priorities = [jobs["release"] - work, jobs["release"] + work / np.maximum(jobs["weight"], 1e-9)]
    if goal.metrics & DUE_DATED or shape.has_deadlines:
        priorities = [np.maximum(due - work, jobs["release"] + work), due, *priorities]
    for priority in priorities:
        order = in_job_order(shape, priority)
        yield recipes.from_jobs(shape.shop, order)
        for spread in () if whole_jobs_suit(shape) else (0.0, 0.5, 1.0):
            yield spread_out(shape, order, spread)


def _through_gaps(shape: Shape) -> Iterator[Recipe]:
    """Work that frozen operations wait for takes the gaps that were found for it, before any other can."""
    ops, (operations, starts, modes) = shape.shop.ops, shape.gaps.T
    pinned = ops["pin"] != NEVER
    times = np.where(pinned, ops["pin"], shape.shop.horizon + np.where(ops["has_previous"], ops["previous_start"], 0))
    choice = np.full(len(ops), NONE)
    times[operations], choice[operations] = starts, modes
    recipe = _by_time(shape, times.astype(float))
    yield recipe._replace(choice=np.where(choice == NONE, ops["previous_mode"], choice), flags=recipe.flags | AS_BEFORE)
    yield recipe._replace(choice=np.where(choice == NONE, ops["previous_mode"], choice))
    yield recipe._replace(choice=choice)


def _as_before(shape: Shape) -> Iterator[Recipe]:
    shop, ops = shape.shop, shape.shop.ops
    new_starts = shop.jobs["release"][ops["job"]] + shape.work_before
    for new_offset in (0, shop.horizon) if not ops["has_previous"].all() else (0,):
        times = np.where(ops["has_previous"], ops["previous_start"], new_starts + new_offset).astype(float)
        if shop.same_sequence:
            means = np.bincount(ops["job"], times, len(shop.jobs)) / np.maximum(shape.sizes, 1)
            recipe = recipes.from_jobs(shop, in_job_order(shape, means))
        else:
            recipe = _by_time(shape, times)
        for choice in (ops["previous_mode"].copy(), recipe.choice) if shape.flexible else (recipe.choice,):
            yield recipe._replace(choice=choice, flags=recipe.flags | AS_BEFORE)
            yield recipe._replace(choice=choice)


def in_job_order(shape: Shape, priority: Floats) -> Ints:
    """Jobs by rising priority number, each after those that it must follow. Jobs that hold a machine lead."""
    jobs, after = shape.shop.jobs, shape.shop.after
    priority = np.where(jobs["held_machine"] != NONE, -np.inf, priority)
    if not len(after):
        return np.argsort(priority, kind="stable")
    urgency, earlier = priority.tolist(), [after[job["first_after"] : job["end_after"]].tolist() for job in jobs]
    followers: list[list[int]] = [[] for _ in earlier]
    for job in reversed(shape.job_order):
        for other in earlier[job]:
            urgency[other] = min(urgency[other], urgency[job])
            followers[other].append(job)
    waiting = list(map(len, earlier))
    ready, order = sorted((urgency[job], job) for job, count in enumerate(waiting) if not count), []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for job in followers[order[-1]]:
            waiting[job] -= 1
            if not waiting[job]:
                heapq.heappush(ready, (urgency[job], job))
    return np.array(order, dtype=np.int64)


def _by_time(shape: Shape, times: Floats) -> Recipe:
    """Operations by these times, put off where they would precede a job that theirs must follow."""
    jobs, after = shape.shop.jobs, shape.shop.after
    for job in jobs[shape.job_order] if len(after) else ():
        own = times[job["first_op"] : job["end_op"]]
        for other in jobs[after[job["first_after"] : job["end_after"]]]:
            np.maximum(own, times[other["first_op"] : other["end_op"]].max(initial=0) + 1, out=own)
    return recipes.from_operations(shape.shop, np.argsort(times, kind="stable"))
