"""The best deliberate idle time for fixed sequences.

Earliness, tardiness and flow time are convex in the start times, and sequences are constraints on differences, so
this is the dual of a least-cost flow. It is solved by successive shortest paths, with the start times as potentials.
In plain terms: a step that gains by starting later has a `surplus` of force. It moves, and pushes whatever it
touches, until the force reaches a step that loses as much by moving. `to_batch` and `to_lane` are the forces that a
step passes to the next of its batch and of its lane; a step that is leant on and moves draws the leaner along.
"""

from shopwright_server.engine.kernels import Ints, inlined, inner
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.make_and_pack.search.layout import NONE, Layout
from shopwright_server.problems.make_and_pack.tables import Records, Tables

_UNSEEN, _WAITING, _SETTLED = 0, 1, 2


@inner
def insert_idle_time(tables: Tables, layout: Layout, times: Records, pulls: Records, queue: Ints) -> None:
    """From the earliest times, ignoring calendars. `pulls` holds each order's prices and latest end."""
    steps, stages = layout.steps, layout.stages
    for step in range(layout.first_lane):
        if steps[step].order == NONE:
            continue
        this, pull, stage = times[step], pulls[steps[step].order], step % stages
        this.to_batch = this.to_lane = this.bend = 0
        this.surplus = pull.flow if stage == 0 else 0
        this.next_bend = this.last_end = NEVER
        if stage == stages - 1:
            due = tables.orders[steps[step].order].due
            this.surplus -= pull.flow + pull.completion - pull.early
            this.last_end = max(pull.last_end, this.end)
            this.next_bend, this.bend = min(due, this.last_end), pull.early + pull.late
            _pass_bends(times, step)
    for lane in range(len(tables.machines) + stages - 1, -1, -1):
        step = steps[layout.first_lane + lane].previous
        while step < layout.first_lane:
            while times[step].surplus > 0:
                _push(len(tables.machines), layout, times, queue, step)
            step = steps[step].previous


@inlined
def _pass_bends(times: Records, step: int) -> None:
    """Ending later costs more from the due date on, and is impossible from the last end on."""
    this = times[step]
    if this.end >= this.last_end:
        this.surplus = -NEVER
    elif this.end >= this.next_bend:
        this.surplus -= this.bend
        this.next_bend = this.last_end


@inlined
def _push(machines: int, layout: Layout, times: Records, queue: Ints, source: int) -> None:
    """Dijkstra's search for the nearest step that resists; then moves all that is nearer, and passes the force on.

    The queue holds the settled steps, and then those that wait.
    """
    steps, stages = layout.steps, layout.stages
    settled, seen = 0, _reach(times, queue, 0, source, NONE, 0)
    move, target = NEVER, source
    while settled < seen:
        nearest = settled
        for place in range(settled + 1, seen):
            if times[queue[place]].distance < times[queue[nearest]].distance:
                nearest = place
        step = queue[nearest]
        this = times[step]
        if this.distance >= move:
            break
        queue[nearest], queue[settled] = queue[settled], step
        settled += 1
        this.state = _SETTLED
        room = 0 if this.surplus < 0 else this.next_bend - this.end
        if this.distance + room < move:
            move, target = this.distance + room, step
        stage, follower, leader = step % stages, steps[step].next, steps[step].previous
        if stage < stages - 1:
            seen = _reach(times, queue, seen, step + 1, step, this.distance + times[step + 1].start - this.end)
        if follower < layout.first_lane and steps[step].lane < machines:
            slack = times[follower].start - times[follower].setup - this.end
            seen = _reach(times, queue, seen, follower, step, this.distance + slack)
        if stage > 0 and times[step - 1].to_batch > 0:
            seen = _reach(times, queue, seen, step - 1, step, this.distance)
        if leader < layout.first_lane and times[leader].to_lane > 0:
            seen = _reach(times, queue, seen, leader, step, this.distance)
    for place in range(seen):
        this = times[queue[place]]
        if this.state == _SETTLED and this.distance < move:
            this.start += move - this.distance
            this.end += move - this.distance
            _pass_bends(times, queue[place])
        this.state = _UNSEEN
    _pass_force(layout, times, source, target)


@inlined
def _reach(times: Records, queue: Ints, seen: int, step: int, parent: int, distance: int) -> int:
    this = times[step]
    if this.state == _UNSEEN:
        this.state, this.distance, this.parent = _WAITING, distance, parent
        queue[seen] = step
        return seen + 1
    if distance < this.distance:
        this.distance, this.parent = distance, parent
    return seen


@inlined
def _pass_force(layout: Layout, times: Records, source: int, target: int) -> None:
    """Along the path found. Going against an arc takes back force that was passed along it before."""
    steps = layout.steps
    force = min(times[source].surplus, -times[target].surplus)
    step = target
    while step != source:
        parent = times[step].parent
        if steps[step].next == parent:
            force = min(force, times[step].to_lane)
        elif steps[parent].next != step and parent > step:
            force = min(force, times[step].to_batch)
        step = parent
    if force <= 0:
        return
    times[source].surplus -= force
    times[target].surplus += force
    step = target
    while step != source:
        parent = times[step].parent
        if steps[parent].next == step:
            times[parent].to_lane += force
        elif steps[step].next == parent:
            times[step].to_lane -= force
        elif parent < step:
            times[parent].to_batch += force
        else:
            times[step].to_batch -= force
        step = parent
