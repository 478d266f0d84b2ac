"""The CP-SAT interval model: the shortest schedule for given quantities, on any number of machines."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.time_slice import StopSignal
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.paths import earliest_starts, makespan

MOST_OPERATIONS = 300
_STEPS = 2**28  # in the makespan of the given order


@dataclass(frozen=True)
class Timetable:
    order: Ints
    bound: float
    """No order is shorter, for these quantities or larger ones."""
    work: float
    proven: bool


def shortest_schedule(mix: MixData, plan: MixPlan, work: float, seed: int, stop_signal: StopSignal) -> Timetable:
    """Durations are rounded down, which keeps the bound true. Only the order is taken from the solution."""
    count, machines = mix.times.shape
    durations = mix.durations(plan.quantity)
    step = makespan(plan.order, durations, machines) / _STEPS or 1.0
    sizes = np.floor(durations / step)
    known = earliest_starts(plan.order, sizes, machines)
    cp = cp_model.CpModel()
    end = cp.new_int_var(0, _STEPS + 1, "")
    timed = plan.order[sizes[plan.order] > 0].tolist()
    size = {each: int(sizes[each]) for each in timed}
    start = {each: cp.new_int_var(0, _STEPS + 1 - size[each], "") for each in timed}
    interval = {each: cp.new_fixed_size_interval_var(start[each], size[each], "") for each in timed}
    for each in timed:
        cp.add(end >= start[each] + size[each])
        cp.add_hint(start[each], int(known[each]))
    routes = [[each for each in range(lot * machines, (lot + 1) * machines) if each in size] for lot in range(count)]
    queues = [[each for each in timed if each % machines == machine] for machine in range(machines)]
    for group in (*queues, *routes):
        cp.add_no_overlap([interval[each] for each in group])
        cp.add(end >= sum(size[each] for each in group))
    made = [lot for lot in range(count) if routes[lot]]
    rank = {} if mix.open_shop else {lot: cp.new_int_var(0, count, "") for lot in made}
    for lot in rank:
        for early, late in pairwise(routes[lot]):
            cp.add(start[late] >= start[early] + size[early])
    for pair in combinations(rank, 2):
        ahead = cp.new_bool_var("")
        for (early, late), holds in ((pair, ahead), (pair[::-1], ~ahead)):
            cp.add(rank[early] < rank[late]).only_enforce_if(holds)
            for each in routes[early]:
                if (rival := late * machines + each % machines) in size:
                    cp.add(start[rival] >= start[each] + size[each]).only_enforce_if(holds)
    cp.minimize(end)

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.catch_sigint_signal = False
    parameters.random_seed = seed
    parameters.max_deterministic_time, parameters.absolute_gap_limit = work, len(timed)
    parameters.linearization_level = 0
    with stop_signal.calling(solver.stop_search):
        status = solver.solve(cp)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Timetable(plan.order, 0.0, solver.deterministic_time, proven=False)
    if mix.open_shop:
        order = sorted(plan.order.tolist(), key=lambda each: solver.value(start[each]) if each in start else -1)
    else:
        lots = sorted(range(count), key=lambda lot: solver.value(rank[lot]) if lot in rank else -1)
        order = mix.in_sequence(np.array(lots)).tolist()
    proven = solver.objective_value - solver.best_objective_bound <= len(timed)
    return Timetable(
        np.array(order, dtype=np.int64), solver.best_objective_bound * step, solver.deterministic_time, proven
    )
