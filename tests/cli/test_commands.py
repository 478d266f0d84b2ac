import json
import socket
from pathlib import Path

import pytest
from google.protobuf import json_format

from shopwright import v1
from tests.client.files import EXAMPLES
from tests.support import CASES

TWO_JOBS = "job,operation,machine,duration,due\nlong,a,M,10,10\nshort,a,M,1,20\n"


def write(name, text):
    Path(name).write_text(text)
    return name


def response(ran):
    return json_format.Parse(ran.out, v1.SolveResponse())


def test_json_is_all_that_is_printed_also_when_infeasible(cli):
    solved = cli("solve", CASES / "rules/decimal-hours.json", "--json")
    assert (solved.code, response(solved).solutions[0].metrics.makespan) == (0, 1.425)
    clash = cli("solve", CASES / "rules/deadlines-clash.json", "--json")
    assert (clash.code, json.loads(clash.out)["status"]) == (3, "SOLVE_STATUS_INFEASIBLE")


def test_no_plan_in_time_exits_with_4(cli):
    ran = cli("solve", CASES / "mk01.json", "--objective", "makespan,limit=39", "--time-limit", "0.000001")
    assert (ran.code, "No plan found" in ran.out) == (4, True)


def test_a_server_that_does_not_answer_exits_with_1(cli):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        ran = cli("validate", CASES / "ft06.json", "--server", f"127.0.0.1:{ours.getsockname()[1]}")
    assert (ran.code, "no server answers" in ran.err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--objective", "makespam"], "--objective: unknown value 'makespam'; did you mean 'makespan'?"),
        (["--objective", "income"], "error: --objective: "),
        (["--objective", "makespan,total_cost"], "repeat --objective"),
        (["--objective", "makespan,limt=4"], "did you mean 'limit'?"),
        (["--method", "best"], "--method: unknown value 'best'"),
        (["--time-limit", "1e9"], "--time-limit: no solve runs longer than a week; give at most 604800 seconds"),
        (["--time-limit", "nan"], "--time-limit: give a number of seconds above 0"),
        (["--start", "soon"], "--start: expected a time"),
        (["--start", "2027-03-01"], "--time-unit"),
        (["--date-order", "ymd"], "--date-order: unknown value 'ymd'; give dmy or mdy"),
        (["--frozen-until", "5"], "error: --frozen-until: "),
        (["--previous", "gone.xlsx"], "gone.xlsx: cannot read it"),
        (["--output", "plan.pdf"], "end the name in .json, .csv, .xlsx, .html, .svg"),
        (["--output", "nowhere/plan.csv"], "a folder that exists"),
        (["--output", "orders.csv"], "the plan would replace the request"),
    ],
)
def test_a_mistake_in_a_flag_exits_with_2_and_names_it(cli, arguments, message):
    ran = cli("solve", write("orders.csv", TWO_JOBS), *arguments)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
    assert Path("orders.csv").read_text() == TWO_JOBS


def test_a_misspelt_field_is_an_error_with_a_suggestion(cli):
    name = write("r.json", '{"shop": {"jobs": [{"id": "A", "dedline": 3}]}}')
    ran = cli("solve", name)
    assert (ran.code, ran.err) == (
        2,
        "error: shop.jobs[0].dedline: unknown field 'dedline'; did you mean 'deadline'?\n",
    )
    assert json.loads(cli("validate", name, "--json").out)["errors"][0]["field"] == "shop.jobs[0].dedline"


@pytest.mark.parametrize("command", ["solve", "validate"])
def test_a_fault_that_the_server_finds_is_shown_at_its_cell(cli, command):
    ran = cli(command, write("orders.csv", TWO_JOBS.replace("M,1,", "M,-1,")))
    assert (ran.code, ran.err.split(": ")[1]) == (2, "orders.csv, row 3, column duration")


def test_a_conflict_is_shown_at_its_cells(cli):
    ran = cli("solve", write("orders.csv", TWO_JOBS.replace("due", "deadline").replace("20", "10")))
    assert ran.code == 3
    assert all(f"orders.csv, row {row}, column deadline" in ran.out for row in (2, 3))


@pytest.mark.parametrize(
    ("objectives", "values"),
    [
        (["total_tardiness", "total-completion-time"], [(0, 21)]),
        (["total_completion_time", "total_tardiness"], [(1, 12)]),
        (["total_tardiness=2", "total_completion_time=1"], [(1, 12)]),
        (["total_tardiness=10", "total_completion_time=1"], [(0, 21)]),
        (["total_tardiness", "total_completion_time,limit=20"], [(1, 12)]),
        (["total_completion_time,tolerance=80%", "total_tardiness"], [(0, 21)]),
        (["total_tardiness", "total_completion_time"], [(0, 21), (1, 12)]),
    ],
)
def test_objectives_and_method_as_flags(cli, objectives, values):
    flags = [f"--objective={each}" for each in objectives] + ["--method=pareto"] * (len(values) > 1)
    plans = response(cli("solve", write("orders.csv", TWO_JOBS), "--json", *flags)).solutions
    assert [(each.metrics.total_tardiness, each.metrics.total_completion_time) for each in plans] == values


