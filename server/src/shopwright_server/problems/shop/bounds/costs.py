"""The least total cost."""

import numpy as np

from shopwright_server.problems.shop.bounds.paths import required_jobs
from shopwright_server.problems.shop.features import Feature, Features

SUPPORTED = (
    Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.ANY_ORDER
    | Feature.SAME_SEQUENCE
    | Feature.CHANGEOVERS
    | Feature.BREAKS
    | Feature.RESOURCES
    | Feature.RELEASED_NEEDS
    | Feature.AFTER
    | Feature.MIN_WAITS
    | Feature.WAITS_AFTER_JOBS
    | Feature.MAX_WAITS
    | Feature.BLOCKING
    | Feature.PINS
    | Feature.REJECTION
    | Feature.STARTED_WORK
    | Feature.ZERO_DURATIONS
)
"""Under these, each operation in a plan pays the whole cost of one of its modes."""


def least_cost(features: Features) -> float:
    """Each job runs on its cheapest machines, or is left out if that is allowed and cheaper."""
    shop = features.shop
    cheapest = np.minimum.reduceat(shop.modes["cost"], shop.ops["first_mode"]) if len(shop.ops) else np.zeros(0)
    costs = np.bincount(shop.ops["job"], weights=cheapest, minlength=len(shop.jobs))
    costs = np.where(required_jobs(features), costs, np.minimum(costs, shop.jobs["rejection_cost"]))
    return float(costs.sum() + shop.past_cost)
