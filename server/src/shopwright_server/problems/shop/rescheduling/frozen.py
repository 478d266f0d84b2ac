"""Decides which frozen operations can stay where the previous plan put them.

They are tried in order of their starts. One that cannot stay is put, on trial, into the first gap that holds it;
the operations after it in its job stay if that is early enough for them.
"""

import math

from shopwright_server.faults import Faults, quoted
from shopwright_server.plant.breaks import slack, snapped
from shopwright_server.problems.shop.data import Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState, named, place_actuals
from shopwright_server.problems.shop.rescheduling.keeping import Reason, placement_if_kept, why_it_does_not_fit
from shopwright_server.problems.shop.rescheduling.occupancy import GapFinder, ResourceLoads, later
from shopwright_server.problems.shop.rescheduling.presumed import Past
from shopwright_server.problems.shop.rescheduling.warnings import contradicting_bookings, freed_work, prolonged_work


def read_floor(shop: ShopData, working: WorkingTime, faults: Faults, freed: frozenset[str]) -> ShopFloorState:
    """The operations whose paths are in `freed` move in any case."""
    facts = place_actuals(shop, working, faults)
    starts = {
        operation: operation.previous.start
        for operation in shop.operations
        if operation.previous and operation not in facts and later(shop.frozen_until, operation.previous.start)
    }
    must_move = {operation: Reason("it was freed before") for operation in starts if freed and operation.path in freed}
    presumed = {operation: start for operation, start in starts.items() if later(shop.now, start)}
    past = Past(shop, working, facts, presumed, must_move)
    faults.warnings += contradicting_bookings(shop, facts, past.started)
    if not starts:
        return ShopFloorState(started=facts)

    job_ranks = {job: rank for rank, job in enumerate(shop.job_order)}

    def trial_order(operation: Operation) -> tuple[float, bool, int, int]:
        takes_time = min(operation.durations) > 0
        return starts[operation], takes_time, job_ranks[operation.job], operation.position

    frozen = sorted((operation for operation in starts if operation not in presumed), key=trial_order)

    # An operation that moves can take along one that was already kept. Then all are tried again.
    while True:
        trial = _Trial(shop, working, past, frozen, must_move)
        tied = trial.coupled_to_moved()
        if not tied:
            break
        must_move |= tied

    faults.warnings += prolonged_work(shop, working, past.started)
    faults.warnings += freed_work(shop, trial.freed)
    return ShopFloorState(
        started=past.started,
        frozen=trial.kept,
        freed=frozenset(operation.path for operation in trial.freed),
        trial_placements=trial.gaps,
    )


