"""Makes sure that processes end: a child with the one that started it, and a server once it has stopped."""

import ctypes
import os
import signal
import sys
import threading

_SET_PARENT_DEATH_SIGNAL = 1
"""This is PR_SET_PDEATHSIG of Linux's prctl(2)."""


def die_with(parent: int) -> None:
    """Has Linux kill this process when its parent ends, even if it is suspended or stuck in native code."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
    if os.getppid() != parent:  # The parent has ended already.
        os._exit(0)


def exit_within(seconds: float) -> None:
    """Ends this process after `seconds`, unless it has ended by then.

    At its exit Python waits for threads, and one that is stuck in a frozen database would never return.
    """
    timer = threading.Timer(seconds, os._exit, [0])
    timer.daemon = True
    timer.start()
