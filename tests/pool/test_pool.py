"""The pool with real solver processes, and no server around it."""

import asyncio
import time
from contextlib import aclosing

from shopwright import v1
from shopwright_server.pool.pool import SolverPool
from shopwright_server.settings import Settings
from tests.api.support import hard, job_shop, tiny


async def solved(pool, request, **options):
    return [event async for event in pool.solve(request, **options)][-1].response


def test_the_memory_cap_a_slow_reader_and_a_patient_solve():
    """One pool serves all three, since it takes seconds to start."""

    async def a_reader_who_stalls_holds_no_cores(pool):
        async with aclosing(pool.solve(hard(seconds=1))) as stalled:
            await anext(stalled)
            began = time.monotonic()
            assert (await solved(pool, tiny(), wait_indefinitely=True)).status == v1.SOLVE_STATUS_OPTIMAL
            assert time.monotonic() - began > 0.3  # well past the bound on waiting
            *overtaken, last = [event async for event in stalled]
        assert len(overtaken) <= 2
        assert last.response.stop_reason == v1.STOP_REASON_TIME_LIMIT

    async def a_solve_past_the_cap_ends_alone(pool):
        swollen = job_shop(5000, 20)
        swollen.name = "x" * 200 * 2**20
        response = await solved(pool, swollen)
        assert response.stop_reason == v1.STOP_REASON_SOLVER_FAILED
        assert "more than 400 MiB" in response.warnings[-1].message
        assert (await solved(pool, tiny(), wait_indefinitely=True)).status == v1.SOLVE_STATUS_OPTIMAL

    async def scenario():
        async with SolverPool(1, Settings(max_wait=0, solver_memory_mib=400), kinds=["shop"]) as pool:
            await a_reader_who_stalls_holds_no_cores(pool)
            await a_solve_past_the_cap_ends_alone(pool)

    asyncio.run(scenario())
