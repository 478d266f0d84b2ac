"""Small parts of a large plant, on which CP-SAT can prove that the demand cannot be met.

A core keeps some machines, the first periods, and the demand for the items that no other machine makes.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from shopwright import v1
from shopwright_server.engine.cores import CoreSearch
from shopwright_server.engine.kernels import Flags
from shopwright_server.engine.portfolio import ExactStrategy
from shopwright_server.engine.problem import Core, Problem
from shopwright_server.engine.time_slice import Searcher, TimeSlice
from shopwright_server.faults import BadInputError
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.exact import SMALL_MODEL
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.model import model_size
from shopwright_server.problems.lot_sizing.plan import Plan
from shopwright_server.problems.lot_sizing.search.construct import first_setup_patterns
from shopwright_server.problems.lot_sizing.search.encoding import load, new_encoding
from shopwright_server.problems.lot_sizing.search.quantities import new_sizing

_MOST_WORK = 1.0
"""All cores together get this much work, which a tight plant that does have a plan loses."""
_MOST_VARIABLES = 20_000
"""A core with a larger model is not tried, since building it would take much of that work."""
_HORIZON_GROWTH = 2
"""Each core of the same machines has this many times the periods of the one before."""


class Cores:
    """Cores makes the cores of one request, and remembers the one that has no plan."""

    def __init__(
        self,
        given: v1.LotSizing,
        data: LotSizingData,
        instance: Instance,
        read: Callable[[v1.SolveRequest], Problem[Any]],
    ) -> None:
        self._given = given
        self._data = data
        self._instance = instance
        self._read = read
        self.infeasible: Core | None = None

    def before(self, exact: ExactStrategy[Plan] | None) -> ExactStrategy[Plan] | None:
        """Returns the strategy that tries the cores while there is no plan, and then goes on as `exact` does."""
        if model_size(self._instance) <= SMALL_MODEL:
            return exact

        def start(seed: int) -> Searcher[Plan]:
            return CoreSearch(self._cores(), self._keep, exact.start(seed) if exact else _NoModel(), _MOST_WORK, seed)

        return ExactStrategy(start, exact.share if exact else 0.0)

    def _keep(self, core: Core) -> None:
        self.infeasible = core

    def _cores(self) -> Iterator[Core]:
        """Yields the smallest first."""
        makes = self._data.makes
        periods = self._given.periods
        horizons = {min(_HORIZON_GROWTH**power, periods) for power in range(1, periods.bit_length() + 1)}
        groups = self._groups()
        sizes = groups @ np.square(makes.sum(axis=1) + 1)
        choices = [
            (size * horizon, group, horizon) for group, size in enumerate(sizes.tolist()) for horizon in horizons
        ]
        for size, group, horizon in sorted(choices):
            if size > _MOST_VARIABLES:
                return
            items = np.flatnonzero(makes[groups[group]].any(axis=0)).tolist()
            excerpt = self._excerpt(groups[group], items, horizon)
            # An excerpt gets grids of its own, which may refuse numbers that those of the whole plant could hold.
            with suppress(BadInputError):
                yield Core(self._read(v1.SolveRequest(lot_sizing=excerpt)), partial(_original_field, items))

    def _groups(self) -> Flags:
        """Returns the machines of each item that dispatching leaves short, and those with the ones next to them."""
        instance = self._instance
        machines, _, periods = instance.shape
        encoding = new_encoding(instance.demand, machines)
        encoding.setup_pattern[:] = next(first_setup_patterns(instance))
        quantities = np.zeros(machines * periods, np.int64)
        load(instance.plant, instance.demand, encoding, new_sizing(machines, periods), quantities)

        makes = self._data.makes
        own = np.unique(makes.T[encoding.items["short"] > 0], axis=0)
        sharing_an_item = own @ makes @ makes.T
        return np.unique(np.concatenate((own, sharing_an_item)), axis=0)

    def _excerpt(self, machines: Flags, items: list[int], horizon: int) -> v1.LotSizing:
        """Items that other machines make too keep no demand, but stay, since a changeover may lead through them."""
        given = self._given
        data = self._data
        excerpt = v1.LotSizing(periods=horizon, quantity_step=data.step, idle_clears_setup=given.idle_clears_setup)
        for index in items:
            item = given.items[index]
            kept = excerpt.items.add(id=item.id, initial_stock=item.initial_stock)
            is_due = horizon == given.periods or not item.backlog_cost
            if is_due and not data.makes[~machines, index].any():
                kept.demand[:] = item.demand[:horizon]
                kept.backlog_cost[:] = [0.0] if item.backlog_cost else []

        names = {item.id for item in excerpt.items}
        for index in np.flatnonzero(machines).tolist():
            machine = given.machines[index]
            if machine.initial_item and machine.initial_item not in names:
                names.add(machine.initial_item)
                excerpt.items.add(id=machine.initial_item)
            line = excerpt.machines.add(id=machine.id, initial_item=machine.initial_item)
            line.capacity[:] = machine.capacity[:horizon]
            for make in machine.makes:
                line.makes.add(item=make.item, unit_time=make.unit_time)
            for changeover in machine.changeovers:
                if changeover.from_item in names and changeover.to_item in names:
                    time = changeover.time[:horizon]
                    line.changeovers.add(from_item=changeover.from_item, to_item=changeover.to_item, time=time)
        return excerpt


class _NoModel:
    """This searcher stands in where the whole model is too large to build."""

    def step(self, time_slice: TimeSlice[Plan]) -> float:
        return 0.0


def _original_field(items: list[int], field: str) -> str:
    """A conflict's fields are those of items' demand, or else that of the whole problem."""
    start, _, rest = field.partition("[")
    index, _, end = rest.partition("]")
    return f"{start}[{items[int(index)]}]{end}" if rest else field
