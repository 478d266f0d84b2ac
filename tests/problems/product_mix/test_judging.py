"""Bad input, conflicts, and plans that a planner has edited."""

import math

import pytest

from shopwright import v1
from tests.editing import change
from tests.support import request


def small_mix(**fields):
    mix = {
        "routing": "ROUTING_FLOW_SHOP",
        "machines": ["saw", "lathe"],
        "resources": [{"id": "oak", "capacity": 100}],
        "products": [
            {"id": "A", "income": 5, "unit_times": {"saw": 1, "lathe": 2}, "usage": {"oak": 2}, "max_quantity": 30},
            {"id": "B", "income": 4, "unit_times": {"saw": 3, "lathe": 1}, "usage": {"oak": 1}, "min_quantity": 2},
        ],
    }
    return request(product_mix=mix, **fields)


@pytest.mark.parametrize(
    ("spoil", "field", "words"),
    [
        (lambda mix: change(mix, routing=0), "routing", "ROUTING_FLOW_SHOP"),
        (lambda mix: change(mix, products=None), "products", "at least one"),
        (lambda mix: mix.machines.append("saw"), "machines[2]", "'saw' is already"),
        (lambda mix: mix.machines.append(""), "machines[2]", "no id"),
        (lambda mix: mix.machines.extend(map(str, range(60))), "machines", "at most 50"),
        (lambda mix: change(mix.resources[0], capacity=None), "resources[0].capacity", "missing"),
        (lambda mix: change(mix.resources[0], capacity=-1), "resources[0].capacity", "at least 0"),
        (lambda mix: change(mix.products[1], id="A"), "products[1].id", "already"),
        (lambda mix: change(mix.products[0], income=math.nan), "products[0].income", "finite"),
        (lambda mix: change(mix.products[0], min_quantity=31), "products[0].max_quantity", "below min_quantity"),
        (lambda mix: mix.products[0].unit_times.update(lahte=1), "products[0].unit_times['lahte']", "mean 'lathe'"),
        (lambda mix: mix.products[0].unit_times.update(saw=-1), "products[0].unit_times['saw']", "at least 0"),
        (lambda mix: mix.products[0].usage.update(oak=1e-300), "products[0].usage['oak']", "give 0, or"),
        (lambda mix: mix.products[1].usage.clear(), "products[1]", "product 'B': nothing limits"),
        (lambda mix: mix.products[1].usage.update(oak=1e-14), "products[1]", "up to 1e+16"),
    ],
)
def test_bad_input_names_its_field_and_the_way_out(client, spoil, field, words):
    given = small_mix()
    spoil(given.product_mix)
    [error] = client.validate(given).errors
    assert error.field == f"product_mix.{field}"
    assert words in error.message


def conflict_of(client, given):
    response = client.solve(given)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert response.conflict.minimal
    return {item.field.removeprefix("product_mix.") for item in response.conflict.items}


def test_minimum_quantities_past_a_resource_name_only_those_that_matter(client):
    given = small_mix()
    given.product_mix.products[0].min_quantity, given.product_mix.products[1].min_quantity = 1, 101
    assert conflict_of(client, given) == {"resources[0].capacity", "products[1].min_quantity"}
    assert "no plan can exist" in client.validate(given).warnings[0].message


def test_a_shortage_says_by_how_much(client):
    given = small_mix()
    given.product_mix.products[1].min_quantity = 101.5
    assert client.solve(given).conflict.items[0].message == (
        "there is only 100 of resource 'oak', but the least quantities need 101.5, which is 1.5 too much"
    )


def test_least_quantities_that_overbook_a_machine_get_a_short_conflict(client):
    given = small_mix(objectives=[{"metric": "makespan", "limit": 40}])
    del given.product_mix.products[:]
    for number in range(84):
        given.product_mix.products.add(id=f"P{number}", min_quantity=5, unit_times={"saw": 0.01, "lathe": 0.1})
    items = client.solve(given).conflict.items
    assert len(items) == 10
    assert items[0].message.endswith("need 42 on machine 'lathe', which is 2 too much")
    assert items[0].message in client.validate(given).warnings[0].message


def test_no_whole_number_between_the_limits(client):
    given = small_mix()
    change(given.product_mix.products[0], min_quantity=2.2, max_quantity=2.8, whole_units=True)
    assert conflict_of(client, given) == {
        f"products[0].{name}" for name in ("min_quantity", "max_quantity", "whole_units")
    }


