"""Plants and plans that are allowed but surely not meant, and messages in the planner's terms."""

import pytest

from shopwright_server.solving.evaluation import evaluate, validate
from tests.problems.make_and_pack.plants import asking, day_shift, line
from tests.support import solve_here


def paints(*families, **setup):
    setups = [
        {"fromFamily": one, "toFamily": other, **setup} for one, other in (("white", "black"), ("black", "white"))
    ]
    orders = [{"family": family} for family in families]
    return line(*orders, mixer={"setupTable": "wash"}, setupTables=[{"id": "wash", "setups": setups}])


@pytest.mark.parametrize(
    ("plant", "field", "words"),
    [
        (paints("black", "whte", duration=2), "make_and_pack.orders[1].family", "did you mean 'white'?"),
        (line({"due": 4}), "objectives", "1 order has a due date, but no objective looks at due dates"),
        (
            line(mixer={"calendar": "day"}, **day_shift() | {"timeZone": ""}),
            "make_and_pack.time_zone",
            "give the plant's `time_zone`",
        ),
    ],
)
def test_a_plant_that_is_surely_not_meant_gets_a_warning(plant, field, words):
    (warning,) = validate(asking(plant, "makespan")).warnings
    assert (warning.field, words in warning.message) == (field, True), warning.message


@pytest.mark.parametrize(
    ("setup", "words"), [({"duration": 9}, "skips the changeover of 9"), ({"forbidden": True}, "gets round the ban")]
)
def test_an_order_with_no_family_between_two_others_gets_a_warning(setup, words):
    asked = asking(paints("white", "", "black", **setup), "makespan")
    response = solve_here(asked)
    (warning,) = response.warnings
    assert (warning.field, words in warning.message) == ("make_and_pack.orders[1].family", True), warning.message
    assert list(evaluate(asked, response.solutions[0]).warnings) == [warning]


def test_violations_have_dates_and_units():
    order = {"deadlineAt": "2027-03-26T17:00:00+01:00"}
    asked = asking(line(order, mixer={"calendar": "day"}, **day_shift()), "makespan")
    (solution,) = solve_here(asked).solutions
    packing = solution.make_and_pack.batches[0].steps[1]
    packing.end_at.FromJsonString("2027-03-26T17:30:00+01:00")
    assert [violation.message for violation in evaluate(asked, solution).violations] == [
        "batch 1 of order 'A' ends at Fri 2027-03-26 17:30, after its deadline Fri 2027-03-26 17:00",
        "batch 1 of order 'A' has 4.5 hours of working time on 'packer', but takes 3 hours",
    ]


def test_evaluate_says_that_a_size_off_the_default_step_lies_outside_the_proofs():
    finer = solve_here(asking(line({"quantity": 61}, batchStep=30.5), "makespan")).solutions[0]
    verdict = evaluate(asking(line({"quantity": 61}), "makespan"), finer)
    (warning,) = verdict.warnings
    assert verdict.feasible
    assert warning.field == "make_and_pack.batch_step"
    assert "is 30.5, but a solve's plans, bounds and proofs keep to the default step of 1;" in warning.message
