"""Balances the loads of parallel machines, where each job has one operation and only the makespan counts.

The search aims at a makespan one step below the best. Each machine has a price for its work, and for its load above
that aim. Operations move or swap machines while that costs no more, and an overloaded machine that no move helps gets
dearer. So the prices come to show which machines are scarce, which no single move can see.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints, inlined, kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records, new_records
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, op_of_mode
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder

SUPPORTED = Feature.ALTERNATIVES | Feature.DEADLINES
"""The search ignores deadlines, and a plan of it that misses one is dropped."""

_MOST_PAIRS = 2_000_000
"""The search keeps tables with an entry for each pair of an operation and a machine."""

_FASTEST_MACHINES = 7
_RANDOM_MACHINES = 3
"""An operation is tried on so many of its fastest machines, and on so many random ones."""

_OVERLOADED_SHARE = 0.7
"""This share of the turns goes to overloaded machines. The others make room."""

_WORK_PRICE = 0.3
"""A step of work costs this share of what a step of overload costs on the same machine."""

_PRICE_RISE = 1.2
_PRICE_LEVELLING = 0.02
"""A price rises by the first factor. Now and then all prices move this share of the way to their mean."""

_MOST_REST = 3
"""An operation that has moved stays where it is for up to so many turns."""

_NO_COST = 1e-12
_SECONDS_PER_TRY = 6e-9
"""This turns counted tries into work."""


class _Assignment(NamedTuple):
    """An assignment says which operations each machine has, and what the search knows of them."""

    durations: Ints
    """There is a row for each operation and a column for each machine. It is NEVER where that cannot do it."""
    fastest: Ints
    """Each operation's row lists its fastest machines."""
    ops: Records
    """An operation has a `place` among the members of its `machine`, and may move again from turn `rests_until`."""
    machines: Records
    """A machine has its `load`, and the `count` of its members."""
    members: Ints
    prices: Floats


def suits_balancing(features: Features, goal: Goal) -> bool:
    shop = features.shop
    is_parallel = features.flexible and not features.has_routes and features.within(SUPPORTED)
    return is_parallel and goal.sole_metric == Metric.MAKESPAN and len(shop.ops) * len(shop.machines) <= _MOST_PAIRS


