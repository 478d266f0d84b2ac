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

_SPAN = 1024.0  # Each variable's scale becomes this for GLOP: a power of two, and far above its absolute tolerances.
_FAR = 1e25  # GLOP refuses finite numbers from 1e30 on.
_REMOTE = 1e4  # A bound or side that is this many times a variable's scale away cannot bind, and is left out.
_PRECISE = 1e-11  # An answer with a smaller relative error is not solved again.
_RESCALINGS = 3  # Each try takes its scale from the one before. After so many, other settings are tried.
_LENIENT_SHARE = 0.8  # A lenient program uses this share of each limit's leeway, and leaves the rest for rounding.
_LEAST_PROVEN_VIOLATION = 1e-15  # A smaller bound on the relative violation could be rounding, and proves nothing.
_CANCELLED = 1e-13  # A reduced cost below this share of the numbers that it was summed from is 0.
_TINY = 1e-300  # This keeps a size of 0 from being divided by.

# On badly scaled rows GLOP can go round in circles, so it gets a limit in deterministic time that grows with the size.
_LEAST_PATIENCE = 5e-4
_PATIENCE_PER_ENTRY = 2e-8  # This is for each nonzero and each pivot that a normal solve would take.

# The program is scaled here, so GLOP's own scaling is off except in the last resort.
_DUAL = (
    "use_preprocessing:false use_scaling:false initial_basis:NONE change_status_to_imprecise:false "
    "ratio_test_zero_threshold:1e-15 minimum_acceptable_pivot:1e-14 small_pivot_threshold:1e-14 drop_tolerance:1e-20 "
    "primal_feasibility_tolerance:1e-9 dual_feasibility_tolerance:1e-9 use_dual_simplex:true"
)
_PRIMAL = _DUAL.replace("use_dual_simplex:true", "use_dual_simplex:false")
_SELF_SCALED = "change_status_to_imprecise:false"


@dataclass(frozen=True)
class Optimum:
    """An optimum is a point of a linear program, with a proven bound and a measure of how precise both are."""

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
    lenient = replace(program, at_most=np.maximum(eased.at_most, program.at_most + _LENIENT_SHARE * program.leeway))
    scale = program.reach(found.point) if found else program.upper
    nearest = _refine(_least_violation(lenient, scale), scale, _DUAL) if len(program.rows) else None
    if nearest and nearest.bound > _LEAST_PROVEN_VIOLATION:
        return None

    answers = [found] if found else []
    for version, parameters in ((eased, _DUAL), (eased, _PRIMAL), (lenient, _DUAL), (lenient, _SELF_SCALED)):
        if found := _refine(version, scale, parameters):
            answers.append(found)
            if found.error <= _PRECISE:
                break
    if answers:
        most_precise = min(answers, key=lambda answer: answer.error)
        return replace(most_precise, bound=max(answer.bound for answer in answers))
    return Optimum(nearest.point if nearest else program.lower, -math.inf, math.inf)


def _least_violation(program: LinearProgram, scale: Floats) -> LinearProgram:
    """The program that minimises the largest relative violation of the rows."""
    size = np.maximum(np.abs(program.rows) @ scale, np.abs(program.at_most))
    size[size == 0] = 1.0
    free = LinearProgram.over(program.lower, program.upper)
    return replace(free, costs=program.rows / size[:, None], constants=-program.at_most / size)


def _refine(program: LinearProgram, scale: Floats, parameters: str) -> Optimum | None:
    """Solves again on the scale of each answer, until one is precise."""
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
        gap = program.score(found.point) - found.bound
        if program.score_size(found.point) == 0 and gap > 0:
            # A score of 0 has no size of its own, so the gap sets the scale.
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

    response = _call_glop(program, scale, unit, matrix, sides, parameters)
    if response.status != lp.MPSOLVER_OPTIMAL:
        return None

    point = (np.array(response.variable_value[:count]) * unit).clip(program.lower, program.upper)
    duals = np.maximum(-np.array(response.dual_value[:]), 0.0) / norms
    bound = _dual_bound(program, duals)
    misses = (program.rows @ point - program.at_most) / np.maximum(program.sizes(point), _TINY)
    gap = (program.score(point) - bound) / max(program.score_size(point), _TINY)
    return Optimum(point, bound, max(misses.max(initial=0.0), gap))


def _call_glop(
    program: LinearProgram, scale: Floats, unit: Floats, matrix: Floats, sides: Floats, parameters: str
) -> lp.MPSolutionResponse:
    """Minimises the last variable, with `matrix @ x <= sides`. The other variables are counted in their `unit`."""
    rows, columns = matrix.nonzero()
    patience = _LEAST_PATIENCE + _PATIENCE_PER_ENTRY * len(rows) * min(matrix.shape)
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
    values = matrix[rows, columns].tolist()
    edges = rows.searchsorted(np.arange(len(matrix) + 1)).tolist()
    for first, end, side in zip(edges, edges[1:], sides.tolist(), strict=False):
        add_row(var_index=indices[first:end], coefficient=values[first:end], upper_bound=side)
    response = lp.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    return response


def _dual_bound(program: LinearProgram, duals: Floats) -> float:
    """Any blend of the score's pieces, plus any penalties on the rows, is a lower bound at its least over the box."""
    blend = duals[: len(program.costs)].sum()
    if not blend > 0:
        return -math.inf
    weights = duals / blend
    matrix = np.concatenate([program.costs, program.rows])
    reduced = weights @ matrix
    reduced[np.abs(reduced) <= _CANCELLED * (weights @ np.abs(matrix))] = 0.0
    constant = weights @ np.concatenate([program.constants, -program.at_most])
    return float(constant + np.minimum(reduced * program.lower, reduced * program.upper).sum())
