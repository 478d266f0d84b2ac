"""Warns of what a shop's plan does that is allowed, but surely not meant."""

from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.plant.skipped_changeovers import Queue, Visit, may_skip_changeovers, skipped_changeovers
from shopwright_server.plant.warnings import Plant
from shopwright_server.problems.shop.data import ShopData


def warnings_of_plan(plant: Plant, shop: ShopData, plan: v1.ShopPlan) -> list[v1.Finding]:
    """The plan may be anything. What makes no sense in it is left to the checker."""
    if not may_skip_changeovers(plant):
        return []
    jobs = {job.id: index for index, job in enumerate(shop.jobs)}
    queues = {
        machine.id: Queue(machine.id, machine.table, machine.initial_family, [])
        for machine in shop.machines
        if machine.table
    }
    ignored = Faults()
    for planned in plan.operations:
        if planned.machine in queues and planned.job in jobs:
            start = _time(shop, ignored, planned, "start")
            if _time(shop, ignored, planned, "end") > start:
                queues[planned.machine].visits.append(Visit(start, jobs[planned.job]))
    return skipped_changeovers(plant, queues.values(), shop.now)


def _time(shop: ShopData, faults: Faults, planned: v1.ShopPlannedOperation, name: str) -> float:
    return shop.clock.read_planned_time(faults, "", planned, name) or 0.0
