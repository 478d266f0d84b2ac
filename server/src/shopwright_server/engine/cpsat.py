"""Drives CP-SAT on a problem's model, as the exact solver or on one neighbourhood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Generic, Protocol

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat_goal import Measure, encode_limit, encode_score
from shopwright_server.engine.goal import Candidate, Goal, PlanT
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.search_log import CP_SAT
from shopwright_server.engine.time_slice import SEED_RANGE, TimeSlice

ValueOf = Callable[[cp_model.LinearExprT], int]
Tuning = Callable[[cp_model.SatParameters], None]

_NEGLIGIBLE_ERROR = 1e-7  # Coefficients that were rounded by at most this share of the score do not spoil a proof.


class Model(Protocol[PlanT]):
    """A model holds a problem's rules in CP-SAT, with no objective."""

    cp: cp_model.CpModel

    def measure(self, metric: Metric) -> Measure:
        """Called at most once for each metric; it may add variables."""

    def hint(self, plan: PlanT) -> None: ...

    def read(self, value: ValueOf) -> Candidate[PlanT]:
        """The solution as a plan, with values taken from the plan and not from the measures."""


@dataclass(frozen=True)
class Attempt:
    """An attempt is the result of one call of CP-SAT."""

    work: float
    finished: bool
    """True when the model was searched to the end."""


class GoalModel(Generic[PlanT]):
    """A goal model is a model with a goal written into it.

    Only a `whole` model, one that leaves out no plan that could be the best, may raise the bound. If plans that it
    leaves out could score as little as some `ceiling`, no bound passes that, though it may still prove infeasibility.
    """

    def __init__(self, model: Model[PlanT], goal: Goal, *, whole: bool, ceiling: float = math.inf) -> None:
        self._ceiling = ceiling
        self._model = model
        self._goal = goal
        self._whole = whole
        measure = cache(model.measure)
        for limit in goal.limits:
            encode_limit(model.cp, limit, measure)
        self._score = encode_score(model.cp, goal.score, measure)
        model.cp.minimize(self._score.expression)
        self._cutoff = math.inf
        """The score of a known plan. Nothing worse is searched."""

    def solve(
        self,
        time_slice: TimeSlice[PlanT],
        seed: int,
        *,
        work: float = math.inf,
        hinted: bool = True,
        tune: Tuning | None = None,
    ) -> Attempt:
        """A `hinted` solve starts from the best plan; otherwise only strictly better plans are searched."""
        cp = self._model.cp
        best = time_slice.best
        cp.clear_hints()
        if best:
            self._cutoff = self._goal.score(best.values)
            most_steps = self._score.at_most(self._cutoff) if hinted else self._score.below(self._cutoff)
            cp.add(self._score.expression <= most_steps)
        if hinted and (start := time_slice.starting_point):
            self._model.hint(start.plan)

        solver = _solver(time_slice, seed, work)
        if tune:
            tune(solver.parameters)
        if self._whole and not time_slice.repeatable:
            solver.best_bound_callback = lambda steps: time_slice.raise_bound(min(self._bound_at(steps), self._ceiling))
        listener = _Listener(lambda value: time_slice.offer(self._model.read(value)))
        status = self._run(solver, time_slice, listener)

        bound, finished = self._conclusion(solver, status, time_slice.known_score)
        if self._whole:
            time_slice.raise_bound(bound if bound == math.inf else min(bound, self._ceiling))
        return Attempt(_work_done(solver, time_slice), finished)

    def solve_near(
        self,
        start: Candidate[PlanT],
        time_slice: TimeSlice[PlanT],
        seed: int,
        *,
        work: float,
        hinted: bool = True,
        instead: cp_model.LinearExprT | None = None,
        tune: Tuning | None = None,
    ) -> tuple[Attempt, Candidate[PlanT] | None]:
        """Returns the best plan found that scores no worse than `start`. It offers no plan and raises no bound.

        Where the model cannot change the score, `instead` is what to minimise in its place.
        """
        cp = self._model.cp
        cp.add(self._score.expression <= self._score.at_most(self._goal.score(start.values)))
        if hinted:
            self._model.hint(start.plan)
        if instead is not None:
            cp.minimize(instead)
        solver = _solver(time_slice, seed, work)
        if tune:
            tune(solver.parameters)
        status = self._run(solver, time_slice)
        _, finished = self._conclusion(solver, status, time_slice.known_score)
        found = self._model.read(solver.value) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
        return Attempt(_work_done(solver, time_slice), finished), found

    def _run(
        self, solver: cp_model.CpSolver, time_slice: TimeSlice[PlanT], listener: "_Listener | None" = None
    ) -> cp_model.CpSolverStatus:
        cp = self._model.cp
        time_slice.checkpoint()
        with time_slice.stop_signal.calling(solver.stop_search):
            status = solver.solve(cp, listener)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {cp.validate() or solver.solution_info()}")
        return status

    def _bound_at(self, steps: float) -> float:
        """Plans above the cutoff were not searched, so no bound is higher than that."""
        return min(self._score.bound(steps), self._cutoff)

    def _conclusion(
        self, solver: cp_model.CpSolver, status: cp_model.CpSolverStatus, known_score: float
    ) -> tuple[float, bool]:
        """Returns the bound that a solve has proven, and whether it searched the model to the end."""
        if status == cp_model.INFEASIBLE:
            return self._cutoff, True
        if status == cp_model.UNKNOWN:
            # After an early stop, the reported bound may be a mere default.
            return -math.inf, False
        # A stopped solve has been seen to say OPTIMAL, so only the numbers count.
        finished = solver.best_objective_bound >= solver.objective_value - 0.5
        bound = self._bound_at(solver.best_objective_bound)
        error = self._score.error
        if finished and error <= _NEGLIGIBLE_ERROR * max(abs(bound), 1.0):
            bound = max(bound, min(bound + 2 * error, known_score))
        return bound, finished


