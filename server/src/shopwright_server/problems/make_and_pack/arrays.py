"""Holds the plant and its plans in whole steps of the grids, as arrays for kernels and models."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import Changeovers
from shopwright_server.plant.timetables import Timetables

ORDER_FIELDS = "quantity release has_due due deadline weight family"
"""The due date and the deadline are NEVER where the order has none that counts."""
MACHINE_FIELDS = "timetable pausable setup_table initial_family"
MODE_FIELDS = "smallest largest fixed_time unit_time fixed_cost unit_cost"


class PackArrays(NamedTuple):
    """PackArrays hold all that a kernel knows of the plant."""

    orders: Records
    machines: Records
    modes: Records
    """The modes by order, machine and level. `largest` is 0 where the order cannot be made in that way."""
    first_machine: Ints
    """The first machine of each stage, and then the end of the last stage."""
    open_paths: Flags
    """`open_paths[source, target]` is True when a batch may go from the one machine to the other."""
    timetables: Timetables
    changeovers: Changeovers
    horizon: int
    """No plan goes past it: working time is laid out only so far."""
    typical_duration: float
    """The mean duration of a step at its mode's largest size. It is the search's scale of time."""


class Batches(NamedTuple):
    """Batches are a plan in whole steps. `order` and `size` are by batch, and the rest by batch and stage."""

    order: Ints
    size: Ints
    machine: Ints
    level: Ints
    start: Ints
    end: Ints


def blank_batches(count: int, stages: int) -> Batches:
    """Returns room for so many batches, filled with zeros."""
    by_batch = (count,)
    by_step = (count, stages)
    return Batches(
        order=np.zeros(by_batch, dtype=np.int64),
        size=np.zeros(by_batch, dtype=np.int64),
        machine=np.zeros(by_step, dtype=np.int64),
        level=np.zeros(by_step, dtype=np.int64),
        start=np.zeros(by_step, dtype=np.int64),
        end=np.zeros(by_step, dtype=np.int64),
    )
