"""Sawik's local and cumulative capacity ratios, (17) and (20): demand over capacity, by due date."""

from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.master_schedule.data import MasterData

_DECIMALS = 12
"""Ratios are rounded to this many decimals, so that float noise does not show an exactly full period as overloaded."""


@dataclass(frozen=True)
class Ratios:
    """Ratios holds, by period, the load over the capacity at the tightest stage. It has 0 where no order is due."""

    local: Floats
    """The ratio of the orders that are due in the period, were they all made in it."""
    local_stage: Ints
    cumulative: Floats
    """The highest ratio of any span that ends in the period, counting the orders that arrive and are due within it."""
    cumulative_stage: Ints
    cumulative_from: Ints
    """The first period of that span."""


def capacity_ratios(data: MasterData) -> Ratios:
    horizon, stages = data.time.shape
    capacity = data.time * data.machines
    ratios = Ratios(
        local=np.zeros(horizon),
        local_stage=np.zeros(horizon, dtype=np.int64),
        cumulative=np.zeros(horizon),
        cumulative_stage=np.zeros(horizon, dtype=np.int64),
        cumulative_from=np.zeros(horizon, dtype=np.int64),
    )

    load_by_arrival = np.zeros((horizon, stages))
    for due in np.unique(data.due[(data.due >= 0) & (data.due < horizon)]):
        orders = np.flatnonzero(data.due == due)
        local = _ratio(data.load[orders].sum(axis=0), capacity[due])
        ratios.local[due] = local.max()
        ratios.local_stage[due] = local.argmax()

        orders = orders[data.arrival[orders] <= due]
        np.add.at(load_by_arrival, data.arrival[orders], data.load[orders])
        # Row k is the span of k + 1 periods that ends at the due date.
        spans = _ratio(load_by_arrival[due::-1].cumsum(axis=0), capacity[due::-1].cumsum(axis=0))
        length, stage = divmod(int(spans.argmax()), stages)
        ratios.cumulative[due] = spans[length, stage]
        ratios.cumulative_stage[due] = stage
        ratios.cumulative_from[due] = due - length
    return ratios


def _ratio(load: Floats, capacity: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(load > 0, load / capacity, 0.0).round(_DECIMALS)
