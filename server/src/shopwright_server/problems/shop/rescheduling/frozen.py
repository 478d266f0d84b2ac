"""Decides which frozen operations can stay where the previous plan put them.

They are tried in order of their starts. One that cannot stay is put, on trial, into the first gap that holds it;
the operations after it in its job stay if that is early enough for them.
"""

import math
from collections import defaultdict

from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.breaks import Breaks, slack, snapped
from shopwright_server.problems.shop.data import NO_MACHINE, Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState, named, place_actuals
from shopwright_server.problems.shop.rescheduling.occupancy import GapFinder, ResourceLoads, later


def read_floor(shop: ShopData, working: WorkingTime, faults: Faults, freed: frozenset[str]) -> ShopFloorState:
    """The operations whose paths are in `freed` move in any case."""
    facts = place_actuals(shop, working, faults)
    starts = {
        operation: operation.previous.start
        for operation in shop.operations
        if operation.previous and operation not in facts
    }
    frozen = [operation for operation, start in starts.items() if later(shop.frozen_until, start)]
    if not frozen:
        return ShopFloorState(started=facts)

    job_ranks = {job: rank for rank, job in enumerate(shop.job_order)}

    def trial_order(operation: Operation) -> tuple[float, bool, int, int]:
        takes_time = min(operation.durations) > 0
        return starts[operation], takes_time, job_ranks[operation.job], operation.position

    frozen.sort(key=trial_order)

    # An operation that moves can take along one before it that was already kept. Then all are tried again.
    must_move = {operation: "it was freed before" for operation in frozen if freed and operation.path in freed}
    while True:
        trial = _Trial(shop, working, facts, frozen, must_move)
        tied = trial.coupled_to_moved()
        if not tied:
            break
        must_move |= tied

    for operation, reason in trial.freed.items():
        warning = f"it was frozen at {shown(starts[operation])}, but {reason}"
        faults.warn(operation.path, warning, named(shop, operation))

    past = {operation: kept for operation, kept in trial.kept.items() if later(shop.now, kept.start)}
    return ShopFloorState(
        started=facts | past,
        frozen={operation: kept for operation, kept in trial.kept.items() if operation not in past},
        freed=frozenset(operation.path for operation in trial.freed),
        trial_placements=trial.gaps,
    )


