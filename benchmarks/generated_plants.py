"""Generates plants of any size, so that they can be measured without data files. A size always gives the same plant."""

import math
import random
from datetime import UTC, datetime
from itertools import permutations

from benchmarks.harness import CASES
from shopwright import read_request, v1

DAY = 1440
"""Times are in minutes, of which a day has this many."""
SHIFT = 480
"""A shift is eight hours. The plants work two of them a day."""
_BASE_JOBS = 200
"""The machines and the due dates are sized for this many jobs, and scaled for other numbers."""
_MOST_WIDTH = 10
"""A plant has at most this many times its base machines. Beyond that, more jobs take more days."""
_WEIGHTS = (1, 1, 2, 5)
"""A job's weight is drawn from these, so that a few jobs matter most."""
_FAMILIES = "ABCDEFGH"
_CALENDAR = "two shifts"

_WORK_CENTRES = {"saw": 2, "turn": 3, "mill": 3, "drill": 2, "grind": 3, "weld": 2, "deburr": 2, "inspect": 3}
"""This gives the machines in each work centre of the machine shop."""
_TOOLED_CENTRES = ("turn", "mill", "drill", "grind")
"""These work centres have changeovers, which need a setter."""
_ATTENDED_SHARE = 0.4
"""This share of the machine shop's operations needs an operator, which keeps the operators about fully busy."""
_LONGEST_UNBROKEN = 60
"""An operation of more minutes than this may pause over a night."""
_ASSEMBLY_EVERY = 6
"""One in so many jobs is an assembly of the two jobs before it."""
_MACHINING_SPAN = 10 * DAY
"""The base jobs are due within this time, which is a little less than the shop needs for them."""
_JUST_IN_TIME_SPAN = 14 * DAY
"""With this much time most jobs could be early, so earliness matters as much as tardiness."""
_DAIRY_STAGES = {"mix": 4, "pasteurise": 2, "fill": 4, "pack": 3}
"""This gives the machines in each stage of the dairy."""
_DAIRY_SPAN = 6 * DAY
"""The base batches are due within this time, which is a little less than the dairy needs for them."""


