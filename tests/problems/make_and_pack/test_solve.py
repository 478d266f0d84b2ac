from dataclasses import replace

import pytest

from benchmarks.make_and_pack import ROWS, large_plant
from shopwright import v1
from shopwright_server.engine.goal import Candidate, Goal, Limit, Score
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.methods.lexicographic import Level
from shopwright_server.problems.make_and_pack.problem import MakeAndPackProblem
from shopwright_server.problems.make_and_pack.search.annealer import TighteningGoal
from shopwright_server.solving.solve import Control, solve
from tests.problems.make_and_pack.plants import asking, day_shift, line, mixed_plant
from tests.support import case, solve_here

ALL_METRICS = MakeAndPackProblem.metrics
LEVELS = [
    {"id": "some", "stage": "make", "timeReduction": 0.25, "costPerUnit": 0.1},
    {"id": "much", "stage": "make", "timeReduction": 0.5, "costPerUnit": 0.5},
]


def with_work(asked, work):
    asked.options.work_limit = work
    asked.options.time_limit.FromSeconds(600)
    return asked


@pytest.mark.parametrize("name", ["cost", "flow-time", "earliness"])
def test_the_papers_optima_are_proven(client, name):
    response = client.solve(ROWS[name].request())
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert ROWS[name].value(response.solutions[0]) == ROWS[name].paper


@pytest.mark.parametrize("name", ["tardiness", "satisfaction", "additive-0.50"])
def test_the_papers_hour_is_beaten(client, name):
    response = client.solve(with_work(ROWS[name].request(), 2.0))
    assert ROWS[name].is_met(ROWS[name].value(response.solutions[0]))


def test_a_work_limit_repeats_the_plan():
    first, second = (solve_here(with_work(case("make-and-pack-additive"), 0.1)) for _ in range(2))
    assert first.stop_reason == v1.STOP_REASON_WORK_LIMIT
    assert first.solutions == second.solutions


def test_a_large_plant_improves_on_its_first_plan():
    first, later = (solve_here(with_work(large_plant(), work)).solutions[0].metrics for work in (1e-4, 0.15))
    assert later.total_tardiness < first.total_tardiness


def test_cp_sat_on_a_few_orders_at_a_time_improves_the_first_plan(monkeypatch):
    whole = MakeAndPackProblem.portfolio

    def only_replanning(problem, goal):
        portfolio = whole(problem, goal)
        return replace(portfolio, strategies=portfolio.strategies[1:], exact=None)

    first = solve_here(with_work(ROWS["tardiness"].request(), 1e-10)).solutions[0]
    monkeypatch.setattr(MakeAndPackProblem, "portfolio", only_replanning)
    later = solve_here(with_work(ROWS["tardiness"].request(), 0.03), workers=1).solutions[0]
    assert later.metrics.total_tardiness < first.metrics.total_tardiness


@pytest.mark.parametrize(("due", "accelerator", "cost"), [(8, "", 18), (7, "some", 20), (6, "much", 34)])
def test_the_cheapest_accelerator_that_meets_the_due_date_is_chosen(due, accelerator, cost):
    (solution,) = solve_here(asking(line({"due": due, "accelerators": LEVELS}))).solutions
    assert (solution.metrics.total_tardiness, solution.metrics.total_cost) == (0, cost)
    assert solution.make_and_pack.batches[0].steps[0].accelerator == accelerator


def test_the_front_has_every_level():
    asked = asking(line({"accelerators": LEVELS}), "makespan", "total_cost", method="METHOD_PARETO")
    response = solve_here(asked)
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert [(each.metrics.makespan, each.metrics.total_cost) for each in response.solutions] == [
        (6, 34),
        (7, 20),
        (8, 18),
    ]


@pytest.mark.parametrize("method", ["METHOD_WEIGHTED", "METHOD_COMPROMISE"])
def test_ranges_come_from_the_plant_without_accelerators(method):
    def solved(accelerators):
        plant = line({"accelerators": accelerators})
        plant["machines"].append({"id": "quick", "fixedTime": 3, "fixedCostRate": 20})
        plant["stages"][0]["machines"].append("quick")
        plant["batchStep"] = 40
        return solve_here(asking(plant, "makespan", "total_cost", method=method, scaling="SCALING_RANGE"))

    plain, offered = solved([]), solved(LEVELS)
    for response in (plain, offered):
        assert response.status == v1.SOLVE_STATUS_OPTIMAL
        assert [(each.best, each.worst) for each in response.objectives] == [(6, 8), (18, 60)]
    assert offered.solutions[0].satisfaction > plain.solutions[0].satisfaction


