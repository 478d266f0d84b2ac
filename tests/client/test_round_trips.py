"""Requests and plans with awkward ids and numbers come back from each format as they were."""

from datetime import UTC, datetime, timedelta

import pytest
import yaml
from google.protobuf import json_format
from hypothesis import given, settings
from hypothesis import strategies as st

from shopwright import Result, v1
from shopwright._files.decoding import Source
from shopwright._files.json_text import as_json
from shopwright._files.loading import load_request, load_solution
from shopwright._files.templates import request_csv, request_workbook

FEW = settings(max_examples=settings().max_examples // 7)

# A table drops the spaces around a cell, and a line of dashes below its header, so no id is like that.
IDS = st.text("aZ01 ,;:=.'\"-+@é()%\uff08", min_size=1, max_size=5).map(str.strip).filter(lambda text: text.strip("-="))
# A workbook keeps 16 digits of a number, and these have no more.
AMOUNTS = st.integers(1, 10**6).map(float) | st.floats(1e-6, 1e6).map(lambda number: float(f"{number:.15g}"))
ORIGIN = datetime(2027, 10, 30, 22, tzinfo=UTC)
"""Three hours after this, the clocks go back in Berlin."""
MOMENTS = st.integers(0, 5 * 3600).map(lambda seconds: ORIGIN + timedelta(seconds=seconds))
CLOCK = {"time_unit": v1.TIME_UNIT_HOURS, "origin_at": ORIGIN, "time_zone": "Europe/Berlin"}


def some_ids(least=1):
    return st.lists(IDS, min_size=least, max_size=2, unique=True)


@st.composite
def shops(draw, flat=False):
    """A flat shop is one that a single table can hold."""
    dated = not flat and draw(st.booleans())
    shop = v1.Shop(**CLOCK) if dated else v1.Shop()
    machines = draw(some_ids())
    resources = [] if flat else draw(some_ids(least=0))
    for name in draw(some_ids()):
        job = shop.jobs.add(id=name, family=draw(st.just("") | IDS), weight=draw(st.none() | AMOUNTS))
        job.after.extend(earlier.id for earlier in shop.jobs[:-1])
        if dated:
            job.due_at.FromDatetime(draw(MOMENTS))
        for step in draw(some_ids()):
            operation = job.operations.add(id=step, pausable=draw(st.booleans()))
            if len(machines) > 1 and draw(st.booleans()):
                operation.alternatives.extend(v1.ShopAlternative(machine=m, duration=draw(AMOUNTS)) for m in machines)
            else:
                operation.machine = machines[0]
                operation.duration = draw(AMOUNTS)
            for resource in resources:
                amount = draw(st.none() | AMOUNTS)
                operation.needs.add(resource=resource, amount=amount, released_in_pauses=draw(st.booleans()))
    is_flexible = any(operation.alternatives for job in shop.jobs for operation in job.operations)
    shop.machines.extend(v1.ShopMachine(id=name) for name in machines[: 1 + is_flexible])
    shop.resources.extend(v1.ShopResource(id=name) for name in resources)
    return v1.SolveRequest(shop=shop)


@st.composite
def product_mixes(draw):
    mix = v1.ProductMix(machines=draw(some_ids()))
    for name in draw(some_ids()):
        mix.products.add(id=name, unit_times={machine: draw(AMOUNTS) for machine in mix.machines})
    return v1.SolveRequest(product_mix=mix)


WRITERS = {
    "json": lambda asked: as_json(asked).encode(),
    "yaml": lambda asked: yaml.safe_dump(json_format.MessageToDict(asked), allow_unicode=True).encode(),
    "xlsx": lambda asked: request_workbook("", asked),
    "csv": lambda asked: request_csv("", asked),
}


def with_amounts(asked):
    """A need without an amount is a need of 1."""
    for operation in (each for job in asked.shop.jobs for each in job.operations):
        for need in operation.needs:
            need.amount = need.amount if need.HasField("amount") else 1
    return asked


@pytest.mark.parametrize("form", WRITERS)
@FEW
@given(st.data())
def test_a_request_comes_back(form, data):
    asked = data.draw(shops(flat=True) if form == "csv" else shops() | product_mixes())
    found, _ = load_request(Source(f"request.{form}", WRITERS[form](asked)), None, {})
    assert with_amounts(found) == with_amounts(asked)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plans")


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
@FEW
@given(shops(), st.data())
def test_a_plan_comes_back(folder, form, asked, data):
    plan = v1.ShopPlan()
    for job in asked.shop.jobs:
        for operation in job.operations:
            if asked.shop.HasField("origin_at"):
                times = {"start_at": data.draw(MOMENTS), "end_at": data.draw(MOMENTS)}
            else:
                times = {"start": data.draw(AMOUNTS), "end": data.draw(AMOUNTS)}
            plan.operations.add(job=job.id, operation=operation.id, machine=asked.shop.machines[0].id, **times)

    path = folder / f"plan.{form}"
    Result(asked, v1.SolveResponse(solutions=[v1.Solution(shop=plan)])).save(path)
    found, _ = load_solution(Source(path.name, path.read_bytes()), asked)
    assert sorted(map(str, found.shop.operations)) == sorted(map(str, plan.operations))
