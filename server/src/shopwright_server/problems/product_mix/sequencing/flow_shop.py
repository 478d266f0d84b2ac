"""Flow shops of three or more machines. A branch is the sequence of some lots; the others may come anywhere."""

import random
from itertools import combinations

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner, kernel
from shopwright_server.engine.rng import Rng, new_rng, randrange
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan, jittered
from shopwright_server.problems.product_mix.sequencing.pair_bounds import MachinePairBound

_MOST_FOR_PAIR_BOUNDS = 20_000  # pairs of machines times pairs of lots
_REINSERTION_STEPS = 1_000_000


@inner
def _pass_lot(times: Floats, quantity: float, backwards: bool, before: Floats, after: Floats) -> None:
    """From when each machine is free before a lot, to when it is free after it."""
    lot_free = 0.0
    for step in range(len(times)):
        machine = len(times) - 1 - step if backwards else step
        after[machine] = before[machine]
        if times[machine] > 0:
            lot_free = after[machine] = max(lot_free, before[machine]) + times[machine] * quantity


@kernel
def insert_lots(times: Floats, quantity: Floats, lots: Ints, placed: int) -> float:
    """Moves each lot from `placed` on to its best place among those before it, and returns the makespan.

    The method is that of Nawaz, Enscore and Ham (1983), with Taillard's (1990) heads and tails.
    """
    machines = times.shape[1]
    heads = np.zeros((len(lots) + 1, machines))
    tails = np.zeros((len(lots) + 1, machines))
    free = np.zeros(machines)
    best = np.inf
    for count in range(placed, len(lots)):
        for place in range(count):
            early = lots[place]
            late = lots[count - 1 - place]
            _pass_lot(times[early], quantity[early], False, heads[place], heads[place + 1])
            _pass_lot(times[late], quantity[late], True, tails[place], tails[place + 1])
        lot = lots[count]
        best = np.inf
        best_place = 0
        for place in range(count + 1):
            _pass_lot(times[lot], quantity[lot], False, heads[place], free)
            length = 0.0
            for machine in range(machines):
                length = max(length, free[machine] + tails[count - place, machine])
            if length < best:
                best = length
                best_place = place
        for place in range(count, best_place, -1):
            lots[place] = lots[place - 1]
        lots[best_place] = lot
    return best


@kernel
def reinsert_lots(times: Floats, quantity: Floats, lots: Ints, rounds: int, rng: Rng) -> None:
    """Iterated greedy (Ruiz and Stützle 2007): takes a few lots out and puts each back where it fits best.

    The first round is always kept, so that the sequence changes; later ones only when they are no longer.
    """
    trial = np.zeros(len(lots), dtype=np.int64)
    shortest = np.inf
    for _ in range(rounds):
        for place in range(len(lots)):
            trial[place] = lots[place]
        kept = max(len(lots) - 2 - randrange(rng, 3), 0)
        for end in range(len(lots), kept, -1):
            for place in range(randrange(rng, end), end - 1):
                trial[place], trial[place + 1] = trial[place + 1], trial[place]
        length = insert_lots(times, quantity, trial, kept)
        if length <= shortest:
            shortest = length
            for place in range(len(lots)):
                lots[place] = trial[place]


@inner
def _trace_back(times: Floats, lots: Ints, entered: Ints, last: int, row: Floats) -> None:
    """A lot outside the sequence crosses the path somewhere between two lots, on the path's machine there."""
    for lot in range(len(row)):
        row[lot] = times[lot, last]
        crossed = last
        for place in range(len(lots) - 1, -1, -1):
            crossed = entered[place, crossed]
            row[lot] = min(row[lot], times[lot, crossed])
    for place in range(len(lots) - 1, -1, -1):
        row[lots[place]] = 0.0
        for machine in range(entered[place, last], last + 1):
            row[lots[place]] += times[lots[place], machine]
        last = entered[place, last]


