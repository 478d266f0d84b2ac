"""What a solver process does: one task at a time, for as long as the server holds its socket open."""

import gc
import os
import pickle
import queue
import socket
import threading

from shopwright import v1
from shopwright_server.engine.workers import wait_for_stragglers
from shopwright_server.faults import BadInputError
from shopwright_server.logs import trace_of
from shopwright_server.pool import messages
from shopwright_server.solving.evaluation import evaluate, validate
from shopwright_server.solving.solve import Control, solve

_LEAST_ALLOCATIONS_PER_COLLECTION = 50_000
"""Reading a request and checking a plan make many objects and no garbage, so the collector waits for far more of them
than by default: this many, or one for each byte of a larger request."""


class SolverLoop:
    """The SolverLoop answers the server's tasks on the main thread, while another listens for tasks and stops."""

    def __init__(self, server: socket.socket) -> None:
        self._server = server
        self._tasks: queue.SimpleQueue[tuple[messages.Task, threading.Event]] = queue.SimpleQueue()

    def run(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            self._send(messages.Ready(os.getpid()))
            try:
                self._answer_next_task()
            except BadInputError as refusal:
                self._send(messages.Refused(refusal.faults))
            except Exception as failure:
                self._send(messages.Failed(trace_of(failure)))
            wait_for_stragglers()
            if gc.get_threshold()[0] > _LEAST_ALLOCATIONS_PER_COLLECTION:
                gc.collect()

    def _answer_next_task(self) -> None:
        task, stop = self._tasks.get()
        gc.set_threshold(max(task.request.ByteSize(), _LEAST_ALLOCATIONS_PER_COLLECTION))
        self._send(self._answer(task, stop))

    def _answer(self, task: messages.Task, stop: threading.Event) -> object:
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
            on_snapshot=lambda response, new_indices: self._send(messages.Snapshot(response, new_indices)),
        )
        return solve(task.request, control)

    def _listen(self) -> None:
        """Queues each task with a stop signal of its own, so that a late `Stop` cannot end the next task."""
        stop = threading.Event()
        incoming = self._server.makefile("rb")
        try:
            while True:
                header = incoming.read(messages.LENGTH.size)
                if not header:
                    break
                (length,) = messages.LENGTH.unpack(header)
                message = pickle.loads(incoming.read(length))
                if isinstance(message, messages.Stop):
                    stop.set()
                else:
                    stop = threading.Event()
                    self._tasks.put((message, stop))
        finally:
            os._exit(0)  # The server is gone, however it went.

    def _send(self, message: object) -> None:
        try:
            self._server.sendall(messages.frame(message))
        except ConnectionError:
            os._exit(0)
