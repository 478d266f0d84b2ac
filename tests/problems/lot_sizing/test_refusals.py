"""Bad input, and demand that cannot be met."""

import pytest

from benchmarks.lot_sizing_instances import plant
from shopwright import v1
from tests.support import case, request


def line(*items, periods=3, capacity=10, **machine):
    makes = [{"item": item["id"], "unitTime": 1} for item in items]
    return {
        "periods": periods,
        "items": items,
        "machines": [{"id": "M", "capacity": [capacity], "makes": makes} | machine],
    }


def conflict(client, asked):
    response = client.solve(asked)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    return {item.field.removeprefix("lot_sizing."): item.message for item in response.conflict.items}


def test_all_faults_are_reported_at_once(client):
    problem = line(
        {"id": "white", "demand": [1, 2], "holdingCost": [-1], "initialStock": "NaN"},
        {"id": "red", "backlogCost": [1, "Infinity", 1]},
        {"id": "red"},
        initialItem="whte",
        changeovers=[
            {"fromItem": "red", "toItem": "red", "time": [1]},
            {"fromItem": "red", "toItem": "white"},
            {"fromItem": "red", "toItem": "white"},
            {"toItem": "blue", "cost": [1, 1]},
        ],
    )
    problem["machines"].append({"id": "M", "makes": [{"item": "red", "unitTime": -1}]})
    errors = client.validate(request(lotSizing=problem | {"quantityStep": 0}, options={"tabu": 9})).errors
    messages = {error.field.removeprefix("lot_sizing."): error.message for error in errors}
    assert set(messages) == {
        "options.tabu",
        "quantity_step",
        *(f"items{rest}" for rest in ("[0].demand", "[0].holding_cost[0]", "[0].initial_stock")),
        *(f"items{rest}" for rest in ("[1].backlog_cost[1]", "[2].id")),
        *(f"machines[0].{rest}" for rest in ("initial_item", "makes[2].item")),
        *(
            f"machines[0].changeovers{rest}"
            for rest in ("[0].to_item", "[2]", "[3].from_item", "[3].to_item", "[3].cost")
        ),
        *(f"machines[1].{rest}" for rest in ("id", "capacity", "makes[0].unit_time")),
    }
    assert "did you mean 'white'?" in messages["machines[0].initial_item"]


@pytest.mark.parametrize(
    ("problem", "fields"),
    [
        ({}, [".periods", ".items", ".machines"]),
        (line({"id": "A", "demand": [1e15]}), [".items[0].demand"]),
        (line({"id": "A", "demand": [1e9], "holdingCost": [1e-7, 1e12, 1]}), [""]),
        (line(*({"id": str(place)} for place in range(5001))), [".items"]),
    ],
)
def test_an_empty_or_oversized_problem_is_refused(client, problem, fields):
    errors = client.validate(request(lotSizing=problem)).errors
    assert [error.field for error in errors] == [f"lot_sizing{field}" for field in fields]


def test_a_changeover_that_cannot_happen_is_a_warning(client):
    changeovers = [{"fromItem": "A", "toItem": "B", "time": [1]}, {"fromItem": "A", "toItem": "A", "time": [0]}]
    verdict = client.validate(
        request(lotSizing=line({"id": "A"}, {"id": "B"}, makes=[{"item": "A"}], changeovers=changeovers))
    )
    assert verdict.valid
    assert [each.field for each in verdict.warnings] == ["lot_sizing.machines[0].changeovers[0]"]


def test_demand_above_capacity_names_the_item_and_the_first_period(client):
    asked = request(lotSizing=line({"id": "A"}, {"id": "B", "demand": [5, 20, 30], "initialStock": 2}))
    message = (
        "23 of item 'B' must be made by period 2, but at most 20 can be, which is 3 too few: "
        "machine 'M' has a capacity of 20 in periods 1 to 2"
    )
    assert conflict(client, asked) == {"items[1].demand[1]": message}
    assert message in client.validate(asked).warnings[0].message


def test_an_item_that_may_be_late_fails_in_the_last_period(client):
    asked = request(lotSizing=line({"id": "A", "demand": [5, 0, 0], "backlogCost": [0]}, makes=[]))
    assert list(conflict(client, asked).values()) == ["5 of item 'A' must be made by period 3, but no machine makes it"]


def test_items_that_need_the_same_period_clash(client):
    items = {"id": "A", "demand": [1]}, {"id": "B", "demand": [0, 0, 1]}, {"id": "C", "demand": [1, 0, 0]}
    assert list(conflict(client, request(lotSizing=line(*items)))) == ["items[0].demand", "items[2].demand[0]"]


def test_a_changeover_that_leaves_too_little_time_is_found_by_search(client):
    items = {"id": "A", "demand": [1, 0, 0]}, {"id": "B", "demand": [0, 8, 10]}
    asked = request(lotSizing=line(*items, changeovers=[{"fromItem": "A", "toItem": "B", "time": [3]}]))
    machine = "machine 'M' has a capacity of 10 a period, for one item at a time"
    changeover = "a changeover to it takes up to 3"
    assert conflict(client, asked) == {
        "items[0].demand[0]": f"1 of item 'A' must be made by period 1; {machine}",
        "items[1].demand[1]": f"8 of item 'B' must be made by period 2; {machine}, and {changeover}",
    }


def test_a_large_plant_without_opening_stock_fails_in_period_one(client):
    asked = plant(30, 26, 10)
    for item in asked.lot_sizing.items:
        item.initial_stock = 0
    found = conflict(client, asked)
    assert len(found) == 11
    assert all(field.endswith("demand[0]") for field in found)


def test_a_limit_that_no_plan_keeps_is_part_of_the_conflict(client):
    asked = case("lots-3x4")
    asked.objectives[0].limit = 2
    assert "objectives[0].limit" in conflict(client, asked)
