"""The request and plan files that each release wrote still open whole."""

import pytest
from google.protobuf import json_format

from shopwright import read_request, read_solution, v1
from tests.released.invoking import output_of
from tests.released.locations import RELEASES, release_folders
from tests.released.messages import read_message
from tests.released.stored_files import expected_file, read_stored_request, request_file_of, stored_files

# A warning means that a column or a sheet was left out.
pytestmark = pytest.mark.filterwarnings("error::shopwright.FileWarning")

REQUESTS = stored_files(RELEASES, "request.*")
PLANS = stored_files(RELEASES, "plan.*")
SHOP_PLANS = [file for file in PLANS if read_message(expected_file(file), v1.Solution).HasField("shop")]
PROBLEMS = {"shop", "make_and_pack", "product_mix", "material_flow", "master_schedule", "lot_sizing"}


def short_name(path):
    return path.relative_to(RELEASES).as_posix()


@pytest.mark.parametrize("release", release_folders(), ids=short_name)
def test_each_problem_is_stored_in_each_format(release):
    for suffix in ("json", "yaml", "xlsx"):
        requests = stored_files(release, f"request.{suffix}")
        kinds = {read_message(expected_file(file), v1.SolveRequest).WhichOneof("problem") for file in requests}
        assert kinds >= PROBLEMS
    for suffix in ("json", "yaml", "xlsx", "csv"):
        plans = stored_files(release, f"plan.{suffix}")
        kinds = {read_message(expected_file(file), v1.Solution).WhichOneof("plan") for file in plans}
        assert kinds >= PROBLEMS
    assert stored_files(release, "request.csv")


@pytest.mark.parametrize("file", REQUESTS, ids=short_name)
def test_a_request_reads_as_it_did_and_is_valid(file, client):
    request = read_stored_request(file)
    assert request == read_message(expected_file(file), v1.SolveRequest)
    assert not client.validate(request).errors


@pytest.mark.parametrize("file", PLANS, ids=short_name)
def test_a_plan_reads_as_it_did_and_keeps_every_rule(file, client):
    request = read_request(request_file_of(file))
    plan = read_solution(file, request)
    assert plan == read_message(expected_file(file), v1.Solution)
    verdict = client.evaluate(request, plan)
    assert verdict.feasible, verdict.violations


@pytest.mark.parametrize("file", SHOP_PLANS, ids=short_name)
def test_a_shops_plan_serves_as_the_previous_one(file, server):
    flags = ["--previous", file, "--objective", "start_deviation", "--method", "lexicographic"]
    answer = output_of("solve", request_file_of(file), *flags, "--json", "--server", server.address)
    rescheduled = json_format.Parse(answer, v1.SolveResponse()).solutions[0]
    # The JSON file of the same plan has its starts as numbers, where a table may have only dates.
    stored = read_message(expected_file(file.with_suffix(".json")), v1.Solution)
    assert starts(rescheduled) == starts(stored)


def starts(solution):
    return {(each.job, each.operation): each.start for each in solution.shop.operations}
