import pytest

from shopwright import v1
from tests.client.files import read, refusal, text_file

CLOCK = {"start": "2027-03-01 06:00", "time_unit": "minutes", "time_zone": "Europe/Berlin"}


def table(folder, due="", duration="5", headings="duration,due", more=""):
    return text_file(folder, f'job,operation,machine,{headings}\nA,a,M,"{duration}","{due}"\n{more}')


@pytest.mark.parametrize(
    "spelling",
    [
        "2027-03-25 14:00",
        "2027-03-25T14:00:00",
        "2027-03-25T13:00:00.000Z",
        "2027-03-25 15:00 +02:00",
        "2027/3/25 14:00",
        "25.03.2027 14:00",
        "25/03/27 14:00",
        "3/25/2027 2:00 PM",
        "25 Mar 2027 14:00",
        "25-Mar-27 2pm",
        "Thursday, March 25, 2027 2:00 p.m.",
    ],
)
def test_a_date_in_any_common_spelling(tmp_path, spelling):
    found, _ = read(table(tmp_path, spelling), **CLOCK)
    assert found.shop.jobs[0].due_at.ToJsonString() == "2027-03-25T13:00:00Z"
    assert found.shop.origin_at.ToJsonString() == "2027-03-01T05:00:00Z"


@pytest.mark.parametrize("spelling", ["90", "1:30", "01:30:00", "90 min", "1.5h", "1,5 h", "1h 30m", "1h30", "PT1H30M"])
def test_a_duration_in_any_common_spelling(tmp_path, spelling):
    assert read(table(tmp_path, duration=spelling), **CLOCK)[0].shop.jobs[0].operations[0].duration == 90


@pytest.mark.parametrize(
    "heading", ["Duration (h)", "duration [hours]", "duration_h", "Duration in hours", "duration\uff08h\uff09"]
)
def test_a_heading_may_name_the_unit(tmp_path, heading):
    path = table(tmp_path, duration="0.1", headings=f"{heading},due")
    own, converted = read(path)[0].shop, read(path, time_unit="minutes")[0].shop
    assert (own.time_unit, own.jobs[0].operations[0].duration) == (v1.TIME_UNIT_HOURS, 0.1)
    assert (converted.time_unit, converted.jobs[0].operations[0].duration) == (v1.TIME_UNIT_MINUTES, 6)


def test_a_row_below_the_header_may_name_the_unit(tmp_path):
    path = text_file(tmp_path, "job,operation,machine,duration\n,,,h\nA,a,M,2\n")
    assert read(path, time_unit="minutes")[0].shop.jobs[0].operations[0].duration == 120


def test_day_or_month_first_is_never_guessed(tmp_path):
    def due(path, **options):
        return read(path, **CLOCK, **options)[0].shop.jobs[0].due_at.ToJsonString()[:10]

    path = table(tmp_path, "03/04/2027 12:00")
    assert "row 2, column due: '03/04/2027 12:00' may have the day or the month first" in refusal(path, **CLOCK)
    assert "--date-order" in refusal(path, **CLOCK)
    assert (due(path, date_order="dmy"), due(path, date_order="mdy")) == ("2027-04-03", "2027-03-04")
    assert due(table(tmp_path, "03/04/2027 12:00", more="B,a,M,1,31/03/2027")) == "2027-04-03"
    assert due(table(tmp_path, "03/04/2027 12:00", more="B,a,M,1,03/31/2027")) == "2027-03-04"


def test_a_day_alone_is_its_first_moment_and_that_is_said(tmp_path):
    found, warnings = read(table(tmp_path, "2027-07-01"), **CLOCK)
    assert found.shop.jobs[0].due_at.ToJsonString() == "2027-06-30T22:00:00Z"
    assert "means 00:00" in warnings


def test_a_serial_number_is_a_date_only_under_a_heading_that_says_so(tmp_path):
    found, _ = read(table(tmp_path, "46471.5", headings="duration,due_at"), **CLOCK)
    assert found.shop.jobs[0].due_at.ToJsonString() == "2027-03-25T11:00:00Z"
    assert "may be the date 2027-03-25" in refusal(table(tmp_path, "46471.5"), **CLOCK)
    assert read(table(tmp_path, "46471.5", headings="duration,due (min)"), **CLOCK)[0].shop.jobs[0].due == 46471.5


@pytest.mark.parametrize(
    ("due", "options", "message"),
    [
        ("2027-03-25 14:00", {"time_unit": "hours"}, "--start"),
        ("2027-03-25 14:00", {"start": "2027-03-01"}, "--time-unit"),
        ("2027-03-25 14:00", {"start": "2027-03-01T06:00+01:00", "time_unit": "h"}, "--time-zone"),
        ("2027-10-31 02:30", CLOCK, "row 2, column due: the clocks change at 2027-10-31 02:30"),
        ("2027-02-30", CLOCK, "is no date"),
        ("14:00", CLOCK, "has no day"),
        ("soon", CLOCK, "expected a number or a date"),
        ("", CLOCK | {"time_zone": "Europe/Berlim"}, "did you mean 'Europe/Berlin'?"),
        ("", CLOCK | {"time_unit": "weeks"}, "use one of seconds, minutes, hours, days"),
    ],
)
def test_what_a_date_needs_is_asked_for(tmp_path, due, options, message):
    assert message in refusal(table(tmp_path, due), **options)
