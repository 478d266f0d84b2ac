"""Which search a shop gets: each textbook shop has its specialist, and keeps it under rules that cannot bind."""

import random
from functools import partial

import pytest

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score, Term
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.time_slice import StopSignal, TimeSlice
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.search.construct import first_plans
from shopwright_server.problems.shop.search.special.choice import specialist
from shopwright_server.solving.parsing import read_request
from tests.problems.shop.build import job, op
from tests.problems.shop.generate import random_shop
from tests.support import request, solve_here

JOBS = 10
MACHINES = 5
LONGEST = 20
ALL_WORK = JOBS * MACHINES * LONGEST
STEPS = 12
GENERAL = "general"


def textbook(kind, seed=0, prefix=""):
    rng = random.Random(seed)
    names = [f"{prefix}M{number}" for number in range(MACHINES * (2 if kind == "hybrid" else 1))]
    jobs = []
    for number in range(JOBS):
        route = rng.sample(names, MACHINES) if kind in ("job", "flexible") else names[:MACHINES]
        operations = [op(machine, rng.randint(1, LONGEST)) for machine in route]
        for place, each in enumerate(operations):
            if kind in ("flexible", "hybrid"):
                machines = rng.sample(names, 2) if kind == "flexible" else names[place::MACHINES]
                del each["machine"]
                each["alternatives"] = [{"machine": name, "duration": each["duration"]} for name in machines]
            if kind == "no-wait" and place:
                each["maxWait"] = 0
            if kind == "blocking":
                each["blocking"] = True
        jobs.append(job(f"{prefix}J{number}", *operations, anyOrder=kind == "open"))
    return {"machines": [{"id": name} for name in names], "jobs": jobs, "sameSequence": kind == "permutation"}


SPECIALISTS = {
    "job": {"tabu search"},
    "flexible": {"tabu search"},
    "permutation": {"iterated greedy"},
    "blocking": {"iterated greedy"},
    "no-wait": {"tour annealing"},
    "flow": {"iterated greedy", "tabu search"},
    "hybrid": {"stage annealing", "tabu search"},
    "open": {"dense schedule sampling"},
}


