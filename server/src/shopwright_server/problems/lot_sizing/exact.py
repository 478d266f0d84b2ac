"""When CP-SAT runs, and how it is set."""

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import WholeModelSearch
from shopwright_server.engine.portfolio import ExactStrategy
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.model import LotSizingModel, model_size
from shopwright_server.problems.lot_sizing.plan import Plan
from shopwright_server.problems.lot_sizing.search.annealer import Annealer

_SMALL = 5_000
_SHARES = ((_SMALL, 1.0), (30_000, 0.3), (600_000, 0.0))
"""By the size of the model. With a share of 0 it runs only while there is no plan; a larger one is never built."""
_WORK_PER_VARIABLE = 2e-5  # of annealing for a first plan, before a model that is not small is built


def exact_solver(instance: Instance) -> ExactStrategy[Plan] | None:
    size = model_size(instance)
    share = next((share for most, share in _SHARES if size <= most), None)
    return None if share is None else ExactStrategy(lambda seed: _ExactSearch(instance, size, share, seed), share)


class _ExactSearch:
    """While there is no plan, the exact solver may have every core. Annealing is the likelier to find one."""

    def __init__(self, instance: Instance, size: int, share: float, seed: int) -> None:
        self._instance = instance
        self._share = share
        self._seed = seed
        self._patience = size * _WORK_PER_VARIABLE if size > _SMALL else 0.0
        self._search = WholeModelSearch(
            lambda time_slice: LotSizingModel(instance, time_slice.checkpoint), seed, tune=_tune
        )

    def step(self, time_slice: TimeSlice[Plan]) -> float:
        work = 0.0
        patience = min(self._patience, time_slice.work / 2)
        if patience and not time_slice.best:
            annealer = Annealer(self._instance, time_slice.goal, self._seed)
            while work < patience and not (time_slice.best or time_slice.expired):
                work += annealer.work(time_slice, patience / 100)
        if time_slice.best and (work or not self._share):
            return work
        time_slice.work -= work
        return work + self._search.step(time_slice)


def _tune(parameters: cp_model.SatParameters) -> None:
    """The bound comes from the linear relaxation as the model writes it. Presolve was measured to weaken it."""
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = parameters.cut_level = 0
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = 100_000
    if parameters.interleave_search:  # its batches would run far past a work limit
        parameters.interleave_search = False
        parameters.num_workers = 1
    if parameters.num_workers > 1:
        parameters.subsolvers.extend(["max_lp", "pseudo_costs", "reduced_costs", "quick_restart", "no_lp"])
