"""What is left to plan, as arrays of whole steps. Kernels and the CP-SAT model both work from these."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.ranges import expand
from shopwright_server.engine.records import Records, record_type
from shopwright_server.plant.changeovers import Changeovers
from shopwright_server.plant.timetables import Timetables

NONE = -1
"""This stands in for an index or a time that is absent."""


# A pair first_x, end_x is a range in the list of x. An absent upper limit is NEVER.
OPERATION = record_type(
    ints="job first_mode end_mode first_need end_need min_wait max_wait pin "
    "previous_start previous_setup previous_setup_end previous_mode",
    flags="pausable blocking frozen has_previous wait_lapsed",
)
"""This is an operation that is left to plan.

`min_wait` of a job's first operation counts from its started work, or else from the jobs that it must follow.
`pin` is the start of a pinned or frozen operation, and NEVER for any other.
`previous_start`, `previous_mode` and `previous_setup`, the start of its changeover, come from the previous plan.
`previous_setup_end` is known only for a frozen operation.
`wait_lapsed` says that it can no longer keep its maximum wait after what has started.
"""

MODE = record_type(ints="machine duration timetable", floats="cost")
"""A mode is one machine that can do an operation. Its cost includes the machine's running cost."""

JOB = record_type(
    ints="first_op end_op first_after end_after family release due early_before deadline "
    "began ended ended_rounded_down held_machine",
    floats="weight rejection_cost",
    flags="any_order has_due started rejectable",
)
"""This is a job, whose range of operations holds those that are left to plan.

It is late after `due` and early before `early_before`; the two differ only on a grid that rounds.
`began` and `ended` span its started operations, and `ended_rounded_down` is that end rounded the other way.
`held_machine` is the machine that it blocks until its next operation starts, or NONE.
"""

MACHINE = record_type(ints="free family table setup_timetable first_need end_need", floats="cost_rate")
"""This is a machine, which started work leaves at `free`, set up for `family`. Its needs are its changeovers' crew."""

NEED = record_type(ints="resource amount pause_offset")
"""A need holds an amount above 0, from the start of its work to the end, if its `pause_offset` is NONE.

Otherwise it is released in pauses: in the breaks of the timetable whose number is that of the work's plus the offset.
The offset is 0 unless the grid rounds, where it leads to a copy of the breaks that is rounded the other way.
"""

SLOT = record_type(ints="mode start end setup setup_start setup_end")
"""A slot is an operation in a plan. `setup` is an entry of the changeovers; `mode` is NONE in a rejected job."""


class Units(NamedTuple):
    """Units give the size of each grid's step, in the caller's units."""

    time: float
    weight: float
    cost: float


class ShopArrays(NamedTuple):
    """ShopArrays hold all that is left to plan, in whole steps and in a form that kernels can take."""

    ops: Records
    modes: Records
    jobs: Records
    machines: Records
    needs: Records
    after: Ints
    """A job's range in it lists the jobs that it must follow."""
    capacity: Ints
    """There is one for each resource."""
    busy: Ints
    """Its rows give the resource, start, end and amount of what running operations hold. They never overlap."""
    timetables: Timetables
    changeovers: Changeovers
    now: int
    horizon: int
    same_sequence: bool
    units: Units
    past_cost: float
    """The started operations add this to the total cost."""
    past_deviation: float
    """The started operations add this to the start deviation."""


def op_of_mode(shop: ShopArrays) -> Ints:
    return np.repeat(np.arange(len(shop.ops)), shop.ops["end_mode"] - shop.ops["first_mode"])


def follower_of_link(shop: ShopArrays) -> Ints:
    """For each entry of `after`, the job that must follow it."""
    return np.repeat(np.arange(len(shop.jobs)), shop.jobs["end_after"] - shop.jobs["first_after"])


def waits_after_jobs(shop: ShopArrays) -> Ints:
    """For each job, the longest that it may have to wait after the jobs that it must follow."""
    job_of = shop.ops["job"]
    jobs = shop.jobs
    may_be_first = (jobs["first_op"][job_of] == np.arange(len(job_of))) | jobs["any_order"][job_of]
    waits = np.zeros(len(jobs), dtype=np.int64)
    np.maximum.at(waits, job_of[may_be_first], shop.ops["min_wait"][may_be_first])
    return np.where(jobs["end_after"] > jobs["first_after"], waits, 0)


def needs_of(owners: Records) -> tuple[Ints, Ints]:
    """Lists each need of these operations or machines, as its owner's position and its index in the needs."""
    return expand(owners["first_need"], owners["end_need"])
