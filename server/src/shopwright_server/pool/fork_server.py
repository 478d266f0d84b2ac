"""The process that solvers are forked from: `python -m shopwright_server.pool.fork_server SERVER CORES [KIND...]`.

It imports and warms up once, so that a new solver is ready in milliseconds and shares most of its memory. It has no
gRPC and no threads, which is what makes forking safe. Each socket that arrives on standard input gets a solver.
"""

import contextlib
import os
import signal
import socket
import sys
from pathlib import Path
from typing import NoReturn

from shopwright_server.lifetime import die_with
from shopwright_server.logs import configure_logs
from shopwright_server.pool import messages

_THREAD_SWITCH_INTERVAL = 0.0005
"""A worker back from a kernel waits this many seconds for a thread that is running Python. The default is 5 ms."""
_HIGHEST_OOM_SCORE = "1000"
"""Should memory run out, Linux kills a process with this score first. So it takes a solver and spares the server."""


class ForkServer:
    """The ForkServer warms up, forks a solver for each socket that it is sent, and reports each solver's end."""

    def __init__(self) -> None:
        self._control_socket = socket.socket(fileno=0)
        # Anything that a library prints goes to standard error, and not into the pipe.
        self._reports = os.dup(1)
        os.dup2(2, 1)

    def run(self, kinds: list[str] | None, cores: int) -> NoReturn:
        from shopwright_server.pool.solver_loop import SolverLoop
        from shopwright_server.solving.warm_up import warm_up

        warm_up(kinds, lambda: self._report(messages.Compiling()), cores)
        signal.signal(signal.SIGCHLD, lambda *_: self._reap(os.WNOHANG))
        fork_server_id = os.getpid()
        self._report(messages.Ready(fork_server_id))

        while True:
            _, descriptors, _, _ = socket.recv_fds(self._control_socket, bufsize=1, maxfds=1)
            if not descriptors:  # The server has closed the control socket.
                break
            with socket.socket(fileno=descriptors[0]) as server:
                if os.fork() == 0:
                    try:
                        self._become_solver(fork_server_id)
                        SolverLoop(server).run()
                    finally:
                        os._exit(1)

        self._reap(0)
        os._exit(0)

    def _become_solver(self, fork_server_id: int) -> None:
        die_with(fork_server_id)
        self._control_socket.close()
        os.close(self._reports)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        sys.setswitchinterval(_THREAD_SWITCH_INTERVAL)
        with contextlib.suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text(_HIGHEST_OOM_SCORE)

    def _reap(self, flags: int) -> None:
        """Reports each solver that has ended. Without `os.WNOHANG` in `flags`, it waits for all to end."""
        with contextlib.suppress(ChildProcessError):
            while True:
                process_id, wait_status = os.waitpid(-1, flags)
                if not process_id:
                    break
                self._report(messages.Ended(process_id, os.waitstatus_to_exitcode(wait_status)))

    def _report(self, message: object) -> None:
        with contextlib.suppress(BrokenPipeError):
            os.write(self._reports, messages.frame(message))


if __name__ == "__main__":
    die_with(int(sys.argv[1]))
    # A service manager signals every process of a unit, but it is for the server to end solves, with their plans.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    configure_logs()
    ForkServer().run(kinds=sys.argv[3:] or None, cores=int(sys.argv[2]))