def test_flags_override_the_files_options(cli):
    asked = json.loads((CASES / "rules/decimal-hours.json").read_text()) | {"options": {"workers": 2}}
    assert response(cli("solve", write("r.json", json.dumps(asked)), "--workers", 1, "--json")).statistics.workers == 1


def test_a_text_format_is_named_by_flag(cli):
    ran = cli("solve", write("two.txt", "2 2\n0 5 1 1\n0 1 1 5\n"), "--format", "flowshop", "--json")
    assert response(ran).solutions[0].metrics.makespan == 7


def test_an_edited_plan_is_evaluated_and_rescheduled(cli):
    clock = ["--start", "2027-03-01 06:00", "--time-unit", "hours", "--time-zone", "Europe/Berlin"]
    orders = write("orders.csv", TWO_JOBS)
    solved = cli("solve", orders, *clock, "--objective", "total_tardiness", "-o", "plan.csv")
    assert "Mon 2027-03-01 16:00" in solved.out
    assert cli("evaluate", orders, "plan.csv", *clock).code == 0

    header = "machine;job;operation;start;end\nM;long;a;01.03.2027 06:00;01.03.2027 16:00\n"
    clash = cli("evaluate", orders, write("plan.csv", header + "M;short;a;01.03.2027 15:00;01.03.2027 16:00"), *clock)
    assert (clash.code, "The plan breaks these rules" in clash.out) == (3, True)

    write("plan.csv", header + "M;short;a;01.03.2027 20:00;01.03.2027 21:00")
    again = ["solve", orders, *clock, "--json", "--previous", "plan.csv", "--now", "2027-03-01 07:00"]
    assert response(cli(*again)).solutions[0].metrics.makespan == 11
    assert response(cli(*again, "--frozen-until", "2027-03-01 22:00")).solutions[0].metrics.makespan == 15


def test_a_failed_reschedule_leaves_the_previous_plan(cli):
    cli("solve", write("orders.csv", TWO_JOBS), "-o", "plan.csv")
    before = Path("plan.csv").read_text()
    ran = cli("solve", "orders.csv", "--previous", "plan.csv", "--objective", "makespan,limit=5", "-o", "plan.csv")
    assert (ran.code, Path("plan.csv").read_text()) == (3, before)


def test_an_unknown_zone_is_listed_with_the_other_faults(cli):
    ran = cli("validate", write("r.yaml", "shop: {time_zone: Europe/Berlim, machines: [{id: M}]}"))
    errors = [line.split(": ")[1] for line in ran.err.splitlines() if line.startswith("error")]
    assert sorted(errors) == ["shop.jobs", "shop.time_zone"]


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        (["t.csv"], "mill-1  |"),
        (["t.xlsx"], "Mon 2027-03-01 06:00"),
        (["t.xlsx", "make-and-pack"], "batch count"),
        (["t.xlsx", "product-mix"], "income"),
        (["t.xlsx", "material-flow"], "% used"),
        (["t.xlsx", "master_schedule"], "period  orders  machines"),
        (["t.xlsx", "lot-sizing"], "total setup time"),
    ],
)
def test_a_template_solves_as_it_is_and_saves_in_every_form(cli, arguments, printed):
    assert cli("template", *arguments).code == 0
    outputs = [f"plan.{suffix}" for suffix in ("json", "csv", "xlsx", "html", "svg")]
    ran = cli("solve", arguments[0], "--work-limit", 0.1, "--time-limit", 60, *(f"--output={each}" for each in outputs))
    assert ran.code == 0
    assert printed in ran.out
    assert all(Path(each).stat().st_size for each in outputs)


def test_a_template_replaces_no_file_unasked(cli):
    assert cli("template", write("mine.csv", "mine")).code == 2
    assert Path("mine.csv").read_text() == "mine"
    assert cli("template", "mine.csv", "--force").code == 0
    assert "end the name in .xlsx" in cli("template", "lots.csv", "lot-sizing").err


def test_examples_are_listed_and_printed(cli):
    assert [line.split()[0] for line in cli("example").out.splitlines()[1:]] == [
        path.stem for path in sorted(EXAMPLES.glob("*.json"))
    ]
    assert cli("validate", write("r.json", cli("example", "job-shop").out)).out == "The request is valid.\n"
    assert "did you mean 'job-shop'?" in cli("example", "jobshop").err


@pytest.mark.parametrize("command", ["solve", "validate"])
def test_a_forgotten_zone_is_warned_of_once(cli, command):
    assert cli(command, CASES / "faults/shop/zone-forgotten.yaml").err.count("the shifts are in UTC") == 1
