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
from shopwright_server.problems.master_schedule.arrays import home_periods
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.search.construct import NO_CAP, pack, tidied
from shopwright_server.problems.master_schedule.search.cycle import Cycle
from shopwright_server.problems.master_schedule.search.focus import focused
from shopwright_server.problems.master_schedule.usage import LARGEST
from shopwright_server.problems.master_schedule.windows import ceilings, restricted, usable, windows_under

_MOVES_PER_WORK = 4e6
_SETUP_WORK = 0.0005
_FIRST_SWEEPS, _MOST_SWEEPS = 50, 10_000  # moves for each order in a cycle
_GROWTH = 1.4
_FIRST_TEMPERATURES = (0.1, 0.35)
_MUCH_HEAVIER = 3
_FOCUSED_SHARE = 0.8

_CycleTask = tuple[Goal, Candidate[Ints]]
"""A cycle's goal, and the plan that it starts from."""


def first_plans(instance: Instance, goal: Goal) -> Iterator[Candidate[Ints]]:
    """Small orders first keeps the most on time; large ones first leaves the fewest without room."""
    arrays = instance.arrays
    most = ceilings(goal.limits, instance.lower_bounds, instance.units)
    windows = usable(arrays, windows_under(arrays, most))
    wishes = home_periods(arrays, windows)
    peak_cap = min(most[Metric.PEAK_MACHINES], NO_CAP)
    for sequence in (instance.smallest_first, instance.largest_first):
        yield instance.candidate(pack(arrays, sequence, wishes, windows.first, peak_cap))


def compile_search(instance: Instance) -> None:
    goal = Goal(Score.of(Metric.TARDY_JOBS))
    most = ceilings((), instance.lower_bounds, instance.units)
    plan = next(first_plans(instance, goal)).plan
    windows = windows_under(instance.arrays, most)
    tidied(instance.arrays, plan, instance.smallest_first)
    Cycle(instance, goal, plan, windows, most, moves=1, first_temperature=1.0).advance(new_rng(0), 1)


