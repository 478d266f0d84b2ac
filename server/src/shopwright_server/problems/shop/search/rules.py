"""Dispatching rules: a family of priorities with a few numbers to tune, and the dispatcher that tries one."""

import math
from enum import IntEnum
from functools import cached_property

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records, new_records
from shopwright_server.engine.rng import new_rng
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import ShopArrays, needs_of
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.grids import DUE_DATED
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.dispatching import new_floor
from shopwright_server.problems.shop.search.due_dates import just_in_time_ends
from shopwright_server.problems.shop.search.energy import new_run
from shopwright_server.problems.shop.search.objective import typical, usual_duration
from shopwright_server.problems.shop.search.priority_annealing import Priorities, anneal_priorities

SECONDS_PER_EFFORT = 3e-7
"""This turns the dispatcher's counted effort into work, without reading a clock."""

_SUMS = frozenset({Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_FLOW_TIME})
_LATENESS_SUMS = frozenset({Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS})
_TRAIT_SHARE = 0.05
"""One unit of a trait's number moves a typical key by this share of the plan's length."""

_SHORTEST_SHIFT = 0.02
"""Annealing shifts a key by at least this share of the plan's length. Less would seldom change a decision."""

_LIGHTEST = 1e-3
"""A job of no weight counts as having this share of the heaviest weight."""


class Knob(IntEnum):
    """A knob is one number of a rule. All at 0 give a usual rule, and a change of 1 makes a clear difference."""

    DUE = 0
    WORK_LEFT = 1
    SETUP = 2
    IDLE = 3
    EXTRA_WORK = 4
    LOOK_AHEAD = 5
    MODE_SETUP = 6
    MODE_WORK = 7
    HOLD = 8
    INHERIT = 9
    LATENESS = 10
    FIRST_TRAIT = 11


_TRAIT_COUNT = 9
KNOBS = Knob.FIRST_TRAIT + _TRAIT_COUNT

WIDEST_KNOB = 16.0
"""No knob goes further from 0 than this, where its term already outweighs all others."""

_HUGE_SHOP = 30_000
"""With more operations than this, dispatching by one rule or checking one plan takes a good part of a second."""


def is_huge(features: Features) -> bool:
    return len(features.shop.ops) > _HUGE_SHOP


def first_rules(goal: Goal) -> list[Floats]:
    """Rules that are each good on some shops. The first, by latest start, is seldom poor."""
    usual = np.zeros(KNOBS)
    by_weighted_work = usual.copy()
    by_weighted_work[[Knob.WORK_LEFT, Knob.FIRST_TRAIT, Knob.FIRST_TRAIT + 1]] = (-2, 2, 2)
    by_pace = usual.copy()
    by_pace[[Knob.WORK_LEFT, Knob.LOOK_AHEAD, Knob.FIRST_TRAIT + 7]] = (-2, 4, 6)
    by_changeover = usual.copy()
    by_changeover[[Knob.SETUP, Knob.MODE_WORK, Knob.EXTRA_WORK]] = (4, 3, 3)
    by_free_machine = usual.copy()
    by_free_machine[[Knob.MODE_WORK, Knob.EXTRA_WORK]] = (-10, 4)
    by_apparent_cost = usual.copy()
    by_apparent_cost[[Knob.LATENESS, Knob.FIRST_TRAIT + 8]] = (3, 0.05)
    if goal.metrics & EARLINESS:
        # Where many jobs are due at once, holding each for its due date makes nearly all of them late.
        without_holding = usual.copy()
        without_holding[Knob.HOLD] = -WIDEST_KNOB
        return [usual, without_holding, by_apparent_cost, by_weighted_work, by_changeover, by_free_machine]
    if goal.metrics & (_SUMS | _LATENESS_SUMS):
        return [usual, by_apparent_cost, by_weighted_work, by_changeover, by_free_machine]
    return [usual, by_pace, by_changeover, by_free_machine]


def plan_length(features: Features) -> float:
    """About how much working time the operations take that can move: the longest of the loads and the routes."""
    shop = features.shop
    is_free = shop.ops["pin"] == NEVER
    durations = features.least_durations * is_free
    stage_loads = np.bincount(features.stage_of, durations, len(shop.machines))
    stage_sizes = np.maximum(np.bincount(features.stage_of_machine, minlength=len(shop.machines)), 1)
    resource_loads = _sum_over_needs(shop, durations) / np.maximum(shop.capacity, 1)
    lengths = np.concatenate([stage_loads / stage_sizes, resource_loads, features.work_left[is_free]])
    return float(lengths.max(initial=1.0))


