import asyncio
import copy
import pickle
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from google.protobuf import json_format

import shopwright as sw
from shopwright import v1
from shopwright._result import Tracker
from tests.client.files import hard_job_shop
from tests.support import case, request


def late_shop():
    """One saw and two jobs that are both due after two hours: the second is an hour late."""
    shop = sw.Shop(start=datetime(2027, 3, 1, 6))
    for name, hours, weight in (("<b>urgent", 2, 5), ("plain\x1b[2J", 1, 1)):
        job = shop.add_job(name, due=datetime(2027, 3, 1, 8), weight=weight)
        job.add_operation("cut", machine="saw", duration=timedelta(hours=hours))
    return shop


@pytest.fixture(scope="module")
def result(client):
    return client.solve(late_shop(), objectives="total_tardiness")


def test_a_raw_request_gives_what_reads_like_a_raw_response(client):
    asked = case("ft06", seconds=60)
    untouched = copy.deepcopy(asked)
    result = client.solve(asked, seed=4)
    assert (result.status, result.solutions[0].metrics.makespan) == (v1.SOLVE_STATUS_OPTIMAL, 55)
    assert not result.HasField("conflict")
    assert result == result.response == pickle.loads(pickle.dumps(result)).response
    assert json_format.MessageToJson(result) == json_format.MessageToJson(result.response)
    assert (asked, result.request.options.seed) == (untouched, 4)


def test_plain_data_is_a_request_too(client):
    jobs = [{"id": "A", "operations": [{"id": "a", "machine": "M", "duration": timedelta(hours=1)}]}]
    assert client.solve({"shop": {"machines": [{"id": "M"}], "jobs": jobs}}).metrics["makespan"] == 60


def test_rows_go_into_pandas_with_real_dates(result):
    frame = pd.DataFrame(result.rows())
    assert list(frame["end"] - frame["start"]) == [timedelta(hours=2), timedelta(hours=1)]
    assert frame["start"][0] == datetime(2027, 3, 1, 6, tzinfo=UTC)
    assert result.rows("delays") == [
        {"job": "plain\x1b[2J", "cause": "machine_busy", "subject": "saw", "duration": 120}
    ]
    with pytest.raises(ValueError, match="did you mean 'jobs'"):
        result.rows("job")


def test_a_printed_result_names_late_jobs_and_their_causes(result):
    assert "Late jobs: 1 of 2" in str(result)
    assert str(result).splitlines()[-1].split("  ") == [
        r"plain\x1b[2J",
        "Mon 2027-03-01 08:00",
        "1 h",
        "",
        "",
        "saw busy (2 h)",
    ]


def test_a_result_draws_itself_in_a_notebook_with_names_as_text(result):
    drawn = result._repr_html_()
    assert drawn.startswith("<iframe ")
    assert "urgent" in drawn
    assert "<b>" not in drawn


def test_an_infeasible_result_has_its_conflict_and_no_metrics(client):
    result = client.solve(case("rules/deadlines-clash"))
    assert (result.feasible, len(result.conflict.items)) == (False, 2)
    with pytest.raises(sw.ShopwrightError, match=r"(?s)there is no plan.*shop\.jobs\[2\]\.deadline"):
        result.rows()


def test_an_error_carries_every_fault_however_many(client):
    shop = sw.Shop()
    for number in range(400):
        shop.add_job(f"J{number}").add_operation("a", machine="M", duration=-1)
    with pytest.raises(sw.InvalidRequestError) as caught:
        client.solve(shop)
    assert [each.field for each in caught.value.faults] == [
        f"shop.jobs[{n}].operations[0].duration" for n in range(400)
    ]
    assert not client.validate(shop).valid


def test_progress_is_an_iterator_that_ends_with_the_answer(client):
    *earlier, last = client.progress(case("ft06"), time_limit=60)
    assert (last.done, last.result.optimal, last.values, last.bounds) == (True, True, *[{"makespan": 55}] * 2)
    assert not any(each.done for each in earlier)


def test_leaving_the_loop_keeps_the_best_plan_so_far(client, tmp_path):
    hard = sw.read_request(hard_job_shop(tmp_path), format="jobshop")
    update = next(each for each in client.progress(hard, objectives="makespan", time_limit=500) if each.values)
    assert (update.done, update.result.optimal) == (False, False)
    assert client.evaluate(hard, update.result).metrics.makespan == update.values["makespan"]


def test_a_front_so_far_drops_the_points_that_later_ones_dominate():
    tracker = Tracker(request(method="METHOD_PARETO", objectives=["income", "makespan"]))
    for income, makespan in [(5, 5), (9, 9), (2, 1), (6, 4)]:
        plan = v1.Solution(metrics=v1.Metrics(income=income, makespan=makespan))
        update = tracker.take(v1.StreamSolveResponse(solution=plan))
    assert [(each["income"], each["makespan"]) for each in update.result.front] == [(2, 1), (6, 4), (9, 9)]


def test_the_asyncio_client_does_the_same(server, monkeypatch):
    async def use():
        async with sw.AsyncClient() as client:
            result = await client.solve(late_shop(), objectives="total_tardiness")
            updates = [each async for each in client.progress(late_shop())]
            with pytest.raises(sw.InvalidRequestError):
                await client.solve(sw.Shop())
            return result, updates[-1], await client.evaluate(late_shop(), result), await client.validate(late_shop())

    monkeypatch.setenv("SHOPWRIGHT_SERVER", server.address)
    result, last, verdict, validation = asyncio.run(use())
    assert (result.metrics["total_tardiness"], last.values) == (60, {"makespan": 180})
    assert (verdict.feasible, verdict.metrics.total_tardiness, validation.valid) == (True, 60, True)


def test_an_embedded_server_is_private_and_ends_with_its_client(monkeypatch):
    monkeypatch.setenv("SHOPWRIGHT_LISTEN", "not for this server")
    with sw.embedded(cores=1) as client:
        assert client.solve(late_shop()).metrics["makespan"] == 180
        with sw.Client(client.address) as stranger, pytest.raises(sw.ServiceError, match="UNAUTHENTICATED"):
            stranger.validate(late_shop())
    with sw.Client(client.address, retry=False) as later, pytest.raises(sw.ServiceError, match="UNAVAILABLE"):
        later.validate(late_shop())
