"""Why a job is late."""

from collections import Counter

import pytest

from tests.problems.shop.build import ORIGIN, calendar, job, op, shop
from tests.problems.shop.generate import random_shop
from tests.support import named_delays, request, solve_here

CREW = [{"resource": "crew"}]
CREW_AT_WORK = [{"resource": "crew", "releasedInPauses": True}]
CREW_PRESENT = [{"resource": "crew", "amount": 0}]


def delays(response, name):
    return named_delays(next(each for each in response.solutions[0].shop.jobs if each.job == name))


def at(start, machine, duration, **fields):
    return op(machine, duration, pin={"start": start}, **fields)


def down(start, end):
    return {"downtimes": [{"start": start, "end": end}]}


def either(**durations):
    return {"alternatives": [{"machine": name, "duration": each} for name, each in durations.items()]}


def test_a_late_job_says_where_its_time_went(client):
    first = job("A", op("M", 3, pin={"start": 0}), family="x")
    late = job("B", op("M", 2, pausable=True), op("N", 1, minWait=1), family="y", release=1, due=4)
    machines = {"M": {"setupTable": "wash", "downtimes": [{"start": 6, "end": 10}]}}
    response = client.solve(shop(first, late, machines=machines, setupTables=[{"id": "wash", "defaultDuration": 2}]))
    assert delays(response, "A") == {}
    assert delays(response, "B") == {
        ("NON_WORKING_TIME", "M"): 4,
        ("MACHINE_BUSY", "M"): 2,
        ("SETUP", "M"): 2,
        ("LATE_RELEASE", ""): 1,
        ("MIN_WAIT", "N"): 1,
    }
    machine = response.solutions[0].shop.machines[0]
    assert (machine.busy_time, machine.setup_time, machine.idle_time) == (5, 2, 2)


def test_waiting_for_a_job_an_operator_or_a_longer_shift_is_told_apart(client):
    jobs = job("A", op("M", 2, pin={"start": 0})), job("B", op("N", 4, needs=CREW, pin={"start": 0}))
    late = job("C", op("P", 3, needs=CREW), after=["A"], due=3)
    machines = {"P": {"downtimes": [{"start": 6, "end": 7}]}}
    response = client.solve(shop(*jobs, late, machines=machines, resources=[{"id": "crew"}]))
    assert delays(response, "C") == {
        ("EARLIER_JOB", "A"): 2,
        ("RESOURCE_BUSY", "crew"): 2,
        ("NON_WORKING_TIME", "P"): 3,
    }


CASES = {
    "an alternative that it did not need is not named": (
        [job("A", at(0, "M", 3)), job("B", at(0, "N", 9)), job("late", either(M=2, N=2), due=2)],
        {},
        {("MACHINE_BUSY", "M"): 3},
    ),
    "a release is early enough if the quickest machine would have done": (
        [job("A", at(0, "M", 20)), job("B", at(0, "N", 2)), job("late", either(M=1, N=5), release=1, due=3)],
        {},
        {("MACHINE_BUSY", "N"): 1},
    ),
    "a job that may not wait is held up by its later machine": (
        [job("A", at(0, "N", 10)), job("late", op("M", 2), op("N", 1, maxWait=0), due=3)],
        {},
        {("MACHINE_BUSY", "N"): 8},
    ),
    "a maximum wait passes on a breakdown": (
        [job("late", op("M", 2), op("N", 1, maxWait=1), op("P", 1, maxWait=0), due=4)],
        {"machines": {"P": down(0, 12)}},
        {("NON_WORKING_TIME", "P"): 9},
    ),
    "a blocked machine passes the blame to the machine after it": (
        [job("A", at(0, "N", 10)), job("B", at(0, "M", 2, blocking=True), op("N", 1)), job("late", op("M", 1), due=1)],
        {},
        {("MACHINE_BUSY", "N"): 8, ("MACHINE_BUSY", "M"): 2},
    ),
    "blocking is followed past a machine that is itself only blocked": (
        [
            job("A", at(0, "N", 1, blocking=True), op("P", 1)),
            job("B", at(0, "M", 1, blocking=True), op("N", 1)),
            job("late", op("M", 1), due=1),
        ],
        {"machines": {"P": down(0, 10)}},
        {("NON_WORKING_TIME", "P"): 9, ("MACHINE_BUSY", "M"): 1},
    ),
    "an assembly waits for its last part only, and then for its least wait": (
        [job("A", at(0, "M", 2)), job("B", at(0, "N", 5)), job("late", op("P", 1, minWait=3), after=["A", "B"], due=4)],
        {},
        {("EARLIER_JOB", "B"): 5, ("MIN_WAIT", "P"): 3},
    ),
    "a first operation has no least wait without earlier jobs": (
        [job("A", at(0, "M", 2)), job("late", op("M", 1, minWait=5), release=1, due=2)],
        {},
        {("MACHINE_BUSY", "M"): 1},
    ),
    "a resource is held through a pause": (
        [job("A", at(0, "M", 2, pausable=True, needs=CREW)), job("late", op("N", 3, needs=CREW), due=3)],
        {"machines": {"M": down(1, 9), "N": down(0, 6)}, "resources": [{"id": "crew"}]},
        {("NON_WORKING_TIME", "N"): 6, ("RESOURCE_BUSY", "crew"): 4},
    ),
    "a resource that is released in a pause is not in use then": (
        [job("A", at(0, "M", 2, pausable=True, needs=CREW_AT_WORK)), job("late", at(5, "N", 3, needs=CREW), due=3)],
        {"machines": {"M": down(1, 9)}, "resources": [{"id": "crew"}]},
        {("HELD_BACK", "N"): 5},
    ),
    "a released resource is in use between the pauses": (
        [
            job("A", at(0, "M", 3, pausable=True, needs=CREW_AT_WORK)),
            job("B", at(2, "N", 3)),
            job("late", op("N", 3, needs=CREW), due=3),
        ],
        {"machines": {"M": down(2, 9)}, "resources": [{"id": "crew"}]},
        {("MACHINE_BUSY", "N"): 3, ("RESOURCE_BUSY", "crew"): 2},
    ),
    "a need of nothing waits for the resource's shift, and for none of its work": (
        [job("A", at(6, "M", 5, needs=CREW)), job("late", op("N", 1, needs=CREW_PRESENT), due=1)],
        {"resources": [{"id": "crew", "calendar": "day"}], "calendars": [calendar("day", "06:00", "14:00")], **ORIGIN},
        {("NON_WORKING_TIME", "crew"): 6},
    ),
    "a gap that is too short goes to the work that ends it": (
        [job("A", at(2, "M", 4)), job("late", op("M", 3), due=3)],
        {},
        {("MACHINE_BUSY", "M"): 6},
    ),
    "a pin takes the blame for waits that made no difference": (
        [job("A", at(0, "M", 3)), job("late", op("M", 1), at(10, "N", 1), due=2)],
        {},
        {("HELD_BACK", "N"): 9},
    ),
    "a pin that the machine could not have beaten does not": (
        [job("A", at(0, "M", 3)), job("late", at(3, "M", 1), due=2)],
        {},
        {("MACHINE_BUSY", "M"): 3},
    ),
    "a changeover that waits for its crew names the crew": (
        [job("A", at(0, "N", 5, needs=CREW)), job("late", op("M", 1), family="y", due=1)],
        {
            "machines": {"M": {"setupTable": "wash", "initialFamily": "x"}},
            "setupTables": [{"id": "wash", "defaultDuration": 2, "needs": CREW}],
            "resources": [{"id": "crew"}],
        },
        {("RESOURCE_BUSY", "crew"): 5, ("SETUP", "M"): 2},
    ),
    "rounding is no cause": (
        [job("late", op("M", 0.9012345678912), op("N", 2**0.5), op("P", 3**0.5), due=1)],
        {},
        {},
    ),
}


