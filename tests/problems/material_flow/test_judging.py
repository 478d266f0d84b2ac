"""Bad input, conflicts, and plans that a planner has edited."""

import math

import pytest

from shopwright import v1
from tests.editing import change
from tests.support import request


def small_plant(**fields):
    mixers = [{"id": "M1", "capacity": 30, "unit_cost": 1}, {"id": "M2", "capacity": 50, "unit_cost": 2}]
    stages = [
        {"id": "mix", "recipe": {"flour": 3, "water": 1}, "facilities": mixers},
        {"id": "bake", "recipe": {"filling": 0.5}, "facilities": [{"id": "oven", "capacity": 200, "unit_cost": 1}]},
    ]
    return request(material_flow={"stages": stages, "min_output": 60}, **fields)


@pytest.mark.parametrize(
    ("spoil", "field", "words"),
    [
        (lambda plant: change(plant, stages=None), "stages", "at least one"),
        (lambda plant: change(plant, full_capacity=True), "min_output", "one or the other"),
        (lambda plant: change(plant, max_output=59), "max_output", "below min_output"),
        (lambda plant: change(plant, min_output=math.inf), "min_output", "finite"),
        (lambda plant: change(plant.stages[1], id="mix"), "stages[1].id", "already"),
        (lambda plant: change(plant.stages[1], facilities=None), "stages[1].facilities", "stage 'bake'"),
        (lambda plant: change(plant.stages[1].facilities[0], id="M1"), "stages[1].facilities[0].id", "already"),
        (
            lambda plant: change(plant.stages[0].facilities[0], capacity=None),
            "stages[0].facilities[0].capacity",
            "missing",
        ),
        (
            lambda plant: change(plant.stages[0].facilities[1], unit_cost=-1),
            "stages[0].facilities[1].unit_cost",
            "'M2'",
        ),
        (lambda plant: plant.stages[0].recipe.update(flour=0, water=0), "stages[0].recipe", "every part is 0"),
        (lambda plant: plant.stages[1].recipe.update({"E.471": -1}), "stages[1].recipe['E.471']", "recipe is -1"),
        (lambda plant: plant.stages[1].recipe.update(a=1e15, b=1e15), "stages[1].recipe", "has grown"),
        (lambda plant: plant.stages.extend([v1.MaterialFlowStage()] * 100), "stages", "at most 100"),
    ],
)
def test_bad_input_names_its_field_and_the_way_out(client, spoil, field, words):
    given = small_plant()
    spoil(given.material_flow)
    [error] = client.validate(given).errors
    assert error.field == f"material_flow.{field}"
    assert words in error.message


def test_asking_for_no_output_is_warned_of(client):
    given = small_plant()
    change(given.material_flow, min_output=None)
    response = client.solve(given)
    assert "makes nothing" in response.warnings[0].message
    assert response.solutions[0].material_flow.output == 0


def test_output_above_capacity_names_the_narrowest_stage(client):
    given = small_plant()
    given.material_flow.min_output = 120
    assert client.solve(given).status == v1.SOLVE_STATUS_OPTIMAL
    given.material_flow.min_output = 120.001
    response = client.solve(given)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert [item.field for item in response.conflict.items] == ["material_flow.min_output", "material_flow.stages[0]"]
    assert response.conflict.items[0].message.endswith("through stage 'mix': 0.000666667 too much")
    assert response.conflict.items[1].message == "stage 'mix' takes at most 80, enough for an output of 120"


@pytest.mark.parametrize(
    ("limit", "fields"),
    [
        ({"metric": "total_cost", "limit": 109}, ["objectives[0].limit", "material_flow.min_output"]),
        ({"metric": "utilization", "limit": 2.5}, ["objectives[0].limit", "material_flow.max_output"]),
        ({"metric": "utilization", "limit": 2.7}, ["objectives[0].limit"]),
    ],
)
def test_limits_out_of_reach_name_what_is_in_their_way(client, limit, fields):
    given = small_plant(objectives=[limit])
    given.material_flow.max_output = 90
    conflict = client.solve(given).conflict
    assert ([item.field for item in conflict.items], conflict.minimal) == (fields, True)


def plan_by_hand():
    loads = [v1.MaterialFlowLoad(id=name, load=load) for name, load in (("M1", 30), ("M2", 10), ("oven", 60))]
    return v1.MaterialFlowPlan(facilities=loads)


def test_loads_alone_are_a_plan(client):
    verdict = client.evaluate(small_plant(), v1.Solution(material_flow=plan_by_hand()))
    assert verdict.feasible
    assert verdict.metrics == v1.Metrics(total_cost=110, utilization=1.5)


@pytest.mark.parametrize(
    ("spoil", "field", "words"),
    [
        (lambda plant, plan: change(plan.facilities[0], load=31), "stages[0].facilities[0].capacity", "'M1' is fed 31"),
        (lambda plant, plan: change(plan.facilities[2], load=61), "stages[1]", "make 60"),
        (lambda plant, plan: change(plan.facilities[2], load=math.nan), "facilities[2].load", "no amount"),
        (lambda plant, plan: change(plan.facilities[1], load=-1), "facilities[1].load", "no amount"),
        (lambda plant, plan: plan.facilities.add(id="M9"), "facilities[3].id", "no facility 'M9'"),
        (lambda plant, plan: plan.facilities.add(id="M1"), "facilities[3].id", "already"),
        (lambda plant, plan: plan.facilities[2].materials.update(filling=30), "facilities[2].materials", "asks for 20"),
        (lambda plant, plan: plan.facilities[1].materials.update(salt=1), "facilities[1].materials", "1 of 'salt'"),
        (lambda plant, plan: change(plant, min_output=61), "min_output", "below"),
        (lambda plant, plan: change(plant, min_output=0, max_output=59), "max_output", "above"),
        (lambda plant, plan: change(plant, min_output=None, full_capacity=True), "full_capacity", "can make 120"),
    ],
)
def test_each_broken_rule_is_named(client, spoil, field, words):
    given, plan = small_plant(), plan_by_hand()
    spoil(given.material_flow, plan)
    violations = client.evaluate(given, v1.Solution(material_flow=plan)).violations
    assert any(each.field.endswith(f"material_flow.{field}") and words in each.message for each in violations)
