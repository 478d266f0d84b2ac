"""Open shops of three or more machines. A branch is a list of pairs of operations, the one before the other."""

import random

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner, kernel
from shopwright_server.engine.rng import Rng, new_rng, uniform
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.paths import heads_and_tails, path_rows
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan, jittered
from shopwright_server.problems.product_mix.sequencing.two_machines import load_rows

_MOST_TO_BRANCH = 400  # operations
_DISPATCH_STEPS = 40_000
_PATHS = 8


@inner
def _dispatch(durations: Floats, rank: Floats, lot_free: Floats, machine_free: Floats, order: Ints) -> float:
    """Never leaves a machine idle while a lot could start on it; of several, the highest rank goes first.

    Operations with a rank below 0 are done, or take no time. Returns the makespan.
    """
    machines = len(machine_free)
    placed = 0
    end = 0.0
    while placed < len(order):
        machine = 0
        for other in range(machines):
            machine = other if machine_free[other] < machine_free[machine] else machine
        now = machine_free[machine]
        chosen = -1
        soonest = np.inf
        for operation in range(machine, len(rank), machines):
            if rank[operation] >= 0:
                soonest = min(soonest, lot_free[operation // machines])
                if lot_free[operation // machines] <= now and (chosen < 0 or rank[operation] > rank[chosen]):
                    chosen = operation
        if chosen < 0:
            machine_free[machine] = soonest
        else:
            machine_free[machine] = lot_free[chosen // machines] = now + durations[chosen]
            order[placed] = chosen
            rank[chosen] = -1.0
            placed = placed + 1
            end = max(end, now + durations[chosen])
    return end


@kernel
def best_dispatch(durations: Floats, machines: int, tries: int, enough: float, rng: Rng, best: Ints) -> None:
    """Dispatches by random ranks, which in every other try favour long operations, until one takes just `enough`."""
    rank = np.zeros(len(durations))
    lot_free = np.zeros(len(durations) // machines)
    machine_free = np.zeros(machines)
    order = np.zeros(len(best), dtype=np.int64)
    shortest = np.inf
    for attempt in range(tries):
        for operation in range(len(durations)):
            lot_free[operation // machines] = machine_free[operation % machines] = 0.0
            weight = 1.0 if attempt % 2 else durations[operation]
            rank[operation] = uniform(rng) * weight if durations[operation] > 0 else -1.0
        length = _dispatch(durations, rank, lot_free, machine_free, order)
        if length < shortest:
            shortest = length
            for place in range(len(order)):
                best[place] = order[place]
        if shortest <= enough:
            break


class OpenShop(Sequencing[Ints]):
    undecided = np.zeros((0, 2), dtype=np.int64)

    def __init__(self, mix: MixData) -> None:
        super().__init__(mix)
        self._machines = mix.times.shape[1]
        self._loads = load_rows(mix.times)
        self._operations = mix.real(np.arange(mix.times.size))
        few = self._operations[: _MOST_TO_BRANCH if len(self._operations) <= _MOST_TO_BRANCH else 0]
        one, other = few[np.array(np.triu_indices(len(few), 1))]
        rivals = (one // self._machines == other // self._machines) | ((one - other) % self._machines == 0)
        self._rivals = one[rivals], other[rivals]

    def rows(self, decided: Ints, quantity: Floats) -> Floats:
        return np.concatenate([self._loads, below_makespan(path_rows(decided, self.mix.times, quantity, _PATHS))])

    def order(self, decided: Ints, quantity: Floats) -> Ints:
        if not len(decided):
            return self._dispatched(quantity, 0)
        durations = self.mix.durations(quantity)
        heads = heads_and_tails(decided, durations)[0][0]
        middles = np.where(durations > 0, heads + durations / 2, -1.0)[self._operations]
        return self._operations[np.argsort(middles, kind="stable")]

    def branches(self, decided: Ints, quantity: Floats, makespan: float) -> list[Ints]:
        """Of the pairs that would run at once, the one that is the worst either way round."""
        durations = self.mix.durations(quantity)
        (heads, tails), _ = heads_and_tails(decided, durations)
        one, other = self._rivals
        ends = heads + durations
        overlap = np.minimum(ends[one], ends[other]) > np.maximum(heads[one], heads[other])
        if not overlap.any():
            return []
        length = np.minimum(heads[one] + tails[other], heads[other] + tails[one]) + durations[one] + durations[other]
        worst = np.where(overlap, length, -1.0).argmax()
        pair = [one[worst], other[worst]]
        # A schedule read backwards is one too, so the first pair needs only one of its two ways.
        return [np.concatenate([decided, [arc]]) for arc in ([pair, pair[::-1]] if len(decided) else [pair])]

    def neighbour(self, plan: MixPlan, rng: random.Random) -> Ints:
        """A fresh dispatch, or the plan's own order with one operation or one whole lot moved."""
        choice = rng.random()
        if choice < 0.3:
            quantity = jittered(plan.quantity, rng) if choice < 0.2 else plan.quantity
            return self._dispatched(quantity, rng.getrandbits(63))
        places = np.arange(len(plan.order), dtype=np.float64)
        lots = plan.order // self._machines
        chosen = rng.randrange(len(places))
        for place in np.flatnonzero(lots == lots[chosen]) if choice < 0.45 else [chosen]:
            places[place] = rng.uniform(-1, len(places))
        return plan.order[np.argsort(places)]

    def _dispatched(self, quantity: Floats, seed: int) -> Ints:
        durations = self.mix.durations(quantity)
        idle = self._operations[durations[self._operations] == 0]
        order = np.empty(len(self._operations) - len(idle), dtype=np.int64)
        tries = 1 + _DISPATCH_STEPS // len(durations)
        enough = (self._loads[:, :-1] @ quantity).max() * (1 + 1e-13)
        best_dispatch(durations, self._machines, tries, enough, new_rng(seed), order)
        return np.concatenate([idle, order])
