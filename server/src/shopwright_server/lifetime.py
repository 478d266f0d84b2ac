"""Makes sure that processes end: a child with the one that started it, and a server once it has stopped."""

import ctypes
import os
import signal
import sys
import threading

_SET_PARENT_DEATH_SIGNAL = 1


def die_with(parent: int) -> None:
    """Linux then kills this process even where it is suspended, or stuck in native code."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(0)


def exit_within(seconds: float) -> None:
    """At its exit Python waits for threads, and one that is stuck in a frozen database would never return."""
    timer = threading.Timer(seconds, os._exit, [0])
    timer.daemon = True
    timer.start()
