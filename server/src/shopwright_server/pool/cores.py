"""The cores and the memory that solves share."""

import asyncio
import contextlib
import math
import os
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


def available_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Returns the container's CPU quota where there is one, since the host's cores are not ours to use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Version 2 of cgroups has the quota and its period in one file, and version 1 in two.
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            text = " ".join((cgroup / name).read_text() for name in files)
            quota, period = map(int, text.split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return max(min(cores, quota // period), 1)
    return cores


def available_memory(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Returns the bytes of memory that may be used: the container's limit where there is one."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            return min(memory, int((cgroup / name).read_text()))
    return memory


@dataclass(eq=False)
class Lease:
    """A Lease is a number of cores that one task holds. Its times are on `time.monotonic`."""

    cores: int
    began: float = field(default_factory=time.monotonic)
    ends: float = math.inf
    """The lease ends at this time at the latest, as far as its holder knows."""


class _Waiter(NamedTuple):
    """A _Waiter is a request for cores that stands in the queue."""

    wanted: int
    """It asks for this many cores; 0 means a fair part of the free ones."""
    grant: asyncio.Future[Lease]


class CoreBudget:
    """A CoreBudget hands out a fixed number of cores, in the order in which they were asked for."""

    def __init__(self, total: int, most_each: int | None = None) -> None:
        self.total = total
        self.free = total
        self._most_each = min(most_each or total, total)
        self._waiting: deque[_Waiter] = deque()
        self._leases: set[Lease] = set()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    async def acquire(self, wanted: int) -> Lease:
        """Waits for `wanted` cores, or for as many as one lease may have.

        With 0 it waits for a fair part of the free cores, which is at least one.
        """
        grant: asyncio.Future[Lease] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Waiter(min(wanted, self._most_each), grant))
        self._hand_out()
        try:
            return await grant
        except asyncio.CancelledError:
            if not grant.cancelled():  # The cores were granted just before the wait was cancelled.
                self.release(grant.result())
            self._hand_out()
            raise

    def release(self, lease: Lease) -> None:
        self._leases.remove(lease)
        self.free += lease.cores
        self._hand_out()

    def likely_wait(self) -> float:
        """Guesses the seconds until a lease ends.

        Many end early, so each is guessed to last at most as long again as it has lasted.
        """
        now = time.monotonic()
        guesses = [min(lease.ends - now, now - lease.began) for lease in self._leases]
        soonest = min(guesses, default=0.0)
        return max(soonest, 0.0)

    def _hand_out(self) -> None:
        self._waiting = deque(waiter for waiter in self._waiting if not waiter.grant.done())
        while self._waiting and self.free >= max(self._waiting[0].wanted, 1):
            equal_part = max(self.free // len(self._waiting), 1)
            fair_part = min(equal_part, self._most_each)
            wanted, grant = self._waiting.popleft()
            lease = Lease(wanted or fair_part)
            self.free -= lease.cores
            self._leases.add(lease)
            grant.set_result(lease)