def _sum_over_needs(shop: ShopArrays, durations: Ints) -> Floats:
    """For each resource, the amounts that operations need of it times their durations."""
    users, indices = needs_of(shop.ops)
    needs = shop.needs[indices]
    return np.bincount(needs["resource"], durations[users] * needs["amount"], len(shop.capacity)).astype(float)


def _clock(features: Features) -> Records:
    tables = features.shop.timetables
    times = np.unique(np.minimum(np.concatenate([[0, NEVER], tables.start, tables.end]), NEVER))
    clock = new_records(len(times), "time worked")
    clock["time"] = times
    clock["worked"] = features.working_time(times)
    return clock


class Dispatcher:
    """A dispatcher makes plans for one goal by dispatching rules. It serves one thread."""

    def __init__(self, features: Features, goal: Goal, seed: int = 0) -> None:
        shop = features.shop
        self._features = features
        self._goal = goal
        self.builder = Builder(features, goal)
        self.encoding = encodings.from_operations(shop, np.arange(len(shop.ops)))
        self.floor = new_floor(
            shop, features.stage_of_machine, features.stage_of, features.least_durations, _clock(features)
        )
        self.runs = new_run()
        self.rng = new_rng(seed)
        self.duration = usual_duration(features)
        self.length = plan_length(features)
        shortest_shift = _SHORTEST_SHIFT * self.length
        self.priorities = Priorities(self.floor.keys.copy(), self.encoding.copy(), shortest_shift)

    @property
    def rank(self) -> tuple[float, float, float]:
        """Plans compare by the rules that they break, then by the limits that they miss, and then by their energy."""
        run = self.runs[0]
        return run["violation"], run["excess"], run["energy"]

    def try_rule(self, knobs: Floats, *, seeks_gaps: bool = True) -> float:
        """Dispatches by a rule, and leaves the plan in the builder's state. Returns the work done."""
        self._set_keys(knobs)
        self._set_charges(knobs)
        self.encoding.policy["fills_gaps"] &= seeks_gaps
        return self.anneal(0)

    def anneal(self, work: float) -> float:
        """Anneals the keys for so much work, or only measures them for 0. Returns the work done."""
        builder = self.builder
        effort = anneal_priorities(
            builder.generator,
            self.encoding,
            self.floor,
            self.priorities,
            builder.objective,
            self.runs,
            self.rng,
            math.ceil(work / SECONDS_PER_EFFORT),
        )
        return effort * SECONDS_PER_EFFORT

    def last_candidate(self) -> Candidate[Schedule] | None:
        return self.builder.last_candidate(self.encoding)

    def _set_keys(self, knobs: Floats) -> None:
        features = self._features
        own_due, inherited_due = self._dues
        share = np.clip(0.75 + knobs[Knob.INHERIT] / 4, 0, 1)
        due = share * inherited_due + (1 - share) * own_due
        urgency = math.exp(knobs[Knob.DUE] / 3)
        if self._goal.metrics & _LATENESS_SUMS:
            self.floor.steps["latest"] = due - features.work_left_in_job
            self.floor.rule["lateness_charge"] = urgency * max(knobs[Knob.LATENESS] / 4, 0)
        keys = urgency * due - (1 + knobs[Knob.WORK_LEFT] / 2) * features.work_left_in_job
        keys += _TRAIT_SHARE * self.length * np.einsum("t,ts->s", knobs[Knob.FIRST_TRAIT :], self._traits)
        # Work that must keep a pin or a deadline is no less urgent than that makes it.
        self.floor.keys[:] = np.minimum(keys, keys.min(initial=0) + self._latest_starts)

    def _set_charges(self, knobs: Floats) -> None:
        features = self._features
        shop = features.shop
        metrics = self._goal.metrics
        rule = self.floor.rule
        depth = self.length / self.duration
        rule["setup_charge"] = 0.3 * depth * math.exp(knobs[Knob.SETUP] / 2)
        rule["idle_charge"] = 0.3 * depth * math.exp(knobs[Knob.IDLE] / 2)
        rule["work_charge"] = 0.3 * depth * math.exp(knobs[Knob.EXTRA_WORK] / 2)
        rule["look_ahead"] = self.duration * max(knobs[Knob.LOOK_AHEAD] / 8, 0.0) ** 2 * 4

        policy = self.encoding.policy
        policy["setup_charge"] = math.exp(knobs[Knob.MODE_SETUP] / 2)
        policy["work_charge"] = 1.5 * math.exp(knobs[Knob.MODE_WORK] / 2) - 1
        policy["fills_gaps"] = not (shop.same_sequence or metrics & {Metric.TOTAL_SETUP_TIME, Metric.TOTAL_COST})
        if Metric.TOTAL_COST in metrics:
            policy["money_charge"] = self.length * math.exp(knobs[Knob.HOLD]) / max(typical(shop.modes["cost"]), 1.0)
        if self.builder.objective.to_due:
            self._hold_for_due_dates(self.duration * max(-knobs[Knob.HOLD], 0.0) ** 2)

    def _hold_for_due_dates(self, margin: float) -> None:
        """A job's last operation ends no sooner than this margin before its due date."""
        jobs = self._features.shop.jobs
        is_held = jobs["has_due"] & (self._features.operation_counts > 0)
        self.encoding.choices["least_end"][jobs["end_op"][is_held] - 1] = np.maximum(self._ends[is_held] - margin, 0)

    @cached_property
    def _ends(self) -> Ints:
        """When each job that has a due date should end."""
        if self.builder.objective.to_due:
            return just_in_time_ends(self._features, self.floor.clock)
        return np.asarray(self._features.shop.jobs["due"])

    @cached_property
    def _dues(self) -> tuple[Floats, Floats]:
        """For each step, when its job should end in working time: for its own sake, and for those that follow it."""
        features = self._features
        jobs = features.shop.jobs
        counts = jobs["has_due"] & bool(self._goal.metrics & DUE_DATED)
        due = np.minimum(np.where(counts, self._ends, NEVER), jobs["deadline"])
        binds = due < features.shop.horizon
        in_working_time = features.working_time(due)
        own = np.where(binds, in_working_time, in_working_time[binds].max(initial=0) + self.length * binds.any())
        job_of = features.shop.ops["job"]
        return own[job_of], features.latest_ends(own)[job_of]

    @cached_property
    def _latest_starts(self) -> Floats:
        """For each step, about the last start in working time with which it keeps the pins that follow it."""
        features = self._features
        shop = features.shop
        if Feature.PINS not in features.used:
            return np.full(len(shop.ops), np.inf)
        pins = np.where(shop.ops["pin"] == NEVER, np.inf, features.working_time(shop.ops["pin"]))
        job_ends = np.full(len(shop.jobs), np.inf)
        np.minimum.at(job_ends, shop.ops["job"], pins + features.work_left_in_job)
        latest = features.latest_ends(job_ends)[shop.ops["job"]] - features.work_left_in_job
        last_pins = np.full(len(shop.jobs), -1)
        np.maximum.at(last_pins, shop.ops["job"], np.where(pins < np.inf, np.arange(len(pins)), -1))
        is_past_pins = (np.arange(len(pins)) > last_pins[shop.ops["job"]]) & (last_pins[shop.ops["job"]] >= 0)
        return np.where(is_past_pins, np.inf, latest - self.length)

    @cached_property
    def _traits(self) -> Floats:
        """What may make a step more or less urgent. Each row has a mean of 0 and a spread of 1."""
        features = self._features
        shop = features.shop
        job_of = shop.ops["job"]
        weights = np.maximum(shop.jobs["weight"], _LIGHTEST * max(shop.jobs["weight"].max(), 1.0))
        lightness = 1 / weights[job_of]
        work = features.job_work[job_of]
        work_left = features.work_left_in_job
        duration = features.least_durations
        resource_share = features.resource_shares
        needs_left = features.sum_to_job_end(resource_share * duration)
        traits = np.array(
            [
                lightness,
                work * lightness,
                work_left * lightness,
                duration * lightness,
                duration,
                resource_share,
                needs_left * lightness,
                1 - work_left / np.maximum(work, 1),
                np.log(lightness),
            ]
        )
        traits -= traits.mean(axis=1, keepdims=True)
        return np.asarray(traits / np.maximum(traits.std(axis=1, keepdims=True), 1e-9))
