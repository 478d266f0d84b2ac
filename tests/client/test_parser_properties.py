"""Whatever a cell or file holds, the readers give the right value or a clear error."""

import copy
import json
import re
from contextlib import suppress
from datetime import date, datetime
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shopwright import InvalidRequestError, v1
from shopwright._files.cells import Conventions, split_list
from shopwright._files.decoding import Source
from shopwright._files.loading import FORMATS, load_request, load_solution
from shopwright._files.templates import _listed, request_workbook
from shopwright._files.workbooks import read_sheets
from shopwright._files.xlsx import read_workbook
from shopwright._requests import assemble
from shopwright._times import parse_date, parse_span
from tests.client.files import EXAMPLES, ONE_OF_EACH, example, read, refusal, workbook

FEW = settings(max_examples=settings().max_examples // 4)
"""This serves tests that run for several formats or problems."""

WORDS = re.findall(r"\S+", "0 1 7 12 31 60 2027 1e9 1e400 T Z h min d pt am Mon Fri to mar yes nan inf ² ٣")
MARKS = "-+.,:;/%'\"\n "
ODD_TEXT = st.text(max_size=8) | st.lists(st.sampled_from([*WORDS, *MARKS]), max_size=7).map("".join)
DATED = st.dates() | st.datetimes()
CELLS = ODD_TEXT | st.booleans() | st.integers() | st.floats() | DATED | st.times() | st.timedeltas()
VALUES = st.recursive(
    ODD_TEXT | st.none() | st.booleans() | st.floats() | st.integers() | DATED.map(str),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "start", "x"]), inner),
    max_leaves=3,
)


def reads_or_refuses(reading):
    try:
        reading()
    except InvalidRequestError as error:
        assert error.faults
        assert all(fault.field and fault.message for fault in error.faults)


@given(
    st.integers(0, 999), st.integers(0, 59), st.sampled_from(["{}:{:02}", "{}h {}min", "PT{}H{}M", "{} hours, {} m"])
)
def test_each_spelling_of_a_duration_gives_its_seconds(hours, minutes, spelling):
    assert parse_span(spelling.format(hours, minutes)).seconds == 3600 * hours + 60 * minutes


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2099, 12, 31)).map(lambda moment: moment.replace(microsecond=0)),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%a %d %b %Y", "%B %d, %Y", "%Y/%m/%d"]),
    st.sampled_from(["", " %H:%M:%S", " %I:%M:%S %p"]),
)
def test_each_spelling_of_a_date_gives_that_date(moment, day, clock):
    order = "mdy" if day.startswith("%m") else "dmy"
    assert parse_date(moment.strftime(day + clock), order) == (moment if clock else moment.date())


