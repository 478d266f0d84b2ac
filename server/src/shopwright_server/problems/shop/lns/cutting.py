"""Cuts a small shop out of a large one, so that the model of a whole shop serves a neighbourhood too."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import ALWAYS, GridBreaks
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.lns.border import Neighbourhood, find_extent
from shopwright_server.problems.shop.lns.chains import resource_precedences
from shopwright_server.problems.shop.lns.layout import Layout
from shopwright_server.problems.shop.lns.links import Links
from shopwright_server.problems.shop.model.restrictions import Restriction, Restrictions
from shopwright_server.problems.shop.model.variables import Scope


class Part:
    """A part is a shop made of a neighbourhood's movable operations and of the fixed ones that border on them.

    Each unbroken run of one job's operations is a job of the part. Where a run was cut off, it ends in a fixed
    operation, so any plan of the part fits into the rest of the plan.
    """

    def __init__(self, shop: ShopArrays, links: Links, layout: Layout, neighbourhood: Neighbourhood) -> None:
        self._whole = shop
        self._layout = layout
        self._neighbourhood = neighbourhood
        self._extent = find_extent(shop, links, layout, neighbourhood)
        self.ops = self._extent.ops
        """For each operation of the part, this is its index in the whole shop."""
        self._is_movable = np.isin(self.ops, neighbourhood.movable)
        self._is_free = np.isin(self.ops, neighbourhood.free)
        self._is_settled = ~np.isin(self.ops, self._extent.unsettled)
        self._modes: Ints = np.union1d(neighbourhood.modes, layout.slots["mode"][self.ops[~self._is_free]])

        ops, modes = self._cut_operations()
        jobs, after = self._cut_jobs(ops, links)
        self.shop = shop._replace(ops=ops, modes=modes, jobs=jobs, after=after)
        self.slots = self.narrowed(layout.slots)

    def narrowed(self, slots: Records) -> Records:
        """The part's slots in a plan of the whole shop. Settled changeovers count towards the rest of the plan."""
        own = slots[self.ops]
        own["setup"][self._is_settled] = 0
        own["mode"] = np.where(own["mode"] == NONE, NONE, np.searchsorted(self._modes, own["mode"]))
        return own

    def widened(self, own: Records) -> Records:
        """The plan of the whole shop, with these slots for the part."""
        planned = own[~self._is_settled]
        planned["mode"] = np.where(planned["mode"] == NONE, NONE, self._modes[planned["mode"]])
        slots = self._layout.slots.copy()
        slots[self.ops[~self._is_settled]] = planned
        return slots

    def scope(self, breaks: Sequence[GridBreaks]) -> Scope:
        opens = self._neighbourhood.opens
        until = self._extent.changeovers_until
        horizon = int(self.slots["end"][~self._is_free].max(initial=until))
        shiftable = np.flatnonzero(self._is_movable & ~self._is_free)
        precedences = resource_precedences(self.shop, self.slots, shiftable)
        restrictions = Restrictions(self._restrictions(), opens, until, precedences)
        near_breaks = [_breaks_between(each, opens, until) for each in breaks]
        return Scope(self.shop, near_breaks, range(len(self.shop.jobs)), horizon, restrictions)

    def _cut_operations(self) -> tuple[Records, Records]:
        ops = self._whole.ops[self.ops]
        ops["first_mode"] = np.searchsorted(self._modes, ops["first_mode"])
        ops["end_mode"] = np.searchsorted(self._modes, ops["end_mode"])

        # A fixed operation has met its breaks already, so its pauses count as work.
        modes = self._whole.modes[self._modes]
        fixed = self.ops[~self._is_movable]
        fixed_modes = ops["first_mode"][~self._is_movable]
        modes["duration"][fixed_modes] = self._layout.end[fixed] - self._layout.start[fixed]
        modes["timetable"][fixed_modes] = ALWAYS
        return ops, modes

    def _cut_jobs(self, ops: Records, links: Links) -> tuple[Records, Ints]:
        """Returns the jobs and their `after`, and gives the operations their new jobs."""
        begins_run = (np.diff(ops["job"], prepend=NONE) != 0) | (np.diff(self.ops, prepend=NONE) != 1)
        firsts = np.flatnonzero(begins_run)
        ends = np.append(firsts[1:], len(ops))
        origins = ops["job"][firsts]
        jobs = self._whole.jobs[origins]
        has_first = self.ops[firsts] == jobs["first_op"]
        has_last = self.ops[ends - 1] == jobs["end_op"] - 1
        is_all_free = has_first & has_last & np.logical_and.reduceat(self._is_free, firsts)

        ops["job"] = np.cumsum(begins_run) - 1
        jobs["first_op"] = firsts
        jobs["end_op"] = ends
        jobs["started"] &= has_first
        jobs["held_machine"][~has_first] = NONE
        jobs["rejectable"] = links.may_toggle[origins] & is_all_free

        later = _runs(origins, has_first, len(self._whole.jobs))[links.later]
        earlier = _runs(origins, has_last, len(self._whole.jobs))[links.earlier]
        is_inside = (later != NONE) & (earlier != NONE)
        jobs["first_after"] = np.searchsorted(later[is_inside], np.arange(len(jobs)))
        jobs["end_after"] = np.searchsorted(later[is_inside], np.arange(len(jobs)), "right")

        # A job with nothing left to plan is in no part, so its end becomes a release time.
        follows_done = (later != NONE) & ~links.has_work[links.earlier]
        ready = self._whole.jobs["ended"][links.earlier] + links.waits
        np.maximum.at(jobs["release"], later[follows_done], ready[follows_done])
        return jobs, earlier[is_inside]

    def _restrictions(self) -> list[Restriction]:
        neighbourhood = self._neighbourhood
        slots = self.slots
        follows_until = np.zeros(len(slots), dtype=np.int64)
        precedes_from = np.zeros(len(slots), dtype=np.int64)
        free = np.searchsorted(self.ops, neighbourhood.free)
        follows_until[free] = neighbourhood.follows_until
        precedes_from[free] = neighbourhood.precedes_from
        has_changeover = self._layout.has_changeover[self.ops]
        timetables = self._whole.modes["timetable"][self._layout.slots["mode"][self.ops]]
        columns = {
            "earliest_start": np.where(self._is_movable, neighbourhood.opens, slots["start"]),
            "latest_end": np.where(self._is_movable, neighbourhood.closes, slots["end"]),
            "kept": ~self._is_free,
            "pauses_on": np.where(self._is_movable, ALWAYS, timetables),
            "planned_start": slots["start"],
            "follows_until": follows_until,
            "precedes_from": precedes_from,
            "settled": self._is_settled,
            "setup_start": np.where(has_changeover, slots["setup_start"], 0),
            "setup_end": np.where(has_changeover, slots["setup_end"], 0),
        }
        rows = zip(*(columns[name].tolist() for name in Restriction._fields), strict=True)
        return list(map(Restriction._make, rows))


def _runs(origins: Ints, is_wanted: Records, job_count: int) -> Ints:
    """For each job of the whole shop, the wanted run that was cut from it, or NONE."""
    runs = np.full(job_count, NONE)
    runs[origins[is_wanted]] = np.flatnonzero(is_wanted)
    return runs


def _breaks_between(breaks: GridBreaks, opens: int, closes: int) -> GridBreaks:
    first = bisect_right(breaks, opens, key=lambda span: span[1])
    end = bisect_left(breaks, closes, key=lambda span: span[0])
    return breaks[first:end]