def long_max_wait(shop):
    shop["jobs"][0]["operations"][1].setdefault("maxWait", ALL_WORK // 4)


def last_job(shop):
    shop["jobs"].append(job("last", op("M0", 0), after=[each["id"] for each in shop["jobs"]]))


def first_job(shop):
    for each in shop["jobs"]:
        each["after"] = [*each.get("after", []), "first"]
    shop["jobs"].append(job("first", op("M1", 0)))


def pinned_job(shop):
    shop["machines"].append({"id": "spare"})
    shop["jobs"].append(job("pinned", op("spare", 1, pin={"start": 0})))


def side_job_with_breaks(shop):
    shop["machines"].append({"id": "side", "downtimes": [{"start": 1, "end": 3}]})
    shop["jobs"].append(job("side", op("side", 2), op("side", 2, minWait=1)))


def late_deadlines(shop):
    for each in shop["jobs"]:
        each["deadline"] = ALL_WORK // 3


def late_break(shop):
    shop["machines"][0]["downtimes"] = [{"start": ALL_WORK // 3, "end": ALL_WORK}]


def ample_resource(shop):
    shop["resources"] = [{"id": "crew", "capacity": len(shop["machines"])}]
    for each in shop["jobs"]:
        for operation in each["operations"]:
            operation["needs"] = [{"resource": "crew"}]


def unused_changeovers(shop):
    shop["setupTables"] = [{"id": "wash", "setups": [{"fromFamily": "x", "toFamily": "z", "duration": 9}]}]
    for machine in shop["machines"]:
        machine["setupTable"] = "wash"
    for number, each in enumerate(shop["jobs"]):
        each["family"] = "xy"[number % 2]


def common_release(shop):
    for each in shop["jobs"]:
        each["release"] = 7


def idle_machine(shop):
    shop["machines"].append({"id": "idle", "downtimes": [{"start": 0, "end": 5}]})


HARMLESS = [
    *(long_max_wait, last_job, first_job, pinned_job, side_job_with_breaks),
    *(late_deadlines, late_break, ample_resource, unused_changeovers, idle_machine),
]


class General:
    def __init__(self, seed):
        pass

    def step(self, time_slice):
        time_slice.record(GENERAL)
        return time_slice.work


def run(shop, *objectives):
    """Returns the searches that ran, or None with no specialist, and the best score. Each plan offered is checked."""
    method = "METHOD_WEIGHTED" if len(objectives) > 1 else None
    reading = read_request(request(shop=shop, objectives=objectives or ["makespan"], method=method), Faults())
    problem = reading.problem
    goal = Goal(Score(tuple(Term(metric, 1) for metric in reading.metrics)))

    class CheckingIncumbent(Incumbent):
        def offer(self, candidate):
            verdict = problem.check(problem.write(candidate.plan))
            assert not verdict.violations
            for metric in reading.metrics:
                assert candidate.values[metric] == pytest.approx(getattr(verdict.metrics, metric))
            return super().offer(candidate)

    start = specialist(problem._features, goal, General)
    if start is None:
        return None, None
    incumbent = CheckingIncumbent(goal, Archive(reading.metrics), 0.0)
    for candidate in first_plans(problem._features, goal, None):
        incumbent.offer(candidate)
    searcher, meter = start(1), Meter()
    for step in range(STEPS):
        time_slice = TimeSlice(incumbent, Budget(meter, 1e6), StopSignal(), 0.0005)
        time_slice.progress = step / STEPS
        with time_slice.logged():
            searcher.step(time_slice)
    return set(meter.searches.totals()), incumbent.score


@pytest.mark.parametrize("kind", SPECIALISTS)
def test_a_textbook_shop_keeps_its_specialist_under_each_harmless_rule(kind):
    searches, plain_score = run(textbook(kind))
    assert searches == SPECIALISTS[kind]
    for rule in HARMLESS:
        shop = textbook(kind)
        rule(shop)
        searches, score = run(shop)
        assert searches == SPECIALISTS[kind], rule.__name__
        assert score <= 1.03 * plain_score, rule.__name__


@pytest.mark.parametrize("kind", SPECIALISTS)
def test_it_keeps_it_under_all_of_them_at_once(kind):
    shop = textbook(kind)
    for rule in (pinned_job, last_job, long_max_wait, late_deadlines, late_break, ample_resource, unused_changeovers):
        rule(shop)
    assert run(shop)[0] == SPECIALISTS[kind]


@pytest.mark.parametrize("kind", SPECIALISTS)
def test_a_common_release_or_due_date_only_shifts_the_score(kind):
    plain_score = run(textbook(kind))[1]
    released, due = textbook(kind), textbook(kind)
    common_release(released)
    for each in due["jobs"]:
        each["due"] = 7
    assert run(released, "makespan") == (SPECIALISTS[kind], pytest.approx(plain_score + 7, rel=0.03))
    assert run(due, "max_tardiness") == (SPECIALISTS[kind], pytest.approx(plain_score - 7, rel=0.03))


@pytest.mark.parametrize("kind", ["job", "permutation", "hybrid"])
def test_an_operation_of_no_duration_is_harmless(kind):
    shop = textbook(kind)
    shop["jobs"][3]["operations"].insert(2, {"id": "sign", **op("M0", 0)})
    assert run(shop) == (SPECIALISTS[kind], pytest.approx(run(textbook(kind))[1], rel=0.03))


def test_a_last_job_counts_by_its_due_date():
    shop = textbook("job")
    last_job(shop)
    shop["jobs"][-1]["due"] = 0
    assert run(shop, "max_tardiness")[0] == {"tabu search"}

    shop = textbook("permutation")
    last_job(shop)
    shop["jobs"][-1]["due"] = 0
    assert run(shop, "total_tardiness")[0] is None


def side_by_side(one, other):
    return one | {name: one[name] + other[name] for name in ("machines", "jobs")}


def test_the_part_that_ends_last_gets_the_time():
    shop = side_by_side(textbook("hybrid"), textbook("no-wait", prefix="B"))
    assert run(shop) == ({"tour annealing"}, run(textbook("no-wait"))[1])


def test_each_part_of_a_sum_gets_its_own_specialist():
    lines = textbook("permutation"), textbook("permutation", seed=1, prefix="B")
    searches, score = run(side_by_side(*lines), "total_completion_time")
    assert "beam search" in searches
    assert GENERAL not in searches
    assert score == pytest.approx(sum(run(line, "total_completion_time")[1] for line in lines), rel=0.01)


def scarce_resource(shop):
    ample_resource(shop)
    shop["resources"][0]["capacity"] = MACHINES - 1


def early_break(shop):
    shop["machines"][0]["downtimes"] = [{"start": 20, "end": 30}]


def used_changeovers(shop):
    unused_changeovers(shop)
    shop["jobs"][0]["family"] = "z"


def assembly(shop):
    shop["jobs"][1]["after"] = ["J0"]


def early_deadline(shop):
    shop["jobs"][0]["deadline"] = MACHINES * LONGEST


@pytest.mark.parametrize("rule", [scarce_resource, early_break, used_changeovers, assembly, early_deadline])
def test_a_rule_that_binds_sends_a_job_shop_to_the_general_search(rule):
    shop = textbook("job")
    rule(shop)
    assert run(shop)[0] is None


def test_the_general_search_takes_over_when_a_rule_that_looked_loose_binds():
    shop = textbook("permutation")
    least_length = read_request(request(shop=shop), Faults()).problem._features.least_length
    for machine in shop["machines"]:
        machine["downtimes"] = [{"start": least_length, "end": least_length + 50}]
    assert run(shop)[0] == {"iterated greedy", GENERAL}


def test_all_lifted_and_joined_plans_pass_the_checker():
    """A textbook shop gets rules that may or may not bind, and stands beside a small shop with any rules at all."""
    goals = [["makespan"]] * 3 + [["max_tardiness"], ["total_tardiness"], ["total_completion_time", "makespan"]]
    nested = handed_over = 0
    for seed in range(60):
        print("seed", seed)
        rng = random.Random(seed)
        shop = textbook(rng.choice(list(SPECIALISTS)), seed, prefix="T")
        near = partial(rng.randint, 130, 260)
        for each in shop["jobs"]:
            each["due"] = 100
            if seed % 3 == 0 and rng.random() < 0.3:
                each["deadline"] = near()
            if seed % 4 == 0:
                each["operations"][2].setdefault("maxWait", near() // 4)
        if seed % 5 == 0:
            shop["machines"][1]["downtimes"] = [{"start": near(), "end": 270}]
        side = random_shop(seed, jobs=3, operations=6, machines=2, horizon=40, deadlines=False)
        shop = side_by_side(side | {"sameSequence": shop["sameSequence"]}, shop)
        if shop["sameSequence"] and any("alternatives" in step for each in side["jobs"] for step in each["operations"]):
            continue
        for rule in rng.sample([last_job, first_job, pinned_job], rng.randint(0, 2)):
            rule(shop)

        searches, _ = run(shop, *rng.choice(goals))
        nested += bool(searches and searches - {GENERAL})
        handed_over += bool(searches and GENERAL in searches)
    assert nested > 25
    assert 0 < handed_over < nested


def test_a_solve_names_the_specialist_and_repeats_under_a_work_limit():
    shop = side_by_side(textbook("job"), textbook("job", seed=1, prefix="B"))
    for rule in (pinned_job, last_job, long_max_wait):
        rule(shop)
    first, second = (solve_here(request(shop=shop, options={"workLimit": 0.05})) for _ in range(2))
    assert "tabu search" in {search.name for search in first.statistics.searches}
    assert first.solutions[0].shop == second.solutions[0].shop
