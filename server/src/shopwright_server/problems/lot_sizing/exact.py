"""When CP-SAT runs, and how it is set."""

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import WholeModelSearch
from shopwright_server.engine.portfolio import ExactStrategy
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.model import LotSizingModel, model_size
from shopwright_server.problems.lot_sizing.plan import Plan
from shopwright_server.problems.lot_sizing.search.annealer import Annealer

SMALL_MODEL = 5_000
"""Up to this many variables CP-SAT may well prove the optimum, so it starts at once and runs for the whole budget."""
_SHARES_BY_SIZE = ((SMALL_MODEL, 1.0), (30_000, 0.3), (600_000, 0.0))
"""Each pair gives a model's most variables and CP-SAT's share of the budget, which falls with the chance of a proof.

With a share of 0 it runs only while there is no plan. A model above the last size is never built.
"""
_ANNEALING_WORK_PER_VARIABLE = 2e-5
"""Annealing gets this much work to find a first plan, since the larger a model is, the more its building costs."""
_MOST_ANNEALING_SHARE = 0.5
"""That annealing takes at most this share of a time slice, so that CP-SAT still gets to run."""
_ANNEALING_PORTIONS = 100
"""That annealing runs in this many portions, so that it ends soon after a plan is found."""
_ROOT_LP_ITERATIONS = 100_000
"""This limit is high so that the first linear relaxation, which gives the bound, is solved to its end."""


def exact_solver(instance: Instance) -> ExactStrategy[Plan] | None:
    size = model_size(instance)
    share = next((share for largest, share in _SHARES_BY_SIZE if size <= largest), None)
    if share is None:
        return None
    return ExactStrategy(lambda seed: _ExactSearch(instance, size, share, seed), share)


class _ExactSearch:
    """An _ExactSearch runs CP-SAT on the whole model, after some annealing if that is not small and there is no plan.

    While there is no plan, the exact solver may have every core, yet annealing is the likelier to find one.
    """

    def __init__(self, instance: Instance, size: int, share: float, seed: int) -> None:
        self._instance = instance
        self._share = share
        self._seed = seed
        self._annealing_work = size * _ANNEALING_WORK_PER_VARIABLE if size > SMALL_MODEL else 0.0
        self._search = WholeModelSearch(
            lambda time_slice: LotSizingModel(instance, time_slice.checkpoint), seed, tune=_tune
        )

    def step(self, time_slice: TimeSlice[Plan]) -> float:
        work = self._anneal_for_first_plan(time_slice)
        if time_slice.best and (work or not self._share):
            return work
        time_slice.work -= work
        return work + self._search.step(time_slice)

    def _anneal_for_first_plan(self, time_slice: TimeSlice[Plan]) -> float:
        """Returns the work done."""
        allowed = min(self._annealing_work, time_slice.work * _MOST_ANNEALING_SHARE)
        if not allowed or time_slice.best:
            return 0.0
        annealer = Annealer(self._instance, time_slice.goal, self._seed)
        work = 0.0
        while work < allowed and not (time_slice.best or time_slice.expired):
            work += annealer.work(time_slice, allowed / _ANNEALING_PORTIONS)
        return work


def _tune(parameters: cp_model.SatParameters) -> None:
    """The bound comes from the linear relaxation as the model writes it. Presolve was measured to weaken it."""
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = parameters.cut_level = 0
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = _ROOT_LP_ITERATIONS
    if parameters.interleave_search:  # Its batches would run far past a work limit.
        parameters.interleave_search = False
        parameters.num_workers = 1
    if parameters.num_workers > 1:
        parameters.subsolvers.extend(["max_lp", "pseudo_costs", "reduced_costs", "quick_restart", "no_lp"])
