"""Drives the search for shops whose jobs are tied by blocking or maximum waits.

In such a shop, moving one operation nearly always ends in a deadlock. So this search moves whole jobs: it takes a few
out of the plan, and inserts each again as well as it can (the job insertion of Gröflin and Klinkert 2007).
"""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.changeovers import NO_FAMILY, NO_TABLE
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import SLOT, ShopArrays
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule, candidate, step_sizes
from shopwright_server.problems.shop.search.special.job_insertion import LABEL, LEVEL, OPTION, REQUEST, Insertion
from shopwright_server.problems.shop.search.special.network import CHANGE, NO_TAIL, NODE, PROPAGATION, RANKED, Network
from shopwright_server.problems.shop.search.special.reinsertion_moves import (
    ANNEALING,
    Annealing,
    Snapshot,
    anneal,
    load,
)

SUPPORTED = (
    Feature.BLOCKING
    | Feature.MAX_WAITS
    | Feature.MIN_WAITS
    | Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.CHANGEOVERS
    | Feature.ZERO_DURATIONS
)

_SUMS = frozenset({Metric.TOTAL_TARDINESS, Metric.TOTAL_COMPLETION_TIME})
_BY_DUE_DATE = frozenset({Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS})
_METRICS = _SUMS | _BY_DUE_DATE | {Metric.MAKESPAN}
"""Each is the largest or the weighted sum of how long after a given time the jobs end."""

_SECONDS_PER_WORK = 1e-8
"""This is the measured time for one unit of the work that the kernels count, with its share of sorting and copying."""

_FIRST_ACCEPTANCE = 0.07
_LAST_ACCEPTANCE = 0.015
"""So many worse moves are accepted for each rejected one. With fewer, the search stays in its first deep optimum."""

_FIRST_TEMPERATURE = 0.5
"""This is in mean durations, and is about where the temperature settles."""

_NOISE = 0.8
"""This is the largest handicap of a gap, in mean durations. It lets a job take other places than its best one."""

_USUAL_DELAY = 0.7
"""This is in mean durations. A sum alone would let each job slip so far that the tails ruled out hardly any gap."""

_PATIENCE_PER_JOB = 100
"""The search goes back to its best plan after so many moves for each job with no gain, since it drifts far off."""

_ADOPT_AFTER = 0.5
"""Until this share of the budget the workers keep apart, so that they find different optima."""

_LEAST_TRAIL = 20_000
_TRAIL_PER_OPERATION = 40
"""Timing a whole network changes each head a few times. Many more changes mean a cycle of positive length."""

_LEAST_INSERTION_WORK = 60_000
_INSERTION_WORK_PER_OPERATION = 60
"""An insertion ends after about so much work. Few need as much, unless their job's operations are hardly tied."""


def suits_reinsertion(features: Features, goal: Goal) -> bool:
    """True for a shop with blocking or maximum waits, if the search supports its other rules and the goal."""
    ops = features.shop.ops
    return bool(
        features.used & (Feature.BLOCKING | Feature.MAX_WAITS)
        and features.within(SUPPORTED)
        and goal.sole_metric in _METRICS
        and features.operation_counts.all()
        and (ops["min_wait"] <= ops["max_wait"]).all()  # rounding to the grid can leave no wait that is allowed
    )


class JobReinsertion:
    """A JobReinsertion builds a plan job by job, and anneals it by removing jobs and inserting them again."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        metric = goal.sole_metric
        assert metric is not None
        self._shop = shop
        self._metric = metric
        self._step_size = step_sizes(shop.units)[metric.slot]
        self._rng = new_rng(seed)
        self._network = _new_network(features, metric)
        self._insertion = _new_insertion(shop, len(self._network.nodes), adds_losses=metric in _SUMS)
        self._annealing = _new_annealing(features, self._network, metric, seed)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        state = self._annealing.state[0]
        if state["built"] == len(self._shop.jobs):
            if not state["moves"] or time_slice.progress > _ADOPT_AFTER:
                self._adopt_incumbent(time_slice)
            if state["value"] == np.inf:
                state["built"] = 0  # building has failed, and no other search has found a plan yet

        state["acceptance"] = cooled(_FIRST_ACCEPTANCE, _LAST_ACCEPTANCE, time_slice.progress)
        previous_best = state["best_value"]
        previous_moves = state["moves"]
        work = max(int(time_slice.work / _SECONDS_PER_WORK), 1)
        anneal(self._network, self._insertion, self._annealing, self._rng, work)
        time_slice.record("job reinsertion", int(state["moves"] - previous_moves))
        if state["best_value"] < previous_best:
            time_slice.offer(candidate(self._shop, self._best_slots()))
        return float(self._network.state[0]["work"] * _SECONDS_PER_WORK)

    def _adopt_incumbent(self, time_slice: TimeSlice[Schedule]) -> None:
        """Goes on from the shared plan, if that is better than this search's best."""
        incumbent = time_slice.starting_point
        if incumbent is None:
            return
        value = round(incumbent.values[self._metric] / self._step_size)
        if value < self._annealing.state[0]["best_value"]:
            slots = incumbent.plan.slots
            load(self._network, self._insertion, self._annealing, slots, np.argsort(slots["start"]))

    def _best_slots(self) -> Records:
        nodes = self._annealing.best.nodes[: len(self._shop.ops)]
        slots = np.zeros(len(nodes), dtype=SLOT)
        slots["mode"] = nodes["mode"]
        slots["start"] = nodes["head"]
        slots["end"] = nodes["head"] + nodes["duration"]
        slots["setup"] = nodes["changeover"]
        slots["setup_start"] = nodes["head"] - nodes["setup"]
        slots["setup_end"] = nodes["head"]
        return slots


