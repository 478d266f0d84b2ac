"""The benchmarks' own logic, on which their figures rest."""

import gzip
import json
import math

import pytest
from google.protobuf import json_format

from benchmarks import generated_plants
from benchmarks.comparison import Comparison, Result, Run, solve_parser, summary
from benchmarks.harmless_rules import RULES, variants
from benchmarks.instances import Instance
from benchmarks.peer import unsupported
from benchmarks.rules import rule_instances
from shopwright import v1
from tests.support import case

FT06_OPTIMUM = 55


def ft06():
    return Instance("jobshop", "ft06", FT06_OPTIMUM, case("ft06"))


def test_a_harmless_rule_changes_the_request_and_keeps_the_optimum(client):
    plain, *changed = variants(ft06(), RULES)
    assert len(changed) == len(RULES)
    for variant in changed:
        assert variant.request != plain.request
        response = client.solve(variant.request, time_limit=60).response
        assert (response.status, variant.value(response.solutions[0].metrics)) == (
            v1.SOLVE_STATUS_OPTIMAL,
            FT06_OPTIMUM,
        )


@pytest.mark.parametrize("name", ["generated_plant", "machine_shop", "just_in_time_shop", "dairy"])
@pytest.mark.parametrize("jobs", [1, 30])
def test_a_generated_plant_of_few_jobs_has_a_plan(client, name, jobs):
    generate = getattr(generated_plants, name)
    request = generate(jobs)
    assert request == generate(jobs)
    plan = client.solve(request, work_limit=0.001, time_limit=60).response.solutions[0].shop
    assert len(plan.jobs) == jobs


def test_a_recalled_value_is_flagged_in_the_output_and_in_the_record(client, tmp_path, capsys):
    (tmp_path / "rcpsp").mkdir()
    (tmp_path / "rcpsp" / "ft06.json.gz").write_bytes(gzip.compress(json_format.MessageToJson(case("ft06")).encode()))
    (tmp_path / "best_known.csv").write_text("family,instance,best_known,source\nrcpsp,ft06,50,recalled\n")
    record = tmp_path / "runs.jsonl"
    options = solve_parser("", ["rcpsp"]).parse_args(["--seeds", "2", "--seconds", "60", "--record", str(record)])

    Comparison(client, options).run_family("rcpsp", rule_instances("rcpsp", tmp_path, set()))
    assert "mean gap 10.00% over 1, 1 proven, best known value unconfirmed for 1" in capsys.readouterr().out
    rows = [json.loads(line) for line in record.read_text().splitlines()]
    runs = [(row["confirmed"], row["shopwright"]["seed"], row["shopwright"]["bound"]) for row in rows]
    assert runs == [(False, 0, FT06_OPTIMUM), (False, 1, FT06_OPTIMUM)]


def test_a_run_without_a_plan_counts_as_the_worst_in_a_median():
    def result(*values):
        return Result(ft06(), [Run(seed, 1.0, value) for seed, value in enumerate(values)])

    results = [result(55, math.inf, 110), result(55, math.inf, math.inf)]
    assert summary(results) == "mean gap 100.00% over 1, 0 proven, no plan for 1"


def test_the_peer_is_not_given_a_rule_that_its_translation_would_drop():
    request = case("ft06")
    assert unsupported(request) is None
    request.shop.jobs[2].operations[1].duration = 1.5
    assert unsupported(request) == "a fraction in ShopOperation.duration"
    request.shop.machines[3].downtimes.add(end=5)
    assert unsupported(request) == "ShopMachine.downtimes"
