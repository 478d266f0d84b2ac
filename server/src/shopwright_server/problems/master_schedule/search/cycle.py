"""One cooling of the annealing, from a known plan."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from shopwright_server.engine.goal import Goal, Limit, Score, Term, epsilon
from shopwright_server.engine.goal_table import SLOTS, goal_table
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import Rng
from shopwright_server.problems.master_schedule.arrays import Windows
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.search.annealing import CoolingSchedule, SearchState, anneal
from shopwright_server.problems.master_schedule.search.construct import NO_CAP
from shopwright_server.problems.master_schedule.search.moves import new_order_index
from shopwright_server.problems.master_schedule.search.penalties import new_prices
from shopwright_server.problems.master_schedule.usage import LARGEST, SUMMED, steps_of, usage_of

_ROUNDS = 600
_COLD = 0.06
_LENIENCY = 0.3
_STRETCH = 10  # the most rounds between two changes of the leniency


class Cycle:
    """Broken rules are tolerated less and less, so that it ends on a true plan. `caps` are in steps."""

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
        arrays = self._arrays = instance.arrays
        periods = plan.clip(windows.first, windows.last)
        steps = steps_of(arrays, periods) | {metric: caps[metric] for metric in LARGEST}
        values = np.zeros(SLOTS)
        values[[metric.slot for metric in steps]] = list(steps.values())
        score, _ = _in_steps(instance, goal.score)
        limits = []
        for limit in goal.limits:
            row, scale = _in_steps(instance, limit.score)
            limits.append(Limit(row, (limit.at_most + epsilon(limit.at_most)) * scale))
        self._search_state = SearchState(
            usage=usage_of(arrays, periods),
            order_index=new_order_index(arrays, windows, instance.sizes, periods),
            prices=new_prices(arrays, len(limits) + 1, min(caps[Metric.PEAK_MACHINES], NO_CAP)),
            goal=goal_table(Goal(score, tuple(limits))),
            values=values,
            penalties=np.zeros(arrays.horizon + 1),
            best=periods.copy(),
        )
        floor = score(
            steps | {metric: instance.lower_bounds[metric] / float(instance.units[metric]) for metric in SUMMED}
        )
        self._enough = floor + epsilon(floor)
        self._moves = max(
            int(moves / _ROUNDS), 20, arrays.time.size // 10, len(plan) // 100
        )  # a round must pay for its setup
        self._first_temperature = first_temperature
        self._rounds = 0
        self._best_score = math.inf

    @property
    def ended_early(self) -> bool:
        """True when nothing better is possible under its caps."""
        return self._best_score <= self._enough

    @property
    def done(self) -> bool:
        return self._rounds >= _ROUNDS or self.ended_early

    def advance(self, rng: Rng, moves: float) -> tuple[int, Ints | None]:
        """Makes about so many moves. Returns how many, and the cycle's best plan if that is new."""
        before = self._best_score
        made = 0
        cooling = (_COLD / self._first_temperature) ** (1 / _ROUNDS)
        while made < moves and not self.done:
            rounds = min(math.ceil((moves - made) / self._moves), _STRETCH, _ROUNDS - self._rounds)
            leniency = _LENIENCY * max(1 - self._rounds / (0.9 * _ROUNDS), 0.0) ** 2
            schedule = CoolingSchedule(
                rounds, self._moves, self._first_temperature * cooling**self._rounds, cooling, leniency
            )
            self._best_score = anneal(self._arrays, self._search_state, rng, schedule, self._best_score, self._enough)
            self._rounds += rounds
            made += rounds * self._moves
        return made, self._search_state.best if self._best_score < before else None


def _in_steps(instance: Instance, score: Score) -> tuple[Score, float]:
    """The score over values in steps, and the factor that makes a typical order's part in its heaviest term 1."""
    scale = 1 / (max(map(instance.typical_change, score.terms), default=Fraction(0)) or Fraction(1))
    units = instance.units
    terms = tuple(
        Term(term.metric, term.weight * units[term.metric] * scale, term.offset / units[term.metric], term.clipped)
        for term in score.terms
    )
    return Score(terms, score.largest), float(scale)
