"""The kernel that anneals the keys by which work is dispatched.

One changed key leaves the simulation to rearrange all that follows, so a job can overtake at every stage in one move.
"""

import math
from typing import NamedTuple

from shopwright_server.engine.kernels import Floats, inlined, shared_kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.search.dispatching import Floor, dispatch
from shopwright_server.problems.shop.search.energy import Objective, accept, adapt_penalties, loss_of
from shopwright_server.problems.shop.search.generator import Generator, copy_encoding, finish

_SHIFT_RANGE = 30.0
"""The longest shift of a key is so many times the shortest, and shifts are spread evenly over that scale."""

_PART_SHARE = 0.3
"""This share of the moves shifts only a part of a job's keys, since a job may be urgent at one stage alone."""


class Priorities(NamedTuple):
    """Priorities hold the current keys, and the encoding of the best plan. The floor has the keys on trial."""

    keys: Floats
    best: Encoding
    shortest_shift: float


@shared_kernel
def anneal_priorities(
    generator: Generator,
    encoding: Encoding,
    floor: Floor,
    priorities: Priorities,
    objective: Objective,
    runs: Records,
    rng: Rng,
    effort: int,
) -> int:
    """Measures the floor's keys if `effort` is 0, and otherwise tries moves on them. Returns the effort spent."""
    shop, state, layout, demands = generator
    run = runs[0]
    spent = 0
    while True:
        threshold = math.inf
        if effort > 0:
            adapt_penalties(run)
            _shift_keys(shop, floor.keys, priorities, rng)
            threshold = acceptance_threshold(run.temperature, rng)
        spent += dispatch(shop, state, layout, encoding, demands, floor) + 1
        finish(generator, encoding, objective)

        loss = loss_of(objective, run, state.totals)
        if loss <= threshold:
            copy_array(floor.keys, priorities.keys)
            if accept(objective, run, state.totals):
                copy_encoding(encoding, priorities.best)
        else:
            copy_array(priorities.keys, floor.keys)
        if spent >= effort:
            return spent


@inlined
def _shift_keys(shop: ShopArrays, keys: Floats, priorities: Priorities, rng: Rng) -> None:
    """Shifts a job's keys, or a part of them. The jobs that it must follow may move with it."""
    op = randrange(rng, len(keys))
    job = shop.jobs[shop.ops[op].job]
    shift = priorities.shortest_shift * _SHIFT_RANGE ** uniform(rng)
    if uniform(rng) < 0.5:
        shift = -shift

    first = job.first_op
    end = job.end_op
    if uniform(rng) < _PART_SHARE:
        first = op
        end = op + 1 + randrange(rng, end - op)
    elif uniform(rng) < 0.5:
        for link in range(job.first_after, job.end_after):
            earlier = shop.jobs[shop.after[link]]
            for step in range(earlier.first_op, earlier.end_op):
                keys[step] += shift
    for step in range(first, end):
        keys[step] += shift
