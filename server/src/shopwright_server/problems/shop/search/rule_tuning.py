"""Tunes a dispatching rule to the shop at hand. In a large shop one step of this does more than many small moves."""

import math

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.construct import due_dates, in_job_order, spread_out, whole_jobs_suit
from shopwright_server.problems.shop.search.encoding import IDLE, SETUP, WORK, Encoding

_MOST_TRIES = 400


class RuleTuning:
    """A (1+1) evolution strategy on the weights of a job priority and on the charges for choosing a machine."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        self._features, self._goal, self._builder = features, goal, Builder(features, goal)
        self._random = np.random.default_rng(seed)
        jobs, work = features.shop.jobs, features.job_work.astype(float)
        self._due = due_dates(features, goal)
        self._span = work.sum() / len(features.stage_of_machine) + work.mean()
        lightness = 1 / np.maximum(jobs["weight"], max(jobs["weight"].max(), 1) / 1000)
        traits = np.array([lightness, work, work * lightness, jobs["release"]])
        self._job_traits = (traits - traits.mean(axis=1, keepdims=True)) / (traits.std(axis=1, keepdims=True) + 1e-9)
        self._weights, self._energy = np.zeros(10), math.inf
        self._cost = (len(features.shop.modes) + 3 * len(features.shop.ops)) * 2e-8 + 2e-4
        self._tries = 0

    @property
    def done(self) -> bool:
        return self._tries >= _MOST_TRIES

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        tries = max(int(time_slice.work / self._cost), 1)
        for _ in range(tries):
            changed = self._random.random(len(self._weights)) < 0.3
            trial = self._weights + changed * self._random.normal(0, self._random.choice([0.3, 1.0]), len(changed))
            if found := self._builder.build(self._encoding(np.clip(trial, -8, 8))):
                time_slice.offer(found)
                if (energy := self._goal.score(found.values)) <= self._energy:
                    self._weights, self._energy = trial, energy
        self._tries += tries
        return tries * self._cost

    def _encoding(self, weights: Floats) -> Encoding:
        features, (lead, setup, idle, work, window, spread) = self._features, weights[4:]
        priority = np.maximum(
            self._due - (1 + lead / 2) * features.job_work, features.shop.jobs["release"] + features.job_work
        )
        priority = priority + weights[:4] @ self._job_traits * self._span / 20
        if features.has_setups and window > 0:  # jobs of one family that are due at about the same time go together
            families, length = features.shop.jobs["family"], window * self._span / 10
            offset = (families + 1) / (families.max() + 2)
            priority = (np.floor(priority / length - offset) + offset) * length + priority / 1000
        order = in_job_order(features, priority)
        whole = whole_jobs_suit(features)
        encoding = (
            encodings.from_jobs(features.shop, order)
            if whole
            else spread_out(features, order, np.clip(0.7 + spread / 4, 0, 1))
        )
        encoding.charges[[SETUP, IDLE, WORK]] = 2 * math.exp(setup / 2), 0.2 * math.exp(idle / 2), abs(work)
        return encoding
