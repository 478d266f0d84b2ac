"""Shortages that need no search, and what is surely not meant."""

import random

import numpy as np
import pytest

from benchmarks.lot_sizing_instances import plant
from shopwright import v1
from shopwright_server.solving.evaluation import validate
from tests.problems.lot_sizing.test_optima import read, tiny
from tests.problems.lot_sizing.test_refusals import line
from tests.support import request, solve_here


def certain_conflict(asked):
    """Returns the conflict's messages, which must have needed no search, and of which Validate must warn."""
    response = solve_here(asked)
    assert (response.status, response.statistics.work) == (v1.SOLVE_STATUS_INFEASIBLE, 0)
    assert any(response.conflict.items[0].message in warning.message for warning in validate(asked).warnings)
    return [item.message for item in response.conflict.items]


def between(names, time):
    return [{"fromItem": old, "toItem": new, "time": [time]} for old in names for new in names if old != new]


def test_work_above_capacity_says_by_how_much():
    items = {"id": "A", "demand": [0, 0, 21]}, {"id": "B", "demand": [0, 0, 21]}
    problem = line(*items)
    problem["machines"][0]["capacity"] = [8, 8, 24]
    assert certain_conflict(request(lotSizing=problem)) == [
        "21 of item 'A' must be made by period 3, which takes 21; by period 3, 2 items need at least 42 of capacity, "
        "but machine 'M' has 40, which is 2 too little",
        "21 of item 'B' must be made by period 3, which takes 21",
    ]


def test_a_slow_machine_cannot_make_up_for_a_fast_one():
    problem = line(*({"id": name, "demand": [0] * 9 + [60]} for name in "AB"), periods=10)
    problem["machines"].append(
        {"id": "old", "capacity": [10], "makes": [{"item": name, "unitTime": 8} for name in "AB"]}
    )
    message = certain_conflict(request(lotSizing=problem))[0]
    assert "207.5 of capacity, but machines 'M' and 'old' have 200, which is 7.5 too little" in message


def test_the_changeover_before_an_items_first_lot_counts():
    problem = line({"id": "A"}, {"id": "B", "demand": [0, 0, 28]}, initialItem="A", changeovers=between("AB", 3))
    (message,) = certain_conflict(request(lotSizing=problem))
    assert "at most 27 can be, which is 1 too few" in message
    assert "less the changeover to it" in message


def test_changeovers_make_items_need_more_lots_than_there_are_periods():
    items = [{"id": name, "demand": [0, 0, 0, 9]} for name in "ABC"]
    message = certain_conflict(request(lotSizing=line(*items, periods=4, changeovers=between("ABC", 2))))[0]
    assert "3 items need at least 5 lots, but machine 'M' has room for 4, one a period, which is 1 too few" in message


def test_a_shortage_that_a_finer_step_would_mend_names_the_step():
    (message,) = certain_conflict(request(lotSizing=line({"id": "A", "demand": [0, 15]}, periods=2, capacity=7.5)))
    assert "at most 14 can be" in message
    assert "lots are multiples of quantity_step 1" in message


def test_a_large_overloaded_plant_gets_a_short_conflict():
    messages = certain_conflict(plant(60, 26, 10, load=1.7, late=True))
    assert len(messages) == 5
    assert "by period 26" in messages[0]


def test_a_cost_limit_below_the_bound_needs_no_search():
    problem = line({"id": "A", "demand": [4]}, makes=[{"item": "A", "unitCost": [2.5]}])
    asked = request(lotSizing=problem, objectives=[{"metric": "total_cost", "limit": 29}])
    message = "total cost must be at most 29, but meeting the demand takes at least 30, which is 1 too much"
    assert certain_conflict(asked) == [message]


