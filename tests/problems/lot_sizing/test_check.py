"""Evaluate, on a plan whose figures are worked out in the comments."""

import math

import pytest
from google.protobuf import json_format

from shopwright import v1
from tests.support import request

PROBLEM = {
    "periods": 4,
    "items": [
        {"id": "A", "demand": [4, 0, 0, 2], "holdingCost": [1], "initialStock": 1},
        {"id": "B", "demand": [0, 3, 0, 0], "backlogCost": [10]},
        {"id": "C"},
    ],
    "machines": [
        {
            "id": "M",
            "capacity": [10, 0, 10, 10],
            "initialItem": "B",
            "makes": [{"item": "A", "unitTime": 1, "unitCost": [2], "setupCost": [7]}, {"item": "B"}],
            "changeovers": [
                {"fromItem": "B", "toItem": "A", "time": [3], "cost": [100]},
                {"fromItem": "A", "toItem": "B", "time": [1, 2, 4, 8], "cost": [1000]},
            ],
        }
    ],
}
A = {"machine": "M", "period": 1, "item": "A", "quantity": 5}
B = {"machine": "M", "period": 3, "item": "B", "quantity": 3}


def evaluate(client, lots, **fields):
    solution = json_format.ParseDict({"lotSizing": {"lots": lots}}, v1.Solution())
    return client.evaluate(request(lotSizing=PROBLEM | fields), solution)


def test_an_idle_machine_stays_set_up(client):
    verdict = evaluate(client, [B, A])
    assert verdict.feasible
    # Making 10, setup 7, holding 6, backlog 30, changeovers 100 and 1000.
    assert (verdict.metrics.total_cost, verdict.metrics.total_setup_time) == (1153, 7)


def test_the_published_model_forgets_a_setup_and_charges_an_empty_one(client):
    assert evaluate(client, [A, B], idleClearsSetup=True).metrics == v1.Metrics(total_cost=153, total_setup_time=3)
    verdict = evaluate(client, [A, A | {"period": 2, "quantity": 0}, B], idleClearsSetup=True)
    assert verdict.feasible
    assert verdict.metrics == v1.Metrics(total_cost=1160, total_setup_time=7)


@pytest.mark.parametrize(
    ("lots", "field", "words"),
    [
        ([A | {"quantity": 8}, B], "lots[0]", "takes 11 with its changeover of 3"),
        ([A, B | {"period": 2}], "lots[1]", "capacity 0 in period 2"),
        ([A | {"quantity": 4}, B], "items[0].demand[3]", "'A' is 1 short in period 4"),
        ([A | {"period": 4}, B], "items[0].demand[0]", "'A' is 3 short in period 1"),
        ([A, B | {"quantity": 2}], "items[1].demand[3]", "'B' is 1 short in period 4"),
        ([A | {"quantity": 5.5}, B], "lots[0].quantity", "no multiple of quantity_step 1"),
        ([A, B, B | {"period": 4, "quantity": 0}], "lots[2].quantity", "makes nothing"),
        ([A, B, B], "lots[2]", "already has a lot in period 3, lots[1]"),
        ([A, B, B | {"period": 4, "item": "C"}], "lots[2].item", "does not make item 'C'"),
        ([A, B, B | {"item": "Z"}], "lots[2].item", "unknown item 'Z'"),
        ([A, B, B | {"machine": ""}], "lots[2].machine", "unknown machine"),
        ([A, B, B | {"period": 0}], "lots[2].period", "not from 1 to 4"),
        ([A, B, B | {"period": 5}], "lots[2].period", "not from 1 to 4"),
        *(([A, B, B | {"quantity": bad}], "lots[2].quantity", "not a possible") for bad in (-1, "NaN", "Infinity")),
    ],
)
def test_each_broken_rule_is_named(client, lots, field, words):
    verdict = evaluate(client, lots)
    (violation,) = verdict.violations
    assert violation.field.endswith(f"lot_sizing.{field}")
    assert words in violation.message
    assert math.isfinite(verdict.metrics.total_cost)


def test_a_solved_plan_shows_its_changeovers_and_stock(client):
    plan = client.solve(request(lotSizing=PROBLEM)).solutions[0].lot_sizing
    lots = [
        (lot.period, lot.quantity, lot.changeover_from, lot.changeover_time, lot.changeover_cost) for lot in plan.lots
    ]
    assert lots == [(1, 5, "B", 3, 100), (3, 3, "A", 4, 1000)]
    assert [each.quantity for each in plan.stock if each.item == "A"] == [2, 2, 2, 0]
    assert [each.backlog for each in plan.stock if each.item == "B"] == [0, 3, 0, 0]
