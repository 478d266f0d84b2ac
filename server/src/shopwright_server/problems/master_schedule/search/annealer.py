"""First plans, and the annealing in cycles that grow longer.

Peak machines and the largest tardiness give a local search no slope to follow. So each cycle puts a cap on them,
treats the caps as rules, and minimises the rest of the goal. Likewise no one temperature suits terms of very different
weight, so a cycle may hold the heavy ones where they stand and work on the others.
"""

import math
import random
from collections.abc import Iterable, Iterator

from shopwright_server.engine.goal import Candidate, Goal, Limit, Score, Term, epsilon
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.master_schedule.arrays import Windows
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.search.construct import NO_CAP, first_plans, tidied
from shopwright_server.problems.master_schedule.search.cycle import Cycle
from shopwright_server.problems.master_schedule.search.focus import focus_windows
from shopwright_server.problems.master_schedule.usage import LARGEST
from shopwright_server.problems.master_schedule.windows import (
    ceilings,
    fill_empty_windows,
    restrict_windows,
    windows_under,
)

_MOVES_PER_WORK = 4e6
"""This many moves make one unit of work, which is meant to be about a second of one core."""
_SETUP_WORK = 0.0005
"""Setting up a cycle in Python counts for this much work, so that cycles that end at once still use up a budget."""
_FIRST_SWEEPS = 50
"""The first cycles make this many sweeps, or moves for each order. They are short, to give a better plan soon."""
_MOST_SWEEPS = 10_000
"""Cycles grow up to this many sweeps. Past that, a long budget goes to more cycles, each with its own caps."""
_GROWTH = 1.4
"""A group of cycles that move every order is followed by one this many times as long, so many lengths get a try."""
_MOST_OF_TIME_LEFT = 0.5
"""A cycle is planned to take at most this share of the time left, so that it has cooled before the time is up."""
_FIRST_TEMPERATURES = (0.1, 0.35)
"""A cycle's first temperature is drawn from this range, where 1 is a typical order's part in the score.

A cool start keeps more of the plan, and a hot one can get further from it.
"""
_MUCH_HEAVIER = 3
"""Terms whose weights differ by more than this factor get cycles of their own, since no temperature suits both."""
_FOCUSED_SHARE = 0.8
"""This share of cycles is confined to a few periods, where success is likelier. The rest can make wider changes."""
_BETTER_BY = 3
"""A better plan must improve the score by this many epsilons, since a limit is itself checked with some slack."""
_CAP_REACH_SHARE = 0.25
"""A cap that trades against other metrics is tried up to this share of its value away: further is seldom better."""
_CAP_REACH_STEPS = 2
"""It may go this many steps further, so that a small value has neighbours to try too."""

_CycleTask = tuple[Goal, Candidate[Ints]]
"""A cycle's goal, and the plan that it starts from."""


def compile_kernels(instance: Instance) -> None:
    """Calls each kernel of the search once, so that it is compiled."""
    goal = Goal(Score.of(Metric.TARDY_JOBS))
    most = ceilings((), instance.lower_bounds, instance.units)
    plan = next(first_plans(instance, goal)).plan
    windows = windows_under(instance.arrays, most)
    tidied(instance.arrays, plan, instance.smallest_first)
    Cycle(instance, goal, plan, windows, most, moves=1, first_temperature=1.0).advance(new_rng(0), 1)


