"""Leads the tabu search: it keeps a few good plans, and starts each new run midway between two of them.

Ordering operations by a blend of two plans' start times keeps every arc that the two have in common, so this is
path relinking (as in Peng, Lü and Cheng 2015) in one step.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.graph import load, new_graph
from shopwright_server.problems.shop.search.special.tabu import new_memory, search

_MEMBERS = 6
_RUNS = 40  # about so many should fit into the budget
_SECONDS_PER_OPERATION = 1e-8
_TENURE = 7
_WORK_PENALTY = 0.5


class _Member(NamedTuple):
    makespan: int
    starts: Ints
    choice: Ints


def suits_tabu(features: Features) -> bool:
    plain = features.has_only_basic_rules and not (
        features.has_blocking_or_max_wait or features.has_setups or features.any_order or features.shop.same_sequence
    )
    return bool(plain and features.shortest.all() and not features.has_deadlines)


class TabuSearch:
    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        self._features = features
        self._shop = features.shop
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._random = np.random.default_rng(seed)
        self._graph = new_graph(features.shop)
        self._memory = new_memory(len(features.shop.ops))
        self._members: list[_Member] = []
        self._began: float | None = None
        self._cost = (len(self._shop.ops) * (2 if features.flexible else 1) + 50) * _SECONDS_PER_OPERATION

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        shop = self._shop
        state = self._memory.state[0]
        if self._began is None:
            if not time_slice.starting_point:
                return time_slice.work
            self._began = time_slice.progress
            self._start(
                time_slice.starting_point.plan.slots["start"].astype(float),
                time_slice.starting_point.plan.slots["mode"].copy(),
            )
        iterations = left = max(int(time_slice.work / self._cost), 5)
        expected = state["iteration"] * (1 - self._began) / max(time_slice.progress - self._began, 1e-3)
        patience = max(int(expected / _RUNS / 2), 10 * len(shop.ops))
        while left > 0:
            some = min(left, max(state["improved_at"] + patience - state["iteration"], 1))
            tenure = _TENURE + len(shop.jobs) // len(shop.machines) // 2
            before = state["best"]
            left = left - some
            search(self._graph, shop.ops, shop.modes, self._memory, self._rng, some, tenure, _WORK_PENALTY)
            if state["best"] < before and state["best"] <= self._record(time_slice):
                self._builder.offer(
                    encodings.from_operations(shop, self._memory.best_order, self._memory.best_choice), time_slice
                )
            if state["iteration"] >= state["improved_at"] + patience:
                self._admit(
                    _Member(state["best"], self._memory.best_heads.copy(), self._memory.best_choice.copy()), time_slice
                )
                self._restart(time_slice)
        return iterations * self._cost

    def _record(self, time_slice: TimeSlice[Schedule]) -> int:
        return int(time_slice.best.plan.slots["end"].max()) - 1 if time_slice.best else NEVER

    def _admit(self, new: _Member, time_slice: TimeSlice[Schedule]) -> None:
        """Of two that are nearly the same plan only the better stays; how near counts falls as time runs out."""
        members: list[_Member] = []
        near = self._features.shortest.mean() * 0.6 * (1 - time_slice.progress)
        for each in sorted([new, *self._members], key=lambda member: member.makespan):
            if all(np.abs(each.starts - other.starts).mean() > near for other in members):
                members.append(each)
        self._members = members[: max(round(_MEMBERS * min(2 * (1 - time_slice.progress), 1)), 2)]

    def _restart(self, time_slice: TimeSlice[Schedule]) -> None:
        random = self._random
        features = self._features
        if time_slice.best and time_slice.progress > 0.5 and self._record(time_slice) + 1 < self._members[0].makespan:
            slots = time_slice.best.plan.slots
            self._admit(_Member(self._record(time_slice) + 1, slots["start"].copy(), slots["mode"].copy()), time_slice)
        filling = len(self._members) < _MEMBERS and time_slice.progress < 0.3
        one, other = (self._members[place] for place in random.permutation(len(self._members))[[0, -1]])
        blend = random.uniform(0.35, 0.65)
        times = blend * one.starts + (1 - blend) * other.starts
        if filling or one is other:
            reach = features.shortest.mean() * (4 if filling and not features.is_flow_shop else 1)
            times = one.starts + random.normal(0, reach, len(features.sizes))[self._shop.ops["job"]]
        self._start(times, np.where(random.random(len(times)) < blend, one.choice, other.choice))

    def _start(self, times: Floats, choice: Ints) -> None:
        load(self._graph, self._shop.modes, np.argsort(times, kind="stable"), choice)
        self._memory.state["best"] = NEVER
        self._memory.tabu_until[:] = 0
