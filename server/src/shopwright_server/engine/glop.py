"""Solves a linear program with GLOP, and takes nothing that it says on trust.

GLOP's tolerances are absolute, while one request may hold quantities of 0.001 and of 10^9. So each answer is measured
against the size of its own numbers, and solved again on that scale where it falls short. Bounds, and proofs that
there is no point, are computed from the dual values and hold however wrong those are (Neumaier and Shcherbina 2004).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from ortools.linear_solver import linear_solver_pb2 as lp
from ortools.linear_solver import pywraplp

from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.linear import FIT, LinearProgram

_SPAN = 1024.0  # what a variable's scale becomes for GLOP
_FAR = 1e25  # GLOP refuses finite numbers from 1e30
_REMOTE = 1e4
_PRECISE = 1e-11
_RESCALINGS = 3
_DUAL = (
    "use_preprocessing:false use_scaling:false initial_basis:NONE change_status_to_imprecise:false "
    "ratio_test_zero_threshold:1e-15 minimum_acceptable_pivot:1e-14 small_pivot_threshold:1e-14 drop_tolerance:1e-20 "
    "primal_feasibility_tolerance:1e-9 dual_feasibility_tolerance:1e-9 use_dual_simplex:true"
)
_PRIMAL = _DUAL.replace("use_dual_simplex:true", "use_dual_simplex:false")
_SELF_SCALED = "change_status_to_imprecise:false"


@dataclass(frozen=True)
class Optimum:
    point: Floats
    bound: float
    """No point of the program scores less."""
    error: float
    """The largest share by which the point misses a row, or its score the bound."""


def minimise(program: LinearProgram) -> Optimum | None:
    """None is a proof that no point keeps the rows, even with the noise that plans and goals are allowed."""
    if (program.lower > program.upper).any():
        return None
    found = _refine(program, program.upper, _DUAL)
    if found and found.error <= _PRECISE:
        return found
    # A limit at an earlier optimum leaves a single face, which rounding may have put just out of reach.
    eased = replace(program, at_most=program.at_most + FIT * np.abs(program.at_most))
    lenient = replace(program, at_most=np.maximum(eased.at_most, program.at_most + 0.8 * program.leeway))
    scale = program.reach(found.point) if found else program.upper
    nearest = _refine(_least_violation(lenient, scale), scale, _DUAL) if len(program.rows) else None
    if nearest and nearest.bound > 1e-15:
        return None
    answers = [found] if found else []
    for version, parameters in ((eased, _DUAL), (eased, _PRIMAL), (lenient, _DUAL), (lenient, _SELF_SCALED)):
        if found := _refine(version, scale, parameters):
            answers.append(found)
            if found.error <= _PRECISE:
                break
    if answers:
        point = min(answers, key=lambda each: each.error)
        return replace(point, bound=max(each.bound for each in answers))
    return Optimum(nearest.point if nearest else program.lower, -math.inf, math.inf)


def _least_violation(program: LinearProgram, scale: Floats) -> LinearProgram:
    size = np.maximum(np.abs(program.rows) @ scale, np.abs(program.at_most))
    size[size == 0] = 1.0
    free = LinearProgram.over(program.lower, program.upper)
    return replace(free, costs=program.rows / size[:, None], constants=-program.at_most / size)


def _refine(program: LinearProgram, scale: Floats, parameters: str) -> Optimum | None:
    best = None
    for _ in range(_RESCALINGS):
        found = _solve(program, scale, parameters)
        if found is None:
            break
        if best is None or found.error < best.error:
            best = found
        if found.error <= _PRECISE:
            break
        scale = program.reach(found.point)
        if program.score_size(found.point) == 0 and (gap := program.score(found.point) - found.bound) > 0:
            scale = np.minimum(scale, gap / np.abs(program.costs).max(axis=0).clip(gap / _FAR))
    return best


def _solve(program: LinearProgram, scale: Floats, parameters: str) -> Optimum | None:
    """The score is one more variable, which a row for each of its pieces holds up."""
    count = len(scale)
    pieces = len(program.costs)
    unit = np.where(scale > 0, scale / _SPAN, 1.0)
    matrix = np.zeros((pieces + len(program.rows), count + 1))
    matrix[:, :count] = np.concatenate([program.costs, program.rows]) * (scale / _SPAN)
    norms = np.abs(matrix).max(axis=1)
    norms[:pieces] = norms[:pieces].max()
    norms[norms == 0] = 1.0
    matrix /= norms[:, None]
    matrix[:pieces, count] = -1.0
    sides = np.concatenate([program.constants.max() - program.constants, program.at_most]) / norms
    sides = np.where(sides > _REMOTE * _SPAN * count, math.inf, sides.clip(-_FAR))

    places, columns = matrix.nonzero()
    # On badly scaled rows GLOP can go round in circles, and nothing else would stop it.
    patience = 5e-4 + 2e-8 * len(places) * min(matrix.shape)
    request = lp.MPModelRequest(
        solver_type=lp.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
        solver_specific_parameters=f"{parameters} max_deterministic_time:{patience}",
    )
    add_variable = request.model.variable.add
    add_row = request.model.constraint.add
    # The dual simplex would start a variable at a bound that is far off, and lose the digits that count.
    uppers = np.where(program.upper > _REMOTE * scale, math.inf, program.upper / unit)
    for lower, upper in zip((program.lower / unit).tolist(), uppers.tolist(), strict=True):
        add_variable(lower_bound=lower, upper_bound=upper)
    add_variable(objective_coefficient=_SPAN)
    indices = columns.tolist()
    values = matrix[places, columns].tolist()
    edges = places.searchsorted(np.arange(len(matrix) + 1)).tolist()
    for first, end, side in zip(edges, edges[1:], sides.tolist(), strict=False):
        add_row(var_index=indices[first:end], coefficient=values[first:end], upper_bound=side)
    response = lp.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    if response.status != lp.MPSOLVER_OPTIMAL:
        return None

    point = (np.array(response.variable_value[:count]) * unit).clip(program.lower, program.upper)
    duals = np.maximum(-np.array(response.dual_value[:]), 0.0) / norms
    bound = _dual_bound(program, duals)
    misses = (program.rows @ point - program.at_most) / np.maximum(program.sizes(point), 1e-300)
    gap = (program.score(point) - bound) / max(program.score_size(point), 1e-300)
    return Optimum(point, bound, max(misses.max(initial=0.0), gap))


def _dual_bound(program: LinearProgram, duals: Floats) -> float:
    """Any blend of the score's pieces, plus any penalties on the rows, is a lower bound at its least over the box."""
    blend = duals[: len(program.costs)].sum()
    if not blend > 0:
        return -math.inf
    weights = duals / blend
    matrix = np.concatenate([program.costs, program.rows])
    reduced = weights @ matrix
    reduced[np.abs(reduced) <= 1e-13 * (weights @ np.abs(matrix))] = 0.0
    constant = weights @ np.concatenate([program.constants, -program.at_most])
    return float(constant + np.minimum(reduced * program.lower, reduced * program.upper).sum())
