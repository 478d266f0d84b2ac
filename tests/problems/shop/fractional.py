"""Tiny shops with awkward numbers, and their plans in exact fractions.

Every order of the operations is timed as early as it can be, and again with the jobs held back for their due dates.
Evaluate alone decides which of these plans count.
"""

import itertools
import math
import random
from fractions import Fraction

from shopwright import v1
from tests.problems.shop.build import ORIGIN, calendar, job, op

SHIFT = 8
RATES = [1 / 450, 1 / 3, 1 / 7, 0.1, 0.007]
ODD = [math.pi / 4, math.e / 5, math.sqrt(2) / 3, 0.6666666667, 1.0000001]


def awkward_shop(seed):
    """Its deadlines, due dates, pins and capacities are sums of its other numbers, so that much fits exactly."""
    rng = random.Random(seed)
    is_odd = rng.random() < 0.6

    def number():
        if is_odd and rng.random() < 0.6:
            return rng.choice(ODD) * rng.randint(1, 4)
        rate = rng.choice(RATES)
        return rate * rng.randint(round(0.5 / rate), round(3 / rate))

    def maybe(chance):
        return rng.random() < chance

    sizes = rng.choice([(2, 2), (2, 1, 1), (1, 1, 1), (3, 1)])
    routes = [[op(rng.choice("MMN"), number()) for _ in range(size)] for size in sizes]
    steps = [step for route in routes for step in route]
    given = {"machines": {"M": {}, "N": {}}}
    if maybe(0.3):
        given |= {"calendars": [calendar("day", "00:00", f"{SHIFT:02}:00")], **ORIGIN}
        given["machines"]["M"]["calendar"] = "day"
        rest = SHIFT - sum(step["duration"] for step in steps[1:] if step["machine"] == "M")
        steps[0]["duration"] = rest if rest > 0.3 else steps[0]["duration"]
    if maybe(0.3):
        amounts = [number() / 3 for _ in steps]
        given["resources"] = [{"id": "power", "capacity": max(sum(rng.sample(amounts, 2)), *amounts)}]
        for step, amount in zip(steps, amounts, strict=True):
            step["needs"] = [{"resource": "power", "amount": amount}]
    if maybe(0.25):
        given["setupTables"] = [{"id": "wash", "defaultDuration": number() / 2}]
        given["machines"]["N"]["setupTable"] = "wash"
    if maybe(0.4):
        given["machines"][rng.choice("MN")]["costRate"] = number()

    def some_sum(route):
        others = [step["duration"] for step in steps if all(step is not own for own in route) and maybe(0.5)]
        return sum(step["duration"] for step in route) + sum(others)

    jobs = []
    for place, route in enumerate(routes):
        for step in route[1:]:
            step |= rng.choice([{}, {}, {"maxWait": 0}, {"minWait": number() / 2}])
        if maybe(0.15):
            route[0] |= {"pin": {"start": some_sum([])}, "duration": route[0]["duration"] * maybe(0.6)}
        fields = {"due": some_sum(route), "weight": number() if maybe(0.3) else 1, "family": rng.choice("xy")}
        fields |= {"deadline": some_sum(route)} if maybe(0.25) else {}
        fields |= {"release": number()} if maybe(0.15) else {}
        fields |= {"after": ["J0"]} if place and maybe(0.15) else {}
        jobs.append(job(f"J{place}", *route, **fields))
    return jobs, given


def all_plans(jobs, given):
    steps = [(each, place) for each in jobs for place in range(len(each["operations"]))]
    plans = {}
    for order in itertools.permutations(steps):
        places = [[place for owner, place in order if owner is each] for each in jobs]
        if all(own == sorted(own) for own in places):
            for held_back, in_turn in itertools.product([False, True], repeat=2):
                rows = _timed(order, given, held_back, in_turn and "resources" in given)
                plans[tuple(sorted(rows))] = None
    fields = ("job", "operation", "machine", "start", "end")
    return [v1.Solution(shop={"operations": [dict(zip(fields, row, strict=True)) for row in rows]}) for rows in plans]


def _timed(order, given, held_back, in_turn):
    """With `in_turn`, no two operations run at once. A no-wait operation pulls the one before it later."""
    floors = {}
    for _ in range(len(order)):
        spans = {}
        free = {}
        for each, place in order:
            step = each["operations"][place]
            work = Fraction(step["duration"])
            start = max(floors.get((each["id"], place), 0), Fraction(each.get("release", 0)))
            if place:
                start = max(start, spans[each["id"], place - 1][1] + Fraction(step.get("minWait", 0)))
            waits_for = [end for (name, _), (_, end) in spans.items() if in_turn or name in each.get("after", [])]
            start = max([start, *waits_for])
            if held_back and place == len(each["operations"]) - 1:
                start = max(start, Fraction(each["due"]) - work)
            start = _on_machine(given, step, each["family"], start, free) if work else start
            start = Fraction(step["pin"]["start"]) if "pin" in step else start
            spans[each["id"], place] = (start, start + work)
            if work:
                free[step["machine"]] = (start + work, each["family"])
            if "maxWait" in step:
                floors[each["id"], place - 1] = start - Fraction(each["operations"][place - 1]["duration"])
    steps = {(each["id"], place): each["operations"][place] for each, place in order}
    return [(key[0], step["id"], step["machine"], *map(float, spans[key])) for key, step in steps.items()]


def _on_machine(given, step, family, start, free):
    machine = given["machines"][step["machine"]]
    free_at, last_family = free.get(step["machine"], (0, family))
    if "setupTable" in machine and family != last_family:
        free_at += Fraction(given["setupTables"][0]["defaultDuration"])
    start = max(start, free_at)
    if "calendar" in machine and start % 24 + Fraction(step["duration"]) > SHIFT + Fraction(1, 10**12):
        return (start // 24 + 1) * Fraction(24)
    return start
