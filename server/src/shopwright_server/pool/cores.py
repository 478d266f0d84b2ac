"""The cores that solves share."""

import asyncio
import os
from collections import deque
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


class CoreBudget:
    """Hands out cores in the order asked."""

    def __init__(self, total: int) -> None:
        self.total = self.free = total
        self._waiting: deque[tuple[int, asyncio.Future[int]]] = deque()

    async def acquire(self, wanted: int) -> int:
        """Waits for `wanted` cores, at most the total. With 0, a fair part of those that are free, at least one."""
        grant: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self._waiting.append((min(wanted, self.total), grant))
        self.release(0)
        try:
            return await grant
        except asyncio.CancelledError:
            self.release(0 if grant.cancelled() else grant.result())
            raise

    def release(self, cores: int) -> None:
        self.free += cores
        self._waiting = deque(waiter for waiter in self._waiting if not waiter[1].done())
        while self._waiting and self.free >= max(self._waiting[0][0], 1):
            fair = max(self.free // len(self._waiting), 1)
            wanted, grant = self._waiting.popleft()
            self.free -= wanted or fair
            grant.set_result(wanted or fair)
