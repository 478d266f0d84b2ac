"""Drives the annealing of the machines' sequences. After the first, each round starts between good plans."""

import math
import random
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.lns import KindSelector
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.changeovers import FORBIDDEN
from shopwright_server.problems.shop.arrays import SLOT, op_of_mode
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.schedule.encoding import Encoding, from_slots
from shopwright_server.problems.shop.schedule.retiming import new_agenda, nodes_of
from shopwright_server.problems.shop.schedule.state import WORK, slots_of
from shopwright_server.problems.shop.search.annealer import Annealer
from shopwright_server.problems.shop.search.attempts import BestAttempt
from shopwright_server.problems.shop.search.construct import least_violating
from shopwright_server.problems.shop.search.elites import Elite, Elites
from shopwright_server.problems.shop.search.objective import typical
from shopwright_server.problems.shop.search.partners import LONGEST_BLOCK, MOVE, SETTINGS, Moves
from shopwright_server.problems.shop.search.sequence_annealing import anneal_sequences

SUPPORTED = (
    Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.CHANGEOVERS
    | Feature.BREAKS
    | Feature.AFTER
    | Feature.MIN_WAITS
    | Feature.WAITS_AFTER_JOBS
    | Feature.PINS
    | Feature.REJECTION
    | Feature.STARTED_WORK
    | Feature.ZERO_DURATIONS
)

_GAIN_FROM_WAITING = EARLINESS | {Metric.TOTAL_FLOW_TIME, Metric.START_DEVIATION}
"""Sequences are timed as early as they can be, which does not serve these metrics."""


class _Style(NamedTuple):
    """A style scales a round's acceptance, and the slope that favours less work. Shops differ in what suits them."""

    heat: float
    work_slope: float


_STYLES_WITH_CHOICES = (_Style(0.7, 0.7), _Style(1, 0), _Style(4, 0), _Style(0.4, 2), _Style(0.3, 0.3))
_STYLES_WITHOUT_CHOICES = (_Style(1.5, 1), _Style(5, 1))
"""Without changeovers or a choice of machines, all plans have the same work. The first round takes the first style."""

_ACCEPTANCES = (0.04, 0.004)
"""A round first accepts this share of the worse moves, and at last that one."""

_ROUND_TRIES = 2
"""A round has at least so many tries for each pair of operations."""

_LONG_ROUND = 0.06
_SHORT_ROUND = 0.015
"""A round has at least this share of the budget. Changeovers and choices of machines gain from slow cooling, and
plain sequences from more starts."""

_KICK_SHARE = 0.4
"""This share of the rounds starts from a plan in which a few jobs have moved far, which single moves seldom achieve."""

# These shares of the moves are for the shops that can use them.
_BLOCK_SHARE = 0.7
_JOB_SHARE = 0.6
_THRIFT_SHARE = 0.9
_REJECTION_SHARE = 0.1
_SWAP_SHARE = 0.15
_PARALLEL_SWAP_SHARE = 0.35  # Only a swap keeps the loads of parallel machines level.

_SECONDS_PER_VISIT = 5e-8
"""This turns counted visits into work."""


def suits_sequences(features: Features, goal: Goal) -> bool:
    return features.within(SUPPORTED) and not goal.metrics & _GAIN_FROM_WAITING


