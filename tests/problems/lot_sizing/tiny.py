"""Tiny random problems, and the truth about them by trying every plan in exact arithmetic."""

import random
from fractions import Fraction
from itertools import permutations


def tiny_problem(seed):
    rng = random.Random(seed)
    periods, names = rng.randint(2, 4), "ABC"[: rng.randint(2, 3)]

    def per_period(*choices):
        return [rng.choice(choices) for _ in range(rng.choice([1, periods]))]

    items = []
    for name in names:
        demand = [rng.choice([0, 0, 0, 1, 1, 2, 0.5]) for _ in range(periods)]
        item = {"id": name, "demand": demand, "holdingCost": per_period(0, 1, 2, 4.5)}
        if rng.random() < 0.3:
            item["initialStock"] = rng.choice([1, 0.25, 3])
        if rng.random() < 0.35:
            item["backlogCost"] = per_period(0, 1, 3, 20)
        items.append(item)
    machines = []
    for place in range(rng.randint(1, 2)):
        makes = [name for name in names if rng.random() < 0.9]
        machine = {"id": f"M{place}", "capacity": per_period(0, 2, 3, 3, 3.5, 4, 4), "makes": [], "changeovers": []}
        for name in makes:
            costs = {"unitCost": per_period(0, 1, 2, 7), "setupCost": per_period(0, 0, 3, 8.25)}
            machine["makes"].append({"item": name, "unitTime": rng.choice([1, 1, 1.5]), **costs})
        if rng.random() < 0.5:
            machine["initialItem"] = rng.choice(names)
        for old, new in permutations(names, 2):
            if rng.random() < 0.85:
                amounts = {"time": per_period(0, 0.5, 1, 2, 3), "cost": per_period(0, 1, 5, 30)}
                machine["changeovers"].append({"fromItem": old, "toItem": new, **amounts})
        machines.append(machine)
    step = rng.choice([1, 1, 1, 2, 0.75])
    rules = {"periods": periods, "quantityStep": step, "idleClearsSetup": rng.random() < 0.4}
    return {**rules, "items": items, "machines": machines}


def true_front(problem, on_time=None):
    """Non-dominated (setup time, cost), by rising setup time. With `on_time`, only those (item, period) must be met.

    Partial plans are merged where they leave the same setups and totals. All numbers here are exact in binary.
    """
    names = [item["id"] for item in problem["items"]]
    start = tuple(machine.get("initialItem") for machine in problem["machines"]), (0.0,) * len(names)
    states = {start: [(0.0, 0.0)]}
    for period in range(problem["periods"]):
        for place, machine in enumerate(problem["machines"]):
            reached = {}
            for (setups, made), points in states.items():
                for setup, item, quantity, time, cost in _choices(problem, machine, period, setups[place]):
                    totals = tuple(total + quantity * (name == item) for name, total in zip(names, made, strict=True))
                    state = (*setups[:place], setup, *setups[place + 1 :]), totals
                    reached.setdefault(state, []).extend((t + time, c + cost) for t, c in points)
            states = {state: _front(points) for state, points in reached.items()}
        costs = {state: _stock_cost(problem, period, state[1], on_time) for state in states}
        states = {state: [(t, c + cost) for t, c in states[state]] for state, cost in costs.items() if cost is not None}
    return _front([point for points in states.values() for point in points])


def _at(holder, name, period):
    values = holder.get(name) or [0]
    return values[period % len(values)]


def _choices(problem, machine, period, setup):
    clears, step = problem["idleClearsSetup"], problem["quantityStep"]
    yield None if clears else setup, None, 0, 0, 0
    for make in machine["makes"]:
        item = make["item"]
        change = next(
            (each for each in machine["changeovers"] if (each["fromItem"], each["toItem"]) == (setup, item)), {}
        )
        time = _at(change, "time", period)
        most = Fraction(_at(machine, "capacity", period) - time) // Fraction(make["unitTime"] * step)
        for steps in range(0 if clears else 1, most + 1):
            cost = _at(change, "cost", period) + _at(make, "setupCost", period)
            yield item, item, steps * step, time, cost + steps * step * _at(make, "unitCost", period)


def _stock_cost(problem, period, made, on_time):
    cost = 0
    for place, (item, total) in enumerate(zip(problem["items"], made, strict=True)):
        level = item.get("initialStock", 0) + total - sum(item["demand"][: period + 1])
        strict = "backlogCost" not in item or period == problem["periods"] - 1
        if level < 0 and (strict if on_time is None else (place, period) in on_time):
            return None
        cost += abs(level) * _at(item, "holdingCost" if level > 0 else "backlogCost", period)
    return cost


def _front(points):
    front = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front
