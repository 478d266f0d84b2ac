"""Sets the orders' work against the working time of each stage, and of the machines that some orders are bound to."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from shopwright_server.engine.kernels import Floats
from shopwright_server.faults import quoted, shown
from shopwright_server.plant.breaks import slack
from shopwright_server.plant.overload import Demand, Overload, Supply, find_overload, pooled, unbroken_room
from shopwright_server.problems.make_and_pack.infeasibility.windows import Shortfall, Windows
from shopwright_server.repeats import listed

# Beside a stage itself, so many sets of its machines are tried: those that the most orders are bound to.
_MOST_POOLS = 12
# Steps that may not pause are counted against the room for them, for so many of their durations.
_LENGTHS_TRIED = 3
# A step may be shorter than it should by so many slacks, which covers what the checker allows at its two ends.
_SLACKS_PER_STEP = 4
# Changeovers are counted among at most so many families, since every pair of them is looked at.
_MOST_FAMILIES = 200
# Speeds are fitted again to the window that would be the most overloaded with this share of the working time.
_NEARLY_FULL = 0.85
# Fitting the speeds takes so many rounds. More would find overloads of less than a few tenths of a percent.
_FITTING_ROUNDS = 150
# The first round changes the logarithm of a speed by up to this, and each later round by a little less.
_FIRST_CHANGE = 0.3
_CHANGE_KEPT = 0.96


def overloads(windows: Windows) -> Iterator[Shortfall]:
    """Yields at most one for each stage."""
    for stage in range(len(windows.plant.stages)):
        shortfalls = (pool.shortfall() for pool in _pools(windows, stage))
        if shortfall := next(filter(None, shortfalls), None):
            yield shortfall


def _pools(windows: Windows, stage: int) -> Iterator["_Pool"]:
    """The smallest come first, since their conflicts are the shortest."""
    machines = windows.plant.stage_machines[stage]
    usable = np.isfinite(windows.least_work[:, machines])
    counts = Counter(tuple(usable[row].tolist()) for row in range(len(usable)))
    members = [members for members, _ in counts.most_common(_MOST_POOLS)]
    members.append(tuple(usable[:, column].any() for column in range(len(machines))))
    for is_member in map(np.array, sorted(dict.fromkeys(members), key=sum)):
        rows = np.flatnonzero(~usable[:, ~is_member].any(axis=1)).tolist()
        yield _Pool(windows, stage, np.array(machines)[is_member].tolist(), rows)


class _Pool:
    """A Pool is some machines of one stage, with the rows of the orders that can use no others there."""

    def __init__(self, windows: Windows, stage: int, machines: list[int], rows: list[int]) -> None:
        self._windows = windows
        self._plant = windows.plant
        self._words = windows.plant.clock.words
        self._stage = stage
        self._machines = machines
        self._rows = rows
        self._breaks = [windows.breaks[machine] for machine in machines]
        self._opens: list[float] = windows.earliest[stage][rows].tolist()
        self._closes: list[float] = windows.latest[stage][rows].tolist()
        self._shortest = windows.shortest_steps[np.ix_(rows, machines)].min(axis=1)
        self._tolerance = windows.tolerance * len(machines)

    def shortfall(self) -> Shortfall | None:
        return self._too_much_work() or self._too_much_for_the_speeds() or self._too_many_batches()

    def _demands(self, amounts: Floats) -> list[Demand]:
        """`amounts` has a row for each order that has a deadline."""
        return list(map(Demand, self._opens, self._closes, amounts[self._rows].tolist()))

    def _too_much_work(self) -> Shortfall | None:
        demands = self._demands(self._windows.work_on(self._machines, np.ones(len(self._machines))))
        changeovers = self._changeovers()
        owners = self._rows + list(changeovers)
        overload = find_overload([*demands, *changeovers.values()], pooled(self._breaks), tolerance=self._tolerance)
        if overload is None:
            return None
        what = "work and changeovers" if overload.demands[-1] >= len(demands) else "work"
        return self._shortfall(overload, self._lack_of_time(overload, what), owners)

    def _changeovers(self) -> dict[int, Demand]:
        """Each family takes its shortest changeover at least once, but for the first family on each machine.

        The result is by the row of the order with whose deadline one more changeover falls due.
        """
        entry_times = self._entry_times()
        first_moment = min(self._opens)
        changeovers = {}
        spared: list[float] = []  # This is a heap of the longest changeovers so far.
        for closes, row, shortest in sorted(zip(self._closes, self._rows, self._shortest.tolist(), strict=True)):
            family = self._plant.orders[self._windows.orders[row]].family
            if shortest and family in entry_times:
                heapq.heappush(spared, entry_times.pop(family))
                if len(spared) > len(self._machines) and (duration := heapq.heappop(spared)):
                    changeovers[row] = Demand(first_moment, closes, duration)
        return changeovers

    def _entry_times(self) -> dict[str, float]:
        """The shortest changeover to each family, from any other that may be on these machines."""
        tables = {self._plant.machines[machine].setup_table for machine in self._machines}
        if None in tables:
            return {}
        visitors = np.flatnonzero(self._windows.usable[:, self._machines].any(axis=(1, 2)))
        families = {self._plant.orders[number].family for number in visitors.tolist()}
        if not 1 < len(families) <= _MOST_FAMILIES:
            return {}

        def entry_time(family: str) -> float:
            others = families - {family}
            return min(table.between(other, family).duration for table in filter(None, tables) for other in others)

        return {family: entry_time(family) for family in families}

    def _too_much_for_the_speeds(self) -> Shortfall | None:
        """An hour of a slow machine is worth less. Any speeds give a proof, and the best are the duals of an LP."""
        work = self._windows.least_work[np.ix_(self._rows, self._machines)]
        if (work == work[:, :1]).all():
            return None

        speeds = _fitted_speeds(work, self._working_times(min(self._opens), max(self._closes)))
        demands = self._demands(self._windows.work_on(self._machines, speeds))
        overload = find_overload(demands, self._supply(speeds), tolerance=self._tolerance)
        if overload is None and (tight := find_overload(demands, self._supply(_NEARLY_FULL * speeds))):
            speeds = _fitted_speeds(work[tight.demands], self._working_times(tight.start, tight.end))
            demands = self._demands(self._windows.work_on(self._machines, speeds))
            overload = find_overload(demands, self._supply(speeds), tolerance=self._tolerance)
        if overload is None:
            return None

        quickest = self._plant.machines[self._machines[int(speeds.argmax())]]
        text = f"{self._lack_of_time(overload, 'work')}, all counted at the speed of {quoted(quickest.id)}"
        return self._shortfall(overload, text, self._rows)

    def _working_times(self, start: float, end: float) -> Floats:
        return np.array([max(breaks.worked(start, end), 0.0) for breaks in self._breaks])

    def _supply(self, speeds: Floats) -> Supply:
        totals = dict.fromkeys(self._breaks, 0.0)
        for breaks, speed in zip(self._breaks, speeds.tolist(), strict=True):
            totals[breaks] += speed
        return lambda time: sum(speed * breaks.reading(time) for breaks, speed in totals.items())

    def _too_many_batches(self) -> Shortfall | None:
        """A shift of eight hours holds one step of five that may not pause, and its rest is of no use to another."""
        machines = [self._plant.machines[machine] for machine in self._machines]
        if any(machine.pausable and breaks for machine, breaks in zip(machines, self._breaks, strict=True)):
            return None
        last_moment = max(self._closes)
        tolerance = self._tolerance + _SLACKS_PER_STEP * slack(last_moment)
        lengths = np.unique(self._shortest[self._shortest > tolerance]).tolist()
        counts = self._demands(self._windows.fewest_batches)
        for length in lengths[:: math.ceil(len(lengths) / _LENGTHS_TRIED) or 1]:
            places = np.flatnonzero(self._shortest >= length).tolist()
            room = unbroken_room(self._breaks, length - tolerance, min(self._opens), last_moment)
            if overload := find_overload([counts[place] for place in places], room):
                batches = f"{shown(overload.work)} batches of {self._words.span(length)} or more"
                lack = f"room for only {shown(overload.available)} without a pause"
                text = f"{self._name()} has {batches} {self._between(overload)}, and {lack}"
                return self._shortfall(overload, text, [self._rows[place] for place in places])
        return None

    def _lack_of_time(self, overload: Overload, what: str) -> str:
        span = self._words.span
        available = f"only {span(overload.available)} of working time, which is {span(overload.excess)} too little"
        return f"{self._name()} has {span(overload.work)} of {what} {self._between(overload)}, and {available}"

    def _between(self, overload: Overload) -> str:
        return f"between {self._words.moment(overload.start)} and {self._words.moment(overload.end)}"

    def _name(self) -> str:
        ids = listed(self._plant.machines[machine].id for machine in self._machines)
        if len(self._machines) == 1:
            return f"machine {ids}"
        if len(self._machines) == len(self._plant.stage_machines[self._stage]):
            return f"stage {quoted(self._plant.stages[self._stage])}"
        return f"the group of machines {ids}"

    def _shortfall(self, overload: Overload, text: str, owners: list[int]) -> Shortfall:
        """`owners` has the row of each demand."""
        rows = sorted({owners[demand] for demand in overload.demands})
        windows = self._windows
        start = float(windows.releases[rows].min())
        return Shortfall(text, [windows.orders[row] for row in rows], start, float(windows.deadlines[rows].max()))


def _fitted_speeds(work: Floats, working_times: Floats) -> Floats:
    """Looks for the speeds at which the work, by order and machine, is the greatest share of the working time.

    Each order goes where it counts least. A machine that then gets more than its share is made to count more.
    """
    speeds = np.ones(len(working_times))
    best = speeds
    highest_share = 0.0
    orders = np.arange(len(work))
    for done in range(_FITTING_ROUNDS):
        chosen = (work * speeds).argmin(axis=1)
        loads = np.bincount(chosen, work[orders, chosen], len(speeds))
        needed = float(loads @ speeds)
        available = float(working_times @ speeds)
        if not (needed and available):
            break
        share = needed / available
        if share > highest_share:
            highest_share = share
            best = speeds

        fair_loads = share * working_times
        surplus = np.divide(
            loads - fair_loads, loads + fair_loads, out=np.zeros(len(speeds)), where=loads + fair_loads > 0
        )
        speeds = speeds * np.exp(_FIRST_CHANGE * _CHANGE_KEPT**done * surplus)
    return np.asarray(best / best.max())
