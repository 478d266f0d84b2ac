"""Where solver processes come from: the server's side of the fork server."""

import asyncio
import contextlib
import os
import signal
import socket
import sys
from collections.abc import Callable, Sequence

import structlog

from shopwright_server.pool import messages
from shopwright_server.pool.process import SolverLostError, SolverProcess

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
_SECRETS = ("SHOPWRIGHT_DATABASE", "SHOPWRIGHT_TOKEN", "PGPASSWORD")  # a solver has no use for them
_FORK_PATIENCE = 20.0
_RESTART_PAUSE = 1.0

log = structlog.get_logger()


class ForkServerClient:
    def __init__(self, kinds: Sequence[str], cores: int, on_compile: Callable[[], None]) -> None:
        self.solvers: dict[int, SolverProcess] = {}
        self.warm = asyncio.Event()
        self._arguments = [str(os.getpid()), str(cores), *kinds]
        self._on_compile = on_compile
        self._fork_server: asyncio.subprocess.Process | None = None
        self._supervising: asyncio.Task[None] | None = None

    async def open(self) -> None:
        await self._start_fork_server()
        self._supervising = asyncio.create_task(self._supervise_fork_server())

    async def close(self) -> None:
        if self._supervising:
            self._supervising.cancel()
        await asyncio.gather(*(solver.kill() for solver in self.solvers.values()))
        if self._fork_server:
            self._control_socket.close()
            with contextlib.suppress(TimeoutError):  # it ends by itself, once it has reaped the solvers
                await asyncio.wait_for(self._fork_server.wait(), 1.0 if self.warm.is_set() else 0.0)
            await self._kill_fork_server()

    async def spawn(self) -> SolverProcess:
        """A fork server that has just died, or hangs, costs a wait for the next one."""
        try:
            return await self._fork()
        except (SolverLostError, TimeoutError, ConnectionError):
            self.warm.clear()
            await self._kill_fork_server()
        return await self._fork()

    async def _fork(self) -> SolverProcess:
        await self.warm.wait()
        self._signal_fork_server(signal.SIGCONT)  # in case it was suspended
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self._control_socket, [b"!"], [theirs.fileno()])
        async with asyncio.timeout(_FORK_PATIENCE):
            solver = await SolverProcess.at(ours)
        self.solvers[solver.process_id] = solver
        return solver

    async def _start_fork_server(self) -> None:
        """Spawned, since forking beside gRPC is unsafe; in its own session, so that Ctrl-C reaches only the server."""
        self._control_socket, theirs = socket.socketpair()
        with theirs:
            self._fork_server = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "shopwright_server.pool.fork_server", *self._arguments),
                stdin=theirs.fileno(),
                stdout=asyncio.subprocess.PIPE,
                env={name: value for name, value in os.environ.items() if name not in _SECRETS} | _ONE_THREAD,
                start_new_session=True,
            )
        assert self._fork_server.stdout
        self._reports = messages.received(self._fork_server.stdout)
        async for report in self._reports:
            if isinstance(report, messages.Ready):
                return self.warm.set()
            self._on_compile()
        raise SolverLostError(f"the solver did not start; its process ended with code {await self._fork_server.wait()}")

    async def _supervise_fork_server(self) -> None:
        while True:
            async for report in self._reports:
                assert isinstance(report, messages.Ended)
                solver = self.solvers.pop(report.process_id, None)
                if solver and not solver.killed:
                    log.error("solver process ended", process_id=report.process_id, exit_code=report.code)
            self.warm.clear()
            log.error("the solvers' template process ended; starting another")
            lost = self.solvers
            self.solvers = {}
            await asyncio.gather(*(solver.kill() for solver in lost.values()))
            while not self.warm.is_set():
                self._control_socket.close()
                try:
                    await self._start_fork_server()
                except (SolverLostError, OSError) as failure:
                    log.error("solver did not start", reason=str(failure))
                    await asyncio.sleep(_RESTART_PAUSE)

    async def _kill_fork_server(self) -> None:
        if fork_server := self._fork_server:
            self._signal_fork_server(signal.SIGKILL)
            await fork_server.wait()

    def _signal_fork_server(self, number: int) -> None:
        if self._fork_server and self._fork_server.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self._fork_server.pid, number)
