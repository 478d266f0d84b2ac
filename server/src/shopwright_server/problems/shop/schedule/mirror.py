"""The mirror of a shop, in which time runs backwards. A plan for it packs the work against the end of the plan."""

import numpy as np

from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.schedule.layout import Layout


def mirrored(shop: ShopArrays, layout: Layout) -> ShopArrays:
    """The last operation and the last job become the first. Modes keep their numbers.

    Routes, minimum waits, resources and links between jobs are mirrored, and releases and deadlines are left out.
    """
    ops = shop.ops[::-1].copy()
    ops["job"] = len(shop.jobs) - 1 - ops["job"]
    ops["min_wait"] = np.roll(ops["min_wait"], 1)

    jobs = shop.jobs.copy()
    jobs["first_op"] = len(ops) - shop.jobs["end_op"]
    jobs["end_op"] = len(ops) - shop.jobs["first_op"]
    jobs["first_after"] = len(shop.after) - layout.first_follower[1:]
    jobs["end_after"] = len(shop.after) - layout.first_follower[:-1]
    jobs["release"] = 0
    jobs["deadline"] = NEVER
    return shop._replace(ops=ops, jobs=jobs[::-1].copy(), after=len(jobs) - 1 - layout.followers[::-1])
