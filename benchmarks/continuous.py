"""Measures product mix and material flow on the published cases, and on generated problems of a plant's size.

python -m benchmarks.continuous [published] [two-machines] [five-machines] [plants] [--seconds 10] [--seeds 3]
"""

import argparse
import random
from collections.abc import Iterator

from benchmarks.harness import CASES, machine, status_name, timed_solve, warm_server
from shopwright import Client, read_request, v1

DEMANDS = ("open", "capped", "contracted")
"""Open demand has no limits, capped demand a `max_quantity`, and contracted demand a `min_quantity` as well."""


def generated_mix(routing: v1.Routing, products: int, machines: int, demand: str, seed: int) -> v1.SolveRequest:
    """The weight on time is chosen so that about half of the products pay for theirs."""
    rng = random.Random(seed)
    names = [f"M{index + 1}" for index in range(machines)]
    resources = [
        v1.ProductMixResource(id=f"R{index + 1}", capacity=rng.randint(2000, 4000) * products) for index in range(5)
    ]
    mix = v1.ProductMix(routing=routing, machines=names, resources=resources)
    for index in range(products):
        mix.products.add(
            id=f"P{index + 1}",
            income=rng.randint(5, 30),
            unit_times={name: rng.randint(10, 100) / 10 for name in names},
            usage={resource.id: rng.randint(1, 10) for resource in resources},
            max_quantity=None if demand == "open" else rng.randint(300, 2000),
            min_quantity=rng.randint(20, 200) if demand == "contracted" else 0,
        )

    time_weight = 3.0 * products / (products + 2 * machines)
    objectives = [v1.Objective(metric=v1.METRIC_INCOME), v1.Objective(metric=v1.METRIC_MAKESPAN, weight=time_weight)]
    return v1.SolveRequest(product_mix=mix, objectives=objectives, method=v1.METHOD_WEIGHTED)


def generated_plant(stages: int, facilities: int, seed: int) -> v1.SolveRequest:
    rng = random.Random(seed)
    plant = v1.MaterialFlow(full_capacity=True)
    for index in range(stages):
        recipe = {f"m{material}": rng.randint(1, 500) / 10_000 for material in range(3)}
        stage = plant.stages.add(id=f"S{index}", recipe=recipe)
        for number in range(facilities):
            capacity = rng.randint(1_000, 50_000)
            cost = rng.randint(10, 300) / 100
            stage.facilities.add(id=f"F{index}-{number}", capacity=capacity, unit_cost=cost)
    return v1.SolveRequest(material_flow=plant, method=v1.METHOD_WEIGHTED, scaling=v1.SCALING_COEFFICIENT_NORM)


def published() -> Iterator[tuple[str, v1.SolveRequest]]:
    for method in (v1.METHOD_WEIGHTED, v1.METHOD_COMPROMISE):
        method_name = v1.Method.Name(method).removeprefix("METHOD_").lower()
        for weight in (0.75, 0.5, 0.25):
            request = read_request(CASES / "toothpaste.json")
            request.method = method
            request.objectives[0].weight = weight
            request.objectives[1].weight = 1 - weight
            yield f"toothpaste, {method_name} {weight}", request

    plant = read_request(CASES / "toothpaste.json").material_flow
    both = [v1.Objective(metric=v1.METRIC_TOTAL_COST), v1.Objective(metric=v1.METRIC_UTILIZATION)]
    yield "toothpaste, cost first", v1.SolveRequest(material_flow=plant, objectives=both)
    yield "toothpaste, utilisation first", v1.SolveRequest(material_flow=plant, objectives=both[::-1])
    yield "toothpaste, front", v1.SolveRequest(material_flow=plant, method=v1.METHOD_PARETO)

    for routing in ("flow", "open"):
        yield f"product mix, {routing} shop, front", read_request(CASES / f"product-mix-{routing}.json")


def mixes(products: int, machines: int, seeds: int) -> Iterator[tuple[str, v1.SolveRequest]]:
    for name, routing in (("flow", v1.ROUTING_FLOW_SHOP), ("open", v1.ROUTING_OPEN_SHOP)):
        for demand in DEMANDS:
            for seed in range(seeds):
                label = f"{products} x {machines} {name} shop, {demand} demand, seed {seed}"
                yield label, generated_mix(routing, products, machines, demand, seed)


def plants(stages: int, facilities: int, seeds: int) -> Iterator[tuple[str, v1.SolveRequest]]:
    for seed in range(seeds):
        yield f"{stages} stages x {facilities}, seed {seed}", generated_plant(stages, facilities, seed)


def report(client: Client, label: str, request: v1.SolveRequest, seconds: float) -> None:
    timed = timed_solve(client, request, seconds)
    response = timed.response
    values = ", ".join(f"{field.name} {value:.7g}" for field, value in response.solutions[0].metrics.ListFields())
    found = values if len(response.solutions) == 1 else f"{len(response.solutions)} corners"
    print(f"{label:<52}{timed.seconds:6.2f} s  {status_name(response):<9}{found}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=["published", "two-machines", "five-machines", "plants"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    groups = {
        "published": published(),
        "two-machines": mixes(30, 2, arguments.seeds),
        "five-machines": mixes(10, 5, arguments.seeds),
        "plants": plants(10, 50, arguments.seeds),
    }
    if unknown := set(arguments.groups) - set(groups):
        parser.error(f"no group {', '.join(unknown)}; use {', '.join(groups)}")

    print(machine(), "Optimal is a proof to within 0.01% of the bound.", sep="\n")
    with warm_server() as client:
        for group in arguments.groups:
            for label, request in groups[group]:
                report(client, label, request, arguments.seconds)


if __name__ == "__main__":
    main()
