"""Chooses the searches for a shop and a goal, by the shop's structure."""

from collections.abc import Iterator
from functools import partial

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.portfolio import Exact, Portfolio, Strategy
from shopwright_server.problems.shop.exact import ExactSearch, model_size
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.first_plans import first_recipes
from shopwright_server.problems.shop.search.general import GeneralSearch
from shopwright_server.problems.shop.search.two_machines import shortest_on_two_machines
from shopwright_server.problems.shop.shape import Shape


def choose_portfolio(instance: Instance, shape: Shape, goal: Goal) -> Portfolio[Schedule]:
    def first_plans() -> Iterator[Candidate[Schedule]]:
        builder = Builder(shape, goal)
        for recipe in filter(None, (shortest_on_two_machines(shape), *())):
            yield from filter(None, [builder.build(recipe)])
        for recipe in first_recipes(shape, goal):
            yield from filter(None, [builder.build(recipe)])

    strategies = [Strategy(partial(GeneralSearch, shape, goal))] if len(shape.shop.ops) else []
    share = 1.0 if model_size(shape) < 300 else 0.3
    return Portfolio(first_plans, strategies, Exact(partial(ExactSearch, instance, shape), share))