class SequenceAnnealer(Annealer):
    """A SequenceAnnealer keeps the best plans of its rounds as elites, and learns which style of round finds them."""

    name = "sequence annealing"

    def __init__(self, features: Features, goal: Goal, seed: int, attempt: BestAttempt | None = None) -> None:
        self._attempt = attempt
        shop = features.shop
        has_choices = features.uses_any(Feature.ALTERNATIVES | Feature.CHANGEOVERS)
        round_share = _LONG_ROUND if has_choices else _SHORT_ROUND
        super().__init__(features, goal, seed, _ROUND_TRIES * len(shop.ops) ** 2, round_share)
        self._agenda = new_agenda(shop)
        self._moves = new_moves(features, goal, seed)
        self._best_nodes = self._generator.state.nodes[: len(shop.ops)].copy()
        self._is_new = True
        self._elites = Elites(features, seed, _KICK_SHARE)
        self._work_slope = self._objective.slopes[WORK]
        styles = _STYLES_WITH_CHOICES if has_choices else _STYLES_WITHOUT_CHOICES
        self._styles = KindSelector(styles, random.Random(seed))
        self._style = styles[0]

    def _begin_round(self, time_slice: TimeSlice[Schedule]) -> bool:
        self._end_round(time_slice)
        if self._elites.members and self._load_encoding(self._relinked(time_slice.progress)):
            return True
        if start := time_slice.starting_point:
            self._start_from(start)
            return True
        return self._rounds > 0 or self._load_encoding(least_violating(self._features, self._goal))

    def _end_round(self, time_slice: TimeSlice[Schedule]) -> None:
        """The round's style earns the more, the higher its best plan ranks among the elites."""
        score = self._runs[0]["best"]
        if score == math.inf:
            return
        elites = self._elites
        is_new = all(elite.score != score for elite in elites.members)
        slots = slots_of(self._best_nodes, len(self._shop.ops))
        elites.admit(Elite(score, slots["start"], slots["mode"]), time_slice.progress)
        earnings = [1 / place for place, elite in enumerate(elites.members, 1) if is_new and elite.score == score]
        elites.adopt(time_slice, time_slice.known_score)

        self._styles.record(self._style, sum(earnings), 1.0)
        self._style = self._styles.choose()
        self._objective.slopes[WORK] = self._work_slope * self._style.work_slope

    def _relinked(self, progress: float) -> Encoding:
        slots = np.zeros(len(self._shop.ops), dtype=SLOT)
        slots["start"], slots["mode"] = self._elites.next_start(progress)
        return from_slots(self._shop, slots)

    def _load_encoding(self, encoding: Encoding) -> bool:
        """A plan that breaks a rule will do too, unless a missed pin may have put its operations into a cycle."""
        keeps_rules = self._builder.build(encoding) is not None
        is_usable = keeps_rules or not self._features.uses_any(Feature.PINS)
        if is_usable:
            self._load(self._builder.slots)
        return is_usable

    def _start_from(self, found: Candidate[Schedule]) -> None:
        self._load(found.plan.slots)

    def _load(self, slots: Records) -> None:
        self._generator.state.nodes[:] = nodes_of(self._shop, slots)
        self._runs["best"] = math.inf
        self._is_new = True

    def _measure_again(self) -> None:
        """The kernel measures its plan at each call."""

    def _anneal(self, work: float, cooled_share: float) -> None:
        self._runs["acceptance"] = self._style.heat * cooled(*_ACCEPTANCES, cooled_share)
        shop, state, layout, _ = self._generator
        anneal_sequences(
            shop,
            state,
            layout,
            self._agenda,
            self._moves,
            self._objective,
            self._runs,
            self._best_nodes,
            self._rng,
            self._is_new,
            math.ceil(work / _SECONDS_PER_VISIT),
        )
        self._is_new = False
        if self._attempt and self._runs[0]["best"] == math.inf:
            self._attempt.offer(self._generator)

    def _best_plan(self) -> Candidate[Schedule]:
        return candidate(self._shop, slots_of(self._best_nodes, len(self._shop.ops)))

    def _current_plan(self) -> Candidate[Schedule]:
        return candidate(self._shop, slots_of(self._generator.state.nodes, len(self._shop.ops)))


def new_moves(features: Features, goal: Goal, seed: int) -> Moves:
    shop = features.shop
    tie_breaks = np.random.default_rng(seed).random(len(shop.modes))
    return Moves(
        settings=_settings(features, goal),
        move=np.zeros(1, dtype=MOVE),
        path=np.zeros(len(shop.ops), dtype=np.int64),
        block=np.zeros(LONGEST_BLOCK, dtype=np.int64),
        stage_of=features.stage_of,
        modes_by_duration=np.lexsort((tie_breaks, shop.modes["duration"], op_of_mode(shop))),
        prices=_changeover_prices(features, goal),
    )


def _settings(features: Features, goal: Goal) -> Records:
    shop = features.shop
    is_parallel = features.uses_any(Feature.ALTERNATIVES) and not features.has_routes
    # To reject a job that others must follow would take them along, which is left to the annealing of lists.
    may_reject = features.uses_any(Feature.REJECTION) and not features.uses_any(Feature.AFTER)

    settings = np.zeros(1, dtype=SETTINGS)
    settings["swap_share"] = _PARALLEL_SWAP_SHARE if is_parallel else _SWAP_SHARE
    settings["block_share"] = _BLOCK_SHARE * features.uses_any(Feature.CHANGEOVERS)
    settings["job_share"] = _JOB_SHARE * (features.has_routes and features.is_flow_shop)
    settings["thrift_share"] = _THRIFT_SHARE * features.uses_any(Feature.CHANGEOVERS | Feature.ALTERNATIVES)
    settings["rejection_share"] = _REJECTION_SHARE * may_reject
    settings["log_reach"] = math.log(len(shop.ops) / len(shop.machines) + 2)
    settings["counts_lateness"] = bool(goal.metrics & {Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS})
    return settings


def _changeover_prices(features: Features, goal: Goal) -> Floats:
    """Where money counts, a typical cost weighs as much as a typical duration. A forbidden change outweighs all."""
    changeovers = features.shop.changeovers
    prices = changeovers.duration.astype(float)
    if Metric.TOTAL_COST in goal.metrics and changeovers.cost.any():
        prices += changeovers.cost * max(typical(changeovers.duration), 1) / typical(changeovers.cost)
    return np.where(changeovers.duration == FORBIDDEN, float(features.shop.horizon), prices)
