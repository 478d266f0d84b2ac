"""The quick JSON writer, against protobuf's own."""

import json
import math

import pytest
from google.protobuf import json_format

from shopwright import v1
from shopwright._files.json_text import as_json
from tests.client.files import EXAMPLES

MAPS = {"unitTimes", "usage", "recipe", "materials"}


def with_sorted_maps(fields):
    is_map = {name: name in MAPS and isinstance(value, dict) for name, value in fields.items()}
    return {name: dict(sorted(value.items())) if is_map[name] else value for name, value in fields.items()}


def assert_written_as_protobuf_writes(message):
    expected = json.loads(json_format.MessageToJson(message), object_hook=with_sorted_maps)
    assert as_json(message) == json.dumps(expected, indent=2)
    assert as_json(message, one_line=True) == json.dumps(expected)


def test_the_keys_of_a_map_are_sorted_also_within_a_run():
    run = v1.Run()
    run.response.solutions.add().material_flow.facilities.add(materials=dict.fromkeys("hgfedcba", 1))
    (facility,) = json.loads(as_json(run))["response"]["solutions"][0]["materialFlow"]["facilities"]
    assert "".join(facility["materials"]) == "abcdefgh"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_each_example(path):
    assert_written_as_protobuf_writes(json_format.Parse(path.read_bytes(), v1.SolveRequest()))


def test_odd_values_and_fields_that_only_some_items_have():
    response = v1.SolveResponse(name='Säge "1"\n', status=99)
    response.statistics.elapsed.FromMilliseconds(1500)
    plan = response.solutions.add().shop
    for number in (0.0, -0.0, 1e22, 1 / 3, math.inf, -math.inf, math.nan):
        plan.jobs.add(start=number, tardiness=number, rejected=number > 0)
    plan.jobs[1].delays.add(cause=v1.SHOP_DELAY_CAUSE_SETUP)
    plan.jobs[3].delays.add()
    plan.jobs.add()
    for nanos in (0, 5_000_000, 5_000, 5):
        plan.operations.add(start_at={"seconds": -1, "nanos": nanos}, end_at={})
    plan.operations[2].setup.SetInParent()
    assert_written_as_protobuf_writes(response)
    assert_written_as_protobuf_writes(v1.SolveResponse())
