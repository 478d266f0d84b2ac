"""Decides which frozen operations can stay where the previous plan put them.

They are tried in order of their starts. One that cannot stay is put, on trial, into the first gap that holds it;
the operations after it in its job stay if that is early enough for them.
"""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from typing import NamedTuple

from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.breaks import Breaks, slack, snapped
from shopwright_server.problems.shop.data import Needs, Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.problems.shop.rescheduling.floor import Floor, named, reported


def read_floor(shop: ShopData, working: WorkingTime, faults: Faults, freed: frozenset[str]) -> Floor:
    """The operations whose paths are in `freed` move in any case."""
    facts = reported(shop, working, faults)
    starts = {each: each.previous.start for each in shop.operations if each.previous and each not in facts}
    frozen = [each for each, start in starts.items() if _later(shop.frozen_until, start)]
    if not frozen:
        return Floor(facts)
    rank = {job: place for place, job in enumerate(shop.job_order)}
    frozen.sort(key=lambda each: (starts[each], min(each.durations) > 0, rank[each.job], each.place))
    dragged = {each: "it was freed before" for each in frozen if freed and each.path in freed}
    while more := (trial := _Trial(shop, working, facts, frozen, dragged)).tied_to_moved():
        dragged |= more
    for operation, reason in trial.freed.items():
        faults.warn(
            operation.path, f"it was frozen at {shown(starts[operation])}, but {reason}", named(shop, operation)
        )
    past = {each: kept for each, kept in trial.kept.items() if _later(shop.now, kept.start)}
    return Floor(
        facts | past,
        {each: kept for each, kept in trial.kept.items() if each not in past},
        frozenset(each.path for each in trial.freed),
        trial.gaps,
    )


def _later(one: float, other: float) -> bool:
    return one > other + slack(other)


class _Slot(NamedTuple):
    start: float
    end: float
    family: str


