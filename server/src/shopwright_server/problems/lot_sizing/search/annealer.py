"""Drives the annealing kernel in ever longer cycles from the best plan, the last of which ends with the budget.

A cycle is one cooling, and its position runs from 0, the hottest, to 1. It is cut into batches, between which the
prices of violations and the weights of the moves adapt. Lengths are in effort, the kernel's own count of work.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.goal_table import SLOTS, goal_table
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.local_search.penalties import PenaltyControl, controlled_penalty
from shopwright_server.engine.metrics import Values
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.plan import Plan, new_candidate
from shopwright_server.problems.lot_sizing.search.annealing import ANNEALING_STATE, SearchState, anneal
from shopwright_server.problems.lot_sizing.search.attempt import BestAttempt
from shopwright_server.problems.lot_sizing.search.construct import first_setup_patterns
from shopwright_server.problems.lot_sizing.search.encoding import load, new_encoding
from shopwright_server.problems.lot_sizing.search.moves import KINDS
from shopwright_server.problems.lot_sizing.search.quantities import new_sizing

_EFFORT_PER_WORK = 6e7
"""This much effort makes one unit of work, which is meant to be about a second of one core."""
_BATCH = 400_000
"""A batch has at most this much effort. Shorter ones adapt sooner, and spend more of the time in Python."""
_FEWEST_BATCHES = 20
"""Even a short cycle has about this many batches, so that it cools by degrees."""

_FIRST_CYCLE = 10_000
"""The first cycle has this much effort for each machine and period. It is short, to give a better plan soon."""
_FULL_CYCLE = 400_000
"""A cycle with this much effort for each machine and period starts at position 0. A shorter one starts cooler."""
_LATEST_FIRST_POSITION = 0.6
"""The shortest cycles start at this position, and so keep much of a plan that they would have no time to rebuild."""
_GROWTH = 4
"""Each cycle is this many times as long as the one before, so that the last ones get most of the budget."""
_LAST_CYCLE_SHARE = 0.5
"""The next cycle is the last, and takes all that is left, if the one after it would need over this share of it."""
_LEAST_BUDGET_LEFT = 1e-9
"""This keeps a cycle that begins as the budget ends from dividing by zero."""

_HOT_UPHILL_RATE = 0.04
"""At position 0 about this share of uphill moves is accepted. More explores further, and keeps less of a good plan."""
_COLD_UPHILL_RATE = 0.001
"""At position 1 this share is accepted, which is so few that the search settles in a local optimum."""
_LEAST_RISE = 0.5
"""A rise of fewer temperatures does not adapt the temperature, or a tie-breaking term would freeze the main one."""
_FINAL_POSITION = 0.93
"""From this position on small rises count too, so that the very end of a cycle can settle the tie-breaking terms."""
_FINAL_LEAST_RISE = 1e-6
"""From then on, only a rise as small as float noise is left out."""
_FIRST_TEMPERATURE = 0.25
"""The temperature starts at this share of a move's typical change in score. It adapts, so a rough guess will do."""
_HIGHEST_TEMPERATURE = 1e4
"""The temperature stays below this many typical changes, so that it cannot run away while few moves are accepted."""

_EXCESS_PRICE_RISE = 1.1
"""The price of missing the goal's limits grows by this factor after a batch that ends outside them."""
_EXCESS_PRICE_FALL = 0.95
"""It shrinks by this factor after any other batch. That is slower than it grows, to stay mostly within the limits."""
_EXCESS_PRICE_RANGE = 100
"""It stays within this factor of its first value, so that it can soon come back from either end."""
_FIRST_SHORTAGE_PRICE = 4
"""Being one typical lot short first costs this many typical changes in score, so that few moves gain by it."""
_SHORTAGE_PRICE_RISE = 1.2
"""An item's shortage price grows by this factor after a batch that leaves it short: fast, as that is no true plan."""
_SHORTAGE_PRICE_FALL = 0.97
"""At position 0 it shrinks by this factor after any other batch: slowly, so that the item is seldom short."""
_SHORTAGE_PRICE_FALL_PER_POSITION = 0.036
"""That factor grows by this much over a cycle, up to 1: shortages get cheaper only while there is time to mend them."""
_HIGHEST_SHORTAGE_PRICE = 100
"""A shortage price stays below this many highest temperatures, which already forbids the shortage."""

_ROULETTE_SIZE = 200
"""The roulette of moves has this many slots, so that the rarest kind of move still gets one or two."""
_PRIOR_ACCEPTED = 0.1
"""Each kind of move counts this many accepted moves more than it had, so that no merit is zero."""
_MERIT_FLOOR_DIVISOR = 10
"""Each kind's merit is raised by the mean merit over this number, so that a poor kind is still tried now and then."""
_MOVE_MEMORY = 0.97
"""The counts of the moves shrink by this factor with each batch, so that the last thirty or so set the weights."""