class _Trial:
    """A trial goes once through the frozen operations that lie ahead, and either keeps or frees each.

    A reason in plain text goes on from "but" in a warning, and is empty if the operation can stay.
    """

    def __init__(
        self,
        shop: ShopData,
        working: WorkingTime,
        past: Past,
        frozen: list[Operation],
        must_move: dict[Operation, Reason],
    ) -> None:
        self._shop = shop
        self._working = working
        self._started = past.started
        self._frozen = set(frozen)
        self.kept: dict[Operation, Placement] = {}
        self.freed: dict[Operation, Reason] = {}
        """It gives the reason for each operation that has to move, those of the past included."""
        self.gaps: dict[Operation, Placement] = {}
        self._trial_ends: dict[Operation, float] = {}
        self._closed_machines: set[int] = set()
        """Under a common sequence, nothing can stay on a machine after an operation that has left it."""
        self._blockers: dict[Operation, Operation] = {}
        """For an operation that follows started, blocking work on its machine, it gives that work."""
        for operation, reason in past.freed.items():
            self._free(operation, reason)
        if not frozen:
            return

        self._last_on: dict[int, tuple[float, Operation]] = {}
        """For each machine, it gives the end of the latest started or kept operation, and that operation."""
        self._loads = ResourceLoads(shop, working)
        for operation, placed in sorted(self._started.items(), key=lambda item: item[1].end):
            self._occupy(operation, placed)

        if_kept = {operation: kept for operation in frozen if (kept := placement_if_kept(working, operation))}
        self._gap_finder = GapFinder(shop, working, self._started | if_kept)
        for operation in frozen:
            if operation in if_kept:
                self._keep_or_free(operation, if_kept[operation], must_move.get(operation))
            else:
                self._free(operation, why_it_does_not_fit(shop, working, operation))

    def coupled_to_moved(self) -> dict[Operation, Reason]:
        """Kept operations that a maximum wait or blocking ties to a next operation which cannot keep up."""
        tied = {}
        for operation, kept in self.kept.items():
            blocker = self._blockers.get(operation)
            if blocker and self._next(blocker) in self.freed:
                tied[operation] = Reason(f"{named(self._shop, blocker)} blocks its machine for longer")

            following = self._next(operation)
            if not following or following in self.kept:
                continue
            wait = following.max_wait
            if following in self.freed:
                is_tied = operation.blocking or wait is not None
            else:
                is_tied = wait is not None and later(self._earliest_alone(following, kept.end), kept.end + wait)
            if is_tied:
                tied[operation] = Reason(f"it is tied to operation {quoted(following.id)}, which has to move")
        return tied

    def _keep_or_free(self, operation: Operation, placed: Placement, known_reason: Reason | None) -> None:
        reason = known_reason.text if known_reason else self._reason_in_job(operation, placed.start)
        if not reason and placed.end > placed.start:
            reason, placed = self._fit_on_machine(operation, placed)
        if reason:
            self._gap_finder.release_machine(operation, placed)
            self._free(operation, Reason(reason))
        else:
            self.kept[operation] = placed
            self._occupy(operation, placed)

    def _occupy(self, operation: Operation, placed: Placement) -> None:
        if placed.end > placed.start:
            self._last_on[placed.machine] = (placed.end, operation)
            if placed.end > self._shop.now:
                self._loads.add(operation.needs, placed)

    def _free(self, operation: Operation, reason: Reason) -> None:
        assert operation.previous
        self.freed[operation] = reason
        if self._shop.same_sequence:
            self._closed_machines.add(operation.previous.machine)

    def _reason_in_job(self, operation: Operation, start: float) -> str:
        """Says why its own job's rules, or the jobs that this must follow, keep it from starting then."""
        job = self._shop.jobs[operation.job]
        moment = self._shop.clock.words.moment
        if operation.pin_start is not None and abs(operation.pin_start - start) > slack(start):
            return f"it is pinned at {moment(operation.pin_start)}"
        job_has_begun = any(other in self._started for other in job.operations)
        if not job_has_begun and later(job.release, start):
            return f"its job's release is later, at {moment(job.release)}"

        last = max(self._earlier_in_job(operation), key=self._end, default=None)
        if last and later(self._end(last) + self._wait_in_job(operation), start):
            return f"operation {quoted(last.id)} before it is delayed"
        if not job_has_begun:
            wait = 0.0 if last else operation.min_wait
            for earlier in map(self._shop.jobs.__getitem__, job.after):
                if any(later(self._end(other) + wait, start) for other in earlier.operations):
                    return f"job {quoted(earlier.id)}, which it must follow, is delayed"
        if last and operation.max_wait is not None:
            latest_start = self._end(last) + operation.max_wait
            if later(start, latest_start) and not later(self._shop.now, latest_start):
                return f"it would wait too long after operation {quoted(last.id)}"
        return ""

    def _wait_in_job(self, operation: Operation) -> float:
        """The minimum wait of a route's first operation is for other jobs, even where a later one has started."""
        return operation.min_wait if operation.position or self._shop.jobs[operation.job].any_order else 0.0

    def _earlier_in_job(self, operation: Operation) -> list[Operation]:
        """The operations of its job that must end before it starts."""
        job = self._shop.jobs[operation.job]
        if job.any_order:
            return [other for other in job.operations if other in self._started or other in self.kept]
        return [other for other in job.operations if other.position < operation.position or other in self._started]

    def _fit_on_machine(self, operation: Operation, placed: Placement) -> tuple[str, Placement]:
        """Returns the reason why its machine or resources cannot take it, and its placement with any changeover."""
        machine = self._shop.machines[placed.machine]
        free, last = self._machine_before(operation, placed.machine)
        if placed.machine in self._closed_machines:
            return f"the job before it in the common sequence has to move on machine {quoted(machine.id)}", placed
        if last and later(free, placed.start):
            return f"machine {quoted(machine.id)} is taken for longer by {named(self._shop, last)}", placed
        if shortage := self._loads.shortage(operation.needs, placed):
            resource = quoted(self._shop.resources[shortage.resource].id)
            when = self._shop.clock.words.moment(shortage.time)
            return f"too little of resource {resource} is free at {when}", placed

        jobs = self._shop.jobs
        last_family = jobs[last.job].family if last else machine.initial_family
        changeover = machine.changeover(last_family, jobs[operation.job].family)
        if changeover.forbidden:
            return f"its family may not follow {quoted(last_family)}", placed
        if not changeover.duration:
            return "", placed._replace(setup_start=None)
        with_changeover = self._book_changeover(placed, changeover.duration, free)
        if with_changeover is None:
            return f"its changeover of {self._shop.clock.words.span(changeover.duration)} no longer fits", placed
        return "", with_changeover

    def _machine_before(self, operation: Operation, machine: int) -> tuple[float, Operation | None]:
        """Returns when the machine is free for the operation, and what runs there last before it."""
        if machine not in self._last_on:
            return -math.inf, None
        free, last = self._last_on[machine]
        if last.blocking:
            following = self._next(last)
            if following and following is not operation:
                free = max(free, self._fixed_start(following))
                if last in self._started:
                    self._blockers[operation] = last
        return free, last

    def _fixed_start(self, operation: Operation) -> float:
        """Its start if it has started, is kept or may yet be kept; infinity if it is free to move."""
        placed = self._started.get(operation) or self.kept.get(operation)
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
            changeover = Placement(placed.machine, start, end)
            if not self._loads.shortage(crew, changeover):
                self._loads.add(crew, changeover)
                return placed._replace(setup_start=snapped(start), setup_end=snapped(end))
        return None

    def _end(self, operation: Operation) -> float:
        """When it ends. For one that is free to move, this is an end that can be shown to work, or else infinity."""
        if placed := self._started.get(operation) or self.kept.get(operation):
            return placed.end
        if operation in self._frozen and operation not in self.freed:
            return math.inf
        if operation not in self._trial_ends:
            job = self._shop.jobs[operation.job]
            for other in job.operations[: operation.position + 1]:  # in order, since each needs the one before
                if not (other in self._trial_ends or other in self._started or other in self.kept):
                    self._trial_ends[other] = self._place_on_trial(other)
        return self._trial_ends[operation]

    def _place_on_trial(self, operation: Operation) -> float:
        """Puts it into the first gap that holds it, and returns its end there, or infinity if there is none."""
        if not self._any_gap_will_do(operation):
            return math.inf
        job = self._shop.jobs[operation.job]
        earlier = [job.operations[operation.position - 1]] if operation.position else []
        earlier += [other for other in job.operations if other in self._started]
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
        """The operation after it in its job, where what has started comes first, whatever the route says.

        A job with no fixed order keeps the order that it had, but what has to move goes last.
        """
        job = self._shop.jobs[operation.job]
        begun = [other for other in job.operations if other in self._started]
        begun.sort(key=lambda other: self._started[other].end)
        remaining = [other for other in job.operations if other not in self._started]
        if job.any_order:
            remaining.sort(key=self._old_start)
        route = begun + remaining
        position = route.index(operation) + 1
        return route[position] if position < len(route) else None

    def _old_start(self, operation: Operation) -> float:
        return operation.previous.start if operation.previous and operation not in self.freed else math.inf
