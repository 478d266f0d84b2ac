"""The queue of jobs at a stage of identical machines: how it is changed, sorted and timed.

An entry is one number: a time, which is a multiple of the power of two `time_unit`, plus a job, which is less than
that. Entries thus sort by time. Machines come free in order of time, so timing a queue also gives the queue for the
opposite direction, with no sorting.
"""

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner

_ENTRY_BITS = 60
"""All the work in a row must fit in this many bits of an entry. The rest leaves room to add a few such times."""


def fitted_durations(durations: Ints, time_unit: int) -> Ints:
    """The durations, made coarser if entries would overflow. The search only orders jobs, so plans keep true times."""
    excess_bits = max((int(durations.sum()) * time_unit).bit_length() - _ENTRY_BITS, 0)
    fitted: Ints = np.maximum(durations >> excess_bits, 1)
    return fitted


@inlined
def swap_jobs(queue: Ints, time_unit: int, job: int, other_job: int) -> None:
    for position in range(len(queue)):
        queued_job = queue[position] & (time_unit - 1)
        if queued_job == job:
            queue[position] += other_job - job
        elif queued_job == other_job:
            queue[position] += job - other_job


@inlined
def shift_job(queue: Ints, time_unit: int, job: int, shift: int) -> None:
    """Changes the job's time. The queue must then be sorted."""
    for position in range(len(queue)):
        if queue[position] & (time_unit - 1) == job:
            queue[position] += shift
            return


@inner
def sort_queue(queue: Ints, ready: Ints, time_unit: int, makespan: int) -> None:
    """Sorts by latest start, but a job that arrives later goes by its arrival, so that it holds up no other.

    The queue is nearly sorted, so an insertion sort is quick. An unsigned index needs no test for being negative.
    """
    for unsorted in range(len(queue)):
        entry = queue[unsorted]
        entry = max(entry + makespan, ready[np.uint64(entry & (time_unit - 1))])
        gap = unsorted
        while gap > 0 and queue[np.uint64(gap - 1)] > entry:
            queue[np.uint64(gap)] = queue[np.uint64(gap - 1)]
            gap -= 1
        queue[np.uint64(gap)] = entry


@inner
def time_stage(queue: Ints, opposite_queue: Ints, durations: Ints, ready: Ints, free: Ints, time_unit: int) -> None:
    """Starts each job on the machine that is free first, and fills the opposite queue from its far end.

    A machine's first job displaces no other, and those empty entries fall into the room past the queue's jobs.
    """
    job_mask = time_unit - 1
    last_machine = len(free) - 1
    for machine in range(len(free)):
        free[machine] = 0

    for position in range(len(queue)):
        job = queue[position] & job_mask
        displaced = free[0]
        opposite_queue[np.uint64(len(queue) + last_machine - position)] = _mirrored(displaced, time_unit)
        end = max(ready[np.uint64(job)], displaced & ~job_mask | job) + durations[np.uint64(job)]
        ready[np.uint64(job)] = end
        # The end replaces the soonest free time and rises to its place, so `free` stays sorted.
        for machine in range(last_machine):
            later = free[machine + 1]
            free[machine] = min(later, end)
            end = max(later, end)
        free[last_machine] = end

    for machine in range(len(free)):
        opposite_queue[last_machine - machine] = _mirrored(free[machine], time_unit)


@inlined
def _mirrored(entry: int, time_unit: int) -> int:
    """The same job with its time negated: an end in one direction is a start in the other."""
    return (entry & (time_unit - 1)) - (entry & -time_unit)
