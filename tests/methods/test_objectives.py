import pytest

from shopwright_server.faults import Faults
from shopwright_server.methods.objectives import read_preferences
from tests.methods.toys import Points, Segments
from tests.support import request

METHODS = {"LEXICOGRAPHIC", "WEIGHTED", "COMPROMISE", "PARETO"}
USED_BY = {
    "limit": METHODS,
    "weight": METHODS - {"PARETO"},
    "target": {"LEXICOGRAPHIC", "WEIGHTED"},
    "priority": {"LEXICOGRAPHIC"},
    "tolerance": {"LEXICOGRAPHIC"},
    "absolute_tolerance": {"LEXICOGRAPHIC"},
    "best": {"COMPROMISE"},
    "worst": set(),
}


def faults_of(problem=Points, **fields):
    faults = Faults()
    read_preferences(request(**fields), problem, faults)
    return faults


def refused(problem=Points, **fields):
    return [error.field for error in faults_of(problem, **fields).errors]


@pytest.mark.parametrize("method", sorted(METHODS))
@pytest.mark.parametrize("name", USED_BY)
def test_a_field_that_the_method_does_not_use_is_refused(method, name):
    fields = {"objectives": [{"metric": "makespan", name: 1}], "method": f"METHOD_{method}"}
    fault = [] if method in USED_BY[name] else [f"objectives[0].{name}"]
    assert refused(**fields) == fault
    assert refused(**fields, scaling="SCALING_RANGE") == ([] if name in ("best", "worst") else fault)


@pytest.mark.parametrize(
    ("objectives", "field"),
    [
        ([{"metric": "makespan", "weight": -1}], "objectives[0].weight"),
        ([{"metric": "makespan", "weight": 1e-300}], "objectives[0].weight"),
        ([{"metric": "makespan", "weight": 0}, {"metric": "total_cost", "weight": 0}], "objectives[0].weight"),
        ([{"metric": "makespan", "target": "NaN"}], "objectives[0].target"),
        ([{"metric": "makespan", "limit": "Infinity"}], "objectives[0].limit"),
        ([{"metric": "makespan", "tolerance": -0.1}], "objectives[0].tolerance"),
        ([{"metric": "makespan", "best": 5, "worst": 4}], "objectives[0].worst"),
        ([{"metric": "income", "best": 4, "worst": 5}], "objectives[0].worst"),
        ([{"metric": "makespan", "priority": 1}, "total_cost"], "objectives[1].priority"),
        (["makespan", "makespan"], "objectives[1].metric"),
        (["unspecified"], "objectives[0].metric"),
    ],
)
def test_a_bad_value_is_refused_by_its_field(objectives, field):
    assert refused(objectives=objectives, scaling="SCALING_RANGE") == [field]


def test_coefficient_norm_needs_a_linear_problem():
    assert refused(Points, scaling="SCALING_COEFFICIENT_NORM") == ["scaling"]
    assert refused(Segments, scaling="SCALING_COEFFICIENT_NORM") == []


def test_max_solutions_needs_pareto():
    assert refused(options={"max_solutions": 3}) == ["options.max_solutions"]
    assert refused(options={"max_solutions": 3}, method="METHOD_PARETO") == []


@pytest.mark.parametrize("method", ["METHOD_PARETO", "METHOD_COMPROMISE"])
def test_nothing_to_trade_against_is_a_warning(method):
    faults = faults_of(objectives=["makespan"], method=method)
    assert (faults.errors, [warning.field for warning in faults.warnings]) == ([], ["objectives"])
