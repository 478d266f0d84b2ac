"""Tunes a dispatching rule to the shop at hand. In a large shop one step of this does more than many small moves."""

import math

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.first_plans import due_dates, in_job_order, spread_out, whole_jobs_suit
from shopwright_server.problems.shop.search.recipe import IDLE, SETUP, WORK, Recipe
from shopwright_server.problems.shop.shape import Shape

_MOST_TRIES = 400


class RuleTuning:
    """A (1+1) evolution strategy on the weights of a job priority and on the charges for choosing a machine."""

    def __init__(self, shape: Shape, goal: Goal, seed: int) -> None:
        self._shape, self._goal, self._builder = shape, goal, Builder(shape, goal)
        self._random = np.random.default_rng(seed)
        jobs, work = shape.shop.jobs, shape.job_work.astype(float)
        self._due = due_dates(shape, goal)
        self._span = work.sum() / len(shape.groups) + work.mean()
        lightness = 1 / np.maximum(jobs["weight"], max(jobs["weight"].max(), 1) / 1000)
        features = np.array([lightness, work, work * lightness, jobs["release"]])
        self._features = (features - features.mean(axis=1, keepdims=True)) / (
            features.std(axis=1, keepdims=True) + 1e-9
        )
        self._weights, self._energy = np.zeros(10), math.inf
        self._cost = (len(shape.shop.modes) + 3 * len(shape.shop.ops)) * 2e-8 + 2e-4
        self._tries = 0

    @property
    def done(self) -> bool:
        return self._tries >= _MOST_TRIES

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        tries = max(int(time_slice.work / self._cost), 1)
        for _ in range(tries):
            changed = self._random.random(len(self._weights)) < 0.3
            trial = self._weights + changed * self._random.normal(0, self._random.choice([0.3, 1.0]), len(changed))
            if found := self._builder.build(self._recipe(np.clip(trial, -8, 8))):
                time_slice.offer(found)
                if (energy := self._goal.score(found.values)) <= self._energy:
                    self._weights, self._energy = trial, energy
        self._tries += tries
        return tries * self._cost

    def _recipe(self, weights: Floats) -> Recipe:
        shape, (lead, setup, idle, work, window, spread) = self._shape, weights[4:]
        priority = np.maximum(self._due - (1 + lead / 2) * shape.job_work, shape.shop.jobs["release"] + shape.job_work)
        priority = priority + weights[:4] @ self._features * self._span / 20
        if shape.has_setups and window > 0:  # jobs of one family that are due at about the same time go together
            families, length = shape.shop.jobs["family"], window * self._span / 10
            offset = (families + 1) / (families.max() + 2)
            priority = (np.floor(priority / length - offset) + offset) * length + priority / 1000
        order = in_job_order(shape, priority)
        whole = whole_jobs_suit(shape)
        recipe = (
            recipes.from_jobs(shape.shop, order) if whole else spread_out(shape, order, np.clip(0.7 + spread / 4, 0, 1))
        )
        recipe.charges[[SETUP, IDLE, WORK]] = 2 * math.exp(setup / 2), 0.2 * math.exp(idle / 2), abs(work)
        return recipe
