"""Orders the operations of an open shop with three or more machines."""

import random

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner, kernel
from shopwright_server.engine.rng import Rng, new_rng, uniform
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.paths import heads_and_tails, path_rows
from shopwright_server.problems.product_mix.sequencing.base import Sequencing, below_makespan, jittered
from shopwright_server.problems.product_mix.sequencing.two_machines import load_rows

_MOST_TO_BRANCH = 400
"""A shop with more operations than this is not branched on, because the pairs to compare grow with their square."""
_DISPATCH_STEPS = 40_000
"""The tries at dispatching place about this many operations in all. More find shorter orders, but slow each node."""
_PATHS = 8
"""A branch gives this many of its longest paths as rows. Fewer take more rounds, and more make each round slower."""
_LOAD_NOISE = 1e-13
"""A dispatch that passes the largest load by no more than this share is optimal, since that much is float noise."""

# One uniform draw chooses a neighbour, by the first of these limits that it is below. The rest, over half, move one
# operation: small moves keep what is good in an order, and the larger ones leave a local optimum.
_JITTERED_DISPATCH_BELOW = 0.2
"""A draw below this dispatches afresh for jittered quantities."""
_DISPATCH_BELOW = 0.3
"""A draw below this dispatches afresh for the plan's own quantities."""
_LOT_MOVE_BELOW = 0.45
"""A draw below this moves every operation of one lot."""


@inner
def _dispatch(durations: Floats, rank: Floats, lot_free: Floats, machine_free: Floats, order: Ints) -> float:
    """Never leaves a machine idle while a lot could start on it; of several, the highest rank goes first.

    Operations with a rank below 0 are done, or take no time. Returns the makespan.
    """
    machines = len(machine_free)
    placed = 0
    makespan = 0.0
    while placed < len(order):
        machine = 0
        for other in range(machines):
            if machine_free[other] < machine_free[machine]:
                machine = other
        now = machine_free[machine]

        chosen = -1
        soonest = np.inf
        for operation in range(machine, len(rank), machines):
            if rank[operation] >= 0:
                ready = lot_free[operation // machines]
                soonest = min(soonest, ready)
                if ready <= now and (chosen < 0 or rank[operation] > rank[chosen]):
                    chosen = operation

        if chosen < 0:
            machine_free[machine] = soonest
        else:
            end = now + durations[chosen]
            machine_free[machine] = end
            lot_free[chosen // machines] = end
            order[placed] = chosen
            rank[chosen] = -1.0
            placed += 1
            makespan = max(makespan, end)
    return makespan


@kernel
def best_dispatch(durations: Floats, machines: int, tries: int, enough: float, rng: Rng, best: Ints) -> None:
    """Fills `best` with the shortest of some dispatches, and stops at one that takes no longer than `enough`.

    The ranks are random, and in every other try they favour long operations.
    """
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
            for position in range(len(order)):
                best[position] = order[position]
        if shortest <= enough:
            break


class OpenShop(Sequencing[Ints]):
    """An OpenShop lets each lot visit its three or more machines in any order.

    A branch is a list of arcs: pairs of operations, of which the first comes before the second.
    """

    undecided = np.zeros((0, 2), dtype=np.int64)

    def __init__(self, mix: MixData) -> None:
        super().__init__(mix)
        self._machines = mix.times.shape[1]
        self._loads = load_rows(mix.times)
        self._operations = mix.real(np.arange(mix.times.size))
        self._disjunctions = self._pairs_to_branch_on()

    def rows(self, decided: Ints, quantity: Floats) -> Floats:
        paths = path_rows(decided, self.mix.times, quantity, _PATHS)
        return np.concatenate([self._loads, below_makespan(paths)])

    def order(self, decided: Ints, quantity: Floats) -> Ints:
        """Dispatches at the root. Elsewhere it starts each operation at its head, and sorts them by midpoint."""
        if not len(decided):
            return self._dispatched(quantity, seed=0)
        durations = self.mix.durations(quantity)
        (heads, _), _ = heads_and_tails(decided, durations)
        midpoints = np.where(durations > 0, heads + durations / 2, -1.0)
        return self._operations[np.argsort(midpoints[self._operations], kind="stable")]

    def branches(self, decided: Ints, quantity: Floats, makespan: float) -> list[Ints]:
        """Of the pairs that would run at once, it orders the one whose better way round gives the longest path."""
        durations = self.mix.durations(quantity)
        (heads, tails), _ = heads_and_tails(decided, durations)
        first, second = self._disjunctions
        ends = heads + durations
        overlap = np.minimum(ends[first], ends[second]) > np.maximum(heads[first], heads[second])
        if not overlap.any():
            return []

        head_and_tail = np.minimum(heads[first] + tails[second], heads[second] + tails[first])
        length = head_and_tail + durations[first] + durations[second]
        worst = np.where(overlap, length, -1.0).argmax()
        arcs = [[first[worst], second[worst]]]
        # A schedule read backwards is one too, so the root's pair needs only one of its two ways.
        if len(decided):
            arcs.append([second[worst], first[worst]])
        return [np.concatenate([decided, [arc]]) for arc in arcs]

    def neighbour(self, plan: MixPlan, rng: random.Random) -> Ints:
        """Returns a fresh dispatch, or the plan's own order with one operation or one whole lot moved."""
        draw = rng.random()
        if draw < _DISPATCH_BELOW:
            quantity = jittered(plan.quantity, rng) if draw < _JITTERED_DISPATCH_BELOW else plan.quantity
            return self._dispatched(quantity, rng.getrandbits(63))

        count = len(plan.order)
        chosen = rng.randrange(count)
        if draw < _LOT_MOVE_BELOW:
            lots = plan.order // self._machines
            moved = np.flatnonzero(lots == lots[chosen]).tolist()
        else:
            moved = [chosen]

        sort_keys = np.arange(count, dtype=np.float64)
        for position in moved:
            sort_keys[position] = rng.uniform(-1, count)
        return plan.order[np.argsort(sort_keys)]

    def _pairs_to_branch_on(self) -> tuple[Ints, Ints]:
        """Returns the two sides of each pair of operations that share a lot or a machine. A large shop has none."""
        operations = self._operations
        if len(operations) > _MOST_TO_BRANCH:
            return operations[:0], operations[:0]
        first, second = operations[np.array(np.triu_indices(len(operations), 1))]
        same_lot = first // self._machines == second // self._machines
        same_machine = first % self._machines == second % self._machines
        disjunctive = same_lot | same_machine
        return first[disjunctive], second[disjunctive]

    def _dispatched(self, quantity: Floats, seed: int) -> Ints:
        """Returns the best order of some random dispatches, after the operations that take no time."""
        durations = self.mix.durations(quantity)
        instant = self._operations[durations[self._operations] == 0]
        order = np.empty(len(self._operations) - len(instant), dtype=np.int64)
        tries = 1 + _DISPATCH_STEPS // len(durations)
        largest_load = (self._loads[:, :-1] @ quantity).max()
        best_dispatch(durations, self._machines, tries, largest_load * (1 + _LOAD_NOISE), new_rng(seed), order)
        return np.concatenate([instant, order])
