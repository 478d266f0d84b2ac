import pytest

from shopwright import v1
from tests.problems.make_and_pack.plants import asking, day_shift, line
from tests.support import case, solve_here


def conflict_of(asked):
    response = solve_here(asked)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert response.conflict.minimal
    return {item.field.removeprefix("make_and_pack."): item.message for item in response.conflict.items}


@pytest.mark.parametrize(
    ("plant", "field", "words"),
    [
        (
            line({"quantity": 55}),
            "orders[0].quantity",
            "30 to 50 add up to 55; the nearest quantities that work are 50 and 60",
        ),
        (line({"quantity": 20}), "orders[0].quantity", "the nearest quantity that works is 30"),
        (
            line({"quantity": 42}, batchStep=5),
            "orders[0].quantity",
            "steps of 5 add up to 42; the nearest quantities that work are 40 and 45",
        ),
        (line({"forbiddenMachines": ["packer"]}), "orders[0].forbidden_machines", "'packer' is forbidden to it"),
        (line(forbiddenPaths=[{"fromMachine": "mixer", "toMachine": "packer"}]), "orders[0]", "forbidden paths"),
        (line(packer={"minBatch": 60, "maxBatch": 80}), "orders[0]", "takes 60 to 80, and only batches of 30 to 50"),
        (line(mixer={"calendar": "day", "fixedTime": 7}, **day_shift()), "orders[0]", "2 hours longer than any"),
        (line({"deadline": 6}), "orders[0].deadline", "it ends at 8 at best, which is 2 too late"),
    ],
)
def test_an_obvious_cause_is_named_at_once(client, plant, field, words):
    ((found, message),) = conflict_of(asking(plant, options={"workLimit": 1e-6})).items()
    assert (found, "order 'A'" in message, words in message) == (field, True, True), message
    assert message in client.validate(asking(plant)).warnings[-1].message


@pytest.mark.parametrize("min_batch", [30, 0])
def test_only_the_deadlines_that_clash_are_named(min_batch):
    sizes = {"minBatch": min_batch}
    plant = line({"deadline": 9}, {"deadline": 40, "release": 2}, {"deadline": 10}, mixer=sizes, packer=sizes)
    conflict = conflict_of(asking(plant))
    assert set(conflict) == {"orders[0].deadline", "orders[2].deadline"}
    assert conflict["orders[0].deadline"] == "order 'A' must end by its deadline 9"
    assert conflict["orders[2].deadline"].startswith(
        "order 'C' must end by its deadline 10, but machine 'mixer' has 10"
    )


def test_downtimes_and_calendars_are_rules():
    downtimes = [{"start": 100, "end": 101}, {"start": 10, "end": 12}]
    mixer = {"calendar": "day", "downtimes": downtimes}
    plant = line({"deadlineAt": "2027-03-27T00:00:00+01:00"}, mixer=mixer, **day_shift())
    assert set(conflict_of(asking(plant))) == {
        "orders[0].deadline_at",
        "machines[0].calendar",
        "machines[0].downtimes[1]",
    }


def test_forbidden_changeovers_are_rules():
    setups = [{"fromFamily": one, "toFamily": other, "forbidden": True} for one, other in ("ab", "ba")]
    plant = line(
        {"family": "a"}, {"family": "b"}, mixer={"setupTable": "t"}, setupTables=[{"id": "t", "setups": setups}]
    )
    forbidden = {f"setup_tables[0].setups[{place}].forbidden" for place in (0, 1)}
    assert set(conflict_of(asking(plant))) == {"machines[0].setup_table", *forbidden}


def test_a_limit_is_part_of_a_conflict():
    asked = asking(line({"release": 5}), {"metric": "makespan", "limit": 10})
    assert set(conflict_of(asked)) == {"objectives[0].limit", "orders[0].release"}


def test_an_overloaded_plant_is_proven_so_without_a_schedule():
    asked = case("make-and-pack")
    for order in asked.make_and_pack.orders:
        order.deadline = 70
    asked.options.work_limit = 0.3
    response = solve_here(asked, workers=1)
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert sum(item.field.endswith("deadline") for item in response.conflict.items) > 2
