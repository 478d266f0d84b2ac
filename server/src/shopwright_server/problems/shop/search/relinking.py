"""Leads the tabu search: it keeps a few good plans, and starts each new run midway between two of them.

Ordering operations by a blend of two plans' start times keeps every arc that the two have in common, so this is
path relinking (as in Peng, Lü and Cheng 2015) in one step.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.dice import new_dice
from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.turn import Turn
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.graph import load, new_graph
from shopwright_server.problems.shop.search.tabu import new_memory, search
from shopwright_server.problems.shop.shape import Shape

_MEMBERS = 6
_RUNS = 40  # about so many should fit into the budget
_SECONDS_PER_OPERATION = 1e-8
_TENURE = 7
_THRIFT = 0.5


class _Member(NamedTuple):
    makespan: int
    starts: Ints
    choice: Ints


def suits_tabu(shape: Shape) -> bool:
    plain = shape.bare and not (shape.tied or shape.has_setups or shape.any_order or shape.shop.same_sequence)
    return bool(plain and shape.shortest.all() and not shape.has_deadlines)


class TabuSearch:
    def __init__(self, shape: Shape, goal: Goal, seed: int) -> None:
        self._shape, self._shop, self._builder = shape, shape.shop, Builder(shape, goal)
        self._dice, self._random = new_dice(seed), np.random.default_rng(seed)
        self._graph, self._memory = new_graph(shape.shop), new_memory(len(shape.shop.ops))
        self._members: list[_Member] = []
        self._began: float | None = None
        self._cost = (len(self._shop.ops) * (2 if shape.flexible else 1) + 50) * _SECONDS_PER_OPERATION

    def step(self, turn: Turn[Schedule]) -> float:
        shop, state = self._shop, self._memory.state[0]
        if self._began is None:
            if not turn.start:
                return turn.work
            self._began = turn.progress
            self._start(turn.start.plan.slots["start"].astype(float), turn.start.plan.slots["mode"].copy())
        iterations = left = max(int(turn.work / self._cost), 5)
        expected = state["iteration"] * (1 - self._began) / max(turn.progress - self._began, 1e-3)
        patience = max(int(expected / _RUNS / 2), 10 * len(shop.ops))
        while left > 0:
            some = min(left, max(state["improved_at"] + patience - state["iteration"], 1))
            tenure = _TENURE + len(shop.jobs) // len(shop.machines) // 2
            before, left = state["best"], left - some
            search(self._graph, shop.ops, shop.modes, self._memory, self._dice, some, tenure, _THRIFT)
            if state["best"] < before and state["best"] <= self._record(turn):
                self._builder.offer(
                    recipes.from_operations(shop, self._memory.best_order, self._memory.best_choice), turn
                )
            if state["iteration"] >= state["improved_at"] + patience:
                self._admit(
                    _Member(state["best"], self._memory.best_heads.copy(), self._memory.best_choice.copy()), turn
                )
                self._restart(turn)
        return iterations * self._cost

    def _record(self, turn: Turn[Schedule]) -> int:
        return int(turn.best.plan.slots["end"].max()) - 1 if turn.best else NEVER

    def _admit(self, new: _Member, turn: Turn[Schedule]) -> None:
        """Of two that are nearly the same plan only the better stays; how near counts falls as time runs out."""
        members: list[_Member] = []
        near = self._shape.shortest.mean() * 0.6 * (1 - turn.progress)
        for each in sorted([new, *self._members], key=lambda member: member.makespan):
            if all(np.abs(each.starts - other.starts).mean() > near for other in members):
                members.append(each)
        self._members = members[: max(round(_MEMBERS * min(2 * (1 - turn.progress), 1)), 2)]

    def _restart(self, turn: Turn[Schedule]) -> None:
        random, shape = self._random, self._shape
        if turn.best and turn.progress > 0.5 and self._record(turn) + 1 < self._members[0].makespan:
            slots = turn.best.plan.slots
            self._admit(_Member(self._record(turn) + 1, slots["start"].copy(), slots["mode"].copy()), turn)
        filling = len(self._members) < _MEMBERS and turn.progress < 0.3
        one, other = (self._members[place] for place in random.permutation(len(self._members))[[0, -1]])
        blend = random.uniform(0.35, 0.65)
        times = blend * one.starts + (1 - blend) * other.starts
        if filling or one is other:
            reach = shape.shortest.mean() * (4 if filling and not shape.flows else 1)
            times = one.starts + random.normal(0, reach, len(shape.sizes))[self._shop.ops["job"]]
        self._start(times, np.where(random.random(len(times)) < blend, one.choice, other.choice))

    def _start(self, times: Floats, choice: Ints) -> None:
        load(self._graph, self._shop.modes, np.argsort(times, kind="stable"), choice)
        self._memory.state["best"] = NEVER
        self._memory.tabu_until[:] = 0
