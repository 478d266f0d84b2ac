import csv
from datetime import datetime, timedelta

import openpyxl
import pytest

from shopwright import FileWarning, InvalidRequestError, Shop, read_solution
from tests.client.files import ONE_OF_EACH, example
from tests.support import case

NAMES = ["=1+1", "+SUM(A1)", "-x", "@home", "'=quoted", "a;=1+1", "007", "<script>", "bell\x07", 'say "when"']


@pytest.fixture(scope="module")
def workshop(client):
    return client.solve(example("workshop"), time_limit=60)


def table(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_saved_plan_evaluates_as_it_was_solved(client, tmp_path, name):
    result = client.solve(example(name), work_limit=0.1, time_limit=60)
    for path in (tmp_path / f"plan.{suffix}" for suffix in ("csv", "xlsx", "json")):
        result.save(path)
        verdict = client.evaluate(result.request, read_solution(path, result.request, plan_number=len(result.front)))
        assert list(verdict.violations) == []
        measured = {field.name: value for field, value in verdict.metrics.ListFields()}
        assert measured | {"plan": len(result.front)} == pytest.approx(result.front[-1])


def test_the_dispatch_list_goes_by_machine_and_time_in_local_dates(workshop, tmp_path):
    workshop.save(tmp_path / "plan.csv")
    rows = table(tmp_path / "plan.csv")
    machines = [each.id for each in workshop.request.shop.machines]
    assert rows == sorted(rows, key=lambda row: (machines.index(row["machine"]), row["start"]))
    assert (rows[0]["sequence"], rows[0]["start"]) == ("1", "2027-03-01 06:00")
    workshop.save(tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["dispatch"]
    assert (sheet["E2"].value, len(sheet.row_breaks.brk)) == (datetime(2027, 3, 1, 6), len(machines) - 1)


def test_an_edit_in_the_workbook_is_judged_and_kept_when_frozen(client, workshop, tmp_path):
    def edited(shift):
        workshop.save(tmp_path / "plan.xlsx")
        book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
        last = next(row for row in book["dispatch"] if (row[2].value, row[3].value) == ("housing", "coat"))
        last[4].value, last[5].value = last[4].value + shift, last[5].value + shift
        book.save(tmp_path / "plan.xlsx")
        return read_solution(tmp_path / "plan.xlsx", workshop.request)

    assert "housing" in client.evaluate(workshop.request, edited(timedelta(hours=-1))).violations[0].message
    later = edited(timedelta(hours=1))
    assert client.evaluate(workshop.request, later).metrics.makespan == workshop.metrics["makespan"] + 60
    again = client.solve(workshop.request, previous=later, frozen_until=datetime(2027, 3, 3), time_limit=60)
    assert again.metrics["makespan"] == workshop.metrics["makespan"] + 60


def test_names_stay_text_and_come_back_whole(client, tmp_path):
    shop = Shop()
    for name in NAMES:
        shop.add_job(name).add_operation(name, machine=name, duration=1)
    result = client.solve(shop, name="=2+2")
    for path in (tmp_path / "plan.csv", tmp_path / "plan.xlsx"):
        result.save(path)
        assert [each.job for each in read_solution(path, result.request).shop.operations] == NAMES
    parts = [part for row in table(tmp_path / "plan.csv") for cell in row.values() for part in cell.split(";")]
    assert [part for part in parts if part.startswith(("=", "+", "-", "@"))] == []
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (*NAMES, "=2+2")} == {"s"}


def test_ids_that_a_spreadsheet_made_numbers_of_are_restored(tmp_path):
    shop = Shop()
    shop.add_job("007").add_operation("010", machine="M", duration=1.5)
    (tmp_path / "plan.csv").write_text("Machine;Job;Operation;Start;End\nM;7;10;0;1,5\n")
    with pytest.warns(FileWarning, match="is read as the request's"):
        (planned,) = read_solution(tmp_path / "plan.csv", shop.request()).shop.operations
    assert (planned.job, planned.operation, planned.end) == ("007", "010", 1.5)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_repeated_hour_and_odd_fractions_survive(client, tmp_path, suffix):
    shop = Shop(start=datetime(2027, 10, 31, 1, 30), time_zone="Europe/Berlin", time_unit="hours")
    job = shop.add_job("night")
    for step, hours in enumerate([1, 1, 1, 1 / 7]):
        job.add_operation(str(step), machine="M", duration=hours)
    result = client.solve(shop)
    result.save(tmp_path / f"plan.{suffix}")
    found = read_solution(tmp_path / f"plan.{suffix}", result.request).shop.operations
    assert [each.end_at for each in found] == [each.end_at for each in result.solutions[0].shop.operations]


def test_with_no_plan_the_file_says_why_and_is_no_plan(client, tmp_path):
    result = client.solve(case("rules/deadlines-clash"))
    result.save(tmp_path / "plan.csv")
    assert [row["field"] for row in table(tmp_path / "plan.csv")] == ["shop.jobs[0].deadline", "shop.jobs[2].deadline"]
    with pytest.raises(InvalidRequestError, match="there is no column 'job'"):
        read_solution(tmp_path / "plan.csv", result.request)


def test_a_plan_with_dates_needs_a_request_with_a_start(workshop, tmp_path):
    workshop.save(tmp_path / "plan.csv")
    with pytest.raises(InvalidRequestError, match="--start"):
        read_solution(tmp_path / "plan.csv", example("orders"))
    with pytest.raises(InvalidRequestError, match="with its request"):
        read_solution(tmp_path / "plan.csv")
