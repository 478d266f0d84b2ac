"""The core of a shop, which lacks its loose rules and its work of no duration, and the search that works on it.

The incumbent is projected onto the core, and the core's plans are lifted: their order is timed again under all rules.
A lifted plan is thus valid or refused, whatever the core has left out.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal, epsilon
from shopwright_server.engine.kernels import Flags
from shopwright_server.engine.local_search.phases import Start
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.arrays import NONE, SLOT
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.core.excerpt import Excerpt
from shopwright_server.problems.shop.search.core.instant_work import kept_work
from shopwright_server.problems.shop.search.core.loosening import loosened
from shopwright_server.problems.shop.search.core.nesting import HandOverError, Subproblem

_TOLERATED_LOSS = 0.01
"""Lifting may lose this share of the score, which is less than a specialist gains over the general search."""

_TOLERATED_UNTIL = 0.8
"""After this share of the budget no loss is tolerated, so that the general search has time to win it back."""

_PATIENCE = 0.1
"""The search hands over once lifting has lost too much for this share of the budget, in which the core has gained
little. It waits so long because early plans are long, and meet deadlines and breaks that later ones do not."""


class Core(NamedTuple):
    """A core is what is left of a `whole` shop for a specialist to decide."""

    whole: Features
    features: Features
    excerpt: Excerpt
    joins: Flags
    """These are the chains that the core's rules need, among the operations of the whole shop."""


def core_of(features: Features, goal: Goal) -> Core | None:
    """It is None if nothing can be left out, or everything. An earlier end must never harm the goal."""
    whole = features.shop
    shop = loosened(features)
    keeps_job, keeps_op = kept_work(shop, features.job_order, features.least_durations > 0, goal)
    if not keeps_op.any():
        return None
    excerpt = Excerpt(shop, features.job_order, keeps_job, keeps_op)
    core = Features(excerpt)
    is_unchanged = all(
        np.array_equal(getattr(shop, name), getattr(whole, name)) for name in ("ops", "modes", "jobs", "machines")
    )
    if is_unchanged and keeps_op.all() and core.used == features.used:
        return None
    return Core(features, core, excerpt, encodings.tied_steps(shop))


class CoreSearch:
    """A CoreSearch runs a specialist on a shop's core, and hands over for good if the rules left out prove to bind."""

    def __init__(self, core: Core, goal: Goal, start: Start[Schedule], seed: int) -> None:
        self._core = core
        self._goal = goal
        self._builder = Builder(core.whole, goal)
        self._subproblem = Subproblem(core.features, goal, start, seed)
        self._projected: Candidate[Schedule] | None = None
        self._realised_score = math.inf
        """This is the core's score of the whole shop's best plan."""
        self._losing_since: tuple[float, float] | None = None
        """These are the budget's progress and the core's score when the patience began to run."""
        self._has_given_up = False

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        if self._has_given_up:
            raise HandOverError
        subproblem = self._subproblem
        self._project(time_slice)
        known = set(subproblem.incumbent.archive.candidates)
        subproblem.make_first_plans()
        try:
            return subproblem.step(time_slice, time_slice.progress)
        finally:
            for found in subproblem.incumbent.archive.candidates:
                if found not in known:
                    self._lift(found.plan.slots, time_slice)
            self._project(time_slice)
            self._judge(time_slice.progress)

    def _project(self, time_slice: TimeSlice[Schedule]) -> None:
        start = time_slice.starting_point
        if start and start is not self._projected:
            self._projected = start
            adopted = self._subproblem.adopt(self._core.excerpt.narrowed(start.plan.slots))
            if self._goal.admits(start.values):
                self._realised_score = self._goal.score(adopted.values)

    def _lift(self, slots: Records, time_slice: TimeSlice[Schedule]) -> None:
        for encoding in _lifted_encodings(self._core, slots):
            if found := self._builder.build(encoding):
                time_slice.offer(found)
                return

    def _judge(self, progress: float) -> None:
        score = self._subproblem.incumbent.score
        tolerance = _TOLERATED_LOSS * abs(score)
        allowed_loss = tolerance if progress < _TOLERATED_UNTIL else 0.0
        if score == math.inf or self._realised_score <= score + allowed_loss + epsilon(score) or self._is_too_long():
            self._losing_since = None
        elif self._losing_since is None or score < self._losing_since[1] - tolerance:
            self._losing_since = (progress, score)
        else:
            self._has_given_up = progress > self._losing_since[0] + _PATIENCE

    def _is_too_long(self) -> bool:
        """True when the search shortens a plan that ends after every deadline. No other search could do better."""
        best = self._subproblem.incumbent.best
        if not best or self._goal.sole_metric != Metric.MAKESPAN:
            return False
        return bool(best.plan.slots["end"].max() > self._core.whole.shop.jobs["deadline"].max())


def _lifted_encodings(core: Core, own: Records) -> Iterator[Encoding]:
    """Yields the core's plan as it is, and then with the chains that can mend a maximum wait that it has passed."""
    shop = core.whole.shop
    job_of = shop.ops["job"]
    kept = core.excerpt.ops
    slots = np.zeros(len(job_of), dtype=SLOT)
    slots["mode"] = NONE
    core.excerpt.write(own, slots)

    # What the core lacks takes no time, so it goes as early as its job and `after` allow.
    times = np.full(len(job_of), -1.0)
    times[kept] = own["start"] + 0.5 * (own["end"] > own["start"])
    if shop.same_sequence:
        counts = np.bincount(job_of[kept], minlength=len(shop.jobs))
        sums = np.bincount(job_of[kept], times[kept], len(shop.jobs))
        times = np.where(counts > 0, sums / np.maximum(counts, 1), -1.0)[job_of]

    all_joins = [core.joins]
    if (ties := encodings.tied_steps(shop)).sum() > core.joins.sum():
        all_joins.append(ties)
    for joins in all_joins:
        encoding = encodings.from_times(shop, times, slots["mode"], joins)
        encoding.jobs["is_rejected"][job_of[kept[own["mode"] == NONE]]] = True
        if joins.any() and not shop.same_sequence:
            # A chain is placed ahead of its later operations' turns, so only their times can keep the machines' order.
            encoding.choices["not_before"] = slots["start"]
            encoding.policy["fills_gaps"] = True
        yield encoding
