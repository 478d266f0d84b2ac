"""The shortest plans on two machines, which are known in closed form."""

import numpy as np

from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.recipe import Recipe
from shopwright_server.problems.shop.shape import Shape


def shortest_on_two_machines(shape: Shape) -> Recipe | None:
    """For a flow or open shop with no other rules, in which every job visits both machines."""
    shop = shape.shop
    simple = shape.bare and not (shape.flexible or shape.tied or shape.has_setups or shop.jobs["release"].any())
    if not simple or (shape.sizes != 2).any() or not shape.shortest.all():
        return None
    machines = shop.modes["machine"].reshape(-1, 2)
    if len(np.unique(machines)) != 2 or (machines[:, 0] == machines[:, 1]).any():
        return None
    if shape.line is not None:
        return _johnson(shape)
    return _gonzalez_sahni(shape) if shop.jobs["any_order"].all() and not shop.same_sequence else None


def _johnson(shape: Shape) -> Recipe:
    """Johnson (1954): jobs that are quicker on the first machine go first, the quickest there leading."""
    first, second = shape.shortest.reshape(-1, 2).T
    return recipes.from_jobs(shape.shop, np.lexsort((np.where(first < second, first, -second), first >= second)))


def _gonzalez_sahni(shape: Shape) -> Recipe:
    """Gonzalez and Sahni (1976): all jobs but one flow the same way, and that one goes the other way.

    The odd one has the longest shorter operation, and ends with that. The others, in the order of Johnson's two
    groups, then keep a machine from waiting for any longer than the load of a machine or a job forces.
    """
    machines = shape.shop.modes["machine"].reshape(-1, 2)
    ops = np.arange(machines.size).reshape(-1, 2)
    ops = np.where(machines[:, :1] < machines[:, 1:], ops, ops[:, ::-1])
    times = shape.shortest[ops]
    odd = int(times.min(axis=1).argmax())
    if times[odd, 0] > times[odd, 1]:
        ops, times = ops[:, ::-1], times[:, ::-1]
    others = [job for job in np.argsort(times[:, 0] > times[:, 1], kind="stable") if job != odd]
    order = [ops[odd, 1], *ops[others].ravel(), ops[odd, 0]]
    return recipes.from_operations(shape.shop, np.array(order, dtype=np.int64))
