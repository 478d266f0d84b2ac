"""One cooling of the annealing, from a known plan."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from shopwright_server.engine.goal import Goal, Limit, Score, Term, epsilon
from shopwright_server.engine.goal_table import SLOTS, goal_table
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import Rng
from shopwright_server.problems.master_schedule.arrays import Windows
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.search.annealing import CoolingSchedule, SearchState, anneal
from shopwright_server.problems.master_schedule.search.construct import NO_CAP
from shopwright_server.problems.master_schedule.search.moves import new_order_index
from shopwright_server.problems.master_schedule.search.penalties import new_penalty_weights
from shopwright_server.problems.master_schedule.usage import LARGEST, SUMMED, steps_of, usage_of

_ROUNDS = 600
"""A cycle has this many rounds, whatever its length, so that the prices have the same number of steps to settle."""
_LAST_TEMPERATURE = 0.06
"""A cycle cools to this temperature, at which a move that makes a typical order worse is hardly ever accepted."""
_FIRST_LENIENCY = 0.3
"""At first a rule may be broken for this share of the time that it holds. More roams further from true plans."""
_LENIENT_SHARE = 0.9
"""The leniency falls to 0 over this share of the rounds, which leaves the rest to mend what is still broken."""
_ROUNDS_PER_CALL = 10
"""The leniency changes after at most this many rounds. Fewer follow its curve better, and take more kernel calls."""

# A round first goes over every price and order, and must have enough moves to pay for that.
_FEWEST_MOVES = 20
"""A round has at least this many moves, however small the plant."""
_PRICES_PER_MOVE = 10
"""It has at least one move for this many prices of a stage in a period."""
_ORDERS_PER_MOVE = 100
"""It has at least one move for this many orders."""


class Cycle:
    """A Cycle is one cooling of the annealing, under `caps` on the metrics that are given in steps.

    Broken rules are tolerated less and less, so that it ends on a true plan.
    """

    def __init__(
        self,
        instance: Instance,
        goal: Goal,
        plan: Ints,
        windows: Windows,
        caps: Mapping[Metric, int],
        moves: float,
        first_temperature: float,
    ) -> None:
        arrays = instance.arrays
        self._arrays = arrays
        periods = plan.clip(windows.first, windows.last)
        steps = steps_of(arrays, periods) | {metric: caps[metric] for metric in LARGEST}
        values = np.zeros(SLOTS)
        values[[metric.slot for metric in steps]] = list(steps.values())

        scaled_goal = _goal_in_steps(instance, goal)
        self._search_state = SearchState(
            usage=usage_of(arrays, periods),
            order_index=new_order_index(arrays, windows, instance.sizes, periods),
            prices=new_penalty_weights(arrays, len(scaled_goal.limits) + 1, min(caps[Metric.PEAK_MACHINES], NO_CAP)),
            goal=goal_table(scaled_goal),
            values=values,
            penalties=np.zeros(arrays.horizon + 1),
            best=periods.copy(),
        )

        lowest_sums = {metric: instance.lower_bounds[metric] / float(instance.units[metric]) for metric in SUMMED}
        lowest_score = scaled_goal.score(steps | lowest_sums)
        self._enough = lowest_score + epsilon(lowest_score)

        fewest_moves = max(_FEWEST_MOVES, arrays.time.size // _PRICES_PER_MOVE, len(plan) // _ORDERS_PER_MOVE)
        self._moves_per_round = max(int(moves / _ROUNDS), fewest_moves)
        self._first_temperature = first_temperature
        self._rounds_done = 0
        self._best_score = math.inf

    @property
    def ended_early(self) -> bool:
        """True when nothing better is possible under its caps."""
        return self._best_score <= self._enough

    @property
    def done(self) -> bool:
        return self._rounds_done >= _ROUNDS or self.ended_early

    def advance(self, rng: Rng, moves: float) -> tuple[int, Ints | None]:
        """Makes about so many moves. Returns how many, and the cycle's best plan if that is new."""
        score_before = self._best_score
        made = 0
        cooling = cooled(self._first_temperature, _LAST_TEMPERATURE, 1 / _ROUNDS) / self._first_temperature
        while made < moves and not self.done:
            rounds_wanted = math.ceil((moves - made) / self._moves_per_round)
            rounds = min(rounds_wanted, _ROUNDS_PER_CALL, _ROUNDS - self._rounds_done)
            temperature = cooled(self._first_temperature, _LAST_TEMPERATURE, self._rounds_done / _ROUNDS)
            lenient_part_left = max(1 - self._rounds_done / (_LENIENT_SHARE * _ROUNDS), 0.0)
            leniency = _FIRST_LENIENCY * lenient_part_left**2
            schedule = CoolingSchedule(rounds, self._moves_per_round, temperature, cooling, leniency)

            self._best_score = anneal(self._arrays, self._search_state, rng, schedule, self._best_score, self._enough)
            self._rounds_done += rounds
            made += rounds * self._moves_per_round

        new_best = self._search_state.best if self._best_score < score_before else None
        return made, new_best


def _goal_in_steps(instance: Instance, goal: Goal) -> Goal:
    """Returns the goal over values in steps, with its score and each limit on a scale of its own."""
    score, _ = _score_in_steps(instance, goal.score)
    limits = []
    for limit in goal.limits:
        limited_score, scale = _score_in_steps(instance, limit.score)
        limits.append(Limit(limited_score, (limit.at_most + epsilon(limit.at_most)) * scale))
    return Goal(score, tuple(limits))


def _score_in_steps(instance: Instance, score: Score) -> tuple[Score, float]:
    """Returns the score over steps, and the factor in it that makes a typical order's part in its heaviest term 1."""
    heaviest = max(map(instance.typical_change, score.terms), default=Fraction(0))
    scale = 1 / heaviest if heaviest else Fraction(1)
    units = instance.units
    terms = tuple(
        Term(term.metric, term.weight * units[term.metric] * scale, term.offset / units[term.metric], term.clipped)
        for term in score.terms
    )
    return Score(terms, score.largest), float(scale)
