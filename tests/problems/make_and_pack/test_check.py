import math

import pytest
from google.protobuf import json_format

from shopwright import v1
from shopwright_server.solving.evaluation import evaluate
from tests.problems.make_and_pack.plants import asking, day_shift, line

HEAT = [{"id": "heat", "stage": "make", "timeReduction": 0.25, "costPerUnit": 0.5}]
TABLE = {"id": "t", "setups": [{"fromFamily": "a", "toFamily": "b", "duration": 1, "cost": 7}]}


def plant(mixer=None, packer=None, a=None, **fields):
    first = {"due": 10, "weight": 2, "family": "a", **(a or {})}
    second = {"due": 12, "family": "b", "accelerators": HEAT, "rates": [{"machine": "packer", "fixedTime": 2}]}
    return line(
        first, second, mixer={"setupTable": "t", **(mixer or {})}, packer=packer, **{"setupTables": [TABLE]} | fields
    )


def plan():
    def batch(order, make, pack, accelerator=""):
        steps = [{"stage": "make", "machine": "mixer", "start": make[0], "end": make[1], "accelerator": accelerator}]
        steps.append({"stage": "pack", "machine": "packer", "start": pack[0], "end": pack[1]})
        return {"order": order, "quantity": 40, "steps": steps}

    batches = [batch("A", (0, 5), (6, 9)), batch("B", (6, 10), (10, 14), "heat")]
    return json_format.ParseDict({"makeAndPack": {"batches": batches}}, v1.Solution())


def test_metrics_worked_out_by_hand(client):
    verdict = client.evaluate(asking(plant()), plan())
    assert verdict.feasible
    assert verdict.metrics == v1.Metrics(
        makespan=14,
        total_tardiness=2,
        total_earliness=2 * 1,
        max_tardiness=2,
        tardy_jobs=1,
        early_jobs=2,
        total_completion_time=2 * 9 + 14,
        total_flow_time=2 * 9 + 8,
        total_setup_time=1,
        total_cost=(10 + 4 * 2) + (10 + 3 * 2 + 40 * 0.5) + 7,
    )


def messages(asked, solution):
    return " | ".join(each.message for each in evaluate(asked, solution).violations)


@pytest.mark.parametrize(
    ("stricter", "words"),
    [
        (plant(a={"quantity": 80}), "make 40, not 80"),
        (plant(a={"release": 1}), "before its release 1"),
        (plant(a={"deadline": 8.5}), "after its deadline 8.5"),
        (plant(a={"forbiddenMachines": ["packer"]}), "forbidden to the order"),
        (plant(mixer={"minBatch": 41}), "takes at least 41"),
        (plant(packer={"maxBatch": 39}), "takes at most 39"),
        (plant(batchStep=3), "no multiple of 3"),
        (plant(forbiddenPaths=[{"fromMachine": "mixer", "toMachine": "packer"}]), "forbidden path"),
        (plant(mixer={"fixedTime": 1.001}), "but takes 5.001"),
        (plant(mixer={"fixedTime": 0.5}), "but takes 4.5"),
        (plant(packer={"fixedTime": 0, "timePerUnit": 0}), "takes no time"),
        (plant(packer={"downtimes": [{"start": 7, "end": 8}]}), "does not work from 7 to 8, and may not pause"),
        (plant(packer={"downtimes": [{"start": 7, "end": 8}], "pausable": True}), "has 2 of working time"),
        (plant(packer={"downtimes": [{"start": 6, "end": 7}], "pausable": True}), "starts or ends while"),
        (plant(mixer={"calendar": "day"}, **day_shift()), "may not pause"),
        (plant(mixer={"downtimes": [{"start": 5, "end": 5.5}]}), "0.5 of working time for the changeover"),
        (plant(mixer={"initialFamily": "b"}, setupTables=[TABLE | {"defaultDuration": 1}]), "from family 'b' to 'a'"),
        (
            plant(setupTables=[{"id": "t", "setups": [TABLE["setups"][0] | {"forbidden": True}]}]),
            "forbidden changeover",
        ),
    ],
)
def test_each_rule_is_checked(stricter, words):
    assert words in messages(asking(stricter), plan())


@pytest.mark.parametrize(
    ("batch", "step", "changes", "words"),
    [
        (0, None, {"order": "Z"}, "no order 'Z'"),
        (0, None, {"quantity": math.nan}, "must be above 0"),
        (0, None, {"quantity": -1}, "must be above 0"),
        (0, 0, {"stage": "pack"}, "one step at each stage"),
        (0, 0, {"machine": "packer"}, "no machine of stage 'make'"),
        (0, 0, {"accelerator": "heat"}, "has no accelerator 'heat'"),
        (0, 0, {"start": math.inf}, "finite start and end"),
        (0, 0, {"start": -1, "end": 4}, "before its release 0"),
        (0, 0, {"start": 5, "end": 0}, "but takes 5"),
        (0, 1, {"start": 4, "end": 7}, "before it ends 'make' at 5"),
        (0, 1, {"start": 8, "end": 11}, "but batch 1 of order 'A' ends at 11"),
    ],
)
def test_an_edit_that_breaks_the_plan_is_named(batch, step, changes, words):
    edited = plan()
    target = edited.make_and_pack.batches[batch]
    for name, value in changes.items():
        setattr(target if step is None else target.steps[step], name, value)
    assert words in messages(asking(plant()), edited)


def test_an_empty_plan_makes_nothing():
    assert "order 'B' make 0, not 40" in messages(asking(plant()), v1.Solution(make_and_pack={}))


def test_a_date_wins_over_the_offset_beside_it():
    edited = plan()
    edited.make_and_pack.batches[1].steps[1].start_at.FromJsonString("2027-03-26T11:00:00+01:00")
    edited.make_and_pack.batches[1].steps[1].end_at.FromJsonString("2027-03-26T15:00:00+01:00")
    verdict = evaluate(asking(plant(**day_shift())), edited)
    assert (verdict.feasible, verdict.metrics.makespan) == (True, 15)
