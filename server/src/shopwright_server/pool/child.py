"""A solver process: `python -m shopwright_server.pool.child [KIND...]`. It does one task at a time."""

import os
import pickle
import queue
import sys
import threading
import traceback
from functools import cache
from typing import BinaryIO

from shopwright import v1
from shopwright_server.faults import BadInputError
from shopwright_server.pool import messages


class Child:
    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._tasks: queue.SimpleQueue[tuple[messages.Task, threading.Event]] = queue.SimpleQueue()

    def run(self, kinds: list[str] | None) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        from shopwright_server.engine.lanes import wait_for_stragglers
        from shopwright_server.solving.warm_up import warm_up

        warm_up(kinds, cache(lambda: self._send(messages.Compiling())))
        while True:
            self._send(messages.Ready())
            try:
                self._send(self._answer(*self._tasks.get()))
            except BadInputError as refusal:
                self._send(messages.Refused(refusal.faults))
            except Exception as failure:
                places = "".join(traceback.format_tb(failure.__traceback__))
                self._send(messages.Failed(f"{places}{type(failure).__name__}"))
            wait_for_stragglers()

    def _answer(self, task: messages.Task, stop: threading.Event) -> object:
        from shopwright_server.solving.judging import evaluate, validate
        from shopwright_server.solving.solve import Control, solve

        if isinstance(task, v1.ValidateRequest):
            return validate(task.request)
        if isinstance(task, v1.EvaluateRequest):
            return evaluate(task.request, task.solution)
        control = Control(
            task.workers,
            task.began,
            task.deadline,
            stop,
            task.start_from,
            on_progress=self._send,
            on_snapshot=lambda response, fresh: self._send(messages.Snapshot(response, fresh)),
        )
        return solve(task.request, control)

    def _listen(self) -> None:
        stop = threading.Event()
        try:
            while header := self._incoming.read(messages.LENGTH.size):
                message = pickle.loads(self._incoming.read(*messages.LENGTH.unpack(header)))
                if isinstance(message, messages.Stop):
                    stop.set()
                else:
                    stop = threading.Event()
                    self._tasks.put((message, stop))
        finally:
            os._exit(0)  # the parent is gone, however it went

    def _send(self, message: object) -> None:
        try:
            self._outgoing.write(messages.frame(message))
            self._outgoing.flush()
        except BrokenPipeError:
            os._exit(0)


def main() -> None:
    # Anything that a library prints goes to standard error, and not into the pipe.
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # A worker that returns from a kernel would otherwise wait 5 ms for a thread that is running Python.
    sys.setswitchinterval(0.0005)
    Child(sys.stdin.buffer, outgoing).run(sys.argv[1:] or None)


if __name__ == "__main__":
    main()
