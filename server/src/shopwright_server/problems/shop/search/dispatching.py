"""Dispatching through time: a simulation of the floor that decides the order in which chains are placed.

Each stage has a queue. Whenever one of its machines is free, it takes the waiting operation with the least key, plus
charges for its changeover and for idle time, from among those that can begin. This is the parallel schedule
generation scheme. Placing is left to `generation`, so every rule holds, and gaps are filled.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.indices import signed, unsigned
from shopwright_server.engine.kernels import Floats, Ints, inlined, inner
from shopwright_server.engine.local_search.heap import new_entries, push, remove
from shopwright_server.engine.records import Records, new_records, record_type
from shopwright_server.plant.changeovers import FORBIDDEN, entry
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.generation import begin, chain_end, place_chains
from shopwright_server.problems.shop.schedule.layout import Layout
from shopwright_server.problems.shop.schedule.profiles import first_room
from shopwright_server.problems.shop.schedule.state import ScheduleState, job_head, machine_head
from shopwright_server.problems.shop.schedule.timing import changeover, job_window, start_for_end, work_span

_RULE = record_type(
    ints="look_ahead most_postponements event_count effort",
    floats="setup_charge idle_charge work_charge lateness_charge least_key key_scale",
)
"""The charges are added to a key for each step of changeover, of idle time, and of work beyond an operation's least.
The `lateness_charge` is for each step by which it arrives too late for its job, since late jobs differ only in weight.
Operations are considered `look_ahead` steps before they can begin. The other fields are the kernel's own."""

_CANDIDATES = 40
"""So many entries from the top of a queue's heap are looked at. That keeps dispatching about linear in its size."""

_POSTPONEMENTS_IN_ALL = 2_000_000
_FEWEST_POSTPONEMENTS = 20
"""The first operation of a queue that keeps waiting for a resource is booked ahead after its share of the first number
of vain turns, but no fewer than the second.
Otherwise a long wait for a scarce resource would take quadratic time."""

_FORBIDDEN_CHARGE = 1e15
"""A forbidden changeover is charged this much, so that it is the last resort."""


class Floor(NamedTuple):
    """A floor is the state of the simulation, with the rule by which it dispatches."""

    rule: Records
    keys: Floats
    """Each step's priority. The least goes first."""
    steps: Records
    """Each step has its `stage`, its `least` duration and its `latest` start in working time. The kernel notes when it
    is `ready`, and how often it was `postponed`."""
    clock: Records
    """It says how much time can be `worked` up to each `time` at which a break begins or ends."""
    stages: Records
    """A stage's queue has `size` entries from `first`. It looks at them next at `wakes_at`."""
    stage_machines: Ints
    """A stage's machines stand here from its `first_machine` up to its `end_machine`."""
    queues: Records
    events: Records
    """An event is a step's arrival, or a stage's turn. The items of stages follow those of steps."""
    jobs: Records
    """A job is `waiting` for so many others, and has so many `chains` left to place."""


