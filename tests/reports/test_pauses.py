import pytest

from shopwright._reports.schedules import gantt_of
from shopwright._rows import PlanRows
from tests.support import request, solve_here


@pytest.mark.parametrize("shift", [("07:00", "12:00"), ("21:30", "03:15"), ("19:00", "24:00")])
def test_drawn_work_is_as_long_as_asked_when_it_waits_for_an_operator(shift):
    """The machine never stops, so only the operator's shifts can explain the pauses: a weekend, a holiday, and a
    change of the clocks."""
    days = [f"WEEKDAY_{day}" for day in ("MONDAY", "TUESDAY", "FRIDAY", "SATURDAY")]
    calendar = {"id": "own", "shifts": [{"days": days, "start": shift[0], "end": shift[1]}], "holidays": ["2027-03-29"]}
    needs = [{"resource": "painter"}]
    coat = {"id": "coat", "machine": "booth", "duration": 13, "pausable": True, "needs": needs}
    shop = {
        "time_unit": "TIME_UNIT_HOURS",
        "origin_at": "2027-03-25T23:00:00Z",
        "time_zone": "Europe/Berlin",
        "calendars": [calendar],
        "resources": [{"id": "painter", "calendar": "own"}],
        "setup_tables": [{"id": "wash", "default_duration": 6, "needs": needs}],
        "machines": [{"id": "booth", "setup_table": "wash", "initial_family": "black"}],
        "jobs": [{"id": "door", "family": "white", "operations": [coat]}],
    }
    asked = request(shop=shop)
    gantt = gantt_of(PlanRows(asked, solve_here(asked).solutions[0]))
    bars = [*gantt.setups, *gantt.bars]
    assert all(len(bar.pieces) > 1 for bar in bars)
    assert [sum(end - start for start, end in bar.pieces) for bar in bars] == pytest.approx([6, 13])
