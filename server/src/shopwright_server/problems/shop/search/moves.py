"""Random changes to an encoding. Each returns how many occurrences at the start of the order it leaves as they were."""

import math
from typing import NamedTuple

from shopwright_server.engine.kernels import Ints, inner
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.search.encoding import Encoding
from shopwright_server.problems.shop.search.workspace import Decoded


class Moves(NamedTuple):
    whole_jobs: bool
    """The order holds one whole job after another, and must stay so."""
    reach: float
    """How many jobs far a job moves at most."""
    flags: Ints
    """The job flags that are worth toggling."""
    choices: bool
    """Whether to set machines by hand."""


@inner
def change(
    rng: Rng, moves: Moves, ops: Records, modes: Records, jobs: Records, now: Decoded, old: Encoding, new: Encoding
) -> int:
    """`new` is a copy of `old`, whose plan is in `now`."""
    count = len(old.order)
    position = randrange(rng, count)
    job, op = old.order[position], now.occurrence_op[position]
    kind = uniform(rng)
    if kind < 0.15 and len(moves.flags) > 0:
        new.flags[job] ^= moves.flags[randrange(rng, len(moves.flags))]
        return _first_occurrence(old.order, job)
    if kind < 0.3 and jobs[job].any_order:
        first, size = jobs[job].first_op, jobs[job].end_op - jobs[job].first_op
        one, other = first + randrange(rng, size), first + randrange(rng, size)
        new.route[one], new.route[other] = old.route[other], old.route[one]
        return _first_occurrence(old.order, job)
    kind = uniform(rng)
    options = ops[op].end_mode - ops[op].first_mode
    if options > 1 and moves.choices and kind < (0.1 if moves.whole_jobs else 0.3):
        pick = randrange(rng, options + 1)
        new.choice[op] = NONE if pick == options else ops[op].first_mode + pick
        if moves.whole_jobs or uniform(rng) < 0.5:
            return _first_occurrence(old.order, job)
        _move_occurrence(rng, modes, now, old, new, position, new.choice[op])
        return min(_first_difference(old.order, new.order), _first_occurrence(old.order, job))
    if not moves.whole_jobs and kind < 0.85:
        _move_occurrence(rng, modes, now, old, new, position, NONE if kind > 0.8 else now.slots[op].mode)
        return _first_difference(old.order, new.order)
    distance = int(math.exp(uniform(rng) * math.log(moves.reach + 1.0)) * count / len(jobs))
    target = position + distance if uniform(rng) < 0.5 else position - distance
    if not 0 <= target < count:
        target = randrange(rng, count)
    for near in range(target, min(target + 8 * count // len(jobs), count) if uniform(rng) < 0.7 else 0):
        if old.order[near] != job and jobs[old.order[near]].family == jobs[job].family:
            target = near  # beside a job of its own family it adds no changeover
            break
    other = old.order[target]
    if other != job:
        if uniform(rng) < 0.5 and jobs[job].end_op - jobs[job].first_op == jobs[other].end_op - jobs[other].first_op:
            _swap_jobs(old.order, new.order, job, other)
            _free_choices(jobs, new, other)
        else:
            _move_job(jobs, old.order, new.order, job, other, target > position, moves.whole_jobs)
        _free_choices(jobs, new, job)
    return min(_first_occurrence(old.order, job), _first_occurrence(old.order, other))


@inner
def _first_occurrence(order: Ints, job: int) -> int:
    place = 0
    while order[place] != job:
        place += 1
    return place


@inner
def _first_difference(one: Ints, other: Ints) -> int:
    place = 0
    while place < len(one) and one[place] == other[place]:
        place += 1
    return place


@inner
def _free_choices(jobs: Records, encoding: Encoding, job: int) -> None:
    for op in range(jobs[job].first_op, jobs[job].end_op):
        encoding.choice[op] = NONE


@inner
def _swap_jobs(old: Ints, new: Ints, one: int, other: int) -> None:
    for place in range(len(old)):
        new[place] = other if old[place] == one else one if old[place] == other else old[place]


@inner
def _move_job(jobs: Records, old: Ints, new: Ints, job: int, other: int, behind: bool, whole: bool) -> None:
    """Puts `job` next to `other`: as a whole, or each of its occurrences beside the matching one of `other`."""
    own, theirs = jobs[job].end_op - jobs[job].first_op, jobs[other].end_op - jobs[other].first_op
    filled = seen = moved = 0
    for place in range(len(old)):
        if old[place] == job:
            continue
        if old[place] != other or behind:
            new[filled] = old[place]
            filled += 1
        if old[place] == other:
            seen += 1
            due = (own if not behind or seen == theirs else 0) if whole else (own * seen + theirs - 1) // theirs
            while moved < due:
                new[filled] = job
                filled, moved = filled + 1, moved + 1
            if not behind:
                new[filled] = other
                filled += 1


@inner
def _move_occurrence(
    rng: Rng, modes: Records, now: Decoded, old: Encoding, new: Encoding, position: int, mode: int
) -> None:
    """Moves the job occurrence at `position` past a few other jobs' operations on the machine of `mode`.

    Occurrences of the same job that lie in between move with it, so that the job's operations keep their order.
    """
    order, job = old.order, old.order[position]
    way, to_pass = 1 if uniform(rng) < 0.4 else -1, 1 + int(-1.5 * math.log(1.0 - uniform(rng)))
    target = position
    while to_pass > 0 and 0 <= target + way < len(order):
        target += way
        other = now.slots[now.occurrence_op[target]].mode
        if order[target] != job and (mode == NONE or (other != NONE and modes[other].machine == modes[mode].machine)):
            to_pass -= 1
    filled = position
    for place in range(position, target + way, way):
        if order[place] != job:
            new.order[filled] = order[place]
            filled += way
    for place in range(filled, target + way, way):
        new.order[place] = job
