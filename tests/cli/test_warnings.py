"""The command line's warnings speak of rows, dates and flags."""

from tests.support import CASES

FILES = CASES / "faults" / "files"


def test_due_dates_that_are_no_aim_are_warned_of_with_the_flag_that_mends_it(cli):
    arguments = ("validate", FILES / "due-dates-no-objective.csv", "--start", "2027-03-01 06:00")
    warned = cli(*arguments).err
    assert "no objective looks at due dates" in warned
    assert "--objective total_tardiness" in warned
    assert "due dates" not in cli(*arguments, "--objective", "total_tardiness").err


def test_running_work_that_starts_again_is_warned_of_with_its_row_and_dates(cli):
    ran = cli("solve", FILES / "breakdown.xlsx", "--previous", FILES / "plan.xlsx", "--now", "2027-03-01 09:00")
    assert "sheet operations, row 3" in ran.err
    assert "from Mon 2027-03-01 07:00, but machine 'mill-2' is down from Mon 2027-03-01 09:00" in ran.err
    assert "it starts again: give `remaining_duration` to keep the work done" in ran.err
