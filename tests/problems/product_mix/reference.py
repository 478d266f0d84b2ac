"""Random product mixes, and their truth from a textbook model with start times and from brute force."""

from itertools import combinations, pairwise, permutations, product

from tests.linear_reference import least_weighted_sum, new_model


def random_mix(rng, routing, products, machines, whole=0.0, most=40):
    names = [f"M{place}" for place in range(machines)]
    resources = [{"id": f"R{place}", "capacity": rng.randint(3 * most, 8 * most)} for place in range(2)]
    mix = {"routing": f"ROUTING_{routing.upper()}_SHOP", "machines": names, "resources": resources, "products": []}
    for place in range(products):
        each = {
            "id": f"P{place}",
            "income": rng.randint(-2, 20),
            "unit_times": {name: rng.randint(1, 9) for name in names if rng.random() > 0.12},
            "usage": {resource["id"]: rng.randint(0, 12) / 2 for resource in resources},
            "max_quantity": rng.randint(most // 2, most),
            "min_quantity": rng.choice([0, 0, 0, rng.randint(0, most) / 4]),
            "whole_units": rng.random() < whole,
        }
        mix["products"].append(each)
    return mix


def best_score(mix, objectives):
    """Flow shops try every sequence; open shops have a binary for each pair of operations that cannot overlap."""
    if mix["routing"] == "ROUTING_OPEN_SHOP":
        return _score(mix, objectives, None)
    scores = [_score(mix, objectives, sequence) for sequence in permutations(range(len(mix["products"])))]
    return min((score for score in scores if score is not None), default=None)


def _score(mix, objectives, sequence):
    products = mix["products"]
    model = new_model(sequence is None or any(each["whole_units"] for each in products))
    made = [model.Var(each["min_quantity"], each["max_quantity"], each["whole_units"], "") for each in products]
    for resource in mix["resources"]:
        draws = [each["usage"][resource["id"]] * quantity for each, quantity in zip(products, made, strict=True)]
        model.Add(model.Sum(draws) <= resource["capacity"])
    horizon = sum(each["max_quantity"] * sum(each["unit_times"].values()) for each in products)
    makespan, start, end = model.NumVar(0, horizon, ""), {}, {}
    for lot, each in enumerate(products):
        for machine, time in each["unit_times"].items():
            start[lot, machine] = model.NumVar(0, horizon, "")
            end[lot, machine] = start[lot, machine] + time * made[lot]
            model.Add(makespan >= end[lot, machine])
    if sequence is None:
        for one, other in _rivals(start):
            first = model.BoolVar("")
            model.Add(end[one] <= start[other] + horizon * (1 - first))
            model.Add(end[other] <= start[one] + horizon * first)
    else:
        for early, late in _flow_arcs(mix, start, sequence):
            model.Add(end[early] <= start[late])
    income = model.Sum([each["income"] * quantity for each, quantity in zip(products, made, strict=True)])
    return least_weighted_sum(model, {"income": income, "makespan": makespan}, objectives)


def _rivals(operations):
    return [(one, other) for one, other in combinations(operations, 2) if one[0] == other[0] or one[1] == other[1]]


def _flow_arcs(mix, operations, sequence):
    routes = [[(lot, machine) for machine in mix["machines"]] for lot in sequence]
    for chain in (*routes, *zip(*routes, strict=True)):
        yield from pairwise(each for each in chain if each in operations)


def whole_front(mix):
    """Every non-dominated (income, makespan) of a mix in whole units, by rising income."""
    products, points = mix["products"], set()
    ranges = [[n for n in range(each["max_quantity"] + 1) if n >= each["min_quantity"]] for each in products]
    for made in product(*ranges):
        lots = list(zip(products, made, strict=True))
        if all(sum(each["usage"][r["id"]] * n for each, n in lots) <= r["capacity"] for r in mix["resources"]):
            points.add((sum(each["income"] * n for each, n in lots), _least_makespan(mix, lots)))
    return sorted(p for p in points if not any(q != p and q[0] >= p[0] and q[1] <= p[1] for q in points))


def _least_makespan(mix, lots):
    routes = [[(each["id"], name, time * n) for name, time in each["unit_times"].items()] for each, n in lots if n]
    if mix["routing"] == "ROUTING_OPEN_SHOP":
        orders = permutations([operation for route in routes for operation in route])
    else:
        orders = ([operation for route in sequence for operation in route] for sequence in permutations(routes))
    lengths = []
    for order in orders:
        free = {}
        for lot, machine, duration in order:
            free[lot] = free[machine] = max(free.get(lot, 0), free.get(machine, 0)) + duration
        lengths.append(max(free.values(), default=0))
    return min(lengths)
