import pytest

from tests.client.files import read, refusal, text_file
from tests.support import request

CLEAN = "job,operation,machine,duration,due\n007,cut,Säge,1.5,20\n007,mill,mill,1200,20\n7b,cut,Säge,2,\n"
MEANT = request(
    shop={
        "machines": [{"id": "Säge"}, {"id": "mill"}],
        "jobs": [
            {
                "id": "007",
                "due": 20,
                "operations": [
                    {"id": "cut", "machine": "Säge", "duration": 1.5},
                    {"id": "mill", "machine": "mill", "duration": 1200},
                ],
            },
            {"id": "7b", "operations": [{"id": "cut", "machine": "Säge", "duration": 2}]},
        ],
    }
)
GERMAN = CLEAN.replace(",", ";").replace("1.5", "1,5")
HEADER, BODY = CLEAN.split("\n", 1)
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decimal comma": GERMAN,
    "thousands point": GERMAN.replace("1200", "1.200"),
    "thousands space": GERMAN.replace("1200", "1\u00a0200"),
    "thousands comma": CLEAN.replace("1200", '"1,200"'),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , "),
    "headings in other words": "Work Order,Step,WORK CENTER, Processing  Time,dueDate\n" + BODY,
    "title and empty rows": f"Job list, week 9\n\n{HEADER}\n,,,,\n{BODY}\n,,,,\n",
    "title with other separators": f"Orders, due, late, or not\n{GERMAN}",
    "header on each page": CLEAN.replace("7b", f"{HEADER}\n7b"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "separate accent": CLEAN.replace("ä", "a\u0308", 1),
    "due date once": CLEAN.replace("1200,20", "1200,"),
    "reversed columns": "\n".join(",".join(reversed(line.split(","))) for line in CLEAN.split("\n")),
}
WARNED = {
    "cp1252": (CLEAN.encode("cp1252"), "line 2: this is not UTF-8"),
    "one stray byte": (CLEAN.encode().replace("ä".encode(), b"\xe4", 1), "--encoding"),
    "extra column": (
        f"{HEADER},dedline\n{BODY}",
        "column F: the column 'dedline' is not read; did you mean 'deadline'?",
    ),
    "weight in kg": (f"{HEADER},Weight (kg)\n{BODY[:-1]},80", "'Weight (kg)' is not read"),
    "totals": (CLEAN + "Total,,,1203.5,\n", "row 5: this row looks like totals"),
    "job named once": (CLEAN.replace("007,mill", ",mill"), "row 3: a row with no job belongs to the one above"),
    "n/a": (CLEAN.replace("2,\n", "2,n/a\n"), "row 4, column due: 'n/a' is read as an empty cell"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    assert read(text_file(tmp_path, SAVED[way])) == (MEANT, "")


@pytest.mark.parametrize("way", WARNED)
def test_what_is_left_out_or_assumed_is_said(tmp_path, way):
    content, warning = WARNED[way]
    found, warnings = read(text_file(tmp_path, content))
    assert found == MEANT
    assert warning in warnings


@pytest.mark.parametrize("name", ["orders.txt", "ORDERS.CSV", "orders.xlsx", "orders"])
def test_a_table_is_known_by_its_content(tmp_path, name):
    assert read(text_file(tmp_path, CLEAN, name))[0] == MEANT


def test_a_named_code_page_is_used(tmp_path):
    path = text_file(tmp_path, CLEAN.replace("Säge", "Пила").encode("cp1251"))
    found, warnings = read(path, encoding="cp1251")
    assert (found.shop.machines[0].id, warnings) == ("Пила", "")


def test_repeated_rows_are_alternatives_and_any_field_is_a_column(tmp_path):
    content = """job,operation,machine,duration,cost,needs,after,any order,pausable,max wait,pin start,quantity
        A,turn,old,5,,,,,yes,,,
        B,pack,bench,1,,"operator: 2; tool",A,x,,0,12,3
        A,turn,new,3,9.5,,,,,,,"""
    turn = {"machine": "old", "duration": 5}, {"machine": "new", "duration": 3, "cost": 9.5}
    pack = {"id": "pack", "machine": "bench", "duration": 1, "maxWait": 0, "pin": {"start": 12}}
    pack["needs"] = [{"resource": "operator", "amount": 2}, {"resource": "tool"}]
    jobs = [
        {"id": "A", "operations": [{"id": "turn", "alternatives": list(turn), "pausable": True}]},
        {"id": "B", "operations": [pack], "after": ["A"], "anyOrder": True, "quantity": 3},
    ]
    machines, resources = [{"id": each} for each in ("old", "new", "bench")], [{"id": "operator"}, {"id": "tool"}]
    found, warnings = read(text_file(tmp_path, content))
    assert found == request(shop={"machines": machines, "resources": resources, "jobs": jobs})
    assert "there is one 'operator'" in warnings


def test_operations_without_names_are_numbered(tmp_path):
    found, _ = read(text_file(tmp_path, "job,machine,duration\nA,saw,1\nB,saw,2\nA,saw,3\n"))
    assert [[each.id for each in job.operations] for job in found.shop.jobs] == [["1", "2"], ["1"]]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("A,1,saw,1\nB,1,Saw,1", "row 3, column machine: 'Saw' and 'saw' are two machines"),
        ("007,1,saw,1\n7,1,saw,1", "'7' and '007' are two jobs"),
        ('A,1,saw,1\nB,1,"saw, mill",1', "'saw, mill' is read as one machine"),
        ("4.71234E+12,1,saw,1", "looks like a long number that was rounded"),
        ("A,20,saw,1\nA,10,mill,1", "in the order of their rows"),
    ],
)
def test_likely_slips_are_pointed_out(tmp_path, rows, warning):
    assert warning in read(text_file(tmp_path, f"job,operation,machine,duration\n{rows}"))[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1200", "about 5"), "orders.csv, row 3, column duration: expected a number, not 'about 5'"),
        (CLEAN.replace("2,\n", "2,#N/A\n"), "row 4, column due: the cell shows the error #N/A"),
        (CLEAN.replace("1200,20", "1200,21"), "row 3, column due: row 2 gives it another due"),
        (CLEAN.replace("1.5", "1,5"), "row 2, column F: this row has more cells than the header"),
        (CLEAN.replace("mill,mill", '"mill,mill'), 'row 3: a quote (") is opened here and never closed'),
        (CLEAN.replace("duration", "duraton"), "row 1: there is no column 'duration' (is it 'duraton'?)"),
        (CLEAN.replace("due", "Duration"), "'Duration' is the same as 'duration' in column D"),
        (CLEAN.replace("007,cut", ",cut"), "row 2: this row names no job"),
        (GERMAN.replace("1,5", "1.500"), "'1.500' may be 1.5 or 1500; say which with --decimal"),
        (HEADER, "no operations follow the header"),
        ("1,2,3\n4,5,6\n", "no header row was found"),
        (" \n", "it is empty"),
        (bytes(range(256)), "it is not text"),
    ],
)
def test_a_fault_names_its_place_and_the_way_out(tmp_path, content, message):
    assert message in refusal(text_file(tmp_path, content))


def test_all_faults_come_at_once(tmp_path):
    faults = refusal(text_file(tmp_path, CLEAN.replace("1.5", "x").replace("1200", "y"))).splitlines()
    assert [each.split(":")[0] for each in faults] == [f"orders.csv, row {row}, column duration" for row in (2, 3)]


@pytest.mark.parametrize(("mark", "duration"), [("point", 1.5), ("comma", 1500)])
def test_the_decimal_mark_can_be_named(tmp_path, mark, duration):
    found, _ = read(text_file(tmp_path, GERMAN.replace("1,5", "1.500")), decimal=mark)
    assert found.shop.jobs[0].operations[0].duration == duration
