"""What the server finds in a request or plan from a table is shown at that table's rows."""

import json
from pathlib import Path
from shutil import copy

import openpyxl
import pytest

from shopwright._files.templates import request_workbook
from tests.client.files import example, workbook
from tests.support import CASES

JOBS = "job,operation,machine,duration,deadline\nlong,a,M,10,10\nit's,a,M,1,20\n"
PLAN = "job,operation,machine,start,end\n"


def write(name, text):
    Path(name).write_text(text)
    return name


def places(ran):
    return [line.strip().partition(": ")[0] for line in ran.out.splitlines() if line.startswith("  ")]


def test_an_edited_plan_is_shown_at_its_rows_beside_the_rules_that_they_break(cli):
    for name in ("workshop.xlsx", "edited-plan.xlsx"):
        copy(CASES / "faults/files" / name, name)
    ran = cli("evaluate", "workshop.xlsx", "edited-plan.xlsx")
    plan = "edited-plan.xlsx, sheet dispatch"
    assert ran.code == 3
    assert f"{plan}, row 8, against workshop.xlsx, sheet operations, row 10" in places(ran)
    assert f"{plan}, row 10 and row 8, against workshop.xlsx, sheet machines, row 4" in places(ran)


def test_rows_are_found_in_any_order_and_for_a_request_that_is_no_table(cli):
    jobs = [{"id": name, "operations": [{"id": "a", "machine": "M", "duration": 2}]} for name in ("it's", 'a "b"')]
    asked = write("shop.json", json.dumps({"shop": {"machines": [{"id": "M"}], "jobs": jobs}}))
    ran = cli("evaluate", asked, write("plan.csv", f'{PLAN}"a ""b""",a,M,1,3\n\nit\'s,a,M,0,2\n'))
    assert places(ran) == ["plan.csv, row 2 and row 4, against shop.machines[0]"]


def test_a_rule_of_a_whole_job_names_the_job_s_rows(cli):
    ran = cli("evaluate", write("jobs.csv", JOBS), write("plan.csv", f"{PLAN}it's,a,M,0,1\nlong,a,M,1,11\n"))
    assert places(ran) == ["plan.csv, row 3, against jobs.csv, row 2, column deadline"]


def test_the_previous_plan_and_the_evaluated_one_keep_their_own_rows(cli):
    old = write("old.csv", f"{PLAN}long,a,M,0,10\nit's,a,M,10,11\ngone,a,M,11,12\n")
    new = write("new.csv", f"{PLAN}long,a,M,0,10\nit's,a,M,10,11\nother,a,M,11,12\n")
    ran = cli("evaluate", write("jobs.csv", JOBS), new, "--previous", old)
    assert places(ran) == ["new.csv, row 4"]
    assert "new.csv" not in ran.err


def test_an_order_that_is_listed_twice_is_shown_at_its_second_row(cli):
    asked = example("master-schedule")
    Path("orders.xlsx").write_bytes(request_workbook("", asked))
    name = asked.master_schedule.orders[0].id
    ran = cli("evaluate", "orders.xlsx", write("plan.csv", f"order,period\n{name},1\n{name},\n"))
    assert "plan.csv, row 3" in places(ran)


def test_a_fault_in_one_period_names_that_period_s_column(cli):
    asked = example("lot-sizing")
    asked.lot_sizing.items[1].demand[2] = -1
    Path("lots.xlsx").write_bytes(request_workbook("", asked))
    assert "lots.xlsx, sheet items, row 3, column demand 3: " in cli("validate", "lots.xlsx").err


def test_a_second_field_within_a_message_is_shown_at_its_row_too(cli, tmp_path):
    sheets = {
        "operations": [["job", "machine", "duration"], ["A", "a.b[0]", 1]],
        "machines": [["machine"], ["a.b[0]"], ["a.b[0]"]],
    }
    ran = cli("validate", workbook(tmp_path, sheets).name)
    assert "sheet machines, row 3" in ran.err
    assert "'a.b[0]'" in ran.err
    assert "shop.machines" not in ran.err


@pytest.mark.parametrize("suffix", ["html", "csv", "xlsx", "json"])
def test_saved_files_name_the_rows_of_a_conflict_but_json_keeps_the_paths(cli, suffix):
    saved = Path(f"out.{suffix}")
    assert cli("solve", write("jobs.csv", JOBS.replace("20", "10")), "-o", saved).code == 3
    text = str(list(openpyxl.load_workbook(saved).active.values)) if suffix == "xlsx" else saved.read_text()
    assert ("jobs.csv, row 3, column deadline" in text) == (suffix != "json")
    assert ("shop.jobs[1].deadline" in text) == (suffix == "json")