def _scale(jobs: int) -> tuple[int, float]:
    """Returns the factors on the base plant's machines and on its span of time."""
    width = min(max(jobs // _BASE_JOBS, 1), _MOST_WIDTH)
    return width, jobs / (_BASE_JOBS * width)


def generated_plant(jobs: int) -> v1.SolveRequest:
    """Returns plant-200 with new jobs: five stages in one direction, with changeovers and weighted due dates."""
    request = read_request(CASES / "plant-200.json")
    shop = request.shop
    width, stretch = _scale(jobs)
    _replace_machines(shop, width, days=14 * math.ceil(stretch))

    rng = random.Random(jobs)
    del shop.jobs[:]
    for number in range(jobs):
        release = rng.choice([0, rng.randrange(math.ceil(3500 * stretch))])
        earliest_due = release + 600
        due = rng.randrange(earliest_due, max(math.ceil(7600 * stretch), earliest_due + 1))
        job = shop.jobs.add(id=f"J{number}", family=rng.choice(_FAMILIES), release=release, due=due)
        job.weight = rng.choice(_WEIGHTS)
        for stage in shop.stages:
            job.operations.add(id=stage.id, stage=stage.id, duration=rng.randint(20, 120), pausable=True)
    return request


def _replace_machines(shop: v1.Shop, width: int, days: int) -> None:
    """Gives each stage `width` times its machines, all like the shop's first and down each night for these days."""
    template = v1.ShopMachine()
    template.CopyFrom(shop.machines[0])
    del template.downtimes[:]
    for day in range(days):
        template.downtimes.add(start=day * DAY + 2 * SHIFT, end=(day + 1) * DAY)

    del shop.machines[:]
    for stage in shop.stages:
        stage.machines[:] = [f"{stage.id}M{index}" for index in range(len(stage.machines) * width)]
        for name in stage.machines:
            template.id = name
            shop.machines.append(template)


def with_operators_and_waits(request: v1.SolveRequest) -> v1.SolveRequest:
    request.shop.resources.add(id="operators", capacity=5)
    request.shop.resources.add(id="fitters", capacity=3)
    request.shop.setup_tables[0].needs.add(resource="fitters")
    for job in request.shop.jobs:
        for step in (1, 3):
            job.operations[step].needs.add(resource="operators")
            job.operations[step + 1].max_wait = 60
    return request


def machine_shop(jobs: int) -> v1.SolveRequest:
    """Returns a shop with crossing routes, shifts, too few operators, setters and assemblies, for tardiness."""
    return _request(_machine_shop(jobs, _MACHINING_SPAN), v1.METRIC_TOTAL_TARDINESS)


def just_in_time_shop(jobs: int) -> v1.SolveRequest:
    """Returns the same works with later due dates, for the sum of tardiness and earliness."""
    return _request(_machine_shop(jobs, _JUST_IN_TIME_SPAN), v1.METRIC_TOTAL_TARDINESS, v1.METRIC_TOTAL_EARLINESS)


def _machine_shop(jobs: int, base_span: int) -> v1.Shop:
    rng = random.Random(jobs)
    width, stretch = _scale(jobs)
    shop = _empty_plant()
    shop.resources.add(id="operators", capacity=7 * width)
    _add_changeovers(shop, rng, crew="setters", crew_size=2 * width)
    for centre, machines in _WORK_CENTRES.items():
        _add_stage(shop, centre, machines * width, in_shifts=True, has_changeovers=centre in _TOOLED_CENTRES)

    for number in range(jobs):
        job = _add_job(shop, rng, base_span * stretch)
        job.release = max(job.due - rng.randint(2 * DAY, 6 * DAY), 0)
        for centre in rng.sample(list(_WORK_CENTRES), rng.randint(3, 7)):
            duration = rng.randint(15, 190)
            operation = job.operations.add(id=centre, stage=centre, duration=duration)
            operation.pausable = duration > _LONGEST_UNBROKEN
            if rng.random() < _ATTENDED_SHARE:
                operation.needs.add(resource="operators")
        if (number + 1) % _ASSEMBLY_EVERY == 0:
            parts = shop.jobs[number - 2 : number]
            job.after.extend(part.id for part in parts)
            job.due = max(job.due, *(part.due + DAY for part in parts))
    return shop


def dairy(jobs: int) -> v1.SolveRequest:
    """Returns a plant with blocking tanks, least and most waits, and one cleaning crew. Only packing has shifts."""
    rng = random.Random(jobs)
    width, stretch = _scale(jobs)
    shop = _empty_plant()
    _add_changeovers(shop, rng, crew="cleaners", crew_size=2 * width)
    for stage, machines in _DAIRY_STAGES.items():
        is_packing = stage == "pack"
        _add_stage(shop, stage, machines * width, in_shifts=is_packing, has_changeovers=not is_packing)

    for _ in range(jobs):
        operations = _add_job(shop, rng, _DAIRY_SPAN * stretch).operations
        operations.add(id="mix", stage="mix", duration=rng.randint(60, 130), blocking=True)
        operations.add(id="pasteurise", stage="pasteurise", duration=rng.randint(30, 70))
        operations.add(id="fill", stage="fill", duration=rng.randint(80, 170), min_wait=20, max_wait=120)
        operations.add(id="pack", stage="pack", duration=rng.randint(40, 90), pausable=True)
    return _request(shop, v1.METRIC_TOTAL_TARDINESS)


def _empty_plant() -> v1.Shop:
    """Its time begins with the first shift of a Monday."""
    shop = v1.Shop(time_unit=v1.TIME_UNIT_MINUTES)
    shop.origin_at.FromDatetime(datetime(2027, 3, 1, 6, tzinfo=UTC))
    weekdays = [v1.WEEKDAY_MONDAY, v1.WEEKDAY_TUESDAY, v1.WEEKDAY_WEDNESDAY, v1.WEEKDAY_THURSDAY, v1.WEEKDAY_FRIDAY]
    shop.calendars.add(id=_CALENDAR).shifts.add(days=weekdays, start="06:00", end="22:00")
    return shop


def _add_changeovers(shop: v1.Shop, rng: random.Random, crew: str, crew_size: int) -> None:
    shop.resources.add(id=crew, capacity=crew_size)
    table = shop.setup_tables.add(id="changeovers", needs=[v1.Need(resource=crew)])
    for before, after in permutations(_FAMILIES, 2):
        table.setups.add(from_family=before, to_family=after, duration=rng.randint(15, 60))


def _add_stage(shop: v1.Shop, name: str, machines: int, *, in_shifts: bool, has_changeovers: bool) -> None:
    stage = shop.stages.add(id=name, machines=[f"{name} {number + 1}" for number in range(machines)])
    for machine_id in stage.machines:
        machine = shop.machines.add(id=machine_id)
        if in_shifts:
            machine.calendar = _CALENDAR
        if has_changeovers:
            machine.setup_table = shop.setup_tables[0].id


def _add_job(shop: v1.Shop, rng: random.Random, span: float) -> v1.ShopJob:
    """No job is due on the first day, in which hardly any could end."""
    due = DAY + round(rng.random() * span)
    return shop.jobs.add(id=f"J{len(shop.jobs)}", family=rng.choice(_FAMILIES), weight=rng.choice(_WEIGHTS), due=due)


def _request(shop: v1.Shop, *metrics: v1.Metric) -> v1.SolveRequest:
    objectives = [v1.Objective(metric=metric, priority=1) for metric in metrics]
    return v1.SolveRequest(shop=shop, objectives=objectives)
