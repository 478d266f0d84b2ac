"""Leads the annealing of recipes: where it starts, how it cools, and when it takes over a better plan."""

import math

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.goal_table import SLOTS, goal_table
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.measure import BY_OPERATION, Schedule
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.annealing import Aim, Walk, anneal
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.climate import acceptance_at, guide, new_climate
from shopwright_server.problems.shop.search.first_plans import first_recipes, in_job_order, whole_jobs_suit
from shopwright_server.problems.shop.search.moves import Moves
from shopwright_server.problems.shop.search.recipe import AS_BEFORE, REJECT, STAY_EARLY, WAIT_FOR_DUE, Recipe
from shopwright_server.problems.shop.search.workspace import new_decoded
from shopwright_server.problems.shop.shape import Shape

_FIRST_ACCEPTANCE, _LAST_ACCEPTANCE = 0.04, 0.004
_WHOLE_JOBS_UNTIL = 0.85
_CHECKS_FOR_BETTER = (0.5, 0.7, _WHOLE_JOBS_UNTIL, 0.95)


class GeneralSearch:
    def __init__(self, shape: Shape, goal: Goal, seed: int) -> None:
        self._shape, self._goal, self._shop = shape, goal, shape.shop
        self._builder = builder = Builder(shape, goal)
        self._rng = new_rng(seed)
        self._aim = Aim(
            goal_table(goal), guide(shape, goal), bool(goal.metrics & BY_OPERATION), builder.shifts, builder.to_due
        )
        useful = {
            REJECT: self._shop.jobs["rejectable"].any(),
            WAIT_FOR_DUE: builder.to_due,
            STAY_EARLY: builder.shifts and len(goal.metrics) > 1,
            AS_BEFORE: Metric.START_DEVIATION in goal.metrics,
        }
        self._flags = np.array([flag for flag, wanted in useful.items() if wanted], dtype=np.int64)
        self._walk: Walk | None = None
        self._checks = list(_CHECKS_FOR_BETTER)
        self._whole_jobs = False
        options = len(self._shop.modes) / len(self._shop.ops)
        self._seconds_per_placing = 1e-8 * (6 + 1.5 * options) * (2 if len(self._shop.needs) or shape.tied else 1)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        walk = self._walk = self._walk or self._first_walk(time_slice.starting_point)
        while self._checks and time_slice.progress >= self._checks[0]:
            self._checks.pop(0)
            if time_slice.best and time_slice.known_score < walk.climate[0]["best"]:
                self._restart(walk, self._recipe_of(time_slice.best))
        if self._whole_jobs and time_slice.progress >= _WHOLE_JOBS_UNTIL and not self._shop.same_sequence:
            self._whole_jobs = False
            if time_slice.best:
                self._restart(
                    walk,
                    recipes.from_slots(self._shop, time_slice.best.plan.slots)._replace(
                        flags=self._recipe_of(time_slice.best).flags
                    ),
                )
        by_hand = not self._whole_jobs or len(self._shop.ops) < 100 or Metric.TOTAL_COST in self._goal.metrics
        moves = Moves(self._whole_jobs, float(len(self._shop.jobs)), self._flags, by_hand)
        tries = max(int(time_slice.work / (self._seconds_per_placing * (len(self._shop.ops) + 10) * 0.6)), 2)
        acceptance = acceptance_at(time_slice.progress, _FIRST_ACCEPTANCE, _LAST_ACCEPTANCE)
        before = walk.climate[0]["best"]
        placed = anneal(self._shop, self._builder.work, self._aim, moves, walk, self._rng, tries, acceptance)
        improved = walk.climate[0]["best"] < before
        if improved or self._goal.limits:
            self._builder.offer(walk.best if improved else walk.current, time_slice)
        return (placed + 10 * tries) * self._seconds_per_placing

    def _first_walk(self, start: Candidate[Schedule] | None) -> Walk:
        recipe = self._recipe_of(start) if start else min(first_recipes(self._shape, self._goal), key=self._fault)
        shop, climate = self._shop, new_climate()
        decoded = new_decoded(shop)
        walk = Walk(
            recipe.copy(),
            recipe.copy(),
            recipe.copy(),
            decoded,
            new_decoded(shop),
            decoded.slots.copy(),
            np.zeros(SLOTS),
            climate,
        )
        self._restart(walk, recipe)
        return walk

    def _restart(self, walk: Walk, recipe: Recipe) -> None:
        for source, target in zip(recipe, walk.current, strict=True):
            target[:] = source
        walk.climate["fault"] = math.inf
        runs = 1 + np.count_nonzero(np.diff(recipe.order))
        self._whole_jobs = bool(whole_jobs_suit(self._shape) and runs == np.count_nonzero(self._shape.sizes))

    def _recipe_of(self, found: Candidate[Schedule]) -> Recipe:
        if isinstance(found.plan.recipe, Recipe):
            return found.plan.recipe
        recipe = recipes.from_slots(self._shop, found.plan.slots)
        if self._shop.same_sequence and len(self._shop.after):
            ranks = np.zeros(len(self._shop.jobs))
            ranks[recipe.order] = np.arange(len(recipe.order))
            return recipes.from_jobs(self._shop, in_job_order(self._shape, ranks))._replace(flags=recipe.flags)
        return recipe

    def _fault(self, recipe: Recipe) -> float:
        self._builder.build(recipe)
        return self._builder.fault