class LoadBalancing:
    """LoadBalancing is a tabu search with weighted constraints. It starts again from each better plan of others."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._modes = np.full((len(shop.ops), len(shop.machines)), NONE)
        self._modes[op_of_mode(shop), shop.modes["machine"]] = np.arange(len(shop.modes))
        durations = np.where(self._modes == NONE, NEVER, shop.modes["duration"][self._modes])
        tie_breaks = np.random.default_rng(seed).random(durations.shape)
        self._assignment = _Assignment(
            durations=durations,
            fastest=np.lexsort((tie_breaks, durations))[:, :_FASTEST_MACHINES].copy(),
            ops=new_records(len(shop.ops), "machine place rests_until"),
            machines=new_records(len(shop.machines), "load count"),
            members=np.zeros((len(shop.machines), len(shop.ops)), dtype=np.int64),
            prices=np.ones(len(shop.machines)),
        )
        self._assignment.ops["machine"] = durations.argmin(axis=1)
        self._makespan = NEVER

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        shop = self._builder.shop
        machine_of = self._assignment.ops["machine"]
        if (best := time_slice.best) and (makespan := int(best.plan.slots["end"].max())) < self._makespan:
            machine_of[:] = shop.modes["machine"][best.plan.slots["mode"]]
            self._makespan = makespan

        allowed = math.ceil(time_slice.work / _SECONDS_PER_TRY)
        tries = _balance(self._assignment, self._makespan - 1, self._rng, allowed)
        time_slice.record("load balancing", tries)
        if (makespan := int(self._assignment.machines["load"].max())) < self._makespan:
            self._makespan = makespan
            ops = np.arange(len(shop.ops))
            self._builder.offer(encodings.from_operations(shop, ops, self._modes[ops, machine_of]), time_slice)
        return tries * _SECONDS_PER_TRY


@kernel
def _balance(assignment: _Assignment, aim: int, rng: Rng, allowed: int) -> int:
    """Moves operations until no load is above the aim, or the tries are used up. Returns how many it made."""
    machines = assignment.machines
    for machine in machines:
        machine.load = 0
        machine.count = 0
    for op in range(len(assignment.ops)):
        assignment.ops[op].rests_until = 0
        _join(assignment, op, assignment.ops[op].machine)

    overloaded = np.zeros(len(machines), dtype=np.int64)
    tries = turn = 0
    while tries < allowed:
        count = 0
        for number in range(len(machines)):
            overloaded[count] = number
            count += machines[number].load > aim
        if count == 0:
            break

        turn += 1
        source = randrange(rng, len(machines))
        if uniform(rng) < _OVERLOADED_SHARE:
            source = overloaded[randrange(rng, count)]
        cost, op, target, partner, tried = _cheapest_move(assignment, source, aim, turn, rng)
        tries += tried + len(machines)
        if cost > -_NO_COST and machines[source].load > aim:
            assignment.prices[source] *= _PRICE_RISE
        if cost < _NO_COST:
            _move(assignment, op, target, turn, rng)
            if partner != NONE:
                _move(assignment, partner, source, turn, rng)
        if turn % len(machines) == 0:
            _level(assignment.prices)
    _level(assignment.prices)
    return tries


@inlined
def _cheapest_move(
    assignment: _Assignment, source: int, aim: int, turn: int, rng: Rng
) -> tuple[float, int, int, int, int]:
    """Returns its cost, its operation, that one's new machine, the partner in a swap or NONE, and the tries made."""
    durations = assignment.durations
    machines = assignment.machines
    fastest_count = assignment.fastest.shape[1]
    least_cost = np.inf
    best_op = NONE
    best_target = NONE
    best_partner = NONE
    tries = 0
    for op in assignment.members[source, : machines[source].count]:
        for rank in range(fastest_count + _RANDOM_MACHINES):
            target = assignment.fastest[op, rank] if rank < fastest_count else randrange(rng, len(machines))
            if target == source or durations[op, target] > aim or assignment.ops[op].rests_until > turn:
                continue
            tries += machines[target].count + 1
            for place in range(-1, machines[target].count):
                partner = NONE
                source_change = -durations[op, source]
                target_change = durations[op, target]
                if place >= 0:
                    partner = assignment.members[target, place]
                    if durations[partner, source] > aim or assignment.ops[partner].rests_until > turn:
                        continue
                    source_change += durations[partner, source]
                    target_change -= durations[partner, target]
                cost = _cost(assignment, source, source_change, aim) + _cost(assignment, target, target_change, aim)
                if cost < least_cost:
                    least_cost = cost
                    best_op = op
                    best_target = target
                    best_partner = partner
    return least_cost, best_op, best_target, best_partner, tries


@inlined
def _cost(assignment: _Assignment, machine: int, change: int, aim: int) -> float:
    """What this change in the machine's load costs."""
    excess = assignment.machines[machine].load - aim
    cost: float = assignment.prices[machine] * (max(excess + change, 0) - max(excess, 0) + _WORK_PRICE * change)
    return cost


@inlined
def _join(assignment: _Assignment, op: int, number: int) -> None:
    machine = assignment.machines[number]
    assignment.ops[op].machine = number
    assignment.ops[op].place = machine.count
    assignment.members[number, machine.count] = op
    machine.count += 1
    machine.load += assignment.durations[op, number]


@inlined
def _move(assignment: _Assignment, op: int, target: int, turn: int, rng: Rng) -> None:
    moved = assignment.ops[op]
    source = assignment.machines[moved.machine]
    source.count -= 1
    source.load -= assignment.durations[op, moved.machine]
    last = assignment.members[moved.machine, source.count]
    assignment.members[moved.machine, moved.place] = last
    assignment.ops[last].place = moved.place
    _join(assignment, op, target)
    moved.rests_until = turn + 1 + randrange(rng, _MOST_REST)


@inlined
def _level(prices: Floats) -> None:
    """It also scales the prices to a mean of 1, so that they cannot overflow."""
    mean = prices.mean()
    for machine in range(len(prices)):
        prices[machine] = (1 - _PRICE_LEVELLING) * prices[machine] / mean + _PRICE_LEVELLING
