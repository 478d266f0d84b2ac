from xml.etree import ElementTree

import pytest

from shopwright import Result, v1
from shopwright._reports import render_html, render_svg
from shopwright._reports.axis import round_ticks
from tests.reports.plans import KINDS, answer, night_shift, renamed, solved
from tests.support import request


def shapes(picture, tag):
    return ElementTree.fromstring(picture).findall(f".//{{*}}{tag}")


def boxes(picture, tip):
    found = [box for box in shapes(picture, "rect") if tip in box.findtext("{*}title", "")]
    return [{name: float(box.get(name)) for name in ("x", "y", "width", "height")} for box in found]


@pytest.mark.parametrize("kind", KINDS)
def test_each_picture_is_well_formed_and_names_stay_text(kind):
    picture = render_svg(*renamed(*solved(kind)))
    tags = {node.tag.split("}")[1] for node in ElementTree.fromstring(picture).iter()}
    assert tags <= {"svg", "style", "g", "rect", "polyline", "circle", "text", "title"}
    assert shapes(picture, "text")[0].text.startswith("</script><script>")
    assert ("polyline" in tags or len(shapes(picture, "rect")) > 3) == (kind != "infeasible")


def test_bars_stand_under_their_local_times():
    picture = render_svg(*night_shift())
    at = {text.text: float(text.get("x")) for text in shapes(picture, "text")}
    _, before, after = boxes(picture, "frame cut")
    assert "02:00" not in at
    assert (before["x"], after["x"]) == pytest.approx((at["22:00"], at["05:00"]), abs=0.1)
    assert after["x"] + after["width"] == pytest.approx(at["07:00"], abs=1.1)
    assert boxes(picture, "door coat, late by 2 h")[0]["x"] == pytest.approx(at["10:00"], abs=0.1)
    assert {"Sat 27 Mar", "Sun 28 Mar", "changeover", "not working", "late job"} <= set(at)


def test_columns_are_as_high_as_their_loads():
    asked, response = solved("master_schedule")
    loads = {each.period: each.stages[0].load for each in response.solutions[0].master_schedule.periods}
    loads = [load for load in loads.values() if load]
    heights = [box["height"] for box in boxes(render_svg(asked, response), ": load")[: len(loads)]]
    assert len(loads) > 1
    assert [height / heights[0] for height in heights] == pytest.approx([load / loads[0] for load in loads], rel=0.01)


@pytest.mark.parametrize("end", [0, 1e-6, 0.5, 400 * 24, 1e6, 1e12])
@pytest.mark.parametrize("due", [-1e12, 1e12])
def test_any_length_of_plan_can_be_drawn(end, due):
    clock = {"time_unit": "TIME_UNIT_HOURS", "origin_at": "2027-03-27T21:00:00Z", "time_zone": "America/Santiago"}
    asked = request(shop=clock | {"machines": [{"id": "M"}], "jobs": [{"id": "J", "due": due}]})
    work = {"job": "J", "operation": "o", "machine": "M", "start": 0, "end": end}
    response = answer({"operations": [work], "jobs": [{"job": "J", "end": end}], "machines": [{"machine": "M"}]})
    picture = render_svg(asked, response)
    assert len(boxes(picture, "J o")) == 1
    assert len(shapes(picture, "text")) < 50
    assert 'class="gantt"' in render_html(asked, response)


def test_with_no_plan_and_no_proof_both_files_say_so():
    response = v1.SolveResponse(status=v1.SOLVE_STATUS_NO_SOLUTION_FOUND)
    assert all("No plan found" in render(night_shift()[0], response) for render in (render_svg, render_html))


def test_ticks_are_round():
    assert round_ticks(0, 0.3, 4) == pytest.approx([0, 0.1, 0.2, 0.3])
    assert round_ticks(-30, 75, 5) == [0, 50]
    assert round_ticks(0, 2, 10, whole=True) == [0, 1, 2]


def test_a_result_is_saved_by_extension(tmp_path):
    result = Result(*night_shift())
    for name, beginning in (("plan.HTML", "<!doctype html>"), ("plan.svg", "<svg")):
        result.save(tmp_path / name)
        assert (tmp_path / name).read_text(encoding="utf-8").startswith(beginning)
