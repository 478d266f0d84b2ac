"""Drives the two annealings of the general search: where each starts, how it cools, and what it offers."""

import math
import random
from abc import ABC, abstractmethod

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.grids import DUE_DATED
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.retiming import new_agenda, nodes_of
from shopwright_server.problems.shop.schedule.state import WORK, slots_of
from shopwright_server.engine.lns import KindSelector
from shopwright_server.problems.shop.search import list_moves, partners
from shopwright_server.problems.shop.search.builder import Builder, new_generator
from shopwright_server.problems.shop.search.construct import least_violating
from shopwright_server.problems.shop.search.elites import Elite, Elites
from shopwright_server.problems.shop.search.energy import new_run
from shopwright_server.problems.shop.search.list_annealing import SNAPSHOT, UNMEASURED, Lists, anneal_list
from shopwright_server.problems.shop.search.objective import (
    T,
    job_targets,
    objective_of,
    small_change,
    typical,
    usual_duration,
)
from shopwright_server.problems.shop.search.sequence_annealing import anneal_sequences

SEQUENCE_FEATURES = (
    Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.CHANGEOVERS
    | Feature.BREAKS
    | Feature.AFTER
    | Feature.MIN_WAITS
    | Feature.PINS
    | Feature.REJECTION
    | Feature.STARTED_WORK
    | Feature.ZERO_DURATIONS
)


def suits_sequences(features: Features, goal: Goal) -> bool:
    waits_may_pay = goal.metrics & (EARLINESS | {Metric.TOTAL_FLOW_TIME, Metric.START_DEVIATION})
    return features.within(SEQUENCE_FEATURES) and not waits_may_pay


class Annealer(ABC):
    """An annealer cools in rounds."""

    name: str

    def __init__(self, features: Features, goal: Goal, seed: int, round_tries: float) -> None:
        self._features = features
        self._goal = goal
        self._shop = features.shop
        self._generator = new_generator(features, goal)
        self._objective = objective_of(features, goal)
        self._rng = new_rng(seed)
        self._runs = new_run()
        self._unit = small_change(features, goal)
        self._round_tries = round_tries
        self._round_began: tuple[float, int] | None = None
        self._target_score = math.inf
        self._rounds = 0
        self._looked_at = 0.0

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        run = self._runs[0]
        if self._round_began is None or self._cooled_share(time_slice) >= 1:
            if T("V", 0) and self._rounds:
                print(
                    "round", round(time_slice.progress, 2), run["score"], run["best"], run["temperature"] / self._unit
                )
            if not self._begin_round(time_slice):
                return time_slice.work
            self._rounds += 1
            self._round_began = (time_slice.progress, int(run["tries"]))
        elif time_slice.progress > self._looked_at + T("AD", 0.15):
            self._looked_at = time_slice.progress
            if self._rounds == 1 and time_slice.known_score < run["best"] - 1e-6:
                run["best"] = math.inf
                self._begin_round(time_slice)
        if time_slice.best and time_slice.known_score < self._target_score and self._objective.has_maxima:
            self._target_score = time_slice.known_score
            self._generator.state.targets[:] = job_targets(self._features, self._goal, time_slice.best.values)
            self._retarget()

        tries = run["tries"]
        best = run["best"]
        work = min(time_slice.work, max(self._round_tries * 1e-7, 0.004))
        self._anneal(work, self._cooled_share(time_slice))
        time_slice.record(self.name, int(run["tries"] - tries))
        if run["best"] < min(best, time_slice.known_score):
            found = self._best_plan()
        else:
            found = self._current_plan() if self._goal.limits and run["violation"] == 0 else None
        if found:
            time_slice.offer(found)
        return work

    def _cooled_share(self, time_slice: TimeSlice[Schedule]) -> float:
        assert self._round_began
        progress, tries = self._round_began
        by_budget = (time_slice.progress - progress) / max(1 - progress, 1e-9)
        by_tries = (self._runs[0]["tries"] - tries) / self._round_tries
        return float(max(by_budget, min(by_tries, (time_slice.progress - progress) * T("RN", 40))))

    def _retarget(self) -> None:
        pass

    @abstractmethod
    def _begin_round(self, time_slice: TimeSlice[Schedule]) -> bool: ...

    @abstractmethod
    def _anneal(self, work: float, cooled_share: float) -> None: ...

    @abstractmethod
    def _best_plan(self) -> Candidate[Schedule] | None: ...

    @abstractmethod
    def _current_plan(self) -> Candidate[Schedule] | None: ...


