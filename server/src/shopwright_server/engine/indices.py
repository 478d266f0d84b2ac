"""Casts for indices in kernels. Numba sees NumPy's types, and the type checker sees plain integers."""

from collections.abc import Callable
from typing import cast

import numpy as np

unsigned = cast(Callable[[int], int], np.uint32)
"""An array needs no test for a negative index if the index is unsigned, which pays in the hottest loops."""

signed = cast(Callable[[int], int], np.int64)
"""This turns an unsigned index back, so that a function is not compiled once for each type."""