@pytest.mark.parametrize(("jobs", "fields", "expected"), CASES.values(), ids=CASES)
def test_the_true_cause_is_named(jobs, fields, expected):
    response = solve_here(shop(*jobs, objectives=["total_tardiness", "total_completion_time"], **fields))
    assert delays(response, "late") == expected


def test_a_wait_names_only_the_main_causes_behind_the_blocking_of_its_machine():
    # Six jobs in a row hold M for an hour of work, and then until their own next machine is repaired.
    ends = [2, 5, 9, 14, 20, 27]
    starts = [0, *ends[:-1]]
    jobs = [job(f"J{start}", at(start, "M", 1, blocking=True), op(f"N{start}", 1)) for start in starts]
    machines = {f"N{start}": down(0, end) for start, end in zip(starts, ends, strict=True)}
    response = solve_here(shop(*jobs, job("late", op("M", 1), due=1), machines=machines))
    named = {("NON_WORKING_TIME", name): hours for name, hours in (("N20", 6), ("N14", 5), ("N9", 4), ("N5", 3))}
    assert delays(response, "late") == named | {("MACHINE_BUSY", "M"): 6 + 2 + 1}


def duration_on(given, machine):
    ways = [way["duration"] for way in given.get("alternatives", []) if way["machine"] == machine]
    return ways[0] if ways else given["duration"]


def test_delays_add_up_to_the_time_lost_and_name_only_what_the_job_needs():
    late_jobs = 0
    for seed in range(16):
        given = random_shop(seed, jobs=6, operations=14, machines=4, horizon=30, rules=0.35, deadlines=False)
        response = solve_here(request(shop=given, objectives=["total_tardiness"], options={"workLimit": 0.003}), 1)
        for solution in response.solutions:
            check_delays(given, solution.shop)
            late_jobs += sum(bool(each.delays) for each in solution.shop.jobs)
    assert late_jobs > 20


def check_delays(given, plan):
    blocks = any(step.get("blocking") for each in given["jobs"] for step in each["operations"])
    machines = {(step.job, step.operation): step.machine for step in plan.operations}
    for asked, planned in zip(given["jobs"], plan.jobs, strict=True):
        if not planned.tardiness:
            assert not planned.delays
            continue
        route = {step["id"]: machines[asked["id"], step["id"]] for step in asked["operations"]}
        work = sum(duration_on(step, route[step["id"]]) for step in asked["operations"])
        lost = Counter(named_delays(planned))
        assert lost.pop(("LATE_RELEASE", ""), 0) <= asked["release"]
        assert lost.total() == planned.end - asked["release"] - work
        if not blocks:
            assert {subject for _, subject in lost} <= {*route.values(), *asked.get("after", []), "crew"}
