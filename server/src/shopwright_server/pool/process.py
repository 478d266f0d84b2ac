"""The server's handle on one solver process."""

import asyncio
import contextlib
import os
import signal
import socket
from pathlib import Path
from typing import Self

from shopwright_server.pool import messages

_MEMORY_CHECK_EVERY = 0.05
"""A solver's memory is read at this interval, in seconds. The longer it is, the further a solver can pass its cap."""
_READ_BUFFER_BYTES = 4 * 2**20
"""The socket's reader buffers about this much. A small buffer would pause it many times within one large plan."""
_PAGE_BYTES = os.sysconf("SC_PAGE_SIZE")


class SolverLostError(Exception):
    """A solver process ended, or failed, before it had answered."""


class MemoryCapError(SolverLostError):
    """A solver was killed for using too much memory. The message is fit for the caller."""


class SolverProcess:
    """A SolverProcess exchanges messages with one solver process, and can measure and kill it."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.process_id = 0
        self.killed = False
        self._writer = writer
        self._inbox: asyncio.Queue[object] = asyncio.Queue()
        """The solver's messages wait here. None follows the last one, once the process is gone."""
        self._loss = SolverLostError("the solver process ended")
        self._reading = asyncio.create_task(self._read(reader))

    @classmethod
    async def connect(cls, end: socket.socket) -> Self:
        """Returns once the process at the socket's other end is ready."""
        reader, writer = await asyncio.open_unix_connection(sock=end, limit=_READ_BUFFER_BYTES)
        solver = cls(reader, writer)
        try:
            ready = await solver.receive()
        except BaseException:
            solver._writer.close()
            raise
        assert isinstance(ready, messages.Ready)
        solver.process_id = ready.process_id
        return solver

    @property
    def alive(self) -> bool:
        return not self._reading.done()

    @property
    def responsive(self) -> bool:
        """A responsive process is alive, and neither suspended (state T) nor just killed (state Z)."""
        if not self.alive:
            return False
        # In /proc/PID/stat, the state follows the command's name, which is in brackets.
        after_name = self._proc_file("stat").rpartition(") ")[2]
        return not after_name.startswith(("T", "Z"))

    @property
    def memory(self) -> int:
        """This is the process's resident bytes, or 0 where there is no /proc."""
        pages = self._proc_file("statm").split()
        return int(pages[1]) * _PAGE_BYTES if pages else 0

    def send(self, message: messages.Task | messages.Stop) -> None:
        if not self._writer.is_closing():
            self._writer.write(messages.frame(message))

    async def receive(self) -> object:
        """Returns the next message. It is safe to cancel, since no message is lost."""
        message = await self._inbox.get()
        if message is None:
            self._inbox.put_nowait(None)  # Later calls must fail too.
            raise self._loss
        return message

    async def cap_memory(self, most_bytes: int) -> None:
        """Watches the process until cancelled, and kills it if it grows past `most_bytes`.

        It measures what is resident, since a limit on address space would count much that is never used.
        """
        while True:
            await asyncio.sleep(_MEMORY_CHECK_EVERY)
            if self.memory > most_bytes:
                most_mib = most_bytes // 2**20
                advice = "send a smaller problem, or raise the server's --solver-memory-mib"
                self._loss = MemoryCapError(f"the solver needed more than {most_mib} MiB of memory; {advice}")
                await self.kill()
                return

    async def kill(self) -> None:
        if self.alive:
            self.killed = True
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.process_id, signal.SIGKILL)
        await asyncio.wait([self._reading])

    def _proc_file(self, file: str) -> str:
        try:
            return Path(f"/proc/{self.process_id}/{file}").read_text()
        except OSError:
            return ""

    async def _read(self, pipe: asyncio.StreamReader) -> None:
        try:
            async for message in messages.received(pipe):
                self._inbox.put_nowait(message)
        finally:
            self._inbox.put_nowait(None)
            self._writer.transport.abort()
