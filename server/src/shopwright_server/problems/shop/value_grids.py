"""Chooses the steps in which a shop's weights, costs and resources are counted, once that of its times is known."""

import math
from collections.abc import Callable
from fractions import Fraction

from shopwright_server.engine.grid import PRECISION, Grid, as_fraction, choose_grid
from shopwright_server.faults import Faults, shown
from shopwright_server.problems.shop.data import ShopData

_MOST_SUM_STEPS = 2**51
"""A sum of weighted times or of costs must fit in this many steps, so that a float holds it exactly."""

_RESOURCE_HEADROOM = 256
"""Amounts of resources times time may pass that limit by this factor: they need only fit in 64-bit integers."""

_FEWEST_STEPS_IN_A_VALUE = 10
"""The smallest weight, cost or amount takes at least so many steps. Fewer would distort it; more would refuse shops."""

_FINEST_EXACT = 1e-8
"""An exact grid that is finer than this would tell apart numbers that the checker takes to be equal."""

_FINER = 1e-6
_FINEST_STEP = 1e-9
"""A relaxation's steps are finer than the search's by the first factor, but need not be finer than the checker sees."""

_SIMPLE_DENOMINATOR = 10**6
"""A number with a denominator up to this was typed as a decimal or computed as a quotient."""

_Chooser = Callable[[str, dict[str, float], float], Grid | None]
"""This is `value_grid`, with its other arguments given."""


def finer(smallest: float) -> float:
    """The size whose precision a relaxation keeps, where the search keeps that of `smallest`."""
    return max(smallest * _FINER, min(smallest, _FINEST_STEP / PRECISION))


def steps_within_sight(span: float, smallest: float, most_steps: int) -> int:
    """Lowers `most_steps` so that no exact grid is finer than the checker sees, unless the precision needs that."""
    if smallest * PRECISION < 10 * _FINEST_EXACT:
        return most_steps
    return min(most_steps, math.ceil(max(span, smallest) / _FINEST_EXACT))


def weight_grid(shop: ShopData, time_steps: float, choose: _Chooser) -> Grid | None:
    weights = {f"shop.jobs[{index}].weight": job.weight for index, job in enumerate(shop.jobs)}
    return choose("weight", weights, sum(weights.values()) * time_steps)


def resource_grid(shop: ShopData, time_steps: float, choose: _Chooser) -> Grid | None:
    amounts = {f"shop.resources[{index}].capacity": resource.capacity for index, resource in enumerate(shop.resources)}
    for operation in shop.operations:
        for index, need in enumerate(operation.needs):
            amounts[f"{operation.path}.needs[{index}].amount"] = need.amount
    for index, machine in enumerate(shop.machines):
        for need in machine.crew:
            amounts[f"shop.machines[{index}].setup_table#{need.resource}"] = need.amount
    return choose("resource", amounts, sum(amounts.values()) * time_steps / _RESOURCE_HEADROOM)


def cost_grid(shop: ShopData, time: Grid, end: float, choose: _Chooser) -> Grid | None:
    operations = shop.operations
    costs = {f"shop.jobs[{index}].rejection_cost": job.rejection_cost or 0.0 for index, job in enumerate(shop.jobs)}
    for operation in operations:
        for index, cost in enumerate(operation.costs):
            costs[f"{operation.path}.alternatives[{index}].cost"] = cost
    setup_costs = {
        f"shop.setup_tables[{table.place}].setups#{changeover.cost}": changeover.cost
        for table in shop.tables
        for changeover in table.changeovers
    }
    rates = {f"shop.machines[{index}].cost_rate": machine.cost_rate for index, machine in enumerate(shop.machines)}

    dearest_setup = max(setup_costs.values(), default=0.0)
    total = sum(costs.values()) + dearest_setup * len(operations) + max(rates.values()) * end

    # A rate for one time step is a fraction that its float may no longer show, so an exact grid is sought first.
    fixed = [as_fraction(cost) for cost in {*costs.values(), *setup_costs.values()}]
    exact_rates = [as_fraction(rate) for rate in set(rates.values())]
    if all(number.denominator <= _SIMPLE_DENOMINATOR for number in fixed + exact_rates):
        per_unit = math.lcm(*(number.denominator for number in fixed + [rate * time.step for rate in exact_rates]))
        if per_unit <= _MOST_SUM_STEPS / (total or 1.0):
            return Grid("cost", Fraction(1, per_unit))

    rates_per_step = {field: float(as_fraction(rate) * time.step) for field, rate in rates.items()}
    return choose("cost", costs | setup_costs | rates_per_step, total)


def value_grid(name: str, numbers: dict[str, float], total: float, *, faults: Faults, fine: bool) -> Grid | None:
    """Chooses a grid on which a sum as large as `total` does not overflow, or else notes an error.

    The keys of `numbers` are their fields. Anything after a # in a key is only there to tell them apart.
    """
    smallest = min(filter(None, numbers.values()), default=1.0)
    grid = choose_grid(name, numbers.values(), span=total, smallest=smallest, most_steps=_MOST_SUM_STEPS)
    if grid and grid.exact and grid.step < _FINEST_EXACT < smallest * PRECISION:
        grid = Grid(name, Fraction(10) ** math.floor(math.log10(smallest * PRECISION)), exact=False)
    if grid and (grid.exact or not fine):
        return grid

    finest_step = Fraction(10) ** math.ceil(math.log10(total / _MOST_SUM_STEPS))
    if fine:
        finest_step = max(finest_step, Fraction(10) ** math.floor(math.log10(finer(smallest) * PRECISION)))
    if finest_step <= smallest / _FEWEST_STEPS_IN_A_VALUE:
        return Grid(name, finest_step, exact=False)

    largest = max(numbers, key=numbers.__getitem__)
    fault = f"sums with {shown(numbers[largest])} beside {shown(smallest)} would overflow; bring them closer together"
    faults.error(largest.partition("#")[0], fault)
    return None