class SequenceAnnealer(Annealer):
    """A SequenceAnnealer anneals the machines' sequences."""

    name = "sequence annealing"

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        super().__init__(features, goal, seed, T("SR", 2) * len(shop.ops) ** 2)
        self._agenda = new_agenda(shop)
        self._best_nodes = self._generator.state.nodes[: len(shop.ops)].copy()
        self._is_new = True
        self._elites = Elites(features, seed)
        self._work_slope = self._objective.slopes[WORK]
        has_choices = features.used & (Feature.ALTERNATIVES | Feature.CHANGEOVERS)
        styles = [(1, 1), (1, 0), (4, 0), (0.4, 2)] if has_choices else [(1.5, 1), (5, 1)]
        self._styles = KindSelector(styles, random.Random(seed))
        self._style = styles[0]
        self._builder = Builder(features, goal)

        has_setups = Feature.CHANGEOVERS in features.used
        has_routes = features.operation_counts.max() > 1
        settings = np.zeros(1, dtype=partners.SETTINGS)
        settings["longest_block"] = T("LB", 16)
        settings["critical_share"] = T("CR", 0.7)
        settings["swap_share"] = T("SW", 0.35 if features.flexible and not has_routes else 0.15)
        settings["block_share"] = T("BL", 0.7 * has_setups)
        settings["job_share"] = T("JS", 0.6 * (has_routes and features.is_flow_shop))
        settings["thrift_share"] = T("TH", 0.9 * (has_setups or features.flexible))
        settings["mode_bias"] = T("MB", 1)
        settings["rejection_share"] = 0.1 * (Feature.REJECTION in features.used and Feature.AFTER not in features.used)
        settings["stay_share"] = T("ST", 0.3)
        settings["log_reach"] = math.log(T("RE", len(shop.ops) / len(shop.machines)) + 2)
        settings["patience"] = T("PA", 200)
        settings["counts_lateness"] = bool(goal.metrics & DUE_DATED - {Metric.MAX_TARDINESS})
        op_of_mode = np.repeat(np.arange(len(shop.ops)), shop.ops["end_mode"] - shop.ops["first_mode"])
        changeovers = shop.changeovers
        cost_price = max(typical(changeovers.duration), 1) / max(typical(changeovers.cost), 1e-9)
        prices = changeovers.duration + (Metric.TOTAL_COST in goal.metrics) * cost_price * changeovers.cost
        self._moves = partners.Moves(
            settings=settings,
            move=np.zeros(1, dtype=partners.MOVE),
            path=np.zeros(len(shop.ops), dtype=np.int64),
            block=np.zeros(64, dtype=np.int64),
            stage_of=features.stage_of,
            modes_by_duration=np.lexsort((np.random.default_rng(seed).random(len(shop.modes)), shop.modes["duration"], op_of_mode)),
            prices=np.where(changeovers.duration < 0, shop.horizon, prices).astype(float),
        )

    def _begin_round(self, time_slice: TimeSlice[Schedule]) -> bool:
        start = time_slice.starting_point
        if not start:
            return False
        slots = start.plan.slots
        run = self._runs[0]
        if run["best"] < math.inf:
            best = slots_of(self._best_nodes, len(slots))
            is_new = all(elite.score != run["best"] for elite in self._elites.members)
            newcomer = Elite(run["best"], best["start"], best["mode"])
            self._elites.admit(newcomer, time_slice.progress)
            ranks = [rank for rank, elite in enumerate(self._elites.members) if elite is newcomer and is_new]
            self._styles.record(self._style, 1 / (1 + ranks[0]) if ranks else 0.0, 1.0)
            self._style = self._styles.choose()
            self._objective.slopes[WORK] = self._work_slope * self._style[1]
            if T("V", 0): print(self._style, end=" ")
        if self._elites.members and T("EL", 1):
            times, modes = self._elites.next_start(time_slice.progress)
            self._builder.build(encodings.from_times(self._shop, times, modes))
            slots = self._builder.slots
        run["best"] = math.inf
        self._generator.state.nodes[:] = nodes_of(self._shop, slots)
        self._is_new = True
        return True

    def _anneal(self, work: float, cooled_share: float) -> None:
        if T("A0", 1):
            self._runs["acceptance"] = self._style[0] * cooled(T("A0", 0.04), T("A1", 0.004), cooled_share)
        else:
            self._runs["temperature"] = self._unit * cooled(T("T0", 1), T("T1", 0.07), cooled_share)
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
            math.ceil(work / 4.5e-8),
        )
        self._is_new = False

    def _best_plan(self) -> Candidate[Schedule]:
        return candidate(self._shop, slots_of(self._best_nodes, len(self._shop.ops)))

    def _current_plan(self) -> Candidate[Schedule]:
        return candidate(self._shop, slots_of(self._generator.state.nodes, len(self._shop.ops)))


