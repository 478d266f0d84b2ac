"""The parent's handle on one solver process."""

import asyncio
import contextlib
import os
import pickle
import sys
from collections.abc import Callable, Sequence

from shopwright_server.pool import messages

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}


class SolverLostError(Exception):
    """A solver process ended, or failed, before it had answered."""


class SolverProcess:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self._process = process
        self._inbox: asyncio.Queue[object] = asyncio.Queue()
        self._reader = asyncio.create_task(self._read())

    @classmethod
    async def start(cls, kinds: Sequence[str], on_compile: Callable[[], None]) -> "SolverProcess":
        """Spawned, since forking beside gRPC is unsafe; in its own session, so that Ctrl-C reaches only the parent."""
        solver = cls(
            await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "shopwright_server.pool.child", *kinds),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
                limit=1 << 22,
            )
        )
        try:
            while isinstance(await solver.receive(), messages.Compiling):
                on_compile()
        except BaseException:
            await solver.kill()
            raise
        return solver

    @property
    def alive(self) -> bool:
        return not self._reader.done()

    def send(self, message: messages.Task | messages.Stop) -> None:
        assert self._process.stdin
        if self.alive:
            self._process.stdin.write(messages.frame(message))

    async def receive(self) -> object:
        """Safe to cancel: no message is lost."""
        message = await self._inbox.get()
        if message is None:
            self._inbox.put_nowait(None)
            raise SolverLostError(f"the solver process ended with code {await self._process.wait()}")
        return message

    async def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            self._process.kill()
        await self._process.wait()
        await self._reader

    async def _read(self) -> None:
        pipe = self._process.stdout
        assert pipe
        try:
            with contextlib.suppress(asyncio.IncompleteReadError):
                while True:
                    header = await pipe.readexactly(messages.LENGTH.size)
                    self._inbox.put_nowait(pickle.loads(await pipe.readexactly(*messages.LENGTH.unpack(header))))
        finally:
            self._inbox.put_nowait(None)
