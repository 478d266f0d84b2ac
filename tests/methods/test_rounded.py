"""Where grids round, the answer's plans are those that the checker accepts, and its proofs are the relaxation's."""

import pytest

from shopwright import v1
from shopwright_server.checking import Verdict
from tests.methods.toys import AXES, Points, run

OBJECTIVES = ["makespan", "total_cost"]


class Rounded(Points):
    """`plans` maps each plan's values on the grid to its true ones, or to None if the checker refuses it."""

    def __init__(self, plans, relaxation=None, allowances=None):
        super().__init__(list(plans))
        self.truth, self.relaxation, self.given_allowances = plans, relaxation, allowances or {}

    def loosened(self):
        return self.relaxation

    def allowances(self):
        return self.given_allowances

    def write(self, plan):
        true = self.truth[plan]
        return v1.Solution(metrics=dict(zip(OBJECTIVES, true, strict=True))) if true else v1.Solution()

    def check(self, solution):
        return Verdict(solution.metrics, [] if solution.HasField("metrics") else [v1.Finding(message="no fit")])

    def adopt(self, solution):
        return None


def values(result):
    return [tuple(each.candidate.values[axis] for axis in AXES[:2]) for each in result.selected_plans]


METHODS = [
    ("lexicographic", "none"),
    ("weighted", "none"),
    ("weighted", "range"),
    ("compromise", "range"),
    ("pareto", "none"),
]


@pytest.mark.parametrize(("method", "scaling"), METHODS)
@pytest.mark.parametrize("on_the_grid", [{}, {(9, 9): (8.5, 9)}])
def test_a_plan_that_only_the_relaxation_has_is_adopted_and_proven(method, scaling, on_the_grid):
    problem = Rounded(on_the_grid, Rounded({(8, 9): (8.5, 9), (7, 5): (7, 5)}))
    result, reason = run(problem, OBJECTIVES, method, scaling)
    assert (values(result), result.optimal, reason) == ([(7, 5)], True, "completed")


@pytest.mark.parametrize(("method", "scaling"), METHODS)
def test_a_better_plan_that_the_checker_refuses_leaves_a_gap(method, scaling):
    problem = Rounded({(9, 9): (8.5, 9)}, Rounded({(8, 9): (8.5, 9), (7, 5): None}))
    result, reason = run(problem, OBJECTIVES, method, scaling)
    assert (values(result), result.optimal, reason) == ([(8.5, 9)], False, "completed")
    assert result.objectives[0].bound <= 7
    assert not any(each.proven for each in result.objectives)
    assert "between those steps" in result.warnings[-1].message


@pytest.mark.parametrize(("relaxed", "infeasible"), [({}, True), ({(7, 5): None}, False)])
def test_only_the_relaxation_proves_that_there_is_no_plan(relaxed, infeasible):
    result, _ = run(Rounded({}, Rounded(relaxed)), OBJECTIVES)
    assert (values(result), result.infeasible, bool(result.warnings)) == ([], infeasible, not infeasible)


def test_a_limit_holds_for_the_true_value_of_a_plan():
    rounded = {(5, 4): (5, 3.2), (6, 2): (6, 2)}
    relaxed = {(5, 3): (5, 3.2), (6, 2): (6, 2)}
    result, _ = run(Rounded(rounded, Rounded(relaxed)), ["makespan", {"metric": "total_cost", "limit": 3.1}])
    assert (values(result), result.optimal, result.objectives[0].bound) == ([(6, 2)], False, 5)


def test_an_allowance_lowers_the_bound():
    plans = {(5, 3): (5, 3)}
    result, _ = run(Rounded(plans, Rounded(plans, allowances={AXES[0]: 0.25})), OBJECTIVES)
    assert (result.optimal, result.objectives[0].bound) == (False, 4.75)
