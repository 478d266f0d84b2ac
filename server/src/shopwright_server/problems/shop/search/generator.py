"""The kernels that Python calls for one whole plan, and what they share with the searches' kernels."""

from typing import NamedTuple

from shopwright_server.engine.kernels import inlined, inner, shared_kernel
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.generation import begin, place_chains
from shopwright_server.problems.shop.schedule.layout import Layout
from shopwright_server.problems.shop.schedule.shifting import shift_later
from shopwright_server.problems.shop.schedule.state import VIOLATION, ScheduleState
from shopwright_server.problems.shop.search.energy import Objective


class Generator(NamedTuple):
    """A generator holds all that it takes to turn encodings into plans for one shop. It serves one thread."""

    shop: ShopArrays
    state: ScheduleState
    layout: Layout
    demands: Records


@shared_kernel
def generate(generator: Generator, encoding: Encoding, objective: Objective) -> int:
    """Leaves the encoding's plan in the state. Returns the effort, in placements."""
    shop, state, layout, demands = generator
    begin(shop, state, layout)
    effort = place_chains(shop, state, encoding, demands, 0, len(encoding.order))
    finish(generator, encoding, objective)
    return effort


@inlined
def finish(generator: Generator, encoding: Encoding, objective: Objective) -> None:
    """Shifts a feasible plan later, if the goal can gain from that."""
    if objective.shifts and generator.state.totals[VIOLATION] == 0:
        shift_later(generator.shop, generator.state, generator.layout, encoding, objective.to_due)


@inner
def copy_encoding(source: Encoding, target: Encoding) -> None:
    """The two must have the same chains."""
    copy_array(source.order, target.order)
    copy_array(source.route, target.route)
    copy_array(source.choices, target.choices)
    copy_array(source.jobs, target.jobs)
    copy_array(source.policy, target.policy)
