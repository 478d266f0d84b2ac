"""Steers the annealing: ever longer rounds from the best plan, the last of which ends with the budget."""

import math

import numpy as np

from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.goal_table import SLOTS, goal_table
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Values
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.plan import Plan, priced
from shopwright_server.problems.lot_sizing.search.annealing import ANNEALING_STATE, SearchState, anneal
from shopwright_server.problems.lot_sizing.search.construct import first_setup_patterns
from shopwright_server.problems.lot_sizing.search.encoding import load, new_encoding
from shopwright_server.problems.lot_sizing.search.moves import KINDS
from shopwright_server.problems.lot_sizing.search.quantities import new_sizing

_EFFORT_PER_WORK = 6e7
_BATCH = 400_000  # effort between two changes of the prices
_FIRST_ROUND = 10_000  # effort for each machine and period
_FULL_ROUND = 400_000  # the same; a shorter round starts cooler, and so keeps more of the plan that it starts from
_GROWTH = 4
_HOT, _COLD = 0.04, 0.001  # the share of uphill moves that are taken
# Small rises do not steer the temperature, or a tie-breaking term would freeze the main one. At the very end they do.
_LEAST_RISE, _LAST_PHASE = 0.5, 0.93
_ROULETTE_SIZE = 200


class Annealer:
    def __init__(self, instance: Instance, goal: Goal, seed: int) -> None:
        machines, items, periods = instance.shape
        self._instance = instance
        self._table = goal_table(goal)
        self._encoding = new_encoding(instance.demand, machines)
        self._sizing = new_sizing(machines, periods)
        self._search_state = SearchState(
            annealing_state=np.zeros(1, ANNEALING_STATE),
            rng=new_rng(seed),
            values=np.zeros(SLOTS),
            usual_lot=np.maximum(np.minimum(instance.rooms.max(axis=(0, 2)), _usual_demand(instance)), 1.0),
            shortage_price=np.zeros(items),
            move_roulette=np.arange(_ROULETTE_SIZE, dtype=np.int64) % KINDS,
            spent=np.zeros(KINDS),
            taken=np.zeros(KINDS),
            best=self._encoding.setup_pattern.copy(),
        )
        usual = _usual_change(instance)
        size = _size(goal.score, usual)
        self._fair_price = size / max((_size(limit.score, usual) for limit in goal.limits), default=1.0)
        self._annealing_state = annealing_state = self._search_state.annealing_state[0]
        annealing_state["money_step"], annealing_state["time_step"] = (
            float(instance.money.step),
            float(instance.time.step),
        )
        annealing_state["temperature"] = size / 4
        annealing_state["hottest"] = size * 1e4
        annealing_state["excess_price"] = self._fair_price
        self._search_state.shortage_price[:] = 4 * size
        annealing_state["best_score"] = annealing_state["best_excess"] = math.inf
        self._length = float(_FIRST_ROUND * machines * periods)
        self._round: tuple[int, float, float] | None = None
        """The effort, the budget's progress and the phase with which it began."""
        self._is_last = False

    def step(self, time_slice: TimeSlice[Plan]) -> float:
        return self.work(time_slice, time_slice.work)

    def work(self, time_slice: TimeSlice[Plan], work: float) -> float:
        began = self._effort
        record = self._record
        until = began + work * _EFFORT_PER_WORK
        while self._effort < until and not time_slice.expired:
            self.anneal_at(self._phase(time_slice), min(until - self._effort + 1, _BATCH, self._length / 20 + 1))
        if self._record != record and (candidate := priced(self._instance, self._search_state.best)):
            time_slice.offer(candidate)
        return (self._effort - began) / _EFFORT_PER_WORK

    def anneal_at(self, phase: float, effort: float) -> None:
        """At this point of a round, from 0 to 1."""
        instance = self._instance
        search_state = self._search_state
        annealing_state = self._annealing_state
        annealing_state["rate"] = _HOT * (_COLD / _HOT) ** phase
        annealing_state["least_rise"] = _LEAST_RISE if phase < _LAST_PHASE else 1e-6
        until = self._effort + int(effort)
        excess = anneal(instance.plant, instance.demand, self._encoding, self._sizing, self._table, search_state, until)
        price = annealing_state["excess_price"] * (1.1 if excess else 0.95)
        annealing_state["excess_price"] = min(max(price, self._fair_price / 100), self._fair_price * 100)
        # Shortages get cheaper only while there is time to make them good again.
        prices = search_state.shortage_price * np.where(
            self._encoding.items["short"], 1.2, min(0.97 + 0.036 * phase, 1.0)
        )
        search_state.shortage_price[:] = prices.clip(annealing_state["temperature"], 100 * annealing_state["hottest"])
        self._adapt_move_weights()

    @property
    def _effort(self) -> int:
        return int(self._encoding.totals[0]["effort"])

    @property
    def _record(self) -> tuple[float, float]:
        return self._annealing_state["best_excess"], self._annealing_state["best_score"]

    def _phase(self, time_slice: TimeSlice[Plan]) -> float:
        if self._round:
            effort, progress, first_phase = self._round
            by_budget = (time_slice.progress - progress) / max(1 - progress, 1e-9)
            done = by_budget if self._is_last else max((self._effort - effort) / self._length, by_budget)
            if done < 1 or by_budget >= 1:
                return first_phase + (1 - first_phase) * min(done, 1.0)
            self._is_last = by_budget * _GROWTH**2 > 0.5
            self._length *= 1 / by_budget - 1 if self._is_last else _GROWTH
        return self._begin_round(time_slice)

    def _begin_round(self, time_slice: TimeSlice[Plan]) -> float:
        encoding = self._encoding
        start = time_slice.starting_point
        if start or not self._round:
            encoding.setup_pattern[:] = start.plan.item if start else next(first_setup_patterns(self._instance))
            load(
                self._instance.plant,
                self._instance.demand,
                encoding,
                self._sizing,
                np.zeros(encoding.setup_pattern.size, np.int64),
            )
        shortness = math.log(_FULL_ROUND * encoding.setup_pattern.size / self._length, _FULL_ROUND / _FIRST_ROUND)
        first_phase = min(max(shortness, 0.0), 1.0) * 0.6
        self._round = self._effort, time_slice.progress, first_phase
        return first_phase

    def _adapt_move_weights(self) -> None:
        """Each kind of move is drawn the more often, the more of them were taken lately for the effort."""
        search_state = self._search_state
        merit = np.sqrt((search_state.taken + 0.1) / (search_state.spent + _BATCH / KINDS))
        edges = (merit + merit.mean() / 10).cumsum()
        search_state.move_roulette[:] = edges.searchsorted(
            np.arange(0.5, _ROULETTE_SIZE) * (edges[-1] / _ROULETTE_SIZE)
        )
        search_state.taken[:] *= 0.97
        search_state.spent[:] *= 0.97


def _usual_demand(instance: Instance) -> Floats:
    need = instance.demand.need
    usual: Floats = need[:, -1] / np.maximum(np.count_nonzero(np.diff(need, prepend=0), axis=1), 1)
    return usual


def _usual_change(instance: Instance) -> Values:
    """Roughly what one move does to each metric."""
    plant = instance.plant
    holding = _usual_demand(instance) @ instance.demand.holding.mean(axis=1) / instance.shape[1]
    cost = plant.changeover_cost.mean() + plant.setup_cost.max(axis=0).mean() + holding
    return instance.values(int(cost) + 1, int(plant.changeover_steps.mean()) + 1)


def _size(score: Score, usual: Values) -> float:
    return sum(float(term.weight) * usual[term.metric] for term in score.terms) or 1.0
