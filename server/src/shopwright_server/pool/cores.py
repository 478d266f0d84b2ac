"""The cores and the memory that solves share."""

import asyncio
import contextlib
import math
import os
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path


def available_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The container's CPU quota where there is one, since the host's cores are not ours to use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / name).read_text() for name in files).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return max(min(cores, quota // period), 1)
    return cores


def available_memory(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """In bytes: the container's limit where there is one."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            return min(memory, int((cgroup / name).read_text()))
    return memory


@dataclass(eq=False)
class Lease:
    cores: int
    began: float = field(default_factory=time.monotonic)
    ends: float = math.inf
    """At the latest, as far as its holder knows."""


class CoreBudget:
    """Hands out cores in the order asked."""

    def __init__(self, total: int, most_each: int | None = None) -> None:
        self.total = self.free = total
        self._most_each = min(most_each or total, total)
        self._waiting: deque[tuple[int, asyncio.Future[Lease]]] = deque()
        self._leases: set[Lease] = set()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    async def acquire(self, wanted: int) -> Lease:
        """Waits for `wanted` cores, or as many as one may have. With 0, a fair part of the free ones, at least one."""
        grant: asyncio.Future[Lease] = asyncio.get_running_loop().create_future()
        self._waiting.append((min(wanted, self._most_each), grant))
        self._hand_out()
        try:
            return await grant
        except asyncio.CancelledError:
            if not grant.cancelled():
                self.release(grant.result())
            self._hand_out()
            raise

    def release(self, lease: Lease) -> None:
        self._leases.remove(lease)
        self.free += lease.cores
        self._hand_out()

    def likely_wait(self) -> float:
        """Seconds until a lease ends. Many end early, so each is guessed to last at most as long again."""
        now = time.monotonic()
        return max(min((min(lease.ends - now, now - lease.began) for lease in self._leases), default=0.0), 0.0)

    def _hand_out(self) -> None:
        self._waiting = deque(waiter for waiter in self._waiting if not waiter[1].done())
        while self._waiting and self.free >= max(self._waiting[0][0], 1):
            fair = min(max(self.free // len(self._waiting), 1), self._most_each)
            wanted, grant = self._waiting.popleft()
            lease = Lease(wanted or fair)
            self.free -= lease.cores
            self._leases.add(lease)
            grant.set_result(lease)