@given(st.dates(date(2000, 1, 1), date(2099, 12, 31)), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_a_date_of_unknown_order_is_right_or_refused(day, spelling):
    if day.day > 12 or day.day == day.month:
        assert parse_date(day.strftime(spelling), None) == day
    else:
        with pytest.raises(ValueError, match="--date-order"):
            parse_date(day.strftime(spelling), None)


@given(st.integers(-(10**9), 10**9), st.integers(0, 4), st.sampled_from(["", ","]), st.sampled_from(["point", "comma"]))
def test_a_number_is_right_with_its_decimal_mark_and_right_or_refused_without(digits, decimals, grouping, mark):
    number = float(Fraction(digits, 10**decimals))
    text = f"{number:{grouping}.{decimals}f}"
    if mark == "comma":
        text = text.translate(str.maketrans(".,", ",."))
    assert Conventions(mark, None, "").number(text) == number
    with suppress(ValueError):
        assert Conventions(None, None, "").number(text) == number


@given(st.lists(st.text("ab ,;\"'", min_size=1, max_size=5).map(str.strip).filter(bool), min_size=1, max_size=3))
def test_a_list_comes_back_from_its_cell(items):
    assert split_list(_listed(items)) == items


DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@FEW
@given(st.integers(0, 6), st.integers(1, 6), st.sampled_from(["-", " - ", " to ", "\u2013"]))
def test_a_range_of_days_runs_around_the_week(first, more, dash):
    sheets = copy.deepcopy(template_sheets("workshop"))
    shifts = next(sheet for sheet in sheets if sheet.name == "shifts")
    shifts.rows[1][1][1] = DAYS[first] + dash + DAYS[(first + more) % 7]
    (shift,) = from_sheets(sheets).shop.calendars[0].shifts
    names = [v1.Weekday.Name(day).removeprefix("WEEKDAY_")[:3].title() for day in shift.days]
    assert names == (DAYS * 2)[first : first + more + 1]


@pytest.mark.parametrize("flag", [False, True])
def test_yes_or_no_is_no_time_of_day(tmp_path, flag):
    sheets = {
        "operations": [["job", "machine", "duration"], ["A", "M", 1]],
        "shifts": [["start", "end"], [flag, "14:00"]],
    }
    assert "sheet shifts, row 2, column start: expected a time of day" in refusal(workbook(tmp_path, sheets))
    sheets["shifts"][1][0] = 0
    assert read(workbook(tmp_path, sheets))[0].shop.calendars[0].shifts[0].start == "00:00"


cached_example = cache(example)


@cache
def template_sheets(name):
    return read_workbook(Source("book.xlsx", request_workbook("", example(name))))


def from_sheets(sheets):
    book = read_sheets(Source("book.xlsx", b""), sheets)
    return assemble(book.document, {}, unit_hint=book.unit_hint)


@pytest.mark.parametrize("name", ONE_OF_EACH)
@FEW
@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99), st.integers(0, 99), CELLS), min_size=1, max_size=2))
def test_any_value_in_any_cell_is_read_or_refused(name, changes):
    originals = template_sheets(name)
    tables = [[list(cells) for _, cells in sheet.rows] for sheet in originals]
    for sheet_number, row, column, value in changes:
        table = tables[sheet_number % len(tables)]
        width = len(table[0])
        if len(table) == 1:
            table.append([])
        cells = table[row % len(table)]
        cells += [None] * (width - len(cells))
        cells[column % width] = value

    sheets = [type(sheet)(sheet.file, sheet.name) for sheet in originals]
    for sheet, table in zip(sheets, tables, strict=True):
        for number, cells in enumerate(table, 1):
            sheet.add(number, cells)
    reads_or_refuses(lambda: from_sheets(sheets))


def slots(document):
    """Yields each container within the document with each of its keys."""
    keys = document if isinstance(document, dict) else range(len(document))
    for key in keys:
        yield document, key
        if isinstance(document[key], dict | list):
            yield from slots(document[key])


@pytest.mark.parametrize("name", ONE_OF_EACH)
@FEW
@given(st.integers(0, 9999), VALUES, st.sampled_from(["json", "yaml"]))
def test_any_value_in_any_field_is_read_or_refused(name, place, value, form):
    document = json.loads((EXAMPLES / f"{name}.json").read_text())
    everywhere = list(slots(document))
    container, key = everywhere[place % len(everywhere)]
    container[key] = value
    reads_or_refuses(lambda: load_request(Source("request", json.dumps(document).encode()), form, {}))


STARTS = ["", "job,machine,duration,due,needs\nA,M,", "shop:\n  jobs: ", '{"shop": ', "2 2\n", "PK\x03\x04"]


@pytest.mark.parametrize("form", [None, *FORMATS])
@FEW
@given(st.sampled_from(STARTS), st.binary(max_size=20) | st.lists(ODD_TEXT, max_size=9).map(" ".join).map(str.encode))
def test_any_bytes_are_read_or_refused(form, start, rest):
    reads_or_refuses(lambda: load_request(Source("request", start.encode() + rest), form, {}))


PLAN_COLUMNS = "plan job operation order batch product item facility stage machine start end period quantity load"


@pytest.mark.parametrize("name", ONE_OF_EACH)
@FEW
@given(st.lists(st.dictionaries(st.sampled_from(PLAN_COLUMNS.split()), ODD_TEXT, max_size=3), max_size=3))
def test_any_dispatch_list_is_read_or_refused(name, changes):
    plain = dict.fromkeys(PLAN_COLUMNS.split(), "1")
    lines = [plain.keys(), *((plain | change).values() for change in changes)]
    text = "\n".join(map(",".join, lines))
    reads_or_refuses(lambda: load_solution(Source("plan.csv", text.encode()), cached_example(name)))
