"""Drives the genetic algorithm: it sizes the population for the budget, and shrinks it as time runs out."""

import math

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.schedule.layout import new_demands, new_layout, new_state
from shopwright_server.problems.shop.schedule.mirror import mirrored
from shopwright_server.problems.shop.search.breeding import CENSUS, MEMBER, Population, breed
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.generator import Generator
from shopwright_server.problems.shop.search.list_moves import new_list_moves

SUPPORTED = (
    Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.RESOURCES
    | Feature.AFTER
    | Feature.MIN_WAITS
    | Feature.ZERO_DURATIONS
)

_MOST_MEMBERS = 400
_MOST_CELLS = 1_000_000
"""The population has no more members than the first number, and they hold no more operations than the second."""

_FEWEST_MEMBERS = 2
_MEMBERS_PER_ROOT = 0.9
"""The population starts with this many members for the root of the number of children. Fewer converge too soon."""

_LEAST_SPENT = 1e-3
"""The pace of breeding is measured over at least this share of the budget, which avoids dividing by zero."""

_FOUNDER_MOVES = 0.5
_CHILD_MOVES = 4
"""A first member gets up to this share of moves for each operation, which makes it a stranger, and a child so many."""

_ADOPT_AFTER = 0.6
"""After this share of the budget a better incumbent joins the population. Sooner, all workers would breed alike."""

_WINDOW_DRAWS = 4
"""More draws find a better window for a child, but make the children of two parents more alike."""

_SECONDS_PER_PLACEMENT = 1.5e-7
_SECONDS_PER_NEED = 5e-8
"""These turn counted placements into work."""


def suits_evolution(features: Features, goal: Goal) -> bool:
    return features.within(SUPPORTED) and goal.sole_metric == Metric.MAKESPAN


class Evolution:
    """Evolution shortens the makespan with a population that starts from the best plan."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        self._builder = Builder(features, goal)
        self._moves = new_list_moves(shop, features.stage_of)
        self._rng = new_rng(seed)
        mirror = mirrored(shop, features.layout)
        layout = new_layout(mirror)
        self._backward = Generator(
            mirror, new_state(mirror, layout, counts_operations=False), layout, new_demands(mirror)
        )
        self._population = self._new_population(features)
        self._began_at = 0.0
        needs_per_operation = (shop.ops["end_need"] - shop.ops["first_need"]).mean()
        self._work_per_placement = _SECONDS_PER_PLACEMENT + _SECONDS_PER_NEED * float(needs_per_operation)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        population = self._population
        census = population.census[0]
        start = time_slice.starting_point
        if not start:
            return time_slice.work
        if not census["size"]:
            self._began_at = time_slice.progress
            self._write_member(0, start)
        self._resize((time_slice.progress - self._began_at) / max(1 - self._began_at, _LEAST_SPENT))
        if time_slice.progress > _ADOPT_AFTER:
            self._adopt(time_slice)

        children = census["children"]
        effort = math.ceil(time_slice.work / self._work_per_placement)
        effort = breed(self._builder.generator, self._backward, population, self._moves, self._rng, effort)
        time_slice.record("evolution", int(census["children"] - children))
        self._offer_best(time_slice)
        return effort * self._work_per_placement

    def _write_member(self, row: int, found: Candidate[Schedule]) -> None:
        slots = found.plan.slots
        population = self._population
        by_start = encodings.from_slots(self._builder.shop, slots).order
        order = by_start[np.argsort(slots["end"][by_start], kind="stable")]
        population.orders[row] = order
        population.starts[row] = slots["start"]
        population.leads[row] = np.cumsum(population.uses[order]) - slots["end"][order] / max(slots["end"].max(), 1)
        population.modes[row] = slots["mode"]
        population.members[row] = (0, slots["end"].max(), slots["end"].sum())

    def _adopt(self, time_slice: TimeSlice[Schedule]) -> None:
        """A shorter plan from another search takes the place of the worst member."""
        ranking = self._ranking()
        best = time_slice.best
        if best and len(ranking) and best.plan.slots["end"].max() < self._population.members[ranking[0]]["makespan"]:
            self._write_member(ranking[-1], best)

    def _new_population(self, features: Features) -> Population:
        shop = self._builder.shop
        count = len(shop.ops)
        rows = max(min(_MOST_MEMBERS, _MOST_CELLS // count), _FEWEST_MEMBERS)
        census = np.zeros(1, dtype=CENSUS)
        census["founder_moves"] = _FOUNDER_MOVES * count
        census["child_moves"] = _CHILD_MOVES
        census["window_draws"] = _WINDOW_DRAWS
        census["log_reach"] = math.log(count + 1)
        child = encodings.from_operations(shop, np.arange(count))
        child.policy["fills_gaps"] = True
        uses = features.least_durations * features.resource_shares
        return Population(
            census=census,
            members=np.zeros(rows, dtype=MEMBER),
            orders=np.zeros((rows, count), dtype=np.int64),
            modes=np.zeros((rows, count), dtype=np.int64),
            starts=np.zeros((rows, count), dtype=np.int64),
            leads=np.zeros((rows, count)),
            uses=uses / (uses.sum() or 1.0),
            child=child,
            mirrored_child=child.copy(),
            is_taken=np.zeros(count, dtype=np.bool_),
            keys=np.zeros(count, dtype=np.int64),
            spare=np.zeros(count, dtype=np.int64),
        )

    def _resize(self, spent: float) -> None:
        """The more children the budget allows, the more members can be bred to the end. The worst ones leave first."""
        population = self._population
        census = population.census[0]
        expected_children = census["children"] / max(spent, _LEAST_SPENT)
        wanted = _MEMBERS_PER_ROOT * math.sqrt(expected_children) * (1 - spent)
        census["wanted"] = min(max(round(wanted), _FEWEST_MEMBERS), len(population.members))
        if census["size"] > census["wanted"]:
            kept = self._ranking()[: census["wanted"]]
            for table in (population.members, population.orders, population.modes, population.starts, population.leads):
                table[: len(kept)] = table[kept]
            census["size"] = len(kept)

    def _ranking(self) -> Ints:
        members = self._population.members[: self._population.census[0]["size"]]
        return np.lexsort((members["makespan"], members["violation"]))

    def _offer_best(self, time_slice: TimeSlice[Schedule]) -> None:
        population = self._population
        shop = self._builder.shop
        best = self._ranking()[0]
        shortest = time_slice.best.plan.slots["end"].max() if time_slice.best else math.inf
        if population.members[best]["makespan"] < shortest:
            encoding = encodings.from_times(shop, population.starts[best].astype(float), population.modes[best])
            encoding.policy["fills_gaps"] = True
            self._builder.offer(encoding, time_slice)