def new_floor(shop: ShopArrays, stage_of_machine: Ints, stage_of: Ints, least_durations: Ints, clock: Records) -> Floor:
    op_count = len(shop.ops)
    rule = np.zeros(1, dtype=_RULE)
    rule["most_postponements"] = max(_POSTPONEMENTS_IN_ALL // max(op_count, 1), _FEWEST_POSTPONEMENTS)
    steps = new_records(op_count, "stage least latest ready postponed")
    steps["stage"] = stage_of
    steps["least"] = least_durations

    stages = new_records(len(shop.machines), "first size wakes_at first_machine end_machine")
    sizes = np.bincount(stage_of, minlength=len(stages))
    stages["first"] = np.cumsum(sizes) - sizes
    machine_counts = np.bincount(stage_of_machine, minlength=len(stages))
    stages["end_machine"] = np.cumsum(machine_counts)
    stages["first_machine"] = stages["end_machine"] - machine_counts
    return Floor(
        rule=rule,
        keys=np.zeros(op_count),
        steps=steps,
        clock=clock,
        stages=stages,
        stage_machines=np.argsort(stage_of_machine, kind="stable"),
        queues=new_entries(op_count + 1),
        events=new_entries(2 * op_count + len(stages) + 2),
        jobs=new_records(len(shop.jobs), "waiting chains"),
    )


@inner
def dispatch(
    shop: ShopArrays, state: ScheduleState, layout: Layout, encoding: Encoding, demands: Records, floor: Floor
) -> int:
    """Generates a plan, and writes its order and its modes into the encoding. Returns the effort, in placements."""
    rule = floor.rule[0]
    begin(shop, state, layout)
    _open_floor(shop, state, encoding, floor)
    rank = 0
    while rule.event_count > 0:
        key = floor.events[0].key
        item = floor.events[0].item
        remove(floor.events, 0, rule.event_count, 0)
        rule.event_count -= 1

        step = item
        if item >= len(shop.ops):
            stage = floor.stages[unsigned(item - len(shop.ops))]
            if stage.wakes_at == NEVER or key < np.float64(stage.wakes_at):
                continue
            time = stage.wakes_at
            stage.wakes_at = NEVER
            step, time = _choose(shop, state, encoding, floor, stage, time)
        elif _needs_a_decision(shop, encoding, floor, step):
            stage = floor.stages[unsigned(floor.steps[step].stage)]
            push(floor.queues, stage.first, stage.size, _key_on_arrival(floor, step), step)
            stage.size += 1
            _wake(shop, state, floor, floor.steps[step].stage, floor.steps[step].ready - rule.look_ahead)
            continue

        if step != NONE:
            encoding.order[rank] = step
            rule.effort += place_chains(shop, state, encoding, demands, rank, rank + 1)
            rank += 1
            _release_successors(shop, state, layout, encoding, floor, step)
        if item >= len(shop.ops):
            _wake(shop, state, floor, item - len(shop.ops), time)
    return rule.effort  # type: ignore[no-any-return]


@inlined
def _open_floor(shop: ShopArrays, state: ScheduleState, encoding: Encoding, floor: Floor) -> None:
    rule = floor.rule[0]
    rule.event_count = 0
    rule.effort = 0
    rule.least_key = np.inf
    most_key = -np.inf
    for stage in floor.stages:
        stage.size = 0
        stage.wakes_at = NEVER
    for job in floor.jobs:
        job.chains = 0
    for step in range(len(floor.steps)):
        floor.steps[step].postponed = 0
        floor.jobs[shop.ops[step].job].chains += not encoding.joins[step]
        encoding.choices[step].mode = NONE
        rule.least_key = min(rule.least_key, floor.keys[step])
        most_key = max(most_key, floor.keys[step])
    rule.key_scale = 1 / (most_key - rule.least_key + 1.0)

    for number in range(len(shop.jobs)):
        job = shop.jobs[number]
        floor.jobs[number].waiting = 0
        for link in range(job.first_after, job.end_after):
            floor.jobs[number].waiting += floor.jobs[shop.after[link]].chains > 0
        if floor.jobs[number].waiting == 0:
            _release_job(shop, state, encoding, floor, number)


@inner
def _release_job(shop: ShopArrays, state: ScheduleState, encoding: Encoding, floor: Floor, number: int) -> None:
    """The first chain of a job arrives, or all of them if they may come in any order."""
    job = shop.jobs[number]
    end = job.end_op if job.any_order else min(job.first_op + 1, job.end_op)
    for step in range(job.first_op, end):
        if not encoding.joins[step]:
            _arrive(shop, state, encoding, floor, step, job_head(shop, number))


@inlined
def _release_successors(
    shop: ShopArrays, state: ScheduleState, layout: Layout, encoding: Encoding, floor: Floor, step: int
) -> None:
    number = unsigned(shop.ops[unsigned(step)].job)
    floor.jobs[number].chains -= 1
    if floor.jobs[number].chains == 0:
        for link in range(layout.first_follower[number], layout.first_follower[number + 1]):
            follower = layout.followers[unsigned(link)]
            floor.jobs[follower].waiting -= 1
            if floor.jobs[follower].waiting == 0:
                _release_job(shop, state, encoding, floor, follower)
    elif not shop.jobs[number].any_order:
        following = chain_end(encoding, step)
        _arrive(shop, state, encoding, floor, following, unsigned(following - 1))


@inlined
def _arrive(shop: ShopArrays, state: ScheduleState, encoding: Encoding, floor: Floor, step: int, previous: int) -> None:
    rule = floor.rule[0]
    op = unsigned(encoding.route[unsigned(step)])
    choice = encoding.choices[op]
    ready = max(job_window(shop, state, op, previous)[0], choice.not_before)
    if choice.least_end > ready:
        ready = max(ready, start_for_end(shop, op, unsigned(shop.ops[op].first_mode), choice.least_end))
    floor.steps[unsigned(step)].ready = ready
    key = np.float64(ready - rule.look_ahead)
    if shop.jobs[unsigned(shop.ops[op].job)].held_machine != NONE:
        key = floor.keys[unsigned(step)] * rule.key_scale - 1e15  # a job that blocks a machine goes before all others
    push(floor.events, 0, rule.event_count, key, step)
    rule.event_count += 1


@inlined
def _key_on_arrival(floor: Floor, number: int) -> float:
    step = floor.steps[unsigned(number)]
    clock = floor.clock
    low = 0
    high = len(clock) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if clock[unsigned(middle)].time <= step.ready:
            low = middle
        else:
            high = middle
    worked = min(clock[low].worked + step.ready - clock[low].time, clock[high].worked)
    key: float = floor.keys[unsigned(number)] + floor.rule[0].lateness_charge * max(worked - step.latest, 0)
    return key


@inlined
def _needs_a_decision(shop: ShopArrays, encoding: Encoding, floor: Floor, step: int) -> bool:
    """Other steps are placed as soon as they arrive."""
    operation = shop.ops[unsigned(encoding.route[step])]
    job = shop.jobs[unsigned(operation.job)]
    is_urgent = job.started and step == job.first_op and (job.held_machine != NONE or operation.max_wait != NEVER)
    return bool(operation.pin == NEVER and floor.steps[step].least > 0 and not is_urgent)


@inlined
def _wake(shop: ShopArrays, state: ScheduleState, floor: Floor, number: int, time: int) -> None:
    """Gives a stage a turn at this time, or once it has a free machine. At one time, more urgent stages go first."""
    rule = floor.rule[0]
    stage = floor.stages[unsigned(number)]
    if stage.size == 0 or stage.wakes_at < time:
        return
    free = NEVER
    for place in range(stage.first_machine, stage.end_machine):
        head = state.nodes[machine_head(shop, floor.stage_machines[unsigned(place)])]
        free = min(free, state.nodes[head.last_listed].leaves)
    time = max(time, free - rule.look_ahead)
    if time < stage.wakes_at or (time == stage.wakes_at and floor.steps[floor.queues[stage.first].item].ready >= time):
        stage.wakes_at = time
        slack = (floor.queues[unsigned(stage.first)].key - rule.least_key) * rule.key_scale
        urgency = 0.1 + 0.8 * slack / (1 + slack)  # it stays within the time step
        push(floor.events, 0, rule.event_count, time + urgency, len(shop.ops) + number)
        rule.event_count += 1


@inlined
def _choose(
    shop: ShopArrays, state: ScheduleState, encoding: Encoding, floor: Floor, stage: Records, time: int
) -> tuple[int, int]:
    """Takes the best step that can begin out of the stage's queue. Returns it or NONE, and the stage's next turn."""
    nodes = state.nodes
    rule = floor.rule[0]
    until = time + rule.look_ahead
    least_score = np.inf
    best_place = NONE
    best_mode = NONE
    next_turn = NEVER
    last_need = NONE
    room = time
    for place in range(min(stage.size, _CANDIDATES)):
        candidate = floor.queues[unsigned(stage.first + place)]
        if candidate.key >= least_score:
            continue
        step = floor.steps[unsigned(candidate.item)]
        op = unsigned(encoding.route[unsigned(candidate.item)])
        ready = max(step.ready, time)
        job = unsigned(shop.ops[op].job)
        if shop.jobs[job].any_order:
            ready = max(ready, nodes[nodes[job_head(shop, job)].job_before].end)

        # Many operations may wait for one resource, and they need no choice of machine until it is free.
        operation = shop.ops[op]
        if operation.first_need < operation.end_need and step.postponed < rule.most_postponements:
            if operation.first_need != last_need:
                last_need = operation.first_need
                need = shop.needs[unsigned(last_need)]
                most = shop.capacity[unsigned(need.resource)] - need.amount
                room = first_room(state.profiles, need.resource, time, 1, most, True)
            if room > until:
                next_turn = min(next_turn, room - rule.look_ahead)
                continue

        mode, before, setup = _preferred_mode(shop, state, encoding.policy[0], op, ready)
        score = candidate.key + rule.work_charge * (shop.modes[mode].duration - step.least)
        score += _FORBIDDEN_CHARGE if setup == FORBIDDEN else rule.setup_charge * setup
        if score >= least_score:
            continue
        free = max(nodes[before].leaves, shop.now)
        begins = max(free, ready)
        if begins <= until:
            rule.effort += 1
            _, setup_start, setup_end = changeover(shop, state, nodes[before], nodes[op].family, free)
            start = work_span(shop, state, op, mode, max(ready, setup_end))[0]
            begins = max(setup_start, start - max(setup_end - max(setup_start, time), 0))
        if begins > until and step.postponed < rule.most_postponements:
            next_turn = min(next_turn, begins - rule.look_ahead)
            continue
        score += rule.idle_charge * (begins - time)
        if score < least_score:
            least_score = score
            best_place = place
            best_mode = mode

    if best_place == NONE:
        floor.steps[floor.queues[stage.first].item].postponed += 1
        return NONE, next_turn
    chosen = floor.queues[stage.first + best_place].item
    remove(floor.queues, stage.first, stage.size, best_place)
    stage.size -= 1
    if chain_end(encoding, chosen) == chosen + 1 and least_score < _FORBIDDEN_CHARGE / 2:
        encoding.choices[encoding.route[chosen]].mode = best_mode
    return chosen, time


@inlined
def _preferred_mode(
    shop: ShopArrays, state: ScheduleState, policy: Records, op: int, ready: int
) -> tuple[int, int, int]:
    """The mode that the policy would choose if no resource or break were in the way.

    Returns it with the node that it would follow, and the duration of its changeover.
    """
    nodes = state.nodes
    changeovers = shop.changeovers
    least_charge = np.inf
    best_mode = unsigned(0)
    best_before = unsigned(0)
    best_setup = 0
    for number in range(shop.ops[op].first_mode, shop.ops[op].end_mode):
        mode = shop.modes[unsigned(number)]
        before = nodes[nodes[machine_head(shop, mode.machine)].last_listed]
        if max(before.leaves, ready) + (1 + policy.work_charge) * mode.duration >= least_charge:
            continue
        table = shop.machines[unsigned(mode.machine)].table
        change = unsigned(entry(changeovers.listed, table, signed(before.family), signed(nodes[op].family)))
        setup = changeovers.duration[change]
        charge = max(before.leaves + setup, ready) + (1 + policy.work_charge) * mode.duration
        charge += policy.setup_charge * setup + policy.money_charge * (mode.cost + changeovers.cost[change])
        charge += _FORBIDDEN_CHARGE * (setup == FORBIDDEN)
        if charge < least_charge:
            least_charge = charge
            best_mode = unsigned(number)
            best_before = before.index
            best_setup = setup
    return best_mode, best_before, best_setup