class Annealer:
    """An Annealer is one worker's annealing. It chooses each cycle's goal, caps and windows, and runs the cycle."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._kernel_rng = new_rng(seed)
        self._rng = random.Random(seed)
        self._tasks: Iterator[_CycleTask] = iter(())
        self._cycle: Cycle | None = None
        self._found: Candidate[Ints] | None = None
        """The latest cycle's best plan."""
        self._sweeps = _FIRST_SWEEPS / _GROWTH
        self._movable_share = 1.0
        """The share of the orders that the latest cycle could move."""
        self._stride = 0
        """How much further than needed a cap goes down."""

    def step(self, time_slice: TimeSlice[Ints]) -> float:
        work = 0.0
        if self._cycle is None or self._cycle.done:
            self._cycle = self._next_cycle(time_slice)
            self._found = None
            work = _SETUP_WORK

        moves, plan = self._cycle.advance(self._kernel_rng, time_slice.work * _MOVES_PER_WORK)
        time_slice.record("simulated annealing", moves)
        if plan is not None:
            tidy_plan = tidied(self._instance.arrays, plan, self._instance.smallest_first)
            self._found = self._instance.candidate(tidy_plan)
            time_slice.offer(self._found)
        return work + moves / _MOVES_PER_WORK

    def _next_cycle(self, time_slice: TimeSlice[Ints]) -> Cycle:
        goal, start = self._next_task(time_slice)
        caps = self._caps(goal, start)
        windows = self._windows(goal, start, caps)

        movable = int((windows.first < windows.last).sum())
        self._movable_share = movable / len(start.plan)
        moves_left = math.inf if time_slice.repeatable else time_slice.seconds_left * _MOVES_PER_WORK
        affordable = max(_FIRST_SWEEPS * movable, moves_left * _MOST_OF_TIME_LEFT)
        moves = min(self._sweeps * movable, affordable)

        first_temperature = self._rng.uniform(*_FIRST_TEMPERATURES)
        return Cycle(self._instance, goal, start.plan, windows, caps, moves, first_temperature)

    def _next_task(self, time_slice: TimeSlice[Ints]) -> _CycleTask:
        """When a group of cycles has no task left, this begins a longer one from the best plan."""
        task = next(self._tasks, None)
        while task is None:
            self._sweeps = min(self._sweeps * _GROWTH**self._movable_share, _MOST_SWEEPS)
            start = time_slice.starting_point or next(first_plans(self._instance, time_slice.goal))
            self._tasks = self._cycle_group(time_slice.goal, start)
            task = next(self._tasks, None)
        return task

    def _windows(self, goal: Goal, start: Candidate[Ints], caps: dict[Metric, int]) -> Windows:
        """The first cycle is restricted by the capacity ratios, and most later ones are focused on a few periods."""
        arrays = self._instance.arrays
        windows = windows_under(arrays, caps)
        if self._cycle is None:
            return fill_empty_windows(arrays, restrict_windows(arrays, windows, self._instance.ratios))

        windows = fill_empty_windows(arrays, windows)
        if goal.admits(start.values) and self._rng.random() < _FOCUSED_SHARE:
            return focus_windows(arrays, goal, start.plan, windows, caps, self._rng)
        return windows

    def _cycle_group(self, goal: Goal, start: Candidate[Ints]) -> Iterator[_CycleTask]:
        """Yields the cycles of one length. Each has run by the time that the next is asked for."""
        terms = goal.score.terms
        if not goal.admits(start.values):
            yield goal, start
        elif len(terms) < 2 or goal.score.largest:
            yield from self._descent(goal, start)
        else:
            for group, heavier in self._term_groups(terms):
                yield Goal(Score(group), goal.limits + _no_worse_than(start, heavier)), start
                if self._found and goal.admits(self._found.values):
                    start = self._found

            # The caps were a guess, so each is lowered for as long as the rest can stay as it is.
            for term in terms:
                if term.metric in LARGEST:
                    lower_cap = Goal(Score.of(term.metric), goal.limits + _no_worse_than(start, terms))
                    yield from self._descent(lower_cap, start)

    def _descent(self, goal: Goal, start: Candidate[Ints]) -> Iterator[_CycleTask]:
        """Lowers the caps in strides that double with each success, until the smallest step fails."""
        while True:
            yield goal, start
            found = self._found
            score = goal.score(start.values)
            is_better = found and goal.admits(found.values) and goal.score(found.values) < score - epsilon(score)
            if found and is_better:
                start = found

            if is_better and self._cycle and self._cycle.ended_early:
                self._stride = 2 * self._stride + 1
            elif self._stride:
                self._stride = 0
            else:
                return

    def _term_groups(self, terms: tuple[Term, ...]) -> Iterator[tuple[tuple[Term, ...], tuple[Term, ...]]]:
        """Yields groups of terms of like weight, the heaviest first, each with all the terms of heavier groups.

        A capped term goes with each group beside which it is not light, and always with the last.
        """
        typical_change = self._instance.typical_change
        capped = tuple(term for term in terms if term.metric in LARGEST)
        waiting = [term for term in terms if term.metric not in LARGEST]
        heavier: tuple[Term, ...] = ()
        while True:
            least = max(map(typical_change, waiting), default=0) / _MUCH_HEAVIER
            group = tuple(term for term in waiting if typical_change(term) >= least)
            waiting = [term for term in waiting if term not in group]
            if not waiting:
                yield group + capped, heavier
                return

            heavy_capped = tuple(term for term in capped if term.weight >= least)
            yield group + heavy_capped, heavier
            heavier += group

    def _caps(self, goal: Goal, start: Candidate[Ints]) -> dict[Metric, int]:
        """Returns the most steps of each metric that a plan better than `start` can have, or that this cycle tries."""
        instance = self._instance
        limits = goal.limits
        admitted = goal.admits(start.values)
        if admitted:
            score = goal.score(start.values)
            limits += (Limit(goal.score, score - _BETTER_BY * epsilon(score)),)
        caps = ceilings(limits, instance.lower_bounds, instance.units)

        for metric in LARGEST:
            if metric not in goal.metrics:
                continue
            cap = min(caps[metric], NO_CAP)
            if _trades_against_others(metric, limits):
                cap = min(cap, self._cap_near(round(start.values[metric])))
            elif admitted and metric in Goal(goal.score).metrics:
                cap -= self._stride
            caps[metric] = max(cap, round(instance.lower_bounds[metric]))
        return caps

    def _cap_near(self, current: int) -> int:
        """Draws a cap on either side of where the metric stands. The square makes most draws near."""
        reach = round(self._rng.random() ** 2 * (current * _CAP_REACH_SHARE + _CAP_REACH_STEPS))
        return current + self._rng.choice((-reach, reach))


def _trades_against_others(metric: Metric, limits: tuple[Limit, ...]) -> bool:
    """Returns whether one of the limits is on a sum of this metric and others."""
    scores = [limit.score for limit in limits if metric in Goal(limit.score).metrics]
    return any(len(score.terms) > 1 and not score.largest for score in scores)


def _no_worse_than(plan: Candidate[Ints], terms: Iterable[Term]) -> tuple[Limit, ...]:
    return tuple(Limit.no_worse(term.metric, plan.values[term.metric]) for term in terms)
