import subprocess
import sys
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import shopwright as sw
from shopwright import v1
from tests.support import ROOT, request


def test_dates_and_durations_become_the_request_that_one_would_write_by_hand():
    shop = sw.Shop(start=datetime(2027, 3, 1, 6, tzinfo=ZoneInfo("Europe/Berlin")))
    shop.add_calendar("day", holidays=[date(2027, 3, 26)]).add_shift(time(6), "14:00", days=["mon"])
    job = shop.add_job("A", release=timedelta(hours=1), due=datetime(2027, 7, 1, 12), weight=np.int64(2))
    job.add_operation("cut", machine="saw", duration=timedelta(seconds=90), pin_start=datetime(2027, 3, 1, 8))
    cut = {"id": "cut", "machine": "saw", "duration": 1.5, "pin": {"startAt": "2027-03-01T07:00:00Z"}}
    shifts = [{"start": "06:00", "end": "14:00", "days": ["WEEKDAY_MONDAY"]}]
    meant = {
        "timeUnit": "TIME_UNIT_MINUTES",
        "originAt": "2027-03-01T05:00:00Z",
        "timeZone": "Europe/Berlin",
        "machines": [{"id": "saw"}],
        "calendars": [{"id": "day", "holidays": ["2027-03-26"], "shifts": shifts}],
        "jobs": [{"id": "A", "release": 60, "dueAt": "2027-07-01T10:00:00Z", "weight": 2, "operations": [cut]}],
    }
    built = shop.request(objectives=["total_tardiness", {"metric": "makespan", "limit": timedelta(hours=8)}], seed=3)
    objectives = ["total_tardiness", {"metric": "makespan", "limit": 480}]
    assert built == request(shop=meant, objectives=objectives, options={"seed": 3})


def test_a_builder_can_be_extended_after_a_request():
    shop = sw.Shop()
    shop.add_job("A").add_operation("a", machine="saw", duration=1)
    shop.request()
    shop.add_job("B").add_operation("b", machine="mill", duration=1)
    assert [each.id for each in shop.request().shop.machines] == ["saw", "mill"]


def test_weights_ask_for_the_weighted_method_unless_another_is_named():
    weights = {"makespan": 1, "total_tardiness": 3}
    assert sw.Shop().request(objectives=weights).method == v1.METHOD_WEIGHTED
    assert sw.Shop().request(objectives=weights, method="compromise").method == v1.METHOD_COMPROMISE
    assert sw.Shop().request(objectives=list(weights)).method == v1.METHOD_UNSPECIFIED


def test_numbers_beside_durations_need_a_unit():
    shop = sw.Shop()
    shop.add_job("A", due=5).add_operation("a", machine="M", duration=timedelta(hours=1))
    with pytest.raises(sw.InvalidRequestError, match="time_unit"):
        shop.request()


def test_a_misspelt_metric_or_keyword_gets_a_suggestion():
    with pytest.raises(sw.InvalidRequestError, match=r"objectives\[0\].metric: .*did you mean 'total_tardiness'"):
        sw.Shop().request(objectives="tardiness")
    with pytest.raises(TypeError, match="did you mean 'time_limit'"):
        sw.Shop().request(timelimit=5)


def make_and_pack():
    """Two batches of 50 kg take 1 h + 50 x 0.02 h each."""
    plant = sw.MakeAndPack(time_unit="hours")
    plant.add_machine("mixer", max_batch=50, fixed_time=timedelta(hours=1), time_per_unit=0.02)
    plant.add_stage("mix", machines=["mixer"])
    plant.add_order("soap", quantity=100)
    return plant, "makespan", 4


def product_mix():
    """Steel allows 5 pans at 3 each."""
    mix = sw.ProductMix(routing="flow_shop", machines=["press"])
    mix.add_resource("steel", capacity=10)
    mix.add_product("pan", income=3, unit_times={"press": 1}, usage={"steel": 2})
    return mix, "income", 15


def material_flow():
    """The cheap vat is filled first: 10 x 1 + 5 x 2."""
    plant = sw.MaterialFlow(min_output=15)
    stage = plant.add_stage("mix")
    stage.add_facility("cheap", capacity=10, unit_cost=1)
    stage.add_facility("dear", capacity=10, unit_cost=2)
    return plant, "total_cost", 20


def master_schedule():
    """Each order fills a period, and both are due in the first."""
    plant = sw.MasterSchedule(periods=2)
    plant.add_stage("line", machine_count=1, time_per_period=timedelta(hours=8))
    plant.add_product("unit", unit_times={"line": timedelta(minutes=48)})
    for name in "AB":
        plant.add_order(name, product="unit", quantity=10, due=1)
    return plant, "tardy_jobs", 1


def lot_sizing():
    """Five of the fifteen must be made a period early, at 2 each."""
    plant = sw.LotSizing(periods=2)
    plant.add_item("bolt", demand=np.array([0, 15]), holding_cost=2)
    plant.add_machine("press", capacity=10).add_make("bolt", unit_time=1)
    return plant, "total_cost", 10


@pytest.mark.parametrize("build", [make_and_pack, product_mix, material_flow, master_schedule, lot_sizing])
def test_each_problem_is_built_and_solved_without_protobuf(client, build):
    problem, metric, best = build()
    result = client.solve(problem, objectives=metric)
    assert result.optimal
    assert result.metrics[metric] == pytest.approx(best, rel=1e-4)
    assert result.rows()


@pytest.mark.parametrize("generator", ["generate_builders", "generate_reference"])
def test_what_is_generated_from_the_protos_is_fresh(generator):
    command = [sys.executable, "-m", f"protos.{generator}", "--check"]
    checked = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr
