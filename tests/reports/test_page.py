import pytest

from shopwright import Result
from shopwright._reports.drawing import PALETTE, THEME
from tests.reports.plans import KINDS, flow_line, night_shift, renamed, solved

SHOWN = {
    "shop": ["Optimal", "proven", "Schedule", "changeover", "not working", "Load against working time"],
    "make_and_pack": ["Schedule", "Late orders: 1 of 1", "10 + 10"],
    "product_mix": ["Schedule", "Quantity to make", "Resources against capacity"],
    "material_flow": ["Load against capacity", "What each facility is fed"],
    "master_schedule": ["Load of", "capacity", "Stock waiting for its due period"],
    "lot_sizing": ["Lots", "Load of", "capacity", "Stock of"],
    "front": ["whole front", "Pick a point", "Schedule"],
    "infeasible": ["Infeasible", "These cannot all hold", "shop.jobs[2].deadline"],
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_report_shows_its_parts_and_names_stay_text(page, kind):
    page.open(*renamed(*solved(kind)))
    text = page.one("body").text
    assert [words for words in SHOWN[kind] if words not in text] == []
    assert page.one("h1").text.startswith("</script><script>alert(1)</script><img src=x")
    assert not page.all("img")
    assert len(page.all("script:not([type])")) == 1


def test_picking_a_point_shows_its_plan(page):
    request, response = solved("front")
    page.open(request, response)
    points = page.all("circle[data-plan]")
    assert len(points) == len(response.solutions) > 2
    page.choose("rows", "job")
    for place in (len(points) - 1, 1):
        points[place].click()
        solution = response.solutions[place]
        assert page.all(".picked") == [points[place]]
        assert f"makespan\n{solution.metrics.makespan:g}" in page.one(".figures").text
        drawn = page.value("chart.bars.filter((bar) => !bar.isSetup).map((bar) => [bar.job.name, bar.start])")
        assert sorted(drawn) == sorted([each.job, each.start] for each in solution.shop.operations)
        assert page.value("chart.byMachine") is False
    page.all("#picker option")[0].click()
    assert page.all(".picked") == [points[0]]


def test_the_chart_marks_pauses_setups_and_late_jobs(page):
    page.open(*night_shift())
    assert page.colour(0, 1.5) == page.colour(0, 6.3) == PALETTE[0]
    assert page.colour(0, 3.5) == THEME["closed"][0]
    assert page.colour(0, 8.5, down=0.5) == THEME["setup"][0]
    assert page.colour(0, 9.5, down=0.94) == THEME["late"][0] != page.colour(0, 1.5, down=0.94)
    assert "bound 9, gap 25.0%" in page.one(".figures").text
    assert page.one("tbody tr").text.endswith("2 h saw busy (4 h)")


def test_dates_are_the_plants_across_a_change_of_the_clocks(page):
    page.open(*night_shift())
    assert "Sat 27 Mar 22:00 to Sun 28 Mar 07:00" in page.tooltip(0, 1)
    assert "oak → ash, 1 h" in page.tooltip(0, 8.5)
    assert "due Sun 28 Mar 09:00, late by 2 h" in page.tooltip(1, 11.5)
    assert page.tooltip(1, 5) == ""
    ticks = page.value("chart.axis.ticks(2, 5, 4).map((tick) => [tick.at, tick.label])")
    assert ticks == [[2, "00:00"], [3, "01:00"], [4, "03:00"], [5, "04:00"]]


def test_batches_that_overlap_get_rows_of_their_own(page):
    page.open(*solved("make_and_pack"))
    page.choose("rows", "order")
    rows = page.value("chart.rows.map((row) => row.bars.map((bar) => [bar.start, bar.end]))")
    assert len(rows) == 2
    assert sum(map(len, rows)) == 4


def test_ten_thousand_operations_can_be_zoomed_moved_and_searched(page):
    page.open(*flow_line(jobs=1000, machines=10))
    assert page.file.stat().st_size < 1_000_000
    for _ in range(5):
        page.one("[name=in]").click()
    assert page.value("chart.end - chart.start") == pytest.approx(1009 / 32)
    assert page.tooltip(3, 503.5).startswith("J500 o3")
    start = page.value("chart.start")
    page.drag(3, 505, 500)
    assert page.value("chart.start") == pytest.approx(start + 5, abs=0.1)
    page.choose("rows", "job")
    page.one("[name=find]").send_keys("J900")
    assert page.tooltip(900, 902.5).startswith("J900 o2")
    page.one("[name=fit]").click()
    assert page.value("[chart.start, chart.end]") == [0, 1009]


def test_a_notebook_shows_the_report_in_a_frame(page):
    page.load(f'<meta charset="utf-8">{Result(*night_shift())._repr_html_()}')
    page.browser.switch_to.frame(page.one("iframe"))
    try:
        assert "not working" in page.one(".legend").text
    finally:
        page.browser.switch_to.default_content()
