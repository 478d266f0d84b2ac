"""Keeps the schedule that came nearest to a plan, for as long as the searches have found none."""

import math
import threading

import numpy as np

from shopwright import v1
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.placed import place_operations, place_setups
from shopwright_server.problems.shop.schedule.state import VIOLATION, slots_of
from shopwright_server.problems.shop.search.generator import Generator


class BestAttempt:
    """The best attempt is the schedule that breaks the rules by the fewest steps. Any thread may offer one."""

    def __init__(self) -> None:
        self.slots: Records | None = None
        self.unfitted_jobs: list[int] = []
        """The attempt breaks a rule of each of these jobs."""
        self._rank = (math.inf, b"")
        self._lock = threading.Lock()

    def is_beaten_by(self, violation: float) -> bool:
        return 0 < violation <= self._rank[0]

    def offer(self, generator: Generator) -> None:
        """Takes the schedule that the generator holds, if that breaks a rule."""
        violation = float(generator.state.totals[VIOLATION])
        if not self.is_beaten_by(violation):
            return
        slots = slots_of(generator.state.nodes, len(generator.shop.ops))
        # A tie goes by the schedule itself, so that a repeatable solve does not depend on which thread came first.
        rank = (violation, slots.tobytes())
        with self._lock:
            if rank < self._rank:
                self._rank = rank
                self.unfitted_jobs = _unfitted_jobs(generator, slots)
                # Work that found no place before the horizon has no time that could be written.
                slots["mode"][slots["end"] > generator.shop.horizon] = NONE
                self.slots = slots


def _unfitted_jobs(generator: Generator, slots: Records) -> list[int]:
    shop = generator.shop
    nodes = generator.state.nodes[: len(shop.ops)]
    job_of = shop.ops["job"]
    is_late = slots["end"] > np.minimum(shop.jobs["deadline"][job_of], shop.horizon)
    is_unfitted = nodes["is_placed"] & (is_late | (nodes["violation"] > 0) | (nodes["clash"] > 0))
    if not is_unfitted.any():
        # A pin that lacks a resource counts only in the total, so any of them may be at fault.
        is_unfitted = shop.ops["pin"] != NEVER
    jobs: list[int] = np.unique(job_of[is_unfitted]).tolist()
    return jobs


def write_attempt(instance: Instance, slots: Records) -> v1.ShopPlan:
    """Writes the times that the checker needs. A plan's summaries and delays have no meaning where rules are broken."""
    data = instance.data
    placed = place_operations(instance, slots)
    plan = v1.ShopPlan()
    rows = zip(placed.operations, placed.machine.tolist(), placed.start.tolist(), placed.end.tolist(), strict=True)
    for operation, machine, start, end in rows:
        job = data.jobs[operation.job].id
        plan.operations.add(job=job, operation=operation.id, machine=data.machines[machine].id, start=start, end=end)

    setups = place_setups(instance, placed)
    for before, start, end in zip(setups.before.tolist(), setups.start.tolist(), setups.end.tolist(), strict=True):
        plan.operations[before].setup.start = start
        plan.operations[before].setup.end = end
    return plan
