"""Sequences the lots of a flow shop with three or more machines."""

import random
from itertools import combinations

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner, kernel
from shopwright_server.engine.rng import Rng, new_rng, randrange
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan, jittered
from shopwright_server.problems.product_mix.sequencing.pair_bounds import MachinePairBound

_MOST_FOR_PAIR_BOUNDS = 20_000
"""Pair bounds are used up to this many pairs of machines times pairs of lots, which is their cost in each round."""
_REINSERTION_STEPS = 1_000_000
"""A neighbour's rounds of reinsertion times the shop's operations stay near or below this, which caps a move's time."""
_SEQUENCE_EFFORT_DIVISOR = 200
"""The cube of the number of lots, divided by this, caps a neighbour's further rounds. Few lots need hardly any."""
_FEWEST_REMOVED = 2
"""A round of reinsertion takes out at least this many lots, since one alone tends to go back where it was."""
_REMOVED_CHOICES = 3
"""The number of lots taken out has this many choices. Taking out many would lose what is good in the sequence."""
_RANDOM_MOVE_WEIGHT = 3
"""A neighbour is a random move with this probability over the number of lots: in a long sequence, few of them help."""
_RANDOM_MOVE_LEAST_LOTS = 10
"""Fewer lots than this count as this many for that probability, so that most neighbours still come from reinsertion."""
_JITTER_PROBABILITY = 0.6
"""Reinsertion works on jittered quantities with this probability, as the plan's own favour its present sequence."""


@inner
def _pass_lot(times: Floats, quantity: float, backwards: bool, before: Floats, after: Floats) -> None:
    """Fills `after` with when each machine is free after a lot, given when it is free `before` it."""
    lot_free = 0.0
    for step in range(len(times)):
        machine = len(times) - 1 - step if backwards else step
        after[machine] = before[machine]
        if times[machine] > 0:
            lot_free = max(lot_free, before[machine]) + times[machine] * quantity
            after[machine] = lot_free


@kernel
def insert_lots(times: Floats, quantity: Floats, lots: Ints, placed: int) -> float:
    """Moves each lot from `placed` on to its best position among those before it, and returns the makespan.

    The method is that of Nawaz, Enscore and Ham (1983), with Taillard's (1990) heads and tails.
    """
    machines = times.shape[1]
    heads = np.zeros((len(lots) + 1, machines))
    tails = np.zeros((len(lots) + 1, machines))
    free = np.zeros(machines)
    best = np.inf
    for count in range(placed, len(lots)):
        for position in range(count):
            early = lots[position]
            late = lots[count - 1 - position]
            _pass_lot(times[early], quantity[early], False, heads[position], heads[position + 1])
            _pass_lot(times[late], quantity[late], True, tails[position], tails[position + 1])

        lot = lots[count]
        best = np.inf
        best_position = 0
        for position in range(count + 1):
            _pass_lot(times[lot], quantity[lot], False, heads[position], free)
            length = 0.0
            for machine in range(machines):
                length = max(length, free[machine] + tails[count - position, machine])
            if length < best:
                best = length
                best_position = position

        for position in range(count, best_position, -1):
            lots[position] = lots[position - 1]
        lots[best_position] = lot
    return best


@kernel
def reinsert_lots(times: Floats, quantity: Floats, lots: Ints, rounds: int, rng: Rng) -> None:
    """Iterated greedy (Ruiz and Stützle 2007): takes a few lots out and puts each back where it fits best.

    The first round is always kept, so that the sequence changes; a later one is kept unless it is longer.
    """
    trial = np.zeros(len(lots), dtype=np.int64)
    shortest = np.inf
    for _ in range(rounds):
        for position in range(len(lots)):
            trial[position] = lots[position]

        # Random lots are moved to the end, from where they are inserted again.
        kept = max(len(lots) - _FEWEST_REMOVED - randrange(rng, _REMOVED_CHOICES), 0)
        for end in range(len(lots), kept, -1):
            for position in range(randrange(rng, end), end - 1):
                trial[position], trial[position + 1] = trial[position + 1], trial[position]

        length = insert_lots(times, quantity, trial, kept)
        if length <= shortest:
            shortest = length
            for position in range(len(lots)):
                lots[position] = trial[position]