@kernel
def _partial_paths(times: Floats, quantity: Floats, lots: Ints, rows: Floats) -> None:
    """For each first and last machine, the longest path through the sequence."""
    machines = times.shape[1]
    free = np.zeros(machines)
    entered = np.zeros((len(lots), machines), dtype=np.int64)
    row = 0
    for first in range(machines):
        for machine in range(machines):
            free[machine] = 0.0 if machine == first else -np.inf
        for place in range(len(lots)):
            lot = lots[place]
            lot_free = -np.inf
            entry = first
            for machine in range(first, machines):
                entered[place, machine] = machine
                if times[lot, machine] > 0:
                    if free[machine] >= lot_free:
                        lot_free = free[machine]
                        entry = machine
                    lot_free = free[machine] = lot_free + times[lot, machine] * quantity[lot]
                    entered[place, machine] = entry
        for last in range(first, machines):
            if free[last] >= 0:
                _trace_back(times, lots, entered, last, rows[row])
            row += 1


class FlowShop(Sequencing[Ints]):
    undecided = np.zeros(0, dtype=np.int64)

    def __init__(self, mix: MixData) -> None:
        super().__init__(mix)
        times = mix.times
        count, machines = times.shape
        self._lot_time = times.sum(axis=1)
        self._pair_bounds = []
        if count**2 * machines * (machines - 1) // 2 <= _MOST_FOR_PAIR_BOUNDS:
            for first, last in combinations(range(machines), 2):
                between = times[:, first + 1 : last].sum(axis=1)
                self._pair_bounds += [
                    MachinePairBound(times[:, a], between, times[:, b]) for a, b in ((first, last), (last, first))
                ]
        self._none_later = np.zeros((count, count), dtype=np.bool_)
        self._lots_alone = np.diag(self._lot_time)

    def rows(self, decided: Ints, quantity: Floats) -> Floats:
        times = self.mix.times
        machines = times.shape[1]
        paths = np.zeros((machines * (machines + 1) // 2, len(quantity)))
        _partial_paths(times, quantity, decided, paths)
        pair_bounds = [pair_bound.rows(quantity, self._none_later) for pair_bound in self._pair_bounds]
        return below_makespan(np.concatenate([paths, self._lots_alone, *pair_bounds]))

    def order(self, decided: Ints, quantity: Floats) -> Ints:
        lots = np.concatenate([decided, self._unplaced(decided, quantity)])
        insert_lots(self.mix.times, quantity, lots, len(decided))
        return self.mix.in_sequence(lots)

    def branches(self, decided: Ints, quantity: Floats, makespan: float) -> list[Ints]:
        """The largest lot outside the sequence, in each place. Lots that are not made never need one."""
        lots = self._unplaced(decided, quantity)[:1]
        if not (self._lot_time * quantity)[lots].any():
            return []
        return [np.insert(decided, place, lots[0]) for place in range(len(decided) + 1)]

    def neighbour(self, plan: MixPlan, rng: random.Random) -> Ints:
        """A lot moved at random, or a sequence that is short for quantities near the plan's."""
        times = self.mix.times
        lots = list(dict.fromkeys((plan.order // times.shape[1]).tolist()))
        if rng.random() < 3 / max(len(lots), 10):
            lots.insert(rng.randrange(len(lots)), lots.pop(rng.randrange(len(lots))))
            return self.mix.in_sequence(np.array(lots))
        sequence = np.array(lots)
        quantity = jittered(plan.quantity, rng) if rng.random() < 0.6 else plan.quantity
        rounds = 1 + rng.randint(0, min(len(lots) ** 3 // 200, _REINSERTION_STEPS // times.size))
        reinsert_lots(times, quantity, sequence, rounds, new_rng(rng.getrandbits(63)))
        return self.mix.in_sequence(sequence)

    def _unplaced(self, decided: Ints, quantity: Floats) -> Ints:
        """The largest first."""
        outside = np.ones(len(quantity), dtype=np.bool_)
        outside[decided] = False
        lots = np.argsort(-self._lot_time * quantity, kind="stable")
        return lots[outside[lots]]
