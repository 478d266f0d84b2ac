"""Tiny plants with awkward numbers, and plans for them that are timed by hand on the true numbers."""

from itertools import permutations, product

from shopwright import v1

RATES = [1 / 450, 1 / 437, 1 / 613, 1 / 811, 1 / 590, 1 / 1130, 0.002123456789]


def awkward_plant(rng):
    """Three orders on one or two machines in a row. A quantity is one or two times the largest batch."""
    size = rng.choice([900, 1000 / 3, 453.59237, 1311])
    machines = [
        {"id": name, "minBatch": 0.6 * size, "maxBatch": size, "fixedTime": rng.choice([0, 0.1, 1 / 7])}
        | {"variableCostRate": rng.choice([1 / 3, 19.99])}
        for name in ["mixer", "packer"][: rng.randint(1, 2)]
    ]
    orders = [
        {"id": name, "quantity": size * count, "weight": rng.choice([1, 1 / 3, 0.7])}
        | {"rates": [{"machine": each["id"], "timePerUnit": rng.choice(RATES)} for each in machines]}
        for name, count in zip("ABC", (1, 1, rng.choice([1, 2])), strict=True)
    ]
    stages = [{"id": each["id"], "machines": [each["id"]]} for each in machines]
    return {"machines": machines, "stages": stages, "orders": orders}


def plans_of(plant, delays=(0.0,)):
    """Every sequence of full batches, with each step as early as it can be. The whole plan is then delayed."""
    size = plant["machines"][0]["maxBatch"]
    orders = [order for order in plant["orders"] for _ in range(round(order["quantity"] / size))]
    for sequence, delay in product(permutations(orders), delays):
        plan = v1.MakeAndPackPlan()
        free = [delay] * len(plant["machines"])
        for order in sequence:
            batch = plan.batches.add(order=order["id"], quantity=size)
            ready = 0.0
            for place, (machine, rate) in enumerate(zip(plant["machines"], order["rates"], strict=True)):
                start = max(ready, free[place])
                ready = free[place] = start + machine["fixedTime"] + rate["timePerUnit"] * size
                batch.steps.add(stage=machine["id"], machine=machine["id"], start=start, end=ready)
        yield v1.Solution(make_and_pack=plan)


def ends_in(solution):
    """Each order's last end."""
    return {batch.order: batch.steps[-1].end for batch in solution.make_and_pack.batches}
