"""Each form of a result says why an order is late."""

import openpyxl
import pytest

from shopwright import Result, v1
from shopwright._reports import render_html, render_svg
from tests.problems.shop.build import job, op, shop
from tests.reports.plans import solved
from tests.support import solve_here


def master_schedule():
    """The first order is made late, and the second is left out."""
    asked, solution = solved("master_schedule")
    response = v1.SolveResponse.FromString(solution.SerializeToString())
    plan = response.solutions[0].master_schedule
    late, left_out = asked.master_schedule.orders[:2]
    del plan.assignments[:], plan.unscheduled[:], plan.delays[:]
    plan.assignments.add(order=late.id, period=asked.master_schedule.periods)
    plan.unscheduled.append(left_out.id)
    plan.delays.add(order=late.id, cause=v1.MASTER_SCHEDULE_DELAY_CAUSE_STAGE_FULL, subject="oven", periods=2)
    plan.delays.add(order=late.id, cause=v1.MASTER_SCHEDULE_DELAY_CAUSE_BUFFER_FULL, periods=1)
    plan.delays.add(order=left_out.id, cause=v1.MASTER_SCHEDULE_DELAY_CAUSE_TOO_LARGE, subject="oven", periods=3)
    return asked, response


@pytest.mark.parametrize(
    ("result", "texts", "first_row"),
    [
        (lambda: solved("make_and_pack"), ["mixer busy (2), packer busy (1)"], ("machine_busy", "mixer", 2)),
        (
            master_schedule,
            ["oven full (2 periods), no room in the buffer (1 period)", "too large for oven (3 periods)"],
            ("stage_full", "oven", 2),
        ),
    ],
    ids=["make-and-pack", "master schedule"],
)
def test_the_summary_the_report_and_the_tables_have_the_causes(tmp_path, result, texts, first_row):
    result = Result(*result())
    for text in texts:
        assert text in str(result)
        assert text in render_html(result.request, result.response)

    order, *cells = result.rows("delays")[0].values()
    assert tuple(cells) == first_row
    result.save(tmp_path / "plan.xlsx")
    header, first, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["delays"].values
    assert (header[0], first) == ("order", (order, *first_row))


def test_a_late_job_that_never_waits_has_a_reason_too():
    asked = shop(job("A", op("M", 5), due=3))
    assert "its own work takes too long" in str(Result(asked, solve_here(asked)))


def test_the_legend_of_a_product_mix_lists_only_what_is_made():
    asked, solution = solved("product_mix")
    response = v1.SolveResponse.FromString(solution.SerializeToString())
    response.solutions[0].product_mix.quantities.add(product="unwanted", quantity=0)
    assert "unwanted" not in render_svg(asked, response)
