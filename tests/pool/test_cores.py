import asyncio
import os

import pytest

from shopwright_server.pool.cores import CoreBudget, available_cores, available_memory


def cgroup(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    return folder


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "450000 100000"}, 4),
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": 300000, "cpu/cpu.cfs_period_us": 100000}, 3),
        ({"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_the_cores_are_the_containers_quota(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert available_cores(cgroup(tmp_path, files)) == cores


def test_the_memory_is_the_containers_limit(tmp_path):
    physical = available_memory(tmp_path)
    assert available_memory(cgroup(tmp_path, {"memory.max": "max"})) == physical
    assert available_memory(cgroup(tmp_path, {"memory.max": 2**28})) == 2**28


def test_cores_go_out_in_order_and_none_is_lost_to_a_cancelled_wait():
    async def scenario():
        budget = CoreBudget(8, most_each=6)
        first = await budget.acquire(100)
        wide, granted_late, *any_size = (asyncio.create_task(budget.acquire(wanted)) for wanted in (4, 2, 0, 0))
        await asyncio.sleep(0)
        assert (first.cores, budget.free, budget.waiting) == (6, 2, 4)  # nobody overtakes the wide one
        wide.cancel()
        await asyncio.sleep(0)
        granted_late.cancel()
        leases = await asyncio.gather(*any_size)
        assert [lease.cores for lease in leases] == [1, 1]
        for lease in (first, *leases):
            budget.release(lease)
        assert (budget.free, budget.waiting) == (8, 0)

    asyncio.run(scenario())
