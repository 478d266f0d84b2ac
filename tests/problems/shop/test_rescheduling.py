import pytest

from shopwright import v1
from shopwright_server.solving.evaluation import evaluate
from tests.problems.shop.build import ORIGIN, job, op, plan, shop, times
from tests.support import case, solve_here

BEFORE = plan(("A.a", "M", 0, 4), ("A.b", "N", 4, 6), ("B.a", "M", 4, 6), ("B.b", "N", 20, 22), ("C.a", "P", 3, 5))


def replan(client, *extra, a=None, b=None, down=None, **fields):
    jobs = [
        job("A", op("M", 4, **a or {}), op("N", 2)),
        job("B", op("M", 2, **b or {}), op("N", 2)),
        job("C", op("P", 2)),
    ]
    machines = {"M": {"downtimes": [{"start": down[0], "end": down[1]}]}} if down else {}
    response = client.solve(
        shop(*jobs, *extra, machines=machines, **{"previous": BEFORE, "now": 2, "frozenUntil": 30} | fields)
    )
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    before = {f"{each['job']}.{each['operation']}": (each["start"], each["end"]) for each in BEFORE["operations"]}
    changed = {name: span for name, span in times(response).items() if before.get(name) != span}
    return changed, [each.field for each in response.warnings]


def test_with_nothing_new_the_frozen_plan_stands(client):
    assert replan(client) == ({}, [])


def test_a_rush_order_goes_into_a_gap_after_now(client):
    rush = job("R", op("P", 1), op("M", 1), due=0)
    assert replan(client, rush, objectives=["total_tardiness"]) == ({"R.a": (2, 3), "R.b": (6, 7)}, [])


def test_a_breakdown_pauses_what_may_pause(client):
    assert replan(client, b={"pausable": True}, down=(5, 8)) == ({"B.a": (4, 9)}, [])


def test_a_breakdown_frees_what_may_not_pause_but_not_what_it_does_not_delay(client):
    changed, warned = replan(client, down=(5, 8), objectives=["start_deviation"])
    assert (changed, warned) == ({"B.a": (8, 10)}, ["shop.jobs[1].operations[0]"])


def test_a_long_breakdown_frees_the_rest_of_the_job(client):
    changed, warned = replan(client, down=(5, 19))
    assert changed == {"B.a": (19, 21), "B.b": (21, 23)}
    assert warned == ["shop.jobs[1].operations[0]", "shop.jobs[1].operations[1]"]


def test_an_overrun_delays_its_job_and_its_machine(client):
    changed, warned = replan(client, a={"actualStart": 0, "remainingDuration": 3}, objectives=["start_deviation"])
    assert changed == {"A.a": (0, 5), "A.b": (5, 7), "B.a": (5, 7)}
    assert sorted(warned) == ["shop.jobs[0].operations[1]", "shop.jobs[1].operations[0]"]


def test_a_cancelled_job_is_dropped_and_the_rest_moves_little(client):
    request = shop(job("B", op("M", 2), op("N", 2)), previous=BEFORE, objectives=["start_deviation", "makespan"])
    assert times(client.solve(request)) == {"B.a": (4, 6), "B.b": (20, 22)}


def test_no_rule_applies_to_the_past(client):
    done = {"actualStart": -3, "actualEnd": 1}
    jobs = job("A", op("M", 1, **done), op("N", 1, maxWait=0), release=9), job("B", op("M", 9, **done), deadline=0)
    response = client.solve(shop(*jobs, machines={"M": {"downtimes": [{"start": 0, "end": 5}]}}, now=2))
    assert times(response) == {"A.a": (-3, 1), "A.b": (2, 3), "B.a": (-3, 1)}


@pytest.mark.parametrize(("down_until", "start", "warnings"), [(1, 3, 0), (9, 9, 1)])
def test_a_maximum_wait_after_the_past_is_kept_while_it_can_be(client, down_until, start, warnings):
    jobs = [job("A", op("M", 1, actualStart=0, actualEnd=1), op("N", 1, maxWait=2), due=50)]
    machines = {"N": {"downtimes": [{"start": 0, "end": down_until}]}}
    limited = [{"metric": "makespan", "limit": 10}, "total_earliness"]
    response = client.solve(shop(*jobs, machines=machines, now=2, objectives=limited[::-1]))
    assert (times(response)["A.b"][0], len(response.warnings)) == (start, warnings)


def test_a_freed_operation_waits_for_an_operator_who_is_still_at_work(client):
    crew = [{"resource": "crew"}]
    running = job("A", op("M", 1, needs=crew, actualStart=0, remainingDuration=5))
    before = plan(("B.a", "N", 1, 3), ("B.b", "P", 5, 6))
    later = job("B", op("N", 2, needs=crew), op("P", 1))
    response = client.solve(shop(running, later, resources=[{"id": "crew"}], previous=before, now=1, frozenUntil=9))
    assert times(response) == {"A.a": (0, 6), "B.a": (6, 8), "B.b": (8, 9)}


def test_a_shop_with_nothing_left_to_plan_reports_its_past(client):
    response = client.solve(shop(job("A", op("M", 1, actualStart=0, actualEnd=3), due=1), now=5))
    assert (response.status, response.solutions[0].metrics.total_tardiness) == (v1.SOLVE_STATUS_OPTIMAL, 2)


