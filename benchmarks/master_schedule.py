"""Measures master scheduling: the four demand patterns beside HiGHS on the printed model, and a large plant.

python -m benchmarks.master_schedule [cases] [weighted] [large] [highs] [--pattern NAME]... [--seeds N]
"""

import argparse
import math
import random
import time
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from ortools.math_opt.python import mathopt  # type: ignore[import-untyped]

from benchmarks.harness import CASES, Timed, machine, peak_memory, timed_solve, warm_server
from shopwright import Client, read_request, v1

OPTIMA = {"increasing": (0, 21, 66), "decreasing": (2, 17, 56), "unimodal": (0, 21, 58), "bimodal": (2, 17, 66)}
"""These are each pattern's tardy orders, early orders and peak machines, as proven by HiGHS."""
WEIGHTS = (100, 5, 1)
"""The weighted runs give these weights to the same three metrics."""

_CASE_SECONDS = 45
"""A pattern gets this time limit for its three levels. It is generous, since the aim is a proof."""
_WEIGHTED_SECONDS = 20
"""A weighted run has only one level, and gets this shorter limit."""
_LARGE_SECONDS = 10
"""The large plant gets this time limit, to which the documented figures refer."""
_LEAST_HIGHS_SECONDS = 0.1
"""HiGHS gets at least this long for a level, so that its limit is never zero or negative."""

_Choices = tuple[v1.MasterScheduleOrder, dict[int, mathopt.Variable]]
"""This is an order with a binary variable for each period in which it may be made."""


def pattern(name: str) -> v1.SolveRequest:
    return read_request(CASES / f"master-{name}.json")


def large_plant(seed: int, orders: int = 6500, periods: int = 60) -> v1.SolveRequest:
    """Grows the paper's plant in step with the orders per period, with arrivals, holidays and two peaks of demand."""
    rng = random.Random(seed)
    request = pattern("bimodal")
    plant = request.master_schedule
    paper_orders_per_period = len(plant.orders) / plant.periods
    growth = max(round(orders / periods / paper_orders_per_period), 1)
    plant.periods = periods
    plant.buffer_capacity *= growth

    holidays = range(13, periods, 20)
    for stage in plant.stages:
        stage.machine_count *= growth
        usual_time = stage.time_per_period[0]
        stage.time_per_period[:] = [0 if period in holidays else usual_time for period in range(periods)]

    demand = [1 + 0.5 * math.sin(4 * math.pi * period / periods) for period in range(periods)]
    dues = rng.choices(range(1, periods + 1), demand, k=orders)
    del plant.orders[:]
    for number, due in enumerate(dues):
        plant.orders.add(
            id=f"O{number + 1}",
            product=rng.choice(plant.products).id,
            quantity=round(5 * 1040 ** rng.random()),  # This is from 5 to 5,200, evenly on a logarithmic scale.
            arrival=max(due - rng.randint(2, 20), 1),
            due=due,
        )
    return request


def _values(solution: v1.Solution) -> tuple[int, ...]:
    metrics = solution.metrics
    return round(metrics.tardy_jobs), round(metrics.early_jobs), round(metrics.peak_machines)


def _outcome(timed: Timed) -> str:
    response = timed.response
    values = _values(response.solutions[0])
    reached = min(after for after, solution in timed.history if _values(solution) == values)
    proof = f"proven in {timed.seconds:.1f} s" if response.status == v1.SOLVE_STATUS_OPTIMAL else "not proven"
    return f"{values} after {reached:.1f} s, {proof}"


def run_cases(client: Client, names: Sequence[str], seeds: int) -> None:
    for name in names:
        for seed in range(seeds):
            timed = timed_solve(client, pattern(name), _CASE_SECONDS, seed)
            print(f"{name}, seed {seed}: {_outcome(timed)}; the optimum is {OPTIMA[name]}", flush=True)


def run_weighted(client: Client, names: Sequence[str], seeds: int) -> None:
    for name in names:
        request = pattern(name)
        request.method = v1.METHOD_WEIGHTED
        for objective, weight in zip(request.objectives, WEIGHTS, strict=True):
            objective.weight = weight
        for seed in range(seeds):
            timed = timed_solve(client, request, _WEIGHTED_SECONDS, seed)
            values = _values(timed.response.solutions[0])
            total = sum(weight * value for weight, value in zip(WEIGHTS, values, strict=True))
            print(f"{name} weighted, seed {seed}: {total} = {_outcome(timed)}", flush=True)