@pytest.mark.parametrize("seed", range(5))
def test_a_plant_that_a_planted_plan_fills_to_the_brim_has_no_shortage(seed):
    chance = random.Random(seed)
    for _ in range(20):
        problem = v1.LotSizing(periods=5, idle_clears_setup=chance.random() < 0.3)
        items = {name: problem.items.add(id=name, demand=[0] * 5) for name in "ABCD"}
        for number in range(chance.randint(1, 3)):
            machine = problem.machines.add(id=f"M{number}", initial_item=chance.choice(["", "A", "B"]))
            for name in chance.sample("ABCD", chance.randint(1, 4)):
                machine.makes.add(item=name, unit_time=1 / chance.choice([1, 3, 7]))
            times = {(old, new): chance.choice([1, 2.5]) for old in items for new in items if old != new}
            for (old, new), time in times.items():
                machine.changeovers.add(from_item=old, to_item=new, time=[time])
            set_up_for = machine.initial_item
            for period in range(5):
                make = chance.choice(machine.makes)
                quantity = chance.randint(1, 20)
                machine.capacity.append(times.get((set_up_for, make.item), 0) + make.unit_time * quantity)
                items[make.item].demand[period] += quantity
                set_up_for = make.item
        assert read(v1.SolveRequest(lot_sizing=problem)).obvious_conflict() is None


WHITE = {"id": "white", "demand": [0, 1, 0]}
BLACK = {"id": "black", "demand": [0, 0, 1]}


@pytest.mark.parametrize(
    ("problem", "objectives", "field", "words"),
    [
        (line(WHITE | {"backlogCost": [0]}), [], "items[0].backlog_cost", "leave it out if the item may not be late"),
        (
            line(WHITE | {"backlogCost": [5]}, BLACK, changeovers=between(["white", "black"], 1)),
            ["total_setup_time"],
            "items[0].backlog_cost",
            "at a cost that no objective looks at",
        ),
        (line(WHITE, {"id": "whte"}), [], "items[1].id", "did you mean 'white'?"),
        (
            line(WHITE, BLACK, {"id": "red"}, changeovers=between(["white", "black"], 1)),
            [],
            "machines[0].makes[2].item",
            "item 'red' is in none of its changeovers",
        ),
        (
            line(WHITE, {"id": "red"}, changeovers=between(["white", "red"], 45)),
            [],
            "machines[0].changeovers",
            "take 45 or more, and no period has over 10",
        ),
        (
            line(WHITE, BLACK, makes=[{"item": "white", "unitTime": 1}, {"item": "black"}]),
            [],
            "machines[0].makes[1].unit_time",
            "a lot of any size fits",
        ),
        (
            line(WHITE, {"id": "red"}, makes=[{"item": "white", "unitTime": 1}, {"item": "red", "unitTime": 450}]),
            [],
            "machines[0].makes[1].unit_time",
            "takes more than any period has",
        ),
        (line(WHITE | {"initialStock": 1}, capacity=0), [], "machines[0].capacity", "it stays idle"),
        (line(WHITE), ["total_setup_time"], "objectives[0].metric", "no changeover takes time"),
        (line(WHITE), ["total_cost"], "objectives[0].metric", "nothing has a cost"),
    ],
)
def test_a_slip_gets_a_warning(problem, objectives, field, words):
    (warning,) = validate(request(lotSizing=problem, objectives=objectives)).warnings
    assert warning.field.removeprefix("lot_sizing.") == field
    assert words in warning.message


def with_a_paint_line(asked, changeover_time):
    """Adds a machine with two items of its own, which fit only if the changeover between them takes at most 2."""
    periods = asked.lot_sizing.periods
    demands = {"A": [1, 0, 0], "B": [0, 8, 10]}
    items = [{"id": name, "demand": demand + [0] * (periods - 3)} for name, demand in demands.items()]
    problem = line(*items, periods=periods, changeovers=[{"fromItem": "A", "toItem": "B", "time": [changeover_time]}])
    asked.lot_sizing.MergeFrom(request(lotSizing=problem).lot_sizing)
    asked.options.work_limit = 3
    return asked


def test_one_line_of_a_plant_too_large_for_the_model_is_proven_to_have_no_plan():
    response = solve_here(with_a_paint_line(plant(50, 52, 10), changeover_time=3))
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    fields = [item.field for item in response.conflict.items]
    assert fields == ["lot_sizing.items[50].demand[0]", "lot_sizing.items[51].demand[1]"]


def test_cores_lose_no_plan():
    tried = 0
    for seed in range(60):
        problem, front = tiny(seed)
        if front:
            cores = read(request(lotSizing=problem)).cores
            cores._groups = lambda problem=problem: np.eye(len(problem["machines"]), dtype=bool)
            for core in cores._cores():
                tried += 1
                assert solve_here(v1.SolveRequest(lot_sizing=core.problem.given)).solutions
    assert tried > 30
