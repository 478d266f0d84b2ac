"""Times each job as if it had the shop to itself, which gives every operation a window that no plan can leave."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from shopwright_server.plant.breaks import Breaks
from shopwright_server.problems.shop.data import Operation
from shopwright_server.problems.shop.infeasibility.relaxed import RelaxedShop, Shortfall
from shopwright_server.problems.shop.rescheduling.floor import named

_MOST_SWEEPS = 5_000
"""Operations that maximum waits tie together are moved later so often at most: a few times for each day of a year."""


class _Option(NamedTuple):
    """An option is one way to do an operation. Machines that are alike in all of this make one option."""

    breaks: Breaks
    work: float
    free: float
    """The work that is running on the machine ends then."""


@dataclass(slots=True, eq=False)
class Window:
    """A window holds the bounds on one operation's times."""

    operation: Operation
    machines: tuple[int, ...]
    resources: frozenset[int]
    """These are the resources that it needs and that have calendars."""
    options: list[_Option]
    work: float
    """This is its shortest duration."""
    pin: float | None
    start: float = 0.0
    end: float = 0.0
    """It starts and ends no sooner than these."""
    deadline: float = math.inf
    """Its work must be done by then."""


class Windows:
    """Windows are the bounds for some jobs, with the shortfall of each job that cannot be planned even alone."""

    def __init__(self, shop: RelaxedShop, jobs: Iterable[int], checkpoint: Callable[[], None] = lambda: None) -> None:
        """`checkpoint` is called for each job, and may raise to end the work."""
        self._shop = shop
        self._plant = shop.plant
        self._tolerance = shop.plant.tolerance
        self._kinds: dict[object, tuple[frozenset[int], list[tuple[Breaks, float]]]] = {}
        self._ends: dict[int, float] = {}
        self.of_job: dict[int, list[Window]] = {}
        """It holds the jobs that must be planned and fit alone, each after those that it follows."""
        self.shortfalls: dict[int, Shortfall] = {}

        for job in sorted(filter(shop.must_plan, jobs), key=self._plant.ranks.__getitem__):
            checkpoint()
            if shortfall := self._time_job(job):
                self.shortfalls[job] = shortfall

    @cached_property
    def closed(self) -> list[Window]:
        """The windows that deadlines and pins close, of work that takes time. They are worked out backwards."""
        shop = self._shop
        needed_by: dict[int, float] = {}
        for job, windows in reversed(self.of_job.items()):
            deadline = min(shop.deadline(job), needed_by.get(job, math.inf))
            if self._plant.data.jobs[job].any_order:
                start = min((self._close(window, deadline) for window in windows), default=math.inf)
            else:
                start = deadline
                for window in reversed(windows):
                    start = self._close(window, start) - shop.min_wait(window.operation)
            for earlier in shop.earlier(job):
                needed_by[earlier] = min(needed_by.get(earlier, math.inf), start)
        windows = [window for windows in self.of_job.values() for window in windows]
        return [window for window in windows if window.deadline < math.inf and window.work > self._tolerance]

    def _time_job(self, index: int) -> Shortfall | None:
        shop = self._shop
        floor = self._plant.floor
        job = self._plant.data.jobs[index]
        windows = [self._new_window(operation) for operation in floor.remaining(job)]

        # A first wait counts from the job's started work, or else from the jobs that it follows.
        started_ends = [shop.end_of_started(each) for each in job.operations if each in floor.started]
        earlier_ends = [self._ends[other] for other in shop.earlier(index) if other in self._ends]
        waits_from = max(started_ends or earlier_ends, default=-math.inf)
        opens = shop.now if started_ends else max(shop.now, shop.release(index))

        if job.any_order:
            shortfall = self._time_open_route(windows, opens, waits_from, has_started=bool(started_ends))
            ready = max(opens, waits_from)
            total = sum(window.work for window in windows)
            end = max([waits_from, ready + total if total else -math.inf, *(window.end for window in windows)])
        else:
            if windows and (windows[0].operation.position or not started_ends):
                waits_from += shop.min_wait(windows[0].operation)
            shortfall = self._time_route(windows, max(opens, waits_from))
            end = windows[-1].end if windows else waits_from

        # No deadline applies to a job that is over.
        if not shortfall and (windows or end > self._plant.data.now + self._tolerance):
            shortfall = self._missed_deadline(index, windows, end)
        if not shortfall:
            self._ends[index] = end
            self.of_job[index] = windows
        return shortfall

    def _new_window(self, operation: Operation) -> Window:
        shop = self._shop
        pin, machines = shop.pin(operation)
        kind = (machines, operation.needs)
        if kind not in self._kinds:
            resources = self._plant.data.resources
            with_calendars = frozenset(need.resource for need in operation.needs if resources[need.resource].calendar)
            states = [(shop.breaks(machine, with_calendars), shop.running_end(machine)) for machine in machines]
            self._kinds[kind] = (with_calendars, list(dict.fromkeys(states)))
        with_calendars, states = self._kinds[kind]

        if len(operation.durations) == 1:
            options = [_Option(breaks, operation.durations[0], free) for breaks, free in states]
        else:
            options = [
                _Option(shop.breaks(machine, with_calendars), operation.duration_on(machine), shop.running_end(machine))
                for machine in machines
            ]
        return Window(operation, machines, with_calendars, options, min(option.work for option in options), pin)

    def _time_open_route(
        self, windows: list[Window], opens: float, waits_from: float, *, has_started: bool
    ) -> Shortfall | None:
        """Each operation is timed as if it came first. Work of no duration need not wait for its job's started work."""
        for window in windows:
            is_instant = has_started and not window.work
            if shortfall := self._fit(window, opens if is_instant else max(opens, waits_from)):
                return shortfall
        return None

    def _time_route(self, windows: list[Window], ready: float) -> Shortfall | None:
        """Times one chain after another. A chain is a run of operations that maximum waits tie together."""
        shop = self._shop
        first = 0
        for end in range(1, len(windows) + 1):
            if end < len(windows) and shop.max_wait(windows[end].operation) < math.inf:
                continue
            if first:
                ready = windows[first - 1].end + shop.min_wait(windows[first].operation)
            if shortfall := self._time_chain(windows[first:end], ready):
                return shortfall
            first = end
        return None

    def _time_chain(self, chain: list[Window], ready: float) -> Shortfall | None:
        """An operation that waits too long pulls the one before it later, until all waits hold."""
        shop = self._shop
        give_up = math.inf
        for _ in range(_MOST_SWEEPS):
            shortfall = self._fit(chain[0], ready)
            for before, window in pairwise(chain):
                shortfall = shortfall or self._fit(window, before.end + shop.min_wait(window.operation))
            if shortfall or len(chain) == 1:
                return shortfall

            # Later than this, the shifts only repeat what has been tried.
            give_up = min(give_up, max(self._plant.regular_from, chain[-1].end) + self._plant.period)
            if chain[0].start > give_up:
                text = "the working times never allow that, even with the shop to itself"
                return Shortfall(math.inf, text, "", frozenset([chain[0].operation.job]), math.inf, math.inf)

            is_settled = True
            for before, window in pairwise(chain):
                least_end = window.start - shop.max_wait(window.operation)
                if least_end > before.end + self._tolerance:
                    before.end = least_end
                    is_settled = False
            if is_settled:
                break
        return None

    def _fit(self, window: Window, ready: float) -> Shortfall | None:
        """Moves the window's start and end to the first times that some machine allows."""
        self._shop.steps += 1
        pin = window.pin
        ready = max(ready, window.start, -math.inf if pin is None else pin)
        pausable = window.operation.pausable
        spans = [self._earliest(option, ready, window.end, pausable=pausable) for option in window.options]
        start = min(spans)[0]
        if pin is not None:
            if start > pin + self._tolerance:
                return self._missed_pin(window.operation, pin, start)
            spans = [span for span in spans if span[0] <= pin + self._tolerance]
        window.start = start
        window.end = min(end for _, end in spans)
        return None

    def _earliest(self, option: _Option, ready: float, least_end: float, *, pausable: bool) -> tuple[float, float]:
        """The first start and end in working time that are no sooner than `ready` and `least_end`."""
        breaks, work, free = option
        tolerance = self._tolerance
        if work <= tolerance:
            start = max(ready, least_end - work)
            return start, start + work

        ready = max(ready, free)
        if least_end > ready:
            longest = work * self._shop.stretch
            passed = bisect_left(breaks.starts, least_end - 2 * tolerance)
            reopens = breaks.ends[passed - 1] if passed else -math.inf
            least_end = max(least_end, reopens)
            if pausable:
                ready = max(ready, breaks.begin(least_end, longest + tolerance) + tolerance)
            else:
                ready = max(ready, least_end - longest, reopens)

        start = breaks.earliest(ready, work - tolerance, pausable=pausable)
        end = breaks.finish(start, work - tolerance) + tolerance if pausable else start + work
        return start, max(end, least_end)

    def _close(self, window: Window, deadline: float) -> float:
        """Sets the window's deadline. Returns its latest start."""
        if window.pin is not None:
            ends = [option.breaks.finish(window.pin, option.work) for option in window.options]
            window.deadline = min(deadline, max(ends))
            return window.pin
        window.deadline = deadline
        if deadline == math.inf:
            return deadline
        return max(self._latest(option, deadline, pausable=window.operation.pausable) for option in window.options)

    def _latest(self, option: _Option, end: float, *, pausable: bool) -> float:
        """The last start from which the work is done by `end`."""
        breaks, work, _ = option
        tolerance = self._tolerance
        if work <= tolerance:
            return end - work
        if pausable:
            return breaks.begin(end, work - tolerance) - tolerance
        last = bisect_left(breaks.starts, end - tolerance) - 1
        while last >= 0 and breaks.ends[last] > end - work + tolerance:
            end = breaks.starts[last]
            last -= 1
        return end - work

    def _missed_pin(self, operation: Operation, pin: float, start: float) -> Shortfall:
        data = self._plant.data
        words = data.clock.words
        late = f"cannot start until {words.moment(start)}, which is {words.span(start - pin)} later"
        field = f"{operation.path}.pin"
        text = f"it {late}"
        if self._shop.frozen(operation):
            field = "shop.frozen_until"
            text = f"{named(data, operation)}, which is frozen at {words.moment(pin)}, {late}"
        return Shortfall(start - pin, text, field, frozenset([operation.job]), pin, start)

    def _missed_deadline(self, job: int, windows: list[Window], end: float) -> Shortfall | None:
        deadline = self._shop.deadline(job)
        if end <= deadline + self._tolerance:
            return None
        words = self._plant.data.clock.words
        late = f"{words.span(end - deadline)} too late"
        work = sum(window.work for window in windows)
        if not windows:
            text = f"it ends at {words.moment(end)}, which is {late}"
        elif end <= work + self._tolerance:
            text = f"its operations alone take {words.span(work)}, so it ends {late}"
        else:
            text = f"even with the shop to itself it ends at {words.moment(end)} at best, which is {late}"
        since = max(self._shop.now, self._shop.release(job))
        return Shortfall(end - deadline, text, f"shop.jobs[{job}].deadline", frozenset([job]), since, end)