def test_ranges_fall_back_on_accelerators_when_there_is_no_plan_without():
    plant = line({"deadline": 7, "accelerators": LEVELS})
    response = solve_here(asking(plant, "makespan", "total_cost", method="METHOD_WEIGHTED", scaling="SCALING_RANGE"))
    assert [(each.best, each.worst) for each in response.objectives] == [(6, 7), (20, 34)]


@pytest.mark.parametrize(("pausable", "end"), [(False, "2027-03-30T11:00:00Z"), (True, "2027-03-30T08:00:00Z")])
def test_a_step_waits_or_pauses_over_a_weekend_a_clock_change_and_a_holiday(pausable, end):
    """Released with three hours of Friday left, it needs five. Monday is a holiday."""
    order, mixer = {"releaseAt": "2027-03-26T13:00:00+01:00"}, {"calendar": "day", "pausable": pausable}
    response = solve_here(asking(line(order, mixer=mixer, **day_shift(holidays=["2027-03-29"])), "makespan"))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    plan = response.solutions[0].make_and_pack
    assert plan.batches[0].steps[0].end_at.ToJsonString() == end
    assert [(span.start, span.end) for span in plan.machines[0].non_working] == [(0, 8), (16, 103)]


def test_batches_are_cut_to_fit_a_shift():
    mixer = {"calendar": "day", "minBatch": 0, "maxBatch": 1000}
    plant = line({"quantity": 140}, mixer=mixer, packer={"minBatch": 0, "maxBatch": 1000}, **day_shift())
    plan = solve_here(asking(plant, "total_cost")).solutions[0].make_and_pack
    assert [batch.quantity for batch in plan.batches] == [70, 70]


def test_changeovers_and_the_use_of_machines_appear_in_the_plan():
    mixer = {"setupTable": "t", "initialFamily": "b", "downtimes": [{"start": 6, "end": 7}]}
    plant = line(
        {"family": "a", "due": 10}, {"family": "b"}, mixer=mixer, setupTables=[{"id": "t", "defaultDuration": 2}]
    )
    plan = solve_here(asking(plant, "makespan")).solutions[0].make_and_pack
    assert plan.batches[0].steps[0].setup == v1.PlannedSetup(start=5, end=8, duration=2, from_family="b", to_family="a")
    assert not plan.batches[1].steps[0].HasField("setup")
    plan.orders[0].ClearField("delays")
    assert plan.orders[0] == v1.MakeAndPackPlannedOrder(order="A", batch_count=1, start=8, end=16, tardiness=6)
    assert [(each.busy_time, each.setup_time, each.idle_time) for each in plan.machines] == [(10, 2, 3), (6, 0, 10)]


@pytest.mark.parametrize("seed", range(12))
def test_the_search_and_the_checker_agree_on_mixed_plants(seed):
    objectives = [{"metric": metric.value, "weight": 1 + place} for place, metric in enumerate(sorted(ALL_METRICS))]
    plant = mixed_plant(seed, decimals=seed % 3 == 0)
    asked = with_work(asking(plant, *objectives, method="METHOD_WEIGHTED"), 0.02)
    (solution,) = solve_here(asked, workers=1).solutions
    problem = MakeAndPackProblem.read(asked, ALL_METRICS, Faults())
    adopted = problem.adopt(solution)
    verdict = problem.check(problem.write(adopted.plan))
    assert not verdict.violations
    assert adopted.values == pytest.approx({each: getattr(verdict.metrics, each) for each in ALL_METRICS}, rel=3e-4)
    if seed % 3:
        assert verdict.metrics == solution.metrics


def test_a_solve_goes_on_from_a_stored_plan():
    stored = solve_here(with_work(case("make-and-pack"), 0.1)).solutions[0]
    resumed = solve(with_work(case("make-and-pack"), 1e-4), Control(start_from=(stored,)))
    assert resumed.solutions[0].satisfaction >= stored.satisfaction


def test_only_the_limits_of_earlier_levels_are_drawn_in():
    tardiness, makespan = Score.of(Metric.TOTAL_TARDINESS), Score.of(Metric.MAKESPAN)
    tightening_goal = TighteningGoal(
        Goal(limits=(Limit(makespan, 50), Level(tardiness).limit({Metric.TOTAL_TARDINESS: 9})))
    )
    for late, end in ((7, 40), (8, 40), (1, 60)):
        tightening_goal.tighten(Candidate({Metric.TOTAL_TARDINESS: late, Metric.MAKESPAN: end}, None))
    assert [limit.at_most for limit in tightening_goal.goal.limits] == [50, 7]
