"""Deadlines that cannot be met are proven so with no search, and the conflict says by how much they miss."""

import random

import pytest

from benchmarks.make_and_pack import overbooked_plant
from shopwright import v1
from shopwright_server.solving.evaluation import validate
from tests.problems.make_and_pack.plants import asking, day_shift, line, mixed_plant
from tests.support import solve_here

NEXT_FRIDAY = "2027-04-02T00:00:00+02:00"  # Five shifts of eight hours lie between the origin and this.


def week(orders, *machines, **fields):
    """Orders of one batch of 10 each, due within 40 hours of shifts."""
    machines = [{"id": f"m{n}", "calendar": "day", "minBatch": 10, **each} for n, each in enumerate(machines)]
    orders = [{"id": f"o{n}", "quantity": 10, "deadlineAt": NEXT_FRIDAY, **each} for n, each in enumerate(orders)]
    stages = [{"id": "fill", "machines": [each["id"] for each in machines]}]
    return {"machines": machines, "stages": stages, "orders": orders, **day_shift(), **fields}


def conflict_of(plant, *objectives):
    asked = asking(plant, *objectives, options={"workLimit": 1e-6})
    response = solve_here(asked)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert any(response.conflict.items[0].message in warning.message for warning in validate(asked).warnings)
    return {item.field.removeprefix("make_and_pack."): item.message for item in response.conflict.items}


def test_a_week_with_too_much_work():
    assert conflict_of(week([{}] * 14, {"fixedTime": 3, "pausable": True})) == {
        "orders[0].deadline_at": "order 'o0' must end by its deadline Fri 2027-04-02 00:00, but machine 'm0' has "
        "42 hours of work between Fri 2027-03-26 00:00 and Fri 2027-04-02 00:00, and only 40 hours of working time, "
        "which is 2 hours too little",
        "orders[1].deadline_at": "order 'o1' must end by its deadline Fri 2027-04-02 00:00",
        "orders[2].deadline_at": "order 'o2' must end by its deadline Fri 2027-04-02 00:00",
        "orders": "11 more orders must end by their deadlines: " + ", ".join(f"'o{n}'" for n in range(3, 14)),
        "machines[0].calendar": "machine 'm0' works only in the shifts of calendar 'day'",
    }


PAUSING = {"fixedTime": 4, "pausable": True}
WASH = {"setupTables": [{"id": "wash", "defaultDuration": 1}]}


@pytest.mark.parametrize(
    ("orders", "machines", "fields", "words"),
    [
        ([{}] * 21, [PAUSING] * 2, {}, "stage 'fill' has 84 hours of work"),
        ([{"forbiddenMachines": ["m0"]}] * 11, [PAUSING] * 2, {}, "machine 'm1' has 44 hours of work"),
        ([{}] * 16, [PAUSING, PAUSING | {"fixedTime": 8}], {}, "too little, all counted at the speed of 'm0'"),
        ([{}] * 6, [{"fixedTime": 5}], {}, "6 batches of 5 hours or more between"),
        (
            [{"family": name} for name in "aabbccddee"],
            [PAUSING | {"setupTable": "wash"}],
            WASH,
            "44 hours of work and ch",
        ),
        ([{"releaseAt": "2027-04-01T09:00:00+02:00"}] * 2, [PAUSING], {}, "only 7 hours of working time"),
    ],
)
def test_each_kind_of_overload_is_found_and_one_order_less_is_not(orders, machines, fields, words):
    assert words in next(iter(conflict_of(week(orders, *machines, **fields)).values()))
    fewer = validate(asking(week(orders[:-2] if fields else orders[:-1], *machines, **fields)))
    assert not [warning for warning in fewer.warnings if "no plan" in warning.message]


def test_an_order_that_misses_its_deadline_over_a_weekend():
    order = {"releaseAt": "2027-03-26T13:00:00+01:00", "deadlineAt": "2027-03-29T12:00:00+02:00"}
    assert conflict_of(line(order, mixer={"calendar": "day"}, **day_shift())) == {
        "orders[0].deadline_at": "order 'A' must end by its deadline Mon 2027-03-29 12:00, but even with the plant to "
        "itself it ends at Mon 2027-03-29 16:00 at best, which is 4 hours too late",
        "orders[0].release_at": "order 'A' is not released before Fri 2027-03-26 13:00",
        "machines[0].calendar": "machine 'mixer' works only in the shifts of calendar 'day'",
    }


@pytest.mark.parametrize(("metric", "limit"), [("makespan", 167), ("max_tardiness", 0), ("tardy_jobs", 0)])
def test_a_limit_counts_as_a_deadline(metric, limit):
    plant = week([{}] * 11, PAUSING)
    for order in plant["orders"]:
        order["dueAt"] = order.pop("deadlineAt")
    conflict = conflict_of(plant, {"metric": metric, "limit": limit})
    assert list(conflict) == ["objectives[0].limit", "machines[0].calendar"]
    assert "4 hours too little" in conflict["objectives[0].limit"]


def test_a_large_plant_gets_a_short_conflict():
    asked = overbooked_plant()
    asked.options.work_limit = 1e-6
    response = solve_here(asked)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert len(response.conflict.items) <= 16


@pytest.mark.parametrize("seed", range(1, 6))
def test_deadlines_that_a_plan_just_meets_are_never_called_impossible(seed):
    plant = mixed_plant(seed, real_time=seed % 4 > 0, decimals=seed % 3 == 0)
    metric = random.Random(seed).choice(["makespan", "total_completion_time"])
    (solution,) = solve_here(asking(plant, metric, options={"workLimit": 0.004}), workers=1).solutions
    for order, planned in zip(plant["orders"], solution.make_and_pack.orders, strict=True):
        order["deadline"] = planned.end
    assert not [warning for warning in validate(asking(plant)).warnings if "no plan" in warning.message]


def crowded(*orders, **machine):
    """Forty orders with time to spare, and then these, on a mixer and a packer."""
    spare = [{"id": f"o{n}", "quantity": 40, "release": 100, "deadline": 900} for n in range(40)]
    plant = line(*orders, mixer=machine)
    return plant | {"orders": spare + plant["orders"]}


def test_orders_that_clash_across_stages_are_proven_so_in_a_large_plant():
    """Neither machine is overbooked, but the three routes need 13 hours together."""
    orders = [
        {
            "deadline": 12.5,
            "rates": [{"machine": name, "fixedTime": time, "timePerUnit": 0} for name in ("mixer", "packer")],
        }
        for time in (1, 4, 4)
    ]
    response = solve_here(asking(crowded(*orders), options={"workLimit": 1}))
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert [item.field for item in response.conflict.items] == [
        f"make_and_pack.orders[{n}].deadline" for n in (40, 41, 42)
    ]


def test_with_neither_plan_nor_proof_the_rule_that_the_best_attempt_broke_is_named():
    plant = crowded({"family": "nut", "deadline": 8}, setupTable="wash", initialFamily="egg")
    plant["setupTables"] = [{"id": "wash", "defaultDuration": 1}]
    plant["orders"] += [{"id": f"more{n}", "quantity": 40, "release": 100} for n in range(200)]
    response = solve_here(asking(plant, "makespan", options={"workLimit": 0.03}))
    assert response.status == v1.SOLVE_STATUS_NO_SOLUTION_FOUND
    assert any("order 'A' ends at 9, after its deadline 8" in each.message for each in response.warnings)