class Annealer:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._rng = new_rng(seed)
        self._random = random.Random(seed)
        self._tasks: Iterator[_CycleTask] = iter(())
        self._cycle: Cycle | None = None
        self._found: Candidate[Ints] | None = None
        """The latest cycle's best plan."""
        self._sweeps = _FIRST_SWEEPS / _GROWTH
        self._breadth = 1.0
        """The share of the orders that the latest cycle could move."""
        self._stride = 0
        """How much further than needed a cap goes down."""

    def step(self, time_slice: TimeSlice[Ints]) -> float:
        work = 0.0
        if self._cycle is None or self._cycle.done:
            self._cycle = self._next_cycle(time_slice)
            self._found = None
            work = _SETUP_WORK
        moves, plan = self._cycle.advance(self._rng, time_slice.work * _MOVES_PER_WORK)
        if plan is not None:
            self._found = self._instance.candidate(tidied(self._instance.arrays, plan, self._instance.smallest_first))
            time_slice.offer(self._found)
        return work + moves / _MOVES_PER_WORK

    def _next_cycle(self, time_slice: TimeSlice[Ints]) -> Cycle:
        instance = self._instance
        while (task := next(self._tasks, None)) is None:
            self._sweeps = min(self._sweeps * _GROWTH**self._breadth, _MOST_SWEEPS)
            self._tasks = self._round(
                time_slice.goal, time_slice.starting_point or next(first_plans(instance, time_slice.goal))
            )
        goal, start = task
        most = self._caps(goal, start)
        windows = windows_under(instance.arrays, most)
        if self._cycle is None:
            windows = restricted(instance.arrays, windows, instance.ratios)
        windows = usable(instance.arrays, windows)
        if self._cycle and goal.admits(start.values) and self._random.random() < _FOCUSED_SHARE:
            windows = focused(instance.arrays, goal, start.plan, windows, most, self._random)
        orders = int((windows.first < windows.last).sum())
        self._breadth = orders / len(start.plan)
        moves_left = math.inf if time_slice.repeatable else time_slice.seconds_left * _MOVES_PER_WORK
        moves = min(self._sweeps * orders, max(_FIRST_SWEEPS * orders, moves_left / 2))
        first_temperature = self._random.uniform(*_FIRST_TEMPERATURES)
        return Cycle(instance, goal, start.plan, windows, most, moves, first_temperature)

    def _round(self, goal: Goal, start: Candidate[Ints]) -> Iterator[_CycleTask]:
        """The cycles of one length. Each has run by the time that the next is asked for."""
        terms = goal.score.terms
        if not goal.admits(start.values):
            yield goal, start
        elif len(terms) < 2 or goal.score.largest:
            yield from self._descent(goal, start)
        else:
            for part, heavier in self._parts(terms):
                yield Goal(Score(part), goal.limits + _held(start, heavier)), start
                if self._found and goal.admits(self._found.values):
                    start = self._found
            # The caps were a guess: press each down for as long as the rest can stay as it is.
            for metric in (term.metric for term in terms if term.metric in LARGEST):
                yield from self._descent(Goal(Score.of(metric), goal.limits + _held(start, terms)), start)

    def _descent(self, goal: Goal, start: Candidate[Ints]) -> Iterator[_CycleTask]:
        """Lowers the caps in strides that double with each success, until the smallest step fails."""
        while True:
            yield goal, start
            found = self._found
            score = goal.score(start.values)
            better = found and goal.admits(found.values) and goal.score(found.values) < score - epsilon(score)
            if found and better and self._cycle and self._cycle.ended_early:
                start = found
                self._stride = 2 * self._stride + 1
            elif self._stride:
                start = found if found and better else start
                self._stride = 0
            else:
                return

    def _parts(self, terms: tuple[Term, ...]) -> Iterator[tuple[tuple[Term, ...], tuple[Term, ...]]]:
        """Terms of like weight, the heaviest first, each with the heavier ones. A light cap goes with the last."""
        change = self._instance.typical_change
        waiting = [term for term in terms if term.metric not in LARGEST]
        heavier: tuple[Term, ...] = ()
        while True:
            least = max(map(change, waiting), default=0) / _MUCH_HEAVIER
            part = tuple(term for term in waiting if change(term) >= least)
            waiting = [term for term in waiting if term not in part]
            caps = tuple(term for term in terms if term.metric in LARGEST and (not waiting or term.weight >= least))
            yield part + caps, heavier
            heavier += part
            if not waiting:
                return

    def _caps(self, goal: Goal, start: Candidate[Ints]) -> dict[Metric, int]:
        """The most steps of each metric that a plan better than `start` can have, or that this cycle will try."""
        instance = self._instance
        limits = goal.limits
        admitted = goal.admits(start.values)
        if admitted:
            score = goal.score(start.values)
            limits += (Limit(goal.score, score - 3 * epsilon(score)),)
        most = ceilings(limits, instance.lower_bounds, instance.units)
        for metric in (metric for metric in LARGEST if metric in goal.metrics):
            cap = min(most[metric], NO_CAP)
            now = round(start.values[metric])
            scores = [limit.score for limit in limits if metric in Goal(limit.score).metrics]
            if any(len(score.terms) > 1 and not score.largest for score in scores):
                # It trades against other metrics, so try either side of where it stands.
                reach = round(self._random.random() ** 2 * (now / 4 + 2))
                cap = min(cap, now + self._random.choice((-reach, reach)))
            elif admitted and metric in Goal(goal.score).metrics:
                cap -= self._stride
            most[metric] = max(cap, round(instance.lower_bounds[metric]))
        return most


def _held(plan: Candidate[Ints], terms: Iterable[Term]) -> tuple[Limit, ...]:
    return tuple(Limit.no_worse(term.metric, plan.values[term.metric]) for term in terms)