def run_large(client: Client, seeds: int) -> None:
    for seed in range(seeds):
        timed = timed_solve(client, large_plant(seed), _LARGE_SECONDS)
        response = timed.response
        first_after, first = timed.history[0]
        print(
            f"6,500 orders, seed {seed}: first plan {_values(first)} after {first_after:.1f} s; {_outcome(timed)}; "
            f"bounds {[objective.bound for objective in response.objectives]}, "
            f"{len(response.solutions[0].master_schedule.unscheduled)} unscheduled; "
            f"answer after {timed.seconds:.1f} s; {peak_memory(Path('/proc/self')):.2f} GB in all server processes",
            flush=True,
        )


def printed_model(plant: v1.MasterSchedule) -> tuple[mathopt.Model, list[mathopt.LinearTypes]]:
    """Returns a model of the paper's constraints (2) to (10), and its three objectives.

    It is for plants whose stages have the same time in all periods.
    """
    model = mathopt.Model()
    periods = range(1, plant.periods + 1)
    made: list[_Choices] = []
    for order in plant.orders:
        made.append((order, {period: model.add_binary_variable() for period in periods if period >= order.arrival}))
    for _, choices in made:
        model.add_linear_constraint(mathopt.fast_sum(choices.values()) == 1)

    peak = model.add_integer_variable(lb=0)
    assignments = [(order, period, chosen) for order, choices in made for period, chosen in choices.items()]
    for period in periods:
        _add_machines(model, plant, made, period, peak)
        waiting = (order.quantity * chosen for order, when, chosen in assignments if when <= period < order.due)
        model.add_linear_constraint(mathopt.fast_sum(waiting) <= plant.buffer_capacity)

    tardy = mathopt.fast_sum(chosen for order, when, chosen in assignments if when > order.due)
    early = mathopt.fast_sum(chosen for order, when, chosen in assignments if when < order.due)
    return model, [tardy, early, peak]


def _add_machines(
    model: mathopt.Model, plant: v1.MasterSchedule, made: list[_Choices], period: int, peak: mathopt.Variable
) -> None:
    """In this period, each stage uses enough machines for its load, and no more machines than it has lots."""
    products = {product.id: product for product in plant.products}
    machines = [model.add_integer_variable(lb=0, ub=stage.machine_count) for stage in plant.stages]
    model.add_linear_constraint(mathopt.fast_sum(machines) <= peak)

    for stage, in_use in zip(plant.stages, machines, strict=True):
        lots = []
        load = []
        for order, choices in made:
            product = products[order.product]
            unit_time = product.unit_times.get(stage.id)
            if unit_time and period in choices:
                lots.append(math.ceil(order.quantity / product.lot_size) * choices[period])
                load.append(order.quantity * unit_time * choices[period])
        model.add_linear_constraint(in_use <= mathopt.fast_sum(lots))
        model.add_linear_constraint(mathopt.fast_sum(load) <= stage.time_per_period[0] * in_use)


def run_highs(name: str, seconds: float) -> None:
    """Solves the paper's two levels: tardy and early orders by weight, then peak machines. Building is not timed."""
    model, (tardy, early, peak) = printed_model(pattern(name).master_schedule)
    began = time.monotonic()
    values: list[int] = []
    levels: list[list[tuple[int, mathopt.LinearTypes]]] = [[(WEIGHTS[0], tardy), (WEIGHTS[1], early)], [(1, peak)]]
    for number, level in enumerate(levels, 1):
        model.minimize(mathopt.fast_sum(weight * measure for weight, measure in level))
        left = timedelta(seconds=max(seconds - (time.monotonic() - began), _LEAST_HIGHS_SECONDS))
        result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=mathopt.SolveParameters(time_limit=left))
        if result.termination.reason != mathopt.TerminationReason.OPTIMAL:
            best = f"{result.objective_value():.0f}" if result.has_primal_feasible_solution() else "no plan"
            print(f"{name}, HiGHS: level {number} at {best}, no proof in {seconds:.0f} s", flush=True)
            return

        for _, measure in level:
            value = round(mathopt.evaluate_expression(measure, result.variable_values()))
            model.add_linear_constraint(expr=measure, lb=value, ub=value)
            values.append(value)
    print(f"{name}, HiGHS: {tuple(values)} proven in {time.monotonic() - began:.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cases", "weighted", "large", "highs"])
    parser.add_argument("--pattern", action="append", choices=list(OPTIMA))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--highs-seconds", type=float, default=120)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parser.get_default("parts")):
        parser.error(f"no such part: {', '.join(unknown)}")

    names = given.pattern or list(OPTIMA)
    print(machine())
    if set(given.parts) != {"highs"}:
        with warm_server() as client:
            if "large" in given.parts:
                run_large(client, given.seeds)
            if "cases" in given.parts:
                run_cases(client, names, given.seeds)
            if "weighted" in given.parts:
                run_weighted(client, names, given.seeds)
    if "highs" in given.parts:
        for name in names:
            run_highs(name, given.highs_seconds)


if __name__ == "__main__":
    main()
