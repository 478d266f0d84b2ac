import pytest

from shopwright_server.solving.evaluation import validate
from tests.problems.make_and_pack.plants import asking, day_shift, line

HEAT = {"id": "heat", "stage": "make"}
ONE_STAGE = {"id": "make", "machines": ["mixer", "packer"]}


@pytest.mark.parametrize(
    ("plant", "field", "words"),
    [
        (line() | {"orders": []}, "orders", "give at least one"),
        (line() | {"stages": []}, "stages", "give at least one"),
        (line({"quantity": 0}), "orders[0].quantity", "above 0"),
        (line({"quantity": "NaN"}), "orders[0].quantity", "finite"),
        (line({}, {"id": "A"}), "orders[1].id", "its own id"),
        (line({"weight": -1}), "orders[0].weight", "at least 0"),
        (line({"dueAt": "2027-01-01T00:00:00Z"}), "orders[0].due_at", "origin_at"),
        (line({"forbiddenMachines": ["mixr"]}), "orders[0].forbidden_machines[0]", "did you mean 'mixer'?"),
        (line({"forbiddenMachines": ["mixer"] * 2}), "orders[0].forbidden_machines[1]", "twice"),
        (line({"rates": [{"machine": "mixer"}] * 2}), "orders[0].rates[1].machine", "two rates"),
        (line({"rates": [{"machine": "mixer", "fixedTime": -1}]}), "orders[0].rates[0].fixed_time", "at least 0"),
        (
            line({"accelerators": [HEAT | {"timeReduction": 20}]}),
            "orders[0].accelerators[0].time_reduction",
            "at most 1",
        ),
        (line({"accelerators": [HEAT | {"stage": "mix"}]}), "orders[0].accelerators[0].stage", "unknown stage"),
        (line({"accelerators": [HEAT, HEAT]}), "orders[0].accelerators[1].id", "twice"),
        (line(mixer={"maxBatch": 20}), "machines[0].max_batch", "below min_batch 30"),
        (line(mixer={"calendar": "day"}), "machines[0].calendar", "unknown calendar"),
        (line(stages=[ONE_STAGE, {"id": "pack", "machines": ["packer"]}]), "stages[1].machines[0]", "in one stage"),
        (
            line(forbiddenPaths=[{"fromMachine": "packer", "toMachine": "mixer"}]),
            "forbidden_paths[0].to_machine",
            "neighbouring",
        ),
        (line({"release": 1e6}, mixer={"calendar": "day"}, **day_shift()), "orders[0].release", "move origin_at"),
        (line(batchStep=0), "batch_step", "above 0"),
        (line(batchStep=1e-12), "batch_step", "larger batch_step"),
        (line(setupTables=[{"id": "t", "needs": [{"resource": "crew"}]}]), "setup_tables[0].needs", "only a shop"),
        (line({"quantity": 1e9}), "orders[0].quantity", "20,000,000 batches"),
        (line({"release": 1e15}, mixer={"fixedTime": 1e-3}), "orders", "too far apart"),
    ],
)
def test_a_fault_is_named_with_its_way_out(plant, field, words):
    (error,) = validate(asking(plant)).errors
    assert (error.field, words in error.message) == (f"make_and_pack.{field}", True), error.message


def test_all_faults_come_at_once():
    plant = line({"quantity": -1, "forbiddenMachines": ["lathe"]}, mixer={"fixedTime": -2})
    assert len(validate(asking(plant)).errors) == 3


def test_a_machine_in_no_stage_gets_a_warning():
    verdict = validate(asking(line(stages=[{"id": "make", "machines": ["packer"]}])))
    assert (verdict.valid, [each.field for each in verdict.warnings]) == (True, ["make_and_pack.machines[0]"])
