"""Tiny random plants in whole hours, and their best plans by trying every size, route and start."""

import math
import random
from itertools import pairwise, product
from typing import NamedTuple

HORIZON = 13
SUMS = ["total_tardiness", "total_earliness", "total_completion_time", "total_flow_time", "total_cost"]
GOALS = [
    *({name: 1} for name in [*SUMS, "makespan", "max_tardiness", "tardy_jobs", "early_jobs", "total_setup_time"]),
    {"total_earliness": 2, "total_tardiness": 1, "total_flow_time": 1, "total_cost": 0.5},
    {"total_earliness": 1, "total_tardiness": 3, "total_flow_time": 2},
    {"makespan": 2, "total_earliness": 1, "total_cost": 1},
]


def tiny_plant(seed):
    """At most three batches. Sizes are even and accelerators halve or remove, so every duration is whole."""
    rng = random.Random(seed)
    real_time, changeovers = rng.random() < 0.4, rng.random() < 0.4
    stages = [["a1", "a2"], ["b1", "b2"][: rng.randint(1, 2)]][: rng.choice([1, 2, 2, 2])]
    names = [name for stage in stages for name in stage]
    plant = {
        "batchStep": 2,
        "stages": [{"id": f"s{number}", "machines": stage} for number, stage in enumerate(stages)],
        "machines": [_machine(rng, name, real_time, changeovers) for name in names],
        "orders": [_order(rng, name, size, stages) for name, size in zip("xy", (4, 2), strict=True)],
    }
    if len(stages) > 1 and rng.random() < 0.6:
        plant["forbiddenPaths"] = [{"fromMachine": rng.choice(stages[0]), "toMachine": rng.choice(stages[1])}]
    if real_time:
        shifts = [{"start": "01:00", "end": "05:00"}, {"start": "06:00", "end": "23:00"}]
        plant |= {"timeUnit": "TIME_UNIT_HOURS", "originAt": "2027-01-04T00:00:00Z"}
        plant["calendars"] = [{"id": "days", "shifts": shifts}]
    if changeovers:
        setups = [
            {"fromFamily": one, "toFamily": other, "duration": rng.randint(0, 2), "cost": rng.randint(0, 3)}
            | {"forbidden": rng.random() < 0.15}
            for one, other in product("xy", repeat=2)
            if rng.random() < 0.6
        ]
        plant["setupTables"] = [{"id": "table", "defaultDuration": 1, "setups": setups}]
    return plant


def _machine(rng, name, real_time, changeovers):
    smallest, largest = rng.choice([(0, 4), (2, 4), (0, 4), (2, 2), (0, 2), (4, 4)])
    machine = {"id": name, "minBatch": smallest, "maxBatch": largest, "fixedTime": rng.choice([0, 1, 1, 2])}
    machine |= {"timePerUnit": rng.choice([0, 1, 1]), "fixedCostRate": rng.randint(0, 3)}
    machine["variableCostRate"] = rng.randint(0, 3)
    if real_time:
        start = rng.randint(0, 8)
        machine["pausable"] = rng.random() < 0.5
        machine |= rng.choice([{"calendar": "days"}, {"downtimes": [{"start": start, "end": start + 2}]}, {}])
    if changeovers and rng.random() < 0.7:
        machine |= {"setupTable": "table", "initialFamily": rng.choice(["", "x", "y"])}
    return machine


def _order(rng, name, quantity, stages):
    order = {"id": name, "quantity": quantity, "family": name, "weight": rng.randint(1, 3)}
    order["release"] = rng.choice([0, 0, 1, 3])
    if rng.random() < 0.9:
        order["due"] = rng.randint(-1, 10)
    if rng.random() < 0.3:
        order["deadline"] = rng.randint(5, 12)
    if rng.random() < 0.2:
        order["forbiddenMachines"] = [rng.choice(stages[0])]
    if rng.random() < 0.3:
        order["rates"] = [{"machine": rng.choice(stages[-1]), "fixedTime": 1, "variableCostRate": 4}]
    order["accelerators"] = [
        {"id": f"by-{share}", "stage": f"s{rng.randrange(len(stages))}", "timeReduction": share, "costPerUnit": price}
        for share, price in ((0.5, 1), (1, 3))
        if rng.random() < 0.45
    ]
    return order


class Placement(NamedTuple):
    """One batch with its machines and times."""

    floor: float
    """Its part of the sums in the score."""
    order: dict
    visits: tuple
    busy: int
    """A bit for each machine and hour."""
    end: int


