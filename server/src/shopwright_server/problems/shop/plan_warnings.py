"""Warns of what a shop's plan does that is allowed, but surely not meant."""

from shopwright import v1
from shopwright_server.checking.real_time import Dates
from shopwright_server.plant.skipped_changeovers import skipped_changeovers
from shopwright_server.plant.warnings import Plant
from shopwright_server.problems.shop.data import ShopData


def warnings_of_plan(plant: Plant, shop: ShopData, plan: v1.ShopPlan) -> list[v1.Finding]:
    """The plan may be anything. What makes no sense in it is left to the checker."""
    steps = ((planned.job, planned) for planned in plan.operations)
    return skipped_changeovers(plant, steps, Dates(plant.given).stretch, shop.now)
