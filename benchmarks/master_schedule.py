"""Master scheduling: the four demand patterns beside HiGHS on the printed model, and a large plant.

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
"""Tardy orders, early orders and peak machines, as proven by HiGHS."""
WEIGHTS = (100, 5, 1)


def pattern(name: str) -> v1.SolveRequest:
    return read_request(CASES / f"master-{name}.json")


def large_plant(seed: int, orders: int = 6500, periods: int = 60) -> v1.SolveRequest:
    """The paper's plant, grown in step with the orders per period, with arrivals, holidays and two peaks of demand."""
    chance = random.Random(seed)
    request = pattern("bimodal")
    plant = request.master_schedule
    growth = max(round(orders / periods / (len(plant.orders) / plant.periods)), 1)
    plant.periods, plant.buffer_capacity = periods, plant.buffer_capacity * growth
    for stage in plant.stages:
        stage.machine_count *= growth
        stage.time_per_period[:] = [0 if period % 20 == 13 else stage.time_per_period[0] for period in range(periods)]
    demand = [1 + 0.5 * math.sin(4 * math.pi * period / periods) for period in range(periods)]
    del plant.orders[:]
    for number, due in enumerate(chance.choices(range(1, periods + 1), demand, k=orders)):
        plant.orders.add(
            id=f"O{number + 1}",
            product=chance.choice(plant.products).id,
            quantity=round(5 * 1040 ** chance.random()),
            arrival=max(due - chance.randint(2, 20), 1),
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
            timed = timed_solve(client, pattern(name), 45, seed)
            print(f"{name}, seed {seed}: {_outcome(timed)}; the optimum is {OPTIMA[name]}", flush=True)


def run_weighted(client: Client, names: Sequence[str], seeds: int) -> None:
    for name in names:
        request = pattern(name)
        request.method = v1.METHOD_WEIGHTED
        for objective, weight in zip(request.objectives, WEIGHTS, strict=True):
            objective.weight = weight
        for seed in range(seeds):
            timed = timed_solve(client, request, 20, seed)
            total = sum(a * b for a, b in zip(WEIGHTS, _values(timed.response.solutions[0]), strict=True))
            print(f"{name} weighted, seed {seed}: {total} = {_outcome(timed)}", flush=True)


def run_large(client: Client, seeds: int) -> None:
    for seed in range(seeds):
        timed = timed_solve(client, large_plant(seed), 10)
        response = timed.response
        first = timed.history[0]
        print(
            f"6,500 orders, seed {seed}: first plan {_values(first[1])} after {first[0]:.1f} s; {_outcome(timed)}; "
            f"bounds {[each.bound for each in response.objectives]}, "
            f"{len(response.solutions[0].master_schedule.unscheduled)} unscheduled; "
            f"answer after {timed.seconds:.1f} s; {peak_memory(Path('/proc/self')):.2f} GB in all server processes",
            flush=True,
        )


def printed_model(plant: v1.MasterSchedule) -> tuple[mathopt.Model, list[mathopt.LinearTypes]]:
    """Constraints (2) to (10) of the paper, and its three objectives. For plants with one time for all periods."""
    model = mathopt.Model()
    periods = range(1, plant.periods + 1)
    products = {product.id: product for product in plant.products}
    made = [
        (order, {period: model.add_binary_variable() for period in periods if period >= order.arrival})
        for order in plant.orders
    ]
    for _, choices in made:
        model.add_linear_constraint(mathopt.fast_sum(choices.values()) == 1)
    peak = model.add_integer_variable(lb=0)
    for period in periods:
        here = [(order, products[order.product], choices[period]) for order, choices in made if period in choices]
        machines = [model.add_integer_variable(lb=0, ub=stage.machine_count) for stage in plant.stages]
        model.add_linear_constraint(mathopt.fast_sum(machines) <= peak)
        for stage, in_use in zip(plant.stages, machines, strict=True):
            visits = [(order.quantity, product, x) for order, product, x in here if product.unit_times.get(stage.id)]
            lots = mathopt.fast_sum(math.ceil(quantity / product.lot_size) * x for quantity, product, x in visits)
            load = mathopt.fast_sum(quantity * product.unit_times[stage.id] * x for quantity, product, x in visits)
            model.add_linear_constraint(in_use <= lots)
            model.add_linear_constraint(load <= stage.time_per_period[0] * in_use)
        waiting = (order.quantity * x for order, xs in made for when, x in xs.items() if when <= period < order.due)
        model.add_linear_constraint(mathopt.fast_sum(waiting) <= plant.buffer_capacity)
    tardy = mathopt.fast_sum(x for order, choices in made for when, x in choices.items() if when > order.due)
    early = mathopt.fast_sum(x for order, choices in made for when, x in choices.items() if when < order.due)
    return model, [tardy, early, peak]


def run_highs(name: str, seconds: float) -> None:
    """The paper's two levels: tardy and early orders by weight, then peak machines. Model building is not timed."""
    model, (tardy, early, peak) = printed_model(pattern(name).master_schedule)
    began = time.monotonic()
    values: list[int] = []
    levels: list[list[tuple[int, mathopt.LinearTypes]]] = [[(WEIGHTS[0], tardy), (WEIGHTS[1], early)], [(1, peak)]]
    for number, level in enumerate(levels, 1):
        model.minimize(mathopt.fast_sum(weight * measure for weight, measure in level))
        left = timedelta(seconds=max(seconds - (time.monotonic() - began), 0.1))
        result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=mathopt.SolveParameters(time_limit=left))
        if result.termination.reason != mathopt.TerminationReason.OPTIMAL:
            best = f"{result.objective_value():.0f}" if result.has_primal_feasible_solution() else "no plan"
            print(f"{name}, HiGHS: level {number} at {best}, no proof in {seconds:.0f} s", flush=True)
            return
        for _, measure in level:
            values.append(round(mathopt.evaluate_expression(measure, result.variable_values())))
            model.add_linear_constraint(expr=measure, lb=values[-1], ub=values[-1])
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
    for name in names if "highs" in given.parts else ():
        run_highs(name, given.highs_seconds)


if __name__ == "__main__":
    main()