def best_score(plant, weights):
    """Of the plans that end by the HORIZON; infinity when there is none."""
    best = math.inf

    def extend(chosen, busy, choices):
        nonlocal best
        floor = sum(each.floor for each in chosen) + weights.get("makespan", 0) * max([0, *(e.end for e in chosen)])
        if not choices:
            best = min(best, _score(plant, weights, chosen))
            return
        rest = sum(options[0].floor for options in choices[1:])
        for option in choices[0]:
            if floor + option.floor + rest >= best:
                return
            if not option.busy & busy and _lateness_score(weights, [*chosen, option]) < best:
                extend([*chosen, option], busy | option.busy, choices[1:])

    for splits in product(*([(2,)] if each["quantity"] == 2 else [(4,), (2, 2)] for each in plant["orders"])):
        batches = [(order, size) for order, split in zip(plant["orders"], splits, strict=True) for size in split]
        choices = [sorted(_placements(plant, weights, *batch), key=lambda p: (p.floor, p.end)) for batch in batches]
        if all(choices):
            extend([], 0, choices)
    return best


def _works(machine, hour):
    off_shift = "calendar" in machine and hour in (0, 5)
    return not off_shift and not any(each["start"] <= hour < each["end"] for each in machine.get("downtimes", ()))


def _steps(plant, order, size, stage):
    for number, machine in enumerate(plant["machines"]):
        usable = machine["id"] in stage["machines"] and machine["id"] not in order.get("forbiddenMachines", ())
        if not (usable and machine["minBatch"] <= size <= machine["maxBatch"]):
            continue
        rate = machine | next((each for each in order.get("rates", ()) if each["machine"] == machine["id"]), {})
        offers = [each for each in order["accelerators"] if each["stage"] == stage["id"]]
        for offer in [{"timeReduction": 0, "costPerUnit": 0}, *offers]:
            variable = int(rate["timePerUnit"] * size * (1 - offer["timeReduction"]))
            work = rate["fixedTime"] + variable
            cost = rate["fixedTime"] * rate["fixedCostRate"] + variable * rate["variableCostRate"]
            for start in range(HORIZON + 1):
                hours = [hour for hour in range(start, HORIZON) if _works(machine, hour)][:work]
                end = hours[-1] + 1 if hours else start
                unbroken = end - start == work or (machine.get("pausable") and hours[:1] == [start])
                if len(hours) == work and unbroken:
                    busy = (2**end - 2**start) << number * HORIZON
                    yield machine["id"], start, end, busy, cost + size * offer["costPerUnit"]


def _placements(plant, weights, order, size):
    closed = {(path["fromMachine"], path["toMachine"]) for path in plant.get("forbiddenPaths", ())}
    for steps in product(*(list(_steps(plant, order, size, stage)) for stage in plant["stages"])):
        start, end = steps[0][1], steps[-1][2]
        if any(one[2] > other[1] or (one[0], other[0]) in closed for one, other in pairwise(steps)):
            continue
        if start >= order["release"] and end <= order.get("deadline", end):
            late, weight = end - order.get("due", end), order["weight"]
            values = [max(late, 0) * weight, max(-late, 0) * weight, end * weight, (end - start) * weight]
            values.append(sum(step[4] for step in steps))
            floor = sum(weights.get(name, 0) * value for name, value in zip(SUMS, values, strict=True))
            yield Placement(floor, order, tuple(s[:3] for s in steps if s[3]), sum(s[3] for s in steps), end)


def _lateness_score(weights, chosen):
    """The part of the score that further batches cannot lower."""
    late = [(each.order, each.end - each.order.get("due", each.end)) for each in chosen]
    return (
        sum(each.floor for each in chosen)
        + weights.get("makespan", 0) * max(each.end for each in chosen)
        + weights.get("max_tardiness", 0) * max(0, *(by for _, by in late))
        + weights.get("tardy_jobs", 0) * sum({order["id"]: order["weight"] for order, by in late if by > 0}.values())
    )


def _score(plant, weights, chosen):
    score = _lateness_score(weights, chosen)
    for order in plant["orders"]:
        end = max(each.end for each in chosen if each.order is order)
        score += weights.get("early_jobs", 0) * order["weight"] * (end < order.get("due", end))
    for machine in (each for each in plant["machines"] if "setupTable" in each):
        table, family, free = plant["setupTables"][0], machine["initialFamily"], 0
        visits = [
            (*visit[1:], each.order["family"]) for each in chosen for visit in each.visits if visit[0] == machine["id"]
        ]
        for start, end, after in sorted(visits):
            mean_per_operation = {
                "duration": table["defaultDuration"] * (family not in ("", after)),
                "cost": 0,
                "forbidden": False,
            }
            listed = (each for each in table["setups"] if (each["fromFamily"], each["toFamily"]) == (family, after))
            setup = next(listed, mean_per_operation)
            if setup["forbidden"] or sum(_works(machine, hour) for hour in range(free, start)) < setup["duration"]:
                return math.inf
            score += (
                weights.get("total_cost", 0) * setup["cost"] + weights.get("total_setup_time", 0) * setup["duration"]
            )
            family, free = after, end
    return score
