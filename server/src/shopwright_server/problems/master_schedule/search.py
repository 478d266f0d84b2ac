"""First plans, and the annealing in cycles that grow longer.

Peak machines and the largest tardiness give a local search no slope to follow. So each cycle puts a cap on them,
treats the caps as rules, and minimises the rest of the goal. Likewise no one temperature suits terms of very different
weight, so a cycle may hold the heavy ones where they stand and work on the others.
"""

import math
import random
from collections.abc import Iterator
from fractions import Fraction

from shopwright_server.engine.dice import new_dice
from shopwright_server.engine.goal import Candidate, Goal, Limit, Score, noise
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.turn import Turn
from shopwright_server.problems.master_schedule.cycle import Cycle
from shopwright_server.problems.master_schedule.data import home_periods
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.ledger import LARGEST
from shopwright_server.problems.master_schedule.packing import NO_CAP, pack
from shopwright_server.problems.master_schedule.windows import ceilings, restricted, usable, windows_under

_MOVES_PER_WORK = 6e6
_SETUP_WORK = 0.0005
_FIRST_SWEEPS, _MOST_SWEEPS = 50, 10_000  # moves for each order in a cycle
_GROWTH = 1.4
_HEAT = (0.15, 0.6)
_MUCH_HEAVIER = 3


def first_plans(instance: Instance, goal: Goal) -> Iterator[Candidate[Ints]]:
    """Small orders first keeps the most on time; large ones first leaves the fewest without room."""
    book, most = instance.book, ceilings(goal.limits, instance.floors, instance.units)
    windows = usable(book, windows_under(book, most))
    wishes, peak_cap = home_periods(book, windows), min(most[Metric.PEAK_MACHINES], NO_CAP)
    for sequence in (instance.largest_first[::-1].copy(), instance.largest_first):
        yield instance.candidate(pack(book, sequence, wishes, windows.first, peak_cap))


def compile_search(instance: Instance) -> None:
    goal, most = Goal(Score.of(Metric.TARDY_JOBS)), ceilings((), instance.floors, instance.units)
    plan, windows = next(first_plans(instance, goal)).plan, windows_under(instance.book, most)
    Cycle(instance, goal, plan, windows, most, moves=1, heat=1.0).advance(new_dice(0), 1)


class Annealer:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._dice, self._chance = new_dice(seed), random.Random(seed)
        self._cycle: Cycle | None = None
        self._found: Candidate[Ints] | None = None
        """The present cycle's best plan."""
        self._sweeps = float(_FIRST_SWEEPS)
        self._stride = 0
        """How much further than needed a cap goes down: it doubles for as long as that succeeds."""

    def step(self, turn: Turn[Ints]) -> float:
        work = 0.0
        if self._cycle is None or self._cycle.done:
            self._cycle, self._found, work = self._next_cycle(turn), None, _SETUP_WORK
        moves, plan = self._cycle.advance(self._dice, turn.work * _MOVES_PER_WORK)
        if plan is not None:
            self._found = self._instance.candidate(plan)
            turn.offer(self._found)
        return work + moves / _MOVES_PER_WORK

    def _next_cycle(self, turn: Turn[Ints]) -> Cycle:
        instance, previous = self._instance, self._cycle
        if previous and previous.ended_early:
            self._stride = 2 * self._stride + 1
        elif previous:
            self._sweeps = min(self._sweeps * (1 if self._stride else _GROWTH), _MOST_SWEEPS)
            self._stride = 0
        goal, start = self._aim(turn)
        most = self._caps(goal, start)
        windows = windows_under(instance.book, most)
        if previous is None:
            windows = restricted(instance.book, windows, instance.ratios)
        orders = len(start.plan)
        moves_left = math.inf if turn.repeatable else turn.seconds_left * _MOVES_PER_WORK
        moves = min(self._sweeps * orders, max(_FIRST_SWEEPS * orders, moves_left / 2))
        heat = self._chance.uniform(*_HEAT)
        return Cycle(instance, goal, start.plan, usable(instance.book, windows), most, moves, heat)

    def _aim(self, turn: Turn[Ints]) -> tuple[Goal, Candidate[Ints]]:
        """The next cycle's goal, and the plan that it starts from."""
        goal, best, found = turn.goal, turn.best, self._found
        if best is None:
            return goal, turn.start or next(first_plans(self._instance, goal))
        terms = goal.score.terms
        if len(terms) < 2 or goal.score.largest:
            return goal, best
        capped = [term.metric for term in terms if term.metric in LARGEST]
        if capped and found and goal.admits(found.values):
            # The last plan's caps were a guess: press one down for as long as the rest can stay as it is.
            pressed = self._chance.choice(capped)
            if found.values[pressed] > self._instance.floors[pressed]:
                held = (Limit.no_worse(term.metric, found.values[term.metric]) for term in terms)
                return Goal(Score.of(pressed), (*goal.limits, *held)), found
        change = self._instance.typical_change
        pivot = self._chance.choice([change(term) for term in terms if change(term)] or [Fraction(0)])
        heavy = [term for term in terms if change(term) > _MUCH_HEAVIER * pivot]
        held = (Limit.no_worse(term.metric, best.values[term.metric]) for term in heavy)
        return Goal(Score(tuple(term for term in terms if term not in heavy)), (*goal.limits, *held)), best

    def _caps(self, goal: Goal, start: Candidate[Ints]) -> dict[Metric, int]:
        """The most steps of each metric that a plan better than `start` can have, or that this cycle will try."""
        instance, limits, admitted = self._instance, goal.limits, goal.admits(start.values)
        if admitted:
            score = goal.score(start.values)
            limits += (Limit(goal.score, score - 3 * noise(score)),)
        most = ceilings(limits, instance.floors, instance.units)
        for metric in (metric for metric in LARGEST if metric in goal.metrics):
            cap, now = min(most[metric], NO_CAP), round(start.values[metric])
            scores = [limit.score for limit in limits if metric in Goal(limit.score).metrics]
            if any(len(score.terms) > 1 and not score.largest for score in scores):
                # It trades against other metrics, so try either side of where it stands.
                reach = round(self._chance.random() ** 2 * (now / 4 + 2))
                cap = min(cap, now + self._chance.choice((-reach, reach)))
            elif admitted and metric in Goal(goal.score).metrics:
                cap -= self._stride
            most[metric] = max(cap, round(instance.floors[metric]))
        return most
