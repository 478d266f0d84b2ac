"""Steers the annealing: ever longer rounds from the best plan, the last of which ends with the budget."""

import math

import numpy as np

from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.goal_table import SLOTS, goal_table
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Values
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.lot_sizing.anneal import GAUGES, Walk, anneal
from shopwright_server.problems.lot_sizing.construct import drafts
from shopwright_server.problems.lot_sizing.data import Data
from shopwright_server.problems.lot_sizing.layout import load, new_layout
from shopwright_server.problems.lot_sizing.moves import KINDS
from shopwright_server.problems.lot_sizing.plan import Plan, priced
from shopwright_server.problems.lot_sizing.quantities import new_sizing

_EFFORT_PER_WORK = 6e7
_BATCH = 400_000  # effort between two changes of the prices
_FIRST_ROUND = 10_000  # effort for each machine and period
_FULL_ROUND = 400_000  # the same; a shorter round starts cooler, and so keeps more of the plan that it starts from
_GROWTH = 4
_HOT, _COLD = 0.04, 0.001  # the share of uphill moves that are taken
# Small rises do not steer the temperature, or a tie-breaking term would freeze the main one. At the very end they do.
_LEAST_RISE, _LAST_PHASE = 0.5, 0.93
_DECK = 200


class Annealer:
    def __init__(self, data: Data, goal: Goal, seed: int) -> None:
        machines, items, periods = data.shape
        self._data, self._table = data, goal_table(goal)
        self._layout, self._sizing = new_layout(data.demand, machines), new_sizing(machines, periods)
        self._walk = Walk(
            gauges=np.zeros(1, GAUGES),
            rng=new_rng(seed),
            values=np.zeros(SLOTS),
            usual_lot=np.maximum(np.minimum(data.rooms.max(axis=(0, 2)), _usual_demand(data)), 1.0),
            shortage_price=np.zeros(items),
            deck=np.arange(_DECK, dtype=np.int64) % KINDS,
            spent=np.zeros(KINDS),
            taken=np.zeros(KINDS),
            best=self._layout.draft.copy(),
        )
        usual = _usual_change(data)
        size = _size(goal.score, usual)
        self._fair_price = size / max((_size(limit.score, usual) for limit in goal.limits), default=1.0)
        self._gauges = gauges = self._walk.gauges[0]
        gauges["money_step"], gauges["time_step"] = float(data.money.step), float(data.time.step)
        gauges["temperature"], gauges["hottest"] = size / 4, size * 1e4
        gauges["excess_price"] = self._fair_price
        self._walk.shortage_price[:] = 4 * size
        gauges["best_score"] = gauges["best_excess"] = math.inf
        self._length = float(_FIRST_ROUND * machines * periods)
        self._round: tuple[int, float, float] | None = None
        """The effort, the budget's progress and the phase with which it began."""
        self._is_last = False

    def step(self, time_slice: TimeSlice[Plan]) -> float:
        return self.work(time_slice, time_slice.work)

    def work(self, time_slice: TimeSlice[Plan], work: float) -> float:
        began, record = self._effort, self._record
        until = began + work * _EFFORT_PER_WORK
        while self._effort < until and not time_slice.expired:
            self.walk(self._phase(time_slice), min(until - self._effort + 1, _BATCH, self._length / 20 + 1))
        if self._record != record and (candidate := priced(self._data, self._walk.best)):
            time_slice.offer(candidate)
        return (self._effort - began) / _EFFORT_PER_WORK

    def walk(self, phase: float, effort: float) -> None:
        """At this point of a round, from 0 to 1."""
        data, walk, gauges = self._data, self._walk, self._gauges
        gauges["rate"] = _HOT * (_COLD / _HOT) ** phase
        gauges["least_rise"] = _LEAST_RISE if phase < _LAST_PHASE else 1e-6
        until = self._effort + int(effort)
        excess = anneal(data.plant, data.demand, self._layout, self._sizing, self._table, walk, until)
        price = gauges["excess_price"] * (1.1 if excess else 0.95)
        gauges["excess_price"] = min(max(price, self._fair_price / 100), self._fair_price * 100)
        # Shortages get cheaper only while there is time to make them good again.
        prices = walk.shortage_price * np.where(self._layout.items["short"], 1.2, min(0.97 + 0.036 * phase, 1.0))
        walk.shortage_price[:] = prices.clip(gauges["temperature"], 100 * gauges["hottest"])
        self._deal()

    @property
    def _effort(self) -> int:
        return int(self._layout.tally[0]["effort"])

    @property
    def _record(self) -> tuple[float, float]:
        return self._gauges["best_excess"], self._gauges["best_score"]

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
        layout, start = self._layout, time_slice.starting_point
        if start or not self._round:
            layout.draft[:] = start.plan.item if start else next(drafts(self._data))
            load(self._data.plant, self._data.demand, layout, self._sizing, np.zeros(layout.draft.size, np.int64))
        shortness = math.log(_FULL_ROUND * layout.draft.size / self._length, _FULL_ROUND / _FIRST_ROUND)
        first_phase = min(max(shortness, 0.0), 1.0) * 0.6
        self._round = self._effort, time_slice.progress, first_phase
        return first_phase

    def _deal(self) -> None:
        """Each kind of move is drawn the more often, the more of them were taken lately for the effort."""
        walk = self._walk
        merit = np.sqrt((walk.taken + 0.1) / (walk.spent + _BATCH / KINDS))
        edges = (merit + merit.mean() / 10).cumsum()
        walk.deck[:] = edges.searchsorted(np.arange(0.5, _DECK) * (edges[-1] / _DECK))
        walk.taken[:] *= 0.97
        walk.spent[:] *= 0.97


def _usual_demand(data: Data) -> Floats:
    need = data.demand.need
    usual: Floats = need[:, -1] / np.maximum(np.count_nonzero(np.diff(need, prepend=0), axis=1), 1)
    return usual


def _usual_change(data: Data) -> Values:
    """Roughly what one move does to each metric."""
    plant = data.plant
    holding = _usual_demand(data) @ data.demand.holding.mean(axis=1) / data.shape[1]
    cost = plant.changeover_cost.mean() + plant.setup_cost.max(axis=0).mean() + holding
    return data.values(int(cost) + 1, int(plant.changeover_steps.mean()) + 1)


def _size(score: Score, usual: Values) -> float:
    return sum(float(term.weight) * usual[term.metric] for term in score.terms) or 1.0
