import zipfile
from datetime import datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from shopwright import read_request, v1
from shopwright._files.templates import request_csv, request_workbook
from tests.client.files import EXAMPLES, example, read, refusal, text_file, workbook
from tests.support import CASES, ROOT, request

HEADER = ["job", "operation", "machine", "duration"]
OPERATIONS = [HEADER, ["A", "cut", "saw", 5]]
REQUESTS = [
    *EXAMPLES.glob("*.json"),
    *CASES.glob("rules/*.json"),
    *(CASES / f"{name}.json" for name in ("mk01", "toothpaste", "product-mix-flow", "lots-4x6")),
    ROOT / "examples" / "factory.yaml",
]


@pytest.mark.parametrize("path", sorted(REQUESTS), ids=lambda path: path.stem)
def test_a_request_comes_back_from_its_workbook(tmp_path, path):
    original = read_request(path)
    found, warnings = read(text_file(tmp_path, request_workbook("", original), "book.xlsx"))
    for operation in (each for job in original.shop.jobs for each in job.operations):
        if len(operation.alternatives) == 1 and not operation.alternatives[0].cost:  # one row is one machine
            only = operation.alternatives.pop()
            operation.machine, operation.duration = only.machine, only.duration
        for choice in operation.alternatives:  # each row has its own duration
            if operation.HasField("duration") and not choice.HasField("duration"):
                choice.duration = operation.duration
        if operation.alternatives:
            operation.ClearField("duration")
    assert (found, warnings) == (original, "")


def test_an_id_in_a_heading_keeps_its_brackets(tmp_path):
    machines = ["(spare) saw", "lathe\uff08old\uff09", "_1"]
    products = [{"id": "table", "unitTimes": dict.fromkeys(machines, 2)}]
    original = request(productMix={"machines": machines, "products": products})
    assert read(text_file(tmp_path, request_workbook("", original), "book.xlsx"))[0] == original


def test_a_need_keeps_the_colon_in_its_id_and_all_digits_of_its_amount(tmp_path):
    original = example("workshop")
    original.shop.resources.extend([v1.ShopResource(id="line:2"), v1.ShopResource(id="bay:3")])
    needs = original.shop.jobs[0].operations[0].needs
    needs.extend([v1.Need(resource="line:2", amount=1 / 3), v1.Need(resource="bay:3")])
    found, _ = read(text_file(tmp_path, request_workbook("", original), "book.xlsx"))
    needs[1].amount = 1
    assert found.shop.jobs[0].operations[0].needs == needs


def test_a_first_id_without_letters_is_no_row_of_units(tmp_path):
    machines = [["machine"], ["#"], ["saw"]]
    resources = [["resource"], ["-----"], ["crew"]]
    found, _ = read(workbook(tmp_path, {"operations": OPERATIONS, "machines": machines, "resources": resources}))
    assert [each.id for each in (*found.shop.machines, *found.shop.resources)] == ["#", "saw", "crew"]


def test_a_flat_shop_comes_back_from_its_table(tmp_path):
    original = example("orders")
    assert read(text_file(tmp_path, request_csv("", original)))[0].shop == original.shop


def test_a_workbook_as_a_planner_would_lay_it_out(tmp_path):
    sheets = {
        "Read me": [["Ask the office"]],
        "Orders": [
            ["Week 9"],
            [],
            [None, "Order", "Step", "Work centre", "Duration", "Due date", "Family"],
            [None, 1001, 10, "saw", time(1, 30), datetime(2027, 3, 2, 14), "red"],
            [None, 1001, 20, "oven", timedelta(hours=30)],
        ],
        "Machines": [["Machine", "Stage"], ["saw", "cutting"], ["oven"]],
        "Calendars": [["Days", "From", "To", "Holidays"], ["Sun-Tue, Fri", time(6), "2 pm", "26.03.2027; 29.03.2027"]],
        "Setups": [["From", "To", "Duration (h)"], ["red", "blue", 0.5]],
        "Objectives": [["Objective", "Tolerance"], ["Total tardiness", "5%"], ["Makespan"]],
        "Settings": [["Start", datetime(2027, 3, 1, 6)], ["Time unit", "min"], ["Time limit", 10]],
    }
    days = [f"WEEKDAY_{day}DAY" for day in ("SUN", "MON", "TUES", "FRI")]
    shared = {"calendar": "default", "setupTable": "default"}
    steps = [{"id": "10", "machine": "saw", "duration": 90}, {"id": "20", "machine": "oven", "duration": 1800}]
    shift = {"days": days, "start": "06:00", "end": "14:00"}
    shop = {
        "timeUnit": "TIME_UNIT_MINUTES",
        "originAt": "2027-03-01T06:00:00Z",
        "machines": [{"id": "saw", **shared}, {"id": "oven", **shared}],
        "stages": [{"id": "cutting", "machines": ["saw"]}],
        "jobs": [{"id": "1001", "dueAt": "2027-03-02T14:00:00Z", "family": "red", "operations": steps}],
        "calendars": [{"id": "default", "shifts": [shift], "holidays": ["2027-03-26", "2027-03-29"]}],
        "setupTables": [{"id": "default", "setups": [{"fromFamily": "red", "toFamily": "blue", "duration": 30}]}],
    }
    objectives = [{"metric": "total_tardiness", "tolerance": 0.05}, "makespan"]
    meant = request(shop=shop, objectives=objectives, options={"timeLimit": "10s"})
    assert read(workbook(tmp_path, sheets)) == (meant, "")


