"""Sawik's local and cumulative capacity ratios, (17) and (20): demand over capacity, by due date."""

from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.master_schedule.data import MasterData


@dataclass(frozen=True)
class Ratios:
    """Each by period; 0 where no order is due."""

    local: Floats
    local_stage: Ints
    cumulative: Floats
    cumulative_stage: Ints
    cumulative_from: Ints


def capacity_ratios(data: MasterData) -> Ratios:
    horizon, stages = data.time.shape
    capacity = data.time * data.machines
    ratios = Ratios(np.zeros(horizon), _places(horizon), np.zeros(horizon), _places(horizon), _places(horizon))
    by_arrival = np.zeros((horizon, stages))
    for due in np.unique(data.due[(data.due >= 0) & (data.due < horizon)]):
        orders = np.flatnonzero(data.due == due)
        local = _ratio(data.load[orders].sum(axis=0), capacity[due])
        ratios.local[due], ratios.local_stage[due] = local.max(), local.argmax()
        orders = orders[data.arrival[orders] <= due]
        np.add.at(by_arrival, data.arrival[orders], data.load[orders])
        # Row k is the span of k + 1 periods that ends at the due date.
        spans = _ratio(by_arrival[due::-1].cumsum(axis=0), capacity[due::-1].cumsum(axis=0))
        length, stage = divmod(int(spans.argmax()), stages)
        ratios.cumulative[due] = spans[length, stage]
        ratios.cumulative_stage[due] = stage
        ratios.cumulative_from[due] = due - length
    return ratios


def _places(count: int) -> Ints:
    return np.zeros(count, dtype=np.int64)


def _ratio(load: Floats, capacity: Floats) -> Floats:
    """Rounded, so that float noise does not show a period that is exactly full as overloaded."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(load > 0, load / capacity, 0.0).round(12)
