"""First setup patterns: in each period, the items that run out soonest get the machines that make most of them."""

from collections.abc import Iterator

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, kernel
from shopwright_server.problems.lot_sizing.arrays import IDLE, PlantArrays, changeover_entry, room_for
from shopwright_server.problems.lot_sizing.instance import Instance


def first_setup_patterns(instance: Instance) -> Iterator[Ints]:
    """Yields patterns that look ever less far ahead. They may fall short.

    The first is the safest: it works as far ahead as it can, and only for what is due.
    """
    machines, items, periods = instance.shape
    attempts = [(instance.demand.due, periods)]
    attempts += [(instance.demand.need, periods >> halvings) for halvings in range(periods.bit_length())]
    for need, ahead in attempts:
        setup_pattern = np.full((machines, periods), IDLE, np.int64)
        set_up_for = instance.plant.initial_item.copy()
        made, runs_out = np.zeros((2, items), np.int64)
        _dispatch(instance.plant, need, ahead, setup_pattern, set_up_for, made, runs_out)
        yield setup_pattern


@kernel
def _dispatch(
    plant: PlantArrays, need: Ints, ahead: int, setup_pattern: Ints, set_up_for: Ints, made: Ints, runs_out: Ints
) -> None:
    """Fills `setup_pattern`. Only an item that runs out within `ahead` periods is made."""
    items, periods = need.shape
    for period in range(periods):
        for item in range(items):
            runs_out[item] = _runs_out(need, item, made[item], period)

        while True:
            item = 0
            for other in range(items):
                if runs_out[other] < runs_out[item]:
                    item = other
            if runs_out[item] >= min(period + ahead, periods):
                break
            wanted = need[item, -1] - made[item]
            machine, quantity = _best_machine(plant, setup_pattern, set_up_for, period, item, wanted)
            if quantity:
                setup_pattern[machine, period] = item
                set_up_for[machine] = item
                made[item] += quantity
                runs_out[item] = _runs_out(need, item, made[item], period)
            else:  # No machine is left for the item, so it is passed over for the rest of this period.
                runs_out[item] = periods

        if not plant.keeps_setup:
            for machine in range(len(setup_pattern)):
                set_up_for[machine] = setup_pattern[machine, period]


@inlined
def _runs_out(need: Ints, item: int, made: int, period: int) -> int:
    """Returns the first period from `period` on whose need is not covered, or the number of periods."""
    while period < need.shape[1] and need[item, period] <= made:
        period += 1
    return period


@inlined
def _best_machine(
    plant: PlantArrays, setup_pattern: Ints, set_up_for: Ints, period: int, item: int, wanted: int
) -> tuple[int, int]:
    """Returns the idle machine that makes most of what is wanted, and how much. A tie goes to one that is set up."""
    best = most = 0
    for machine in range(len(setup_pattern)):
        if setup_pattern[machine, period] == IDLE:
            entry = changeover_entry(plant, machine, period, set_up_for[machine], item)
            quantity = min(room_for(plant, machine, period, item, plant.changeover_time[entry]), wanted)
            if quantity > most or (quantity == most and set_up_for[machine] == item):
                best = machine
                most = quantity
    return best, most
