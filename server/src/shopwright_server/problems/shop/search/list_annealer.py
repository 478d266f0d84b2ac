"""Drives the annealing of an encoding, which serves every rule and every goal."""

import math

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule.encoding import Encoding, from_slots
from shopwright_server.problems.shop.search.annealer import Annealer
from shopwright_server.problems.shop.search.attempts import BestAttempt
from shopwright_server.problems.shop.search.construct import least_violating
from shopwright_server.problems.shop.search.list_annealing import SNAPSHOT, UNMEASURED, Lists, anneal_list
from shopwright_server.problems.shop.search.list_moves import new_list_moves

_ACCEPTANCES = (0.03, 0.002)
"""A round first accepts this share of the worse moves, and at last that one. More would undo the starting plan."""

_ROUND_TRIES = 40
_ROUND_SHARE = 0.05
"""A round has so many tries for each pair of operations, and this share of the budget. Large shops have one."""

_CHOICE_SHARE = 0.07
_FAMILY_SHARE = 0.3
"""These shares of the moves change a choice and seek a rival of the same family, in a shop that has any."""

_BLOCKS = 32
_LONGEST_BLOCK = 16
"""A trial is compared with the current plan after each block. Longer ones stop later; shorter ones judge by less."""

_REACH = 300
"""A chain moves at most so many ranks. Work that is further off belongs to another window of time."""

_SECONDS_PER_PLACEMENT = 2e-7
"""This turns counted placements into work."""

_NEVER_LOSE_BY_SHIFTS = EARLINESS | {Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS, Metric.MAX_TARDINESS}
"""No job is shifted past its due date, so with only these metrics no job should stay early."""


class ListAnnealer(Annealer):
    """A ListAnnealer starts each round from the best plan, or from the one that breaks the rules least."""

    name = "list annealing"

    def __init__(self, features: Features, goal: Goal, seed: int, attempt: BestAttempt | None = None) -> None:
        self._attempt = attempt
        shop = features.shop
        super().__init__(features, goal, seed, _ROUND_TRIES * len(shop.ops) ** 2, _ROUND_SHARE)
        self._moves = new_list_moves(shop, features.stage_of)
        keeps_previous = Metric.START_DEVIATION in goal.metrics
        has_choices = features.uses_any(Feature.ALTERNATIVES | Feature.ANY_ORDER | Feature.REJECTION)

        settings = self._moves.settings
        settings["waits_for_due"] = self._objective.to_due
        settings["stays_early"] = self._objective.shifts and bool(goal.metrics - _NEVER_LOSE_BY_SHIFTS)
        settings["keeps_previous"] = keeps_previous
        settings["choice_share"] = _CHOICE_SHARE * (has_choices or self._objective.shifts or keeps_previous)
        settings["family_share"] = _FAMILY_SHARE * features.uses_any(Feature.CHANGEOVERS)

    def _begin_round(self, time_slice: TimeSlice[Schedule]) -> bool:
        if start := time_slice.starting_point:
            self._start_from(start)
        elif not self._rounds:
            self._load(least_violating(self._features, self._goal))
        return True

    def _start_from(self, found: Candidate[Schedule]) -> None:
        encoding = found.plan.encoding
        self._load(encoding if isinstance(encoding, Encoding) else from_slots(self._shop, found.plan.slots))

    def _load(self, encoding: Encoding) -> None:
        if self._objective.to_due and not self._features.has_routes:
            # Jobs that fill the gap before a waiting one take no notice of their place in the list.
            encoding = encoding.copy()
            encoding.policy["fills_gaps"] = False
        count = len(encoding.order)
        block_size = min(max(count // _BLOCKS, 1), _LONGEST_BLOCK)
        self._moves.settings["block_size"] = block_size
        self._moves.settings["log_reach"] = math.log(min(count, _REACH) + 1)
        snapshots = np.zeros(count // block_size + 1, dtype=SNAPSHOT)
        self._lists = Lists(encoding.copy(), encoding.copy(), encoding.copy(), snapshots, snapshots.copy())
        self._measure_again()

    def _measure_again(self) -> None:
        self._moves.settings["rank"] = UNMEASURED

    def _anneal(self, work: float, cooled_share: float) -> None:
        self._runs["acceptance"] = cooled(*_ACCEPTANCES, cooled_share)
        effort = math.ceil(work / _SECONDS_PER_PLACEMENT)
        anneal_list(self._generator, self._lists, self._moves, self._objective, self._runs, self._rng, effort)
        if (
            self._attempt
            and self._runs[0]["best"] == math.inf
            and self._attempt.is_beaten_by(self._runs[0]["violation"])
        ):
            self._builder.build(self._lists.current)
            self._attempt.offer(self._builder.generator)

    def _best_plan(self) -> Candidate[Schedule] | None:
        return self._builder.build(self._lists.best)

    def _current_plan(self) -> Candidate[Schedule] | None:
        return self._builder.build(self._lists.current)
