"""The best deliberate idle time for fixed sequences.

Earliness, tardiness and flow time are convex in the start times, and sequences are constraints on differences, so
this is the dual of a least-cost flow. It is solved by successive shortest paths, with the start times as potentials.
In plain terms: a step that gains by starting later has a `surplus` of force. It moves, and pushes whatever it
touches, until the force reaches a step that loses as much by moving. `to_batch` and `to_queue` are the forces that a
step passes to the next of its batch and of its queue; a step that is leant on and moves draws the leaner along.
"""

from shopwright_server.engine.kernels import Ints, inlined, inner
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.make_and_pack.arrays import PackArrays, Records
from shopwright_server.problems.make_and_pack.search.encoding import NONE, Encoding

_UNSEEN = 0
_WAITING = 1
_SETTLED = 2


@inner
def insert_idle_time(
    arrays: PackArrays, encoding: Encoding, times: Records, order_prices: Records, frontier: Ints
) -> None:
    """From the earliest times, ignoring calendars. `order_prices` holds each order's prices and latest end."""
    steps = encoding.steps
    stages = encoding.stages
    for step in range(encoding.first_queue):
        if steps[step].order == NONE:
            continue
        this = times[step]
        order_price = order_prices[steps[step].order]
        stage = step % stages
        this.to_batch = this.to_queue = this.bend = 0
        this.surplus = order_price.flow if stage == 0 else 0
        this.next_bend = this.last_end = NEVER
        if stage == stages - 1:
            due = arrays.orders[steps[step].order].due
            this.surplus -= order_price.flow + order_price.completion - order_price.early
            this.last_end = max(order_price.last_end, this.end)
            this.next_bend, this.bend = min(due, this.last_end), order_price.early + order_price.late
            _pass_bends(times, step)
    for queue in range(len(arrays.machines) + stages - 1, -1, -1):
        step = steps[encoding.first_queue + queue].previous
        while step < encoding.first_queue:
            while times[step].surplus > 0:
                _push(len(arrays.machines), encoding, times, frontier, step)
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
def _push(machines: int, encoding: Encoding, times: Records, frontier: Ints, source: int) -> None:
    """Dijkstra's search for the nearest step that resists; then moves all that is nearer, and passes the force on.

    The queue holds the settled steps, and then those that wait.
    """
    steps = encoding.steps
    stages = encoding.stages
    settled = 0
    seen = _reach(times, frontier, 0, source, NONE, 0)
    move = NEVER
    target = source
    while settled < seen:
        nearest = settled
        for place in range(settled + 1, seen):
            if times[frontier[place]].distance < times[frontier[nearest]].distance:
                nearest = place
        step = frontier[nearest]
        this = times[step]
        if this.distance >= move:
            break
        frontier[nearest] = frontier[settled]
        frontier[settled] = step
        settled += 1
        this.state = _SETTLED
        room = 0 if this.surplus < 0 else this.next_bend - this.end
        if this.distance + room < move:
            move = this.distance + room
            target = step
        stage = step % stages
        follower = steps[step].next
        leader = steps[step].previous
        if stage < stages - 1:
            seen = _reach(times, frontier, seen, step + 1, step, this.distance + times[step + 1].start - this.end)
        if follower < encoding.first_queue and steps[step].queue < machines:
            slack = times[follower].start - times[follower].setup - this.end
            seen = _reach(times, frontier, seen, follower, step, this.distance + slack)
        if stage > 0 and times[step - 1].to_batch > 0:
            seen = _reach(times, frontier, seen, step - 1, step, this.distance)
        if leader < encoding.first_queue and times[leader].to_queue > 0:
            seen = _reach(times, frontier, seen, leader, step, this.distance)
    for place in range(seen):
        this = times[frontier[place]]
        if this.state == _SETTLED and this.distance < move:
            this.start += move - this.distance
            this.end += move - this.distance
            _pass_bends(times, frontier[place])
        this.state = _UNSEEN
    _pass_force(encoding, times, source, target)


@inlined
def _reach(times: Records, frontier: Ints, seen: int, step: int, parent: int, distance: int) -> int:
    this = times[step]
    if this.state == _UNSEEN:
        this.state = _WAITING
        this.distance = distance
        this.parent = parent
        frontier[seen] = step
        return seen + 1
    if distance < this.distance:
        this.distance = distance
        this.parent = parent
    return seen


@inlined
def _pass_force(encoding: Encoding, times: Records, source: int, target: int) -> None:
    """Along the path found. Going against an arc takes back force that was passed along it before."""
    steps = encoding.steps
    force = min(times[source].surplus, -times[target].surplus)
    step = target
    while step != source:
        parent = times[step].parent
        if steps[step].next == parent:
            force = min(force, times[step].to_queue)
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
            times[parent].to_queue += force
        elif steps[step].next == parent:
            times[step].to_queue -= force
        elif parent < step:
            times[parent].to_batch += force
        else:
            times[step].to_batch -= force
        step = parent
