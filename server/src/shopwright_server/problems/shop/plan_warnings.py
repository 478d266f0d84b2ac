"""Warns of what a shop's plan does that is allowed, but surely not meant."""

from shopwright import v1
from shopwright_server.checking.real_time import Dates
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
    dates = Dates(plant.given)
    for planned in plan.operations[:]:
        queue = queues.get(planned.machine)
        if queue and (job := jobs.get(planned.job)) is not None:
            start, end = dates.stretch(planned)
            if end is not None and end > start:
                queue.visits.append(Visit(start, job))
    return skipped_changeovers(plant, queues.values(), shop.now)