def _new_network(features: Features, metric: Metric) -> Network:
    """No operation is placed yet."""
    op_count = len(features.shop.ops)
    nodes = np.concatenate([_operation_nodes(features, metric), _sentinels(features.shop)], dtype=NODE)
    spare_ranks = int(features.operation_counts.max())
    chains = np.unique(nodes["first"][:op_count])
    order = np.zeros(spare_ranks + len(chains), dtype=RANKED)
    order["first"][spare_ranks:] = chains

    state = np.zeros(1, dtype=PROPAGATION)
    state["op_count"] = op_count
    state["spare_ranks"] = spare_ranks
    queue = np.zeros(len(order) // 64 + 1, dtype=np.uint64)
    trail = np.zeros(_LEAST_TRAIL + _TRAIL_PER_OPERATION * op_count, dtype=CHANGE)
    return Network(nodes, order, queue, trail, state)


def _operation_nodes(features: Features, metric: Metric) -> Records:
    ops = features.shop.ops
    jobs = features.shop.jobs
    job_of = ops["job"]
    last_ops = jobs["end_op"] - 1
    nodes = np.zeros(len(ops), dtype=NODE)
    nodes["head"] = NEVER
    nodes["starts_job"][jobs["first_op"]] = True
    nodes["ends_job"][last_ops] = True
    nodes["blocks"] = ops["blocking"] & ~nodes["ends_job"]
    nodes["is_handed_over"] = np.roll(nodes["blocks"], 1)
    nodes["min_wait"] = ops["min_wait"]
    nodes["max_wait"] = np.where(nodes["starts_job"], NEVER, ops["max_wait"])
    nodes["release"] = jobs["release"][job_of]
    nodes["family"] = jobs["family"][job_of]
    nodes["rest"] = features.job_work[job_of] - features.work_before - features.least_durations

    starts_chain = nodes["max_wait"] == NEVER
    firsts = np.flatnonzero(starts_chain)
    chain_of = np.cumsum(starts_chain) - 1
    nodes["first"] = firsts[chain_of]
    nodes["last"] = np.append(firsts[1:], len(ops))[chain_of] - 1

    if metric in _BY_DUE_DATE:
        nodes["due"][last_ops] = np.where(jobs["has_due"], jobs["due"], _far_future(features.shop))
    if metric in _SUMS:
        nodes["weight"][last_ops] = jobs["weight"]
    return nodes


def _far_future(shop: ShopArrays) -> int:
    """No useful plan lasts so long. Unlike NEVER, it is small enough to be exact in a float."""
    return 2 * shop.horizon


def _sentinels(shop: ShopArrays) -> Records:
    """One for each machine, and then one for each mode of no duration, since such a mode occupies no machine."""
    machines = shop.machines
    nodes = np.zeros(len(machines) + np.count_nonzero(shop.modes["duration"] == 0), dtype=NODE)
    nodes["head"] = shop.now
    nodes["tail"] = NO_TAIL
    nodes["before"] = len(shop.ops) + np.arange(len(nodes))
    nodes["after"] = nodes["before"]
    nodes["family"] = NO_FAMILY
    nodes["family"][: len(machines)] = machines["family"]
    nodes["table"] = NO_TABLE
    nodes["table"][: len(machines)] = machines["table"]
    return nodes


def _new_insertion(shop: ShopArrays, node_count: int, *, adds_losses: bool) -> Insertion:
    modes = shop.modes
    takes_no_time = modes["duration"] == 0
    own_sentinels = len(shop.machines) + np.cumsum(takes_no_time) - 1
    options = np.zeros(len(modes), dtype=OPTION)
    options["duration"] = modes["duration"]
    options["sentinel"] = len(shop.ops) + np.where(takes_no_time, own_sentinels, modes["machine"])

    levels = np.zeros(len(shop.ops), dtype=LEVEL)
    levels["first_mode"] = shop.ops["first_mode"]
    levels["end_mode"] = shop.ops["end_mode"]
    request = np.zeros(1, dtype=REQUEST)
    request["adds_losses"] = adds_losses
    request["most_work"] = _LEAST_INSERTION_WORK + _INSERTION_WORK_PER_OPERATION * len(shop.ops)
    return Insertion(options, levels, np.zeros(node_count, dtype=LABEL), request, shop.changeovers)


def _new_annealing(features: Features, network: Network, metric: Metric, seed: int) -> Annealing:
    jobs = features.shop.jobs
    dues = network.nodes["due"][jobs["end_op"] - 1]
    ties = np.random.default_rng(seed).random(len(jobs))
    job_order = np.lexsort((ties, jobs["release"], dues, jobs["deadline"]))

    duration = max(features.least_durations.mean(), 1.0)
    scale = duration * max(jobs["weight"].mean(), 1.0) if metric in _SUMS else duration
    state = np.zeros(1, dtype=ANNEALING)
    state["value"] = np.inf
    state["best_value"] = np.inf
    state["ceiling"] = np.inf if metric in _SUMS else _far_future(features.shop) - min(dues.min(), 0)
    state["temperature"] = _FIRST_TEMPERATURE * scale
    state["noise"] = _NOISE * scale
    state["patience"] = _PATIENCE_PER_JOB * len(jobs)
    state["usual_delay"] = _USUAL_DELAY * duration
    current = Snapshot(network.nodes.copy(), network.order.copy())
    best = Snapshot(network.nodes.copy(), network.order.copy())
    return Annealing(jobs, job_order, current, best, state)
