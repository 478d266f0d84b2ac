"""Finds the best deliberate idle time for fixed sequences, as the dual of a minimum-cost flow.

Earliness, tardiness and flow time are convex and piecewise linear in the start times, and the sequences are
constraints on differences of start times. The dual of that linear program is a flow in this network:

- Each step is a node, and its start time is the node's potential.
- An arc of unlimited capacity leads from a step to the next of its batch, and to the next on its machine. Its reduced
  cost is the slack between the two. `batch_flow` and `queue_flow` are the flows on a step's two arcs.
- A node's supply is what the objective gains for each step of time by which the node starts later. Its `excess` is its
  supply plus its inflow less its outflow, and a negative excess is a deficit.
- A last step's supply falls by `slope_change` when its end reaches the `breakpoint` at its due date. At its
  `latest_end`, which is its last breakpoint, its deficit becomes unlimited.

The method is successive shortest paths. It begins with the earliest times, at which no reduced cost is negative, and
with no flow. From a node with an excess it finds the shortest residual path to a deficit. It raises the potentials,
which delays steps, until that path has no slack, and sends flow along it. So an arc has flow only while it has no
slack, and the times are the best when no excess is left. A step that keeps a deficit is at its earliest time or at a
breakpoint, so it could not gain by starting sooner.
"""

from shopwright_server.engine.kernels import Ints, inlined, inner
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.make_and_pack.arrays import PackArrays
from shopwright_server.problems.make_and_pack.search.encoding import NONE, Encoding

# These are a node's `state` in Dijkstra's search. Between searches all nodes are unseen.
_UNSEEN = 0
_WAITING = 1  # The node has a `distance` and a `parent`, which may still improve.
_SETTLED = 2  # Its distance is final.


@inner
def insert_idle_time(
    arrays: PackArrays, encoding: Encoding, times: Records, order_prices: Records, frontier: Ints
) -> None:
    """Turns the earliest `times` into the best ones, ignoring calendars.

    `order_prices` holds each order's prices and latest end, and `frontier` is scratch space.
    """
    steps = encoding.steps
    stages = encoding.stages
    for step in range(encoding.first_queue):
        if steps[step].order == NONE:
            continue
        node = times[step]
        order_price = order_prices[steps[step].order]
        stage = step % stages
        node.batch_flow = node.queue_flow = node.slope_change = 0
        node.breakpoint = NEVER
        node.latest_end = NEVER

        # A later first step shortens the flow time. A later last step lengthens it, and completes the batch later,
        # but makes it less early.
        node.excess = order_price.flow if stage == 0 else 0
        if stage == stages - 1:
            due = arrays.orders[steps[step].order].due
            node.excess -= order_price.flow + order_price.completion - order_price.early
            node.latest_end = max(order_price.latest_end, node.end)
            node.breakpoint = min(due, node.latest_end)
            node.slope_change = order_price.early + order_price.late
            _pass_breakpoint(times, step)

    for queue in range(len(arrays.machines) + stages - 1, -1, -1):
        step = steps[encoding.first_queue + queue].previous
        while step < encoding.first_queue:
            while times[step].excess > 0:
                _augment(len(arrays.machines), encoding, times, frontier, step)
            step = steps[step].previous


@inlined
def _pass_breakpoint(times: Records, step: int) -> None:
    """Lowers the supply at a breakpoint: ending later costs more from the due date on, and stops at the latest end."""
    node = times[step]
    if node.end >= node.latest_end:
        node.excess = -NEVER
    elif node.end >= node.breakpoint:
        node.excess -= node.slope_change
        node.breakpoint = node.latest_end


@inlined
def _augment(machine_count: int, encoding: Encoding, times: Records, frontier: Ints, source: int) -> None:
    """Finds the sink nearest to `source` by Dijkstra's search, raises the potentials, and sends flow to that sink.

    A sink is a node with a deficit, or one that would reach its breakpoint, and the time until then adds to its
    distance. `frontier` lists the settled nodes, and then the waiting ones.
    """
    steps = encoding.steps
    stages = encoding.stages
    settled = 0
    seen = _relax(times, frontier, 0, source, NONE, 0)
    sink = source
    sink_distance = NEVER
    while settled < seen:
        nearest = settled
        for index in range(settled + 1, seen):
            if times[frontier[index]].distance < times[frontier[nearest]].distance:
                nearest = index
        step = frontier[nearest]
        node = times[step]
        if node.distance >= sink_distance:
            break
        frontier[nearest] = frontier[settled]
        frontier[settled] = step
        settled += 1
        node.state = _SETTLED

        until_sink = 0 if node.excess < 0 else node.breakpoint - node.end
        if node.distance + until_sink < sink_distance:
            sink_distance = node.distance + until_sink
            sink = step

        # A forward arc is as long as its slack.
        stage = step % stages
        successor = steps[step].next
        predecessor = steps[step].previous
        if stage < stages - 1:
            slack = times[step + 1].start - node.end
            seen = _relax(times, frontier, seen, step + 1, step, node.distance + slack)
        if successor < encoding.first_queue and steps[step].queue < machine_count:
            slack = times[successor].start - times[successor].setup - node.end
            seen = _relax(times, frontier, seen, successor, step, node.distance + slack)

        # An arc with flow has no slack, and the residual network also has it backwards.
        if stage > 0 and times[step - 1].batch_flow > 0:
            seen = _relax(times, frontier, seen, step - 1, step, node.distance)
        if predecessor < encoding.first_queue and times[predecessor].queue_flow > 0:
            seen = _relax(times, frontier, seen, predecessor, step, node.distance)

    # Each node that is nearer than the sink is delayed by the difference, which leaves no slack negative.
    for index in range(seen):
        node = times[frontier[index]]
        if node.state == _SETTLED and node.distance < sink_distance:
            delay = sink_distance - node.distance
            node.start += delay
            node.end += delay
            _pass_breakpoint(times, frontier[index])
        node.state = _UNSEEN
    _send_flow(encoding, times, source, sink)


@inlined
def _relax(times: Records, frontier: Ints, seen: int, step: int, parent: int, distance: int) -> int:
    """Notes a path to `step` if it is the shortest so far. Returns the new number of nodes in `frontier`."""
    node = times[step]
    if node.state == _UNSEEN:
        node.state = _WAITING
        node.distance = distance
        node.parent = parent
        frontier[seen] = step
        return seen + 1
    if distance < node.distance:
        node.distance = distance
        node.parent = parent
    return seen


@inlined
def _send_flow(encoding: Encoding, times: Records, source: int, sink: int) -> None:
    """Sends as much along the path found as the source has, the sink lacks, and its backward arcs can cancel."""
    steps = encoding.steps
    flow = min(times[source].excess, -times[sink].excess)
    step = sink
    while step != source:
        parent = times[step].parent
        if steps[step].next == parent:  # The path goes backwards in a queue.
            flow = min(flow, times[step].queue_flow)
        elif steps[parent].next != step and parent > step:  # It goes backwards in a batch.
            flow = min(flow, times[step].batch_flow)
        step = parent
    if flow <= 0:  # A breakpoint has used up the source's excess, or has left the sink without a deficit.
        return

    times[source].excess -= flow
    times[sink].excess += flow
    step = sink
    while step != source:
        parent = times[step].parent
        if steps[parent].next == step:
            times[parent].queue_flow += flow
        elif steps[step].next == parent:
            times[step].queue_flow -= flow
        elif parent < step:
            times[parent].batch_flow += flow
        else:
            times[step].batch_flow -= flow
        step = parent