class _Trial:
    def __init__(
        self,
        shop: ShopData,
        working: WorkingTime,
        facts: dict[Operation, Placement],
        frozen: list[Operation],
        dragged: dict[Operation, str],
    ) -> None:
        self._shop = shop
        self._working = working
        self._facts = facts
        self._frozen = set(frozen)
        self.kept: dict[Operation, Placement] = {}
        self.freed: dict[Operation, str] = {}
        self.gaps: dict[Operation, Placement] = {}
        self._trial_ends: dict[Operation, float] = {}
        self._last: dict[int, tuple[float, Operation]] = {}
        self._closed: set[int] = set()
        self._uses: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        self._slots: dict[int, list[_Slot]] = defaultdict(list)
        for operation, fact in sorted(facts.items(), key=lambda item: item[1].end):
            self._use(operation.needs, fact.start, fact.end)
            if fact.end > fact.start:
                insort(self._slots[fact.machine], _Slot(fact.start, fact.end, self._family(operation)))
        self._facts_on: dict[int, list[tuple[Placement, Operation]]] = defaultdict(list)
        for operation, fact in facts.items():
            if fact.end > fact.start:
                self._facts_on[fact.machine].append((fact, operation))
        waiting = {each: placed for each in frozen if (placed := self._where(each))}
        for operation, placed in waiting.items():
            if placed.end > placed.start:
                insort(self._slots[placed.machine], _Slot(placed.start, placed.end, self._family(operation)))
        self._planned_uses = [(each.needs, placed) for each, placed in (waiting | facts).items() if each.needs]
        self._blocked = {placed.machine for each, placed in (waiting | facts).items() if each.blocking}
        for operation in frozen:
            self._try(operation, waiting.get(operation), dragged.get(operation, ""))

    def tied_to_moved(self) -> dict[Operation, str]:
        """Kept operations that a maximum wait or blocking ties to a next operation which cannot keep up."""
        more = {}
        for operation, kept in self.kept.items():
            following = self._next(operation)
            if (
                _later(self._shop.now, kept.start)
                or not following
                or following in self.kept
                or following in self._facts
            ):
                continue
            wait = following.max_wait
            if following in self.freed:
                stuck = operation.blocking or wait is not None
            else:
                stuck = wait is not None and _later(self._earliest_alone(following, kept.end), kept.end + wait)
            if stuck:
                more[operation] = f"it is tied to operation {quoted(following.id)}, which has to move"
        return more

    def _where(self, operation: Operation) -> Placement | None:
        """Its old machine and start with the end that it has now; None when it cannot run there."""
        assert operation.previous
        machine, start, end, setup_start, _ = operation.previous
        if machine < 0:
            return None
        work = operation.duration_on(machine)
        breaks = self._working.breaks(machine, operation.needs)
        if operation.previous_has_end and not _later(end, self._shop.now) and _later(self._shop.now, start):
            downtimes = Breaks(self._shop.machines[machine].availability.downtimes)
            paused = operation.pausable and not _later(work, breaks.worked(start, end))
            if paused or not _later(end - start, downtimes.worked(start, end)):
                return operation.previous
        if machine not in operation.allowed or breaks.earliest(start, work, pausable=operation.pausable) != start:
            return None
        return Placement(machine, start, snapped(breaks.finish(start, work)), setup_start)

    def _try(self, operation: Operation, placed: Placement | None, reason: str) -> None:
        assert operation.previous
        if placed is None:
            usable = operation.previous.machine in operation.allowed
            reason = "it no longer fits the working time there" if usable else "its machine can no longer do it"
        else:
            reason = reason or self._against_job(operation, placed)
            if not reason and placed.end > placed.start:
                reason, placed = self._against_machine(operation, placed)
        if reason or placed is None:
            self.freed[operation] = reason
            if placed and placed.end > placed.start:
                self._slots[placed.machine].remove(_Slot(placed.start, placed.end, self._family(operation)))
            if self._shop.same_sequence:
                self._closed.add(operation.previous.machine)
            return
        self.kept[operation] = placed
        if placed.end > placed.start:
            self._last[placed.machine] = (placed.end, operation)
            self._use(operation.needs, placed.start, placed.end)

    def _against_job(self, operation: Operation, placed: Placement) -> str:
        job = self._shop.jobs[operation.job]
        start = placed.start
        ahead = not _later(self._shop.now, start)
        if ahead and operation.pin_start is not None and abs(operation.pin_start - start) > slack(start):
            return "a pin overrides that"
        begun = any(
            each in self._facts or (each in self.kept and _later(self._shop.now, self.kept[each].start))
            for each in job.operations
        )
        if ahead and not begun and _later(job.release, start):
            return "its job is released later"
        earlier = [each for each in job.operations if each in self._facts or each in self.kept]
        if not job.any_order:
            earlier = job.operations[: operation.place] + [each for each in earlier if each in self._facts and ahead]
        others = [each for before in job.after for each in self._shop.jobs[before].operations] if not begun else []
        if not ahead:  # what was never planned cannot have held it up
            earlier, others = ([each for each in some if each.previous or each.actual] for some in (earlier, others))
        last = max(earlier, key=self._end, default=None)
        if last and _later(self._end(last) + operation.min_wait * ahead, start):
            return f"operation {quoted(last.id)} before it is delayed"
        if any(_later(self._end(each), start) for each in others):
            return "a job that it must follow is delayed"
        if ahead and last and operation.max_wait is not None:
            limit = self._end(last) + operation.max_wait
            if _later(start, limit) and not _later(self._shop.now, limit):
                return f"it would wait too long after operation {quoted(last.id)}"
        return ""

    def _against_machine(self, operation: Operation, placed: Placement) -> tuple[str, Placement]:
        machine = self._shop.machines[placed.machine]
        now = self._shop.now
        ahead = not _later(now, placed.start)
        before = [
            (fact.end, each) for fact, each in self._facts_on[placed.machine] if ahead or _later(placed.end, fact.start)
        ]
        before += [self._last[placed.machine]] if placed.machine in self._last else []
        free, last = max(before, key=lambda each: each[0], default=(-math.inf, None))
        if last and last.blocking and (following := self._next(last)) and following is not operation:
            held = self._facts.get(following) or self.kept.get(following)
            if not held and following in self._frozen and following not in self.freed:
                held = following.previous
            free = max(free, held.start if held else math.inf)
        if placed.machine in self._closed or _later(free, placed.start):
            return f"machine {quoted(machine.id)} is taken for longer", placed
        if _later(placed.end, now) and not self._spare(operation.needs, max(placed.start, now), placed.end):
            return "a resource that it needs is taken for longer", placed
        change = machine.changeover(self._family(last) if last else machine.initial_family, self._family(operation))
        if not ahead or not (change.duration or change.forbidden):
            return "", placed._replace(setup_start=None)
        breaks = self._working.of_setups(placed.machine)
        latest = breaks.begin(placed.start, change.duration)
        for start in () if change.forbidden else (placed.setup_start, latest):
            if start is not None and not _later(max(free, 0.0), start) and not _later(start, latest):
                start = breaks.earliest(start, change.duration, pausable=True)
                end = breaks.finish(start, change.duration)
                if self._spare(machine.crew, max(start, now), end):
                    self._use(machine.crew, start, end)
                    return "", placed._replace(setup_start=snapped(start), setup_end=snapped(end))
        return "its changeover no longer fits", placed

    def _end(self, operation: Operation) -> float:
        """For one that is free to move, when it can be shown to end; infinity when that cannot be shown."""
        if placed := self._facts.get(operation) or self.kept.get(operation):
            return placed.end
        if operation in self._frozen and operation not in self.freed:
            return math.inf
        if operation not in self._trial_ends:
            job = self._shop.jobs[operation.job]
            for each in job.operations[: operation.place + 1]:  # in order, since each needs the one before
                if not (each in self._trial_ends or each in self._facts or each in self.kept):
                    self._trial_ends[each] = self._place_on_trial(each)
        return self._trial_ends[operation]

    def _place_on_trial(self, operation: Operation) -> float:
        job = self._shop.jobs[operation.job]
        following = self._next(operation)
        has_blocking_or_max_wait = (
            operation.blocking or operation.max_wait is not None or (following and following.max_wait is not None)
        )
        if (
            has_blocking_or_max_wait
            or job.any_order
            or job.after
            or operation.pin_start is not None
            or self._shop.same_sequence
        ):
            return math.inf
        earlier = job.operations[: operation.place][-1:] + [each for each in job.operations if each in self._facts]
        ready = max(job.release, self._shop.now, *(self._end(each) + operation.min_wait for each in earlier))
        gaps = [
            (*self._first_gap(operation, machine, ready), machine) for machine in operation.allowed if ready < math.inf
        ]
        end, start, machine = min(gaps, default=(math.inf, math.inf, -1))
        if end < math.inf:
            self.gaps[operation] = Placement(machine, start, end)
        if start < end < math.inf:
            insort(self._slots[machine], _Slot(start, end, job.family))
            self._planned_uses.append((operation.needs, Placement(machine, start, end)))
        return end

    def _first_gap(self, operation: Operation, place: int, ready: float) -> tuple[float, float]:
        """Its end and start. Changeovers that need a crew, and shared resources, are kept clear of."""
        machine = self._shop.machines[place]
        family = self._family(operation)
        slots = self._slots[place]
        work = operation.duration_on(place)
        breaks = self._working.breaks(place, operation.needs)
        setups = self._working.of_setups(place)
        wanted = {resource for resource, _ in operation.needs}
        for gap in range(bisect_left(slots, (ready,)), len(slots) + 1) if work and place not in self._blocked else ():
            before = slots[gap - 1] if gap else _Slot(0.0, 0.0, machine.initial_family)
            after = slots[gap] if gap < len(slots) else _Slot(math.inf, math.inf, "")
            changes = machine.changeover(before.family, family), machine.changeover(family, after.family)
            prepared = setups.finish(max(before.end, self._shop.now), changes[0].duration)
            start = breaks.earliest(max(ready, prepared), work, pausable=operation.pausable)
            end = breaks.finish(start, work)
            shared = any(
                other.start < end and start < other.end and any(resource in wanted for resource, _ in needs)
                for needs, other in (self._planned_uses if wanted else ())
            )
            blocked = any(each.forbidden or (each.duration and machine.crew) for each in changes)
            if not (shared or blocked or _later(setups.finish(end, changes[1].duration), after.start)):
                return end, start
        return (math.inf, math.inf) if work else (ready, ready)

    def _earliest_alone(self, operation: Operation, ready: float) -> float:
        return min(
            self._working.breaks(machine, operation.needs).earliest(
                ready + operation.min_wait, operation.duration_on(machine), pausable=operation.pausable
            )
            for machine in operation.allowed
        )

    def _spare(self, needs: Needs, start: float, end: float) -> bool:
        for resource, amount in needs if end > start else ():
            uses = [use for use in self._uses[resource] if _later(end, use[0]) and _later(use[1], start)]
            for moment in (start, *(max(use[0], start) for use in uses)):
                load = sum(use[2] for use in uses if not _later(use[0], moment) and _later(use[1], moment))
                if _later(load + amount, self._shop.resources[resource].capacity):
                    return False
        return True

    def _use(self, needs: Needs, start: float, end: float) -> None:
        for resource, amount in needs if end > self._shop.now else ():
            self._uses[resource].append((start, end, amount))

    def _next(self, operation: Operation) -> Operation | None:
        job = self._shop.jobs[operation.job]
        route = job.operations
        if job.any_order:
            route = sorted(route, key=lambda each: (each.actual or each.previous or Placement(0, math.inf, 0)).start)
        return next(iter(route[route.index(operation) + 1 :]), None)

    def _family(self, operation: Operation) -> str:
        return self._shop.jobs[operation.job].family
