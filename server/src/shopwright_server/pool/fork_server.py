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


class ForkServer:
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
        self._report(messages.Ready(fork_server := os.getpid()))
        while descriptors := socket.recv_fds(self._control_socket, 1, 1)[1]:
            with socket.socket(fileno=descriptors[0]) as server:
                if os.fork() == 0:
                    try:
                        self._become_solver(fork_server)
                        SolverLoop(server).run()
                    finally:
                        os._exit(1)
        self._reap(0)
        os._exit(0)

    def _become_solver(self, fork_server: int) -> None:
        die_with(fork_server)
        self._control_socket.close()
        os.close(self._reports)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        # A worker that returns from a kernel would otherwise wait 5 ms for a thread that is running Python.
        sys.setswitchinterval(0.0005)
        with contextlib.suppress(OSError):  # should memory run out, the kernel takes a solver and spares the server
            Path("/proc/self/oom_score_adj").write_text("1000")

    def _reap(self, flags: int) -> None:
        with contextlib.suppress(ChildProcessError):
            while (ended := os.waitpid(-1, flags))[0]:
                self._report(messages.Ended(ended[0], os.waitstatus_to_exitcode(ended[1])))

    def _report(self, message: object) -> None:
        with contextlib.suppress(BrokenPipeError):
            os.write(self._reports, messages.frame(message))


if __name__ == "__main__":
    die_with(int(sys.argv[1]))
    # A service manager signals every process of a unit, but it is for the server to end solves, with their plans.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    configure_logs()
    ForkServer().run(sys.argv[3:] or None, int(sys.argv[2]))