def test_what_ran_last_decides_the_next_changeover_and_a_blocked_machine_stays_blocked(client):
    done = op("M", 1, actualStart=0, actualEnd=1, blocking=True)
    jobs = job("A", done, op("N", 1), family="x"), job("B", op("M", 1), family="y")
    machines = {"M": {"setupTable": "wash", "initialFamily": "y"}, "N": {"downtimes": [{"start": 0, "end": 5}]}}
    response = client.solve(shop(*jobs, machines=machines, setupTables=[{"id": "wash", "defaultDuration": 2}], now=2))
    assert times(response)["B.a"] == (7, 8)


@pytest.mark.parametrize("now", ["2027-03-01T01:00:00Z", "2027-03-01T01:00:00.123456Z"])
def test_dates_carry_a_plan_to_a_new_origin(client, now):
    request = shop(*(job(name, op("M", 1 / 3), op("N", 5 / 7)) for name in "ABCDE"), **ORIGIN)
    first = client.solve(request).solutions[0].shop
    request.shop.previous.CopyFrom(first)
    request.shop.origin_at.FromJsonString("2027-03-01T01:00:00Z")
    request.shop.now_at.FromJsonString(now)
    request.shop.frozen_until = 9
    second = client.solve(request).solutions[0].shop
    assert [each.start_at for each in second.operations] == [each.start_at for each in first.operations]
    assert [each.start + 1 for each in second.operations] == pytest.approx([each.start for each in first.operations])


@pytest.mark.parametrize("seed", range(2))
def test_a_breakdown_in_a_large_plant_leaves_alone_what_it_does_not_reach(client, seed):
    request = case("plant-200", seconds=300)
    request.options.work_limit, request.options.seed = 0.2, seed
    before = client.solve(request).solutions[0].shop
    request.shop.previous.CopyFrom(before)
    request.shop.now, request.shop.frozen_until = 1500, 3000
    request.shop.machines[7].downtimes.add(start=1500, end=1980)
    response = client.solve(request)

    reached_jobs, reached_machines, stayed, moved = set(), {request.shop.machines[7].id}, 0, 0
    pairs = zip(before.operations, response.solutions[0].shop.operations, strict=True)
    for old, new in sorted(pairs, key=lambda pair: pair[0].start):
        same = (old.machine, old.start) == (new.machine, new.start)
        if old.end > 1500 and (old.job in reached_jobs or old.machine in reached_machines):
            reached_jobs.add(old.job)
            moved += old.start < 3000 and not same
        elif old.start < 3000:
            assert same
            stayed += 1
    assert stayed > moved == len(response.warnings) > 0


@pytest.mark.parametrize(("released", "start"), [(True, 4), (False, 12)])
def test_frozen_work_keeps_an_operator_whom_a_breakdown_releases(released, start):
    running = op("M", 3, needs=[{"resource": "crew", "releasedInPauses": released}], actualStart=0)
    jobs = job("A", running), job("B", op("N", 2, needs=[{"resource": "crew"}]))
    machines = {"M": {"downtimes": [{"start": 1, "end": 10}]}}
    fields = {"resources": [{"id": "crew"}], "previous": plan(("B.a", "N", 4, 6)), "now": 1, "frozenUntil": 9}
    response = solve_here(shop(*jobs, machines=machines, **fields))
    assert (times(response)["B.a"][0], len(response.warnings)) == (start, 0 if released else 1)


def test_frozen_work_that_needs_none_of_a_resource_stays_while_that_is_overbooked():
    running = op("M", 9, needs=[{"resource": "crew", "amount": 2}], actualStart=0)
    jobs = job("A", running), job("B", op("N", 2, needs=[{"resource": "crew", "amount": 0}]))
    asked = shop(*jobs, resources=[{"id": "crew"}], previous=plan(("B.a", "N", 4, 6)), now=1, frozenUntil=9)
    response = solve_here(asked)
    assert (times(response)["B.a"], list(response.warnings)) == ((4, 6), [])
    moved = response.solutions[0]
    moved.shop.operations[1].start, moved.shop.operations[1].end = 1, 3
    assert [each.field for each in evaluate(asked, moved).violations] == ["shop.frozen_until"]


@pytest.mark.parametrize("now", [4, 29])
@pytest.mark.parametrize("any_order", [False, True])
@pytest.mark.parametrize(("glued_at", "is_late"), [(2, False), (3, True)])
def test_a_first_operation_keeps_its_wait_after_a_job_that_ended_late(now, any_order, glued_at, is_late):
    frame = job("F", op("M", 2, actualStart=0, actualEnd=glued_at))
    chair = job("C", op("N", 1, minWait=24), op("N", 1, minWait=24 * any_order), after=["F"], anyOrder=any_order)
    before = plan(("F.a", "M", 0, 2), ("C.a", "N", 26, 27), ("C.b", "N", 60, 61))
    response = solve_here(shop(frame, chair, previous=before, now=now, frozenUntil=30, objectives=["start_deviation"]))
    assert times(response)["C.a"][0] == (max(now, 27) if is_late else 26)
    assert len(response.warnings) == is_late


def test_a_wait_that_frozen_work_keeps_after_a_changeover_under_way_gets_no_warning():
    filling = job("A", op("M", 2, actualStart=0, actualEnd=2), op("N", 1, maxWait=2), family="y")
    machines = {"N": {"setupTable": "wash", "initialFamily": "x"}}
    fields = {"setupTables": [{"id": "wash", "defaultDuration": 4}], "previous": plan(("A.b", "N", 4, 5))}
    response = solve_here(shop(filling, machines=machines, now=3, frozenUntil=9, **fields))
    assert (times(response)["A.b"], list(response.warnings)) == ((4, 5), [])
