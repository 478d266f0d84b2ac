"""Small plants for the tests, and every plan of one by brute force in exact arithmetic."""

import itertools
import math
import random
from fractions import Fraction

METRICS = ["tardy_jobs", "early_jobs", "total_tardiness", "total_earliness", "max_tardiness", "peak_machines"]


def one_stage(orders, *, periods=3, machines=1, time=(10,), lot_size=None, **fields):
    """Each order is (quantity, due) or (quantity, due, more fields), and takes one unit of time per unit."""
    return {
        "periods": periods,
        "stages": [{"id": "press", "machine_count": machines, "time_per_period": list(time)}],
        "products": [{"id": "P", "lot_size": lot_size, "unit_times": {"press": 1}}],
        "orders": [
            {"id": chr(ord("A") + place), "product": "P", "quantity": quantity, "due": due, **dict(*more)}
            for place, (quantity, due, *more) in enumerate(orders)
        ],
        **fields,
    }


def random_plant(seed, orders=5, periods=3):
    chance = random.Random(seed)
    stages = [
        {
            "id": f"S{place}",
            "machine_count": chance.randint(1, 3),
            "time_per_period": chance.choice([[6], [chance.choice([0, 4.5, 6, 9]) for _ in range(periods)]]),
        }
        for place in range(2)
    ]
    products = [
        {
            "id": f"P{place}",
            "lot_size": chance.choice([None, 2, 10]),
            "unit_times": {"S0": chance.choice([0.5, 1, 2]), "S1": chance.choice([0, 0.3, 1.5])},
        }
        for place in range(2)
    ]
    return {
        "periods": periods,
        "buffer_capacity": chance.choice([None, 0, 4, 7.5]),
        "stages": stages,
        "products": products,
        "orders": [
            {
                "id": f"O{place}",
                "product": chance.choice(products)["id"],
                "quantity": chance.choice([1, 2, 2.5, 4, 6]),
                "arrival": chance.choice([1, 1, 1, chance.randint(0, periods + 1)]),
                "due": chance.choice([2, periods, chance.randint(0, periods + 2)]),
                "weight": chance.choice([1, 1, 0, 0.5, 3]),
            }
            for place in range(orders)
        ],
    }


def _exact(number):
    return Fraction(str(number))


def _machines(plant, period, orders):
    """None when the period cannot hold these orders."""
    products = {product["id"]: product for product in plant["products"]}
    total = 0
    for stage in plant["stages"]:
        load = lots = 0
        for order in orders:
            product, quantity = products[order["product"]], _exact(order["quantity"])
            if unit_time := product["unit_times"].get(stage["id"]):
                load += _exact(unit_time) * quantity
                lots += math.ceil(quantity / _exact(product["lot_size"])) if product["lot_size"] else math.inf
        time = _exact((stage["time_per_period"] * plant["periods"])[period - 1])
        counts = [count for count in range(stage["machine_count"] + 1) if count <= lots and load <= count * time]
        if not counts:
            return None
        total += counts[0]
    return total


def all_plans(plant):
    """The metrics of each plan that keeps the rules, by the orders' periods."""
    orders, horizon, buffer = plant["orders"], plant["periods"], plant.get("buffer_capacity")
    periods = range(1, horizon + 1)
    machines = {
        (period, here): _machines(plant, period, list(itertools.compress(orders, here)))
        for period in periods
        for here in itertools.product([False, True], repeat=len(orders))
    }
    plans = {}
    for plan in itertools.product(range(1, horizon + 2), repeat=len(orders)):
        made = list(zip(orders, plan, strict=True))
        in_use = [machines[period, tuple(each == period for each in plan)] for period in periods]
        if None in in_use or any(period < order.get("arrival", 1) for order, period in made):
            continue
        stock = max(sum(order["quantity"] for order, at in made if at <= period < order["due"]) for period in periods)
        if buffer is None or stock <= buffer:
            late = [(period - order["due"], order.get("weight", 1)) for order, period in made]
            plans[plan] = {
                "unscheduled": plan.count(horizon + 1),
                "tardy_jobs": sum(weight for by, weight in late if by > 0),
                "early_jobs": sum(weight for by, weight in late if by < 0),
                "total_tardiness": sum(weight * max(by, 0) for by, weight in late),
                "total_earliness": sum(weight * max(-by, 0) for by, weight in late),
                "max_tardiness": max(0, *(by for by, _ in late)),
                "peak_machines": max(in_use),
            }
    return plans


def measured(solution):
    values = {metric: getattr(solution.metrics, metric) for metric in METRICS}
    return {"unscheduled": len(solution.master_schedule.unscheduled), **values}
