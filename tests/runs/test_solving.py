"""How a run shares a pool with calls."""

import asyncio

from shopwright import v1
from shopwright_server.pool.pool import SolverPool
from shopwright_server.runs import solving
from shopwright_server.runs.records import Checkpoint
from tests.runs.support import hard_shop


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


def test_a_run_lends_cores_and_takes_them_back(monkeypatch):
    monkeypatch.setattr(solving, "_GROW_AFTER", 0.2)

    async def share():
        async with SolverPool(2, kinds=["shop"]) as pool:
            run = solving.RunSolver(pool, 2, hard_shop(600), None, Checkpoint())
            running = asyncio.create_task(run.run())
            await until(lambda: run.best)
            first = run.best
            assert (first.statistics.workers, pool.cores.free) == (2, 0)
            lease = await asyncio.wait_for(pool.cores.acquire(1), 60)
            await until(lambda: run.best.statistics.workers == 1)
            pool.cores.release(lease)
            await until(lambda: run.best.statistics.workers == 2)
            run.leave()
            await running
            assert not run.answered
            assert run.best.solutions[0].metrics.makespan <= first.solutions[0].metrics.makespan
            assert run.best.statistics.first_plan_after == first.statistics.first_plan_after
            # A later segment starts from the best plan, so only the first one's first plans were improvements.
            improvements = {search.name: search.improvements for search in run.best.statistics.searches}
            assert len(improvements) == len(run.best.statistics.searches)
            assert improvements["first plans"] >= first.statistics.searches[0].improvements > 0

            spent = solving.RunSolver(pool, 2, hard_shop(600), run.best, Checkpoint(seconds=600.2))
            await spent.run()
            assert (spent.best.solutions, spent.best.stop_reason) == (run.best.solutions, v1.STOP_REASON_TIME_LIMIT)

    asyncio.run(share())