class _Trial:
    """A trial goes once through the frozen operations, and either keeps or frees each.

    Facts are the operations with actuals. A reason is the end of a warning that says why an operation has to move,
    and is empty if it can stay. An operation is ahead if its old start is not before `now`.
    """

    def __init__(
        self,
        shop: ShopData,
        working: WorkingTime,
        facts: dict[Operation, Placement],
        frozen: list[Operation],
        must_move: dict[Operation, str],
    ) -> None:
        self._shop = shop
        self._working = working
        self._facts = facts
        self._frozen = set(frozen)
        self.kept: dict[Operation, Placement] = {}
        self.freed: dict[Operation, str] = {}
        """It gives the reason for each operation that has to move."""
        self.gaps: dict[Operation, Placement] = {}
        self._trial_ends: dict[Operation, float] = {}
        self._last_kept: dict[int, tuple[float, Operation]] = {}
        """For each machine, it gives the end of the latest kept operation, and that operation."""
        self._closed_machines: set[int] = set()
        """Under a common sequence, nothing can stay on a machine after an operation that has left it."""

        self._loads = ResourceLoads(shop)
        for operation, fact in sorted(facts.items(), key=lambda item: item[1].end):
            self._loads.add(operation.needs, fact.start, fact.end)
        self._facts_on: dict[int, list[tuple[Placement, Operation]]] = defaultdict(list)
        for operation, fact in facts.items():
            if fact.end > fact.start:
                self._facts_on[fact.machine].append((fact, operation))

        if_kept = {operation: placed for operation in frozen if (placed := self._placement_if_kept(operation))}
        self._gap_finder = GapFinder(shop, working, if_kept | facts)
        for operation in frozen:
            self._keep_or_free(operation, if_kept.get(operation), must_move.get(operation, ""))

    def coupled_to_moved(self) -> dict[Operation, str]:
        """Kept operations that a maximum wait or blocking ties to a next operation which cannot keep up."""
        tied = {}
        for operation, kept in self.kept.items():
            if later(self._shop.now, kept.start):
                continue
            following = self._next(operation)
            if not following or following in self.kept or following in self._facts:
                continue
            wait = following.max_wait
            if following in self.freed:
                is_tied = operation.blocking or wait is not None
            else:
                is_tied = wait is not None and later(self._earliest_alone(following, kept.end), kept.end + wait)
            if is_tied:
                tied[operation] = f"it is tied to operation {quoted(following.id)}, which has to move"
        return tied

    def _placement_if_kept(self, operation: Operation) -> Placement | None:
        """Its old machine and start with the end that it has now; None when it cannot run there."""
        assert operation.previous
        machine, start, end, setup_start, _ = operation.previous
        if machine == NO_MACHINE:
            return None
        now = self._shop.now
        work = operation.duration_on(machine)
        breaks = self._working.breaks(machine, operation.needs)

        # What was to end by now is taken to have run as planned, unless a downtime left it too little time.
        if operation.previous_has_end and not later(end, now) and later(now, start):
            downtimes = Breaks(self._shop.machines[machine].availability.downtimes)
            fits_with_pauses = operation.pausable and not later(work, breaks.worked(start, end))
            if fits_with_pauses or not later(end - start, downtimes.worked(start, end)):
                return operation.previous

        if machine not in operation.allowed or breaks.earliest(start, work, pausable=operation.pausable) != start:
            return None
        return Placement(machine, start, snapped(breaks.finish(start, work)), setup_start)

    def _keep_or_free(self, operation: Operation, placed: Placement | None, reason: str) -> None:
        """`reason` is one that is known already, if any."""
        assert operation.previous
        if placed is None:
            if operation.previous.machine in operation.allowed:
                self._free(operation, "it no longer fits the working time there")
            else:
                self._free(operation, "its machine can no longer do it")
            return

        reason = reason or self._reason_in_job(operation, placed.start)
        if not reason and placed.end > placed.start:
            reason, placed = self._fit_on_machine(operation, placed)
        if reason:
            self._gap_finder.release_machine(operation, placed)
            self._free(operation, reason)
            return

        self.kept[operation] = placed
        if placed.end > placed.start:
            self._last_kept[placed.machine] = (placed.end, operation)
            self._loads.add(operation.needs, placed.start, placed.end)

    def _free(self, operation: Operation, reason: str) -> None:
        assert operation.previous
        self.freed[operation] = reason
        if self._shop.same_sequence:
            self._closed_machines.add(operation.previous.machine)

    def _reason_in_job(self, operation: Operation, start: float) -> str:
        """Says why its own job's rules, or the jobs that this must follow, keep it from starting then."""
        now = self._shop.now
        job = self._shop.jobs[operation.job]
        ahead = not later(now, start)
        if ahead and operation.pin_start is not None and abs(operation.pin_start - start) > slack(start):
            return "a pin overrides that"
        job_has_begun = any(
            other in self._facts or (other in self.kept and later(now, self.kept[other].start))
            for other in job.operations
        )
        if ahead and not job_has_begun and later(job.release, start):
            return "its job is released later"

        in_job = self._earlier_in_job(operation, ahead=ahead)
        in_other_jobs = []
        if not job_has_begun:
            in_other_jobs = [other for index in job.after for other in self._shop.jobs[index].operations]
        if not ahead:  # what was never planned cannot have held it up
            in_job = [other for other in in_job if other.previous or other.actual]
            in_other_jobs = [other for other in in_other_jobs if other.previous or other.actual]

        last = max(in_job, key=self._end, default=None)
        min_wait = operation.min_wait if ahead else 0.0
        if last and later(self._end(last) + min_wait, start):
            return f"operation {quoted(last.id)} before it is delayed"
        if any(later(self._end(other), start) for other in in_other_jobs):
            return "a job that it must follow is delayed"
        if ahead and last and operation.max_wait is not None:
            latest_start = self._end(last) + operation.max_wait
            if later(start, latest_start) and not later(now, latest_start):
                return f"it would wait too long after operation {quoted(last.id)}"
        return ""

    def _earlier_in_job(self, operation: Operation, *, ahead: bool) -> list[Operation]:
        """The operations of its job that must end before it starts."""
        job = self._shop.jobs[operation.job]
        if job.any_order:
            return [other for other in job.operations if other in self._facts or other in self.kept]
        earlier = job.operations[: operation.position]
        if ahead:
            earlier += [other for other in job.operations if other in self._facts]
        return earlier

    def _fit_on_machine(self, operation: Operation, placed: Placement) -> tuple[str, Placement]:
        """Returns the reason why its machine or resources cannot take it, and its placement with any changeover."""
        machine = self._shop.machines[placed.machine]
        now = self._shop.now
        ahead = not later(now, placed.start)
        free, last = self._machine_before(operation, placed, ahead=ahead)
        if placed.machine in self._closed_machines or later(free, placed.start):
            return f"machine {quoted(machine.id)} is taken for longer", placed
        if later(placed.end, now) and not self._loads.has_room(operation.needs, max(placed.start, now), placed.end):
            return "a resource that it needs is taken for longer", placed

        jobs = self._shop.jobs
        last_family = jobs[last.job].family if last else machine.initial_family
        changeover = machine.changeover(last_family, jobs[operation.job].family)
        if not ahead or not (changeover.duration or changeover.forbidden):
            return "", placed._replace(setup_start=None)
        with_changeover = None if changeover.forbidden else self._book_changeover(placed, changeover.duration, free)
        if with_changeover is None:
            return "its changeover no longer fits", placed
        return "", with_changeover

    def _machine_before(
        self, operation: Operation, placed: Placement, *, ahead: bool
    ) -> tuple[float, Operation | None]:
        """Returns when the machine is free for the operation, and what runs there last before it."""
        facts = self._facts_on[placed.machine]
        before = [(fact.end, other) for fact, other in facts if ahead or later(placed.end, fact.start)]
        if placed.machine in self._last_kept:
            before.append(self._last_kept[placed.machine])
        if not before:
            return -math.inf, None

        free, last = max(before, key=lambda item: item[0])
        if last.blocking:
            following = self._next(last)
            if following and following is not operation:
                free = max(free, self._fixed_start(following))
        return free, last

    def _fixed_start(self, operation: Operation) -> float:
        """Its start if it is a fact, is kept or may yet be kept; infinity if it is free to move."""
        placed = self._facts.get(operation) or self.kept.get(operation)
        if not placed and operation in self._frozen and operation not in self.freed:
            placed = operation.previous
        return placed.start if placed else math.inf

    def _book_changeover(self, placed: Placement, duration: float, free: float) -> Placement | None:
        """Tries the changeover at its old start, and then as late as it can be. Where it fits, it takes its crew."""
        crew = self._shop.machines[placed.machine].crew
        breaks = self._working.of_setups(placed.machine)
        latest = breaks.begin(placed.start, duration)
        for wanted in (placed.setup_start, latest):
            if wanted is None or later(max(free, 0.0), wanted) or later(wanted, latest):
                continue
            start = breaks.earliest(wanted, duration, pausable=True)
            end = breaks.finish(start, duration)
            if self._loads.has_room(crew, max(start, self._shop.now), end):
                self._loads.add(crew, start, end)
                return placed._replace(setup_start=snapped(start), setup_end=snapped(end))
        return None

    def _end(self, operation: Operation) -> float:
        """When it ends. For one that is free to move, this is an end that can be shown to work, or else infinity."""
        if placed := self._facts.get(operation) or self.kept.get(operation):
            return placed.end
        if operation in self._frozen and operation not in self.freed:
            return math.inf
        if operation not in self._trial_ends:
            job = self._shop.jobs[operation.job]
            for other in job.operations[: operation.position + 1]:  # in order, since each needs the one before
                if not (other in self._trial_ends or other in self._facts or other in self.kept):
                    self._trial_ends[other] = self._place_on_trial(other)
        return self._trial_ends[operation]

    def _place_on_trial(self, operation: Operation) -> float:
        """Puts it into the first gap that holds it, and returns its end there, or infinity if there is none."""
        if not self._any_gap_will_do(operation):
            return math.inf
        job = self._shop.jobs[operation.job]
        earlier = [job.operations[operation.position - 1]] if operation.position else []
        earlier += [other for other in job.operations if other in self._facts]
        ready = max(job.release, self._shop.now, *(self._end(other) + operation.min_wait for other in earlier))
        if ready == math.inf:
            return math.inf

        gap = self._gap_finder.first_gap(operation, ready)
        if gap is None or gap.end == math.inf:
            return math.inf
        self.gaps[operation] = gap
        self._gap_finder.book(operation, gap)
        return gap.end

    def _any_gap_will_do(self, operation: Operation) -> bool:
        """False when a rule ties it to other work or to a time, so that a gap does not show that it can run there."""
        job = self._shop.jobs[operation.job]
        if self._shop.same_sequence or job.any_order or job.after:
            return False
        if operation.blocking or operation.max_wait is not None or operation.pin_start is not None:
            return False
        following = self._next(operation)
        return following is None or following.max_wait is None

    def _earliest_alone(self, operation: Operation, ready: float) -> float:
        """Its earliest start if it had the shop to itself."""
        starts = []
        for machine in operation.allowed:
            breaks = self._working.breaks(machine, operation.needs)
            work = operation.duration_on(machine)
            starts.append(breaks.earliest(ready + operation.min_wait, work, pausable=operation.pausable))
        return min(starts)

    def _next(self, operation: Operation) -> Operation | None:
        """The operation after it in its job. A job with no fixed order keeps the order that it had."""
        job = self._shop.jobs[operation.job]
        route = sorted(job.operations, key=_known_start) if job.any_order else job.operations
        position = route.index(operation) + 1
        return route[position] if position < len(route) else None


def _known_start(operation: Operation) -> float:
    known = operation.actual or operation.previous
    return known.start if known else math.inf
