"""Values that no plan beats, for problems too large for the model to give any."""

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Values
from shopwright_server.problems.lot_sizing.instance import Instance

_NO_PRICE = 2**60
"""This marks a step that cannot be made. It is above every true price, and adding costs to it does not overflow."""


def lower_bounds(instance: Instance) -> Values:
    """Each item is planned alone, with free changeovers, and each step pays its share of a full lot's setup."""
    demand = instance.demand
    prices = _lowest_step_prices(instance)
    steps = np.diff(np.minimum(demand.need, demand.due[:, -1:]), prepend=0)
    making = (steps * np.where(prices < _NO_PRICE, prices, 0)).sum()
    saved_when_short = np.minimum(demand.first_short, 0)[demand.due < demand.need].sum()
    return instance.values(int(demand.fixed_cost + making + saved_when_short), 0)


def _lowest_step_prices(instance: Instance) -> Ints:
    """Returns, by item and period, the least that one step of that period's demand can cost."""
    plant = instance.plant
    demand = instance.demand
    rooms = instance.rooms
    periods = instance.shape[2]
    setup_share = plant.setup_cost // np.maximum(rooms, 1)
    prices: Ints = np.where(rooms > 0, plant.step_cost + setup_share, _NO_PRICE).min(axis=0)

    # A step may be made earlier and held in stock.
    for period in range(1, periods):
        prices[:, period] = np.minimum(prices[:, period], prices[:, period - 1] + demand.holding[:, period - 1])

    # An item that may be late can be made later too, and the bound charges nothing for that.
    for period in reversed(range(periods - 1)):
        late = np.minimum(prices[:, period], prices[:, period + 1])
        prices[:, period] = np.where(demand.punctual, prices[:, period], late)
    return prices
