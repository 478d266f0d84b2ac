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
_PAGE = os.sysconf("SC_PAGE_SIZE")


class SolverLostError(Exception):
    """A solver process ended, or failed, before it had answered."""


class MemoryCapError(SolverLostError):
    """It was killed for its size. The message is fit for the caller."""


class SolverProcess:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.process_id = 0
        self.killed = False
        self._writer = writer
        self._inbox: asyncio.Queue[object] = asyncio.Queue()
        self._loss = SolverLostError("the solver process ended")
        self._reading = asyncio.create_task(self._read(reader))

    @classmethod
    async def at(cls, end: socket.socket) -> Self:
        """Returns once the process at the socket's other end is ready."""
        solver = cls(*await asyncio.open_unix_connection(sock=end, limit=1 << 22))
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
        """Neither suspended nor just killed."""
        return self.alive and not self._status("stat").rpartition(") ")[2].startswith(("T", "Z"))

    @property
    def memory(self) -> int:
        """Resident bytes; 0 where there is no /proc."""
        pages = self._status("statm").split()
        return int(pages[1]) * _PAGE if pages else 0

    def send(self, message: messages.Task | messages.Stop) -> None:
        if not self._writer.is_closing():
            self._writer.write(messages.frame(message))

    async def receive(self) -> object:
        """Safe to cancel: no message is lost."""
        message = await self._inbox.get()
        if message is None:
            self._inbox.put_nowait(None)
            raise self._loss
        return message

    async def cap_memory(self, most: int) -> None:
        """Until cancelled. It weighs what is resident: a limit on address space would count much that is never used."""
        while True:
            await asyncio.sleep(_MEMORY_CHECK_EVERY)
            if self.memory > most:
                way_out = "send a smaller problem, or raise the server's --solver-memory-mib"
                self._loss = MemoryCapError(f"the solver needed more than {most >> 20} MiB of memory; {way_out}")
                return await self.kill()

    async def kill(self) -> None:
        if self.alive:
            self.killed = True
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.process_id, signal.SIGKILL)
        await asyncio.wait([self._reading])

    def _status(self, file: str) -> str:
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