class WholeModelSearch(Generic[PlanT]):
    """This searcher runs CP-SAT on a problem's whole model, which it builds in its first time slice and keeps."""

    def __init__(
        self,
        build: Callable[[TimeSlice[PlanT]], Model[PlanT]],
        seed: int,
        *,
        tune: Tuning | None = None,
        whole: bool = True,
        ceiling: float = math.inf,
    ) -> None:
        self._ceiling = ceiling
        self._build = build
        self._seed = seed
        self._tune = tune
        self._whole = whole
        self._model: GoalModel[PlanT] | None = None

    def step(self, time_slice: TimeSlice[PlanT]) -> float:
        time_slice.record(CP_SAT)
        if self._model is None:
            self._model = GoalModel(self._build(time_slice), time_slice.goal, whole=self._whole, ceiling=self._ceiling)
        self._seed += 1
        # On one core CP-SAT runs no neighbourhood search, so a cutoff serves it better than a plan.
        hinted = time_slice.cores > 1 or time_slice.best is None
        attempt = self._model.solve(time_slice, self._seed, work=time_slice.work, hinted=hinted, tune=self._tune)
        return attempt.work


def bound_from(
    cp: cp_model.CpModel, measure: Callable[[Metric], Measure], time_slice: TimeSlice[PlanT], seed: int, work: float
) -> tuple[float, float]:
    """The bound on the goal's score that a relaxation gives, and the work that it took. Its solutions are no plans."""
    measure = cache(measure)
    for limit in time_slice.goal.limits:
        encode_limit(cp, limit, measure)
    score = encode_score(cp, time_slice.goal.score, measure)
    cp.minimize(score.expression)
    solver = _solver(time_slice, seed, work)
    time_slice.checkpoint()
    with time_slice.stop_signal.calling(solver.stop_search):
        status = solver.solve(cp)
    if status == cp_model.INFEASIBLE:
        bound = math.inf
    elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        bound = score.bound(solver.best_objective_bound)
    else:
        bound = -math.inf
    return bound, _work_done(solver, time_slice)


def _work_done(solver: cp_model.CpSolver, time_slice: TimeSlice[PlanT]) -> float:
    if time_slice.repeatable:
        return solver.deterministic_time
    return solver.wall_time * time_slice.cores


def _solver(time_slice: TimeSlice[PlanT], seed: int, work: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = time_slice.cores
    parameters.random_seed = seed % SEED_RANGE
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0.0
    parameters.max_time_in_seconds = time_slice.seconds_left
    if time_slice.repeatable:
        parameters.max_deterministic_time = work
        parameters.interleave_search = time_slice.cores > 1
    else:
        parameters.max_time_in_seconds = min(time_slice.seconds_left, work / time_slice.cores)
    return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    """This callback passes on each solution that CP-SAT finds."""

    def __init__(self, found: Callable[[ValueOf], object]) -> None:
        super().__init__()
        self._found = found

    def on_solution_callback(self) -> None:
        self._found(self.value)
