"""What is left to plan, as arrays of whole steps. Kernels and the CP-SAT model both work from these."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright_server.engine.kernels import Ints
from shopwright_server.plant.changeovers import Changeovers
from shopwright_server.plant.timetables import Timetables

Records = NDArray[Any]
NONE = -1


def record(ints: str, floats: str = "", flags: str = "") -> np.dtype[Any]:
    groups = ((ints, np.int64), (floats, np.float64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# A pair first_x, end_x is a range in the list of x. An absent upper limit is NEVER.
OPERATION = record(
    "job first_mode end_mode first_need end_need min_wait max_wait pin "
    "previous_start previous_setup previous_setup_end previous_mode",
    flags="pausable blocking frozen has_previous wait_lapsed",
)
MODE = record("machine duration timetable", "cost")
"""One machine that can do an operation."""
JOB = record(
    # It is late after `due` and early before `due_up`; they differ only on a grid that rounds.
    # `began`, `ended` and `ended_down` are those of its started operations.
    "first_op end_op first_after end_after family release due due_up deadline began ended ended_down held_machine",
    "weight rejection_cost",
    "any_order has_due started rejectable",
)
MACHINE = record("free family table setup_timetable first_need end_need", "cost_rate")
NEED = record("resource amount")
SLOT = record("mode start end setup setup_start setup_end")
"""An operation in a plan. `setup` is an entry of the changeovers; `mode` is NONE in a rejected job."""


class Units(NamedTuple):
    """The size of a step, in the caller's units."""

    time: float
    weight: float
    cost: float


class ShopArrays(NamedTuple):
    ops: Records
    modes: Records
    jobs: Records
    machines: Records
    needs: Records
    after: Ints
    capacity: Ints
    busy: Ints
    """Rows of resource, end and amount for what running operations hold."""
    timetables: Timetables
    changeovers: Changeovers
    now: int
    horizon: int
    same_sequence: bool
    units: Units
    past_cost: float
    past_deviation: float
