"""Keeps the setup pattern that came nearest to a plan, for as long as the search has found none."""

import math
import threading

from shopwright_server.engine.kernels import Ints


class BestAttempt:
    """The best attempt is the setup pattern that leaves the fewest items short. Any thread may offer one."""

    def __init__(self) -> None:
        self.setup_pattern: Ints | None = None
        self._rank = (math.inf, b"")
        self._lock = threading.Lock()

    def offer(self, setup_pattern: Ints, short_items: int) -> None:
        # A tie goes by the pattern itself, so that a repeatable solve does not depend on which thread came first.
        rank = (short_items, setup_pattern.tobytes())
        with self._lock:
            if short_items and rank < self._rank:
                self._rank = rank
                self.setup_pattern = setup_pattern.copy()
