"""Values that no plan beats, for problems too large for the model to give any."""

import numpy as np

from shopwright_server.engine.metrics import Values
from shopwright_server.problems.lot_sizing.instance import Instance

_NEVER = 2**60


def lower_bounds(instance: Instance) -> Values:
    """Each item is planned alone, with free changeovers, and each step pays its share of a full lot's setup."""
    plant = instance.plant
    demand = instance.demand
    rooms = instance.rooms
    prices = np.where(rooms > 0, plant.step_cost + plant.setup_cost // np.maximum(rooms, 1), _NEVER).min(axis=0)
    for period in range(1, instance.shape[2]):
        prices[:, period] = np.minimum(prices[:, period], prices[:, period - 1] + demand.holding[:, period - 1])
    for period in reversed(range(instance.shape[2] - 1)):
        late = np.minimum(prices[:, period], prices[:, period + 1])
        prices[:, period] = np.where(demand.punctual, prices[:, period], late)
    steps = np.diff(np.minimum(demand.need, demand.due[:, -1:]), prepend=0)
    making = (steps * np.where(prices < _NEVER, prices, 0)).sum()
    saved_when_short = np.minimum(demand.first_short, 0)[demand.due < demand.need].sum()
    return instance.values(int(demand.fixed_cost + making + saved_when_short), 0)
