from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from shopwright import v1
from shopwright_server.time_words import TimeWords

BERLIN = TimeWords(v1.TIME_UNIT_HOURS, datetime(2027, 10, 29, 22, tzinfo=UTC), ZoneInfo("Europe/Berlin"))


@pytest.mark.parametrize(
    ("time", "text"),
    [
        (6, "Sat 2027-10-30 06:00"),
        (6 - 1e-9, "Sat 2027-10-30 06:00"),
        (1 / 450, "Sat 2027-10-30 00:00:08"),
        (26.5, "Sun 2027-10-31 02:30 CEST"),
        (27.5, "Sun 2027-10-31 02:30 CET"),
        (1e15, "1e+15"),
        (float("nan"), "nan"),
    ],
)
def test_a_moment_is_a_date_on_the_plants_clocks(time, text):
    assert BERLIN.moment(time) == text


def test_a_span_has_its_unit():
    assert [BERLIN.span(hours) for hours in (1, 0.1 + 0.2, 1234567)] == ["1 hour", "0.3 hours", "1234567 hours"]


def test_plain_numbers_stay_plain():
    assert (TimeWords().moment(2.5), TimeWords().span(2)) == ("2.5", "2")
