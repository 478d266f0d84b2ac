import pytest

from shopwright import Result
from shopwright._reports import render_text
from shopwright_server.cli.summary import print_response
from tests.reports.plans import flow_line, night_shift, renamed, solved


def test_a_small_plan_is_drawn_to_scale():
    assert render_text(*night_shift(), width=57).splitlines() == [
        "     Sat 27 Mar Sun 28 Mar",
        "        22:00   00:00       04:00   06:00   08:00   10:00",
        "saw    |frame===................========~~~~door!!!!    |",
        "booth  |                                            door|",
        "! late  ~ changeover  . not working",
    ]


def test_work_shorter_than_a_cell_keeps_its_key():
    request, response = flow_line(jobs=4, machines=1)
    response.solutions[0].shop.operations[-1].end = 10_000
    assert "|ABCD===" in render_text(request, response, 60)


@pytest.mark.parametrize("width", [50, 80, 300])
@pytest.mark.parametrize("kind", ["shop", "make_and_pack", "product_mix"])
def test_lines_fit_and_hold_no_control_codes(kind, width):
    lines = render_text(*renamed(*solved(kind)), width).split("\n")
    assert len(lines) > 2
    assert all("\x1b" not in line and len(line) <= width for line in lines)


@pytest.mark.parametrize("kind", ["material_flow", "master_schedule", "lot_sizing", "front", "infeasible"])
def test_there_is_no_chart_without_one_timed_plan(kind):
    assert render_text(*solved(kind), 80) == ""


def test_there_is_no_chart_when_it_would_not_fit():
    assert render_text(*flow_line(jobs=100, machines=2), 80) == render_text(*night_shift(), 20) == ""


def test_the_command_line_and_a_printed_result_show_it(capsys):
    request, response = night_shift()
    print_response(response, request)
    assert "~ changeover" in capsys.readouterr().out
    assert "~ changeover" in str(Result(request, response))