class _Cycle(NamedTuple):
    """A _Cycle records the effort, the budget's progress and the position with which a cycle of annealing began."""

    effort: int
    progress: float
    first_position: float


class Annealer:
    """An Annealer is one worker's simulated annealing. It keeps the search state from one time slice to the next."""

    def __init__(self, instance: Instance, goal: Goal, seed: int, attempt: BestAttempt | None = None) -> None:
        self._attempt = attempt
        machines, items, periods = instance.shape
        self._instance = instance
        self._goal_table = goal_table(goal)
        self._encoding = new_encoding(instance.demand, machines)
        self._sizing = new_sizing(machines, periods)

        typical_change = _typical_change(instance)
        score_change = _change_in(goal.score, typical_change)
        limit_change = max((_change_in(limit.score, typical_change) for limit in goal.limits), default=1.0)
        self._fair_excess_price = score_change / limit_change
        """At this price, a typical move weighs as much in the limits as in the score."""

        largest_lot = instance.rooms.max(axis=(0, 2))
        self._search_state = SearchState(
            annealing_state=np.zeros(1, ANNEALING_STATE),
            rng=new_rng(seed),
            values=np.zeros(SLOTS),
            typical_lot=np.maximum(np.minimum(largest_lot, _typical_demand(instance)), 1.0),
            shortage_price=np.full(items, _FIRST_SHORTAGE_PRICE * score_change),
            move_roulette=np.arange(_ROULETTE_SIZE, dtype=np.int64) % KINDS,
            effort_spent=np.zeros(KINDS),
            accepted=np.zeros(KINDS),
            best=self._encoding.setup_pattern.copy(),
        )
        self._annealing_state = self._search_state.annealing_state[0]
        self._annealing_state["money_step"] = float(instance.money.step)
        self._annealing_state["time_step"] = float(instance.time.step)
        self._annealing_state["temperature"] = score_change * _FIRST_TEMPERATURE
        self._annealing_state["highest_temperature"] = score_change * _HIGHEST_TEMPERATURE
        self._annealing_state["excess_price"] = self._fair_excess_price
        self._annealing_state["best_score"] = math.inf
        self._annealing_state["best_excess"] = math.inf

        self._cycle: _Cycle | None = None
        self._cycle_length = float(_FIRST_CYCLE * machines * periods)
        self._is_last_cycle = False

    def step(self, time_slice: TimeSlice[Plan]) -> float:
        return self.work(time_slice, time_slice.work)

    def work(self, time_slice: TimeSlice[Plan], work: float) -> float:
        """Anneals for about this much work, offers its best plan if that is new, and returns the work done."""
        effort_before = self._effort
        best_before = self._best_excess_and_score
        until = effort_before + work * _EFFORT_PER_WORK
        while self._effort < until and not time_slice.expired:
            position = self._advance_position(time_slice)
            batch = min(until - self._effort + 1, _BATCH, self._cycle_length / _FEWEST_BATCHES + 1)
            time_slice.record("simulated annealing")
            self.anneal_at(position, batch)

        if self._best_excess_and_score != best_before:
            candidate = new_candidate(self._instance, self._search_state.best)
            if candidate:
                time_slice.offer(candidate)
        if self._attempt and time_slice.best is None:
            self._attempt.offer(self._encoding.setup_pattern, int(self._encoding.totals[0]["short_items"]))
        return (self._effort - effort_before) / _EFFORT_PER_WORK

    def anneal_at(self, position: float, effort: float) -> None:
        """Runs one batch at this position of a cycle."""
        plant = self._instance.plant
        demand = self._instance.demand
        self._annealing_state["uphill_rate"] = cooled(_HOT_UPHILL_RATE, _COLD_UPHILL_RATE, position)
        self._annealing_state["least_rise"] = _LEAST_RISE if position < _FINAL_POSITION else _FINAL_LEAST_RISE
        until = self._effort + int(effort)
        excess = anneal(plant, demand, self._encoding, self._sizing, self._goal_table, self._search_state, until)

        self._adapt_excess_price(excess)
        self._adapt_shortage_prices(position)
        self._adapt_move_weights()

    @property
    def _effort(self) -> int:
        return int(self._encoding.totals[0]["effort"])

    @property
    def _best_excess_and_score(self) -> tuple[float, float]:
        return self._annealing_state["best_excess"], self._annealing_state["best_score"]

    def _advance_position(self, time_slice: TimeSlice[Plan]) -> float:
        """Returns the position for the next batch. If the cycle has ended and budget is left, it begins a new one."""
        if self._cycle is None:
            return self._begin_cycle(time_slice)

        began = self._cycle
        budget_used = (time_slice.progress - began.progress) / max(1 - began.progress, _LEAST_BUDGET_LEFT)
        effort_used = (self._effort - began.effort) / self._cycle_length
        done = budget_used if self._is_last_cycle else max(effort_used, budget_used)
        if done < 1 or budget_used >= 1:
            return began.first_position + (1 - began.first_position) * min(done, 1.0)

        self._is_last_cycle = budget_used * _GROWTH**2 > _LAST_CYCLE_SHARE
        if self._is_last_cycle:
            self._cycle_length *= 1 / budget_used - 1
        else:
            self._cycle_length *= _GROWTH
        return self._begin_cycle(time_slice)

    def _begin_cycle(self, time_slice: TimeSlice[Plan]) -> float:
        """Returns the cycle's first position. While no plan is known, a cycle goes on from where the last one ended."""
        start = time_slice.starting_point
        if start:
            self._load(start.plan.item)
        elif self._cycle is None:
            self._load(next(first_setup_patterns(self._instance)))

        # The shortness is 0 for a full cycle and 1 for the first, on a logarithmic scale.
        full_length = _FULL_CYCLE * self._encoding.setup_pattern.size
        shortness = math.log(full_length / self._cycle_length, _FULL_CYCLE / _FIRST_CYCLE)
        first_position = min(max(shortness, 0.0), 1.0) * _LATEST_FIRST_POSITION
        self._cycle = _Cycle(self._effort, time_slice.progress, first_position)
        return first_position

    def _load(self, setup_pattern: Ints) -> None:
        self._encoding.setup_pattern[:] = setup_pattern
        unused_quantities = np.zeros(setup_pattern.size, np.int64)
        load(self._instance.plant, self._instance.demand, self._encoding, self._sizing, unused_quantities)

    def _adapt_excess_price(self, excess: float) -> None:
        lowest = self._fair_excess_price / _EXCESS_PRICE_RANGE
        highest = self._fair_excess_price * _EXCESS_PRICE_RANGE
        control = PenaltyControl(_EXCESS_PRICE_RISE, _EXCESS_PRICE_FALL, lowest, highest)
        price = self._annealing_state["excess_price"]
        self._annealing_state["excess_price"] = controlled_penalty(price, excess > 0, control)

    def _adapt_shortage_prices(self, position: float) -> None:
        fall = min(_SHORTAGE_PRICE_FALL + _SHORTAGE_PRICE_FALL_PER_POSITION * position, 1.0)
        lowest = float(self._annealing_state["temperature"])
        highest = _HIGHEST_SHORTAGE_PRICE * float(self._annealing_state["highest_temperature"])
        control = PenaltyControl(_SHORTAGE_PRICE_RISE, fall, lowest, highest)
        prices = self._search_state.shortage_price
        items = zip(prices.tolist(), self._encoding.items["short"].tolist(), strict=True)
        prices[:] = [controlled_penalty(price, short > 0, control) for price, short in items]

    def _adapt_move_weights(self) -> None:
        """A kind of move is drawn more often if more of its moves were accepted lately, for the effort spent on it."""
        search_state = self._search_state
        merit = np.sqrt((search_state.accepted + _PRIOR_ACCEPTED) / (search_state.effort_spent + _BATCH / KINDS))
        edges = (merit + merit.mean() / _MERIT_FLOOR_DIVISOR).cumsum()
        slot_centres = np.arange(0.5, _ROULETTE_SIZE) * (edges[-1] / _ROULETTE_SIZE)
        search_state.move_roulette[:] = edges.searchsorted(slot_centres)

        search_state.accepted[:] *= _MOVE_MEMORY
        search_state.effort_spent[:] *= _MOVE_MEMORY


def _typical_demand(instance: Instance) -> Floats:
    """Returns each item's mean demand over the periods that have any."""
    need = instance.demand.need
    periods_with_demand = np.count_nonzero(np.diff(need, prepend=0), axis=1)
    typical: Floats = need[:, -1] / np.maximum(periods_with_demand, 1)
    return typical


def _typical_change(instance: Instance) -> Values:
    """Returns roughly what one move does to each metric."""
    plant = instance.plant
    holding = _typical_demand(instance) @ instance.demand.holding.mean(axis=1) / instance.shape[1]
    cost = plant.changeover_cost.mean() + plant.setup_cost.max(axis=0).mean() + holding
    return instance.values(int(cost) + 1, int(plant.changeover_steps.mean()) + 1)


def _change_in(score: Score, typical_change: Values) -> float:
    """Returns roughly what one move does to the score, or 1 if it does nothing."""
    return sum(float(term.weight) * typical_change[term.metric] for term in score.terms) or 1.0