@inner
def _trace_back(times: Floats, lots: Ints, entered: Ints, last: int, row: Floats) -> None:
    """Fills the row of the path that ends on machine `last`.

    A lot outside the sequence crosses the path somewhere between two lots, on the path's machine there, so it counts
    with the least of its times on those machines. A lot in the sequence counts with its times along the path.
    """
    for lot in range(len(row)):
        row[lot] = times[lot, last]
        crossed = last
        for position in range(len(lots) - 1, -1, -1):
            crossed = entered[position, crossed]
            row[lot] = min(row[lot], times[lot, crossed])

    for position in range(len(lots) - 1, -1, -1):
        row[lots[position]] = 0.0
        for machine in range(entered[position, last], last + 1):
            row[lots[position]] += times[lots[position], machine]
        last = entered[position, last]


@kernel
def _partial_paths(times: Floats, quantity: Floats, lots: Ints, rows: Floats) -> None:
    """Fills a row with the longest path through the sequence, for each first and last machine.

    `entered[position, machine]` is the machine on which the path enters the lot at that position, if it leaves that lot
    on `machine`.
    """
    machines = times.shape[1]
    free = np.zeros(machines)
    entered = np.zeros((len(lots), machines), dtype=np.int64)
    row = 0
    for first in range(machines):
        for machine in range(machines):
            free[machine] = 0.0 if machine == first else -np.inf
        for position in range(len(lots)):
            lot = lots[position]
            lot_free = -np.inf
            entry = first
            for machine in range(first, machines):
                entered[position, machine] = machine
                if times[lot, machine] > 0:
                    if free[machine] >= lot_free:
                        lot_free = free[machine]
                        entry = machine
                    lot_free += times[lot, machine] * quantity[lot]
                    free[machine] = lot_free
                    entered[position, machine] = entry

        for last in range(first, machines):
            if free[last] >= 0:
                _trace_back(times, lots, entered, last, rows[row])
            row += 1


class FlowShop(Sequencing[Ints]):
    """A FlowShop takes the lots in one sequence on all of its three or more machines.

    A branch is the sequence of some lots; the others may come anywhere.
    """

    undecided = np.zeros(0, dtype=np.int64)

    def __init__(self, mix: MixData) -> None:
        super().__init__(mix)
        times = mix.times
        count, machines = times.shape
        self._lot_time = times.sum(axis=1)
        self._pair_bounds: list[MachinePairBound] = []
        machine_pairs = machines * (machines - 1) // 2
        if count**2 * machine_pairs <= _MOST_FOR_PAIR_BOUNDS:
            for first, last in combinations(range(machines), 2):
                between = times[:, first + 1 : last].sum(axis=1)
                self._pair_bounds.append(MachinePairBound(times[:, first], between, times[:, last]))
                self._pair_bounds.append(MachinePairBound(times[:, last], between, times[:, first]))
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
        """Puts the largest lot outside the sequence in each position. Lots that are not made never need one."""
        unplaced = self._unplaced(decided, quantity)
        if not len(unplaced):
            return []
        lot = unplaced[0]
        if self._lot_time[lot] * quantity[lot] == 0:
            return []
        return [np.insert(decided, position, lot) for position in range(len(decided) + 1)]

    def neighbour(self, plan: MixPlan, rng: random.Random) -> Ints:
        """Moves a lot at random, or finds a sequence that is short for quantities near the plan's."""
        times = self.mix.times
        lot_of_operation = plan.order // times.shape[1]
        lots = list(dict.fromkeys(lot_of_operation.tolist()))
        if rng.random() < _RANDOM_MOVE_WEIGHT / max(len(lots), _RANDOM_MOVE_LEAST_LOTS):
            target = rng.randrange(len(lots))
            moved = lots.pop(rng.randrange(len(lots)))
            lots.insert(target, moved)
            return self.mix.in_sequence(np.array(lots))

        sequence = np.array(lots)
        quantity = jittered(plan.quantity, rng) if rng.random() < _JITTER_PROBABILITY else plan.quantity
        most_further_rounds = min(len(lots) ** 3 // _SEQUENCE_EFFORT_DIVISOR, _REINSERTION_STEPS // times.size)
        rounds = 1 + rng.randint(0, most_further_rounds)
        reinsert_lots(times, quantity, sequence, rounds, new_rng(rng.getrandbits(63)))
        return self.mix.in_sequence(sequence)

    def _unplaced(self, decided: Ints, quantity: Floats) -> Ints:
        """Returns the lots outside the sequence, the one with the most work first."""
        outside = np.ones(len(quantity), dtype=np.bool_)
        outside[decided] = False
        lots = np.argsort(-self._lot_time * quantity, kind="stable")
        return lots[outside[lots]]