def test_setups_may_be_a_matrix(tmp_path):
    matrix = [["Colour changes"], ["from / to", "red", "blue"], ["red", "-", 5], ["blue", 7]]
    (table,) = read(workbook(tmp_path, {"operations": OPERATIONS, "Changeovers": matrix}))[0].shop.setup_tables
    assert [(each.from_family, each.to_family, each.duration) for each in table.setups] == [
        ("red", "blue", 5),
        ("blue", "red", 7),
    ]


def test_the_problem_is_known_by_its_sheets_and_empty_periods_are_zero(tmp_path):
    sheets = {
        "settings": [["periods", 3]],
        "items": [["item", "Demand 1", "Demand 2", "Demand 3", "holding cost"], ["bolt", 5, None, None, "1; 2; 3"]],
        "makes": [["machine", "item", "unit time", "capacity"], ["press", "bolt", 2, 40]],
    }
    items = [{"id": "bolt", "demand": [5, 0, 0], "holdingCost": [1, 2, 3]}]
    machines = [{"id": "press", "capacity": [40], "makes": [{"item": "bolt", "unitTime": 2}]}]
    assert read(workbook(tmp_path, sheets))[0] == request(
        lotSizing={"periods": 3, "items": items, "machines": machines}
    )


@pytest.mark.parametrize("old_mac", [False, True])
def test_cells_are_read_as_excel_shows_them(tmp_path, old_mac):
    def dress(book):
        book.epoch = CALENDAR_MAC_1904 if old_mac else book.epoch
        book.active["A2"].number_format = "000"
        book.active["D2"].number_format = "h:mm"
        book.active.merge_cells("E2:E3")

    rows = [[*HEADER, "due"], [7, "a", 1.5, 1.25, datetime(2027, 3, 2, 14)], ["B", "a", "M", time(0, 20)]]
    first, second = read(workbook(tmp_path, {"Sheet1": rows}, dress), start="2027-03-01")[0].shop.jobs
    assert (first.id, first.operations[0].machine, first.operations[0].duration) == ("007", "1.5", 30 * 60)
    assert first.due_at.ToJsonString() == second.due_at.ToJsonString() == "2027-03-02T14:00:00Z"


def test_a_sheet_that_is_not_read_is_named(tmp_path):
    found, warnings = read(workbook(tmp_path, {"Cover": [["job"]], "Data": OPERATIONS, "Machnes": [["machine"]]}))
    assert found.shop.jobs[0].operations[0] == v1.ShopOperation(id="cut", machine="saw", duration=5)
    assert "the sheet 'Machnes' is not read; did you mean 'machines'?" in warnings


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"S": [[*HEADER, "due"], ["A", "a", "M", 1, "=1+1"]]},
            "sheet S, row 2, column due: this formula has no saved",
        ),
        ({"S": [[*HEADER, "due"], ["A", "a", "M", 1, "#REF!"]]}, "the cell shows the error #REF!"),
        ({"operations": OPERATIONS, "jobs": [["job"], ["AB"]]}, "column job: 'A' is not among the jobs; did you mean"),
        ({"operations": OPERATIONS, "downtimes": [["start", "end"], [1, 2]]}, "row 1: add a column 'machine'"),
        ({"operations": OPERATIONS, "machines": [["saw"]]}, "sheet machines: it has no header row"),
        ({"operations": OPERATIONS, "settings": [["time limt", 5]]}, "did you mean 'time_limit'?"),
        ({"operations": OPERATIONS, "objectives": [["metric"], ["makespam"]]}, "did you mean 'makespan'?"),
        ({"settings": [["problem", "lot sizng"]]}, "did you mean 'lot_sizing'?"),
        ({"items": [["item", "demand 1", "demand 3"], ["a", 1, 2]]}, "number the columns of demand from 1"),
    ],
)
def test_a_fault_names_sheet_row_and_column(tmp_path, sheets, message):
    assert message in refusal(workbook(tmp_path, sheets))


def test_a_damaged_or_old_workbook_is_refused(tmp_path):
    sound = workbook(tmp_path, {"S": OPERATIONS}).read_bytes()
    assert "not a sound workbook" in refusal(text_file(tmp_path, sound[:-200], "cut.xlsx"))
    assert "save it as .xlsx" in refusal(text_file(tmp_path, b"\xd0\xcf\x11\xe0" + bytes(600), "old.xls"))


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread(tmp_path):
    path = workbook(tmp_path, {"S": OPERATIONS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(65 * 2**20))
    assert "unpacked it is larger than 64 MB" in refusal(path)


def test_entities_in_a_workbook_are_not_expanded(tmp_path):
    with (
        zipfile.ZipFile(workbook(tmp_path, {"S": OPERATIONS})) as sound,
        zipfile.ZipFile(tmp_path / "e.xlsx", "w") as new,
    ):
        for name in sound.namelist():
            entity = b'<!DOCTYPE x [<!ENTITY a "saw">]>' if "sheet1" in name else b""
            new.writestr(name, entity + sound.read(name))
    assert "not a sound workbook" in refusal(tmp_path / "e.xlsx")


def test_a_cell_in_the_far_corner_costs_no_grid(tmp_path):
    found, warnings = read(workbook(tmp_path, {"S": OPERATIONS}, lambda book: book.active.cell(100_000, 16_384, "x")))
    assert len(found.shop.jobs) == 1
    assert "row 100000, column XFD" in warnings