@pytest.mark.parametrize(
    ("income", "makespan", "fields"),
    [
        (401, 1e6, {"objectives[0].limit", "resources[0].capacity"}),
        (0, 7.99, {"objectives[1].limit", "products[1].min_quantity"}),
        (100, 20, {"objectives[0].limit", "objectives[1].limit"}),
    ],
)
def test_limits_out_of_reach_name_what_is_in_their_way(client, income, makespan, fields):
    limits = [{"metric": "income", "limit": income}, {"metric": "makespan", "limit": makespan}]
    assert conflict_of(client, small_mix(objectives=limits)) == fields


def test_limits_at_the_very_optimum_are_met(client):
    limits = [{"metric": "income", "limit": 400}, {"metric": "makespan", "limit": 400}]
    assert client.solve(small_mix(objectives=limits)).status == v1.SOLVE_STATUS_OPTIMAL


def plan_by_hand():
    plan = v1.ProductMixPlan()
    for product, quantity in (("A", 10), ("B", 5)):
        plan.quantities.add(product=product, quantity=quantity)
    for product, machine, start, end in [
        ("A", "saw", 0, 10),
        ("B", "saw", 10, 25),
        ("A", "lathe", 10, 30),
        ("B", "lathe", 30, 35),
    ]:
        plan.operations.add(product=product, machine=machine, start=start, end=end)
    return plan


def test_a_plan_made_by_hand_is_measured(client):
    verdict = client.evaluate(small_mix(), v1.Solution(product_mix=plan_by_hand()))
    assert verdict.feasible
    assert verdict.metrics == v1.Metrics(income=70, makespan=35)


@pytest.mark.parametrize(
    ("spoil", "field", "words"),
    [
        (lambda mix, plan: change(mix.resources[0], capacity=24.99), "resources[0].capacity", "25 of resource 'oak'"),
        (lambda mix, plan: change(mix.products[0], max_quantity=9), "products[0].max_quantity", "above"),
        (lambda mix, plan: change(mix.products[1], min_quantity=6), "products[1].min_quantity", "below"),
        (lambda mix, plan: plan.quantities.add(product="C"), "quantities[2].product", "no product 'C'"),
        (lambda mix, plan: plan.quantities.add(product="A"), "quantities[2].product", "one lot"),
        (lambda mix, plan: change(plan.quantities[0], quantity=math.inf), "quantities[0].quantity", "no amount"),
        (lambda mix, plan: plan.operations.pop(), "operations", "not in the plan"),
        (lambda mix, plan: plan.operations.append(plan.operations[0]), "operations[4]", "not split"),
        (lambda mix, plan: plan.operations.add(product="A", machine="mill"), "operations[4].machine", "'mill'"),
        (lambda mix, plan: change(plan.operations[0], start=-1, end=9), "operations[0]", "0 or later"),
        (lambda mix, plan: change(plan.operations[0], start=math.nan), "operations[0]", "needs a start"),
        (lambda mix, plan: change(plan.operations[3], end=34.999), "operations[3].end", "takes 5"),
        (lambda mix, plan: change(plan.operations[3], start=29, end=34), "operations[3].start", "one lot at a time"),
        (lambda mix, plan: change(plan.operations[2], start=9, end=29), "operations[2].start", "one machine at a time"),
        (lambda mix, plan: change(plan.operations[1], start=40, end=55), "operations[3].start", "order listed"),
        (lambda mix, plan: change(plan.operations[2], start=35, end=55), "routing", "no common sequence"),
    ],
)
def test_each_broken_rule_is_named(client, spoil, field, words):
    given, plan = small_mix(), plan_by_hand()
    spoil(given.product_mix, plan)
    violations = client.evaluate(given, v1.Solution(product_mix=plan)).violations
    assert any(each.field.endswith(f"product_mix.{field}") and words in each.message for each in violations), violations


def test_part_of_a_whole_unit_is_named(client):
    given, plan = small_mix(), plan_by_hand()
    given.product_mix.products[0].whole_units, plan.quantities[0].quantity = True, 10.5
    violations = client.evaluate(given, v1.Solution(product_mix=plan)).violations
    assert violations[0].field == "product_mix.products[0].whole_units"


def test_an_open_shop_has_no_route_and_no_common_sequence(client):
    given, plan = small_mix(), plan_by_hand()
    given.product_mix.routing = v1.ROUTING_OPEN_SHOP
    change(plan.operations[3], start=0, end=5)
    assert client.evaluate(given, v1.Solution(product_mix=plan)).feasible