class ListAnnealer(Annealer):
    """A ListAnnealer anneals an encoding."""

    name = "list annealing"

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        super().__init__(features, goal, seed, T("LR", 1e9) * len(shop.ops) ** 2)
        self._builder = Builder(features, goal)
        settings = np.zeros(1, dtype=list_moves.SETTINGS)
        settings["waits_for_due"] = self._objective.to_due
        settings["stays_early"] = self._objective.shifts and len(goal.metrics) > 1 and T("SE", 1)
        settings["keeps_previous"] = Metric.START_DEVIATION in goal.metrics
        has_choices = features.used & (Feature.ALTERNATIVES | Feature.ANY_ORDER | Feature.REJECTION)
        settings["choice_share"] = T(
            "CH", 0.1 * bool(has_choices or self._objective.shifts or settings["keeps_previous"])
        )
        settings["swap_share"] = T("LSW", 0.5)
        settings["job_share"] = T("LJ", 0.2)
        settings["rival_share"] = T("RV", 0.8)
        settings["family_share"] = T("LF", 0.3 * (Feature.CHANGEOVERS in features.used))
        settings["stops_early"] = T("ES", not self._objective.shifts)
        settings["drift_price"] = T("DP", 0) * self._unit / max(usual_duration(features), 1)
        self._moves = list_moves.ListMoves(
            settings,
            features.stage_of,
            np.zeros(len(shop.jobs), dtype=np.int64),
            np.zeros(len(shop.ops), dtype=np.int64),
        )

    def _begin_round(self, time_slice: TimeSlice[Schedule]) -> bool:
        start = time_slice.starting_point
        encoding = self._encoding_of(start) if start else least_violating(self._features, self._goal)
        if T("WJ", 0) and not self._rounds:
            slots = start.plan.slots
            encoding = encodings.from_times(
                self._shop, slots["start"].astype(float), None, encodings.whole_jobs(self._shop)
            )
            encoding.policy[:] = start.plan.encoding.policy
        if T("FM", 0):
            encoding = encoding.copy()
            encoding.choices["mode"] = -1
        if T("FG", -1) >= 0:
            encoding = encoding.copy()
            encoding.policy["fills_gaps"] = T("FG", -1)
        settings = self._moves.settings
        count = len(encoding.order)
        block_size = min(max(count // 32, 1), int(T("BS", 16)))
        settings["block_size"] = block_size
        settings["log_reach"] = math.log(min(count, T("LRE", 300)) + 1)
        snapshots = np.zeros(count // block_size + 1, dtype=SNAPSHOT)
        self._lists = Lists(encoding.copy(), encoding.copy(), encoding.copy(), snapshots, snapshots.copy())
        self._retarget()
        return True

    def _encoding_of(self, found: Candidate[Schedule]) -> Encoding:
        if isinstance(found.plan.encoding, Encoding):
            return found.plan.encoding
        return encodings.from_slots(self._shop, found.plan.slots)

    def _retarget(self) -> None:
        self._moves.settings["rank"] = UNMEASURED

    def _anneal(self, work: float, cooled_share: float) -> None:
        if T("LA0", 1):
            self._runs["acceptance"] = cooled(T("LA0", 0.03), T("LA1", 0.002), cooled_share)
        else:
            self._runs["temperature"] = self._unit * cooled(T("LT0", 0.5), T("LT1", 0.05), cooled_share)
        effort = math.ceil(work / 8e-8)
        anneal_list(self._generator, self._lists, self._moves, self._objective, self._runs, self._rng, effort)

    def _best_plan(self) -> Candidate[Schedule] | None:
        return self._builder.build(self._lists.best)

    def _current_plan(self) -> Candidate[Schedule] | None:
        return self._builder.build(self._lists.current)
