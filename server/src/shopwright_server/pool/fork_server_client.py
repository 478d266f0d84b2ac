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
_SECRETS = ("SHOPWRIGHT_DATABASE", "SHOPWRIGHT_TOKEN", "PGPASSWORD")
"""These variables are kept from solvers, which have no use for them."""
_FORK_TIMEOUT = 20.0
"""After this many seconds without a new solver, the fork server counts as hung.

A fork takes milliseconds, but a false alarm costs every running solve and a new warm-up.
"""
_RESTART_PAUSE = 1.0
"""This many seconds pass between tries to start the fork server, so that a lasting fault does not fill the log."""
_EXIT_GRACE = 1.0
"""A warm fork server gets this many seconds to end by itself. It only has to reap solvers that are already killed."""

log = structlog.get_logger()


class ForkServerClient:
    """A ForkServerClient starts the fork server, gets solvers from it, and restarts it if it ends."""

    def __init__(self, kinds: Sequence[str], cores: int, on_compile: Callable[[], None]) -> None:
        self.solvers: dict[int, SolverProcess] = {}
        """The solvers whose end has not been reported are kept here, by process id."""
        self.warm = asyncio.Event()
        """This is set while the fork server is ready to fork."""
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
            grace = _EXIT_GRACE if self.warm.is_set() else 0.0
            with contextlib.suppress(TimeoutError):  # It ends by itself, once it has reaped the solvers.
                await asyncio.wait_for(self._fork_server.wait(), grace)
            await self._kill_fork_server()

    async def spawn(self) -> SolverProcess:
        """Returns a new solver. If the fork server has just died, or hangs, this waits for the next one."""
        try:
            return await self._fork()
        except (SolverLostError, TimeoutError, ConnectionError):
            self.warm.clear()
            await self._kill_fork_server()
        return await self._fork()

    async def _fork(self) -> SolverProcess:
        await self.warm.wait()
        self._signal_fork_server(signal.SIGCONT)  # It may have been suspended.
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self._control_socket, [b"!"], [theirs.fileno()])
        async with asyncio.timeout(_FORK_TIMEOUT):
            solver = await SolverProcess.connect(ours)
        self.solvers[solver.process_id] = solver
        return solver

    async def _start_fork_server(self) -> None:
        """Starts the fork server, and returns once it is warm.

        It is spawned, since forking beside gRPC is unsafe. It has its own session, so that Ctrl-C reaches only the
        server.
        """
        command = [sys.executable, "-P", "-m", "shopwright_server.pool.fork_server", *self._arguments]
        environment = {name: value for name, value in os.environ.items() if name not in _SECRETS}
        self._control_socket, theirs = socket.socketpair()
        with theirs:
            self._fork_server = await asyncio.create_subprocess_exec(
                *command,
                stdin=theirs.fileno(),
                stdout=asyncio.subprocess.PIPE,
                env=environment | _ONE_THREAD,
                start_new_session=True,
            )

        assert self._fork_server.stdout
        self._reports = messages.received(self._fork_server.stdout)
        async for report in self._reports:
            if isinstance(report, messages.Ready):
                self.warm.set()
                return
            self._on_compile()
        exit_code = await self._fork_server.wait()
        raise SolverLostError(f"the solver did not start; its process ended with code {exit_code}")

    async def _supervise_fork_server(self) -> None:
        while True:
            async for report in self._reports:
                assert isinstance(report, messages.Ended)
                solver = self.solvers.pop(report.process_id, None)
                if solver and not solver.killed:
                    log.error("solver process ended", process_id=report.process_id, exit_code=report.code)
            # The reports end only when the fork server has ended.
            await self._replace_fork_server()

    async def _replace_fork_server(self) -> None:
        self.warm.clear()
        log.error("the solvers' template process ended; starting another")
        orphans = self.solvers
        self.solvers = {}
        await asyncio.gather(*(solver.kill() for solver in orphans.values()))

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

    def _signal_fork_server(self, signal_number: int) -> None:
        if self._fork_server and self._fork_server.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self._fork_server.pid, signal_number)
