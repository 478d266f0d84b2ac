"""Tunes a dispatching rule to the shop at hand, and then anneals its keys job by job.

In a large shop, one step of either does more than many small moves.
"""

import math

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.attempts import BestAttempt
from shopwright_server.problems.shop.search.objective import small_change
from shopwright_server.problems.shop.search.rules import (
    KNOBS,
    WIDEST_KNOB,
    Dispatcher,
    Knob,
    first_rules,
    is_huge,
)

_PATIENCE = 600
"""Tuning ends after so many rules in a row that are no better. By then, gains come from luck and not from the rule."""

_TUNING_UNTIL = 0.5
"""It also ends at this share of the budget, if as many rules have been tried in all. A large shop never gets so far."""

_KNOB_CHANGES = (0.5, 4.0)
_TRAIT_CHANGES = (0.03, 2.0)
"""The size of a change is spread evenly over the scale between these. What a trait can bear varies much by shop."""

_MORE_KNOBS_CHANCE = 0.5
"""A try changes one knob, and each further one with this chance."""

_IDLE_KNOB_CHANCE = 0.05
"""A knob that made no difference is drawn this much less often, since the shop may lack what it is about."""

_WORK_PER_RULE = 1.5e-4
"""Setting up a rule in Python takes about this long."""

_TEMPERATURES = (2.0, 0.2)
"""The keys' annealing cools between these multiples of a small change in the score."""


class RuleTuning:
    """RuleTuning is a (1+1) evolution strategy on the knobs of a dispatching rule, and then anneals the rule's keys.

    A change that gains is made again, and one that loses is tried the other way round.
    """

    def __init__(
        self, features: Features, goal: Goal, seed: int, attempt: BestAttempt | None = None, *, is_second: bool = False
    ) -> None:
        self._attempt = attempt
        self._dispatcher = Dispatcher(features, goal, seed)
        self._random = np.random.default_rng(seed)
        self._untried = first_rules(goal)
        self._knobs = self._untried[0]
        if is_huge(features):
            # There may be time for only a few rules, so each worker begins with some that no other has tried.
            first, *others = self._untried
            self._untried = [*(reversed(others) if is_second else others), first]
        self._rank = (math.inf, math.inf, math.inf)
        self._chances = np.ones(KNOBS)
        self._next_change: Floats | None = None
        self._tries = 0
        self._failures = 0
        self._annealing_from: float | None = None
        self._unit = small_change(features, goal)

    @property
    def is_tuned(self) -> bool:
        return self._failures >= _PATIENCE

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        if self.is_tuned or (time_slice.progress > _TUNING_UNTIL and self._tries > _PATIENCE):
            return self._anneal(time_slice)
        work = 0.0
        while work < time_slice.work:
            time_slice.record("dispatching rules")
            work += self._try(self._untried.pop(0), time_slice) if self._untried else self._try_change(time_slice)
        return work

    def _try(self, knobs: Floats, time_slice: TimeSlice[Schedule]) -> float:
        """Keeps the rule if it is no worse. Returns the work done."""
        dispatcher = self._dispatcher
        work = dispatcher.try_rule(knobs) + _WORK_PER_RULE
        self._tries += 1
        self._failures += 1
        if dispatcher.rank < self._rank:
            self._failures = 0
            if found := dispatcher.last_candidate():
                time_slice.offer(found)
            elif self._attempt:
                self._attempt.offer(dispatcher.builder.generator)
        if dispatcher.rank <= self._rank:
            self._knobs = knobs
            self._rank = dispatcher.rank
        return work

    def _try_change(self, time_slice: TimeSlice[Schedule]) -> float:
        is_fresh = self._next_change is None
        change = self._random_change() if self._next_change is None else self._next_change
        rank_before = self._rank
        work = self._try(np.clip(self._knobs + change, -WIDEST_KNOB, WIDEST_KNOB), time_slice)

        rank = self._dispatcher.rank
        self._next_change = None
        if rank < rank_before:
            self._next_change = change
        elif is_fresh:
            self._next_change = -change
        if np.count_nonzero(change) == 1 or rank == rank_before:
            self._chances[change != 0] = _IDLE_KNOB_CHANCE if rank == rank_before and not is_fresh else 1.0
        return work

    def _random_change(self) -> Floats:
        random = self._random
        change = np.zeros(KNOBS)
        count = random.geometric(1 - _MORE_KNOBS_CHANCE)
        scale = random.random()
        for knob in random.choice(KNOBS, count, p=self._chances / self._chances.sum()):
            least, most = _KNOB_CHANGES if knob < Knob.FIRST_TRAIT else _TRAIT_CHANGES
            change[knob] = least * (most / least) ** scale * random.normal()
        return change

    def _anneal(self, time_slice: TimeSlice[Schedule]) -> float:
        dispatcher = self._dispatcher
        run = dispatcher.runs[0]
        if self._annealing_from is None:
            self._annealing_from = time_slice.progress
            dispatcher.try_rule(self._knobs)

        progress = (time_slice.progress - self._annealing_from) / max(1 - self._annealing_from, 1e-9)
        run["temperature"] = self._unit * cooled(*_TEMPERATURES, progress)
        tries = run["tries"]
        best = run["best"]
        work = dispatcher.anneal(time_slice.work)
        time_slice.record("priority annealing", int(run["tries"] - tries))
        if run["best"] < min(best, time_slice.known_score):
            dispatcher.builder.offer(dispatcher.priorities.best, time_slice)
        elif self._attempt and time_slice.known_score == math.inf:
            self._attempt.offer(dispatcher.builder.generator)
        return work
