"""Objectives for reference models, on solvers that the server does not use: CLP, and SCIP for whole numbers."""

from ortools.linear_solver import pywraplp

SIGNS = {"income": -1, "utilization": -1, "makespan": 1, "total_cost": 1}


def new_model(whole_numbers=False):
    return pywraplp.Solver.CreateSolver("SCIP" if whole_numbers else "CLP")


def least_weighted_sum(model, metrics, objectives):
    """None when the model has no solution within the objectives' limits."""
    total = 0
    for each in objectives:
        sign, value = SIGNS[each["metric"]], metrics[each["metric"]]
        if "limit" in each:
            model.Add(sign * value <= sign * each["limit"])
        term = model.NumVar(0 if "target" in each else -model.infinity(), model.infinity(), "")
        model.Add(term >= sign * (value - each.get("target", 0)))
        total += each["weight"] * term
    model.Minimize(total)
    exact = pywraplp.MPSolverParameters()
    exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0)
    status = model.Solve(exact) if model.IsMip() else model.Solve()
    assert status in (model.OPTIMAL, model.INFEASIBLE)
    return model.Objective().Value() if status == model.OPTIMAL else None


def weighted_sum(solution, objectives):
    total = 0
    for each in objectives:
        term = SIGNS[each["metric"]] * (getattr(solution.metrics, each["metric"]) - each.get("target", 0))
        total += each["weight"] * (max(term, 0) if "target" in each else term)
    return total


def random_objectives(rng, typical):
    """Weights of like effect, and sometimes a limit or a target. `typical` has a value for each metric."""
    objectives = []
    for metric, value in typical.items():
        each = {"metric": metric, "weight": rng.uniform(0.1, 1) / value}
        if kind := rng.choice([None, None, None, "limit", "target"]):
            each[kind] = round(value * rng.uniform(0.3, 1.5), 2)
        objectives.append(each)
    return objectives
