"""The plant and its plans in whole steps of the grids, as arrays for kernels and models."""

from typing import Any, NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.plant.changeovers import Changeovers
from shopwright_server.plant.timetables import Timetables

Records = Any
"""An array of records of whole numbers. A kernel reads a field as `array[place].name`, Python as `array["name"]`."""


def records(shape: int | tuple[int, ...], fields: str) -> Records:
    return np.zeros(shape, dtype=np.dtype([(name, np.int64) for name in fields.split()], align=True))


ORDER_FIELDS = "quantity release has_due due deadline weight family"
MACHINE_FIELDS = "timetable pausable setup_table initial_family"
MODE_FIELDS = "smallest largest fixed_time unit_time fixed_cost unit_cost"


class PackArrays(NamedTuple):
    orders: Records
    machines: Records
    modes: Records
    """By order, machine and level. `largest` is 0 where the order cannot be made in that way."""
    first_machine: Ints
    """Of each stage, and then the end of the last stage."""
    open_paths: Flags
    timetables: Timetables
    changeovers: Changeovers
    horizon: int
    """No plan goes past it: working time is laid out only so far."""
    usual_duration: float


class Batches(NamedTuple):
    """A plan. `order` and `size` are by batch, and the rest by batch and stage."""

    order: Ints
    size: Ints
    machine: Ints
    level: Ints
    start: Ints
    end: Ints
